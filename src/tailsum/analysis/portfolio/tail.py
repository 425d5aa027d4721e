"""The tail of a market portfolio, and where it comes from (the paper's Section 4)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, overload

from tailsum.analysis.estimate import DEFAULT_SEED, estimate
from tailsum.analysis.portfolio.books import books_on, naming
from tailsum.errors import Underflow
from tailsum.methods.curve import SMALLEST
from tailsum.methods.exact.tail import obstacle
from tailsum.methods.request import one_or_several
from tailsum.methods.result import Estimate
from tailsum.methods.tabular import Results, Row, Tabular
from tailsum.model.compound import Compound
from tailsum.model.counts import Binomial
from tailsum.model.factors import Factor, require_instance
from tailsum.model.model import Model
from tailsum.model.portfolio import Portfolio

if TYPE_CHECKING:
    from tailsum.files.positions import PositionsData

_COPIES = (1, 10, 100)


@dataclass(frozen=True)
class Share:
    """One source of risk. Far out, the portfolio's tail is the sum of all `probability` values."""

    name: str
    loading: float | None
    """The portfolio's loading; None for the noise."""
    probability: float
    """The chance that this source alone exceeds x."""
    share: float | None
    """`probability` over its sum for all sources; None where that sum is 0."""


@dataclass(frozen=True)
class NoiseLevel:
    """The chance that own noise alone exceeds x, with the same mix spread over `assets` assets."""

    assets: int
    probability: float


@dataclass(frozen=True)
class PortfolioTail(Tabular):
    """The portfolio's tail at one x. A part's probability below 1e-290 is given as 0.

    Attributes
    ----------
    estimate : Estimate
    factors, noise
        Each one's `name`, `loading`, `probability` of exceeding x alone, and `share` of their sum.
    fading : tuple
        The noise's `probability` for the `assets` held, and for 10 and 100 copies of each.
    warnings : tuple of str
        The estimate's, then those about the parts.
    book : str

    Examples
    --------
    >>> import tailsum
    >>> factors = tailsum.Model([tailsum.Pareto(2, name="credit")])
    >>> book = tailsum.Portfolio(factors, [tailsum.Asset("bank", {"credit": 1}, sigma=0)])
    >>> tailsum.portfolio_tail(book, 10).factors[0].share
    1.0
    """

    estimate: Estimate
    factors: tuple[Share, ...]
    noise: Share
    fading: tuple[NoiseLevel, ...]
    warnings: tuple[str, ...]
    book: str = field(default="", kw_only=True)

    def _rows(self) -> list[Row]:
        [row] = self.estimate._rows()
        shares = {f"share_of_{source.name}": source.share for source in self.factors}
        return [
            row
            | {
                "warnings": self.warnings,
                **shares,
                "noise_share": self.noise.share,
                "book": self.book,
            }
        ]


