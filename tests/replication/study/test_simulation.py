import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from paper_models import CONFIG, EXACT, MODELS, PRINTED, PROTOCOL, ROOT
from scipy.stats import binom

import tailsum
from tailsum.files.rows import parse_rows
from tailsum.replication.config.design import Row, Sampling, sample_sizes
from tailsum.replication.config.settings import Sizes
from tailsum.replication.study.comparison import Printed, compare_row, printed_for
from tailsum.replication.study.results import RateRange, TableRow
from tailsum.replication.study.simulation import cells, estimate_reference, replicate
from tailsum.replication.study.truth.law import model_of

PARETO = Sampling("pareto", "pareto", seed=3)
PAGE = parse_rows(Printed, (ROOT / "paper/printed.csv").read_bytes(), "printed.csv")


@pytest.mark.parametrize("law", ["pareto", "lomax"])
def test_mu_matches_the_exact_tail_of_all_32_models(law):
    for model, row in MODELS.items():
        found = estimate_reference(row, Sampling(law, law, seed=3), 500_000)
        assert abs(found.mu - float(EXACT[model][law])) < 4.5 * found.mu_se, model


def test_mixed_laws_give_the_mean_of_the_published_estimator():
    for model, row in MODELS.items():
        found = estimate_reference(row, Sampling("lomax", "pareto", seed=3), 500_000)
        error = math.hypot(found.mu_se, float(PROTOCOL[model]["mu_se"]))
        assert abs(found.mu - float(PROTOCOL[model]["mu"])) < 4.5 * error, model


@pytest.mark.parametrize(("dfs", "x"), [((1.5, 1.5, 2, 3, 4), 30), ((0.5, 9), 1e6), ((3, 30), 1)])
def test_student_mu_matches_the_exact_tail_under_both_conventions(dfs, x):
    row = Row(1, x, dfs, x, "student_t")
    found = estimate_reference(row, PARETO, 200_000)
    truth = tailsum.estimate(model_of(row), x, method="exact").probability
    assert abs(found.mu - truth) < 4.5 * found.mu_se
    assert estimate_reference(row, Sampling("lomax", "pareto", seed=3), 200_000) == found
    assert PARETO.key("lr", row) != PARETO.key("lr", replace(row, law="pareto"))


@pytest.mark.parametrize(
    ("row", "mu", "trials"),
    [
        (MODELS["varC", 1], float(EXACT["varC", 1]["pareto"]), 20_000),
        # Three Cauchy factors add up to three times one.
        (Row(1, 40, (1, 1, 1), 40, "student_t"), math.atan(3 / 40) / math.pi, 4000),
    ],
)
def test_crude_misses_follow_the_binomial_law_of_the_exact_tail(row, mu, trials):
    n, kappa = 500, 0.2
    (counted,) = replicate(row, PARETO, [(n, 1)], mu=mu, kappa=kappa, trials=trials)
    rate = sum(binom.pmf(hits, n, mu) for hits in range(n + 1) if abs(hits / n - mu) > kappa * mu)
    assert abs(counted.crude_misses - trials * rate) < 4 * math.sqrt(trials * rate * (1 - rate))


def test_the_config_gives_the_first_column_of_each_printed_table():
    assert {model: row.parameter for model, row in MODELS.items()} == {
        model: float(line["parameter"]) for model, line in PRINTED.items()
    }


def test_threads_shards_and_row_numbers_change_no_bit():
    row = MODELS["varC", 1]
    assert estimate_reference(row, PARETO, 300_000) == replace(
        estimate_reference(replace(row, number=9), PARETO, 300_000, threads=3), row=1
    )
    run = {"mu": 0.0217, "kappa": 0.02, "trials": 30}
    whole = replicate(row, PARETO, cells([5, 50], 4), **run)
    pieces = [
        replicate(row, PARETO, cells([5, 50], 4, shard=shard, shards=3), threads=2, **run)
        for shard in (1, 2, 3)
    ]
    assert sorted((m for piece in pieces for m in piece), key=lambda m: (m.n, m.replicate)) == whole
    assert len({misses.cmc_misses for misses in whole}) > 2


def test_published_sizes_are_cut_to_whole_numbers():
    sizes = sample_sizes(CONFIG.conventions.published.sizes, 1.0, CONFIG.kappa)
    assert (len(sizes), sizes[:4], sizes[-1]) == (50, [2, 42, 83, 124], 2000)


@settings(derandomize=True)
@given(variance=st.floats(0, 1e6), count=st.integers(2, 60))
def test_measured_sizes_are_distinct_and_within_the_ceiling(variance, count):
    sizes = sample_sizes(Sizes(count=count, last=50_000, miss_rate=0.02), variance, 0.005)
    assert len(set(sizes)) == count
    assert 1 <= sizes[0] < sizes[-1] <= 50_000


def test_a_printed_row_follows_its_model_and_not_its_number():
    row = MODELS["minConst", 4]
    assert printed_for("minConst", replace(row, number=1), PAGE).row == 4
    assert printed_for("minConst", replace(row, x=101), PAGE) is None


@pytest.mark.parametrize(
    ("mu", "high", "identified", "verdicts"),
    [
        (8.229e-3, 1.5e-3, True, ["agrees", "agrees"]),  # cut off, not rounded, to 8.22e-03
        (8.219e-3, 1.44e-3, True, ["differs", "differs"]),
        (8.231e-3, 1.5e-3, False, ["differs", "not identified"]),
    ],
)
def test_verdicts(mu, high, identified, verdicts):
    ours = TableRow(2, 200, mu, 1e-7, 1.43e-3, 1e-5, 9, 9, 9, identified, 0)
    compared = compare_row(
        PAGE[1], ours, ours, RateRange(2, 1.4e-3, high, 9), draws=10**7, settings=CONFIG.comparison
    )
    assert [one.verdict for one in compared] == verdicts
