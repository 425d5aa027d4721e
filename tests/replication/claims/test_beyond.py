"""Our own claims: the measurements against outside values, and a case that fails each check."""

import math
from dataclasses import replace

import numpy as np
import pytest
from other_processor import other_last_bits
from paper_models import ROOT
from scipy import integrate, optimize, special

from tailsum import Model, NormalCopula, Pareto
from tailsum.errors import TailsumError
from tailsum.files.rows import parse_rows
from tailsum.methods.sampling.partition.variances import relative_variances
from tailsum.replication.claims.beyond import BEYOND, dependence, nonlinear, rate_growth
from tailsum.replication.claims.claim import Streams
from tailsum.replication.claims.finding import Finding
from tailsum.replication.config.layers import file_layer, resolve

CLAIMS = {one.name: one.claim for one in BEYOND}


def rows_of(beyond, name):
    return parse_rows(CLAIMS[name].Row, beyond.files[f"beyond/{name}.csv"], name)


# For each check, a change to the rows that makes its claim false.
WRONG = {
    "dependence/cmc_grows": lambda row: {"cmc_relative_variance": row.importance_relative_variance},
    "dependence/bounded": lambda row: {"importance_relative_variance": row.cmc_relative_variance},
    "dependence/tail_sum": lambda row: {"mu_over_tail_sum": 3.0**2},  # three copies of one factor
    "dependence/work": lambda row: {
        "importance_gain_per_work": dependence.gains(row.mu, 1 / row.mu - 1, 0, 0.005)[1]
    },
    "nonlinear/unbiased": lambda row: {
        "estimate": nonlinear.exact_tail("maximum", [1.5, 2], row.x)
    },
    "nonlinear/bounded": lambda row: {"relative_variance": row.crude_relative_variance},
    "rate_growth/slope": lambda row: {"slope": 0.0},  # a constant rate, as Theorem 3.16's is
}


@pytest.mark.parametrize("check", WRONG)
def test_the_check_fails_on_what_is_wrong_and_only_then(beyond, check):
    name, _, own = check.partition("/")
    rows, criteria = rows_of(beyond, name), beyond.config.claims.judge
    outcomes = [
        next(one.verdict for one in CLAIMS[name].judge(given, criteria) if one.check == own)
        for given in (rows, [replace(row, **WRONG[check](row)) for row in rows])
    ]
    assert outcomes == ["holds", "fails"]


def test_each_check_has_a_case_a_stated_rule_and_a_place_in_the_report(beyond):
    findings = parse_rows(Finding, beyond.files["beyond/checks.csv"], "")
    assert {f"{one.claim}/{one.check}" for one in findings} == set(WRONG)
    assert all(one.criterion for one in findings)
    text = (ROOT / "paper/beyond.typ").read_text(encoding="utf-8")
    assert [check for check in WRONG if check not in text] == []
    assert all((one.claim.name, one.figure) == (one.name, one.name) for one in BEYOND)


def test_the_file_of_dependence_starts_with_its_promised_columns(beyond):
    head = b"model,copula,x,mu,mu_se,tail_sum,cmc_relative_variance,importance_relative_variance"
    assert beyond.files["beyond/dependence.csv"].startswith(head)


def test_cmc_under_a_normal_copula_has_the_variance_that_quadrature_gives(config_with):
    copulas = dict.fromkeys(("student_t", "gumbel", "clayton")) | {"normal": {"correlation": 0.6}}
    own = {"models": [[2, 2]], "copulas": copulas, "x": [1e4, 1e6], "draws": 2**14}
    settings = config_with({"beyond": {"dependence": own}}).beyond
    rows = [row for row in dependence.measure(settings, Streams(1)) if row.copula == "normal"]
    variances = [row.cmc_relative_variance for row in rows]
    assert variances == pytest.approx([6300, 680_000], rel=0.1)
    # The power 2ρ²/(1 + ρ²) of the report's second result, less its logarithmic terms.
    power = math.log(variances[1] / variances[0]) / math.log(rows[0].mu / rows[1].mu)
    assert power == pytest.approx(2 * 0.36 / 1.36, abs=0.05)


