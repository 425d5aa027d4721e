"""Read a LaTeX source with the files that it includes, and find its tables and figures."""

import re
import shutil
import subprocess
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath

from tailsum.errors import TailsumError

MAIN = "paper.tex"
PAPERS_EXPERIMENTS = ("varC", "minConst", "minVar")
MAX_BYTES, MAX_FILES = 100_000_000, 500

_COMMENT = re.compile(r"\\.|%[^\r\n]*")
_OPTIONS = r"\s*(?:\[[^\]]*\]\s*)*"
_GRAPHICS = re.compile(rf"\\includegraphics\*?{_OPTIONS}\{{([^{{}}]*)\}}")
_TABULAR = re.compile(r"\\begin\{(tabular[x*]?)\}.*?(?=\\end\{\1\})", re.DOTALL)
# For each command that names a file, the endings that TeX tries.
_ENDINGS = {
    "documentclass": (".cls",),
    "LoadClass": (".cls",),
    "usepackage": (".sty",),
    "RequirePackage": (".sty",),
    "input": (".tex", ""),
    "include": (".tex",),
    "includegraphics": ("", ".pdf", ".png", ".jpg", ".jpeg"),
    "bibliographystyle": (".bst",),
    "bibliography": (".bib", ""),
}
_NAMES_A_FILE = re.compile(
    rf"\\({'|'.join(_ENDINGS)})(?:\*?{_OPTIONS}\{{([^{{}}\\#]*)\}}|(?<=input) +([\w./-]+))"
)
_FOR_BIBTEX = (".bib", ".bst")  # without these there is still a PDF, but with no references
_LISTS = ("usepackage", "RequirePackage", "bibliography")


@dataclass(frozen=True)
class Span:
    """Some bytes of one of the source's files."""

    file: str
    start: int
    end: int


def uncommented(content: bytes) -> str:
    """The text with blanks for its comments. Latin-1 gives each byte a character, in any file."""
    text = content.decode("latin-1")
    return _COMMENT.sub(lambda m: m[0] if m[0][0] == "\\" else " " * len(m[0]), text)


def texts_of(files: Mapping[str, bytes]) -> dict[str, str]:
    return {name: uncommented(files[name]) for name in files if name.endswith(".tex")}


def find_tabular(texts: Mapping[str, str], experiment: str) -> Span | None:
    """From the start of the tabular of the table labelled `table:EXPERIMENT` to its last rule."""
    return _in_float(texts, "table", f"table:{experiment}", _TABULAR, 0)


def find_graphic(texts: Mapping[str, str], experiment: str) -> Span | None:
    """The file's name in the figure labelled `fig:EXPERIMENT`."""
    return _in_float(texts, "figure", f"fig:{experiment}", _GRAPHICS, 1)


def _in_float(
    texts: Mapping[str, str], kind: str, label: str, part: re.Pattern[str], group: int
) -> Span | None:
    floats = re.compile(rf"\\begin\{{({kind}\*?)\}}.*?\\end\{{\1\}}", re.DOTALL)
    places = []
    for name, text in texts.items():
        for whole in floats.finditer(text):
            if f"\\label{{{label}}}" in whole[0]:
                named = {path for paths in _named(whole[0], [""], set()) for path in paths}
                places.append((name, *whole.span()))
                places += [(path, 0, len(texts[path])) for path in named & texts.keys()]
    spans = [
        Span(name, *found.span(group))
        for name, start, end in places
        for found in part.finditer(texts[name], start, end)
    ]
    if len(spans) > 1:
        raise TailsumError(f"the {kind} labelled {label} has {len(spans)} parts to fill, not one")
    return spans[0] if spans else None


@dataclass(frozen=True)
class Source:
    """`paths` has the main file under the name `MAIN`. `absent` is not in the author's folder."""

    paths: Mapping[str, Path]
    files: Mapping[str, bytes]
    absent: tuple[str, ...]

    @cached_property
    def missing(self) -> list[str]:
        """What neither that folder nor this machine's TeX has."""
        if not (shutil.which("pdflatex") and shutil.which("kpsewhich")):
            return ["pdflatex"]
        line = ["kpsewhich", "--", *self.absent]
        printed = subprocess.run(line, capture_output=True, text=True, check=False).stdout
        found = {Path(path).name for path in printed.splitlines()}
        has_list = "paper.bbl" in self.files
        return [
            name
            for name in self.absent
            if Path(name).name not in found and not (has_list and name.endswith(_FOR_BIBTEX))
        ]

    def can_be_typeset(self) -> bool:
        return all(name.endswith(_FOR_BIBTEX) for name in self.missing)


