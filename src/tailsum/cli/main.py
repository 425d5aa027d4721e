"""The `tailsum` command: choose a subcommand, run it, and turn failures into one line.

A subcommand is a module of this package with `add_arguments(parser)` and `run(args) -> int`.
Only the chosen one is imported.
"""

import argparse
import contextlib
import importlib
import io
import os
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn

import tailsum
from tailsum.errors import TailsumError
from tailsum.files.spelling import did_you_mean
from tailsum.startup import relax_garbage_collector

COMMANDS = {
    "estimate": "the probability that the sum of a model's factors exceeds x",
    "risk": "value at risk and expected shortfall",
    "price": "each treaty's expected payment and pure premium",
    "plan": "the sample sizes that a given precision needs",
    "portfolio": "the tail of a market portfolio, from its assets' loadings",
    "fit": "a model from returns, prices or a list of losses",
    "forecast": "the next period's value at risk and shortfall, from prices and positions",
    "backtest": "how the fitted model's value at risk would have fared",
    "reproduce": "rebuild the paper's tables, figures and report in a folder",
    "audit": "check a results folder against its provenance record",
    "trace": "where one result, or one number of a table, came from",
    "diff": "what differs between two runs, and why",
}
# The commands that live in a subpackage.
_MODULES = {
    **{name: f"data.{name}" for name in ("fit", "forecast", "backtest")},
    **{name: f"results.{name}" for name in ("audit", "trace", "diff")},
}

_PAPER_EXTRA = frozenset(
    {"ipykernel", "jupytext", "nbconvert", "rocrate", "snakemake", "statsmodels", "typst"}
)
# The shell's convention for a death by signal: 128 and the signal's number.
_INTERRUPTED, _BROKEN_PIPE = 130, 141


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)
        # Before Python 3.14, argparse takes -1e3 for an option.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf)")

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see `{self.prog} --help`)\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    if argv is None:
        relax_garbage_collector()
    sys.stdout = sys.stdout or io.StringIO()  # It is None if the shell has closed it.
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A terminal that lacks a character of a name should not lose the result.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            try:
                status = _dispatch(sys.argv[1:] if argv is None else argv)
            finally:
                sys.stdout.flush()  # Also after --help, so that a closed pipe is met here.
    except TailsumError as error:
        return _fail(str(error))
    except KeyboardInterrupt:
        return _fail("interrupted", _INTERRUPTED)
    except BrokenPipeError:
        _abandon_output()  # The reader, such as `head`, has all that it wants.
        return _BROKEN_PIPE
    except OSError as error:
        if error.filename is None:
            _abandon_output()
        return _fail(f"{error.filename or 'input or output failed'}: {error.strerror or error}")
    except ModuleNotFoundError as error:
        package = (error.name or "").partition(".")[0]
        if package not in _PAPER_EXTRA:
            raise
        return _fail(f"this command needs {package}: install tailsum with its `paper` extra")
    return status


@contextlib.contextmanager
def _saying_what_was_read() -> Iterator[None]:
    """Print the readers' account below the result. A refusal stays the only line."""
    import logging  # Late, as it would add a sixth to the time of `--help`.

    log, lines = logging.getLogger("tailsum.files"), io.StringIO()
    level, handler = log.level, logging.StreamHandler(lines)
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
    sys.stdout.flush()
    print(lines.getvalue(), end="", file=sys.stderr)


def _dispatch(argv: Sequence[str]) -> int:
    if not argv or argv[0] not in COMMANDS:
        _explain_usage(argv)
    name, *arguments = argv
    command = importlib.import_module(f"tailsum.cli.{_MODULES.get(name, name)}")
    summary = COMMANDS[name]
    parser = _Parser(prog=f"tailsum {name}", description=f"{summary[0].upper()}{summary[1:]}.")
    command.add_arguments(parser)
    args = parser.parse_args(arguments)
    with _saying_what_was_read(), contextlib.ExitStack() as stack:
        # The workflow reports for itself, from another process.
        if sys.stderr and sys.stderr.isatty() and name != "reproduce":
            from tailsum.cli.progress import showing_progress

            stack.enter_context(showing_progress(parser.prog))
        status: int = command.run(args)
    return status


def _explain_usage(argv: Sequence[str]) -> NoReturn:
    """Answer a command line that begins with no command: --help, --version, or a mistake."""
    parser = _Parser(
        prog="tailsum",
        usage="tailsum COMMAND [options]",
        description=f"{tailsum.__doc__}\n\ncommands:\n"
        + "\n".join(f"  {name:<11} {summary}" for name, summary in COMMANDS.items()),
        epilog="`tailsum COMMAND --help` lists a command's options.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"tailsum {tailsum.__version__}")
    if not argv:
        parser.exit(2, parser.format_help())
    parser.parse_known_args(argv[:1])
    parser.error(f"unknown command {argv[0]!r}{did_you_mean(argv[0], COMMANDS)}")


def _show_warning(message: Warning | str, *_origin: object, **_options: object) -> None:
    print(f"warning: {message}", file=sys.stderr)


def _abandon_output() -> None:
    """Keep Python from failing again, with a traceback, when it flushes on exit."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _fail(message: str, status: int = 1) -> int:
    try:
        print(f"tailsum: {message}", file=sys.stderr)
    except OSError:
        _abandon_output()
    return status
