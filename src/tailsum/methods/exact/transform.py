"""K(z) = log E exp(z (S − x)) for a sum S of the factors that `terms` can read.

The cumulant generating function: terms add, and a count enters through its generating function
(Feller, volume II). Here it is continued past the real axis, where a heavy tail has none.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tailsum.errors import TailsumError
from tailsum.kernel.products import dot
from tailsum.methods.exact.laws import Complexes, LomaxLaws, StudentLaws
from tailsum.methods.exact.terms import Term, copies_of, term_of
from tailsum.model.counts import Count
from tailsum.model.factors import Factor, Floats, Pareto

# Laws are evaluated this many at a time, so that the work stays in the cache.
_ROWS = 64
# Below e^this an angle is proportional to Im M, which may itself underflow.
_LINEAR = -200.0
_ROUNDING = 2e-15


class OnAxis(NamedTuple):
    """K just above the positive axis, where Im K is a sum of positive terms."""

    height: Floats
    """Re K."""
    log_phase: Floats
    """log Im K. Once one factor's term passes π/2 the laws stop following it, and this is inf."""
    noise: Floats | float
    """The absolute error that rounding leaves in K."""


class OffAxis(NamedTuple):
    """K in the upper half-plane."""

    value: Complexes
    """Up to a multiple of 2πi."""
    ceiling: Floats
    """At least Re K, without the troughs that a random count digs between its peaks."""
    noise: Floats | float


class _Group(NamedTuple):
    """Laws of one kind, each with a fixed count."""

    laws: LomaxLaws | StudentLaws
    log_scale: Floats
    counts: Floats
    noise: float

    def on_axis(self, u: Floats) -> OnAxis:
        real, log_imag = self.laws.on_axis(self.log_scale + u)
        if log_imag.min() > _LINEAR and real.min() > 0:
            imag = np.exp(log_imag)
            height = dot(self.counts, np.log(real * real + imag * imag)) / 2
            return OnAxis(height, np.log(dot(self.counts, np.arctan2(imag, real))), self.noise)
        raised = np.maximum(log_imag, _LINEAR)
        imag = np.exp(raised)
        height = dot(self.counts, np.log(np.abs(real + 1j * imag * (raised > _LINEAR))))
        deficit = log_imag - raised
        top = np.maximum(deficit.max(axis=0), -1e300)
        angle = np.where(real > 0, np.arctan2(imag, real), np.inf)
        phase = dot(self.counts, angle * np.exp(deficit - top))
        return OnAxis(height, np.log(phase) + top, self.noise)

    def off_axis(self, u: Complexes) -> OffAxis:
        values = self.laws.value(self.log_scale + u.real, u.imag)
        height = dot(self.counts, np.log(np.abs(values)))
        return OffAxis(height + 1j * dot(self.counts, np.angle(values)), height, self.noise)


class _RandomSum(NamedTuple):
    """log G(M), for the transform M of a claim and G(M) = (1 − β (M − 1))^(−mean/β).

    β is 0 for a Poisson count and negative for a binomial one. Where it is positive, G has a pole.
    """

    number: Count
    claim: "Transform"
    plain: bool
    """For a Lomax claim that starts at 0, M is not real off the axis, so it misses the pole."""

    @property
    def beta(self) -> float:
        return self.number.variance / self.number.mean - 1

    def on_axis(self, u: Floats) -> OnAxis:
        height, log_angle, noise = self.claim.on_axis(u)
        raised = np.maximum(log_angle, _LINEAR)
        rise = np.expm1(height + 1j * np.exp(np.minimum(raised, 1.0)))
        value = self.number.log_pgf1p(rise)
        short_of_pole = self.beta * (rise.real if self.plain else np.expm1(height)) < 1
        followed = short_of_pole & (log_angle < math.log(math.pi / 2))
        log_phase = np.where(followed, np.log(value.imag) + (log_angle - raised), np.inf)
        return OnAxis(value.real, log_phase, self._magnified(noise, rise))

    def off_axis(self, u: Complexes) -> OffAxis:
        claim, _, noise = self.claim.off_axis(u)
        rise, most = np.expm1(claim), np.expm1(claim.real)
        short_of_pole = self.beta * most < 1
        value = np.where(short_of_pole | self.plain, self.number.log_pgf1p(rise), np.nan)
        ceiling = np.where(short_of_pole, self.number.log_pgf1p(most).real, np.inf)
        return OffAxis(value, ceiling, self._magnified(noise, rise))

    def _magnified(self, noise: Floats | float, rise: Complexes) -> Floats:
        sizes = noise * np.abs(1 + rise) + _ROUNDING / 4 * np.abs(rise)
        return np.asarray(self.number.mean * sizes / np.abs(1 - self.beta * rise))


