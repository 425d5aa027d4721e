"""Losses that depend on several sums of the same claims, and so can only be drawn."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from tailsum.model.atoms import Floats
from tailsum.model.base import Factor
from tailsum.model.compound import Compound, claims_in_batches
from tailsum.model.counts import Count
from tailsum.model.reinsurance.schedule import NOTHING, WHOLE
from tailsum.model.reinsurance.treaty import Account
from tailsum.model.tree import Sum, Total

if TYPE_CHECKING:
    from numpy.random import Generator

SAME_CLAIMS = "treaties that need several sums of the same claims"


def total_of(count: Count | None, claim: Factor, accounts: Sequence[Account]) -> Factor:
    """The sum of the accounts, as plain nodes wherever one sum of the claims decides it."""
    linear, bent = NOTHING, []
    for each, yearly in accounts:
        if count is not None:
            yearly = yearly.within(*Compound(count, each.of(claim)).support)
        if count is None or len(set(yearly.slopes)) == 1:
            linear = linear.plus(yearly.after(each))
        else:
            bent.append((each.within(*claim.support), yearly))
    if count is None or not bent:
        paid_each = linear.of(claim)
        return Compound(count, paid_each) if count and paid_each.slope else paid_each
    each, yearly = bent[0]
    for other, paid in [*bent[1:], (linear.within(*claim.support), WHOLE)]:
        ratio = max(other.slopes) / max(each.slopes)
        if other.plus(each, -ratio) != NOTHING:
            return Accounts(count, claim, ((linear, WHOLE), *bent))
        yearly = yearly.plus(paid.after(NOTHING.plus(WHOLE, ratio)))
    return yearly.of(Compound(count, each.of(claim)))


@dataclass(frozen=True)
class StandIn(Total):
    """A node that is only drawn. It takes its range and tail from `like`, and has no children."""

    @property
    def like(self) -> Factor:
        raise NotImplementedError

    @cached_property
    def depth(self) -> int:
        return 1

    def _features(self) -> frozenset[str]:
        return frozenset([SAME_CLAIMS])

    def _ends(self) -> tuple[float, float]:
        return self.like.support

    def _index(self, *, upper: bool) -> float | None:
        return self.like.index(upper=upper)

    def why_no_mean(self) -> str | None:
        return (self.like * self.slope).why_no_mean()

    def _carriers(self) -> Sequence[tuple[float, Factor]]:
        return [(1.0, self.like)]

    def _location(self) -> tuple[float, float]:
        return self.like.location


@dataclass(frozen=True)
class Accounts(StandIn):
    """The sum of several accounts of `count` claims."""

    count: Count
    claim: Factor
    accounts: tuple[Account, ...]

    @cached_property
    def like(self) -> Factor:
        """The same accounts, each on claims of its own."""
        sums = ((Compound(self.count, each.of(self.claim)), paid) for each, paid in self.accounts)
        return Sum(tuple(paid.of(total) for total, paid in sums))

    @cached_property
    def work(self) -> float:
        return max(self.count.mean * self.claim.work, 1.0)

    def _draw(self, generator: "Generator", size: int) -> Floats:
        from tailsum.kernel.layers import add_layers

        layers = [
            (row, low, high, slope)
            for row, (each, _) in enumerate(self.accounts)
            for low, high, slope in zip(
                (-np.inf, *each.knots), (*each.knots, np.inf), each.slopes, strict=True
            )
            if slope
        ]
        sums, table = np.zeros((len(self.accounts), size)), np.array(layers, float).reshape(-1, 4)
        for owners in claims_in_batches(self.count.draw(generator, size), self.claim.work):
            add_layers(table, self.claim.draw(generator, owners.size), owners, sums)
        return np.asarray(
            sum(paid(row) for row, (_, paid) in zip(sums, self.accounts, strict=True))
        )


@dataclass(frozen=True)
class Difference(StandIn):
    """`gross` less `net`: two trees of one shape, drawn from the same random numbers."""

    gross: Factor
    net: Factor
    limited: bool
    """Whether every treaty has a limit. If not, the tail is taken to be the gross loss's."""

    @cached_property
    def like(self) -> Factor:
        return self.gross.plain

    def _index(self, *, upper: bool) -> float | None:
        return math.inf if self.limited else super()._index(upper=upper)

    def why_no_mean(self) -> str | None:
        return None if self.limited else super().why_no_mean()

    def _carriers(self) -> Sequence[tuple[float, Factor]]:
        return () if self.limited else super()._carriers()

    def _ends(self) -> tuple[float, float]:
        (low, high), (least, most) = self.like.support, self.net.support
        return (0.0 if min(low, least) >= 0 else low - most), high - least

    @cached_property
    def work(self) -> float:
        return 2 * self.gross.work

    def _draw(self, generator: "Generator", size: int) -> Floats:
        gross = self.gross.draw(copy.deepcopy(generator), size)
        # To twelve digits, or a year that cedes nothing would cede its rounding error.
        unit = 10 ** (np.ceil(np.log10(np.abs(gross) + 1e-200)) - 12)
        return np.asarray(np.round((gross - self.net.draw(generator, size)) / unit) * unit)
