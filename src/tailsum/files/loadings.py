"""Read a portfolio from a CSV file or a workbook of loadings, one asset a row."""

import math
import re
from collections.abc import Sequence
from os import PathLike

import numpy as np

from tailsum.errors import TailsumError, faults_at, warn
from tailsum.files.spelling import did_you_mean, fold, nearest, tidy
from tailsum.files.tables.cells import currency_of, is_number
from tailsum.files.tables.grid import read_grid
from tailsum.files.tables.table import Table, keyed_table
from tailsum.model.factors import Floats, require_instance
from tailsum.model.model import Model
from tailsum.model.portfolio import MAX_ASSETS, Asset, Portfolio

MAX_BYTES = 10_000_000

_OWN_COLUMNS = ("asset", "sigma", "df", "weight")
# Rows that sum up other rows would count their risk twice.
_LABELS = frozenset({"total", "totals", "grand_total", "subtotal", "sum", "average", "mean"})
_WORDS = _LABELS | {"gesamt", "summe", "portfolio", "net", "gross"}
_QUALIFIERS = frozenset({"long", "short", "grand", "sub", "weighted", "all", "assets", "book"})
_ADVICE = "delete it, or rename it if it is an asset"
# Spreadsheets round what they show.
_AMOUNT_ROUNDING, _LOADING_ROUNDING = 1e-3, 0.02


def read_portfolio(
    path: str | PathLike[str], factors: Model, *, sheet: str | None = None
) -> Portfolio:
    """Read a portfolio from a loadings file.

    Parameters
    ----------
    path : str or path
        A CSV file or a workbook, with an asset in each row, and a column named after each factor.
    factors : Model
        The named factors.
    sheet : str, optional
        The workbook's sheet. By default, the first that has a column `asset`.

    Returns
    -------
    Portfolio

    Raises
    ------
    TailsumError
        If the file cannot be read. The message names the line and the cause.

    Examples
    --------
    >>> import pathlib, tempfile, tailsum
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "loadings.csv")
    ...     _ = path.write_text("asset,market,sigma\\nbank,1.2,0.5")
    ...     book = tailsum.read_portfolio(path, tailsum.Model([tailsum.Normal(name="market")]))
    >>> book.assets[0].sigma
    0.5
    """
    require_instance("factors", factors, Model)
    names = _factor_names(factors, str(path))
    grid = read_grid(path, sheet, max_bytes=MAX_BYTES, keys=["asset"])
    table = keyed_table(grid, "asset", MAX_ASSETS)
    sizes = _size_columns(table, names)
    used = _used_columns(table, names, sizes)
    labels = asset_names(table, key := table.find("asset"))
    refuse_last_summary(labels[-1], table.place(-1))
    if len(filled := [s for s in sizes if s in used and not table.is_empty(used[s])]) > 1:
        raise TailsumError(f"{path}: give the column 'weight' or the column 'position', not both")
    values = dict(zip(used, table.numbers(list(used.values())), strict=True))
    for size in filled:
        check_held(table, used[size], values[size])
    assets = []
    for row, label in enumerate(labels):
        cells = {name: float(column[row]) for name, column in values.items()}
        for name in (name for name in (*names, "sigma", *filled) if math.isnan(cells[name])):
            raise TailsumError(f"{table.place(row, used[name])}: no value; write 0 for none")
        df = None if math.isnan(cells.get("df", math.nan)) else cells["df"]
        loadings, held = ({name: cells[name] for name in keys} for keys in (names, filled))
        with faults_at(table.place(row)):
            assets.append(Asset(label, loadings, cells["sigma"], df=df, **held))
    _check_summaries(assets, [table.place(row) for row in range(len(assets))])
    warn_of_unsigned_shorts(table, key, [asset.position or asset.weight or 0 for asset in assets])
    table.report([key, *used.values()], "" if filled else ", in equal parts")
    with faults_at(path):
        return Portfolio(factors, assets)


def asset_names(table: Table, key: int) -> list[str]:
    seen: dict[str, None] = {}
    for row, name in enumerate(map(tidy, table.cells(key))):
        if not name or name in seen:
            fault = f"{name!r} appears twice" if name else "has no name"
            raise TailsumError(f"{table.place(row)}: the asset {fault}")
        seen[name] = None
    return list(seen)


def check_held(table: Table, column: int, amounts: Floats) -> None:
    for row, amount in enumerate(amounts):
        if math.isinf(amount):
            table.refuse(row, column, "is not finite")
        if table.is_merged(row, column):
            table.refuse(row, column, "is merged over several assets; give each its own amount")


def warn_of_unsigned_shorts(table: Table, key: int, least: Sequence[float]) -> None:
    """`least` is the least amount of each row."""
    others = (table.cells(k) for k in range(len(table.names)) if k != key)
    for row, cells in enumerate(zip(*others, strict=True)):
        if least[row] >= 0 and any(cell.strip().lower() in ("short", "sell") for cell in cells):
            return warn(
                f"{table.place(row)}: {table.cells(key)[row]} is called short, but is taken as "
                "held long; only a negative amount makes it short"
            )
    return None


