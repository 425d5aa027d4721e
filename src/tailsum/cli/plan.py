"""`tailsum plan`: the sample sizes that a given precision needs."""

import argparse
from dataclasses import asdict

from tailsum.cli import options
from tailsum.cli.options import add, number
from tailsum.cli.output import count_text, plain, print_json, print_table, print_warnings, to_error


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    add(parser, "-x X", number, "the threshold", required=True)
    add(parser, "--kappa K", number, "the relative error allowed, such as 0.01", required=True)
    add(parser, "--confidence C", number, "the chance of staying within it (default: 0.95)")
    options.add_seed_and_json(parser)


def run(args: argparse.Namespace) -> int:
    from tailsum.analysis.plan import plan
    from tailsum.files.model_file import read_model

    chosen = options.given(args, "kappa", "confidence", "seed")
    result = plan(read_model(args.model, sheet=args.sheet), args.x, **chosen)
    if args.json:
        print_json(asdict(result))
    else:
        print(
            f"Draws needed to be within {100 * result.kappa:.10g}% of P(sum > {plain(result.x)}), "
            f"{100 * result.confidence:.10g}% of the time, for {args.model}\n"
        )
        rows = [
            {
                "basis": size.description,
                "draws": "" if size.n is None else count_text(size.n),
                "note": size.note or "",
            }
            for size in result.sizes
        ]
        print_table(rows, left=["basis", "note"])
        print(
            f"\nThe probability is about {to_error(result.probability, None)}. "
            f"One CMC draw has a relative variance of {result.relative_variance:.2g},\n"
            f"measured on {count_text(result.pilot_n)} draws with seed {result.seed}."
        )
    print_warnings([(f"x = {plain(result.x)}", result.warnings)])
    return 0
