import math
import os
from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm
from paper_models import CONFIG, PRINTED, read_csv
from scipy.optimize import minimize

from tailsum.replication.config.settings import Fit
from tailsum.replication.study.comparison import last_digit
from tailsum.replication.study.lr import by_row, is_kept, log_ratio, lr_values
from tailsum.replication.study.ranges import rate_range, repeat_slopes
from tailsum.replication.study.rates import fit_line, fit_rate
from tailsum.replication.study.results import LrValue, Misses


def synthetic(rng, *, sizes, each, slope_sd, noise=0.3):
    n = np.repeat(np.linspace(100, 12_000, sizes), each)
    effects = np.repeat(rng.normal(0, slope_sd, sizes), each)
    return n, -0.5 + (-3e-4 + effects) * n + rng.normal(0, noise, n.size)


def dense_reml(n, y, z):
    """The textbook criterion on the full covariance matrix, minimised over both variances."""
    design = np.column_stack([np.ones_like(n), n])

    def solve(logs):
        group, residual = np.exp(logs)
        covariance = group * np.outer(z, z) * (n[:, None] == n) + residual * np.eye(n.size)
        inverse = np.linalg.inv(covariance)
        information = design.T @ inverse @ design
        beta = np.linalg.solve(information, design.T @ inverse @ y)
        rest = y - design @ beta
        value = np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(information)[1]
        return value + rest @ inverse @ rest, beta[1], math.sqrt(np.linalg.inv(information)[1, 1])

    options = {"xatol": 1e-7, "fatol": 1e-11}
    best = minimize(lambda logs: solve(logs)[0], [0, 0], method="Nelder-Mead", options=options).x
    return (*solve(best)[1:], *np.exp(best))


def test_fits_of_the_authors_lr_values_give_every_printed_digit():
    path = os.environ.get("TAILSUM_AUTHORS_LR")
    if not path or not Path(path).is_file():
        pytest.skip("TAILSUM_AUTHORS_LR does not name the authors' LR values, which are unlicensed")
    lines = read_csv(path)
    for name in CONFIG.experiments:
        rows = by_row(
            LrValue(int(one["row"]), int(one["n"]), 1, 50, 1, 1, float(one["lr"]))
            for one in lines
            if one["experiment"] == name
        )
        assert len(rows) >= 10
        for row, values in rows.items():
            rate, printed = (
                fit_rate(values, CONFIG.convention("published", name).fit),
                PRINTED[name, row]["r"],
            )
            assert 0 <= rate.r - float(printed) < last_digit(printed), (name, row)
            assert rate.identified == (name != "minConst" or row < 8)


@pytest.mark.parametrize("model", ["random_slope", "random_intercept"])
def test_reml_agrees_with_the_dense_criterion_on_unbalanced_groups(model):
    rng = np.random.default_rng(0)
    n, y = synthetic(rng, sizes=9, each=10, slope_sd=1e-4)
    n, y = (column[np.random.default_rng(1).random(90) < 0.75] for column in (n, y))
    unit = n.max() if model == "random_slope" else 1
    slope, error, group, residual = dense_reml(n, y, n / unit if unit > 1 else np.ones_like(n))
    line = fit_line(n, y, model)
    assert (line.slope, line.slope_se) == pytest.approx((slope, error), rel=1e-4)
    assert line.group_variance == pytest.approx(group / unit**2, rel=1e-4, abs=0)
    assert line.residual_variance == pytest.approx(residual, rel=1e-4)


def test_reml_recovers_a_known_slope_and_variances_with_an_honest_error():
    rng, repeats = np.random.default_rng(0), 60
    lines = [
        fit_line(*synthetic(rng, sizes=20, each=10, slope_sd=5e-5), "random_slope")
        for _ in range(repeats)
    ]
    for name, truth in [("slope", -3e-4), ("group_variance", 25e-10), ("residual_variance", 0.09)]:
        values = np.array([getattr(line, name) for line in lines])
        assert abs(values.mean() - truth) < 4 * values.std(ddof=1) / math.sqrt(repeats), name
    scores = [(line.slope + 3e-4) / line.slope_se for line in lines]
    assert abs(np.std(scores) - 1) < 4 / math.sqrt(2 * repeats)


