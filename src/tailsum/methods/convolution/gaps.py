"""Quantiles at a gap in a law, where the tail is flat and the least error in it moves x far.

An engine's quantile then has an error that spans the gap. But each end is well placed, as the
quantile of a level just past the flat; and one close value of the tail, inside the gap and so clear
of its kinks, tells which end is meant. A tie takes the lower.
"""

from collections.abc import Callable

import numpy as np

from tailsum.methods.convolution import tuning
from tailsum.methods.quantiles import EDGE, EDGE_SHIFTS, LEVEL_TIE, never_reaches
from tailsum.model.atoms import TIE
from tailsum.model.factors import Floats
from tailsum.model.tree import Sum

_POINT = 1e-3
"""An end whose error is below this share of the spread is a point."""
Rows = Callable[[Floats], Floats]
"""Gives three rows: values, errors and relative errors."""


def judged_in_x(levels: Floats, isf: Rows, close_sf: Rows, tree: Sum, limit: float) -> Floats:
    """`isf(levels)`, with each gap's proper end, or else its upper end and an error across it."""
    found = isf(levels)
    if (found[1] <= tuning.CONDITION * np.abs(found[0]) * found[2]).all():
        return found
    spread = tree.location[1]
    shares = found[1] / (tuning.CONDITION * np.maximum(np.abs(found[0]), spread))
    shares *= np.minimum(1 / levels - 1, 1)  # Near 1 any tail is flat, beside its own size.
    for row in np.flatnonzero(shares > np.maximum(found[2], tuning.TO_TELL_A_TIE)):
        if end := _end(levels[row], found[2, row], isf, close_sf, spread):
            # An engine that knows its edges may have given the very point.
            is_near = abs(found[0, row] - end[0]) <= end[1] <= _POINT * max(abs(end[0]), spread)
            found[:2, row] = found[0, row] if is_near else end[0], end[1] * (1 + is_near)
        elif shares[row] > limit >= found[2, row]:
            shift = tuning.GAP_SHIFTS[0] * max(found[2, row], TIE)
            x, errors, _ = isf(np.minimum(levels[row] * (1 + shift * np.array([1, -1])), 1.0))
            found[:2, row] = x[1], x[1] - x[0] + errors.sum()
    return found


def _end(
    level: float, share: float, isf: Rows, close_sf: Rows, spread: float
) -> tuple[float, float] | None:
    """The end at which the tail falls to the level, and its error, if that can be told."""
    for shift in max(share, TIE) * tuning.GAP_SHIFTS:
        moved = level * (1 + shift * np.array([2, 1, -1, -2]))
        if not 0 < moved[-1] < moved[0] < 1:
            break
        x, errors, _ = isf(moved)
        tails, doubts, _ = close_sf(x[1] + tuning.GAP_PROBES * (x[2] - x[1])) / level
        misses, above = np.abs(tails - 1), tails > 1 + LEVEL_TIE
        # A flat that meets the level to nine digits is no accident, whatever its stated error.
        is_exact = np.ptp(tails) <= LEVEL_TIE and misses.max() <= tuning.TO_TELL_A_TIE
        if above[0] != above[1] or not (is_exact or (misses > doubts).all()):
            break
        near, far = (2, 3) if above[0] else (1, 0)
        if errors[near] < tuning.GAP_PROBES[0] * (x[2] - x[1]):
            is_soft = not above[0] and abs(x[near] - x[far]) > _POINT * spread / EDGE**2
            if is_soft and never_reaches(isf(level * (1 + shift * EDGE_SHIFTS))[0], spread):
                return x[2], errors[2] + x[2] - x[1]
            return x[near], errors[near] + EDGE * abs(x[near] - x[far])
    return None