@overload
def portfolio_tail(  # type: ignore[overload-overlap]
    portfolio: Portfolio,
    x: float,
    *,
    positions: None = ...,
    method: str | None = ...,
    n: int | None = ...,
    rtol: float | None = ...,
    seed: int = ...,
    progress: bool = ...,
) -> PortfolioTail: ...
@overload
def portfolio_tail(
    portfolio: Portfolio,
    x: float | Iterable[float],
    *,
    positions: "PositionsData | None" = ...,
    method: str | None = ...,
    n: int | None = ...,
    rtol: float | None = ...,
    seed: int = ...,
    progress: bool = ...,
) -> Results[PortfolioTail]: ...
def portfolio_tail(
    portfolio: Portfolio,
    x: float | Iterable[float],
    *,
    positions: "PositionsData | None" = None,
    method: str | None = None,
    n: int | None = None,
    rtol: float | None = None,
    seed: int = DEFAULT_SEED,
    progress: bool = False,
) -> PortfolioTail | Results[PortfolioTail]:
    """P(the portfolio's loss > x), each source's share of it, and how the own noise fades.

    Parameters
    ----------
    portfolio : Portfolio
    x : float or iterable of float
    positions : mapping, Series, DataFrame or path, optional
        As in `portfolio_risk`.
    method, n, rtol, seed, progress
        As in `estimate`. They concern the whole portfolio's tail.

    Returns
    -------
    PortfolioTail
        With several x or with `positions`, a list: one for each book and x.

    Raises
    ------
    TailsumError
        If a book holds nothing or an unknown asset, or as `estimate` does.

    Examples
    --------
    >>> import tailsum
    >>> factors = tailsum.Model([tailsum.Pareto(2, name="credit")])
    >>> book = tailsum.Portfolio(factors, [tailsum.Asset("bank", {"credit": 1}, sigma=0)])
    >>> round(tailsum.portfolio_tail(book, 10).estimate.probability, 9)
    0.01
    """
    require_instance("portfolio", portfolio, Portfolio)
    xs, several = one_or_several("x", x)
    results = Results[PortfolioTail]()
    for name, book in books_on(portfolio, positions).items():
        with naming(name, positions):
            found = estimate(
                book.model, xs, method=method, n=n, rtol=rtol, seed=seed, progress=progress
            )
            results += (replace(_explain(book, one, seed), book=name) for one in found)
    return results if several or positions is not None else results[0]


def _explain(portfolio: Portfolio, whole: Estimate, seed: int) -> PortfolioTail:
    warnings = [*whole.warnings, *_caveats(portfolio)]
    alone = {
        name: _alone(portfolio, portfolio.exposure(name), whole.x, seed)
        for name in portfolio.loadings
    }
    fading = _fading(portfolio, whole.x, seed)
    noise = fading[0].probability
    total = math.fsum([*alone.values(), noise])
    if not whole.probability / 2 <= total <= 2 * whole.probability:
        warnings.append(
            f"the sources' own tails add up to {total:.3g}, far from the portfolio's: at this x "
            "no single source makes the loss, so the shares say little"
        )
    if len(fading) == 1:
        warnings.append("the fading of the noise is computed only for df from 0.02 to 200")
    if portfolio.noise and fading[-1].probability == 0:
        warnings.append(f"a probability for the noise is below {SMALLEST:g}, and is given as 0")

    def share(name: str, loading: float | None, probability: float) -> Share:
        return Share(name, loading, probability, probability / total if total else None)

    return PortfolioTail(
        estimate=whole,
        factors=tuple(share(name, portfolio.loadings[name], p) for name, p in alone.items()),
        noise=share("noise", None, noise),
        fading=fading,
        warnings=tuple(warnings),
    )


def _caveats(portfolio: Portfolio) -> Iterable[str]:
    yield from portfolio.warnings
    if any((factor.tail_index or math.inf) <= 1 for factor in portfolio.noise):
        yield "own noise with df of 1 or less has no mean, and does not fade with more assets"


def _fading(portfolio: Portfolio, x: float, seed: int) -> tuple[NoiseLevel, ...]:
    noise = portfolio.noise

    def level(copies: int) -> NoiseLevel:
        split = tuple(Compound(Binomial(copies, 1.0), term * (1 / copies)) for term in noise)
        probability = _alone(portfolio, split if copies > 1 else noise, x, seed)
        return NoiseLevel(len(portfolio.assets) * copies, probability)

    return tuple(map(level, _COPIES[:1] if noise and obstacle(Model(noise).tree) else _COPIES))


def _alone(portfolio: Portfolio, terms: tuple[Factor, ...], x: float, seed: int) -> float:
    """The tail of these terms' sum, under the portfolio's dependence."""
    if not terms:
        return float(x < 0)
    model = replace(portfolio.factors, factors=terms)
    if (law := model.as_term()).has_formula:
        return float(law.sf(x))
    try:
        return estimate(model, x, seed=seed).probability
    except Underflow:
        return 0.0
