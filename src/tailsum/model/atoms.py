"""Point masses, and how to keep a value on its side of them through a change of units."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

TIE = 1e-12
"""Sums, or probabilities, that differ by less than this share are equal: 0.1 + 0.2 is 0.3."""


class Atoms(NamedTuple):
    """Distinct places in rising order, and the positive mass at each."""

    places: Floats
    masses: Floats

    @classmethod
    def of(cls, places: ArrayLike, masses: ArrayLike) -> "Atoms":
        """From places in any order, which may repeat or have no mass."""
        kept = (weights := np.asarray(masses, dtype=np.float64)) > 0
        points, weights = np.asarray(places, np.float64)[kept], weights[kept]
        if not (points[1:] > points[:-1]).all():
            points, which = np.unique(points, return_inverse=True)
            weights = np.bincount(which, weights, points.size).astype(np.float64)
        return cls(points + 0.0, weights)

    @classmethod
    def joined(cls, weighted: Iterable[tuple[float, "Atoms"]]) -> "Atoms":
        """Those of a mixture."""
        places, masses = zip(
            *((a.places, weight * a.masses) for weight, a in weighted), strict=True
        )
        if not any(part.size for part in places):
            return NO_ATOMS
        return cls.of(np.concatenate(places), np.concatenate(masses))

    def at(self, points: Floats) -> Floats:
        """The mass at each of these points."""
        if not self.places.size:
            return np.zeros_like(points)
        nearest = np.minimum(np.searchsorted(self.places, points), self.places.size - 1)
        return np.where(self.places[nearest] == points, self.masses[nearest], 0.0)


NO_ATOMS = Atoms(np.empty(0), np.empty(0))


def distinct(points: Floats) -> Floats:
    """`np.unique`, which takes four times as long on a few points."""
    points = np.sort(points)
    return np.concatenate([points[:1], points[1:][points[1:] != points[:-1]]])


def aligned(values: Floats, points: Floats, places: Floats, images: Floats) -> Floats:
    """`values` of a rising map at `points`, mended so that they pass `images` as those do `places`.

    Rounding would otherwise move a point that lies on an atom to one side of it.
    """
    if not places.size:
        return values
    below = np.searchsorted(places, points, side="right")
    bounds = np.concatenate([[-np.inf], images, [np.inf]])
    after, before = np.nextafter(bounds[below], np.inf), np.nextafter(bounds[below + 1], -np.inf)
    inside = np.where(np.isfinite(values), np.clip(values, after, before), values)
    return np.where(places[np.maximum(below - 1, 0)] == points, bounds[below], inside)
