"""Method fourier: the default for a book that is fitted, or very large: few digits, but fast."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from tailsum.errors import Unresolved
from tailsum.methods.curve import Bounded, Curve
from tailsum.methods.method import Method
from tailsum.methods.request import DEFAULT_REQUEST, Request
from tailsum.model.base import SHOCK
from tailsum.model.factors import Floats, StudentT
from tailsum.model.tree import Sum

if TYPE_CHECKING:
    from tailsum.methods.fourier.inversion import Sums

MAX_RELATIVE_ERROR = 1e-3
# The error is this many times the change when every node moves. The tables' own error does not
# show in that: it is at most these parts of a value, and of a probability of 1.
_SAFETY, _RELATIVE, _ABSOLUTE = 3.0, 1e-6, 2e-9
_SHIFT = 0.8
# Nearer the median, the nodes are too coarse. The margin lets a quantile at 0.9 through.
_LARGEST_TAIL = 0.101
_LEAST_SHOCK = 3
# Each different tail index costs a table, of 56 kB and 2 ms.
_MOST_LAWS = 5000
_MANY_POINTS = 20
# From so many different terms on, the other methods take seconds.
_MANY_ASSETS = {"risk": 100, "contributions": 12}


class InvertedCurve(Curve):
    """The `Curve` of one sum, for tails from 0.1 down to about 1e-5."""

    def __init__(self, tree: Sum, request: Request = DEFAULT_REQUEST) -> None:
        from tailsum.methods.fourier.inversion import Sums
        from tailsum.methods.fourier.sides import TwoSided, shock_df

        self.limit = request.loosened(MAX_RELATIVE_ERROR)
        laws = [law for term in tree.terms if (law := TwoSided.of(term))]
        self._slopes = np.array([term.slope for term in tree.terms])
        shock = shock_df(tree.dependence.multiplier)
        self._rules = [first := Sums(laws, shock), first.shifted(_SHIFT)]
        self._beyond = cache(self._computed_beyond)

    def sf(self, x: Floats, /) -> Bounded[Floats]:
        return self._each(x, lambda _, tail, __: tail, lambda _: _ABSOLUTE)

    def stop_loss(self, x: Floats, /) -> Bounded[Floats]:
        def floor(x: float) -> float:
            # In a light tail the two terms nearly cancel, and the tables' error does not.
            return abs(x) * (_ABSOLUTE + 2 * _RELATIVE * self._beyond(x)[0][0])

        return self._each(x, lambda x, tail, means: means.sum() - x * tail, floor)

    def isf(self, q: Floats, /) -> Bounded[Floats]:
        if q.max() > _LARGEST_TAIL or q.min() < _ABSOLUTE / self.limit:
            raise Unresolved(f"takes only tails from {_ABSOLUTE / self.limit:g} to 0.1")

        def quantiles(rule: "Sums") -> Floats:
            return np.concatenate([rule.risk(self._slopes[None], 1 - tail)[0] for tail in q])

        values, errors = _compared(np.array([quantiles(rule) for rule in self._rules]))
        errors += np.abs(values) * _ABSOLUTE / q
        if not (errors <= self.limit * np.abs(values)).all():
            raise Unresolved(f"cannot vouch for the quantile to {self.limit:g} of it")
        return Bounded(values, errors)

    def parts(self, var: Bounded[Floats], tails: Floats, terms: Sequence[int]) -> Bounded[Floats]:
        """Each listed term's part of the shortfall, by level."""
        found = [[means / tail for tail, means in self._beyond(x)] for x in var.value]
        values, errors = _compared(np.transpose(found, (1, 2, 0)))
        errors += np.abs(values) * (_ABSOLUTE / tails + var.error / np.abs(var.value))
        return Bounded(values[list(terms)], errors[list(terms)])

    def _computed_beyond(self, x: float) -> list[tuple[float, Floats]]:
        found = [rule.beyond(self._slopes, x) for rule in self._rules]
        if not found[0][0] <= _LARGEST_TAIL:
            raise Unresolved("takes only tails up to 0.1")
        return found

    def _each(
        self,
        x: Floats,
        value: Callable[[float, float, Floats], float],
        floor: Callable[[float], float],
    ) -> Bounded[Floats]:
        found = [[value(point, *one) for one in self._beyond(point)] for point in x]
        values, errors = _compared(np.transpose(found))
        return Bounded(values, errors + [floor(point) for point in x])


def _compared(found: Floats) -> tuple[Floats, Floats]:
    return found[0], _SAFETY * np.abs(found[1] - found[0]) + _RELATIVE * np.abs(found[0])


def _refuses(tree: Sum, request: Request) -> str | None:
    from tailsum.methods.fourier.sides import TwoSided, shock_df

    if (shock := tree.dependence.multiplier) and (shock_df(shock) or 0) < _LEAST_SHOCK:
        return f"the shock is no plain inverse_chi with a df of {_LEAST_SHOCK} or more"
    indices = set()
    for place, term in enumerate(tree.terms, start=1):
        if term.loc or not (law := TwoSided.of(term)):
            return f"factor {term.name or place} is not normal, nor a law of a fit of returns"
        indices |= {law.gains.index, law.losses.index}
    if len(indices) > _MOST_LAWS or not all(1 <= i <= 200 for i in indices - {math.inf}):
        return f"it takes {_MOST_LAWS:,} different tail indices at most, from 1 to 200"
    return None


def _is_default(tree: Sum, request: Request) -> bool:
    """Elsewhere the other methods' further digits are worth their time."""
    rough = request.rtol is None or request.rtol >= MAX_RELATIVE_ERROR
    few = request.points <= _MANY_POINTS and request.question != "density"
    students = {term for term in tree.terms if type(term) is StudentT}
    large = len(students) > _MANY_ASSETS.get(request.question, math.inf)
    return rough and few and (large or any(term.fitted for term in tree.terms))


FOURIER = Method(
    name="fourier",
    takes=frozenset({SHOCK}),
    refuses=_refuses,
    is_default=_is_default,
    curve=InvertedCurve,
)
