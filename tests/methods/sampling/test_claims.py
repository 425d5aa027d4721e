import tracemalloc

import numpy as np
import pytest
from claim_models import CASES, RUIN
from scipy import stats

from tailsum import Compound, Gamma, Lomax, Model, NegativeBinomial, Poisson, TailsumError, estimate
from tailsum.methods.sampling.claims.sampler import ClaimSampler
from tailsum.methods.sampling.run import Run

NEAR = [name for name, (_, _, truth) in CASES.items() if truth > 5e-4]


@pytest.mark.parametrize("name", CASES)
def test_cmc_matches_the_formula(name):
    model, x, truth = CASES[name]
    result = estimate(model, x, method="cmc", n=2**14)
    assert abs(result.probability - truth) < 4.5 * result.std_error
    assert result.std_error < 0.15 * truth


@pytest.mark.parametrize("name", NEAR)
def test_crude_matches_the_formula(name):
    model, x, truth = CASES[name]
    low, high = estimate(model, x, method="crude", n=2**16).interval(1 - 1e-5)
    assert low < truth < high


@pytest.mark.parametrize("method", ["crude", "cmc"])
def test_threads_do_not_change_the_result(method):
    one, two = (estimate(RUIN, 100, method=method, n=2**15, threads=t) for t in (1, 2))
    assert one == two


def test_a_widely_spread_count_matches_its_series():
    counts = np.arange(1, 20_000)
    truth = stats.nbinom.pmf(counts, 2 * 2 / 78, 2 / 80) @ stats.gamma.sf(100, counts)
    model = Model([Compound(NegativeBinomial(2, 80), Gamma(1))])
    result = estimate(model, 100, method="cmc", n=2048)
    assert abs(result.probability - truth) < 4.5 * result.std_error < truth


def test_a_million_claims_take_little_memory():
    model = Model([Compound(Poisson(1e6), stats.pareto(3))])
    estimate(RUIN, 100, method="crude", n=2)
    tracemalloc.start()
    result = estimate(model, [1.49e6, 1.51e6], method="crude", n=4, threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert [r.hits for r in result] == [4, 0]  # Each is 5.8 standard deviations from the mean.
    assert peak < 8e6


def test_what_cannot_be_simulated_names_a_method_that_applies():
    with pytest.raises(TailsumError, match="count of claims; use method"):
        estimate(RUIN, 100, method="rqmc")
    with pytest.raises(TailsumError, match="use method convolution"):
        estimate(Model([Compound(Poisson(1e9), Gamma(2))]), 2e9, method="crude")


def test_a_draw_may_hold_more_claims_than_a_default_run_has_values():
    model = Model([Compound(Poisson(9e5), Lomax(3))] * 20)
    assert (sampler := ClaimSampler(model.tree)).size > 2**24
    assert Run(n=2, rtol=None, seed=0, threads=1).first_size(sampler) == 2
