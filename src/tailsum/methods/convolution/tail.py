"""Method convolution: the curve of any tree of sums, counts, layers, mixtures and shocks."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from tailsum.errors import Unresolved
from tailsum.methods.convolution.allocation import Allocation
from tailsum.methods.convolution.computed import Enclosure, middle
from tailsum.methods.convolution.gaps import judged_in_x
from tailsum.methods.convolution.law import Law, judged
from tailsum.methods.convolution.schedule import LIMIT, Aim, log
from tailsum.methods.convolution.shocked import ShockedLaw
from tailsum.methods.convolution.tuning import TO_TELL_A_TIE
from tailsum.methods.curve import Bounded, Curve, sound
from tailsum.methods.method import Method
from tailsum.methods.request import DEFAULT_REQUEST, Request
from tailsum.model.atoms import TIE
from tailsum.model.base import COUNT, INNER_SHOCK, NESTED, POINT_MASS, SHOCK
from tailsum.model.dependence import INDEPENDENT
from tailsum.model.factors import Floats
from tailsum.model.laws.layer import Layer
from tailsum.model.reinsurance.schedule import Scheduled, schedule_of
from tailsum.model.tree import Sum

_LEAST_AIM, _MOST_AIM = 1e-11, 1e-3
"""Below the first, rounding prevails. Above the second, the smallest lattice is no faster."""
_MANY_POINTS = 20
"""For more values than this, the whole law is sooner had than a lattice for each."""
_FIRST_LEVEL = 1e-4
"""For a few values, tables serve tails down to this, or down to the power of ten below them."""
_PLACED = 1e-6
"""A rougher quantile, such as a simulated one, would move the parts by more than their errors."""
_FEW_TERMS = 5
"""So few laws get an integral each. With heavy tails on both sides it has ten digits where a
lattice has five, in a tenth of the time; but its work grows as the square of their number."""
_PARTS_LIMIT = 1e-3
"""Of the whole shortfall. At a point mass the parts converge slowly, but a simulation is worse."""


class ConvolvedCurve(Curve):
    """The `Curve` of one sum. Later values reuse the work of earlier ones."""

    def __init__(self, tree: Sum, request: Request = DEFAULT_REQUEST) -> None:
        self._tree, self.limit = tree, request.loosened(LIMIT)
        tolerance = min(max(request.rtol / 2, _LEAST_AIM), _MOST_AIM) if request.rtol else None
        self._aim = Aim(tolerance, whole=request.points > _MANY_POINTS)
        is_nested = any(NESTED in term.features for term in tree.terms)
        self._first = self._level = _FIRST_LEVEL if is_nested and not self._aim.whole else 0.0
        self._laws: dict[tuple[float, bool], Enclosure] = {}
        self._beside: dict[float, float] = {}
        """For each quantile last found: what its excess is added to, in a shortfall's total."""

    @property
    def _law(self) -> Enclosure:
        """With the tables of the latest tail or quantile, as a shortfall is taken there."""
        return self._enclosure(self._level)

    def _enclosure(self, level: float, *, sketch: bool = True) -> Enclosure:
        if (key := (level, sketch)) not in self._laws:
            self._laws[key] = Enclosure(self._tree, self._aim, sketch=sketch, level=level)
        return self._laws[key]

    def _aim_at(self, tails: Floats) -> None:
        """Take tables for the power of ten that leaves some room below these tails."""
        least = float(tails.min(initial=1.0)) / 2
        self._level = min(self._first, least and 10.0 ** math.floor(math.log10(least)))

    @property
    def least_mass(self) -> float | None:
        law, *others = self._law.curves
        return math.exp(law.log_least_mass) if isinstance(law, Law) and not others else None

    def sf(self, x: Floats, /) -> Bounded[Floats]:
        if self._first:
            values, errors = self._enclosure(self._first).sf(x, self._first)
            self._aim_at((values + errors)[x < self._tree.ceiling])
        return Bounded(*self._asked(lambda law, x: judged(*law.sf(x)), x)[:2])

    def stop_loss(self, x: Floats, /) -> Bounded[Floats]:
        beside = self._beside.get(x.item(), -math.inf) if x.size == 1 else -math.inf
        return Bounded(*self._asked(lambda law, x: judged(*law.stop_loss(x), beside), x)[:2])

    def pdf(self, x: Floats, /) -> Floats:
        return self._law.pdf(x)

    def isf(self, q: Floats, /) -> Bounded[Floats]:
        self._aim_at(q)
        isf = partial(self._asked, Enclosure.isf)
        values, errors, relative_errors = judged_in_x(
            q, isf, self._close_sf, self._tree, self.limit
        )
        if not (sound := relative_errors <= self.limit).all():
            raise Unresolved(
                f"cannot vouch for the quantile at a tail of {q[~sound][0]:g}: "
                f"the error there may exceed {self.limit:g} of it"
            )
        if self._aim.tolerance and any(POINT_MASS in term.features for term in self._tree.terms):
            # A coarse lattice can smooth a lone point mass away, and its check does so alike. So
            # no more is claimed than was aimed at, unless the quantile is known to rounding.
            sizes = np.abs(values)
            errors = np.where(
                errors > TIE * sizes, errors.clip(self._aim.tolerance * sizes), errors
            )
        self._beside = dict(zip(values, np.abs(values) * q, strict=True)) if self._first else {}
        return Bounded(values, errors)

    def parts(self, var: Bounded[Floats], tails: Floats, terms: Sequence[int]) -> Bounded[Floats]:
        if (var.error > _PLACED * np.abs(var.value)).any():
            var = self.isf(tails)
        excess, errors = self.stop_loss(var.value)
        if len(self._tree.terms) == 1:
            return Bounded((var.value + excess / tails)[None], (errors / tails)[None])
        is_plain = not (self._tree.whole_features or any(t.features for t in self._tree.terms))
        if is_plain and len(self._tree.terms) <= _FEW_TERMS and self._aim.tolerance is None:
            return self._parts_one_by_one(var, tails, terms)
        laws, columns = [c for c in self._law.curves if isinstance(c, Law | ShockedLaw)], []
        for x, tail, size in zip(var.value, tails, np.abs(var.value) + excess / tails, strict=True):
            columns.append(middle([law.parts(x, tail, size, terms) for law in laws]))
            if not columns[-1][1].max() <= max(self.limit, _PARTS_LIMIT) * size:
                return self._parts_one_by_one(var, tails, terms)
        return Bounded(*np.moveaxis(np.array(columns), 0, -1))

    def _close_sf(self, x: Floats) -> Floats:
        """As closely as a tie needs, unless that would take new tables."""
        aim, is_tabulated = Aim(TO_TELL_A_TIE, whole=False), len(self._law.curves) > 1
        return judged(*(self if is_tabulated else Enclosure(self._tree, aim, sketch=True)).sf(x))

    def _asked(self, question: Callable[[Enclosure, Floats], Floats], points: Floats) -> Floats:
        """Values, errors and relative errors; from closer tables where the first fall short."""
        found = question(self._law, points)
        for sketch in (True, False) if self._level else (False,):
            if len(self._law.curves) > 1 and (rows := ~(found[2] <= self.limit)).any():
                log.debug("closer tables are made for an error of %.1e", found[2].max())
                with suppress(Unresolved):
                    other = question(self._enclosure(0.0, sketch=sketch), points[rows])
                    found[:, rows] = np.where(found[2, rows] < other[2], found[:, rows], other)
        return found

    def _parts_one_by_one(
        self, var: Bounded[Floats], tails: Floats, terms: Sequence[int]
    ) -> Bounded[Floats]:
        if any(NESTED in term.features for term in self._tree.terms):
            raise Unresolved("cannot vouch for the parts of the shortfall")
        return Allocation(self._tree, var, tails).parts(terms)