def test_zero_group_variance_gives_the_least_squares_line():
    n = np.repeat([10.0, 20, 30, 40], 2)
    y = -0.1 * n + np.tile([0.5, -0.5], 4)
    line, least_squares = fit_line(n, y, "random_slope"), sm.OLS(y, sm.add_constant(n)).fit()
    assert line.group_variance == 0
    assert (line.slope, line.slope_se) == pytest.approx((-0.1, least_squares.bse[1]))


@pytest.mark.parametrize("model", ["ols", "random_intercept", "random_slope"])
def test_one_size_gives_the_pseudo_inverse_and_is_not_identified(model):
    counts = [Misses(1, 2, 1, 50, 20, 50), Misses(1, 2, 2, 50, 25, 50), Misses(1, 40, 1, 50, 0, 50)]
    values = lr_values(counts, 0)
    rate = fit_rate(values, Fit(model=model, absolute=True))
    expected = np.linalg.pinv([[1, 2], [1, 2]]) @ [values[0].lr, values[1].lr]
    assert (rate.intercept, rate.slope) == pytest.approx(expected)
    assert (rate.identified, rate.r_se, rate.sizes_used, rate.lr_dropped) == (False, None, 1, 1)


def test_no_miss_at_all_is_not_a_rate():
    counts = [Misses(1, n, copy, 50, 0, 50) for n in (2, 4, 6) for copy in (1, 2)]
    fit = Fit(model="random_slope")
    dropped, halved = (fit_rate(lr_values(counts, zero), fit) for zero in (0, 0.5))
    assert (dropped.r, dropped.lr_dropped, dropped.identified) == (None, 6, False)
    assert (halved.lr_dropped, halved.lr_zero_counts, halved.identified) == (0, 6, False)
    assert halved.r_se is None


@pytest.mark.parametrize(("zeros", "identified"), [(2, True), (3, False)])
def test_a_line_through_stand_ins_for_zero_counts_is_not_a_rate(zeros, identified):
    counts = [Misses(1, n, 1, 50, 0 if n <= zeros else 9 - n, 50) for n in range(1, 9)]
    assert fit_rate(lr_values(counts, 0.5), Fit(model="ols")).identified is identified
    assert fit_rate(lr_values(counts, 0), Fit(model="ols")).identified is True


def test_zero_counts_follow_the_stated_rule():
    assert log_ratio(0, 50, 0.5) == pytest.approx(math.log(0.01))
    assert (log_ratio(0, 50, 0), log_ratio(50, 0, 0)) == (-math.inf, math.inf)
    assert is_kept([log_ratio(0, 0, 0), -math.inf, -3, -2.9], 3).tolist() == [0, 0, 0, 1]


@pytest.mark.parametrize("model", ["ols", "random_intercept", "random_slope"])
def test_the_batch_fit_of_repeats_equals_the_single_fit(model):
    sizes, fit = np.array([2.0, 40, 80, 120, 160]), Fit(model=model, cutoff=3)
    rng = np.random.default_rng(0)
    lr = (
        -1
        - rng.uniform(0.002, 0.2, (25, 1, 1)) * sizes[:, None] ** 0.9
        + rng.normal(0, 0.4, (25, 5, 6))
    )
    n = np.repeat(sizes, 6).reshape(5, 6)
    singles = [fit_line(n[abs(one) < 3], one[abs(one) < 3], model).slope for one in lr]
    np.testing.assert_allclose(repeat_slopes(sizes, lr, fit), singles, rtol=1e-5)


def test_the_range_holds_an_independent_repeat_as_often_as_it_says():
    rng, sizes, fit = np.random.default_rng(0), range(2, 800, 80), Fit(model="ols", cutoff=3.5)

    def protocol():
        counts = [
            Misses(1, n, copy, 50, int(rng.binomial(50, 0.7 * math.exp(-0.008 * n))), 50)
            for n in sizes
            for copy in range(10)
        ]
        return lr_values(counts, 0)

    pairs, held = 200, 0
    for key in range(pairs):
        found = rate_range(protocol(), fit, zero_count=0, repeats=200, confidence=0.8, key=key)
        held += found.low <= fit_rate(protocol(), fit).r <= found.high
    assert abs(held / pairs - 0.8) < 3.5 * math.sqrt(0.8 * 0.2 / pairs)
