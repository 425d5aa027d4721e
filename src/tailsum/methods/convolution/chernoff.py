"""Chernoff's (1952) bound, P(S > x) ≤ exp(−tx) E exp(tS): a cheap proof of a negligible tail.

Each claim is rounded up to a knot, and the rarest, which have no such mean, are counted apart.
"""

import math
from collections.abc import Sequence

import numpy as np

from tailsum.kernel.products import dot
from tailsum.methods.convolution import tuning
from tailsum.methods.convolution.groups import Group
from tailsum.model.convert import native
from tailsum.model.factors import Floats

_MAX_LOG_MEAN = 600.0
"""A count's generating function would overflow past this."""


def reach(
    groups: Sequence[Group], claims: Sequence[tuple[Floats, Floats]], level: float
) -> tuple[float, float]:
    """From where on the tail is below `level`, and the t that shows it.

    Each group's claim is given as places and masses. Some place must lie above 0.
    """
    rates = tuning.CHERNOFF_RATES / max(places.max(initial=0.0) for places, _ in claims)
    logs = np.full(rates.size, -math.log(level))
    for group, (places, masses) in zip(groups, claims, strict=True):
        top = places.max(initial=0.0)
        means = rates * top + np.log(dot(np.exp(np.outer(rates, places - top)), masses) + 1e-307)
        logs += [group.count.tilt(m)[0] if m < _MAX_LOG_MEAN else math.inf for m in means]
    return float((logs / rates).min()), float(rates[(logs / rates).argmin()])


class Bound:
    """Knows only from where on the tail is below `level`, and elsewhere gives NaN."""

    def __init__(self, groups: Sequence[Group], level: float) -> None:
        self._cuts, self._error, self._start = [], level / 2, math.inf
        tables = []
        for group in groups:
            claim, mean = native(group.claim), group.count.mean
            tails = claim.sf(claim.knots)
            size = np.count_nonzero(tails > level / (2 * len(groups) * mean)) + 1
            points, tails = claim.knots[:size], tails[:size]
            tables.append((points, np.maximum(-np.diff(tails, prepend=1.0), 0.0)))
            self._cuts.append((mean, claim, points[-1]))
            self._error += mean * (tails[-1] + claim.accuracy(upper=True)[1])
        if (top := max(points[-1] for points, _ in tables)) > 0:
            self._start, rate = reach(groups, tables, level / 2)
            self._length = top + 1 / rate

    def sf(self, x: Floats) -> tuple[Floats, Floats]:
        """0 and its error."""
        return self.pdf(x), np.full(x.shape, self._error)

    def stop_loss(self, x: Floats) -> tuple[Floats, Floats]:
        """0 and its error."""
        if self._start == math.inf:
            return self.sf(x)
        rarest = sum(mean * float(claim.stop_loss(cut)) for mean, claim, cut in self._cuts)
        return self.pdf(x), np.full(x.shape, rarest + 2 * self._error * self._length)

    def pdf(self, x: Floats) -> Floats:
        """0."""
        return np.where(x >= self._start, 0.0, np.nan)

    def isf(self, levels: Floats) -> Floats:
        """None is known."""
        return np.full(levels.shape, np.nan)
