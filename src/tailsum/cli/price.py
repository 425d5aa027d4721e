"""`tailsum price`: what each treaty of a model is expected to pay, and its pure premium."""

import argparse
import math
from dataclasses import asdict
from typing import TYPE_CHECKING

from tailsum.cli import options
from tailsum.cli.output import print_fit_note, print_json, print_table, print_warnings, to_error
from tailsum.errors import faults_at

if TYPE_CHECKING:
    from tailsum.analysis.price import Price

_AMOUNTS = {"mean": "mean", "std": "std deviation", "premium": "premium"}
_CHANCES = {"attach_probability": "P(attach)", "exhaust_probability": "P(exhaust)"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    from tailsum.analysis.price import price
    from tailsum.files.model_file import read_model

    model = read_model(args.model, sheet=args.sheet)
    with faults_at(args.model):
        prices = price(model)
    if args.json:
        print_json([_json(one) for one in prices])
    else:
        print(f"What the treaties of {args.model} pay in a year\n")
        print_table([_row(one) for one in prices], left=["treaty"])
        print_fit_note(prices[0].fit_digits)
    print_warnings((one.name, one.warnings) for one in prices)
    return 0


def _json(one: "Price") -> dict[str, object]:
    return asdict(one) | {key: None for key in _AMOUNTS if not math.isfinite(getattr(one, key))}


def _row(one: "Price") -> dict[str, str]:
    def shown(key: str, digits: int, *, chance: bool = False) -> str:
        if not math.isfinite(value := getattr(one, key)):
            return "infinite"
        most = min(3 if one.rough else digits, one.fit_digits or digits)
        return to_error(value, 0, scientific=chance, most=most)

    amounts = {heading: shown(key, 5) for key, heading in _AMOUNTS.items()}
    chances = {heading: shown(key, 4, chance=True) for key, heading in _CHANCES.items()}
    return {"treaty": one.name} | amounts | chances
