"""A lattice under a common shock W. The law of S is computed once, for all values of W.

This is a Mellin convolution, by the trapezoidal rule (Trefethen and Weideman, 2014).

For a shock with a smooth density f, P(WS > x) = ∫ P(S > s) f(x/s) |x|/s² ds. The kernel is smooth,
so the trapezoidal rule on the lattice's own points converges faster than any power of the step,
and the ripples that point masses leave in the lattice's tail cancel. The error is the gap between
the same sums on both lattices.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from tailsum.kernel.products import dot
from tailsum.methods.convolution.lattice.curve import (
    CHECK_MARGIN,
    Errors,
    Grid,
    LatticeCurve,
    crossing,
    keeping_last,
)
from tailsum.model.atoms import TIE
from tailsum.model.factors import Factor, Floats

_ROWS = 16
"""Neighbouring x that are taken at once."""
_NEGLIGIBLE = 1e-18
"""The kernel is cut where the shock has this chance beyond, which is lost in rounding."""
_SEARCHED = (0.01, 0.99)
"""A quantile is sought within the window times these quantiles of the shock."""
_NUDGE = 1e-4
"""In steps: the two sides of x, across which any point mass there is measured."""
_LEAST_TAIL = 1e-6
"""A window is widened for the shocks that it misses, but not for a smaller tail than this."""


class ShockedLattice:
    """For a shock that takes a few values, with which the lattice is read at each x/W."""

    def __init__(self, lattice: LatticeCurve, shock: Factor) -> None:
        self.lattice, self._shock, self.size = lattice, shock, lattice.size

    def __str__(self) -> str:
        return f"{self.lattice}, under the shock"

    def sf(self, x: Floats) -> tuple[Floats, Floats]:
        """P(WS > x) and its error."""
        values, errors = self.judged(x)
        return values, np.asarray(sum(errors))

    def judged(self, x: Floats) -> tuple[Floats, Errors]:
        """P(WS > x) and the parts of its error."""

        def rows(points: Floats) -> list[Floats]:
            values, errors = self.lattice.judged(points)
            return [values, *errors]

        values, *errors = self._mean(rows, x, 0)
        return values, Errors(*errors)

    def stop_loss(self, x: Floats) -> tuple[Floats, Floats]:
        """E max(WS − x, 0) and its error."""
        values, errors = self._mean(self.lattice.stop_loss, x, 1)
        return values, errors

    def pdf(self, x: Floats) -> Floats:
        """That of the continuous part."""
        return np.abs(self._mean(self.lattice.slope, x, -1))

    @keeping_last
    def isf(self, levels: Floats) -> Floats:
        """The x at which the tail has each level."""
        sizes = self._shock.inverse(_SEARCHED, upper=False)
        ends = np.sort(np.outer(self.lattice.ends, sizes), axis=None)
        step = self.lattice.step * sizes[0]
        return crossing(self._tail, self.pdf, self._nearest_atom, levels, ends[[0, -1]], step)

    def parts(self, var: float, level: float) -> Floats:
        """A row for each group: its part of the shortfall beyond `var`, and the error of that.

        With G(x) = E[WT; WS > x] it is (G + (level − tail) × E[WT | WS = x]) / level, which shares
        out a point mass at x, and does not change to first order with x.
        """
        lattice, rows = self.lattice, []
        nudge = _NUDGE * lattice.step + 4 * TIE * abs(var)
        x = var + np.array([-nudge, nudge])
        unsure = float(np.sum(self.judged(x[1:])[1][1:])), self._aliased(x[1:]).item()
        # W × this is 1 where WS = var.
        sizes = (
            lattice.places / var
            if var and self._shock.support != (1, 1)
            else 0 * lattice.places + 1
        )
        for grid, tails, size in lattice.partial_means():
            means, chances = self._read(grid, x, 1)[0], self._read(tails, x, 0)[0]
            given = np.nan_to_num(np.diff(means) / np.diff(chances), posinf=0.0, neginf=0.0).item()
            part = (means[1] + (level - chances[1]) * given) / level
            gaps = self._read((grid[0], grid[1] - given * sizes[::2] * tails[1]), x, 1)[1].max()
            scale = abs(part) + abs(given)
            error = gaps + unsure[0] * (scale + size) + unsure[1] * scale
            rows.append((part, (error + lattice.dropped_mean * self._shock.mean) / level))
        return np.array(rows)

    def _tail(self, x: Floats) -> Floats:
        return self._mean(self.lattice.tail, x, 0)

    def _aliased(self, x: Floats) -> Floats:
        return self._mean(self.lattice.aliased, x, 0)

    def _read(self, grid: Grid, x: Floats, order: int) -> Floats:
        return self._mean(lambda points: self.lattice.read(grid, points), x, order)

    def _nearest_atom(self, x: Floats) -> Floats:
        places = np.array([w * self.lattice.nearest_atom(x / w) for w in self._shock.atoms.places])
        return np.asarray(places[np.abs(places - x).argmin(axis=0), np.arange(x.size)])

    def _mean(self, function: Callable[[Floats], object], x: Floats, order: int) -> Floats:
        """E W^order function(x/W), for each of the function's results."""
        sizes, chances = self._shock.atoms
        found = np.array(function((x[:, None] / sizes).ravel()))
        found = found.reshape(*found.shape[:-1], x.size, sizes.size)
        return np.asarray(dot(found, chances * sizes**order))


