"""The partition sampler on scrambled Sobol points: a probability, and a sample for risk measures.

Each scrambling gives an unbiased estimate, and their spread gives the error. For a quantile and for
its parts that is sectioning: each scrambling finds its own, and all together give the value.

Totals first get rough left tails, which are quick (`margins.py`). The draws are also counted with
those values at their least and at their most, and the larger change is added to the error. If it
exceeds all the rest of the error, the work is done again, with full tables for the totals at fault.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from tailsum.errors import TailsumError
from tailsum.kernel.jit import Floats
from tailsum.kernel.repeatable import stream_key
from tailsum.methods.curve import SMALLEST, Bounded
from tailsum.methods.precision import Precision
from tailsum.methods.result import Estimate
from tailsum.methods.sampling.crude import jumps_are_unseen
from tailsum.methods.sampling.partition.joint import LOST, Joint
from tailsum.methods.sampling.partition.proposal import BEYOND, Draws, Fit, Proposal, fitted
from tailsum.methods.sampling.run import Run, draw_cap, power_of_two
from tailsum.model.tree import Sum

Result = TypeVar("Result")

_SCRAMBLINGS = 32
"""At least. With fewer, the skew of their errors would cost the intervals coverage."""
_FEWEST_EFFECTIVE, _FEWEST_BEYOND = 100, 10
_MOST_ON_TABLES = 2**22
"""More points would not lessen the noise of tables of drawn totals."""
_MOST_VALUES = 2**25
"""A sample keeps its terms' values, for their parts."""
_NEGLIGIBLE = 1e-4
"""The share of a shortfall that may lie at levels beyond the search, where draws are few."""
_MOST_DEEPENINGS, _MOST_IN_VAIN = 20, 6
_HUGE = 1e100
"""A mean that such losses add to is finite only because doubles are."""
_UNSETTLED = "the expected shortfall is too low{}: ever rarer draws still add to it"
_EXPLODES = (
    "the expected shortfall {} infinite: far out, loss grows faster than the factors' tails fall, "
    "as the exponential of a power tail does; cap the loss or the factors"
)
_UNSTEADY = (
    "the result may be too low: several factors must be large at once, and the search for where "
    "had too few draws to be sure of finding every such region; compare other seeds"
)
_OVERFLOWED = (
    "loss returned NaN for some extreme draws, which carry under a millionth of the probability; "
    "they count as no loss"
)


def partition(tree: Sum, xs: Sequence[float], run: Run) -> list[Estimate]:
    """Each x has a proposal of its own, and takes the same points through it."""
    joint = Joint(tree, run)
    return [_estimate(tree, joint, x, run) for x in xs]


