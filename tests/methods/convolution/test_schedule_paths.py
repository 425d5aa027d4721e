"""The short cuts of the schedule and of tables: each is switched off, to show the harm."""

import logging
import math
from typing import NamedTuple

import numpy as np
import pytest
from scipy import special, stats

import tailsum
from tailsum import (
    GPD,
    Compound,
    Empirical,
    Gamma,
    LogNormal,
    Mixture,
    Model,
    Normal,
    Pareto,
    Poisson,
)
from tailsum.errors import Unresolved
from tailsum.methods.convolution import computed, schedule, tail
from tailsum.methods.convolution.lattice import kinks
from tailsum.methods.convolution.lattice.curve import LatticeCurve
from tailsum.methods.convolution.law import Law
from tailsum.methods.curve import Bounded
from tailsum.methods.request import Request

OFF = math.inf
PANELS = 10**6
"""The work that a call for panels counts as. They are not made."""


def count(mean, claim):
    return Compound(Poisson(mean), Empirical(claim) if isinstance(claim, list) else claim)


class Question(NamedTuple):
    """The quantile at the tail `at` and the excess over it; or, above 1, the tail at `at`."""

    model: object
    at: float
    rtol: float | None = None
    points: int = 1


@pytest.fixture
def ask(monkeypatch):
    """Gives the largest relative error, and the work in points of lattices and of tables."""
    work = []

    def counted(owner, name, size):
        call = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a: (work.append(size(*a)), call(*a))[1])

    def no_panels(*_):
        work.append(PANELS)
        yield from ()
        return True

    counted(LatticeCurve, "_log_transform", lambda lattice, _: lattice.size)
    counted(computed._Table, "_at", lambda _, x: 16 * x.size)
    counted(computed._Table, "law", lambda table, _: 16 * table._steps.places.size)
    monkeypatch.setattr(schedule.Schedule, "_panels", no_panels)
    monkeypatch.setattr(schedule, "_LARGE", 2**18)

    def ask(question):
        work.clear()
        request = Request.checked(None, None, question.rtol, 0, None, False, question.points)
        curve = tail.ConvolvedCurve(Model([question.model]).tree, request)
        try:
            at = np.array([question.at])
            found = [curve.sf(at) if question.at > 1 else curve.isf(at)]
            found += [curve.stop_loss(found[0].value)] if question.at < 1 else []
        except Unresolved:
            return math.inf, sum(work)
        return max((error / value).item() for value, error in found), sum(work)

    return ask


def each(*rows):
    return pytest.mark.parametrize(
        ("owner", "name", "off", "question"), rows, ids=[row[1] for row in rows]
    )


def mixed(law):
    """A total that needs a table."""
    return Mixture([law, Gamma(1)])


CAPPED, ODD = Gamma(1).layer(0, 1.5), np.sqrt([2, 3, 5, 7, 11])
HEAVY = Question(mixed(count(3, Pareto(1.3))), 0.005, 1e-4)
AT_A_KINK = Question(count(1, CAPPED), 3 * (1 - 1e-8), 1e-5)
SHOCKED = Question(mixed(Model([count(8, Gamma(2))], Gamma(12, scale=1 / 12))), 0.005, 1e-3)
LUMPS = Mixture([Empirical(ODD[:3]), Gamma(1)], [0.9, 0.1])
AMOUNTS = mixed(Empirical(np.sqrt(np.arange(2, 22))))


