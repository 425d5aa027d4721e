"""aggregate: a Portfolio of ten one-claim units, and the same FFT from its public pieces."""

import aggregate
import numpy as np
from problems import Problem

from peers.lattice import bucket, damping, lattices
from peers.search import Approach


def _portfolio(problem: Problem, log2: int, padding: int, tilt: float) -> float:
    """Severities are histograms on the buckets: for a named law it would integrate the moments."""
    step = bucket(problem, log2)
    edges = np.append(0, step * (np.arange(2**log2 + 1) + 0.5))
    units = [
        aggregate.Aggregate(
            f"factor{index}",
            exp_en=1,
            freq_name="fixed",
            sev_name="chistogram",
            sev_xs=edges,
            sev_ps=-np.diff((1 + edges[:-1]) ** -shape, append=0),
        )
        for index, shape in enumerate(problem.shapes)
    ]
    total = aggregate.Portfolio("sum", units)
    total.update(
        log2, step, padding=padding, tilt_amount=-tilt / 2**log2, normalize=False, add_exa=False
    )
    return float(1 - total.density_df.p_total.sum())


def _pieces(problem: Problem, log2: int, padding: int, tilt: float) -> float:
    """Portfolio's arithmetic, without its audits and data frames."""
    edges = bucket(problem, log2) * (np.arange(2**log2) + 0.5)
    weights, product = damping(log2, tilt), 1
    for shape in problem.shapes:
        survival = aggregate.Severity("lomax", sev_a=shape, sev_scale=1).fz.sf(edges)
        product *= aggregate.ft(-np.diff(survival, prepend=1.0), padding, weights)
    return float(1 - aggregate.ift(product, padding, weights).sum())


APPROACHES = [
    Approach("aggregate: `Portfolio`", "call", _portfolio, lattices(10, 15)),
    Approach("aggregate: `Severity`, `ft` and `ift`", "parts", _pieces, lattices(8, 16)),
]
