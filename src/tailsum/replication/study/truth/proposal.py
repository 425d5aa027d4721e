"""Weighted draws of the factors that reach both ends of the law of Z.

Z is large where j factors lie near x/(j + 1), and largest where all N lie near x/N. It is small
where a factor is far out on either side. Plain draws see neither, so half of the draws come from
parts that lift factors into windows at those places. A draw's weight is the model's density over
the whole mixture's, and is at most 2.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import NDArray

from tailsum.model.factors import Factor, Floats

# The half-widths of the windows, relative to their place: a steeper tilt has a sharper peak.
_WIDTHS = (0.4, 0.12, 0.03)
_WIDTHS_AT_THE_TOP = (0.4, 0.2, 0.1, 0.05, 0.02, 0.01, 3e-3, 1e-3, 3e-4, 1e-4)
_BLOCK = 256  # draws whose ratios stay in the cache


@dataclass(frozen=True)
class Window:
    """One part of the mixture: about `lifted` factors have low < sign × factor ≤ high."""

    lifted: float
    low: float
    high: float = np.inf
    sign: float = 1.0
    turns: int = 1


def windows(factors: Sequence[Factor], x: float) -> Iterator[Window]:
    count = len(factors)
    medians = [float(factor.isf(0.5)) for factor in factors]
    few = np.arange(1, count + 1) if count <= 12 else np.geomspace(1, count, 12).round()
    for lifted in np.unique(few):
        sharing = min(lifted + 1, count)
        peak = (x - (count - sharing) * np.mean(medians)) / sharing
        for width in (_WIDTHS if lifted < count else _WIDTHS_AT_THE_TOP) if peak > 0 else ():
            yield Window(lifted, peak * (1 - width), peak * (1 + width))
    near = min(x / 4, max(float(factor.isf(0.1)) for factor in factors))
    for sign in (1.0, -1.0) if min(factor.support[0] for factor in factors) < 0 else (1.0,):
        # These carry most of the variance of Z, so they get more draws.
        yield from (Window(1, low, sign=sign, turns=5) for low in np.geomspace(near, x / 2, 6))
        yield from (Window(lifted, k * x, sign=sign) for lifted in (1, 2) for k in (1, 2, 5))


class Proposal:
    """The mixture. Part 0 is the model itself; arrays are indexed by [factor, part]."""

    def __init__(self, factors: Sequence[Factor], x: float) -> None:
        parts = [Window(0, -np.inf), *windows(factors, x)]
        lifted, low, high, self.sign, turns = np.array([astuple(part) for part in parts]).T
        self.rota = np.repeat(np.arange(len(parts)), turns.astype(int))[1:]
        self.factors = factors
        self.beyond, above = (
            np.array([np.where(self.sign > 0, f.sf(end), (-f).sf(end)) for f in factors])
            for end in (high, low)
        )
        self.mass = above - self.beyond
        usable = self.mass > 1e-300
        self.chance = usable * np.minimum(lifted, len(factors) - 0.1) / len(factors)

        # The windows' ends cut the line into cells, on which each part's density ratio is fixed.
        start, end = np.sort([self.sign * low, self.sign * high], axis=0)
        self.cuts = np.unique([start, end])[1:-1]
        left = np.append(-np.inf, self.cuts)[:, None]
        gain = self.chance / np.where(usable, self.mass, 1.0)
        inside = (start <= left) & (left < end)
        logs = np.log(1 - self.chance[:, None] + inside * gain[:, None])
        # Far out, the ratios' product over the factors would overflow, so a root of each is kept.
        self.squarings = math.ceil(math.log2(max(np.abs(logs).max(axis=(1, 2)).sum() / 300, 1)))
        self.roots = np.exp(logs / 2**self.squarings)

    def allot(self, draws: int) -> NDArray[np.intp]:
        """The part of each draw: the model's for the first half, then the others' in turn."""
        others = np.resize(self.rota, draws - draws // 2)
        return np.concatenate([np.zeros(draws // 2, np.intp), others])

    def draw(self, part: NDArray[np.intp], generator: np.random.Generator) -> Floats:
        """Values [factor, draw], each draw from its own part."""
        values = np.empty((len(self.factors), part.size))
        for index, factor in enumerate(self.factors):
            level = 1 - generator.random(part.size)
            lifted = np.flatnonzero(generator.random(part.size) < self.chance[index, part])
            window = part[lifted]
            level[lifted] = self.beyond[index, window] + level[lifted] * self.mass[index, window]
            values[index] = factor.isf(level)
            if (mirrored := lifted[self.sign[window] < 0]).size:
                values[index, mirrored] = -(-factor).isf(level[mirrored])
        return values

    def log_weights(self, values: Floats, shares: Floats) -> Floats:
        """The log of each draw's weight, where the parts have these shares of all draws."""
        cells = np.searchsorted(self.cuts, values)
        blocks = np.split(cells, range(_BLOCK, cells.shape[1], _BLOCK), axis=1)
        return -np.concatenate([self._log_density(block, shares) for block in blocks])

    def _log_density(self, cells: NDArray[np.intp], shares: Floats) -> Floats:
        """The mixture's over the model's, for draws in these cells [factor, draw]."""
        ratios = self.roots[0].take(cells[0], axis=0)
        for roots, own in zip(self.roots[1:], cells[1:], strict=True):
            ratios *= roots.take(own, axis=0)
        log_scale = 0.0
        if self.squarings:
            largest = ratios.max(axis=1)
            ratios /= largest[:, None]
            log_scale = 2**self.squarings * np.log(largest)
        for _ in range(self.squarings):
            ratios *= ratios
        return np.asarray(log_scale + np.log(np.einsum("dp,p", ratios, shares)))
