"""A computed total as a law of the node above it, with its error carried along.

The total's tail is tabulated: its listed point masses, a monotone cubic Hermite spline for the rest
(Fritsch and Carlson, 1980), and a Lomax law beyond, with the total's own mean excess. This is done
twice, with the errors added and with them taken off. Sums, counts, layers, mixtures and shocks keep
the stochastic order of laws, so the two models that result enclose the true one.

A table for tails down to some level ends at the tolerance times that level. Below the level it
keeps an absolute error, which falls as 1/x so that its area does not spoil a shortfall.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tailsum.errors import Unresolved
from tailsum.methods.closed import ClosedCurve
from tailsum.methods.convolution.enumeration import Listing
from tailsum.methods.convolution.law import Law, relative
from tailsum.methods.convolution.schedule import LIMIT, Aim, Needs
from tailsum.methods.convolution.shocked import ShockedLaw
from tailsum.methods.shock.mixing import Staircase
from tailsum.model.atoms import NO_ATOMS, TIE, Atoms
from tailsum.model.base import NESTED
from tailsum.model.factors import Factor, Floats, Lomax
from tailsum.model.laws.empirical import Empirical
from tailsum.model.laws.layer import Layer
from tailsum.model.laws.mixture import Mixture
from tailsum.model.tree import Sum, Total
from tailsum.numerics.roots import SOLVED, Rows, falling_root

_TOLERANCE = 1e-7
"""Without an `rtol`. Each further digit takes 1.8 times the knots."""
_SHARE = 0.25
"""Of a given tolerance, for a table: it states its lattices' errors and its own misses on top."""
_SKETCH, _THOROUGH = 1e-12, 1e-18
"""The least tail at which a table ends, and the absolute error that it then aims for. A lattice
with no tilt has no more digits than a sketch."""
_SURE = 1e-3
"""Near that tail it also ends where its relative error passes this, lest it spoil a heavy mean."""
_COMPLETE = 1e-11
"""A listing, or the left end of a table, may lack this mass: ten times a sketch's error."""
_LIGHTEST = 0.1
"""Point masses below this share of the error go into the spline. They can be 100,000."""
_EASE = 1.5
"""Each halving of the pieces allows lattices this much more error, whose area then still falls."""
_MAX_POINTS = 2**18
"""Once a table for one level has lattices of this many points, it takes only small ones."""
_MAX_KNOTS = 4000
"""Ends the work on a staircase that is not listed. The misses that remain are stated."""
_MAX_INDEX = 50.0
"""A Lomax law of this index stands for any lighter tail: it is all but exponential."""
_FARTHEST = 200.0
"""In asinh of x: 1e86 spreads, short of where lattices end."""
_PROBE = 0.42
"""A piece is tested off its middle, where like errors in its two slopes would cancel."""
_BULGE = 0.1
"""A wrong slope at the probe moves its halves by this share of the width, times the error. Noise in
the densities can cancel in the tail there, but hardly in the slope too."""
_STRIDE, _STRIDES = 0.5, 8
"""The first knots lie this far apart in asinh of x, and are added at most this many at a time."""


@dataclass(frozen=True, eq=False)
class _Pieces:
    """A falling function through these values, with minus these slopes where that keeps it so."""

    knots: Floats
    values: Floats
    densities: Floats

    @cached_property
    def _terms(self) -> Floats:
        """Of each piece's rise from its right end, in the share of the way back."""
        falls, widths = -np.diff(self.values), np.diff(self.knots)
        slopes = np.array([self.densities[1:], self.densities[:-1]]) * widths
        # No engine is asked at the least value, so a density may be lacking: then a parabola.
        slopes = np.where(np.isnan(slopes), np.fmax(2 * falls - slopes[::-1], 0.0), slopes)
        right, left = np.minimum(slopes, 3 * falls)
        return np.array([right, 3 * falls - 2 * right - left, right + left - 2 * falls])

    def at(self, x: Floats) -> tuple[Floats, Floats]:
        """The value and the density."""
        piece = (self.knots.searchsorted(x, side="right") - 1).clip(0, self.knots.size - 2)
        width = self.knots[piece + 1] - self.knots[piece]
        t, (a, b, c) = ((self.knots[piece + 1] - x) / width).clip(0, 1), self._terms[:, piece]
        density = np.maximum(a + t * (2 * b + 3 * t * c), 0.0) / width
        inside = (x >= self.knots[0]) & (x <= self.knots[-1])
        return self.values[piece + 1] + t * (a + t * (b + t * c)), density * inside


