"""Which columns of a dated table are series, and which names the assets of a long one."""

import contextlib
import re
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from tailsum.errors import TailsumError, warn
from tailsum.files.series import quotes
from tailsum.files.series.layout import DATE_NAME, date_rank
from tailsum.files.spelling import fold, listed, tidy
from tailsum.files.tables.cells import is_number
from tailsum.files.tables.dates import date_readings, is_spelled_date
from tailsum.files.tables.table import NAMING, Table


def find_series(
    table: Table, dates: int, days: pd.Index, wanted: str | None, *, prices: bool
) -> tuple[dict[int, str], int | None]:
    """Each series' column and its asset's name, if any; and a long table's column of assets."""
    others = [k for k in range(len(table.names)) if k != dates]
    key = _asset_column(table, others, days)
    columns = [k for k in others if k != key and _holds_values(table, k, dates)]
    choose = partial(_choose, table, key=key, days=days, prices=prices)
    if wanted:
        chosen = _of_tickers(table, columns, wanted, choose) or _named(table, columns, wanted)
    else:
        chosen = choose(columns)
    if key is not None and len(chosen) > 1:
        choices = listed([table.names[k] for k in chosen], 12)
        raise TailsumError(
            f"{table.source}: name the column of the values with --column: {choices}"
        )
    _require_one_calendar(table, dates, list(chosen))
    return chosen, key


def _asset_column(table: Table, columns: list[int], days: pd.Index) -> int | None:
    """In a long table, the column that tells apart the rows of one day."""
    repeats, found = days.duplicated().sum(), []
    for k in columns:
        named, text = bool(NAMING.fullmatch(table.keys[k])), table.is_text(k)
        if not (named or repeats) or not (text or _are_codes(table.sample(k), named=named)):
            continue
        cells = list(map(tidy, table.cells(k)))
        if re.search(r"\d:\d\d", cells[0]) or is_spelled_date(cells[0]):
            continue
        left, count = pd.MultiIndex.from_arrays([days, cells]).duplicated().sum(), len({*cells})
        if 2 * left < repeats and 2 * count <= len(cells):
            verbose = table.keys[k].endswith("name")
            found.append((not all(cells), left, count, not named, not text, verbose, k))
        elif text and not repeats and 1 < count < len(cells) / 20:
            warn(f"{table.source}: {listed(dict.fromkeys(cells))} are read as one series")
    return min(found)[-1] if found else None


def _are_codes(cells: list[str], *, named: bool) -> bool:
    """Such as 7203 or 700 HK. Under an unknown name, they must be no hours or times of day."""
    if named:
        return not any("." in cell and is_number(cell) for cell in cells)
    timed = all(re.fullmatch(r"[0-2]?\d[0-5][059](?:00|59)?", cell) for cell in cells)
    return not timed and all(re.fullmatch(r"\d{4,9}", cell) for cell in cells)


def _holds_values(table: Table, k: int, dates: int) -> bool:
    name, sample = table.names[k], table.sample(k)
    whole = bool(sample) and all(cell.removesuffix(".0").isdecimal() for cell in sample)
    timed = DATE_NAME.search(table.keys[k]) if whole else table.is_text(k)
    if timed and date_rank(name, sample, bare=False):
        return False
    # Whole numbers before the dates that count the rows, or never change, are labels too.
    counts = whole and len({*np.diff([float(cell[:20]) for cell in sample])}) == 1
    if table.is_label(k) or (k < dates and (counts or (whole and not name))):
        return False
    if table.keys[k] == "rf" and "mkt_rf" in table.keys:
        warn(f"{table.source}: {name} is taken for the risk-free rate, and left out")
        return False
    if table.is_empty(k):
        return bool(name)
    if (numbers := table.has_numbers(k)) and not name:
        row = next(row for row, cell in enumerate(table.cells(k)) if cell.strip())
        raise TailsumError(f"{table.place(row)}: column {k + 1} has no name")
    if not numbers:
        warn(f"{table.source}: column {name or k + 1} has no numbers; left out")
    return numbers


