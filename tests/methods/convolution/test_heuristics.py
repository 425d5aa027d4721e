"""Each short cut and safeguard of the engines, switched off to show its harm.

Work is counted, and never timed. The lattice's own are in `test_lattice_heuristics.py`.
"""

import math
from collections import Counter
from contextlib import suppress
from pkgutil import resolve_name

import numpy as np
import pytest
from scipy import special, stats

from tailsum import (
    GPD,
    Compound,
    Empirical,
    Gamma,
    LogNormal,
    Lomax,
    Model,
    NegativeBinomial,
    Normal,
    Pareto,
    Poisson,
)
from tailsum.errors import Unresolved
from tailsum.methods.convolution.enumeration import listed
from tailsum.methods.convolution.groups import common_unit, grouped, runs
from tailsum.methods.convolution.lattice.choice import Effort, Lattices
from tailsum.methods.convolution.lattice.curve import crossing
from tailsum.methods.convolution.law import Law
from tailsum.methods.convolution.panels.curve import PanelCurve
from tailsum.methods.convolution.panels.loops import LENGTH
from tailsum.methods.convolution.schedule import Aim
from tailsum.methods.convolution.shocked import ShockedLaw
from tailsum.methods.shock.mixing import Shocked

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

N = np.arange(1, 1500)
UNIFORMS = [stats.uniform(0, width) for width in (1, 0.3, 0.77, 0.13)]
COUNTED = {
    "rules": ("panels.accuracy.Budget.spend", lambda _, work: work),
    "passes": ("panels.fitting._sample", lambda *_: 1),
    "terms": ("panels.loops.add_shifted", lambda *given: given[4][:, LENGTH].sum()),
    "points": ("lattice.curve.LatticeCurve.__init__", lambda _, window, size, *rest: size),
    "values": ("law.Law._answer", lambda _, question, points, *rest: points.size),
}


def claims(mean, *values):
    return Compound(Poisson(mean), Empirical(values))


def groups(*terms):
    return grouped(Model(terms).tree.terms)


def panels(*terms, x=1.0, question="sf", depth=1e-16):
    return lambda: getattr(PanelCurve(groups(*terms), 1e-11, depth), question)(np.array([x]))


def shocked(term, shock, question, x, tolerance=None):
    def ask():
        law = ShockedLaw(Model([term], shock).tree, shock, Aim(tolerance))
        return getattr(law, question)(np.array([x]))[:2]

    return ask


@pytest.fixture
def replace(monkeypatch):
    """Sets a name within the package, to what a function makes of its present value."""

    def set_name(name, made):
        package = "tailsum.methods" + ("" if name.startswith("shock.") else ".convolution")
        monkeypatch.setattr(name := f"{package}.{name}", made(resolve_name(name)))

    return set_name


@pytest.fixture
def cost(replace):
    """Gives the work of each kind that a question takes, and the error that it leaves."""
    done = Counter()

    def counting(kind, amount):
        def counted(function, *given, **named):
            done[kind] += amount(*given)
            return function(*given, **named)

        return lambda function: lambda *given, **named: counted(function, *given, **named)

    def of(ask):
        done.clear()
        error = ask()[1].max()
        return Counter(done, error=error)

    for kind, (name, amount) in COUNTED.items():
        replace(name, counting(kind, amount))
    return of


def same(self, *_):
    return self


def no_floor(self, floor, curve=ShockedLaw._curve):
    return curve(self, 0.0)


def no_steps(curve, shock, steps):
    return Shocked(curve, shock)


def none_smooth(target, cells, accuracy):
    return np.zeros(cells.low.size, dtype=bool)


