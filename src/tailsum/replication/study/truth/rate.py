"""The true rate, the limit of −LR/n.

Z is bounded, so by Cramér's theorem each estimator's chance of a miss falls like exp(−nI), where
I is the smaller of its rate function's values at μ(1 ± κ). The true rate is I_CMC − I_crude.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from tailsum.model.factors import Floats
from tailsum.replication.study.truth.crude import crude_rate
from tailsum.replication.study.truth.envelope import envelopes
from tailsum.replication.study.truth.law import Atoms, LawOfZ, standard_error

_LARGEST_RATE = 1e5


@dataclass(frozen=True)
class BoundedRate:
    """`value` comes from the weighted draws. `low` and `high` use none of them."""

    value: float
    error: float
    low: float
    high: float
    cmc: float
    crude: float


def true_rate(law: LawOfZ, kappa: float) -> BoundedRate:
    cmc, crude = cramer_rate(law.whole, kappa), crude_rate(law.mu, kappa)
    low, high = (cramer_rate(measure, kappa) for measure in envelopes(law))
    error = standard_error([cramer_rate(batch, kappa) for batch in law.batches])
    high = high if high < _LARGEST_RATE / 2 else math.inf
    return BoundedRate(cmc - crude, error, low - crude, high - crude, cmc, crude)


def cramer_rate(y: Atoms, kappa: float) -> float:
    """The smaller, over both signs of θ, of sup |θ|κ − log E exp(θY).

    As E Y = 0, E exp(θY) = 1 + E ψ(θY) with ψ(u) = eᵘ − 1 − u. ψ grows away from 0, so a measure
    with heavier tails gives a floor on the rate, and one with lighter tails a cap.
    """
    order = np.argsort(y.values, kind="stable")
    values, log_masses = y.values[order], y.log_masses[order]
    above = _one_side(Atoms(values, log_masses), kappa, math.inf)
    return _one_side(Atoms(-values[::-1], log_masses[::-1]), kappa, above)


def _one_side(y: Atoms, kappa: float, cap: float) -> float:
    """The supremum over θ > 0, or `cap` if that is smaller. The atoms are in rising order."""
    masses = np.exp(y.log_masses)

    def loss(log_tilt: float) -> float:
        tilt = math.exp(log_tilt)
        return _log_moment(tilt * y.values, masses, y.log_masses) - tilt * kappa

    # Y ≥ −1, so a tilted variance is at most about the largest |Y|, which bounds θ from below.
    least = kappa / 100 / np.abs(y.values).max(initial=1.0)
    grid = np.linspace(math.log(least), math.log(_LARGEST_RATE / kappa), 12)
    losses = [loss(point) for point in grid]
    best = int(np.argmin(losses))
    if -losses[best] >= cap:
        return cap
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, grid.size - 1)]
    with np.errstate(over="ignore", invalid="ignore"):
        found = minimize_scalar(loss, bounds=bounds, method="bounded", options={"xatol": 1e-7})
    return min(cap, -min(float(found.fun), losses[best]))


def _log_moment(u: Floats, masses: Floats, log_masses: Floats) -> float:
    """log(1 + Σ mass·ψ(u)) for rising u, with no cancellation near 0 and no overflow."""
    # Below −40, eᵘ is lost in rounding. Above 40 all else is, and a mass may have underflowed.
    ends = np.searchsorted(u, [-40, -1e-4, 1e-4, 40])
    lowest, below, near, above, highest = np.split(u, ends)
    series = near * near * (1 / 2 + near * (1 / 6 + near / 24))
    psi = np.concatenate([-1 - lowest, np.expm1(below) - below, series, np.expm1(above) - above])
    moment, logs = (masses[: psi.size] * psi).sum(), log_masses[psi.size :] + highest
    if (largest := logs.max(initial=0.0)) == 0:
        return math.log1p(moment + np.exp(logs).sum())
    return float(largest) + math.log(
        (1 + moment) * math.exp(-largest) + np.exp(logs - largest).sum()
    )
