"""What lies inside CMC's Z: each factor's term, and the variance of one draw."""

import math

import numpy as np

from tailsum.estimators.estimate import DEFAULT_SEED
from tailsum.estimators.landscape import Landscape
from tailsum.estimators.precision import Precision
from tailsum.estimators.rqmc import SCRAMBLINGS, Design
from tailsum.estimators.sampler import Sampler
from tailsum.estimators.trust import law_of_z
from tailsum.estimators.weighted import pilot_size, weighted_terms
from tailsum.kernel.products import dot
from tailsum.model.factors import Floats
from tailsum.model.model import Model


def factor_terms(model: Model, x: float, *, seed: int = DEFAULT_SEED) -> tuple[Floats, Floats]:
    """P(S > x, factor i is the largest) for each i, and the standard errors.

    Factors are compared net of their locs, and one with a loading of 0 is never the largest.
    x must lie inside the support of the sum.
    """
    sampler = Sampler(model.factors)
    design = Design.choose(Landscape(model.factors), sampler, x, seed)
    count, controls = pilot_size(sampler, 4096), design.controls[:, None]
    means = np.zeros((SCRAMBLINGS, len(model.factors)))
    active = [factor.slope != 0 for factor in model.factors]
    for index, row in enumerate(means):
        key = sampler.key(seed, "terms", index)
        sample = weighted_terms(sampler, design.warps, x, key, 0, count)
        row[active] = np.mean((sample.terms - controls) * sample.weights + controls, axis=1)
    terms = np.maximum(means.mean(axis=0), 0.0)
    Precision.of(sampler.factors, x).require_resolved(total := float(terms.sum()), "rqmc")
    return terms, total * np.std(means / total, axis=0, ddof=1) / math.sqrt(SCRAMBLINGS)


def relative_variance(model: Model, x: float, *, seed: int = DEFAULT_SEED) -> float:
    """Var Z / (E Z)² for one draw of `cmc`, counting values too rare for plain draws to show.

    x must lie inside the support of the sum.
    """
    sampler = Sampler(model.factors)
    values, masses = law_of_z(Landscape(model.factors), sampler, x, seed, size=2**14)
    Precision.of(sampler.factors, x).require_resolved(mean := float(dot(values, masses)), "rqmc")
    deviations = values / mean - 1.0
    return float(dot(deviations * masses, deviations))
