"""gemact: its simulation of a sum, and its discretisation under SciPy's FFT.

Its own FFT takes one severity law only, and its AEP algorithm at most five factors.
"""

import gemact
import numpy as np
from problems import Problem

from peers.lattice import bucket, convolved_tail, lattices
from peers.search import Approach

# Its limited mean divides by α − 1. This moves the probability by under 5e-7 of itself.
_NEARLY_ONE = 1 + 1e-7


def _lomax(shape: float) -> dict[str, float]:
    return {"c": 1 / shape, "scale": 1 / shape}


def _simulated(problem: Problem, n_sim: int) -> float:
    count = problem.shapes.size
    total = gemact.LossAggregation(
        copula=gemact.Copula("independent", {"dim": count}),
        margins=gemact.Margins(["genpareto"] * count, list(map(_lomax, problem.shapes.tolist()))),
        n_sim=n_sim,
        random_state=1,
    )
    return float(total.sf(problem.excess))


def _discretised(problem: Problem, method: str, log2: int, padding: int, tilt: float) -> float:
    """The extra node takes the rest of the tail."""
    nodes, step, masses = 2**log2 + 1, bucket(problem, log2), []
    # Its checks turn every array into text, which would take half of its time.
    with np.printoptions(threshold=0, edgeitems=1):
        for shape in problem.shapes.tolist():
            severity = gemact.Severity("genpareto", _lomax(_NEARLY_ONE if shape == 1 else shape))
            masses.append(severity.discretize(method, nodes, step)["fj"][:-1])
    return convolved_tail(np.array(masses), log2, padding, tilt)


# Local moments need far fewer buckets, but their second differences lose digits in a deep tail.
_SETTINGS = [
    *({"method": "localmoments", **setting} for setting in lattices(7, 13)),
    *({"method": "massdispersal", **setting} for setting in lattices(13, 15)),
]

APPROACHES = [
    Approach("gemact: `LossAggregation`", "call", _simulated, [{"n_sim": 10**6}]),
    Approach("gemact: `discretize`, then SciPy's FFT", "parts", _discretised, _SETTINGS),
]
