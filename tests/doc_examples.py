"""Find the examples in README.md and docs/, and compare the output they show with the real one.

`python tests/doc_examples.py PAGE…` rewrites the shown output of the quick commands on each page.
"""

import contextlib
import io
import math
import re
import shlex
import shutil
import sys
import tempfile
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from tailsum.cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
QUICK_COMMANDS = ("estimate", "risk", "price", "plan", "portfolio", "fit", "forecast", "backtest")

_FENCED = re.compile(r"^( *)```(\w*)[^\n]*\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
_PROMPTED = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
_LONG = r"(?<![\d.])(?=[\d.]{9})\d+\.\d+(?:e[-+]\d+)?"
_LONG_NUMBER = re.compile(f"({_LONG})")
_NUMBER_OR_ERROR = re.compile(rf"({_LONG}|(?<= )\d\.\de[-+]\d\d)")


@dataclass(frozen=True)
class Block:
    page: Path
    line: int
    language: str
    text: str

    @property
    def place(self):
        return f"{self.page.name}:{self.line}"


@dataclass(frozen=True)
class Command:
    """A line after a `$ ` prompt, and the output shown under it."""

    place: str
    line: str
    shown: str

    @property
    def words(self):
        """The words of the command, without the launcher in front."""
        words = shlex.split(self.line.replace("\\\n", " "), comments=True)
        return words[1:] if words[:1] == ["envs/run"] else words

    @property
    def is_quick(self):
        return self.words[:1] == ["tailsum"] and any(w in QUICK_COMMANDS for w in self.words[1:2])


def blocks(page):
    """The fenced blocks of a page, in order."""
    text = page.read_text(encoding="utf-8")
    return [
        Block(
            page,
            text.count("\n", 0, match.start()) + 1,
            match[2],
            re.sub(f"(?m)^{match[1]}", "", match[3]),
        )
        for match in _FENCED.finditer(text)
    ]


def commands(page):
    """The commands in a page's console blocks, in order."""
    found = []
    for block in blocks(page):
        for match in _PROMPTED.finditer(block.text if block.language == "console" else ""):
            line = block.line + 1 + block.text.count("\n", 0, match.start())
            found.append(Command(f"{page.name}:{line}", match[1], match[2]))
    return found


def run_quick(command):
    """The exit status of a `tailsum` command, and what it writes to both streams."""
    output = io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(output):
        status = main(command.words[1:])
    return status, output.getvalue()


def shows(shown, actual):
    """Whether `shown` is `actual`, where a line `...` stands for any lines.

    Processors round differently. So a number of eight digits or more may differ from the eighth on,
    and the two-digit error beside it, which is itself mostly rounding, by a factor of 3.
    """
    shown, actual = (text.replace("< 1e", "1.0e") for text in (shown, actual))
    pieces, numbers = [], []
    for line in shown.strip("\n").splitlines():
        if line.strip() in ("...", "…"):
            pieces.append(r"(?:.*\n)*?")
            continue
        parts = (_NUMBER_OR_ERROR if _LONG_NUMBER.search(line) else _LONG_NUMBER).split(
            line.strip()
        )
        words = [re.sub(r"(\\ )+", " +", re.escape(part)) for part in parts[::2]]
        pieces.append(" *" + r"([\d.e+-]+)".join(words) + r" *\n")
        numbers += parts[1::2]
    match = re.fullmatch("".join(pieces), actual.strip("\n") + "\n")
    return match is not None and all(
        math.isclose(float(one), float(found), rel_tol=1e-7 if _LONG_NUMBER.match(one) else 2 / 3)
        for one, found in zip(numbers, match.groups(), strict=True)
    )


def excerpt(shown, actual):
    """The lines of `actual` nearest to those shown, with the same `...`; or else all of it."""
    lines = [*actual.splitlines(), "..."]
    near = "".join(get_close_matches(one, lines, 1, 0)[0] + "\n" for one in shown.splitlines())
    return near if shows(near, actual) else actual


def refresh(page):
    text = page.read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(ROOT / "examples", "examples")
        for command in commands(page):
            if command.is_quick:
                actual = run_quick(command)[1]
                if command.shown.strip() and not shows(command.shown, actual):
                    prompt = f"$ {command.line}\n"
                    text = text.replace(
                        prompt + command.shown, prompt + excerpt(command.shown, actual)
                    )
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    for name in sys.argv[1:]:
        refresh(Path(name).resolve())
