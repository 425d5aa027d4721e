"""Copulas and non-linear losses against quadrature, closed forms and the independent methods."""

import math

import numpy as np
import pytest
from dependent_models import LOSSES, PAIRS, TENS, pareto_ten
from scipy import special, stats

from tailsum import (
    GPD,
    ClaytonCopula,
    Compound,
    Empirical,
    Gamma,
    GumbelCopula,
    LogNormal,
    Lomax,
    Model,
    Normal,
    NormalCopula,
    Pareto,
    Poisson,
    Reinsured,
    StudentT,
    StudentTCopula,
    TailsumError,
    Treaty,
    estimate,
    risk,
)
from tailsum.methods.sampling.partition.joint import Joint
from tailsum.methods.sampling.partition.variances import relative_variances
from tailsum.methods.sampling.run import Run

N = 2**15
MATRIX = np.array([[1, 0.6, -0.3], [0.6, 1, 0.1], [-0.3, 0.1, 1]])
LOADINGS = np.array([1.0, -2.0, 0.5])
# The copula is that of the entries, loadings included.
DEVIATION = math.sqrt(np.abs(LOADINGS) @ MATRIX @ np.abs(LOADINGS))
T_SUM = Model([c * StudentT(4) for c in LOADINGS], copula=StudentTCopula(4, MATRIX))
LOANS = Model([Empirical([0, 0.1], weights=[0.99, 0.01])] * 20, copula=NormalCopula(0.3))


def holds(found, truth, *, error=0.0, within=0.03):
    assert (found.method, found.warnings) == ("importance", ())
    assert abs(found.probability - truth) < 4 * math.hypot(found.std_error, error * truth)
    assert found.std_error < within * truth


def defaults_beyond(count):
    """Of LOANS, by quadrature over the common factor."""
    z = np.arange(-10, 12, 0.01)
    chance = stats.norm.cdf((stats.norm.ppf(0.01) + math.sqrt(0.3) * z) / math.sqrt(0.7))
    return np.sum(stats.norm.pdf(z) * stats.binom.sf(count, 20, chance)) * 0.01


@pytest.mark.parametrize(("copula", "truths"), PAIRS.items(), ids=repr)
def test_two_paretos_match_quadrature(copula, truths):
    model = Model([Pareto(2), Pareto(3)], copula=copula)
    for found, truth in zip(estimate(model, [100, 1e4], n=N), truths, strict=True):
        holds(found, truth, error=1e-6, within=0.003)


@pytest.mark.parametrize(("case", "truths"), TENS.items(), ids=repr)
def test_ten_paretos_match_another_sampler(case, truths):
    for found, truth in zip(estimate(pareto_ten(*case), [100, 1e4], n=N), truths, strict=True):
        holds(found, truth, error=0.002, within=0.012)


@pytest.mark.parametrize("p", [0.9, 1e-2, 1e-12])
def test_elliptical_margins_under_their_own_copula_have_an_elliptical_sum(p):
    normals = Model([c * Normal() for c in LOADINGS], copula=NormalCopula(MATRIX))
    holds(estimate(normals, DEVIATION * stats.norm.isf(p), n=N), p)
    holds(estimate(T_SUM, DEVIATION * stats.t.isf(p, 4), n=N), p)


@pytest.mark.parametrize("x", [30, 1e6, 1e40])
def test_lomaxes_under_survival_clayton_have_a_beta_sum(x):
    model = Model([Lomax(2)] * 5, copula=ClaytonCopula(0.5, survival=True))
    holds(estimate(model, x, n=N), special.betainc(2, 5, 1 / (1 + x)))


def test_equally_correlated_lognormals_are_independent_ones_under_a_shock():
    own, common = LogNormal(0, math.sqrt(0.6)), LogNormal(0, math.sqrt(0.4))
    other = estimate(Model([own] * 3, common), 100, method="cmc", n=2**16)
    found = estimate(Model([LogNormal(0, 1)] * 3, copula=NormalCopula(0.4)), 100, n=N)
    holds(found, other.probability, error=other.std_error / other.probability)
    assert other.std_error < 0.03 * other.probability


