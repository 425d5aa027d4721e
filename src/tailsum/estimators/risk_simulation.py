"""The tail and the excess of a sum at any x, by conditional Monte Carlo on one set of draws.

Given the other factors, with sum s and maximum m, factor i is the largest and takes the total past
x exactly when it exceeds T = max(x − s, m). Summed over i,

    P(S > x) = E P(X_i > T),    E max(S − x, 0) = E [E max(X_i − T, 0) + (T + s − x) P(X_i > T)].

The largest factor is integrated out, so the variance is finite whenever the mean is.
"""

import math

import numpy as np

from tailsum.errors import TailsumError
from tailsum.estimators.risk_stop_loss import StopLoss
from tailsum.kernel.keys import stream_key
from tailsum.model.factors import Factor, Floats, finite_number
from tailsum.model.model import Model

MAX_CELLS = 2**24
"""The draws are kept, so n times the number of factors is limited."""
_DEFAULT_CELLS = 2**19
_SCRAMBLINGS = 64
_LEAST_DRAWS = 1024
_LEAST_EFFECTIVE = 200


class SimulatedTail:
    """Random draws, or scrambled Sobol points with the error from independent scramblings."""

    def __init__(self, model: Model, *, n: int | None, seed: int, scrambled: bool) -> None:
        if isinstance(seed, bool) or not isinstance(seed, int | np.integer):
            raise TailsumError(f"seed must be a whole number, got {seed!r}")
        # A factor with loading 0 adds nothing, and could tie for the maximum.
        self._factors = [factor for factor in model.factors if factor.slope != 0]
        if not self._factors:
            raise TailsumError("every loading is 0, so there is nothing to simulate")
        self.n = _draw_count(n, len(self._factors), scrambled=scrambled)
        self._batches = _SCRAMBLINGS if scrambled else self.n
        generator = np.random.default_rng(stream_key(int(seed), "risk"))
        draws = _uniforms(generator, len(self._factors), self.n, scrambled=scrambled)
        for factor, row in zip(self._factors, draws, strict=True):
            row[:] = factor.isf(row)
        if not (np.abs(draws) < 1e300).all():
            raise TailsumError("a draw overflowed: a tail is too heavy to simulate for risk")
        self._sums = _without_each(draws, np.add, 0.0)
        self._maxima = _without_each(draws, np.maximum, -np.inf)
        self._stop_losses: dict[Factor, StopLoss] = {}

    def probability(self, x: float) -> tuple[float, float]:
        """P(S > x) and its standard error."""
        return self._mean(self._tails(x))

    def excess(self, x: float) -> tuple[float, float]:
        """E max(S − x, 0), and its standard error together with the quadrature's error."""
        total, doubt = np.zeros(self.n), 0.0
        for factor, sums, maxima in zip(self._factors, self._sums, self._maxima, strict=True):
            threshold = np.maximum(x - sums, maxima)
            if factor not in self._stop_losses:
                self._stop_losses[factor] = StopLoss(factor)
            values, doubts = self._stop_losses[factor](threshold)
            total += values + np.maximum(maxima + sums - x, 0) * factor.sf(threshold)
            doubt += doubts.mean()
        mean, error = self._mean(total)
        return mean, math.hypot(error, doubt)

    def warnings(self, x: float) -> tuple[str, ...]:
        """Why the errors at x may be too small."""
        tails = self._tails(x)
        if tails.max() == 0:
            return ()
        weights = tails / tails.max()
        if weights.sum() ** 2 >= _LEAST_EFFECTIVE * (weights**2).sum():
            return ()
        return (
            "a few draws carry the estimate, as happens far out in light tails, so its errors "
            "cannot be trusted: raise n, or use exact where it applies",
        )

    def _tails(self, x: float) -> Floats:
        total = np.zeros(self.n)
        for factor, sums, maxima in zip(self._factors, self._sums, self._maxima, strict=True):
            total += factor.sf(np.maximum(x - sums, maxima))
        if np.isnan(total).any():
            raise TailsumError(f"a factor's survival function gave NaN near x = {x:g}")
        return total

    def _mean(self, values: Floats) -> tuple[float, float]:
        means = values.reshape(self._batches, -1).mean(axis=1)
        mean = float(means.mean())
        if mean == 0:
            return 0.0, 0.0
        # The floor stands for rounding, which is all the error that one factor alone has.
        return mean, mean * max(float((means / mean).std(ddof=1)) / math.sqrt(means.size), 1e-14)


def _draw_count(n: int | None, factors: int, *, scrambled: bool) -> int:
    """n as given or by default; for Sobol points, the next power of 2."""
    if n is None:
        return min(max(1 << (_DEFAULT_CELLS // factors).bit_length() - 1, _LEAST_DRAWS), 2**16)
    if not (_LEAST_DRAWS <= finite_number("n", n) == int(n)):
        raise TailsumError(f"n must be a whole number, at least {_LEAST_DRAWS:,} for risk, got {n}")
    count = 1 << (int(n) - 1).bit_length() if scrambled else int(n)
    if count * factors > MAX_CELLS:
        raise TailsumError(
            f"risk keeps its draws, so n × factors can be at most {MAX_CELLS:,}, "
            f"got {count:,} × {factors:,}"
        )
    return count


def _uniforms(generator: np.random.Generator, factors: int, n: int, *, scrambled: bool) -> Floats:
    """A row for each factor, strictly between 0 and 1."""
    if not scrambled:
        return (generator.integers(2**52, size=(factors, n)) + 0.5) / 2**52
    from scipy.stats.qmc import Sobol

    points = [
        Sobol(factors, rng=generator).random(n // _SCRAMBLINGS).T for _ in range(_SCRAMBLINGS)
    ]
    # Sobol points have 30 bits; the rest are filled at random.
    fill = (generator.integers(2**22, size=(factors, n)) + 0.5) / 2**52
    return np.asarray(np.hstack(points) + fill)


def _without_each(draws: Floats, combine: np.ufunc, empty: float) -> Floats:
    """Each row's result over all other rows. From both ends: S − X_i cancels when X_i is huge."""
    result = np.full_like(draws, empty)
    result[1:] = combine.accumulate(draws[:-1])
    result[:-1] = combine(result[:-1], combine.accumulate(draws[:0:-1])[::-1])
    return result
