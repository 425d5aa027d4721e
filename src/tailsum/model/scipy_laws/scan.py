"""Chart a law from its tails, or from its density, by halving panels until each is smooth.

A tail only falls, so no mass can hide between the points that are looked at. A kink or a jump draws
a cascade of ever narrower panels, whose foot shows where it is.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from tailsum.kernel.products import dot
from tailsum.model.atoms import Floats
from tailsum.model.scipy_laws.chart import TERMS

Function = Callable[[Floats], Floats]
Flags = NDArray[np.bool_]
Fit = Callable[[Floats, Floats], tuple[Floats, Flags]]

ROUNDING = 1e-15
_NODES = chebyshev.chebpts2(TERMS + 1)
_TO_TERMS = np.linalg.inv(chebyshev.chebvander(_NODES, TERMS))
_TOLERANCE = 1e-12
# Off the middle, so that no round number becomes an edge and hides a kink there.
_CUT = 0.4871639
_MAX_DEPTH, _CASCADE, _MAX_PANELS = 160, 10, 100_000
_MAX_AT_ONCE = 6000
_NEGLIGIBLE = 1e-300


class TooRoughError(ArithmeticError):
    """The function has more kinks, jumps or noise than panels can follow."""


class Panels(NamedTuple):
    """Rising edges, a column of terms for each panel, and how often each was halved."""

    edges: Floats
    terms: Floats
    depths: NDArray[np.int64]


class Tails:
    """P(Z > z) and P(Z ≤ z), of which the smaller is used. `noise` is their absolute error."""

    def __init__(self, sf: Function, cdf: Function, noise: float) -> None:
        self.sf, self.cdf, self.noise = sf, cdf, noise
        self.floors = {True: noise, False: noise}

    def falling(self, points: Floats) -> tuple[Floats, Flags]:
        """For each row of rising points, sf if it is the smaller there, else −cdf."""
        upper = self.sf(points[:, 0]) < 0.5
        values = np.empty_like(points)
        values[upper], values[~upper] = self.sf(points[upper]), -self.cdf(points[~upper])
        return values, upper

    def jumps(self, places: Floats, ulps: int = 1) -> Floats:
        """The mass within so many roundings of each place, if it stands out from the noise."""
        steps = ulps * np.abs(np.spacing(places))
        values, _ = self.falling(np.column_stack([places - steps, places + steps]))
        drops = values[:, 0] - values[:, 1]
        least = 1e-10 * np.abs(values).min(axis=1) + 4 * self.noise + ROUNDING * _coarse(values)
        return np.where(np.abs(drops) > least + _NEGLIGIBLE, drops, 0.0)

    def fit(self, left: Floats, right: Floats) -> tuple[Floats, Flags]:
        values, upper = self.falling(_nodes(left, right))
        drops, coarse = values[:, 0] - values[:, -1], _coarse(values)
        for side in (True, False):
            if np.any(coarse & (upper == side) & (drops > 0) & (np.abs(values[:, 0]) < 1e-6)):
                self.floors[side] = max(self.noise, ROUNDING)
        terms, sizes = _terms(values - values[:, -1:]), np.abs(values)
        allowed = _TOLERANCE * sizes.min(axis=1) + self.noise + ROUNDING * coarse + _NEGLIGIBLE
        allowed += np.abs(drops) * _grain(left, right)
        smooth = np.abs(terms[-3:]).max(axis=0) <= allowed
        # A panel that stays rough is too narrow to matter, and has its mass spread evenly.
        even = np.eye(TERMS, 1) * drops / 2
        return np.where(smooth, -chebyshev.chebder(terms), even), smooth

    def pinned(self, left: float, right: float) -> float:
        """The jump between these points if there is one, else the roundest number."""
        low, high = left, right
        while low < (middle := low / 2 + high / 2) < high and not low <= 0 <= high:
            ((first, second, third),), _ = self.falling(np.array([[low, middle, high]]))
            low, high = (low, middle) if first - second > second - third else (middle, high)
        place = roundest(low, high)
        return place if self.jumps(np.array([place]))[0] else roundest(left, right)


def density_fit(density: Function) -> Fit:
    """Each panel is held to the least density on it, so that small tails keep their digits."""

    def fit(left: Floats, right: Floats) -> tuple[Floats, Flags]:
        values, halves = density(_nodes(left, right)), (right - left) / 2
        terms, peaks = _terms(values * halves[:, None]), values.max(axis=1)
        allowed = 10 * _TOLERANCE * values.min(axis=1)
        allowed += np.ptp(values, axis=1) * _grain(left, right)
        smooth = (np.abs(terms[-3:]).max(axis=0) <= allowed * halves) | (peaks < _NEGLIGIBLE)
        even = np.eye(TERMS, 1) * np.median(values, axis=1) * halves
        return np.where(smooth, terms[:TERMS], even), smooth | (peaks * halves < _NEGLIGIBLE)

    return fit


def refined(fit: Fit, edges: Floats) -> Panels:
    """Panels between these edges, halved until `fit` finds them smooth or they are too narrow."""
    left, right = edges[:-1], edges[1:]
    found: list[tuple[Floats, Floats, NDArray[np.int64]]] = []
    for depth in range(_MAX_DEPTH + 1):
        terms, smooth = fit(left, right)
        done = smooth | (_grain(left, right) > 1e-3) | (depth == _MAX_DEPTH)
        found.append((left[done], terms[:, done], np.full(np.count_nonzero(done), depth)))
        left, right = left[~done], right[~done]
        if not left.size:
            break
        if left.size > _MAX_AT_ONCE or sum(part[0].size for part in found) > _MAX_PANELS:
            raise TooRoughError
        cuts = left + _CUT * (right - left)
        left, right = np.append(left, cuts), np.append(cuts, right)
    starts, terms, depths = (np.concatenate(parts, axis=-1) for parts in zip(*found, strict=True))
    order = np.argsort(starts)
    return Panels(np.append(starts[order], edges[-1]), terms[:, order], depths[order])


def feet(panels: Panels) -> list[tuple[float, float]]:
    """The narrow stretch at the foot of each cascade."""
    depths, edges = panels.depths, panels.edges
    around = sliding_window_view(np.pad(depths, 3), 7)
    deepest = (depths >= _CASCADE) & (depths == around.max(axis=1))
    bounds = np.flatnonzero(np.diff(np.pad(deepest, 1))).reshape(-1, 2)
    stretches = [(edges[max(a - 1, 0)], edges[min(b + 1, depths.size)]) for a, b in bounds]
    # A smooth law that falls steeply towards 0 also draws a cascade, but of wide panels.
    return [(low, high) for low, high in stretches if high - low < 1e-3 * abs(high)]


def roundest(low: float, high: float) -> float:
    """The number with the fewest digits from low to high."""
    middle = low / 2 + high / 2
    guesses = (0.0, *(float(f"{middle:.{digits}e}") for digits in range(15)))
    return next((guess for guess in guesses if low <= guess <= high), middle)


def _nodes(left: Floats, right: Floats) -> Floats:
    """A row for each panel, just inside its edges, at which there may be a jump."""
    points = left[:, None] + (right - left)[:, None] * (_NODES + 1) / 2
    inside = np.nextafter(left, np.inf)[:, None], np.nextafter(right, -np.inf)[:, None]
    return np.clip(points, *inside)


def _terms(values: Floats) -> Floats:
    return np.array([dot(values, row) for row in _TO_TERMS])


def _grain(left: Floats, right: Floats) -> Floats:
    """The share of a panel that the rounding of its points takes up."""
    return np.asarray(4 * np.spacing(np.maximum(np.abs(left), np.abs(right))) / (right - left))


def _coarse(values: Floats) -> Flags:
    """The rows that look like 1 less a probability, and so have lost their small digits."""
    return np.asarray(np.all(values * 2.0**53 % 1 == 0, axis=1) & values.any(axis=1))
