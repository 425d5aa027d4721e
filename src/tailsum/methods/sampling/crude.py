"""Crude Monte Carlo: the tail, the quantiles and the excess of plain draws.

A tail is the share of draws past x, with Clopper and Pearson's (1934) interval, and a quantile is
an order statistic. Neither uses a property of the model, so they check every other method.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from tailsum.errors import TailsumError, Unresolved
from tailsum.kernel.moments import Moments
from tailsum.kernel.repeatable import stream_key
from tailsum.methods.curve import Bounded
from tailsum.methods.request import Request
from tailsum.methods.result import Doubt, Estimate
from tailsum.methods.sampling.claims.sampler import ClaimSampler
from tailsum.methods.sampling.diagnostics import coverage_loss
from tailsum.methods.sampling.run import Run, Workload, average, power_of_two
from tailsum.methods.sampling.sampler import Sampler
from tailsum.model.atoms import TIE, Floats
from tailsum.model.base import COUNT, NO_DENSITY, PLAIN, POINT_MASS, SHOCK, Factor
from tailsum.model.laws.severities import GPD
from tailsum.model.revalued import LOSS
from tailsum.model.tree import Sum

CLAIMS = frozenset({NO_DENSITY, COUNT, POINT_MASS, SHOCK})
"""The features that `claims/` simulates, on a stream of its own."""

_DEFAULT_VALUES = 2**25
_MOST_VALUES = 2**30  # for a level that the default draws do not reach
_VALUES_IN_A_CHUNK = 2**20
_FEW_HITS, _LEAST_BEYOND = 10, 20
_MAX_COVERAGE_LOSS = 0.03
"""An exponential tail loses this much with 40 draws beyond the value at risk."""
_MAX_FORETOLD_LOSS = 0.02
"""Lower, as the model's own laws raise no alarm by chance."""


