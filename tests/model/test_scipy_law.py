import math

import numpy as np
import pytest
from scipy import special, stats

from tailsum import Model, ScipyFactor, TailsumError, estimate

FAR = 10.0 ** np.array([0, 2, 5, 6, 20, 60, 83])


class Truncating(stats.rv_continuous):
    """A Lomax(2) law whose every function gives out far in the tail."""

    def _pdf(self, x):
        return np.round(2 / (1 + x) ** 3, 9)

    def _cdf(self, x):
        return 1 - (1 + x) ** -2.0

    def _ppf(self, q):
        return (1 - q) ** -0.5 - 1


def test_fisk_matches_its_closed_form_where_scipy_gives_0():
    factor = ScipyFactor(stats.fisk(3))
    np.testing.assert_allclose(factor.sf(FAR), 1 / (1 + FAR**3), rtol=1e-9)
    np.testing.assert_allclose(factor.isf(1 / (1 + FAR**3)), FAR, rtol=1e-9)


def test_stable_tail_matches_the_known_value_and_the_power_law():
    factor = ScipyFactor(stats.levy_stable(1.5, 0))
    assert factor.sf(500) == pytest.approx(1.7843788e-5, rel=1e-7)
    constant = math.gamma(1.5) * math.sin(0.75 * math.pi) / math.pi
    assert factor.sf(1e150) / 1e-225 == pytest.approx(constant, rel=1e-7)


def test_a_sum_of_skewed_stable_laws_matches_the_stable_law():
    law = stats.levy_stable(1.5, 0.5)
    result = estimate(Model([law] * 2), 5 * 2 ** (1 / 1.5), n=2**14)
    assert abs(result.probability - law.sf(5)) < 5 * result.std_error


def test_a_law_with_no_fast_quantile_matches_its_closed_form_on_both_sides():
    # Folded about 0, the Cauchy law has the tail 2·arctan(1/t)/π.
    factor = ScipyFactor(stats.foldcauchy(0))
    np.testing.assert_allclose(factor.sf(FAR), np.arctan(1 / FAR) * 2 / np.pi, rtol=1e-9)
    np.testing.assert_allclose((-factor).sf(-1 / FAR[:4]), factor.sf(FAR[:4]), rtol=1e-8)


def test_a_histogram_is_a_factor_of_its_own():
    low, high = (stats.rv_histogram(([1.0], [0.0, top])) for top in (1, 2))
    result = estimate(Model([low, high]), 2.5, n=2**14)
    assert abs(result.probability - 1 / 16) < 5 * result.std_error


def test_a_tail_that_cannot_be_repaired_serves_near_and_is_refused_far_out():
    model = Model([Truncating(a=0)()])
    assert estimate(model, 99).probability == pytest.approx(1e-4)
    with pytest.raises(TailsumError, match="reliable only to within"):
        estimate(model, 1e9)


def test_a_tail_whose_formula_overflows_does_not_rise_again():
    # SciPy gives 0.999 for this law past 1e154.
    a, b, x = 8, 0.4, 1000.0
    factor = ScipyFactor(stats.jf_skew_t(a, b))
    assert np.all(np.diff(factor.sf(np.logspace(0, 300, 31))) <= 0)
    root = math.sqrt(a + b + x**2)
    truth = special.betainc(b, a, (a + b) / (2 * root * (root + x)))
    assert estimate(Model([factor]), x, n=256).probability == pytest.approx(truth, rel=1e-8)
    with pytest.raises(TailsumError, match="reliable only to within"):
        estimate(Model([factor]), 1e200, n=256)


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (stats.levy_stable(1, 0.5), "unreliable in the tail"),
        (stats.studentized_range(3, 10), "takes too long"),
        (stats.vonmises(2), "could not be integrated"),
    ],
)
def test_laws_that_cannot_be_trusted_are_refused(law, message):
    with pytest.raises(TailsumError, match=message):
        estimate(Model([law]), 2.0)


def test_a_quantile_function_that_fails_near_1_does_not_spoil_the_body():
    """SciPy's inverse Gaussian gives values far above its median there, for some shapes."""
    law, x = stats.invgauss(0.4965043416860207), np.array([-1, 0, 1e-3, 0.1, 0.3])
    assert ScipyFactor(law).sf(x) == pytest.approx(law.sf(x), rel=1e-11)
