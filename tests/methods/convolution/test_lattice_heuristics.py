"""Each safeguard and shortcut of the lattices, switched off on a sum that needs it."""

import math
from typing import NamedTuple

import numpy as np
import pytest
from scipy import stats

from tailsum import (
    GPD,
    Binomial,
    Compound,
    Empirical,
    Gamma,
    LogNormal,
    Mixture,
    Model,
    Normal,
    Pareto,
    Poisson,
    StudentT,
)
from tailsum.errors import Unresolved
from tailsum.methods.convolution.enumeration import listed
from tailsum.methods.convolution.groups import grouped
from tailsum.methods.convolution.lattice import aliasing, choice, claims, curve, stencil, window
from tailsum.model.model import checked_model

OFF = math.inf


def count(mean, claim):
    return Compound(Poisson(mean), Empirical(claim) if isinstance(claim, list) else claim)


class Question(NamedTuple):
    """The tail at x = `goal`, or where it falls to that `level`."""

    model: object
    goal: float
    tolerance: float = 1e-5
    level: bool = False
    listing: bool = False
    points: int = 2**14


class Found(NamedTuple):
    tail: float
    error: float
    work: int
    """The points of all lattices, and those at which a density was computed or spread; and
    about those of Chernoff's bounds."""


@pytest.fixture
def ask(monkeypatch):
    work = []

    def counted(owner, name, size):
        call = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a: (work.append(size(*a)), call(*a))[1])

    counted(curve.LatticeCurve, "_log_transform", lambda lattice, _: lattice.size)
    counted(stencil, "transform", lambda turns, *_: turns.size)
    counted(claims.Claim, "_densities", lambda _, starts, __: 16 * starts.size)
    counted(window.Window, "_cumulants", lambda w, *_: 30 * w.outline.claims[0].survey.places.size)

    def ask(question):
        work.clear()
        tree, goal = checked_model(question.model).entries, question.goal
        groups, shock = grouped(tree.terms), tree.dependence.multiplier
        low = sum(term.support[0] for term in tree.terms)
        with np.errstate(all="ignore"):
            try:
                *_, best = choice.Lattices(groups, low, question.tolerance, shock, True).refined(
                    goal,
                    level=question.level,
                    effort=choice.Effort(question.points),
                    listing=listed(groups) if question.listing else None,
                )
            except Unresolved:
                return Found(math.nan, math.inf, sum(work))
            tail, error = best.sf(
                best.isf(np.array([goal])) if question.level else np.array([goal])
            )
        return Found(tail.item(), error.item(), sum(work))

    return ask


def each(*rows):
    return pytest.mark.parametrize(
        ("module", "name", "off", "question"), rows, ids=[row[1] for row in rows]
    )


COMB = Question(count(200, Normal(loc=1, scale=0.003)), 237)
AMOUNTS = Question(count(300, [1, 370, 1500]), 187_000, 1e-7)
LOANS = Model([Compound(Binomial(1, 0.2), Empirical([k])) for k in range(100, 140, 3)])
POLE = count(3, GPD(-2))
TWO_POLES = count(3, Mixture([GPD(-2), GPD(-2, scale=2)]))
TWO_WAY = Pareto(1.5) - Pareto(2.5)


@each(
    (claims, "_STEPS_PER_PANEL", 1e9, Question(LogNormal(0, 0.1) + LogNormal(0, 3), 2270)),
    (curve, "CHECK_MARGIN", 1, Question(count(8, Gamma(1).layer(0, 1.5)), 6, 1e-7)),
    (window, "_PAST_CUT", 1, Question(TWO_WAY, 32.6)),
    (aliasing, "_NARROW", 0, COMB),
    (aliasing, "_ROUND_UNITS", np.empty(0), COMB),
    (aliasing, "_LEAST_SHARE", OFF, AMOUNTS),
    (aliasing, "_STEPS_TO_SEE", 1e-9, AMOUNTS),
)
def test_without_it_the_error_is_understated(module, name, off, question, ask, monkeypatch):
    closer = max(question.tolerance / 1e3, 1e-11)
    truth = ask(question._replace(tolerance=closer, points=2**16, listing=name == "CHECK_MARGIN"))
    found = ask(question)
    assert abs(found.tail - truth.tail) <= found.error + truth.error
    monkeypatch.setattr(module, name, off)
    found = ask(question)
    assert abs(found.tail - truth.tail) > found.error + truth.error


@each(
    (claims, "_POLE_MASS", OFF, Question(count(3, Gamma(0.02)), 1.7)),
    (claims, "_DUST", 0, Question(count(3, Gamma(0.02)), 1.7)),
    (claims, "_CUTS", np.linspace(0, 1, 5), Question(POLE, 2.99)),
    (claims, "_NEAR_POLE", 0, Question(TWO_POLES, 5.15, 1e-10)),
    (curve, "_FILTER", 0, Question(count(3, Gamma(0.3)), 0.005, level=True)),
    (curve, "_FINER", 2, Question(count(5, [1, 3701, 2999]), 77_400, listing=True)),
    (curve, "_ABOVE_NOISE", 0, Question(count(5, Normal(loc=0.2)), 1e-60, level=True)),
    (
        curve,
        "_LOG_NOISE",
        -OFF,
        Question(Model([count(10, Gamma(2))], Gamma(25, scale=0.04)), 0.005, level=True),
    ),
    (choice, "_EXACT_ROOM", 1, Question(count(5, [1, 3701, 2999]), 10_400, 1e-7)),
    (
        choice,
        "_SHOCK_SLACK",
        0,
        Question(Model([count(2, Gamma(2)), Empirical([-50])], Gamma(25, scale=0.04)), -40),
    ),
    (window, "_RARE", 0, Question(StudentT(1.5) + StudentT(1.5), 28.6)),
    (window, "_PAST_TOP", 1, Question(count(100, LogNormal(0, 2)), 4.42e6)),
    (window, "_PERIOD_MARGIN", 1, Question(count(5, Gamma(400)), 11_000)),
)
def test_without_it_the_tolerance_is_missed(module, name, off, question, ask, monkeypatch):
    found = ask(question)
    allowed = question.tolerance * found.tail
    assert found.error <= 1.01 * allowed
    monkeypatch.setattr(module, name, off)
    assert not ask(question).error <= 5 * allowed


