"""Panels: where their nodes lie, and the masses that their series hold."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from tailsum.methods.convolution import tuning
from tailsum.methods.convolution.panels import loops
from tailsum.model.factors import Floats

NODES = 24
"""Of a panel."""
CELLS = 12
"""A panel's mass is summed over this many cells, in each of which one Gauss rule is exact."""
CELL_EDGES = np.linspace(-1.0, 1.0, CELLS + 1)
_CELL_NODES = (CELL_EDGES[:-1, None] + (loops.RULE[0] + 1) / CELLS).ravel()


@dataclass(frozen=True)
class Spans:
    """Ranges anchor + [low, high], each with a variable t that runs from −1 to 1, left to right."""

    anchor: Floats
    low: Floats
    high: Floats

    @classmethod
    def of(cls, table: Floats) -> "Spans":
        """Those in a table's first three columns."""
        return cls(*table[:, :3].T)

    def __getitem__(self, rows: NDArray[np.intp] | NDArray[np.bool_]) -> "Spans":
        return Spans(self.anchor[rows], self.low[rows], self.high[rows])

    @cached_property
    def linear(self) -> NDArray[np.bool_]:
        """Whether t is linear in the offset, and not in the logarithm of its size."""
        return (self.low <= 0) & (self.high >= 0)

    @cached_property
    def axis(self) -> tuple[Floats, Floats]:
        """The offset, or its logarithm, is middle + half × t."""
        ends = np.array([self.low, self.high])
        start, stop = np.where(self.linear, ends, np.log(np.abs(ends)))
        return (start + stop) / 2, (stop - start) / 2

    def points(self, t: Floats) -> tuple[Floats, Floats]:
        """A row of offsets for each span, and the logarithm of their derivative by t."""
        middle, half = self.axis
        variable, linear = middle[:, None] + half[:, None] * t, self.linear[:, None]
        distance = np.where(linear, 0.0, variable)
        offsets = np.where(linear, variable, np.exp(distance) * np.sign(self.high)[:, None])
        return offsets, distance + np.log(np.abs(half))[:, None]


@dataclass(frozen=True)
class Basis:
    """Chebyshev nodes, with the matrices that turn values there into other things."""

    nodes: Floats
    to_terms: Floats
    log_weights: Floats
    to_cells: Floats


@cache
def basis(size: int) -> Basis:
    """The basis of a series with this many terms."""
    nodes = chebyshev.chebpts1(size)
    to_terms = np.cos(np.outer(np.arccos(nodes), np.arange(size))) * (2 / size)
    to_terms[:, 0] /= 2
    integrals = np.zeros(size)
    integrals[::2] = 2 / (1 - np.arange(0, size, 2) ** 2)
    to_cells = chebyshev.chebvander(_CELL_NODES, size - 1).T
    return Basis(nodes, to_terms, np.log(to_terms @ integrals), to_cells)


def tabulate(spans: Spans, terms: Floats, allowed: Floats) -> tuple[Floats, Floats]:
    """The table of these series, cut to the terms that matter, and its cells' log masses."""
    size = terms.shape[1]
    matters = np.abs(terms) > tuning.LAST_TERM * allowed[:, None]
    matters[:, 0] = True
    length = size - matters[:, ::-1].argmax(axis=1)
    terms = np.where(np.arange(size) < length[:, None], terms, 0.0)
    values = terms @ basis(size).to_cells
    logs = values + spans.points(_CELL_NODES)[1]
    top = logs.max(axis=1, keepdims=True, initial=-np.inf)
    masses = np.exp(logs - top).reshape(-1, CELLS, loops.RULE.shape[1]) @ loops.RULE[1] / CELLS
    log_mass = top[:, 0] + np.log(masses.sum(axis=1))
    peak = values.max(axis=1, initial=-np.inf)
    head = [spans.anchor, spans.low, spans.high, spans.linear, *spans.axis, log_mass, peak, length]
    table = np.zeros((len(terms), loops.TERMS + NODES))
    table[:, : loops.TERMS].T[:], table[:, loops.TERMS : loops.TERMS + size] = head, terms
    return table, top + np.log(masses)


def log_sum(logs: Floats) -> Floats:
    """log Σ exp along the last axis."""
    top = logs.max(axis=-1, initial=-1e300)
    return np.asarray(top + np.log(np.exp(logs - top[..., None]).sum(axis=-1)))


def log_sums_from(logs: Floats) -> Floats:
    """log Σ exp from each entry on, and then that of nothing."""
    return np.logaddexp.accumulate(np.append(logs, -np.inf)[::-1])[::-1]
