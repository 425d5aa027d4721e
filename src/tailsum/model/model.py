"""A model: the independent factors whose sum is the loss."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice

from tailsum.errors import TailsumError
from tailsum.model.factors import Factor, Lomax, Normal, Pareto, ScipyFactor, StudentT

MAX_FACTORS = 10_000

_NATIVE: dict[str, Callable[..., Factor]] = {
    "pareto": Pareto,
    "lomax": Lomax,
    "t": StudentT,
    "cauchy": partial(StudentT, 1.0),
    "norm": Normal,
}


@dataclass(frozen=True, init=False)
class Model:
    """Independent factors, each a tailsum factor or a frozen continuous `scipy.stats` law."""

    factors: tuple[Factor, ...]

    def __init__(self, factors: Iterable[object]) -> None:
        if not isinstance(factors, Iterable):
            raise TailsumError("a model takes a list of factors, such as Model([Pareto(2)])")
        given = list(islice(factors, MAX_FACTORS + 1))
        if not given:
            raise TailsumError("a model needs at least one factor")
        if len(given) > MAX_FACTORS:
            raise TailsumError(f"a model can have at most {MAX_FACTORS:,} factors")
        converted = tuple(_as_factor(item, place) for place, item in enumerate(given, start=1))
        object.__setattr__(self, "factors", converted)

    @cached_property
    def support(self) -> tuple[float, float]:
        """The least and the greatest value of the sum."""
        lows, highs = zip(*(factor.support for factor in self.factors), strict=True)
        return math.fsum(lows), math.fsum(highs)


def _as_factor(item: object, place: int) -> Factor:
    try:
        factor = item if isinstance(item, Factor) else ScipyFactor(item)
    except TailsumError as error:
        raise TailsumError(f"factor {place}: {error}") from None
    return _native(factor) if isinstance(factor, ScipyFactor) else factor


def _native(factor: ScipyFactor) -> Factor:
    """The compiled twin of a SciPy law, where there is one."""
    from tailsum.model.scipy_law import is_builtin

    if factor.family not in _NATIVE or not is_builtin(factor.law):
        return factor
    return _NATIVE[factor.family](
        *factor.shapes, loc=factor.loc, scale=factor.scale, loading=factor.loading, name=factor.name
    )
