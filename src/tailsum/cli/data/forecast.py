"""`tailsum forecast`: each book's value at risk and shortfall for the period after the data end."""

import argparse

from tailsum.cli import options
from tailsum.cli.options import add, whole_number
from tailsum.cli.portfolio import report_risks
from tailsum.startup import use_one_blas_thread


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    options.add_positions(parser)
    options.add_levels(
        parser, "the levels of the value at risk and the expected shortfall, such as 0.99"
    )
    add(parser, "--window W", whole_number, "use only the last W days (default: 1000)")
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    use_one_blas_thread()
    from tailsum.fitting.forecast import forecast

    data, factors = options.read_data(args)
    chosen = options.given(args, "positions", "prices", "window")
    found = forecast(data, args.level, factors=factors, **chosen)
    held = (
        f"the positions of {args.positions}" if args.positions else "a book worth 1, in equal parts"
    )
    title = f"Forecast loss of {held}, for one period after {found[0].after}"
    report_risks(found, title, args, [{"correction": f"{one.correction:.2f}"} for one in found])
    return 0
