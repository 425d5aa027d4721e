"""Match the books of a positions file to the assets that a model or its data know."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

from tailsum.errors import TailsumError, faults_at
from tailsum.files.spelling import did_you_mean, fold, listed
from tailsum.model.portfolio import Portfolio

if TYPE_CHECKING:
    from tailsum.files.positions import PositionsData

Book = dict[str, float]
"""The amount held of each asset, negative if short, and never 0."""

# Its square, times that of a return, must stay within double precision.
_LARGEST = 1e50


def books_on(portfolio: Portfolio, positions: "PositionsData | None") -> dict[str, Portfolio]:
    """Without positions, the portfolio itself, named after what gives its amounts."""
    if positions is None:
        given = (
            key for key in ("position", "weight") if getattr(portfolio.assets[0], key) is not None
        )
        return {next(given, "equal"): portfolio}
    books = read_books(positions, list(portfolio._offered), "the loadings")
    return {name: portfolio.holding(book) for name, book in books.items()}


def naming(book: str, positions: object) -> AbstractContextManager[None]:
    """Say which of the given books a refusal concerns."""
    return faults_at(positions is not None and f"the book {book!r}")


def read_books(positions: "PositionsData", known: Sequence[str], where: str) -> dict[str, Book]:
    """Each book, under the spelling of `known`. Case and spaces matter only where they must."""
    from tailsum.files.positions import read_positions  # It loads pandas.

    found = read_positions(positions)
    frame = found.frame[found.frame.any(axis=1)]
    alike: dict[str, list[str]] = {}
    for name in dict.fromkeys(known):
        alike.setdefault(_key(name), []).append(name)
    matches = {
        n: [n] if n in alike.get(_key(n), ()) else alike.get(_key(n), []) for n in frame.index
    }
    if lacking := [name for name, match in matches.items() if len(match) != 1]:
        raise TailsumError(
            f"{found.source}: {listed(map(repr, lacking))} {'are' if lacking[1:] else 'is'} not "
            f"among the assets of {where}{did_you_mean(lacking[0], known)}"
        )
    frame = frame.rename({name: match for name, [match] in matches.items()})
    if frame.index.has_duplicates:
        again = frame.index[frame.index.duplicated()][0]
        raise TailsumError(f"{found.source}: the asset {again!r} appears twice, in two spellings")
    for book, largest in frame.abs().max().items():
        if not 1 / _LARGEST <= largest <= _LARGEST:
            raise TailsumError(
                f"{found.source}: the book {book!r} holds {largest:g}; choose a unit in which its "
                f"largest amount is from {1 / _LARGEST:g} to {_LARGEST:g}"
            )
    return {
        str(book): {str(name): float(amount) for name, amount in held.items() if amount}
        for book, held in frame.items()
    }


def _key(name: str) -> str:
    # A fit puts an apostrophe before a name that a spreadsheet would take for a formula.
    return fold(name).removeprefix("'")
