"""Time and memory of a value at risk, against the number of claims."""

import sys

from markdown_text import duration, megabytes, table, targets
from metered import Usage, metered
from problems import ROOT

KINDS = {"fixed": "a fixed count", "poisson": "a Poisson count"}
COUNTS = (100, 10_000, 1_000_000)


def measure() -> list[str]:
    usages = {kind: [_usage(kind, count) for count in COUNTS] for kind in KINDS}
    rows = [
        (KINDS[kind], *(f"{duration(one.seconds)}, {megabytes(one.peak_bytes)}" for one in row))
        for kind, row in usages.items()
    ]
    peak = max(one.peak_bytes for row in usages.values() for one in row)
    return [
        table(["claims", *(f"{count:,}" for count in COUNTS)], rows),
        targets(("under 1 GB", megabytes(peak), peak < 1e9)),
    ]


def _usage(kind: str, count: int) -> Usage:
    usage = metered(sys.executable, ROOT / "benchmarks/one_quantile.py", kind, count)
    return usage._replace(seconds=float(usage.output))
