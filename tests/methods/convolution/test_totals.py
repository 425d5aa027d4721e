"""Lumpy laws, shocks, totals within totals and contributions, against series and enumeration."""

import importlib
import math
from pathlib import Path

import numpy as np
import pytest
from market_data import outside
from scipy import special, stats

from tailsum import (
    GPD,
    Compound,
    Empirical,
    Gamma,
    LogNormal,
    Lomax,
    Mixture,
    Model,
    NegativeBinomial,
    Normal,
    Pareto,
    Poisson,
    Reinsured,
    Spliced,
    Treaty,
    distribution,
    estimate,
    risk,
)

N = np.arange(1, 700)


def claims(mean, *values):
    return Compound(Poisson(mean), Empirical(values))


def within_error(model, x, truth, rtol=None, most=1e-6):
    found = estimate(model, x, rtol=rtol)
    assert found.n == 0
    assert abs(found.probability - truth) <= found.std_error + 1e-12 * truth <= most * truth


@pytest.mark.parametrize(
    ("shock", "frozen", "x"),
    [
        (LogNormal(0, 0.3), stats.lognorm(0.3), 640_200),
        (LogNormal(0, 0.3), stats.lognorm(0.3), 3e6),  # Too far for one lattice.
        (Pareto(8), stats.pareto(8), 640_200),  # Too rough.
    ],
)
def test_a_staircase_under_a_shock_is_its_series(shock, frozen, x):
    truth = stats.poisson(300).pmf(N) @ frozen.sf(x / 1000 / N)
    within_error(Model([claims(300, 1000)], shock), x, truth, rtol=1e-6)


def test_exact_sums_over_the_masses_of_a_lone_law_under_a_shock():
    values = np.arange(1.0, 400)
    truth = stats.lognorm(0.3).sf(500 / values).mean()
    within_error(Model([Empirical(values)], LogNormal(0, 0.3)), 500, truth, most=1e-10)


def test_the_shortfall_of_two_amounts_under_a_shock():
    found = risk(Model([claims(0.2, 2.31, 0.09)], LogNormal(0, 0.1)), 0.99)
    assert abs(found.es - 3.723440436064) <= found.es_std_error < 1e-6


@pytest.mark.parametrize("rtol", [None, 1e-4])
def test_ripples_finer_than_a_lattice_are_within_its_error(rtol):
    model = claims(2, 0.01, 0.47) + claims(60, 0.07, 0.1) + Normal(scale=0.02)
    within_error(model, 7.64, 0.010026127663560, rtol, most=rtol or 1e-5)


def test_a_narrow_body_ripples_like_a_point_mass():
    truth = stats.poisson(400).pmf(N) @ special.gammaincc(1e5 * N, 1e5 * 450.25)
    within_error(Compound(Poisson(400), Gamma(1e5, scale=1e-5)), 450.25, truth, most=1e-5)


def test_only_rounding_ties_with_a_point_mass():
    within_error(claims(2, 5), 9.999999999, stats.poisson(2).sf(1))


def test_a_quantile_is_not_sought_in_the_noise_beyond_the_greatest_sum():
    """Three claims, each capped with the chance 1/e², so that the search starts past their sum."""
    model = Compound(3, Gamma(1).layer(limit=2))
    assert distribution(model).sf(risk(model, 0.99).var) == pytest.approx(0.01, rel=1e-6)


def test_three_odd_amounts_have_the_quantile_of_their_enumeration():
    found = risk(claims(20, 1000, 2500, 3333.33), 0.995)
    assert found.var == 76666.63
    assert found.es == pytest.approx(80996.517811, abs=1e-6)


def test_the_danish_losses_as_they_are():
    losses = np.loadtxt(outside("danish.csv"), delimiter=",", skiprows=1, usecols=-1)
    law = distribution(Compound(Poisson(197), Empirical(losses).layer(50, 100)))
    assert law.ppf(0.995) == pytest.approx(210.3650818, abs=1e-7)
    assert law.stop_loss(100) == pytest.approx(3.8364404, abs=1e-7)


def event_table():
    random = np.random.default_rng(3)
    losses, rates = np.round(random.lognormal(15, 2, 20_000)), random.exponential(1, 20_000)
    return Compound(Poisson(2), Empirical(losses, rates / rates.sum()))


