"""Which factors have a transform, and their reading as start + scale × a standard law."""

from typing import Literal, NamedTuple

from tailsum.model.factors import Factor, Lomax, Normal, Pareto, StudentT
from tailsum.model.laws.empirical import Listed
from tailsum.model.laws.severities import GPD

Kind = Literal["up", "down", "both", "normal"]

ALPHAS = (0.02, 100.0)
DEGREES = (0.02, 200.0)


class Term(NamedTuple):
    """A Lomax law that points up or down, a t law, or a normal law, without its location."""

    kind: Kind
    tail_index: float
    scale: float


def term_of(factor: Factor) -> Term | None:
    """The factor less its `shift`, and less its `slope` if it is Pareto."""
    slope = factor.slope
    side: Kind = "up" if slope > 0 else "down"
    if isinstance(factor, (Pareto, Lomax)):
        return Term(side, factor.alpha, abs(slope))
    if isinstance(factor, StudentT):
        return Term("both", factor.df, abs(slope))
    if isinstance(factor, Normal):
        return Term("normal", float("inf"), abs(slope))
    if isinstance(factor, GPD) and factor.xi > 0:
        return Term(side, 1 / factor.xi, abs(slope) / factor.xi)
    return None


def copies_of(factor: Factor) -> int:
    """How many claims the factor has, or 0 if their number is random."""
    least, most = count.support if (count := factor.claims[0]) else (1, 1)
    return int(least) if least == most else 0


def factor_obstacle(factor: Factor) -> str | None:
    """Why this factor has no transform here, or None if it has."""
    count, claim = factor.claims
    if count:
        if isinstance(count, Listed) and not copies_of(factor):
            return "has a count that is not fixed, Poisson, negative binomial or binomial"
        return factor_obstacle(claim)
    if (term := term_of(factor)) is None:
        return "is not Pareto, Lomax, generalised Pareto with xi above 0, Student t or normal"
    name, (low, high) = ("df", DEGREES) if term.kind == "both" else ("alpha", ALPHAS)
    if term.kind == "normal" or low <= term.tail_index <= high:
        return None
    if isinstance(factor, GPD):
        return f"has xi = {factor.xi:g}, outside {1 / high:g} to {1 / low:g}"
    return f"has {name} = {term.tail_index:g}, outside {low:g} to {high:g}"
