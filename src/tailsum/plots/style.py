"""One look for all figures, and files that are the same bytes on every build."""

import io
import math
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.textpath import text_to_path
from matplotlib.ticker import NullLocator

from tailsum.files.atomic import write_atomically
from tailsum.files.spelling import spelled_out

WIDTH = 6.3  # inches: the report's text width, so that type appears at its stated size
BLUE, ORANGE = "#0072B2", "#D55E00"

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
        # Laid out here, and not again for each format. A colour bar needs the second pass.
        for _ in range(2):
            ConstrainedLayoutEngine().execute(figure)
        matplotlib.rcParams["figure.constrained_layout.use"] = False
        figure.set_layout_engine(None)
        for extension in formats:
            content = io.BytesIO()
            figure.savefig(content, format=extension, metadata=_UNDATED[extension])
            files[f"{stem}.{extension}"] = content.getvalue()
    return files


def write_figure(path: Path, draw: Callable[[], Figure]) -> None:
    """As PNG, PDF or SVG, by the ending of its name."""
    [content] = figure_files("", draw, (path.suffix[1:].lower(),)).values()
    write_atomically(path, content)


def title_lines(text: str, size: float) -> list[str]:
    """A user's text in lines that fit a figure, with what the font lacks spelled out."""
    font = FontProperties(size=size)
    known = get_font(findfont(font)).get_charmap()
    shown = spelled_out(text, lambda sign: ord(sign) in known)
    for characters in range(90, 10, -5):
        lines = textwrap.wrap(shown, characters)
        points = max(text_to_path.get_text_width_height_descent(s, font, False)[0] for s in lines)
        if points < 0.96 * 72 * WIDTH:
            break
    return lines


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
