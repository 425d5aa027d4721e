"""The laws of single factors. A factor adds loading × (loc + scale × standard) to the sum."""

import math
import sys
from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass, field, replace
from numbers import Real
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tailsum.errors import TailsumError

if TYPE_CHECKING:
    from tailsum.model.scipy_law import StandardLaw

Floats = NDArray[np.float64]


def finite_number(name: str, value: object) -> float:
    """Return `value` as a float, or refuse it by name."""
    if isinstance(value, bool) or not isinstance(value, (float, Real)):
        raise TailsumError(f"{name} must be a number, got {value!r}")
    # Converted first: a float32 would turn the limit itself into infinity.
    number = value if isinstance(value, int) else float(value)
    if not abs(number) <= sys.float_info.max:
        raise TailsumError(f"{name} must be finite, got {value}")
    return float(number)


def require_instance(name: str, value: object, kind: type) -> None:
    """Refuse by name a value that is not of this class of the public interface."""
    if not isinstance(value, kind):
        raise TailsumError(f"{name} must be a tailsum.{kind.__name__}, got {type(value).__name__}")


@dataclass(frozen=True, kw_only=True)
class Factor(ABC):
    """One independent term of the sum. Its methods describe that term, loading included."""

    loc: float = 0.0
    scale: float = 1.0
    loading: float = 1.0
    name: str | None = None

    # Makes NumPy scalars leave `c * factor` to __rmul__.
    __array_ufunc__ = None

    def __post_init__(self) -> None:
        for key in ("loc", "loading"):
            object.__setattr__(self, key, finite_number(key, getattr(self, key)))
        self._require_positive("scale")
        if abs(self.shift) > 1e300 or (self.loading and not 1e-300 <= abs(self.slope) <= 1e300):
            raise TailsumError(
                "loading × loc must be at most 1e300 in size, and loading × scale from 1e-300 to "
                f"1e300, got {self.shift:g} and {self.slope:g}"
            )

    def _require_positive(self, key: str) -> None:
        value = finite_number(key, getattr(self, key))
        if value <= 0:
            raise TailsumError(f"{key} must be above 0, got {value:g}")
        object.__setattr__(self, key, value)

    def __mul__(self, multiplier: float) -> Self:
        return replace(self, loading=self.loading * finite_number("a loading", multiplier))

    __rmul__ = __mul__

    def __neg__(self) -> Self:
        return self * -1.0

    @property
    def shift(self) -> float:
        """The term is shift + slope × standard."""
        return self.loading * self.loc

    @property
    def slope(self) -> float:
        """The term is shift + slope × standard."""
        return self.loading * self.scale

    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest value of the term."""
        if self.slope == 0:
            return self.shift, self.shift
        low, high = sorted(self.shift + self.slope * end for end in self._ends())
        return low, high

    @property
    def tail_index(self) -> float | None:
        """α in P(term > t) ≈ t^−α: inf if lighter than any power, None if unknown."""
        if self.support[1] < math.inf:
            return math.inf
        return self._index(upper=self.slope > 0)

    def sf(self, t: ArrayLike) -> Floats:
        """P(term > t), accurate in relative terms far into the tail."""
        points = np.asarray(t, dtype=np.float64)
        if self.slope == 0:
            return np.asarray(points < self.shift, dtype=np.float64)
        with np.errstate(all="ignore"):
            return self.standard_tail((points - self.shift) / self.slope, upper=self.slope > 0)

    def isf(self, probability: ArrayLike) -> Floats:
        """The value that the term exceeds with the given probability."""
        levels = np.asarray(probability, dtype=np.float64)
        if self.slope == 0:
            return np.full_like(levels, self.shift)
        with np.errstate(all="ignore"):
            return self.shift + self.slope * self.standard_quantile(levels, upper=self.slope > 0)

    def _ends(self) -> tuple[float, float]:
        return -math.inf, math.inf

    @abstractmethod
    def _index(self, *, upper: bool) -> float | None:
        """The tail index of an unbounded side of the standard law."""

    @abstractmethod
    def standard_tail(self, z: Floats, *, upper: bool) -> Floats:
        """The standard law's mass above z, or below it."""

    @abstractmethod
    def standard_quantile(self, mass: Floats, *, upper: bool) -> Floats:
        """The inverse of `standard_tail`."""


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


@dataclass(frozen=True)
class Pareto(_PowerLaw):
    """Pareto I: the standard law has survival t^−alpha on t ≥ 1."""

    def _ends(self) -> tuple[float, float]:
        return 1.0, math.inf


@dataclass(frozen=True)
class Lomax(_PowerLaw):
    """Lomax: the standard law has survival (1 + t)^−alpha on t ≥ 0."""

    def _ends(self) -> tuple[float, float]:
        return 0.0, math.inf


@dataclass(frozen=True)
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
    """Student's t with `df` degrees of freedom. With df = 1 it is the Cauchy law."""

    df: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_positive("df")

    def _index(self, *, upper: bool) -> float:
        return self.df


@dataclass(frozen=True)
class Normal(_Bell):
    """The normal law, with mean `loc` and standard deviation `scale`."""

    def _index(self, *, upper: bool) -> float:
        return math.inf


@dataclass(frozen=True)
class ScipyFactor(Factor):
    """A frozen continuous `scipy.stats` law, which brings its own loc and scale."""

    law: Any = field(compare=False, repr=False)
    _: KW_ONLY
    loc: float = field(init=False, default=0.0)
    scale: float = field(init=False, default=1.0)
    family: str = field(init=False)
    shapes: tuple[float, ...] = field(init=False)
    standard: "StandardLaw" = field(init=False, repr=False)

    def __post_init__(self) -> None:
        from scipy.stats import rv_continuous

        from tailsum.model.scipy_law import standard_law

        if isinstance(self.law, rv_continuous) and not self.law.numargs:
            object.__setattr__(self, "law", self.law())
        if not isinstance(getattr(self.law, "dist", None), rv_continuous):
            raise TailsumError(
                "a factor must be a tailsum factor or a frozen continuous scipy.stats law, "
                f"such as scipy.stats.lognorm(1), got {type(self.law).__name__}"
            )
        family = self.law.dist.name
        shapes, loc, scale = self.law.dist._parse_args(*self.law.args, **self.law.kwds)
        shapes = tuple(_shape(family, shape) for shape in shapes)
        for key, value in (("family", family), ("shapes", shapes), ("loc", loc), ("scale", scale)):
            object.__setattr__(self, key, value)
        super().__post_init__()
        object.__setattr__(self, "standard", standard_law(self.law, shapes))

    def _ends(self) -> tuple[float, float]:
        return self.standard.ends

    def _index(self, *, upper: bool) -> float | None:
        return None

    def standard_tail(self, z: Floats, *, upper: bool) -> Floats:
        return self.standard.side(upper=upper).tail(np.asarray(z if upper else -z))

    def standard_quantile(self, mass: Floats, *, upper: bool) -> Floats:
        return self.standard.side(upper=upper).quantile(mass) * (1.0 if upper else -1.0)


def _shape(family: str, value: object) -> float:
    """A shape may be infinite, as the ends of `truncnorm` are."""
    if isinstance(value, float) and math.isinf(value):
        return value
    return finite_number(f"a shape of scipy.{family}", value)
