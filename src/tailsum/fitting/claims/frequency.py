"""How many claims a year brings, from their dates or years.

The count is negative binomial where Pearson's dispersion test rejects a Poisson count at 5%. The
test of a trend is the score test of a log-linear one, with the dispersion that it leaves.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc, chdtri, ndtr, pdtr, stdtr, stdtrit

from tailsum.files.series.claims import Claims
from tailsum.fitting.claims.sample import Sample
from tailsum.fitting.written import rounded
from tailsum.model.counts import Count, NegativeBinomial, Poisson
from tailsum.model.factors import Floats

_SIGNIFICANCE = 0.05
_FEWEST_YEARS = 3
# A year is only partly covered if, before its first claim or after its last, so many were due.
_CLAIMS_DUE = 7


@dataclass(frozen=True)
class Frequency:
    """The span of the data, and how the yearly counts vary."""

    years: float
    dispersion: float = 1.0
    """Their variance over their mean."""
    degrees: int = 0
    """Of freedom, in `dispersion`; 0 if it is assumed."""
    warnings: tuple[str, ...] = ()

    def count(self, seen: Floats, mean_errors: float = 0.0, spread_errors: float = 0.0) -> Count:
        """For claims that had these chances to pass their deductibles, moved by standard errors."""
        weights, dispersion = 1 / seen, self.dispersion
        variance = weights @ weights / weights.sum() ** 2 + (dispersion - 1) / len(seen)
        if self.degrees and dispersion > 1:
            mean_errors = stdtrit(self.degrees, ndtr(mean_errors))
        if self.degrees:
            dispersion *= chdtri(self.degrees, 0.5) / chdtri(self.degrees, ndtr(spread_errors))
        mean = rounded(weights.sum() / self.years * math.exp(mean_errors * math.sqrt(variance)))
        # Deductibles thin the count, and leave the relative variance of its rate as it is.
        variance = rounded(mean + mean**2 * (dispersion - 1) * self.years / len(seen))
        return NegativeBinomial(mean, variance) if variance > mean else Poisson(mean)


def fit_frequency(claims: Claims, sample: Sample, years: float | None) -> Frequency | None:
    """Over `years` if they are given, else over the calendar years of the claims."""
    if claims.years is None:
        return None if years is None else Frequency(years)
    first = int(claims.years.min())
    counts = np.bincount(claims.years[sample.rows] - first, minlength=np.ptp(claims.years) + 1)
    covered, warnings = _covered(claims, len(counts)), []
    if years is not None and abs(years - covered.sum()) > 1:
        warnings.append(f"the dates span {covered.sum():.3g} years, but the {years:g} given count")
    if len(counts) < _FEWEST_YEARS:
        warnings.append(
            f"the dates span {covered.sum():.2g} years, and it takes {_FEWEST_YEARS} to show how "
            "the count varies, so it is taken to be Poisson"
        )
        return Frequency(years or float(covered.sum()), warnings=tuple(warnings))
    due, degrees = covered * len(sample) / covered.sum(), len(counts) - 1
    pearson = float(((counts - due) ** 2 / due).sum())
    dispersion = pearson / degrees if chdtrc(degrees, pearson) < _SIGNIFICANCE else 1.0
    warnings += _drifts(counts.astype(float), due, first)
    return Frequency(years or float(covered.sum()), dispersion, degrees, tuple(warnings))


def _covered(claims: Claims, count: int) -> Floats:
    """The part of each calendar year that the data cover."""
    covered = np.ones(count)
    if claims.dates is not None:
        first, last = _span(claims.dates)
        gaps = first - first.astype("datetime64[Y]"), last.astype("datetime64[Y]") + 1 - last - 1
        daily = len(claims.dates) / ((last - first).astype(float) + 1)
        for end, gap in zip((0, -1), gaps, strict=True):
            if (days := gap.astype(float)) * daily > _CLAIMS_DUE:
                covered[end] -= days / 366
    return covered


def _span(dates: NDArray[np.datetime64]) -> tuple[Any, Any]:
    """The first and the last day. One date a month, quarter or year stands for that period."""
    days = np.unique(dates)
    months = np.unique(days.astype("datetime64[M]")).astype(int)
    if len(months) < len(days):
        return days[0], days[-1]
    period = math.gcd(12, *np.diff(months))
    ends = months[[0, -1]] // period * period + [0, period]
    start, stop = ends.astype("datetime64[M]").astype("datetime64[D]")
    return start, stop - 1


def _drifts(counts: Floats, due: Floats, first: int) -> Iterator[str]:
    time, left = np.arange(len(counts)), len(counts) - 2
    centred = time - np.average(time, weights=due)
    slope = centred @ counts / (information := centred**2 @ due)
    dispersion = max(((counts - due * (1 + slope * centred)) ** 2 / due).sum() / left, 1)
    if 2 * stdtr(left, -abs(slope) * math.sqrt(information / dispersion)) < _SIGNIFICANCE:
        yield (
            f"the yearly count has a trend of {slope:+.1%} a year, and the model has its average; "
            "set the count's mean to what you expect next year"
        )
    expected = counts[:-1].sum() * due[-1] / due[:-1].sum()
    if counts[-1] < expected / 2 and pdtr(counts[-1], expected) < 1e-3:
        yield (
            f"{first + len(counts) - 1} has {counts[-1]:.0f} claims where {expected:.0f} were "
            "due; if that year is not complete, leave it out"
        )
    if (empty := counts == 0).any() and np.median(counts) == 0:
        yield f"{empty.sum():,} of the years from {first} on have no claim; is a date mistyped?"
