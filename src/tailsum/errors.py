"""The exception that tailsum raises on purpose, and the ways in which a method can refuse."""

import warnings


class TailsumError(ValueError):
    """A request that cannot be met. The message names the place and the cause.

    Examples
    --------
    >>> try:
    ...     tailsum.Pareto(-1)
    ... except tailsum.TailsumError as error:
    ...     print(error)
    alpha must be above 0, got -1
    """


class Refusal(TailsumError):
    """A method's reason for giving no answer. `methods/solve.py` adds what to use instead."""


class NotApplicable(Refusal):
    """The method does not take this model or this request."""


class Unresolved(Refusal):
    """The method cannot vouch for this value; another may. The reason goes on from "method X"."""


class OutOfRange(Refusal):
    """The answer does not fit in a double, so no other method is tried."""


class Underflow(OutOfRange):
    """The probability is above 0, but too small to compute."""


class faults_at:  # Used as a function, like contextlib.suppress.
    """Put the place, if there is one, in front of any message. A refusal keeps its kind."""

    def __init__(self, place: object) -> None:
        self._place = place

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: object, _traceback: object) -> None:
        if isinstance(error, TailsumError):
            kind = type(error) if isinstance(error, Refusal) else TailsumError
            raise kind(f"{self._place}: {error}" if self._place else str(error)) from None


def warn(message: str) -> None:
    """Say how a user's input was taken, where that may not be what they meant."""
    warnings.warn(message, stacklevel=2)
