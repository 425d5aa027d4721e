"""Sums and mixtures of laws. Each is a new density, fitted from values that are positive sums."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tailsum.errors import Unresolved
from tailsum.methods.convolution import tuning
from tailsum.methods.convolution.groups import runs
from tailsum.methods.convolution.panels import atoms, loops
from tailsum.methods.convolution.panels.accuracy import Accuracy
from tailsum.methods.convolution.panels.fitting import Target, fit, is_smooth
from tailsum.methods.convolution.panels.measure import Measure
from tailsum.methods.convolution.panels.spans import Spans, log_sum
from tailsum.model.factors import Floats

ZERO = Measure.of_atoms(atoms.Atoms(np.zeros(1), np.zeros(1)))


@dataclass(frozen=True)
class Term:
    """One part of a mixture: the sum of two independent laws, with a log weight."""

    log_weight: float
    first: Measure
    second: Measure = ZERO

    @property
    def log_continuous(self) -> float:
        """The log mass that the density of this part must have."""
        one, other = self.first, self.second
        logs = [one.log_from[0], other.log_from[0] + one.atoms.log_from[0]]
        return self.log_weight + float(np.logaddexp(*logs))

    def anchors(self) -> Floats:
        """Where the density may have detail: the sums of the places where the two laws have."""
        one, other = self.first, self.second
        marks = np.append(other.anchors, other.atoms.places)
        pairs = (one.anchors, marks), (one.atoms.places, other.anchors)
        return np.hstack([atoms.pair_sums(*pair) for pair in pairs])

    def end(self, *, upper: bool) -> tuple[float, float, float]:
        """The two anchors and the offset of the least or the greatest value."""
        (one, near), (other, far) = self.first.end(upper=upper), self.second.end(upper=upper)
        return one, other, near + far

    def log_density(self, anchors: Floats, offsets: Floats, accuracy: Accuracy) -> Floats:
        """The weighted density at anchors + offsets."""
        one, other = self.first, self.second
        out = np.full(offsets.size, -np.inf)
        if one.table.size and other.table.size:
            table = one.table if one is other else np.vstack([one.table, other.table])
            pieces = loops.stack(len(one.table) * len(other.table))
            arguments = table, len(one.table), accuracy.misfit, loops.RULE, pieces, out
            accuracy.budget.spend(loops.sum_density(anchors, offsets, *arguments))
        for shifts, law in ((one.atoms, other), (other.atoms, one)):
            if shifts.places.size and law.table.size:
                accuracy.budget.spend(offsets.size * shifts.places.size / 3)  # Of a rule each.
                loops.add_shifted(
                    anchors, offsets, shifts.places, shifts.log_masses, law.table, out
                )
        return np.asarray(out + self.log_weight)


def add(first: Measure, second: Measure, accuracy: Accuracy) -> Measure:
    """The law of the sum of two independent laws."""
    if first is ZERO or second is ZERO:
        return second if first is ZERO else first
    return mix([Term(0.0, first, second)], accuracy)


def mix(terms: Sequence[Term], accuracy: Accuracy) -> Measure:
    """The mixture of the terms, whose weights are scaled to add up to 1."""
    log_total = float(log_sum(np.array([term.log_weight for term in terms])))
    terms = [replace(term, log_weight=term.log_weight - log_total) for term in terms]
    accuracy.budget.spend(
        sum(t.first.atoms.places.size * t.second.atoms.places.size for t in terms)
    )
    points = atoms.mixed(
        [(t.log_weight, atoms.added(t.first.atoms, t.second.atoms)) for t in terms]
    )
    law, defect = Measure.of_atoms(points), 0.0
    if smooth := [term for term in terms if term.log_continuous > accuracy.log_floor]:
        law = Measure(points, *_fitted(smooth, points, accuracy))
        expected = log_sum(np.array([term.log_continuous for term in smooth]))
        defect = abs(float(np.exp(law.log_from[0]) - np.exp(expected)))
    if not defect < tuning.DEFECT * accuracy.tolerance:
        raise Unresolved("mass went missing in a sum")
    if points.places.size > 1 or points.log_from[0] < accuracy.log_negligible:
        law = replace(law, atoms=points.pruned(accuracy, law.log_continuous_tail(points.places)))
    weights = np.exp([term.log_weight for term in terms])
    relative = weights @ [term.first.relative + term.second.relative for term in terms]
    absolute = weights @ [term.first.absolute + term.second.absolute for term in terms]
    return replace(law, relative=float(relative) + defect, absolute=float(absolute)).normalised()


def _fitted(
    terms: Sequence[Term], points: atoms.Atoms, accuracy: Accuracy
) -> tuple[Floats, Floats]:
    def log_density(anchors: Floats, offsets: Floats) -> Floats:
        parts = [term.log_density(anchors, offsets, accuracy) for term in terms]
        return parts[0] if len(parts) == 1 else log_sum(np.column_stack(parts))

    main = max(terms, key=lambda term: term.log_continuous)
    centres, widths = zip(*(m.body for m in (main.first, main.second) if m.table.size), strict=True)
    laws = [law for term in terms for law in (term.first, term.second) if law.table.size]
    scales = np.unique(np.concatenate([law.scales for law in laws]))
    target = Target(log_density, points, math.hypot(*widths), scales)
    anchors = runs(*np.hstack([term.anchors() for term in terms]))[2]
    if anchors.size > tuning.MAX_ANCHORS:
        raise Unresolved("the density has too many kinks to follow")
    if len(centres) == 2:
        anchors = with_centre(anchors, sum(centres), target.width)
    cells = _cells(anchors, terms)
    if cells.anchor.size > 2:  # Anchors whose kinks this sum has smoothed away are dropped.
        inner = (cells.low < 0) & (cells.high > 0)
        inner[[0, -1]] = False
        inner[inner] = is_smooth(target, cells[inner], accuracy)
        cells = _cells(cells.anchor[~inner], terms)
    return fit(target, cells, accuracy)


def with_centre(anchors: Floats, centre: float, width: float) -> Floats:
    """The anchors, and one in the body of the law if that is narrow and far from them all."""
    far = np.abs(anchors - centre).min(initial=np.inf) > tuning.FAR_BODY * width
    return np.sort(np.append(anchors, centre)) if far else anchors


def cells_between(anchors: Floats, low: Floats, high: Floats) -> Spans:
    """Each anchor takes the points nearest to it, within the offsets `low` and `high`."""
    halves = np.diff(anchors) / 2
    low = np.maximum(np.append(-1e300, -halves), low)
    high = np.minimum(np.append(halves, 1e300), high)
    return Spans(anchors, low, high)[low < high]


def _cells(anchors: Floats, terms: Sequence[Term]) -> Spans:
    def offsets(*, upper: bool) -> Floats:
        one, other, offset = np.array([term.end(upper=upper) for term in terms]).T[:, :, None]
        gap = one + other - anchors
        same = np.abs(gap) <= tuning.SAME_PLACE * (np.abs(one) + np.abs(other))
        return np.asarray(np.where(same, 0.0, gap) + offset)

    return cells_between(anchors, offsets(upper=False).min(axis=0), offsets(upper=True).max(axis=0))