SPLICE = Spliced(Empirical([28.4963, 29.9241, 8.5]), GPD(0.36, loc=80, scale=76), 80, 0.01)


@pytest.mark.parametrize(
    ("model", "var", "es"),
    [
        (event_table, 9.3725e8, 1.8951e9),
        (lambda: Compound(Poisson(30), stats.beta(0.019, 0.171)), 7.9152, 8.66662),
        (lambda: Compound(Poisson(0.22), SPLICE), 59.8482, 126.7636),
    ],
)
def test_real_data_have_the_risk_of_a_separate_fft(model, var, es):
    found = risk(model(), 0.995)
    assert found.method == "convolution"
    assert (found.var, found.es) == (pytest.approx(var, 1e-5), pytest.approx(es, 3e-5))


def test_a_book_of_loans_has_the_tail_of_its_recursion():
    random = np.random.default_rng(1)
    amounts, chances = random.integers(1, 500, 300), random.choice([0.002, 0.03, 0.2], 300)
    masses = np.append(1.0, np.zeros(amounts.sum()))
    for amount, chance in zip(amounts, chances, strict=True):
        masses = (1 - chance) * masses + chance * np.roll(masses, amount)
    book = Model([Empirical([0, a], [1 - p, p]) for a, p in zip(amounts, chances, strict=True)])
    for x in (9000, 12_000):
        within_error(book, x + 0.5, masses[x + 1 :].sum())


def test_a_count_of_counts():
    events = Compound(Poisson(10), Compound(Poisson(4), Empirical([5, 10], [0.75, 0.25])))
    assert estimate(events, 400).probability == pytest.approx(0.054616456, abs=1e-9)


def test_an_annual_layer_of_claims_with_no_mean():
    law = distribution(Compound(Poisson(10), GPD(1)).layer(100, 100))
    assert law.stop_loss(0) == pytest.approx(9.067263, abs=1e-6)


def test_a_count_of_sums_of_gammas_is_its_series():
    truth = stats.poisson(2).pmf(N) @ special.gammaincc(3.5 * N, 25)
    within_error(Compound(Poisson(2), Gamma(1.5) + Gamma(2)), 25, truth, most=1e-5)


def test_a_tail_beyond_the_first_table_gets_a_deeper_one():
    truth = (stats.gamma(3).sf(30) + math.exp(-30)) / 2
    within_error(Mixture([Gamma(1) + Gamma(2), Gamma(1)]), 30, truth, most=1e-4)


def test_a_total_that_is_taken_away_keeps_its_left_tail():
    truth = (stats.norm.sf(5, scale=5**0.5) + stats.norm.sf(5)) / 2
    within_error(-Mixture([Normal() + Normal(scale=2), Normal()]), 5, truth, most=1e-5)


@pytest.mark.parametrize("shock", [None, LogNormal(0, 0.2), Empirical([1, 2], [0.9, 0.1])])
def test_gammas_share_the_shortfall_by_their_shapes(shock):
    found = risk(
        Model([Gamma(1), Compound(2, Gamma(1.5)), Gamma(4)], shock), 0.99, contributions=True
    )
    for part, share in zip(found.contributions, (1 / 8, 3 / 8, 4 / 8), strict=True):
        assert abs(part.es - share * found.es) <= part.es_std_error + found.es_std_error < 1e-5


def test_counts_of_one_amount_share_a_point_mass_by_their_rates():
    found = risk(claims(1, 7) + claims(3, 7), 0.99, contributions=True)
    assert [part.es / found.es for part in found.contributions] == pytest.approx([0.25, 0.75], 1e-9)


def test_the_parts_of_three_lines_are_those_of_a_separate_fft():
    lines = [
        Compound(Poisson(40), GPD(0.5, scale=0.3)),
        Compound(NegativeBinomial(2000, 42_000), LogNormal(-5, 1.3)),
        Compound(NegativeBinomial(60, 200), LogNormal(-2, 1.5).layer(limit=10)),
    ]
    parts = [part.es for part in risk(Model(lines), 0.995, contributions=True).contributions]
    assert parts == pytest.approx([129.521, 31.90, 28.3575], 1e-4)


