"""Importance sampling by a change of variables u(v) for each factor's uniform, weighed by du/dv.

Each factor is drawn as the value that it exceeds with probability u, so small u is its right tail.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np

from tailsum.kernel.warp import KNOTS, LEVEL_RANGE, apply_warp, slopes_at
from tailsum.model.factors import Floats

_MAX_STEP = 1.0


def expit(logits: Floats) -> Floats:
    return 1.0 / (1.0 + np.exp(-logits))


_KNOT_LOGITS = np.log(KNOTS[1:-1] / (1.0 - KNOTS[1:-1]))


@dataclass(frozen=True)
class Warp(ABC):
    """A piecewise linear map v → u of (0, 1) for each factor: its values and slopes du/dv."""

    edges: Floats
    slopes: Floats

    @abstractmethod
    def apply(self, points: Floats) -> Floats:
        """Replace each v by u, and return the slopes there, which are the points' weights."""

    def weights_at(self, levels: Floats) -> Floats:
        """The weights that this warp would have given to these u."""
        weights = np.empty_like(levels)
        slopes_at(self.edges, self.slopes, levels, weights)
        return weights


@dataclass(frozen=True)
class Stretch(Warp):
    """A warp with the kernel's own knots."""

    intercepts: Floats

    @classmethod
    def sharing(cls, shares: Floats) -> Self:
        """Give the cells of `EVEN` points in about these proportions."""
        before = np.cumsum(shares, axis=1)[:, :-1]
        after = np.cumsum(shares[:, ::-1], axis=1)[:, -2::-1]
        inner = EVEN.logits[1:-1]
        logits = np.array([np.interp(_KNOT_LOGITS, row, inner) for row in np.log(before / after)])
        # One straight piece across many orders of magnitude would hide all but the largest.
        middle = _KNOT_LOGITS.size // 2
        reach = _MAX_STEP * np.arange(middle + 1)
        lower, upper = logits[:, middle::-1], logits[:, middle:]
        lower[:] = _limited(lower, reach)
        upper[:] = -_limited(-upper, reach)
        edges = np.zeros((len(shares), KNOTS.size))
        edges[:, 1:-1], edges[:, -1] = expit(logits), 1.0
        slopes = np.diff(edges) / np.diff(KNOTS)
        return cls(edges, slopes, edges[:, :-1] - slopes * KNOTS[:-1])

    def apply(self, points: Floats) -> Floats:
        weights = np.empty_like(points)
        apply_warp(self.slopes, self.intercepts, points, weights)
        return weights


def _limited(falling: Floats, reach: Floats) -> Floats:
    """The least rows above `falling` that fall no faster than `reach` rises."""
    return np.maximum.accumulate(falling + reach, axis=1) - reach


@dataclass(frozen=True)
class Tilt(Warp):
    """A warp with knots of its own, which can span hundreds of orders of magnitude."""

    knots: Floats

    @classmethod
    def sharing(cls, shares: Floats) -> Self:
        """Give the cells of `DEEP` these shares of the points."""
        knots = np.cumsum(np.pad(shares, ((0, 0), (1, 0))), axis=1)
        return cls(np.tile(DEEP.edges, (len(shares), 1)), np.diff(DEEP.edges) / shares, knots)

    def apply(self, points: Floats) -> Floats:
        for row, knots, edges in zip(points, self.knots, self.edges, strict=True):
            row[:] = np.interp(row, knots, edges)
        return self.weights_at(np.clip(points, *LEVEL_RANGE, out=points))


@dataclass(frozen=True)
class Cells:
    """Cells of (0, 1) between given values of ln(u/(1 − u))."""

    logits: Floats
    edges: Floats
    """In u, with the outermost cells stretched to 0 and 1."""
    middles: Floats
    masses: Floats

    @classmethod
    def between(cls, logits: Floats) -> Self:
        below, above = np.diff(expit(logits)), -np.diff(expit(-logits))
        middles = (logits[1:] + logits[:-1]) / 2
        edges = np.concatenate([[0.0], expit(logits[1:-1]), [1.0]])
        return cls(logits, edges, middles, np.where(middles < 0, below, above))


EVEN = Cells.between(np.linspace(-36.0, 36.0, 97))
# Evenly spaced for a normal law, and down to u = 1e-300.
_SCORES = np.arange(-37.0, 8.0, 0.1)
DEEP = Cells.between(_SCORES * (1.0 + np.abs(_SCORES)) / 2.035)
