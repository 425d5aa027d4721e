"""A portfolio's value at risk and expected shortfall, and each source's and asset's part."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, overload

import numpy as np

from tailsum.analysis.contributions import Contribution, Source, factor_sources
from tailsum.analysis.portfolio.books import books_on, naming
from tailsum.analysis.risk import Risk, risks
from tailsum.methods.request import DEFAULT_SEED, Request, checked_levels
from tailsum.methods.tabular import Results, Row
from tailsum.model.dependence import INDEPENDENT
from tailsum.model.factors import Floats, require_instance
from tailsum.model.portfolio import Portfolio

if TYPE_CHECKING:
    from tailsum.files.positions import PositionsData


@dataclass(frozen=True)
class Part(Contribution):
    """A contribution, with the amount held of its asset or the book's loading on its factor."""

    exposure: float | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class PortfolioRisk(Risk):
    """A `Risk` with two ways to share out `es`: by source, and by asset.

    Attributes
    ----------
    contributions : tuple
        One for each factor, and then the noise's, with `name`, `es` and `es_std_error`.
    assets : tuple
        The same, for each asset that is held.
    book : str

    Examples
    --------
    >>> import tailsum
    >>> factors = tailsum.Model([tailsum.Normal(name="market")])
    >>> book = tailsum.Portfolio(factors, [tailsum.Asset("bank", {"market": 1}, sigma=1)])
    >>> found = tailsum.portfolio_risk(book, 0.99)
    >>> [(part.name, round(part.es, 3)) for part in found.contributions + found.assets]
    [('market', 1.885), ('noise', 1.885), ('bank', 3.769)]
    """

    contributions: tuple[Part, ...]
    assets: tuple[Part, ...] = field(default=(), kw_only=True)
    book: str = field(default="", kw_only=True)

    def _rows(self) -> list[Row]:
        [row] = super()._rows()
        del row["assets"]
        return [row]


@overload
def portfolio_risk(  # type: ignore[overload-overlap]
    portfolio: Portfolio,
    level: float,
    *,
    positions: None = ...,
    method: str | None = ...,
    n: int | None = ...,
    seed: int = ...,
    rtol: float | None = ...,
) -> PortfolioRisk: ...
@overload
def portfolio_risk(
    portfolio: Portfolio,
    level: float | Iterable[float],
    *,
    positions: "PositionsData | None" = ...,
    method: str | None = ...,
    n: int | None = ...,
    seed: int = ...,
    rtol: float | None = ...,
) -> Results[PortfolioRisk]: ...
def portfolio_risk(
    portfolio: Portfolio,
    level: float | Iterable[float],
    *,
    positions: "PositionsData | None" = None,
    method: str | None = None,
    n: int | None = None,
    seed: int = DEFAULT_SEED,
    rtol: float | None = None,
) -> PortfolioRisk | Results[PortfolioRisk]:
    """The risk of a portfolio's loss, and each source's and each asset's part of the shortfall.

    Parameters
    ----------
    portfolio : Portfolio
    level : float or iterable of float
        Such as 0.999.
    positions : mapping, Series, DataFrame or path, optional
        The amounts to hold in place of the portfolio's own, by asset; a column for each book.
    method, n, seed, rtol
        As in `risk`.

    Returns
    -------
    PortfolioRisk
        With several levels or with `positions`, a list: one for each book and level.

    Raises
    ------
    TailsumError
        If a book holds nothing or an unknown asset, or as `risk` does.

    Examples
    --------
    >>> import tailsum
    >>> factors = tailsum.Model([tailsum.Normal(name="market")])
    >>> book = tailsum.Portfolio(factors, [tailsum.Asset("bank", {"market": 1}, sigma=1)])
    >>> books = {"long": {"bank": 10}, "hedged": {"bank": 10, "market": -10}}
    >>> [round(one.var, 1) for one in tailsum.portfolio_risk(book, 0.99, positions=books)]
    [32.9, 23.3]
    """
    require_instance("portfolio", portfolio, Portfolio)
    levels, several = checked_levels(level)
    request = Request.checked(method, n, rtol, seed, None, False, len(levels))
    results = Results[PortfolioRisk]()
    for name, book in books_on(portfolio, positions).items():
        with naming(name, positions):
            found = risks(book.model, levels, request, _sources(book))
        results += (_explained(book, name, whole) for whole in found)
    return results if several or positions is not None else results[0]


def _sources(portfolio: Portfolio) -> list[Source]:
    """One for each name of a factor, and then one for each term of the noise."""
    each, count = factor_sources(portfolio.model), len(portfolio.factors)
    sources = []
    for name in portfolio.loadings:
        own = [source for source in each[:count] if source.name == name]
        terms = [term for source in own for term in source.terms or ()]
        sources.append(Source(name, terms, sum(source.constant for source in own)))
    if len(portfolio.noise) == 1:  # It has what the factors leave.
        return [*sources, Source("noise", None)]
    return sources + [source._replace(alone=None) for source in each[count:]]


def _explained(portfolio: Portfolio, book: str, whole: Risk) -> PortfolioRisk:
    parts = np.array([(part.es, part.es_std_error) for part in whole.contributions], dtype=float)
    factors, noise = np.hsplit(parts.T, [len(portfolio.loadings)])
    sources = list(map(_part, portfolio.loadings, factors.T, portfolio.loadings.values()))
    if portfolio.noise:
        name = "noise"
        while name in portfolio.loadings:
            name = f"own {name}"
        sources.append(_part(name, noise.sum(axis=1), None))
    measures = {field.name: getattr(whole, field.name) for field in fields(whole)}
    measures |= {"warnings": whole.warnings + portfolio.warnings, "contributions": tuple(sources)}
    return PortfolioRisk(**measures, assets=_by_asset(portfolio, factors, noise), book=book)


def _by_asset(portfolio: Portfolio, factors: Floats, noise: Floats) -> tuple[Part, ...]:
    """An asset has its own noise's part, and of each factor's the share that its loading makes."""
    held = [(a, w) for a, w in zip(portfolio.assets, portfolio.weights, strict=True) if w]
    loadings = np.array([[w * a.loadings[name] for name in portfolio.loadings] for a, w in held])
    net = np.array(list(portfolio.loadings.values()))
    each = factors / np.where(net, net, 1)
    for place, name in enumerate(portfolio.loadings):
        if not net[place] and loadings[:, place].any():
            each[:, place] = _hedged_away(portfolio, name)
    parts = np.array([loadings @ each[0], np.abs(loadings) @ np.abs(each[1])])
    scales = np.array([abs(w) * a.sigma for a, w in held])
    student = np.array([a.df is not None for a, _ in held]) & (scales > 0)
    parts[:, student] += noise[:, : student.sum()]
    if (normal := ~student & (scales > 0)).any():  # These are one term, shared by their variances.
        parts[:, normal] += noise[:, -1:] * (scales[normal] / math.hypot(*scales[normal])) ** 2
    return tuple(_part(a.name, pair, w) for (a, w), pair in zip(held, parts.T, strict=True))


def _hedged_away(portfolio: Portfolio, name: str) -> tuple[float, float]:
    """A factor that cancels keeps its mean in the tail. Under a shock, only that mean's order."""
    mean = sum(factor.mean for factor in portfolio.factors.factors if factor.name == name)
    return mean, 2 * abs(mean) * (portfolio.factors.dependence != INDEPENDENT)


def _part(name: str, pair: Floats, exposure: float | None) -> Part:
    es, error = pair.tolist()
    if not math.isfinite(es + error):
        return Part(name, None, None, exposure=exposure)
    return Part(name, es, error, exposure=exposure)
