"""`tailsum portfolio`: the tail or the risk of a portfolio, and where it comes from."""

import argparse
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

from tailsum.cli import options
from tailsum.cli.estimate import estimate_json, print_estimates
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
from tailsum.files.spelling import counted

if TYPE_CHECKING:
    from tailsum.analysis.portfolio.risk import Part, PortfolioRisk
    from tailsum.analysis.portfolio.tail import PortfolioTail, Share
    from tailsum.methods.result import Estimate
    from tailsum.model.portfolio import Portfolio

_MOST_PARTS = 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "loadings", metavar="LOADINGS", help="a CSV or .xlsx file with one asset a row"
    )
    parser.add_argument(
        "--factors", metavar="MODEL", required=True, help="the model file of the named factors"
    )
    options.add_sheet(parser, "LOADINGS")
    options.add_positions(parser)
    options.add_estimation(parser, or_level=True)
    options.add_seed_and_json(parser)


def run(args: argparse.Namespace) -> int:
    from tailsum.analysis.portfolio.risk import portfolio_risk
    from tailsum.files.loadings import read_portfolio
    from tailsum.files.model_file import read_model

    portfolio = read_portfolio(args.loadings, read_model(args.factors), sheet=args.sheet)
    title = f"the portfolio of the {counted(len(portfolio.assets), 'asset')} of {args.loadings}"
    if args.positions:
        title = f"the positions of {args.positions}"
    if args.level:
        chosen = options.given(args, "positions", "method", "n", "rtol", "seed")
        risks = portfolio_risk(portfolio, list(args.level), **chosen)
        report_risks(risks, f"Risk of the loss of {title}", args)
    else:
        _report_tails(portfolio, title, args)
    return 0


def report_risks(
    risks: "Sequence[PortfolioRisk]",
    title: str,
    args: argparse.Namespace,
    more: Sequence[dict[str, str]] = (),
) -> None:
    """`more` has further cells for each result's row."""
    from tailsum.cli.risk import risk_row

    def case(one: "PortfolioRisk") -> dict[str, str]:
        return {"book": one.book if args.positions else "", "level": plain(one.level)}

    if args.json:
        print_json([asdict(one) for one in risks])
    else:
        print(f"{title}\n")
        rows = [
            case(one) | risk_row(one) | (more[k] if more else {}) for k, one in enumerate(risks)
        ]
        print_table(rows, left=["book", "method"])
        for kind, table in (("source", _source_rows), ("asset", _asset_rows)):
            if rows := [case(one) | row for one in risks for row in table(one)]:
                print(f"\nWhat each {kind} adds to the expected shortfall\n")
                print_table(rows, left=["book", kind])
        print_fit_note(risks[0].fit_digits)
    if risks[0].fit_digits:
        note = "For stocks, such shortfalls have tended to be too low: see `tailsum backtest`."
        print(note, file=sys.stderr if args.json else sys.stdout)
    _warn([(one.book, f"level {plain(one.level)}", one.warnings) for one in risks])


def _warn(cases: list[tuple[str, str, tuple[str, ...]]]) -> None:
    """Each case is a book, a question and its warnings. What concerns every book names none."""
    said = Counter((question, text) for _, question, texts in cases for text in set(texts))
    books = len({book for book, _, _ in cases})
    print_warnings(
        (question if said[question, text] >= books else f"{book} at {question}", [text])
        for place, (book, question, texts) in enumerate(cases)
        for text in texts
        if said[question, text] < books or place < len(cases) // books
    )


def _source_rows(whole: "PortfolioRisk") -> Iterator[dict[str, str]]:
    for name, loading, cells in _largest(whole, whole.contributions):
        own = loading is None and name == whole.contributions[-1].name
        yield {
            "source": "(own noise)" if own else name,
            "loading": _loading(loading, whole.fit_digits),
            **cells,
        }


def _asset_rows(whole: "PortfolioRisk") -> Iterator[dict[str, str]]:
    for name, amount, cells in _largest(whole, whole.assets):
        yield {"asset": name, "held": _loading(amount), **cells}


