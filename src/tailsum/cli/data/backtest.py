"""`tailsum backtest`: how the fitted model's value at risk would have fared."""

import argparse
import sys
from dataclasses import asdict
from typing import TYPE_CHECKING

from tailsum.cli import options
from tailsum.cli.options import add, whole_number
from tailsum.cli.output import plain, print_json, print_table, print_warnings
from tailsum.startup import use_one_blas_thread

if TYPE_CHECKING:
    from tailsum.fitting.backtest.scores import Score


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    options.add_positions(parser)
    options.add_levels(parser, "the levels of the value at risk, from 0.9 to 0.9999")
    add(parser, "--window W", whole_number, "the days behind each forecast (default: 1000)")
    add(parser, "--refit D", whole_number, "the days from one fit to the next (default: 50)")
    options.add_json(parser)
    options.add_plot(parser, "losses, forecasts and breaches")


def run(args: argparse.Namespace) -> int:
    use_one_blas_thread()
    from tailsum.files.series.dated import day_text
    from tailsum.fitting.backtest.run import backtest

    data, factors = options.read_data(args)
    chosen = options.given(args, "positions", "prices", "window", "refit")
    result = backtest(data, args.level, factors=factors, progress=sys.stderr.isatty(), **chosen)
    if args.json:
        print_json([asdict(score) for score in result.scores])
    else:
        days = result.losses.index.get_level_values(-1).unique().sort_values()
        held = f"the positions of {args.positions}" if args.positions else None
        print(f"Value at risk of {held or f'the assets of {args.data}, in equal parts'}")
        print(f"{len(days):,} forecasts, from {day_text(days[0])} to {day_text(days[-1])}\n")
        rows = [_row(score, named=bool(held)) for score in result.scores]
        print_table(rows, left=["book", "level", "model", "zone"])
        print("\nA p below 0.05 rejects: Kupiec's the count of breaches, Christoffersen's their")
        print("independence, ES p the shortfall. The best forecaster has the least quantile loss.")
    print_warnings([(args.data, result.warnings)])
    if args.plot:
        from tailsum.plots.backtest import draw_backtest
        from tailsum.plots.style import write_figure

        write_figure(args.plot, lambda: draw_backtest(result))
    return 0


def _row(score: "Score", *, named: bool) -> dict[str, str]:
    return {
        "book": score.book if named else "",
        "level": plain(score.level),
        "model": score.model,
        "expected": f"{score.expected:.1f}",
        "breaches": f"{score.breaches:,}",
        "zone": score.zone,
        "Kupiec p": _p_value(score.kupiec_p),
        "Christoffersen p": _p_value(score.christoffersen_p),
        "ES p": _p_value(score.es_p),
        "quantile loss": f"{score.quantile_loss:.3e}",
    }


def _p_value(p: float) -> str:
    return f"{p:.3f}" if p >= 0.001 else "< 0.001"