POLES, BOXES = panels(Gamma(0.05), Gamma(0.06)), panels(*UNIFORMS, Normal())
NARROW = panels(LogNormal(0, 1e-5), LogNormal(0, 2e-5), x=2, depth=1e-105)
MANY = panels(Compound(2**20, Normal()), x=2**12)
GEOMETRIC = panels(Compound(NegativeBinomial(1, 2), Gamma(1)))
STAIRS = shocked(claims(3, 1), Pareto(8), "sf", 6.4, 1e-6)
WIDE_SHOCK = shocked(Gamma(1) + Gamma(2), LogNormal(0, 1), "stop_loss", 12, 1e-6)
ROUGH_SHOCK = shocked(Gamma(1) + Gamma(2), Pareto(3), "sf", 9)
SAVINGS = {
    "tuning.LADDER": (np.ones(1), panels(Pareto(2), Lomax(3)), "passes", 2),
    "tuning.TRIM": (math.inf, panels(Normal(), Normal(loc=1e4, scale=1e-3)), "rules", 1.2),
    "tuning.LAST_TERM": (0, panels(Gamma(1), Empirical([1, 2, 4])), "terms", 1.5),
    "tuning.GRAIN": (0, NARROW, "rules", 5),
    "tuning.LOOSEST_MISFIT": (1e300, POLES, "error", 1.3),
    "tuning.STEEPEST": (math.inf, panels(Normal(), x=10, depth=1e-105), "error", 100),
    "panels.accuracy.Accuracy.repeated": (same, MANY, "error", 2),
    "panels.curve._smooth_first": (lambda law: 0, BOXES, "rules", 2),
    "panels.algebra.is_smooth": (none_smooth, BOXES, "rules", 1.3),
    "panels.atoms.Atoms.pruned": (same, panels(claims(2, 1, 2)), "rules", 10),
    "panels.counts._WHOLE": (0, GEOMETRIC, "rules", 1.2),
    "tuning.SHOCK_FLOORS": ((0,), shocked(claims(300, 1), Pareto(8), "sf", 640, 1e-6), "points", 2),
    "shocked.ShockedLaw._curve": (no_floor, WIDE_SHOCK, "points", 2),
    "shocked.Shocked": (no_steps, STAIRS, "values", 3),
    "shock.expectation._NEGLIGIBLE": (0, ROUGH_SHOCK, "values", 1.5),
}


@pytest.mark.parametrize("name", SAVINGS)
def test_a_short_cut_saves_work_or_digits(name, replace, cost):
    off, ask, kind, times = SAVINGS[name]
    with_it = cost(ask)[kind]
    replace(name, lambda _: off)
    assert cost(ask)[kind] > times * with_it > 0


def listing(term, x):
    return lambda: listed(groups(term)).sf(np.array([x]))


SAFEGUARDS = {
    "tuning.LAYER": (
        1e-300,
        panels(Gamma(1), Gamma(1, scale=1e-6), x=3),
        math.exp(-3) / (1 - 1e-6),
    ),
    "tuning.FAR_BODY": (math.inf, panels(LogNormal(0, 1e-5), -LogNormal(0, 1e-5), x=0), 0.5),
    "tuning.SINGULAR_MISFIT": (math.inf, panels(Gamma(0.1), Gamma(0.3)), stats.gamma(0.4).sf(1)),
    "panels.counts._busiest": (
        lambda mean, depth: mean,
        panels(Compound(Poisson(1), Gamma(1)), x=130, depth=1e-50),
        stats.poisson(1).pmf(N) @ special.gammaincc(N, 130),
    ),
    "panels.leaves._FAR": (
        math.inf,
        panels(stats.levy(), stats.levy(), x=1e250, depth=1e-130),
        special.erf((2 / 1e250) ** 0.5),
    ),
    "panels.excess.Excess._far_end": ((0, 0, 0), panels(Lomax(1.1), x=0, question="stop_loss"), 10),
    "shocked.ShockedLaw._atom_between": (
        lambda *_, floor: None,
        shocked(claims(1, 1), Empirical(np.linspace(1, 2, 201)), "isf", 0.01),
        4 * 1.54,
    ),
    "tuning.FEW_AMOUNTS": (0, listing(claims(2, 1), 25), stats.poisson(2).sf(25)),
    "tuning.MAX_GRID": (0, listing(claims(2000, 1), 2100), stats.poisson(2000).sf(2100)),
}


@pytest.mark.parametrize("name", SAFEGUARDS)
def test_a_safeguard_keeps_a_value_right(name, replace):
    off, ask, truth = SAFEGUARDS[name]
    value, error = ask()
    assert abs(value - truth) <= error <= 1e-9 * truth
    replace(name, lambda _: off)
    with suppress(Unresolved):
        value, error = ask()
        assert not abs(value - truth) <= error <= 1e-9 * truth


@pytest.mark.parametrize(
    ("name", "off", "ask", "complaint"),
    [
        ("measure.Measure.normalised", same, panels(Compound(2**26, Normal())), "went missing"),
        ("fitting.Target.grains", lambda self, _: self.grain, panels(GPD(-3)), "does not add up"),
    ],
)
def test_without_a_safeguard_the_loss_of_mass_is_noticed(name, off, ask, complaint, replace):
    ask()
    replace(f"panels.{name}", lambda _: off)
    with pytest.raises(Unresolved, match=complaint):
        ask()


