"""Betta's functions for μ, and for the log ratio LR of CMC's misses to crude Monte Carlo's."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tailsum.analysis.estimate import estimate
from tailsum.betta import samples
from tailsum.kernel.misses.count import MissCounter
from tailsum.kernel.repeatable import available_cores, ordered_map
from tailsum.methods.sampling.sampler import Sampler
from tailsum.model.factors import Floats, finite_number

# The sample sizes; LR, with a row for each replicate and a column for each size; shapes; μ; c.
Curve = tuple[Any, Floats, Any, float, float]

_MU_DRAWS = 10**7
_TRIALS = 50
_SHAPES = samples.default_shapes()
_SIZES = np.linspace(2, 2000, 50).astype(int)
_THRESHOLDS = [100.0 * step for step in range(1, 11)]
_SHAPES_FOR_THRESHOLDS = np.linspace(1, 3, 10, endpoint=False)
_WIDENING_SHAPES = [np.linspace(1, top, 10, endpoint=False) for top in (2, 3, 4, 5)]
_RISING_SHAPES = tuple(least + np.arange(10) * 0.1 for least in (1, 1.5, 2, 2.5))


def compute_mu(shapes: ArrayLike, c: float) -> float:
    """μ = P(sum > c), by CMC on 10⁷ draws.

    Parameters
    ----------
    shapes : array_like
        The tail indices of Pareto I factors of scale 1.
    c : float
        The threshold.

    Returns
    -------
    float

    Raises
    ------
    TailsumError
        If a shape is not above 0, or c is not finite.

    Examples
    --------
    >>> round(tailsum.betta.compute_mu([1, 1], c=100), 3)
    0.021
    """
    model = samples.pareto_model(shapes)
    result = estimate(model, c, method="cmc", n=_MU_DRAWS, seed=samples.global_seed())
    for warning in result.warnings:
        warnings.warn(warning, stacklevel=2)
    return result.probability


def compute_relative_efficiency(
    mu: float, num_samples: int = 100, c: float = 100, k: int = 50, kappa: float = 0.01
) -> float:
    """One LR, the log of CMC's misses over crude Monte Carlo's, for the shapes 1, 1.1, …, 1.9.

    Parameters
    ----------
    mu : float
        The true P(sum > c).
    num_samples, k : int
        The draws in a trial, and the trials.
    c : float
        The threshold.
    kappa : float
        An estimate misses if it is further than kappa·μ from μ.

    Returns
    -------
    float
        −∞ if CMC never misses, +∞ if crude never does, and NaN if neither does.

    Raises
    ------
    TailsumError
        If mu is no probability above 0, a count is not whole, or kappa is not between 0 and 1.

    Examples
    --------
    >>> mu = tailsum.betta.compute_mu([1 + step / 10 for step in range(10)], c=100)
    >>> tailsum.betta.compute_relative_efficiency(mu, kappa=0.2) < 0
    True
    """
    values = _lr_values(_SHAPES, [num_samples], c, mu, kappa, replicates=1, trials=k)
    return float(values[0, 0])


def compute_relative_efficiency_curve(
    shapes: ArrayLike = _SHAPES,
    num_samples: ArrayLike = _SIZES,
    kappa: float = 0.01,
    k: int = 20,
    c: float = 100,
) -> Curve:
    """LR against the sample size, each value from k trials.

    Parameters
    ----------
    shapes : array_like
        The tail indices of Pareto I factors of scale 1.
    num_samples : array_like
        The sample sizes.
    kappa : float
        An estimate misses if it is further than kappa·μ from μ.
    k : int
        The values of LR at each size.
    c : float
        The threshold.

    Returns
    -------
    tuple
        The sample sizes, LR (k rows, and a column for each size), the shapes, μ and c.

    Raises
    ------
    TailsumError
        If a shape is not above 0, a count is not whole, or kappa is not between 0 and 1.

    Examples
    --------
    >>> curve = tailsum.betta.compute_relative_efficiency_curve([1, 2], [10, 20], k=3)
    >>> curve[1].shape
    (3, 2)
    """
    return _curve(shapes, num_samples, kappa, c, replicates=k, trials=k)


def compute_relative_efficiency_variable_shape(
    kappa: float = 0.005, num_jobs: int = 1
) -> list[Curve]:
    """A curve for ten shapes from 1 up to each of 2, 3, 4 and 5.

    Parameters
    ----------
    kappa : float
        An estimate misses if it is further than kappa·μ from μ.
    num_jobs : int
        Has no effect.

    Returns
    -------
    list of tuple
        Each as from `compute_relative_efficiency_curve`.

    Raises
    ------
    TailsumError
        If kappa is not between 0 and 1.

    Examples
    --------
    >>> len(tailsum.betta.compute_relative_efficiency_variable_shape())
    4
    """
    return [compute_relative_efficiency_curve(shapes, kappa=kappa) for shapes in _WIDENING_SHAPES]


def compute_relative_efficiency_variiable_c(kappa: float = 0.005, num_jobs: int = 1) -> list[Curve]:
    """A curve for each c of 100, 200, …, 1000, with the shapes 1, 1.2, …, 2.8.

    Parameters
    ----------
    kappa : float
        An estimate misses if it is further than kappa·μ from μ.
    num_jobs : int
        Has no effect.

    Returns
    -------
    list of tuple
        Each as from `compute_relative_efficiency_curve`.

    Raises
    ------
    TailsumError
        If kappa is not between 0 and 1.

    Examples
    --------
    >>> tailsum.betta.compute_relative_efficiency_variiable_c()[-1][4]
    1000.0
    """
    return [
        compute_relative_efficiency_curve(_SHAPES_FOR_THRESHOLDS, kappa=kappa, c=c)
        for c in _THRESHOLDS
    ]


def compRelEffCurve(
    shape: ArrayLike = _SHAPES,
    n: ArrayLike = _SIZES,
    kappa: float = 0.01,
    k: int = 20,
    c: float = 100,
    verbose: bool = False,
) -> Curve:
    """LR against the sample size, each value from 50 trials.

    Parameters
    ----------
    shape, n, kappa, k, c
        As for `compute_relative_efficiency_curve`, whose `num_samples` is `n`.
    verbose : bool
        Print μ.

    Returns
    -------
    tuple
        The sample sizes, LR (k rows, and a column for each size), the shapes, μ and c.

    Raises
    ------
    TailsumError
        If a shape is not above 0, a count is not whole, or kappa is not between 0 and 1.

    Examples
    --------
    >>> curve = tailsum.betta.compRelEffCurve([1, 2], [10, 20], k=3)
    >>> curve[1].shape
    (3, 2)
    """
    curve = _curve(shape, n, kappa, c, replicates=k, trials=_TRIALS)
    if verbose:
        print(f"mu = {curve[3]:.6g} at c = {c:g}")
    return curve


def compRelEffVarShape(kappa: float = 0.005) -> list[Curve]:
    """A curve for ten shapes from 1 up to each of 2, 3, 4 and 5.

    Parameters
    ----------
    kappa : float
        An estimate misses if it is further than kappa·μ from μ.

    Returns
    -------
    list of tuple
        Each as from `compRelEffCurve`.

    Raises
    ------
    TailsumError
        If kappa is not between 0 and 1.

    Examples
    --------
    >>> len(tailsum.betta.compRelEffVarShape())
    4
    """
    return [compRelEffCurve(shapes, kappa=kappa) for shapes in _WIDENING_SHAPES]


def compRelEffVarC(kappa: float = 0.005) -> list[Curve]:
    """A curve for each c of 100, 200, …, 1000, with the shapes 1, 1.2, …, 2.8.

    Parameters
    ----------
    kappa : float
        An estimate misses if it is further than kappa·μ from μ.

    Returns
    -------
    list of tuple
        Each as from `compRelEffCurve`.

    Raises
    ------
    TailsumError
        If kappa is not between 0 and 1.

    Examples
    --------
    >>> tailsum.betta.compRelEffVarC()[-1][4]
    1000.0
    """
    return [compRelEffCurve(_SHAPES_FOR_THRESHOLDS, kappa=kappa, c=c) for c in _THRESHOLDS]


def compRelEffVarShapeVarMin(
    kappa: float = 0.005, c: float = 100, ALPHA: Sequence[ArrayLike] = _RISING_SHAPES
) -> list[Curve]:
    """A curve for each list of shapes.

    Parameters
    ----------
    kappa : float
        An estimate misses if it is further than kappa·μ from μ.
    c : float
        The threshold.
    ALPHA : sequence of array_like
        By default ten shapes 0.1 apart, from each of 1, 1.5, 2 and 2.5.

    Returns
    -------
    list of tuple
        Each as from `compRelEffCurve`.

    Raises
    ------
    TailsumError
        If a shape is not above 0, or kappa is not between 0 and 1.

    Examples
    --------
    >>> len(tailsum.betta.compRelEffVarShapeVarMin(ALPHA=[[1, 2], [2, 3]]))
    2
    """
    return [compRelEffCurve(shapes, kappa=kappa, c=c) for shapes in ALPHA]


def _curve(
    shapes: ArrayLike, sizes: ArrayLike, kappa: float, c: float, *, replicates: int, trials: int
) -> Curve:
    mu = compute_mu(shapes, c)
    values = _lr_values(shapes, sizes, c, mu, kappa, replicates=replicates, trials=trials)
    # Copies, so that a caller who edits the result leaves the defaults alone.
    return np.array(sizes), values, np.array(shapes), mu, c


def _lr_values(
    shapes: ArrayLike,
    sizes: ArrayLike,
    c: float,
    mu: float,
    kappa: float,
    *,
    replicates: int,
    trials: int,
) -> Floats:
    samples.check_tolerance(mu, kappa)
    replicates, trials = samples.whole("k", replicates), samples.whole("k", trials)
    counts = [samples.whole("a sample size", size) for size in np.ravel(sizes).tolist()]
    sampler, seed = Sampler(samples.pareto_model(shapes).factors), samples.global_seed()
    counter = MissCounter(sampler.table, finite_number("c", c), mu, kappa)

    def column(place: int) -> Floats:
        keys = [sampler.key(seed, "betta", place, row) for row in range(replicates)]
        misses = np.array([counter.count(key, counts[place], trials) for key in keys])
        return samples.log_ratio(misses[:, 0], misses[:, 1])

    columns = list(ordered_map(column, range(len(counts)), available_cores()))
    return np.array(columns).reshape(len(counts), replicates).T
