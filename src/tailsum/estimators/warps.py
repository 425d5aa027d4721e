"""Changes of variables that move points to where a model's tail probability comes from.

Each factor is drawn as the value that it exceeds with probability u, so small u is its right tail.
Any warp leaves an estimator unbiased. The approximations below bear on its variance alone.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from tailsum.estimators.sampler import Sampler
from tailsum.kernel.warp import KNOTS, warp_lines
from tailsum.model.factors import Factor, Floats

_STRETCH = 1.0
"""Points added in the tails, for all factors together, per point of an even spread."""
_TILT_CAPS = (1.0, 0.5, 0.25)
_PROBED_DEPTH = 25.0


def _expit(logits: Floats) -> Floats:
    return 1.0 / (1.0 + np.exp(-logits))


_KNOT_LOGITS = np.log(KNOTS[1:-1] / (1.0 - KNOTS[1:-1]))


@dataclass(frozen=True)
class Warp:
    """One piecewise linear map of (0, 1) for each factor, in the two forms that the kernel uses."""

    edges: Floats
    lines: Floats


@dataclass(frozen=True)
class _Cells:
    """Cells of (0, 1) between given values of ln(u/(1 − u))."""

    logits: Floats
    middles: Floats
    masses: Floats

    @classmethod
    def between(cls, logits: Floats) -> Self:
        below, above = np.diff(_expit(logits)), -np.diff(_expit(-logits))
        middles = (logits[1:] + logits[:-1]) / 2
        return cls(logits, middles, np.where(middles < 0, below, above))

    def warp(self, shares: Floats) -> Warp:
        """The warp that gives each factor's cells points in these proportions."""
        shares = shares + 1e-300
        before = np.cumsum(shares, axis=1)[:, :-1]
        after = np.cumsum(shares[:, ::-1], axis=1)[:, -2::-1]
        inner = [np.interp(_KNOT_LOGITS, row, self.logits[1:-1]) for row in np.log(before / after)]
        edges = np.zeros((len(shares), KNOTS.size))
        edges[:, 1:-1], edges[:, -1] = _expit(np.array(inner)), 1.0
        return Warp(edges, warp_lines(edges))


_EVEN = _Cells.between(np.linspace(-36.0, 36.0, 97))
# Evenly spaced for a normal law, and down to u = 1e-300.
_SCORES = np.arange(-37.0, 8.0, 0.1)
_DEEP = _Cells.between(_SCORES * (1.0 + np.abs(_SCORES)) / 2.035)


class Landscape:
    """A model's factors about their medians, and the warps that suit each x."""

    def __init__(self, factors: Sequence[Factor]) -> None:
        self.sampler = Sampler(factors, centred=True)
        self._values = self._quantiles(_EVEN)

    def gap(self, x: float) -> float:
        """How far x lies above a typical value of the sum."""
        return self.sampler.shifted(x) - self._typical

    def stretch(self, x: float, *, probe: float = 0.0) -> Warp:
        """Points in proportion to the change in Z when one factor alone strays.

        That makes the weighted Z bounded where a single large draw would dominate it. `probe`
        adds points evenly over the orders of magnitude of u, to see what rare draws do.
        """
        effects = self._effects(self.gap(x))
        shares = _EVEN.masses * (1.0 + _STRETCH * effects / (np.sum(effects @ _EVEN.masses) or 1.0))
        if probe:
            depth_totals = effects.sum(axis=0) + effects.sum(axis=0)[::-1]
            portions = effects / (depth_totals + 1e-300) + 0.25 / self.sampler.size
            portions *= np.abs(_EVEN.middles) < _PROBED_DEPTH
            shares += probe * portions / portions.sum()
        return _EVEN.warp(shares)

    def tilts(self, x: float) -> list[Warp]:
        """Exponential tilts under which the factors reach x together, none of them alone."""
        gap = self.gap(x)
        return [self._tilt(x, gap * cap) for cap in _TILT_CAPS] if gap > 0 else []

    def _quantiles(self, cells: _Cells) -> Floats:
        return np.clip(self.sampler.quantiles(_expit(cells.middles)), -1e300, 1e300)

    @cached_property
    def _deep_values(self) -> Floats:
        return self._quantiles(_DEEP)

    @cached_property
    def _typical(self) -> float:
        """The sum of the means, with each factor cut off where one in 2N draws goes further."""
        rare = 0.5 / self.sampler.size
        high, low = self.sampler.quantiles(np.array([rare, 1.0 - rare])).T
        return float(np.sum(np.clip(self._values, low[:, None], high[:, None]) @ _EVEN.masses))

    def _effects(self, gap: float) -> Floats:
        """|Z − typical Z| for each factor in each cell, if the others' tails were powers."""
        tails = self.sampler.tails(np.array([gap, gap / 2]))
        if gap <= 0 or tails[:, 0].sum() > 0.5:
            return np.zeros_like(self._values)
        whole, half = (np.maximum(tails.sum(axis=0) - tails, 0.0) + 1e-300).T
        powers = np.clip(np.log2(half / whole), 0.0, 40.0)[:, None]
        with np.errstate(over="ignore"):
            strays = np.clip(self._values / gap, -1e300, 1e300)
        logs = np.where(
            strays < 0.5, np.log1p(-np.minimum(strays, 0.5)), np.log(np.fmax(strays, 0.5))
        )
        return np.asarray(np.abs(np.expm1(-powers * logs)) * (whole / whole.max())[:, None])

    def _tilt(self, x: float, cap: float) -> Warp:
        """Weigh by exp(θ·min(value, cap)), with θ found by bisection so that the mean sum is x."""
        with np.errstate(over="ignore"):
            values = np.clip(self._deep_values / cap, -1e100, 1.0)
        target, low, high = self.sampler.shifted(x) / cap, math.log(1e-2), math.log(1e16)
        for _ in range(30):
            middle = (low + high) / 2
            logs = np.log(_DEEP.masses) + math.exp(middle) * values
            shares = np.exp(np.maximum(logs - logs.max(axis=1, keepdims=True), -600.0))
            shares /= shares.sum(axis=1, keepdims=True)
            means = np.sum(shares * values, axis=1, keepdims=True)
            miss = float(means.sum()) - target
            if miss**2 < 0.05 * np.sum(shares * (values - means) ** 2) and high - low < 1:
                break
            low, high = (middle, high) if miss < 0 else (low, middle)
        return _DEEP.warp(shares)
