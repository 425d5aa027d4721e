"""Where the sum lies, and the window, period and tilt with which an FFT can compute a part of it.

Places are measured from `Outline.origin`. What wraps around the period, and what is lost by
leaving out the largest claims, is limited by Chernoff's bound.
"""

import math
from collections.abc import Sequence
from copy import copy
from functools import cached_property

import numpy as np

from tailsum.errors import Unresolved
from tailsum.methods.convolution.lattice.claims import Claim
from tailsum.model.factors import Floats

_EXPONENTS = (-50.0, 600.0)
"""Below the first, exp is lost beside 1, and slow to underflow. Above the last, it overflows."""
_RARE = 0.25
"""Claims so large that the whole sum expects only this many do not shape its body."""
_WRAP_EXPONENT = 34.0
"""Under a tilt, what wraps around is kept to exp(−this) of the tail: about its rounding."""
_PAST_TOP = 1.15
"""Claims are kept this far past the top of the window, so that the cut leaves no kink in it."""
_SPREADS = (1e-140, 1e140)
"""Beyond these, squares leave the range of a double."""
_MAX_DAMPING = 27.0
"""The exponent by which the law is damped over one period. It leaves 2e-12 to wrap around."""
_WRAPPED = 1 / 40
"""The share of the tolerance that damping leaves to wrap around."""
_LEAST_TAIL, _NOISE, _LEAST_GROWTH = 1e-7, 1e-9, 50.0
"""A damped window serves tails down to the first, of which rounding is about the second. Undoing
the damping magnifies that by exp(damping × distance / period), which may always be the third."""
_PERIODS = (2.2, 5.0)
"""Of a damped window, in reaches: it must hold both sides, and a longer one costs points."""
_SPANS = 1.6
"""A period of this many times the sum's whole range lets nothing wrap around from the left."""
_SAFETY = 4
"""On Chernoff's bounds, whose cumulants come from a coarse survey of each claim."""
_PAST_CUT = 1.3
"""A point of the survey this far past a cut stands for mass inside it too."""
_RISING, _FALLING, _MAX_RATES = (1.3, 100), (1.6, 30), 80
"""Chernoff's rates: the ratio of each to the last, and the greatest times the spread. The rising
ones are also the tilts to choose from, so they lie closer."""
_NEAR_POLE = 19
"""Rates in place of the last three before a count's pole, near which a far tail's tilt lies."""
_LEAST_RATE = 0.3
"""Times the cut. A lower rate bounds nothing within a few periods."""
_PERIOD_MARGIN = 1.3
"""On the shortest period that Chernoff's bound allows, as it is known at few rates only."""


class Outline:
    """The centre and the spread of the sum, without the claims that are too rare to shape them."""

    def __init__(self, claims: Sequence[Claim], low: float) -> None:
        self.claims = claims
        self.origin = math.fsum(claim.count.mean * claim.origin for claim in self.claims)
        self.low, self.copies = low - self.origin, sum(claim.count.mean for claim in claims)
        self.centre = variance = 0.0
        for claim in self.claims:
            places, masses, count = claim.survey.places, claim.survey.masses, claim.count
            rare = _RARE * min(1 / self.copies, masses[places != 0].sum())
            least, most = claim.reaches(rare, rare)
            clipped = np.minimum(np.maximum(places, least), most)
            mean = float(masses @ clipped)
            self.centre += count.mean * mean
            variance += (
                count.mean * float(masses @ (clipped - mean) ** 2) + count.variance * mean * mean
            )
        self.spread = math.sqrt(variance)
        if not _SPREADS[0] < self.spread < _SPREADS[1]:
            raise Unresolved("the sum has no spread that a lattice can follow")

    def zoomed(self, top: float) -> "Outline":
        """For windows that reach from the least value to `top`, which is far below the centre."""
        near = copy(self)
        near.centre, near.spread = self.low, (top - self.low) / 2
        return near

    def distance(self, level: float) -> float:
        """A generous guess at how far from the centre the tail falls to this level."""
        share = level / math.sqrt(len(self.claims))
        jump = max(claim.reaches(0.0, share / claim.count.mean)[1] for claim in self.claims)
        return max(jump, 0.0) + self.spread * math.sqrt(-2 * math.log(level))


