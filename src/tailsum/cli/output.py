"""Results go to standard output, as JSON or as a table with the digits that their errors support.

Warnings go to standard error.
"""

import json
import math
import sys
from collections.abc import Collection, Iterable, Mapping, Sequence

_MOST_DIGITS = 10
_DIGITS_WITHOUT_ERROR = 3


def print_table(rows: Sequence[Mapping[str, str]], *, left: Collection[str] = ()) -> None:
    """Print rows under their keys, aligned right but for `left`. Empty columns are left out."""
    widths = {
        column: max(len(column), *(len(row[column]) for row in rows))
        for column in rows[0]
        if any(row[column] for row in rows)
    }
    for row in ({column: column for column in widths}, *rows):
        cells = (
            row[column].ljust(width) if column in left else row[column].rjust(width)
            for column, width in widths.items()
        )
        print("  ".join(cells).rstrip())


def print_json(content: object) -> None:
    print(json.dumps(content, indent=2, allow_nan=False))


def print_warnings(warnings_by_case: Iterable[tuple[str, Iterable[str]]]) -> None:
    """Print each warning once, after the cases (such as "x = 100") that it concerns."""
    cases: dict[str, list[str]] = {}
    for case, warnings in warnings_by_case:
        for warning in warnings:
            cases.setdefault(warning, []).append(case)
    # Keeps the warnings below the result when both streams go to one file.
    sys.stdout.flush()
    for warning, concerned in cases.items():
        print(f"warning ({', '.join(concerned)}): {warning}", file=sys.stderr)


def plain(value: float) -> str:
    """A number that the user gave, as they would write it."""
    short = f"{value:.15g}"
    return short if float(short) == value else repr(value)


def _magnitude(value: float) -> int:
    return math.floor(math.log10(abs(value)))


def to_error(
    value: float, error: float | None, *, scientific: bool = True, most: int | None = None
) -> str:
    """`value` down to the second digit of `error`, and with `most` digits, or ten, at most."""
    if value == 0 or (value == 1 and not error):
        return f"{value:.0f}"
    if error is None:
        digits = _DIGITS_WITHOUT_ERROR
    elif error == 0:
        digits = _MOST_DIGITS
    else:
        digits = min(max(_magnitude(value) - _magnitude(error) + 2, 2), _MOST_DIGITS)
    digits = min(digits, most or _MOST_DIGITS)
    if scientific or not -3 <= _magnitude(value) < 12:
        return f"{value:.{digits - 1}e}"
    decimals = digits - 1 - _magnitude(value)
    return f"{round(value, decimals):.{max(decimals, 0)}f}"


def error_text(error: float | None, value: float) -> str:
    """Two digits of `error`; a limit where it is below the digits shown of `value`."""
    if error is None:
        return "unknown"
    if error == 0:
        return "0"
    if value != 0 and _magnitude(error) <= _magnitude(value) - _MOST_DIGITS:
        return f"< 1e{_magnitude(value) - _MOST_DIGITS + 1:+03d}"
    return f"{error:.1e}"


def error_cell(
    heading: str, error: float | None, value: float, fit_digits: int | None
) -> dict[str, str]:
    """A table's cell for an error, under a `heading` that ends in "std error".

    On a fitted model it is called numerical, and left empty unless it reaches the digits shown.
    """
    if fit_digits is None:
        return {heading: error_text(error, value)}
    matters = error is None or error > abs(value) * 10.0 ** -(fit_digits + 1)
    return {heading.replace("std", "numerical"): error_text(error, value) if matters else ""}


def print_fit_note(fit_digits: int | None) -> None:
    """Below the tables of results, if they rest on a fit."""
    if fit_digits is not None:
        from tailsum.model.fitted import fit_note

        print(f"\n{fit_note(fit_digits)}")


def count_text(count: int) -> str:
    return f"{count:,}" if count < 10**12 else f"{count:.2e}"
