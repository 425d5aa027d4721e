"""Lagrange interpolation of order 8 on an even grid, and its transpose, which spreads a mass.

Matching moments locally is due to Gerber (1982). Here the order is higher, and weights may be
negative.

Spreading keeps a mass's first 8 moments. It is the local moment matching of actuarial practice, and
distorts the transform at frequency ω by about (ω × step)⁸ / 1000.
"""

from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import NDArray

from tailsum.model.factors import Floats

ORDER = 8
OFFSETS = np.arange(ORDER) - (ORDER // 2 - 1)
TO_POWERS = np.array(
    [
        polynomial.polyfromroots(others) / np.prod(node - others)
        for node in OFFSETS
        for others in [OFFSETS[node != OFFSETS]]
    ]
)
"""Turns the values at `OFFSETS` into the coefficients of their polynomial."""
_ROWS = np.arange(ORDER)[:, None]
_FEW = 16
"""For so few points, one call to NumPy is quicker than four with less arithmetic."""
_NEWTON_STEPS = 3
_CHUNK = 2**13
"""Points spread at once, so that the work stays in the cache."""


def cells_of(places: Floats) -> tuple[NDArray[np.intp], Floats]:
    """The cell of each place, given in steps, and a row for each power of the rest."""
    cells = np.floor(places)
    return cells.astype(np.intp), powers_of(places - cells)


def powers_of(rest: Floats) -> Floats:
    """A row for each power below `ORDER`."""
    if rest.size <= _FEW:
        return np.asarray(rest**_ROWS)
    powers = np.empty((ORDER, rest.size))
    powers[0], powers[1] = 1.0, rest
    np.multiply(rest, rest, out=powers[2])
    np.multiply(powers[2], rest, out=powers[3])
    np.multiply(powers[:4], powers[2] * powers[2], out=powers[4:])
    return powers


def roots(terms: Floats) -> Floats:
    """For each row of coefficients, where its polynomial crosses 0 between 0 and 1."""
    return np.array([_root(list(row)) for row in terms] if len(terms) < 4 else _root(list(terms.T)))


def _root(terms: list[Any]) -> Any:
    """Newton's method from the chord's root, by Horner's rule, on numbers or on arrays alike."""
    rest = -terms[0] / sum(terms[2:], terms[1])
    for _ in range(_NEWTON_STEPS):
        miss, slope = terms[-1], 0.0
        for term in terms[-2::-1]:
            miss, slope = miss * rest + term, slope * rest + miss
        rest = np.fmin(np.fmax(rest - miss / slope, 0.0), 1.0)
    return rest


def transform(turns: Floats, masses: Floats, size: int) -> NDArray[np.complex128]:
    """Σ mass × exp(−2πi k turns) for k up to `size` / 2, from a circle of `size` points."""
    totals = np.zeros(size + ORDER)
    for start in range(0, turns.size, _CHUNK):
        cells, powers = cells_of(turns[start : start + _CHUNK] * size)
        weights = TO_POWERS @ powers
        weights *= masses[start : start + _CHUNK]
        cells %= size
        least = cells.min() if size > _CHUNK else 0
        sums = np.bincount((cells - least + _ROWS).ravel(), weights.ravel())
        totals[least : least + sums.size] += sums
    first = -OFFSETS[0]
    circle = totals[first : first + size]
    circle[-first:] += totals[:first]
    circle[: ORDER - first] += totals[first + size :]
    return np.fft.rfft(circle)