class Window:
    """For x within `reach` of the centre. Claims up to `breadth` times as large are kept.

    With no `aim` the law is damped, which leaves an absolute error near that of rounding. Else it
    is tilted towards that x, or if `aim` is a `level`, towards its quantile.
    """

    def __init__(
        self,
        outline: Outline,
        reach: float,
        breadth: float,
        tolerance: float,
        aim: float | None = None,
        level: bool = False,
    ) -> None:
        self.outline, self.reach, self.top = outline, reach, outline.centre + reach
        span, self._cut = self.top - outline.low, breadth * reach
        # Where the sum has a least value, a claim that is too large takes it past x for certain.
        self.certain = span <= self._cut
        self.cuts = (-math.inf, _PAST_TOP * span) if self.certain else (-self._cut, self._cut)
        self.start = max(outline.centre - reach, outline.low)
        if aim is None:
            self.period, self.tilt = self._damped(span, tolerance)
        else:
            self.period, self.tilt, aim = self._tilted(aim, level)
            self.start = max(aim - self.period / 2, outline.low)
            self.top = min(self.top, self.start + self.period)
        if not 0 < self.period < math.inf:
            raise Unresolved("the sum is spread too widely for a lattice")

    def lengthen(self, period: float) -> None:
        """Take a longer period, over which the damping is the same."""
        self.tilt *= self.period / period if self.tilt < 0 else 1.0
        self.period = period

    def wrapped(self, x: Floats, period: float) -> Floats:
        """A limit on what other periods add to the tail at x."""
        total = np.zeros_like(x)
        if self.tilt > 0:
            total += self._chernoff(x, period, self._rising, 1)
            total += self._chernoff(x, period, self._rising, -1) + math.exp(-self.tilt * period) * (
                self._rising[0][0] > self.tilt - 1 / period
            )
        elif self.top - period >= self.outline.low:
            total += self._chernoff(x, period, self._falling, -1)
        return _SAFETY * total

    def dropped(self, below: float, above: float) -> float:
        """A limit on the chance that a claim beyond a cut does not settle the side of x."""
        if self.certain:
            return 0.0
        short = over = 0.0
        if above and self.top - self._cut >= self.outline.low:
            rates, logs = self._falling
            short = math.exp(min((logs - rates * (self.top - self._cut)).min(), 0.0))
        if below:
            rates, logs = self._rising
            over = math.exp(min((logs - rates * (self.start + self._cut)).min(), 0.0))
        return _SAFETY * (above * short + below * over) + above * below

    def _chernoff(
        self, x: Floats, period: float, table: tuple[Floats, Floats], side: int
    ) -> Floats:
        rates, logs = table
        gains = side * (rates - self.tilt) * period
        usable = gains > 1
        exponents = (logs - gains)[usable] - x[:, None] * rates[usable]
        return np.asarray(np.exp(exponents.min(axis=1, initial=np.inf)))

    def _damped(self, span: float, tolerance: float) -> tuple[float, float]:
        damping = min(-math.log(_WRAPPED * tolerance), _MAX_DAMPING)
        reaches = damping / math.log(max(tolerance / _NOISE, _LEAST_GROWTH))
        period = self.reach * min(max(reaches, _PERIODS[0]), _PERIODS[1])
        if self.certain:
            period = max(period, _SPANS * span)
        else:
            rates, logs = self._falling
            left = ((logs + damping - math.log(_LEAST_TAIL * tolerance)) / rates).max()
            period = max(period, min(self.top - left, _SPANS * span))
        return period, -damping / period

    def _tilted(self, aim: float, level: bool) -> tuple[float, float, float]:
        if any(claim.surveyed < self.cuts[1] for claim in self.outline.claims):
            raise Unresolved("a tilt would magnify claims that lie beyond their survey")
        rates, logs = self._rising
        if level:
            aim = min(float(((logs - math.log(aim)) / rates).min()), self.top)
        usable = np.flatnonzero(np.isfinite(logs))[:-2]
        if not usable.size:
            raise Unresolved("the count has too heavy a tail for a lattice")
        best = usable[(logs - rates * aim)[usable].argmin()]
        rates, logs = np.append(rates, 0.0) - rates[best], np.append(logs, 0.0) - logs[best]
        periods = (logs - rates * aim + _WRAP_EXPONENT) / np.abs(rates)
        period = max(periods[rates > 0].min(), periods[rates < 0].min())
        return _PERIOD_MARGIN * float(period), float(self._rising[0][best]), aim

    @cached_property
    def _rising(self) -> tuple[Floats, Floats]:
        rates, logs = self._cumulants(self._rates(*_RISING))
        has_pole = any(claim.count._radius < math.inf for claim in self.outline.claims)
        if has_pole and 0 < (last := np.isfinite(logs).sum()) < logs.size:
            first = max(last - 3, 0)
            near = np.geomspace(rates[first], rates[last], _NEAR_POLE)
            return self._cumulants(np.append(rates[:first], near))
        return rates, logs

    @cached_property
    def _falling(self) -> tuple[Floats, Floats]:
        return self._cumulants(-self._rates(*_FALLING))

    def _rates(self, ratio: float, greatest: float) -> Floats:
        least, most = _LEAST_RATE / max(self._cut, self.reach), greatest / self.outline.spread
        steps = min(math.ceil(math.log(most / least) / math.log(ratio)), _MAX_RATES)
        return least * ratio ** np.arange(steps)

    def _cumulants(self, rates: Floats) -> tuple[Floats, Floats]:
        """Rates t of one sign, and log E exp(tS) over the claims that are kept."""
        logs = np.zeros(rates.size)
        for claim in self.outline.claims:
            places, masses = claim.survey.places, claim.survey.masses
            low, high = (_PAST_CUT * cut for cut in self.cuts)
            kept = (places >= low) & (places <= high) & (masses > 0)
            exponents = rates[:, None] * np.clip(places[kept], *self.cuts)
            sound = exponents[:, [0, -1]].max(axis=1) < _EXPONENTS[1]
            changes = np.exp(exponents.clip(*_EXPONENTS)) @ masses[kept] - 1
            sound &= changes < claim.count._radius
            logs += np.where(sound, claim.count.log_pgf1p(changes).real, np.inf)
        return rates, np.where(logs > -np.inf, logs, np.inf)
