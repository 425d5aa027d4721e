"""A law as point masses and panels of log density, and its right tail at any point."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tailsum.methods.convolution import tuning
from tailsum.methods.convolution.panels import loops
from tailsum.methods.convolution.panels.atoms import Atoms
from tailsum.methods.convolution.panels.spans import (
    CELL_EDGES,
    CELLS,
    Spans,
    log_sum,
    log_sums_from,
)
from tailsum.model.factors import Floats


@dataclass(frozen=True)
class Measure:
    """`table` is as in `loops`, and `cells` holds the log mass of each cell of each panel.

    Beyond the error of its fits, a tail is off by at most `relative` of itself plus `absolute`.
    """

    atoms: Atoms
    table: Floats
    cells: Floats
    relative: float = 0.0
    absolute: float = 0.0

    @classmethod
    def of_atoms(cls, atoms: Atoms) -> "Measure":
        """A law with no density."""
        return cls(atoms, np.empty((0, loops.TERMS)), np.empty((0, CELLS)))

    def normalised(self) -> "Measure":
        """With a total mass of 1, since each doubling would double an error in that."""
        total = np.logaddexp(self.log_from[0], self.atoms.log_from[0])
        table = self.table.copy()
        if table.size:
            table[:, [loops.LOG_MASS, loops.LOG_PEAK, loops.TERMS]] -= total
        atoms = Atoms(self.atoms.places, self.atoms.log_masses - total)
        return replace(self, atoms=atoms, table=table, cells=self.cells - total)

    @cached_property
    def spans(self) -> Spans:
        """The ranges of the panels."""
        return Spans.of(self.table)

    @cached_property
    def anchors(self) -> Floats:
        """The places about which the density has detail."""
        return np.unique(self.spans.anchor)

    @cached_property
    def edges(self) -> Floats:
        """For each panel, the offsets at which its cells meet."""
        edges = self.spans.points(CELL_EDGES)[0]
        edges[:, 0], edges[:, -1] = self.spans.low, self.spans.high
        return edges

    @cached_property
    def log_from(self) -> Floats:
        """The log of the continuous mass from each cell on, and then that of nothing."""
        return log_sums_from(self.cells.ravel())

    @cached_property
    def body(self) -> tuple[float, float]:
        """Roughly the median and the interquartile range of the continuous part."""
        levels = self.log_from[0] + np.log([0.75, 0.5, 0.25])
        row, cell = np.divmod(np.searchsorted(-self.log_from, -levels) - 1, CELLS)
        anchor = self.spans.anchor[row]
        low, high = self.edges[row, cell], self.edges[row, cell + 1]
        width = anchor[2] - anchor[0] + (high[2] - low[0])
        return float(anchor[1] + (low[1] + high[1]) / 2), float(width)

    @cached_property
    def scales(self) -> Floats:
        """A thin ladder of the distances from an anchor over which the panels extend."""
        spans, step = self.spans, tuning.LAYER_STEP
        outer = np.log(np.maximum(-spans.low, spans.high)) / step
        inner = outer - np.where(spans.linear, 1, 2 * np.abs(spans.axis[1]) / step)
        steps = inner[:, None] + (outer - inner)[:, None] * np.linspace(0, 1, 4)
        return np.exp(step * np.unique(steps.round()))

    def end(self, *, upper: bool) -> tuple[float, float]:
        """The anchor and the offset of the least or the greatest value."""
        at, ends = -1 if upper else 0, self.spans.high if upper else self.spans.low
        options = [(float(self.spans.anchor[at]), float(ends[at]))] if ends.size else []
        if self.atoms.places.size:
            options.append((float(self.atoms.places[at]), 0.0))
        return (max if upper else min)(options, key=lambda end: (sum(end), end[1]))

    def locate(self, x: Floats) -> tuple[NDArray[np.intp], Floats]:
        """The first cell that ends above each x, or else the last, and the offset of x in it."""
        ends = (self.spans.anchor[:, None] + self.edges[:, 1:]).ravel()
        # An edge just above its anchor rounds to the anchor, and must still count as above it.
        above = (self.edges[:, 1:] > 0).ravel() & (ends == self.spans.anchor.repeat(CELLS))
        ends = np.maximum.accumulate(np.where(above, np.nextafter(ends, np.inf), ends))
        cell = np.minimum(np.searchsorted(ends, x, side="right"), ends.size - 1)
        return cell, x - self.spans.anchor[cell // CELLS]

    def rule(self, cell: NDArray[np.intp], start: Floats) -> tuple[Floats, Floats]:
        """Gauss nodes from an offset to the end of its cell, and the log mass at each."""
        row, column = np.divmod(cell, CELLS)
        stop = self.edges[row, column + 1]
        start = np.clip(start, self.edges[row, column], stop)
        linear = self.spans.linear[row]
        half = np.where(linear, stop - start, np.log1p((stop - start) / start))[:, None] / 2
        steps = half * (loops.RULE[0] + 1)
        offsets = np.where(linear[:, None], start[:, None] + steps, start[:, None] * np.exp(steps))
        slopes = np.abs(half * np.where(linear[:, None], 1.0, offsets))
        return offsets, self._values(row, offsets) + np.log(slopes * loops.RULE[1])

    def log_tail(self, x: Floats) -> Floats:
        """log P(S > x)."""
        return np.minimum(np.logaddexp(self.log_continuous_tail(x), self.atoms.log_above(x)), 0.0)

    def log_continuous_tail(self, x: Floats) -> Floats:
        """The log mass of the density above x."""
        if not self.table.size:
            return np.full(x.size, -np.inf)
        cell, offset = self.locate(x)
        return np.logaddexp(log_sum(self.rule(cell, offset)[1]), self.log_from[cell + 1])

    def log_density(self, x: Floats) -> Floats:
        """That of the continuous part, taken from the right at a jump."""
        if not self.table.size:
            return np.full(x.size, -np.inf)
        cell, offset = self.locate(x)
        row = cell // CELLS
        inside = np.clip(offset, self.spans.low[row], self.spans.high[row])
        near = np.abs(inside - offset) <= tuning.SAME_PLACE * np.abs(x)
        return np.where(near, self._values(row, inside[:, None])[:, 0], -math.inf)

    def _values(self, rows: NDArray[np.intp], offsets: Floats) -> Floats:
        values = np.empty(offsets.size)
        loops.panel_values(self.table, rows.repeat(offsets.shape[1]), offsets.ravel(), values)
        return values.reshape(offsets.shape)
