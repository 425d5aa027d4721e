"""The law of a sum, with an error for each value, from whichever engine does best.

`schedule.py` says which engines to ask. Here their answers are compared, and what is known without
any engine is filled in.
"""

import logging
import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import chain

import numpy as np

from tailsum.errors import Unresolved
from tailsum.methods.convolution.enumeration import Listing
from tailsum.methods.convolution.groups import Group, groups_of, log_least_mass
from tailsum.methods.convolution.lattice.curve import LatticeCurve
from tailsum.methods.convolution.lattice.shocked import ShockedLattice
from tailsum.methods.convolution.schedule import Aim, Attempt, Pending, Schedule, Source, log
from tailsum.methods.curve import SMALLEST
from tailsum.methods.quantiles import LEVEL_TIE
from tailsum.model.atoms import TIE
from tailsum.model.factors import Floats
from tailsum.model.laws.empirical import Constant
from tailsum.model.tree import Sum
from tailsum.numerics.roots import Rows

_CHUNK = 20_000
"""Points asked of a source at once, which limits its memory."""
_SECOND_ORDER = 1e3
"""The tail's relative error is at most this many times the one by which a quantile is judged."""
_NO_SHOCK = Constant([1.0])

Question = Callable[[Source, Floats], tuple[Floats, Floats, Floats]]
"""Gives values, their errors, and the relative errors by which they are judged."""


