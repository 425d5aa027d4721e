"""Value at risk, expected shortfall and each term's part of it, by Gil-Pelaez's inversion.

For a sum S of independent terms with the characteristic function φ, and a shock W,

    P(WS > x)      = 1/2         + (1/π) ∫ Im(φ(u) E e^(−iux/W)) du / u
    E[WT; WS > x]  = E[WT] / 2   + (1/π) ∫ Im(E[T e^(iuS)] E[W e^(−iux/W)]) du / u

where T is a term, or S itself. W is 1 or √(df/χ²), so the means over W are transforms of a χ law.
The trapezoidal rule takes the same nodes for every sum, in units of a guess at x. So the time is
linear in the number of terms, all parts together cost no more than the total, and a shock is free.
The error is absolute, about 1e-8 in the probability, so it serves moderate levels only.
"""

import copy
import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebval, chebvander
from scipy.special import erfc, expit, hyp1f1, ndtri, poch, stdtrit

from tailsum.errors import Unresolved
from tailsum.methods.fourier.sides import TwoSided
from tailsum.methods.fourier.transform import Complexes, Transform
from tailsum.model.factors import Floats

LEVELS = (0.9, 0.9999)

# u × (the guess) = log(1 + e^v), on an even grid in v: geometric near 0, where a power tail makes
# φ rough, and even further out, where e^(−iux) swings.
_STEP, _REACH = 0.75, 120
_V = np.arange(-19, _REACH, _STEP)
_NODES = np.logaddexp(0, _V)
# The taper smooths the density's jump at the median, whose φ would fade too slowly. That leaves
# ripples around 0, which die out like a normal density: hence x must lie near its guess.
_WEIGHTS = _STEP * expit(_V) / _NODES / math.pi * erfc((_NODES - _REACH / 2) / 12) / 2
# There the tail is a Chebyshev series in t, with x / guess = _MIDDLE × _WIDTH^t.
_MIDDLE, _WIDTH, _DEGREE = 1.22, 1.63, 23
_FINE = np.linspace(-1, 1, 513)
_FINE_BASIS = chebvander(_FINE, _DEGREE).T
_TRIES = 12


