"""The exact tail at many x, by Laplace inversion with one contour for a whole range of them.

A contour is dear, so it is reused, as in Weideman and Trefethen (2007). Here it is the path of
steepest descent from `contour`, and not a curve of fixed shape.
"""

import math
from bisect import bisect
from functools import cached_property

import numpy as np

from tailsum.methods.exact.contour import Path, invert
from tailsum.methods.exact.series import Series
from tailsum.methods.exact.terms import copies_of
from tailsum.methods.exact.transform import Transform
from tailsum.model.factors import Floats
from tailsum.model.tree import Sum
from tailsum.numerics.piecewise import Function, PiecewiseChebyshev

_REUSE = 1e-12
_GOOD = 1e-9
_UNDERFLOW = 1e-305


class Inversions:
    """P(S > x) for order 0, or E max(S − x, 0) for order 1, of independent factors."""

    def __init__(self, tree: Sum, *, order: int) -> None:
        self._tree = tree
        self._order = order
        self._xs: list[float] = []
        self._paths: list[tuple[Path, float]] = []
        self._series_first = False

    def __call__(self, xs: Floats) -> tuple[Floats, Floats]:
        """Values, and limits on their errors."""
        values, errors = np.reshape([self.at(x) for x in xs.tolist()], (-1, 2)).T
        return values, errors

    def at(self, x: float) -> tuple[float, float]:
        """The value, and a limit on its error, which is infinite where no path was found."""
        low, high = self._tree.support
        if x >= high:
            return 0.0, 0.0
        if x <= low and self._order == 0:
            return self._above_least() if x == low else (1.0, 0.0)
        ways = (
            (self._summed, self._inverted) if self._series_first else (self._inverted, self._summed)
        )
        value, error = ways[0](x)
        if not error <= _GOOD * value + 2 * _UNDERFLOW and (other := ways[1](x))[1] < error:
            # A search for a path is dear when it fails, and the next x is likely to be near.
            self._series_first = not self._series_first
            return other
        return value, error

    def _summed(self, x: float) -> tuple[float, float]:
        return self._series.at(x) if self._series else (0.0, math.inf)

    @cached_property
    def _series(self) -> Series | None:
        live, order = self._tree.live, self._order
        random = [term for term in live if not copies_of(term)]
        if len(random) != 1:
            return None
        rest = [term for term in live if term is not random[0]]
        return Series(random[0], rest, order, lambda tree: Inversions(tree, order=order).at)

    def _inverted(self, x: float) -> tuple[float, float]:
        place = bisect(self._xs, x)
        for near in range(max(place - 1, 0), min(place + 1, len(self._xs))):
            path, allowed = self._paths[near]
            value, error = path.moved(x - self._xs[near])
            if error <= allowed * value < math.inf:
                return value, error
        if (found := invert(Transform(self._tree.terms, x), order=self._order)) is None:
            return 0.0, math.inf
        value, error = found.integral()
        if error < 1e-6 * value < math.inf:
            self._xs.insert(place, x)
            self._paths.insert(place, (found, max(_REUSE, 2 * error / value)))
        return (value, error + _UNDERFLOW) if math.isfinite(value + error) else (0.0, math.inf)

    def _above_least(self) -> tuple[float, float]:
        """The sum rests on its least value only if that is 0, and every count is 0."""
        log_mass = 0.0
        for term in self._tree.live:
            if (count := term.claims[0]) is None or term.support[0] != 0:
                return 1.0, 0.0
            log_mass += float(count.log_pgf1p(-1.0).real)
        return -math.expm1(log_mass), -4e-15 * math.expm1(log_mass)


class InvertedCurve:
    """An independent sum. `tabulated` pays where thousands of x will be asked for."""

    def __init__(self, tree: Sum, *, tabulated: bool) -> None:
        self._tree, self._tabulated = tree, tabulated

    def sf(self, xs: Floats, /) -> tuple[Floats, Floats]:
        """P(S > x)."""
        values, errors = self._functions[0](xs)
        return values.clip(0.0, 1.0), errors

    def stop_loss(self, xs: Floats, /) -> tuple[Floats, Floats]:
        """E max(S − x, 0)."""
        return self._functions[1](xs)

    @cached_property
    def _functions(self) -> list[Function]:
        functions: list[Function] = [Inversions(self._tree, order=order) for order in (0, 1)]
        if not self._tabulated:
            return functions
        # The one point at which a sum of fixed counts is not smooth.
        about_zero = Transform(self._tree.terms, 0.0)
        centre = -about_zero.gap * about_zero.unit
        spread = Transform(self._tree.terms, centre).unit
        return [PiecewiseChebyshev(function, centre, spread) for function in functions]
