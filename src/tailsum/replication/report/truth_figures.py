"""The true curves and rates: one figure for each experiment, and two for the whole run."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter
from scipy.interpolate import PchipInterpolator

from tailsum.plots.style import BLUE, ORANGE, WIDTH, mark_decades
from tailsum.replication.report.labels import PARAMETER_NAMES, PARAMETER_SYMBOLS
from tailsum.replication.report.solved import Solved, most_bent
from tailsum.replication.study.truth.crude import crude_misses
from tailsum.replication.study.truth.results import MISS_CHANCE

_MOST_PANELS = 12
# Up to here crude's chance is drawn at each n, since it jumps from one to the next.
_EVERY_SIZE = 3000
_DOTS: dict[str, Any] = {"marker": "o", "markersize": 3, "linestyle": "none"}
_SMALL_DOTS = {**_DOTS, "markersize": 1.8, "zorder": 3}
_LOOKS: dict[str, dict[str, Any]] = {
    "true": {"color": BLUE, "linewidth": 1.4},
    "fitted": {"color": ORANGE, "linewidth": 1, "linestyle": "--"},
    "normal": {"color": "black", "linewidth": 1, "linestyle": ":"},
}


def curves_figure(models: Sequence[Solved]) -> Figure:
    """Simulated LR on the true curve, on linear axes, for up to twelve evenly spread rows."""
    chosen = [
        models[k] for k in np.unique(np.linspace(0, len(models) - 1, _MOST_PANELS, dtype=int))
    ]
    columns = min(6, len(chosen))
    lines = math.ceil(len(chosen) / columns)
    figure = Figure(figsize=(WIDTH, 0.7 + max(0.9 * lines, 1.5)))
    panels = figure.subplots(lines, columns, sharey=True, squeeze=False).ravel()
    for panel, model in zip(panels, chosen, strict=False):
        _draw_curve(panel, model)
    for panel in panels[len(chosen) :]:
        panel.remove()
    figure.supylabel("LR", fontsize=9)
    figure.supxlabel("sample size n", fontsize=9)
    entries: dict[str, Artist] = {}
    for panel in panels[: len(chosen)]:
        entries |= dict(zip(*panel.get_legend_handles_labels()[::-1], strict=True))
    figure.legend(entries.values(), list(entries), loc="outside upper center", ncols=3, fontsize=9)
    return figure


def _draw_curve(panel: Axes, model: Solved) -> None:
    sizes = np.array([count.n for count in model.counts])
    curve = [point for point in model.curve if point.n <= sizes[-1]]
    panel.plot([p.n for p in curve], [p.lr for p in curve], label="true", **_LOOKS["true"])
    seen = [(count.n, count.lr) for count in model.counts if count.lr is not None]
    panel.plot(*zip(*seen, strict=True), color="black", label="simulated", **_SMALL_DOTS)
    fit = model.fit
    if fit.identified and fit.intercept is not None and fit.slope is not None:
        panel.plot(sizes, fit.intercept + fit.slope * sizes, label="fitted", **_LOOKS["fitted"])
    panel.set_title(f"row {model.rate.row}", fontsize=9, x=0.96, y=0.72, loc="right")
    panel.set_xlim(0, 1.05 * sizes[-1])
    panel.xaxis.set_major_locator(MaxNLocator(2, integer=True, steps=[1, 2, 3, 4, 5, 6, 8, 10]))
    panel.yaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
    panel.tick_params(labelsize=8.5)


def gain_figure(models: Sequence[Solved], kappa: float) -> Figure:
    """The first model's chances of a miss, and the draws that every model needs."""
    figure = Figure(figsize=(WIDTH, 2.3))
    left, right = figure.subplots(1, 2)
    first = models[0]
    known = np.array([(point.n, point.cmc_miss) for point in first.curve]).T
    sizes = np.union1d(
        np.arange(1, _EVERY_SIZE), np.geomspace(1, known[0, -1], _EVERY_SIZE).round()
    )
    sizes = sizes[sizes <= known[0, -1]]
    chances = {
        "cmc": PchipInterpolator(np.log(known[0]), known[1])(np.log(sizes)),
        "crude": crude_misses(first.rate.mu, sizes, kappa),
    }
    for name, key, colour in (("CMC", "cmc", BLUE), ("crude Monte Carlo", "crude", ORANGE)):
        left.plot(sizes, chances[key], color=colour, label=name, lw=1.5 if key == "cmc" else 0.6)
        shares = [getattr(count, f"{key}_misses") / count.trials for count in first.counts]
        left.plot([count.n for count in first.counts], shares, color="black", **_DOTS)
        needed = [float(getattr(model.rate, f"n_{key}")) for model in models]
        look = {**_DOTS, "marker": "o" if key == "cmc" else "s", "color": colour}
        right.plot([model.rate.mu for model in models], needed, **look)
    left.lines[-1].set_label("simulated")
    left.set(xscale="log", xlabel="sample size n", ylim=(-0.03, 1.05))
    left.set_title("Chance of a miss, in one model", fontsize=9)
    left.yaxis.set_major_formatter(PercentFormatter(1))
    right.set(xscale="log", yscale="log", xlabel="tail probability μ")
    right.set_title(f"Draws to miss at most {MISS_CHANCE:.0%} of the time", fontsize=9)
    for axis in (left.xaxis, right.xaxis, right.yaxis):
        mark_decades(axis)
    figure.legend(loc="outside lower center", ncols=3, fontsize=9)
    return figure


