"""The options that several commands share."""

import argparse
import math
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tailsum.errors import TailsumError
from tailsum.files.spelling import counted

if TYPE_CHECKING:
    from tailsum.files.series.dated import DatedTable
    from tailsum.model.model import Model

_MOST_DIGITS = 30
_PLOT_FORMATS = (".png", ".pdf", ".svg")


def number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        if Path(text).is_file():
            raise argparse.ArgumentTypeError(f"put the file {text!r} before the options")
        raise argparse.ArgumentTypeError(f"{text!r} is not a finite number, such as 0.5 or 1e4")
    return value


def whole_number(text: str) -> int:
    """An integer, written as 1000000, 1_000_000 or 1e6, with no digit lost to rounding."""
    try:
        value = Decimal(text)
    except InvalidOperation:
        value = Decimal("nan")
    if not value.is_finite() or value.adjusted() > _MOST_DIGITS or value != int(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number, such as 1000 or 1e6")
    return int(value)


def _plot_path(text: str) -> Path:
    if Path(text).suffix.lower() not in _PLOT_FORMATS:
        raise argparse.ArgumentTypeError(f"{text!r} must end in {', '.join(_PLOT_FORMATS)}")
    return Path(text)


def add(
    group: "argparse._ActionsContainer",
    usage: str,
    kind: Callable[[str], object],
    meaning: str,
    *,
    required: bool = False,
) -> None:
    """An option as a usage line gives it: "--seed S" takes one value, and "--level P ..." many."""
    flag, metavar, *dots = usage.split()
    many: dict[str, Any] = {"nargs": "+", "action": "extend"} if dots else {}
    group.add_argument(flag, metavar=metavar, type=kind, help=meaning, required=required, **many)


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="the factors, in a YAML, JSON or CSV file")
    add_sheet(parser, "MODEL")


def add_sheet(parser: argparse.ArgumentParser, file: str) -> None:
    add(parser, "--sheet S", str, f"the sheet of {file}; for any file, write book.xlsx#SHEET")


def add_view(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--view",
        choices=("net", "gross", "ceded"),
        default="net",
        help="the loss after the model's treaties (default), before them, or what they pay",
    )


def read_view(args: argparse.Namespace) -> "tuple[Model, Model, str]":
    """The model, its chosen view, and what a title calls that."""
    from tailsum.files.model_file import read_model

    model = read_model(args.model, sheet=args.sheet)
    what = f"the {counted(len(model.factors), 'factor')} of {args.model}"
    if not model._is_reinsured:
        if args.view == "ceded":
            raise TailsumError(f"{args.model} has no reinsurance, so nothing is ceded")
        return model, model, what
    return model, getattr(model, args.view), f"{what}, {args.view}"


def add_estimation(parser: argparse.ArgumentParser, *, or_level: bool = False) -> None:
    """What to estimate, how, and how precisely."""
    question = parser.add_mutually_exclusive_group(required=True) if or_level else parser
    add(question, "-x X ...", number, "the thresholds", required=not or_level)
    if or_level:
        meaning = "the levels of the value at risk and the expected shortfall, such as 0.999"
        add(question, "--level P ...", number, meaning)
    add_method(
        parser,
        "exact, convolution, fourier, rqmc, cmc, importance, twisting, hybrid, crude or asymptotic",
        "draw until the 95%% interval is within this fraction of the estimate",
    )


def add_method(parser: argparse.ArgumentParser, methods: str, rtol: str) -> None:
    add(parser, "--method M", str.lower, f"{methods} (default: the best that applies)")
    precision = parser.add_mutually_exclusive_group()
    add(precision, "-n N", whole_number, "the number of draws, such as 1e5")
    add(precision, "--rtol R", number, rtol)


def add_levels(parser: argparse.ArgumentParser, meaning: str) -> None:
    add(parser, "--level P ...", number, meaning, required=True)


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON, at full precision")


def add_seed_and_json(parser: argparse.ArgumentParser) -> None:
    add(parser, "--seed S", whole_number, "the same seed gives the same result")
    add_json(parser)


def add_threads(parser: argparse.ArgumentParser) -> None:
    add(parser, "--threads T", whole_number, "cores to use (default: all)")


def add_plot(parser: argparse.ArgumentParser, subject: str) -> None:
    add(parser, "--plot FILE", _plot_path, f"draw {subject} as PNG, PDF or SVG")


def add_positions(parser: argparse.ArgumentParser) -> None:
    meaning = "the money held, negative if short: a column `asset`, and one for each book"
    add(parser, "--positions FILE", str, meaning)


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """The named options that the user set. The library holds the defaults of the others."""
    return {name: value for name in names if (value := getattr(args, name)) is not None}


def add_data(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data", metavar="DATA", help="a table of dates and values: CSV, .csv.gz or .xlsx"
    )
    add(parser, "--factors FILE", str, "known factors, laid out as DATA is")
    parser.add_argument("--prices", action="store_true", help="the values are prices, not returns")
    add_sheet(parser, "DATA")
    add(parser, "--column C", str, "the column of the values, such as Close, or of the losses")
    add(parser, "--factors-column C", str, "the same, for the factors' file")
    parser.add_argument(
        "--dates",
        choices=("dmy", "mdy", "ymd"),
        help="the order of day, month and year, where a file does not settle it",
    )


def read_data(args: argparse.Namespace) -> "tuple[DatedTable, DatedTable | None]":
    from tailsum.files.series.dated import read_dated

    read = partial(read_dated, date_order=args.dates, prices=args.prices)
    data = read(args.data, column=args.column, sheet=args.sheet)
    return data, None if args.factors is None else read(args.factors, column=args.factors_column)
