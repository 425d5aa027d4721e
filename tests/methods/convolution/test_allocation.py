"""Parts of the shortfall by quadrature and by a lattice, each within its stated error."""

import numpy as np
import pytest
from scipy import integrate

from tailsum import Compound, Empirical, Gamma, Model, Pareto, Poisson, risk
from tailsum.methods.convolution import tail


@pytest.mark.parametrize(
    "model",
    [
        Gamma(1) + Gamma(3),
        Model([Gamma(1), Gamma(3)], Empirical([1, 2])),
        Compound(Poisson(1), Empirical([1, 2])) + Compound(Poisson(3), Empirical([1, 2])),
    ],
)
def test_infinitely_divisible_terms_share_in_proportion(model, monkeypatch):
    monkeypatch.setattr(tail, "middle", lambda found: np.full((2, 2), np.inf))
    result = risk(model, 0.99, contributions=True)
    assert not result.warnings
    shares = [part.es / result.es for part in result.contributions]
    assert shares == pytest.approx([0.25, 0.75], rel=1e-7)


@pytest.mark.parametrize(("few", "most"), [(5, 1e-9), (0, 1e-3)], ids=["quadrature", "lattice"])
@pytest.mark.parametrize("tails", [0.9, 0.5])
def test_a_part_beside_a_heavy_left_tail_is_its_integral(few, most, tails, monkeypatch):
    """Claims past a lattice's two cuts are rare, but large enough to show in a mean."""
    monkeypatch.setattr(tail, "_FEW_TERMS", few)
    curve, tails = tail.ConvolvedCurve((Pareto(2.5) - Pareto(0.7)).tree), np.array([tails])
    (part,), (error,) = curve.parts(var := curve.isf(tails), tails, [0])

    def partial_mean(u):
        return 2.5 / 1.5 * max(var.value.item() + u ** (-1 / 0.7), 1) ** -1.5

    kink = max(1 - var.value.item(), 1) ** -0.7
    truth = integrate.quad(partial_mean, 0, 1, points=[kink], epsabs=0, epsrel=1e-13)[0] / tails
    assert abs(part - truth) <= error <= most * truth
