"""A law's arguments: refuse by name those that are wrong, and print the others as typed."""

import math
import sys
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields
from itertools import islice
from numbers import Real
from typing import Any

from tailsum.errors import TailsumError

_WEIGHTS_ROUNDING = 1e-9
_MOST_SHOWN = 60


class AsTyped:
    """For a dataclass that prints as one would type it, without its defaults."""

    def __init_subclass__(cls) -> None:
        # `dataclass` writes a __repr__ for each subclass that has none of its own.
        cls.__repr__ = cls.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        return self._call()

    def _call(self, **shown: str | None) -> str:
        """`shown` gives the text of some arguments, or None to leave them out."""
        own: Any = self
        texts = []
        for field in sorted(fields(own), key=lambda field: field.kw_only is True):
            value = getattr(self, field.name)
            given = field.default is MISSING or value != field.default
            if field.init and field.repr and shown.get(field.name, given):
                named = field.kw_only is True or field.default is not MISSING
                texts.append(f"{field.name}=" * named + (shown.get(field.name) or typed(value)))
        return f"{type(self).__name__}({', '.join(texts)})"


def typed(value: object) -> str:
    """A number, a name, a law or a list of them. A very long list is cut short."""
    if isinstance(value, tuple | list):
        more = [f"... {len(value) - 5:,} more"] * (len(value) > _MOST_SHOWN)
        return f"[{', '.join([*map(typed, value[:5] if more else value), *more])}]"
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else repr(value)


def finite_number(name: str, value: object) -> float:
    """Return `value` as a float, or refuse it by name."""
    if type(value) is float and math.isfinite(value):
        return value
    if isinstance(value, bool) or not isinstance(value, (float, Real)):
        raise TailsumError(f"{name} must be a number, got {value!r:.60}")
    # Converted first: a float32 would turn the limit itself into infinity.
    number = value if isinstance(value, int) else float(value)
    if not abs(number) <= sys.float_info.max:
        raise TailsumError(f"{name} must be finite, got {value}")
    return float(number)


def positive_number(name: str, value: object) -> float:
    """Return `value` as a float above 0, or refuse it by name."""
    if (number := finite_number(name, value)) <= 0:
        raise TailsumError(f"{name} must be above 0, got {number:g}")
    return number


def nonzero_divisor(value: object) -> float:
    """Return `value` as a float other than 0, or refuse it."""
    if not (number := finite_number("a divisor", value)):
        raise TailsumError("a loss cannot be divided by 0")
    return number


def require_instance(name: str, value: object, kind: type) -> None:
    """Refuse by name a value that is not of this class of the public interface."""
    if not isinstance(value, kind):
        raise TailsumError(f"{name} must be a tailsum.{kind.__name__}, got {type(value).__name__}")


def listed(name: str, given: object, most: int) -> list[object]:
    """The members of a list, an array or a column, of which there must be from 1 to `most`."""
    if getattr(given, "ndim", 1) != 1:
        raise TailsumError(f"{name} must be one list or column, not a table or a single number")
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        raise TailsumError(f"{name} must be a list, got {given!r:.60}")
    if not 0 < len(members := list(islice(given, most + 1))) <= most:
        raise TailsumError(f"{name} must have from 1 to {most:,} entries")
    return members


def checked_weights(given: object, size: int, of: str) -> tuple[float, ...]:
    """Probabilities, one for each of `size` things, that add up to 1."""
    members = listed("weights", given, max(size, 10**6))
    weights = tuple(finite_number("a weight", weight) for weight in members)
    if len(weights) != size:
        raise TailsumError(f"there are {len(weights):,} weights for {size:,} {of}")
    if min(weights) < 0:
        raise TailsumError(f"a weight must be 0 or more, got {min(weights):g}")
    total = sum(weights) if max(weights) > 2 else math.fsum(weights)  # fsum raises on overflow.
    if abs(total - 1) > _WEIGHTS_ROUNDING:
        raise TailsumError(f"the weights must add up to 1, got {total:.10g}")
    return weights
