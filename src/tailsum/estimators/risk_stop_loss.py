"""E max(X − t, 0) of one factor, by quadrature of its survival function, for any law."""

import math

import numpy as np
from numpy.polynomial.legendre import leggauss

from tailsum.model.factors import Factor, Floats
from tailsum.model.model import Model

# Knots as asinh of the distance from the median, in interquartile ranges.
_HALF_GRID = np.append(np.arange(0.05, 10, 0.05), np.arange(10, 690, 0.5))
_GRID = np.sinh(np.concatenate([-_HALF_GRID[::-1], [0], _HALF_GRID]))
_TOWARDS_AN_END = np.append(2.0 ** np.arange(-50, 0), 0)
_RULE, _CHECK = leggauss(5), leggauss(4)
_LEAST_TAIL = 1e-100


def infinite_mean(model: Model) -> str | None:
    """Why the right tail of the sum has no mean, or None if it has one."""
    for factor in dict.fromkeys(model.factors):
        index = _index(factor)
        if index <= 1:
            place = model.factors.index(factor) + 1
            return (
                f"factor {factor.name or place} has tail index {index:.3g}, "
                "and a mean needs more than 1"
            )
    return None


class StopLoss:
    """A table of the integral from each knot up, for a factor whose right tail has a mean."""

    def __init__(self, factor: Factor) -> None:
        self._factor, self._index = factor, _index(factor)
        self._knots = knots = _knots(factor)
        cells = self._between(knots[:-1], knots[1:], _RULE)
        doubts = np.abs(cells - self._between(knots[:-1], knots[1:], _CHECK)) + 1e-13 * cells
        self._above = np.cumsum(np.append(cells, self._beyond(knots[-1:]))[::-1])[::-1]
        self._doubt = np.cumsum(np.append(doubts, 1e-12 * self._above[-1])[::-1])[::-1]

    def __call__(self, t: Floats) -> tuple[Floats, Floats]:
        """The values, and a measure of the quadrature's error in them."""
        inside = t < self._knots[-1]
        knot = np.searchsorted(self._knots, t[inside])
        values, doubts = np.zeros_like(t), np.zeros_like(t)
        values[inside] = self._above[knot] + self._between(t[inside], self._knots[knot], _RULE)
        doubts[inside] = self._doubt[np.maximum(knot - 1, 0)]
        values[~inside] = self._beyond(t[~inside])
        return values, doubts

    def _between(self, low: Floats, high: Floats, rule: tuple[Floats, Floats]) -> Floats:
        half = (high - low) / 2
        heights = self._factor.sf((low + half)[:, None] + half[:, None] * rule[0])
        return np.asarray((heights * rule[1]).sum(axis=1) * half)

    def _beyond(self, t: Floats) -> Floats:
        """Past the last knot the tail is a pure power, or nothing."""
        tail = self._factor.sf(t)
        return np.where(tail > 0, np.abs(t), 0) * tail / (self._index - 1)


def _knots(factor: Factor) -> Floats:
    """Points from the left of the support to its right end, or to a tail of 1e-100."""
    low, middle, high = factor.isf([0.75, 0.5, 0.25])
    start, end = factor.support
    near_ends = (high - low) * _TOWARDS_AN_END
    with np.errstate(over="ignore"):
        knots = np.concatenate([middle + (high - low) * _GRID, start + near_ends, end - near_ends])
    knots = np.unique(knots[(np.abs(knots) < 1e300) & (knots >= start) & (knots <= end)])
    if end < math.inf:
        return knots
    vanished = ~(factor.sf(knots) > _LEAST_TAIL)
    return knots[: vanished.argmax() + 1] if vanished.any() else knots


def _index(factor: Factor) -> float:
    """The index of the right tail: as declared, or else its slope at the last knots."""
    if (declared := factor.tail_index) is not None:
        return declared
    far = _knots(factor)[-3:-1]
    tail, distance = factor.sf(far), far - factor.isf(0.5)
    slope = np.log(tail[0] / tail[1]) / np.log(distance[1] / distance[0])
    return round(float(slope), 9)
