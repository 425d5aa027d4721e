"""The families that claims are fitted with. Each standard law starts at 0."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tailsum.errors import TailsumError
from tailsum.model.factors import LOG_ROOT_TWO_PI, Factor, Floats, finite_number
from tailsum.model.standard import distance_below

_MAX_MU = 600.0
_MAX_GAMMA_SHAPE = 1e6
_FRACTION_TERMS = 60


class _Severity(Factor):
    def _ends(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _index(self, *, upper: bool) -> float:
        return math.inf

    def standard_tail(self, z: Floats, *, upper: bool) -> Floats:
        return np.exp(self._log_tail(z, upper=upper))

    def _excess(self, z: Floats, *, upper: bool) -> Floats:
        if not upper:
            return super()._excess(z, upper=upper)
        return np.maximum(self._stop_loss(np.maximum(z, 0.0)), 0.0) + np.maximum(-z, 0.0)

    def _stop_loss(self, z: Floats) -> Floats:
        """E max(Z − z, 0) for z ≥ 0."""
        raise NotImplementedError


@dataclass(frozen=True)
class LogNormal(_Severity):
    """The standard law is exp(mu + sigma × a standard normal).

    Parameters
    ----------
    mu, sigma : float
        The mean and the standard deviation of the logarithm.
    loc, scale, loading, name : optional
        As for every `Factor`.

    Raises
    ------
    TailsumError
        If `sigma` is not above 0, or `mu` is outside ±600.

    Examples
    --------
    >>> round(tailsum.LogNormal(0, 1).mean, 4)
    1.6487
    """

    dist_name = "lognormal"

    mu: float
    sigma: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_positive("sigma")
        object.__setattr__(self, "mu", finite_number("mu", self.mu))
        if abs(self.mu) > _MAX_MU:
            raise TailsumError(
                f"mu is the mean of the logarithm, and must be within ±{_MAX_MU:g}, got {self.mu:g}"
            )

    def standard_quantile(self, mass: Floats, *, upper: bool) -> Floats:
        from scipy.special import ndtri

        return np.asarray(np.exp(self.mu + (-self.sigma if upper else self.sigma) * ndtri(mass)))

    def _score(self, z: Floats) -> Floats:
        return (np.log(np.maximum(z, 0.0)) - self.mu) / self.sigma

    def standard_tail(self, z: Floats, *, upper: bool) -> Floats:
        from scipy.special import ndtr

        return np.asarray(ndtr(-self._score(z) if upper else self._score(z)))

    def _log_tail(self, z: Floats, *, upper: bool) -> Floats:
        from scipy.special import log_ndtr

        return np.asarray(log_ndtr(-self._score(z) if upper else self._score(z)))

    def _log_density(self, z: Floats) -> Floats:
        score = ((logs := np.log(z)) - self.mu) / self.sigma
        logs = -0.5 * score**2 - logs - math.log(self.sigma) - LOG_ROOT_TWO_PI
        return np.where(z <= 0, -np.inf, logs)

    def _stop_loss(self, z: Floats) -> Floats:
        from scipy.special import log_ndtr

        above = np.exp(self.mu + self.sigma**2 / 2 + log_ndtr(self.sigma - self._score(z)))
        return np.asarray(above - np.exp(np.log(z) + self._log_tail(z, upper=True)))


class _ByHazard(_Severity):
    """A law whose survival is exp(−H(z))."""

    def _log_tail(self, z: Floats, *, upper: bool) -> Floats:
        hazard = self._hazard(np.minimum(np.maximum(z, 0.0), self._ends()[1]))
        return -hazard if upper else np.log(-np.expm1(-hazard))

    def standard_quantile(self, mass: Floats, *, upper: bool) -> Floats:
        return self._point(-np.log(mass) if upper else -np.log1p(-mass))

    def _hazard(self, z: Floats) -> Floats:
        raise NotImplementedError

    def _point(self, hazard: Floats) -> Floats:
        raise NotImplementedError


@dataclass(frozen=True)
class GPD(_ByHazard):
    """Generalised Pareto: the standard law has survival (1 + xi·t)^(−1/xi) on t ≥ 0.

    Parameters
    ----------
    xi : float
        Above 0, the tail index is 1/xi. At 0 the law is exponential, and below 0 it is bounded.
    loc, scale, loading, name : optional
        As for every `Factor`.

    Raises
    ------
    TailsumError
        If `xi` is not a finite number.

    Examples
    --------
    >>> tailsum.GPD(0.5, scale=0.3).tail_index
    2.0
    """

    dist_name = "gpd"

    xi: float

    def __post_init__(self) -> None:
        super().__post_init__()
        xi = finite_number("xi", self.xi)
        object.__setattr__(self, "xi", xi if abs(xi) > 1e-100 else 0.0)

    def _ends(self) -> tuple[float, float]:
        return 0.0, -1 / self.xi if self.xi < 0 else math.inf

    def _index(self, *, upper: bool) -> float:
        return 1 / self.xi if self.xi > 0 else math.inf

    def _hazard(self, z: Floats) -> Floats:
        if not self.xi:
            return z
        hazard = np.log1p(self.xi * z) / self.xi
        return hazard if self.xi > 0 else np.where(z >= self._ends()[1], np.inf, hazard)

    def _point(self, hazard: Floats) -> Floats:
        return np.expm1(self.xi * hazard) / self.xi if self.xi else hazard

    def _log_density(self, z: Floats) -> Floats:
        return np.where((z < 0) | (z >= self._ends()[1]), -np.inf, -(1 + self.xi) * self._hazard(z))

    def _poles(self) -> ArrayLike:
        return self._ends()[1:] if self.xi < -1 else ()

    def _log_density_near(self, anchors: Floats, offsets: Floats) -> Floats:
        rest = distance_below(self._ends()[1], anchors, offsets)
        logs = -(1 + 1 / self.xi) * np.log(-self.xi * rest)
        return np.where((anchors + offsets < 0) | (rest <= 0), -np.inf, logs)

    def _stop_loss(self, z: Floats) -> Floats:
        if self.xi >= 1:
            return np.full_like(z, np.inf)
        return np.exp((self.xi - 1) * self._hazard(z)) / (1 - self.xi)


@dataclass(frozen=True)
class Weibull(_ByHazard):
    """The standard law has survival exp(−t^shape) on t ≥ 0.

    Parameters
    ----------
    shape : float
        Below 1 the tail is heavy, though lighter than any power.
    loc, scale, loading, name : optional
        As for every `Factor`.

    Raises
    ------
    TailsumError
        If `shape` is not above 0.

    Examples
    --------
    >>> round(tailsum.Weibull(0.5).mean, 6)
    2.0
    """

    dist_name = "weibull"

    shape: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_positive("shape")

    def _hazard(self, z: Floats) -> Floats:
        return z**self.shape

    def _point(self, hazard: Floats) -> Floats:
        return np.asarray(hazard ** (1 / self.shape))

    def _log_tail(self, z: Floats, *, upper: bool) -> Floats:
        logs = super()._log_tail(z, upper=upper)
        return logs if upper else np.where(logs < -600, self.shape * np.log(np.fmax(z, 0.0)), logs)

    def _log_density(self, z: Floats) -> Floats:
        logs = math.log(self.shape) + _power_log(self.shape - 1, z) - self._hazard(z)
        return np.where((z < 0) | (z == np.inf), -np.inf, logs)

    def _stop_loss(self, z: Floats) -> Floats:
        from scipy.special import gamma, gammaincc

        return np.asarray(gamma(1 + 1 / self.shape) * gammaincc(1 / self.shape, self._hazard(z)))


@dataclass(frozen=True)
class Gamma(_Severity):
    """The standard law has a density in proportion to t^(shape − 1)·exp(−t) on t ≥ 0.

    Parameters
    ----------
    shape : float
        At 1 the law is exponential.
    loc, scale, loading, name : optional
        As for every `Factor`.

    Raises
    ------
    TailsumError
        If `shape` is not above 0, or is above 1e6.

    Examples
    --------
    >>> round(tailsum.Gamma(25, scale=0.04).mean, 6)
    1.0
    """

    dist_name = "gamma"

    shape: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_positive("shape")
        if self.shape > _MAX_GAMMA_SHAPE:
            raise TailsumError(f"shape must be at most {_MAX_GAMMA_SHAPE:g}, got {self.shape:g}")

    def standard_tail(self, z: Floats, *, upper: bool) -> Floats:
        from scipy.special import gammainc, gammaincc

        return np.asarray((gammaincc if upper else gammainc)(self.shape, np.maximum(z, 0.0)))

    def standard_quantile(self, mass: Floats, *, upper: bool) -> Floats:
        from scipy.special import gammainccinv, gammaincinv

        return np.asarray((gammainccinv if upper else gammaincinv)(self.shape, mass))

    def _log_density(self, z: Floats) -> Floats:
        logs = _power_log(self.shape - 1, z) - z - math.lgamma(self.shape)
        return np.where((z < 0) | (z == np.inf), -np.inf, logs)

    def _log_tail(self, z: Floats, *, upper: bool) -> Floats:
        logs = np.array(np.log(self.standard_tail(z, upper=upper)))
        if np.any(far := (logs < -660) & (z > 0) & (z < np.inf)):
            points = np.asarray(z)[far]
            ratio = self._upper_fraction(points) if upper else self._lower_series(points)
            logs[far] = self._log_density(points) + np.log(points) + np.log(ratio)
        return logs

    def _upper_fraction(self, z: Floats) -> Floats:
        """The tail over z·f(z), by Legendre's continued fraction."""
        rest = np.zeros_like(z)
        for k in range(_FRACTION_TERMS, 0, -1):
            rest = k * (k - self.shape) / (z + 2 * k + 1 - self.shape - rest)
        return 1 / (z + 1 - self.shape - rest)

    def _lower_series(self, z: Floats) -> Floats:
        from scipy.special import hyp1f1

        return np.asarray(hyp1f1(1.0, self.shape + 1, z) / self.shape)

    def _stop_loss(self, z: Floats) -> Floats:
        weighted = np.where(z > 0, z * np.exp(self._log_density(z)), 0.0)
        return (self.shape - z) * self.standard_tail(z, upper=True) + weighted

    def _accuracy(self, *, upper: bool) -> tuple[float, float]:
        return 1e-14 * (10 + self.shape), 0.0


def _power_log(power: float, z: Floats) -> Floats:
    """log z^power, which is 0 at z = 0 for a power of 0."""
    return power * np.log(z) if power else np.zeros_like(z)