@dataclass(frozen=True)
class Spline(Factor):
    """A law whose tail falls from 1 to 0 along `pieces`."""

    pieces: _Pieces = field(repr=False)

    def standard_tail(self, z: Floats, *, upper: bool) -> Floats:
        tails = self.pieces.at(z)[0]
        return tails if upper else 1 - tails

    def standard_quantile(self, mass: Floats, *, upper: bool) -> Floats:
        knots, tails = self.pieces.knots, self.pieces.values
        levels = np.ravel(mass if upper else 1 - mass)
        stop = np.searchsorted(-tails, -levels).clip(1, knots.size - 1)

        def newton(here: Floats, rows: Rows) -> tuple[Floats, Floats, NDArray[np.bool_]]:
            values, densities = self.pieces.at(here)
            miss = values - levels[rows]
            return miss, miss / densities, np.abs(miss) <= SOLVED * levels[rows]

        with np.errstate(all="ignore"):
            share = (tails[stop - 1] - levels) / (tails[stop - 1] - tails[stop])
            return falling_root(newton, knots[stop - 1], knots[stop], share).reshape(np.shape(mass))

    def _log_density(self, z: Floats) -> Floats:
        return np.log(self.pieces.at(z)[1])

    def _ends(self) -> tuple[float, float]:
        return float(self.pieces.knots[0]), float(self.pieces.knots[-1])

    def _index(self, *, upper: bool) -> float:
        return math.inf

    def _breaks(self) -> ArrayLike:
        return self.pieces.knots

    @cached_property
    def _knots(self) -> Floats:
        return self.pieces.knots


class _Formula:
    """A lone law, with the methods of `Law`."""

    def __init__(self, factor: Factor) -> None:
        self._factor, self._closed = factor, ClosedCurve(factor)
        self.steps = Listing(*factor.atoms, missing=1.0)

    def sf(self, x: Floats, floor: float = 0.0) -> tuple[Floats, Floats]:
        return self._closed.sf(x)

    def stop_loss(self, x: Floats, floor: float = 0.0) -> tuple[Floats, Floats]:
        return self._closed.stop_loss(x)

    def pdf(self, x: Floats) -> Floats:
        return np.exp(self._factor.log_density(x))

    def tabulated(self, x: Floats, floor: float) -> Floats:
        return np.array([*self.sf(x), self.pdf(x)])

    def isf(self, levels: Floats) -> Floats:
        return np.array([x := self._factor.isf(levels), 1e-14 * np.abs(x), 0 * x])


class Enclosure:
    """The law of any tree, with the methods of `Law`: the middle of the two that enclose it."""

    def __init__(self, tree: Sum, aim: Aim, *, sketch: bool, level: float = 0.0) -> None:
        """With `sketch`, tables are from lattices alone. With a `level`, they end early."""
        tolerance = _SHARE * aim.tolerance if aim.tolerance else _TOLERANCE
        tables = _Tables(Aim(tolerance, sketch=sketch), level)
        self._tree, trees = tree, [tree]
        if NESTED in frozenset[str]().union(*(term.features for term in tree.terms)):
            sides = ([tables.term(term, side) for term in tree.terms] for side in (-1, 1))
            trees = list(dict.fromkeys(map(tree.rebuilt, sides)))
        self._floor, aim = tables.floor / 2, replace(aim, tabulated=len(trees) > 1)
        self.curves: list[Law | ShockedLaw | _Formula] = []
        for side in trees:
            if shock := tree.dependence.multiplier:
                self.curves.append(ShockedLaw(side, shock, aim))
            elif side is not tree and len(side.terms) == 1 and side.terms[0].has_formula:
                self.curves.append(_Formula(side.terms[0]))
            else:
                self.curves.append(Law(side, aim))

    def sf(self, x: Floats, floor: float = 0.0) -> tuple[Floats, Floats]:
        values, errors = middle([curve.sf(x, floor) for curve in self.curves])
        return values, errors + self._unlisted(x, values, errors)

    def stop_loss(self, x: Floats, floor: float = 0.0) -> tuple[Floats, Floats]:
        values, errors = middle([curve.stop_loss(x, floor) for curve in self.curves])
        if self._floor:  # Beyond the tables, only the mean excess as a whole is known.
            errors += values * self._floor / (self.curves[-1].sf(x)[0] + 1e-300)
            errors += self._unlisted(x, values, 0 * x) * (np.abs(x) + abs(self._tree.location[1]))
        return values, errors

    def _unlisted(self, x: Floats, values: Floats, errors: Floats) -> Floats:
        """What the tables lack. It counts past their greatest value too, if the tree goes on."""
        if not self._floor:
            return np.zeros_like(x)
        return np.where((errors > 0) | (values == 0) & (x < self._tree.ceiling), self._floor, 0.0)

    def pdf(self, x: Floats) -> Floats:
        return np.asarray(np.mean([curve.pdf(x) for curve in self.curves], axis=0))

    def tabulated(self, x: Floats, floor: float) -> Floats:
        sides = np.array([curve.tabulated(x, floor) for curve in self.curves])
        values, errors = middle(list(sides[:, :2]))
        errors += self._unlisted(x, values, errors)
        return np.array([values, errors, sides[:, 2].mean(axis=0)])

    def isf(self, levels: Floats) -> Floats:
        if len(self.curves) == 1:
            found = self.curves[0].isf(levels)
        else:
            moved = (
                np.minimum(levels + self._floor, 1.0),
                np.maximum(levels - self._floor, levels / 2),
            )
            low, high = (curve.isf(at) for curve, at in zip(self.curves, moved, strict=True))
            x, errors = middle([low[:2], high[:2]])
            # Near x = 0 a relative error means little, and then that of the tail counts.
            shares = relative(np.abs(x), errors)
            if (rows := ~(shares <= LIMIT)).any():
                shares[rows] = np.fmin(shares[rows], self.sf(x[rows])[1] / levels[rows])
            found = np.array([x, errors, shares])
        found[2] = np.maximum(found[2], self._floor / levels)
        return found


