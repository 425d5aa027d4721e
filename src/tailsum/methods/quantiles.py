"""The x at which a tail curve takes a given value, and the error that the curve passes on to it.

The root is bracketed by doubling, and found by Brent's (1973) method. Its error is the tail's,
divided by the tail's slope.
"""

import math
from collections.abc import Callable

import numpy as np

from tailsum.errors import OutOfRange, Unresolved
from tailsum.methods.curve import Bounded, Curve
from tailsum.model.atoms import TIE, Floats
from tailsum.model.tree import Sum

Tail = Callable[[float], tuple[float, float]]
"""P(S > x) and its error."""
Jump = Callable[[float, float], float | None]
"""The point mass, if any, that makes the computed tail fall between two close values of x."""

_TOLERANCE = 1e-15
LEVEL_TIE = 10 * TIE
"""A tail within this share of a level ties with it. Sums of masses round more than places do."""
_UNITS = 1e9
EDGE = 11
"""Where a tail nears a flat as a power, up to the 7th, the gap's end lies within this many times
the distance between the quantiles at one shift of the level and at two."""
EDGE_SHIFTS = 16.0 ** np.arange(3)
"""Multiples of a shift of the level, whose quantiles show by what power the tail nears a flat."""
_UNSURE = 1e-3
"""A computed quantile warns if its error is over this share of it, and of the law's spread."""
_UNRESOLVED = "has too uncertain a tail to place the value at risk"


class Quantiles:
    """Searches in s = asinh((x − centre) / spread), where the log of a power tail is a line."""

    def __init__(self, tree: Sum, tail: Tail, jump: Jump | None = None) -> None:
        self._centre, self._spread = tree.location[0], tree.location[1] or 1.0
        self._tree, self._tail, self._jump = tree, tail, jump
        self._seen: dict[float, tuple[float, float]] = {}

    def locate(self, probability: float) -> float:
        """The x with P(S > x) = probability."""
        return self._x(self._solve(probability))

    def find(self, probability: float, *, least: bool = True) -> Bounded[float]:
        """The x at which P(S > x) falls to the probability, and its error.

        In a gap of the law many do: the least is meant, or else the greatest.
        """
        s = self._solve(probability)
        error = self._at(s)[1]
        # The slope is taken across the error's own width, so that a kink cannot mislead it.
        width = max(error, 1e-6 * probability)
        if 2 * width >= probability:
            raise Unresolved(_UNRESOLVED)
        above, below = self.locate(probability - width), self.locate(probability + width)
        run, x = above - below, self._x(s)
        if run > 1e-4 * self._spread and error < 1e-8 * probability:
            first, last = (self._solve(probability * (1 + side * LEVEL_TIE)) for side in (1, -1))
            if self._x(last) - self._x(first) > run / 2:
                s, other, side = (first, last, 1) if least else (last, first, -1)
                past = probability + side * (2 * LEVEL_TIE * probability + error) * EDGE_SHIFTS
                run, error = 2 * EDGE * (self._x(s) - self.locate(past[0])), width
                if never_reaches(np.array(list(map(self.locate, past))), self._spread):
                    s, run = other, 2 * (self._x(last) - self._x(first))
                x = self._x(s)
        elif self._jump and run > 1e-4 * self._spread:
            # A loose tail cannot tell a tie, so the error must span any gap that it may lie in.
            reach = max(abs(self.locate(probability + side * error) - x) for side in (1, -1))
            run = max(run, 2 * width * reach / error)
        resolution = abs(self._x(s + 2 * _TOLERANCE * (1 + abs(s))) - x) + math.ulp(x)
        return Bounded(self._on_atom(x, resolution), abs(run) * error / (2 * width) + resolution)

    def _on_atom(self, x: float, resolution: float) -> float:
        """A computed tail falls just before a point mass, since what ties with it lies at it."""
        places = _atoms(self._tree, x)
        gaps = np.abs(places - x)
        if gaps.min(initial=math.inf) <= 4 * (resolution + TIE * abs(x) + 1e-15 * self._spread):
            return float(places[gaps.argmin()])
        place = self._jump(x - 4 * resolution, x + 4 * resolution) if self._jump else None
        return x if place is None else place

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
                overflow = OutOfRange("the value at risk overflows double precision")
                raise overflow if direction > 0 else Unresolved(_UNRESOLVED)
            reach = min(2 * reach, last)
        bracket = [s for s in self._seen if 0 <= direction * s <= reach]
        high = min(s for s in bracket if misfit(s) <= 0)
        low = max((s for s in bracket if s < high), default=high)
        return float(brentq(misfit, low, high, xtol=_TOLERANCE, rtol=_TOLERANCE, maxiter=500))


def never_reaches(quantiles: Floats, spread: float) -> bool:
    """From those at `EDGE_SHIFTS`: whether the tail nears a flat more softly than `EDGE` allows.

    An unbounded law beside a rare loss does. Its tail is flat only to rounding, and falls to the
    level at the far end, or anywhere before it. So that end is given, with the flat for its error.
    """
    near, far = np.abs(np.diff(quantiles))
    return bool(near > _UNSURE * spread / EDGE and far < EDGE_SHIFTS[1] ** (1 / 7.5) * near)


def flat_warnings(found: Bounded[Floats], tree: Sum, rtol: float | None) -> tuple[str, ...]:
    """One, if any of these computed quantiles is not well placed."""
    unsure = found.error > max(_UNSURE, 10 * (rtol or 0)) * np.abs(found.value)
    if not unsure.any() or (error := found.error[unsure].max()) <= _UNSURE * tree.location[1]:
        return ()
    return (
        f"the tail is flat at this level, as where it equals the chance of a rare loss, so the "
        f"quantile may be off by {error:.3g}; a slightly lower and a higher level show both ends",
    )


def complement(levels: Floats) -> Floats:
    """1 − level. One of up to nine decimals is taken as written, not as its nearest double."""
    units = np.rint(levels * _UNITS)
    return np.where(units / _UNITS == levels, (_UNITS - units) / _UNITS, 1 - levels)


def greatest_quantile(curve: Curve, q: Floats) -> Bounded[Floats]:
    """The greatest x with P(S ≥ x) ≥ q. That of −S is, with its sign turned, the least one of S.

    Two levels just past a tie with q lie beyond any gap there, and a line leads back from them.
    """
    found = curve.isf(np.append(q * (1 - 3 * LEVEL_TIE), q * (1 - 6 * LEVEL_TIE)))
    (near, far), errors = np.reshape(found, (2, 2, -1))
    step = np.where(np.abs(far - near) < 1e-6 * np.abs(near), far - near, 0.0)
    return Bounded(near - step, errors[0] + np.minimum(errors.sum(axis=0), np.abs(step)))


def _atoms(tree: Sum, x: float) -> Floats:
    """Places about x that may hold a point mass: a lone factor's, or that of no claims."""
    if len(tree.live) != 1 or not tree.live[0].has_formula:
        return np.zeros(int(tree.may_have_atoms))
    places, shock = tree.live[0].atoms.places, tree.dependence.multiplier
    if shock is None or not places.size:
        return places
    with np.errstate(over="ignore"):
        sides = np.searchsorted(places, x / shock.atoms.places) - np.array([[0], [1]])
        return np.append(shock.atoms.places * places.take(sides, mode="clip"), 0.0)
