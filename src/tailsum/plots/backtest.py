"""A backtest's losses, forecasts and breaches over time."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from tailsum.errors import TailsumError
from tailsum.fitting.backtest.run import Backtest
from tailsum.plots.style import BLUE, ORANGE, WIDTH, title_lines

_LOOKS: dict[str, tuple[str, Any]] = {
    "tailsum": (BLUE, "-"),
    "normal": ("#CC79A7", "-."),
    "historical": ("#E69F00", "--"),
    "filtered_historical": ("#009E73", ":"),
    "garch_filtered": ("0.2", (0, (4, 1, 1, 1, 1, 1))),
}
_MOST_ROWS = 60


def draw_backtest(result: Backtest) -> Figure:
    """A row for each book and level: our forecast among the losses, and the counts of breaches."""
    cases = list(dict.fromkeys((score.book, score.level) for score in result.scores))
    if len(cases) > _MOST_ROWS:
        raise TailsumError(f"a plot holds {_MOST_ROWS} books and levels at most, got {len(cases)}")
    figure = Figure(figsize=(1.5 * WIDTH, 0.8 + 2.3 * len(cases)))
    panels = figure.subplots(len(cases), 2, sharex="col", squeeze=False, width_ratios=(2, 1))
    for (book, level), (left, right) in zip(cases, panels, strict=True):
        daily = result.forecasts.xs(level, axis=1, level="level").assign(loss=result.losses)
        own = pd.DataFrame(daily.xs(book) if daily.index.nlevels > 1 else daily)
        _draw_forecast(left, own)
        left.set_title(
            f"{title_lines(book, 10)[0][:30]}: value at risk at {level:g}", parse_math=False
        )
        _draw_counts(right, own, level)
    if own.index.dtype.kind == "M":
        for axes, most in zip(panels[-1], (10, 5), strict=True):
            locator = AutoDateLocator(minticks=2, maxticks=most)  # type: ignore[no-untyped-call]
            labels = ConciseDateFormatter(locator)  # type: ignore[no-untyped-call]
            axes.xaxis.set(major_locator=locator, major_formatter=labels)
    handles = [handle for axes in panels[0] for handle in axes.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside lower center", ncols=4)
    return figure


def _draw_forecast(axes: Axes, daily: pd.DataFrame) -> None:
    losses, forecast = daily["loss"], daily["tailsum"]
    breaches = losses[losses > forecast]
    axes.vlines(losses.index, 0, losses.clip(lower=0), color="0.7", linewidth=0.5, label="loss")
    axes.plot(forecast, color=BLUE, linewidth=0.6)
    axes.plot(breaches, "o", color=ORANGE, markersize=3, label="breach")
    axes.set(ylabel="loss", ylim=(0, None))


def _draw_counts(axes: Axes, daily: pd.DataFrame, level: float) -> None:
    days = daily.index
    expected = (1 - level) * np.arange(1, len(days) + 1)
    spread = 1.96 * np.sqrt(level * expected)
    band = np.maximum(expected - spread, 0), expected + spread
    axes.fill_between(days, *band, color="0.85", linewidth=0, label="expected (95%)")
    for model, (colour, line) in _LOOKS.items():
        counts = (daily["loss"] > daily[model]).cumsum()
        axes.plot(counts, linestyle=line, color=colour, linewidth=1.2, label=model)
    axes.set(title="Breaches so far", ylim=(0, None))
