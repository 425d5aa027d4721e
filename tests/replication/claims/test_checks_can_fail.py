"""Each tallied check is given a wrong estimator or a false claim, and must fail on it.

A case is a function of `wrong` that returns findings. With `wrong` off, the check must not fail.
"""

import math
from dataclasses import replace
from pathlib import Path

import pytest
from scipy import stats

import tailsum
from tailsum.files.rows import parse_rows
from tailsum.replication.claims.finding import Finding
from tailsum.replication.claims.measured import MEASURED as LISTED
from tailsum.replication.claims.measured import counterexamples, tails
from tailsum.replication.claims.observed import exact_mu, guarantees, limits, rates, trends
from tailsum.replication.claims.observed.study import Fitted, Known
from tailsum.replication.claims.statements import read_statements
from tailsum.replication.config.design import rows_of
from tailsum.replication.study.results import LrValue, Rate, RateRange, Reference
from tailsum.replication.study.truth.crude import log_crude_miss
from tailsum.replication.study.truth.results import TruePoint, TrueRate

CASES = {}
MEASURED = {one.name: one.claim for one in LISTED}
PROJECT = Path(__file__).parents[3]


def case(*checks):
    return lambda function: CASES.update(dict.fromkeys(checks, function)) or function


def read(build, kind, name):
    return parse_rows(kind, build.files[name], name)


def judged(build, claim, change, wrong):
    rows = read(build, MEASURED[claim].Row, f"claims/{claim}.csv")
    changed = [replace(row, **change(row)) if wrong else row for row in rows]
    return MEASURED[claim].judge(changed, build.config.claims.judge)


def settings(build):
    return build.config.kappa, build.config.claims.judge


def known(build):
    """varC at x = 1000, with its truth."""
    design = rows_of(build.config.experiments["varC"])[-1]
    curve = [p for p in read(build, TruePoint, "truth/curves/varC.csv") if p.row == design.number]
    rate = read(build, TrueRate, "truth/rates/varC.csv")[-1]
    return Known("varC", design, "pareto", rate, curve)


def fitted(build, cmc=(2000, 500), crude=9000, r=0.01):
    """Two replicates of 10,000 trials, at n = 100 and n = 200."""
    values = [
        LrValue(1, n, replicate, 10_000, misses, crude, 0.0)
        for n, misses in zip((100, 200), cmc, strict=True)
        for replicate in (1, 2)
    ]
    rate = Rate(1, r, 1e-4, -0.5, -r, 0.0, 1.0, 4, 0, 0, 2, True)
    model = Fitted(
        *("corrected", "varC", known(build).design, Reference(1, 0.01, 1e-6, 0.1, 10**6)),
        *(rate, values, RateRange(1, r - 1e-4, r + 1e-4, 100)),
    )
    return rates.describe(model, kappa=0.005, range_confidence=0.99, z=4)


@case("tails/sum")
def gaussian_factors_have_no_single_large_jump(build, wrong):
    law = tailsum.Normal() if wrong else tailsum.StudentT(8.0, scale=0.01)
    rows = [
        tails.Row("two", x, 0, tailsum.estimate(tailsum.Model([law] * 2), x).probability / two, 1)
        for x in (2.0, 4.0)
        for two in [2 * float(law.sf(x))]
    ]
    return tails.judge(rows, build.config.claims.judge)


@case("relative_error/bounded", "relative_error/constant")
def crude_in_place_of_cmc(build, wrong):
    return judged(build, "relative_error", lambda row: {"cmc_variance": row.crude_variance}, wrong)


@case("cmc/unbiased", "importance/unbiased")
def an_estimator_that_draws_from_the_wrong_law(build, wrong):
    first = read(build, MEASURED["importance"].Row, "claims/importance.csv")[0]
    law = tailsum.Lomax if wrong else tailsum.Pareto
    model = tailsum.Model([law(shape) for shape in build.config.claims.measure.models[0].shapes])
    a, b = (tailsum.estimate(model, first.x, method=m, n=50_000) for m in ("importance", "cmc"))
    row = replace(first, estimate=a.probability, estimate_se=a.std_error)
    row = replace(row, cmc_estimate=b.probability, cmc_estimate_se=b.std_error)
    return MEASURED["importance"].judge([row], build.config.claims.judge)


@case("twisting/unbiased")
def twisting_without_its_weights(build, wrong):
    return judged(build, "twisting", lambda row: {"estimate": 0.5}, wrong)


@case("twisting/gain", "twisting/efficient")
def twisting_the_wrong_way(build, wrong):
    def by_minus_depth(row):  # E Z² = exp(θ²) Φ(−λ − θ)
        return {"variance": math.exp(row.depth**2) * stats.norm.sf(0) / row.mu**2 - 1}

    return judged(build, "twisting", by_minus_depth, wrong)


@case("as_printed/some_epsilon")
def a_definition_that_admits_crude(build, wrong):
    return judged(build, "twisting", lambda row: {"crude_variance": row.mu**-2}, not wrong)


