"""`backtest`: roll the fit through history, for each book, beside four baselines."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from numbers import Integral

import numpy as np
import pandas as pd
from tqdm import tqdm

from tailsum.analysis.portfolio.books import Book
from tailsum.errors import TailsumError, warn
from tailsum.files.positions import PositionsData
from tailsum.files.series.dated import day_text
from tailsum.files.spelling import listed
from tailsum.fitting.backtest.baselines import BASELINES, baselines
from tailsum.fitting.backtest.scores import Score, score
from tailsum.fitting.book import WINDOW, Market, amounts_of, books_of
from tailsum.fitting.checks import flaws_in_returns
from tailsum.fitting.factor_model import fit_factor_model
from tailsum.fitting.history import (
    MIN_DAYS,
    Data,
    History,
    checked_window,
    load_history,
    usable_assets,
)
from tailsum.methods.fourier.inversion import LEVELS, Sums
from tailsum.methods.request import one_or_several
from tailsum.methods.tabular import Row, Tabular
from tailsum.model.factors import Floats

FORECASTERS = ("tailsum", *BASELINES)

_SURE_LEVEL = 0.999  # the inversion is not checked day by day
_FEW_BREACHES = 3
_MOST_STALE = 1000


@dataclass(frozen=True, eq=False)
class Backtest(Tabular):
    """The scores of each book, level and forecaster, and the daily figures behind them.

    With several books, the index of the daily figures has the book before the day.

    Attributes
    ----------
    scores, warnings : tuple
    losses : Series
        The book's loss on each day that was forecast.
    forecasts, shortfalls : DataFrame
        The value at risk and the expected shortfall for those days, in columns named (forecaster,
        level). A shortfall is NaN where a fitted law has no mean.

    Examples
    --------
    >>> import numpy, pandas, tailsum
    >>> returns = pandas.Series(numpy.random.default_rng(0).normal(0, 0.01, 150), name="a")
    >>> tailsum.backtest(returns, 0.9, window=100).forecasts["tailsum"].shape
    (50, 1)
    """

    scores: tuple[Score, ...]
    losses: "pd.Series[float]" = field(repr=False)
    forecasts: pd.DataFrame = field(repr=False)
    warnings: tuple[str, ...] = ()
    shortfalls: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False, kw_only=True)

    def _rows(self) -> list[Row]:
        return [asdict(each) | {"warnings": self.warnings} for each in self.scores]


def backtest(
    data: Data,
    level: float | Iterable[float],
    *,
    positions: PositionsData | None = None,
    factors: Data | None = None,
    prices: bool = False,
    window: int = WINDOW,
    refit: int = 50,
    progress: bool = False,
) -> Backtest:
    """Score what `forecast` would have said on each past day, beside four baselines.

    Parameters
    ----------
    data, positions, factors, prices
        As in `forecast`.
    level : float or iterable of float
        From 0.9 to 0.9999.
    window : int
        The days behind each forecast. The first forecast is for the day after the first window.
    refit : int
        The days from one fit to the next. In between, only the volatilities and each book's
        correction move.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Backtest

    Raises
    ------
    TailsumError
        If a book holds an asset that the data lack, or leaves no day to forecast.

    Examples
    --------
    >>> import numpy, pandas, tailsum
    >>> draws = numpy.random.default_rng(0).normal(0, 0.01, (150, 2))
    >>> returns = pandas.DataFrame(draws, columns=["a", "b"])
    >>> found = tailsum.backtest(returns, 0.9, positions={"a": 1, "b": -1}, window=100)
    >>> found.scores[0].model, found.scores[0].expected
    ('tailsum', 5.0)
    """
    levels, window = _checked_levels(level), checked_window(window)
    if not isinstance(refit, Integral) or not 1 <= refit <= _MOST_STALE:
        raise TailsumError(f"refit must be a whole number from 1 to {_MOST_STALE:,}, got {refit!r}")
    history = load_history(data, factors, prices=prices)
    for doubt in history.doubts:
        warn(doubt)
    books = books_of(positions, history)
    if len(history.days) <= window:
        raise TailsumError(
            f"{history.source}: {len(history.days):,} days of returns leave none to forecast "
            f"after a window of {window:,}; choose a shorter window"
        )
    starts = range(window, len(history.days), refit)
    stretches = [
        _stretch(history, slice(start - window, start + refit), window, books, levels)
        for start in tqdm(starts, unit="fit", leave=False, disable=not progress)
    ]
    columns = pd.MultiIndex.from_product([FORECASTERS, levels], names=["model", "level"])
    daily, scores = {}, []
    for book, rows in zip(books, np.concatenate(stretches, axis=1), strict=True):
        if not (kept := ~np.isnan(rows[:, 0])).any():
            raise TailsumError(
                f"{history.source}: the book {book!r} has no day to forecast: it never moves, or "
                f"its assets never have {MIN_DAYS} returns in a window, and one after it"
            )
        days = history.days[window:][kept]
        losses = pd.Series(rows[kept, 0], days, name="loss")
        var, es = (pd.DataFrame(half, days, columns) for half in np.hsplit(rows[kept, 1:], 2))
        daily[book] = losses, var, es
        scores += [
            score(model, p, *map(np.asarray, (losses, var[model, p], es[model, p])), book=book)
            for p in levels
            for model in FORECASTERS
        ]
    if len(books) > 1:
        losses, var, es = (
            pd.concat(each, keys=list(books), names=["book"])
            for each in zip(*daily.values(), strict=True)
        )
    warnings = _warnings(history, scores, len(history.days) - window, equal=positions is None)
    return Backtest(tuple(scores), losses, var, warnings, shortfalls=es)


def _checked_levels(level: float | Iterable[float]) -> list[float]:
    levels = list(dict.fromkeys(one_or_several("level", level)[0]))
    low, high = LEVELS
    for p in levels:
        if not low <= p <= high:
            meant = [f"; did you mean {q:.10g}?" for q in (p / 100, 1 - p) if low <= q <= high]
            raise TailsumError(f"level must be from {low} to {high}, got {p:g}{''.join(meant)}")
    return levels


def _stretch(
    history: History, rows: slice, window: int, books: dict[str, Book | None], levels: list[float]
) -> Floats:
    """Fit to the first `window` rows. Then, by book and later day: the loss, each forecaster's
    value at risk at each level, and its shortfall. A day that does not count is all NaN.
    """
    losses, given = history.losses[rows], history.given[rows]
    found = np.full(
        (len(books), len(losses) - window, 1 + 2 * len(FORECASTERS) * len(levels)), np.nan
    )
    try:
        usable = usable_assets(losses[:window])
        model = fit_factor_model(losses[:window, usable], given[:window])
        market, sums = Market(model, losses[:, usable], given, window), Sums(model.laws, model.df)
        assets = np.array(history.assets, dtype=object)[usable]
        for book, own in zip(books.values(), found, strict=True):
            path = market.follow(*amounts_of(book, list(assets), history.factors))
            past = path.losses[:-1]
            known = np.convolve(~np.isnan(past), np.ones(window), "valid") >= MIN_DAYS
            if days := int(known.cumprod().sum()) * (np.nansum(past[:window] ** 2) > 0):
                ahead = slice(window, window + days)
                multipliers = path.multipliers[ahead] * path.corrections[ahead, None]
                ours = np.stack([sums.risk(multipliers, p) for p in levels], axis=2)
                others = baselines(past[: window + days - 1], window, np.array(levels))
                both = np.concatenate([ours[:, :, None], others], axis=2).reshape(2, days, -1)
                own[:days] = np.column_stack([path.losses[ahead], *both])
    except TailsumError as error:
        day = day_text(history.days[rows][window])
        raise TailsumError(f"{history.source}, the {window:,} days before {day}: {error}") from None
    return found


def _warnings(history: History, scores: list[Score], days: int, *, equal: bool) -> tuple[str, ...]:
    found = [
        f"at {one.level:g}, {one.expected:.2g} breaches are expected in all: too few for the "
        "tests to tell a good forecaster from a bad one"
        for one in scores
        if one.expected < _FEW_BREACHES
    ]
    if any(one.level > _SURE_LEVEL for one in scores):
        found.append(f"beyond {_SURE_LEVEL:g}, the model's forecasts are computed only to about 1%")
    if np.isnan(history.losses).any():
        found.append(
            "some assets lack returns, so each day's portfolio holds those that have one on that "
            "day, and enough of them before the last refit"
        )
    if not equal and (short := {one.book: days - one.days for one in scores if one.days < days}):
        found.append(
            "days on which over a tenth of a book has no return, or too short a past, are not "
            f"scored: {listed(f'{count:,} of {book}' for book, count in short.items())}"
        )
    return (*dict.fromkeys(found), *flaws_in_returns(history))
