"""E max(S − x, 0) of a measure, from positive terms."""

import math
from functools import cached_property

import numpy as np

from tailsum.methods.convolution import tuning
from tailsum.methods.convolution.panels.measure import Measure
from tailsum.methods.convolution.panels.spans import CELLS, log_sum, log_sums_from
from tailsum.methods.shock.mixing import Staircase
from tailsum.model.factors import Floats


class Excess:
    """The measure's tail is sound down to `depth`. A power tail is continued from there."""

    def __init__(self, law: Measure, depth: float) -> None:
        self._law, self._log_depth = law, math.log(depth)
        self._steps = Staircase(law.atoms.places, np.exp(law.atoms.log_masses))

    def __call__(self, x: Floats) -> tuple[Floats, float]:
        """The values, and the error that the far end of the law leaves in them."""
        values = self._steps.excess(x)
        if not self._law.table.size:
            return values, 0.0
        place, correction, error = self._far_end
        return values + self._of_density(x) + np.where(x <= place, correction, 0.0), error

    @cached_property
    def _starts(self) -> tuple[Floats, Floats]:
        """The anchor and the offset at which each cell starts, and at which the last one ends."""
        anchors, edges = self._law.spans.anchor.repeat(CELLS), self._law.edges
        return np.append(anchors, anchors[-1]), np.append(edges[:, :-1], edges[-1, -1])

    @cached_property
    def _log_at_starts(self) -> Floats:
        anchors, starts = self._starts
        offsets, logs = self._law.rule(np.arange(starts.size - 1), starts[:-1])
        within = log_sum(logs + np.log(np.abs(offsets - starts[:-1, None])))
        steps = np.log(np.abs(np.diff(anchors) + np.diff(starts))) + self._law.log_from[1:]
        return log_sums_from(np.logaddexp(within, steps))

    def _of_density(self, x: Floats) -> Floats:
        anchors, starts = self._starts
        cell, offset = self._law.locate(x)
        offsets, logs = self._law.rule(cell, offset)
        within = log_sum(logs + np.log(np.abs(offsets - offset[:, None])))
        step = np.log(np.abs(anchors[cell + 1] - anchors[cell] + starts[cell + 1] - offset))
        beyond = np.logaddexp(step + self._law.log_from[cell + 1], self._log_at_starts[cell + 1])
        return np.asarray(np.exp(np.logaddexp(within, beyond)))

    @cached_property
    def _far_end(self) -> tuple[float, float, float]:
        """A place far out, what the panels miss of the excess there, and the error of that."""
        law = self._law
        logs = self._log_depth + np.array([tuning.DRIFT_SPAN, 0])
        cells = np.searchsorted(-law.log_from, -logs) - 1
        places = np.add(*self._starts)[cells]
        distances = places - law.body[0]
        if cells[0] < 0 or distances[0] <= 0:
            return -math.inf, 0.0, 0.0
        log_masses = law.log_from[cells] + np.log(distances)
        earlier, index = np.exp(law.log_density(places) + 2 * np.log(distances) - log_masses)
        cut = math.exp(self._log_at_starts[cells[1]])
        if distances[1] < tuning.POWER_GROWTH * distances[0]:
            return -math.inf, 0.0, tuning.PAST_DEPTH * cut
        if not index > 1:
            return -math.inf, 0.0, math.inf
        power = math.exp(log_masses[1]) / (index - 1)
        drift = (abs(index - earlier) if cells[0] < cells[1] else 1.0) + 1e-11
        lost = tuning.PAST_DEPTH ** (1 - 1 / index)
        if lost < drift / (index - 1):  # Cutting the tail off errs less than continuing it.
            return -math.inf, 0.0, power * lost
        return float(places[1]), power - cut, power * drift / (index - 1)
