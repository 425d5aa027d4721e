"""A stop loss, and what it leaves, against the Poisson series and a plain FFT."""

import numpy as np
import pytest
from scipy import stats

from tailsum import (
    Compound,
    Empirical,
    Gamma,
    Model,
    Poisson,
    Reinsured,
    Treaty,
    distribution,
    estimate,
    risk,
)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("view", ["ceded", "net"])
@pytest.mark.parametrize(("mean", "start", "width"), [(6, 4, 5), (20_000, 20_000, 100)])
def test_a_stop_loss_on_a_count(mean, start, width, view, sign):
    cover = Treaty(annual_deductible=start, annual_limit=width, share=0.5)
    loss = sign * getattr(Reinsured(Compound(Poisson(mean), Empirical([1])), [cover]), view)
    counts = np.arange(2 * mean + 60)
    masses, ceded = stats.poisson(mean).pmf(counts), 0.5 * np.clip(counts - start, 0, width)
    amounts = sign * (ceded if view == "ceded" else counts - ceded)
    law = distribution(loss, rtol=5e-7 if mean > 100 else None)  # Nine digits would take seconds.
    xs = amounts[[start - 1, start, start + 1, start + width - 1, start + width, start + width + 1]]
    close = {"rel": 1e-6, "abs": 1e-12}
    assert law.pmf(xs) == pytest.approx([masses[amounts == x].sum() for x in xs], **close)
    xs = np.r_[xs, xs - 0.2]
    assert law.sf(xs) == pytest.approx([masses[amounts > x].sum() for x in xs], **close)
    assert law.cdf(xs) == pytest.approx([masses[amounts <= x].sum() for x in xs], **close)
    assert law.stop_loss(xs) == pytest.approx([masses @ (amounts - x).clip(0) for x in xs], **close)
    order, levels = np.argsort(amounts), np.array([0.01, 0.3, 0.6, 0.999])
    assert law.ppf(levels) == pytest.approx(
        amounts[order][masses[order].cumsum().searchsorted(levels)]
    )


def test_the_density_follows_the_share():
    cover = Treaty(annual_deductible=2, annual_limit=3, share=0.75)
    law = distribution(Reinsured(Compound(3, Gamma(1)), [cover]))
    right = stats.gamma(3).pdf([0.1, 1, 4, 6]) * [1, 1, 4, 1]
    assert law.pdf([0.1, 1, 2.5, 3.75]) == pytest.approx(right, rel=1e-6)


def test_a_stop_loss_on_the_net_of_a_burning_cost_is_computed():
    claims = (5 * (1 + np.random.default_rng(0).pareto(1.4, 250))).round(6)
    per_risk = Reinsured(Compound(Poisson(23), Empirical(claims)), [Treaty(deductible=20)])
    found = risk(Reinsured(per_risk, [Treaty(annual_deductible=300, annual_limit=100)]), 0.95)
    step, size = 2**-7, 2**17
    below, part = np.divmod(claims.clip(max=20) / step, 1)
    one = sum(np.bincount(below.astype(int) + k, w, size) for k, w in enumerate([1 - part, part]))
    year = np.fft.irfft(np.exp(23 * (np.fft.rfft(one / claims.size) - 1)))
    shortfall = 300 + year @ (step * np.arange(size) - 400).clip(0) / 0.05
    assert (found.method, found.var) == ("convolution", 300)
    assert found.es == pytest.approx(shortfall, rel=1e-6)


def test_a_count_of_layered_totals_under_a_wide_shock():
    """The slopes of its table must not come from quadrature of densities out to 1e75."""
    event = Model([Compound(Poisson(3), Gamma(1))], Gamma(4, scale=0.25)).layer(2, 20)
    counts, shock = np.arange(1, 40), stats.gamma(4, scale=0.25)
    pays = shock.expect(lambda w: stats.poisson(3).pmf(counts) @ stats.gamma(counts).sf(2 / w))
    found = estimate(Compound(Poisson(2), event), 0, rtol=1e-4)
    assert found.method == "convolution"
    assert found.probability == pytest.approx(-np.expm1(-2 * pays), rel=1e-4)