class _PaidCurve(ConvolvedCurve):
    """The curve of ±g(S), for a total S and a schedule g, such as a stop loss or what it leaves.

    It never falls as T = ±S grows, so its tails and quantiles are those of T, and need no table.
    """

    def __init__(self, tree: Sum, request: Request, paid: Layer | Scheduled) -> None:
        super().__init__(tree, request)
        self._g, self._slope, self._sign = schedule_of(paid), paid.slope, int(np.sign(paid.slope))
        self._total = Sum.of(paid.claim * self._sign)
        self._inner = _curve(replace(self._total, loc=0.0), request)
        self._knots = self._sign * np.array(self._g.knots)[:: self._sign]
        self._slopes = abs(self._slope) * np.array(self._g.slopes)[:: self._sign]

    @property
    def least_mass(self) -> None:
        return None

    def _paid(self, t: Floats) -> Floats:
        return self._slope * self._g(self._sign * t)

    def _slope_at(self, t: Floats) -> Floats:
        return np.asarray(self._slopes[np.searchsorted(self._knots, t, side="right")])

    def _claimed(self, x: Floats) -> Floats:
        """The greatest T that pays x, or what ties with x."""
        z = x / self._slope
        for flat in self._g.values:
            z = np.where(abs(z - flat) <= TIE * flat, flat, z)
        return self._sign * self._g.inverse(z, upper=self._sign > 0)

    def sf(self, x: Floats, /) -> Bounded[Floats]:
        t = self._claimed(x)
        found = np.array([t < self._total.ceiling, np.zeros_like(t)])
        if (inside := (t > -math.inf) & (t < self._total.ceiling)).any():
            found[:, inside] = self._inner.sf(t[inside] - self._total.loc)
        return Bounded(*found)

    def pdf(self, x: Floats, /) -> Floats:
        t, values = self._claimed(x), np.zeros_like(x)
        if (inside := np.isfinite(t)).any():
            values[inside] = self._inner.pdf(t[inside] - self._total.loc) / self._slope_at(
                t[inside]
            )
        return values

    def isf(self, q: Floats, /) -> Bounded[Floats]:
        try:
            values, errors = self._inner.isf(q)
        except Unresolved:
            return super().isf(q)
        low, paid, high = (self._paid(values + self._total.loc + k * errors) for k in (-1, 0, 1))
        return Bounded(paid + 0.0, np.maximum(high - paid, paid - low))

    def stop_loss(self, x: Floats, /) -> Bounded[Floats]:
        """Each bend above x adds a stop loss of T; unless those are infinite, or cancel."""
        if self._total.infinite_mean:
            return super().stop_loss(x)
        start, knots = self._claimed(x), self._knots[:, None]
        ends = np.vstack([start, np.maximum(knots, start)])
        bends = np.vstack([self._slope_at(start), np.diff(self._slopes)[:, None] * (knots > start)])
        found, asked = np.zeros((2, *ends.shape)), (bends != 0) & (ends < self._total.ceiling)
        if asked.any():
            points, rows = np.unique(ends[asked], return_inverse=True)
            found[:, asked] = np.array(self._inner.stop_loss(points - self._total.loc))[:, rows]
        certain = np.where(start == -math.inf, self._paid(start) - x, 0.0)
        values = (bends * found[0]).sum(axis=0) + certain
        errors = (abs(bends) * (found[1] + np.spacing(found[0]) * asked)).sum(axis=0)
        if (rough := ~sound(Bounded(values, errors), self.limit)).any():
            values[rough], errors[rough] = super().stop_loss(x[rough])
        return Bounded(values, errors)


def _curve(tree: Sum, request: Request) -> Curve:
    term = tree.terms[0]
    is_alone = len(tree.terms) == 1 and tree.dependence == INDEPENDENT and not term.has_formula
    if is_alone and isinstance(term, Layer | Scheduled) and term.slope != 0 == term.loc == tree.loc:
        return _PaidCurve(tree, request, term)
    return ConvolvedCurve(tree, request)


CONVOLUTION = Method(
    name="convolution",
    takes=frozenset({COUNT, POINT_MASS, SHOCK, NESTED, INNER_SHOCK}),
    curve=_curve,
)
