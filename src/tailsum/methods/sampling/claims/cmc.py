"""Conditional Monte Carlo for any model of claims.

Every claim has a uniform level u, and is the value that its law exceeds with chance u. Call the
claim with the least u/a the leader, where a is a constant of its group. Levels never tie, though
values do. A claim picked from a group of N has N′ others beside it (N size-biased, less one), so

    P(S > x) = P(no claim)·[0 > x] + Σ over groups of E N · E min(P(claim > x − s), a·r),

where s is the sum of all the other claims and r their least u/a. For copies of one continuous
law the leader is the largest claim, and this is the estimator of Asmussen and Kroese (2006).
"""

import math
import sys
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from tailsum.errors import Unresolved
from tailsum.kernel.moments import Moments
from tailsum.methods.curve import SMALLEST
from tailsum.methods.precision import Precision
from tailsum.methods.result import Doubt, Estimate
from tailsum.methods.sampling.claims.proposals import GroupProposals, Proposals
from tailsum.methods.sampling.claims.sampler import ClaimSampler, Group, Totals
from tailsum.methods.sampling.diagnostics import FEWEST_DRAWS, carried_by_one
from tailsum.methods.sampling.run import Run, average
from tailsum.model.atoms import Floats
from tailsum.model.counts import Count, Counts
from tailsum.model.tree import Sum

_PILOT = 512
_DRAWS_PER_VARIANCE = 100


def cmc_of_claims(tree: Sum, xs: Sequence[float], run: Run) -> list[Estimate]:
    """The leader is integrated out, and the other claims come from a mixture of proposals."""
    sampler = ClaimSampler(tree)
    proposals, run = Proposals(sampler), run.or_draws(sampler.usual_draws)
    return [_Conditional(sampler, proposals, x).estimate(run) for x in xs]


class _Conditional:
    def __init__(self, sampler: ClaimSampler, proposals: Proposals, x: float) -> None:
        self._sampler, self._x = sampler, x
        self._chances, self._proposals = proposals.chances(x), proposals.for_groups(x)
        self._shock = proposals.for_shock(x)
        self._means = np.array([[group.count.mean] for group in sampler.groups])
        empty = math.prod(float(g.count.pgf(0.0).real) for g in sampler.groups) if x < 0 else 0.0
        self._without_claims = empty

    def estimate(self, run: Run) -> Estimate:
        sampler, precision = self._sampler, self._precision()
        pilot_size = min(_PILOT, 16 * sampler.chunk(fused=False))
        controls = _controls(*self._terms(sampler.generator(run.seed, "pilot"), pilot_size))

        def values(start: int, size: int) -> Floats:
            terms, weights = self._terms(sampler.generator(run.seed, "cmc", start), size)
            totals = np.sum((terms - controls) * weights + controls, axis=0, keepdims=True)
            return np.asarray(totals + self._without_claims)

        def summarise(samples: list[Moments]) -> list[Estimate]:
            (sample,) = samples
            if not sample.mean >= SMALLEST:
                raise Unresolved(
                    f"found nothing at x = {self._x:g}: its draws missed the event, or "
                    f"the probability is below {SMALLEST:g}"
                )
            precision.require_resolved(sample.mean, "cmc")
            # What is rarer than one draw in n leaves no trace in their spread.
            error = math.hypot(sample.std_error, sample.mean / sample.count)
            return [precision.estimate("cmc", sample.mean, error, sample.count, run.seed)]

        (result,), (sample,) = average(values, summarise, sampler, run)
        return result.warned(*_warnings(sample, precision))

    def _precision(self) -> Precision:
        errors = np.array([group.law.accuracy(upper=True) for group in self._sampler.groups])
        relative = float(errors[:, 0].max()) + 64 * self._sampler.size * sys.float_info.epsilon
        return Precision(self._x, relative, float(np.sum(errors[:, 1] * self._means[:, 0])))

    def _terms(self, generator: np.random.Generator, size: int) -> tuple[Floats, Floats]:
        """For each group and draw, its term, and the weight of the claims that the term saw."""
        sampler, kinds = self._sampler, len(self._proposals[0].marks)
        sizes = generator.multinomial(size, [1 / kinds] * kinds)
        draws = map(partial(_claims, generator, sizes), sampler.groups, self._proposals)
        whole, beside = (
            Totals(*map(np.array, zip(*t, strict=True))) for t in zip(*draws, strict=True)
        )
        sums = _of_the_others(np.add, whole.sums, 0.0) + beside.sums
        marks = _of_the_others(np.add, whole.marks, 0.0) + beside.marks
        with np.errstate(all="ignore"):
            ranks = _of_the_others(np.minimum, whole.least / self._chances, np.inf)
            leading = np.minimum(ranks * self._chances, beside.least)
            weights = kinds / np.exp(marks).sum(axis=1)
            x: float | Floats = self._x
            if sampler.shock:
                levels, mark = self._shock.levels(generator, np.zeros(size, np.int64))
                x = self._x / np.clip(sampler.shock.isf(levels), 1e-300, 1e300)
                weights *= np.exp(self._shock.log_means - mark[0])
            tails = [
                g.law.sf(sampler.needed(x, s)) for g, s in zip(sampler.groups, sums, strict=True)
            ]
        return self._means * np.minimum(tails, leading), weights


def _claims(
    generator: np.random.Generator, sizes: Counts, group: Group, proposals: GroupProposals
) -> tuple[Totals, Totals]:
    """A group's claims, and those beside one of them. The two share as many as they can."""
    chosen = np.repeat(np.arange(sizes.size), sizes)
    count, others = group.count, group.count.size_biased_less_one()
    whole = proposals.counts(count, generator, sizes)
    beside = whole if others == count else proposals.counts(others, generator, sizes)
    shared, further = (
        group.totals(counts, lambda owners: proposals.levels(generator, chosen[owners]), sizes.size)
        for counts in (np.minimum(whole, beside), np.abs(whole - beside))
    )

    def totals(law: Count, more: NDArray[np.bool_]) -> Totals:
        found = shared.joined(further, more)
        return found._replace(marks=found.marks - proposals.log_totals(law))

    return totals(count, whole > beside), totals(others, beside > whole)


def _of_the_others(operation: np.ufunc, rows: Floats, neutral: float) -> Floats:
    """For each row, all the other rows combined. From both ends: a difference could cancel."""
    edge = np.full_like(rows[:1], neutral)
    before = operation.accumulate(np.concatenate([edge, rows[:-1]]))
    after = operation.accumulate(np.concatenate([edge, rows[:0:-1]]))[::-1]
    return np.asarray(operation(before, after))


def _controls(terms: Floats, weights: Floats) -> Floats:
    """The c of each group that makes (term − c)·weight vary least. A weight's mean is 1."""
    leverage = weights * (weights - 1) + 1e-9
    slopes = np.sum(leverage * terms, axis=1) / np.maximum(leverage.sum(axis=1), 1e-9)
    return np.asarray(np.clip(slopes, 0.0, 2 * np.mean(terms * weights, axis=1))[:, None])


def _warnings(sample: Moments, precision: Precision) -> tuple[str, ...]:
    n, variance = sample.count, (sample.deviation / sample.mean) ** 2
    if n < max(FEWEST_DRAWS, _DRAWS_PER_VARIANCE * variance):
        return (
            Doubt(f"the interval cannot be trusted: a few of the {n:,} draws carry the estimate"),
        )
    matters = sample.std_error > sample.mean / n
    return carried_by_one(sample, precision) if matters else ()
