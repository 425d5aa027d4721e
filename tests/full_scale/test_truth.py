"""The default config's true curves and rates, in the folder that TAILSUM_RESULTS names."""

import os
from pathlib import Path

import pytest
from paper_models import CONFIG, EXACT, MODELS
from scipy import stats

from tailsum.files.rows import parse_rows
from tailsum.replication.config.design import Sampling
from tailsum.replication.study.truth.law import law_of_z, model_of
from tailsum.replication.study.truth.rate import true_rate
from tailsum.replication.study.truth.results import HeldCount, TruePoint, TrueRate
from tailsum.replication.study.truth.rows import effort, gap

RESULTS = os.environ.get("TAILSUM_RESULTS")
pytestmark = pytest.mark.skipif(not RESULTS, reason="TAILSUM_RESULTS names no full-scale run")
every_model = pytest.mark.parametrize(("name", "row"), MODELS)

# From separate code, with another mixture of weighted draws.
OUTSIDE_RATES = {
    ("varC", 1): 4.7e-4,
    ("varC", 10): 8.2e-3,
    ("minConst", 11): 0.064,
    ("minVar", 6): 3.8e-4,
    ("minVar", 11): 7.4e-6,
}
# All 32 true curves pass together 99 times in 100.
LEVEL = 0.01 / len(MODELS)


def lines(kind, folder, name, row):
    path = Path(RESULTS, "truth", folder, f"{name}.csv")
    return [line for line in parse_rows(kind, path.read_bytes(), str(path)) if line.row == row]


def p_value(name, row, scale):
    """Of CMC's counts, which are independent between sizes, if the true curve were scaled."""
    true = {point.n: point for point in lines(TruePoint, "curves", name, row)}
    gaps = [
        gap(one.cmc_misses, one.trials, scale * true[one.n].cmc_miss, true[one.n].cmc_miss_error)
        for one in lines(HeldCount, "counts", name, row)
    ]
    return stats.chi2.sf(sum(one**2 for one in gaps), len(gaps))


@every_model
def test_the_counts_fit_the_true_curve_and_not_one_10_percent_off(name, row):
    assert p_value(name, row, 1) > LEVEL
    assert max(p_value(name, row, 0.9), p_value(name, row, 1.1)) < 1e-9
    assert all(abs(one.crude_gap) < 4 for one in lines(HeldCount, "counts", name, row))


@pytest.mark.parametrize(("name", "row"), OUTSIDE_RATES)
def test_a_true_rate_is_that_of_separate_code(name, row):
    (rate,) = lines(TrueRate, "rates", name, row)
    assert rate.true_rate == pytest.approx(OUTSIDE_RATES[name, row], rel=0.1)


@every_model
def test_a_true_rate_lies_between_its_floor_and_its_cap(name, row):
    (rate,) = lines(TrueRate, "rates", name, row)
    assert 0 < rate.true_rate_low < rate.true_rate < rate.true_rate_high < float("inf")
    assert rate.mu == pytest.approx(float(EXACT[name, row]["pareto"]), rel=1e-5)


@every_model
def test_another_seed_gives_the_same_true_rate(name, row):
    (rate,), model = lines(TrueRate, "rates", name, row), MODELS[name, row]
    key = Sampling("pareto", "pareto", CONFIG.seed + 1).key("truth", model)
    law = law_of_z(model_of(model).factors, model.x, key, effort(CONFIG.reference_draws)[0])
    assert true_rate(law, CONFIG.kappa).value == pytest.approx(rate.true_rate, rel=0.05)
