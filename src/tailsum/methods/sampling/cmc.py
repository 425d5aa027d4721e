"""Conditional Monte Carlo (CMC): Asmussen and Kroese (2006), Chan and Kroese (2011).

With S₋ᵢ and M₋ᵢ the sum and the maximum of the other factors, P(S > x) is the mean of
Z = Σᵢ P(Xᵢ > max(x − S₋ᵢ, M₋ᵢ)). Its error is the standard error of independent draws of Z.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from tailsum.kernel.cmc import cmc_values
from tailsum.kernel.moments import Moments
from tailsum.methods.precision import Precision
from tailsum.methods.result import Estimate
from tailsum.methods.sampling.diagnostics import coverage_warnings
from tailsum.methods.sampling.importance_map import ImportanceMap
from tailsum.methods.sampling.run import Run, average
from tailsum.methods.sampling.sampler import LeaveOneOut, Sampler
from tailsum.model.factors import Factor, Floats


def cmc(factors: Sequence[Factor], xs: Sequence[float], run: Run) -> list[Estimate]:
    """Unbiased for any model. Its relative error is bounded in x if the tails are power-like."""
    sampler = Sampler(factors)
    key, shifted = sampler.key(run.seed, "cmc"), np.array([sampler.shifted(x) for x in xs])

    def values(start: int, count: int) -> Floats:
        out = np.empty((len(xs), count))
        if sampler.compiled:
            cmc_values(sampler.table, key, start, shifted, out)
            return out
        others = LeaveOneOut(sampler.draws(key, start, count))
        for x, row in zip(shifted, out, strict=True):
            sampler.to_tails(others.thresholds(x)).sum(axis=0, out=row)
        return out

    return partition_mean("cmc", values, sampler, xs, run)


def partition_mean(
    method: str,
    values: Callable[[int, int], Floats],
    sampler: Sampler,
    xs: Sequence[float],
    run: Run,
) -> list[Estimate]:
    """The mean of Z, or of an unbiased estimate of each Z, with its warnings."""
    precisions = [Precision.of(sampler.factors, x) for x in xs]
    noisier = method != "cmc"

    def summarise(samples: list[Moments]) -> list[Estimate]:
        results = []
        for sample, precision in zip(samples, precisions, strict=True):
            precision.require_resolved(sample.mean, method)
            error = math.hypot(sample.std_error, sampler.unseen_error(precision.x, sample.count))
            if noisier and sampler.size > 1:  # Its indicators may all have come out alike.
                error = max(error, sample.mean / sample.count)
            results.append(precision.estimate(method, sample.mean, error, sample.count, run.seed))
        return results

    results, samples = average(
        values, summarise, sampler, run, fused=sampler.compiled and not noisier
    )
    importance = ImportanceMap(sampler.factors)
    return [
        result.warned(
            *coverage_warnings(importance, sampler, sample, precision, run.seed, noisier=noisier)
        )
        for result, sample, precision in zip(results, samples, precisions, strict=True)
    ]
