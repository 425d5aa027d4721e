"""Both tails of a sum at flat arrays, each value from the first method that vouches for it."""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from tailsum.errors import Unresolved
from tailsum.methods.curve import SMALLEST, Bounded, Curve, Sample, require_vouched, sound
from tailsum.methods.method import Method
from tailsum.methods.quantiles import complement, flat_warnings, greatest_quantile
from tailsum.methods.registry import method_named
from tailsum.methods.request import DEFAULT_REQUEST, Question
from tailsum.methods.solve import Answer, Solver
from tailsum.model.atoms import TIE, Floats
from tailsum.model.factors import Factor
from tailsum.model.reinsurance.schedule import knots_below
from tailsum.model.tree import Sum

Curves = Callable[[int], Curve]
"""One method's curves of S and of −S, by their sign."""

LEFT_TAIL = 0.02
"""Below this, 1 − sf would lose digits, and the law of −S answers."""
_LATTICE_TIE = 2e-9
"""A lattice ties to 4e-15 of its reach, which is under this share of the least point mass."""
_LAYER_LIMIT = 1e-6
"""Past this relative error, the layer's own law does better than a difference."""


class Tails:
    """The numerical side of a `Distribution`. `points` says how many values will be asked for."""

    def __init__(self, tree: Sum, rtol: float | None, points: float = math.inf) -> None:
        request = replace(DEFAULT_REQUEST, rtol=rtol, points=points)
        self._solver, self._support = Solver(tree, request, first="convolution"), tree.support
        self._tree = self._solver.tree

    def sf(self, x: Floats) -> Floats:
        return _without_dust(self._ask("estimate", x, _above))

    def sf_error(self, x: Floats) -> Floats:
        try:
            return self._ask("estimate", x, _above).error
        except Unresolved:
            return self._ask("estimate", self._solver.unshifted(x), _above, levels=True).error

    def cdf(self, x: Floats) -> Floats:
        return _without_dust(self._ask("estimate", x, self._up_to))

    def pdf(self, x: Floats) -> Floats:
        return self._ask("density", x, self._density).value

    def pmf(self, x: Floats) -> Floats:
        values, inside = np.zeros_like(x), np.isfinite(x) & self._tree.may_have_atoms
        points = x[inside]
        # Clear of a tie, and of `cdf`'s step past one. A second step shows what a density adds.
        step = 3 * self._tie(np.abs(points) + abs(self._solver.shift))
        sides = np.concatenate([points, points - step, points - 2 * step])
        tails, errors = np.reshape(self._ask("estimate", sides, _above), (2, 3, -1))
        if (left := tails[0] > 1 - LEFT_TAIL).any():
            below, doubts = self._ask("estimate", sides[np.tile(left, 3)], self._up_to)
            tails[:, left], errors[:, left] = -below.reshape(3, -1), doubts.reshape(3, -1)
        masses = 2 * tails[1] - tails[0] - tails[2]
        values[inside] = np.where(masses > 2 * errors.max(axis=0), masses, 0.0)
        return values

    def quantile(self, below: Floats, above: Floats) -> Floats:
        """The least x that leaves these masses, which add up to 1, below and above it."""
        values = np.where(below == 0, *self._support)
        left, right = (below > 0) & (below < LEFT_TAIL), (above > 0) & (below >= LEFT_TAIL)
        for side, levels, find in (right, above, _right_quantile), (left, below, _left_quantile):
            if side.any():
                values[side] = self._ask("risk", levels[side], find, levels=True).value
        return np.where(left | right, values + self._solver.shift, values)

    def excess(self, x: Floats, *, upper: bool = True) -> Floats:
        """E max(S − x, 0), or E max(x − S, 0)."""
        sign = 1 if upper else -1
        values, finite = np.where(sign * x < math.inf, math.inf, 0.0), np.isfinite(x)
        if not (self._tree if upper else -self._tree).infinite_mean:
            found = self._ask("risk", x[finite], lambda curves, t: curves(sign).stop_loss(sign * t))
            values[finite] = _without_dust(found)
        return values

    def excess_between(self, x: Floats, tops: Floats) -> Floats:
        """The mean of each layer as a difference of stop losses, or NaN where that loses digits."""
        values = np.full_like(x, math.nan)
        method = method_named("convolution")
        if not (self._tree.infinite_mean or method.obstacle(self._tree, self._solver.request)):
            with suppress(Unresolved):
                ends = self._solver.unshifted(np.append(x, tops))
                both, errors = np.reshape(self._solver.curve(method).stop_loss(ends), (2, 2, -1))
                layers = Bounded(both[0] - both[1], errors.sum(axis=0))
                limit = self._solver.request.loosened(_LAYER_LIMIT)
                values = np.where(sound(layers, limit), _without_dust(layers), math.nan)
        return values

    def _ask(
        self,
        question: Question,
        x: Floats,
        compute: Callable[[Curves, Floats], Bounded[Floats]],
        *,
        levels: bool = False,
    ) -> Bounded[Floats]:
        """Each value from the first method that vouches for it. A simulated one warns."""
        points = x if levels else self._solver.unshifted(x)
        found, pending = np.empty((2, x.size)), np.ones(x.size, dtype=bool)

        def ask(method: Method, _: object) -> list[Answer[float]]:
            notes: list[str] = []

            def curves(sign: int) -> Curve:
                if method.curve:
                    return self._solver.curve(method, sign)
                return _Simulated(self._solver, method, sign, notes)

            found[:, pending] = latest = compute(curves, points[pending])
            if method.curve and question == "risk" and levels:
                notes += flat_warnings(latest, self._tree, self._solver.request.rtol)
            elif method.curve and not levels:  # A curve judges its own quantiles.
                asked, limit = x[pending], curves(1).limit
                pending[pending] = ~sound(latest, limit)
                require_vouched(asked, latest, limit)
            elif not method.curve:
                worst = np.nanmax(np.append(latest.error / np.abs(latest.value), 0.0))
                notes.append(
                    f"method {method.name} leaves a relative standard error of {worst:.2g}"
                )
            return [Answer(0.0, tuple(dict.fromkeys(notes)))]

        if x.size and (notes := self._solver.solve(question, [None], ask)[0].warnings):
            warnings.warn("; ".join(reversed(notes)), RuntimeWarning, stacklevel=2)
        return Bounded(found[0], found[1])

    def _up_to(self, curves: Curves, x: Floats) -> Bounded[Floats]:
        """From the right tail, or from the left where that keeps more digits."""
        tails, errors = curves(1).sf(x)
        values, errors = 1 - tails, errors + np.spacing(tails) * (tails > 1 - LEFT_TAIL)
        left = values < LEFT_TAIL
        below = x + TIE * np.abs(x) < self._tree.support[0]
        values[below], errors[below], left = 0.0, 0.0, left & ~below
        if (least := left & (x == self._tree.support[0])).any() and (
            mass := curves(1).least_mass
        ) is not None:
            values[least], errors[least], left = mass, 0.0, left & ~least
        if (points := x[left]).size:
            # Just past x, so that an atom there is counted.
            beyond = np.where(np.isfinite(points), -points - self._tie(points), -points)
            try:
                mirrored = curves(-1).sf(beyond)
            except Unresolved:  # The right tail may still have the digits.
                return Bounded(values, errors)
            better = sound(mirrored, curves(1).limit) | (mirrored.error < errors[left])
            left[left] = better
            values[left], errors[left] = mirrored.value[better], mirrored.error[better]
        return Bounded(values, errors)

    def _tie(self, x: Floats) -> Floats:
        """A step that takes x past a point mass with which it ties."""
        if not self._tree.may_have_atoms:
            return np.zeros_like(x)
        least = min(_least_atoms(self._tree), default=0.0)
        x = np.abs(x) + knots_below(self._tree.terms[0])
        return np.asarray(3 * TIE * x + _LATTICE_TIE * least + 1e-300)

    def _density(self, curves: Curves, x: Floats) -> Bounded[Floats]:
        """It is vouched for where the tail is."""
        tails, values = curves(1).sf(x), np.empty_like(x)
        require_vouched(x, tails, curves(1).limit)
        left = (tails.value > 1 - LEFT_TAIL) & (x != self._tree.support[0])
        values[~left] = curves(1).pdf(x[~left])
        if left.any():
            values[left] = curves(-1).pdf(-x[left])
        return Bounded(values, np.zeros_like(values))


