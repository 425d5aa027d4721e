"""A table with a date in each row and a series in each column, from a file or a DataFrame."""

import re
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from unicodedata import normalize

import numpy as np
import pandas as pd

from tailsum.errors import TailsumError, warn
from tailsum.files.series import quotes
from tailsum.files.series.columns import find_series
from tailsum.files.series.layout import SEARCHED_COLUMNS, date_rank, find_layout
from tailsum.files.spelling import listed, tidy
from tailsum.files.tables.cells import MISSING_CODES
from tailsum.files.tables.grid import MAX_CELLS, read_grid
from tailsum.files.tables.table import Table, frame_table, require_distinct

MAX_SERIES = 2000

_CRSP_CODE = re.compile(r"[A-E]|-(?:66|77|88)(?:\.0*)?")


@dataclass(frozen=True, eq=False)
class DatedTable:
    """`frame` holds floats, NaN where one is missing, oldest first and each day once."""

    source: str
    frame: pd.DataFrame


def day_text(day: object) -> str:
    return f"{day:%Y-%m-%d}" if isinstance(day, pd.Timestamp) else f"row {day}"


def read_dated(
    path: str | PathLike[str],
    date_order: str | None = None,
    *,
    column: str | None = None,
    sheet: str | None = None,
    prices: bool = True,
) -> DatedTable:
    """`date_order` is "dmy", "mdy" or "ymd". `prices` chooses where a file has returns as well."""
    table, dates = find_layout(read_grid(path, sheet))
    return _series(table, dates, pd.DatetimeIndex(table.dates(dates, date_order)), column, prices)


def from_frame(frame: pd.DataFrame, source: str, *, prices: bool = True) -> DatedTable:
    """The dates are in the index or in a column. Without any, the rows go by the index."""
    if frame.columns.nlevels == 2 and frame.columns.get_level_values(0).nunique() == 1:
        frame = frame.droplevel(0, axis=1)
    table = frame_table(frame, source)
    ranks = {
        k: date_rank(table.names[k], table.cells(k, 30), bare=False) or ()
        for k in (*range(len(table.names))[:SEARCHED_COLUMNS], len(table.names) - 1)
    }
    if any(ranks.values()):
        dates = 0 if ranks[0][1:2] == (True,) else max(ranks, key=ranks.__getitem__)
        return _series(table, dates, pd.DatetimeIndex(table.dates(dates, None)), None, prices)
    for k in (0, 1):
        if not table.has_numbers(k) or frame.index.hasnans:
            table.refuse(0, k, "is not a date")
    if frame.index.nlevels > 1 or frame.index.dtype.kind not in "iuf":
        table.refuse(0, 0, "is not a date")
    return _series(table, 0, frame.index, None, prices)


def _series(
    table: Table, dates: int, days: pd.Index, wanted: str | None, prices: bool
) -> DatedTable:
    source, names = table.source, table.names
    chosen, key = find_series(table, dates, days, wanted, prices=prices)
    stem = Path(source).name.split(".")[0]
    assets = [asset or stem for asset in chosen.values()]
    _check_names(assets, source)
    for k in (k for k in chosen if table.keys[k] in ("ret", "retx")):
        _clear_crsp_codes(table, k)
    frame = pd.DataFrame(np.column_stack(table.numbers(list(chosen))), days, assets)
    how = ""
    if key is not None:
        if "" in (labels := list(map(tidy, table.cells(key)))):
            raise TailsumError(f"{table.place(labels.index(''), key)}: the asset has no name")
        frame = _widened(frame.iloc[:, 0], labels, source)
        if kept := quotes.by_names(list(frame), prices=prices):
            frame = frame.iloc[:, list(kept)].set_axis([a or stem for a in kept.values()], axis=1)
        how = f", for the {names[key] or 'assets'} {listed(frame, 8)}"
    frame = _cleaned(frame, source)
    how += f", from {day_text(frame.index[0])} to {day_text(frame.index[-1])}"
    table.report([dates, *chosen, *([] if key is None else [key])], how)
    return DatedTable(source, frame)


