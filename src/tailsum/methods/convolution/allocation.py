"""Each term's part of the expected shortfall (Euler allocation; Tasche, 1999), by quadrature.

For S = W (T + R), with the term T, the rest R and the shock W all independent,

    E[W T; S > v] = E[W g(v/W)],    g(s) = E[T P(R > s − T)].

Where S has a point mass at the value at risk, the shortfall takes only as much of it as the level
leaves room for, and so does each term. Each term needs the whole law of its rest, so this is slow.
"""

from collections.abc import Sequence

import numpy as np

from tailsum.methods.convolution.law import Law
from tailsum.methods.convolution.schedule import Aim
from tailsum.methods.curve import Bounded
from tailsum.methods.shock.expectation import Expectation, Rows
from tailsum.methods.shock.mixing import Function, mixed
from tailsum.model.compound import Compound
from tailsum.model.factors import Factor, Floats
from tailsum.model.tree import Sum

_STRADDLE = 1e-10
"""Wide enough to clear the rounding of a point mass's place."""
_NEGLIGIBLE = 1e-15
"""A part needs no digit of tails this far below its level, which are the dearest to compute."""


class Allocation:
    """Shares out the shortfalls of the worst `tails` of a sum, which lie beyond `at`."""

    def __init__(self, tree: Sum, at: Bounded[Floats], tails: Floats) -> None:
        shock, (var, error) = tree.dependence.multiplier, at
        self._factors, self._shock = tree.terms, shock and Expectation(shock)
        self._room = tails
        smooth, size = not tree.may_have_atoms, 2 * np.abs(var) + tree.location[1]
        reach = 2 * error if smooth else 4 * error + _STRADDLE * size + 1e-300
        self._sides = np.concatenate([var - reach, var + reach])
        self._taken, self._doubt = np.full((2, var.size), 0.5)
        if not smooth:
            self._place_within_mass()
            self._doubt += np.minimum(4 * error / (size + 1e-300), 1)

    def parts(self, places: Sequence[int]) -> Bounded[Floats]:
        """Those of the terms at these places, by term and level. Equal terms have equal parts."""
        distinct = {self._factors[place]: place for place in places}
        found = {term: self._part(place) for term, place in distinct.items()}
        return Bounded(*np.stack([found[self._factors[place]] for place in places], axis=1))

    def _part(self, place: int) -> Floats:
        term, rest = self._factors[place], self._factors[:place] + self._factors[place + 1 :]
        if not term.loading:
            return np.zeros((2, self._room.size))
        count, claim = term.claims
        # Each claim contributes alike, beside the other claims that it sees.
        if count and (others := count.size_biased_less_one()).mean > 0:
            rest += (Compound(others, claim),)
        tail = Law(Sum(rest), Aim(), _NEGLIGIBLE * self._room.min()).sf if rest else _no_terms
        (wide, narrow), errors = self._on_both_sides(_partial_mean(claim, tail), order=1)
        value = narrow + self._taken * (wide - narrow)
        error = errors.max(axis=0) + self._doubt * np.abs(wide - narrow)
        return np.asarray((count.mean if count else 1.0) * np.array([value, error]) / self._room)

    def _place_within_mass(self) -> None:
        """The share of the mass between the two sides that lies beyond the level."""
        (wide, narrow), errors = self._on_both_sides(Law(Sum(self._factors), Aim()).sf, order=0)
        mass = np.maximum(wide - narrow, 1e-300)
        share = (self._room - narrow) / mass
        self._taken = share.clip(0, 1)
        self._doubt = np.minimum(errors.sum(axis=0) / mass + np.abs(share - self._taken), 1)

    def _on_both_sides(self, function: Function, *, order: int) -> Floats:
        xs = self._sides
        found = mixed(function, self._shock, xs, order=order) if self._shock else function(xs)
        return np.reshape(found, (2, 2, -1))


def _no_terms(xs: Floats) -> tuple[Floats, Floats]:
    return (xs < 0).astype(float), np.zeros_like(xs)


def _partial_mean(term: Factor, rest: Function) -> Function:
    """g(s) = E[T; T + R > s]."""
    mean = Expectation(term)

    def partial_mean(sums: Floats) -> tuple[Floats, Floats]:
        def integrand(terms: Floats, rows: Rows) -> tuple[Floats, Floats]:
            values, errors = rest(sums[rows] - terms)
            return terms * values, np.abs(terms) * np.fmin(errors, 1.0)

        return mean(integrand, sums.size)

    return partial_mean