@case("as_printed/ties", "as_printed/negative_loading", "as_printed/factor_two")
def the_printed_forms(build, wrong):
    return judged(build, "counterexamples", lambda row: {"claimed": row.computed}, not wrong)


@case("market/fades", "market/factors")
def cauchy_noise_said_to_have_a_mean(build, wrong):
    return judged(build, "market", lambda row: {"noise_shape": row.noise_shape + 0.25}, wrong)


@case("market/rate")
def a_rate_that_forgets_the_number_of_assets(build, wrong):
    def one_asset(row):
        return {"noise_asymptote": row.noise_asymptote / row.assets}

    return judged(build, "market", one_asset, wrong)


@case("market/repaired")
def the_counterexample_said_to_meet_the_repair(build, wrong):
    return judged(build, "noise", lambda row: {"dominated": row.widening}, wrong)


@case("market/as_printed")
def the_counterexample(build, wrong):
    return judged(build, "noise", lambda row: {"widening": row.dominated}, not wrong)


@case(*(f"bounds/{name}" for name in (*guarantees.BOUNDS, "guarantee")))
def crude_said_to_obey_the_bounds(build, wrong):
    model = known(build)
    if wrong:
        none = dict.fromkeys(("true_rate", "true_rate_low", "true_rate_high"), 0.0)
        curve = [replace(p, cmc_miss=p.crude_miss, cmc_miss_error=0.0) for p in model.curve]
        rate = replace(model.rate, n_cmc=model.rate.n_crude, **none)
        model = replace(model, rate=rate, curve=curve)
    return guarantees.judge_bounds([model], build.config.kappa, build.config.claims.judge)


@case("as_printed/repeats")
def too_few_repeats(build, wrong):
    return [guarantees.judge_repeats([known(build)], 0.005, 10**4 if wrong else 10**9)]


