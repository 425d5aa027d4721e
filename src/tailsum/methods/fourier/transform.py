"""φ(u) = E e^(iuS) and E[S e^(iuS)], for many sums S that differ only in their multipliers.

Each side's two transforms are tabulated once in log u, by the trapezoidal rule along a ray off the
real axis, where e^(iux) fades as it swings. A sum then costs one look-up for each term and u.
"""

import math
from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from tailsum.kernel.jit import Floats, Integers, in_place, inlined
from tailsum.methods.fourier.sides import Shape, TwoSided, log_density

Complexes = NDArray[np.complex128]

# In log u. A cubic through four entries is then good to 1e-7 of 1 − φ.
_START, _STEP, _ENTRIES = -32.0, 0.025, 1760
# In log |x|, as a multiple of that step, so that u × x runs over one grid.
_RAY_START, _STRIDE, _RAY_POINTS = -25.0, 4, 610
# A product that has fallen this low stays low at larger u.
_FADED = 1e-11


class Transform:
    """Of Σ multipliers[k] × (laws[k] − its median)."""

    def __init__(self, laws: Sequence[TwoSided]) -> None:
        sides = [(law.losses, law.gains) for law in laws]
        rows: dict[tuple[Shape, float], int] = {}
        self._rows = np.array(
            [[rows.setdefault((s.shape, s.index), len(rows)) for s in pair] for pair in sides]
        )
        self._scales = np.array([[s.scale for s in pair] for pair in sides], dtype=float)
        tables = (_table(*key) for key in rows)
        self._tables = np.fromiter(tables, (complex, (_ENTRIES, 2)), len(rows)).view(float)
        means = np.array([_mean(*key) for key in rows])[self._rows] * self._scales
        self.means: Floats = (means[:, 0] - means[:, 1]) / 2
        """NaN where a side has none."""

    def of_sums(self, multipliers: Floats, u: Floats) -> Complexes:
        """Both transforms, for each row of multipliers and each u."""
        terms = np.broadcast_to(np.arange(len(self._rows)), multipliers.shape)
        return self._at(terms, multipliers, u)

    def of_terms(self, multipliers: Floats, u: Floats) -> Complexes:
        """Both transforms, for each term alone and each u."""
        return self._at(np.arange(len(multipliers))[:, None], multipliers[:, None], u)

    def _at(self, terms: Integers, multipliers: Floats, u: Floats) -> Complexes:
        found = np.zeros((2, len(terms), len(u)), complex)
        found[0] = 1
        places = (np.log(u) - _START) / _STEP
        given = np.array(terms, order="C"), np.array(multipliers, float, order="C"), places
        _multiply(self._tables, self._rows, self._scales, *given, found)
        return found


@inlined
def _look_up(tables: Floats, row: int, place: float, column: int) -> float:
    """Lagrange's cubic."""
    place = min(max(place, 1.0), _ENTRIES - 3.0)
    i = np.uint32(place - 1)
    t = place - 1 - i
    outer = (2 - t) * tables[row, i, column] + (t + 1) * tables[row, i + 3, column]
    inner = (1 - t) * tables[row, i + 1, column] + t * tables[row, i + 2, column]
    return float(inner + t * (t - 1) * (outer * (1 / 6) - inner / 2))


@in_place
def _multiply(
    tables: Floats,
    rows: Integers,
    scales: Floats,
    terms: Integers,
    multipliers: Floats,
    places: Floats,
    found: Complexes,
) -> None:
    """Multiply each term into φ, and by the product rule into the other transform."""
    for day in range(len(terms)):
        nodes = len(places)
        for k in range(terms.shape[1]):
            multiplier = multipliers[day, k]
            if multiplier == 0:
                continue
            term, side = terms[day, k], int(multiplier < 0)
            up, down = rows[term, side], rows[term, 1 - side]
            rise = abs(multiplier) * scales[term, side]
            fall = abs(multiplier) * scales[term, 1 - side]
            above, below = math.log(rise) / _STEP, math.log(fall) / _STEP
            for j in range(nodes):
                here, there = places[j] + above, places[j] + below
                phi = complex(1 + _look_up(tables, up, here, 0))
                moment = complex(0, rise * _look_up(tables, up, here, 3))
                if up != down or rise != fall:
                    phi += complex(1 + _look_up(tables, down, there, 0))
                    phi += 1j * (_look_up(tables, up, here, 1) - _look_up(tables, down, there, 1))
                    moment += rise * _look_up(tables, up, here, 2)
                    moment -= fall * _look_up(tables, down, there, 2)
                    moment += 1j * fall * _look_up(tables, down, there, 3)
                    phi, moment = 0.5 * phi, 0.5 * moment
                found[1, day, j] = found[1, day, j] * phi + found[0, day, j] * moment
                found[0, day, j] *= phi
            while abs(found[0, day, nodes - 1].real) + abs(found[0, day, nodes - 1].imag) < _FADED:
                nodes -= 1
                found[0, day, nodes] = found[1, day, nodes] = 0


@lru_cache(maxsize=512)
def _mean(shape: Shape, index: float) -> float:
    if index == math.inf:
        return math.sqrt(2 / math.pi)
    peak = math.exp(log_density(shape, index, np.array(0.0)))
    return index * peak / (index - 1) if index > 1 else math.nan


@lru_cache(maxsize=512)
def _table(shape: Shape, index: float) -> Complexes:
    """φ − 1 and E[X e^(iuX)] of a side of scale 1, in a row for each u."""
    ray, waves = _ray()
    weights = np.exp(-ray * ray / 2 if index == math.inf else log_density(shape, index, ray)) * ray
    weights /= weights.sum()
    moments = weights * ray
    return np.column_stack([waves @ weights, waves @ moments + moments.sum()])


@cache
def _ray() -> tuple[Complexes, Complexes]:
    """The points x, and e^(iux) − 1."""
    span = _STRIDE * (_RAY_POINTS - 1) + 1
    logs = _RAY_START + _STEP * np.arange(_ENTRIES + span - 1) + 1j * math.pi / 8
    waves = sliding_window_view(np.expm1(1j * np.exp(logs + _START)), span)[:, ::_STRIDE]
    return np.exp(logs[:span:_STRIDE]), np.array(waves)
