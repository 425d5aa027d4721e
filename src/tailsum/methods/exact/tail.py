"""P(S > x) with no simulation: a closed form for one factor, an inverted transform for more."""

from typing import TYPE_CHECKING

import numpy as np

from tailsum.errors import NotApplicable, Underflow
from tailsum.methods.closed import ClosedCurve
from tailsum.methods.curve import Bounded, Curve, vouched
from tailsum.methods.exact.terms import factor_obstacle
from tailsum.methods.method import Method
from tailsum.methods.quantiles import Quantiles
from tailsum.methods.request import DEFAULT_REQUEST, Request
from tailsum.methods.result import Estimate
from tailsum.model.base import COUNT, NO_DENSITY, POINT_MASS, SHOCK
from tailsum.model.factors import Factor, Floats, ScipyFactor, StudentT, finite_number
from tailsum.model.model import Model
from tailsum.model.tree import Sum

if TYPE_CHECKING:
    from tailsum.methods.shock.mixing import Tail

MAX_RELATIVE_ERROR = 1e-8


def obstacle(tree: Sum) -> str | None:
    """Why the transform of this sum is not available, or None if it is."""
    for place, factor in enumerate(tree.terms, start=1):
        if factor.loading and (reason := factor_obstacle(factor)):
            return f"factor {place} {reason}"
    return None


def exact(model: Model, x: float) -> Estimate:
    """P(S > x), with a limit on its numerical error as `std_error`.

    For one factor with a formula, or for Pareto, Lomax, generalised Pareto, Student t and normal
    factors with loadings of either sign and fixed or random counts, under any shock. Raises
    TailsumError where the error could exceed 1e-8 of the value, or the value is below 1e-290.
    """
    x, tree = finite_number("x", x), model.entries
    if reason := EXACT.obstacle(tree, DEFAULT_REQUEST):
        raise NotApplicable(f"method exact does not apply: {reason}")
    curve = ExactCurve(tree)
    return Estimate(x, "exact", *vouched(curve.sf, x, tree.ceiling, curve.limit), n=0, seed=None)


class ExactCurve(Curve):
    """The `Curve` of one sum. Later quantiles and stop losses reuse the work of earlier ones."""

    def __init__(self, tree: Sum, request: Request = DEFAULT_REQUEST) -> None:
        self._tree, self._kept = tree, exact_curve(tree)
        # A formula's error is mostly the rounding of x, which no method can do without.
        closed = isinstance(self._kept, ClosedCurve)
        self.limit = 1.0 if closed else request.loosened(MAX_RELATIVE_ERROR)

    def sf(self, x: Floats, /) -> Bounded[Floats]:
        # Afresh, as a contour kept from another call would move the last digits.
        return Bounded(*exact_curve(self._tree).sf(x))

    def stop_loss(self, x: Floats, /) -> Bounded[Floats]:
        return Bounded(*self._kept.stop_loss(x))

    def isf(self, q: Floats, /) -> Bounded[Floats]:
        def kept(x: Floats) -> Bounded[Floats]:
            return Bounded(*self._kept.sf(x))

        def tail(x: float) -> Bounded[float]:
            try:
                return vouched(kept, x, self._tree.ceiling, self.limit)
            except Underflow:
                return Bounded(0.0, 0.0)

        search = Quantiles(self._tree, tail)
        return Bounded(*np.reshape([search.find(level) for level in q.tolist()], (-1, 2)).T)


def exact_curve(tree: Sum) -> "Tail":
    """Unchecked values at arrays of x."""
    curve: Tail
    shock = tree.dependence.multiplier
    if (factor := _lone_factor(tree)) is not None:
        curve = ClosedCurve(factor)
    else:
        from tailsum.methods.exact.curve import InvertedCurve

        curve = InvertedCurve(Sum(tree.terms) if shock else tree, tabulated=shock is not None)
    if shock is None:
        return curve
    from tailsum.methods.shock.mixing import Shocked, Staircase

    return Shocked(curve, shock, Staircase(*factor.atoms) if factor else None)


def _lone_factor(tree: Sum) -> Factor | None:
    """The factor whose formulas answer. For Student t the transform does, as it checks itself."""
    factor, *others = tree.live or [0 * StudentT(1)]
    if others or not factor.has_formula or isinstance(factor, ScipyFactor):
        return None
    by_transform = factor.loading and isinstance(factor, StudentT) and not factor_obstacle(factor)
    return None if by_transform else factor


EXACT = Method(
    name="exact",
    takes=frozenset({COUNT, POINT_MASS, NO_DENSITY, SHOCK}),
    refuses=lambda tree, request: None if _lone_factor(tree) else obstacle(tree),
    curve=ExactCurve,
)
