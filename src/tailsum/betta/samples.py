"""Betta's way of working, on the kernel: a matrix of draws first, estimates from it after."""

import numpy as np
from numpy.typing import ArrayLike

from tailsum.errors import TailsumError
from tailsum.methods.bounds import require_fraction
from tailsum.methods.sampling.sampler import LeaveOneOut, Sampler
from tailsum.model.factors import Floats, Pareto, finite_number
from tailsum.model.model import Model

MAX_SAMPLE_VALUES = 2**28

_VALUES_AT_ONCE = 2**17


def whole(name: str, value: float) -> int:
    if finite_number(name, value) < 1 or value != int(value):
        raise TailsumError(f"{name} must be a whole number above 0, got {value}")
    return int(value)


def global_seed() -> int:
    """A seed from NumPy's global state, so that `numpy.random.seed` repeats a run, as in Betta."""
    return int(np.random.randint(2**63, dtype=np.uint64))  # noqa: NPY002


def default_shapes(count: int = 10) -> Floats:
    return np.linspace(1, 2, whole("the number of factors", count), endpoint=False)


def pareto_model(shapes: ArrayLike, scales: ArrayLike | None = None) -> Model:
    alphas = np.ravel(shapes).tolist()
    sizes = [1.0] * len(alphas) if scales is None else np.ravel(scales).tolist()
    if len(sizes) != len(alphas):
        raise TailsumError(f"there are {len(alphas)} shapes but {len(sizes)} scales")
    return Model(Pareto(alpha, scale=size) for alpha, size in zip(alphas, sizes, strict=True))


def draw_sample(model: Model, seed: int, count: int) -> Floats:
    """A row for each factor, and a column for each of `count` draws."""
    if len(model.factors) * count > MAX_SAMPLE_VALUES:
        raise TailsumError(
            f"a sample can hold at most {MAX_SAMPLE_VALUES:,} values; "
            "tailsum.estimate takes any n without storing its draws"
        )
    sampler = Sampler(model.factors)
    draws = sampler.draws(sampler.key(seed, "betta"), 0, count)
    draws += _locs(model)
    return draws


def cmc_terms(model: Model, sample: ArrayLike, c: float) -> Floats:
    """Z = Σᵢ P(Xᵢ > max(c − S₋ᵢ, M₋ᵢ)) for each column of `sample`."""
    draws, c = as_matrix(sample), finite_number("c", c)
    _require_drawn_from(model, draws)
    if sum(factor.may_have_atoms for factor in model.factors) > 1:
        raise TailsumError(
            "laws with point masses can tie for the largest, which biases this estimator; "
            "tailsum.estimate takes them"
        )
    sampler, locs, terms = Sampler(model.factors), _locs(model), np.empty(draws.shape[1])
    width = max(_VALUES_AT_ONCE // len(draws), 1)
    for first in range(0, terms.size, width):
        block = slice(first, first + width)
        thresholds = LeaveOneOut(np.ascontiguousarray(draws[:, block])).thresholds(c)
        terms[block] = sampler.to_tails(thresholds - locs).sum(axis=0)
    return terms


def as_matrix(sample: ArrayLike) -> Floats:
    draws = np.asarray(sample, dtype=np.float64)
    if draws.ndim != 2 or draws.size == 0:
        raise TailsumError(f"a sample needs a row for each factor, got the shape {draws.shape}")
    if np.isnan(draws.min()):
        raise TailsumError("the sample holds NaN")
    return draws


def check_tolerance(mu: float, kappa: float) -> None:
    require_fraction("kappa", kappa)
    if not 0 < finite_number("mu", mu) <= 1:
        raise TailsumError(f"mu must be a probability above 0, got {mu}")


def log_ratio(cmc_misses: ArrayLike, crude_misses: ArrayLike) -> Floats:
    """As in Betta, −∞ where CMC never misses, +∞ where crude never does, and NaN for both."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.log(cmc_misses) - np.log(crude_misses))


def _locs(model: Model) -> Floats:
    """The sampler works on each factor less its loc."""
    return np.array([[factor.shift] for factor in model.factors])


def _require_drawn_from(model: Model, draws: Floats) -> None:
    if len(draws) != len(model.factors):
        raise TailsumError(f"the sample has {len(draws)} rows for {len(model.factors)} factors")
    for row, (factor, least) in enumerate(zip(model.factors, draws.min(axis=1), strict=True)):
        if least < factor.support[0]:
            raise TailsumError(
                f"row {row} of the sample holds {least:g}, but its law starts at "
                f"{factor.support[0]:g}; numpy.random.pareto draws Lomax values, so add 1 to "
                "them, before scaling, for Pareto ones"
            )