def read_source(path: Path, experiments: Iterable[str]) -> Source:
    """The source at `path`, which must have a place for each of the paper's experiments."""
    try:
        source = _with_included(path, experiments := list(experiments))
        _check_places(texts_of(source.files), experiments)
    except OSError as error:
        raise TailsumError(f"manuscript: cannot read {error.filename}: {error.strerror}") from None
    except TailsumError as error:
        raise TailsumError(f"manuscript: {path}: {error}") from None
    return source


def _check_places(texts: Mapping[str, str], experiments: list[str]) -> None:
    if "\\begin{document}" not in texts[MAIN]:
        raise TailsumError("has no \\begin{document}; name the main LaTeX file")
    for name in (name for name in experiments if name in PAPERS_EXPERIMENTS):
        if not find_tabular(texts, name):
            raise TailsumError(f"has no table with a tabular and \\label{{table:{name}}}")
        if not find_graphic(texts, name):
            raise TailsumError(f"has no figure with \\includegraphics and \\label{{fig:{name}}}")
    if not any(find_tabular(texts, name) for name in experiments):
        raise TailsumError(f"has no table with a tabular and \\label{{table:{experiments[0]}}}")


def _with_included(main: Path, experiments: list[str]) -> Source:
    waiting = {MAIN: main}
    if main.with_suffix(".bbl").is_file():
        waiting["paper.bbl"] = main.with_suffix(".bbl")
    paths: dict[str, Path] = {}
    files: dict[str, bytes] = {}
    absent, folders = [], [""]
    while waiting:
        name, path = waiting.popitem()
        size = path.stat().st_size + sum(map(len, files.values()))
        if size > MAX_BYTES or len(files) == MAX_FILES:
            raise TailsumError(f"is past the limit of {MAX_FILES} files and {MAX_BYTES:,} bytes")
        paths[name], files[name] = path, path.read_bytes()
        if not name.endswith((".tex", ".cls", ".sty")):
            continue
        text = uncommented(files[name])
        for listed in re.findall(r"\\graphicspath\s*\{((?:\s*\{[^{}]*\})*)", text):
            folders += re.findall(r"\{([^{}]*)\}", listed)
        refilled = {span.start for e in experiments if (span := find_graphic({name: text}, e))}
        for candidates in _named(text, folders, refilled):
            found = next((one for one in candidates if (main.parent / one).is_file()), None)
            if found is None:
                # A class or a package may ask for a file only under some option.
                absent += candidates[:1] * name.endswith(".tex")
            elif PurePosixPath(found).is_absolute() or ".." in PurePosixPath(found).parts:
                raise TailsumError(f"includes {found}; move that into the source's own folder")
            elif paths.get(found, main.parent / found) != main.parent / found:
                raise TailsumError(f"includes {found}, which is the name of the copy; rename it")
            elif found not in paths:
                waiting[found] = main.parent / found
    return Source(dict(sorted(paths.items())), files, tuple(dict.fromkeys(absent)))


def _named(text: str, folders: list[str], refilled: set[int]) -> Iterator[list[str]]:
    """For each file that the text names, the paths that TeX tries."""
    for found in _NAMES_A_FILE.finditer(text):
        command, argument = found[1], found[2] or found[3] or ""
        argument = argument.encode("latin-1").decode(errors="replace")
        places = folders if command == "includegraphics" else [""]
        for name in map(str.strip, argument.split(",") if command in _LISTS else [argument]):
            if name and found.start(2) not in refilled:
                endings = ("",) if name.endswith(_ENDINGS[command][0] or ".pdf") else ()
                yield [
                    PurePosixPath(place, name + ending).as_posix()
                    for ending in endings or _ENDINGS[command]
                    for place in places
                ]
