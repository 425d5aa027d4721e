"""Method convolution and `distribution`, against closed forms and series."""

import importlib
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, special, stats

from tailsum import (
    Binomial,
    Compound,
    Empirical,
    Gamma,
    LogNormal,
    Lomax,
    Model,
    NegativeBinomial,
    Normal,
    Poisson,
    TailsumError,
    distribution,
    estimate,
    risk,
)
from tailsum.errors import Unresolved
from tailsum.methods.convolution.chernoff import Bound
from tailsum.methods.convolution.groups import grouped
from tailsum.methods.convolution.panels.curve import PanelCurve
from tailsum.methods.convolution.tail import ConvolvedCurve

CLAIMS = np.arange(1, 400)
CHANCES = stats.poisson(3).pmf(CLAIMS)
HARD_SEEDS = (12888, 13020, 551, 635, 826, 906, 1060)
"""Blurred combs, kinks at which a lattice gains little, and two left tails that wrap around."""


def close(value, truth, rel=1e-9):
    return value == pytest.approx(truth, rel=rel, abs=0)


def poisson_exponentials(x):
    """The tail of a Poisson(3) count of standard exponential claims."""
    return CHANCES @ special.gammaincc(CLAIMS, x)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(12), *HARD_SEEDS])
def test_random_models_of_each_family_are_within_their_target_and_stated_error(seed, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "benchmarks")
    outcome = importlib.import_module("convolution_sweep").trial(seed)
    assert outcome.error <= outcome.target
    assert outcome.overshoot <= 1


def test_distribution_of_gammas_is_scipys_gamma_in_both_tails():
    law, truth = distribution(Gamma(0.5) + Gamma(2) + Gamma(3)), stats.gamma(5.5)
    x, levels = np.array([[1e-3, 1.0], [5.0, 200.0]]), [1e-30, 0.01, 0.5, 0.999]
    for name in ("sf", "cdf", "pdf", "logsf", "logcdf"):
        assert close(getattr(law, name)(x), getattr(truth, name)(x), 1e-8), name
    assert close(law.ppf(levels), truth.ppf(levels))
    assert close(law.isf(levels), truth.isf(levels))
    assert close(law.stop_loss(30), 5.5 * stats.gamma(6.5).sf(30) - 30 * truth.sf(30))
    assert close(law.mean(), 5.5)


def test_quantiles_of_equally_likely_values_tie_downwards():
    law = distribution(Empirical(range(1, 11)))
    assert law.ppf(np.arange(1, 11) / 10).tolist() == list(range(1, 11))


@pytest.mark.parametrize(
    ("factor", "least", "mass"),
    [
        (Compound(Poisson(100), Gamma(1).layer(1, 5)), 0, math.exp(-100 / math.e)),
        (Compound(Poisson(1e-6), Gamma(1).layer(0.1)), 0, math.exp(-1e-6 * math.exp(-0.1))),
        (Compound(NegativeBinomial(10, 110), LogNormal(9, 0.1)), 0, 1 / 11),
        (Compound(Binomial(3, 0.5), Empirical([-2, 1], [0.2, 0.8])), -6, 0.1**3),
        (Compound(3, Empirical([1, 2, 3], [0.7, 0.2, 0.1])), 3, 0.7**3),
        (Compound(stats.poisson(2, loc=1), Empirical([1, 2])), 1, math.exp(-2) / 2),
    ],
)
def test_the_least_value_has_its_mass(factor, least, mass):
    law = distribution(factor)
    assert close(law.cdf(least), mass)
    assert close(law.sf(least), 1 - mass)


def test_a_left_tail_that_cannot_be_computed_is_read_from_the_right(monkeypatch):
    def on_the_right_only(method):
        def asked(curve, points):
            if curve._tree.support[0] < 0:
                raise Unresolved("no")
            return method(curve, points)

        return asked

    law = distribution(Gamma(2) + Gamma(3))
    for name in ("sf", "isf"):
        monkeypatch.setattr(ConvolvedCurve, name, on_the_right_only(getattr(ConvolvedCurve, name)))
    assert close(law.cdf(1), stats.gamma(5).cdf(1), 1e-6)
    assert close(law.ppf(0.001), stats.gamma(5).ppf(0.001), 1e-6)
    with pytest.warns(RuntimeWarning, match="cannot vouch"):
        law.cdf(1e-3)


