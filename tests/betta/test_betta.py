import math

import numpy as np
import pytest
from scipy import stats

import tailsum
from tailsum import betta
from tailsum.betta import curves

SHAPES = np.linspace(1, 3, 10, endpoint=False)
PARETO_TAIL = 2.167841232931e-2  # tests/data/exact.csv, varC row 1


def seed_globally(seed=0):
    np.random.seed(seed)  # noqa: NPY002


@pytest.fixture(autouse=True)
def seeded():
    seed_globally()


def assert_mean_is(values, truth):
    values = np.ravel(values)
    assert abs(values.mean() - truth) < 4 * values.std() / math.sqrt(values.size)


def test_both_estimators_of_the_class_find_the_pareto_tail_and_not_the_mixture():
    run = betta.CMC(shape=SHAPES, scale=np.full(10, 2), c=200, n=200_000)
    run.take_sample()
    run.cmc()
    run.mc()
    assert_mean_is(run.Z, PARETO_TAIL)
    assert_mean_is(run.muHat, PARETO_TAIL)
    assert (run.Zbar, run.muBar) == (run.Z.mean(), run.muHat.mean())


def test_attributes_have_bettas_shapes_and_lr_follows_from_them():
    run = betta.CMC(N=4, n=30, K=40)
    mu = tailsum.estimate(tailsum.Model(map(tailsum.Pareto, run.shape)), 100).probability
    run.compRelEff(mu, kappa=0.01)
    shapes = [np.shape(a) for a in (run.sample, run.Z, run.muHat, run.muHatZbars)]
    assert shapes == [(4, 30), (30,), (1, 30), (40, 2)]
    assert isinstance(run.sample, np.matrix)
    crude, cmc = np.mean(abs(np.asarray(run.muHatZbars) / mu - 1) > 0.01, axis=0)
    assert 0 < cmc < crude
    assert run.relEff == pytest.approx(math.log(cmc / crude))


def test_lomax_draws_are_refused_for_pareto_factors():
    run = betta.CMC(shape=[2, 2])
    run.sample = np.random.default_rng(0).pareto(2, (2, 100))
    with pytest.raises(tailsum.TailsumError, match="draws Lomax values"):
        run.cmc()


def test_cmc_values_match_the_formula_written_out_for_any_scipy_law():
    laws = [stats.pareto(1.5, loc=3), stats.t(3, scale=2), stats.lognorm(1, loc=-1), stats.lomax(2)]
    estimator = betta.ConditionalMonteCarlo(laws, random_state=1)
    sample = estimator.sample(num_samples=1001)
    expected = 0
    for row, law in enumerate(laws):
        assert stats.kstest(sample[row], law.cdf).pvalue > 1e-4
        others = np.delete(sample, row, axis=0)
        expected += law.sf(np.maximum(30 - others.sum(axis=0), others.max(axis=0)))
    z, z_bar = estimator.conditional_monte_carlo(sample_matrix=sample, c=30)
    np.testing.assert_allclose(z, expected, rtol=1e-9)
    assert z_bar == z.mean()
    hits, share = betta.monte_carlo_estimate(sample, c=30)
    assert hits.sum() == np.count_nonzero(sample.sum(axis=0) > 30) == round(share * 1001)


def test_a_seed_repeats_a_run_of_fresh_samples():
    def two_samples(random_state):
        estimator = betta.ConditionalMonteCarlo([stats.pareto(2)], random_state)
        return [estimator.sample(3).tolist(), estimator.sample(3).tolist()]

    first, second = two_samples(None)
    seed_globally()
    assert first != second
    assert two_samples(None) == [first, second] != two_samples(None)
    assert two_samples(5) == two_samples(5) != two_samples(6)
    assert two_samples(5)[0] != two_samples(5)[1]


def test_every_shape_becomes_a_factor():
    built = betta.ConditionalMonteCarlo.construct_pareto_distributions(shapes=range(1, 13))
    assert [law.sf(2) for law in built.random_variables] == [2.0**-a for a in range(1, 13)]


