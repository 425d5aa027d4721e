"""The tail and the excess of a sum at any x, by conditional Monte Carlo on one set of draws.

Given the other factors, with sum s and maximum m, factor i is the largest and takes the total past
x exactly when it exceeds T = max(x − s, m). Summed over i,

    P(S > x) = E P(X_i > T),    E max(S − x, 0) = E [E max(X_i − T, 0) + (T + s − x) P(X_i > T)].

The largest factor is integrated out, so the variance is finite whenever the mean is.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tailsum.errors import NotApplicable, TailsumError
from tailsum.methods.curve import Bounded
from tailsum.methods.method import Method
from tailsum.methods.precision import Precision
from tailsum.methods.quantiles import Quantiles
from tailsum.methods.request import Request
from tailsum.methods.sampling.importance_map import ImportanceMap
from tailsum.methods.sampling.rqmc import Design
from tailsum.methods.sampling.run import power_of_two
from tailsum.methods.sampling.sampler import LeaveOneOut, Sampler
from tailsum.methods.sampling.warps import Warp
from tailsum.methods.sampling.weighted import Weighted, mixture_weights, warped_points
from tailsum.model.factors import Floats
from tailsum.model.tree import Sum

MAX_CELLS = 2**23
"""The draws are kept for the root search, so n times the number of factors is limited."""
_DEFAULT_CELLS = 2**19
_SCRAMBLINGS = 64
_LEAST_DRAWS = 512
_QUADRATURE_ERROR = 1e-12


class ConditionalSample:
    """Draws for one level: random for cmc, or for rqmc Sobol points warped to suit its quantile."""

    def __init__(
        self, method: Method, tree: Sum, request: Request, sign: int, probability: float
    ) -> None:
        tree = tree if sign > 0 else -tree
        self._method, self._tree, self._request = method, tree, request
        self.most = MAX_CELLS // len(tree.terms)
        if method.name == "cmc":
            self._sampler = sampler = Sampler(tree.terms)
            self._batches = _draw_count(request.n, sampler.size)
            levels = sampler.uniforms(sampler.key(request.seed, "cmc"), 0, self._batches)
            self._keep(levels, np.ones_like(levels))
            return
        importance = centred = ImportanceMap(tree.terms)
        self._sampler, self._batches = importance.sampler, _SCRAMBLINGS
        n = _draw_count(request.n, self._sampler.size)
        # Each pilot finds the quantile a little better, and the next draws are aimed there.
        warps = [importance.stretch(-math.inf)]
        for pilot in range(2):
            self._scramble(warps, _LEAST_DRAWS, f"pilot {pilot}")
            guess = Quantiles(tree, self.probability).locate(probability)
            importance = centred.facing(guess)
            self._sampler = importance.sampler
            warps = Design.choose(importance, self._sampler, guess, request.seed).warps
        # A factor near the quantile leaves the probability's terms as they typically are, but not
        # those of the excess. The warp for twice the distance puts points there.
        self._scramble([*warps, importance.stretch(guess + importance.gap(guess))], n, "final")

    @staticmethod
    def has_room(tree: Sum, request: Request) -> bool:
        return _LEAST_DRAWS <= (request.n or _LEAST_DRAWS) <= MAX_CELLS // len(tree.terms)

    def probability(self, x: float) -> tuple[float, float]:
        """P(S > x) and its standard error."""
        if x >= self._tree.support[1]:
            return 0.0, 0.0
        thresholds = self._others.thresholds(self._sampler.shifted(x))
        mean, error = self._mean(self._sampler.to_tails(thresholds))
        rounding = Precision.of(self._sampler.factors, x).error(mean)
        return mean, math.hypot(error, rounding, self._sampler.unseen_error(x, self.n))

    def quantile(self, probability: float, *, least: bool) -> Bounded[float]:
        """The x at which the tail falls to this probability, and its standard error."""
        return Quantiles(self._tree, self.probability).find(probability, least=least)

    def excess(self, x: float) -> Bounded[float]:
        """E max(S − x, 0), and its standard error together with the quadrature's error."""
        sampler, others = self._sampler, self._others
        thresholds = others.thresholds(shifted := sampler.shifted(x))
        terms = np.maximum(others.maxima + others.sums - shifted, 0)
        terms *= sampler.to_tails(thresholds.copy())
        thresholds -= sampler.quantiles(np.array([0.5]))
        doubt = 0.0
        for row, factor in enumerate(sampler.factors):
            points = thresholds[row] + factor.isf(0.5)
            values = factor.stop_loss(points)
            terms[row] += values
            relative = _QUADRATURE_ERROR + factor.accuracy(upper=True)[0]
            doubts = relative * values + 1e-15 * np.abs(points) * factor.sf(points)
            doubt += np.mean(np.nan_to_num(doubts) * self._weights[row])
        mean, error = self._mean(terms)
        return Bounded(mean, math.hypot(error, doubt))

    def parts(self, var: Bounded[Floats], tails: Floats, terms: Sequence[int]) -> Bounded[Floats]:
        """None: the draws integrate one factor out."""
        raise NotApplicable("it gives no contributions")

    def warnings(self, x: float) -> tuple[str, ...]:
        """The method's own doubts about an error at x, from this many draws."""
        low, high = self._tree.support
        if not (self._method.estimate and low < x < high):
            return ()
        return self._method.estimate(self._tree, [x], replace(self._request, n=self.n))[0].warnings

    def _scramble(self, warps: Sequence[Warp], n: int, label: str) -> None:
        """At least n draws: Sobol points are even in runs of 2^k."""
        points = 1 << (math.ceil(n / _SCRAMBLINGS / len(warps)) - 1).bit_length()
        keys = [
            self._sampler.key(self._request.seed, "risk", label, k) for k in range(_SCRAMBLINGS)
        ]
        levels = np.hstack([warped_points(self._sampler, warps, key, 0, points) for key in keys])
        self._keep(levels, mixture_weights(warps, levels)[0])

    def _keep(self, levels: Floats, weights: Floats) -> None:
        self._others, self._weights = LeaveOneOut(self._sampler.to_draws(levels)), weights
        self.n = int(levels.shape[1])

    def _mean(self, terms: Floats) -> tuple[float, float]:
        # Scaled, because the squares of the terms may leave the range of a double.
        size = float(terms.max()) or 1.0
        sample = Weighted(terms / size, self._weights, self._weights[0])
        controls = sample.controls()
        means = sample.values(controls).reshape(self._batches, -1).mean(axis=1)
        error = means.std(ddof=1) / math.sqrt(means.size)
        return size * float(means.mean() + controls.sum()), size * float(error)


def _draw_count(n: int | None, factors: int) -> int:
    if n is None:
        return power_of_two(min(max(_DEFAULT_CELLS // factors, 2048), 2**15, MAX_CELLS // factors))
    if not _LEAST_DRAWS <= n <= MAX_CELLS // factors:
        raise TailsumError(
            f"n must be from {_LEAST_DRAWS} to {MAX_CELLS // factors:,} for the risk of "
            f"{factors:,} factors, whose draws are kept in memory; got {n:,}"
        )
    return n