def test_the_odd_null_rule_covers_where_the_even_one_vanishes(replace):
    lattices = Lattices(groups(claims(1, 1)), 0.0, 1e-9, LogNormal(0, 0.1), False)
    *_, curve = lattices.refined(3.0, level=False, effort=Effort(512, last=True))
    x, counts = np.linspace(0.5, 3, 1000), N[:30]
    truth = stats.lognorm(0.1).sf(x[:, None] / counts) @ stats.poisson(1).pmf(counts)
    values, errors = curve.sf(x)
    assert (abs(values - truth) <= errors).all()
    replace("lattice.shocked._odd", lambda _: same)
    assert (abs(values - truth) > curve.sf(x)[1]).any()


# The rest have no switch, so each is held to what it alone achieves.


def test_taking_the_largest_range_first_lets_the_quadrature_skip_others(cost):
    assert cost(panels(Compound(Poisson(1e-3), Lomax(2))))["rules"] < 36_000


def test_a_pole_away_from_0_is_fitted_about_0():
    value, error = panels(Gamma(0.3, loc=5), Gamma(0.2, loc=-2), x=4)()
    assert abs(value - stats.gamma(0.5).sf(1)) <= error < 1e-10


def test_a_tail_that_is_not_yet_a_power_is_cut_off_and_not_continued():
    value, error = panels(LogNormal(0, 3), x=0, question="stop_loss")()
    assert abs(value - math.exp(4.5)) <= error < 1e-10 * value


def test_a_rough_shock_spreads_point_masses_into_the_density():
    law = ShockedLaw(Model([claims(3, 1)], Pareto(8)).tree, Pareto(8), Aim())
    truth = stats.poisson(3).pmf(N) @ (stats.pareto(8).pdf(6.4 / N) / N)
    assert law.pdf(np.array([6.4])) == pytest.approx(truth, rel=1e-7)


def test_a_shortfall_is_read_from_the_lattice_that_placed_its_quantile(cost):
    law = Law(Model([Compound(Poisson(100), LogNormal(0, 2))]).tree, Aim(1e-6, whole=False))
    var = law.isf(np.array([0.005]))[0]
    assert cost(lambda: law.stop_loss(var))["points"] == 0


def test_a_lumpy_laws_quantile_is_judged_in_x(cost):
    law = Law(Model([Compound(3, Gamma(1).layer(limit=2))]).tree, Aim(5e-6, whole=False))
    assert cost(lambda: law.isf(np.array([0.005])))["points"] < 50_000


def test_the_search_for_a_quantile_does_not_go_to_and_fro_across_a_point_mass():
    def tail(x):
        return np.exp(-x - 0.02 * (x >= 1))

    levels, ends = np.exp(-np.linspace(1.001, 1.019, 20)), np.array([0.0, 3.0])
    assert (crossing(tail, tail, np.ones_like, levels, ends, 0.1) == 1).all()


@pytest.mark.parametrize(("places", "unit"), [([2 / 7, 5 / 7], 1 / 7), ([0.31, 1.07], 0.01)])
def test_a_unit_is_found_that_is_finer_than_the_least_gap(places, unit):
    assert common_unit([np.array(places)]) == pytest.approx(unit, rel=1e-14)


def test_a_run_of_equal_places_keeps_its_middle_one():
    assert runs(1 + np.array([4e-16, -4e-16, 0]), np.full(3, 1e-15))[2] == 1


def test_a_lattice_is_tilted_close_to_a_counts_pole_though_the_claims_have_one_too(cost):
    law = Law(Model([Compound(NegativeBinomial(200, 4000), Gamma(0.05))]).tree, Aim(whole=False))
    truth = stats.nbinom(200 / 19, 0.05).pmf(n := np.arange(1, 9000)) @ special.gammaincc(
        n / 20, 120
    )
    assert cost(lambda: law.sf(np.array([120.0])))["rules"] == 0
    value, error = law.sf(np.array([120.0]))
    assert abs(value - truth) <= error < 1e-9 * truth


def test_the_excess_over_0_of_claims_takes_no_engine(cost):
    model = Model([Compound(NegativeBinomial(0.5, 50), Gamma(2))], Empirical([1, 2]))
    law, x = Law(model.tree, Aim()), np.array([0.0, -1.0])
    assert cost(lambda: law.stop_loss(x))["values"] == 0
    assert law.stop_loss(x)[0] == pytest.approx([1.5, 2.5], rel=1e-13)
