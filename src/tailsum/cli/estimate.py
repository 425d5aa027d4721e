"""`tailsum estimate`: the probability that the sum exceeds x."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from tailsum.cli import options
from tailsum.cli.output import (
    count_text,
    error_cell,
    plain,
    print_fit_note,
    print_json,
    print_table,
    print_warnings,
    to_error,
)
from tailsum.errors import faults_at

if TYPE_CHECKING:
    from tailsum.methods.result import Estimate
    from tailsum.model.model import Model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    options.add_view(parser)
    options.add_estimation(parser)
    options.add_seed_and_json(parser)
    options.add_threads(parser)
    options.add_plot(parser, "the tail curve")


def run(args: argparse.Namespace) -> int:
    from tailsum.analysis.estimate import estimate

    _, model, what = options.read_view(args)
    chosen = options.given(args, "method", "n", "rtol", "seed", "threads")
    results = estimate(model, list(args.x), progress=sys.stderr.isatty(), **chosen)
    if args.json:
        print_json([estimate_json(result) for result in results])
    else:
        print(f"P(sum > x) for {what}\n")
        print_estimates(results)
    print_warnings((f"x = {plain(result.x)}", result.warnings) for result in results)
    if args.plot:
        _plot(model, results, args)
    return 0


def _plot(model: "Model", results: "list[Estimate]", args: argparse.Namespace) -> None:
    from tailsum.analysis.estimate import estimate
    from tailsum.plots.style import write_figure
    from tailsum.plots.tail_curve import curve_points, draw_tail_curve

    # Without rtol: the curve has many points, and the eye needs few digits.
    chosen = options.given(args, "method", "n", "seed", "threads")
    with faults_at(f"{args.plot}: cannot compute the curve"):
        curve = estimate(model, curve_points(args.x), progress=sys.stderr.isatty(), **chosen)
    write_figure(args.plot, lambda: draw_tail_curve(model, curve, results, Path(args.model).name))


def estimate_json(result: "Estimate") -> dict[str, object]:
    return result._rows()[0]


def print_estimates(results: "Sequence[Estimate]") -> None:
    bounded = any(result.bounds for result in results)
    rows = [
        {
            "x": plain(result.x),
            "probability": "no hits" if result.hits == 0 else _to_error(result.probability, result),
            **_error(result),
            "bounds" if bounded else "95% interval": _interval(result),
            "method": result.method,
            "draws": count_text(result.n) if result.n else "",
            "seed": "" if result.seed is None else str(result.seed),
        }
        for result in results
    ]
    print_table(rows, left=["method"])
    print_fit_note(results[0].fit_digits)


def _to_error(value: float, result: "Estimate") -> str:
    # Draws that all agree show no error, yet their interval has a width.
    if (error := result.std_error) == 0:
        low, high = result.interval()
        error = (high - low) / 4
    return to_error(value, error, most=result.fit_digits)


def _error(result: "Estimate") -> dict[str, str]:
    cell = error_cell("std error", result.std_error, result.probability, result.fit_digits)
    return dict.fromkeys(cell, "") if result.hits == 0 else cell


def _interval(result: "Estimate") -> str:
    # On a fit, a simulation's interval would pass for the whole doubt.
    simulated = result.n and (result.fit_digits is None or result.hits == 0)
    if not (simulated or result.bounds):
        return ""
    return " to ".join(_to_error(end, result) for end in result.interval())
