"""`forecast`: from prices and positions to the next period's value at risk and shortfall."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace

import numpy as np

from tailsum.analysis.portfolio.books import naming
from tailsum.analysis.portfolio.risk import PortfolioRisk, portfolio_risk
from tailsum.errors import TailsumError
from tailsum.files.positions import PositionsData
from tailsum.files.series.dated import day_text
from tailsum.files.spelling import listed
from tailsum.fitting.backtest.scores import shortfall_p
from tailsum.fitting.book import WINDOW, amounts_of, books_of
from tailsum.fitting.history import DORMANT_DAYS, MIN_DAYS, Data, checked_window, load_history
from tailsum.fitting.returns import fit_market, fitted_portfolio
from tailsum.methods.request import checked_levels
from tailsum.methods.tabular import Results
from tailsum.model.factors import Floats

# Beyond this factor either way, the correction is a sign that the model misreads the book.
_LARGE_CORRECTION = 1.5
_FALSE_ALARM = 0.01


@dataclass(frozen=True, kw_only=True)
class Forecast(PortfolioRisk):
    """One book's risk at one level, for the period after the data end.

    Attributes
    ----------
    after : str
        The last day of the data.
    correction : float
        The factor by which the book's own past has scaled the risk and its parts. The other
        attributes are those of a `PortfolioRisk`.

    Examples
    --------
    >>> import numpy, pandas, tailsum
    >>> returns = pandas.Series(numpy.random.default_rng(0).normal(0, 0.01, 150), name="a")
    >>> round(tailsum.forecast(returns, 0.99)[0].correction, 9)
    1.0
    """

    after: str
    correction: float


def forecast(
    data: Data,
    level: float | Iterable[float],
    *,
    positions: PositionsData | None = None,
    factors: Data | None = None,
    prices: bool = False,
    window: int | None = None,
) -> Results[Forecast]:
    """Forecast each book's value at risk and expected shortfall for one period.

    That is `portfolio_risk` on a `fit`, times a correction from the book's own past. It is the
    number that `backtest` scores.

    Parameters
    ----------
    data, factors, prices
        As in `fit`.
    level : float or iterable of float
        Such as 0.99.
    positions : mapping, Series, DataFrame or path, optional
        The amount held of each asset or given factor, negative if short; a column for each book.
        By default, 1 in all, in equal parts.
    window : int, optional
        Use only this many last days. By default 1,000, or all if there are fewer.

    Returns
    -------
    list of Forecast
        One for each book and level, with `to_frame()`.

    Raises
    ------
    TailsumError
        If a book holds nothing, or an asset that the data lack or that cannot be fitted.

    Examples
    --------
    >>> import numpy, pandas, tailsum
    >>> draws = numpy.random.default_rng(0).normal(0, 0.01, (500, 2))
    >>> returns = pandas.DataFrame(draws, columns=["a", "b"])
    >>> [found] = tailsum.forecast(returns, 0.99, positions={"a": 300, "b": -400})
    >>> 10 < found.var < 13, [part.name for part in found.assets]
    (True, ['a', 'b'])
    """
    levels, last = checked_levels(level)[0], None if window is None else checked_window(window)
    whole = load_history(data, factors, prices=prices, window=last or WINDOW)
    books = books_of(positions, whole)
    history, market, notes = fit_market(whole, last or min(WINDOW, len(whole.days)))
    portfolio, results = fitted_portfolio(history, market, notes), Results[Forecast]()
    for name, book in books.items():
        if lacking := [a for a in book or () if a in whole.assets and a not in history.assets]:
            raise TailsumError(
                f"{history.source}: the book {name!r} holds {listed(lacking)}, with under "
                f"{MIN_DAYS} returns in the window or none in the last {DORMANT_DAYS} days"
            )
        path = market.follow(*amounts_of(book, history.assets, history.factors))
        correction = float(path.corrections[-1])
        held = book or dict.fromkeys(history.assets, 1 / len(history.assets))
        scaled = portfolio.holding({asset: amount * correction for asset, amount in held.items()})
        with naming(name, positions):
            risks = portfolio_risk(scaled, levels)
        for one in risks:
            known = {field.name: getattr(one, field.name) for field in fields(one)}
            known |= {
                "book": name,
                "warnings": (*one.warnings, *_doubts(one, correction, path.rescaled)),
            }
            known["assets"] = tuple(replace(a, exposure=held[a.name]) for a in one.assets)
            known["contributions"] = tuple(
                replace(c, exposure=c.exposure and c.exposure / correction)
                for c in one.contributions
            )
            after = day_text(history.days[-1])
            results.append(Forecast(**known, after=after, correction=correction))
    return results


def _doubts(found: PortfolioRisk, correction: float, past: Floats) -> Iterator[str]:
    """`past` has the book's losses, at today's volatility."""
    if len(past) < MIN_DAYS:
        yield f"the book's assets share only {len(past)} days, too few to check the model against"
    elif not 1 / _LARGE_CORRECTION <= correction <= _LARGE_CORRECTION:
        yield (
            f"the book's recent losses were {correction:.2g} times as large as the model has them; "
            "the forecast is scaled by that, but its split among the assets is rough"
        )
    if found.es and shortfall_p(past, found.var, found.es, found.level) < _FALSE_ALARM:
        seen = found.var + np.maximum(past - found.var, 0).mean() / (1 - found.level)
        yield (
            f"the book's own past, at today's volatility, has a shortfall {seen / found.es:.2g} "
            "times the model's"
        )