def middle(sides: Sequence[ArrayLike]) -> tuple[Floats, Floats]:
    """From the values and errors of the enclosing laws: their middle, and its error."""
    values, errors = np.swapaxes(np.array(sides), 0, 1)
    spread = np.ptp(values, axis=0) if len(values) > 1 else 0.0
    return values[0] / 2 + values[-1] / 2, errors.max(axis=0) + np.nan_to_num(spread) / 2


def resolved(node: Factor, tolerance: float = _TOLERANCE) -> Factor:
    """A law with formulas in place of any node, good to about `tolerance` of its right tail."""
    return _Tables(Aim(tolerance, sketch=True)).law(node, 0)


class _Tables:
    """The tables of one tree. `floor` adds up what lies beyond them, over both sides."""

    def __init__(self, aim: Aim, level: float = 0.0) -> None:
        self._aim, self._level, self.floor = aim, level, 0.0
        self._tables: dict[tuple[Factor, tuple[float, float], float], _Table] = {}

    def term(self, term: Factor, side: int) -> Factor:
        """A term of the root, of which only the claim needs formulas."""
        if (count := term.claims[0]) is None:
            return self.law(term, side)
        way = _sign(term)
        return term.rebuilt([self.law(term.children[0], side * way, way, count.mean)])

    def law(
        self,
        node: Factor,
        side: int,
        way: int = 1,
        copies: float = 1.0,
        span: tuple[float, float] = (-math.inf, math.inf),
    ) -> Factor:
        """Stochastically above the node if `side` is 1, and below it if −1.

        `way` is 1 if the root grows with the node. Outside `span` only the mass counts.
        """
        if node.has_formula:
            return node
        if not node.slope:
            return Empirical([0.0], loading=0.0)
        if not isinstance(node, Total):
            sign = _sign(node)
            if type(node) is Layer:
                span = node.deductible, node.deductible + node.limit
            else:
                span = -math.inf, math.inf
            parts = (
                self.law(part, side * sign, way * sign, copies, span) for part in node.children
            )
            return node.rebuilt(list(parts))
        if way < 0 and max(span[0], node.support[0]) == -math.inf:  # Its left tail matters.
            return -self.law(-node, -side, 1, copies)
        if (key := (node, span, self._level / max(copies, 1))) not in self._tables:
            with np.errstate(all="ignore"):
                self._tables[key] = _Table(*key, self._aim)
        self.floor += copies * self._tables[key].floor
        return self._tables[key].law(side)


def _sign(node: Factor) -> int:
    return 1 if node.slope > 0 else -1


