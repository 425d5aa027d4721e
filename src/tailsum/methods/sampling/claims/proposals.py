"""Importance-sampling proposals for compound sums, under which the ways past x are not rare.

A proposal multiplies the density of each claim's level by exp(mark), where the mark is constant on
each cell of levels, and so multiplies the chance of n claims by mⁿ, with m the mean of exp(mark).
Its density over the model's is then exp(Σ marks) / E m^N, as in Esscher's tilt of a compound law.
Any marks leave the estimate unbiased.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from tailsum.methods.sampling.claims.sampler import ClaimSampler, Group, uniforms
from tailsum.methods.sampling.warps import DEEP
from tailsum.model.atoms import Floats
from tailsum.model.counts import Count, Counts

_WIDTHS = np.diff(DEEP.edges)
_LOG_WIDTHS = np.log(np.maximum(_WIDTHS, 1e-320))
_GAUSS_LEVELS = DEEP.edges[:-1] + _WIDTHS * np.array([[0.2113248654], [0.7886751346]])
_CAPS = (1.0, 0.5, 0.25)
"""Shares of the gap that one claim may cover under each tilt."""
_SHOCK_LEVELS = (0.5, 1e-2, 1e-8)
_MAX_MARK = 700.0
_LEAST_CHANCE = 1e-250


@dataclass(frozen=True)
class GroupProposals:
    """For one group, a row for each proposal: the marks, log m, and the cells' running shares."""

    marks: Floats
    log_means: Floats
    running: Floats

    @classmethod
    def of(cls, marks: Floats) -> Self:
        log_means, shares = _normalised(marks)
        running = np.cumsum(shares, axis=1)
        return cls(marks, log_means, running / running[:, -1:] + np.arange(len(marks))[:, None])

    def counts(self, count: Count, generator: np.random.Generator, sizes: Counts) -> Counts:
        """Draws of the count, `sizes[k]` of them under proposal k."""
        pairs = zip(sizes, self.log_means, strict=True)
        return np.concatenate([count.draw(generator, size, log_m) for size, log_m in pairs])

    def log_totals(self, count: Count) -> Floats:
        """log E m^N for each proposal, as a column."""
        return np.array([[count.tilt(log_m)[0]] for log_m in self.log_means])

    def levels(self, generator: np.random.Generator, chosen: Counts) -> tuple[Floats, Floats]:
        """A level under each of the `chosen` proposals, and its mark under every proposal."""
        found = np.searchsorted(self.running.ravel(), chosen + uniforms(generator, chosen.size))
        cells = np.clip(found - chosen * _WIDTHS.size, 0, _WIDTHS.size - 1)
        levels = DEEP.edges[cells] + _WIDTHS[cells] * uniforms(generator, chosen.size)
        return np.clip(levels, 1e-305, 1 - 2.0**-53), self.marks.take(cells, axis=1)


