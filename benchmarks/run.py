"""Measure tailsum's speed beside its baselines and peers. docs/speed.md gives the method."""

import argparse
import importlib
import sys
from pathlib import Path

from figures import require_same_machine, write_figures
from machine import describe_machine
from markdown_text import Aside
from timing import BenchmarkError

SECTIONS = (
    "jobs",
    "peers",
    "losses",
    "treaty",
    "counts",
    "totals",
    "copulas",
    "kernel",
    "threads",
    "scaling",
    "misses",
    "workflow",
)
_OPTIONS = {"jobs": ("models", "first_seed", "cap", "models_from"), "workflow": ("quick",)}


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; by default all")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="run the workflow at the test scale")
    mode.add_argument("--update-docs", action="store_true", help="write into docs/speed.md")
    parser.add_argument("--skip", nargs="+", default=[], metavar="SECTION", help="leave these out")
    add = parser.add_argument_group("the random models of `jobs`").add_argument
    add("--models", type=int, default=300, metavar="N", help="how many (default: 300)")
    add("--first-seed", type=int, default=10_000, metavar="SEED", help="default: 10000")
    add("--cap", type=float, default=10.0, metavar="SECONDS", help="for each one (default: 10)")
    add("--models-from", type=Path, metavar="FILE", help="your own, a line of JSON each")
    options = parser.parse_args()
    if options.models < 1 or not options.cap > 0:
        parser.error("--models and --cap must be above 0")
    if unknown := {*options.sections, *options.skip} - set(SECTIONS):
        parser.error(f"no section {', '.join(sorted(unknown))}; choose from {', '.join(SECTIONS)}")
    return options


def measure(name: str, options: argparse.Namespace) -> list[str]:
    section = importlib.import_module(f"sections.{name}")
    return section.measure(**{key: getattr(options, key) for key in _OPTIONS.get(name, ())})


def main() -> None:
    options, machine = parse_options(), describe_machine()
    wanted = set(options.sections or SECTIONS) - set(options.skip)
    names = [name for name in SECTIONS if name in wanted]
    if options.update_docs and len(names) < len(SECTIONS):
        require_same_machine(machine)
    print(machine, flush=True)
    for name in names:
        parts = measure(name, options)
        print(f"\n## {name}", *parts, sep="\n\n", flush=True)
        if options.update_docs:
            text = "\n\n".join(part for part in parts if not isinstance(part, Aside))
            write_figures({"machine": machine, name: text})


if __name__ == "__main__":
    try:
        main()
    except BenchmarkError as error:
        sys.exit(f"benchmarks: {error}")
