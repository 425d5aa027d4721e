"""E g(X) for any factor X and many functions g at once, each with a limit on its error.

The integral runs over v = logit P(X ≤ t), with t from the quantile function. So no mass can be
missed, however narrow or far away it is, and both tails keep their relative precision.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from tailsum.kernel.products import dot
from tailsum.model.factors import Factor, Floats
from tailsum.numerics.quadrature import ROUGH, adaptive
from tailsum.numerics.roots import Rows as Rows

Integrand = Callable[[Floats, Rows], tuple[Floats, Floats]]
"""From points t and the number of the function at each: values, and limits on their errors."""

_CORNERS = np.array([0, 2, 4, 8, 14, 22, 32, 48, 72, 110, 170, 260, 400, 540, 680.0])
"""The first panels' edges in v, on either side, out to the least chance that a double holds."""
_TOLERANCE = 1e-12
_NEGLIGIBLE = 1e-15
"""A panel whose corners put it below this share of the mean is bounded, and not integrated."""
_MAX_PANELS, _BATCH = 50_000, 5_000
"""At once, and to start with. They limit the memory."""
_SAFETY = 3
"""On the null rules, which at a jump are about as large as the error itself."""
_LARGEST = 1e305


class Expectation:
    """The means under one law. Each |g| should be monotone, or nearly so, in either tail."""

    def __init__(self, law: Factor) -> None:
        self._law = law
        relatives, floors = zip(*(law.accuracy(upper=side) for side in (False, True)), strict=True)
        self._relative, self._floor = max(relatives), sum(floors)
        low, high = (-math.log(max(floor, math.exp(-_CORNERS[-1]))) for floor in floors)
        starts, stops = self._logits(law.atoms.places)
        corners = np.concatenate([-_CORNERS, _CORNERS, starts, stops, *self._logits(law.breaks)])
        self._corners = np.unique(corners.clip(-low, high))
        middles = self._corners[1:] / 2 + self._corners[:-1] / 2
        on_atom = np.searchsorted(np.sort(starts), middles) > np.searchsorted(
            np.sort(stops), middles
        )
        self._continuous = ~on_atom & (np.diff(self._corners) > 1e-14)
        self._corner_points = self._quantile(self._corners)

    def __call__(self, function: Integrand, count: int) -> tuple[Floats, Floats]:
        """The means of `count` functions, and limits on their errors."""
        step = max(_BATCH // self._corners.size, 1)
        with np.errstate(all="ignore"):
            batches = [
                self._means(function, np.arange(first, min(first + step, count)))
                for first in range(0, count, step)
            ]
        values, errors = np.concatenate([np.empty((2, 0)), *batches], axis=1)
        errors += (self._relative + 1e-14) * np.abs(values) + self._floor
        return values, np.where(np.isnan(errors), np.inf, errors)

    def _means(self, function: Integrand, rows: Rows) -> Floats:
        places, masses = self._law.atoms
        total = np.zeros((2, rows.size))
        if places.size:
            total += dot(_on_grid(function, places, rows), masses)
        if self._continuous.any():
            wanted, left_out, size = self._survey(function, rows)
            row, panel = np.nonzero(wanted)
            ends = self._corners[panel], self._corners[panel + 1]
            total += self._refined(function, rows, row, *ends, np.abs(total[0]) + size)
            total[1] += left_out
        return total

    def _survey(self, function: Integrand, rows: Rows) -> tuple[NDArray[np.bool_], Floats, Floats]:
        """From the corners: the panels that matter, a limit on the rest, and a least size."""
        values, errors = np.abs(_on_grid(function, self._corner_points, rows))
        v = self._corners
        masses = np.abs(np.where(v[1:] > 0, np.diff(_logistic(-v)), np.diff(_logistic(v))))
        masses *= self._continuous
        most, least = values + errors, np.fmax(values - errors, 0)
        size = dot(np.minimum(least[:, 1:], least[:, :-1]), masses)
        ceilings = np.maximum(most[:, 1:], most[:, :-1]) * masses
        wanted = ~(ceilings <= _NEGLIGIBLE * size[:, None]) & self._continuous
        left_out = np.where(wanted | ~self._continuous, 0, ceilings).sum(axis=1)
        heights = most * _logistic(-np.abs(v))
        for last, before in ((0, 1), (-1, -2)):
            if self._continuous[last]:
                rate = np.log(heights[:, before] / heights[:, last]) / abs(v[last] - v[before])
                left_out += heights[:, last] / np.fmin(np.fmax(rate, 1e-6), 1)
        return wanted, left_out, size

    def _refined(
        self, function: Integrand, rows: Rows, row: Rows, low: Floats, high: Floats, size: Floats
    ) -> Floats:
        """The integrals over these panels of v, and their errors."""

        def weighted(v: Floats, row: Rows) -> tuple[Floats, Floats]:
            # Most panels recur in every row, and quantiles can be dear.
            _, first, which = np.unique(v[:, 0] + 1j * v[:, 1], True, True)
            density = (_logistic(v[first]) * _logistic(-v[first]))[which]
            found = function(self._quantile(v[first])[which].ravel(), rows[row].repeat(v.shape[1]))
            values, errors = np.reshape(found, (2, *v.shape)) * density
            return values, errors

        total, panels = np.zeros((2, rows.size)), (row, low, high)
        for done in adaptive(
            weighted,
            ROUGH,
            panels,
            0 * size,
            tolerance=_TOLERANCE,
            most=_MAX_PANELS,
            least_size=size,
        ):
            errors = _SAFETY * done.disagreement + dot(done.errors, ROUGH.noise) / 2
            total[0] += np.bincount(done.row, dot(done.values, ROUGH.weights), rows.size)
            total[1] += np.bincount(done.row, errors, rows.size)
        return total

    def _logits(self, points: Floats) -> tuple[Floats, Floats]:
        """The range of v over which the quantile is each of these points."""
        beyond = self._law.log_beyond
        return (
            beyond(points, upper=False) - beyond(points, upper=True, closed=True),
            beyond(points, upper=False, closed=True) - beyond(points, upper=True),
        )

    def _quantile(self, v: Floats) -> Floats:
        points = np.empty_like(v)
        for upper, side in ((True, v > 0), (False, v <= 0)):
            if side.any():
                points[side] = self._law.inverse(_logistic(-np.abs(v[side])), upper=upper)
        return points.clip(-_LARGEST, _LARGEST)


def _logistic(v: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-v)))


def _on_grid(function: Integrand, points: Floats, rows: Rows) -> Floats:
    """Values and errors, with a row for each function and a column for each point."""
    found = function(np.tile(points, rows.size), rows.repeat(points.size))
    return np.reshape(found, (2, rows.size, points.size))