class TreeSampler:
    """Plain draws of a tree, in chunks whose size depends on the model alone."""

    def __init__(self, tree: Sum) -> None:
        self._tree, self.size = tree, math.ceil(tree.work)

    def chunk(self, *, fused: bool) -> int:
        """Draws in one piece of work."""
        return power_of_two(min(_VALUES_IN_A_CHUNK // self.size, 2**14))

    def generator(self, seed: int, *labels: object) -> np.random.Generator:
        """The stream for these labels."""
        return np.random.Generator(np.random.PCG64(stream_key(seed, "tree", *labels)))

    def plain(self, generator: np.random.Generator, size: int) -> tuple[Floats, float]:
        """What `ClaimSampler.plain` gives, with the sum as the only row."""
        return self._tree.draw(generator, size)[None], 1.0


def crude(tree: Sum, xs: Sequence[float], run: Run) -> list[Estimate]:
    """Right for any model, but its relative error is 1/√(n·P). Each sampler has its own stream."""
    if not tree.feature_beyond(PLAIN):
        return _of_laws(Sampler(tree.terms), xs, run)
    if not tree.feature_beyond(CLAIMS):
        return _of_claims(ClaimSampler(tree), xs, run)
    sampler, points = TreeSampler(tree), np.array(xs)[:, None]
    points += TIE * np.abs(points) * tree.may_have_atoms  # A sum that rounds to x is not past it.

    def hits(start: int, size: int) -> ArrayLike:
        sums = tree.draw(sampler.generator(run.seed, "crude", start), size)
        return np.asarray(sums > points)

    return _shares(hits, sampler, xs, run.or_draws(max(_DEFAULT_VALUES // sampler.size, 2**8)))


def _of_laws(sampler: Sampler, xs: Sequence[float], run: Run) -> list[Estimate]:
    key, shifted = sampler.key(run.seed, "crude"), np.array([[sampler.shifted(x)] for x in xs])

    def hits(start: int, size: int) -> ArrayLike:
        draws = sampler.draws(key, start, size)
        with np.errstate(all="ignore"):
            return np.asarray(draws.sum(axis=0) > shifted)

    return _shares(hits, sampler, xs, run)


def _of_claims(sampler: ClaimSampler, xs: Sequence[float], run: Run) -> list[Estimate]:
    def hits(start: int, size: int) -> ArrayLike:
        parts, shocks = sampler.plain(sampler.generator(run.seed, "crude", start), size)
        with np.errstate(all="ignore"):
            rest = parts[1:].sum(axis=0)
            return [parts[0] > sampler.needed(x / shocks, rest) for x in xs]

    return _shares(hits, sampler, xs, run.or_draws(sampler.usual_draws))


def _shares(
    hits: Callable[[int, int], ArrayLike], sampler: Workload, xs: Sequence[float], run: Run
) -> list[Estimate]:
    def summarise(samples: list[Moments]) -> list[Estimate]:
        return [_share(x, sample, run.seed) for x, sample in zip(xs, samples, strict=True)]

    return average(lambda *part: np.asarray(hits(*part), np.float64), summarise, sampler, run)[0]


def _share(x: float, sample: Moments, seed: int) -> Estimate:
    n, hits = sample.count, round(sample.mean * sample.count)
    # With no hit, or no miss, the binomial formula gives 0. One of them sets the error's scale.
    counted = min(max(hits, 1), n - 1) / n
    error = math.sqrt(counted * (1 - counted) / n)
    result = Estimate(x, "crude", hits / n, error, n, seed, hits=hits)
    if hits >= min(_FEW_HITS, n):
        return result
    advice = "rely on the interval alone, which puts the probability below"
    return result.warned(
        Doubt(f"{hits} of {n:,} draws exceeded x, so {advice} {result.interval()[1]:.2g}")
    )


class CrudeSample:
    """Sorted draws of sign × S. Both signs see the same draws."""

    most = 2**23

    def __init__(self, tree: Sum, request: Request, sign: int, probability: float) -> None:
        sampler = TreeSampler(tree) if tree.feature_beyond(CLAIMS) else ClaimSampler(tree)
        self.n = request.n or min(max(_DEFAULT_VALUES // sampler.size, 2**12), 2**20)
        enough = math.ceil(2 * _LEAST_BEYOND / probability)
        if not request.n and enough <= min(self.most, _MOST_VALUES // sampler.size):
            self.n = self.n if self.n * probability >= _LEAST_BEYOND else enough
        if self.n > self.most:
            raise TailsumError(f"n can be {self.most:,} at most for risk, got {self.n:,}")
        if self.n * probability < _LEAST_BEYOND:
            needed = _LEAST_BEYOND / probability
            too_many = f", and can keep {self.most:,}" * (needed > self.most)
            raise Unresolved(
                f"needs an n of at least {needed:.2g}{too_many}: under {_LEAST_BEYOND} "
                f"of {self.n:,} draws would lie beyond the value at risk"
            )
        chunk, sums = sampler.chunk(fused=False), []
        for start in range(0, self.n, chunk):
            generator = sampler.generator(request.seed, "risk", start)
            totals, shocks = sampler.plain(generator, min(chunk, self.n - start))
            sums.append(sum(totals) * shocks)
        self._falling = np.sort(sign * np.concatenate(sums))[::-1]
        self._tree, self._sign, self._seed = tree, sign, request.seed

    @classmethod
    def has_room(cls, tree: Sum, request: Request) -> bool:
        """If only `n` is too small, the refusal says which will do."""
        return max(_LEAST_BEYOND / request.tail, request.n or 0) <= cls.most

    def quantile(self, probability: float, *, least: bool) -> Bounded[float]:
        """An order statistic, and a quarter of the range of those within two standard errors."""
        beyond = self.n * probability
        rank = math.floor(beyond * (1 + TIE if least else 1 - TIE))
        shift = math.ceil(2 * math.sqrt(beyond * (1 - probability)))
        spread = self._falling[rank - shift] - self._falling[rank + shift]
        return Bounded(float(self._falling[rank]), float(spread) / 4)

    def excess(self, x: float) -> Bounded[float]:
        """E max(S − x, 0) and its standard error."""
        terms = np.maximum(self._falling - x, 0.0)
        return Bounded(float(terms.mean()), float(terms.std(ddof=1)) / math.sqrt(self.n))

    def parts(self, var: Bounded[Floats], tails: Floats, terms: Sequence[int]) -> Bounded[Floats]:
        """Each term's mean over the worst draws. A tie at the value at risk counts in part."""
        tree, sampler, beyond = self._tree, TreeSampler(self._tree), self.n * tails.item()
        chunk = sampler.chunk(fused=False)

        def rows(start: int) -> Floats:
            generator = sampler.generator(self._seed, "risk", start)
            return tree.dependence.draw(tree.terms, generator, min(chunk, self.n - start))

        sums = np.concatenate([rows(start).sum(axis=0) for start in range(0, self.n, chunk)])
        falling, rank, reach = np.sort(sums)[::-1], int(beyond), math.ceil(2 * math.sqrt(beyond))
        tied = np.abs(sums - falling[rank]) <= TIE * abs(falling[rank])
        taken = np.where(tied, 0.0, sums > falling[rank])
        taken[tied] = (beyond - taken.sum()) / tied.sum()
        near = (sums <= falling[rank - reach]) & (sums >= falling[min(rank + reach, self.n - 1)])
        weights, moments = np.array([taken / beyond, near / near.sum()]), np.zeros((3, len(terms)))
        for start in range(0, self.n, chunk):
            values, own = rows(start)[list(terms)], weights[:, None, start : start + chunk]
            moments += np.sum([*(own * values), own[0] * values**2], axis=2)
        # The value at risk moves with the draws, so a term counts net of its mean there.
        mean, at_var, square = moments
        variance = square - mean**2 + (1 - tails) * (mean - at_var) ** 2
        return Bounded(mean[:, None], np.sqrt(variance.clip(0) / beyond)[:, None])

    def warnings(self, x: float) -> tuple[str, ...]:
        """That the shortfall's error is unsound, where rare draws carry its terms' variance."""
        if LOSS in self._tree.whole_features:
            return (Doubt("plain draws cannot tell whether a loss has a finite shortfall"),)
        likely = "so the expected shortfall is likely too low and its error too small"
        if (index := self._tree.tail_index or math.inf) <= 2:
            return (Doubt(f"a tail of index {index:.3g} has no variance, {likely}"),) * (index > 1)
        rising = self._sign * (self._falling[::-1] - x)
        excesses, room = np.sort(rising[rising > 0]), self._room(self._sign * x)
        gap, chance = self._sign * (x - self._falling[self.n // 2]), excesses.size / self.n
        if _coverage_loss(excesses, room, self.n) <= _MAX_COVERAGE_LOSS and not (
            chance and jumps_are_unseen(self._tree, self.n, chance, gap, float(np.median(excesses)))
        ):
            return ()
        return (Doubt(f"the tail is too heavy for the {excesses.size:,} draws in it, {likely}"),)

    def _room(self, x: float) -> float:
        """How far beyond x a draw may lie."""
        return self._tree.support[1] - x


def jumps_are_unseen(node: Factor, n: int, chance: float, gap: float, median: float) -> bool:
    """Whether the node's own laws foretell that n draws give a shortfall too narrow an interval.

    The tail has this `chance`, and begins `gap` above the centre. Far out, a sum passes its centre
    by as much as one law passes its own. Nearer in, the excesses are exponential, of this `median`.
    """
    edges = np.geomspace(chance, 1e-3 / n, 200)
    levels, masses = np.sqrt(edges[1:] * edges[:-1]), -np.diff(edges)
    rates: dict[Factor, float] = defaultdict(float)
    for rate, law in node.jumps():
        rates[law] += rate
    jumps = np.zeros((len(rates) + 1, levels.size))
    for row, (law, rate) in zip(jumps, rates.items(), strict=False):
        row[:] = law.isf(np.minimum(levels / rate, 0.5)) - law.isf(0.5)
    order = np.argsort(-jumps, axis=None)
    reached = np.cumsum(masses[order % levels.size])
    sizes = np.interp(levels, reached, jumps.ravel()[order]).clip(max=1e100)
    nearer = median * np.log2(chance / levels)
    values = np.maximum(sizes - max(gap, sizes[0]), nearer)
    loss = coverage_loss(np.append(0.0, values), np.append(1 - chance, masses), n, 0.0)
    return loss > _MAX_FORETOLD_LOSS


def _coverage_loss(excesses: Floats, room: float, n: int) -> float:
    """That of the mean of n terms, if the sorted excesses are generalised Pareto up to `room`.

    The sample's own skewness is lowest just when it has missed the large values, so the shape is
    fitted, by probability-weighted moments (Hosking and Wallis, 1987), and raised by its error.
    """
    if (size := excesses.size) < _LEAST_BEYOND // 2 or excesses[0] == excesses[-1]:
        return 0.0
    mean, weighted = excesses.mean(), np.mean(excesses * np.linspace(1, 0, size))
    xi = min(2 - mean / (mean - 2 * weighted), 0.9)
    edges = np.append(np.geomspace(1, 1e-12, 400), 0.0)
    law = GPD(xi + 1 / math.sqrt(size), scale=1 - xi)
    values = np.minimum(law.isf((edges[1:] + edges[:-1]) / 2), room / mean)
    masses = -np.diff(edges) * size / n
    return coverage_loss(np.append(0.0, values), np.append(1 - size / n, masses), n, 0.0)