def _least_atoms(node: Factor) -> list[float]:
    """For each law in the tree, the size of its least point mass away from 0, if it has one."""
    if not node.has_formula:
        sizes = [abs(node.slope) * size for child in node.children for size in _least_atoms(child)]
        return list(filter(None, sizes))
    places = node.atoms.places[node.atoms.places != 0]
    return [float(np.abs(places).min())] if places.size else []


def _without_dust(found: Bounded[Floats]) -> Floats:
    """The values, with 0 for those that underflow."""
    return np.where(found.value + found.error < SMALLEST, 0.0, found.value)


def _above(curves: Curves, x: Floats) -> Bounded[Floats]:
    return curves(1).sf(x)


def _right_quantile(curves: Curves, above: Floats) -> Bounded[Floats]:
    return curves(1).isf(above)


def _left_quantile(curves: Curves, below: Floats) -> Bounded[Floats]:
    try:
        values, errors = greatest_quantile(curves(-1), below)
        return Bounded(0.0 - values, errors)
    except Unresolved:  # The right tail may still have the digits.
        found = curves(1).isf(complement(below))
        errors = curves(1).sf(found.value).error + np.spacing(1.0)
        require_vouched(found.value, Bounded(below, errors), curves(1).limit)
        return found


class _Simulated(Curve):
    """A simulation of sign × S, read as a `Curve`. Its warnings go into `notes`."""

    limit = math.inf

    def __init__(self, solver: Solver, method: Method, sign: int, notes: list[str]) -> None:
        self._method, self._sign, self._notes = method, sign, notes
        self._tree = solver.tree
        self._request = replace(DEFAULT_REQUEST, method=method.name)

    def sf(self, x: Floats, /) -> Bounded[Floats]:
        tree = self._tree if self._sign > 0 else -self._tree
        found = Bounded((x < tree.ceiling).astype(np.float64), np.zeros_like(x))
        least = (x == tree.support[0]) & tree.may_have_atoms
        if (inside := (x < tree.ceiling) & ((x > tree.support[0]) | least) & np.isfinite(x)).any():
            assert self._method.estimate
            results = self._method.estimate(tree, x[inside].tolist(), self._request)
            self._notes += [warning for one in results for warning in one.warnings]
            found.value[inside] = [one.probability for one in results]
            found.error[inside] = [one.std_error for one in results]
        return found

    def stop_loss(self, x: Floats, /) -> Bounded[Floats]:
        tails = self.sf(x).value.clip(SMALLEST, 0.5).tolist()
        found = []
        for q, point in zip(tails, x.tolist(), strict=True):
            found.append((sample := self._sample(q)).excess(point))
            self._notes += sample.warnings(point)
        return Bounded(*np.array(found).T)

    def isf(self, q: Floats, /) -> Bounded[Floats]:
        found = [self._sample(level).quantile(level, least=True) for level in q.tolist()]
        return Bounded(*np.array(found).T)

    def _sample(self, probability: float) -> Sample:
        assert self._method.sample
        return self._method.sample(self._tree, self._request, self._sign, probability)
