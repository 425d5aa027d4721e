"""Find a peer's cheapest setting that reaches the error, with the truth known."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from problems import Problem

TOLERANCE = 1e-5


@dataclass(frozen=True)
class Approach:
    """`tail(problem, **setting)` gives the probability. `settings` go from cheap to dear.

    Its `kind` is "call" if a peer does all the work, "parts" if our code joins a peer's pieces,
    and "none" if no peer takes part.
    """

    name: str
    kind: Literal["call", "parts", "none"]
    tail: Callable[..., float]
    settings: Sequence[dict[str, Any]]


@dataclass(frozen=True)
class Tuned:
    setting: dict[str, Any]
    error: float
    call: Callable[[], float]


def tune(approach: Approach, problem: Problem) -> Tuned:
    """The first setting within the tolerance, or else the most accurate."""
    tried = []
    for setting in approach.settings:
        call = partial(approach.tail, problem, **setting)
        tried.append(Tuned(setting, problem.error(call()), call))
        if tried[-1].error <= TOLERANCE:
            break
    return min(tried, key=lambda tuned: tuned.error)
