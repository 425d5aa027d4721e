"""A list of single losses, one in each row, with the limit, deductible and date of each."""

import contextlib
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from os import PathLike

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from tailsum.errors import TailsumError, warn
from tailsum.files.spelling import fold, tidy
from tailsum.files.tables.cells import (
    MISSING_CODES,
    are_units,
    currency_of,
    is_meant_as_number,
    is_missing,
    is_number,
)
from tailsum.files.tables.dates import date_readings, is_spelled_date
from tailsum.files.tables.grid import MAX_TITLE_LINES, Grid, read_grid
from tailsum.files.tables.table import Table, frame_table, grid_table, is_amount
from tailsum.model.factors import Floats

_SAMPLED_ROWS = 500
_SUMMARY = re.compile(
    r"(?:(?:.*_)?(?:sub)?totals?|sum|average|mean|median|count|max|summe|gesamt|totaal|totale):?"
)
_HAS_AMOUNT = re.compile(r"\b(?:\d|inf\b|infinity\b)|∞", re.IGNORECASE)
_YEAR = re.compile(r" *(?:[A-Z]{2} ?)?((?:1[89]|2[01])\d\d)(?:\.0+)? *")
_NO_LIMIT = re.compile(r"unlimited|unl\.?|no[ _]limit|nil|∞", re.IGNORECASE)
_LABEL = re.compile(
    r"(?:^|_)(?:id|no\.?|nr\.?|number|rownames|index|(?<!to_)date|zip|(?:post)?code)$"
    r"|^(?:(?:accident|policy|loss|report)_?)?(?:year|month)$|^unnamed:_0$"
    r"|(?:nummer|jahr)$|^(?:année|año|anno|ano|jaar)$"
)
_AMOUNT = re.compile(
    r"(?:(?:total|gross|net|claims?|loss|amount|paid)_?)*(?:amount|amt|paid|loss(?:es)?|incurred|"
    r"cost|payments?|payout|size|severity|reserve|betrag|schaden|montant|importe)"
    r"(?:_\W?(?:usd|eur|gbp|chf|\W)\W?)?"
)
_NO_LOSS = re.compile(
    r"^(?!loss|paid|amount|incurred|net|gross)(?:.*_)?"
    r"(?:days?|weeks|months|age|delay|lag|duration|count|limit|deductible|censored)(?:_|$)"
)


@dataclass(frozen=True, eq=False)
class Claims:
    """Each array has a claim in each row, in the order given."""

    source: str
    column: str | None
    """The name of the column of the losses."""
    losses: Floats
    """NaN where one is missing."""
    limits: Floats | None
    """Infinite where there is none."""
    deductibles: Floats | None
    years: NDArray[np.int64] | None
    dates: NDArray[np.datetime64] | None
    """None if the years alone were given."""
    unused: dict[str, Floats]
    """The other columns of numbers."""
    dated: list[str]
    """The other columns that hold dates or years."""
    place: Callable[[int], str]
    """Where a row is, for a message."""


def read_claims(
    data: ArrayLike | str | PathLike[str],
    *,
    column: str | None = None,
    limit_column: str | None = None,
    deductible_column: str | None = None,
    date_column: str | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
) -> Claims:
    """The losses in `column`, or else in the only column of amounts, with their terms."""
    if isinstance(data, str | PathLike):
        table = _file_table(read_grid(data, sheet))
    else:
        table = frame_table(_as_frame(data), "data")
    given = [limit_column, deductible_column, date_column]
    limit, deductible, dated = terms = [None if n is None else table.find(n) for n in given]
    free = [k for k in range(table.grid is None, len(table.names)) if k not in terms]
    amounts = _amount_columns(table, free)
    chosen = _choose(table, amounts, free) if column is None else table.find(column)
    if chosen in terms:
        raise TailsumError(f"{table.source}: {column!r} cannot be both the losses and their terms")
    table = table.take(_claim_rows(table, chosen))
    table.check_widths(chosen + 1)
    table.warn_of_currencies()
    losses = _values(table, chosen)
    last = losses[-1] if table.grid and len(losses) > 10 else 0
    if 0 < last < math.inf and math.isclose(last, np.nansum(losses[:-1]), rel_tol=1e-4):
        raise TailsumError(f"{table.place(-1)}: this is the sum of the rows above; delete it")
    unused: dict[str, Floats] = {}
    for k in amounts:
        with contextlib.suppress(TailsumError):
            unused |= {table.names[k]: _values(table, k)} if k != chosen else {}
    years, dates = (None, None) if dated is None else _dates(table, dated, date_order)
    span = "" if years is None else f", from {years.min()} to {years.max()}"
    limits, deductibles = _terms(table, limit, math.inf), _terms(table, deductible, 0)
    table.report([chosen, *(k for k in terms if k is not None)], span)
    name = table.names[chosen] or None
    others = [table.names[k] for k in free if k != chosen and _holds_dates(table, k)]
    return Claims(
        table.source, name, losses, limits, deductibles, years, dates, unused, others, table.place
    )