def _largest(
    whole: "PortfolioRisk", parts: "Sequence[Part]"
) -> Iterator[tuple[str, float | None, dict[str, str]]]:
    """The parts in their order, but with the smallest in one row if there are many."""

    def cells(es: float, error: float | None) -> dict[str, str]:
        total, most = whole.es or 0.0, whole.fit_digits
        return {
            "contribution": to_error(es, error, scientific=False, most=most),
            **error_cell("std error", error, total if most else es, most),
            "share": f"{es / total:z.{0 if most else 1}%}" if total > 0 else "",
        }

    known = [(part, part.es) for part in parts if part.es is not None]
    sizes = sorted(known, key=lambda pair: -abs(pair[1]))
    rest = dict(sizes[_MOST_PARTS - 1 :] if len(known) > _MOST_PARTS else ())
    for part, es in known:
        if part not in rest:
            yield part.name, part.exposure, cells(es, part.es_std_error)
    if rest:
        error = sum(part.es_std_error or 0.0 for part in rest)
        yield f"({len(rest):,} more, in --json)", None, cells(sum(rest.values()), error)


def _loading(loading: float | None, fit_digits: int | None = None) -> str:
    if loading is None:
        return ""
    if fit_digits:
        return to_error(loading, None, scientific=False, most=fit_digits)
    return f"{loading:,.0f}" if 100 <= abs(loading) < 1e12 else f"{loading:#.3g}"


def _report_tails(portfolio: "Portfolio", title: str, args: argparse.Namespace) -> None:
    from tailsum.analysis.portfolio.tail import portfolio_tail

    chosen = options.given(args, "positions", "method", "n", "rtol", "seed")
    tails = portfolio_tail(portfolio, list(args.x), progress=sys.stderr.isatty(), **chosen)
    if args.json:
        print_json([estimate_json(tail.estimate) | _parts_json(tail) for tail in tails])
    for first in range(0, 0 if args.json else len(tails), len(args.x)):
        own = tails[first : first + len(args.x)]
        book = f", book {own[0].book}" if args.positions else ""
        print("\n" * bool(first) + f"P(loss > x) for {title}{book}\n")
        print_estimates([tail.estimate for tail in own])
        _print_shares(own)
        if any(asset.sigma for asset in portfolio.assets):
            _print_fading(own)
    _warn([(tail.book, f"x = {plain(tail.estimate.x)}", tail.warnings) for tail in tails])


def _parts_json(tail: "PortfolioTail") -> dict[str, object]:
    return {key: value for key, value in asdict(tail).items() if key != "estimate"}


def _print_shares(tails: "list[PortfolioTail]") -> None:
    print("\nThe chance that one source alone exceeds x, and its share of these chances\n")
    rows = [
        _share_row(tail.estimate, share) for tail in tails for share in (*tail.factors, tail.noise)
    ]
    print_table(rows, left=["source"])


def _share_row(whole: "Estimate", share: "Share") -> dict[str, str]:
    return {
        "x": plain(whole.x),
        "source": "(own noise)" if share.loading is None else share.name,
        "loading": _loading(share.loading, whole.fit_digits),
        "probability": _chance(share.probability, whole),
        "share": "" if share.share is None else f"{share.share:.{0 if whole.fit_digits else 1}%}",
    }


def _print_fading(tails: "list[PortfolioTail]") -> None:
    print("\nThe chance that own noise alone exceeds x, with the same mix in more assets\n")
    rows = [
        {
            "x": plain(tail.estimate.x),
            "assets": count_text(level.assets),
            "probability": _chance(level.probability, tail.estimate),
        }
        for tail in tails
        for level in tail.fading
    ]
    print_table(rows)


def _chance(probability: float, whole: "Estimate") -> str:
    from tailsum.methods.curve import SMALLEST

    return to_error(probability, None, most=whole.fit_digits) if probability else f"< {SMALLEST:g}"
