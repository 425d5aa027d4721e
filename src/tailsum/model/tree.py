"""The normal form: a model as a tree, whose leaves are laws and whose root is a `Sum`.

Every node is a `Factor`. A `Total` has no formula, nor has a layer or a mixture of one: a method
computes or draws it. Each node knows its own features, support, tail index and moments.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from tailsum.errors import NotApplicable, TailsumError
from tailsum.model.atoms import TIE, Atoms, Floats
from tailsum.model.base import NESTED, Factor, inner, plus
from tailsum.model.checks import typed
from tailsum.model.dependence import INDEPENDENT, Dependence
from tailsum.model.laws.empirical import Constant
from tailsum.model.standard import Cumulants

if TYPE_CHECKING:
    from numpy.random import Generator

Loss = Callable[[Floats], ArrayLike]
"""A function that takes the sum's place."""

MAX_DEPTH = 6
MAX_LAWS = 100_000
_ROUNDING = 4e-16


class Total(Factor):
    """A node that adds up other laws. It defines `children`, `rebuilt`, `_ends` and `_draw`."""

    @cached_property
    def has_formula(self) -> bool:
        return False

    @cached_property
    def depth(self) -> int:
        return 1 + max(child.depth for child in self.children)

    @property
    def is_linear(self) -> bool:
        return bool(self.children)

    def _index(self, *, upper: bool) -> float | None:
        indices = [child.index(upper=upper) for child in self.children]
        return None if None in indices else min(index for index in indices if index)

    def standard_tail(self, z: Floats, *, upper: bool) -> Floats:
        _no_formula()

    def standard_quantile(self, mass: Floats, *, upper: bool) -> Floats:
        _no_formula()

    def _log_density(self, z: Floats) -> Floats:
        _no_formula()

    def _breaks(self) -> NoReturn:
        _no_formula()

    @property
    def _atoms(self) -> Atoms:
        _no_formula()


def _no_formula() -> NoReturn:
    raise NotApplicable("a total has no formula; ask tailsum.distribution for its law")


def require_shallow(node: Factor) -> None:
    """Refuse a term whose totals lie too deep within each other."""
    if node.depth > MAX_DEPTH:
        raise TailsumError(
            f"totals can be nested {MAX_DEPTH} deep at most; each sum and each count is a level"
        )


