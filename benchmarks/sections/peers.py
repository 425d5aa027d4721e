"""Time to a relative error of 1e-5, against other tools."""

import importlib
import itertools
import logging
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.metadata import version
from importlib.util import find_spec

from markdown_text import duration, table, targets, times
from peers import lattice
from peers.search import TOLERANCE, Approach, tune
from problems import Problem
from timing import race

from tailsum import Estimate, estimate

PEERS = ("aggregate", "gemact", "openturns")
ROWS = (("varC", 1), ("minVar", 5), ("minVar", 11))
OURS = ("exact", "rqmc")
FIELDS = {"a peer's own call": ("call",), "a peer, whole or in pieces": ("call", "parts")}
TARGET = 10


@dataclass(frozen=True)
class Result:
    name: str
    kind: str
    setting: str
    seconds: float
    error: float


def measure() -> list[str]:
    logging.disable(logging.WARNING)  # The peers remark on every lattice that ends at x.
    present = [name for name in PEERS if find_spec(name)]
    approaches = [
        approach
        for name in present
        for approach in importlib.import_module(f"peers.with_{name}").APPROACHES
    ]
    problems = [Problem.from_paper(*row) for row in ROWS]
    results = [_compare(problem, approaches + lattice.APPROACHES) for problem in problems]
    parts = ["### Time to a relative error of 1e-5, on one core", " ".join(map(_status, PEERS))]
    for problem, found in zip(problems, results, strict=True):
        parts += [f"**{problem.name}**, μ = {problem.truth:.1e}", _table(found)]
    if present:
        parts += ["Each verdict lists the three models in turn.", targets(*_verdicts(results))]
    return parts


def _status(peer: str) -> str:
    if find_spec(peer):
        return f"{peer} {version(peer)}."
    return f"{peer} is skipped: it is not installed (see docs/speed.md)."


def _compare(problem: Problem, approaches: list[Approach]) -> list[Result]:
    tuned = {approach.name: tune(approach, problem) for approach in approaches}
    seeds = itertools.count()

    def ours(method: str, **options: float) -> Estimate:
        return estimate(problem.model(), problem.x, method=method, threads=1, **options)

    contenders = {
        "exact": lambda: ours("exact"),
        "rqmc": lambda: ours("rqmc", rtol=TOLERANCE, seed=next(seeds)),
    }
    calls = contenders | {name: peer.call for name, peer in tuned.items()}
    # Short calls race apart, and more often: after a long one, they would find the caches cold.
    long = [approach.name for approach in approaches if approach.kind == "call"]
    timings = race({name: calls[name] for name in long}, rounds=3)
    timings |= race({name: calls[name] for name in calls if name not in long}, rounds=21)
    results = []
    for method, setting in zip(OURS, ("", f"rtol={TOLERANCE:g}"), strict=True):
        error = max(problem.error(result.probability) for result in timings[method].results)
        results.append(
            Result(f"**tailsum: `{method}`**", "ours", setting, timings[method].median, error)
        )
    for approach in approaches:
        name, peer = approach.name, tuned[approach.name]
        setting = ", ".join(f"{key}={value}" for key, value in peer.setting.items())
        results.append(Result(name, approach.kind, setting, timings[name].median, peer.error))
    return results


def _table(results: list[Result]) -> str:
    def cells(result: Result) -> list[str]:
        missed = result.kind != "ours" and result.error > TOLERANCE
        ratios = ["–" if missed else times(result.seconds / ours.seconds) for ours in results[:2]]
        error = f"{result.error:.1e}" + " (not reached)" * missed
        return [result.name, result.setting, error, duration(result.seconds), *ratios]

    header = ["computation", "setting", "error", "time", *(f"against `{name}`" for name in OURS)]
    return table(header, map(cells, results))


def _verdicts(results: list[list[Result]]) -> Iterator[tuple[str, str, bool]]:
    for (field, kinds), (place, method) in itertools.product(FIELDS.items(), enumerate(OURS)):
        leads = [_lead(found[place], found, kinds) for found in results]
        figure = ", ".join("no peer reaches it" if lead is None else times(lead) for lead in leads)
        met = all(lead is None or lead >= TARGET for lead in leads)
        yield f"`{method}` at least {TARGET}× as fast as {field}", figure, met


def _lead(ours: Result, results: list[Result], kinds: tuple[str, ...]) -> float | None:
    rivals = [peer for peer in results if peer.kind in kinds and peer.error <= TOLERANCE]
    return min((peer.seconds / ours.seconds for peer in rivals), default=None)
