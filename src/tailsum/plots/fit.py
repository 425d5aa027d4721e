"""A fit of returns or of claims, drawn over the data that it was fitted to."""

from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter
from scipy.special import expit, stdtr

from tailsum.files.atomic import require_replaceable, write_own_files
from tailsum.fitting.claims.fit import LossFit
from tailsum.fitting.returns import Fit
from tailsum.model.factors import Floats
from tailsum.plots.style import BLUE, ORANGE, WIDTH, figure_files, title_lines

_MOST_FACTORS = 5
_MOST_DOTS = 600


def write_with_picture(fit: Fit | LossFit, folder: Path) -> None:
    """The fit's own files and fit.png; or none of them, if that picture may not be replaced."""
    draw = partial(_draw_factors, fit) if isinstance(fit, Fit) else partial(_draw_losses, fit)
    picture = figure_files("fit", draw, ("png",))
    require_replaceable(folder, picture)
    fit.write(folder)
    write_own_files(folder, picture)


def _draw_factors(fit: Fit) -> Figure:
    """A panel for each of the first factors, with its losses and gains, and one for all noise."""
    model = fit.portfolio.factors
    factors, shock = model.factors[:_MOST_FACTORS], model.dependence.multiplier
    # The mean over the shock, by the midpoint rule in its log odds.
    levels = expit(np.linspace(-14, 14, 57) if shock else np.zeros(1))
    shocks, odds = shock.isf(levels) if shock else np.ones(1), levels * (1 - levels)
    mixing = shocks, odds / odds.sum()
    panels = len(factors) + (not fit.filtered_noise.empty)
    columns = min(panels, 2)
    rows = -(-panels // columns)
    figure = Figure(figsize=(WIDTH, 0.8 + 2.3 * rows))
    figure.suptitle("Filtered data (dots), and their fitted tails (lines)", x=0.02, ha="left")
    figure.supylabel("chance of a move beyond x", size="medium")
    tails = fit.tails.set_index(["name", "side"])["index"].to_dict()
    for place, factor in enumerate(factors, start=1):
        axes, name = figure.add_subplot(rows, columns, place), str(factor.name)
        sample = fit.filtered[name].dropna().to_numpy()
        start = float(np.quantile(np.abs(sample), 0.5))
        x = np.geomspace(start, 1.3 * np.abs(sample).max(), 100)
        for side, sign, colour, line in (("losses", 1, ORANGE, "-"), ("gains", -1, BLUE, "--")):
            _draw_sample(axes, sign * sample, start, colour)
            label = f"{side}: index {tails[name, side]:g}"
            fitted = (sign * factor).sf(x[:, None] / shocks) @ mixing[1]
            axes.plot(x, fitted, line, color=colour, linewidth=1, label=label)
        axes.set_title(title_lines(name, 10)[0][:36], parse_math=False)
        axes.set_xlabel("x, at the forecast volatility")
        _finish_tail(axes, len(sample), "lower left")
    if not fit.filtered_noise.empty:
        _draw_noise(figure.add_subplot(rows, columns, panels), fit, *mixing)
    return figure


def _draw_noise(axes: Axes, fit: Fit, shocks: Floats, weights: Floats) -> None:
    """On the scale of its fitted law's return period, every asset's tail is the same line."""
    noise, table, dots = fit.filtered_noise, fit.loadings, []
    for name, column in noise.items():
        sizes = np.sort(column.dropna().abs())[::-1] / table.sigma[name]
        ranks = np.unique(np.geomspace(1, len(sizes), 30).astype(int))
        fitted = 2 * stdtr(table.df[name], -sizes[ranks - 1, None] / shocks) @ weights
        dots.append([1 / fitted, (ranks - 0.5) / len(sizes)])
    axes.plot(*np.hstack(dots), ".", color="0.25", ms=2, alpha=0.4)
    end = 10 * len(noise)
    axes.plot([1, end], [1, 1 / end], color=ORANGE, linewidth=1, label="each one's fitted law")
    axes.set(title="Every asset's own noise", xlabel="x, as fitted days between such moves")
    _finish_tail(axes, len(noise), "upper right")


def _draw_losses(fit: LossFit) -> Figure:
    """The fitted law over the data, and below it ξ against the threshold."""
    figure = Figure(figsize=(WIDTH, 6.2))
    above, below = figure.subplots(2, height_ratios=(3, 2))
    _draw_law(above, fit)
    _draw_shapes(below, fit)
    return figure


def _draw_shapes(axes: Axes, fit: LossFit) -> None:
    table = fit.xi_by_threshold()
    axes.fill_between(table.index, table.low, table.high, color=ORANGE, alpha=0.18, linewidth=0)
    axes.plot(
        table.index, table.xi, ".-", color=ORANGE, linewidth=1, label="ξ, with its 95% interval"
    )
    label = f"this fit: {fit.excesses:,} losses above it"
    axes.axvline(fit.threshold, linestyle=":", color=BLUE, label=label)
    axes.set(
        title="Choose the least threshold from which ξ is level", xlabel="threshold", ylabel="ξ"
    )
    axes.xaxis.set_major_formatter("{x:,.10g}")
    axes.locator_params("x", nbins=6)
    axes.legend()


def _draw_law(axes: Axes, fit: LossFit) -> None:
    """The chance that one loss exceeds x, with the band that the doubt about ξ opens."""
    (low, high), (values, survival, _) = fit.xi_interval, fit._parameters.claims.steps
    start = min(float(np.quantile(fit.losses[fit.losses > 0], 0.05)), values[-5] or values[-4])
    end = 3 * fit.losses[-1]
    x = np.geomspace(start, end, 400)
    dots = -np.unique(np.geomspace(1, (values >= start).sum(), _MOST_DOTS).round().astype(int))
    chances, label = (survival[dots - 1] + survival[dots]) / 2, f"{len(fit.losses):,} losses"
    axes.plot(values[dots], chances, ".", color="0.25", ms=3, alpha=0.6, label=label)
    axes.plot(x, fit.claim.sf(x), color=ORANGE, linewidth=1.2, label=f"fit, ξ = {fit.xi:.3f}")
    light, heavy = (claim.sf(x) for claim in fit.extreme_claims)
    label = f"ξ from {low:.3f} to {high:.3f} (95%)"
    axes.fill_between(x, light, heavy, color=ORANGE, alpha=0.18, linewidth=0, label=label)
    if fit.threshold > start:
        top, label = 3 * fit.excesses / len(fit.losses), f"threshold {fit.threshold:g}"
        axes.plot([fit.threshold] * 2, [0.1 / len(fit.losses), top], ":", color=BLUE, label=label)
    axes.set(title="Single losses, and the fitted law", xlabel="x", ylabel="P(loss > x)")
    _finish_tail(axes, len(fit.losses), "upper right")


def _draw_sample(axes: Axes, sample: Floats, start: float, colour: str) -> None:
    """The sample's own tail from `start` on, thinned where its points crowd."""
    ordered = np.sort(sample[sample >= start])[::-1]
    if len(ordered):
        ranks = np.unique(np.geomspace(1, len(ordered), _MOST_DOTS).round().astype(int))
        chances = (ranks - 0.5) / len(sample)
        axes.plot(ordered[ranks - 1], chances, ".", color=colour, ms=3, alpha=0.6)


def _finish_tail(axes: Axes, count: int, legend: Literal["lower left", "upper right"]) -> None:
    axes.set(xscale="log", yscale="log", ylim=(0.1 / count, 1.2))
    low, high = axes.get_xlim()
    if high < 100 * low:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.legend(loc=legend)
