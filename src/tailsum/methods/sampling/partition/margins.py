"""Quantile functions for the totals under a copula, which have no formula.

`convolution` tabulates each against the logarithm of its tail, as deep as the draws go, and the
table is interpolated linearly. It ends where a generalised Pareto tail has foretold a whole block.
A left tail may end sooner. Its values there are only enclosed, and a result must answer for that.
"""

import math
import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import TypeVar

import numpy as np

from tailsum.errors import Refusal
from tailsum.kernel.jit import Floats
from tailsum.methods.convolution.tail import CONVOLUTION, ConvolvedCurve
from tailsum.methods.request import DEFAULT_REQUEST
from tailsum.methods.sampling.run import DEFAULT_DRAWS
from tailsum.model.base import POINT_MASS, Factor, inner
from tailsum.model.copulas import COPULA, Coupled
from tailsum.model.tree import Sum

Node = TypeVar("Node", bound=Factor)

_COARSE, _FINE = 1e-3, 1e-4
"""Relative errors of a table: half for convolution, and the rest for interpolation."""
_BLOCK, _NODES = 2.0, 32
"""The depths that are asked for together, which a lattice or two serve, and their first nodes."""
_SHALLOW = 6.0
"""The depth of a bounded left tail that hardly matters. Deeper ones cost ten times more."""


class _Tail:
    """The upper half of sign × a total, at depths −ln 2p. `floor` is the mass that it lacks."""

    def __init__(self, total: Factor, sign: int, tolerance: float, *, shallow: bool) -> None:
        self._tree, self.shallow = Sum.of(total if shallow else sign * total), shallow
        self.tolerance = tolerance
        request = replace(DEFAULT_REQUEST, rtol=tolerance * (1 + shallow), points=_NODES)
        self._curve = ConvolvedCurve(replace(self._tree, loc=0.0), request)
        self._top, self._index = (sign * total).support[1], (sign * total).tail_index
        self._depths, self._values, self._done, self.floor = np.empty(0), np.empty(0), False, 0.0
        self._foretold, self._lock = False, threading.RLock()
        self._extend()

    def __call__(self, tails: Floats) -> Floats:
        depths = -np.log(2 * tails)
        with self._lock:  # Blocks are added in their order, so threads change nothing.
            while not self._done and self._depths[-1] < depths.max(initial=0.0):
                try:
                    self._extend()
                except Refusal:
                    self._done, self.floor = True, math.exp(-self._depths[-1]) / 2
        return self._at(depths)

    @property
    def guessed(self) -> tuple[float, float, float, float]:
        """The range of tails in which the values are not computed, and the range that holds them.

        It holds for every value given so far.
        """
        with self._lock:
            least, most, ends = 0.0, 0.0, self._foot[0] if self.shallow else [0.0, 0.0]
            if self._done and not self._foretold and self._values[-1] < self._top:
                most = math.exp(-self._depths[-1]) / 2
            if ends[1] > ends[0]:
                least, most = 0.0 if most else ends[0], max(most, ends[1])
            inner = np.interp(-math.log(2 * max(most, 1e-300)), self._depths, self._values)
        return least, most, float(inner), self._top

    def _at(self, depths: Floats) -> Floats:
        with self._lock:
            nodes, table = self._depths, self._values
        values, far = np.interp(depths, nodes, table), depths > nodes[-1]
        rise, room = table[-1] - np.interp(nodes[-1] - _BLOCK, nodes, table), self._top - table[-1]
        if rise > 0 < room and far.any():
            xi = 1 / (self._index or math.inf) - math.log1p(rise / room) / _BLOCK or 1e-9
            growth = np.expm1(np.minimum(xi * (depths[far] - nodes[-1]), 600.0))
            values[far] += rise * growth / -math.expm1(-xi * _BLOCK)
        return values

    def _quantiles(self, depths: Floats) -> Floats:
        tails = np.exp(-depths) / 2
        if not self.shallow:
            return self._curve.isf(tails).value + self._tree.loc
        ends, places = self._foot
        values, higher = np.interp(tails, ends, places), tails > ends[1]
        if higher.any():
            values[higher] = self._curve.isf(1 - tails[higher]).value
        return -values - self._tree.loc

    @cached_property
    def _foot(self) -> tuple[list[float], list[float]]:
        """The distribution function and x at the ends of a straight piece above the least value.

        Years with a few tiny claims would need fine lattices, and add next to nothing to a sum.
        """
        mass, low = self._curve.least_mass or 0.0, self._tree.support[0] - self._tree.loc
        if not 1e-6 < mass < 0.5 or POINT_MASS in self._tree.features:
            return [mass, mass], [low, low]
        cut = low + (self._curve.isf(np.array([0.5])).value - low) / 8
        return [mass, max(1 - self._curve.sf(cut).value.item(), mass)], [low, cut.item()]

    def _extend(self) -> None:
        """Add a block, halving each step that bends or jumps by more than the tolerance."""
        depths = self._depths[-1:].sum() + np.linspace(0, _BLOCK, 2 * _NODES + 1)
        values, rough = self._quantiles(depths), np.arange(1, depths.size, 2)
        while True:
            before, after, step = values[rough - 1], values[rough + 1], np.diff(depths)[rough]
            bends = np.abs(before + after - 2 * values[rough]) * step
            rough = rough[(bends > self.tolerance * (after - before)) & (step > self.tolerance)]
            if not (places := np.column_stack([rough, rough + 1]).ravel()).size:
                break
            middles = (depths[places - 1] + depths[places]) / 2
            values = np.insert(values, places, self._quantiles(middles))
            depths, rough = np.insert(depths, places, middles), places + np.arange(places.size)
        misses = np.abs(self._at(depths) - values) if self._depths.size else math.inf
        self._foretold = np.max(misses) < self.tolerance / 3 * (values[-1] - values[0]) / _BLOCK
        enough = values[-1] >= self._top or (self.shallow and depths[-1] >= _SHALLOW)
        self._done = self._foretold or enough
        self._depths, self._values = (
            np.append(self._depths, depths),
            np.append(self._values, values),
        )