class Sums:
    """W × Σ multipliers[k] × laws[k]. `shock` is the df of W, or None for W = 1."""

    def __init__(self, laws: Sequence[TwoSided], shock: float | None) -> None:
        self._laws, self._shock, self._shift = laws, shock, 1.0
        self._transform = Transform(laws)
        self._medians = np.array([law.median for law in laws])
        self._mean_shock = math.sqrt(shock / 2) / poch((shock - 1) / 2, 0.5) if shock else 1.0
        self._reaches: dict[float, Floats] = {}

    def shifted(self, shift: float) -> "Sums":
        """On the same tables, with every node moved, which shows the error."""
        moved = copy.copy(self)
        moved._shift, moved._reaches = shift, {}
        return moved

    def risk(self, multipliers: Floats, level: float) -> tuple[Floats, Floats]:
        """The value at risk and the shortfall, for each row. NaN where a term has no mean."""
        guess, t = self._guess(multipliers, level), np.zeros(len(multipliers))
        moments, days = np.zeros((len(t), len(_NODES)), complex), np.flatnonzero(guess)
        for _ in range(_TRIES):
            series, moments[days] = self._series(multipliers[days] / guess[days, None])
            series[:, 0] -= 1 - level
            t[days] = _root(series)
            if not len(days := days[np.abs(t[days]) > 1]):
                break
            guess[days] *= _WIDTH ** (0.75 * t[days])
        else:
            raise Unresolved(f"the law is too lopsided for a quantile at {level:g}")
        halves = self._halves(multipliers, 1 - level).sum(axis=1)
        var = guess * _MIDDLE * _WIDTH**t + self._centre(multipliers)
        return var, (halves + guess * self._integral(moments, t)) / (1 - level)

    def beyond(self, multipliers: Floats, x: float) -> tuple[float, Floats]:
        """For one sum and an x above its centre: the tail, and each term's mean within it."""
        guess = (x - self._centre(multipliers)) / _MIDDLE * self._shift
        if not guess > 0:
            raise Unresolved("takes only an x above the median")
        scaled, t = multipliers / guess, np.array([-math.log(self._shift, _WIDTH)])
        tail = float(chebval(t[0], self._series(scaled[None])[0][0]))
        phi, moments = self._transform.of_terms(scaled, _NODES)
        if self._shock:
            moments += (scaled * self._medians)[:, None] * phi
            moments *= np.exp(1j * _NODES * (scaled @ self._medians))
        # The other terms' product comes from both ends, as a φ may be too small to divide by.
        moments[1:] *= np.cumprod(phi[:-1], axis=0)
        moments[:-1] *= np.cumprod(phi[:0:-1], axis=0)[::-1]
        return tail, self._halves(multipliers, tail) + guess * self._integral(moments, t)

    def _centre(self, multipliers: Floats) -> Floats | float:
        """Without a shock the medians are a constant, and stay out of the transforms."""
        return 0.0 if self._shock else multipliers @ self._medians

    def _series(self, scaled: Floats) -> tuple[Floats, Complexes]:
        """For multipliers in units of the guess: the tail as a series in t, and E[S e^(iuS)]."""
        phi, moments = self._transform.of_sums(scaled, _NODES)
        if self._shock:
            centre = (scaled @ self._medians)[:, None]
            turn = np.exp(1j * _NODES * centre)
            phi, moments = phi * turn, (moments + centre * phi) * turn
        series = (phi @ _kernel(self._shock, 0)).imag
        series[:, 0] += 0.5
        return series, moments

    def _guess(self, multipliers: Floats, level: float) -> Floats:
        """The terms' own quantiles, added as those of normal terms would be."""
        if level not in self._reaches:
            each = [[s.isf(2 - 2 * level) for s in (p.losses, p.gains)] for p in self._laws]
            widened = stdtrit(self._shock, level) / ndtri(level) if self._shock else 1
            self._reaches[level] = np.array(each).T * widened * self._shift / 1.35
        reach = np.where(multipliers > 0, *self._reaches[level])
        return np.asarray(np.hypot.reduce(multipliers * reach, axis=1, initial=0))

    def _halves(self, multipliers: Floats, tail: float) -> Floats:
        """E[WT] / 2 for each term; but a median that is a constant counts within the tail."""
        each = self._transform.means / 2 + self._medians * (0.5 if self._shock else tail)
        return np.where(multipliers, self._mean_shock * multipliers * each, 0)

    def _integral(self, moments: Complexes, t: Floats) -> Floats:
        kernel = chebvander(t, _DEGREE) @ _kernel(self._shock, 1).T
        terms = self._mean_shock * (moments * kernel).imag
        # Before the first node the terms fall off geometrically, and slowly for an index near 1.
        ratio = np.clip(terms[:, 0] / np.where(terms[:, 1], terms[:, 1], 1), 0, 0.99)
        return np.asarray(terms.sum(axis=1) + terms[:, 0] * ratio / (1 - ratio))


def _root(series: Floats) -> Floats:
    """Where each falling Chebyshev series is 0, by two chord steps; ±2 if that is beyond ±1."""
    values, rows = series @ _FINE_BASIS, np.arange(len(series))
    above = (values > 0).sum(axis=1)
    cell = above.clip(1, len(_FINE) - 1)
    slope = (values[rows, cell] - values[rows, cell - 1]) / (_FINE[1] - _FINE[0])
    slope = np.minimum(slope, -1e-300)
    t = (_FINE[cell] - values[rows, cell] / slope).clip(-1, 1)
    t = (t - (chebvander(t, _DEGREE) * series).sum(axis=1) / slope).clip(-1, 1)
    return np.asarray(np.where(above == cell, t, 2 * np.sign(above - cell)))


@lru_cache(maxsize=256)
def _kernel(shock: float | None, order: int) -> Complexes:
    """Each node's weight times E[W^order e^(−iux/W)] / E[W^order], as a series in t."""
    t = chebpts1(_DEGREE + 1)
    s = np.outer(_NODES, _MIDDLE * _WIDTH**t)
    if shock:
        half, s = (shock - order) / 2, s / math.sqrt(2 * shock)
        odd = 2 * poch(half, 0.5) * s * hyp1f1(half + 0.5, 1.5, -s * s)
        waves = hyp1f1(half, 0.5, -s * s) - 1j * odd
    else:
        waves = np.exp(-1j * s)
    if not order:  # The first node stands for all before it, whose terms fall in step with u.
        waves[0] /= -math.expm1(-_STEP)
    return np.asarray(_WEIGHTS[:, None] * waves @ np.linalg.inv(chebvander(t, _DEGREE)).T)
