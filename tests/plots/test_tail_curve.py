import numpy as np
import pypdf
import pytest

from tailsum import (
    Compound,
    Estimate,
    Gamma,
    Model,
    Normal,
    NormalCopula,
    Pareto,
    Poisson,
    TailsumError,
    estimate,
)
from tailsum.plots.style import write_figure
from tailsum.plots.tail_curve import curve_points, draw_tail_curve

HEAVY = Model([Pareto(1), Pareto(2)])


def lines(figure):
    return {line.get_label().partition(":")[0]: line for line in figure.axes[0].lines}


@pytest.mark.parametrize(
    ("xs", "ends"),
    [([100], (10, 100)), ([1e6, 10], (10, 1e6)), ([0], (-1, 0)), ([-5, 5], (-5, 5))],
)
def test_the_curve_spans_the_thresholds(xs, ends):
    points = curve_points(xs)
    assert (points[0], points[-1]) == ends
    assert np.all(np.diff(points) > 0)


def test_the_asymptote_is_the_sum_of_the_tails():
    curve = estimate(HEAVY, [10, 100])
    drawn = lines(draw_tail_curve(HEAVY, curve, curve, ""))
    assert list(drawn["estimate (exact)"].get_ydata()) == [point.probability for point in curve]
    assert drawn["asymptote"].get_ydata() == pytest.approx([0.11, 0.0101])


def test_the_asymptote_opens_inner_sums_and_moves_with_a_constant():
    model = Model([HEAVY, Pareto(2)]) + 5
    curve = estimate(model, [15, 105])
    drawn = lines(draw_tail_curve(model, curve, [], ""))
    assert drawn["asymptote"].get_ydata() == pytest.approx([0.12, 0.0102])


@pytest.mark.parametrize(
    "model",
    [
        Model([Compound(Poisson(5), Pareto(1.5))]),
        Model(HEAVY.factors, Gamma(25, scale=0.4)),
        Model(HEAVY.factors, copula=NormalCopula(0.9)),
    ],
    ids=["count", "shock", "copula"],
)
def test_a_model_whose_tails_do_not_add_up_is_drawn_without_an_asymptote(model):
    curve = [Estimate(x, "exact", 1 / x, 0.0, 0, None) for x in (100, 1000)]
    assert list(lines(draw_tail_curve(model, curve, [], ""))) == ["estimate (exact)", "_child1"]


def test_light_tails_get_no_asymptote_and_zeros_and_warnings_are_marked():
    curve = [
        Estimate(1, "crude", 0.1, 0.09, 10, 0, ("few hits",), hits=1),
        Estimate(9, "crude", 0.0, 0.0, 10, 0, ("no hits",), hits=0),
    ]
    drawn = lines(draw_tail_curve(Model([Normal()]), curve, [], ""))
    assert "asymptote" not in drawn
    assert list(drawn["carries a warning"].get_xdata()) == [1]
    assert list(drawn["estimate of 0"].get_xdata()) == [9]


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("model", [HEAVY, Model([-Pareto(1)])], ids=["certain", "impossible"])
def test_a_flat_curve_is_drawn_and_its_title_stays_text(model, tmp_path):
    curve, title = estimate(model, [0, 1]), r"$\frac{$ 5%_#.yaml"
    write_figure(tmp_path / "a.PDF", lambda: draw_tail_curve(model, curve, curve, title))
    assert title in pypdf.PdfReader(tmp_path / "a.PDF").pages[0].extract_text()


def test_the_widest_range_is_drawn_and_a_wider_one_refused(tmp_path):
    curve = estimate(Model([Pareto(0.5)]), curve_points([1e-300, 1e250]))
    write_figure(tmp_path / "a.svg", lambda: draw_tail_curve(HEAVY, curve, [], ""))
    assert b"<svg" in (tmp_path / "a.svg").read_bytes()
    with pytest.raises(TailsumError, match="an axis can reach"):
        curve_points([-1e308, 1e308])
