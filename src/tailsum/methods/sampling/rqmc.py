"""Randomised quasi-Monte Carlo (RQMC) of CMC's Z, with importance sampling and control variates.

The estimate is the mean of Σᵢ (termᵢ − cᵢ)·weightᵢ + cᵢ over Sobol points under Owen's (1998)
scrambling. Independent scramblings give independent unbiased estimates, and Student's t on their
spread gives the interval. A pilot on a stream of its own chooses the warps and the controls cᵢ, so
it adds no bias.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tailsum.kernel.cmc import BLOCK
from tailsum.kernel.moments import Moments
from tailsum.kernel.sobol import sobol_table
from tailsum.kernel.warp import warped_sums
from tailsum.methods.precision import Precision
from tailsum.methods.result import Doubt, Estimate
from tailsum.methods.sampling.importance_map import ImportanceMap
from tailsum.methods.sampling.run import Run, draw_cap, power_of_two
from tailsum.methods.sampling.sampler import Sampler
from tailsum.methods.sampling.warps import Stretch, Warp
from tailsum.methods.sampling.weighted import (
    Weighted,
    may_act_together,
    mixture_weights,
    pilot_size,
    warped_points,
    weighted_terms,
)
from tailsum.model.factors import Factor, Floats

SCRAMBLINGS = 16
FEWEST_POINTS = 4 * SCRAMBLINGS
_PILOT = 512
_MAX_PLAIN_VARIANCE = 1.0
_POINTS_PER_VARIANCE = 100
_TIMES_NARROWER = 10
_DEPTHS = np.exp(-np.arange(0.125, 16.0, 0.25))
"""Places within the outermost of a scrambling's strata, as fractions of its width."""


@dataclass(frozen=True)
class Design:
    """How to sample for one x, and the relative variance of one point as the pilot saw it."""

    sampler: Sampler
    x: float
    warps: list[Warp]
    controls: Floats
    variance: float

    @classmethod
    def choose(cls, importance: ImportanceMap, sampler: Sampler, x: float, seed: int) -> "Design":
        """The stretch alone if it sees all that matters, else its mixture with the tilts."""
        key, count = sampler.key(seed, "pilot"), pilot_size(sampler, _PILOT)

        def tried(warps: list[Warp]) -> tuple[Design, Weighted]:
            pilot = weighted_terms(sampler, warps, x, key, 0, count)
            controls = pilot.controls()
            values = pilot.values(controls) + controls.sum()
            mean = float(values.mean())
            variance = float(np.var(values / mean)) if mean > 0 else math.inf
            return cls(sampler, x, warps, controls, variance), pilot

        plain, _ = tried([importance.stretch(x)])
        steady = plain.variance < _MAX_PLAIN_VARIANCE
        if (steady and not may_act_together(sampler)) or not (tilts := importance.tilts(x)):
            return plain
        mixed, pilot = tried(plain.warps + tilts)
        levels = warped_points(sampler, mixed.warps, key, 0, count)
        return plain if steady and plain._sees_all(pilot, levels) else mixed

    def _sees_all(self, pilot: Weighted, levels: Floats) -> bool:
        """Whether this design's variance, measured on wider points, is what its own pilot saw."""
        weights, whole = mixture_weights(self.warps, levels)
        values = Weighted(pilot.terms, weights, whole).values(self.controls)
        with np.errstate(all="ignore"):
            scaled = values / pilot.values(np.zeros_like(self.controls)).mean()
            masses = pilot.whole_weights / whole
            variance = np.mean(scaled * masses * scaled) - np.mean(scaled * masses) ** 2
        return bool(variance < 3.0 * self.variance + 1e-26)

    @property
    def fused(self) -> bool:
        return self.sampler.compiled and len(self.warps) == 1

    def stray_variance(self, points: int) -> float:
        """The variance of the mean of one scrambling that its outermost points are known to add.

        A rare draw of a narrow factor moves the term of the widest one. The scramblings may all
        lack such a draw, and then their spread does not show it.
        """
        sampler, rows = self.sampler, np.flatnonzero(self.sampler.narrow(_TIMES_NARROWER))
        if len(self.warps) > 1 or not rows.size:
            return 0.0
        ends = np.append(_DEPTHS / points, 1 - _DEPTHS / points)
        weights = self.warps[0].apply(levels := np.tile(ends, (sampler.size, 1)))[rows]
        strays = sampler.to_draws(levels)[rows]
        terms = sampler.widest_tail(np.maximum(sampler.shifted(self.x) - strays, strays))
        values = ((terms - self.controls[sampler.widest]) * weights).reshape(-1, _DEPTHS.size)
        shares = _DEPTHS / _DEPTHS.sum()
        deviations = values - np.sum(values * shares, axis=1, keepdims=True)
        return float(np.sum(deviations**2 * shares)) / points**2

    def sums(self, keys: Sequence[np.uint64], start: int, count: int) -> Floats:
        """For each scrambling, the total of the values less controls, per warp."""
        sampler, x, warps = self.sampler, self.x, self.warps
        if self.fused and isinstance(stretch := warps[0], Stretch):
            sobol, shifted = sobol_table(sampler.size), sampler.shifted(x)
            problem = sampler.table, sobol, stretch.slopes, stretch.intercepts
            return warped_sums(*problem, self.controls, shifted, np.array(keys), start, count)
        samples = (weighted_terms(sampler, warps, x, key, start, count) for key in keys)
        return np.array([sample.values(self.controls).sum() / len(warps) for sample in samples])


