"""What every factor tells. A factor adds loading × (loc + scale × standard) to the sum."""

import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from tailsum.errors import TailsumError
from tailsum.model.atoms import Atoms, Floats, aligned
from tailsum.model.checks import AsTyped, finite_number, nonzero_divisor, positive_number, typed
from tailsum.model.counts import Count
from tailsum.model.fitted import Fitted
from tailsum.model.standard import Cumulants, Standard

if TYPE_CHECKING:
    from numpy.random import Generator

    from tailsum.model.laws.layer import Layer
    from tailsum.model.model import Model

# The features of a tree, as a refusal words them: "factor 2 has ...".
COUNT = "a count of claims"
POINT_MASS = "a point mass"
NO_DENSITY = "a law with no density function"
NESTED = "a total within it"
SHOCK = "a shock"


def inner(feature: str) -> str:
    """The feature of a term that holds a sum with this dependence."""
    return f"{feature} on a part of the model"


INNER_SHOCK = inner(SHOCK)
PLAIN = frozenset({NO_DENSITY})
"""All that a sum of independent continuous laws can have, as in the paper's models."""
_NO_FEATURES = frozenset[str]()
_FEW = 16
"""Python sorts so few points five times as fast as NumPy, and every question asks for some."""


def times(multiplier: float, text: str) -> str:
    """The text of a product."""
    return (
        "" if multiplier == 1 else "-" if multiplier == -1 else f"{typed(multiplier)} * "
    ) + text


def plus(constant: float) -> str:
    """The text that adds a constant."""
    return f" {'+-'[constant < 0]} {typed(abs(constant))}" if constant else ""


