"""What people ask of a law: masses, layers, moments and draws, against series and closed forms."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import tailsum
from tailsum import GPD, Compound, Empirical, Gamma, Model, Normal, Poisson, distribution

ERLANGS = Compound(Poisson(3), Gamma(1))


def erlang_tail(x):
    counts = np.arange(1, 200)
    return stats.poisson.pmf(counts, 3) @ stats.gamma.sf(x, counts)


def layer_moment(order, start, width):
    def part(y):
        return order * y ** (order - 1) * erlang_tail(start + y)

    return integrate.quad(part, 0, width, epsabs=0, epsrel=1e-11)[0]


def test_the_masses_of_a_lattice_law_are_scipys_in_both_tails_and_0_between():
    law, counts = (
        distribution(Compound(Poisson(50), Empirical([0.1])) - 2),
        np.array([0, 1, 50, 120]),
    )
    assert law.pmf(0.1 * counts - 2) == pytest.approx(stats.poisson.pmf(counts, 50), rel=1e-6)
    assert list(law.pmf([3.05, -5, math.inf])) == [0, 0, 0]


def test_beside_a_density_only_the_point_masses_count():
    assert distribution(ERLANGS).pmf([0, 1, 30]) == pytest.approx([math.exp(-3), 0, 0], abs=1e-12)
    assert distribution(Normal()).pmf(0) == 0
    assert distribution(Compound(Poisson(10), GPD(1))).pmf(0) == pytest.approx(math.exp(-10))


@pytest.mark.parametrize("rtol", [None, 1e-4])
def test_the_masses_of_exhausted_layers_and_of_a_difference_of_counts(rtol):
    # A claim pays nothing, or the whole limit, each with a chance of 1/4.
    year = Compound(Poisson(4), GPD(-1, scale=4).layer(1, 2))
    wanted = math.exp(-2) * stats.poisson.pmf([0, 1, 3], 1)
    assert distribution(year, rtol=rtol).pmf([0, 2, 6]) == pytest.approx(wanted, rel=1e-3)
    one, k = Empirical([5]), np.array([-12, 0, 2])
    law = distribution(Compound(Poisson(2), one) - Compound(Poisson(3), one), rtol=rtol)
    assert law.pmf(5 * k) == pytest.approx(stats.skellam.pmf(k, 2, 3), rel=1e-3)
    assert law.cdf(5 * k) == pytest.approx(stats.skellam.cdf(k, 2, 3), rel=1e-3)


def test_a_layers_mean_is_finite_where_the_mean_is_not():
    year = Compound(Poisson(10), GPD(1))
    law = distribution(year)
    assert law.stop_loss(100, limit=100) == pytest.approx(9.067263, rel=1e-6)
    assert np.diff(law.limited_mean([100, 200])) == pytest.approx(9.067263, rel=1e-5)
    assert distribution(year.layer(100, 100) / 2 - 1).mean() == pytest.approx(3.5336315, rel=1e-6)
    assert distribution(year.layer(100)).mean() == math.inf
    with pytest.warns(RuntimeWarning, match="for the mean of a layer, give its limit"):
        assert law.stop_loss(100) == math.inf


@pytest.mark.parametrize(("start", "width"), [(2, 3), (5, 1e-7), (60, 5)])
def test_thin_and_remote_layers_keep_their_digits(start, width):
    found = distribution(ERLANGS.layer(start, width)).mean()
    assert found == pytest.approx(layer_moment(1, start, width), rel=1e-5, abs=0)


def test_the_limited_mean_of_a_two_sided_law_matches_its_closed_form():
    x = np.array([-math.inf, -3, 0.5, 40, math.inf])
    wanted = [-math.inf, *(-stats.norm.pdf(x[1:4]) + x[1:4] * stats.norm.sf(x[1:4])), 0]
    assert distribution(Normal(0, 0.6) + Normal(0, 0.8)).limited_mean(x) == pytest.approx(
        wanted, abs=1e-8
    )


def test_the_moments_of_a_layer_of_a_total_pass_through_a_count():
    first, second, third = (layer_moment(order, 2, 3) for order in (1, 2, 3))
    found = distribution(Compound(Poisson(4), ERLANGS.layer(2, 3))).stats("mvs")
    assert found == pytest.approx(
        (4 * first, 4 * second, 4 * third / (4 * second) ** 1.5), rel=1e-6
    )


def test_a_moment_that_rests_on_an_extrapolated_tail_says_so():
    with pytest.warns(RuntimeWarning, match="moment of order 2 is rough"):
        distribution(Compound(Poisson(3), tailsum.LogNormal(0, 2.5)).layer(10)).var()


def test_under_a_copula_the_mean_is_exact_and_the_variance_is_simulated():
    law = distribution(Model([Normal(1, 1), Normal(2, 2)], copula=tailsum.NormalCopula(0.5)))
    assert law.mean() == pytest.approx(3)
    with pytest.warns(RuntimeWarning, match="simulated"):
        assert law.var() == pytest.approx(7, rel=0.01)


def test_draws_follow_the_law_and_the_seed():
    law = distribution(ERLANGS + Gamma(1) - 1)
    draws = law.rvs((50, 100), random_state=3)
    assert stats.kstest(draws.ravel(), law.cdf).pvalue > 1e-3
    assert np.array_equal(draws, law.rvs((50, 100), random_state=3))
    assert isinstance(law.rvs(), float)
    for wrong in ({"size": -1}, {"size": 1.5}, {"random_state": "x"}, {"size": 10**11}):
        with pytest.raises(tailsum.TailsumError, match="draw"):
            law.rvs(**wrong)


HEAVY = Compound(Poisson(5), tailsum.LogNormal(10, 2.5))


@pytest.mark.parametrize(
    "heavy",
    [
        HEAVY,
        -2 * (tailsum.Gamma(2) - HEAVY),
        HEAVY.layer(1e6),
        tailsum.Mixture([HEAVY, ERLANGS], [0.5, 0.5]),
        tailsum.Reinsured(HEAVY, [tailsum.Treaty(limit=1e5, reinstatements=1)]),
        tailsum.Model([ERLANGS], tailsum.LogNormal(0, 2.5)),
        ERLANGS + Compound(Poisson(2e-5), tailsum.LogNormal(9, 0.3)),
    ],
)
def test_a_crude_shortfall_that_the_draws_cannot_see_warns_whatever_they_show(heavy, monkeypatch):
    monkeypatch.setattr("tailsum.methods.sampling.crude._coverage_loss", lambda *_: 0.0)
    for seed in range(5):
        [warning] = tailsum.risk(heavy, 0.995, method="crude", n=20_000, seed=seed).warnings
        assert "likely too low" in warning


def test_a_crude_shortfall_of_light_or_capped_claims_does_not_warn():
    for light in (
        Compound(Poisson(5), HEAVY.claim.layer(0, 1e6)),
        tailsum.Mixture([tailsum.LogNormal(0, 1), ERLANGS], [1e-6, 1 - 1e-6]),
        tailsum.Model([ERLANGS], tailsum.LogNormal(7, 0.1)),
    ):
        assert tailsum.risk(light, 0.99, method="crude", n=20_000).warnings == ()
    assert tailsum.risk(ERLANGS, 0.99, n=20_000).warnings == ()
