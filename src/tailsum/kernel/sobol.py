"""Sobol points under a nested (Owen) scrambling, as a pure function of (key, factor, index).

Digits are kept in reverse order, lowest bit first. There, adding a number and multiplying by an
odd one change each digit by a function of the earlier digits alone, as nested scrambling requires.
That is the hash-based scrambling of Laine and Karras (2011) and Burley (2020). The direction
numbers are Joe and Kuo's (2008).
"""

from functools import cache, lru_cache
from importlib.util import find_spec
from itertools import cycle
from pathlib import Path

import numpy as np

from tailsum.kernel.cmc import BLOCK
from tailsum.kernel.jit import Floats, Integers, Keys, compiled, in_place, inlined
from tailsum.kernel.lanes import LANES, Lanes, bits_of, load, reverse_bits, store
from tailsum.kernel.streams import random_bits, unit_interval

DIGITS = 32
_LOW_DIGITS = BLOCK.bit_length() - 1
_ONE = np.uint64(1)


@cache
def _joe_kuo() -> tuple[Integers, Integers]:
    """Joe and Kuo's polynomials and first numbers, from SciPy's file: scipy.stats loads slowly."""
    scipy = find_spec("scipy")
    assert scipy is not None
    with np.load(Path(str(scipy.origin)).parent / "stats/_sobol_direction_numbers.npz") as data:
        return data["poly"].astype(np.int64), data["vinit"].astype(np.int64)


@compiled
def _extend(polynomial: int, first: Integers, out: Keys) -> None:
    degree = 0
    while polynomial >> (degree + 1):
        degree += 1
    numbers = np.ones(DIGITS, np.int64)
    for digit in range(DIGITS if degree else 0):
        numbers[digit] = first[digit] if digit < degree else numbers[digit - degree]
        for back in range(1, degree + 1 if digit >= degree else 0):
            if (polynomial >> (degree - back)) & 1:
                numbers[digit] ^= numbers[digit - back] << back
    for digit in range(DIGITS):
        for place in range(digit + 1):
            out[digit] |= np.uint64((numbers[digit] >> (digit - place) & 1) << place)
    for digit in range(_LOW_DIGITS):
        for index in range(1 << digit):
            out[DIGITS + (1 << digit) + index] = out[DIGITS + index] ^ out[digit]


@lru_cache(maxsize=8)
def sobol_table(dimensions: int) -> Keys:
    """For each dimension, its direction numbers and then its first BLOCK points.

    Past Joe and Kuo's 21,201 the dimensions repeat. Each has its own scrambling, so a point is
    still uniform.
    """
    table = np.zeros((dimensions, DIGITS + BLOCK), np.uint64)
    for row, (polynomial, first) in zip(table, cycle(zip(*_joe_kuo(), strict=True)), strict=False):
        _extend(polynomial, np.ascontiguousarray(first), row)
    return table


@inlined
def _scrambled(bits: Lanes, one: np.uint64, two: np.uint64, three: np.uint64) -> Lanes:
    bits = bits ^ bits * np.uint64(0x9E3779B93D20ADEA)
    bits = (bits + one) * (two | _ONE)
    bits = (bits ^ bits * (three << _ONE)) + (one >> np.uint64(32))
    bits = bits ^ bits * np.uint64(0xBF58476D53A22864)
    return unit_interval(reverse_bits(bits))


@in_place
def fill_sobol(table: Keys, key: np.uint64, start: int, out: Floats) -> None:
    """Fill `out[i, j]` with coordinate i of point start + j. `start` is a multiple of BLOCK."""
    for factor in range(len(table)):
        one = random_bits(key, key, np.uint64(3 * factor + 1))
        two = random_bits(key, key, np.uint64(3 * factor + 2))
        three = random_bits(key, key, np.uint64(3 * factor + 3))
        run = table[factor, DIGITS:].view(np.float64)
        for first in range(0, out.shape[1], BLOCK):
            high, index, digit = np.uint64(0), (start + first) >> _LOW_DIGITS, _LOW_DIGITS
            while index:
                high ^= table[factor, digit] * np.uint64(index & 1)
                index, digit = index >> 1, digit + 1
            part = out[factor, first : first + BLOCK]
            for at in range(0, part.size, LANES):
                store(part, at, _scrambled(bits_of(load(run, at)) ^ high, one, two, three))
