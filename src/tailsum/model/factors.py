"""The paper's laws, and the wrapper of a continuous SciPy law. `laws/` has the others."""

import math
from abc import abstractmethod
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from tailsum.errors import TailsumError
from tailsum.model.atoms import Atoms
from tailsum.model.atoms import Floats as Floats
from tailsum.model.base import Factor as Factor
from tailsum.model.base import times
from tailsum.model.checks import finite_number as finite_number
from tailsum.model.checks import require_instance as require_instance
from tailsum.model.checks import typed
from tailsum.model.standard import distance_below

if TYPE_CHECKING:
    from tailsum.model.scipy_laws.law import StandardLaw

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


@dataclass(frozen=True)
class _PowerLaw(Factor):
    alpha: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_positive("alpha")

    def _index(self, *, upper: bool) -> float:
        return self.alpha

    def standard_tail(self, z: Floats, *, upper: bool) -> Floats:
        log_tail = -self.alpha * np.log1p(np.maximum(z - self._ends()[0], 0.0))
        return np.exp(log_tail) if upper else -np.expm1(log_tail)

    def standard_quantile(self, mass: Floats, *, upper: bool) -> Floats:
        log_tail = np.log(mass) if upper else np.log1p(-mass)
        return self._ends()[0] + np.expm1(-log_tail / self.alpha)

    def _log_tail(self, z: Floats, *, upper: bool) -> Floats:
        log_tail = -self.alpha * np.log1p(np.maximum(z - self._ends()[0], 0.0))
        return log_tail if upper else np.log(-np.expm1(log_tail))

    def _log_density(self, z: Floats) -> Floats:
        above = z - self._ends()[0]
        logs = math.log(self.alpha) - (self.alpha + 1) * np.log1p(above)
        return np.where(above < 0, -np.inf, logs)

    def _excess(self, z: Floats, *, upper: bool) -> Floats:
        if not upper or self.alpha <= 1:
            return np.full_like(z, np.inf) if upper else super()._excess(z, upper=upper)
        above = z - self._ends()[0]
        area = np.exp((1 - self.alpha) * np.log1p(np.maximum(above, 0.0))) / (self.alpha - 1)
        return area + np.maximum(-above, 0.0)


@dataclass(frozen=True)
class Pareto(_PowerLaw):
    """Pareto I: the standard law has survival t^−alpha on t ≥ 1.

    Parameters
    ----------
    alpha : float
        The tail index. The mean is finite only above 1.
    loc, scale, loading, name : optional
        As for every `Factor`.

    Raises
    ------
    TailsumError
        If `alpha` is not above 0.

    Examples
    --------
    >>> print(tailsum.Pareto(2, scale=5).sf(10).round(6))
    0.25
    """

    dist_name = "pareto"

    def _ends(self) -> tuple[float, float]:
        return 1.0, math.inf


@dataclass(frozen=True)
class Lomax(_PowerLaw):
    """Lomax, or Pareto II: the standard law has survival (1 + t)^−alpha on t ≥ 0.

    Parameters
    ----------
    alpha : float
        The tail index. The mean is finite only above 1.
    loc, scale, loading, name : optional
        As for every `Factor`.

    Raises
    ------
    TailsumError
        If `alpha` is not above 0.

    Examples
    --------
    >>> print(tailsum.Lomax(2).sf(9).round(6))
    0.01
    """

    dist_name = "lomax"

    def _ends(self) -> tuple[float, float]:
        return 0.0, math.inf


class _Bell(Factor):
    """A t law, or the normal law as its limit."""

    def standard_tail(self, z: Floats, *, upper: bool) -> Floats:
        from tailsum.kernel.student import t_tail

        return t_tail(self._index(upper=upper), z if upper else -z)

    def standard_quantile(self, mass: Floats, *, upper: bool) -> Floats:
        from tailsum.kernel.student import t_quantile

        return t_quantile(self._index(upper=upper), mass) * (1.0 if upper else -1.0)

    @abstractmethod
    def _index(self, *, upper: bool) -> float: ...


@dataclass(frozen=True)
class StudentT(_Bell):
    """Student's t. With df = 1 it is the Cauchy law.

    Parameters
    ----------
    df : float
        The degrees of freedom, which are the index of both tails.
    loc, scale, loading, name : optional
        As for every `Factor`.

    Raises
    ------
    TailsumError
        If `df` is not above 0.

    Examples
    --------
    >>> tailsum.StudentT(3).tail_index
    3.0
    """

    dist_name = "student_t"

    df: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_positive("df")

    def _index(self, *, upper: bool) -> float:
        return self.df

    def _log_density(self, z: Floats) -> Floats:
        from scipy.special import poch

        peak = math.log(poch(self.df / 2, 0.5)) - 0.5 * math.log(self.df * math.pi)
        size = np.abs(z) / math.sqrt(self.df)
        return peak - (self.df + 1) * np.where(size > 1e100, np.log(size), np.log1p(size**2) / 2)

    def _log_tail(self, z: Floats, *, upper: bool) -> Floats:
        tail = self.standard_tail(z, upper=upper)
        # Where it underflows, the leading term of its expansion.
        far = self._log_density(z) + np.log(np.abs(z) / self.df + 1 / np.abs(z))
        return np.where((tail < 1e-300) & np.isfinite(z), far, np.log(tail))