@dataclass(frozen=True)
class Margin(Factor):
    """Stands in for a total. It has quantiles up to a tail of 1/2 on each side, and no more."""

    total: Factor
    left: _Tail
    right: _Tail

    may_have_atoms = True

    @cached_property
    def in_full(self) -> "Margin":
        """With a left tail that is not shallow, if convolution can give one."""
        with suppress(Refusal):
            return replace(self, left=_Tail(self.total, -1, self.left.tolerance, shallow=False))
        return self

    def standard_quantile(self, mass: Floats, *, upper: bool) -> Floats:
        return self.right(mass) if upper else -self.left(mass)

    def standard_tail(self, z: Floats, *, upper: bool) -> Floats:
        return self.total.standard_tail(z, upper=upper)

    def _ends(self) -> tuple[float, float]:
        return self.total.support

    def _index(self, *, upper: bool) -> float | None:
        return self.total.index(upper=upper)

    def _accuracy(self, *, upper: bool) -> tuple[float, float]:
        return self.right.tolerance, (self.right if upper else self.left).floor


def with_margins(tree: Sum, n: int | None, rtol: float | None, *, shallow: bool = False) -> Sum:
    """The tree, with tables in place of the totals that a copula joins or a function takes.

    With `shallow`, a sum's terms may have rough left tails, unless they move against each other.
    """
    tolerance = _FINE if (n or 0) > DEFAULT_DRAWS or (rtol or 1) < 4 * _COARSE else _COARSE
    coupled = tree.dependence if isinstance(tree.dependence, Coupled) else None
    if not coupled and type(tree) is Sum:
        return _within(tree, tolerance)
    shallow &= bool(coupled and type(tree) is Sum and not coupled.copula._opposes)
    return tree.rebuilt(_margins(tree.terms, tolerance, shallow=shallow))


def _within(node: Node, tolerance: float) -> Node:
    if inner(COPULA) not in node.features:
        return node
    if isinstance(node, Sum) and isinstance(node.dependence, Coupled):
        return node.rebuilt(_margins(node.terms, tolerance, shallow=False))
    return node.rebuilt([_within(child, tolerance) for child in node.children])


@lru_cache(maxsize=2)
def _margins(terms: tuple[Factor, ...], tolerance: float, *, shallow: bool) -> list[Factor]:
    """Those that convolution cannot give stay as they are, to be drawn."""
    found = {
        t: margin_of(t, tolerance, shallow=shallow) or _within(t, tolerance) for t in set(terms)
    }
    return [found[term] for term in terms]


def margin_of(
    term: Factor, tolerance: float = 3 * _FINE, *, shallow: bool = False
) -> Margin | None:
    """The table of a total, if convolution can give it."""
    if term.slope and not (term.has_formula or CONVOLUTION.obstacle(Sum.of(term), DEFAULT_REQUEST)):
        with suppress(Refusal):
            left = _Tail(term, -1, tolerance, shallow=shallow and term.support[0] > -math.inf)
            return Margin(term, left, _Tail(term, 1, tolerance, shallow=False), name=term.name)
    return None
