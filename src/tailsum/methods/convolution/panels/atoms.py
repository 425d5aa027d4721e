"""The point masses of a law."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tailsum.errors import Unresolved
from tailsum.methods.convolution import tuning
from tailsum.methods.convolution.groups import runs
from tailsum.methods.convolution.panels.accuracy import Accuracy
from tailsum.methods.convolution.panels.spans import log_sums_from
from tailsum.model.atoms import TIE
from tailsum.model.factors import Floats


@dataclass(frozen=True)
class Atoms:
    """Distinct places in rising order, and the logarithms of their masses."""

    places: Floats
    log_masses: Floats

    @cached_property
    def log_from(self) -> Floats:
        """The log mass from each atom on, and then that of nothing."""
        return log_sums_from(self.log_masses)

    def log_beyond(self, anchors: Floats, offsets: Floats) -> Floats:
        """The log mass at or above anchors + offsets, though a small offset be lost in that sum."""
        places = anchors + offsets
        places = np.where(offsets > 0, np.nextafter(places, np.inf), places)
        return self.log_from[np.searchsorted(self.places, places)]

    def log_above(self, x: Floats) -> Floats:
        """The log mass above x. An atom that only rounding parts from x lies at x."""
        return self.log_from[np.searchsorted(self.places, x + TIE * np.abs(x), side="right")]

    def pruned(self, accuracy: Accuracy, log_tail: Floats) -> "Atoms":
        """Without those that are negligible, given the continuous mass to the right of each."""
        right = np.logaddexp(self.log_from[1:], log_tail)
        least = np.maximum(right + accuracy.log_negligible, accuracy.log_floor)
        kept = self.log_masses > least - np.log(max(self.places.size, 1))
        return Atoms(self.places[kept], self.log_masses[kept])


def pair_sums(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """Every sum of one place from each, and how far rounding may have moved it."""
    if first.size * second.size > tuning.MAX_PAIRS:
        raise Unresolved("the law has too many point masses to list")
    blur = tuning.SAME_PLACE * np.add.outer(np.abs(first), np.abs(second)).ravel()
    sums = np.add.outer(first, second).ravel()
    return np.where(np.abs(sums) <= blur, 0.0, sums), blur


def gathered(places: Floats, log_masses: Floats, blur: Floats) -> Atoms:
    """Atoms from places in any order, some of them equal."""
    order, starts, kept = runs(places, blur)
    logs, sizes = log_masses[order], np.diff(starts, append=order.size)
    top = np.maximum.reduceat(logs, starts)
    totals = np.add.reduceat(np.exp(logs - np.repeat(top, sizes)), starts)
    return Atoms(kept, top + np.log(totals))


def added(first: Atoms, second: Atoms) -> Atoms:
    """The atoms of the sum of two independent laws."""
    places, blur = pair_sums(first.places, second.places)
    return gathered(places, np.add.outer(first.log_masses, second.log_masses).ravel(), blur)


def mixed(parts: Sequence[tuple[float, Atoms]]) -> Atoms:
    """The atoms of a mixture, from each part's log weight and atoms."""
    places = np.concatenate([atoms.places for _, atoms in parts])
    logs = np.concatenate([weight + atoms.log_masses for weight, atoms in parts])
    return gathered(places, logs, tuning.SAME_PLACE * np.abs(places))