@dataclass(frozen=True)
class Normal(_Bell):
    """The normal law.

    Parameters
    ----------
    loc, scale : float, optional
        The mean and the standard deviation.
    loading, name : optional
        As for every `Factor`.

    Raises
    ------
    TailsumError
        If `scale` is not above 0.

    Examples
    --------
    >>> print(tailsum.Normal(10, 2).log_sf(14).round(3))
    -3.783
    """

    dist_name = "normal"

    loc: float = 0.0
    scale: float = 1.0

    def _index(self, *, upper: bool) -> float:
        return math.inf

    def _log_tail(self, z: Floats, *, upper: bool) -> Floats:
        from scipy.special import log_ndtr

        return np.asarray(log_ndtr(-z if upper else z))

    def _log_density(self, z: Floats) -> Floats:
        return -0.5 * z**2 - LOG_ROOT_TWO_PI


@dataclass(frozen=True)
class ScipyFactor(Factor):
    """A continuous SciPy law, wrapped so that it can be multiplied, layered or named.

    A `Model` takes a SciPy law as it is. Either way its far tails are checked, and are rebuilt from
    its density where SciPy's own functions fail.

    Parameters
    ----------
    law : frozen scipy.stats law
        It brings its own loc and scale.
    loading, name : optional
        As for every `Factor`.

    Raises
    ------
    TailsumError
        If the law is not frozen and continuous, or its tails cannot be trusted.

    Examples
    --------
    >>> import scipy.stats
    >>> 2 * tailsum.ScipyFactor(scipy.stats.fisk(3))
    2 * ScipyFactor(scipy.stats.fisk(3))
    """

    law: Any = field(compare=False, repr=False)
    _: KW_ONLY
    loc: float = field(init=False, default=0.0)
    scale: float = field(init=False, default=1.0)
    family: str = field(init=False)
    shapes: tuple[float, ...] = field(init=False)
    standard: "StandardLaw" = field(init=False, repr=False)

    def __post_init__(self) -> None:
        from scipy.stats import rv_continuous

        from tailsum.model.scipy_laws.law import standard_law

        if isinstance(self.law, rv_continuous) and not self.law.numargs:
            object.__setattr__(self, "law", self.law())
        if not isinstance(getattr(self.law, "dist", None), rv_continuous):
            raise TailsumError(
                "a factor must be a tailsum factor or a frozen scipy.stats law, "
                f"such as scipy.stats.lognorm(1), got {type(self.law).__name__}"
            )
        family = self.law.dist.name
        shapes, loc, scale = self.law.dist._parse_args(*self.law.args, **self.law.kwds)
        shapes = tuple(_shape(family, shape) for shape in shapes)
        for key, value in (("family", family), ("shapes", shapes), ("loc", loc), ("scale", scale)):
            object.__setattr__(self, key, value)
        super().__post_init__()
        object.__setattr__(self, "standard", standard_law(self.law, shapes))

    def __repr__(self) -> str:
        placing = [f"loc={typed(self.loc)}"] * (self.loc != 0)
        placing += [f"scale={typed(self.scale)}"] * (self.scale != 1)
        law = f"scipy.stats.{self.family}({', '.join([*map(typed, self.shapes), *placing])})"
        name = "" if self.name is None else f", name={self.name!r}"
        return times(self.loading, f"ScipyFactor({law}{name})")

    def _ends(self) -> tuple[float, float]:
        return self.standard.ends

    def standard_tail(self, z: Floats, *, upper: bool) -> Floats:
        return self.standard.side(upper=upper).tail(np.asarray(z if upper else -z))

    def standard_quantile(self, mass: Floats, *, upper: bool) -> Floats:
        return self.standard.side(upper=upper).quantile(mass) * (1.0 if upper else -1.0)

    def _log_density(self, z: Floats) -> Floats:
        return self.standard.log_density(np.ravel(z)).reshape(np.shape(z))

    @property
    def _beta_shapes(self) -> tuple[float, ...] | None:
        from tailsum.model.scipy_laws.law import is_builtin

        shapes = {"beta": self.shapes, "arcsine": (0.5, 0.5)}.get(self.family)
        return shapes if shapes and is_builtin(self.law) else None

    def _poles(self) -> ArrayLike:
        shapes = self._beta_shapes
        return (1.0,) if shapes and shapes[1] < 1 else ()

    def _log_density_near(self, anchors: Floats, offsets: Floats) -> Floats:
        from scipy.special import betaln

        a, b = self._beta_shapes or ()
        z, rest = anchors + offsets, distance_below(1.0, anchors, offsets)
        logs = (a - 1) * np.log(z) + (b - 1) * np.log(rest) - betaln(a, b)
        return np.where((z > 0) & (rest > 0), logs, -np.inf)

    @property
    def _atoms(self) -> Atoms:
        return self.standard.atoms

    def _breaks(self) -> ArrayLike:
        return self.standard.breaks

    def _accuracy(self, *, upper: bool) -> tuple[float, float]:
        side = self.standard.side(upper=upper)
        return side.relative_error, side.floor


def _shape(family: str, value: object) -> float:
    """A shape may be infinite, as the ends of `truncnorm` are."""
    if isinstance(value, float) and math.isinf(value):
        return value
    return finite_number(f"a shape of scipy.{family}", value)
