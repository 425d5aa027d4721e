"""Find the column of dates, the header and the dated rows among a data file's cells."""

import re
from collections.abc import Sequence
from itertools import accumulate, pairwise

from tailsum.errors import TailsumError, warn
from tailsum.files.series.quotes import split_name
from tailsum.files.spelling import fold, tidy
from tailsum.files.tables.cells import Unsaved, are_units, is_number
from tailsum.files.tables.dates import date_readings, is_spelled_date
from tailsum.files.tables.grid import MAX_TITLE_LINES, Grid
from tailsum.files.tables.table import Table, grid_table

DATE_NAME = re.compile(
    r"dat(?:[ae]|um|es|etime)\b|_dt\b|fecha|time(?:stamp)?\b|unix|дата|日期|日付"
)

SEARCHED_COLUMNS = 20
_MOST_SUMMARIES = 20


def date_rank(name: str, cells: Sequence[str], *, bare: bool) -> tuple[bool, ...] | None:
    """How surely these are the rows' dates. `bare` admits serial numbers under any name."""
    dated = [cell for cell in cells if date_readings(cell)]
    if 2 * len(dated) <= len(cells):
        return None
    compact = all(re.fullmatch(r"\d{6}|\d{8}", cell.strip()) for cell in dated)
    days = [min(date_readings(cell).values()) for cell in dated]
    rises = sum(a < b for a, b in pairwise(days)), sum(a > b for a, b in pairwise(days))
    ordered = min(rises) <= 0.1 * max(rises)
    sure = bool(DATE_NAME.search(fold(name))) or is_spelled_date(dated[0]) or (compact and ordered)
    if not sure and not (bare and ordered and any(rises)):
        return None
    return fold(name) == "date", any(rises), sure


def find_layout(grid: Grid) -> tuple[Table, int]:
    """The dated rows under their names, and the column of the dates."""
    first, column = _first_dated(grid)
    names = _header(grid, first, column)
    table = grid_table(grid, names, range(first, _end(grid, first, column)))
    table = table.take(_dated_rows(grid, table, column))
    table.check_widths(len(names))
    return table, column


