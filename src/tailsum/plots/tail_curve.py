"""A model's tail: its probability against x, or the loss against its return period."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tailsum.analysis.estimate import estimate
from tailsum.analysis.risk import risk
from tailsum.errors import TailsumError
from tailsum.methods.asymptotic import ASYMPTOTIC
from tailsum.methods.result import Estimate, relative_half_width
from tailsum.model.factors import Floats
from tailsum.model.model import Model
from tailsum.model.tree import Sum
from tailsum.plots.style import BLUE, ORANGE, WIDTH, title_lines

_POINTS = 33
_LARGEST_X = 1e250
_LOOKS = {"gross": ("0.25", "--"), "ceded": (ORANGE, "-."), "net": (BLUE, "-")}
_PERIODS = 40


def curve_points(xs: Sequence[float]) -> list[float]:
    """Where to evaluate the curve: across `xs`, or up to the only one."""
    low, high = min(xs), max(xs)
    if max(-low, high) > _LARGEST_X:
        raise TailsumError(f"an axis can reach {_LARGEST_X:g} in size at most")
    if low == high:
        low = high / 10 if high > 0 else high - max(abs(high), 1.0)
    spaced = np.geomspace if _is_wide(low, high) else np.linspace
    return [float(x) for x in spaced(low, high, _POINTS)]


def draw_tail_curve(
    model: Model, curve: Sequence[Estimate], marked: Sequence[Estimate], title: str
) -> Figure:
    """The tail above; below, the gaps that are too narrow to see on its scale."""
    figure = Figure(figsize=(WIDTH, 4.8))
    tail, gaps = figure.subplots(2, sharex=True, height_ratios=(2.2, 1))
    xs = np.array([point.x for point in curve])
    _draw_estimates(tail, xs, curve, marked)
    band = "bounds" if any(point.bounds for point in curve) else "95% band"
    low, high = np.array([point.interval() for point in curve]).T
    if np.any(high > 0):
        tail.set_yscale("log")
    tail.fill_between(xs, low, high, color=BLUE, alpha=0.25, linewidth=0, label=band)
    widths = [relative_half_width(point) for point in curve]
    gaps.plot(xs, _on_log_scale(widths), color=BLUE, label=f"edge of the {band}")
    # Only heavy tails add up, and only those of independent laws without a count.
    plain = not model.tree.feature_beyond(ASYMPTOTIC.takes)
    if plain and any(term.tail_index != math.inf for term in model.tree.live):
        _draw_asymptote(tail, gaps, xs, model.tree, curve)
    tail.set_title(title, parse_math=False)
    tail.set_ylabel("P(sum > x)")
    gaps.set(xlabel="x", ylabel="relative distance\nfrom the estimate")
    gaps.set_xscale("log" if _is_wide(xs[0], xs[-1]) else "linear")
    if any(np.isfinite(line.get_ydata()).any() for line in gaps.lines):
        gaps.set_yscale("log")
    tail.legend()
    gaps.legend()
    return figure


def _draw_estimates(
    axes: Axes, xs: Floats, curve: Sequence[Estimate], marked: Sequence[Estimate]
) -> None:
    methods = ", ".join(dict.fromkeys(point.method for point in curve))
    axes.plot(xs, _heights(curve), color=BLUE, label=f"estimate ({methods})")
    axes.plot([point.x for point in marked], _heights(marked), "o", color=BLUE, markersize=4)
    if warned := [point for point in curve if point.warnings and point.probability > 0]:
        places = [point.x for point in warned]
        axes.plot(places, _heights(warned), "kx", markersize=4, label="carries a warning")
    if zeros := [point.x for point in curve if point.probability == 0]:
        floor = axes.get_xaxis_transform()
        axes.plot(zeros, [0.02] * len(zeros), "kv", transform=floor, label="estimate of 0")


def _draw_asymptote(
    tail: Axes, gaps: Axes, xs: Floats, tree: Sum, curve: Sequence[Estimate]
) -> None:
    asymptote = np.sum([term.sf(xs - tree.loc) for term in tree.live], axis=0)
    asymptote[asymptote > 1] = np.nan
    label = "asymptote: the sum of the factors' tails"
    tail.plot(xs, _on_log_scale(asymptote), "--", color=ORANGE, label=label)
    distance = np.abs(asymptote / _heights(curve) - 1)
    gaps.plot(xs, _on_log_scale(distance), "--", color=ORANGE, label="asymptote")


def _heights(points: Sequence[Estimate]) -> Floats:
    return _on_log_scale([point.probability for point in points])


def _on_log_scale(values: Sequence[float] | Floats) -> Floats:
    """Leave a gap in the line where a logarithmic axis has no place for a value."""
    array = np.asarray(values)
    return np.where((array > 0) & np.isfinite(array), array, np.nan)


def _is_wide(low: float, high: float) -> bool:
    # Over more decades than these, matplotlib's ticks overflow.
    return low > 0 and 12 * low < high and high * 1e-260 < low


def draw_return_periods(
    model: Model, levels: Sequence[float], options: Mapping[str, Any], title: str
) -> Figure:
    """From a period of 2 to the rarest of `levels`, and at least 100. `options` are `risk`'s."""
    figure = Figure(figsize=(WIDTH, 3.8))
    axes, marked = figure.add_subplot(), sorted({0.5, 0.99, *levels})
    for view in _LOOKS if model._is_reinsured else ["net"]:
        (colour, line), loss = _LOOKS[view], getattr(model, view)
        values = {one.level: one.var for one in risk(loss, marked, **options)}
        low, high = values[marked[0]], values[marked[-1]]
        # Thresholds share their draws, which levels do not.
        xs = low + (high - low) * np.linspace(0, 1, _PERIODS)[1:-1] ** 2
        tails = estimate(loss, xs, **options) if high > low else []
        points = [(one.x, 1 / one.probability) for one in tails if one.probability]
        points += [(value, 1 / (1 - level)) for level, value in values.items()]
        heights, periods = np.array(sorted(points)).T
        label = view + " (simulated)" * any(one.n for one in tails)
        axes.plot(periods, heights, line, color=colour, label=label)
        asked = [1 / (1 - level) for level in levels], [values[level] for level in levels]
        axes.plot(*asked, "o", color=colour, markersize=4)
    axes.set(xscale="log", xlabel="return period: exceeded once in so many", ylabel="loss")
    axes.set_title("\n".join(title_lines(title, 10)), parse_math=False)
    axes.xaxis.set_major_formatter("{x:,.10g}")
    axes.yaxis.set_major_formatter("{x:,.10g}")
    if model._is_reinsured:
        axes.legend()
    return figure
