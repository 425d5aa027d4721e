"""What a method hands back: a curve if it is deterministic, a sample if it simulates."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from tailsum.errors import NotApplicable, Underflow, Unresolved
from tailsum.model.atoms import Floats

SMALLEST = 1e-290
"""The least probability that is computed. Below it, the parts of an integral would underflow."""

Value = TypeVar("Value", float, Floats)


class Bounded(NamedTuple, Generic[Value]):
    """Computed numbers with limits on their errors, or with standard errors if simulated."""

    value: Value
    error: Value


class Curve(ABC):
    """The right tail of a sum S, at flat arrays. An error may be large: `vouched` judges it."""

    limit: float
    """The largest relative error at which the method still stands by a value."""

    @abstractmethod
    def sf(self, x: Floats, /) -> Bounded[Floats]:
        """P(S > x)."""

    @abstractmethod
    def stop_loss(self, x: Floats, /) -> Bounded[Floats]:
        """E max(S − x, 0), where the right tail has a mean."""

    @abstractmethod
    def isf(self, q: Floats, /) -> Bounded[Floats]:
        """The least x with P(S > x) ≤ q, for 0 < q < 1. Raises Unresolved if it is not placed."""

    @property
    def least_mass(self) -> float | None:
        """P(S = its least value), if the method knows it more closely than 1 − sf does."""
        return None

    def pdf(self, x: Floats, /) -> Floats:
        """The density of the continuous part."""
        raise NotApplicable("it gives no density")

    def parts(self, var: Bounded[Floats], tails: Floats, terms: Sequence[int]) -> Bounded[Floats]:
        """E[term | the worst `tails` of S], with a row for each listed term."""
        raise NotApplicable("it gives no contributions")


class Sample(Protocol):
    """Draws of a sum S that suit the neighbourhood of one quantile."""

    @property
    def n(self) -> int:
        """The number of draws."""

    @property
    def most(self) -> int:
        """The most draws that fit in memory."""

    def quantile(self, probability: float, *, least: bool) -> Bounded[float]:
        """The x at which the tail falls to the probability: in a gap, the least or the greatest."""

    def excess(self, x: float) -> Bounded[float]:
        """E max(S − x, 0)."""

    def parts(self, var: Bounded[Floats], tails: Floats, terms: Sequence[int]) -> Bounded[Floats]:
        """As for a `Curve`, at the one level that the draws suit."""

    def warnings(self, x: float) -> tuple[str, ...]:
        """The method's own doubts about the errors at x."""


def underflow(x: float) -> Underflow:
    """The refusal of a probability below `SMALLEST`."""
    return Underflow(
        f"the probability at x = {x:g} is above 0 but below {SMALLEST:g}, "
        "too small to compute in double precision"
    )


def sound(found: Bounded[Floats], limit: float) -> NDArray[np.bool_]:
    """Which values have a relative error within the limit, or are known to underflow."""
    return (found.error <= limit * found.value) | (np.abs(found.value) + found.error < SMALLEST)


def require_vouched(x: Floats, found: Bounded[Floats], limit: float) -> None:
    """Refuse values that are not `sound`."""
    if (doubtful := x[~sound(found, limit)]).size:
        raise Unresolved(
            f"cannot vouch for its value at x = {doubtful[0]:g}: "
            f"its error may exceed {limit:g} of it"
        )


def vouched(
    function: Callable[[Floats], Bounded[Floats]],
    x: float,
    ceiling: float,
    limit: float,
    beside: float = 0.0,
) -> Bounded[float]:
    """One value of a curve's `sf` or `stop_loss`, which are positive below the ceiling.

    If it is to be added to a larger one, `beside`, its error is judged by that.
    """
    if x >= ceiling:
        return Bounded(0.0, 0.0)
    found = function(points := np.array([x]))
    if abs(found.value.item()) + found.error.item() < SMALLEST:
        raise underflow(x)
    require_vouched(points, Bounded(np.maximum(found.value, beside or -np.inf), found.error), limit)
    return Bounded(found.value.item(), found.error.item())
