"""What a law remembers of the fit that made it, for every result on it to repeat.

The note sits on a factor, so it follows that factor into any layer, total or portfolio.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from tailsum.errors import TailsumError
from tailsum.model.checks import finite_number

_MOST_DIGITS = 10
_Law = TypeVar("_Law")


@dataclass(frozen=True)
class Hedge:
    """A given factor as it is traded, in terms of the factors that a fit has rotated apart."""

    name: str
    factors: tuple[str, ...]
    loadings: tuple[float, ...]


@dataclass(frozen=True)
class Fitted:
    """The significant digits of a result that the fit's data support, and the fit's warnings."""

    digits: int
    warnings: tuple[str, ...] = ()
    hedges: tuple[Hedge, ...] = ()

    def __post_init__(self) -> None:
        if (digits := finite_number("digits", self.digits)) not in range(1, _MOST_DIGITS + 1):
            raise TailsumError(
                f"digits must be a whole number from 1 to {_MOST_DIGITS}, got {digits:g}"
            )
        vars(self).update(digits=int(digits), warnings=tuple(dict.fromkeys(self.warnings)))

    @classmethod
    def of(cls, relative_error: float, warnings: Iterable[str]) -> "Fitted":
        """Digits down to the first that this relative standard error moves, and at least two."""
        return cls(2 + max(math.floor(-math.log10(max(relative_error, 1e-9))) - 1, 0), (*warnings,))

    @property
    def repeated(self) -> tuple[str, ...]:
        """The warnings, as a result gives them."""
        return tuple(f"from the fit: {warning}" for warning in self.warnings)


def fit_note(digits: int) -> str:
    """What stands under a table of results on a fitted model."""
    return (
        f"The model is a fit, whose data support {digits} digits at most. "
        "The errors shown are those of the computation alone."
    )


def noted(law: _Law, fitted: Fitted) -> _Law:
    """The same factor, with this note beside any that it has."""
    own: Any = law
    marked: _Law = replace(own, fitted=fitted_within((fitted, own.fitted)))
    return marked


def fitted_within(item: object) -> Fitted | None:
    """The fewest digits, and all the warnings, of the fits anywhere in a law or a model."""
    if not (notes := list(_notes(item, set()))):
        return None
    warnings = (warning for note in notes for warning in note.warnings)
    hedges = dict.fromkeys(hedge for note in notes for hedge in note.hedges)
    return Fitted(min(note.digits for note in notes), tuple(warnings), tuple(hedges))


def _notes(item: object, seen: set[int]) -> Iterator[Fitted]:
    seen.add(id(item))
    if isinstance(item, Fitted):
        yield item
        return
    names = getattr(item, "__dataclass_fields__", ())
    for part in item if isinstance(item, tuple) else [getattr(item, n, None) for n in names]:
        first = part[0] if isinstance(part, tuple) and part else part
        if hasattr(first, "__dataclass_fields__") and id(part) not in seen:
            yield from _notes(part, seen)
