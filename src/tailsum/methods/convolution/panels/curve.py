"""The law of a sum on panels, computed twice on unlike grids so that each value has an error."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tailsum.methods.convolution import tuning
from tailsum.methods.convolution.groups import Group
from tailsum.methods.convolution.panels.accuracy import Accuracy, Budget
from tailsum.methods.convolution.panels.algebra import ZERO, add
from tailsum.methods.convolution.panels.counts import compound
from tailsum.methods.convolution.panels.excess import Excess
from tailsum.methods.convolution.panels.leaves import leaf
from tailsum.methods.convolution.panels.measure import Measure
from tailsum.methods.convolution.panels.spans import NODES
from tailsum.methods.quantiles import LEVEL_TIE
from tailsum.model.factors import Floats
from tailsum.numerics.roots import SOLVED, Rows, falling_root


class PanelCurve:
    """Good to about `tolerance` of the tail, down to `depth`."""

    def __init__(self, groups: Sequence[Group], tolerance: float, depth: float) -> None:
        self._tolerance, self._depth = tolerance, depth
        self._stages = math.sqrt(sum(1 + math.log2(1 + group.count.mean) for group in groups))
        work = tuning.MAX_RULES + tuning.MAX_RULES_PER_GROUP * len(groups)
        accuracy = Accuracy(tolerance, depth, NODES, Budget(work))
        # The check shares the claims, as each is held to its own tail.
        claims = [leaf(group.claim, accuracy.repeated(group.count.mean)) for group in groups]
        self.law = _total(groups, claims, accuracy)
        rougher = Accuracy(tuning.CHECK_EASE * tolerance, depth, tuning.CHECK_NODES, Budget(work))
        self._check = _total(groups, claims, rougher)

    def sf(self, x: Floats) -> tuple[Floats, Floats]:
        """P(S > x) and its error."""
        values, others = (np.exp(law.log_tail(x)) for law in (self.law, self._check))
        return values, 2 * np.abs(values - others) + self._error(values)

    def stop_loss(self, x: Floats) -> tuple[Floats, Floats]:
        """E max(S − x, 0) and its error."""
        (values, far), (others, _) = (excess(x) for excess in self._excesses)
        tails = np.exp(self.law.log_tail(x))
        # Past the last mass that was kept, what was dropped may lie about as far again.
        reach = np.abs(x) + (abs(sum(self.law.end(upper=True))) or 1.0)
        means = np.where(tails > 0, values / tails, reach)
        return values, 2 * np.abs(values - others) + self._error(tails) * means + far

    def pdf(self, x: Floats) -> Floats:
        """That of the continuous part."""
        return np.exp(self.law.log_density(x))

    def isf(self, levels: Floats) -> Floats:
        """The least x with P(S > x) at most each level. A tie takes an atom, or a gap's start."""
        (knots, log_tails, log_closed), goals = self._knots, np.log(levels)
        stop = np.searchsorted(-np.minimum.accumulate(log_tails), -goals - np.log1p(LEVEL_TIE))
        stop = np.minimum(stop, knots.size - 1)
        found, inside = knots[stop], (log_closed[stop] < goals) & (stop > 0)
        stop, goals = stop[inside], goals[inside]
        widths = knots[stop] - knots[stop - 1]

        def newton(here: Floats, rows: Rows) -> tuple[Floats, Floats, NDArray[np.bool_]]:
            miss = (tail := self.law.log_tail(here)) - goals[rows]
            steps = miss * np.exp(tail - self.law.log_density(here))
            # Where the tail is nearly flat, a small miss can still be far from the root.
            is_far = np.abs(steps) > SOLVED**0.5 * widths[rows]
            return miss, steps, (np.abs(miss) < SOLVED) & ~is_far

        share = (log_tails[stop - 1] - goals) / (log_tails[stop - 1] - log_closed[stop])
        found[inside] = falling_root(newton, knots[stop - 1], knots[stop], share)
        return np.asarray(found)

    def _error(self, tails: Floats) -> Floats:
        # Below the depth the fit eases, as `Accuracy.log_floor` says, and the error with it.
        loosened = np.maximum(
            tails, tails * (self._depth / np.maximum(tails, 1e-320)) ** (1 / tuning.EASE)
        )
        floor = self._depth * self._tolerance + self.law.absolute
        fitted = self._stages * (self._tolerance * loosened + floor)
        return np.asarray(fitted + self.law.relative * tails)

    @cached_property
    def _excesses(self) -> tuple[Excess, Excess]:
        return Excess(self.law, self._depth), Excess(self._check, self._depth)

    @cached_property
    def _knots(self) -> tuple[Floats, Floats, Floats]:
        """Points between which the tail is smooth, and its log there: plain, and with any atom."""
        law = self.law
        edges = law.spans.anchor[:, None] + law.edges[:, ::3]
        places = np.union1d(edges, law.atoms.places)
        smooth = law.log_continuous_tail(places)
        closed = law.atoms.log_from[np.searchsorted(law.atoms.places, places)]
        above = law.atoms.log_above(places)
        return places, np.logaddexp(smooth, above), np.logaddexp(smooth, closed)


def _total(groups: Sequence[Group], claims: Sequence[Measure], accuracy: Accuracy) -> Measure:
    parts = [compound(g.count, claim, accuracy) for g, claim in zip(groups, claims, strict=True)]
    total = ZERO
    for part in sorted(parts, key=_smooth_first):
        total = add(total, part, accuracy)
    return total


def _smooth_first(law: Measure) -> tuple[int, float]:
    """A smooth, wide law wipes out the kinks and narrow bodies of each that is added to it."""
    return law.anchors.size + law.atoms.places.size, -law.body[1] if law.table.size else 0.0
