"""A `scipy.stats` law in standard form, with tails that are checked, and rebuilt where they fail.

Many of SciPy's survival functions are 1 − cdf, or give up far out without a word. Each side of a
law is probed on first use: the tail at its own quantile must return the level, down to 1e-300.
Beyond the last level that passes, a table from the density takes over. A law with no fast quantile
function is tabulated whole. What remains unknown is stated as an error, never passed over.
"""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any, Protocol
from weakref import WeakValueDictionary

import numpy as np
from scipy import stats

from tailsum.errors import TailsumError
from tailsum.model.atoms import NO_ATOMS, Atoms, Floats
from tailsum.model.scipy_laws.examine import Examined
from tailsum.model.scipy_laws.stable import require_reliable, stable_log_density
from tailsum.model.scipy_laws.tail_table import TailTable

# These define a quantile or a tail of their own, but by a search or an integral for each point.
_SLOW = {"kstwo", "ksone", "nct", "ncf", "ncx2", "norminvgauss", "skewnorm"}
# These compute their density by quadrature, to about eight digits.
_ROUGH = {"levy_stable", "kstwo"}
_KINKED_AT_0 = ("laplace", "laplace_asymmetric", "dgamma", "dweibull", "gennorm", "skewcauchy")
_LEVELS = 10.0 ** -np.concatenate(
    [[0.301, 0.6], np.arange(1.0, 20.0), np.arange(20.0, 301.0, 10.0)]
)
_TOLERANCE = 1e-11
_MAX_MASS_ERROR = 1e-5
_IN_USE: "WeakValueDictionary[object, StandardLaw]" = WeakValueDictionary()


class Side(Protocol):
    """One tail of a law, facing right. Its error is at most relative_error × value + floor."""

    @property
    def relative_error(self) -> float: ...

    @property
    def floor(self) -> float: ...

    def tail(self, z: Floats) -> Floats: ...

    def quantile(self, mass: Floats) -> Floats: ...


class StandardLaw:
    """A SciPy family with given shapes, loc 0 and scale 1."""

    atoms = NO_ATOMS

    def __init__(self, family: Any, shapes: tuple[float, ...]) -> None:
        self.family, self.shapes = family, shapes
        low, high = family.support(*shapes)
        self.ends = float(low), float(high)
        if math.isnan(low):
            given = ", ".join(f"{shape:g}" for shape in shapes)
            raise TailsumError(f"scipy.{family.name} is not defined for {family.shapes} = {given}")
        if family.name == "studentized_range":
            raise TailsumError("scipy.studentized_range takes too long for each value to simulate")
        if family.name == "levy_stable":
            require_reliable(*shapes)

    def side(self, *, upper: bool) -> Side:
        """The law of Z, or of −Z."""
        return self._upper if upper else self._lower

    @property
    def breaks(self) -> list[float]:
        """The ends, and the kinks and jumps of the density that are known."""
        kinks = {"triang": self.shapes, "trapezoid": self.shapes, "loglaplace": (1.0,)}
        kinks |= dict.fromkeys(_KINKED_AT_0, (0.0,))
        return [*self.ends, *kinks.get(self.family.name, ())]

    def log_density(self, z: Floats) -> Floats:
        if self.family.name == "levy_stable":
            return stable_log_density(self.family, z, *self.shapes)
        return np.asarray(self.family.logpdf(z, *self.shapes))

    def table(self, sign: float, start: float, width: float) -> TailTable:
        """The tail of sign × Z beyond `start`."""
        end = max(sign * end for end in self.ends)
        tolerance = 1e-7 if self.family.name in _ROUGH else _TOLERANCE
        return TailTable(
            lambda z: self.log_density(sign * z), start, end, width=width, tolerance=tolerance
        )

    @cached_property
    def _upper(self) -> Side:
        return self._side(1.0)

    @cached_property
    def _lower(self) -> Side:
        return self._side(-1.0)

    def _side(self, sign: float) -> Side:
        searches = type(self.family)._ppf is stats.rv_continuous._ppf
        with quietly():
            if searches or self.family.name in _SLOW:
                return _Tabulated(self, sign)
            return _Probed(self, sign)


