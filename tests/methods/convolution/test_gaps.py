"""A level that ties with a gap takes its lower end, and one just past the tie takes the upper."""

import numpy as np
import pytest
from scipy import stats

from tailsum import (
    GPD,
    Binomial,
    Compound,
    Empirical,
    Gamma,
    Mixture,
    Model,
    Normal,
    Pareto,
    Poisson,
    Spliced,
    distribution,
    risk,
)
from tailsum.methods.convolution import gaps
from tailsum.methods.convolution.tail import ConvolvedCurve
from tailsum.methods.request import Request

SHOCK = Empirical([0.95, 1, 1.25], [0.3, 0.6, 0.1])


def rare_large_claims():
    """The tail is 0.5 × 0.01 from 1.25 × (73 − 28.29) up to 0.95 × (100 − 28.29), in millions."""
    body = Empirical(1e6 * np.append(np.arange(1, 60), 73))
    claim = Spliced(body, GPD(0.56, loc=1e8, scale=8.9e7), 1e8, 0.01).layer(2e7)
    return Model([Compound(Binomial(1, 0.5), claim), Empirical([-8.29e6])], SHOCK)


def apart(weight):
    return Mixture([stats.uniform(0, 1), stats.uniform(10, 1)], [weight, 1 - weight])


@pytest.mark.parametrize(
    ("model", "level", "rtol", "var", "most"),
    [
        (rare_large_claims(), 0.995, None, 55_887_500, 1e-14),
        (apart(0.25) + stats.uniform(), 0.25, None, 2, 1e-4),
        (apart(0.995) + stats.uniform(), 0.995 + 1e-9, None, 10 + (2e-9 / 0.005) ** 0.5, 1e-7),
        (Empirical([0, 1e6], [0.25, 0.75]) + Empirical([1, 2.1]), 0.25, None, 2.1, 1e-14),
    ],
)
def test_a_quantile_at_a_gap_is_its_proper_end(model, level, rtol, var, most):
    found = risk(model, level, rtol=rtol)
    assert (found.method, found.warnings) == ("convolution", ())
    assert abs(found.var - var) <= found.var_std_error <= most * var


def test_a_gap_whose_end_cannot_be_told_warns_and_is_not_left_to_a_simulation():
    """A table of the inner total is too rough to tell a tie, and draws would do no better."""
    year = Compound(Poisson(10), Gamma(1))
    found = risk(Compound(Poisson(2), year) + Empirical([0, 400], [0.995, 0.005]), 0.995)
    assert (found.method, found.var) == ("convolution", pytest.approx(400))
    assert "the tail is flat at this level" in found.warnings[0]


def test_an_exact_law_tells_a_mass_far_lighter_than_a_lattices_error():
    law = distribution(Compound(1, Empirical([1, 2, 3], [0.6 - 1e-10, 2e-10, 0.4 - 1e-10])))
    assert law.ppf(0.6) == 2


def test_a_left_tail_is_not_taken_for_a_gap(monkeypatch):
    monkeypatch.delattr(gaps, "_end")
    curve = ConvolvedCurve(
        Model([Compound(Poisson(30), Gamma(2))]).tree, Request(None, None, 2e-3, 0, None, False)
    )
    values, errors = curve.isf(levels := np.array([0.998, 0.9998]))
    counts = np.arange(1, 120)
    for sign in (1, -1):
        tails = stats.gamma.sf((values + sign * errors)[:, None], 2 * counts)
        assert (sign * (levels - tails @ stats.poisson(30).pmf(counts)) > 0).all()


def rarely(usual):
    return Mixture([usual, Pareto(3, scale=100)], [0.99, 0.01])


@pytest.mark.parametrize(
    ("model", "level", "var", "is_far_end"),
    [
        (Compound(Poisson(10), Gamma(1)) + Empirical([0, 200], [0.995, 0.005]), 0.995, 200, True),
        (rarely(Gamma(1)), 0.99, 100, True),
        (rarely(Normal()) + 5, 0.99, 105, True),
        (Normal() + Empirical([0, 100], [0.995, 0.005]), 0.995, 50.053, False),
        (rarely(GPD(-1)) + Compound(30, GPD(-1)), 0.99, 31, False),
        (rarely(GPD(-1)) + Compound(10, GPD(-1)), 0.99, 11, False),
        (rarely(stats.beta(2, 20)), 0.99, 1, False),
        (Model([rarely(stats.beta(2, 20))], shock=Empirical([1, 2])), 0.99, 2, False),
        (Compound(Empirical([1, 9, 12], [0.5, 0.49, 0.01]), GPD(-1, loc=10)), 0.99, 99, False),
        (-rarely(Gamma(1)), 0.01, -100, False),
    ],
)
def test_a_tail_that_is_flat_only_to_rounding_warns_and_spans_it(model, level, var, is_far_end):
    found = risk(model, level)
    assert abs(found.var - var) <= (1e-6 * var if is_far_end else found.var_std_error)
    if found.var_std_error > 1e-3 * abs(var):
        assert "the tail is flat at this level" in found.warnings[0]
        with pytest.warns(RuntimeWarning, match="the tail is flat at this level"):
            assert distribution(model).ppf(level) == pytest.approx(found.var, rel=0.1)


def test_a_level_just_above_a_flat_has_its_own_quantile():
    """There 0.99 exp(−x) is all that the tail has beyond 0.01."""
    found = distribution(rarely(Gamma(1))).isf(0.01 + 1e-11 * np.arange(1, 7))
    assert found == pytest.approx(np.log(0.99 / 1e-11 / np.arange(1, 7)), abs=0.02)
