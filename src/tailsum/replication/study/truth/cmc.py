"""CMC's chance of a miss: the n-fold convolution of the law of Y, beyond ±nκ.

An FFT loses chances below 1e-16. So each side is tilted until its threshold is the mean of the
sum, convolved there, and tilted back, which keeps relative accuracy for far smaller chances. The
tilted sum can still be lumpy, with the threshold in a gap that is deeper than an FFT can see. The
chance is then given as an upper bound, with an error at least as large as itself.
"""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.optimize import brentq

from tailsum.model.factors import Floats
from tailsum.replication.study.truth.crude import first_size
from tailsum.replication.study.truth.law import Atoms, LawOfZ, standard_error

_POINTS = 1 << 13
# One draw this many deviations of the sum past the threshold decides a miss, whatever its size.
_DECISIVE = 6
# It must also be some cells of the lattice past it.
_CLEAR = 1.02
# A tilted chance below this is lost in the rounding of the FFT.
_RESOLVED = 1e-13


class _Side(NamedTuple):
    log_chance: float
    is_bound: bool = False


def log_error(law: LawOfZ, n: int, kappa: float) -> float:
    """The standard error of the log of the chance, which is the chance's relative error."""
    batches = [_sides(batch, n, kappa) for batch in law.batches]
    logs = [_either(sides) for sides in batches]
    error = standard_error(logs) if np.isfinite(logs).all() else 1.0
    return max(error, 1.0) if any(max(sides).is_bound for sides in batches) else error


def log_cmc_miss(y: Atoms, n: int, kappa: float) -> float:
    """log P(|Y₁ + … + Yₙ| > nκ), which does not underflow."""
    return _either(_sides(y, n, kappa))


def cmc_size(y: Atoms, kappa: float, chance: float) -> int:
    """The size from which CMC misses with at most this chance.

    Where rare draws cause the misses, the chance rises with n before it falls. So the search comes
    down from the size that Chebyshev's inequality vouches for.
    """

    def is_enough(n: int) -> bool:
        return log_cmc_miss(y, n, kappa) <= math.log(chance)

    enough = math.ceil(y.second_moment / (kappa**2 * chance))
    while (smaller := enough * 4 // 5) and is_enough(smaller):
        enough = smaller
    return first_size(is_enough, smaller, max(enough, 1))


def _sides(y: Atoms, n: int, kappa: float) -> tuple[_Side, _Side]:
    reach = _CLEAR * n * kappa + _DECISIVE * math.sqrt(n * y.second_moment)
    held = Atoms(np.clip(y.values, -reach, reach), y.log_masses)
    return _log_above(held, n, kappa), _log_above(-held, n, kappa)


def _either(sides: tuple[_Side, _Side]) -> float:
    return min(0.0, float(np.logaddexp(sides[0].log_chance, sides[1].log_chance)))


def _log_above(y: Atoms, n: int, kappa: float) -> _Side:
    """log P(Y₁ + … + Yₙ > nκ)."""
    if y.values.max() <= kappa:
        return _Side(-math.inf)
    tilt = _saddle(y.values.tobytes(), y.log_masses.tobytes(), kappa)
    masses, log_scale = _tilted(y, tilt, kappa)
    spread = math.sqrt(n * (masses * (y.values - kappa) ** 2).sum())
    step = (16 * spread + 8 * np.ptp(y.values)) / _POINTS
    sums = _convolved(y.values / step, masses, n)

    # The lattice is a circle. Its half that starts at the threshold counts, cell by cell.
    first, part = divmod(n * kappa / step + 0.5, 1)
    cells = np.arange(_POINTS // 2)
    edges = np.maximum(np.append(cells, cells.size) - part, 0.0) * step * tilt
    back = np.exp(-edges[:-1]) * -np.expm1(-np.diff(edges)) / (step * tilt)
    total = (sums[(int(first) + cells) % _POINTS] * back).sum()
    return _Side(n * log_scale + math.log(max(total, _RESOLVED)), is_bound=total < _RESOLVED)


def _tilted(y: Atoms, tilt: float, kappa: float) -> tuple[Floats, float]:
    """The masses times exp(tilt·(Y − κ)), scaled to add up to 1, and the log of that scale."""
    logs = y.log_masses + tilt * (y.values - kappa)
    largest = logs.max()
    masses = np.exp(logs - largest)
    total = masses.sum()
    return masses / total, float(largest + math.log(total))


@lru_cache(maxsize=64)
def _saddle(values: bytes, log_masses: bytes, kappa: float) -> float:
    """The tilt under which Y has the mean κ, or the nearest that is positive and finite.

    It is kept by Y's bytes, which are the same for every n at which no atom is clipped.
    """
    y = Atoms(np.frombuffer(values), np.frombuffer(log_masses))

    @cache  # the search evaluates its ends again
    def excess(log_tilt: float) -> float:
        mean = (_tilted(y, math.exp(log_tilt), kappa)[0] * y.values).sum()
        return math.asinh(mean / kappa - 1)

    low, high = math.log(kappa / 4) - 2 * math.log(np.ptp(y.values)), math.log(1e5 / kappa)
    if excess(low) >= 0:
        return math.exp(low)
    if excess(high) <= 0:
        return math.exp(high)
    return math.exp(brentq(excess, low, high, xtol=1e-5))


def _convolved(places: Floats, masses: Floats, n: int) -> Floats:
    """The law of a sum of n draws, on a circular lattice of unit step.

    An atom is shared among three points so that its mean and its variance are both kept. The
    step can then be far wider than one draw's spread.
    """
    nearest = np.rint(places)
    off = places - nearest
    points = (nearest.astype(np.intp) + np.array([[-1], [0], [1]])) % _POINTS
    shares = masses * np.array([off * (off - 1) / 2, 1 - off**2, off * (off + 1) / 2])
    lattice = np.bincount(points.ravel(), shares.ravel(), _POINTS)
    # The transform less 1, since the n-th power would magnify the rounding of a number near 1.
    lattice[0] = -lattice[1:].sum()
    spectrum = np.fft.rfft(lattice)
    alive = np.abs(1 + spectrum) > math.exp(-50 / n)
    powers = np.zeros_like(spectrum)
    powers[alive] = np.exp(float(n) * special.log1p(spectrum[alive]))
    return np.fft.irfft(powers)