class _Tabulated:
    """Two tables that meet at the median, and whose masses must add up to 1."""

    def __init__(self, law: StandardLaw, sign: float) -> None:
        try:
            low, median, high = law.family.ppf([0.25, 0.5, 0.75], *law.shapes)
            self._middle = sign * float(median)
            self._near = law.table(sign, self._middle, high - low)
            self._far = law.table(-sign, -self._middle, high - low)
            defect = abs(self._near.mass + self._far.mass - 1)
        except (ArithmeticError, ValueError, RuntimeError):
            defect = math.inf
        if not defect < _MAX_MASS_ERROR:
            raise TailsumError(
                f"scipy.{law.family.name} has no fast quantile function, and its density could "
                "not be integrated to 1 in its place, so its tail cannot be trusted"
            )
        least = 1e-6 if law.family.name in _ROUGH else 1e-9
        self.relative_error = max(least, 2 * defect, self._far.floor)
        self.floor = self._near.floor

    def tail(self, z: Floats) -> Floats:
        parts = [self._near.tail, lambda z: 1.0 - self._far.tail(-z)]
        return np.piecewise(z, [z >= self._middle], parts)

    def quantile(self, mass: Floats) -> Floats:
        parts = [self._near.quantile, lambda mass: -self._far.quantile(1.0 - mass)]
        return np.piecewise(mass, [mass <= self._near.mass], parts)


class _Probed:
    """SciPy's own functions as far out as they agree with each other, and a table beyond."""

    def __init__(self, law: StandardLaw, sign: float) -> None:
        self._law, self._sign = law, sign
        points, errors = np.array([self._probe(level) for level in _LEVELS]).T
        passed = int(np.argmin(np.append(errors <= _TOLERANCE, False)))
        self.relative_error = float(errors[:passed].max(initial=1e-14))
        self.floor = float(np.max(np.fmin(errors, 1.0)[passed:] * _LEVELS[passed:], initial=0.0))
        self._table = self._repair(points[:passed]) if self.floor > 1e-290 else None
        if self._table:
            self.relative_error, self.floor, last = 1e-9, self._table.floor, passed - 1
        else:
            last = int(np.argmin(np.append(errors < 0.5, False))) - 1
        if last < 0 or self.floor > _MAX_MASS_ERROR:
            raise TailsumError(f"scipy.{law.family.name}'s tail and quantile functions disagree")
        self._reach, self._outer = _LEVELS[last], points[last]
        inner = self._own_quantile(1.0 - np.array([2.0**-52, 1e-14, 1e-12]))
        # The tail is 1 from there on. Some quantile functions give nonsense so close to 1.
        sound = inner[(inner < points[0]) & ~(self._own_tail(inner) < 1 - _TOLERANCE)]
        self._inner = min(sound[np.isfinite(sound)], default=min(sign * end for end in law.ends))

    def tail(self, z: Floats) -> Floats:
        beyond = self._table.tail if self._table else 0.0
        cases = [z <= self._inner, z >= self._outer]
        return self._sound(np.piecewise(z, cases, [1.0, beyond, self._own_tail]), z)

    def quantile(self, mass: Floats) -> Floats:
        beyond = self._table.quantile if self._table else self._outer
        values = np.piecewise(mass, [mass < self._reach], [beyond, self._own_quantile])
        return self._sound(values, mass)

    def _own_tail(self, z: Floats) -> Floats:
        family = self._law.family
        return self._call(family._sf if self._sign > 0 else family._cdf, self._sign * z)

    def _own_quantile(self, mass: Floats) -> Floats:
        family = self._law.family
        return self._sign * self._call(family._isf if self._sign > 0 else family._ppf, mass)

    def _call(self, method: Any, values: Floats) -> Floats:
        """Call a method of the subclassing interface. The public ones triple the time in checks."""
        return np.asarray(method(values, *(np.full(values.shape, s) for s in self._law.shapes)))

    def _sound(self, values: Floats, given: Floats) -> Floats:
        if np.any(failed := np.isnan(values) & ~np.isnan(given)):
            raise TailsumError(f"scipy.{self._law.family.name} gives NaN at {given[failed][0]:g}")
        return values

    def _probe(self, level: float) -> tuple[float, float]:
        """The quantile, and the relative miss of the tail there beyond its rounding."""
        with suppress(ArithmeticError, ValueError, RuntimeError):
            point = float(self._own_quantile(np.array([level]))[0])
            slack = 4 * math.ulp(point) + 1e-305
            # A formula that squares its argument overflows past 1e154, and may rise again there.
            far = [1e150, 1e300, math.inf]
            nearby = far if point > 1e300 else [point - slack, point + slack]
            tail = self._law.family.sf if self._sign > 0 else self._law.family.cdf
            *above, below = tail(self._sign * np.array(nearby), *self._law.shapes) / level
            return point, float(np.max([1 - np.min(above), below - 1, 0.0]))
        return math.nan, math.nan

    def _repair(self, points: Floats) -> TailTable | None:
        """A table from the last good quantile on, if it has the mass that it should."""
        with suppress(ArithmeticError, ValueError, IndexError):
            table = self._law.table(self._sign, points[-1], points[-1] - points[-2])
            miss = abs(table.mass / _LEVELS[points.size - 1] - 1)
            matches = miss < 1e-9 + table.floor / table.mass
            return table if matches and table.floor < self.floor else None
        return None