def test_a_shock_multiplies_a_sum_under_a_copula():
    model = Model([c * Normal() for c in LOADINGS], Pareto(3), copula=NormalCopula(MATRIX))
    # E P(W·Z > x) = E Z₊³/x³, but for Z > x.
    holds(estimate(model, 1e3 * DEVIATION, n=N), math.sqrt(2 / math.pi) / 1e9)


def test_perfect_dependence_and_none():
    holds(estimate(Model([Pareto(2)] * 3, copula=NormalCopula(1)), 3e4, n=N), 1e-8)
    laws = [Pareto(2), -Pareto(1.5), StudentT(3)]
    truth = estimate(Model(laws), 1e3).probability
    holds(estimate(Model(laws, copula=GumbelCopula(1)), 1e3, n=N), truth)


def test_point_masses_that_add_up_to_x_do_not_exceed_it():
    holds(estimate(LOANS, 1.2, n=N), defaults_beyond(12), within=0.06)


@pytest.mark.parametrize("copula", [GumbelCopula(2), ClaytonCopula(2), StudentTCopula(3, 0.2)])
def test_crude_agrees_on_mixed_entries_and_on_their_negative(copula):
    model = Model([Pareto(2), -Lomax(3), Lomax(1.5).layer(1, 3), stats.gamma(2)], copula=copula)
    plain = estimate(model, 9, method="crude", n=2**16)
    error = plain.std_error / plain.probability
    holds(estimate(model, 9, n=N), plain.probability, error=error)
    holds(estimate(-model, -9, n=N), 1 - plain.probability, error=plain.std_error)
    nested = estimate(model.layer(4), 5, n=2**16)
    assert abs(nested.probability - plain.probability) < 6 * plain.std_error


@pytest.mark.parametrize("name", LOSSES)
@pytest.mark.parametrize("p", [1e-2, 1e-12])
def test_non_linear_losses_match_their_closed_forms(name, p):
    model, loss, quantile = LOSSES[name]
    holds(estimate(model, quantile(p), loss=loss, n=N), p, within=0.05)


def test_a_left_tail_keeps_its_digits():
    found = estimate(Model([StudentT(3), Normal()]), 1e10, loss=lambda d: -d[:, 0], n=N)
    holds(found, stats.t.sf(1e10, 3))


def test_options_far_out_of_the_money_are_found_past_a_flat_loss():
    found = estimate(Model([Pareto(2)] * 4), 1e6, loss=lambda d: (d - 1e6).clip(0).sum(axis=1), n=N)
    holds(found, 1e-12)


def test_puts_revalued_in_full_match_crude_though_their_formula_overflows_far_out():
    def puts(returns):
        prices = 100 * np.exp(returns)
        d = np.log(prices / 90) / 0.2 + 0.1
        return np.sum(90 * special.ndtr(0.2 - d) - prices * special.ndtr(-d), axis=1)

    book = Model([0.03 * StudentT(3)] * 4, copula=StudentTCopula(4, 0.4))
    found, plain = (risk(book, 0.99, loss=puts, n=N, method=name) for name in (None, "crude"))
    assert abs(found.var - plain.var) < 4 * plain.var_std_error
    assert abs(found.es - plain.es) < 4 * plain.es_std_error
    assert [text[:40] for text in found.warnings] == ["loss returned NaN for some extreme draws"]


def test_separate_regions_where_several_factors_are_large_are_all_found():
    def loss(draws):
        return np.abs(draws.reshape(-1, 2, 3).sum(axis=2)).max(axis=1)

    found = estimate(Model([Normal()] * 6), 6 * math.sqrt(3), loss=loss, n=2**16)
    holds(found, 4 * stats.norm.sf(6), within=0.05)


def test_a_pair_that_overtakes_one_large_factor_only_far_out_is_found():
    model = Model([Pareto(2), Pareto(0.75), Pareto(0.75)])
    found = estimate(model, 1e8, loss=lambda d: np.maximum(d[:, 0], d[:, 1:].min(axis=1) / 100))
    assert found.probability == pytest.approx(1.1e-15, abs=4 * found.std_error)


def test_a_region_too_hard_for_the_draws_is_warned_of():
    found = estimate(Model([Pareto(2)] * 4), 10, loss=lambda d: d.min(axis=1), n=2**12)
    assert any("a few of the 4,096 points carry the estimate" in text for text in found.warnings)


