"""The speed comparison means something only if its baselines compute the same probability."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from tailsum import Model, Pareto, estimate

BASELINES = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/numpy_cmc.py"))


@pytest.mark.parametrize(("name", "options"), [("plain", {}), ("blocked", {"block": 1024})])
@pytest.mark.parametrize("x", [25.0, 100.0])
def test_numpy_baseline_matches_the_exact_value(name, options, x):
    shapes, n = 1 + 0.2 * np.arange(10), 2**16
    model = Model(list(map(Pareto, shapes.tolist())))
    truth = estimate(model, x, method="exact").probability
    std_error = estimate(model, x, method="cmc", n=n).std_error
    found = BASELINES[name](shapes, x, n, np.random.default_rng(1), **options)
    assert found == pytest.approx(truth, abs=4 * std_error)