def _holds_dates(table: Table, column: int) -> bool:
    named = re.search("year|date", table.keys[column])
    cells = table.cells(column, 20)
    found = (date_readings(c) or _YEAR.fullmatch(c) if named else is_spelled_date(c) for c in cells)
    return 2 * sum(map(bool, found)) > len(cells)


def _as_frame(data: ArrayLike) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame):
        return data
    with contextlib.suppress(TypeError, ValueError):
        data = np.ravel(data) if np.shape(data)[1:] == (1,) else data
        if np.ndim(data) == 1 and (values := pd.Series(data)).dtype.kind in "iufO":
            return values.infer_objects().to_frame(values.name or "")
    raise TailsumError("data must be a list of numbers, a DataFrame or a file's path")


def _file_table(grid: Grid) -> Table:
    """The rows from the first two running that hold numbers, under the row before them."""
    head = grid.rows[: MAX_TITLE_LINES + 2]
    width = len(head[len(head) // 2])
    # A note such as "Year,2024" is narrower than the table.
    least = min(sum(map(bool, head[len(head) // 2])), 6) / 2
    full = (len(cells) >= width and sum(map(bool, cells)) > least for cells in head)
    numbered = [wide and any(map(is_number, c)) for wide, c in zip(full, head, strict=True)]
    loose = [any(map(is_meant_as_number, cells)) for cells in head]
    starts = (
        r for marks in (numbered, loose) for r in range(len(head) - 1) if all(marks[r : r + 2])
    )
    if (first := next(starts, None)) is None:
        raise TailsumError(f"{grid.title}: found no rows of numbers")
    while first and _is_data(head[first - 1], alone=first == 1):
        first -= 1
    header = head[first - 1] if first else []
    names = list(map(tidy, header))
    rows = [row for row in range(first, len(grid.rows)) if grid.rows[row] != header]
    if first and re.search(r"[(\[%]", "".join(head[first])) and are_units(head[first]):
        del rows[0]
    if len(names) == width - 1 and names and not _LABEL.search(fold(names[0])):
        # R leaves out the name of its column of row labels.
        names = ["", *names] if _counts([grid.rows[row][0] for row in rows[:50]], 2) else names
    if len(names) < 2:  # It is a title, or there is none.
        names += [""] * (len(head[first]) - len(names))
    return grid_table(grid, names, rows)


def _is_data(cells: list[str], *, alone: bool) -> bool:
    """Whether a row is a claim that lacks its amount, and not the header or a note."""
    if any(is_number(cell) and not re.fullmatch(r"0|(?:19|20)\d\d", cell) for cell in cells):
        return True
    marked = any(cell.strip() and is_missing(cell) for cell in cells)
    return not alone and (marked or any(map(date_readings, cells)))


def _counts(cells: Sequence[str], least: int = 11) -> bool:
    """Whether a column numbers the rows."""
    numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 19]
    steps = set(np.diff(numbers).tolist())
    return len(numbers) >= least and len(steps) == 1 and 0 not in steps


def _amount_columns(table: Table, columns: list[int]) -> list[int]:
    """Those that may hold the losses, be they badly spelled. Ids and dates do not."""
    found = []
    for k in columns:
        filled = table.sample(k, _SAMPLED_ROWS)
        digits = (re.search(r"\d", cell) and not is_spelled_date(cell) for cell in filled)
        if _AMOUNT.fullmatch(table.keys[k]) and any(digits):
            found.append(k)
        elif 2 * sum(map(is_amount, filled)) > len(filled):
            found += [] if _LABEL.search(_key(table, k)) or _counts(filled) else [k]
    return [k for k in found if table.names[k]] or found


def _choose(table: Table, amounts: list[int], columns: list[int]) -> int:
    """The only column of amounts; or the only one of money, or that is no count, days or term."""
    if len(columns) == 1:
        return columns[0]
    named = [k for k in columns if _AMOUNT.fullmatch(table.keys[k])]
    # A column of words named "loss" or "severity" holds kinds, but one named "paid" is at fault.
    named = [k for k in named if k in amounts or re.search("paid|amount", table.keys[k])]
    likely = [k for k in amounts if not _NO_LOSS.search(_key(table, k))]
    money = [k for k in likely if any(map(currency_of, table.cells(k, 20)))]
    for [k] in (found for found in (likely, money) if len(found) == 1):
        if not named and all(map(str.isdecimal, table.sample(k))):  # These may be days, or ages.
            rivals = [c for c in columns if c not in amounts and _may_hold_amounts(table, c)]
            amounts, named = [*amounts, *rivals], rivals
        if not named or {*named} & {*likely} == {k}:
            return k
    shown = sorted({*amounts, *named}) or columns
    choices = ", ".join(filter(None, (table.names[k] for k in shown)))
    raise TailsumError(
        f"{table.source}: name the column of the losses with {'--' * bool(table.grid)}column"
        + (f": {choices[:400]}" if choices else ", under a row of names")
    )


def _may_hold_amounts(table: Table, column: int) -> bool:
    """Whether figures amid words differ in length and are in no order, unlike codes."""
    cells = (cell for cell in table.sample(column, _SAMPLED_ROWS) if not is_spelled_date(cell))
    found = (re.fullmatch(r"\D{0,12}([1-9][\d.,' ]{0,20})(?<=\d)\D{0,12}", cell) for cell in cells)
    figures = [int(re.sub(r"\D", "", match[1])) for match in found if match]
    varied = len({*figures}) >= 10 and len({len(str(figure)) for figure in figures}) > 1
    return varied and figures != sorted(figures) and not _LABEL.search(_key(table, column))


def _key(table: Table, column: int) -> str:
    """The column's folded name, with DaysOpen as days_open."""
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z])", "_", table.names[column]))


def _claim_rows(table: Table, column: int) -> list[int]:
    """Without totals, the rows that a merged amount covers, or the notes below the last number."""
    cells, grid = table.cells(column), table.grid
    if grid and table.rows[0] and _HAS_AMOUNT.search(name := table.names[column]):
        place = grid.place(table.rows[0] - 1)
        warn(f"{place}: {name!r} is taken for the column's name, not a loss")
    # A row's label is its first cell, but for a DataFrame's row number.
    columns = range(isinstance(table.columns[0], np.ndarray), len(table.names))
    lines = zip(*map(table.cells, columns), strict=True) if columns[1:] else ()
    labels = (next(filter(str.strip, line), "").strip().lower() for line in lines)
    left = {row for row, label in enumerate(labels) if _SUMMARY.fullmatch(label.replace(" ", "_"))}
    if len(left) > max(len(cells) / 5, 3):  # Where many rows say "total", it is a kind of loss.
        left = set()
    for row in sorted(left):
        warn(f"{table.place(row)}: left out, as a summary of others")
    if merged := [row for row in range(len(cells)) if table.is_merged(row, column)]:
        warn(f"{table.place(merged[0] - 1)}: an amount that is merged over rows is one loss")
        left.update(merged)
    rows = [row for row in range(len(cells)) if row not in left]
    while grid and rows and not is_amount(cell := cells[rows[-1]]):
        if _is_data(grid.rows[table.rows[rows[-1]]], alone=False):
            break
        if _HAS_AMOUNT.search(cell):
            warn(f"{table.place(rows[-1])}: {cell!r} is taken for a note, not a loss")
        rows.pop()
    if not rows:
        raise TailsumError(f"{table.source}: the column of the losses has no numbers")
    return rows


def _values(table: Table, column: int) -> Floats:
    [values] = table.numbers([column])
    return np.where(np.isin(values, MISSING_CODES), np.nan, values)


def _terms(table: Table, column: int | None, none: float) -> Floats | None:
    """A blank, 0, −1, a code such as −99 and "unlimited" all mean that there is none."""
    if column is None:
        return None
    if not isinstance(cells := table.columns[column], np.ndarray):
        table.columns[column] = ["" if _NO_LIMIT.fullmatch(c.strip()) else c for c in cells]
    values = _values(table, column)
    for row in np.flatnonzero((values < 0) & (values != -1) & (values != -9)).tolist():
        table.refuse(row, column, f"is below 0, which no {table.names[column]} can be")
    return np.where(values > 0, values, none)


def _dates(
    table: Table, column: int, order: str | None
) -> tuple[NDArray[np.int64], NDArray[np.datetime64] | None]:
    cells = table.cells(column)
    bare = list(map(_YEAR.fullmatch, cells))
    if 2 * sum(map(bool, bare)) > len(bare):
        if not all(bare):
            table.refuse(bare.index(None), column, "is not a year")
        return np.array([int(year[1]) for year in bare if year]), None
    days = table.dates(column, order)
    return np.array([day.year for day in days]), np.array(days, "datetime64[D]")