def _cell(cells: Sequence[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def _first_dated(grid: Grid) -> tuple[int, int]:
    head, found = grid.rows[: MAX_TITLE_LINES + 30], []
    for row, line in enumerate(head[:10]):
        if all(map(is_spelled_date, line[-10:])) and len({*line}) > 10:
            raise TailsumError(f"{grid.place(row)}: the dates run along this row; transpose it")
    width = len(head[len(head) // 2])
    for column in sorted({*range(min(max(map(len, head)), SEARCHED_COLUMNS)), width - 1}):
        cells = [_cell(row, column) for row in head]
        # A date with no number beside it is a title, unless the data follow at once.
        dated = (r for r, cell in enumerate(cells) if date_readings(cell))
        first = next(
            (r for r in dated if any(map(is_number, head[r][:column] + head[r][column + 1 :]))),
            None,
        )
        while first and date_readings(cells[first - 1]):
            first -= 1
        if first is not None:
            name = cells[first - 1] if first else ""
            if rank := date_rank(name, cells[first : first + 30], bare=column < 3):
                found.append((rank, -column, first))
    if found:
        _, column, first = max(found)
        return first, -column
    for row in (row for row, line in enumerate(head) if isinstance(line[0], Unsaved)):
        grid_table(grid, [""], [row]).refuse(0, 0, "is not a date")
    raise TailsumError(
        f"{grid.title}: found no column of whole dates, such as 2024-12-31, with numbers beside "
        "it; add one, or for a list of single losses, add --losses"
    )


def _header(grid: Grid, first: int, column: int) -> list[str]:
    above = [[tidy(cell) for cell in cells] for cells in grid.rows[max(first - 3, 0) : first]]
    width, label = len(grid.rows[first]), ""
    full = len(above) > 1 and len(above[-1]) == len(above[-2]) == width
    if full and not any(above[-1][column + 1 :]) and any(above[-2][column + 1 :]):
        label = above.pop()[column]  # pandas names the dates in a row of their own.
    elif len(above) > 1 and len(above[-1]) == len(above[-2]) and are_units(above[-1][1:]):
        above.pop()
    names = above[-1] if above else []
    unnamed = not any(names[:column] + names[column + 1 :]) and len(names) != width - 1
    if unnamed or len(names) <= column:
        raise TailsumError(f"{grid.place(first)}: a row of the columns' names must come before it")
    if any(is_number(name) and re.search(r"\d[.,]\d", name) for name in names):
        raise TailsumError(f"{grid.place(first - 1)}: {_cell(names, column)!r} is not a date")
    # R leaves out the name of its column of row labels.
    if len(names) == width - 1 and grid.rows[first][-1].strip() and fold(names[0]) != "date":
        return ["", *names]
    if len(above) > 1 and len(names) > column + 1:
        names = _two_levels(above[-2], names, column, stacked=bool(label))
    return [label or name if k == column else name for k, name in enumerate(names)]


def _two_levels(upper: list[str], lower: list[str], column: int, *, stacked: bool) -> list[str]:
    """yfinance and others write a row of fields and a row of tickers, in either order."""
    start = column + 1
    if not _cell(upper, start) or len(upper) != len(lower):
        return lower
    # A name that spans several columns stands over the first, or pandas has numbered its repeats.
    stems, given = (re.sub(r"\.\d+$", "", name) for name in upper), set(upper)
    upper = [stem if stem in given else name for stem, name in zip(stems, upper, strict=True)]
    spread = list(accumulate(upper[start:], lambda left, name: name or left, initial=""))[1:]
    under = [name for name in lower[start:] if name]
    fields = [all(split_name(n)[0] == "" for n in set(row)) for row in (spread, under)]
    stacked = (
        stacked or not lower[column] or {fold(upper[0]), fold(lower[0])} == {"price", "ticker"}
    )
    if len(set(under)) == len(under) and not (stacked and any(fields)):
        return lower
    pairs = zip(spread, lower[start:], strict=True)
    joined = [f"{b} {a}" if b and fields[0] else f"{a} {b}" if b else "" for a, b in pairs]
    for level, other, is_field in ((spread, lower[start:], fields[0]), (under, spread, fields[1])):
        if is_field and len(set(level)) == 1 and len(set(other)) == len(lower) - start:
            joined = other
            break
    return [*lower[:column], upper[column] if not lower[column] else lower[column], *joined]


def _end(grid: Grid, first: int, column: int) -> int:
    """Where a second table begins. A header above further dates only begins a new page."""
    header, seen = grid.rows[first - 1], {}
    names = {*map(tidy, header)} - {""}
    for row, cells in enumerate(grid.rows[first:-1], first):
        if date_readings(day := _cell(cells, column)):
            seen[day] = cells
        elif cells == header or len(names.intersection(map(tidy, cells))) > 1:
            title, below = grid.rows[row - 1], grid.rows[row + 1]
            day = _cell(below, column)
            titled = not date_readings(_cell(title, column))
            goes_on = cells == header and date_readings(day) and seen.get(day, below) == below
            if titled and not goes_on and any(map(is_number, below)):
                name = tidy(" ".join(title))[:60]
                warn(f"{grid.place(row - 1)}: only the first table is read, and not {name!r}")
                return row - 1
            if cells != header and date_readings(day):
                raise TailsumError(f"{grid.place(row)}: a second header, unlike the first")
    return len(grid.rows)


def _dated_rows(grid: Grid, table: Table, column: int) -> list[int]:
    """Notes and a repeated header are passed over, and so are summaries below the last date."""
    days, header = table.cells(column), grid.rows[table.rows[0] - 1]
    rows, strays = [], []
    for row, day in enumerate(days):
        if date_readings(day):
            rows.append(row)
        elif (cells := grid.rows[table.rows[row]]) != header and any(
            is_number(cell) for k, cell in enumerate(cells) if k != column
        ):
            strays.append(row)
    # Many such rows are data, unless a note parts them from the dated ones.
    many = len(strays) > _MOST_SUMMARIES and strays[0] == rows[-1] + 1
    for row in strays:
        like_a_date = 2 * sum(map(str.isdigit, days[row])) > max(len(days[row]), 8)
        if row < rows[-1] or like_a_date or many:
            table.refuse(row, column, "is not a date", named=False)
    if strays:
        stray = f"{table.place(strays[0])}: {days[strays[0]]!r}"
        warn(f"{stray} is not a date, so the file is read down to the row above")
    return rows