def test_panels_follow_a_boundary_layer_that_lies_between_their_nodes(caplog):
    caplog.set_level("DEBUG", "tailsum.convolution")
    law = distribution(Gamma(1) + Gamma(1, scale=1e-6))
    assert law.sf(3) == pytest.approx(math.exp(-3) / (1 - 1e-6), rel=1e-11)
    assert caplog.messages[-1].startswith("panels")


def test_a_pole_whose_mass_lies_below_the_least_double():
    within_error(Gamma(0.02) + Gamma(0.03), 1, stats.gamma(0.05).sf(1))


def test_the_log_says_why_an_engine_gave_up(caplog):
    caplog.set_level("DEBUG", "tailsum.convolution")
    estimate(Compound(3, Lomax(2)), 1e12, method="convolution")
    assert "too far out for a lattice" in caplog.messages[0]


@pytest.mark.parametrize("seed", [0, 1, 5])
def test_insurance_models_agree_with_a_plain_fft(seed, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "benchmarks")
    outcome = importlib.import_module("insurance_sweep").trial(seed)
    assert not outcome.simulated
    assert outcome.overshoot <= 1


@pytest.mark.parametrize("seed", range(6))
def test_a_count_that_is_never_0_of_claims_that_start_above_0(seed):
    """The sum's least value is then made of its own claims, which a lattice damps to nothing."""
    random = np.random.default_rng(seed)
    counts, start = seed % 3 + 1 + np.arange(random.integers(2, 5)), 10 ** random.uniform(-0.5, 2)
    model = Compound(Empirical(counts), Gamma(2, loc=start))
    for x in counts[0] * start + np.array([0.1, 1, 4, 12]):
        truth = stats.gamma.sf(x - counts * start, 2 * counts).mean()
        within_error(model, x, truth, 1e-5, most=1e-4)


def test_the_sure_claims_of_a_count_stay_in_its_contribution():
    """Given the counts, like gamma claims share any shortfall by their numbers."""
    counts = np.array([2, 3, 7])
    found = risk(Compound(Empirical(counts), Gamma(2)) + Gamma(2), 0.99, contributions=True)
    each = 2 * stats.gamma.sf(found.var, 2 * (counts + 1) + 1) / 0.01
    for part, truth in zip(found.contributions, [counts * each, each], strict=True):
        assert abs(part.es - truth.mean()) <= part.es_std_error + 1e-7


def test_a_sum_whose_point_masses_are_all_too_light_to_list():
    counts, amounts = [566, 421, 425, 517, 324, 947], np.array([147, 221, 1470, 148, 771])
    claim = np.fft.rfft(np.bincount(amounts, minlength=2**20) / amounts.size)
    below = np.fft.irfft(np.mean([claim**n for n in counts], axis=0)).cumsum()
    found = risk(Compound(Empirical(counts), Empirical(10 * amounts)), 0.995)
    assert abs(found.var - 10 * below.searchsorted(0.995)) <= found.var_std_error + 1e-6


def test_a_loose_quantile_beside_a_point_mass_is_within_its_error():
    """A coarse lattice smooths that mass away. With the masses listed, the quantile is 52.6785."""
    claim = 1.09 * Empirical([0.44, 0.079]).layer(0.006)
    model = Compound(NegativeBinomial(19, 94.13), claim).layer(0.3, 10)
    model += Compound(Poisson(2.1), LogNormal(0.79, 1.75).layer(0.6, 9))
    found = risk(model, 0.9999, rtol=1e-4)
    assert abs(found.var - 52.6785) <= found.var_std_error <= 1e-4 * found.var


def test_a_table_of_an_inner_total_is_not_passed_by_luck():
    """Noise in the densities at its knots cancelled at the probe. The truth is a plain FFT's."""
    treaties = [Treaty(deductible=3, limit=9), Treaty(deductible=12, limit=30, share=0.5)]
    claims = Compound(Poisson(1.1), Gamma(2.28, scale=2.6).layer(0, 40))
    model = Reinsured(claims, treaties).layer(0.9, 30) + Normal(scale=0.29)
    found = estimate(model, 16.410280292322074, rtol=1e-6)
    assert abs(found.probability - 1.12333760e-3) <= found.std_error + 5e-11
