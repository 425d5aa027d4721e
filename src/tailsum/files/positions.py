"""Read books of positions: an asset in each row, and a column for each book."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from tailsum.errors import TailsumError, warn
from tailsum.files import loadings
from tailsum.files.spelling import fold
from tailsum.files.tables.grid import MAX_TITLE_LINES, read_grid
from tailsum.files.tables.table import Table, frame_table, keyed_table, require_distinct
from tailsum.model.portfolio import MAX_ASSETS

PositionsData: TypeAlias = pd.DataFrame | pd.Series | Mapping[str, Any] | str | PathLike[str]

# The column of the assets, in order of preference.
_KEYS = ("asset", "ticker", "symbol", "ticker_symbol", "instrument", "security", "stock", "name")
# A broker's export has these beside the money held, which alone is a book.
_COUNT = re.compile(r"(?:(?:no\.?|number)_(?:of_)?)?(?:quantity|qty|shares|units|contracts)")
_PRICE = re.compile(r"(?:(?:last|current|market|mark|clos(?:e|ing)|unit|share)_?)?price")
_MONEY = re.compile(r"(?:(?:market|mkt|current|position)_?)?val(?:ue)?|mv|exposure|notional|amount")


@dataclass(frozen=True, eq=False)
class Positions:
    """`frame` has a row for each asset and a column for each book. What is not held is 0."""

    source: str
    frame: pd.DataFrame


def read_positions(data: PositionsData, *, sheet: str | None = None) -> Positions:
    """The books in a file, a DataFrame, a Series, or a mapping by asset or by book and asset."""
    if isinstance(data, str | PathLike):
        grid = read_grid(data, sheet, max_bytes=loadings.MAX_BYTES, keys=_KEYS)
        head = {fold(cell) for row in grid.rows[: MAX_TITLE_LINES + 1] for cell in row}
        table = keyed_table(grid, next((key for key in _KEYS if key in head), "asset"), MAX_ASSETS)
    else:
        table = frame_table(_as_frame(data), "positions")
    key = table.find(next((key for key in _KEYS if key in table.keys), "asset"))
    assets, books = loadings.asset_names(table, key), _book_columns(table, key)
    require_distinct(names := [table.names[k] for k in books], table.source)
    held = table.numbers(books)
    for k, amounts in zip(books, held, strict=True):
        loadings.check_held(table, k, amounts)
        cells = enumerate(table.cells(k))
        if marked := [r for r, c in cells if c.strip()[-1:] not in "-" and np.isnan(amounts[r])]:
            warn(f"{table.place(marked[0], k)}: no value, so it is not held ({len(marked)} in all)")
        if not np.nan_to_num(amounts).any():
            raise TailsumError(f"{table.source}: the book {table.names[k]!r} holds nothing")
    frame = pd.DataFrame(np.nan_to_num(held).T, assets, names)
    if np.allclose(frame[:-1].sum(), frame.iloc[-1], rtol=1e-3):
        loadings.refuse_last_summary(assets[-1], table.place(-1))
    loadings.warn_of_unsigned_shorts(table, key, frame.min(axis=1).tolist())
    table.warn_of_currencies()
    table.report([key, *books])
    return Positions(table.source, frame)


def _book_columns(table: Table, key: int) -> list[int]:
    others = [k for k, name in enumerate(table.names) if k != key and name]
    books = [k for k in others if table.has_numbers(k) and not table.is_label(k)]
    for k in others:
        if k not in books and table.keys[k] in ("book", "portfolio") and len({*table.cells(k)}) > 1:
            raise TailsumError(f"{table.source}: give each {table.names[k]} a column of its own")
    if not books:
        raise TailsumError(f"{table.source}: no column beside {table.names[key]!r} holds amounts")
    bare = {k: fold(re.sub(r"\(.*\)", "", table.names[k]).strip()) for k in books}
    counts, prices, money = (
        [k for k in books if kind.fullmatch(bare[k])] for kind in (_COUNT, _PRICE, _MONEY)
    )
    if counts or prices:
        if not (books := money):
            name = table.names[(counts + prices)[0]]
            raise TailsumError(
                f"{table.source}: a position is the money held, which the column {name!r} is not; "
                "add a column 'value', of quantity times price"
            )
        *sizes, worth = table.numbers([*counts, money[0]])
        for row in (int(row) for size in sizes for row in np.flatnonzero(size * worth < 0)):
            table.refuse(row, money[0], "has not the sign of its quantity; a short is negative")
    for k in (k for k in others if k not in books):
        warn(f"{table.source}: the column {table.names[k]!r} is not used")
    return books


def _as_frame(data: object) -> pd.DataFrame:
    if isinstance(data, Mapping):
        several = any(isinstance(held, Mapping | pd.Series) for held in data.values())
        data = pd.DataFrame(dict(data)) if several else pd.Series(dict(data))
    if isinstance(data, pd.Series):
        data = data.to_frame("book" if data.name is None else data.name)
    if not isinstance(data, pd.DataFrame):
        raise TailsumError(
            f"positions must be a mapping, a DataFrame or a file's path, got {type(data).__name__}"
        )
    # A book may be called stock, so such a column names the assets only if the index cannot.
    numbered = data.index.dtype.kind in "iu"
    named = {fold(str(name)) for name in data if numbered or fold(str(name)) == "asset"}
    if named.intersection(_KEYS) and len(data.columns) > 1:
        return data.reset_index(drop=True)
    return data.set_axis(pd.Index(list(map(str, data.index)), name="asset"))
