"""Tables that replace the paper's own in its LaTeX source. They need no package."""

import unicodedata
from collections.abc import Sequence

from tailsum.render.labels import PARAMETER_SYMBOLS, Heading
from tailsum.study.results import TableRow

_SPECIALS = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]-`'"},  # no optional argument, no ligature
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    # pdfLaTeX knows Greek letters only as mathematics.
    **{
        letter: "$\\"
        + unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
        + "$"
        for letter in "αβγδεζηθικλμνξπρστυφχψω"
    },
}


def escape(text: str) -> str:
    """LaTeX that typesets as `text`."""
    return "".join(_SPECIALS.get(character, character) for character in text)


def latex_table(heading: Heading, rows: Sequence[TableRow]) -> str:
    """The table with the paper's three columns and its label."""
    caption = f"{escape(heading.name)}: $\\mu$ and $r$ under the {heading.convention} convention."
    if not all(row.identified for row in rows):
        caption += r" $^\dagger$Not identified: the fit has no slope to estimate."
    lines = [
        r"\begin{table}[h!]",
        r"\centering",
        r"\begin{tabular}{|c c c|}",
        r"\hline",
        rf"{PARAMETER_SYMBOLS[heading.parameter]} & $\mu$ & $r$ \\",
        r"\hline\hline",
        *(rf"{row.parameter:g} & {row.mu:.3e} & {_rate(row)} \\" for row in rows),
        r"\hline",
        r"\end{tabular}",
        rf"\caption{{{caption}}}",
        rf"\label{{table:{heading.experiment}}}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _rate(row: TableRow) -> str:
    value = "--" if row.r is None else f"{row.r:.2e}"
    return value if row.identified else rf"{value}\rlap{{$^\dagger$}}"
