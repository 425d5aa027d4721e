"""The total of a random, or very large, number of independent claims."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from tailsum.errors import TailsumError
from tailsum.model.base import COUNT, NESTED
from tailsum.model.checks import typed
from tailsum.model.counts import MAX_COUNT, Binomial, Count, Counts
from tailsum.model.factors import Factor, Floats, finite_number
from tailsum.model.laws.empirical import Empirical, Listed
from tailsum.model.standard import Cumulants
from tailsum.model.tree import Total, require_shallow

if TYPE_CHECKING:
    from numpy.random import Generator

_VALUES_AT_ONCE = 2**16


@dataclass(frozen=True)
class Compound(Total):
    """The total of a count of independent claims.

    A total has no formula, so its `sf` and `isf` refuse: ask `distribution` for its law.

    Parameters
    ----------
    count : int, Poisson, NegativeBinomial, Binomial, Empirical or discrete scipy.stats law
    claim : law or total
        The law of one claim. Any `loc` or `scale` belongs to it.
    loading, name : optional
        As for every `Factor`.

    Raises
    ------
    TailsumError
        If the count is not a law on 0, 1, 2, … with a mean from above 0 to 1e9, or totals are
        nested more than 6 deep.

    Examples
    --------
    >>> year = tailsum.Compound(tailsum.Poisson(40), tailsum.GPD(0.5, scale=0.3).layer(1, 4))
    >>> round(year.mean, 4)
    6.4286
    """

    count: Count
    claim: Factor
    _: KW_ONLY
    loc: float = field(init=False, default=0.0, repr=False)
    scale: float = field(init=False, default=1.0, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "count", _as_count(self.count))
        object.__setattr__(self, "claim", self._part(self.claim, "the claim"))
        if not self.count.mean > 0:
            raise TailsumError("the count is always 0; leave the factor out")
        self.payment  # noqa: B018  # Refuses a loading that takes the claim out of range.
        require_shallow(self)

    def __repr__(self) -> str:
        return self._call(count=typed(self.copies or getattr(self.count, "law", self.count)))

    @property
    def children(self) -> tuple[Factor, ...]:
        return (self.claim,)

    def rebuilt(self, children: Sequence[Factor]) -> Self:
        return replace(self, claim=children[0])

    @property
    def claims(self) -> tuple[Count, Factor]:
        return self.count, self.payment

    def _carriers(self) -> Sequence[tuple[float, Factor]]:
        return [(self.count.mean, self.claim)]

    def _features(self) -> frozenset[str]:
        return self.claim.features | ({COUNT} if self.claim.has_formula else {COUNT, NESTED})

    @cached_property
    def payment(self) -> Factor:
        """What one claim adds to the sum: the claim under this factor's loading."""
        return self.claim if self.loading == 1 else self.loading * self.claim

    @property
    def copies(self) -> int | None:
        """The count if it is fixed."""
        least, most = self.count.support
        return int(least) if least == most else None

    @property
    def support(self) -> tuple[float, float]:
        totals = [
            n * end if n and end else 0.0
            for n in self.count.support
            for end in self.payment.support
        ]
        return min(totals), max(totals)

    @cached_property
    def mean(self) -> float:
        return self.count.mean * self.payment.mean

    def index(self, *, upper: bool) -> float | None:
        return self.payment.index(upper=upper)

    def accuracy(self, *, upper: bool) -> tuple[float, float]:
        relative, floor = self.payment.accuracy(upper=upper)
        return relative, math.ceil(self.count.mean) * floor

    def _cumulants(self) -> Cumulants:
        (mean, variance, third), count = self.claim.cumulants, self.count
        if not count.variance or variance == math.inf:
            return Cumulants(count.mean * mean, count.mean * variance, count.mean * third)
        return Cumulants(
            count.mean * mean,
            count.mean * variance + count.variance * mean * mean,
            count.mean * third + mean * (3 * count.variance * variance + count.third * mean * mean),
        )

    def has_mass_at_top(self) -> bool:
        return self.support[1] == self.count.support[0] == 0 or self.payment.has_mass_at_top()

    @cached_property
    def location(self) -> tuple[float, float]:
        (centre, spread), count = self.payment.location, self.count
        deviation = math.hypot(spread * math.sqrt(1 + count.mean), centre * count.variance**0.5)
        return count.mean * centre, deviation

    @cached_property
    def work(self) -> float:
        return max(self.count.mean * self.claim.work, 1.0)

    def _draw(self, generator: "Generator", size: int) -> Floats:
        totals = np.zeros(size)
        for owners in claims_in_batches(self.count.draw(generator, size), self.claim.work):
            claims = self.claim.draw(generator, owners.size)
            totals[owners[0] : owners[-1] + 1] += np.bincount(owners - owners[0], claims)
        return totals


def claims_in_batches(counts: Counts, work: float = 1.0) -> Iterator[Counts]:
    """For each claim, the draw that it belongs to, in batches that keep memory flat."""
    ends, batch = np.cumsum(counts), max(int(_VALUES_AT_ONCE / work), 1)
    for first in range(0, int(counts.sum()), batch):
        low, high = np.searchsorted(ends, [first, first + batch - 1], side="right")
        reached = ends[low : high + 1].clip(max=first + batch)
        yield np.repeat(low + np.arange(reached.size), np.diff(reached, prepend=first))


def _as_count(given: Any) -> Count:
    if isinstance(given, Count):
        return given
    if isinstance(given, Real):
        if not (1 <= (n := finite_number("count", given)) <= MAX_COUNT and n == int(n)):
            raise TailsumError(f"count must be a whole number from 1 to {MAX_COUNT:,}, got {n:g}")
        return Binomial(int(n), 1.0)
    if not isinstance(given, Factor):
        from tailsum.model.from_scipy import from_scipy, named_count

        if count := named_count(given):
            return count
        if hasattr(given, "pmf"):
            given = from_scipy(given)
    if not isinstance(given, Empirical):
        raise TailsumError(
            "count must be a whole number, or a discrete law such as tailsum.Poisson(100) or "
            f"scipy.stats.poisson(100), got {type(given).__name__}; the count comes first"
        )
    return Listed(given)
