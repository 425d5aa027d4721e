"""A convolved law under a shock W: from one lattice if that will do, else by quadrature over W.

Quadrature serves far tails and rough shocks. It asks for the law of S at thousands of points, and
needs the far ones only to within a floor.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from tailsum.errors import Unresolved
from tailsum.methods.convolution import tuning
from tailsum.methods.convolution.enumeration import Listing
from tailsum.methods.convolution.law import Law, judged, relative
from tailsum.methods.convolution.schedule import Aim, log
from tailsum.methods.quantiles import Quantiles
from tailsum.methods.shock.expectation import Expectation
from tailsum.methods.shock.mixing import Shocked, mixed
from tailsum.model.dependence import INDEPENDENT
from tailsum.model.factors import Factor, Floats
from tailsum.model.tree import Sum


class _Floored(NamedTuple):
    """A law that has its full relative accuracy only above `floor`."""

    law: Law
    floor: float

    def sf(self, x: Floats, /) -> tuple[Floats, Floats]:
        return self.law.sf(x, self.floor)

    def stop_loss(self, x: Floats, /) -> tuple[Floats, Floats]:
        return self.law.stop_loss(x, self.floor)


class ShockedLaw:
    """The law of W × S, with the methods of `Law`."""

    def __init__(self, tree: Sum, shock: Factor, aim: Aim) -> None:
        self._tree, self._shock, self._aim = tree, shock, replace(aim, whole=True)
        self._quick = Law(tree, self._aim)
        self.schedule, self.parts = self._quick.schedule, self._quick.parts

    @cached_property
    def steps(self) -> Listing | None:
        """The heaviest point masses."""
        return (steps := self._quick.steps) and steps.times(self._shock)

    def sf(self, x: Floats, floor: float = 0.0) -> tuple[Floats, Floats]:
        """P(WS > x) and its error."""
        found = self._better(judged(*self._quick.sf(x, floor), floor), partial(self._sf, floor), x)
        return found[0], found[1]

    def tabulated(self, x: Floats, floor: float) -> Floats:
        """As `Law.tabulated`."""
        tails, errors, densities = self._quick.tabulated(x, floor)
        values, errors, _ = self._better(judged(tails, errors, floor), partial(self._sf, floor), x)
        if (mended := values != tails).any():
            densities[mended] = self.pdf(x[mended], floor)
        return np.array([values, errors, densities])

    def stop_loss(self, x: Floats, floor: float = 0.0) -> tuple[Floats, Floats]:
        """E max(WS − x, 0) and its error."""
        quick = judged(*self._quick.stop_loss(x, floor), floor)
        found = self._better(quick, partial(self._stop_loss, floor), x)
        return found[0], found[1]

    def pdf(self, x: Floats, floor: float = 0.0) -> Floats:
        """That of the continuous part, to which a shock's density spreads the point masses."""
        values = self._quick.pdf(x, floor)
        if not (points := x[rows := np.isnan(values)]).size:
            return values
        if (floor or self.schedule.lumpy) and not self._shock.atoms.places.size:
            # The tail is smooth where the density is rough, or dear for a table: five points.
            step = tuning.DIFFERENCE_STEP
            around = np.outer(1 + step * np.array([-2, -1, 1, 2]), points)
            a, b, c, d = self.sf(around.ravel(), floor)[0].reshape(around.shape)
            values[rows] = np.nan_to_num((8 * (b - c) - (a - d)) / (12 * step * points))
            return values
        floor = max(float(self.sf(points, floor)[0].min()), floor)

        def density(places: Floats) -> tuple[Floats, Floats]:
            return (found := self._law.pdf(places, floor)), self.schedule.tolerance * found

        values[rows] = mixed(density, Expectation(self._shock), points, order=-1)[0]
        return values

    def isf(self, levels: Floats) -> Floats:
        """As `Law.isf`."""
        return self._better(self._quick.isf(levels), self._isf, levels)

    def _better(self, found: Floats, slow: Callable[[Floats], Floats], points: Floats) -> Floats:
        """The lattices' `judged` answers, with those of quadrature where they fall short of it."""
        if (rows := ~(found[2] <= self.schedule.worth_quadrature)).any():
            log.debug("quadrature over the shock takes %d of %d values", rows.sum(), rows.size)
            try:
                other = slow(points[rows])
            except Unresolved:
                if np.isnan(found[0]).any():
                    raise
            else:
                found[:, rows] = np.where(found[2, rows] < other[2], found[:, rows], other)
        return found

    @cached_property
    def _law(self) -> Law:
        return Law(replace(self._tree, dependence=INDEPENDENT), replace(self._aim, needs=None))

    def _curve(self, floor: float) -> Shocked:
        steps = self._law.steps if self.schedule.lumpy else None
        return Shocked(_Floored(self._law, floor), self._shock, steps)

    def _sf(self, least: float, x: Floats) -> Floats:
        found, rows = np.zeros((2, x.size)), np.ones(x.size, dtype=bool)
        for floor in tuning.SHOCK_FLOORS:
            found[:, rows] = self._curve(max(floor, least)).sf(x[rows])
            if not (rows := rows & (found.sum(axis=0) < floor) & (floor > least)).any():
                break
        return judged(found[0], found[1], least)

    def _stop_loss(self, least: float, x: Floats) -> Floats:
        # The shocks above this one give a part of the whole, from no deeper in the tail of S.
        chances = np.maximum(self.sf(x)[0] / 2, 1e-300)
        parts = chances * self._law.stop_loss(x / self._shock.isf(chances))[0]
        return judged(*self._curve(float(parts.min())).stop_loss(x), least)

    def _isf(self, levels: Floats) -> Floats:
        floor = float(levels.min())
        curve = self._curve(floor)

        def tail(x: float) -> tuple[float, float]:
            value, error = curve.sf(np.array([x]))
            return value.item(), error.item()

        search = Quantiles(self._tree, tail, partial(self._atom_between, floor=floor))
        values, errors = np.array([search.find(level) for level in levels]).T
        shares = np.array([tail(search.locate(level))[1] for level in levels]) / levels
        if self.schedule.lumpy:
            shares = np.fmin(shares, relative(np.abs(values), errors))
        return np.array([values, errors, shares])

    def _atom_between(self, low: float, high: float, floor: float) -> float | None:
        """The point mass of WS at which the tail falls between two x that are all but equal."""
        sizes, chances = self._shock.atoms
        if not (sizes.size and self._tree.may_have_atoms):
            return None
        with np.errstate(over="ignore"):
            points = np.outer([low, high], 1 / sizes).ravel()
        tails, errors = np.reshape(self._law.sf(points, floor), (2, 2, -1))
        falls = chances * (tails[0] - tails[1] - errors.sum(axis=0))
        if not falls[which := falls.argmax()] > 0:
            return None
        place, error, _ = sizes[which] * self._law.isf(tails[:, which].mean()[None])[:, 0]
        # A steep density falls too, but its quantile is no better placed than x itself.
        return float(place) if error <= high - low else None
