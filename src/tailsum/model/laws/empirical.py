"""A law on listed values, as a factor and as a count."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from tailsum.errors import TailsumError
from tailsum.model.atoms import TIE, Atoms
from tailsum.model.checks import checked_weights, listed, typed
from tailsum.model.counts import Complexes, Count, Counts, complex_log1p, times_log
from tailsum.model.factors import Factor, Floats, finite_number
from tailsum.model.standard import Cumulants

if TYPE_CHECKING:
    from numpy.random import Generator

MAX_VALUES = 1_000_000
_RUN = 64


@dataclass(frozen=True)
class Empirical(Factor):
    """A law on listed values: observed claims, an event table, or a count.

    Parameters
    ----------
    values : list of float
        Up to a million. They may repeat.
    weights : list of float, optional
        Their probabilities. By default all are equally likely.
    loc, scale, loading, name : optional
        As for every `Factor`.

    Raises
    ------
    TailsumError
        If a value is not finite, or the weights do not add up to 1.

    Examples
    --------
    >>> print(tailsum.Empirical([1, 5, 20], [0.5, 0.25, 0.25]).sf(1))
    0.5
    """

    dist_name = "empirical"

    values: Sequence[float]
    weights: Sequence[float] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        given = listed("values", self.values, MAX_VALUES)
        object.__setattr__(self, "values", tuple(finite_number("a value", v) for v in given))
        if self.weights is not None:
            object.__setattr__(self, "weights", checked_weights(self.weights, len(given), "values"))
        if max(map(abs, self.support)) > 1e300:
            raise TailsumError("a value, with its scale and loading, must be at most 1e300 in size")

    @cached_property
    def _atoms(self) -> Atoms:
        places, masses = Atoms.of(self.values, self.weights or np.ones(len(self.values)))
        return Atoms(places, masses / math.fsum(masses))

    @cached_property
    def _outer_masses(self) -> tuple[Floats, Floats]:
        """The mass of the k least values, and of the k greatest."""
        masses = self._atoms.masses.astype(np.longdouble)
        lower, upper = (np.cumsum(np.append(0, m)) for m in (masses, masses[::-1]))
        return (lower / lower[-1]).astype(np.float64), (upper / upper[-1]).astype(np.float64)

    def standard_tail(self, z: Floats, *, upper: bool) -> Floats:
        places = self._atoms.places
        below = np.searchsorted(places, z, side="right" if upper else "left")
        return np.asarray(self._outer_masses[upper][places.size - below if upper else below])

    def standard_quantile(self, mass: Floats, *, upper: bool) -> Floats:
        places = self._atoms.places[:: -1 if upper else 1]
        passed = np.searchsorted(self._outer_masses[upper][1:-1], mass * (1 + TIE), side="right")
        return np.asarray(places[passed])

    def _ends(self) -> tuple[float, float]:
        return float(self._atoms.places[0]), float(self._atoms.places[-1])

    def _index(self, *, upper: bool) -> float:
        return math.inf

    def _log_density(self, z: Floats) -> Floats:
        return np.full_like(z, -np.inf)

    def _breaks(self) -> ArrayLike:
        return ()

    @cached_property
    def _knots(self) -> Floats:
        return self._atoms.places

    def _cumulants(self) -> Cumulants:
        places, masses = self._atoms
        mean = math.fsum(places * masses)
        return Cumulants(mean, *(math.fsum((places - mean) ** k * masses) for k in (2, 3)))


class Constant(Empirical):
    """The one value of `model + 7`. The normal form takes it out of the sum."""

    def __repr__(self) -> str:
        return f"Empirical([{typed(self.mean)}])"


@dataclass(frozen=True)
class Listed(Count):
    """Any other count, by a table of its values."""

    law: Empirical

    def __post_init__(self) -> None:
        values, masses = self.law.atoms
        if np.any(wrong := (values < 0) | (values != np.round(values))):
            raise TailsumError(f"a count takes whole values of 0 or more, not {values[wrong][0]:g}")
        mean = math.fsum(values * masses)
        variance, third = (math.fsum((values - mean) ** k * masses) for k in (2, 3))
        self._set(mean=mean, variance=variance, third=third)

    @property
    def support(self) -> tuple[float, float]:
        return self.law.support

    def log_pmf(self, n: ArrayLike) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(self.law.atoms.at(np.asarray(n, dtype=np.float64)))

    def log_pgf1p(self, w: ArrayLike) -> Complexes:
        small, logs = np.asarray(w, dtype=np.complex128), complex_log1p(w)
        whole, change = np.zeros_like(logs), np.zeros_like(logs)
        for first, terms in self._runs:
            run, rise = polyval(1 + small, terms)
            whole += run * np.exp(exponent := times_log(first, logs))
            change += run * np.expm1(exponent) + small * rise
        with np.errstate(divide="ignore"):
            return np.where(np.abs(change) < 0.5, complex_log1p(change), np.log(whole))

    @cached_property
    def _runs(self) -> list[tuple[float, Floats]]:
        """Short runs of values: the first, and the terms of p(z) and of (p(z) − p(1))/(z − 1)."""
        values, masses = self.law.atoms
        starts = np.flatnonzero(np.diff(values // _RUN, prepend=-1))
        runs = []
        for run, own in zip(*(np.split(a, starts[1:]) for a in (values, masses)), strict=True):
            chances = np.bincount((run - run[0]).astype(np.int64), own)
            above = np.append(np.cumsum(chances[:0:-1])[::-1], 0.0)
            runs.append((float(run[0]), np.column_stack([chances, above])))
        return runs

    def tilt(self, log_m: float) -> tuple[float, float]:
        log_total, masses = self._tilted(log_m)
        return log_total, float(np.sum(masses * self.law.atoms.places))

    def draw(self, generator: "Generator", size: int, log_m: float = 0.0) -> Counts:
        values = self.law.atoms.places.astype(np.int64)
        return np.asarray(generator.choice(values, size, p=self._tilted(log_m)[1]))

    def _tilted(self, log_m: float) -> tuple[float, Floats]:
        logs = np.log(self.law.atoms.masses) + log_m * self.law.atoms.places
        masses = np.exp(logs - logs.max())
        return float(logs.max() + np.log(masses.sum())), masses / masses.sum()

    def _less(self, sure: int) -> Count:
        values, masses = self.law.atoms
        return Listed(Empirical((values - sure).tolist(), masses.tolist()))

    def size_biased_less_one(self) -> Count:
        return self._others

    @cached_property
    def _others(self) -> Count:
        values, masses = self.law.atoms
        return Listed(Empirical((values - 1).tolist(), (values * masses / self.mean).tolist()))
