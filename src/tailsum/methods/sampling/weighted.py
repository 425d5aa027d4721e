"""CMC's terms on Sobol points under one warp or several, and their control variates.

Several warps are weighed by the balance heuristic of multiple importance sampling (Veach and
Guibas, 1995): one over the mean of their densities. The weights, of mean 1, are the controls (Owen
and Zhou, 2000).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tailsum.kernel.sobol import fill_sobol, sobol_table
from tailsum.kernel.warp import product_of_others
from tailsum.methods.sampling.sampler import LeaveOneOut, Sampler
from tailsum.methods.sampling.warps import Warp
from tailsum.model.factors import Floats

_POWER_LIKE_INDEX = 8.0
_FEW_FACTORS = 32
_LARGEST_CONTROL = 2.0


@dataclass(frozen=True)
class Weighted:
    """The mean of terms[i]·weights[i] estimates P(S > x, factor i is the largest)."""

    terms: Floats
    weights: Floats
    whole_weights: Floats
    """For a function of all the factors, such as Z²."""

    def controls(self) -> Floats:
        """The cᵢ that make (termᵢ − cᵢ)·weightᵢ + cᵢ vary least, by regression on the weight."""
        centred = self.weights - self.weights.mean(axis=1, keepdims=True)
        leverage = centred * self.weights
        # The ridge gives the term's mean where the weights are constant.
        leverage += 1e-9 * self.weights
        slopes = np.sum(leverage * self.terms, axis=1) / leverage.sum(axis=1)
        # A far larger one fits the pilot's nearly constant weights, and magnifies rare others.
        limits = _LARGEST_CONTROL * self.terms.max(axis=1)
        return np.asarray(np.clip(slopes, -limits, limits))

    def values(self, controls: Floats) -> Floats:
        """Unbiased values of P(S > x), less the sum of the controls."""
        return np.asarray(np.sum((self.terms - controls[:, None]) * self.weights, axis=0))


def weighted_terms(
    sampler: Sampler, warps: Sequence[Warp], x: float, key: np.uint64, start: int, count: int
) -> Weighted:
    """`count` points under each warp in turn, weighted as draws from the warps' mixture."""
    if len(warps) == 1:
        levels, own = _warped(sampler, warps[0], key, start, count)
        weights, whole = _products(own)
    else:
        levels = warped_points(sampler, warps, key, start, count)
        weights, whole = mixture_weights(warps, levels)
    thresholds = LeaveOneOut(sampler.to_draws(levels)).thresholds(sampler.shifted(x))
    return Weighted(sampler.to_tails(thresholds), weights, whole)


def warped_points(
    sampler: Sampler, warps: Sequence[Warp], key: np.uint64, start: int, count: int
) -> Floats:
    """The u of each factor, for `count` points under each warp in turn."""
    return np.hstack([_warped(sampler, warp, key, start, count)[0] for warp in warps])


def mixture_weights(warps: Sequence[Warp], levels: Floats) -> tuple[Floats, Floats]:
    """One over the mixture's density at `levels`: without each factor in turn, and with all."""
    density, whole_density = np.zeros_like(levels), np.zeros(levels.shape[1])
    with np.errstate(all="ignore"):
        for warp in warps:
            weights, whole = _products(warp.weights_at(levels))
            # A product that both under- and overflowed lies far from that warp's points.
            density += np.fmax(1.0 / weights, 0.0)
            whole_density += np.fmax(1.0 / whole, 0.0)
    return len(warps) / density, len(warps) / whole_density


def pilot_size(sampler: Sampler, wanted: int) -> int:
    """`wanted` points, or fewer for a model with hundreds of factors."""
    return max(128, min(wanted, sampler.chunk(fused=True) // 2))


def may_act_together(sampler: Sampler) -> bool:
    """Whether many moderate draws could outweigh one large one, unseen by a pilot."""
    indices = (factor.tail_index or math.inf for factor in sampler.factors)
    return sampler.size > _FEW_FACTORS or max(indices) > _POWER_LIKE_INDEX


def _warped(
    sampler: Sampler, warp: Warp, key: np.uint64, start: int, count: int
) -> tuple[Floats, Floats]:
    levels = np.empty((sampler.size, count))
    fill_sobol(sobol_table(sampler.size), key, start, levels)
    return levels, warp.apply(levels)


def _products(own: Floats) -> tuple[Floats, Floats]:
    others = np.empty_like(own)
    product_of_others(own, others)
    return others, others[0] * own[0]
