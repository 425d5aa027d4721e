"""How many claims there are: the laws of a count N."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tailsum.errors import TailsumError
from tailsum.model.atoms import Floats
from tailsum.model.checks import AsTyped, finite_number, positive_number

if TYPE_CHECKING:  # Loading it would slow every command's start.
    from numpy.random import Generator

Complexes = NDArray[np.complex128]
Counts = NDArray[np.int64]

MAX_COUNT = 10**9
"""For a fixed count, and for a count's mean."""


@dataclass(frozen=True)
class Count(ABC, AsTyped):
    """A law on 0, 1, 2, ..., with its mean, variance and third central moment."""

    mean: float = field(init=False, repr=False)
    variance: float = field(init=False, repr=False)
    third: float = field(init=False, repr=False, compare=False)

    def _set(self, **values: float) -> None:
        vars(self).update(values)
        if self.mean > MAX_COUNT:
            raise TailsumError(f"a count's mean can be {MAX_COUNT:,} at most, got {self.mean:g}")

    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest count."""
        return 0.0, math.inf

    @property
    def _radius(self) -> float:
        """The w from which E (1 + w)^N is infinite."""
        return math.inf

    def _less(self, sure: int) -> "Count":
        """The count less some claims that always come. Only a listed one has such, and more."""
        raise NotImplementedError

    @abstractmethod
    def log_pmf(self, n: ArrayLike) -> Floats:
        """log P(N = n), for whole n."""

    def pmf(self, n: ArrayLike) -> Floats:
        """P(N = n), for whole n."""
        return np.exp(self.log_pmf(n))

    @abstractmethod
    def log_pgf1p(self, w: ArrayLike) -> Complexes:
        """log E (1 + w)^N, accurate for small complex w."""

    def pgf(self, z: ArrayLike) -> Complexes:
        """The generating function E z^N."""
        return np.exp(self.log_pgf1p(np.asarray(z) - 1.0))

    @abstractmethod
    def tilt(self, log_m: float) -> tuple[float, float]:
        """log E m^N, and the mean of the law in proportion to pmf(n)·mⁿ; inf if there is none."""

    @abstractmethod
    def draw(self, generator: "Generator", size: int, log_m: float = 0.0) -> Counts:
        """Independent counts from the law in proportion to pmf(n)·mⁿ."""

    @abstractmethod
    def size_biased_less_one(self) -> "Count":
        """How many others a claim picked at random has beside it: (n + 1)·pmf(n + 1)/mean."""


@dataclass(frozen=True)
class Poisson(Count):
    """The Poisson count, for a `Compound`.

    Parameters
    ----------
    mean : float

    Raises
    ------
    TailsumError
        If `mean` is not above 0, or is above 1e9.

    Examples
    --------
    >>> tailsum.Poisson(40).variance
    40.0
    """

    mean: float

    def __post_init__(self) -> None:
        mean = positive_number("mean", self.mean)
        self._set(mean=mean, variance=mean, third=mean)

    def log_pmf(self, n: ArrayLike) -> Floats:
        from scipy.stats import poisson

        return np.asarray(poisson.logpmf(n, self.mean))

    def log_pgf1p(self, w: ArrayLike) -> Complexes:
        return self.mean * np.asarray(w, dtype=np.complex128)

    def tilt(self, log_m: float) -> tuple[float, float]:
        return self.mean * math.expm1(log_m), self.mean * math.exp(log_m)

    def draw(self, generator: "Generator", size: int, log_m: float = 0.0) -> Counts:
        return generator.poisson(self.tilt(log_m)[1], size)

    def size_biased_less_one(self) -> Count:
        return self


@dataclass(frozen=True)
class NegativeBinomial(Count):
    """A Poisson count whose mean is gamma distributed: E z^N = (1 − beta·(z − 1))^−r.

    Parameters
    ----------
    mean, variance : float

    Raises
    ------
    TailsumError
        If the variance is not above the mean, or the mean is not above 0.

    Examples
    --------
    >>> tailsum.NegativeBinomial(60, 180).r
    30.0
    """

    mean: float
    variance: float

    def __post_init__(self) -> None:
        mean, variance = (
            positive_number("mean", self.mean),
            finite_number("variance", self.variance),
        )
        if variance <= mean:
            raise TailsumError(
                f"variance must be above the mean, {mean:g}, got {variance:g}; "
                f"use a {'poisson' if variance == mean else 'binomial'} count"
            )
        if variance > MAX_COUNT * mean:
            raise TailsumError(f"variance can be {MAX_COUNT:,} times the mean at most")
        self._set(mean=mean, variance=variance, third=variance * (2 * variance / mean - 1))

    @property
    def _radius(self) -> float:
        return 1 / self.beta

    @property
    def beta(self) -> float:
        """The variance over the mean, less 1."""
        return (self.variance - self.mean) / self.mean

    @property
    def r(self) -> float:
        """The shape, which is 1 for a geometric count."""
        return self.mean / self.beta

    def log_pmf(self, n: ArrayLike) -> Floats:
        from scipy.stats import nbinom

        return np.asarray(nbinom.logpmf(n, self.r, 1 / (1 + self.beta)))

    def log_pgf1p(self, w: ArrayLike) -> Complexes:
        return -self.r * complex_log1p(-self.beta * np.asarray(w))

    def tilt(self, log_m: float) -> tuple[float, float]:
        if (used := self.beta * math.expm1(log_m)) >= 1:
            return math.inf, math.inf
        return -self.r * math.log1p(-used), self.mean * math.exp(log_m) / (1 - used)

    def draw(self, generator: "Generator", size: int, log_m: float = 0.0) -> Counts:
        return generator.poisson(generator.gamma(self.r, self.tilt(log_m)[1] / self.r, size))

    def size_biased_less_one(self) -> Count:
        mean = self.mean + self.beta
        return NegativeBinomial(mean, mean * (1 + self.beta))


@dataclass(frozen=True)
class Binomial(Count):
    """The count of successes in independent trials. With p = 1 it is a fixed count.

    Parameters
    ----------
    n : int
        The number of trials.
    p : float
        The chance of each.

    Raises
    ------
    TailsumError
        If `n` is not a whole number, or `p` is not above 0 and at most 1.

    Examples
    --------
    >>> tailsum.Binomial(500, 0.01).mean
    5.0
    """

    n: int
    p: float

    def __post_init__(self) -> None:
        n, p = finite_number("n", self.n), finite_number("p", self.p)
        if not (0 <= n <= 2**53 and n == int(n)):
            raise TailsumError(f"n must be a whole number of 0 or more, got {n:g}")
        if not 0 < p <= 1:
            raise TailsumError(f"p must be above 0 and at most 1, got {p:g}")
        variance = n * p * (1 - p)
        self._set(n=int(n), p=p, mean=n * p, variance=variance, third=variance * (1 - 2 * p))

    @property
    def support(self) -> tuple[float, float]:
        return float(self.n if self.p == 1 else 0), float(self.n)

    def log_pmf(self, n: ArrayLike) -> Floats:
        from scipy.stats import binom

        return np.asarray(binom.logpmf(n, self.n, self.p))

    def log_pgf1p(self, w: ArrayLike) -> Complexes:
        return times_log(self.n, complex_log1p(self.p * np.asarray(w)))

    def tilt(self, log_m: float) -> tuple[float, float]:
        if self.p == 1:
            return self.n * log_m, self.n
        log_each = math.log1p(self.p * math.expm1(log_m))
        return self.n * log_each, self.mean * math.exp(log_m - log_each)

    def draw(self, generator: "Generator", size: int, log_m: float = 0.0) -> Counts:
        return generator.binomial(self.n, min(self.tilt(log_m)[1] / max(self.n, 1), 1.0), size)

    def size_biased_less_one(self) -> Count:
        return Binomial(self.n - 1, self.p)


def complex_log1p(w: ArrayLike) -> Complexes:
    """NumPy's own adds 1 to a complex number first."""
    small = np.asarray(w, dtype=np.complex128)
    x, y = small.real, small.imag
    with np.errstate(all="ignore"):
        size = np.where(abs(small) < 0.5, np.log1p(x * (2 + x) + y * y) / 2, np.log(abs(1 + small)))
    return np.asarray(size + 1j * np.arctan2(y, 1 + x))


def times_log(count: float, logs: Complexes) -> Complexes:
    """Part by part, as a complex product would turn log 0 into NaN."""
    return (
        np.asarray(count * logs.real + 1j * (count * logs.imag)) if count else np.zeros_like(logs)
    )