def regimes_figure(models: Sequence[Solved]) -> Figure:
    """The model whose true rate is furthest below its normal one, and that experiment's rates."""
    figure = Figure(figsize=(WIDTH, 2.5))
    left, right = figure.subplots(1, 2)
    bent = most_bent(models)
    _draw_descent(left, bent)
    _draw_rates(right, [model for model in models if model.experiment == bent.experiment])
    for axis in (left.xaxis, left.yaxis, right.yaxis):
        mark_decades(axis)
    figure.legend(loc="outside lower center", ncols=3, fontsize=9)
    return figure


def _draw_descent(panel: Axes, model: Solved) -> None:
    sizes, rate = [point.n for point in model.curve], model.rate
    slopes = _positive([-point.lr / point.n for point in model.curve])
    panel.plot(sizes, slopes, color="black", label="−LR / n")
    panel.axvspan(model.counts[0].n, model.counts[-1].n, color="#f0e442", alpha=0.4, linewidth=0)
    panel.patches[-1].set_label("simulated sizes")
    for value, name in ((rate.normal_rate, "normal"), (rate.true_rate, "true")):
        panel.plot([sizes[0], sizes[-1]], _positive([value, value]), **_LOOKS[name])
    panel.set(xscale="log", xlabel="sample size n", ylabel="rate")
    panel.set_title(f"Row {rate.row}, as the sample grows", fontsize=9)
    _logarithmic_if_possible(panel)


def _draw_rates(panel: Axes, models: Sequence[Solved]) -> None:
    models = sorted(models, key=lambda model: model.parameter)
    places, key = [model.parameter for model in models], models[0].parameter_key
    rates: dict[str, Sequence[float | None]] = {
        "normal": [model.rate.normal_rate for model in models],
        "fitted": [model.fit.r if model.fit.identified else None for model in models],
        "true": [model.rate.true_rate for model in models],
    }
    for name, values in rates.items():
        look = {"marker": "o", "markersize": 2.5, **_LOOKS[name]}
        panel.plot(places, _positive(values), label=f"{name} rate", **look)
    floors = _positive([model.rate.true_rate_low for model in models])
    caps = _positive([model.rate.true_rate_high for model in models])
    panel.vlines(places, floors, caps, color=BLUE, alpha=0.3, linewidth=5, label="floor to cap")
    panel.set_xlabel(f"{PARAMETER_NAMES[key]} {PARAMETER_SYMBOLS[key]}")
    panel.set_title("All rows", fontsize=9)
    _logarithmic_if_possible(panel)


def _positive(values: Sequence[float | None]) -> list[float]:
    """What a logarithmic axis can show. The captions say that the rest is left out."""
    return [value if value and 0 < value < math.inf else math.nan for value in values]


def _logarithmic_if_possible(panel: Axes) -> None:
    if any(np.isfinite(line.get_ydata()).any() for line in panel.lines):
        panel.set_yscale("log")