@dataclass(frozen=True, kw_only=True)
class Factor(Standard, AsTyped):
    """One term of a sum: loading × (loc + scale × a standard law). The base of every law.

    `c * factor` and `factor / c` change the loading. `+` and `-` make a `Model` of independent
    terms, so `X + X` is not `2 * X`. The methods describe the whole term, loading included.

    Parameters
    ----------
    loc, scale, loading : float, optional
        `scale` is above 0. A negative `loading` turns the law over.
    name : str, optional
        For messages, contributions and a portfolio's loadings.

    Raises
    ------
    TailsumError
        If a parameter is out of range.

    Notes
    -----
    For a continuous law of your own, derive a frozen dataclass. `standard_tail` and
    `standard_quantile` take arrays, and `upper` chooses the side; keep each side accurate where it
    is small. With these two it can be simulated. Add `_log_density` for `convolution`, `_ends` if
    it is bounded on a side, and `_index(self, *, upper)` if you know that side's tail index. A
    model refuses a law whose parts disagree. For point masses, use `Mixture` and `Empirical`.

    Examples
    --------
    >>> import dataclasses
    >>> import numpy as np
    >>> @dataclasses.dataclass(frozen=True)
    ... class LogLogistic(tailsum.Factor):
    ...     shape: float
    ...     def standard_tail(self, z, *, upper):
    ...         return 1 / (1 + np.maximum(z, 0) ** (self.shape if upper else -self.shape))
    ...     def standard_quantile(self, mass, *, upper):
    ...         return (1 / mass - 1) ** (1 / self.shape if upper else -1 / self.shape)
    ...     def _log_density(self, z):
    ...         logs = (self.shape - 1) * np.log(z) - 2 * np.logaddexp(0, self.shape * np.log(z))
    ...         return np.where(z > 0, np.log(self.shape) + logs, -np.inf)
    ...     def _ends(self):
    ...         return 0.0, np.inf
    >>> year = tailsum.Compound(tailsum.Poisson(10), LogLogistic(3, scale=2))
    >>> round(tailsum.risk(year, 0.99).var, 1)
    52.3
    """

    loc: float = 0.0
    scale: float = 1.0
    loading: float = 1.0
    name: str | None = None
    fitted: Fitted | None = field(default=None, compare=False, repr=False)
    _view_of: "Factor | None" = field(default=None, compare=False, repr=False)
    """The node with treaties of which this is the gross, ceded or net loss."""

    dist_name: ClassVar[str | None] = None
    """The `dist` of this law in a model file."""

    # Makes NumPy scalars leave `c * factor` to __rmul__.
    __array_ufunc__ = None

    def __post_init__(self) -> None:
        loc, loading = finite_number("loc", self.loc), finite_number("loading", self.loading)
        scale = positive_number("scale", self.scale)
        vars(self).update(loc=loc, loading=loading, scale=scale)
        if abs(loading * loc) > 1e300 or (loading and not 1e-300 <= abs(loading * scale) <= 1e300):
            raise TailsumError(
                "loading × loc must be at most 1e300 in size, and loading × scale from 1e-300 to "
                f"1e300, got {self.shift:g} and {self.slope:g}"
            )

    def _require_positive(self, key: str) -> None:
        object.__setattr__(self, key, positive_number(key, getattr(self, key)))

    def _call(self, **shown: str | None) -> str:
        return times(self.loading, super()._call(**shown, loading=None, fitted=None))

    def _placed_text(self, standard: str) -> str:
        """For a node that is typed as an expression, not as a call of its class."""
        return times(self.slope, standard) + plus(self.shift)

    def __mul__(self, multiplier: float) -> Self:
        return replace(self, loading=self.loading * finite_number("a loading", multiplier))

    __rmul__ = __mul__

    def __neg__(self) -> Self:
        return self * -1.0

    def __truediv__(self, divisor: float) -> Self:
        return replace(self, loading=self.loading / nonzero_divisor(divisor))

    def __add__(self, other: object) -> "Model":
        return self._alone() + other

    def __radd__(self, other: object) -> "Model":
        return other + self._alone()

    def __sub__(self, other: object) -> "Model":
        return self._alone() - other

    def __rsub__(self, other: object) -> "Model":
        return other - self._alone()

    def layer(self, deductible: float = 0.0, limit: float | None = None) -> "Layer":
        """The payment min(max(term − deductible, 0), limit)."""
        return self._alone().layer(deductible, limit)

    # The package's one import circle: a law builds the nodes above it, and holds any of them.
    def _alone(self) -> "Model":
        from tailsum.model.model import Model

        return Model([self])

    @staticmethod
    def _part(item: object, role: str, *, single: bool = False) -> "Factor":
        """Whatever the user gave for a part of this law, as a factor."""
        from tailsum.model.model import as_part

        return as_part(item, role, single=single)

    @property
    def children(self) -> tuple["Factor", ...]:
        """The laws that this one is made of."""
        return ()

    def rebuilt(self, children: Sequence["Factor"]) -> Self:
        """The same node on other children."""
        return self

    @cached_property
    def plain(self) -> "Factor":
        """The same law, with any treaties in it worked into nodes that the methods know."""
        if self.has_formula:
            return self
        parts = [child.plain for child in self.children]
        return self if all(map(operator.is_, parts, self.children)) else self.rebuilt(parts)

    @cached_property
    def has_formula(self) -> bool:
        """Whether `sf` and its kin answer. A total, or a law that holds one, has no formula."""
        return not (parts := self.children) or all(part.has_formula for part in parts)

    @property
    def is_linear(self) -> bool:
        """Whether its moments follow from its children's, as a sum's or a mixture's do."""
        return False

    @cached_property
    def depth(self) -> int:
        """The most sums and counts on a path to a leaf."""
        return max([0] + [child.depth for child in self.children])

    @cached_property
    def laws(self) -> int:
        """The number of laws with a formula that this one is built from."""
        return 1 if self.has_formula else sum(child.laws for child in self.children)

    @cached_property
    def work(self) -> float:
        """About how many random values one draw takes."""
        return 1.0 if self.has_formula else max(child.work for child in self.children)

    @cached_property
    def features(self) -> frozenset[str]:
        """All that a method must list to take this term."""
        return self._features() if self.slope else frozenset()

    def _features(self) -> frozenset[str]:
        found = _NO_FEATURES.union(*[child.features for child in self.children])
        if not self.has_formula:
            return found | {NESTED}
        found = found | {POINT_MASS} if self.atoms.places.size else found - {POINT_MASS}
        return found | {NO_DENSITY} if type(self)._log_density is Standard._log_density else found

    @property
    def claims(self) -> tuple[Count | None, "Factor"]:
        """The count, if the term is a total of like claims, and what one claim adds to the sum."""
        return None, self

    def jumps(self) -> Iterator[tuple[float, "Factor"]]:
        """Laws of which one large value makes the term large, each with its mean number of draws.

        Each stands under the loadings above it. Deductibles and shifts on the way are left out.
        """
        if self.has_formula:
            yield 1.0, self
        elif self.slope and (self.is_linear or self.support[1] == math.inf):
            for draws, part in self._carriers():
                yield from ((draws * rate, law) for rate, law in (part * self.slope).jumps())

    def _carriers(self) -> Sequence[tuple[float, "Factor"]]:
        """The same for the standard law, one level down."""
        return [(1.0, child) for child in self.children]

    @cached_property
    def may_have_atoms(self) -> bool:
        """False only if the term has no point mass."""
        return not self.has_formula or bool(self.atoms.places.size)

    def has_mass_at_top(self) -> bool:
        """Whether the greatest value is a point mass, as a layer of a total's is taken to be."""
        if not self.has_formula:
            return self.support[1] < math.inf
        return bool(self.atoms.at(np.array([self.support[1]])).any())

    @cached_property
    def location(self) -> tuple[float, float]:
        """A rough centre and spread, from which a search can start."""
        centre, spread = self._location()
        return self.shift + self.slope * centre, self.slope * spread

    def _location(self) -> tuple[float, float]:
        if not self.has_formula:
            return self.children[0].location
        high, middle, low = self.standard_quantile(np.array([0.25, 0.5, 0.75]), upper=True).tolist()
        # Quartiles that are orders of magnitude apart would blur the low quantiles.
        return (middle, high - low) if 0 < abs(high - low) < 10 * (1 + abs(middle)) else (0.0, 1.0)

    @cached_property
    def cumulants(self) -> Cumulants:
        """The first three. Raises NotApplicable where they depend on the law of a total."""
        if not self.slope:
            return Cumulants(self.shift, 0.0, 0.0)
        (mean, variance, third), slope = self._cumulants(), self.slope
        square = slope * slope
        return Cumulants(self.shift + slope * mean, square * variance, square * slope * third)

    def why_no_mean(self) -> str | None:
        """Why the right tail has no mean, or None if it has one."""
        if (index := self.tail_index) is not None:
            return (
                f"has tail index {index:.3g}, and a mean needs more than 1" if index <= 1 else None
            )
        if not self.has_formula:
            heavy = any((child * self.slope).why_no_mean() for child in self.children)
        else:
            heavy = self._is_power_without_mean() or not self.stop_loss(self.isf(0.5)) < math.inf
        return "has a tail index of at most 1, and a mean needs more than 1" if heavy else None

    def _is_power_without_mean(self) -> bool:
        """Whether far quantiles follow one power, of index 1 or less. They outlast a weak tail."""
        with np.errstate(all="ignore"):
            gaps = np.diff(self.isf(10.0 ** -np.array([6.0, 7.5, 9.0, 10.5])))
            first, second = 1.5 / np.diff(np.log10(gaps))
            return bool(abs(first - second) < 1e-4 and 0 < second < 1 + 1e-4)

    def draw(self, generator: "Generator", size: int) -> Floats:
        """Independent draws of the term, kept so far within range that they can be added."""
        if self.has_formula or not self.slope:
            return self.isf(np.maximum(generator.random(size), 2.0**-54)).clip(-1e300, 1e300)
        return self.shift + self.slope * self._draw(generator, size)

    def _draw(self, generator: "Generator", size: int) -> Floats:
        """Of the standard law, for a node that has no formula."""
        raise NotImplementedError

    @cached_property
    def shift(self) -> float:
        """The term is shift + slope × standard."""
        return self.loading * self.loc

    @cached_property
    def slope(self) -> float:
        """The term is shift + slope × standard."""
        return self.loading * self.scale

    @cached_property
    def support(self) -> tuple[float, float]:
        """The least and the greatest value of the term."""
        shift, slope = self.shift, self.slope
        if slope == 0:
            return shift, shift
        low, high = self._ends() if slope > 0 else self._ends()[::-1]
        return shift + slope * low, shift + slope * high

    @property
    def tail_index(self) -> float | None:
        """α in P(term > t) ≈ t^−α: inf if lighter than any power, None if unknown."""
        return self.index(upper=True)

    @cached_property
    def atoms(self) -> Atoms:
        """The point masses of the term."""
        if self.slope == 0:
            return Atoms.of([self.shift], [1.0])
        if not self._atoms.places.size or (self.shift, self.slope) == (0, 1):
            return self._atoms
        return Atoms.of(self.shift + self.slope * self._atoms.places, self._atoms.masses)

    @cached_property
    def breaks(self) -> Floats:
        """The points where the density is known not to be smooth, its finite ends among them."""
        return self._placed(self._breaks() if self.slope else ())

    @cached_property
    def poles(self) -> Floats:
        """The breaks at which the density is infinite, and `log_density_near` loses no digits."""
        return self._placed(self._poles() if self.slope else ())

    @cached_property
    def knots(self) -> Floats:
        """Rising points between which both tails are smooth and change little."""
        return self._placed(self._knots) if self.slope else np.array([self.shift])

    @cached_property
    def mean(self) -> float:
        """E term: ±inf if one tail has no mean, NaN if neither has."""
        low, high = self.support
        centre = low if low > -math.inf else high if high < math.inf else float(self.isf(0.5))
        return centre + float(self.stop_loss(centre)) - float(self.excess(centre, upper=False))

    def sf(self, t: ArrayLike) -> Floats:
        """P(term > t), accurate in relative terms far into the tail."""
        return self.beyond(t, upper=True)

    def isf(self, probability: ArrayLike) -> Floats:
        """The least value that the term exceeds with at most the given probability."""
        return self.inverse(probability, upper=True)

    def log_sf(self, t: ArrayLike) -> Floats:
        """log P(term > t)."""
        return self.log_beyond(t, upper=True)

    def log_cdf(self, t: ArrayLike) -> Floats:
        """log P(term ≤ t)."""
        return self.log_beyond(t, upper=False, closed=True)

    def log_density(self, t: ArrayLike) -> Floats:
        """The log density of the continuous part, which has the mass that the atoms leave."""
        if self.slope == 0:
            return np.full(np.shape(t), -np.inf)
        with np.errstate(all="ignore"):
            logs = self._log_density(self._standardised(t))
        return logs if self.slope == 1 else logs - math.log(abs(self.slope))

    def log_density_near(self, anchors: Floats, offsets: Floats) -> Floats:
        """`log_density` at anchors + offsets, however small an offset from one of `poles` is."""
        if not self.poles.size:
            return self.log_density(anchors + offsets)
        with np.errstate(all="ignore"):
            logs = self._log_density_near((anchors - self.shift) / self.slope, offsets / self.slope)
        return logs - math.log(abs(self.slope))

    def stop_loss(self, t: ArrayLike) -> Floats:
        """E max(term − t, 0)."""
        return self.excess(t, upper=True)

    def beyond(self, t: ArrayLike, *, upper: bool) -> Floats:
        """P(term > t), or P(term < t)."""
        if self.slope == 0:
            return np.asarray(self._overshoot(t, upper=upper) > 0, dtype=np.float64)
        with np.errstate(all="ignore"):
            return self.standard_tail(self._standardised(t), upper=self._side(upper))

    def log_beyond(self, t: ArrayLike, *, upper: bool, closed: bool = False) -> Floats:
        """The logarithm of `beyond`, with the mass at t itself if `closed`."""
        with np.errstate(all="ignore"):
            if self.slope == 0:
                logs = np.log(self.beyond(t, upper=upper))
            else:
                logs = self._log_tail(self._standardised(t), upper=self._side(upper))
            if closed and self.atoms.places.size:
                logs = np.logaddexp(logs, np.log(self.atoms.at(np.asarray(t, np.float64))))
        return np.minimum(logs, 0.0)

    def inverse(self, probability: ArrayLike, *, upper: bool) -> Floats:
        """The innermost t at which `beyond` is at most the probability."""
        levels = np.asarray(probability, dtype=np.float64)
        if self.slope == 0:
            return np.full_like(levels, self.shift)
        with np.errstate(all="ignore"):
            return self.shift + self.slope * self.standard_quantile(levels, upper=self._side(upper))

    def excess(self, t: ArrayLike, *, upper: bool) -> Floats:
        """E max(term − t, 0), or E max(t − term, 0)."""
        if self.slope == 0:
            return np.maximum(self._overshoot(t, upper=upper), 0.0)
        with np.errstate(all="ignore"):
            return abs(self.slope) * self._excess(self._standardised(t), upper=self._side(upper))

    def index(self, *, upper: bool) -> float | None:
        """The tail index of the right side, or of the left."""
        return (
            math.inf
            if abs(self.support[upper]) < math.inf
            else self._index(upper=self._side(upper))
        )

    def accuracy(self, *, upper: bool) -> tuple[float, float]:
        """Limits on the error of `beyond` other than its rounding: relative, and absolute."""
        return self._accuracy(upper=self._side(upper)) if self.slope else (0.0, 0.0)

    @cached_property
    def unsure_excess(self) -> float:
        """The part of `stop_loss` that lies where the tail is lost in its absolute error."""
        floor = self.accuracy(upper=True)[1]
        return float(self.stop_loss(self.isf(min(10 * floor, 0.5)))) if floor > 1e-280 else 0.0

    def _side(self, upper: bool) -> bool:
        return upper == (self.slope > 0)

    def _overshoot(self, t: ArrayLike, *, upper: bool) -> Floats:
        return (self.shift - np.asarray(t, dtype=np.float64)) * (1.0 if upper else -1.0)

    def _placed(self, z: ArrayLike) -> Floats:
        shift, slope, z = self.shift, self.slope, np.asarray(z, dtype=np.float64)
        if z.size <= _FEW:
            return np.array(sorted(filter(math.isfinite, {shift + slope * t for t in z.tolist()})))
        with np.errstate(over="ignore"):
            points = np.unique(shift + slope * z)
        return np.asarray(points[np.isfinite(points)])

    def _standardised(self, t: ArrayLike) -> Floats:
        points, own = np.asarray(t, dtype=np.float64), self._atoms.places
        if (shift := self.shift, slope := self.slope) == (0, 1):
            return points + 0.0
        z = (points - shift) / slope
        if not own.size or (shift, slope) == (0, -1):
            return z
        sign = math.copysign(1.0, slope)
        return aligned(z, sign * points, sign * (shift + slope * own), own)