@dataclass(frozen=True)
class Sum(Total):
    """The standard law is the sum of `terms`, kept in the user's order for the sake of seeds."""

    terms: tuple[Factor, ...]
    dependence: Dependence = INDEPENDENT

    def __repr__(self) -> str:
        terms, constant = self.terms, ""
        if self.dependence == INDEPENDENT and terms[1:] and isinstance(terms[-1], Constant):
            terms, constant = terms[:-1], plus(terms[-1].mean)
        own = (f", {key}={value!r}" for key, value in self.dependence.keywords.items() if value)
        text = f"Model({typed(terms)}{''.join(own)}){constant}"
        return self._placed_text(f"({text})" if constant and self.slope != 1 else text)

    @staticmethod
    def of(node: Factor) -> "Sum":
        """The normal form of any node. Its slope is 1, and its `loc` holds the constants."""
        return Sum((node,)).normal_form

    @cached_property
    def normal_form(self) -> "Sum":
        """With inner sums opened where the dependence allows it, and constants moved to `loc`."""
        own = self._scaled()
        if all(term.has_formula and not isinstance(term, Constant) for term in own.terms):
            return own
        if self.laws > MAX_LAWS:
            raise TailsumError(f"a model can hold {MAX_LAWS:,} laws at most, at all its levels")
        terms = [piece for term in own.terms for piece in own.pieces(term)]
        varying = [term for term in terms if not isinstance(term, Constant)]
        if own.dependence != INDEPENDENT or not any(term.slope for term in varying):
            return replace(own, terms=tuple(terms))
        loc = math.fsum([own.loc, *(t.mean for t in terms if isinstance(t, Constant))])
        if len(varying) == 1 and isinstance(varying[0], Sum):
            lone = varying[0].normal_form
            return replace(lone, loc=lone.loc + loc)
        return replace(own, terms=tuple(varying), loc=loc)

    def pieces(self, term: Factor) -> Iterator[Factor]:
        """What one of this sum's terms becomes in the normal form, constants included."""
        term = term.plain
        if (
            not (self.dependence.associative and isinstance(term, Sum) and term.slope)
            or term.dependence != INDEPENDENT
        ):
            yield term
        else:
            for part in term._scaled().terms:
                yield from self.pieces(part)
            if term.shift:
                yield Constant([term.shift])

    def _scaled(self) -> Self:
        """The same law, with the slope handed down to the terms."""
        if self.loading == self.scale == 1:
            return self
        terms = tuple(term * self.slope for term in self.terms)
        dependence = self.dependence.mirrored() if self.slope < 0 else self.dependence
        return replace(
            self, terms=terms, dependence=dependence, loc=self.shift, scale=1.0, loading=1.0
        )

    def __neg__(self) -> Self:
        return (self * -1.0)._scaled()

    @property
    def children(self) -> tuple[Factor, ...]:
        return self.terms

    def rebuilt(self, children: Sequence[Factor]) -> Self:
        return replace(self, terms=tuple(children))

    @cached_property
    def live(self) -> tuple[Factor, ...]:
        """The terms whose loading is not 0."""
        return tuple(term for term in self.terms if term.slope)

    @cached_property
    def whole_features(self) -> frozenset[str]:
        """The features of the root itself, as against those of its terms."""
        return frozenset(filter(None, [self.dependence.feature]))

    def feature_beyond(self, taken: frozenset[str]) -> str | None:
        """The first feature of this root that is not among these, and its place."""
        if foreign := self.whole_features - taken:
            return f"the model has {min(foreign)}"
        for place, term in enumerate(self.terms, start=1):
            if foreign := term.features - taken:
                return f"factor {term.name or place} has {min(foreign)}"
        return None

    def _features(self) -> frozenset[str]:
        own = [NESTED, *map(inner, self.whole_features)]
        return frozenset(own).union(*(term.features for term in self.terms))

    def _ends(self) -> tuple[float, float]:
        lows, highs = zip(*(term.support for term in self.terms), strict=True)
        shock = self.dependence.multiplier
        sums, sizes = (math.fsum(lows), math.fsum(highs)), shock.support if shock else (1.0,)
        ends = [end * size if end and size else 0.0 for end in sums for size in sizes]
        return min(ends), max(ends)

    def _index(self, *, upper: bool) -> float | None:
        own, shock = super()._index(upper=upper), self.dependence.multiplier
        if shock is None or (self._ends()[1] <= 0 if upper else self._ends()[0] >= 0):
            return own
        return own and shock.tail_index and min(own, shock.tail_index)

    @cached_property
    def mean(self) -> float:
        return self.shift + self.slope * self.dependence.mean(self.terms) if self.slope else 0.0

    def _cumulants(self) -> Cumulants:
        return self.dependence.cumulants(self.terms)

    def why_no_mean(self) -> str | None:
        return (reason := self.infinite_mean) and f"holds a sum in which {reason}"

    @cached_property
    def infinite_mean(self) -> str | None:
        """The term or the shock that leaves the right tail without a mean, and why."""
        own, shock = self._scaled(), self.dependence.multiplier
        for term in dict.fromkeys(own.live):
            if reason := term.why_no_mean():
                return f"factor {term.name or own.terms.index(term) + 1} {reason}"
        reason = shock.why_no_mean() if shock and own._ends()[1] > 0 else None
        return reason and f"the shock {reason}"

    @cached_property
    def may_have_atoms(self) -> bool:
        # Dependent terms can cancel, but no dependence here is perfect.
        return all(term.may_have_atoms for term in self.terms)

    def has_mass_at_top(self) -> bool:
        own, shock = self._scaled(), self.dependence.multiplier
        if (high := own._ends()[1]) == math.inf or not all(t.has_mass_at_top() for t in own.live):
            return False
        return not (shock and high) or bool(shock.atoms.at(np.array([shock.support[high > 0]])))

    @cached_property
    def ceiling(self) -> float:
        """From this x on the tail is 0: the greatest value, or what ties with a mass there."""
        high, live = self.support[1], self.live
        if high == math.inf or not all(term.has_mass_at_top() for term in live):
            return high
        tops = [term.support[1] for term in live]
        if 0 < math.fsum(tops) <= _ROUNDING * sum(map(abs, tops)):
            return self.shift
        if not self.has_mass_at_top():
            return high
        if self.dependence == INDEPENDENT and len(live) == 1 and live[0].has_formula:
            # A lone law's own values stay apart, however close they are.
            below = self.shift + live[0].atoms.places[:-1].max(initial=-math.inf)
            return max(high - TIE * abs(high), math.nextafter(below, math.inf))
        return high - TIE * abs(high)

    def _carriers(self) -> Sequence[tuple[float, Factor]]:
        if not (shock := self.dependence.multiplier):
            return super()._carriers()
        usual, size = float(shock.isf(0.5)), max(map(abs, self._location()))
        return [(1.0, shock * size), *((1.0, term * usual) for term in self.terms)]

    def _location(self) -> tuple[float, float]:
        centres, spreads = zip(*(term.location for term in self.terms), strict=True)
        return sum(centres), math.hypot(*spreads)

    @cached_property
    def work(self) -> float:
        return sum(term.work for term in self.live) or 1.0

    def _draw(self, generator: "Generator", size: int) -> Floats:
        return np.asarray(self.dependence.draw(self.terms, generator, size).sum(axis=0))
