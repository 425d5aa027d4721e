"""E exp(wX) of the standard Lomax and Student t laws, continued over the upper half-plane.

A point is given as (log |w|, arg w), because a tail of index 0.05 still depends on values of w
far below the least double. Arrays have a row for each law and a column for each point.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import special

from tailsum.model.factors import Floats

Complexes = NDArray[np.complex128]

# The power series loses a factor exp(|w| − Re w) to cancellation. Past this gap the continued
# fraction, whose length falls as 1/gap, takes over.
_SERIES_GAP = 2.0

_POWERS = np.arange(1, 57)
_LOG_GAMMA_SERIES = np.append(np.euler_gamma, special.zeta(_POWERS[1:])) / _POWERS


@dataclass(frozen=True)
class LomaxLaws:
    """M(w) = α e^−w [Γ(−α) (−w)^α − Σ w^k / (k! (k − α))], or M(−w) where `mirrored`."""

    alpha: Floats
    mirrored: bool

    def on_axis(self, log_w: Floats) -> tuple[Floats, Floats]:
        """Re M and log Im M just above the positive axis. Past arg M = π/2 they stand still."""
        if self.mirrored:
            return self.value(log_w, np.zeros(1)).real, np.full_like(log_w, -np.inf)
        log_w = np.minimum(log_w, np.log1p(self.alpha))
        w = np.exp(log_w)
        real = self.alpha * np.exp(-w) * (self._branch(log_w, np.zeros(1)).real - self._series(w))
        return real, self.alpha * log_w - w + (np.log(np.pi) - special.gammaln(self.alpha))

    def log_value(self, log_w: Floats, angle: Floats) -> Complexes:
        """log M, up to a multiple of 2πi."""
        return _log(self.value(log_w, angle))

    def value(self, log_w: Floats, angle: Floats) -> Complexes:
        """M itself."""
        angle = np.pi - angle if self.mirrored else angle
        size = np.exp(log_w)
        w = size * np.exp(1j * angle)
        far = size - w.real > _SERIES_GAP
        near_w = np.where(far, 0, w)
        value: Complexes = self._branch(log_w, angle) - self._series(near_w)
        value *= self.alpha * np.exp(-near_w)
        if far.any():
            value[far] = _continued_fraction(np.broadcast_to(self.alpha, w.shape)[far], w[far])
        return value.conj() if self.mirrored else value

    @cached_property
    def _pole(self) -> tuple[Floats, Floats, Floats]:
        """m and ε in α = m + ε, and log(Γ(1 − ε) m! Γ(1 + ε) / Γ(1 + α)) / ε."""
        whole = np.rint(self.alpha)
        # What follows is smooth in ε, so that 1e-30 gives its limit at 0 to the last bit.
        rest = np.where(self.alpha == whole, 1e-30, self.alpha - whole)
        steps = np.arange(1, whole.max() + 1)
        rising = (np.log1p(rest / steps) * (steps <= whole)).sum(axis=1, keepdims=True)
        log_gamma = (rest ** (_POWERS - 1) * _LOG_GAMMA_SERIES).sum(axis=1, keepdims=True)
        return whole, rest, log_gamma - rising / rest

    def _branch(self, log_w: Floats, angle: Floats) -> Complexes:
        """Γ(−α) (−w)^α together with the series' term k = m: their poles at whole α cancel."""
        whole, rest, offset = self._pole
        log_w = np.maximum(log_w, np.where(whole > 0, -700.0, -np.inf))
        turn = np.expm1(1j * rest * (angle - np.pi))
        excess = np.expm1(rest * (log_w + offset)) * (turn + 1) + turn
        power = np.exp(whole * log_w - special.gammaln(whole + 1))
        return np.asarray(power * excess * (np.exp(1j * whole * angle) / -rest))

    def _series(self, w: NDArray[np.inexact]) -> NDArray[np.inexact]:
        """Σ w^k / (k! (k − α)) without the term k = m."""
        reach = np.abs(w).max()
        k = np.arange(int(8 + 11 * np.sqrt(reach) + 1.1 * reach), -1, -1)[:, None, None]
        coefficients = 1 / np.where(k == self._pole[0], np.inf, k - self.alpha)
        # Powers of w / 16 stay in range where 1 / k! alone would underflow.
        coefficients *= np.cumprod(np.append(1.0, 16 / k[-2::-1]))[::-1, None, None]
        w = w / 16
        total = np.zeros_like(w)
        for coefficient in coefficients:
            total *= w
            total += coefficient
        return total


