"""The law of one CMC draw Z, held as that of its relative error Y = Z/μ − 1.

Z is computed here in plain NumPy, apart from the kernel, so that each checks the other.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tailsum.errors import TailsumError
from tailsum.methods.exact.tail import exact
from tailsum.model.factors import Factor, Floats, Lomax, Pareto, StudentT
from tailsum.model.model import Model
from tailsum.replication.config.design import Row
from tailsum.replication.config.settings import Law
from tailsum.replication.study.truth.proposal import Proposal

# Bins are this wide relative to their distance from the median, which loses 1e-5 of the variance.
_BIN = 0.008
_CHUNK = 2048
_FACTORS = {"pareto": Pareto, "lomax": Lomax, "student_t": StudentT}


def model_of(row: Row, form: Law = "pareto") -> Model:
    """The row's factors. `form` is a convention's `draws`, which only a Pareto row heeds."""
    factor = _FACTORS[form if row.law == "pareto" else row.law]
    return Model([factor(shape) for shape in row.shapes])


@dataclass(frozen=True)
class Atoms:
    """A discrete measure. Masses are logarithms, since those that rule a rate can underflow."""

    values: Floats
    log_masses: Floats

    def __neg__(self) -> "Atoms":
        return Atoms(-self.values, self.log_masses)

    @property
    def second_moment(self) -> float:
        return float(np.square(self.values * np.exp(self.log_masses / 2)).sum())

    def standardised(self) -> "Atoms":
        """The same shape with mass 1 and mean 0, as Y has."""
        log_masses = self.log_masses - np.logaddexp.reduce(self.log_masses)
        return Atoms(self.values - (np.exp(log_masses) * self.values).sum(), log_masses)


@dataclass(frozen=True)
class LawOfZ:
    """Y from all weighted draws, from each independent batch of them, and sorted plain draws."""

    factors: Sequence[Factor]
    x: float
    mu: float
    whole: Atoms
    batches: Sequence[Atoms]
    plain: Floats

    @property
    def relative_variance(self) -> float:
        return self.whole.second_moment


def _weighted_draws(
    factors: Sequence[Factor], x: float, key: int, draws: int
) -> tuple[float, Floats, Floats, NDArray[np.intp]]:
    """μ; Y and its log weight, by batch and draw; and each draw's part of the mixture."""
    proposal, generator = Proposal(factors, x), np.random.Generator(np.random.Philox(key=key))
    batches = int(np.clip(draws >> 14, 2, 8))
    part = proposal.allot(draws // batches)
    shares = np.bincount(part) / part.size
    z, log_weights = np.empty((2, batches, part.size))
    for batch in range(batches):
        for first in range(0, part.size, _CHUNK):
            span = slice(first, first + _CHUNK)
            values = proposal.draw(part[span], generator)
            z[batch, span] = cmc_draws(factors, x, values)
            log_weights[batch, span] = proposal.log_weights(values, shares)

    mu = _mu(factors, x, sampled=float(np.average(z, weights=np.exp(log_weights))))
    return mu, z / mu - 1, log_weights, part


def law_of_z(factors: Sequence[Factor], x: float, key: int, draws: int = 1 << 19) -> LawOfZ:
    """The law of Z for independent continuous factors and x > 0, on the stream `key`."""
    mu, y, log_weights, part = _weighted_draws(factors, x, key, draws)
    plain = np.sort(y[:, part == 0], axis=None)
    low, median, high = np.quantile(plain, [0.25, 0.5, 0.75])
    bins = np.floor(np.arcsinh((y - median) / max(high - low, 1e-12)) / _BIN).astype(np.intp)
    bins -= bins.min()
    whole = _binned(y.ravel(), log_weights.ravel(), bins.ravel())
    return LawOfZ(factors, x, mu, whole, list(map(_binned, y, log_weights, bins)), plain)


def unbinned_law(factors: Sequence[Factor], x: float, key: int, draws: int) -> tuple[float, Atoms]:
    """μ, and Y with an atom for each draw: far out, a tilt would magnify the width of a bin."""
    mu, y, log_weights, _ = _weighted_draws(factors, x, key, draws)
    return mu, Atoms(y.ravel(), log_weights.ravel()).standardised()


def cmc_draws(factors: Sequence[Factor], x: float, values: Floats) -> Floats:
    """Z = Σᵢ P(Xᵢ > max(x − S₋ᵢ, M₋ᵢ)) for each column of `values`."""
    with np.errstate(invalid="ignore", over="ignore"):
        sums, maxima = _of_others(np.add, values, 0.0), _of_others(np.maximum, values, -np.inf)
        thresholds = np.fmax(x - sums, maxima)
    z: Floats = np.sum([f.sf(t) for f, t in zip(factors, thresholds, strict=True)], axis=0)
    return z


def _of_others(combine: np.ufunc, values: Floats, nothing: float) -> Floats:
    """All rows but each, combined from both ends: S − Xᵢ would cancel when Xᵢ is huge."""
    before, after = np.full((2, *values.shape), nothing)
    for row in range(1, len(values)):
        combine(before[row - 1], values[row - 1], out=before[row])
        combine(after[-row], values[-row], out=after[-row - 1])
    combined: Floats = combine(before, after)
    return combined


def _mu(factors: Sequence[Factor], x: float, *, sampled: float) -> float:
    """The exact μ, or the draws' mean for a model beyond the exact method's range."""
    try:
        return exact(Model(factors), x).probability
    except TailsumError:
        return min(sampled, 1.0)


def _binned(y: Floats, log_weights: Floats, bins: NDArray[np.intp]) -> Atoms:
    """One atom for each occupied bin, at the bin's own mean."""
    largest = np.full(bins.max() + 1, -np.inf)
    np.maximum.at(largest, bins, log_weights)
    weights, occupied = np.exp(log_weights - largest[bins]), np.isfinite(largest)
    mass, moment = np.bincount(bins, weights)[occupied], np.bincount(bins, weights * y)[occupied]
    return Atoms(moment / mass, np.log(mass) + largest[occupied]).standardised()


def standard_error(of_batches: Sequence[float] | Floats) -> float:
    """The error of a figure from all draws, judged by its spread over the batches."""
    return float(np.std(of_batches, ddof=1) / np.sqrt(len(of_batches)))