class Transform:
    """K as a function of u = log(z × unit). `gap` and `sigma` are in that unit too."""

    def __init__(self, factors: Sequence[Factor], x: float, unit: float | None = None) -> None:
        gap, counts, compounds = _read(factors, x)
        sigma = math.hypot(*[t.scale * n**0.5 for t, n in counts.items() if t.kind == "normal"])
        claims = [_read([claim], 0.0) for _, claim in compounds]
        terms = [*counts, *(term for _, claim, _ in claims for term in claim)]
        self.unit: float = unit or max(abs(gap), sigma, *[term.scale for term in terms])
        self.gap: float = gap / self.unit
        """x less the constant part of the sum."""
        self.sigma: float = sigma / self.unit
        """The standard deviation of all normal factors together."""
        rising = [(index, scale) for kind, index, scale in terms if kind in ("up", "both")]
        self.least_index: float = min(rising)[0] if rising else math.inf
        """The least index among the right tails."""
        depths = [index * math.log1p(gap / scale) for index, scale in rising if gap > 0]
        self.depth: float = min(depths, default=0.0)
        """About −log of the greatest chance that one power tail alone covers the gap."""
        self._parts: list[_Group | _RandomSum] = list(_groups(counts, self.unit))
        for (count, law), (offset, claim, _) in zip(compounds, claims, strict=True):
            plain = offset == 0 and all(term.kind == "up" for term in claim)
            self._parts.append(_RandomSum(count, Transform([law], 0.0, self.unit), plain))

    @property
    def start(self) -> float:
        """A value of u below which neither x nor a tail of index above 1/2 has moved K much."""
        return math.log(0.1 / self._reach())

    def _reach(self) -> float:
        roots = 0.0
        for part in self._parts:
            if isinstance(part, _Group):
                roots += float(dot(part.counts, np.exp(part.log_scale[:, 0] / 2)))
            else:
                roots += (1 + part.number.mean + part.beta) * math.sqrt(part.claim._reach())
        return abs(self.gap) + self.sigma + roots**2

    def on_axis(self, u: Floats) -> OnAxis:
        """K at z = e^u."""
        t = np.exp(u)
        height, noise = -self.gap * t, _ROUNDING * abs(self.gap) * t
        if self.sigma:
            square = (self.sigma * t) ** 2
            height, noise = height + square / 2, noise + _ROUNDING * square
        log_phase = None
        for part in self._parts:
            more, log_angle, more_noise = part.on_axis(u)
            height, noise = height + more, noise + more_noise
            log_phase = log_angle if log_phase is None else np.logaddexp(log_phase, log_angle)
        return OnAxis(height, np.full_like(u, -np.inf) if log_phase is None else log_phase, noise)

    def off_axis(self, u: Complexes) -> OffAxis:
        """K at z = e^u."""
        z: Complexes = np.exp(u)
        square, line = (self.sigma * z) ** 2, self.gap * z
        value: Complexes = np.asarray(square / 2 - line)
        ceiling, noise = value.real, _ROUNDING * (np.abs(line) + np.abs(square))
        for part in self._parts:
            more = part.off_axis(u)
            value, ceiling, noise = value + more.value, ceiling + more.ceiling, noise + more.noise
        return OffAxis(value, ceiling, noise)


def _read(
    factors: Sequence[Factor], x: float
) -> tuple[float, dict[Term, int], list[tuple[Count, Factor]]]:
    """x less the constant part of the sum, the count of each term, and the random sums."""
    constants, compounds = [x], []
    counts: dict[Term, int] = {}
    for factor in factors:
        count, law = factor.claims
        copies = copies_of(factor) if count else 1
        if count and not copies and law.loading:
            compounds.append((count, law))
        if copies and law.loading and (term := term_of(law)):
            counts[term] = counts.get(term, 0) + copies
            constants.append(-copies * law.shift)
            if isinstance(law, Pareto):
                constants.append(-copies * law.slope)
    try:
        gap = math.fsum(constants)
    except (OverflowError, ValueError):
        gap = math.inf
    if not math.isfinite(gap):
        raise TailsumError("x and the factors' locations overflow when added")
    return gap, counts, compounds


def _groups(counts: dict[Term, int], unit: float) -> Iterator[_Group]:
    for kind in sorted({term.kind for term in counts} - {"normal"}):
        rows = [
            (_log_ratio(term.scale, unit), term.tail_index, count)
            for term, count in counts.items()
            if term.kind == kind
        ]
        rows.sort()
        for first in range(0, len(rows), _ROWS):
            some = rows[first : first + _ROWS]
            log_scale, index, count = np.array(some).T[:, :, None]
            noise = _ROUNDING * sum([row[2] for row in some])
            if kind == "both":
                log_scale = log_scale + np.log(index) / 2
                yield _Group(StudentLaws(index / 2), log_scale, count[:, 0], noise)
            else:
                laws = LomaxLaws(index, mirrored=kind == "down")
                yield _Group(laws, log_scale, count[:, 0], noise)


def _log_ratio(scale: float, unit: float) -> float:
    """scale / unit may underflow, and log(scale) − log(unit) may cancel."""
    ratio = scale / unit
    return math.log(ratio) if ratio > 1e-300 else math.log(scale) - math.log(unit)
