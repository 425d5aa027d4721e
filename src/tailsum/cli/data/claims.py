"""`tailsum fit --losses`: a model from a list of claims."""

import argparse
import textwrap
from typing import TYPE_CHECKING, Any

from tailsum.cli import options
from tailsum.cli.options import add, number
from tailsum.cli.output import error_cell, plain, print_json, print_table, to_error
from tailsum.errors import TailsumError

if TYPE_CHECKING:
    from tailsum.fitting.claims.fit import LossFit

_OF_THE_FIT = ("threshold", "years", "limit_column", "deductible_column", "amounts", "date_column")
OPTIONS = (*_OF_THE_FIT, "level")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    single = parser.add_argument_group("for a list of single losses")
    single.add_argument("--losses", action="store_true", help="DATA has one loss in each row")
    meaning = "where the tail begins (default: below the largest n^(2/3) of n losses)"
    add(single, "--threshold U", number, meaning)
    meaning = "the years that the losses span; the model is then one year's total"
    add(single, "--years T", number, meaning)
    for name, content in (
        ("limit", "each claim's limit; a loss that equals it may have been larger"),
        ("deductible", "each claim's deductible, below which no loss is seen"),
        ("date", "dates or years, from which the yearly count is fitted"),
    ):
        add(single, f"--{name}-column C", str, f"the column of {content}")
    single.add_argument(
        "--amounts",
        choices=("whole", "paid"),
        help="whether the amounts are before or after the deductible (default: as the data show)",
    )
    meaning = "the levels at which to show the value at risk (default: 0.99 0.999)"
    add(single, "--level P ...", number, meaning)


def fit_claims(args: argparse.Namespace) -> "LossFit":
    from tailsum.fitting.claims.fit import fit_losses
    from tailsum.plots.fit import write_with_picture

    if args.dates and not args.date_column:
        raise TailsumError("with --losses, --dates needs --date-column")
    chosen = options.given(args, "column", "sheet", *_OF_THE_FIT)
    result = fit_losses(args.data, date_order=args.dates, **chosen)
    table = result.value_at_risk(args.level) if args.level else result.value_at_risk()
    risks = table.reset_index().to_dict("records")
    for row in risks:
        row["interval"] = row.pop("interval_low"), row.pop("interval_high")
    write_with_picture(result, args.out)
    (_print_json if args.json else _print_report)(result, risks, args)
    return result


def _print_json(result: "LossFit", risks: list[dict[Any, Any]], _: argparse.Namespace) -> None:
    from tailsum.files.model_writer import count_entry

    keys = ("column", "threshold", "excesses", "xi", "xi_interval", "scale", "per_year", "warnings")
    count = count_entry(result.count) if result.count else None
    print_json(
        {key: getattr(result, key) for key in keys} | {"count": count, "value_at_risk": risks}
    )


def _print_report(result: "LossFit", risks: list[dict[Any, Any]], args: argparse.Namespace) -> None:
    low, high = result.xi_interval
    index, least, most = (f"{1 / xi:.1f}" if xi > 0 else "inf" for xi in (result.xi, high, low))
    digits = result.claim.fitted.digits if result.claim.fitted else None

    def amount(value: float) -> str:
        return to_error(value, 0, scientific=False, most=digits)

    print(textwrap.fill(f"{args.data}: {result.description}", 96), end="\n\n")
    print(f"xi          {result.xi:.2f} (95% interval {low:.2f} to {high:.2f})")
    print(f"tail index  {index} (95% interval {least} to {most})")
    print(f"scale       {amount(result.scale)}")
    if count := result.count:
        spread = f"negative binomial, with variance {count.variance:.3g}"
        print(f"count       {spread if count.variance > count.mean else 'Poisson'}")
    print()
    rows = [
        {
            "level": plain(row["level"]),
            "value at risk": amount(row["var"]),
            "95% interval": " to ".join(map(amount, row["interval"])),
            **error_cell("std error", row["numerical_error"], row["var"], digits),
        }
        for row in risks
    ]
    print_table(rows)
    print(f"\nWrote model.yaml and fit.png in {args.out}.")