class CustomLaw(StandardLaw):
    """A user's own law. Its functions serve only if it is plain; otherwise its chart does."""

    def __init__(self, family: Any, shapes: tuple[float, ...]) -> None:
        super().__init__(family, shapes)
        with quietly():
            self._examined = examined = Examined(family, shapes)
        self.ends = examined.ends[0], examined.ends[1]
        if examined.has_atoms:
            self.atoms = Atoms.of(examined.chart.edges, examined.chart.jumps)

    @property
    def breaks(self) -> list[float]:
        return self._examined.breaks

    def log_density(self, z: Floats) -> Floats:
        return self._examined.log_density(z)

    def _side(self, sign: float) -> Side:
        chart = self._examined.chart if sign > 0 else self._examined.chart.mirrored()
        if self._examined.plain and type(self.family)._ppf is not stats.rv_continuous._ppf:
            with quietly(), suppress(TailsumError, TypeError):
                own = _Probed(self, sign)
                # Its repair stops at a gap, and a user's formulas may fail together.
                points = chart.quantile(_LEVELS[np.greater(_LEVELS, 1e10 * chart.floor + 1e-270)])
                ratios = own.tail(points) / np.maximum(chart.tail(points), 1e-305)
                if np.all(np.abs(ratios[np.isfinite(points)] - 1) < 1e-6):
                    return own
        return chart


def is_builtin(law: Any) -> bool:
    """Whether a frozen law is one of SciPy's own, and not a user's subclass or histogram."""
    return type(law.dist) is type(getattr(stats, law.dist.name, None))


def standard_law(law: Any, shapes: tuple[float, ...]) -> StandardLaw:
    """One object for all factors with this standard form, so that it is checked once."""
    family = law.dist
    name = (family.name, getattr(family, "parameterization", None)) if is_builtin(law) else law
    if (known := _IN_USE.get((name, shapes))) is not None:
        return known
    kind = StandardLaw if is_builtin(law) else CustomLaw
    return _IN_USE.setdefault((name, shapes), kind(family, shapes))


@contextmanager
def quietly() -> Iterator[None]:
    """Probing goes where SciPy complains; the outcome of the checks is what gets reported."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield
