"""The cells of a file, be it a workbook or delimited text, compressed or not."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from os import PathLike

from tailsum.errors import TailsumError, warn
from tailsum.files.spelling import did_you_mean, fold, listed
from tailsum.files.tables.cells import is_number
from tailsum.files.tables.workbook import Sheet, read_sheets
from tailsum.files.text import decode_text, is_workbook, read_content

MAX_BYTES = 150_000_000
MAX_CELLS = 6_000_000
MAX_SHEET_CELLS = 3_000_000
MAX_TITLE_LINES = 100

_SAMPLED_LINES = 200
_QUOTED = re.compile(r'(?<![^,;\t|\n ])"[^"]*+(?:""[^"]*+)*+"')
_NO_TABLE = {
    r"\s*<(?i:!doctype|html|\?xml|table)": "a web page or XML",
    r'\s*(?:\[\s*)?\{\s*"': "JSON",
    r"version https://git-lfs": "a pointer of Git LFS",
}


@dataclass(frozen=True)
class Grid:
    """The rows that are not blank, and the number of each in the file."""

    source: str
    rows: list[list[str]]
    lines: list[int]
    delimiter: str = ","
    sheet: Sheet | None = None
    other_sheets: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        return f"{self.source}, sheet {self.sheet.name}" if self.sheet else self.source

    def place(self, row: int) -> str:
        return f"{self.title}, {'row' if self.sheet else 'line'} {self.lines[row]}"


def read_grid(
    path: str | PathLike[str],
    sheet: str | None = None,
    *,
    max_bytes: int = 0,
    keys: Sequence[str] = (),
) -> Grid:
    """The table must have a column with one of the names `keys`."""
    content, source, named = read_content(path, max_bytes or MAX_BYTES)
    return parse_grid(content, source, sheet or named, keys)


def parse_grid(content: bytes, source: str, sheet: str | None, keys: Sequence[str]) -> Grid:
    if is_workbook(content):
        sheets = read_sheets(content, source, max_cells=MAX_SHEET_CELLS)
        return _sheet_grid(sheets, source, sheet, keys)
    if sheet is not None:
        raise TailsumError(f"{source}: this is no workbook, so it has no sheet {sheet!r}")
    text = decode_text(content, source)
    for start, kind in _NO_TABLE.items():
        if re.match(start, text):
            raise TailsumError(f"{source}: this file is {kind}, and no table; get it as CSV")
    delimiter = _delimiter(text, keys)
    if not (rows := dict(_split(text, delimiter, source))):
        raise TailsumError(f"{source}: the file is empty")
    return Grid(source, list(rows.values()), list(rows), delimiter)


def require_room(cells: int, source: str) -> None:
    if cells > MAX_CELLS:
        raise TailsumError(f"{source}: more than the limit of {MAX_CELLS:,} cells")


def _sheet_grid(sheets: list[Sheet], source: str, wanted: str | None, keys: Sequence[str]) -> Grid:
    """The one named; else the first visible one that has a key, or without `keys` the longest."""
    found = [s for s in sheets if (s.visible if wanted is None else fold(s.name) == fold(wanted))]
    if not found:
        hint = did_you_mean(wanted or "", [sheet.name for sheet in sheets])
        fault = f"no sheet {wanted!r} holds anything" if wanted else "the workbook is empty"
        raise TailsumError(f"{source}: {fault}{hint}")
    if keys:
        heads = ((sheet, islice(sheet.rows.values(), MAX_TITLE_LINES + 1)) for sheet in found)
        keyed = [s for s, head in heads if any(fold(c) in keys for row in head for c in row)]
        found = keyed or found[:1]
    else:
        found.sort(key=lambda each: (-len(each.rows), -sum(map(len, each.rows.values()))))
    sheet, *others = found
    if others:
        warn(
            f"{source}: the {'' if keys else 'longest '}sheet {sheet.name!r} is read, and "
            f"{listed(repr(other.name) for other in others)} {'are' if others[1:] else 'is'} not; "
            "--sheet, or FILE#SHEET for any file, names another"
        )
    width = max(map(len, sheet.rows.values()))
    require_room(width * len(sheet.rows), source)
    rows = [row + [""] * (width - len(row)) for row in sheet.rows.values()]
    unread = tuple(each.name for each in sheets if each is not sheet)
    grid = Grid(source, rows, list(sheet.rows), ",", sheet, unread)
    for count, kind in ((sheet.hidden_rows, "rows"), (sheet.hidden_columns, "columns")):
        if count:
            warn(
                f"{grid.title}: {kind} that are hidden or filtered out are read like the others "
                f"({count:,} in all); delete them to leave them out"
            )
    return grid


def _delimiter(text: str, keys: Sequence[str]) -> str:
    """The header's, or that of most lines: a space for aligned columns, a newline for just one."""
    head = text[:2_000_000]
    for line in head.split("\n")[: MAX_TITLE_LINES + 1] if keys else ():
        for delimiter in sorted(filter(line.count, ",;\t|"), key=line.count, reverse=True):
            names = (fold(cell.strip().strip('"')) for cell in line.split(delimiter))
            if not {*keys}.isdisjoint(names) and not line.startswith("#"):
                return delimiter
    lines = [line.strip() for line in _QUOTED.sub("q0", head).split("\n")[:_SAMPLED_LINES]]
    lines = list(filter(None, lines))
    numbers = list(map(is_number, lines))
    if 2 * sum(numbers) > len(lines):
        # Lines such as 1,5 or 1 500 are single numbers, unless the header splits too.
        first = numbers.index(True)
        commas = all("," in line for line, number in zip(lines, numbers, strict=True) if number)
        if not (first and commas and "," in lines[first - 1]):
            return "\n"
    lines = [line for line in lines if any(map(str.isdigit, line))] or lines
    return next((d for d in "\t;|, " if 2 * sum(d in line for line in lines) > len(lines)), "\n")


def _split(text: str, delimiter: str, source: str) -> Iterator[tuple[int, list[str]]]:
    lines = [line.strip(" ") + "\n" for line in text.split("\n", MAX_CELLS)]
    delimiter = delimiter.replace("\n", "\0")  # No line holds a NUL: decoding has refused it.
    require_room(max(len(lines), 0 if delimiter == " " else text.count(delimiter)), source)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = width = count = 0
    try:
        for cells in reader:
            if len(spanned := lines[start : reader.line_num]) > 1:
                # A note may span lines, but those that stray quotation marks swallow are rows.
                next(csv.reader(spanned, reader.dialect, strict=True))
                inner = [line for line in spanned[1:-1] if line.strip()]
                if inner and all(
                    x.count(delimiter) + 1 == width and re.search(r"\d", x) for x in inner
                ):
                    raise csv.Error("they enclose whole rows")
            require_room(count := count + len(cells), source)
            if any(map(str.strip, cells)):
                yield start + 1, cells
                width = len(cells)
            start = reader.line_num
    except csv.Error as error:
        raise TailsumError(
            f"{source}, line {start + 1}: broken CSV, check its quotation marks: {error}"
        ) from None
