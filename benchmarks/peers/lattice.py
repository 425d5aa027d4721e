"""What the FFT approaches share, and one that is written directly on SciPy's FFT.

The factors are positive, so the lattice may end at x: a factor beyond it takes the sum past x
whatever the others do. The mass left on the lattice after convolution is P(S ≤ x). The lattice
starts at the least value of the sum, and x is the upper edge of its last bucket.
"""

import numpy as np
from numpy.typing import NDArray
from problems import Problem
from scipy import fft

from peers.search import Approach

Floats = NDArray[np.float64]


def lattices(smallest: int, largest: int) -> list[dict[str, int]]:
    """2^log2 buckets, by the length of the transform.

    Mass that wraps round is put off by padding to 2^padding times the length, or damped by e^−tilt.
    """
    settings = [
        {"log2": log2, "padding": padding, "tilt": tilt}
        for log2 in range(smallest, largest + 1)
        for padding, tilt in ((0, 8), (0, 12), (1, 0), (1, 2), (1, 4), (2, 0))
    ]
    return sorted(
        settings, key=lambda setting: (setting["log2"] + setting["padding"], setting["log2"])
    )


def bucket(problem: Problem, log2: int) -> float:
    return problem.excess / (2**log2 - 0.5)


def damping(log2: int, tilt: float) -> Floats:
    return np.exp(-tilt / 2**log2 * np.arange(2**log2))


def convolved_tail(masses: Floats, log2: int, padding: int, tilt: float) -> float:
    """The mass that the sum puts beyond the lattice, from one row of masses for each factor."""
    weights = damping(log2, tilt)
    product = fft.rfft(masses * weights, 2 ** (log2 + padding)).prod(axis=0)
    return float(1 - np.sum(fft.irfft(product)[: 2**log2] / weights))


def _mean_preserving(problem: Problem, log2: int, padding: int, tilt: float) -> float:
    """Each bucket's mass is split between its ends so as to keep its mean."""
    step = bucket(problem, log2)
    logs = np.log1p(step * np.arange(2**log2 + 1))
    powers = 1 - problem.shapes[:, None] + 1e-100  # Never 0, where the limit is the logarithm.
    mean_survival = np.diff(np.expm1(powers * logs) / powers) / step
    return convolved_tail(-np.diff(mean_survival, prepend=1.0), log2, padding, tilt)


APPROACHES = [
    Approach("an FFT written for this problem", "none", _mean_preserving, lattices(6, 15))
]