def test_a_curve_has_the_exact_mu_and_the_lr_of_the_class():
    sizes, lr, shapes, mu, c = betta.compRelEffCurve(SHAPES, n=[10, 200], kappa=0.005, k=8)
    assert (list(sizes), lr.shape, list(shapes), c) == ([10, 200], (8, 2), list(SHAPES), 100)
    # One CMC draw of this model has a relative variance below 0.03.
    assert mu == pytest.approx(PARETO_TAIL, rel=4 * math.sqrt(0.03 / 1e7))
    run = betta.CMC(shape=SHAPES, n=200, K=400)
    run.compRelEff(mu, kappa=0.005)
    # No count of 200 crude draws is within 0.5% of μ, so exp(LR) is CMC's rate of misses.
    assert np.exp(lr[:, 1]).mean() == pytest.approx(
        math.exp(run.relEff), abs=4 * math.sqrt(1 / 800)
    )


def test_lr_is_minus_infinity_where_cmc_never_misses():
    model = tailsum.Model(map(tailsum.Pareto, np.linspace(1, 2, 10, endpoint=False)))
    mu = tailsum.estimate(model, 1e5).probability
    assert betta.compute_relative_efficiency(mu, c=1e5, kappa=0.5) == -math.inf


@pytest.mark.parametrize(
    ("sweep", "last_shapes", "thresholds", "trials"),
    [
        (betta.compRelEffVarC, (1, 2.8), range(100, 1001, 100), 50),
        (betta.compute_relative_efficiency_variiable_c, (1, 2.8), range(100, 1001, 100), 20),
        (betta.compRelEffVarShape, (1, 4.6), [100] * 4, 50),
        (betta.compute_relative_efficiency_variable_shape, (1, 4.6), [100] * 4, 20),
        (lambda: betta.compRelEffVarShapeVarMin(c=50), (2.5, 3.4), [50] * 4, 50),
    ],
)
def test_sweeps_cover_bettas_grids(monkeypatch, sweep, last_shapes, thresholds, trials):
    monkeypatch.setattr(
        curves, "_curve", lambda shapes, _, kappa, c, **counts: (shapes, c, kappa, counts)
    )
    calls = sweep()
    assert [call[1] for call in calls] == list(thresholds)
    assert calls[-1][0] == pytest.approx(np.linspace(*last_shapes, 10))
    assert calls[-1][2:] == (0.005, {"replicates": 20, "trials": trials})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: betta.CMC(n=2.5), "n must be a whole number"),
        (lambda: betta.CMC().cmc(), "call take_sample"),
        (lambda: betta.CMC(shape=[-1]).take_sample(), "alpha must be above 0"),
        (lambda: betta.CMC(shape=[1, 2], scale=[1]).take_sample(), "2 shapes but 1 scales"),
        (lambda: betta.CMC(n=1e12).take_sample(), "at most 268,435,456 values"),
        (lambda: betta.CMC().compRelEff(0), "mu must be a probability"),
        (lambda: betta.compute_relative_efficiency(0.1, kappa=2), "kappa"),
        (lambda: betta.monte_carlo_estimate([1, 2], 1), "a row for each factor"),
        (lambda: betta.monte_carlo_estimate([[math.nan]], 1), "NaN"),
        (lambda: betta.ConditionalMonteCarlo([stats.t(3)], "a").sample(), "random_state"),
        (
            lambda: betta.ConditionalMonteCarlo([stats.t(3)]).conditional_monte_carlo(
                [[1], [2]], 1
            ),
            "2 rows for 1 factors",
        ),
    ],
)
def test_wrong_arguments_are_refused(call, message):
    with pytest.raises(tailsum.TailsumError, match=message):
        call()


def test_laws_that_can_tie_for_the_largest_are_refused():
    pair = betta.ConditionalMonteCarlo([stats.poisson(1)] * 2, random_state=1)
    with pytest.raises(tailsum.TailsumError, match="can tie for the largest"):
        pair.conditional_monte_carlo(pair.sample(5), c=3)