def rqmc(factors: Sequence[Factor], xs: Sequence[float], run: Run) -> list[Estimate]:
    """Every x takes the same Sobol points through its own warps."""
    facing = map(ImportanceMap(factors).facing, xs)
    return [
        _integrate(Design.choose(importance, importance.sampler, x, run.seed), run)
        for importance, x in zip(facing, xs, strict=True)
    ]


def _integrate(design: Design, run: Run) -> Estimate:
    sampler, precision = design.sampler, Precision.of(design.sampler.factors, design.x)
    # Sobol points are even in runs of 2^k, so n is met by 16 to 32 scramblings of such a run.
    points = math.ceil(run.first_size(sampler) / len(design.warps))
    wanted = power_of_two(points // SCRAMBLINGS)
    keys = [sampler.key(run.seed, "rqmc", index) for index in range(math.ceil(points / wanted))]
    done, totals = 0, np.zeros(len(keys))
    cap = draw_cap(sampler, fused=design.fused)
    while True:
        n = wanted * len(keys) * len(design.warps)
        run.expect(n - n // wanted * done, cap)
        totals += _extend(design, keys, range(done, wanted), run)
        means = totals / wanted
        # Moments takes no negative values, and values less controls can be negative.
        sample = Moments.of(means - means.min())
        sample = replace(sample, mean=float(means.mean() + design.controls.sum()))
        precision.require_resolved(sample.mean, "rqmc")
        spread = max(sample.std_error, math.sqrt(design.stray_variance(wanted) / len(keys)))
        error = math.hypot(spread, sampler.unseen_error(design.x, n))
        result = precision.estimate("rqmc", sample.mean, error, n, run.seed)
        result = replace(result, degrees_of_freedom=len(keys) - 1)
        at_rounding = error < 0.1 * precision.error(result.probability)
        if (shortfall := run.shortfall([result])) <= 1 or n >= cap or at_rounding:
            return result.warned(*_warnings(design, sample, n))
        # The error falls no faster than n^−1.5, so these doublings are all needed.
        doublings = max(1, int(math.log2(min(shortfall, 512.0)) / 1.5))
        done, wanted = wanted, wanted * min(2**doublings, cap // n)


def _extend(design: Design, keys: list[np.uint64], points: range, run: Run) -> Floats:
    """The sums over `points` of each scrambling."""
    chunk = max(BLOCK, design.sampler.chunk(fused=design.fused) // len(design.warps))

    def work(part: slice, start: int, count: int) -> tuple[slice, int, Floats]:
        return part, count, design.sums(keys[part], start, count)

    totals = np.zeros(len(keys))
    for part, count, sums in run.scrambled(work, len(keys), points, chunk):
        totals[part] += sums
        run.advance(count * sums.size * len(design.warps))
    return totals


def _warnings(design: Design, sample: Moments, n: int) -> tuple[str, ...]:
    variance = max(design.variance, n * (sample.std_error / sample.mean) ** 2)
    if n >= _POINTS_PER_VARIANCE * variance and variance < 10 * design.variance + 1e-20:
        return ()
    return (Doubt(f"the interval cannot be trusted: a few of the {n:,} points carry the estimate"),)