def test_the_pilots_of_cmcs_variance_do_not_magnify_rounding():
    model = Model([Pareto(3 + k / 10) for k in range(10)], copula=NormalCopula(0.5))
    here = relative_variances(model, 1e6, n=2**10)
    with other_last_bits():
        assert relative_variances(model, 1e6, n=2**10) == pytest.approx(here, rel=1e-10, abs=0)


def test_an_estimator_as_good_as_crude_loses_by_its_work():
    assert dependence.gains(0.01, 99, 0, 0.005) == pytest.approx((1, 0.5))
    needed = 99 * (1.959964 / 0.005) ** 2
    assert dependence.gains(0.01, 99, needed, 0.005)[1] == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("loss", "other"),
    [
        ("maximum", lambda first, x: x if first <= x else 1),
        ("norm", lambda first, x: math.sqrt(max(x * x - first * first, 1))),
        ("product", lambda first, x: max(x / first, 1)),
    ],
)
def test_the_exact_tails_of_the_losses_match_quadrature(loss, other):
    def density(first):
        return 1.5 * first**-2.5 * other(first, 30) ** -2

    expected = integrate.quad(density, 1, 30, points=[math.sqrt(899)])[0] + 30**-1.5
    assert nonlinear.exact_tail(loss, [1.5, 2], 30) == pytest.approx(expected, rel=1e-7)


def test_the_limit_takes_the_cheapest_number_of_large_factors():
    assert rate_growth.limit_slope([1.2, 1, 1.4], 0.005) == pytest.approx(0.005 * 1.2)
    close = [3 + k / 10 for k in range(10)]
    assert rate_growth.limit_slope(close, 0.005) == pytest.approx(0.005 * 31.5 / 999)


def test_the_rate_far_out_matches_quadrature(beyond):
    """At x = 1e12 and shapes 3 and 4, Z/μ is max(1 − u, u)⁻³ for u = X₂/x, but for 1e-11."""
    row = rows_of(beyond, "rate_growth")[-1]
    u = np.linspace(0.05, 1, 200_001)
    log_masses = np.log(4 * row.x**-4.0 * u**-5 * (u[1] - u[0]))
    y = np.maximum(1 - u, u) ** -3 - 1

    def loss(tilt):
        return np.logaddexp(0, special.logsumexp(log_masses + tilt * y)) - tilt * 0.005

    rate = -optimize.minimize_scalar(loss, bounds=(1, 30), method="bounded").fun
    # An error of 50% in the peak's weight would move the rate by 0.5/log(x⁴), or 0.5%.
    assert (row.x, row.true_rate) == (1e12, pytest.approx(rate, rel=0.005))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"dependence": {"draws": 5000}}, "dependence.draws: must be a power of two, such as 8192"),
        ({"dependence": {"copulas": {"gumbel": {"df": 3}}}}, "gumbel copula takes theta"),
        ({"dependence": {"copulas": {"gumbel": {"theta": 0.5}}}}, "at least 1, got 0.5"),
        ({"dependence": {"copulas": {"$a$": None}}}, "must be a letter"),
        ({"dependence": {"x": [2, 5]}}, "dependence.x must be above 3"),
        ({"rate_growth": {"models": [[2, 2]]}}, "one smallest shape"),
    ],
)
def test_a_wrong_setting_is_refused_by_name(config_with, change, message):
    with pytest.raises(TailsumError, match=message):
        config_with({"beyond": change})


def test_the_quick_config_fits_a_config_of_an_earlier_release():
    layers = [file_layer(ROOT / "config" / name) for name in ("config.yaml", "quick.yaml")]
    del layers[0].values["beyond"]
    assert resolve(layers[:1]).beyond is None
    assert list(resolve(layers).beyond.dependence.copulas) == ["normal"]
