"""The x at which a tail curve takes a given value, and the error that the curve passes on to it."""

import math
from collections.abc import Callable

from tailsum.errors import TailsumError
from tailsum.model.model import Model

_TOLERANCE = 1e-15
_UNRESOLVED = "the simulated tail is too uncertain to place the value at risk; raise n, or use rqmc"


class Quantiles:
    """Searches in s = asinh((x − centre) / spread), where the log of a power tail is a line."""

    def __init__(self, model: Model, tail: Callable[[float], tuple[float, float]]) -> None:
        quartiles = [factor.isf([0.75, 0.5, 0.25]) for factor in model.factors]
        self._centre = float(sum(middle for _, middle, _ in quartiles))
        self._spread = math.hypot(*(high - low for low, _, high in quartiles))
        if not math.isfinite(self._centre + self._spread):
            raise TailsumError("the factors' quartiles overflow double precision")
        self._tail = tail
        self._seen: dict[float, tuple[float, float]] = {}

    def locate(self, probability: float) -> float:
        """The x with P(S > x) = probability."""
        return self._x(self._solve(probability))

    def find(self, probability: float) -> tuple[float, float]:
        """The x with P(S > x) = probability, for a probability up to 1/2, and its error."""
        s = self._solve(probability)
        error = self._at(s)[1]
        # The slope is taken across the error's own width, so that a kink cannot mislead it.
        width = max(error, 1e-6 * probability)
        if 2 * width >= probability:
            raise TailsumError(_UNRESOLVED)
        run = self.locate(probability - width) - self.locate(probability + width)
        x = self._x(s)
        resolution = abs(self._x(s + 2 * _TOLERANCE * (1 + abs(s))) - x) + math.ulp(x)
        return x, abs(run) * error / (2 * width) + resolution

    def _x(self, s: float) -> float:
        return self._centre + self._spread * math.sinh(s)

    def _at(self, s: float) -> tuple[float, float]:
        if s not in self._seen:
            self._seen[s] = self._tail(self._x(s))
        return self._seen[s]

    def _solve(self, probability: float) -> float:
        from scipy.optimize import brentq

        def misfit(s: float) -> float:
            return math.log(max(self._at(s)[0], 1e-300) / probability)

        direction = 1 if misfit(0.0) > 0 else -1
        last = min(709.0, 708 - math.log(self._spread))
        reach = 0.5
        while misfit(direction * reach) * direction > 0:
            if reach == last:
                overflow = "the value at risk overflows double precision"
                raise TailsumError(overflow if direction > 0 else _UNRESOLVED)
            reach = min(2 * reach, last)
        high = min(s for s in self._seen if misfit(s) <= 0)
        low = max((s for s in self._seen if s < high), default=high)
        return float(brentq(misfit, low, high, xtol=_TOLERANCE, rtol=_TOLERANCE, maxiter=500))