class _Table:
    """The law of one total, held within a span."""

    def __init__(self, node: Total, span: tuple[float, float], level: float, aim: Aim) -> None:
        tree = Sum.of(node)
        self._shift, self._tolerance, self._node = tree.loc, aim.tolerance or _TOLERANCE, node
        self._depth = max(self._tolerance * level, _SKETCH if aim.sketch else _THOROUGH)
        self._least, self._level = self._depth / self._tolerance, level
        self._reach, self._ease = math.inf, 1.0
        needs = Needs(self._least, self._leeway, _MAX_POINTS if level else math.inf)
        aim = replace(aim, needs=needs)
        self._curve = Enclosure(replace(tree, loc=0.0), aim, sketch=aim.sketch, level=level)
        listing = self._curve.curves[0].steps or Listing(*NO_ATOMS, missing=1.0)
        places, masses = listing.places + tree.loc, listing.masses
        self._complete = len(self._curve.curves) == 1 and masses.sum() > 1 - _COMPLETE
        self._complete &= listing.missing < _COMPLETE
        self._steps, self.floor = Staircase(places, masses), listing.missing
        if self._complete:
            return
        low, high = np.clip(node.support, *span)
        self._rows = self._ladder(low, high)
        first, last = self._rows[0, [0, -1]]
        inside = (places > first + TIE * abs(first)) & (places <= last + TIE * abs(last))
        allowed = self._allowed(places, self._steps.above(places))
        allowed = np.maximum(allowed, np.interp(places, *self._rows[[0, 2]]))
        heavy = inside & (masses > _LIGHTEST * allowed)
        self._steps = Staircase(np.minimum(places[heavy], last), masses[heavy])
        self._rows[1] -= self._steps.above(self._rows[0])
        self._refine()
        knots, rest, errors, _ = self._rows
        tails = rest + self._steps.above(knots)
        jumps, light = np.zeros(knots.size + 1), inside & ~heavy
        np.maximum.at(jumps, knots.searchsorted(places[light]), masses[light])
        errors += np.maximum(jumps[:-1], jumps[1:])
        self._open_ended, self.floor = last < high, 0.0
        if self._open_ended:
            sound = (errors < _SURE * tails) | (tails > min(self._depth, _SKETCH) / _SURE)
            sure = min(np.flatnonzero(sound & (tails > self._depth)).max(initial=0), knots.size - 2)
            self._rows = self._rows[:, : sure + 2]
            self.floor = float(tails[sure + 1] + errors[sure + 1])

    def law(self, side: int) -> Factor:
        """With `side` times the errors added to the tail."""
        places, masses = self._steps.places, self._steps.masses
        if self._complete:
            return self._listed
        knots, rest, errors, densities = self._rows
        free = max(1 - float(masses.sum()), 0.0)
        rest = (rest + side * errors).clip(0.0, free)
        # The true tail falls, so a bound at one knot holds for all on one side of it.
        rest = np.minimum.accumulate(rest) if side > 0 else np.maximum.accumulate(rest[::-1])[::-1]
        parts: list[tuple[float, Factor]] = []
        if (mass := rest[0] - rest[-1]) > 0:
            parts.append((mass, Spline(_Pieces(knots, (rest - rest[-1]) / mass, densities / mass))))
        if self._open_ended and rest[-1] > 0:
            parts.append((rest[-1], self._beyond(knots[-1], rest[-1], side)))
        ends = [free - rest[0], 0.0 if self._open_ended else rest[-1]]
        atoms = Atoms.of(np.append(places, knots[[0, -1]]), np.append(masses, ends))
        if (mass := atoms.masses.sum()) > 0:
            parts.append((mass, Empirical(atoms.places.tolist(), (atoms.masses / mass).tolist())))
        return Mixture([part for _, part in parts], [float(mass) for mass, _ in parts])

    @cached_property
    def _listed(self) -> Factor:
        masses = self._steps.masses
        return Empirical(self._steps.places.tolist(), (masses / masses.sum()).tolist())

    def _beyond(self, last: float, mass: float, side: int) -> Factor:
        """A Lomax law past the last knot, with the total's tail index and mean excess."""
        index = min(self._node.tail_index or _MAX_INDEX, _MAX_INDEX)
        scale, top = self._distance(np.array(last)).item(), self._node.support[1]
        if self._node.why_no_mean():
            index = min(index, 1.0)
        else:
            excess, error = self._excess
            scale = max((index - 1) * (excess + side * error) / mass, self._tolerance * scale)
        far = Lomax(index, scale=scale)
        return replace(far if top == math.inf else far.layer(0, top - last), loc=last)

    @cached_property
    def _excess(self) -> tuple[float, float]:
        last = self._rows[0, -1:]
        floor = self._least * self._distance(last).item()
        values, errors = self._curve.stop_loss(last - self._shift, floor)
        return (values - self._steps.excess(last)).item(), errors.item()

    def _distance(self, x: Floats) -> Floats:
        """The scale on which the tail changes at x."""
        centre, spread = self._node.location
        return np.asarray(np.maximum(x - centre, 0.0) + abs(spread))

    def _weight(self, x: Floats) -> Floats:
        """1 up to `_reach`, where the tail falls to the level, and then as 1/x down to rounding."""
        return np.minimum(np.maximum(self._reach / self._distance(x), _SKETCH / self._depth), 1.0)

    def _allowed(self, x: Floats, tails: Floats) -> Floats:
        return self._tolerance * np.maximum(tails, self._least * self._weight(x))

    def _leeway(self, points: Floats) -> Floats:
        return self._ease * self._weight(points + self._shift)

    def _at(self, x: Floats) -> Floats:
        """Four rows: x, the tail, its error, and the density."""
        return np.vstack([x, self._curve.tabulated(x - self._shift, self._least)])

    def _ladder(self, low: float, high: float) -> Floats:
        """First knots, outwards from the centre to where the tails or the span end."""
        found = np.hstack([self._rungs(low, high, 1), self._rungs(low, high, -1)])
        found = found[:, np.unique(found[0], return_index=True)[1]]
        # A layer that is never reached, or always exhausted, has one knot.
        beside = found + np.array([[abs(self._node.location[1]) * TIE], [0], [0], [0]])
        return found if found.shape[1] > 1 else np.hstack([found, beside])

    def _rungs(self, low: float, high: float, sign: int) -> Floats:
        centre, spread = self._node.location
        start = np.arcsinh((np.clip(centre, low, high) - centre) / abs(spread))
        rows, strides = np.empty((4, 0)), _STRIDES
        while rows.shape[1] * _STRIDE < _FARTHEST:
            s = start + sign * _STRIDE * (rows.shape[1] + np.arange(strides))
            new = self._at(np.unique((centre + abs(spread) * np.sinh(s)).clip(low, high)))
            x, tails, errors, _ = rows = np.hstack([rows, new[:, ::sign]])
            if sign < 0:
                far = low == -math.inf and 1 - tails[-1] < max(_COMPLETE, errors[-1])
            else:
                far = tails[-1] < max(self._depth, errors[-1])
                thin = self._distance(x[tails < self._least])
                self._reach = thin.min(initial=math.inf) if self._level else math.inf
                # Only as far as the last fall foretells: far past a light tail, lattices give up.
                needed = np.log(tails[-1] / self._depth) / np.log(tails[-2:][0] / tails[-1])
                strides = math.ceil(needed) if 0 < needed < _STRIDES else _STRIDES
            if far or x[-1] == (high if sign > 0 else low):
                return rows
        raise Unresolved("cannot tabulate a total whose tail is so heavy")

    def _refine(self) -> None:
        """Divide each piece that misses the tail by more than the tolerance and its error."""
        rows, wanted = self._rows, np.ones(self._rows.shape[1] - 1, dtype=bool)
        # At a cusp the miss stays, but such a piece moves its mass by less than the tolerance.
        misses, narrowest = np.zeros(wanted.size), self._tolerance * abs(self._node.location[1])
        while (pieces := np.flatnonzero(wanted)).size and rows.shape[1] < _MAX_KNOTS:
            starts, widths = rows[0, pieces], np.diff(rows[0])[pieces]
            self._ease *= _EASE if self._level else 1.0
            new = self._at(starts + _PROBE * widths)
            errors = new[2], rows[2, pieces], rows[2, pieces + 1]
            allowed = np.max([self._allowed(new[0], new[1]), *errors], axis=0)
            new[1] -= self._steps.above(new[0])
            fit = _Pieces(rows[0], np.minimum.accumulate(rows[1]), rows[3])
            tails, slopes = np.abs(fit.at(new[0]) - new[[1, 3]])
            misses[pieces] = np.fmax(tails, _BULGE * widths * slopes)
            wanted[pieces] = (misses[pieces] > allowed) & (widths > narrowest)
            rows = np.insert(rows, pieces + 1, new, axis=1)
            misses, wanted = (np.insert(a, pieces, a[pieces]) for a in (misses, wanted))
        # Each half is better than the piece that was tested, but one test can pass by luck.
        near = np.pad(misses, 2)
        rows[2] += np.maximum(np.maximum(near[1:-2], near[2:-1]), np.minimum(near[:-3], near[3:]))
        self._rows, self._ease = rows, 1.0
