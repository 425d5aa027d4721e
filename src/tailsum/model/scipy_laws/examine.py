"""Find a user's law's point masses and kinks, and check that its functions tell of one law."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np
from scipy import stats

from tailsum.errors import TailsumError
from tailsum.model.atoms import Floats
from tailsum.model.scipy_laws.chart import Chart
from tailsum.model.scipy_laws.scan import (
    ROUNDING,
    Flags,
    Function,
    Tails,
    TooRoughError,
    density_fit,
    feet,
    refined,
    roundest,
)

_DISTANCES = 1.0371 * 2.0 ** np.arange(-500.0, 996.0)
_NOISES = (0.0, ROUNDING, 1e-10)
_MAX_LOST = 1e-9
_MAX_DISAGREEMENT = 1e-6
_LEVELS = np.concatenate([[1e-5, 1e-4, 1e-3], np.linspace(0.0137, 0.9871, 40), [0.999, 0.9999]])


class Examined:
    """The chart of a subclass of `rv_continuous`. Raises TailsumError if there is no sound one.

    `plain` says that the law has no point mass and no gap, and that its functions take arrays.
    """

    def __init__(self, family: Any, shapes: tuple[float, ...]) -> None:
        self._family, self._shapes = family, shapes
        self.ends = tuple(map(float, family.support(*shapes)))
        self.breaks: list[float] = [end for end in self.ends if abs(end) < np.inf]
        self.plain, self.has_density, self.has_atoms = True, False, False
        if type(family) is stats.rv_histogram:
            self.chart, self.plain = _histogram(family), False
            self.breaks = self.chart.edges.tolist()
        elif self._defines("_cdf", "_sf"):
            self.chart = self._from_tails()
            self._check_quantiles()
        elif self._defines("_pdf", "_logpdf"):
            self.chart = self._from_density_alone()
            self._check_quantiles()
        else:
            self._refuse("defines none of _pdf, _cdf and _sf")
        self._trim()

    def log_density(self, z: Floats) -> Floats:
        return np.log(self._density(z) if self.has_density else self.chart.density(z))

    def _defines(self, *methods: str) -> bool:
        own, base = type(self._family), stats.rv_continuous
        return any(getattr(own, name) is not getattr(base, name) for name in methods)

    def _refuse(self, fault: str) -> NoReturn:
        raise TailsumError(f"the law {type(self._family).__name__} {fault}")

    def _call(self, name: str, points: Floats) -> Floats:
        """One of the law's functions, point by point if it was not written for arrays."""
        method: Callable[..., Any] = getattr(self._family, name)
        try:
            values = method(points, *(np.full(points.shape, shape) for shape in self._shapes))
            return np.broadcast_to(np.asarray(values, dtype=np.float64), points.shape)
        except (ArithmeticError, ValueError, TypeError) as failure:
            self.plain &= isinstance(failure, ArithmeticError)
        values = np.full(points.shape, np.nan)
        for place, point in enumerate(points):
            with suppress(ArithmeticError, ValueError):
                values[place] = method(point, *self._shapes)
        return values

    def _inside(self, name: str, z: Floats, below: float, above: float) -> Floats:
        values = np.where(z <= self.ends[0], below, above)
        if (inside := (z > self.ends[0]) & (z < self.ends[1])).any():
            values[inside] = self._call(name, z[inside])
        return values

    def _sf(self, z: Floats) -> Floats:
        return self._inside("_sf", z, 1.0, 0.0) if self._defines("_sf") else 1 - self._cdf(z)

    def _cdf(self, z: Floats) -> Floats:
        return self._inside("_cdf", z, 0.0, 1.0) if self._defines("_cdf") else 1 - self._sf(z)

    def _density(self, z: Floats) -> Floats:
        """Far out a formula may give NaN. If that hid any mass, the total would show it."""
        if self._defines("_pdf"):
            values = self._inside("_pdf", z, 0.0, 0.0)
        else:
            values = np.exp(self._inside("_logpdf", z, -np.inf, -np.inf))
        if np.any(negative := values < -ROUNDING):
            self._refuse(f"has a density below 0 at {z[negative][0]:g}")
        return np.where(np.isfinite(values) & (values > 0), values, 0.0)

    def _grid(self) -> Floats:
        points = np.unique(np.concatenate([-_DISTANCES, [0.0], _DISTANCES, self.breaks]))
        return points[(points >= self.ends[0]) & (points <= self.ends[1])]

    def _from_tails(self) -> Chart:
        grid = self._reached(self._grid())
        for noise in _NOISES:
            with suppress(TooRoughError):
                chart = self._charted(Tails(self._sf, self._cdf, noise), grid)
                return self._with_density(chart) if self._defines("_pdf", "_logpdf") else chart
        return self._refuse("has too many jumps, or too much noise; use tailsum.Empirical")

    def _reached(self, grid: Floats) -> Floats:
        """The grid as far as the law goes, less its fine cells about 0 if they hold little."""
        sf, cdf = self._sf(grid), self._cdf(grid)
        middle = int(np.argmax(np.append(sf[:-1] <= 0.5, True)))
        first = middle - self._steps(cdf[middle::-1], grid[middle::-1])
        kept = slice(first, middle + self._steps(sf[middle:], grid[middle:]) + 1)
        grid, sf, cdf = grid[kept], sf[kept], cdf[kept]
        if (lost := sf[-1] + cdf[0]) > _MAX_LOST or grid.size < 2:
            self._refuse(f"has a mass of {lost:.2g} that is missing, or lies beyond 1e300")
        if np.any(apart := np.abs(sf + cdf - 1) > _MAX_LOST):
            self._refuse(f"has a _cdf and an _sf that do not add up to 1 at {grid[apart][0]:g}")
        empty = np.abs(sf - self._sf(np.copysign(1e-300, grid))) < 1e-3
        inner = empty & (np.abs(grid) < 1)
        inner[[0, -1]] = False
        return grid[~inner | np.isin(grid, [0.0, *self.breaks])]

    def _steps(self, tail: Floats, grid: Floats) -> int:
        """To where a tail is spent, or to where its formula gives out with next to nothing left."""
        spent = np.flatnonzero(tail <= 1e-300)
        stop = int(spent[0]) if spent.size else tail.size - 1
        if not (broken := np.flatnonzero(~(np.diff(tail[: stop + 1]) <= 1e-12 * tail[:stop]))).size:
            return stop
        if not tail[broken[0]] <= _MAX_LOST:
            self._refuse(f"has a cdf that falls, or is NaN, near {grid[broken[0] + 1]:g}")
        return int(broken[0])

    def _charted(self, tails: Tails, grid: Floats) -> Chart:
        """One pass finds the breaks. A second, which starts from them, needs no cascades there."""
        found = [tails.pinned(*foot) for foot in feet(refined(tails.fit, grid))]
        places = np.unique([*self.breaks, *found, *grid[grid == 0]])
        edges, terms, _ = refined(tails.fit, np.union1d(grid, places))
        jumps = np.where(np.isin(edges, places), tails.jumps(edges), 0.0)
        (below, _), (_, above) = self._cdf(edges[[0, -1]]), self._sf(edges[[0, -1]])
        floors = (tails.floors[side] + abs(left) for side, left in ((True, above), (False, below)))
        chart = Chart(edges, np.maximum(jumps, 0.0), terms, 1e-9, *map(float, floors))
        if not abs(chart.above[0] + chart.jumps[0] - 1) < 10 * _MAX_LOST + 1e3 * tails.noise:
            self._refuse("has a cdf that falls in places, or is NaN, or leaves the range 0 to 1")
        self.breaks = places.tolist()
        # The last rounding before a pole of the density also holds some mass.
        self.has_atoms = bool(np.any(tails.jumps(places) > 0.9 * tails.jumps(places, 2**10)))
        self.plain &= not self.has_atoms
        return chart

    def _with_density(self, coarse: Chart) -> Chart:
        """The density reaches further than 1 − cdf, and serves if it agrees to all their digits."""
        grid = self._grid()
        outside = grid[(grid < coarse.edges[0]) | (grid > coarse.edges[-1])]
        try:
            fine = _integrated(self._density, np.union1d(coarse.edges, outside))
        except TooRoughError:
            return coarse
        starts = np.searchsorted(fine.edges, coarse.edges)
        misses = np.abs(np.add.reduceat(np.append(fine.masses, 0.0), starts)[:-1] - coarse.masses)
        if misses.sum() > _MAX_DISAGREEMENT:
            low, high = coarse.edges[np.argmax(misses) :][:2]
            self._refuse(f"has a density and a cdf that disagree between {low:g} and {high:g}")
        tails = np.minimum(coarse.above[:-1], 1 - coarse.above[1:])
        floors = np.where(coarse.above[:-1] < 0.5, coarse.floor, coarse.other_floor + ROUNDING)
        if np.any(apart := misses > 1e-10 * tails + 4 * floors + fine.floor + 1e-290):
            return self._doubted(coarse, misses, apart)
        jumps = np.zeros_like(fine.edges)
        jumps[starts] = coarse.jumps
        self.has_density = True
        return replace(fine, jumps=jumps)

    def _doubted(self, chart: Chart, misses: Floats, apart: Flags) -> Chart:
        """Either function may be the wrong one, so what they differ by is an error of the tail."""
        upper = chart.above[:-1] < 0.5
        return replace(
            chart,
            floor=chart.floor + float(misses[apart & upper].sum()),
            other_floor=chart.other_floor + float(misses[apart & ~upper].sum()),
        )

    def _from_density_alone(self) -> Chart:
        try:
            panels = refined(density_fit(self._density), grid := self._grid())
            self.breaks += [*(roundest(*foot) for foot in feet(panels)), *grid[grid == 0]]
            chart = _integrated(self._density, np.union1d(grid, self.breaks))
        except TooRoughError:
            self._refuse("has a density too rough to integrate; define _cdf")
        at_poles = chart.masses[np.diff(chart.edges) < 1e-11 * np.abs(chart.edges[1:])].sum()
        if not (lost := abs(chart.above[0] - 1)) < _MAX_LOST + min(at_poles, _MAX_DISAGREEMENT):
            self._refuse(
                f"has a density that integrates to {chart.above[0]:.10g}, and not to 1; if it has "
                "a point mass, a pole or a narrow peak, define _cdf"
            )
        self.has_density, lost = True, lost if lost > 1e-12 else 0.0
        return replace(chart, floor=chart.floor + lost, other_floor=chart.other_floor + lost)

    def _check_quantiles(self) -> None:
        for name, levels in (("_ppf", 1 - _LEVELS), ("_isf", _LEVELS)):
            if self._defines(name):
                points = self._call(name, levels)
                slack = 1e-9 * np.abs(points) + 1e-300
                most, least = self.chart.tail(points - slack), self.chart.tail(points + slack)
                fits = (least < _LEVELS + _MAX_DISAGREEMENT) & (most > _LEVELS - _MAX_DISAGREEMENT)
                for level in levels[~fits]:
                    self._refuse(f"has a {name} that disagrees with its cdf at {level:g}")

    def _trim(self) -> None:
        """Drop the empty panels at each end. The law ends there if it stops short at a break."""
        chart = self.chart
        held = np.flatnonzero(chart.masses + chart.jumps[:-1] + chart.jumps[1:] > 0)
        first = held[0] + (chart.masses[held[0]] + chart.jumps[held[0]] == 0 and held.size > 1)
        bare = chart.masses[held[-1]] + chart.jumps[held[-1] + 1] == 0
        last = held[-1] - (bare and held.size > 1)
        kept = slice(first := min(first, last), last + 2)
        edges, jumps, terms = chart.edges[kept], chart.jumps[kept], chart.terms[:, first : last + 1]
        self.chart = replace(chart, edges=edges, jumps=jumps, terms=terms)
        self.plain &= bool(np.all(self.chart.masses[1:-1] > 0))
        self.ends = tuple(
            float(edge) if edge in self.breaks and floor < 1e-280 else end
            for edge, end, floor in zip(
                edges[[0, -1]], self.ends, (chart.other_floor, chart.floor), strict=True
            )
        )


def _integrated(density: Function, grid: Floats) -> Chart:
    """Where a density underflows, far out, it may still have had some mass to come."""
    edges, terms, _ = refined(density_fit(density), grid)
    held = np.flatnonzero(terms[0] > 0)
    reach = np.abs(edges[[held[-1] + 1, held[0]]]) if held.size else np.zeros(2)
    floors = 1e-298 * reach * (reach > 1e9)
    return Chart(edges, np.zeros_like(edges), terms, 1e-9, *floors.tolist())


def _histogram(family: Any) -> Chart:
    edges = np.asarray(family._hbins, dtype=np.float64)
    masses = family._hpdf[1:-1] * np.diff(edges)
    if not np.all(masses >= 0):
        raise TailsumError("a histogram's counts must be 0 or more, and not all 0")
    return Chart(edges, np.zeros_like(edges), masses[None, :] / 2, 1e-12)
