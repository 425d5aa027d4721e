"""A tail rebuilt from its density, for laws whose own survival function is slow or wrong.

The tail beyond a starting point is mapped to y ≥ 0, so that a power law has a straight log density.
That is fitted panel by panel, then summed from the far end, so no small value is a difference.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy.interpolate import CubicHermiteSpline

from tailsum.kernel.products import dot
from tailsum.model.atoms import Floats

_NODES = chebyshev.chebpts1(16)
_STEPS = np.linspace(-1.0, 1.0, 257)
_GAUSS_POINTS, _GAUSS_WEIGHTS = legendre.leggauss(4)
_MAX_FALL = 20.0
_MAX_TRIES = 600
_UNDERFLOW = -700.0


@dataclass(frozen=True)
class _Axis:
    """z from `start` to `end` as y goes from 0 to infinity."""

    start: float
    end: float
    width: float

    def z(self, y: Floats) -> Floats:
        if self.end == math.inf:
            return self.start + self.width * np.expm1(y)
        return self.end - (self.end - self.start) * np.exp(-y)

    def y(self, z: Floats) -> Floats:
        if self.end == math.inf:
            return np.log1p((z - self.start) / self.width)
        return -np.log(np.maximum(self.end - z, 0.0) / (self.end - self.start))

    def log_slope(self, y: Floats) -> Floats:
        if self.end == math.inf:
            return math.log(self.width) + y
        return math.log(self.end - self.start) - y


class TailTable:
    """P(Z > z) for z ≥ `start`, and its inverse.

    Where the density gives out, the table goes on as a power law. `floor` is the mass that this
    may get wrong. Raises ArithmeticError if the density is unusable from the start.
    """

    def __init__(
        self,
        log_density: Callable[[Floats], Floats],
        start: float,
        end: float,
        *,
        width: float,
        tolerance: float,
    ) -> None:
        self._axis = axis = _Axis(start, end, width)
        panels = _panels(lambda y: log_density(axis.z(y)) + axis.log_slope(y), tolerance)
        ys, logs, pieces = (np.concatenate(parts) for parts in zip(*map(_cut, panels), strict=True))
        self._last = panels[-1].domain[1]
        self._decay, drift = _final_decay(panels, ys, logs)
        last_log = float(panels[-1](self._last))
        self._last_log_tail = last_log - math.log(self._decay)
        self.floor = math.exp(self._last_log_tail) * min(10 * drift, 1.0) if drift > 1e-9 else 0.0
        log_tails = np.logaddexp.accumulate(np.append(pieces, self._last_log_tail)[::-1])[::-1]
        self.mass = math.exp(log_tails[0])
        ys, hazards = np.append(ys, self._last), np.exp(np.append(logs, last_log) - log_tails)
        self._log_tail = CubicHermiteSpline(ys, log_tails, -hazards)
        rising = np.append(True, np.diff(log_tails) < 0)
        self._place = CubicHermiteSpline(-log_tails[rising], ys[rising], 1 / hazards[rising])

    def tail(self, z: Floats) -> Floats:
        y = self._axis.y(z)
        beyond = self._decay * np.maximum(y - self._last, 0.0)
        return np.asarray(np.exp(self._log_tail(np.clip(y, 0.0, self._last)) - beyond))

    def quantile(self, mass: Floats) -> Floats:
        depth = -np.log(np.minimum(mass, self.mass))
        beyond = np.maximum(depth + self._last_log_tail, 0.0) / self._decay
        return self._axis.z(self._place(np.minimum(depth, -self._last_log_tail)) + beyond)


def _panels(log_density: Callable[[Floats], Floats], tolerance: float) -> list[chebyshev.Chebyshev]:
    """March outwards, halving a panel that is not resolved, until the density gives out."""
    panels: list[chebyshev.Chebyshev] = []
    left, width = 0.0, 0.5
    for _ in range(_MAX_TRIES):
        values = log_density(left + width * (_NODES + 1) / 2)
        if np.all(np.isfinite(values)) and np.ptp(values) < _MAX_FALL:
            terms = chebyshev.chebfit(_NODES, values, _NODES.size - 1)
            misfit = np.abs(terms[-3:]).max()
            # A kink or a jump is passed by a panel too narrow for its error to count.
            if misfit < tolerance or (width < 1e-3 and misfit * width < 3 * tolerance):
                panels.append(chebyshev.Chebyshev(terms, domain=(left, left + width)))
                left, width = left + width, width * 2
                if values[-1] < _UNDERFLOW:
                    break
                continue
        if (width := width / 2) < 1e-12 * max(1.0, left):
            break
    if not panels:
        raise ArithmeticError("the density is not smooth")
    return panels


def _cut(panel: chebyshev.Chebyshev) -> tuple[Floats, Floats, Floats]:
    """Small steps across a panel: where each starts, the log density there, and its log mass."""
    left, right = panel.domain
    half = (right - left) / (2 * (_STEPS.size - 1))
    starts = left + (right - left) * (_STEPS[:-1] + 1) / 2
    logs = panel(starts)
    inside = np.exp(panel(starts[:, None] + half * (_GAUSS_POINTS + 1)) - logs[:, None])
    return starts, logs, logs + np.log(dot(half * inside, _GAUSS_WEIGHTS))


def _final_decay(
    panels: list[chebyshev.Chebyshev], ys: Floats, logs: Floats
) -> tuple[float, float]:
    """The slope of the log density at the far end, and its relative change just before."""
    last = panels[-1].domain[1]
    places = np.searchsorted(ys, last - np.array([2.0, 1.0, 0.0]) * min(2.0, last / 4)) - 1
    earlier, later = -np.diff(logs[places]) / np.diff(ys[places])
    if not later > 0:
        raise ArithmeticError("the density does not fall")
    return float(later), float(abs(later - earlier) / later)
