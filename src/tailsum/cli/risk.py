"""`tailsum risk`: value at risk and expected shortfall."""

import argparse
from dataclasses import asdict, replace
from itertools import groupby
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
    from matplotlib.figure import Figure

    from tailsum.analysis.contributions import Contribution
    from tailsum.analysis.risk import Risk
    from tailsum.model.model import Model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    options.add_view(parser)
    options.add_levels(
        parser, "the chance that the sum stays below the value at risk, such as 0.999"
    )
    options.add_method(
        parser, "as for estimate, but not twisting or asymptotic", "the relative error to aim for"
    )
    parser.add_argument(
        "--contributions",
        action="store_true",
        help="share the expected shortfall out among the entries, and give each one's own",
    )
    options.add_seed_and_json(parser)
    options.add_threads(parser)
    options.add_plot(parser, "the loss by return period, in each view,")


def run(args: argparse.Namespace) -> int:
    from tailsum.analysis.risk import risk

    whole, model, what = options.read_view(args)
    chosen = options.given(args, "method", "n", "rtol", "seed", "threads")
    asked = _by_entry(model) if args.contributions else model
    results = risk(asked, list(args.level), contributions=args.contributions, **chosen)
    if args.json:
        rows = [asdict(result) for result in results]
        print_json(
            [
                {key: value for key, value in row.items() if key != "contributions" or value}
                for row in rows
            ]
        )
    else:
        print(f"Risk of the sum of {what}\n")
        print_table([risk_row(result) for result in results], left=["method"])
        if args.contributions:
            print("\nEach entry's part of the expected shortfall, and its shortfall alone\n")
            rows = [_part_row(one, part) for one in results for part in one.contributions]
            print_table(rows, left=["entry"])
        print_fit_note(results[0].fit_digits)
    print_warnings((f"level {plain(result.level)}", result.warnings) for result in results)
    if args.plot:
        _plot(whole, args)
    return 0


def _plot(model: "Model", args: argparse.Namespace) -> None:
    from tailsum.plots.style import write_figure
    from tailsum.plots.tail_curve import draw_return_periods

    def draw() -> "Figure":
        chosen = options.given(args, "method", "n", "seed", "threads")
        with faults_at(f"{args.plot}: cannot compute the curve"):
            return draw_return_periods(model, args.level, chosen, Path(args.model).name)

    write_figure(args.plot, draw)


def _by_entry(model: "Model") -> "Model":
    """The same sum, with the copies that an entry's whole `count` made as one factor again."""
    from tailsum.model.tree import Sum

    if not model.dependence.associative:
        return model
    runs = [tuple(run) for _, run in groupby(model.factors, key=id)]
    entries = tuple(Sum(run, name=run[0].name) if run[1:] else run[0] for run in runs)
    return replace(model, factors=entries)


def _part_row(whole: "Risk", part: "Contribution") -> dict[str, str]:
    es, alone, most = part.es, part.es_alone, whole.fit_digits
    shown = "" if es is None else to_error(es, part.es_std_error, scientific=False, most=most)
    cell = error_cell("std error", part.es_std_error, es or 0.0, most)
    return {
        "level": plain(whole.level),
        "entry": part.name,
        "contribution": shown,
        **(dict.fromkeys(cell, "") if es is None else cell),
        "share": f"{es / whole.es:.1%}" if es is not None and whole.es and whole.es > 0 else "",
        "alone": ""
        if alone is None
        else to_error(
            alone,
            max(1e-4 * abs(alone), (part.es_std_error or 0) * bool(whole.n)),
            scientific=False,
            most=most,
        ),
    }


def risk_row(result: "Risk") -> dict[str, str]:
    es, es_error, most = result.es, result.es_std_error, result.fit_digits
    es_cell = error_cell("ES std error", es_error, es or 0.0, most)
    return {
        "level": plain(result.level),
        "value at risk": to_error(result.var, result.var_std_error, scientific=False, most=most),
        **error_cell("VaR std error", result.var_std_error, result.var, most),
        "expected shortfall": "infinite"
        if es is None
        else to_error(es, es_error, scientific=False, most=most),
        **(dict.fromkeys(es_cell, "") if es is None else es_cell),
        "method": result.method,
        "draws": count_text(result.n) if result.n else "",
        "seed": "" if result.seed is None else str(result.seed),
    }
