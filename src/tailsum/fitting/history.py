"""Tables of returns or prices, checked, and turned into losses on the days that they share."""

from dataclasses import dataclass
from numbers import Integral
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailsum.errors import TailsumError, warn
from tailsum.files.series.dated import DatedTable, day_text, from_frame, months_of, read_dated
from tailsum.files.spelling import fold, listed
from tailsum.fitting.screening import doubts_about, has_returns, require_kind
from tailsum.model.factors import Floats

Data: TypeAlias = pd.DataFrame | pd.Series | DatedTable | str | PathLike[str]

MIN_DAYS = 100
MAX_GIVEN_FACTORS = 20
# An asset with no return in this many last days is no longer traded.
DORMANT_DAYS = 20
# In calendar days, from one close to the next over the Chinese New Year.
_LONGEST_CLOSURE = 11
# Fourth powers of the returns must stay finite.
_LARGEST_RETURN = 1e30


@dataclass(frozen=True, eq=False)
class History:
    """Minus the returns, a day in each row, oldest first. Only `losses` may hold NaN."""

    source: str
    days: "pd.Index[Any]"
    assets: list[str]
    losses: Floats
    factors: list[str]
    given: Floats
    doubts: tuple[str, ...]
    """Signs of wrong values, such as a split. The caller must pass them on."""


def load_history(
    data: Data, factors: Data | None, *, prices: bool, window: int | None = None
) -> History:
    """All the days, with doubts about those in the last `window`."""
    assets = _table(data, "data", prices=prices)
    if not prices:
        # RF is also a share, whose returns are often below 0.
        assets = _without_rate(assets, assets.frame.columns[~has_returns(assets.frame)])
    require_kind(assets, prices=prices, advice="for prices, add --prices (in Python, prices=True)")
    if prices:
        assets = _on_trading_days(assets)
    if factors is None:
        returns = _returns(assets, prices=prices)
        given, known = returns.iloc[:, :0], assets
    else:
        known = _by_month(_factor_table(factors, prices=prices), assets)
        returns, given = _on_shared_days(assets, known, prices=prices)
    traded = returns.notna().any(axis=1)
    returns, given = returns[traded], given[traded]
    if len(returns) < MIN_DAYS:
        raise TailsumError(
            f"{assets.source}: a fit needs {MIN_DAYS} days of returns, got {len(returns)}"
        )
    if (missing := returns.isna().sum()).any():
        warn(
            f"{assets.source}: {listed(missing.index[missing > 0])} missing returns "
            f"({missing.sum():,} in all); each asset is fitted on the days that it has"
        )
    recent = []
    for source, frame in ((assets.source, returns), (known.source, given)):
        if (huge := frame.abs().max() > _LARGEST_RETURN).any():
            place = f"{source}, column {huge.idxmax()}"
            raise TailsumError(f"{place}: a return is over {_LARGEST_RETURN}")
        recent.append(DatedTable(source, frame.iloc[-(window or 0) :]))
    doubts = tuple(doubts_about(*recent, prices=prices))
    losses, common = (-np.ascontiguousarray(part, dtype=float) for part in (returns, given))
    return History(assets.source, returns.index, list(returns), losses, list(given), common, doubts)


def checked_window(window: object) -> int:
    if not isinstance(window, Integral) or int(window) < MIN_DAYS:
        raise TailsumError(f"window must be a whole number of {MIN_DAYS} or more, got {window!r}")
    return int(window)


def usable_assets(losses: Floats) -> NDArray[np.bool_]:
    """The columns that have enough returns to be fitted, and still trade."""
    present = ~np.isnan(losses)
    usable = (present.sum(axis=0) >= MIN_DAYS) & present[-DORMANT_DAYS:].any(axis=0)
    if not usable.any():
        raise TailsumError(f"no asset has {MIN_DAYS} returns, and one in the last {DORMANT_DAYS}")
    return np.asarray(usable)


def _table(data: Data, name: str, *, prices: bool) -> DatedTable:
    if isinstance(data, DatedTable):
        return data
    if isinstance(data, str | PathLike):
        return read_dated(data, prices=prices)
    if isinstance(data, pd.DataFrame | pd.Series):
        return from_frame(pd.DataFrame(data), name, prices=prices)
    raise TailsumError(f"{name} must be a DataFrame or a file's path, got {type(data).__name__}")


def _without_rate(table: DatedTable, names: "pd.Index[str]") -> DatedTable:
    if len(table.frame.columns) > 1 and (rate := [name for name in names if fold(name) == "rf"]):
        warn(f"{table.source}: {rate[0]} is taken for the risk-free rate, and left out")
        return DatedTable(table.source, table.frame.drop(columns=rate))
    return table


