"""`fit_losses`: from a list of single losses to the law of one, or of a year's total."""

import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field
from os import PathLike
from typing import cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailsum.analysis.risk import risk
from tailsum.errors import TailsumError, faults_at
from tailsum.files.atomic import write_own_files
from tailsum.files.series.claims import read_claims
from tailsum.fitting.claims.checks import fit_warnings, rounding_unit
from tailsum.fitting.claims.frequency import fit_frequency
from tailsum.fitting.claims.interval import Parameters
from tailsum.fitting.claims.sample import Sample, sample_of
from tailsum.fitting.claims.severity import Tail, fit_body
from tailsum.fitting.written import model_text, rounded
from tailsum.methods.request import checked_levels
from tailsum.model.checks import finite_number, positive_number
from tailsum.model.compound import Compound
from tailsum.model.counts import Count
from tailsum.model.factors import Factor, Floats
from tailsum.model.fitted import Fitted, noted
from tailsum.model.model import Model

MIN_EXCESSES = 20

_FEWEST_SIZES = 5
_HEAP = 5


@dataclass(frozen=True, eq=False)
class LossFit:
    """A body up to `threshold`, and a generalised Pareto tail with `xi` and `scale` above it.

    Made by `fit_losses`. The laws are those of whole losses, before any limit or deductible.

    Attributes
    ----------
    claim : law
        That of one loss.
    threshold, excesses, xi, scale
    xi_interval : (float, float)
        95%, by profile likelihood. The tail index is 1 / xi.
    extreme_claims : (law, law)
        `claim` with xi at each end of its interval, and the likeliest scale there.
    count, per_year
        A year's number of losses and its mean, where years or dates were given; else None.
    column, losses, description, warnings

    Examples
    --------
    >>> import numpy, tailsum
    >>> found = tailsum.fit_losses(numpy.random.default_rng(0).pareto(2.5, 1000))
    >>> found.excesses, found.xi_interval[0] < 1 / 2.5 < found.xi_interval[1]
    (100, True)
    """

    claim: Factor = field(repr=False)
    threshold: float
    excesses: int
    xi: float
    xi_interval: tuple[float, float]
    scale: float
    extreme_claims: tuple[Factor, Factor] = field(repr=False)
    per_year: float | None
    losses: Floats = field(repr=False)
    description: str
    warnings: tuple[str, ...]
    _: KW_ONLY
    count: Count | None = None
    column: str | None = None
    _parameters: Parameters = field(default=cast(Parameters, None), repr=False)

    @property
    def model(self) -> Model:
        """One loss or, where there is a `count`, a year's total."""
        return self._total(self.claim)

    def _total(self, claim: Factor) -> Model:
        return Model([claim if self.count is None else Compound(self.count, claim)])

    def value_at_risk(self, levels: float | Iterable[float] = (0.99, 0.999)) -> pd.DataFrame:
        """The value at risk of `model`, and how far the data leave it in doubt.

        Parameters
        ----------
        levels : float or list of float
            Such as 0.995.

        Returns
        -------
        DataFrame
            By level: `var`; `interval_low` and `interval_high`, a 95% interval that takes in every
            parameter; `low` and `high`, the range that xi alone opens; and `numerical_error`.
        """
        chosen = checked_levels(levels)[0]
        runs = [risk(self._total(claim), chosen) for claim in (self.claim, *self.extreme_claims)]
        rows = []
        for best, *others in zip(*runs, strict=True):
            values = [best.var, *(other.var for other in others)]
            low, high = self._parameters.interval(best.level, best.var)
            row = {"var": best.var, "low": min(values), "high": max(values)}
            row["numerical_error"] = best.var_std_error
            rows.append(row | {"interval_low": low, "interval_high": high})
        return pd.DataFrame(rows, pd.Index(chosen, name="level"))

    def xi_by_threshold(self) -> pd.DataFrame:
        """The tail, fitted again above each of some 25 thresholds. Choose one where xi has settled.

        Returns
        -------
        DataFrame
            By threshold: `excesses`, `xi`, and the `low` and `high` end of its 95% interval.
        """
        claims, rows = self._parameters.claims, {}
        most = min(max(6 * self.excesses, 10 * MIN_EXCESSES), len(claims) - 1)
        counts = np.geomspace(most, MIN_EXCESSES, 25)
        for at in sorted({self.threshold, *(_leaving(claims, round(count)) for count in counts)}):
            if _is_enough(claims.above(at)):
                tail = _tail(claims, at)[0]
                rows[tail.threshold] = (len(tail.claims), *tail.shapes)
        index = pd.Index(list(rows), name="threshold")
        return pd.DataFrame(list(rows.values()), index, ["excesses", "xi", "low", "high"])

    def write(self, folder: str | PathLike[str]) -> None:
        """Write model.yaml, which `tailsum estimate` and `tailsum risk` read."""
        write_own_files(folder, {"model.yaml": model_text(self.model, [self.description]).encode()})