class Law:
    """The right tail of a sum whose laws have formulas.

    Nothing is computed until it is asked for, and then no deeper into the tail than needed. An
    error below `negligible` is good enough, however small the value. Methods take flat arrays. They
    raise Unresolved if no engine answers; under a shock they give NaN, and `ShockedLaw` goes on.
    """

    def __init__(self, tree: Sum, aim: Aim, negligible: float = 0.0) -> None:
        self._tree, self._negligible, self._shock = tree, negligible, tree.dependence.multiplier
        self.schedule = Schedule(tree, aim)
        self._groups = self.schedule.groups
        self._placed: dict[float, tuple[Attempt, float]] = {}
        """For each quantile last found: its source, and its error times that of the tail."""
        self._served: tuple[Floats, Rows, list[Attempt]]
        """The points last asked for, and for each the number of its source in the list."""

    @cached_property
    def log_least_mass(self) -> float:
        """log P(S = its least value)."""
        return sum(map(log_least_mass, self._groups))

    @property
    def steps(self) -> Listing | None:
        """The heaviest point masses of the sum, without its shock."""
        with np.errstate(all="ignore"):
            return self.schedule.listing

    def sf(self, x: Floats, floor: float = 0.0) -> tuple[Floats, Floats]:
        """P(S > x) and its error. Below `floor`, the tolerance is a fraction of that."""
        low, high = self._tree.support[0], self._tree.ceiling
        values, errors = np.array(x < high, dtype=np.float64), np.zeros(x.shape)
        inside = (x + TIE * np.abs(x) >= low) & (x < high) & (x > -math.inf)
        if self._rests and (least := inside & (x <= low)).any():
            values[least] = -math.expm1(self.log_least_mass)
            errors[least] = 2 * TIE * values[least]
            inside &= ~least
        values[inside], errors[inside], _ = self._answer(self._sf, x[inside], floor)
        return values, errors

    def tabulated(self, x: Floats, floor: float) -> Floats:
        """Three rows: `sf`, its error, and the density by the same source, or NaN if none was."""
        found = np.array([*self.sf(x, floor), np.full(x.size, np.nan)])
        points, chosen, asked = self._served
        with np.errstate(all="ignore"):
            for n in np.unique(chosen) if asked else ():
                own = np.isin(x, points[chosen == n])
                found[2, own] = asked[n][1].pdf(x[own])
        return found

    def stop_loss(self, x: Floats, floor: float = 0.0) -> tuple[Floats, Floats]:
        """E max(S − x, 0) and its error, where the right tail has a mean."""
        values, errors = np.zeros((2, x.size))
        inside = x < self._tree.ceiling
        if (below := x <= 0).any() and all(g.claim.support[0] >= 0 for g in self._groups):
            values[below], errors[below] = self._mean[0] - x[below], self._mean[1]
            errors[below] += self._blur(values[below])
            inside &= ~below
        placed = [self._placed.get(point) for point in x[:_CHUNK].tolist()] if not floor else []
        first = dict.fromkeys(known[0] for known in placed if known)
        values[inside], errors[inside], _ = self._answer(self._stop_loss, x[inside], floor, first)
        # A shortfall is taken at a quantile, whose error enters it at second order.
        errors[: len(placed)] += [known[1] if known else 0.0 for known in placed]
        return values, errors

    def pdf(self, x: Floats, floor: float = 0.0) -> Floats:
        """That of the continuous part. It has full accuracy from about the median on."""
        low, high = self._tree.support
        values, inside = np.zeros(x.shape), (x >= low) & (x < high) & (x > -math.inf)
        inside &= self._shock is not None or not all(group.discrete for group in self._groups)
        found, _, relative_errors = self._answer(self._pdf, x[inside], floor)
        unsure = ~(relative_errors <= self.schedule.worth_quadrature) & (self._shock is not None)
        values[inside] = np.where(unsure, np.nan, found)
        return values

    def isf(self, levels: Floats) -> Floats:
        """Three rows: the least x with P(S > x) at most each level, its error, and a relative one.

        That is the tail's. Where the law has lumps it is that of x, if this is less.
        """
        found, low = np.zeros((3, levels.size)), self._tree.support[0]
        rests = self._rests and self._tree.may_have_atoms
        above = levels * (1 + LEVEL_TIE) < (-math.expm1(self.log_least_mass) if rests else math.inf)
        found[0], found[1], self._placed = low, 1e-15 * abs(low), {}
        found[:, above] = self._answer(self._isf, levels[above], levels=True)
        found[0] = np.minimum(np.maximum(found[0], low), self._tree.support[1])
        return found

    def parts(self, var: float, level: float, es: float, terms: Sequence[int]) -> Floats:
        """Two rows: these terms' parts of the shortfall beyond `var`, and their errors."""
        best = np.full((len(self._groups), 2), np.inf)
        with np.errstate(all="ignore"):
            known = self._placed.get(var)
            for curve in self.schedule.for_parts(var, known[0][1] if known else None):
                view = (
                    ShockedLattice(curve, _NO_SHOCK) if isinstance(curve, LatticeCurve) else curve
                )
                if (found := view.parts(var, level))[:, 1].max() < best[:, 1].max():
                    best = found
                if best[:, 1].max() <= self.schedule.fair * es:
                    break
        rows = {(g.claim, g.fixed or g.count): row for row, g in enumerate(self._groups)}

        def part(group: Group) -> Floats:
            row = rows[group.claim, group.fixed or group.count]
            return np.asarray(best[row] * group.count.mean / self._groups[row].count.mean)

        return np.transpose([sum(map(part, groups_of(self._tree.terms[term]))) for term in terms])

    @property
    def _rests(self) -> bool:
        """Whether `log_least_mass` holds under the shock, if there is one."""
        return self._shock is None or sum(term.support[0] for term in self._tree.terms) == 0

    def _sf(self, source: Source, x: Floats) -> tuple[Floats, Floats, Floats]:
        values, errors = source.sf(x)
        moved = np.nan_to_num(source.pdf(x) * self._blur(x)) if self._shock is None else 0.0
        return values, errors + moved, relative(values, errors)

    def _stop_loss(self, source: Source, x: Floats) -> tuple[Floats, Floats, Floats]:
        values, errors = source.stop_loss(x)
        moved = source.sf(x)[0] * self._blur(x)
        return values, errors + moved + self._unsure_excess, relative(values, errors)

    def _pdf(self, source: Source, x: Floats) -> tuple[Floats, Floats, Floats]:
        values, errors = source.sf(x)
        return source.pdf(x), errors, relative(values, errors)

    def _isf(self, source: Source, levels: Floats) -> tuple[Floats, Floats, Floats]:
        x = source.isf(levels)
        shares = source.sf(x)[1] / levels
        # Across the error's own width, so that a kink or a gap cannot mislead it.
        spread = np.minimum(shares, 0.5)
        moved = np.append(np.minimum(levels * (1 + spread), 1.0), levels * (1 - spread))
        errors = np.abs(source.isf(moved).reshape(2, -1) - x).max(axis=0) * np.fmax(2 * shares, 1)
        if self.schedule.lumpy or self.schedule.rough:
            shares = np.where(shares < 0.5, np.fmin(shares, errors / np.abs(x)), shares)
        return x, errors + self._blur(x), shares

    def _blur(self, x: Floats) -> Floats:
        """How far the rounding of the factors' places can move a point."""
        return np.asarray(1e-15 * (np.abs(x) + self._shifts))

    @cached_property
    def _mean(self) -> tuple[float, float]:
        """That of a sum of claims that are never negative, and its error."""
        mean = sum(g.count.mean * float(g.claim.stop_loss(0.0)) for g in self._groups)
        mean *= self._shock.mean if self._shock else 1.0
        share = 10 * TIE + max(group.claim.accuracy(upper=True)[0] for group in self._groups)
        return mean, share * mean + self._unsure_excess

    @cached_property
    def _shifts(self) -> float:
        return sum(group.count.mean * abs(group.claim.shift) for group in self._groups)

    @cached_property
    def _unsure_excess(self) -> float:
        unsure = sum(group.count.mean * group.claim.unsure_excess for group in self._groups)
        return unsure * self._shock.mean if unsure and self._shock else unsure

    def _answer(
        self,
        question: Question,
        points: Floats,
        floor: float = 0.0,
        first: Iterable[Attempt] = (),
        *,
        levels: bool = False,
    ) -> Floats:
        """Ask one source after another, until no point is open. A floor comes from an integral."""
        pending = Pending(points, self.schedule.tolerance, floor, levels=levels)
        best, chosen = np.full((3, points.size), np.nan), np.zeros(points.size, dtype=np.intp)
        pending.relative_errors, asked = best[2], list[Attempt]()
        later = (self.schedule.attempts_again if floor else self.schedule.attempts)(pending)
        with np.errstate(all="ignore"):
            for attempt in chain(first, later) if points.size else ():
                chunks = 1 + (left := pending.rows).size // _CHUNK
                for rows in np.array_split(left, chunks) if chunks > 1 else [left]:
                    found = np.array(question(attempt[1], points[rows]))
                    found[2] = np.fmin(found[2], found[1] / floor) if floor else found[2]
                    found[2] = np.where(found[2] >= 0, found[2], np.inf)
                    found[2, found[1] < self._negligible] = 0
                    # Values that underflow are all in doubt, and then the least error is best.
                    errors, shares = best[1:, rows]
                    worse = (found[2] > shares) | (found[2] == shares) & (found[1] > errors)
                    better = ~worse & ~np.isnan(found[:2]).any(axis=0)
                    best[:, rows[better]], chosen[rows[better]] = found[:, better], len(asked)
                asked.append(attempt)
                if log.isEnabledFor(logging.DEBUG) and not np.isnan(found[0]).all():
                    message = "%s has relative errors up to %.1e, and leaves %d of %d values open"
                    log.debug(message, attempt[0], found[2].max(), pending.rows.size, points.size)
                if not pending.rows.size:
                    break
        if np.isnan(best[0]).any() and self._shock is None:
            raise Unresolved(f"cannot compute this law: {self.schedule.obstacle}")
        self._served = points, chosen, asked
        if len(asked) > 1:
            log.debug("%s gives most of the values kept", asked[np.bincount(chosen).argmax()][0])
        if levels and asked:
            seconds = best[1] * points * np.minimum(_SECOND_ORDER * best[2], 1.0)
            self._placed = {
                x: (asked[n], e) for x, n, e in zip(best[0], chosen, seconds, strict=True)
            }
        return best


def relative(values: Floats, errors: Floats) -> Floats:
    """Relative errors. A value that is known to underflow has none."""
    with np.errstate(all="ignore"):
        return np.where(np.abs(values) + errors < SMALLEST, 0.0, errors / values)


def judged(values: Floats, errors: Floats, floor: float = -math.inf) -> Floats:
    """Three rows: values, errors, and those relative to the values, or to `floor` if more."""
    return np.array([values, errors, relative(np.maximum(values, floor), errors)])