class SmoothedLattice(ShockedLattice):
    """For a shock with a smooth density. The window must hold every x/W that matters."""

    def __init__(self, lattice: LatticeCurve, shock: Factor, tolerance: float) -> None:
        super().__init__(lattice, shock)
        self._tolerance, self._places = tolerance, lattice.places
        self._inside = np.isfinite(self._shared.other)

    def judged(self, x: Floats) -> tuple[Floats, Errors]:
        grid, shared = self.lattice.tails, np.where(self._inside, self._shared[1:], 0.0)
        ends = self._places[self._inside][[0, -1]]
        outside = self._shock.beyond(x / np.where(x < 0, *ends), upper=False)
        found = np.zeros((6, x.size))
        if (held := outside < self._tolerance).any():
            found[:, held] = self._sums(grid, shared, x[held], 0)
        values, gaps, missed, *errors = found
        # An infinite error asks for a wider window.
        errors[-1] += np.where(
            outside > self._tolerance * np.maximum(values, _LEAST_TAIL), np.inf, outside
        )
        return values.clip(0.0, 1.0), Errors(gaps + np.abs(missed - outside), *errors)

    def stop_loss(self, x: Floats) -> tuple[Floats, Floats]:
        grid, shared = self._excesses
        values, gaps, missed, errors = self._sums(grid, shared[None], x, 1)
        most = np.abs(grid[0][self._inside]).max()
        return np.maximum(values, 0.0), gaps + errors + np.abs(missed) * most

    def pdf(self, x: Floats) -> Floats:
        return np.abs(self._rows(lambda weights, part: dot(weights, self._slopes[part]), x, -1))

    def _tail(self, x: Floats) -> Floats:
        """Scaled, so that it falls with x even where the lattice cannot hold the kernel."""
        tails = self.lattice.tails[0]
        values = self._rows(lambda weights, part: dot(weights, tails[part]) / weights.sum(1), x, 0)
        return np.where(np.isnan(values), self.lattice.tail(x), values)

    def _aliased(self, x: Floats) -> Floats:
        return np.zeros_like(x)

    def _read(self, grid: Grid, x: Floats, order: int) -> Floats:
        return self._sums(grid, np.empty((0, self._places.size)), x, order)[:2]

    def _nearest_atom(self, x: Floats) -> Floats:
        return np.full(x.size, np.inf)

    @cached_property
    def _shared(self) -> Errors:
        return self.lattice.unchecked(self._places, self.lattice.tails[0])

    @cached_property
    def _slopes(self) -> Floats:
        return self.lattice.slope(self._places)

    @cached_property
    def _excesses(self) -> tuple[Grid, Floats]:
        values, errors = self.lattice.excess_outside(self._places, self.lattice.excesses[0])
        return (values, self.lattice.excesses[1]), np.where(self._inside, errors, 0.0)

    def _sums(self, grid: Grid, others: Floats, x: Floats, order: int) -> Floats:
        """The mean of the function, its error, the weight that is missed, and those of `others`."""
        relative = 1e-14 + max(self._shock.accuracy(upper=side)[0] for side in (True, False))

        def sums(weights: Floats, part: slice) -> Floats:
            values, total = grid[0][part], weights.sum(axis=1)
            checks = 2 * (values[::2] - grid[1][part.start // 2 : part.stop // 2])
            rules = weights, _odd(weights, self._places[part])
            gaps = [np.abs(dot(w, values) - dot(w[:, ::2], checks)) for w in rules]
            gap = CHECK_MARGIN * np.maximum(*gaps) + relative * dot(weights, np.abs(values))
            missed = (self._shock.mean if order else 1.0) - total
            means = (dot(weights, each) for each in (values, *others[:, part]))
            return np.array([next(means), gap, missed, *means])

        return self._rows(sums, x, order)

    def _rows(self, function: Callable[[Floats, slice], Floats], x: Floats, order: int) -> Floats:
        """From the trapezoidal weights for E W^order g(x/W), on the points where they matter."""
        rising, found = np.argsort(x), []
        for rows in np.array_split(x[rising], 1 + x.size // _ROWS):
            reach = np.outer(rows[[0, -1]], self._inverse_sizes)
            first, last = self._places.searchsorted([reach.min(), reach.max()]) // 2 * 2
            part = slice(max(first - 2, 0), min(last + 2, self._places.size))
            sizes = rows[:, None] / self._places[part]
            usable = (sizes > 0) & (sizes < np.inf) & self._inside[part]
            sizes = np.where(usable, sizes, 1.0)
            heights = np.exp(self._shock.log_density(sizes)) * sizes ** (order + 1)
            weights = np.where(usable, heights * self.lattice.step / np.abs(self._places[part]), 0)
            found.append(function(weights, part))
        return np.concatenate(found, axis=-1)[..., np.argsort(rising)]

    @cached_property
    def _inverse_sizes(self) -> Floats:
        return 1 / np.array([self._shock.inverse(_NEGLIGIBLE, upper=up) for up in (True, False)])


def _odd(weights: Floats, places: Floats) -> Floats:
    """For a second null rule, odd about the kernel's middle, as the first can vanish by chance."""
    total = weights.sum(axis=1)
    offsets = places - (dot(weights, places) / total)[:, None]
    odd = weights * offsets
    return np.asarray(odd / np.sqrt((odd * offsets).sum(axis=1) / total)[:, None])