def fit_losses(
    data: ArrayLike | str | PathLike[str],
    *,
    column: str | None = None,
    threshold: float | None = None,
    years: float | None = None,
    limit_column: str | None = None,
    deductible_column: str | None = None,
    amounts: str | None = None,
    date_column: str | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
) -> LossFit:
    """Fit a law to single losses and, given their years or dates, a count.

    Parameters
    ----------
    data : array, DataFrame or path
        One loss in each row.
    column : str, optional
        The column of the losses, if there is a choice.
    threshold : float, optional
        Where the tail begins. By default the largest n^(2/3) of n losses make it, and at least 20.
    years : float, optional
        The years in which the losses arose. The model is then a year's total.
    limit_column, deductible_column : str, optional
        Each claim's terms. A loss at its limit is censored; one below its deductible is never seen.
    amounts : {"whole", "paid"}, optional
        Whether the amounts are before or after the deductible. By default the data tell.
    date_column : str, optional
        Dates or years, from which the count is fitted.
    date_order : {"dmy", "mdy", "ymd"}, optional
        For dates that do not settle it.
    sheet : str, optional
        The sheet of a workbook.

    Returns
    -------
    LossFit

    Raises
    ------
    TailsumError
        If the data cannot be read, or leave too few losses for a tail.

    Examples
    --------
    >>> import numpy, pandas, tailsum
    >>> paid = numpy.random.default_rng(0).pareto(2.5, 1000).clip(max=5)
    >>> claims = pandas.DataFrame({"paid": paid, "limit": 5})
    >>> tailsum.fit_losses(claims, limit_column="limit", years=10).count
    Poisson(100)
    """
    years = None if years is None else positive_number("years", years)
    claims = read_claims(
        data,
        column=column,
        limit_column=limit_column,
        deductible_column=deductible_column,
        date_column=date_column,
        date_order=date_order,
        sheet=sheet,
    )
    with faults_at(claims.source):
        sample, said, warnings = sample_of(claims, amounts)
        tail, unit = _tail(sample, _threshold(sample, threshold))
    if (start := sample.least_seen(tail.threshold)) > sample.deductibles.min():
        left_out, sample = int((sample.amounts <= start).sum()), sample.above(start)
        warnings += [
            f"too few claims have a deductible below {start:g} to tell how common smaller losses "
            f"are, so those are left out ({left_out:,})"
        ] * (left_out > 0)
    frequency = fit_frequency(claims, sample, years)
    fit = Parameters(sample, tail, fit_body(sample, tail.threshold), frequency)
    warnings += [*fit_warnings(claims, fit, unit), *(frequency.warnings if frequency else ())]
    fitted = Fitted.of(len(tail.claims) ** -0.5, warnings)
    claim, low, high = (noted(fit.claim(xi), fitted) for xi in tail.shapes)
    count = fit.count(claim)
    if claims.limits is not None or claims.deductibles is not None:
        least = min(start, tail.threshold)
        said.append(
            f"The model is of whole losses{f' above {least:g}' * (least > 0)}, with no limit."
        )
    rule = " (chosen to leave n^(2/3) of n losses above it)" if threshold is None else ""
    sizes = f"Of {len(sample):,} losses, {len(tail.claims):,} lie above the threshold"
    what = f"A year's total, at {count.mean:.4g} losses a year." if count else "One loss."
    return LossFit(
        claim=claim,
        threshold=tail.threshold,
        excesses=len(tail.claims),
        xi=tail.shapes[0],
        xi_interval=tail.shapes[1:],
        scale=tail.law(tail.shapes[0]).scale,
        extreme_claims=(low, high),
        per_year=count.mean if count else None,
        losses=sample.amounts,
        description=" ".join([what, f"{sizes} {rounded(tail.threshold):.15g}{rule}.", *said]),
        warnings=tuple(warnings),
        count=count,
        column=claims.column,
        _parameters=fit,
    )


def _tail(claims: Sample, at: float) -> tuple[Tail, float]:
    """With the unit of rounding. Amounts rounded to above `at` were above the next midpoint."""
    if unit := rounding_unit(above := claims.above(at), at):
        middle = (math.floor(at / unit + 1e-9) + 0.5) * unit
        at = middle if _is_enough(claims.above(middle)) else at
        above = claims.above(at)
    return Tail(above, at), unit


def _leaving(claims: Sample, count: int) -> float:
    """The loss just below the `count` largest; where that ties with one of them, the next lower.

    A heap at one amount stays below: as many excesses of nearly 0, it would raise xi.
    """
    losses = claims.amounts
    if (losses == losses[-count]).sum() >= _HEAP and _is_enough(claims.above(losses[-count])):
        return float(losses[-count])
    return float(losses[losses < losses[-count]].max(initial=0))


def _is_enough(tail: Sample) -> bool:
    return len(tail) >= MIN_EXCESSES and len(tail.steps[0]) >= _FEWEST_SIZES


def _threshold(claims: Sample, given: float | None) -> float:
    if given is not None:
        at = finite_number("threshold", given)
    elif len(claims) >= 2 * MIN_EXCESSES:
        # Those at their limit tell less, so the tail reaches down until it has enough others.
        exact = np.cumsum(~claims.capped[::-1])
        count = np.searchsorted(exact, max(round(len(claims) ** (2 / 3)), MIN_EXCESSES)) + 1
        at = _leaving(claims, min(int(count), len(claims)))
    else:
        raise TailsumError(f"a fit needs {2 * MIN_EXCESSES} losses, got {len(claims)}")
    if at < 0:
        raise TailsumError(f"the threshold must be 0 or more, got {at:g}")
    if not _is_enough(above := claims.above(at)):
        raise TailsumError(
            f"a tail needs {MIN_EXCESSES} losses of at least {_FEWEST_SIZES} sizes, but "
            f"{len(above)} of {len(above.steps[0])} lie above {at:g}"
            + f", and {above.capped.sum():,} are at their limit" * bool(above.capped.any())
            + "; choose a lower threshold" * (at > 0)
        )
    return at