@pytest.mark.parametrize("level", [0.01, 0.999, 1 - 1e-9])
def test_risk_of_t_margins_is_that_of_a_t_law(level):
    found, t = risk(T_SUM, level, n=N), stats.t(4)
    var = t.isf(1 - level)
    es = t.pdf(var) * (4 + var**2) / 3 / (1 - level)
    assert found.warnings == ()
    assert abs(found.var - DEVIATION * var) < 4 * found.var_std_error < 0.02 * abs(found.var)
    assert abs(found.es - DEVIATION * es) < 4 * found.es_std_error < max(0.03 * found.es, 0.1)


def test_risk_at_a_point_mass():
    found, tails = risk(LOANS, 0.999, n=N), [defaults_beyond(k) for k in range(20)]
    count = np.argmax(np.array(tails) <= 1e-3)
    assert found.var == pytest.approx(count / 10)
    assert abs(found.es - (count + sum(tails[count:]) / 1e-3) / 10) < 4 * found.es_std_error


def test_a_shortfall_that_lies_far_beyond_a_flat_loss_is_found():
    found = risk(Model([Pareto(2)] * 2), 0.99, loss=lambda d: (d[:, 0] - 1e6).clip(0), n=N)
    assert (found.var, found.warnings) == (0, ())
    assert abs(found.es - 1e-4) < 4 * found.es_std_error < 3e-6


def test_light_margins_under_a_t_copula_need_no_warning():
    found = estimate(Model([Normal()] * 10, copula=StudentTCopula(10, 0)), 40, n=N)
    assert found.warnings == ()
    assert found.std_error < 0.15 * found.probability


def test_a_shortfall_with_no_variance_is_reached_and_an_infinite_one_is_warned_of():
    found = risk(Model([Pareto(1.2), Normal()]), 0.999, loss=lambda d: d[:, 0], n=N)
    assert abs(found.es - 6 * 1000 ** (1 / 1.2)) < 4 * found.es_std_error < 0.02 * found.es
    squared = risk(Model([Pareto(1.2), Normal()]), 0.999, loss=lambda d: d[:, 0] ** 2, n=N)
    assert abs(squared.var - 1e5) < 4 * squared.var_std_error < 5e3
    assert squared.es is None
    edge = risk(Pareto(2), 0.999, loss=lambda d: d[:, 0] ** 2, n=2**12)
    assert "too low, and may be infinite" in edge.warnings[0]
    for sign, warned in ((1, True), (-1, False)):
        low = risk(Model([sign * Pareto(0.5)]), 0.1, loss=lambda d: d[:, 0], n=2**12)
        assert bool(low.warnings) == warned


@pytest.mark.parametrize("level", [0.2, 0.99])
def test_a_call_sold_on_log_returns_with_power_tails_has_no_shortfall(level):
    def call(d):
        return (100 * np.exp(d[:, 0]) - 90).clip(0)

    moves = Model([0.05 * StudentT(4)] * 2, copula=NormalCopula(0.5))
    found = risk(moves, level, loss=call, n=2**13)
    var = 100 * math.exp(0.05 * stats.t.ppf(level, 4)) - 90
    assert abs(found.var - var) < 4 * found.var_std_error < 0.05 * var
    assert found.es is None
    assert "shortfall is infinite" in found.warnings[0]
    counted = risk(moves, level, loss=call, n=2**13, method="crude")
    assert "cannot tell whether a loss has a finite shortfall" in counted.warnings[0]


def test_an_exponential_that_takes_over_late_is_warned_of_and_a_lognormal_is_not():
    def price(d):
        return np.exp(d[:, 0])

    assert "may be infinite" in risk(1e-4 * StudentT(6), 0.99, loss=price, n=2**12).warnings[0]
    found = risk(Normal(), 0.99, loss=price, n=2**12)
    es = math.exp(0.5) * stats.norm.sf(stats.norm.ppf(0.99) - 1) / 0.01
    assert abs(found.es - es) < 4 * found.es_std_error
    assert found.warnings == ()


def test_a_finite_shortfall_that_the_draws_cannot_reach_is_called_too_low():
    found = risk(Model([Pareto(1.01)] * 2, copula=NormalCopula(0.5)), 0.99, n=2**12)
    assert found.warnings[0].startswith("the expected shortfall is too low: ")