def _continued_fraction(alpha: Floats, w: Complexes) -> Complexes:
    """α e^−w E_{α+1}(−w), by Legendre's fraction for the exponential integral."""
    base = alpha + 1 - w
    tail = np.zeros_like(w)
    for k in range(int(25 + 180 / (np.abs(w) - w.real).min()), 0, -1):
        tail = k * (alpha + k) / (base + 2 * k - tail)
    return alpha / (base - tail)


@dataclass(frozen=True)
class StudentLaws:
    """M(w) = 2 (−iw/2)^ν K_ν(−iw) / Γ(ν), the transform of a t variable over √df, for ν = df/2."""

    nu: Floats

    def on_axis(self, log_w: Floats) -> tuple[Floats, Floats]:
        """Re M and log Im M just above the positive axis. Past arg M = π/2 they stand still."""
        log_w = np.minimum(log_w, np.log(self.nu + 1 + np.cbrt(self.nu)))
        half = np.exp(log_w) / 2
        log_front = self.nu * (log_w - np.log(2)) - special.gammaln(self.nu)
        series = _bessel_series(half**2, self.nu + 1, terms=np.inf)
        log_bessel = log_front + np.log(series / self.nu)
        far = half > 1
        log_bessel[far] = np.log(
            special.jv(np.broadcast_to(self.nu, far.shape)[far], 2 * half[far])
        )
        return self._value(log_w, np.zeros(1)).real, np.log(np.pi) + log_front + log_bessel

    def log_value(self, log_w: Floats, angle: Floats) -> Complexes:
        """log M, up to a multiple of 2πi."""
        return _log(self._value(log_w, angle))

    def _value(self, log_w: Floats, angle: Floats) -> Complexes:
        # At this size M is below 1e-200 on every path taken, and its factors would overflow.
        log_half = np.minimum(log_w, np.log(1000)) - np.log(2)
        half, turn = np.exp(log_half), 1j * (angle - np.pi / 2)
        terms = np.maximum(np.rint(self.nu), 1)
        value = _bessel_series(-((half * np.exp(turn)) ** 2), 1 - self.nu, terms=terms)
        # Near 0, where K_ν overflows, the first terms of the series are all of M.
        log_rest = 2 * np.minimum(terms, self.nu) * log_half - 2 * special.gammaln(terms)
        near = (log_half < -22) | ((log_half < 0) & (log_rest < -46))
        if (small := self.nu[:, 0] < 0.9).any():
            nu = self.nu[small]
            front = special.gamma(1 - nu) / special.gamma(1 + nu)
            value[small] -= front * np.exp(2 * nu * (log_half[small] + turn))
        nu, turn = (np.broadcast_to(part, near.shape)[~near] for part in (self.nu, turn))
        half = half[~near]
        point = 2 * half * np.exp(turn)
        front = 2 * half**nu / special.gamma(nu)
        value[~near] = front * special.kve(nu, point) * np.exp(nu * turn - point)
        return value.astype(np.complex128)


def _bessel_series(
    v: NDArray[np.inexact], start: Floats, *, terms: Floats | float
) -> NDArray[np.inexact]:
    """Σ (−v)^k / (k! (start)_k) over k < terms, for |v| ≤ 1."""
    total = np.ones_like(v)
    for k in range(int(min(np.max(terms), 13)) - 1, 0, -1):
        total = 1 - v * total * np.where(k < terms, 1 / (k * (start + k - 1)), 0)
    return total


def _log(value: Complexes) -> Complexes:
    """The complex logarithm from real functions, which NumPy vectorises."""
    return np.asarray(np.log(np.abs(value)) + 1j * np.arctan2(value.imag, value.real))
