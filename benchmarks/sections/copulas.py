"""Ten Pareto factors under a copula: the time to a relative error, against other tools."""

import math
import sys
from dataclasses import replace
from functools import partial
from importlib.util import find_spec

import numpy as np
from markdown_text import duration, table, targets, times
from peers import copulas as peers
from peers.contest import versions
from problems import ROOT
from timing import BenchmarkError, race, timed

from tailsum import StudentTCopula, estimate, read_model, risk
from tailsum.methods.sampling.partition.variances import relative_variances

sys.path.insert(0, str(ROOT / "tests"))
from dependent_models import COPULAS, pareto_ten

TAIL, ERROR = 1e-4, 0.01
RUNS = 12
PLAIN = {
    "gemact: `LossAggregation`": peers.gemact_simulation,
    "OpenTURNS: `getSample`": peers.openturns_simulation,
}
RARE = {
    "OpenTURNS: subset sampling": peers.openturns_subsets,
    "OpenTURNS: cross-entropy": peers.openturns_cross_entropy,
    "OpenTURNS: FORM, then importance sampling": peers.openturns_design_point,
}
OURS, SEQUEL = "**tailsum**", "The sequel's CMC, in NumPy"


def measure() -> list[str]:
    columns = {f"`{copula}`": _against_peers(copula) for copula in COPULAS[:2]}
    rows = [
        [name, *(_cell(column, name) for column in columns.values())]
        for name in next(iter(columns.values()))
    ]
    leads = [min(c.get(name, math.inf) for name in PLAIN) / c[OURS] for c in columns.values()]
    depths = {f"`{copula}`": _by_depth(copula) for copula in COPULAS}
    growth = max(far / near for near, far in depths.values())
    alone, joined, error = _cells()
    return [
        table(["time to 1% at P = 1e-4", *columns], rows),
        versions(["gemact", "openturns"]),
        table(
            ["time to 0.1%", "P = 1e-3", "P = 1e-12"],
            ([name, *map(duration, seconds)] for name, seconds in depths.items()),
        ),
        f"Under a t copula, the 0.999 value at risk of 56 totals, with contributions, takes "
        f"{duration(joined)} to a 95% half-width of {error:.2%}. Independent, and with no "
        f"contributions, it takes {duration(alone)}.",
        targets(
            ("100× plain simulation", ", ".join(map(times, leads)), 100 <= min(leads) < math.inf),
            ("1e-12 costs at most 5× as much as 1e-3", times(growth), growth <= 5),
        ),
    ]


def _cells() -> tuple[float, float, float]:
    model = read_model(ROOT / "tests/data/cells.json")
    joined = replace(model, copula=StudentTCopula(4, 0.3))
    calls = {
        "alone": partial(risk, model, 0.999),
        "joined": partial(risk, joined, 0.999, n=2**17, contributions=True, threads=1),
    }
    timings = race(calls, rounds=1)
    found = timings["joined"].results[0]
    return timings["alone"].best, timings["joined"].best, 1.96 * found.var_std_error / found.var


def _cell(column: dict[str, float], name: str) -> str:
    if (seconds := column[name]) == math.inf:
        return "fails"
    return duration(seconds) + f" ({times(seconds / column[OURS])})" * (name != OURS)


def _ours(model, x: float, error: float) -> float:
    """The whole call, pilots included, until the standard error is this share of the value."""
    call = partial(estimate, model, x, rtol=1.96 * error, threads=1)
    timing = race({OURS: call}, rounds=2)[OURS]
    if (found := timing.results[0]).warnings or found.std_error > error * found.probability:
        raise BenchmarkError(f"tailsum did not reach {error:g}: {found}")
    return timing.median


def _by_depth(copula) -> list[float]:
    model = pareto_ten(3, copula)
    return [_ours(model, risk(model, 1 - p, n=2**14).var, 1e-3) for p in (1e-3, 1e-12)]


def _against_peers(copula) -> dict[str, float]:
    """A peer's time is that of one run, times its mean squared error over the one wanted."""
    model = pareto_ten(3, copula)
    x = risk(model, 1 - TAIL).var
    shapes = np.array([factor.alpha for factor in model.factors])
    case = peers.Case(shapes, copula.correlation, copula.df if copula.df < math.inf else None, x)
    known = relative_variances(model, x, n=2**18)
    seconds = {OURS: _ours(model, x, ERROR)}
    for name, peer in (PLAIN | RARE | {SEQUEL: peers.conditional_monte_carlo}).items():
        if name != SEQUEL and not find_spec(name.split(":")[0].lower()):
            continue
        try:
            peer(case, RUNS)
            runs = [timed(partial(peer, case, k)) for k in range(RUNS if name in RARE else 2)]
        except (RuntimeError, TypeError):  # How OpenTURNS refuses.
            seconds[name] = math.inf
            continue
        each, errors = np.mean(runs, axis=0)[0], np.array(runs)[:, 1] / known.mu - 1
        variance = (1 / known.mu if name in PLAIN else known.cmc) / peers.PLAIN_DRAWS
        if name not in RARE and abs(errors.mean()) > 4 * math.sqrt(variance):
            raise BenchmarkError(f"{name} is off by {errors.mean():.0%}")
        seconds[name] = each * (np.mean(errors**2) if name in RARE else variance) / ERROR**2
    return seconds
