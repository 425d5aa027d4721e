"""Named columns, from a grid's rows or from a DataFrame, and the account of what was read."""

import logging
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property, partial
from itertools import islice, zip_longest
from typing import Any, NoReturn

import numpy as np

from tailsum.errors import TailsumError, warn
from tailsum.files.spelling import counted, did_you_mean, fold, listed, nearest, tidy
from tailsum.files.tables.cells import (
    FAILED,
    Stored,
    Unsaved,
    are_units,
    decimal_mark,
    is_meant_as_number,
    is_missing,
    is_number,
    parse_column,
    require_saved,
)
from tailsum.files.tables.dates import date_readings, is_spelled_date, settle_dates
from tailsum.files.tables.grid import MAX_TITLE_LINES, Grid, require_room
from tailsum.files.tables.workbook import as_cell
from tailsum.model.factors import Floats

MAX_COLUMNS = 2**14
NAMING = re.compile(
    r"(?:.*_)?(?:ticker|symbol|tic|asset|stock|name|security|instrument|fund|company|code|id)s?|"
    r"permno|gvkey|secid|isin|n?cusip|sedol"
)
_NUMBERING = re.compile(
    r"perm[nc]o|gvkey|secid|n?cusip|sedol|ticker|symbol|(?:.*_)?(?:id|code)|unnamed:_0|"
    r"(?:shr|exch|h?sic)cd|year|month|week|day|weekday|hour|"
    r"nr\.?(?:_.*)?|no\.|wkn|jahr|monat|année|mois|año"
)
_SAMPLED_CELLS = 20_000
_COMMENT = re.compile(r"#(?!\d)")  # "#1" is a name


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` are positions in `grid`, or in a DataFrame, whose numbers stay arrays."""

    source: str
    names: list[str]
    columns: list[Any]
    rows: Sequence[int]
    grid: Grid | None = None

    @cached_property
    def keys(self) -> list[str]:
        return list(map(fold, self.names))

    def place(self, row: int, column: int | None = None) -> str:
        at = self.rows[row]
        line = self.grid.place(at) if self.grid else f"{self.source}, row {at}"
        named = column is not None and len(self.names) > 1 and self.names[column]
        return f"{line}, column {named}" if named else line

    def find(self, name: object) -> int:
        if self.keys.count(key := fold(str(name))) != 1:
            hint = "" if key in self.keys else did_you_mean(str(name), filter(None, self.names))
            raise TailsumError(f"{self.source}: there is no single column {name!r}{hint}")
        return self.keys.index(key)

    def take(self, rows: list[int]) -> "Table":
        if rows == list(range(len(self.rows))):
            return self
        kept = [
            c[rows] if isinstance(c, np.ndarray) else [c[r] for r in rows] for c in self.columns
        ]
        return replace(self, columns=kept, rows=[self.rows[row] for row in rows])

    def cells(self, column: int, most: int = 0) -> Sequence[str]:
        """All of a column, or an even sample of at most so many."""
        found = self.columns[column][:: 1 + len(self.rows) // most if most else 1]
        if isinstance(found, np.ndarray):
            return [Stored(repr(x).removesuffix(".0")) if x == x else "" for x in found.tolist()]
        return found  # type: ignore[no-any-return]

    def sample(self, column: int, most: int = 50) -> list[str]:
        return [cell.strip() for cell in self.cells(column, most) if not is_missing(cell)]

    def is_text(self, column: int) -> bool:
        """Whether at most half of the cells are meant as numbers, be they badly spelled."""
        sample = self.sample(column)
        return 2 * sum(map(is_amount, sample)) <= len(sample) > 0

    def has_numbers(self, column: int) -> bool:
        if isinstance(cells := self.columns[column], np.ndarray):
            return True
        return any(map(is_number, filter(None, cells))) or not (
            self.is_text(column) or self.is_empty(column)
        )

    def is_label(self, column: int) -> bool:
        """By its name and its cells, since DAY and STOCK may as well be assets."""
        key, sample = self.keys[column], self.sample(column)
        whole = _NUMBERING.fullmatch(key) and sample and all(map(str.isdecimal, sample))
        coded = key in ("ticker", "symbol") and sample and not any(map(is_number, sample))
        named = NAMING.fullmatch(key) or _NUMBERING.fullmatch(key)
        return bool(whole or coded or (named and self.is_text(column)))

    def is_empty(self, column: int) -> bool:
        return all(map(is_missing, self.cells(column)))

    def is_merged(self, row: int, column: int) -> bool:
        grid = self.grid
        return bool(
            grid and grid.sheet and (grid.lines[self.rows[row]], column) in grid.sheet.merged
        )

    def numbers(self, columns: Sequence[int]) -> list[Floats]:
        """NaN is a missing value. Other columns may settle a decimal mark that these leave open."""
        mark = self._mark(columns) or self._mark(range(len(self.names)))
        return [
            self.columns[k].astype(float)
            if isinstance(self.columns[k], np.ndarray)
            else parse_column(self.columns[k], mark, partial(self.place, column=k))
            for k in columns
        ]

    def _mark(self, columns: Sequence[int]) -> str | None:
        typed = [k for k in columns if not isinstance(self.columns[k], np.ndarray)]
        sample = [cell for k in typed for cell in self.cells(k, 1 + _SAMPLED_CELLS // len(typed))]
        return decimal_mark(sample, self.grid.delimiter if self.grid else ",")

    def dates(self, column: int, order: str | None) -> list[date]:
        cells = self.cells(column)
        found = {cell: date_readings(cell) for cell in dict.fromkeys(cells)}
        for row in (cells.index(cell) for cell, options in found.items() if not options):
            self.refuse(row, column, "is not a date", named=False)
        days = settle_dates(cells, [found[cell] for cell in cells], order, self.place)
        if self.grid and self.grid.sheet and self.grid.sheet.from_1904:
            serial = (bool(re.fullmatch(r"\d{5}(?:\.\d*)?", cell)) for cell in cells)
            return [day + timedelta(1462 * bare) for day, bare in zip(days, serial, strict=True)]
        return days

    def refuse(self, row: int, column: int, fault: str, *, named: bool = True) -> NoReturn:
        try:
            cell = require_saved(self.cells(column)[row])
        except TailsumError as error:
            raise TailsumError(f"{self.place(row, column)}: {error}") from None
        raise TailsumError(
            f"{self.place(row, column if named else None)}: {tidy(cell)[:100]!r} {fault}"
        )

    def check_widths(self, least: int) -> None:
        """A stray or missing delimiter would move values into the wrong columns."""
        width, short = len(self.names), []
        for row, cells in enumerate(self.grid.rows[at] for at in self.rows) if self.grid else ():
            if len(cells) < least or any(map(str.strip, cells[width:])):
                raise TailsumError(
                    f"{self.place(row)}: {len(cells)} cells under a header of {width}; a missing "
                    "value needs an empty cell, and one that holds the separator, quotation marks"
                )
            short += [row] if len(cells) < width else []
        if short:
            warn(
                f"{self.place(short[0])}: fewer cells than the header; the last are taken as empty"
            )

    def warn_of_currencies(self) -> None:
        for k, key in enumerate(self.keys):
            if re.fullmatch(r"currency(?:_code)?|ccy|curr?|währung|devise|moneda|valuta", key):
                found = sorted({tidy(c).upper() for c in self.cells(k) if not is_missing(c)})
                if found[1:]:
                    warn(
                        f"{self.source}: the column {self.names[k]!r} holds {listed(found)}, but "
                        "no amount is converted; they must all be in one currency"
                    )

    def report(self, used: Iterable[int], how: str = "") -> None:
        """Log what was read, for the commands to print."""
        taken, grid = set(used), self.grid
        read = [name or f"column {k + 1}" for k, name in enumerate(self.names) if k in taken]
        left = [name for k, name in enumerate(self.names) if name and k not in taken]
        left = [*left[:20], counted(len(left) - 20, "other column")] if left[20:] else left
        if grid and (others := len(grid.rows) - self.rows[0] - len(self.rows)):
            left.append(counted(others, "other row"))
        left += [f"the sheet {name}" for name in grid.other_sheets] if grid else []
        line = f"{counted(len(self.rows), 'row')} of {listed(read, 8)}{how}"
        line += f"; left out: {listed(left, 30)}" if left else ""
        logging.getLogger("tailsum.files").info(
            "read %s: %s", grid.title if grid else self.source, line
        )


def is_amount(cell: str) -> bool:
    return is_meant_as_number(cell) and not is_spelled_date(cell)


def grid_table(grid: Grid, names: list[str], rows: Sequence[int]) -> Table:
    if len(names) > MAX_COLUMNS:
        raise TailsumError(f"{grid.source}: more than the limit of {MAX_COLUMNS:,} columns")
    require_room(len(names) * len(rows), grid.source)
    columns = list(islice(zip_longest(*(grid.rows[row] for row in rows), fillvalue=""), len(names)))
    columns += [("",) * len(rows)] * (len(names) - len(columns))
    return Table(grid.source, names, columns, rows, grid)


def frame_table(frame: Any, source: str) -> Table:
    """The levels of a DataFrame's index, and then its columns."""
    levels = [frame.index.get_level_values(k).to_series() for k in range(frame.index.nlevels)]
    names, columns = [], []
    for name, column in [*zip(frame.index.names, levels, strict=True), *frame.items()]:
        parts = name if isinstance(name, tuple) else () if name is None else (name,)
        names.append(tidy(" ".join(map(str, parts))))
        values = column.dt.to_timestamp() if column.dtype.name.startswith("period") else column
        if values.dtype.kind in "iuf":
            columns.append(values.to_numpy(dtype=float, na_value=np.nan))
        else:
            pairs = zip(values.tolist(), values.isna(), strict=True)
            columns.append(["" if absent else as_cell(value) for value, absent in pairs])
    if frame.empty:
        raise TailsumError(f"{source}: it is empty")
    return Table(source, names, columns, range(len(frame)))


def keyed_table(grid: Grid, key: str, max_rows: int) -> Table:
    """The table under the first row that has a column named `key`, without its comments."""
    head = [list(map(tidy, cells)) for cells in grid.rows[: MAX_TITLE_LINES + 1]]
    heads = (r for r, cells in enumerate(head) if cells[1:] and not _COMMENT.match(cells[0]))
    if (top := next((r for r in heads if key in map(fold, head[r])), None)) is None:
        near = nearest(key, {cell for cells in head for cell in cells if fold(cell) != key}, 0.5)
        raise TailsumError(
            f"{grid.title}: found no header with a column {key!r} and others, separated by commas, "
            f"semicolons or tabs{f'; did you mean {key!r} by {near!r}?' if near else ''}"
        )
    names, rows = head[top], []
    for row, cells in enumerate(grid.rows[top + 1 :], top + 1):
        if _COMMENT.match(cells[0]) and not is_missing(cells[0]):
            if any(cells[1:]):
                warn(f"{grid.place(row)}: left out, since it begins with #")
        # Joined exports repeat their header.
        elif cells != grid.rows[top] and not (row == top + 1 and are_units(cells)):
            rows.append(row)
    if not 0 < len(rows) <= max_rows:
        fault = f"more than the limit of {max_rows:,} rows" if rows else "no rows under the header"
        raise TailsumError(f"{grid.source}: {fault}")
    table = grid_table(grid, names, rows)
    require_distinct(filter(None, names), grid.place(top))
    # Some programs end every row with a delimiter. In some rows alone, it is a decimal comma.
    longest = max(rows, key=lambda row: len(grid.rows[row]))
    most = len(grid.rows[longest])
    if most > len(names) and any(len(grid.rows[row]) < most for row in rows):
        raise TailsumError(f"{grid.place(longest)}: {most} cells under a header of {len(names)}")
    table.check_widths(0)
    for k, name in enumerate(names):
        for row, cell in enumerate(table.cells(k)):
            # An empty cell has a default here, which a failed formula must not get.
            if isinstance(cell, Unsaved) or cell.casefold() in FAILED:
                table.refuse(row, k, "is not a number")
            # pandas and R number the rows in a first column without a name.
            if not name and cell.strip() and not (k == 0 and cell.strip().isdecimal()):
                table.refuse(row, k, f"is in column {k + 1}, which has no name")
    return table


def require_distinct(names: Iterable[str], place: str) -> None:
    for name, count in Counter(map(fold, names)).items():
        if count > 1:
            raise TailsumError(f"{place}: the column {name!r} appears twice")
