"""Exponential twisting (Esscher's tilt) for a Gaussian sum S, with mean m and deviation σ.

Under the twist θ = (x − m)/σ² the sum is normal about x, and each draw above x counts
exp(ψ(θ) − θS). In standard units, with d = (x − m)/σ and G standard, that is exp(−d²/2 − d·G).
See Asmussen and Glynn (2007), "Stochastic Simulation", chapter VI.
"""

import math
from collections.abc import Sequence

import numpy as np

from tailsum.kernel.moments import Moments
from tailsum.methods.precision import Precision
from tailsum.methods.result import Estimate
from tailsum.methods.sampling.run import Run, average
from tailsum.methods.sampling.sampler import Sampler
from tailsum.model.factors import Factor, Floats, Normal

_FEWEST_EFFECTIVE = 50


def twisting(factors: Sequence[Factor], xs: Sequence[float], run: Run) -> list[Estimate]:
    """Below the mean it estimates P(S ≤ x), which is then the rare event, and subtracts."""
    deviation = math.hypot(*(factor.slope for factor in factors))
    scores = [math.fsum([x, *(-factor.shift for factor in factors)]) / deviation for x in xs]
    depths = np.minimum(np.abs(scores), 100.0)[:, None]
    sampler = Sampler([Normal()])
    key = sampler.key(run.seed, "twisting")

    def values(start: int, count: int) -> Floats:
        draws = sampler.draws(key, start, count)
        return np.asarray(np.exp(-depths * (depths / 2 + np.abs(draws))) * (draws > 0))

    def result(x: float, score: float, sample: Moments) -> Estimate:
        precision = Precision.of(factors, x)
        mean = sample.mean if score >= 0 else 1.0 - sample.mean
        precision.require_resolved(mean, "twisting")
        estimate = precision.estimate("twisting", mean, sample.std_error, sample.count, run.seed)
        # About one draw in 2 + d lands near enough to x to count.
        if sample.count < _FEWEST_EFFECTIVE * (2 + min(abs(score), 40.0)):
            return estimate.warned("too few draws for the interval to be trusted; raise n")
        return estimate

    def summarise(samples: list[Moments]) -> list[Estimate]:
        return list(map(result, xs, scores, samples))

    return average(values, summarise, sampler, run)[0]