@case("as_printed/smaller_shape")
def a_heavier_tail_that_needs_more_draws(build, wrong):
    model = known(build)
    lighter = replace(model.design, parameter=2 * model.design.parameter)
    rate = replace(model.rate, n_cmc=model.rate.n_cmc // 2 if wrong else model.rate.n_cmc * 2)
    models = [model, replace(model, design=lighter, rate=rate)]
    return [guarantees.judge_smaller_shape(models, build.config.claims.judge)]


@case("trends/gain")
def the_two_true_curves_swapped(build, wrong):
    model = known(build)
    curve = [replace(point, lr=-point.lr) if wrong else point for point in model.curve]
    return limits.judge([(replace(model, curve=curve), fitted(build))], *settings(build))


@case("as_printed/hull_is_limit", "as_printed/fitted_is_limit")
def a_curve_that_flattens_past_the_simulated_sizes(build, wrong):
    model = known(build)
    rate = replace(model.rate, true_rate_high=1e-5 if wrong else 0.02)
    return limits.judge([(replace(model, rate=rate), fitted(build))], *settings(build))


@case("trends/hull", "trends/hull_fitted")
def an_estimator_that_misses_more_than_crude(build, wrong):
    row = fitted(build, cmc=(9900, 9900)) if wrong else fitted(build)
    return rates.judge([row], "corrected", build.config.claims.judge)


@case("trends/above_guarantee")
def a_rising_line(build, wrong):
    row = fitted(build, r=-0.01 if wrong else 0.01)
    return rates.judge([row], "corrected", build.config.claims.judge)


@case("as_printed/pareto_mu")
def a_printed_value_of_neither_law(build, wrong):
    exact = read(build, exact_mu.Row, "claims/exact_mu.csv")[0]
    printed = exact_mu.PrintedMu("1.921e-02" if wrong else "2.167e-02", exact, 0.03)
    return [exact_mu.judge_printed([printed], build.config.comparison)]


@case("tails/asymptote")
def an_asymptote_that_is_exact(build, wrong):
    rows = read(build, exact_mu.Row, "claims/exact_mu.csv")
    assert rows[0].asymptote == pytest.approx(1 / 100)
    rows = [replace(row, asymptote=row.exact) if wrong else row for row in rows]
    return [exact_mu.judge_asymptote(rows, build.config.kappa)]


@case("as_printed/crude_variability")
def a_rise_that_is_due_to_cmc(build, wrong):
    """Else the first model's crude estimator is a good one, and CMC is the same in both."""
    model, kappa, sizes = known(build), 0.5, [100, 200]

    def end(mu, cmc_rate):
        curve = [
            TruePoint(1, n, 0, 0, -cmc_rate * n - log_crude_miss(mu, n, kappa), 0) for n in sizes
        ]
        return replace(model, rate=replace(model.rate, mu=mu), curve=curve), sizes

    ends = [end(1e-6, 0.1), end(1e-6, 0.3)] if wrong else [end(0.3, 0.1), end(1e-6, 0.1)]
    return [limits.judge_variability(ends, kappa)]


@case("trends/r_steady")
def a_rate_that_changes_as_much_as_mu(build, wrong):
    rows = [
        replace(fitted(build), parameter=at, mu=mu, r=r, r_low=0.99 * r, r_high=1.01 * r)
        for at, (mu, r) in enumerate([(0.1, 1), (1e-3 if wrong else 1e-9, 12)])
    ]
    return trends.judge_words(rows, {"min_shape": "varC"}, "corrected", build.config.claims.judge)


def trend(check, parameter, true, false):
    @case(f"trends/{check}")
    def false_trend(build, wrong):
        base = fitted(build)
        rows = [
            replace(base, parameter=at, shape_gap=2, mu=v, r=v, r_low=0.99 * v, r_high=1.01 * v)
            for at, v in enumerate(false if wrong else true)
        ]
        return trends.judge_words(
            rows[::-1], {parameter: "varC"}, "corrected", build.config.claims.judge
        )


trend("r_in_x", "x", [1, 2, 3], [1, 3, 2])
trend("r_in_mean_shape", "mean_shape", [1, 20, 400], [1, 5, 25])
trend("mu_steady", "mean_shape", [1.1, 1.05, 1], [1, 1.4, 1])
trend("mu_in_mean_shape", "mean_shape", [1.1, 1.05, 1], [1, 1.4, 1])
trend("mu_in_min_shape", "min_shape", [1000, 30, 1], [25, 5, 1])
trend("r_in_min_shape", "min_shape", [1, 4, 16], [1, 40, 1600])


@pytest.mark.parametrize("check", CASES)
def test_the_check_fails_on_what_is_wrong_and_only_then(build, check):
    sound, wrong = (
        next(f.verdict for f in CASES[check](build, flag) if f"{f.claim}/{f.check}" == check)
        for flag in (False, True)
    )
    assert wrong == "fails"
    assert sound in (("holds", "inconclusive") if "as_printed" in check else ("holds",))


def test_no_tallied_check_lacks_a_case(build):
    findings = read(build, Finding, "claims/checks.csv")
    assert {f"{f.claim}/{f.check}" for f in findings if f.tallied} == set(CASES)


def test_each_check_bears_on_one_statement(build):
    statements = read_statements((PROJECT / "paper/statements.yaml").read_bytes()).values()
    named = " ".join(f"{one.checks} {one.repaired}" for one in statements).split()
    findings = read(build, Finding, "claims/checks.csv")
    assert sorted(named) == sorted({f"{f.claim}/{f.check}" for f in findings})


def test_the_file_of_checks_states_the_rule_of_each_tallied_one(build):
    findings = read(build, Finding, "claims/checks.csv")
    assert set(CASES) <= {f"{f.claim}/{f.check}" for f in findings if f.criterion}


def test_a_positive_loading_is_no_counterexample():
    row = counterexamples.negative_loading(1.0)
    assert row.computed == pytest.approx(row.claimed, rel=1e-4)


def test_crude_may_win_at_a_small_size_without_refuting_the_gain(build):
    """With nμ = 1, crude is on target with chance 1/e, which can beat a few draws of CMC."""
    model = known(build)
    # Its first dip is at n = 92, with the chance 0.632, and on no point of these curves.
    rate = replace(model.rate, mu=1 / 92, n_cmc=1000)
    for cmc, is_lucky in ((0.7, True), (0.6, False)):
        curve = [TruePoint(1, n, cmc, 1.0, math.log(cmc), 0.0) for n in (46, 100, 1000)]
        pair = replace(model, rate=rate, curve=curve), fitted(build)
        gain = limits.judge([pair], *settings(build))[0]
        assert gain.verdict == "holds"
        assert ("crude's chance is the lower in 1 model" in gain.evidence) == is_lucky


def test_a_model_that_two_rows_share_counts_once(build):
    pair = known(build), fitted(build)
    assert limits.judge([pair, pair], *settings(build)) == limits.judge([pair], *settings(build))


def test_the_ratio_of_the_intervals_is_that_of_the_two_estimators_at_any_size(build):
    model = known(build)
    found = limits.judge([(model, fitted(build))], *settings(build))[1].evidence
    factors = tailsum.Model([tailsum.Pareto(shape) for shape in model.design.shapes])
    for n in (10**5, 10**6):
        cmc = tailsum.estimate(factors, model.design.x, method="cmc", n=n, seed=1)
        crude = math.sqrt(model.rate.mu * (1 - model.rate.mu) / n)
        assert float(found.split()[3]) == pytest.approx(crude / cmc.std_error, rel=0.25)


def test_a_true_rate_below_zero_is_no_multiple_of_the_guarantee(build):
    model = known(build)
    lost = replace(model, rate=replace(model.rate, true_rate=-math.inf))
    alone, both, neither = (
        guarantees.judge_bounds(models, *settings(build))[-1].evidence
        for models in ([model], [model, lost], [lost])
    )
    ratio = alone.partition("The true rate is ")[2].partition(" times")[0]
    assert f"is not positive in 1 model, and elsewhere {ratio} times the guarantee." in both
    assert "The true rate is not positive. At" in neither