@each(
    (claims, "LEAST_BOOK", OFF, Question(LOANS, 0.005, level=True)),
    (claims, "_SURVEY_ATOMS", OFF, Question(count(900, np.geomspace(1, 9, 9999).tolist()), 3600)),
    (curve, "_LEAST_MASS", 0, Question(Normal() + Normal(), 1e-60, level=True)),
    (choice, "_GENTLE", 1e30, Question(Normal() + Normal(), 23.2)),
    (choice, "_HOPELESS", OFF, Question(count(0.01, Pareto(1.2)), 46.5, 1e-10)),
    (choice, "_HOPELESS_DROP", OFF, Question(TWO_WAY, 0.202, 1e-7)),
    (choice, "_FARTHEST_QUICKLY", 1e300, Question(Pareto(1.5) + Pareto(2.5), 1e12, 1e-7)),
    (choice, "_MAX_TURNS", 1e4, Question(count(30, Normal(loc=1, scale=0.01)), 0.005, level=True)),
    (choice, "_KINKED", OFF, COMB._replace(goal=0.999, level=True)),
    (choice, "_ZOOM_FROM", OFF, Question(count(10, Pareto(0.5)), 4.95)),
    (choice, "_GAIN", 1e100, Question(count(4000, [1, 37, 500]), 1e-4, 1e-10, level=True)),
    (
        choice,
        "_CLEAR",
        1,
        Question(Model([count(10, Gamma(2))], Gamma(25, scale=0.04)), 71.4, 1e-10),
    ),
    (
        choice,
        "_SHOCK_STEPS",
        1e-9,
        Question(Model([count(2, Gamma(2)), -count(40, Gamma(2))], Gamma(25, scale=0.04)), -167),
    ),
    (window, "_PERIODS", (2.2, 2.2), Question(Normal(scale=1e-3) + Gamma(0.5), 7.57, 1e-10)),
)
def test_without_it_the_work_grows_by_a_third(module, name, off, question, ask, monkeypatch):
    work = ask(question).work
    monkeypatch.setattr(module, name, off)
    assert ask(question).work > 4 / 3 * work


def test_ripples_that_are_lost_in_rounding_are_not_bounded(ask, monkeypatch):
    question = Question(count(900, Mixture([Empirical([1, 2**0.5]), Gamma(2)])), 1600)
    bounded = []
    monkeypatch.setattr(curve, "ripple_width", lambda *_: bounded.append(True) or 1.0)
    found = ask(question)
    assert not bounded
    monkeypatch.setattr(curve, "_LOG_DIGITS", OFF)
    assert ask(question).error == pytest.approx(found.error)
    assert bounded


def test_the_error_holds_what_the_stencil_misses_of_a_steep_tail():
    """The check cannot show it, as it sees the tail once the tilt has flattened it."""
    lattices = choice.Lattices(grouped([Normal(), Normal()]), -math.inf, 1e-5, None, True)
    with np.errstate(all="ignore"):
        *_, lattice = lattices.refined(20.0, level=False, effort=choice.Effort(2**14))
    tilt, x = lattice.window.tilt, 19 + lattice.step * np.array([0.0, 0.3, 0.6])
    values, errors = lattice.read((np.exp(-tilt * lattice.places), 0 * lattice.places[::2]), x)
    missed = np.abs(values - np.exp(-tilt * x))
    assert errors.max() / 100 < missed.max()
    assert (missed <= errors).all()


def test_first_edges_near_the_least_value_save_a_round_of_division(ask, monkeypatch):
    question = Question(count(100, LogNormal(0, 2)), 0.01, 1e-7, level=True)
    monkeypatch.setattr(claims, "_MAX_ROUNDS", 1)
    assert ask(question).error < 1e-9
    monkeypatch.setattr(claims, "_INWARD", np.empty(0))
    assert ask(question).error == math.inf


def test_the_check_sees_the_aliasing_of_a_densitys_own_nodes(ask):
    """Beside point masses, whose transform never decays, it falls only as the step."""
    amounts, rates, blur = np.array([35e3, 40e3, 72.5e3]), np.array([0.06, 0.94, 2.27]), 4425
    claim = Empirical(amounts, rates / rates.sum())
    model, x = count(rates.sum(), claim) + Normal(scale=blur), 1_239_126
    n = np.indices([12, 40, 45]).reshape(3, -1).T
    truth = stats.poisson.pmf(n, rates).prod(axis=1) @ stats.norm.sf((x - n @ amounts) / blur)
    found = ask(Question(model, x, 1e-7, points=3 * 2**17))
    assert abs(found.tail - truth) <= found.error / 2
