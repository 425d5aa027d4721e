import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tailsum import (
    ClaytonCopula,
    GumbelCopula,
    Model,
    NormalCopula,
    Pareto,
    StudentTCopula,
    TailsumError,
)
from tailsum.kernel.copulas import gumbel

MATRIX = [[1, 0.6, -0.3], [0.6, 1, 0.1], [-0.3, 0.1, 1]]
COPULAS = [
    NormalCopula(MATRIX),
    StudentTCopula(4, MATRIX),
    GumbelCopula(2.5),
    GumbelCopula(1.2, survival=True),
    ClaytonCopula(2),
    ClaytonCopula(0.5, survival=True),
]
N = 2**15


def given(copula, lead, tails, seed=1):
    generator = np.random.default_rng(seed)
    scores, uniforms = generator.standard_normal((3, N)), generator.random((3, N))
    extras = stats.norm.ppf(uniforms) if isinstance(copula, StudentTCopula) else uniforms
    found = copula._draw(lead, tails, scores, extras)
    found[lead, np.arange(N)] = tails
    return found


def statsmodels_draws(copula):
    from statsmodels.distributions.copula import api

    if isinstance(copula, NormalCopula):
        theirs = api.GaussianCopula(np.array(MATRIX), k_dim=3)
    elif isinstance(copula, StudentTCopula):
        theirs = api.StudentTCopula(np.array(MATRIX), df=copula.df, k_dim=3)
    else:
        theirs = getattr(api, type(copula).__name__)(copula.theta, k_dim=3)
    draws = theirs.rvs(N, rng=np.random.default_rng(2))
    return 1 - draws if copula.survival else draws


@pytest.mark.parametrize("copula", COPULAS, ids=repr)
def test_draws_given_any_lead_agree_with_statsmodels_in_the_body(copula):
    generator = np.random.default_rng(3)
    tails = given(copula, generator.integers(3, size=N), generator.random(N) - 0.5)
    ours, theirs = np.where(tails > 0, 1 - tails, -tails).T, statsmodels_draws(copula)
    corners = np.stack(np.meshgrid(*[[0.1, 0.5, 0.9, 1.0]] * 3), axis=-1).reshape(-1, 1, 3)
    first, second = ((draws <= corners).all(axis=2).mean(axis=1) for draws in (ours, theirs))
    assert (np.abs(first - second) <= 4.5 * np.sqrt((first + second) * (1 - first) / N)).all()


@pytest.mark.parametrize("tail", [1e-12, -1e-12])
@pytest.mark.parametrize("copula", COPULAS, ids=repr)
def test_far_out_the_draws_follow_the_conditional_tails_which_come_from_derivatives(copula, tail):
    tails = given(copula, np.ones(N, np.int64), np.full(N, tail))
    for levels in copula._conditional_tails(tails, tails)[[0, 2]]:
        assert stats.kstest(levels, "uniform").pvalue > 1e-4


@pytest.mark.parametrize("theta", [1.0, 1 + 1e-9, 1.01, 2.0, 1000.0])
def test_gumbels_newton_steps_solve_their_equation_from_any_state(theta):
    first, target = (
        grid.ravel()
        for grid in np.meshgrid(np.geomspace(1e-280, 690, 300), np.geomspace(1e-9, 690, 99))
    )
    hazards = np.array([target, target])
    gumbel(theta, np.zeros_like(first), first, hazards, np.zeros_like(hazards))
    with np.errstate(over="ignore"):
        step = np.logaddexp(0, theta * np.log(hazards[1] / first)) / theta
    np.testing.assert_allclose((theta - 1) * step + first * np.expm1(step), target, rtol=1e-9)


def test_a_negative_multiple_turns_the_copula_over():
    model = Model([Pareto(2), Pareto(3)], copula=GumbelCopula(2))
    assert (-model).copula == GumbelCopula(2, survival=True)
    assert (2 * model).copula == model.copula
    assert (-model).tree == -model.tree


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: NormalCopula(1.2), "correlation must be from -1 to 1, got 1.2"),
        (lambda: NormalCopula("0.3"), "correlation must be a number"),
        (lambda: NormalCopula([0.3, 0.2]), "row 1 of correlation must be a list"),
        (lambda: NormalCopula([[1, 0.3], [0.3]]), "2 rows, and row 2 has 1"),
        (lambda: NormalCopula([[1, np.nan], [0, 1]]), r"correlation \(1, 2\) must be finite"),
        (lambda: NormalCopula([[4, 1], [1, 9]]), "1 on its diagonal, but row 1, column 1 is 4"),
        (lambda: NormalCopula([[1, 30], [30, 1]]), "from -1 to 1, but row 1, column 2 is 30"),
        (lambda: NormalCopula([[1, 0.3], [0, 1]]), "column 2 is 0.3 and row 2, column 1 is 0"),
        (lambda: NormalCopula([[1, 1, 0], [1, 1, 1], [0, 1, 1]]), "least eigenvalue is -0.414"),
        (lambda: StudentTCopula(0.3, 4), "df must be from 1 to"),
        (lambda: GumbelCopula(0.5), "theta must be from 1 to 1000, got 0.5"),
        (lambda: ClaytonCopula(2, survival="yes"), "survival must be true or false"),
        (lambda: Model([Pareto(2)] * 2, copula=NormalCopula(MATRIX)), "3 × 3, for 2 entries"),
        (lambda: Model([Pareto(2)] * 3, copula=NormalCopula(-0.6)), "the least is -0.5"),
        (lambda: Model([Pareto(2)] * 501, copula=GumbelCopula(2)), "500 entries at most"),
        (lambda: Model([Pareto(2)] * 2, copula=0.3), "copula must be one of tailsum's"),
    ],
)
def test_a_wrong_copula_is_refused_with_its_cause(build, message):
    with pytest.raises(TailsumError, match=message):
        build()


def test_a_labelled_matrix_in_another_order_than_the_entries_is_refused():
    copula = NormalCopula(pd.DataFrame(MATRIX, index=list("abc"), columns=list("abc")))
    assert Model([Pareto(2, name=name) for name in "abc"], copula=copula).copula == COPULAS[0]
    with pytest.raises(TailsumError, match="in their own order"):
        Model([Pareto(2, name=name) for name in "bac"], copula=copula)
