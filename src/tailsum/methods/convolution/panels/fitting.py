"""Fit panels to a log density, as finely as the right tail of the law needs.

Adaptive piecewise Chebyshev interpolation (Pachón, Platte and Trefethen, 2010). Here the error
allowed on a panel grows with the mass to its right.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tailsum.errors import Unresolved
from tailsum.methods.convolution import tuning
from tailsum.methods.convolution.panels.accuracy import Accuracy
from tailsum.methods.convolution.panels.atoms import Atoms
from tailsum.methods.convolution.panels.spans import Spans, basis, log_sum, log_sums_from, tabulate
from tailsum.model.factors import Floats

Flags = NDArray[np.bool_]
LogDensity = Callable[[Floats, Floats], Floats]
"""The log density at anchors + offsets."""

_NEAREST = 1e-290
"""No panel gets closer to its anchor, since offsets would soon underflow."""
_ANCHOR, _LOW, _HIGH, _LOG_MASS, _MISFIT, _NOISE, _LOG_HIDDEN, _TERMS = range(8)


@dataclass(frozen=True)
class Target:
    """A density to fit, and what is known of it.

    `width` is that of its body. `scales` are distances from an anchor at which detail may lie,
    unseen by the nodes. `grain` is the rounding of a point, as a fraction of its anchor;
    there is none about the anchors in `exact`.
    """

    log_density: LogDensity
    atoms: Atoms
    width: float
    scales: Floats
    grain: float = 0.0
    exact: tuple[float, ...] = ()

    def grains(self, anchors: Floats) -> Floats | float:
        """The grain about each anchor."""
        return np.where(np.isin(anchors, self.exact), 0.0, self.grain) if self.exact else self.grain


def fit(target: Target, cells: Spans, accuracy: Accuracy) -> tuple[Floats, Floats]:
    """The table of the density over `cells`, one for each anchor, and its cells' log masses."""
    rows = _sample(target, _ladders(cells, target.width), accuracy)
    for _ in range(tuning.MAX_ROUNDS):
        rows = rows[np.lexsort((rows[:, _LOW], rows[:, _ANCHOR]))]
        allowed, log_least = _allowance(rows, target.atoms, accuracy)
        kept = np.maximum(rows[:, _LOG_MASS], rows[:, _LOG_HIDDEN]) > log_least
        hidden = rows[:, _LOG_HIDDEN] > np.maximum(np.log(allowed) + rows[:, _LOG_MASS], log_least)
        failed = kept & (hidden | (rows[:, _MISFIT] > allowed + rows[:, _NOISE]))
        if not failed.any():
            terms = rows[kept, _TERMS : _TERMS + accuracy.nodes]
            return tabulate(Spans.of(rows[kept]), terms, allowed[kept])
        if len(rows) > tuning.MAX_PANELS:
            break
        parts = _divide(rows[failed], log_least[failed], target, accuracy.nodes)
        rows = np.vstack([rows[~failed], _sample(target, parts, accuracy)])
    raise Unresolved("a density is too rough to follow")


def is_smooth(target: Target, cells: Spans, accuracy: Accuracy) -> Flags:
    """Whether one panel fits each cell, right across its anchor."""
    rows = _sample(target, cells, accuracy)
    allowed = accuracy.misfit + rows[:, _NOISE]
    hidden = rows[:, _LOG_HIDDEN] > np.log(allowed) + rows[:, _LOG_MASS]
    return np.asarray((rows[:, _MISFIT] <= allowed) & ~hidden)


def _ladders(cells: Spans, width: float) -> Spans:
    """First panels, which grow away from each anchor."""
    rungs = np.concatenate([-width * tuning.LADDER[::-1], [0.0], width * tuning.LADDER])
    low, high = cells.low[:, None], cells.high[:, None]
    edges = np.hstack([low, np.clip(rungs, low, high), high])
    row, column = np.nonzero(edges[:, 1:] > edges[:, :-1])
    return Spans(cells.anchor[row], edges[row, column], edges[row, column + 1])


