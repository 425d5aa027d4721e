"""The relative variance of one draw under a copula: of the partition sampler, and of CMC.

CMC's Z = Σᵢ P(Xᵢ > max(x − S₋ᵢ, M₋ᵢ) | the others) takes the exact conditional tails. Its variance
comes from values too rare for plain draws to show, so it is itself found by importance sampling.
"""

import math
from typing import NamedTuple

import numpy as np

from tailsum.kernel.copulas import LEAST_TAIL
from tailsum.kernel.jit import Floats
from tailsum.kernel.repeatable import stream_key
from tailsum.methods.sampling.partition.joint import Joint
from tailsum.methods.sampling.partition.proposal import BEYOND, Draws, Proposal, fitted
from tailsum.methods.sampling.run import Run
from tailsum.methods.sampling.sampler import LeaveOneOut
from tailsum.model.model import Model

_SCRAMBLINGS, _REFITS = 32, 4


class Variances(NamedTuple):
    """μ with its error, each estimator's variance of a draw over μ², and the sampler's pilots."""

    mu: float
    mu_se: float
    importance: float
    cmc: float
    pilot_draws: int


def relative_variances(model: Model, x: float, *, n: int = 2**16, seed: int = 0) -> Variances:
    """For a sum of continuous laws with no shock, from n draws for each, a power of two."""
    joint = Joint(model.tree, Run(n=n, rtol=None, seed=seed, threads=1))
    fit = fitted(joint, seed, x=x)

    def sample(proposal: Proposal) -> list[Draws]:
        keys = (stream_key(seed, "variances", k) for k in range(_SCRAMBLINGS))
        return [proposal.sobol([key], 0, n // _SCRAMBLINGS) for key in keys]

    terms = np.array([draws.weights * (draws.losses > x) for draws in sample(fit.proposal)])
    mu, proposal = float(terms.mean()), fit.proposal
    for stage in range(_REFITS):
        pilot = proposal.pilot(seed, "cmc", stage)
        squares = pilot.weights * (cmc_values(joint, pilot, x) / mu - 1) ** 2
        # Cut to four bits, or each refit would magnify the last one's rounding a thousandfold.
        fractions, exponents = np.frexp(squares)
        squares = np.ldexp(np.rint(16 * fractions) / 16, exponents)
        proposal = proposal.refitted(pilot, squares, x, mu * BEYOND)
    pairs = [(cmc_values(joint, draws, x) / mu, draws.weights) for draws in sample(proposal)]
    values, weights = np.hstack(pairs)
    # About its own weighted mean, which is known far better than μ where Z hardly varies.
    variance = np.average((values - np.average(values, weights=weights)) ** 2, weights=weights)
    error = mu * (terms / mu).mean(axis=1).std(ddof=1) / math.sqrt(_SCRAMBLINGS)
    return Variances(mu, float(error), float(np.var(terms / mu)), float(variance), fit.draws)


def cmc_values(joint: Joint, draws: Draws, x: float) -> Floats:
    """Z for each draw."""
    pairs = list(zip(joint.laws, LeaveOneOut(draws.values).thresholds(x), strict=True))
    above = np.array([law.sf(points) for law, points in pairs])
    if joint.copula is None:
        return np.asarray(above.sum(axis=0))
    below = np.array([law.beyond(points, upper=False) for law, points in pairs])
    tails = np.copysign(np.minimum(above, below).clip(LEAST_TAIL), below - above)
    return np.asarray(joint.copula._conditional_tails(draws.tails, tails).sum(axis=0))
