"""`tailsum fit`: a model from returns, prices or single losses."""

import argparse
import math
import shlex
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tailsum.cli import options
from tailsum.cli.data import claims
from tailsum.cli.output import print_json, print_table, print_warnings
from tailsum.errors import TailsumError
from tailsum.files.spelling import counted
from tailsum.startup import use_one_blas_thread

if TYPE_CHECKING:
    from tailsum.fitting.returns import Fit

_FOR_RETURNS = ("factors", "factors_column", "prices", "window")
_MOST_NOISE_ROWS = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    options.add(parser, "--out DIR", Path, "the folder for the model's files", required=True)
    options.add(parser, "--window W", options.whole_number, "use only the last W days")
    options.add_json(parser)
    claims.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    use_one_blas_thread()
    for name in _FOR_RETURNS if args.losses else claims.OPTIONS:
        if (value := getattr(args, name)) is not None and value is not False:
            flag = name.replace("_", "-")
            raise TailsumError(f"--{flag} {'cannot go with' if args.losses else 'needs'} --losses")
    result = claims.fit_claims(args) if args.losses else _fit_returns(args)
    print_warnings([(args.data, result.warnings)])
    return 0


def _fit_returns(args: argparse.Namespace) -> "Fit":
    from tailsum.fitting.returns import fit
    from tailsum.plots.fit import write_with_picture

    data, factors = options.read_data(args)
    result = fit(data, factors=factors, prices=args.prices, window=args.window)
    write_with_picture(result, args.out)
    tails = result.tails.to_dict("records")
    if args.json:
        print_json([row | {"high": None} if row["high"] == math.inf else row for row in tails])
        return result
    assets = counted(len(result.portfolio.assets), "asset")
    print(textwrap.fill(f"{assets} of {args.data}. {result.description}", 96), end="\n\n")
    # A symmetric law's two sides make one row.
    rows = [_tail_row(row) for row in tails]
    for k in reversed(range(1, len(rows))):
        if rows[k] == rows[k - 1] | {"side": "gains"}:
            rows[k - 1 : k + 1] = [rows[k] | {"side": "both"}]
    hidden = max(sum(row["side"] == "noise" for row in rows) - _MOST_NOISE_ROWS, 0)
    print_table(rows[: len(rows) - hidden], left=["name", "side", "shape"])
    if hidden:
        print(f"and the noise of {hidden:,} more, which --json lists")
    loadings, model = (shlex.quote(str(args.out / f)) for f in ("loadings.csv", "factors.yaml"))
    print(f"\nWrote factors.yaml, loadings.csv and fit.png in {args.out}. Next:")
    print(f"  tailsum portfolio {loadings} --factors {model} --level 0.99")
    return result


def _tail_row(row: dict[Any, Any]) -> dict[str, str]:
    return {
        **{key: row[key] for key in ("name", "side", "shape")},
        "tail index": f"{row['index']:.1f}",
        "95% interval": f"{row['low']:.1f} to {row['high']:4.{int(row['high'] < 100)}f}",
    }
