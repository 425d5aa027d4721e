"""The tail in a window, by an exponentially tilted FFT (Grübel and Hermesmeier, 1999).

With M(s) = E exp(sS), M/s is the transform of the tail if Re s > 0, and of minus the distribution
function if Re s < 0. M/s² is likewise that of the mean excess, or of the mean shortfall. A spectral
filter fades out the frequencies that the lattice distorts. The error is the gap to a lattice of
half the points, plus limits on what both miss: aliasing, wrap-around, cut claims and rounding.

Point masses that were listed are taken out of M, and added back exactly.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from tailsum.methods.convolution.enumeration import as_typed
from tailsum.methods.convolution.lattice import stencil
from tailsum.methods.convolution.lattice.aliasing import Sharp, ripple_width, unseen_period
from tailsum.methods.convolution.lattice.claims import Claim, Points
from tailsum.methods.convolution.lattice.window import Window
from tailsum.methods.shock.mixing import Staircase
from tailsum.model.atoms import NO_ATOMS, TIE
from tailsum.model.counts import Complexes
from tailsum.model.factors import Floats
from tailsum.numerics.roots import SOLVED, Rows, falling_root

MARGIN = 16
"""Points kept on either side of the window, for the stencils."""
CHECK_MARGIN = 6
"""The error is this many times the gap to the check: near a kink, halving the step gains little."""
_AROUND = np.arange(-3, 5)
_SLOPES = np.diag(np.arange(1.0, stencil.ORDER), k=-1)
_FINER = 4
"""Point masses that are to cancel are spread this much more finely, which leaves 1e-5 of them."""
_FILTER = 30.0
"""The filter is exp(−this × u⁸), with u = 1 at the highest frequency, where it is rounding."""
_LEAST_MASS = 1e-25
"""A tilted mass below this is lost in rounding, even in a billion claims."""
_ROUNDING = 4e-16
"""That of a few operations."""
_DEEPEST = 30
"""Standard deviations to the farthest tail. A relative error in the claims' masses moves their sum
by √(their number) times as many deviations, and each of those moves the log tail by this much."""
_ABOVE_NOISE = 10
"""A quantile is sought only where the tail is this many times its rounding."""
_FIRST, _LAST = MARGIN - 6, 5 - MARGIN
"""The cells in which a quantile is sought. They lie just outside the window, to show a miss."""
_NO_STEPS = Staircase(*NO_ATOMS)
_STENCIL_ERROR = 0.005
"""Times (tilt × step)⁸, it limits the stencil's relative error on an exponential tail."""
_EXCESS_ERROR = 1e-11
"""The relative error of a claim's own mean excess, where that is integrated."""
_LOG_DIGITS = 36
"""A part that is exp(−this) of the whole is lost in a double's rounding."""
_LOG_NOISE = -10
"""Where log(tail / level) is below this, the tail may be noise, so Newton's step is not used."""
_AT_LEVEL = 10 * SOLVED
"""A tail within this share of the level is at it."""

Owner = TypeVar("Owner")
Found = TypeVar("Found")
Grid = tuple[Floats, Floats]
"""A function at the window's points, and at every other one its gap from the check."""


class Errors(NamedTuple):
    """What a finer lattice, a broader window or a tilt would each remove, and the rest."""

    grid: Floats
    dropped: Floats
    rounding: Floats
    other: Floats


class _Kept(NamedTuple):
    """Of one claim: as in `Points`, then the mean and mean size of what is within the cuts."""

    below: float
    above: float
    lost: float
    bent: float
    mean: float
    size: float


def keeping_last(method: Callable[[Owner, Floats], Found]) -> Callable[[Owner, Floats], Found]:
    """Keep the answer at a lone point: the question that chose a lattice is asked of it again."""

    def kept(owner: Owner, x: Floats) -> Found:
        if x.size > 1:
            return method(owner, x)
        last: tuple[bytes, Found] | None = vars(owner).get(name := f"_last_{method.__name__}")
        if not last or last[0] != x.tobytes():
            last = vars(owner)[name] = x.tobytes(), method(owner, x)
        return last[1]

    return kept


