"""How closely a law is computed, and how much work that may take."""

import math
from dataclasses import dataclass, field, replace
from typing import Self

from tailsum.errors import Unresolved
from tailsum.methods.convolution import tuning


@dataclass
class Budget:
    """Work is counted, never timed, so that every machine takes the same path."""

    left: float

    def spend(self, work: float) -> None:
        self.left -= work
        if self.left < 0:
            raise Unresolved("the law has too much detail to follow")


@dataclass(frozen=True)
class Accuracy:
    """P(S > x) is wanted to `tolerance` of itself, as long as it is above `depth`.

    The left tail has that accuracy only in absolute terms. A law that enters the final sum
    `copies` times is computed more closely.
    """

    tolerance: float
    depth: float
    nodes: int
    budget: Budget = field(repr=False)
    copies: float = 1.0

    def repeated(self, times: float) -> Self:
        """The accuracy for a law of which the result holds this many copies."""
        return replace(self, copies=self.copies * max(times, 1.0))

    @property
    def misfit(self) -> float:
        """The error allowed in a log density. Those of the copies add up as a random walk."""
        return max(self.tolerance / math.sqrt(self.copies), tuning.LEAST_MISFIT)

    @property
    def log_negligible(self) -> float:
        """A mass may be dropped if it is this fraction of the mass to its right."""
        return math.log(tuning.DROPPED * self.tolerance / self.copies)

    @property
    def log_depth(self) -> float:
        """The least tail of one copy that needs the full accuracy."""
        return math.log(self.depth) - math.log(self.copies)

    @property
    def log_floor(self) -> float:
        """A mass below this may be dropped wherever it lies."""
        return self.log_depth + tuning.EASE * math.log(self.tolerance)
