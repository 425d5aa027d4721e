"""The blocks of docs/speed.md that hold figures, each between <!-- NAME --> and <!-- /NAME -->."""

import re
from collections.abc import Mapping

from problems import ROOT
from timing import BenchmarkError

from tailsum.files.atomic import write_atomically

PAGE = ROOT / "docs/speed.md"


def write_figures(blocks: Mapping[str, str]) -> None:
    page = PAGE.read_text(encoding="utf-8")
    for name, text in blocks.items():
        start, end = _find(page, name).span(1)
        page = f"{page[:start]}\n\n{text}\n\n{page[end:]}"
    write_atomically(PAGE, page.encode())


def require_same_machine(machine: str) -> None:
    """The page names one machine, so figures from another cannot be mixed in."""
    if _find(PAGE.read_text(encoding="utf-8"), "machine")[1].strip() not in ("", machine):
        raise BenchmarkError(
            "docs/speed.md has figures from another machine or other versions; update all sections"
        )


def _find(page: str, name: str) -> re.Match[str]:
    if found := re.search(f"<!-- {name} -->(.*?)<!-- /{name} -->", page, re.DOTALL):
        return found
    raise BenchmarkError(f"docs/speed.md has no block from <!-- {name} --> to <!-- /{name} -->")