@each(
    (tail, "_FIRST_LEVEL", 0, SHOCKED),
    (tail, "_MANY_POINTS", 0, Question(count(30, Gamma(2)), 90)),
    (computed._Table, "_weight", lambda _, x: np.ones_like(x), HEAVY),
    (computed, "_STRIDES", 1, SHOCKED),
    (computed, "_EASE", 1, Question(mixed(count(2, CAPPED)), 0.005, 1e-5)),
    (computed, "_LIGHTEST", 0, Question(mixed(count(1, mixed(Empirical(ODD)))), 0.005, 1e-3)),
    (schedule, "_OF_TABLES", 0, Question(count(3, Gamma(1)).layer(2, 4) + count(1, CAPPED), 0.005)),
    (schedule, "_ZOOM", 1, Question(mixed(count(2, CAPPED)), 0.005)),
    (schedule, "_BESIDE", 0, AT_A_KINK),
    (kinks, "_OFFSETS", kinks._OFFSETS // 16, AT_A_KINK),
    (schedule, "_FEW_POINTS", 0, Question(count(30, Gamma(2)), 0.001, points=99)),
    (schedule, "_LOOSE", 1e-3, Question(count(3, Gamma(2)), 9, 1e-6, points=99)),
    (schedule, "_FAIR", 0, Question(count(3, AMOUNTS), 11.1)),
    (schedule, "_MANY_BREAKS", 1e9, Question(Compound(10, CAPPED), 11.2, points=99)),
    (schedule, "_MANY_AMOUNTS", OFF, Question(count(9, AMOUNTS), 35.1, 1e-9)),
    (schedule, "_MANY_LUMPS", OFF, Question(count(40, LUMPS), 71.1, 1e-9)),
    (schedule, "_BOUNDED", (), Question(Model([count(3, CAPPED)], Gamma(2)), 50, 1e-5)),
    (
        schedule,
        "_MANY_SUMS",
        OFF,
        Question(Model([count(1e3, LogNormal(k / 50, 1)) for k in range(40)]), 0.01, points=99),
    ),
)
def test_without_it_the_work_grows_by_a_third(owner, name, off, question, ask, monkeypatch):
    error, work = ask(question)
    assert error <= max(question.rtol or 0, 1e-5)
    monkeypatch.setattr(owner, name, off)
    assert ask(question)[1] > 4 / 3 * work


@each(
    (computed, "_SHARE", 1, HEAVY),
    (computed, "_SURE", OFF, Question(mixed(count(30, Pareto(1.3))), 0.005, points=99)),
)
def test_without_it_the_error_doubles(owner, name, off, question, ask, monkeypatch):
    monkeypatch.setattr(computed, "_THOROUGH", computed._SKETCH)  # Or they would take seconds.
    error, _ = ask(question)
    monkeypatch.setattr(owner, name, off)
    assert ask(question)[0] > 2 * error


def test_large_lattices_come_before_panels_where_middling_ones_get_near(ask, monkeypatch):
    question = Question(count(3, CAPPED), 4.505, 2e-7)
    monkeypatch.setattr(schedule, "_MEDIUM", schedule._SMALL)
    assert ask(question)[1] < PANELS
    monkeypatch.setattr(schedule, "_NEARLY", 0)
    assert ask(question)[1] > PANELS


def test_a_first_quantile_takes_no_panels_and_a_long_row_of_them_does(caplog):
    caplog.set_level(logging.DEBUG, "tailsum.convolution")
    law = tailsum.distribution(count(30, Gamma(2)))
    counts = range(1, 150)
    for number, level in enumerate([0.999, 0.99, 0.98, 0.97, 0.96]):
        tails = stats.gamma.sf(law.ppf(level), [2 * n for n in counts])
        assert tails @ stats.poisson.pmf(counts, 30) == pytest.approx(1 - level, rel=1e-9)
        assert ("panels" in caplog.text) == (number == 4)


def test_panels_of_plain_laws_are_made_once_and_with_a_margin(caplog, monkeypatch):
    caplog.set_level(logging.DEBUG, "tailsum.convolution")
    x = np.array([5.0, 100.0])
    allowed = 1e-9 * stats.gamma(3.5).sf(x)
    assert (tailsum.distribution(Gamma(1.5) + Gamma(2)).sf_error(x) < allowed).all()
    assert "down to 1e-16" not in caplog.text
    monkeypatch.setattr(schedule, "_PANEL_MARGIN", 1)
    assert (tailsum.distribution(Gamma(1.5) + Gamma(2)).sf_error(x) > allowed).all()


def test_parts_that_are_too_rough_under_a_table_are_left_to_a_simulation(monkeypatch):
    curve = tail.ConvolvedCurve((mixed(count(1, Gamma(1))) + Gamma(1)).tree)
    var = curve.isf(level := np.array([0.01]))
    monkeypatch.setattr(tail, "middle", lambda _: np.array([[1.0], [5e-4 * var.value.item()]]))
    assert curve.parts(var, level, [0]).value == 1
    monkeypatch.setattr(tail, "_PARTS_LIMIT", 0)
    with pytest.raises(Unresolved):
        curve.parts(var, level, [0])


def test_parts_at_a_rough_quantile_place_their_own():
    curve = tail.ConvolvedCurve((count(1, Gamma(1)) + count(3, Gamma(1))).tree)
    var = curve.isf(level := np.array([0.01])).value
    whole = var + curve.stop_loss(var).value / level
    part, error = curve.parts(Bounded(1.02 * var, 0.02 * var), level, [0])
    assert abs(part - whole / 4) <= error + 1e-9 < 1e-7


@pytest.mark.parametrize("x", [1.5, 3, 4.5])
def test_the_tail_and_the_excess_at_a_point_mass_are_their_series(x, caplog):
    """Of n capped claims, k are capped in an alternating sum, as the claims have no memory."""
    caplog.set_level(logging.DEBUG, "tailsum.convolution")

    def below(y):
        n, j, k = np.ogrid[:25, :25, :25]
        ways = special.comb(n, k) * special.comb(n - k, j) * (-1.0) ** j * np.exp(-1.5 * (j + k))
        room = y - 1.5 * (j + k)
        within = np.where(n > k, special.gammainc((n - k).clip(1), room.clip(0)), room >= 0)
        return np.sum(stats.poisson.pmf(n, 2) * ways * within)

    curve = tail.ConvolvedCurve(Model([count(2, CAPPED)]).tree)
    (value,), (error,) = curve.sf(np.array([x]))
    assert "across the kinks" in caplog.messages[-1]
    assert abs(value - 1 + below(x)) <= error < 1e-6 * value
    nodes, weights = np.polynomial.legendre.leggauss(12)
    area = sum(0.75 * weights @ [*map(below, a + 0.75 * (nodes + 1))] for a in np.arange(0, x, 1.5))
    (value,), (error,) = curve.stop_loss(np.array([x]))
    assert abs(value - (2 * -math.expm1(-1.5) - x + area)) <= error < 1e-6 * value


def test_no_tilt_reaches_past_the_survey_of_a_claim():
    """So far out, the tail is that of one claim."""
    claim, x = GPD(0.8), np.geomspace(1e9, 1e11, 9)
    with np.errstate(all="ignore"):
        law = Law(Model([count(30, claim)]).tree, schedule.Aim(1e-7, sketch=True))
        for point in x[:, None]:
            value, error = law.sf(point, 1e-12)
            assert abs(value - 30 * claim.sf(point)) <= error + 1e-6 * value


def test_the_mass_at_a_shifted_pole_is_not_lost(ask):
    claim = 0.75 * Model([stats.beta(1.97, 0.18, scale=111)]).layer(8, 7000)
    error, work = ask(Question(count(1, claim) + count(50, LogNormal(2, 1)), 1e-4))
    assert (error < 1e-6, work < PANELS) == (True, True)


def test_a_table_under_a_shock_of_a_few_sizes_starts_at_its_least_value(ask):
    total = Model([count(0.2, Gamma(1)), Empirical([9])], Empirical([0.9, 1.3]))
    error, work = ask(Question(mixed(total), 0.01, 1e-4))
    assert (error < 1e-4, work < PANELS) == (True, True)


def test_a_tail_past_the_last_listed_point_mass_is_not_called_exact():
    curve = tail.ConvolvedCurve(Model([count(1, [1]).layer(40, 9)], Empirical([1, 2])).tree)
    value, error = curve.sf(np.zeros(1))
    assert abs(value - stats.poisson(1).sf(40)) <= error


def test_a_shortfall_is_vouched_for_as_a_whole_and_not_by_its_small_excess():
    model = Compound(Empirical([0, 1, 2, 2]), Empirical([2500, 2840])) + Normal(scale=2.8)
    found, z = tailsum.risk(model, 0.99, rtol=1e-2), stats.norm.isf(0.08)
    assert not found.n
    assert abs(found.es - (5680 + 2.8 * stats.norm.pdf(z) / 0.08)) <= found.es_std_error


def test_a_nested_distribution_gives_the_same_bits_whatever_was_asked_before():
    model = mixed(count(2, Gamma(2))) + Gamma(1)
    fresh, used = tailsum.distribution(model, rtol=1e-4), tailsum.distribution(model, rtol=1e-4)
    used.ppf([0.3, 0.9999]), used.sf(25)
    assert (used.sf(9), used.ppf(0.99)) == (fresh.sf(9), fresh.ppf(0.99))
