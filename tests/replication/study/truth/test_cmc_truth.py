"""CMC's true chances and rates, against closed forms, quadrature and plain simulation."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, special, stats

from tailsum import Pareto, StudentT
from tailsum.replication.study.truth.cmc import cmc_size, log_cmc_miss, log_error
from tailsum.replication.study.truth.law import Atoms, LawOfZ, law_of_z
from tailsum.replication.study.truth.rate import cramer_rate, true_rate
from tailsum.replication.study.truth.rows import gap

CELLS = np.arange(0.001, 60, 0.002)
EXPONENTIAL = Atoms(CELLS - 1, -CELLS).standardised()


def gamma_miss(n, kappa):
    return stats.gamma.sf(n * (1 + kappa), n) + stats.gamma.cdf(n * (1 - kappa), n)


@pytest.mark.parametrize("n", [1, 7, 400, 10**4, 10**5])
def test_exponential_draws_miss_as_the_gamma_law_says(n):
    assert log_cmc_miss(EXPONENTIAL, n, 0.1) == pytest.approx(
        math.log(gamma_miss(n, 0.1)), abs=0.01
    )


def test_exponential_draws_need_the_size_that_the_gamma_law_says():
    needed = next(n for n in range(300, 1000) if gamma_miss(n, 0.1) <= 0.05)
    assert cmc_size(EXPONENTIAL, 0.1, 0.05) == pytest.approx(needed, abs=1)


@pytest.mark.parametrize("kappa", [0.005, 0.1, 0.9])
def test_exponential_draws_have_the_closed_form_rate(kappa):
    assert cramer_rate(EXPONENTIAL, kappa) == pytest.approx(kappa - math.log1p(kappa), rel=1e-4)


def with_rare_jumps(log_chance):
    """A normal draw of deviation 0.05, which now and then jumps by about 90,000."""
    z = np.linspace(-14, 14, 1401)
    body = -(z**2) / 2 - special.logsumexp(-(z**2) / 2)
    return Atoms(np.append(0.05 * z, 9e4 + 3e3 * z), np.append(body, log_chance + body))


@pytest.mark.parametrize("jumps", [1.1, 1.3, 1.5, 2.4, 3.3, 3.9, 6.2])
def test_rare_jumps_miss_as_their_poisson_mixture_says_or_are_bounded(jumps):
    y, kappa = with_rare_jumps(-90), 0.005
    n, k = int(jumps * 9e4 / kappa), np.arange(1, 20)
    beyond = stats.norm.logsf(n * kappa, 9e4 * k, np.sqrt(n * 0.05**2 + k * 3e3**2))
    expected = special.logsumexp(stats.poisson.logpmf(k, n * math.exp(-90)) + beyond)
    found = log_cmc_miss(y, n, kappa)
    if log_error(LawOfZ([], 1, 1, y, [y, y], y.values), n, kappa) < 1:
        assert found == pytest.approx(expected, abs=0.3)
    else:
        assert expected < found < expected + 45


def rate_of_a_pair(law, x, kappa):
    """For two like factors Z = g(X₁) + g(X₂), so its generating function is one integral."""
    edges = [law.support()[0], *(x * k for k in (0.1, 0.4, 0.5, 0.6, 1, 5)), math.inf]
    grid, weights = np.polynomial.legendre.leggauss(200)
    levels = law.sf(edges)
    widths = -np.diff(levels)[:, None] / 2
    values = law.isf(levels[1:, None] + widths * (grid + 1))
    g, mass = law.sf(np.maximum(x - values, values)), widths * weights
    mu = 2 * (g * mass).sum()

    def loss(tilt):
        return 2 * math.log((np.exp(tilt * (g / mu - 0.5)) * mass).sum()) - abs(tilt) * kappa

    top = 600 * mu / g.max()
    sides = [optimize.minimize_scalar(loss, bounds=ends) for ends in ((-top, 0), (0, top))]
    return min(-side.fun for side in sides)


@pytest.mark.parametrize(
    ("factor", "law", "x"),
    [
        (Pareto(1), stats.pareto(1), 100),
        (Pareto(5), stats.pareto(5), 100),
        (StudentT(3), stats.t(3), 50),
    ],
)
def test_the_rate_of_two_factors_is_that_of_quadrature(factor, law, x):
    rate = true_rate(law_of_z([factor] * 2, x, key=1, draws=1 << 17), 0.005)
    expected = rate_of_a_pair(law, x, 0.005)
    assert rate.cmc == pytest.approx(expected, abs=5 * rate.error)
    assert rate.error < 0.02 * expected
    assert rate.low < expected - rate.crude < rate.high


def test_the_relative_variance_of_two_factors_is_that_of_quadrature():
    def moment(power):
        def term(t):
            return max(100 - t, t) ** (-2 * power) * 2 / t**3

        return sum(integrate.quad(term, *ends, epsabs=0)[0] for ends in ((1, 50), (50, math.inf)))

    law = law_of_z([Pareto(2)] * 2, 100, key=2, draws=1 << 17)
    assert law.mu == pytest.approx(2 * moment(1), rel=1e-6)
    assert law.relative_variance == pytest.approx((moment(2) / moment(1) ** 2 - 1) / 2, rel=0.02)


def test_plain_simulation_of_student_factors_fits_the_curve_and_not_one_10_percent_off():
    degrees, x, kappa, sizes, trials = np.array([1.5, 2, 3]), 30, 0.03, [4, 16], 12_000
    law = law_of_z([StudentT(df) for df in degrees], x, key=3, draws=1 << 17)
    for n in sizes:
        chance = math.exp(log_cmc_miss(law.whole, n, kappa))
        error = chance * log_error(law, n, kappa)
        draws = np.random.default_rng(n).standard_t(degrees, (trials, n, 3))
        others = draws[..., [[1, 2], [0, 2], [0, 1]]]
        z = stats.t.sf(np.maximum(x - others.sum(-1), others.max(-1)), degrees).sum(-1)
        misses = int((np.abs(z.mean(1) / law.mu - 1) > kappa).sum())
        assert abs(gap(misses, trials, chance, error)) < 4
        assert all(abs(gap(misses, trials, off * chance, error)) > 4 for off in (0.9, 1.1))


def test_a_rate_ruled_by_a_region_that_plain_draws_never_see():
    factors = [Pareto(5 + 0.1 * k) for k in range(10)]
    law = law_of_z(factors, 100, key=4, draws=1 << 16)
    rate = true_rate(law, 0.005)
    plain = Atoms(law.plain, np.zeros(law.plain.size)).standardised()
    assert rate.value == pytest.approx(7.4e-6, rel=0.1)
    assert rate.low < rate.value < rate.high < cramer_rate(plain, 0.005) / 100


@settings(derandomize=True, max_examples=8, deadline=None)
@given(
    st.sampled_from([Pareto, StudentT]),
    st.lists(st.floats(0.6, 6), min_size=2, max_size=5),
    st.floats(20, 1e4),
    st.sampled_from([0.002, 0.05, 0.5]),
)
def test_a_rate_lies_between_its_floor_and_its_cap(family, shapes, x, kappa):
    rate = true_rate(law_of_z(list(map(family, shapes)), x, key=5, draws=1 << 15), kappa)
    assert rate.low <= rate.value <= rate.high


def test_a_gap_is_in_standard_errors_and_infinite_for_what_cannot_happen():
    assert gap(5100, 10_000, 0.5) == pytest.approx(2, rel=1e-3)
    assert gap(4900, 10_000, 0.5, 0.005) == pytest.approx(-math.sqrt(2), rel=1e-3)
    assert gap(100, 100, 1.0) == 0
    assert gap(99, 100, 1.0) == -math.inf
