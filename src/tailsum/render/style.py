"""One look for all figures, and files that are the same bytes on every build."""

import io
import math
from collections.abc import Callable
from typing import Any

import matplotlib.style
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.ticker import NullLocator

from tailsum.render.glyphs import spelled_out

WIDTH = 6.3  # inches: the report's text width, so that type appears at its stated size

_STYLE: dict[str, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "0.92",
    "legend.frameon": False,
    "legend.fontsize": 8,
    "figure.constrained_layout.use": True,
    "savefig.dpi": 200,
    "svg.hashsalt": "tailsum",
}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_UNDATED: dict[str, dict[str, Any]] = {
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
    "png": {},
}


def figure_files(
    stem: str, draw: Callable[[], Figure], formats: tuple[str, ...] = ("pdf", "png")
) -> dict[str, bytes]:
    """Draw a figure in the project's style, whatever the user's matplotlibrc says."""
    files = {}
    with matplotlib.style.context(["default", _STYLE]):
        figure = draw()
        # Laid out once, where each format would do it again.
        figure.draw_without_rendering()
        matplotlib.rcParams["figure.constrained_layout.use"] = False
        figure.set_layout_engine(None)
        for extension in formats:
            content = io.BytesIO()
            figure.savefig(content, format=extension, metadata=_UNDATED[extension])
            files[f"{stem}.{extension}"] = content.getvalue()
    return files


def drawable(text: str) -> str:
    """A user's text, with what the figures' font lacks spelled out."""
    known = get_font(findfont(FontProperties())).get_charmap()
    return spelled_out(text, lambda sign: ord(sign) in known)


def mark_decades(axis: Axis) -> None:
    """Tick a long logarithmic axis at powers of ten, in plain text: mathtext is slow to parse."""
    low, high = axis.get_view_interval()
    if axis.get_scale() != "linear" and high > 100 * low:
        axis.set_minor_locator(NullLocator())
        axis.set_major_formatter(
            lambda value, _: (
                "10" + f"{round(math.log10(value))}".translate(_RAISED) if value > 0 else "0"
            )
        )
