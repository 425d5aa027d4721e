"""Conditional Monte Carlo: Z = Σᵢ P(Xᵢ > max(x − S₋ᵢ, M₋ᵢ)), in O(N) per draw.

S₋ᵢ and M₋ᵢ are the sum and the maximum of the other factors. Work goes in blocks that stay in
cache, laid out factor by factor so that each loop runs along a row of draws.
"""

import math

import numpy as np

from tailsum.kernel.jit import Floats, Integers, Keys, compiled
from tailsum.kernel.laws import to_draws, to_survival
from tailsum.kernel.streams import fill_uniforms

BLOCK = 256


@compiled
def draw_block(table: Floats, key: np.uint64, start: int, draws: Floats) -> None:
    """Fill `draws[factor, j]` with draw number start + j of each factor."""
    for factor in range(len(table)):
        fill_uniforms(key, factor, start, draws[factor])
        to_draws(table[factor], draws[factor])


@compiled
def leave_one_out(draws: Floats, sums: Floats, maxima: Floats, totals: Floats) -> None:
    """Fill `sums` with S₋ᵢ, `maxima` with M₋ᵢ, and `totals` with S.

    Both are gathered from the two ends: S − Xᵢ would cancel when Xᵢ is huge.
    """
    factors, width = draws.shape
    largest = np.empty(width)
    for draw in range(width):
        totals[draw], largest[draw] = 0.0, -math.inf
    for factor in range(factors):
        for draw in range(width):
            value, total, top = draws[factor, draw], totals[draw], largest[draw]
            sums[factor, draw], maxima[factor, draw] = total, top
            totals[draw], largest[draw] = total + value, (value if value > top else top)
    for draw in range(width):
        totals[draw], largest[draw] = 0.0, -math.inf
    for factor in range(factors - 1, -1, -1):
        for draw in range(width):
            value, total, top = draws[factor, draw], totals[draw], largest[draw]
            before = maxima[factor, draw]
            sums[factor, draw] += total
            maxima[factor, draw] = before if before > top else top
            totals[draw], largest[draw] = total + value, (value if value > top else top)


@compiled
def fill_thresholds(x: float, sums: Floats, maxima: Floats, out: Floats) -> None:
    """What one factor must exceed to be the largest and carry the sum past x."""
    for draw in range(out.size):
        gap, top = x - sums[draw], maxima[draw]
        # In this order a NaN gap, from ∞ − ∞, yields the maximum, which is then infinite.
        out[draw] = gap if gap > top else top


@compiled
def cmc_block(table: Floats, x: float, sums: Floats, maxima: Floats, out: Floats) -> None:
    """Fill `out` with Z for the first `out.size` draws of a block."""
    terms = np.empty(out.size)
    for draw in range(out.size):
        out[draw] = 0.0
    for factor in range(len(table)):
        fill_thresholds(x, sums[factor], maxima[factor], terms)
        to_survival(table[factor], terms)
        for draw in range(out.size):
            out[draw] += terms[draw]


@compiled
def cmc_values(table: Floats, key: np.uint64, start: int, xs: Floats, out: Floats) -> None:
    """Fill `out[k, j]` with Z(xs[k]) for draw number start + j. All x share the draws."""
    shape = (len(table), BLOCK)
    draws, sums, maxima, totals = np.empty(shape), np.empty(shape), np.empty(shape), np.empty(BLOCK)
    for first in range(0, out.shape[1], BLOCK):
        draw_block(table, key, start + first, draws)
        leave_one_out(draws, sums, maxima, totals)
        for index in range(xs.size):
            cmc_block(table, xs[index], sums, maxima, out[index, first : first + BLOCK])


@compiled
def count_misses(
    table: Floats, keys: Keys, x: float, n: int, trials: int, mu: float, kappa: float
) -> Integers:
    """For each key, how many of `trials` estimates from n draws miss μ by more than κμ.

    Column 0 counts for CMC and column 1 for crude Monte Carlo. Trial t gives draws
    t·n … t·n + n − 1 of the stream to both.
    """
    shape = (len(table), BLOCK)
    draws, sums, maxima, totals = np.empty(shape), np.empty(shape), np.empty(shape), np.empty(BLOCK)
    values = np.empty(BLOCK)
    misses = np.zeros((keys.size, 2), np.int64)
    for stream in range(keys.size):
        cmc_sum, hits, wanted = 0.0, 0, n
        for first in range(0, n * trials, BLOCK):
            draw_block(table, keys[stream], first, draws)
            leave_one_out(draws, sums, maxima, totals)
            cmc_block(table, x, sums, maxima, values)
            for draw in range(min(BLOCK, n * trials - first)):
                cmc_sum += values[draw]
                hits += int(totals[draw] > x)
                wanted -= 1
                if wanted == 0:
                    misses[stream, 0] += abs(cmc_sum / n - mu) > kappa * mu
                    misses[stream, 1] += abs(hits / n - mu) > kappa * mu
                    cmc_sum, hits, wanted = 0.0, 0, n
    return misses