def _choose(
    table: Table, columns: list[int], key: int | None, days: pd.Index, prices: bool
) -> dict[int, str]:
    """The place and the name of each series."""
    names = table.names
    filled = ["" if table.is_empty(k) else names[k] for k in columns]
    if kept := quotes.by_names(filled, prices=prices, long=key is not None):
        chosen = {columns[place]: asset for place, asset in kept.items()}
    else:
        sizes = [k for k in columns if quotes.is_size(names[k], names)]
        sizes = [k for k in sizes if not any(cell.startswith("-") for cell in table.cells(k, 100))]
        rest = [k for k in columns if k not in sizes] or columns
        chosen = {k: names[k] for k in rest}
        if prices:
            rows = np.argsort(days).tolist()
            assets = [""] * len(rows) if key is None else table.cells(key)
            sample = table.take([r for r in rows if assets[r] == assets[0]][-1000:])
            chosen = _by_field(sample, chosen) or {k: names[k] for k in _prices(sample, rest)}
        fields = not any(quotes.split_name(names[k])[0] for k in chosen)
        if prices and len(chosen) > 1 and fields and not {*chosen.values()} <= {"LOW", "OPEN"}:
            choices = listed(chosen.values(), 12)
            raise TailsumError(f"{table.source}: it has no close; choose with --column: {choices}")
    if left := [repr(names[k]) for k in columns if k not in chosen]:
        warn(
            f"{table.source}: of its quotes, the fit takes {listed(repr(names[k]) for k in chosen)}"
            f", and not {listed(left)}; --column chooses otherwise"
        )
    return chosen


def _by_field(sample: Table, names: dict[int, str]) -> dict[int, str] | None:
    """Where each asset has the same fields, under unknown names, the first two show the close."""
    for assets in quotes.groupings(names):
        one, other, *_ = assets.values()
        kept = _prices(sample, [*one.values()]) + _prices(sample, [*other.values()])
        for field in one:
            if len(one) > 1 and kept == [one[field], other[field]]:
                return {fields[field]: asset for asset, fields in assets.items()}
    return None


def _prices(sample: Table, columns: list[int]) -> list[int]:
    """Those of a few columns that move as closing prices do."""
    if not 1 < len(columns) <= quotes.MOST_QUOTES:
        return columns
    values = {}
    for k in columns:  # A column that is kept is parsed again, and its faults are said then.
        with contextlib.suppress(TailsumError), warnings.catch_warnings(action="ignore"):
            [values[k]] = sample.numbers([k])
    series = quotes.by_values(values)
    alone = len(values) > 2 and len(series) == 1
    return [k for k in columns if k in series or (k not in values and not alone)]


def _of_tickers(
    table: Table, columns: list[int], wanted: str, choose: Callable[[list[int]], dict[int, str]]
) -> dict[int, str] | None:
    """The closes of some assets, if `wanted` names those that have several quotes each."""
    chosen: dict[int, str] = {}
    for ticker in map(tidy, wanted.split(",")):
        mark = re.compile(rf"(?i)^{re.escape(ticker)}[ _.]|[ _]{re.escape(ticker)}$")
        own = [k for k in columns if mark.search(table.names[k])]
        field = not quotes.split_name(ticker)[0]
        if fold(ticker) in table.keys or field or len(own) < 2 or len(close := choose(own)) > 1:
            return None
        chosen |= dict.fromkeys(close, ticker)
    return chosen


def _named(table: Table, columns: list[int], wanted: str) -> dict[int, str]:
    """One column, several with commas between, or one field of every asset."""
    if fold(wanted) not in table.keys:
        field = re.compile(rf"(?i)(?<![^\W_]){re.escape(tidy(wanted))}(?![^\W_])")
        kind = quotes.split_name(wanted)[1]  # So that Close is not found in Adj Close.
        alike = (k for k in columns if kind in (None, quotes.split_name(table.names[k])[1]))
        rests = {k: field.subn("", table.names[k], count=1) for k in alike}
        if found := {k: rest.strip(quotes.AROUND) for k, (rest, count) in rests.items() if count}:
            return found
    places = list(map(table.find, [wanted] if fold(wanted) in table.keys else wanted.split(",")))
    alone = len(places) == 1 and not quotes.split_name(wanted)[0] and len(columns) > 1
    return {k: "" if alone else table.names[k] for k in places}


def _require_one_calendar(table: Table, dates: int, chosen: list[int]) -> None:
    """Series that were pasted side by side, each with its own dates, are not in step."""
    for k in set(range(min(chosen, default=0), max(chosen, default=0))) - {*chosen, dates}:
        if date_rank(table.names[k], table.sample(k), bare=False):
            pairs = zip(table.cells(dates), table.cells(k), strict=True)
            for row, (one, other) in enumerate(pairs):
                if other and date_readings(one) != date_readings(other):
                    table.refuse(row, k, f"is not {one!r}; put all series on one column of dates")
