"""Results go to standard output, as a table or as JSON. Warnings go to standard error."""

import json
import sys
from collections.abc import Collection, Iterable, Mapping, Sequence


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