def _clear_crsp_codes(table: Table, column: int) -> None:
    """CRSP gives the reason for a missing return as a letter, or as −66, −77 or −88."""
    cells = table.cells(column)
    if codes := [cell for cell in cells if _CRSP_CODE.fullmatch(cell)]:
        warn(f"{table.source}: {codes[0]} is taken for a missing return ({len(codes):,} in all)")
        table.columns[column] = ["" if _CRSP_CODE.fullmatch(cell) else cell for cell in cells]


def _check_names(names: list[str], source: str) -> None:
    if not 1 <= len(names) <= MAX_SERIES:
        raise TailsumError(
            f"{source}: it needs from 1 to {MAX_SERIES:,} columns of values, got {len(names):,}"
        )
    require_distinct(names, source)


def _widened(values: pd.Series, assets: list[str], source: str) -> pd.DataFrame:
    """A long table's values, with a column for each asset."""
    first: dict[str, str] = {}  # One ticker may be typed in several ways.
    assets = [first.setdefault(normalize("NFKC", a).lower().rstrip("."), a) for a in assets]
    _check_names(list(first.values()), source)
    if len(first) * values.index.nunique() > 2 * MAX_CELLS:
        raise TailsumError(f"{source}: its days times its assets are over {2 * MAX_CELLS:,}")
    parts = {
        name: _once_a_day(part.to_frame().sort_index(kind="stable"), f"{source}, {name}").iloc[:, 0]
        for name, part in values.groupby(np.array(assets, object), sort=False)
    }
    return pd.concat(parts, axis=1, sort=True)


def _cleaned(frame: pd.DataFrame, source: str) -> pd.DataFrame:
    if (huge := frame.abs() > 1e100).any(axis=None):
        name = huge.any().idxmax()
        day = huge[name].idxmax()
        raise TailsumError(f"{source}, {day_text(day)}, column {name}: the value is not finite")
    if (coded := np.isin(frame.to_numpy(), MISSING_CODES)).any():
        code = frame.to_numpy()[coded][0]
        warn(f"{source}: {code:g} is taken for a missing value ({coded.sum():,} in all)")
        frame = frame.mask(coded)
    if not (frame.index.is_monotonic_increasing or frame.index.is_monotonic_decreasing):
        rises = frame.index[1:] > frame.index[:-1]
        row = int(np.argmax(rises != (rises.mean() > 0.5)))
        before, after = map(day_text, frame.index[row : row + 2])
        warn(f"{source}: {after} follows {before}, so the dates have been sorted")
    frame = _once_a_day(frame.sort_index(kind="stable"), source)
    if (months := months_of(frame)) is not None and months.has_duplicates:
        warn(f"{source}: its series date their months differently, and are matched by month")
        frame = frame.groupby(months).last().set_axis(frame.index[~months.duplicated("last")])
    return frame


def months_of(frame: pd.DataFrame) -> pd.Index | None:
    """Each row's month, if no series has two values in one."""
    if not isinstance(frame.index, pd.DatetimeIndex):
        return None
    months = frame.index.to_period("M")
    few = months.nunique() >= 12 and len(months) < 8 * months.nunique()
    return months if few and (frame.groupby(months).count() <= 1).all(axis=None) else None


def _once_a_day(frame: pd.DataFrame, source: str) -> pd.DataFrame:
    again, values = frame.index.duplicated(), frame.to_numpy()
    for row in np.flatnonzero(again):
        if not np.array_equal(values[row], values[row - 1], equal_nan=True):
            raise TailsumError(
                f"{source}: {day_text(frame.index[row])} appears twice, with different values; "
                "give one row for each day, or a column that names each row's asset"
            )
    if again.any():
        warn(f"{source}: rows that repeat another are left out ({again.sum():,} in all)")
    return frame[~again]
