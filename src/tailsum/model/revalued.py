"""A loss that is any function of a model's factors, in place of their sum."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from threading import Event
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from tailsum.errors import TailsumError
from tailsum.model.atoms import Floats
from tailsum.model.copulas import MAX_ENTRIES
from tailsum.model.tree import Loss, Sum

if TYPE_CHECKING:
    from numpy.random import Generator

LOSS = "a non-linear loss"
_FEW, _NOISE = 16, 1e-3
"""So many draws are valued again on their own. A solver inside may stop at another step then."""


@dataclass(frozen=True)
class Revalued(Sum):
    """`loading` × `function` of the terms, as the user wrote them. Nothing else is known of it."""

    function: Loss = field(kw_only=True)
    _checked: Event = field(default_factory=Event, kw_only=True, compare=False, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not callable(self.function):
            raise TailsumError(f"loss must be a function of the draws, got {self.function!r:.60}")
        if len(self.terms) > MAX_ENTRIES:
            raise TailsumError(f"loss takes {MAX_ENTRIES} factors at most, got {len(self.terms):,}")

    def _scaled(self) -> Self:
        return self

    @cached_property
    def normal_form(self) -> Sum:
        return self

    @cached_property
    def whole_features(self) -> frozenset[str]:
        return Sum(self.terms, self.dependence).whole_features | {LOSS}

    def _ends(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def _index(self, *, upper: bool) -> float | None:
        return None

    @cached_property
    def infinite_mean(self) -> str | None:
        return None

    def _draw(self, generator: "Generator", size: int) -> Floats:
        return self.at(self.dependence.draw(self.terms, generator, size))

    def at(self, rows: Floats, excused: ArrayLike = False) -> Floats:
        """The function's values, checked, at a row for each term. The `excused` may be NaN."""
        values = self._called(rows)
        for draw in np.flatnonzero(np.isnan(values) & ~np.asarray(excused)):
            shown = ", ".join(f"{value:.4g}" for value in rows[:10, draw])
            shown += ", …" * (len(rows) > 10)
            raise TailsumError(
                f"loss returned NaN for the draw ({shown}); it must give a number for any values "
                "that the factors can take, however extreme"
            )
        if not self._checked.is_set():
            self._require_rowwise(rows, values)
            self._checked.set()
        return values

    def _require_rowwise(self, rows: Floats, values: Floats) -> None:
        """A loss less its mean over the array would be wrong, as the draws are not plain ones."""
        some = slice(values.size // 2, values.size // 2 + _FEW)
        gaps = np.abs(self._called(rows[:, some]) - values[some])
        rounding = 1e-9 * np.abs(rows[:, some]).max()
        differs = np.any(gaps > _NOISE * np.abs(values[some]).max() + rounding)
        # A function with random numbers of its own differs from itself too, and is no mistake.
        if differs and np.array_equal(self._called(rows), values):
            raise TailsumError(
                "loss must value each draw from its own row alone, but a draw's loss changed with "
                "the other rows; take no mean, rank or running sum down a column"
            )

    def _called(self, rows: Floats) -> Floats:
        size, count = rows.shape
        with np.errstate(all="ignore"):
            found = self.function(np.array(rows.T))
        try:
            values = np.asarray(found)
        except ValueError:  # Rows of unequal lengths.
            values = np.array(found, dtype=object)
        if values.shape not in ((count,), (count, 1)):
            raise TailsumError(
                f"loss must return one number a draw: for an array of shape ({count}, {size}), "
                f"with a row for each draw, it returned shape {values.shape}"
            )
        if values.dtype.kind not in "biuf":
            raise TailsumError(f"loss must return real numbers, got values of type {values.dtype}")
        values = np.where(np.ma.getmask(found), math.nan, values.astype(np.float64))
        return np.asarray(values.ravel().clip(-1e300, 1e300))