def _estimate(tree: Sum, joint: Joint, x: float, run: Run) -> Estimate:
    threshold = joint.threshold(x)
    fit, (keys, wanted) = fitted(joint, run.seed, x=threshold), _scramblings(joint, run)
    unit, cap = max(fit.probability, SMALLEST), draw_cap(joint, fused=False)
    cap = min(cap, _MOST_ON_TABLES) if joint.drawn else cap

    def work(part: slice, points: slice, draws: Draws) -> tuple[slice, Floats, Floats, Floats]:
        terms = np.where(draws.losses > threshold, draws.weights, 0.0) / unit
        sums = terms.reshape(-1, points.stop - points.start).sum(axis=1)
        ends, slack = _enclosed(joint, draws, threshold)
        changes = np.sum(((ends > threshold) != (terms > 0)) * draws.weights, axis=1) / unit
        sizes = np.array([_norm(terms), terms.max(), draws.losses.min()])
        return part, sums, np.append(changes, slack), sizes

    done, totals, norm, largest, least = 0, np.zeros(len(keys)), 0.0, 0.0, 0.0
    (relative, floor), unsure = joint.accuracy, np.zeros(2 + len(tree.terms))
    while True:
        run.expect((wanted - done) * len(keys), cap)
        pieces = _swept(fit.proposal, keys, range(done, wanted), run, work)
        for part, sums, changes, (size, top, low) in pieces:
            totals[part] += sums
            unsure += changes
            norm, largest, least = math.hypot(norm, size), max(largest, top), min(least, low)
        n, (mean, spread) = wanted * len(keys), _mean(totals / wanted)
        # What is rarer than one draw in n leaves no trace in the spread.
        error, doubt = math.hypot(spread, 1.5 * largest / n), float(unsure[:2].max()) / n
        if full := joint.in_need(unsure[2:], doubt / (math.hypot(error, relative * mean) or 1.0)):
            return _estimate(tree, Joint(tree, run, full), x, run)
        precision = Precision(x, relative + doubt / (mean or 1.0), floor)
        precision.require_resolved(mean * unit, "importance")
        result = precision.estimate("importance", mean * unit, error * unit, n, run.seed)
        result = replace(result, degrees_of_freedom=len(keys) - 1)
        at_limit = error * unit < 0.3 * precision.error(result.probability)
        if (shortfall := run.shortfall([result])) <= 1 or n >= cap or at_limit:
            return result.warned(*_warnings(joint, fit, totals.sum() / norm, least, n))
        doublings = max(1, int(math.log2(min(shortfall, 64.0))))
        done, wanted = wanted, wanted * min(2**doublings, cap // n)


def partition_sample(tree: Sum, run: Run, sign: int, probability: float) -> "PartitionSample":
    """On rough left tails, unless they matter."""
    sample = PartitionSample(tree, run, sign, probability, frozenset())
    while full := sample.in_need():
        sample = PartitionSample(tree, run, sign, probability, full)
    return sample


class PartitionSample:
    """Weighted losses, with a row for each scrambling, that suit one quantile and its excess."""

    def __init__(
        self, tree: Sum, run: Run, sign: int, probability: float, full: frozenset[int]
    ) -> None:
        self.most = power_of_two(min(_MOST_VALUES // len(tree.terms), 2**23))
        if (run.n or 0) > self.most:
            raise TailsumError(f"n can be {self.most:,} at most for this risk, got {run.n:,}")
        self._joint = joint = Joint(tree if sign > 0 else -tree, run, full)
        fit = fitted(joint, run.seed, probability=probability)._replace(probability=probability)
        self._fit, self._seed, self._infinite = fit, run.seed, False
        self._doubts = tuple[str, ...]()
        self._proposal = replace(fit.proposal, negligible=joint.negligible(probability))
        self._sign, self._shortfall = sign, not tree.infinite_mean
        if self._shortfall and sign > 0:
            self._suit_excess(fit.threshold, probability)
        elif not joint.is_sum:  # A low level's shortfall still takes in the right tail.
            self._doubts = PartitionSample(tree, replace(run, n=2), 1, 0.5, full)._doubts
        keys, count = _scramblings(joint, run)
        self._rows = np.empty((2 + len(tree.terms) * joint.is_sum, len(keys), count))
        self._losses, self._weights, self.n = self._rows[0], self._rows[1], len(keys) * count

        self._ends = np.empty((2 * bool(joint.margins), len(keys), count))

        def keep(part: slice, points: slice, draws: Draws) -> Floats:
            rows = np.vstack([draws.losses, draws.weights, draws.values[: len(self._rows) - 2]])
            count = points.stop - points.start
            self._rows[:, part, points] = rows.reshape(len(rows), -1, count)
            ends, slack = _enclosed(joint, draws, fit.threshold)
            if joint.margins:
                self._ends[:, part, points] = ends.reshape(2, -1, count)
            return slack

        slack = np.sum(list(_swept(self._proposal, keys, range(count), run, keep)), axis=0)
        beyond = self._weights[self._losses >= fit.threshold].sum()
        self._slack = slack / (beyond or 1.0)
        Precision(fit.threshold, *joint.accuracy).require_resolved(probability, "importance")

    def _suit_excess(self, x: float, probability: float) -> None:
        """Refit with the excess as a weight, ever deeper, until deeper levels add nothing to it."""
        deepest, settled, var = probability * BEYOND, 0, math.nextafter(x, math.inf)
        for_var, is_sum = self._proposal, self._joint.is_sum
        for stage in range(_MOST_DEEPENINGS * (var < self._joint.tree.ceiling)):
            pilot = self._proposal.pilot(self._seed, "excess", stage)
            excesses = np.maximum(pilot.losses - self._joint.threshold(var), 0.0)
            weights = pilot.weights * (pilot.losses > x)
            mean = float(np.mean(pilot.weights * excesses))
            if not is_sum and _explodes(pilot, mean):
                self._proposal, self._doubts = for_var, (_EXPLODES.format("is"),)
                self._infinite = True
                return
            # On a flat stretch of the loss, what lies above may be far rarer than the level.
            if settled == 2 or (not mean and stage == _MOST_IN_VAIN):
                # An exponential may take over only far deeper. Totals' tables would be dear there.
                if not is_sum and not self._joint.margins:
                    far = self._proposal.refitted(pilot, 0 * weights, x, 1 / _HUGE)
                    late = _EXPLODES.format("leaves out the rarest draws, and may be")
                    self._doubts += (late,) * _explodes(far.pilot(self._seed, "far"), mean)
                return
            if not mean or deepest * excesses.max() > _NEGLIGIBLE * mean:
                deepest = max(deepest * BEYOND, SMALLEST)
            else:
                settled += 1
            terms = weights * np.hypot(1.0, excesses / (mean or 1.0) * weights.mean())
            self._proposal = self._proposal.refitted(pilot, terms, x, deepest)
            unsettled = _UNSETTLED.format("" if is_sum else ", and may be infinite")
            self._doubts = (unsettled,) * bool(mean and not settled)

    def in_need(self) -> frozenset[int] | None:
        """The rows to have in full, if rough left tails make most of either measure's error."""
        if not self._slack.any():
            return None
        var, *errors = self._var(self._fit.probability)
        pairs = [errors, self._excess(var)[1:]][: 1 + self._shortfall]
        return self._joint.in_need(
            self._slack, max(doubt / (error or 1.0) for error, doubt in pairs)
        )

    def quantile(self, probability: float, *, least: bool) -> Bounded[float]:
        """Where the weight of the larger losses passes the probability."""
        var, error, doubt = self._var(probability)
        return Bounded(var, math.hypot(error, doubt))

    def excess(self, x: float) -> Bounded[float]:
        """E max(S − x, 0) and its standard error. NaN, with a warning, if a loss has no mean."""
        mean, error, doubt = (math.nan,) * 3 if self._infinite else self._excess(x)
        return Bounded(mean, math.hypot(error, doubt))

    def _var(self, probability: float) -> tuple[float, float, float]:
        """The value, its error, and what the rough left tails add to that."""
        whole, *sections = (_quantile(*sample, probability) for sample in self._samples())
        # A margin's relative error in probability is that of a step to a nearby quantile.
        moved, weights = probability * (1 + self._joint.accuracy[0]), self._weights.ravel()
        blur = whole - _quantile(self._losses.ravel(), weights, moved)
        ends = (abs(_quantile(end.ravel(), weights, probability) - whole) for end in self._ends)
        return (
            whole,
            math.hypot(_mean(np.array(sections) - whole).error, blur),
            max(ends, default=0.0),
        )

    def _excess(self, x: float) -> tuple[float, float, float]:
        """Likewise."""
        terms = self._weights * np.maximum(self._losses - x, 0.0)
        mean, error = _mean(terms.mean(axis=1))
        limits = terms.max() / self.n, mean * self._joint.accuracy[0]
        ends = np.mean(self._weights * np.maximum(self._ends - x, 0.0), axis=(1, 2))
        return mean, math.hypot(error, *limits), float(np.abs(ends - mean).max(initial=0.0))

    def parts(self, var: Bounded[Floats], tails: Floats, terms: Sequence[int]) -> Bounded[Floats]:
        """Each term's mean over the worst `tails` of the losses."""
        whole, *sections = (self._worst(*sample, tails.item()) for sample in self._samples())
        shares, rows = np.array(sections), [self._rows[2 + term] for term in terms]
        values = np.array([[np.sum(row.ravel() * whole)] for row in rows])
        errors = np.array([[_mean(np.sum(row * shares, axis=1)).error] for row in rows])
        limits = np.abs(values) * self._joint.accuracy[0] + self._slack[list(terms), None]
        return Bounded(values, np.hypot(errors, limits))

    def warnings(self, x: float) -> tuple[str, ...]:
        """As for a probability, and that the shortfall may be infinite."""
        terms = self._weights[self._losses >= x]
        evenness, least = terms.sum() / _norm(terms), self._losses.min()
        found = _warnings(self._joint, self._fit, evenness, least, self.n) + self._doubts
        for row in self._joint.drawn * self._shortfall:
            if self._outruns_its_tables(row, x):
                found += (f"the expected shortfall is likely too low: {_drawn(self._joint, row)}",)
        return found

    def _outruns_its_tables(self, row: int, x: float) -> bool:
        """Whether values too rare for a drawn total's tables matter to the shortfall."""
        law, chance = self._joint.laws[row] * self._sign, self._fit.probability
        if (law.tail_index or 0.0) <= 2:
            return True
        halfway = _quantile(self._losses.ravel(), self._weights.ravel(), chance / 2) - x
        n = len(self._losses) * self._joint.table_size(row)
        is_upper = self._sign > 0 and self._joint.is_sum and n * chance > 1
        return is_upper and jumps_are_unseen(law, n, chance, x - law.location[0], halfway)

    def _samples(self) -> list[tuple[Floats, Floats]]:
        """All the losses and weights, and then those of each scrambling."""
        whole = self._losses.ravel(), self._weights.ravel()
        return [whole, *zip(self._losses, self._weights, strict=True)]

    def _worst(self, losses: Floats, weights: Floats, probability: float) -> Floats:
        """Weights that add up to 1 on the worst losses. A mass at their edge is shared out."""
        edge, shares = _quantile(losses, weights, probability), weights / losses.size / probability
        tied = shares * (np.abs(losses - edge) <= self._joint.threshold(edge) - edge)
        above = shares * (losses > edge) * (tied == 0)
        return np.asarray(above + tied * ((1 - above.sum()) / tied.sum()))


def _enclosed(joint: Joint, draws: Draws, x: float) -> tuple[Floats, Floats]:
    """The least and the most that each loss may be; and each term's weighted slack from x on."""
    if not joint.margins:
        return draws.losses[None].repeat(2, axis=0), np.zeros(len(draws.values))
    slack = joint.slack(draws.tails, draws.values)
    ends = draws.losses + slack.sum(axis=1) * [[-1.0], [1.0]]
    return ends, np.sum(slack.max(axis=0) * (draws.weights * (ends[1] >= x)), axis=1)


def _explodes(pilot: Draws, mean: float) -> bool:
    """Whether huge losses make up more than a negligible share of this mean excess."""
    huge = np.where(pilot.losses > _HUGE, pilot.losses, 0.0)
    return bool(np.mean(pilot.weights * huge) > _NEGLIGIBLE * mean)


def _scramblings(joint: Joint, run: Run) -> tuple[list[int], int]:
    """Their keys, and the points of each. Sobol points are even in runs of 2^k."""
    n = run.first_size(joint)
    count = power_of_two(n // _SCRAMBLINGS)
    return [stream_key(run.seed, "partition", k) for k in range(math.ceil(n / count))], count


def _swept(
    proposal: Proposal,
    keys: list[int],
    points: range,
    run: Run,
    work: Callable[[slice, slice, Draws], Result],
) -> Iterator[Result]:
    """`work` on the draws of some scramblings and some of their points at a time."""

    def drawn(part: slice, start: int, count: int) -> tuple[int, Result]:
        draws = proposal.sobol(keys[part], start, count)
        return draws.losses.size, work(part, slice(start, start + count), draws)

    for size, result in run.scrambled(drawn, len(keys), points, proposal.joint.chunk()):
        run.advance(size)
        yield result


def _quantile(losses: Floats, weights: Floats, probability: float) -> float:
    order = np.argsort(-losses, kind="stable")
    passed = np.searchsorted(np.cumsum(weights[order])[:-1], probability * losses.size, "right")
    return float(losses[order[passed]])


def _norm(values: Floats) -> float:
    """√Σ values², whose squares might leave the range of a double."""
    unit = float(np.abs(values).max(initial=1e-300))
    return unit * math.sqrt(np.sum((values / unit) ** 2))


def _mean(values: Floats) -> Bounded[float]:
    mean = float(values.mean())
    return Bounded(mean, _norm(values - mean) / math.sqrt(values.size * (values.size - 1)))


def _warnings(joint: Joint, fit: Fit, evenness: float, least: float, n: int) -> tuple[str, ...]:
    """`evenness` is Σw/√Σw² over the draws past x, and `least` the least loss of all."""
    few = f"the interval cannot be trusted: a few of the {n:,} points carry the estimate; raise n"
    found = (_UNSTEADY,) * (not fit.steady) + (few,) * bool(evenness**2 < _FEWEST_EFFECTIVE)
    found += (_OVERFLOWED,) * bool(least == LOST)
    # A table blurs the copula at the levels of its last few draws, and has none beyond them.
    short = [row for row in joint.drawn if joint.table_size(row) * fit.probability < _FEWEST_BEYOND]
    return found + tuple(f"the result may be too low: {_drawn(joint, row)}" for row in short)


def _drawn(joint: Joint, row: int) -> str:
    name, size = joint.laws[row].name or row + 1, joint.table_size(row)
    return f"the law of factor {name} is known only from tables of {size:,} draws"