class LatticeCurve:
    """On `size` points a period. `unit` is the spacing of the sum's point masses."""

    def __init__(
        self,
        window: Window,
        size: int,
        step: float,
        unit: float,
        tolerance: float,
        listing: Staircase | None = None,
    ) -> None:
        self.window, self.size, self.step = window, size, step
        self._unit, self._period, outline = unit, size * step, window.outline
        self._magnified = 10 + _DEEPEST * math.sqrt(outline.copies)
        self._closer = max(tolerance / self._magnified / 10, 8 * _ROUNDING)
        self._base = 2 * step * (math.floor(window.start / step / 2) - MARGIN // 2)
        self._length = min(2 * math.ceil((window.top - self._base) / step / 2) + MARGIN, size)
        self._claims, self._first = outline.claims, outline.origin + self._base
        self._listed, self._finer = _NO_STEPS, 1
        if listing:
            part = slice(*listing.places.searchsorted(self.places[[0, -1]]))
            self._listed, self._finer = (
                Staircase(listing.places[part], listing.masses[part]),
                _FINER,
            )
        self._unseen = unseen_period(outline.copies, step)
        self._may_alias = len(self._sizes) > 1 and unit <= self._unseen
        self._kept: list[_Kept] = []
        self._sharp: list[Sharp] = []
        waves = np.concatenate([np.arange(size // 2 + 1.0) for size in self._sizes])
        self._s = np.asarray(window.tilt - 2j * np.pi / self._period * waves, dtype=np.complex128)
        self._logs = sum(map(self._log_transform, self._claims), -self._s * self._base)
        self._scale = float(self._logs[0].real)
        log_none_below = self._log_chance([kept.below for kept in self._kept])
        log_inside = self._log_chance([kept.below + kept.above for kept in self._kept])
        self._below, self._inside = -math.expm1(log_none_below), math.exp(log_inside)
        self._above = -math.exp(log_none_below) * math.expm1(log_inside - log_none_below)
        self._spectrum = np.exp(self._logs - self._scale)
        self._terms = (
            float(np.abs(self._spectrum / self._s)[: size // 2 + 1].sum()) * 2 / self._period
        )
        if listing:
            self._spectrum -= self._listed_spectrum
        self.tails = self._tail_of(
            self._spectrum, self._inside - self._listed.masses.sum(), self._above
        )

    def __str__(self) -> str:
        way = "damped" if self.window.tilt < 0 else "tilted"
        listed = f", less {self._listed.places.size} point masses" * (self._finer > 1)
        return f"a {way} lattice of {self.size} points with a step of {self.step:.3g}{listed}"

    @cached_property
    def places(self) -> Floats:
        """The window's points."""
        return np.asarray(self._first + self.step * np.arange(self._length))

    @property
    def ends(self) -> Floats:
        """Those of the search for a quantile."""
        return self.places[[_FIRST, _LAST]]

    def sf(self, x: Floats) -> tuple[Floats, Floats]:
        """P(S > x) and its error, which is infinite outside the window."""
        values, errors = self.judged(x)
        return values, np.asarray(sum(errors))

    @keeping_last
    def judged(self, x: Floats) -> tuple[Floats, Errors]:
        """P(S > x) and the parts of its error."""
        values, gaps = self.read(self.tails, x)
        if self._listed.places.size:
            values += self._listed.above(x)
        errors = self.unchecked(x, values)
        return values.clip(0.0, 1.0), errors._replace(grid=errors.grid + gaps + self.aliased(x))

    def unchecked(self, x: Floats, tails: Floats) -> Errors:
        """The errors of the tail that both lattices share, but for aliasing."""
        at, outside = self._located(x)
        relative, absolute = self._inherited
        other = relative * np.abs(tails) + absolute + outside
        other += self.window.wrapped(self._base + at * self.step, self._period)
        return Errors(0 * at, self._dropped + 0 * at, self._rounding(at), other)

    def aliased(self, x: Floats) -> Floats:
        """A limit on the ripples in the tail."""
        if self._ripples is None:
            return np.zeros_like(x)
        cells = self._located(x)[0].astype(np.intp)
        return np.asarray(self._ripples[cells[:, None] + _AROUND].max(axis=1))

    def stop_loss(self, x: Floats) -> tuple[Floats, Floats]:
        """E max(S − x, 0) and its error."""
        values, gaps = self._read_excess(x)
        known, errors = self.excess_outside(x, values + self._listed.excess(x))
        return np.maximum(known, 0.0), errors + gaps + 2 * self.step * self.aliased(x)

    def excess_outside(self, x: Floats, values: Floats) -> tuple[Floats, Floats]:
        """Inverted excesses with what the inversion leaves out; and the error of both lattices."""
        tails = np.abs(self.tail(x))
        errors, (at, outside) = self.unchecked(x, tails), self._located(x)
        known, cancelled = self._left_out(self._base + at * self.step)
        values = values + known
        error = np.fmin(errors.other / tails, 1e9) * np.abs(values) + self.dropped_mean
        return values, error + errors.rounding / abs(self.window.tilt) + cancelled + outside

    @cached_property
    def dropped_mean(self) -> float:
        """A limit on the mean size of any group's total where cut claims leave the side of x open.

        Claims are then as large as the cut; or, with one past each cut, as large as the upper.
        """
        kept, whole = self._means
        farthest = self.window.cuts[1] + self.window.reach
        return 2 * self._dropped * farthest + 2 * self._below * float(np.abs(whole - kept).sum())

    def tail(self, x: Floats) -> Floats:
        """P(S > x) alone, which noise may take below 0."""
        return self._interpolated(self.tails[0], self._located(x)[0]) + self._listed.above(x)

    def slope(self, x: Floats) -> Floats:
        """Minus the derivative of the tail, which ripples may take below 0."""
        cells, powers = stencil.cells_of(self._located(x)[0])
        slopes = self.tails[0][cells[:, None] + stencil.OFFSETS] @ stencil.TO_POWERS @ _SLOPES
        return np.asarray((slopes * powers.T).sum(axis=1) / -self.step)

    def pdf(self, x: Floats) -> Floats:
        """The density of what is not listed."""
        return np.abs(self.slope(x))

    @keeping_last
    def isf(self, levels: Floats) -> Floats:
        """The x at which the tail has each level, or an end of the window."""
        if self._listed.places.size:
            return crossing(self.tail, self.pdf, self.nearest_atom, levels, self.ends, self.step)
        tails, cells = self.tails[0], self._last_above(levels)
        terms = tails[cells[:, None] + stencil.OFFSETS] @ stencil.TO_POWERS
        terms[:, 0] -= levels
        rest = stencil.roots(terms)
        return np.asarray(self._first + (cells + rest) * self.step)

    def nearest_atom(self, x: Floats) -> Floats:
        """The listed point mass that is closest to each x."""
        places = np.concatenate([[-np.inf], self._listed.places, [np.inf]])
        after = places.searchsorted(x).clip(1, places.size - 1)
        return np.asarray(places[after - (x - places[after - 1] < places[after] - x)])

    def read(self, grid: Grid, x: Floats) -> tuple[Floats, Floats]:
        """The values, and their error from the largest gap nearby."""
        at = self._located(x)[0]
        found, cells = self._interpolated(grid[0], at), at.astype(np.intp)
        # The check sees the tilted tail, but the stencil meets the steep one.
        steep = (
            _STENCIL_ERROR
            * np.float64(self.window.tilt * self.step) ** stencil.ORDER
            * np.abs(found)
        )
        gaps = np.abs(grid[1][cells[:, None] // 2 + _AROUND]).max(axis=1)
        return found, CHECK_MARGIN * gaps + steep

    @cached_property
    def excesses(self) -> Grid:
        """As inverted, without `excess_outside`."""
        return self._inverted(self._spectrum, 2)

    def partial_means(self) -> Iterator[tuple[Grid, Grid, float]]:
        """For each group's total T: E[T; S > x], P(S > x), and a limit on E|T| within the cuts.

        The transform of the first is M times the derivative of the log of T's own.
        """
        tails = self._tail_of(np.exp(self._logs - self._scale), self._inside, self._above)
        for claim, kept, within, whole in zip(self._claims, self._kept, *self._means, strict=True):
            points, count = self._points(claim), claim.count
            masses = claim.tilted(points, self.window.tilt)
            changes = self._transform(points.places, masses, points.atoms)[0] - 1
            logs = (
                self._logs
                - _floored(count.log_pgf1p(changes))
                + count.size_biased_less_one().log_pgf1p(changes)
            )
            weighted = self._transform(points.places, masses * points.places, points.atoms)[0]
            spectrum = count.mean * weighted * np.exp(logs - self._scale)
            grid, shift = self._tail_of(spectrum, within, whole - within), count.mean * claim.origin
            values, gaps = (own + shift * tail for own, tail in zip(grid, tails, strict=True))
            yield (values, gaps), tails, count.mean * kept.size + abs(shift)

    def _interpolated(self, values: Floats, at: Floats) -> Floats:
        cells, powers = stencil.cells_of(at)
        terms = values[cells[:, None] + stencil.OFFSETS] @ stencil.TO_POWERS
        return np.asarray((terms * powers.T).sum(axis=1))

    def _read_excess(self, x: Floats) -> tuple[Floats, Floats]:
        return self.read(self.excesses, x)

    def _last_above(self, levels: Floats) -> Rows:
        """The last cell that starts above each level."""
        cells = self._length - 1 - self._rising.searchsorted(levels, side="right")
        return np.asarray(np.minimum(np.maximum(cells, _FIRST), self._length + _LAST))

    @cached_property
    def _rising(self) -> Floats:
        noise = self._rounding(np.arange(self._length, dtype=np.float64))
        tails = np.where(self.tails[0] > _ABOVE_NOISE * noise, self.tails[0], 0.0)
        return np.asarray(np.maximum.accumulate(tails[::-1]))

    @keeping_last
    def _located(self, x: Floats) -> tuple[Floats, Floats]:
        """x in steps from the first point, and an infinite error if it lies outside."""
        places = x - self.window.outline.origin
        at = (places - self._base) / self.step
        inside = np.fmin(np.fmax(at, MARGIN - 4), self._length - MARGIN + 4)
        return inside, np.where((inside == at) & (places <= self.window.top), 0.0, np.inf)

    @property
    def _sizes(self) -> tuple[int, ...]:
        return self.size, self.size // 2

    def _points(self, claim: Claim) -> Points:
        """Not kept, as those of hundreds of claims would fill the memory."""
        return claim.points(*self.window.cuts, self.step, self._closer)

    def _log_transform(self, claim: Claim) -> Complexes:
        """That of one group's total, on each lattice in turn. Notes what else is needed of it."""
        points = self._points(claim)
        moments = points.places * points.masses
        sums = float(moments.sum()), float(np.abs(moments).sum())
        self._kept.append(_Kept(points.below, points.above, points.lost, points.bent, *sums))
        masses = claim.tilted(points, self.window.tilt)
        kept = ~(np.abs(masses) < _LEAST_MASS)
        places, masses, atoms = points.places[kept], masses[kept], int(kept[: points.atoms].sum())
        whole, smooth = self._transform(places, masses, atoms)
        if self._may_alias:  # Up to where the stencil distorts even one claim.
            band = smooth[int(self._period / self._unseen) : self.size // 4]
            self._sharp.append(Sharp.of(claim, places, masses, atoms, self.step, band))
        return _floored(claim.count.log_pgf1p(whole - 1))

    def _transform(self, places: Floats, masses: Floats, atoms: int) -> tuple[Complexes, Complexes]:
        """Of all the points; and of those after the atoms, if aliasing or a listing needs that."""
        atoms *= self._may_alias or self._finer > 1
        smooth = self._spread(places[atoms:], masses[atoms:], 1)
        if not atoms:
            return smooth, smooth
        return smooth + self._spread(places[:atoms], masses[:atoms], self._finer), smooth

    def _spread(self, places: Floats, masses: Floats, finer: int) -> Complexes:
        if not places.any():
            return np.full(self._s.size, masses.sum(), dtype=np.complex128)
        turns = places / self._period
        if finer == 1:  # Spread anew: a check made from the fine lattice would share its aliasing.
            return np.concatenate([stencil.transform(turns, masses, n) for n in self._sizes])
        whole = stencil.transform(turns, masses, finer * self.size)
        return np.concatenate([whole[: size // 2 + 1] for size in self._sizes])

    @cached_property
    def _listed_spectrum(self) -> Complexes:
        places = self._listed.places - self._first
        logs = np.log(self._listed.masses) + self.window.tilt * places - self._scale
        return self._spread(places, np.exp(logs), self._finer)

    def _kernel(self, order: int) -> Complexes:
        """1/s^order, filtered."""
        return np.asarray(
            self._filter / (self._s * self._s if order == 2 else self._s if order else 1)
        )

    @cached_property
    def _filter(self) -> Floats:
        square = (np.arange(self.size // 2 + 1) / (self.size // 2)) ** 2
        fine = np.exp(-_FILTER * (square * square) ** 2)
        return np.concatenate([fine, fine[::2]])

    @cached_property
    def _growth(self) -> Floats:
        """What undoes the tilt."""
        return np.exp(self._scale - self.window.tilt * self.step * np.arange(self._length))

    def _inverted(self, spectrum: Complexes, order: int) -> Grid:
        """The density, the tail or the excess."""
        parts = slice(self.size // 2 + 1), slice(self.size // 2 + 1, None)
        spectrum = spectrum * self._kernel(order)
        values, *checks = (
            np.fft.irfft(spectrum[part])[: self._length // n]
            * (self._growth[::n] / (n * self.step))
            for n, part in enumerate(parts[: len(self._sizes)], start=1)
        )
        return values, values[::2] - checks[0] if checks else np.zeros(self._length // 2)

    def _tail_of(self, spectrum: Complexes, inside: float, above: float) -> Grid:
        """For a measure with this mass within the cuts, and this beyond the upper one."""
        values, gaps = self._inverted(spectrum, 1)
        # Damping leaves a known share of the later periods, where the law is nearly complete.
        return values + (inside * (1 + self._later) if self.window.tilt < 0 else 0.0) + above, gaps

    @cached_property
    def _later(self) -> float:
        return 1 / math.expm1(-self.window.tilt * self._period)

    @cached_property
    def _dropped(self) -> float:
        return self.window.dropped(self._below, self._above)

    @cached_property
    def _ripples(self) -> Floats | None:
        """A limit on them at each point, or None where the sharp part is lost in rounding."""
        pairs = list(zip(self._claims, self._sharp, strict=False))
        log_mass = sum(c.count.log_pgf1p(part.masses.sum() - 1).real.item() for c, part in pairs)
        if not (pairs and log_mass > self._scale + self.window.tilt * self._base - _LOG_DIGITS):
            return None
        logs = -self._s * self._base - self._scale
        for claim, part in pairs:
            logs += claim.count.log_pgf1p(self._spread(part.places, part.masses, self._finer) - 1)
        density = self._inverted(np.exp(logs) - self._listed_spectrum, 0)[0]
        tries = self.size // 4 // (1 + len(pairs) // 8) + 16  # About the work of the FFTs.
        width = ripple_width(self._claims, self._sharp, self._unit, self._unseen, tries)
        return np.abs(density) * width

    def _rounding(self, at: Floats) -> Floats:
        log_growth = self._scale - self.window.tilt * self.step * at
        exponent = abs(self._scale) + abs(self.window.tilt * self._base)
        digits = _ROUNDING * (4 + self.window.outline.copies + exponent)
        return np.asarray(digits * (self._terms * np.exp(log_growth) + (self.window.tilt < 0)))

    @cached_property
    def _inherited(self) -> tuple[float, float]:
        """The errors of the claims' formulas and quadrature: relative, and absolute."""
        relative, absolute = self._closer * self._magnified, 0.0
        for claim, kept in zip(self._claims, self._kept, strict=True):
            share, floor = claim.law.accuracy(upper=True)
            relative += share + kept.bent * self._magnified
            absolute += claim.count.mean * (floor + kept.lost)
        return relative + (2 * self._later if self.window.tilt < 0 else 0.0), absolute

    def _log_chance(self, masses: list[float]) -> float:
        """That no claim falls in sets of these masses."""
        pairs = zip(self._claims, masses, strict=True)
        return sum(claim.count.log_pgf1p(-mass).real.item() for claim, mass in pairs if mass)

    def _left_out(self, x: Floats) -> tuple[Floats, Floats]:
        """What the inversion leaves out of the excess, and the error of that."""
        kept, whole = (float(means.sum()) for means in self._means)
        far = whole - kept - x * self._above
        error = 5 * _ROUNDING * (abs(whole) + np.abs(x)) + _EXCESS_ERROR * np.abs(far)
        if self.window.tilt > 0:
            return (far, error) if self._above else (0 * x, 0 * x)
        listed, later = self._listed, self._later
        kept -= float(np.sum(listed.masses * (listed.places - self.window.outline.origin)))
        inside = self._inside - listed.masses.sum()
        return far + (kept - x * inside - inside * self._period * later) * (1 + later), error

    @cached_property
    def _means(self) -> tuple[Floats, Floats]:
        """Each group's E[T; no claim is cut], and E[T; none is cut below]."""
        high, within, whole = self.window.cuts[1], [], []
        for claim, kept in zip(self._claims, self._kept, strict=True):
            within.append((kept.mean, kept.below + kept.above))
            beyond = claim.excess(high) + high * kept.above if kept.above else 0.0
            whole.append((kept.mean + beyond, kept.below))
        return self._given_none_cut(within), self._given_none_cut(whole)

    def _given_none_cut(self, claims: list[tuple[float, float]]) -> Floats:
        """From each claim's mean over what is kept, and the mass that is cut."""
        means: list[float] = []
        for claim, (mean, mass) in zip(self._claims, claims, strict=True):
            count = claim.count
            means.append(count.mean * mean)
            if mass:
                means[-1] *= np.exp(
                    count.size_biased_less_one().log_pgf1p(-mass) - count.log_pgf1p(-mass)
                ).real
        none_cut = math.exp(self._log_chance([mass for _, mass in claims]))
        return np.array([mean * none_cut for mean in means])


class StepCurve(LatticeCurve):
    """For claims that all lie on the lattice, which then holds their sum exactly."""

    def slope(self, x: Floats) -> Floats:
        return np.zeros_like(x)

    def isf(self, levels: Floats) -> Floats:
        return self.nearest_atom(self.places[self._last_above(levels * (1 + 10 * TIE)) + 1])

    def nearest_atom(self, x: Floats) -> Floats:
        origin = self.window.outline.origin
        return as_typed(origin + np.round((x - origin) / self.step) * self.step)

    def read(self, grid: Grid, x: Floats) -> tuple[Floats, Floats]:
        return self._interpolated(grid[0], self._located(x)[0]), np.zeros_like(x)

    def _interpolated(self, values: Floats, at: Floats) -> Floats:
        rounding = 4e-15 * (abs(self.window.outline.origin) + abs(self._base)) / self.step
        ties = TIE * np.abs(at + self._first / self.step) + rounding
        return values[(at + ties).astype(np.intp)]

    def _read_excess(self, x: Floats) -> tuple[Floats, Floats]:
        values = self.excesses[0]
        return np.interp(self._located(x)[0], np.arange(values.size), values), np.zeros_like(x)

    @property
    def _sizes(self) -> tuple[int, ...]:
        return (self.size,)

    def _spread(self, places: Floats, masses: Floats, finer: int) -> Complexes:
        if not places.any():
            return super()._spread(places, masses, finer)
        cells = np.round(places / self.step).astype(np.intp) % self.size
        return np.fft.rfft(np.bincount(cells, masses, self.size))

    def _kernel(self, order: int) -> Complexes:
        sums = self.step / np.expm1(self._s * self.step)
        return np.asarray(sums if order == 1 else sums * (sums + self.step))


def _floored(logs: Complexes) -> Complexes:
    """So that one group's transform can be divided out again where it is 0."""
    np.maximum(logs.real, -1e5, out=logs.real, where=np.isinf(logs.real))
    return logs


def crossing(
    tail: Callable[[Floats], Floats],
    pdf: Callable[[Floats], Floats],
    nearest_atom: Callable[[Floats], Floats],
    levels: Floats,
    ends: Floats,
    step: float,
) -> Floats:
    """Where a tail that may jump falls to each level. NaN if the search fails."""
    last = np.full(levels.size, np.inf)

    def newton(here: Floats, rows: Rows) -> tuple[Floats, Floats, NDArray[np.bool_]]:
        miss = np.log((tails := np.maximum(tail(here), 1e-300)) / levels[rows])
        steps = miss * tails / pdf(here)
        # Across a jump Newton's steps go to and fro. Bisection takes over where they do not halve.
        steps[(miss <= _LOG_NOISE) | (np.abs(steps) > last[rows] / 2)] = np.nan
        last[rows] = np.abs(steps)
        return miss, steps, (np.abs(miss) < SOLVED) & (np.abs(steps) < step)  # Not in a gap.

    x = falling_root(newton, 0 * levels + ends[0], 0 * levels + ends[1], 0 * levels + 0.5)
    atoms, tie = nearest_atom(x), 4 * TIE * np.abs(x) + 1e-8 * step
    x = np.where(np.abs(atoms - x) <= tie, as_typed(atoms), x)
    left, right = tail(np.append(x - 2 * tie, x + 2 * tie)).reshape(2, -1) / levels - 1
    found = (left > -_AT_LEVEL) & (right < _AT_LEVEL)
    return np.where(found | (np.abs(x[:, None] - ends).min(axis=1) < step), x, np.nan)