def _sample(target: Target, spans: Spans, accuracy: Accuracy) -> Floats:
    """A row for each span: the fields above, its series, and the log mass at each node."""
    series = basis(accuracy.nodes)
    offsets, log_slopes = spans.points(series.nodes)
    probed, probes = _probes(spans, target.scales)
    anchors = np.append(np.repeat(spans.anchor, accuracy.nodes), spans.anchor[probed])
    found = target.log_density(anchors, np.append(offsets, probes))
    values = found[: offsets.size].reshape(offsets.shape)
    masses = values + log_slopes + series.log_weights
    log_mass, fall = log_sum(masses), np.ptp(values, axis=1)
    level = values.mean(axis=1)
    terms = (values - level[:, None]) @ series.to_terms
    terms[:, 0] += level
    usable = np.maximum(fall, np.ptp(masses, axis=1)) < tuning.STEEPEST
    misfit = np.where(usable, np.abs(terms[:, -3:]).max(axis=1), np.inf)
    middle, half = spans.axis
    distance = np.where(spans.linear, 1, offsets.mean(axis=1))
    blur = target.grains(spans.anchor) * np.abs(spans.anchor / distance)
    blur += 2e-16 * (np.abs(middle) + ~spans.linear)
    noise = np.where(usable, 3e-16 * np.abs(level) + fall * (3e-16 + blur / np.abs(half)), 0.0)
    hidden = np.full(log_mass.size, -np.inf)
    if probes.size:
        angles = np.arccos((probes - middle[probed]) / half[probed])
        fitted = (terms[probed] * np.cos(angles[:, None] * np.arange(accuracy.nodes))).sum(axis=1)
        seen = found[offsets.size :]
        miss = np.fmin(np.abs(seen - fitted), 1.0) * np.abs(probes)
        np.fmax.at(hidden, probed, np.fmax(seen, fitted) + np.log(miss))
    head = [spans.anchor, spans.low, spans.high, log_mass, misfit, noise, hidden]
    return np.column_stack([*head, terms, masses])


def _probes(spans: Spans, scales: Floats) -> tuple[NDArray[np.intp], Floats]:
    """Further points close to the anchor, where a far narrower term leaves a boundary layer."""
    signed = np.append(-scales, scales)
    reach = signed / tuning.LAYER
    near = (reach > spans.low[:, None]) & (reach < spans.high[:, None])
    row, column = np.nonzero(near & spans.linear[:, None])
    return row, signed[column]


def _allowance(rows: Floats, atoms: Atoms, accuracy: Accuracy) -> tuple[Floats, Floats]:
    """The misfit that each panel may have, and the log mass that is negligible there.

    Both are measured against the mass to the right. Errors of that kind stay as small, relative
    to the tail, in every sum that the law enters.
    """
    log_mass = rows[:, _LOG_MASS]
    right = np.logaddexp(
        log_sums_from(log_mass)[1:], atoms.log_beyond(rows[:, _ANCHOR], rows[:, _HIGH])
    )
    # Below the depth the inputs were cut off, so the fit must ease as it nears their end.
    ease = np.maximum(right - log_mass, (accuracy.log_depth - log_mass) / tuning.EASE)
    allowed = np.minimum(accuracy.misfit * np.exp(np.fmax(ease, 0.0)), tuning.LOOSEST_MISFIT)
    return allowed, np.maximum(right + accuracy.log_negligible, accuracy.log_floor)


def _divide(rows: Floats, log_least: Floats, target: Target, size: int) -> Spans:
    """Two spans for each row, without the ends that hold no mass to speak of."""
    spans, nodes = Spans.of(rows), basis(size).nodes
    matters = rows[:, -size:] > log_least[:, None] - tuning.TRIM
    whole = spans.linear | ~matters.any(axis=1)
    edges = np.concatenate([[-1.0], nodes, [1.0]])
    start = np.where(whole, -1.0, edges[matters.argmax(axis=1)])
    stop = np.where(whole, 1.0, edges[size + 1 - matters[:, ::-1].argmax(axis=1)])
    low, cut, high = spans.points(np.column_stack([start, (start + stop) / 2, stop]))[0].T
    low, high = np.where(start > -1, low, spans.low), np.where(stop < 1, high, spans.high)
    if not np.all((low < cut) & (cut < high)):
        raise Unresolved("a density has a jump or a pole where none was declared")
    singular = spans.linear & (rows[:, _MISFIT] > tuning.SINGULAR_MISFIT)
    halves = np.array([[spans.anchor, low, cut], [spans.anchor, cut, high]])
    parts = list(halves[..., ~singular])
    if singular.any():
        parts.append(_graded(spans.anchor[singular], (low + high)[singular], target))
    return Spans(*np.hstack(parts))


def _graded(anchors: Floats, far: Floats, target: Target) -> Floats:
    """A graded mesh from a singular anchor to the offset `far`, with rows as in `Spans`."""
    size = np.abs(far)[:, None]
    steps = np.clip(size / target.width, *tuning.GRADING) ** tuning.GRADES
    nearest = np.maximum(_NEAREST, tuning.LEAST_GRAINS * target.grains(anchors) * np.abs(anchors))
    least = np.minimum(nearest[:, None], size / 2)
    edges = np.hstack([np.maximum(size * steps, least), 0 * size]) * np.sign(far)[:, None]
    row, column = np.nonzero(edges[:, 1:] != edges[:, :-1])
    outer, inner = edges[row, column], edges[row, column + 1]
    return np.array([anchors[row], np.minimum(outer, inner), np.maximum(outer, inner)])