class Proposals:
    """Each group's claim in each cell of levels, and from that the proposals for any x."""

    def __init__(self, sampler: ClaimSampler) -> None:
        self._sampler, groups = sampler, sampler.groups
        levels = np.clip(_GAUSS_LEVELS, 1e-305, 1 - 2.0**-53)
        self._values = np.array([group.values(levels).mean(axis=0) for group in groups])
        self._medians = np.array([group.values(np.array([0.5])) for group in groups])
        self._fixed = np.array([group.count.variance == 0 for group in groups])
        self._rarities = [
            _rarity(group.count.size_biased_less_one(), sampler.size) for group in groups
        ]
        self._most_claims = 4 * sum(max(_tilted_size(g, 0.0), 1.0) for g in groups) + 1000
        rare = 0.5 / sampler.size
        high, low = np.array([group.values(np.array([rare, 1 - rare])) for group in groups]).T
        means = np.sum(np.clip(self._values, low[:, None], high[:, None]) * _WIDTHS, axis=1)
        self._typical = sum(g.count.mean * mean for g, mean in zip(groups, means, strict=True))

    def chances(self, x: float) -> Floats:
        """For each group, about how often one claim alone takes a typical sum past x."""
        gap = self._gap(self._targets(x)[0])
        pairs = zip(self._sampler.groups, self._medians, strict=True)
        return np.maximum([group.law.sf(median + gap) for group, median in pairs], _LEAST_CHANCE)

    def for_groups(self, x: float) -> list[GroupProposals]:
        """The model itself, one that probes both tails of every claim, and exponential tilts."""
        probes = list(map(_probe, self.chances(x).ravel(), self._rarities))
        marks = [np.zeros_like(self._values), np.array(probes)]
        targets = self._targets(x)
        for target, share in zip(targets, _CAPS, strict=True):
            if (gap := self._gap(target)) > 0:
                marks.append(self._tilt(target, gap * (1.0 if target != targets[0] else share)))
        return [GroupProposals.of(rows) for rows in np.stack(marks, axis=1)]

    def for_shock(self, x: float) -> GroupProposals:
        """Levels of the shock, down to where it takes the smaller sums past x."""
        shock, sizes = self._sampler.shock, np.abs(self._values[:, np.abs(DEEP.middles) < 2])
        small = 0.1 * float(sizes.max()) or float(np.abs(self._values).max())
        chance = float(shock.sf(abs(x) / small)) if shock else 1.0
        return GroupProposals.of(_probe(max(chance, _LEAST_CHANCE), 1)[None, :])

    def _targets(self, x: float) -> Sequence[float]:
        """For each tilt, what the sum must exceed before the shock."""
        if self._sampler.shock is None:
            return [x] * len(_CAPS)
        return [x / max(float(size), 1e-300) for size in self._sampler.shock.isf(_SHOCK_LEVELS)]

    def _gap(self, x: float) -> float:
        """With a very small tail index, even a rare x can lie below the typical sum."""
        pairs = zip(self._sampler.groups, self._medians[:, 0], strict=True)
        gap = x - self._typical
        return float(gap if gap > 0 else max(x - sum(g.count.mean * m for g, m in pairs), 0.0))

    def _tilt(self, x: float, cap: float) -> Floats:
        """Marks θ·min(claim, its median + cap), with θ such that the mean sum is x."""
        with np.errstate(over="ignore"):
            values = np.clip((self._values - self._medians) / cap, -1e100, 1.0)
            centres = np.clip(self._medians / cap, -1e100, 1e100)
        # Under a fixed count a constant changes nothing, and would cost digits.
        counted = values + np.where(self._fixed[:, None], 0.0, centres)
        low, high, best = math.log(1e-8), math.log(1e12), np.zeros_like(values)
        while high - low > 1e-3:
            marks = np.maximum(math.exp(middle := (low + high) / 2) * counted, -_MAX_MARK)
            log_means, shares = _normalised(marks)
            counts = np.array(list(map(_tilted_mean, self._sampler.groups, log_means)))
            affordable = sum(map(_tilted_size, self._sampler.groups, log_means)) < self._most_claims
            if (
                affordable
                and np.sum(counts * np.sum(shares * (values + centres), axis=1)) < x / cap
            ):
                low, best = middle, marks
            else:
                high = middle
        return np.asarray(best)


def _rarity(count: Count, claims: int) -> int:
    """One claim in how many may probe. Probes raise the count, a widely spread one without end."""
    while count.tilt(math.log1p(1 / claims))[1] > 2 * count.mean + 1:
        claims *= 2
    return claims


def _probe(chance: float, claims: int) -> Floats:
    """Marks that put about one claim in `claims` evenly over the orders of magnitude of a level."""
    reached = (DEEP.middles > math.log(chance) - 8) & (DEEP.middles < 14)
    evenly = reached * np.diff(DEEP.logits)
    shares = evenly / evenly.sum() / claims
    return np.asarray(np.logaddexp(0.0, np.log(shares + 1e-320) - _LOG_WIDTHS))


def _normalised(marks: Floats) -> tuple[Floats, Floats]:
    """For each row, log m and the share of each cell."""
    logs = marks + _LOG_WIDTHS
    peaks = logs.max(axis=1, keepdims=True)
    shares = np.exp(logs - peaks)
    totals = shares.sum(axis=1, keepdims=True)
    return np.where(marks.any(axis=1), (peaks + np.log(totals))[:, 0], 0.0), shares / totals


def _tilted_mean(group: Group, log_m: float) -> float:
    return group.count.tilt(log_m)[1] if log_m < _MAX_MARK else math.inf


def _tilted_size(group: Group, log_m: float) -> float:
    """The claims that a draw takes: those of the group, or those beside one of them."""
    beside = group.count.size_biased_less_one().tilt(log_m)[1] if log_m < _MAX_MARK else math.inf
    return max(_tilted_mean(group, log_m), beside)