@pytest.mark.parametrize("method", ["importance", "crude"])
def test_a_loss_that_mixes_the_draws_or_masks_some_is_refused(method):
    def asked(loss):
        return estimate(Model([Normal()] * 2), 2, loss=loss, method=method, n=2**12)

    for mixed in (lambda d: d[:, 0] - d[:, 0].mean(), lambda d: np.sort(d, axis=0)[:, 0]):
        with pytest.raises(TailsumError, match="own row alone"):
            asked(mixed)
    with pytest.raises(TailsumError, match="NaN"):
        asked(lambda d: np.ma.log(d[:, 0]))
    noise = np.random.default_rng(0)
    found = asked(lambda d: d[:, 0] + noise.normal(size=len(d)))
    assert abs(found.probability - stats.norm.sf(math.sqrt(2))) < 4 * found.std_error


def test_threads_change_no_bit_and_rtol_is_reached():
    model = pareto_ten(3, GumbelCopula(2))
    one, three = (estimate(model, 1e3, rtol=5e-3, threads=count) for count in (1, 3))
    assert one == three
    assert one.n > 2**14
    assert one.interval()[1] <= 1.005 * one.probability
    assert risk(T_SUM, 0.99, n=N, threads=1) == risk(T_SUM, 0.99, n=N, threads=3)


@pytest.mark.parametrize(
    ("rho", "x", "cmc"), [(0, 100, 2.3e-3), (0.3, 1e4, 8.9), (0.6, 1e6, 6.8e5)]
)
def test_the_relative_variance_of_cmc_is_that_of_quadrature_and_the_samplers_is_small(rho, x, cmc):
    found = relative_variances(Model([Pareto(2)] * 2, copula=NormalCopula(rho)), x, n=N)
    assert found.cmc == pytest.approx(cmc, rel=0.05)
    assert found.importance < 2


@pytest.mark.parametrize(
    "method", ["exact", "convolution", "rqmc", "cmc", "asymptotic", "twisting"]
)
def test_methods_that_need_independence_or_a_sum_refuse(method):
    with pytest.raises(TailsumError, match="has a copula; use method importance or crude"):
        estimate(T_SUM, 10, method=method)
    with pytest.raises(TailsumError, match="has a non-linear loss; use method importance or crude"):
        estimate(Model([Normal()] * 2), 10, method=method, loss=lambda d: d.max(axis=1))


@pytest.mark.parametrize("method", [None, "crude"])
@pytest.mark.parametrize(
    ("loss", "message"),
    [
        (lambda d: np.log(d[:, 0]), r"loss returned NaN for the draw \(-"),
        (lambda d: d.max(axis=0), r"one number a draw: .* returned shape \(2,\)"),
        (lambda d: d.max(), r"returned shape \(\)"),
        (lambda d: d, r"returned shape \(\d+, 2\)"),
        (lambda d: d[:, 0] * 1j, "real numbers"),
        ("max", "loss must be a function"),
    ],
)
def test_a_wrong_loss_gets_one_message(loss, message, method):
    with pytest.raises(TailsumError, match=message):
        estimate(Model([Normal()] * 2), 3, loss=loss, method=method)


def test_a_loss_that_never_reaches_x_is_refused():
    with pytest.raises(TailsumError, match="found nothing at x = 3"):
        estimate(Model([Normal()] * 2), 3, loss=lambda d: d[:, 0].clip(max=1), n=1024)


HEAVY, LUMPY = Compound(Poisson(20), GPD(0.4)), Compound(Poisson(3), Empirical([0.1, 0.2, 0.5]))


@pytest.mark.parametrize(
    ("laws", "xs"),
    [
        ([HEAVY, LUMPY], [30, 1e5]),
        ([LUMPY, 2 * LUMPY], [2, 10]),
        ([Compound(Poisson(200), Gamma(2)), -Compound(Poisson(100), Gamma(2))], [450]),
    ],
)
def test_totals_under_the_independence_copula_match_their_convolution(laws, xs):
    found = estimate(Model(laws, copula=NormalCopula(0)), xs, n=N)
    for one, truth in zip(found, estimate(Model(laws), xs, rtol=1e-5), strict=True):
        holds(one, truth.probability)


