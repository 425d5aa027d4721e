"""Coverage of the intervals that carry no warning, over random models with one run each.

    python benchmarks/random_models.py [--models 1000] [-n 8192]

Each model mixes 2 to 12 Pareto, Lomax, t and normal factors of either sign. `exact` is the truth.
"""

import argparse
from collections import defaultdict
from contextlib import suppress

import numpy as np

from tailsum import Factor, Lomax, Model, Normal, Pareto, StudentT, TailsumError, estimate


def random_factor(rng: np.random.Generator) -> Factor:
    shape = float(np.exp(rng.uniform(np.log(0.3), np.log(50))))
    factor = (Pareto(shape), Lomax(shape), StudentT(shape), Normal())[rng.integers(4)]
    return factor * float(10 ** rng.uniform(-1, 1) * rng.choice([-1, 1, 1]))


def random_problem(rng: np.random.Generator) -> tuple[Model, float, float]:
    """A model, an x, and a true probability below one half."""
    while True:
        kinds = [random_factor(rng) for _ in range(rng.integers(1, 5))]
        model = Model(kinds[index] for index in rng.integers(len(kinds), size=rng.integers(2, 13)))
        x = sum(float(factor.isf(0.5)) for factor in model.factors) + 10 ** rng.uniform(0, 3)
        with suppress(TailsumError):
            if 0 < (truth := estimate(model, x, method="exact").probability) < 0.5:
                return model, x, truth


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=1000)
    parser.add_argument("-n", type=int, default=2**13)
    options = parser.parse_args()
    rng, outcomes = np.random.default_rng(0), defaultdict(list)
    for seed in range(options.models):
        model, x, truth = random_problem(rng)
        for method in ("cmc", "rqmc", "importance"):
            with suppress(TailsumError):
                result = estimate(model, x, method=method, n=options.n, seed=seed, threads=1)
                if not result.warnings:
                    low, high = result.interval()
                    miss = abs(result.probability - truth) / result.std_error
                    outcomes[method].append((low <= truth <= high, miss))
    print("| method | warned or refused | coverage of the rest | worst miss, in standard errors |")
    for method, results in outcomes.items():
        covered, misses = np.array(results).T
        flagged = 1 - len(results) / options.models
        print(f"| {method} | {flagged:.1%} | {covered.mean():.1%} | {misses.max():.1f} |")


if __name__ == "__main__":
    main()
