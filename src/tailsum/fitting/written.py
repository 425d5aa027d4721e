"""The text of a fit's files."""

import textwrap
from collections.abc import Iterable

from tailsum.files.model_writer import format_model
from tailsum.model.model import Model


def rounded(value: float) -> float:
    """Six digits: far more than the data can tell, and few enough to read."""
    return float(f"{value:.6g}") + 0.0


def model_text(model: Model, paragraphs: Iterable[str]) -> str:
    """A model file that begins by saying what it is."""
    return format_model(model, comment="\n".join(textwrap.fill(note, 96) for note in paragraphs))