@pytest.mark.parametrize("level", [1e-12, 1e-24, 1e-290])
@pytest.mark.parametrize(
    ("factor", "tail", "slack"),
    [
        (Compound(Poisson(3), Gamma(1)), poisson_exponentials, 4),
        (Compound(50, Normal()), stats.norm(scale=50**0.5).sf, 4),
        (Lomax(3), stats.lomax(3).sf, 400),
    ],
)
def test_a_bound_starts_beyond_the_true_quantile_and_not_far_beyond(factor, tail, slack, level):
    x = np.geomspace(1, 1e120, 4000)
    with np.errstate(all="ignore"):
        values, errors = Bound(grouped([factor]), level).sf(x)
    start = x[values == 0][0]
    assert tail(start) <= errors[0] <= level < tail(start / slack)


def test_an_underflow_is_refused_without_computing_the_deep_tail(caplog):
    caplog.set_level("DEBUG", "tailsum.convolution")
    with pytest.raises(TailsumError, match="below 1e-290"):
        estimate(Compound(Poisson(3), Gamma(1).layer(limit=2)), 1e5)
    assert "leaves 0 of 1 values open" in caplog.text
    assert "1e-105" not in caplog.text


@pytest.mark.parametrize("x", [2.0, 30.0, 300.0])
def test_a_shock_matches_the_integral_of_the_series(x):
    def shocked(z):
        return stats.norm.pdf(z) * poisson_exponentials(x / math.exp(0.2 * z))

    truth = integrate.quad(shocked, -9, 16, points=range(-8, 16), epsabs=0, epsrel=1e-11)[0]
    result = estimate(Model([Compound(Poisson(3), Gamma(1))], LogNormal(0, 0.2)), x)
    assert result.method == "convolution"
    assert abs(result.probability - truth) <= result.std_error + 1e-11 * truth < 1e-8 * truth


def test_a_shocked_law_runs_from_1_to_0():
    law = distribution(Model([Gamma(2), -Gamma(1)], LogNormal(0, 0.2)))
    assert (
        law.sf([-math.inf, math.inf]).tolist() == law.cdf([math.inf, -math.inf]).tolist() == [1, 0]
    )


def test_risk_of_limited_claims_under_a_shock_matches_the_mixture_of_two_scales():
    total = Compound(Poisson(40), LogNormal(0, 1.5).layer(0.5, 100))
    result, law = risk(Model([total], Empirical([1, 2], [0.9, 0.1])), 0.999), distribution(total)
    places = result.var / np.array([1, 2])
    assert result.method == "convolution"
    assert close(law.sf(places) @ [0.9, 0.1], 0.001, 1e-6)
    assert close(result.var + law.stop_loss(places) @ [0.9, 0.2] / 0.001, result.es, 1e-6)


@pytest.mark.parametrize("values", [range(1, 700), [0, 3, 64, 65, 10**6]])
def test_a_listed_counts_generating_function_is_its_sum(values):
    count, n = Compound(Empirical(values), Gamma(1)).count, np.array(values)
    for w in (1e-20j, -1e-7 + 1e-6j, -0.3 + 0.2j):
        change = np.expm1(n * special.log1p(w)).mean()
        assert close(complex(count.log_pgf1p(w)), special.log1p(change), 1e-11)


@pytest.mark.filterwarnings("error")
def test_a_quantile_that_only_places_a_knot_passes_on_no_warning_from_scipy():
    # Boost's search gives up at one of this law's levels, near 1e-58.
    law = distribution(Compound(2, stats.invgauss(0.5)))
    assert close(law.sf([1, 40]), stats.invgauss(0.25, scale=4).sf([1, 40]), 1e-8)


def test_an_excess_beyond_the_masses_that_panels_keep_is_within_its_error():
    with np.errstate(all="ignore"):
        curve = PanelCurve(grouped([Compound(Poisson(3), Empirical([1]))]), 1e-11, 1e-16)
        value, error = curve.stop_loss(np.array([60.0]))
    assert value == 0 < CHANCES @ np.maximum(CLAIMS - 60, 0) <= error < 1e-20
