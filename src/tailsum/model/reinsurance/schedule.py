"""What is paid of an amount: a continuous piecewise linear function, and the law of its value."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from tailsum.model.atoms import TIE, Atoms, Floats, aligned
from tailsum.model.base import Factor
from tailsum.model.laws.layer import Layer

if TYPE_CHECKING:
    from numpy.random import Generator


def _decimal(values: ArrayLike) -> Floats:
    """So that a layer of 0.2 over 0.1 ends where one over 0.3 begins."""
    return np.array([float(f"{value:.15g}") for value in np.ravel(values)])


@dataclass(frozen=True)
class Schedule:
    """0 at the first knot, which is 0. `slopes` has one for below it, then one after each knot."""

    knots: tuple[float, ...]
    slopes: tuple[float, ...]

    @staticmethod
    def layer(deductible: float, limit: float) -> "Schedule":
        """With neither, the whole amount, be it negative."""
        top = _decimal(deductible + limit)[0]
        if (deductible, top) == (0, math.inf):
            return WHOLE
        return Schedule._through([deductible, top], lambda x: 1.0 * ((x > deductible) & (x < top)))

    @staticmethod
    def _through(points: ArrayLike, slope_at: Callable[[Floats], Floats]) -> "Schedule":
        knots = np.unique(_decimal(np.append(points, 0.0)))
        knots = knots[np.isfinite(knots) & (knots >= 0)]
        slopes = slope_at(np.r_[-1, (knots[:-1] + knots[1:]) / 2, 2 * knots[-1] + 1])
        slopes = _decimal(np.where(np.abs(slopes) < TIE, 0.0, slopes))
        kept = (knots == 0) | (np.diff(slopes) != 0)
        return Schedule(tuple(knots[kept].tolist()), tuple(slopes[np.r_[True, kept]].tolist()))

    def slope_at(self, x: Floats) -> Floats:
        return np.asarray(np.take(self.slopes, np.searchsorted(self.knots, x, side="right")))

    def plus(self, other: "Schedule", times: float = 1.0) -> "Schedule":
        points = self.knots + other.knots
        return self._through(points, lambda x: self.slope_at(x) + times * other.slope_at(x))

    def after(self, inner: "Schedule") -> "Schedule":
        """x ↦ self(inner(x))."""
        points = np.append(inner.knots, inner.inverse(np.array(self.knots), upper=True))
        return self._through(points, lambda x: self.slope_at(inner(x)) * inner.slope_at(x))

    def within(self, low: float, high: float) -> "Schedule":
        """The simplest schedule that is the same on this range."""
        last = math.nextafter(high, 0) if high > 0 else -1.0
        return self._through(self.knots, lambda x: self.slope_at(x.clip(min(low, 0), last)))

    @cached_property
    def values(self) -> Floats:
        """At the knots."""
        return _decimal(np.cumsum(np.r_[0, np.diff(self.knots) * self.slopes[1:-1]]))

    def __call__(self, x: ArrayLike) -> Floats:
        piece = np.searchsorted(self.knots, amounts := np.asarray(x, float), side="right")
        start, slope = np.maximum(piece - 1, 0), np.take(self.slopes, piece)
        rise = slope * np.where(slope == 0, 0.0, amounts - np.take(self.knots, start))
        return np.asarray(np.minimum(self.values[start] + rise, np.r_[self.values, np.inf][piece]))

    def inverse(self, z: Floats, *, upper: bool, at: Floats | None = None) -> Floats:
        """The greatest amount that pays at most z, or the least that pays at least z.

        With `at`, by the straight line through the piece that pays that.
        """
        piece = np.searchsorted(self.values, z if at is None else at, "right" if upper else "left")
        start, slope = np.maximum(piece - 1, 0), np.take(self.slopes, piece)
        x = np.take(self.knots, start) + (z - self.values[start]) / np.where(slope, slope, 1.0)
        return np.where(slope == 0, np.where(piece, np.inf, -np.inf), x)

    def of(self, law: Factor) -> Factor:
        """The law of what is paid, as the simplest node that can hold it."""
        own = self.within(*law.support)
        if len(set(own.slopes)) == 1:
            return law * own.slopes[0]
        rising = np.flatnonzero(own.slopes[1:])
        if len(rising) != 1 or (own.slopes[0] and law.support[0] < 0):
            return Scheduled(law, own)
        start, end = (*own.knots, math.inf)[rising[0] : rising[0] + 2]
        return Layer(law, start, _decimal(end - start).item(), loading=own.slopes[rising[0] + 1])


WHOLE, NOTHING = Schedule((0.0,), (1.0, 1.0)), Schedule((0.0,), (0.0, 0.0))


@dataclass(frozen=True)
class Scheduled(Factor):
    """The standard law is `schedule` of `claim`. The schedule never falls."""

    claim: Factor
    schedule: Schedule

    @property
    def children(self) -> tuple[Factor, ...]:
        return (self.claim,)

    def rebuilt(self, children: Sequence[Factor]) -> Self:
        return replace(self, claim=children[0])

    def _carriers(self) -> Sequence[tuple[float, Factor]]:
        return [(1.0, self.claim * self.schedule.slopes[-1 if self.slope > 0 else 0])]

    def _draw(self, generator: "Generator", size: int) -> Floats:
        return self.schedule(self.claim.draw(generator, size))

    @cached_property
    def _marks(self) -> tuple[Floats, Floats]:
        """The claims that rounding must not carry a point across, and what they pay."""
        claims = np.union1d(self.claim.atoms.places, self.schedule.knots)
        return claims, self.schedule(claims)

    def _claimed(self, z: Floats, *, upper: bool) -> Floats:
        rough, (claims, paid) = self.schedule.inverse(z, upper=upper), self._marks
        if upper:
            return np.where(np.isfinite(rough), aligned(rough, z, paid, claims), rough)
        return np.where(np.isfinite(rough), -aligned(-rough, -z, -paid[::-1], -claims[::-1]), rough)

    def standard_tail(self, z: Floats, *, upper: bool) -> Floats:
        x = self._claimed(z, upper=upper)
        tails = self.claim.beyond(np.where(np.isinf(x), 0.0, x), upper=upper)
        return np.where(np.isinf(x), (x < 0) == upper, tails)

    def standard_quantile(self, mass: Floats, *, upper: bool) -> Floats:
        return self.schedule(self.claim.inverse(mass, upper=upper))

    def _log_density(self, z: Floats) -> Floats:
        return self._log_density_near(z, np.zeros_like(z))

    def _log_density_near(self, anchors: Floats, offsets: Floats) -> Floats:
        points = anchors + offsets
        points = np.where(offsets < 0, np.nextafter(points, -np.inf), points)
        slopes = np.take(
            self.schedule.slopes, np.searchsorted(self.schedule.values, points, "right")
        )
        x = np.where(slopes, self.schedule.inverse(anchors, upper=True, at=points), 0.0)
        logs = self.claim.log_density_near(x, offsets / np.where(slopes, slopes, 1.0))
        return np.where(slopes, logs - np.log(slopes), -np.inf)

    def _poles(self) -> ArrayLike:
        poles = self.claim.poles
        return self.schedule(poles[self.schedule.slope_at(np.nextafter(poles, 0)) > 0])

    def _ends(self) -> tuple[float, float]:
        low, high = self.schedule(self.claim.support)
        return float(low), float(high)

    def _index(self, *, upper: bool) -> float | None:
        return self.claim.index(upper=upper)

    @cached_property
    def _atoms(self) -> Atoms:
        (places, masses), schedule = self.claim.atoms, self.schedule
        edges, flat = np.r_[-np.inf, schedule.knots, np.inf], np.equal(schedule.slopes, 0)
        # Runs of flat pieces, by their own knots: an inverse could round past a claim at one.
        bounds = edges[np.flatnonzero(np.diff(np.r_[False, flat, False]))].reshape(-1, 2)
        flats, weights = schedule(bounds[:, 0]), []
        for start, end in bounds:
            # From whichever side has less to subtract.
            upper = bool(start > -math.inf and (end == math.inf or self.claim.sf(start) < 0.5))
            near, far = (start, end) if upper else (end, start)
            beyond = self.claim.beyond(far, upper=upper) if math.isfinite(far) else 0.0
            weights.append(np.exp(self.claim.log_beyond(near, upper=upper, closed=True)) - beyond)
        apart = ~np.isin(paid := schedule(places), flats)
        return Atoms.of(np.append(paid[apart], flats), np.append(masses[apart], weights))

    def _breaks(self) -> ArrayLike:
        bends = np.clip(self.schedule.knots, *self.claim.support)
        return np.append(self.schedule(np.append(self.claim.breaks, bends)), self._ends())

    @cached_property
    def _knots(self) -> Floats:
        points = np.append(self.schedule(self.claim.knots), self._breaks())
        return np.unique(points[np.isfinite(points)])

    def _excess(self, z: Floats, *, upper: bool) -> Floats:
        knots, slopes = self.schedule.knots, self.schedule.slopes
        if not (upper and slopes[-1]):
            return super()._excess(z, upper=upper)
        far = self.claim.stop_loss(np.maximum(self.schedule.inverse(z, upper=True), knots[-1]))
        return np.asarray(self._capped.stop_loss(z) + slopes[-1] * far)

    @cached_property
    def _capped(self) -> Factor:
        return Schedule(self.schedule.knots, (*self.schedule.slopes[:-1], 0.0)).of(self.claim)

    def _accuracy(self, *, upper: bool) -> tuple[float, float]:
        return self.claim.accuracy(upper=upper)


def schedule_of(law: Layer | Scheduled) -> Schedule:
    """What its standard law pays of its claim."""
    own = law.schedule if isinstance(law, Scheduled) else Schedule.layer(law.deductible, law.limit)
    # A layer with no terms still cuts off what is negative.
    return Schedule((0.0,), (0.0, 1.0)) if own == WHOLE else own


def knots_below(node: Factor) -> float:
    """What a layer of a total takes off it. Ties are judged on the total."""
    if node.has_formula or not isinstance(node, Layer | Scheduled):
        return 0.0
    own = schedule_of(node)
    last = own.knots[-1] if own.slopes[-1] else own.knots[-2:][0]
    return abs(node.slope) * (last + knots_below(node.claim))