def _factor_names(factors: Model, source: str) -> list[str]:
    names: dict[str, str] = {}
    for number, factor in enumerate(factors.factors, start=1):
        fault = f"{source}: its columns go by the factors' names, but factor {number} of the model"
        if factor.name is None:
            raise TailsumError(f"{fault} has none")
        column = fold(factor.name)
        if column in _OWN_COLUMNS or names.setdefault(column, factor.name) != factor.name:
            raise TailsumError(f"{fault} is named {factor.name!r}, whose column is taken")
    return list(names.values())


def _size_columns(table: Table, names: list[str]) -> list[str]:
    """Those that can say how much is held. `position` may be a factor, or say long or short."""
    if "position" in table.keys and not table.is_empty(k := table.find("position")):
        words = not table.has_numbers(k) and not re.search(r"\d", "".join(table.cells(k)))
        return ["weight"] if words or "position" in map(fold, names) else ["weight", "position"]
    return ["weight"]


def _used_columns(table: Table, names: list[str], sizes: list[str]) -> dict[str, int]:
    """The columns of numbers, by name."""
    known = {fold(name): name for name in (*_OWN_COLUMNS, *sizes, *names)}
    absent = [name for key, name in known.items() if key not in table.keys]
    for k, written in enumerate(table.names):
        if written and table.keys[k] not in known:
            # Numbers may be loadings on a factor that the model lacks; a sector's name cannot be.
            sized = any(size in table.keys for size in sizes)
            numbers = (c for c in table.cells(k) if is_number(c) and not (sized and currency_of(c)))
            # Nor may equal parts take the place of amounts such as 100k.
            if any(numbers) or (not sized and table.has_numbers(k) and not table.is_label(k)):
                near = absent if nearest(written, absent) else {*known.values(), "position"}
                raise TailsumError(
                    f"{table.source}: the column {written!r} is no factor of the model"
                    + did_you_mean(written, sorted(near))
                )
            warn(f"{table.source}: the column {written!r} is not used")
    if missing := [name for name in absent if name not in ("df", *sizes)]:
        raise TailsumError(f"{table.source}: the column {missing[0]!r} is missing")
    return {known[key]: k for k, key in enumerate(table.keys) if key in known and key != "asset"}


def refuse_last_summary(name: str, place: str) -> None:
    """By its name alone, as its cells may be empty."""
    if fold(name).rstrip(":") in _LABELS:
        raise TailsumError(f"{place}: {name!r} looks like a summary of the rows above; {_ADVICE}")


def _check_summaries(assets: Sequence[Asset], places: Sequence[str]) -> None:
    """Refuse a row whose name and amount both mark it as a total, and warn on one sign alone."""
    amounts = np.array([asset.position or asset.weight or 0.0 for asset in assets])
    whole = amounts.sum()
    for row, (asset, place) in enumerate(zip(assets, places, strict=True)):
        ticker = asset.name.isupper() and len(asset.name) <= 4  # NET and SUM are shares.
        words = set() if ticker else set(re.findall(r"[^\W_]+", fold(asset.name)))
        named = bool(words & _WORDS)
        only_a_label = named and words <= _WORDS | _QUALIFIERS
        half = len(assets) > 2 and _is_near(amounts[row], whole - amounts[row])
        named_sum = named and (half or _sums_a_run(amounts, row))
        if only_a_label and named_sum:
            raise TailsumError(f"{place}: {asset.name!r} is the sum of other rows; {_ADVICE}")
        if only_a_label or named_sum or (half and _has_the_mean_loadings(assets, amounts, row)):
            warn(
                f"{place}: {asset.name!r} looks like a summary of other rows, but is counted as "
                "an asset; delete it if it is none"
            )


def _is_near(value: float, other: float) -> bool:
    return bool(value) and math.isclose(value, other, rel_tol=_AMOUNT_ROUNDING)


def _sums_a_run(amounts: Floats, row: int) -> bool:
    """Whether two or more rows just above this one add up to it."""
    sums = np.cumsum(amounts[:row][::-1])[1:]
    return bool(amounts[row]) and bool(np.isclose(sums, amounts[row], _AMOUNT_ROUNDING, 0).any())


def _has_the_mean_loadings(assets: Sequence[Asset], amounts: Floats, row: int) -> bool:
    loadings = np.array([list(asset.loadings.values()) for asset in assets])
    others = np.delete(loadings, row, axis=0)
    mean = np.delete(amounts, row) @ others / amounts[row]
    varied = np.ptp(others, axis=0).any()
    return bool(varied and np.allclose(loadings[row], mean, 0, _LOADING_ROUNDING * abs(mean).max()))
