"""Whether a sample mean's interval can be believed, and what to use where it cannot.

An importance sample gives the law of CMC's Z, rare values included. The Edgeworth expansion of the
studentised mean then predicts the coverage that n plain draws will have.
"""

import math

import numpy as np

from tailsum.kernel.moments import Moments
from tailsum.kernel.products import dot
from tailsum.methods.precision import Precision
from tailsum.methods.request import DEFAULT_SEED
from tailsum.methods.result import Doubt
from tailsum.methods.sampling.importance_map import ImportanceMap
from tailsum.methods.sampling.sampler import Sampler
from tailsum.methods.sampling.weighted import may_act_together, pilot_size, weighted_terms
from tailsum.model.factors import Floats
from tailsum.model.model import Model

FEWEST_DRAWS = 100
_MAX_COVERAGE_LOSS = 0.015
_MAX_VARIANCE_SHARE = 0.5


def law_of_z(
    importance: ImportanceMap, sampler: Sampler, x: float, seed: int, size: int = 1024
) -> tuple[Floats, Floats]:
    """Values of CMC's Z and their probabilities, from points that reach its rare values."""
    warps = [importance.stretch(x, probe=1.0)]
    if may_act_together(sampler):
        warps += importance.tilts(x)
    key, count = sampler.key(seed, "law of Z"), pilot_size(sampler, size)
    pilot = weighted_terms(sampler, warps, x, key, 0, count)
    return pilot.terms.sum(axis=0), pilot.whole_weights / pilot.whole_weights.sum()


def relative_variance(model: Model, x: float, *, seed: int = DEFAULT_SEED) -> float:
    """Var Z / (E Z)² for one draw of `cmc`, counting values too rare for plain draws to show.

    x must lie inside the support of the sum.
    """
    sampler = Sampler(model.factors)
    values, masses = law_of_z(ImportanceMap(model.factors), sampler, x, seed, size=2**14)
    Precision.of(sampler.factors, x).require_resolved(mean := float(dot(values, masses)), "rqmc")
    deviations = values / mean - 1.0
    return float(dot(deviations * masses, deviations))


def coverage_warnings(
    importance: ImportanceMap,
    sampler: Sampler,
    sample: Moments,
    precision: Precision,
    seed: int,
    *,
    noisier: bool = False,
) -> tuple[str, ...]:
    """Warnings for a mean of CMC's Z, or of a `noisier` unbiased estimate of each Z."""
    if sample.count < FEWEST_DRAWS and sampler.size > 1:
        return (f"{sample.count} draws are too few for the interval to be trusted; raise n",)
    values, masses = law_of_z(importance, sampler, precision.x, seed)
    if sample.mean + 5 * sample.std_error < 0.5 * dot(values, masses):
        return (Doubt("the estimate is far too low: the draws missed the likeliest way past x"),)
    noise = max(precision.error(sample.mean), sample.std_error if noisier else 0.0)
    if not coverage_loss(values, masses, sample.count, noise) <= _MAX_COVERAGE_LOSS:
        rare = f"draws too rare to be well seen among {sample.count:,} carry much of the variance"
        return (Doubt(f"the interval may be too narrow: {rare}"),)
    return carried_by_one(sample, precision)


def carried_by_one(sample: Moments, precision: Precision) -> tuple[str, ...]:
    """A warning if the largest draw holds most of the sample's variance."""
    matters = sample.std_error > precision.error(sample.mean)
    if matters and sample.largest - sample.mean > math.sqrt(_MAX_VARIANCE_SHARE) * sample.spread:
        return (Doubt("the interval cannot be trusted: one draw carries most of the variance"),)
    return ()


def coverage_loss(values: Floats, masses: Floats, n: int, noise: float) -> float:
    """How far below 95% the coverage of n draws falls, from the Edgeworth expansion.

    Values rarer than 1 in 2n are usually absent. Cutting them off leaves a bias of δ standard
    errors, which costs 0.115·δ², and a skewness γ, which costs 0.23·γ²/n.
    """
    mean = float(dot(values, masses))
    if not mean > 0:
        return math.inf
    order = np.argsort(values)
    relative, masses = values[order] / mean, masses[order]
    low = relative[np.searchsorted(np.cumsum(masses), 0.5 / n)]
    high = relative[::-1][np.searchsorted(np.cumsum(masses[::-1]), 0.5 / n)]
    seen = np.clip(relative, low, high)
    bias = float(dot(relative - seen, masses))
    seen -= dot(seen, masses)
    variance = max(float(dot(seen**2, masses)), n * min(noise / mean, 1e30) ** 2, 1e-60)
    return (
        0.115 * n * bias**2 / variance + 0.23 * float(dot(seen**3, masses)) ** 2 / variance**3 / n
    )
