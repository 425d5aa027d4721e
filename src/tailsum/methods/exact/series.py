"""A sum with one random count, taken count by count: Σ P(count = n) × the value for n claims.

This is the convolution formula of a compound law (Klugman, Panjer and Willmot, Loss Models), with
each term found by Laplace inversion.

Claims that start away from 0 leave kinks at the multiples of that start, and a negative binomial
count has a pole. Near either, no path suits the whole transform, while each fixed count has one.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from tailsum.model.compound import Compound
from tailsum.model.counts import Binomial, Count
from tailsum.model.factors import Factor, Floats
from tailsum.model.tree import Sum

At = Callable[[float], tuple[float, float]]
"""From x: a value, and a limit on its error."""

_MAX_COUNT = 5000
_MAX_TERMS = 160
_NEGLIGIBLE = 1e-14
_FAILED = 0.0, math.inf


class Series:
    """P(S > x) for order 0, or E max(S − x, 0) for order 1. `fixed` gives them for fixed counts."""

    def __init__(
        self, random: Factor, rest: Sequence[Factor], order: int, fixed: Callable[[Sum], At]
    ) -> None:
        count, self._claim = random.claims
        assert count
        self._rest, self._order, self._fixed, self._mean = tuple(rest), order, fixed, count.mean
        self._chances, self._left_out = _chances(count)
        self._counts = np.arange(self._chances.size)
        ends = Sum(self._rest).support if rest else (0.0, 0.0)
        self._low, self._high = (
            end + np.append(0.0, self._counts[1:] * each)
            for end, each in zip(ends, self._claim.support, strict=True)
        )
        self._terms: dict[int, At] = {}

    def at(self, x: float) -> tuple[float, float]:
        """The value, and a limit on its error, which is infinite if too many counts matter."""
        possible = x < self._high
        certain = possible & (x <= self._low)
        open_counts = np.flatnonzero(possible & ~certain)
        if self._left_out > _NEGLIGIBLE or (self._chances[open_counts] > 1e-12).sum() > _MAX_TERMS:
            return _FAILED
        ceilings = self._ceilings(x)
        weights = self._chances * ceilings
        value, error = self._certain_part(x, certain), self._left_out * float(ceilings[-1])
        open_counts = open_counts[np.argsort(-weights[open_counts])]
        remainders = weights[open_counts][::-1].cumsum()[::-1]
        for done, (n, remainder) in enumerate(zip(open_counts.tolist(), remainders, strict=True)):
            if remainder <= _NEGLIGIBLE * value or done == _MAX_TERMS:
                error += float(remainder)
                break
            term, term_error = self._term(n)(x)
            value += self._chances.item(n) * term
            error += min(self._chances.item(n) * term_error, weights.item(n))
        # The chances are products of as many ratios as there are claims.
        return value, error + 1e-14 * (10 + self._mean) * value

    def _ceilings(self, x: float) -> Floats:
        if self._order == 0:
            return np.ones(self._counts.size)
        none = sum(self._term(0)(x)) if self._rest else max(-x, 0.0)
        return np.asarray(none + self._counts * float(self._claim.stop_loss(0.0)))

    def _certain_part(self, x: float, certain: NDArray[np.bool_]) -> float:
        """From the counts whose sum is above x for certain."""
        chances, counts = self._chances[certain], self._counts[certain]
        if self._order == 0 or not counts.size:
            return float(chances.sum())
        claims = counts * self._claim.mean if counts.any() else 0.0
        return float((chances * (sum(factor.mean for factor in self._rest) + claims - x)).sum())

    def _term(self, n: int) -> At:
        if n not in self._terms:
            claims = (Compound(Binomial(n, 1.0), self._claim),) if n else ()
            self._terms[n] = self._fixed(Sum(self._rest + claims))
        return self._terms[n]


def _chances(count: Count) -> tuple[Floats, float]:
    """P(count = n) from 0 on, by Panjer's ratios, and a limit on the chance of any greater n."""
    dispersion, most = count.variance / count.mean, count.support[1]
    n = np.arange(1, min(most, _MAX_COUNT) + 1)
    if isinstance(count, Binomial):
        ratios = (count.n + 1 - n) / n * (count.p / (1 - count.p))
    else:
        ratios = (count.mean + (dispersion - 1) * (n - 1)) / (dispersion * n)
    chances = np.exp(np.append(count.log_pgf1p(-1.0).real, np.log(ratios)).cumsum())
    ratio = max(float(ratios[-1]), 1 - 1 / dispersion)
    beyond = float(chances[-1]) / (1 - ratio) ** 2 if ratio < 1 else math.inf
    return chances, 0.0 if most <= _MAX_COUNT else beyond
