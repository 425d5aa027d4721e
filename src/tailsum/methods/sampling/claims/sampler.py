"""A model as groups of like claims, and draws of their totals in bounded memory."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tailsum.kernel.repeatable import stream_key
from tailsum.methods.sampling.diagnostics import FEWEST_DRAWS
from tailsum.methods.sampling.run import power_of_two
from tailsum.methods.sampling.sampler import refuse_overflow
from tailsum.model.atoms import TIE, Floats
from tailsum.model.convert import native
from tailsum.model.counts import Binomial, Count, Counts
from tailsum.model.factors import Factor
from tailsum.model.tree import Sum

_DEFAULT_CLAIMS, _CLAIMS_AT_ONCE = 2**23, 2**16
_CLAIMS_IN_A_CHUNK, _TOTALS_IN_A_CHUNK = 2**20, 2**17


class Totals(NamedTuple):
    """For each draw, of some claims: their sum, their least level, and the sum of their marks."""

    sums: Floats
    least: Floats
    marks: Floats

    def joined(self, other: "Totals", where: NDArray[np.bool_]) -> "Totals":
        """These claims, together with the others in the draws that `where` picks."""
        return Totals(
            self.sums + np.where(where, other.sums, 0.0),
            np.minimum(self.least, np.where(where, other.least, np.inf)),
            self.marks + np.where(where, other.marks, 0.0),
        )


@dataclass(frozen=True)
class Group:
    """`count` independent claims. Each is the value that `law` exceeds as often as its level."""

    count: Count
    law: Factor

    def totals(
        self, counts: Counts, draw: Callable[[Counts], tuple[Floats, Floats]], marks: int = 0
    ) -> Totals:
        """`draw` gives levels and rows of marks, for claims that belong to the given draws."""
        size, ends = counts.size, np.cumsum(counts)
        out = Totals(np.zeros(size), np.full(size, np.inf), np.zeros((marks, size)))
        for first in range(0, int(ends[-1]), _CLAIMS_AT_ONCE):
            reached = np.clip(ends, first, first + _CLAIMS_AT_ONCE)
            here = np.diff(reached, prepend=first).astype(np.int64)
            owners = np.flatnonzero(here)
            starts = np.cumsum(here[owners]) - here[owners]
            levels, marked = draw(np.repeat(owners, here[owners]))
            out.sums[owners] += np.add.reduceat(self.values(levels), starts)
            out.least[owners] = np.minimum(out.least[owners], np.minimum.reduceat(levels, starts))
            out.marks[:, owners] += np.add.reduceat(marked, starts, axis=1)
        return out

    def values(self, levels: Floats) -> Floats:
        """The claims at these levels, kept so far within range that they can be added."""
        return np.asarray(np.clip(self.law.isf(levels), -1e300, 1e300))


class ClaimSampler:
    """The groups of a model. Equal factors are one group, with a fixed count."""

    def __init__(self, tree: Sum) -> None:
        self.shock = tree.dependence.multiplier
        self.groups: list[Group] = []
        for factor, copies in Counter(tree.live).items():
            count, claim = factor.claims
            own = [Group(count, claim)] * copies if count else []
            self.groups += own or [Group(Binomial(copies, 1.0), native(factor))]
        self.size = math.ceil(sum(max(group.count.mean, 1.0) for group in self.groups))
        self.usual_draws = max(_DEFAULT_CLAIMS // self.size, 2 * FEWEST_DRAWS)
        self._tie = TIE * any(group.law.atoms.places.size for group in self.groups)
        laws = [(group.count.mean, group.law) for group in self.groups]
        refuse_overflow(
            sum(mean * float(law.sf(1e300) + law.beyond(-1e300, upper=False)) for mean, law in laws)
        )

    def chunk(self, *, fused: bool) -> int:
        """Draws in one piece of work: a power of two that depends on the model alone."""
        most = min(_CLAIMS_IN_A_CHUNK // self.size, _TOTALS_IN_A_CHUNK // len(self.groups), 2**14)
        return power_of_two(most)

    def generator(self, seed: int, *labels: object) -> np.random.Generator:
        """The stream for these labels."""
        return np.random.Generator(np.random.PCG64(stream_key(seed, "claims", *labels)))

    def plain(self, generator: np.random.Generator, size: int) -> tuple[Floats, Floats | float]:
        """Draws from the model itself: a row of totals for each group, and the shocks."""

        def draw(owners: Counts) -> tuple[Floats, Floats]:
            return uniforms(generator, owners.size), np.empty((0, owners.size))

        totals = [g.totals(g.count.draw(generator, size), draw).sums for g in self.groups]
        return np.array(totals), self.shock.isf(uniforms(generator, size)) if self.shock else 1.0

    def needed(self, x: float | Floats, sums: Floats) -> Floats:
        """What must be exceeded to carry `sums` past x. A sum that rounds to x is not past it."""
        return np.asarray(x - sums + self._tie * np.maximum(np.abs(x), np.abs(sums)))


def uniforms(generator: np.random.Generator, size: int) -> Floats:
    """Levels strictly between 0 and 1."""
    return np.maximum(generator.random(size), 2.0**-54)
