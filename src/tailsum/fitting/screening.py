"""Signs that a table does not hold the returns or prices that it is said to hold."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from tailsum.errors import TailsumError
from tailsum.files.series.dated import DatedTable, day_text
from tailsum.files.spelling import listed

_LONGEST_HOLIDAY = 14


def has_returns(frame: pd.DataFrame) -> "pd.Series[bool]":
    """Prices too may have a few cells below 0, by a slip or from an adjustment for dividends."""
    return (frame < 0).sum() > np.where(frame.median() > 2, 0.15, 0.02) * frame.count()


def require_kind(table: DatedTable, *, prices: bool, advice: str) -> None:
    """Refuse prices that were given as returns, and the reverse."""
    frame, signed = table.frame, has_returns(table.frame)
    if prices and (wrong := frame <= 0).any(axis=None):
        name = wrong.any().idxmax()
        cells = [f"{x:g} on {day_text(day)}" for day, x in frame[name][wrong[name]].items()]
        cure = f"correct or clear such cells ({wrong.sum().sum():,} in all)"
        if ((frame < 0).sum() > 0.25 * frame.count())[~_is_running_total(frame)].any():
            cells, cure = cells[:1], "these look like returns, so drop --prices"
        raise TailsumError(
            f"{table.source}, column {name}: a price must be above 0, "
            f"got {listed(cells, 8)}; {cure}"
        )
    # Beside real returns, small ones that are never negative are interest on cash.
    levels = ~signed & (frame.count() >= 20) & (frame.median() > (0.02 if signed.any() else 0))
    if not prices and levels.any():
        raise TailsumError(
            f"{table.source}: {listed(levels.index[levels])} hardly ever below 0, as prices are "
            f"and returns are not; {advice}"
        )
    if not prices and (running := _is_running_total(frame)).any():
        raise TailsumError(
            f"{table.source}: each value of {listed(running.index[running])} is close to the one "
            "before, as with log prices or returns to date; give each period's own return"
        )


def _is_running_total(frame: pd.DataFrame) -> "pd.Series[bool]":
    """Interest on cash drifts as well, but it is small."""
    spread = frame.std()
    return (frame.count() >= 20) & (spread > 0.01) & (frame.diff().std() < 0.4 * spread)


def doubts_about(returns: DatedTable, factors: DatedTable, *, prices: bool) -> Iterator[str]:
    """What may make any fit to these days wrong. `factors` may have no column."""
    yield from _jumps_in_time(returns.frame.index, returns.source, prices=prices)
    yield from _odd_sizes(returns.frame, returns.source)
    if not factors.frame.empty:
        yield from _odd_sizes(factors.frame, factors.source)
        yield from _lag(returns.frame, factors.frame, f"{returns.source} and {factors.source}")


def _lag(returns: pd.DataFrame, factors: pd.DataFrame, both: str) -> Iterator[str]:
    """Time zones, or dating a period by its start, put one file a row out of step."""
    # Signs, so that a wild day makes no correlation.
    ours, theirs = np.sign(returns.mean(axis=1)), np.sign(factors.iloc[:, 0])
    same, *shifted = (abs((ours * theirs.shift(rows)).mean()) for rows in (0, 1, -1))
    if max(shifted) > 2 * same + 4 / len(ours) ** 0.5:
        when = "before" if shifted[0] > shifted[1] else "after"
        yield (
            f"{both}: the assets move with {factors.columns[0]} of the day {when}, more than of "
            "the same day; check that the dates mean the same in both"
        )


def _jumps_in_time(days: "pd.Index[Any]", source: str, *, prices: bool) -> Iterator[str]:
    if not isinstance(days, pd.DatetimeIndex):
        return
    steps = np.diff(days.to_numpy()) / np.timedelta64(1, "D")
    if (long := steps > max(_LONGEST_HOLIDAY, 2.5 * np.median(steps))).any():
        before, after = map(day_text, days[steps.argmax() :][:2])
        yield (
            f"{source}: no day lies between {before} and {after} ({long.sum():,} such in all)"
            + (", and the whole move in price counts as one return" if prices else "")
        )


def _odd_sizes(returns: pd.DataFrame, source: str) -> Iterator[str]:
    if (large := returns.abs().median() > 0.1).any():
        which = "" if large.all() else f" of {listed(large.index[large])}"
        yield (
            f"{source}: the returns{which} are large enough to be percentages; they are not "
            "rescaled, so what is fitted to them is in the same unit"
        )
    elif (jumps := _like_splits(returns)).any(axis=None):
        # The latest, which moves the forecast most.
        day = jumps.index[jumps.any(axis=1)][-1]
        name = jumps.loc[day].idxmax()
        yield (
            f"{source}, {day_text(day)}, column {name}: a return of {returns.loc[day, name]:.0%} "
            f"is kept as it is (the latest of {jumps.sum().sum()}); check for a split or a slip"
        )


def _like_splits(returns: pd.DataFrame) -> pd.DataFrame:
    """Any of 2 for 1, and one of 5 for 4 that is far beyond its asset's and its day's moves."""
    sizes = returns.abs()
    beyond_its_asset = sizes > 10 * sizes.median()
    beyond_its_day = sizes.gt(3 * sizes.median(axis=1), axis=0) | (len(returns.columns) < 3)
    small_split = ((returns < -0.18) | (returns > 0.22)) & beyond_its_asset & beyond_its_day
    return small_split | (returns < -0.45) | (returns > 0.9)