def _factor_table(factors: Data, *, prices: bool) -> DatedTable:
    table = _table(factors, "factors", prices=prices)
    table = _without_rate(table, table.frame.columns)
    if (count := len(table.frame.columns)) > MAX_GIVEN_FACTORS:
        raise TailsumError(f"{table.source}: {count} factors; the limit is {MAX_GIVEN_FACTORS}")
    return table


def _by_month(factors: DatedTable, assets: DatedTable) -> DatedTable:
    """Monthly factors take the assets' dates, be those the months' first days or their last."""
    ours, theirs = months_of(assets.frame), months_of(factors.frame)
    if ours is None or theirs is None:
        return factors
    stamps = dict(zip(ours, assets.frame.index, strict=True))
    days = pd.DatetimeIndex(list(map(stamps.get, theirs, factors.frame.index)))
    return DatedTable(factors.source, factors.frame.set_axis(days))


def _on_trading_days(table: DatedTable) -> DatedTable:
    """Without the days of the week on which some market is shut, so that all returns span them."""
    frame = table.frame.dropna(how="all")
    if not isinstance(frame.index, pd.DatetimeIndex):
        return table
    counts = frame.groupby(frame.index.day_of_week).count()
    trades = counts > 0.1 * counts.max()
    shut = ~trades.loc[:, (trades.sum() >= 5) & (counts.max() >= 10)]
    shut = shut[counts.max(axis=1) > 0.1 * counts.max(axis=None)]
    if not (dropped := frame.index.day_of_week.isin(shut.index[shut.any(axis=1)])).any():
        return table
    weekdays = listed(frame.index[dropped].day_name().unique())
    warn(
        f"{table.source}: {weekdays} are left out, for want of "
        f"prices of {listed(shut.columns[shut.any()])}; each asset's next return spans them"
    )
    return DatedTable(table.source, frame[~dropped])


def _returns(table: DatedTable, *, prices: bool) -> pd.DataFrame:
    if not prices:
        return table.frame
    quoted = table.frame.dropna(how="all")
    before = quoted.shift()
    if isinstance(quoted.index, pd.DatetimeIndex) and quoted.isna().any(axis=None):
        # The return after a market's holiday is from its last close. A weekly price has no such.
        daily = quoted.count() >= 0.6 * quoted.ffill(limit_area="inside").count()
        days = (quoted * 0).add((quoted.index - quoted.index[0]).days, axis=0)
        recent = days - days.ffill().shift() <= _LONGEST_CLOSURE
        before = before.fillna(before.ffill().where(recent & daily))
    return (quoted / before - 1).iloc[1:]


def _on_shared_days(
    assets: DatedTable, factors: DatedTable, *, prices: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Prices are matched before they are divided, so that both returns span the same days."""
    factor_prices = prices and not has_returns(factors.frame).all()
    advice = (
        "clear the cells" if prices else "beside the assets' returns, give the factors' returns"
    )
    require_kind(factors, prices=factor_prices, advice=advice)
    if prices and not factor_prices:
        warn(f"{factors.source}: read as returns, since its values are often below 0")
        assets = DatedTable(assets.source, _returns(assets, prices=True))
    ours, theirs = assets.frame.dropna(how="all"), factors.frame.dropna()
    shared = ours.index.intersection(theirs.index)
    both = f"{assets.source} and {factors.source}"
    if len(shared) < MIN_DAYS:
        raise TailsumError(
            f"{both} share {len(shared)} days with values; a fit needs {MIN_DAYS} (the first has "
            f"{_span(ours)}, the second {_span(theirs)})"
        )
    if shared.dtype.kind != "M" and not assets.frame.index.equals(factors.frame.index):
        raise TailsumError(f"{both} have no dates, and their rows differ; give each its dates")
    within = ours.index.union(theirs.index).to_series().loc[shared[0] : shared[-1]].index
    if not factor_prices and len(shared) < 0.6 * len(within):
        raise TailsumError(
            f"{both} share only {len(shared):,} of {len(within):,} days, so their returns seem to "
            "cover different spans, such as days and months"
        )
    if len(lost := ours.index.union(within).difference(shared)):
        sparse = (
            f"each return, and so each forecast, spans about {len(within) / len(shared):.1f} days"
        )
        uneven = len(shared) < len(within) and not factor_prices
        warn(
            f"{both}: days that only one has are left out ({len(lost):,}, from "
            f"{day_text(lost[0])} to {day_text(lost[-1])})"
            + ("; after such a holiday, one file's return spans more days" if uneven else "")
            + (f"; {sparse}" if len(within) > 1.5 * len(shared) and factor_prices else "")
        )
    first, second = (
        _returns(DatedTable(both, frame.loc[shared]), prices=factor_prices)
        for frame in (ours, theirs)
    )
    return first, second


def _span(frame: pd.DataFrame) -> str:
    return f"{day_text(frame.index[0])} to {day_text(frame.index[-1])}" if len(frame) else "none"
