"""The one result type of every estimator."""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Self

from tailsum.errors import TailsumError
from tailsum.methods.tabular import Row, Tabular
from tailsum.model.factors import StudentT


class Doubt(str):
    """A warning that another method would do better. `methods/solve.py` adds which."""


@dataclass(frozen=True)
class Estimate(Tabular):
    """What `estimate` returns for one x: P(S > x), and how far to trust it.

    Attributes
    ----------
    x, probability : float
    method : str
        The one that answered.
    std_error : float or None
        With no simulation, a limit on the numerical error. None for `asymptotic`.
    n, seed : int
        The draws and their seed. With no simulation, 0 and None.
    warnings : tuple of str
        They are not printed for you, so check them.
    hits : int or None
        For `crude`: the draws above x.
    degrees_of_freedom : int or None
        For Sobol points: one less than the number of scramblings.
    bounds : (float, float) or None
        For `asymptotic`: limits on the probability that hold for certain.
    fit_digits : int or None
        For a fitted model: the digits that its data support. The errors leave that doubt out.

    Examples
    --------
    >>> low, high = tailsum.estimate(tailsum.Pareto(2), 10).interval(0.99)
    >>> round(low, 9), round(high, 9)
    (0.01, 0.01)
    """

    x: float
    method: str
    probability: float
    std_error: float | None
    n: int
    seed: int | None
    warnings: tuple[str, ...] = ()
    hits: int | None = field(default=None, kw_only=True)
    degrees_of_freedom: int | None = field(default=None, kw_only=True)
    bounds: tuple[float, float] | None = field(default=None, kw_only=True)
    fit_digits: int | None = field(default=None, kw_only=True)

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """A confidence interval within [0, 1]: exact binomial for `crude`, else normal or t."""
        if not 0 < level < 1:
            raise TailsumError(f"level must lie between 0 and 1, got {level}")
        if self.hits is not None:
            return _clopper_pearson(self.hits, self.n, level)
        if self.std_error is None:
            return self.bounds or (0.0, 1.0)
        half_width = self._critical_value(level) * self.std_error
        return max(self.probability - half_width, 0.0), min(self.probability + half_width, 1.0)

    def warned(self, *warnings: str) -> Self:
        """The same result with further warnings."""
        return replace(self, warnings=self.warnings + warnings) if warnings else self

    def _rows(self) -> list[Row]:
        low, high = self.interval()
        row: Row = {key: getattr(self, key) for key in ("x", "method", "probability", "std_error")}
        row |= {"ci_low": low, "ci_high": high}
        return [row | {key: getattr(self, key) for key in ("n", "seed", "warnings", "fit_digits")}]

    def _critical_value(self, level: float) -> float:
        if self.degrees_of_freedom is None:
            from statistics import NormalDist

            return -NormalDist().inv_cdf((1 - level) / 2)
        return _student_critical_value(self.degrees_of_freedom, level)


def relative_half_width(estimate: Estimate) -> float:
    """The longer side of the 95% interval, over the estimate."""
    low, high = estimate.interval()
    value = estimate.probability
    return max(value - low, high - value) / value if value > 0 else math.inf


@lru_cache(maxsize=64)
def _student_critical_value(degrees_of_freedom: int, level: float) -> float:
    return float(StudentT(degrees_of_freedom).isf((1 - level) / 2))


def _clopper_pearson(hits: int, n: int, level: float) -> tuple[float, float]:
    from scipy.special import betainccinv, betaincinv

    outside = (1 - level) / 2
    low = betaincinv(hits, n - hits + 1, outside) if hits > 0 else 0.0
    high = betainccinv(hits + 1, n - hits, outside) if hits < n else 1.0
    return float(low), float(high)
