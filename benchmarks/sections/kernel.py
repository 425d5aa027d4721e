"""The cost of one CMC draw of ten factors, on one core."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import numpy_cmc
from kernel_limit import bits_logs_and_exps
from markdown_text import digits, table, targets, times
from problems import Problem
from scipy import stats
from timing import BenchmarkError, race

from tailsum import Model, StudentT, estimate

# Draws in one call: fewer for the slower contenders, so that all calls are about as long.
DRAWS = {"plain": 2**19, "blocked": 2**21, "pareto": 2**23, "student": 2**21, "scipy": 2**19}
BLOCKS = [2**power for power in range(8, 16)]
GENERATORS = (np.random.PCG64, np.random.SFC64)
MAX_STANDARD_ERRORS = 5


def measure() -> list[str]:
    problem = Problem.from_paper("varC", 1)
    block, generator = _best_blocking(problem)
    ns = _nanoseconds(problem, block, generator)
    labels = {
        "plain": "plain NumPy",
        "blocked": f"NumPy in blocks of {block:,} draws, with {generator.__name__}",
        "pareto": "**tailsum, Pareto factors**",
        "limit": "the limit: random bits, logs and exps alone",
        "student": "tailsum, Student t factors",
        "scipy": "tailsum, the general path (`scipy.stats.genpareto` factors)",
    }
    rows = [(labels[name], digits(ns[name]), times(ns[name] / ns["pareto"])) for name in labels]
    plain, blocked = ns["plain"] / ns["pareto"], ns["blocked"] / ns["pareto"]
    return [
        "### One draw of ten factors, on one core",
        table(["computation", "ns a draw", "against the Pareto kernel"], rows),
        f"The kernel takes {times(ns['pareto'] / ns['limit'])} the time of its limit. "
        f"Every estimate is within {MAX_STANDARD_ERRORS} standard errors of the exact value.",
        targets(
            ("at least 30× plain NumPy", times(plain), plain >= 30),
            ("at least 5× cache-blocked NumPy", times(blocked), blocked >= 5),
        ),
    ]


def _blocked(problem: Problem, n: int, block: int, generator: type) -> Callable[[], float]:
    rng = np.random.Generator(generator(1))
    return partial(numpy_cmc.blocked, problem.shapes, problem.x, n, rng, block)


def _best_blocking(problem: Problem) -> tuple[int, type]:
    settings = [(block, generator) for block in BLOCKS for generator in GENERATORS]
    timings = race({setting: _blocked(problem, 2**18, *setting) for setting in settings}, rounds=9)
    return min(timings, key=lambda setting: timings[setting].best)


def _nanoseconds(problem: Problem, block: int, generator: type) -> dict[str, float]:
    shapes, x = problem.shapes, problem.x
    models = {
        "pareto": problem.model(),
        "student": Model(list(map(StudentT, shapes.tolist()))),
        # The same law under a name that does not lead to the compiled path.
        "scipy": Model([stats.genpareto(1 / shape, loc=1, scale=1 / shape) for shape in shapes]),
    }

    def cmc(name: str) -> float:
        return estimate(models[name], x, method="cmc", n=DRAWS[name], threads=1).probability

    values = DRAWS["pareto"] * shapes.size
    limits = {blocks: partial(bits_logs_and_exps, values, blocks) for blocks in (1, 8)}
    contenders = {
        "plain": partial(numpy_cmc.plain, shapes, x, DRAWS["plain"], np.random.default_rng(1)),
        "blocked": _blocked(problem, DRAWS["blocked"], block, generator),
        **{name: partial(cmc, name) for name in models},
    }
    timings = race(contenders | limits, rounds=21)
    for name in contenders:
        _check(name, timings[name].results, models["student" if name == "student" else "pareto"], x)
    limit = min(timings[blocks].best for blocks in limits) / DRAWS["pareto"]
    return {name: 1e9 * timings[name].best / DRAWS[name] for name in DRAWS} | {"limit": 1e9 * limit}


def _check(name: str, probabilities: list[float], model: Model, x: float) -> None:
    truth = estimate(model, x, method="exact").probability
    pilot = estimate(model, x, method="cmc", n=2**20)
    std_error = pilot.std_error * math.sqrt(pilot.n / DRAWS[name])
    for probability in probabilities:
        if not abs(probability - truth) <= MAX_STANDARD_ERRORS * std_error:
            raise BenchmarkError(f"{name} gave {probability:g}, and the exact value is {truth:g}")
