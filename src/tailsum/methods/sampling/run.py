"""How long a simulation runs: for a given n, or until its intervals are narrow enough."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain
from typing import Protocol, TypeVar

from tailsum.kernel.moments import Moments
from tailsum.kernel.repeatable import ordered_map
from tailsum.methods.result import Estimate, relative_half_width
from tailsum.model.factors import Floats

Piece = TypeVar("Piece")
Result = TypeVar("Result")

DEFAULT_DRAWS = 2**18
FIRST_DRAWS = 2**14
_DEFAULT_VALUES = 2**24
_CAP_FUSED, _CAP_STEPWISE = 2**33, 2**30
_MOST_FIRST_VALUES = 2**28


class Workload(Protocol):
    """`size` is the number of random values in one draw of the sum."""

    size: int

    def chunk(self, *, fused: bool) -> int: ...


@dataclass(frozen=True, kw_only=True)
class Run:
    """The checked options of one simulation. At most one of `n` and `rtol` is set."""

    n: int | None
    rtol: float | None
    seed: int
    threads: int
    advance: Callable[[int], object] = lambda draws: None
    expect: Callable[[int, int], object] = lambda draws, cap: None

    def first_size(self, sampler: Workload) -> int:
        """n if given. Else a power of two, smaller for many factors, and small before `rtol`."""
        affordable = max(FIRST_DRAWS, power_of_two(_DEFAULT_VALUES // sampler.size))
        return self.n or (_fewest_draws(sampler) if self.rtol else min(DEFAULT_DRAWS, affordable))

    def or_draws(self, affordable: int) -> "Run":
        """This, or with so many draws if neither n nor rtol was asked for."""
        return self if self.n or self.rtol else replace(self, n=min(affordable, DEFAULT_DRAWS))

    def shortfall(self, estimates: Iterable[Estimate]) -> float:
        """The widest 95% half-width, over the one asked for. At most 1 when the run may stop."""
        return max(map(relative_half_width, estimates)) / self.rtol if self.rtol else 0.0

    def map(self, work: Callable[[Piece], Result], pieces: Sequence[Piece]) -> Iterator[Result]:
        """`work` on each piece, on all threads, in the pieces' order."""
        # Short pieces go several to a task: each hand-over makes a worker wait for the GIL.
        size = max(1, min(16, len(pieces) // (32 * self.threads)))
        tasks = (pieces[first : first + size] for first in range(0, len(pieces), size))
        threads = min(self.threads, len(pieces))
        return chain.from_iterable(ordered_map(lambda task: list(map(work, task)), tasks, threads))

    def scrambled(
        self, work: Callable[[slice, int, int], Result], keys: int, points: range, chunk: int
    ) -> Iterator[Result]:
        """`work(scramblings, start, count)` over these points of each, whatever the threads."""
        batch, starts = max(1, chunk // len(points)), points[::chunk]

        def piece(number: int) -> Result:
            first, start = number // len(starts) * batch, starts[number % len(starts)]
            return work(slice(first, first + batch), start, min(chunk, points.stop - start))

        return self.map(piece, range(math.ceil(keys / batch) * len(starts)))


def draw_cap(sampler: Workload, *, fused: bool) -> int:
    """The most draws that `rtol` may take: a minute or two for one core."""
    values = _CAP_FUSED if fused else _CAP_STEPWISE
    return max(_fewest_draws(sampler), power_of_two(values // sampler.size))


def _fewest_draws(sampler: Workload) -> int:
    return min(FIRST_DRAWS, max(128, power_of_two(_MOST_FIRST_VALUES // sampler.size)))


def average(
    values: Callable[[int, int], Floats],
    summarise: Callable[[list[Moments]], list[Estimate]],
    sampler: Workload,
    run: Run,
    *,
    fused: bool = False,
) -> tuple[list[Estimate], list[Moments]]:
    """Average independent draws, where `values(start, count)` has a row for each x."""
    done, wanted, chunk = 0, run.first_size(sampler), sampler.chunk(fused=fused)
    cap = draw_cap(sampler, fused=fused)
    totals: list[Moments] = []

    def work(start: int) -> list[Moments]:
        return [Moments.of(row) for row in values(start, min(chunk, wanted - start))]

    while True:
        run.expect(wanted - done, cap)
        for part in run.map(work, range(done, wanted, chunk)):
            totals = list(map(Moments.merged, totals, part)) if totals else part
            run.advance(part[0].count)
        estimates = summarise(totals)
        if (shortfall := run.shortfall(estimates)) <= 1 or wanted >= cap:
            return estimates, totals
        growth = max(1.25, 1.05 * min(shortfall, 8.0) ** 2)
        done, wanted = wanted, min(cap, math.ceil(wanted * growth / chunk) * chunk)


@contextmanager
def with_progress(run: Run) -> Iterator[Run]:
    """The same run, with a bar on standard error that appears after half a second."""
    from tqdm import tqdm

    with tqdm(total=0, unit=" draws", unit_scale=True, delay=0.5, leave=False) as bar:

        def expect(draws: int, cap: int) -> None:
            bar.total = bar.n + draws
            if run.rtol:
                bar.set_postfix_str(f"rtol {run.rtol:g}, cap {cap:,} draws", refresh=False)

        yield replace(run, advance=bar.update, expect=expect)


def power_of_two(at_most: int) -> int:
    """The greatest one up to this, or else 1."""
    return 1 << max(at_most, 1).bit_length() - 1