SMALL = Compound(Poisson(2), Gamma(0.3))


@pytest.mark.parametrize("shock", [None, Empirical([2, 3])])
def test_low_quantiles_of_totals_do_not_rest_on_rough_left_tails(shock):
    truth = risk(Model([SMALL] * 2, shock), 0.06, rtol=1e-5)
    model = Model([SMALL] * 2, shock, copula=NormalCopula(0))
    holds(estimate(model, truth.var, n=N), 0.94, within=0.002)
    plain = estimate(model, truth.var, method="crude", n=2**16)
    assert abs(plain.probability - 0.94) < 4 * plain.std_error


@pytest.mark.parametrize("total", [SMALL, HEAVY, Compound(Poisson(200), Gamma(2))])
def test_a_rough_left_tail_is_enclosed(total):
    tree = Model([total, 3 * total], Gamma(9), copula=StudentTCopula(2, 0.1)).tree
    run = Run(n=N, rtol=None, seed=0, threads=1)
    rough, full = Joint(tree, run), Joint(tree, run, frozenset({0, 1}))
    assert rough.in_need(np.array([1.0, 9.0]), 2) == {1}
    tails = np.vstack([-np.geomspace(1e-6, 0.5, 200)] * 2 + [np.full(200, 0.1)])
    values, truth = rough.values(tails), full.values(tails)
    (below, above), noise = rough.slack(tails, values), 2e-3 * values[:, -1:]
    assert (np.abs(values - truth) > noise).any()
    assert ((values - below - noise <= truth) & (truth <= values + above + noise)).all()
    assert not full.slack(tails, truth).any()


def test_the_risk_of_comonotone_totals_is_the_sum_of_their_own():
    found = risk(Model([HEAVY, LUMPY], copula=NormalCopula(1)), 0.999, n=N, contributions=True)
    alone = [risk(law, 0.999) for law in (HEAVY, LUMPY)]
    assert (
        abs(found.var - sum(one.var for one in alone)) < 4 * found.var_std_error < 0.02 * found.var
    )
    for part, one in zip(found.contributions, alone, strict=True):
        assert abs(part.es - one.es) < 4 * part.es_std_error < 0.02 * one.es
        assert part.es_alone == pytest.approx(one.es, rel=1e-3)


@pytest.mark.parametrize("method", ["importance", "crude"])
def test_contributions_of_an_elliptical_sum_follow_its_covariances(method):
    found = risk(T_SUM, 0.99, n=2**16, method=method, contributions=True)
    var = stats.t.isf(0.01, 4)
    es = stats.t.pdf(var, 4) * (4 + var**2) / 3 / 0.01
    truths = np.abs(LOADINGS) * (MATRIX @ np.abs(LOADINGS)) / DEVIATION * es
    for part, truth in zip(found.contributions, truths, strict=True):
        assert abs(part.es - truth) < 4 * part.es_std_error < 0.2 * found.es
    assert sum(part.es for part in found.contributions) == pytest.approx(found.es)


def test_a_total_that_can_only_be_drawn_is_a_margin_too_and_its_reach_is_warned_of():
    net = Reinsured(Compound(Poisson(2), GPD(0.3)), [Treaty(deductible=1, annual_limit=3)])
    model = Model([net, Pareto(3)], copula=GumbelCopula(2))
    plain = estimate(model, 12, method="crude", n=2**15)
    near, far = estimate(model, [12, 300], n=2**13)
    holds(near, plain.probability, error=plain.std_error / plain.probability)
    assert "factor 1 is known only from tables of 65,536 draws" in far.warnings[-1]


@pytest.mark.parametrize(("sigma", "warnings"), [(1, 0), (4, 1)])
def test_a_drawn_total_with_a_variance_that_its_tables_cannot_see_is_warned_of(sigma, warnings):
    net = Reinsured(Compound(Poisson(1), LogNormal(0, sigma)), [Treaty(limit=1, annual_limit=2)])
    found = risk(Model([net, Gamma(2)], copula=NormalCopula(0.3)), 0.99, n=2**12)
    assert ["likely too low" in text for text in found.warnings] == [True] * warnings
