"""Whatever a user passes as a law, as a factor."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from tailsum.errors import TailsumError, faults_at
from tailsum.model.base import NO_DENSITY
from tailsum.model.factors import Factor, Lomax, Normal, Pareto, ScipyFactor, StudentT
from tailsum.model.laws.severities import GPD, Gamma, LogNormal, Weibull
from tailsum.model.tree import require_shallow

# Where a law of the user's own is probed: off the quartiles, at which its density may have a pole.
_MASSES = np.array([0.03, 0.23, 0.41])
_OUTWARDS = np.array([0.0, 1.0, 10.0, 1e3])
_MASS_RTOL, _DENSITY_RTOL = 1e-3, 0.02

_Twins = dict[str, Callable[..., Factor]]

_ALWAYS: _Twins = {
    "pareto": Pareto,
    "lomax": Lomax,
    "t": StudentT,
    "cauchy": partial(StudentT, 1.0),
    "norm": Normal,
}
# A model keeps these as SciPy laws, whose names are part of the key of a seed's stream.
_ON_REQUEST: _Twins = {
    "lognorm": partial(LogNormal, 0.0),
    "gibrat": partial(LogNormal, 0.0, 1.0),
    "genpareto": GPD,
    "weibull_min": Weibull,
    "gamma": Gamma,
    "erlang": Gamma,
    "expon": partial(Gamma, 1.0),
}


def as_factor(item: Any) -> Factor:
    """A tailsum factor as it is, or the factor for a model or a SciPy law."""
    if hasattr(item, "as_term"):
        item = item.as_term()
    elif not isinstance(item, Factor):
        from tailsum.model.from_scipy import from_scipy

        item = from_scipy(item)
    elif type(item).__module__.partition(".")[0] != "tailsum":
        _require_consistent(item)
    if item.children:
        require_shallow(item)
    return _twin(item, _ALWAYS)


def as_part(item: object, role: str, *, single: bool = False) -> Factor:
    """`as_factor` for a part of another law. If `single`, it must have a formula."""
    with faults_at(role):
        part = native(as_factor(item))
    if single and not part.has_formula:
        raise TailsumError(f"{role} must be a single law, not a sum or a count of claims")
    return part


def native(factor: Factor) -> Factor:
    """tailsum's own law for a SciPy lognormal, GPD, Weibull or gamma. Any other factor as it is."""
    return _twin(factor, _ON_REQUEST)


def _twin(factor: Factor, twins: _Twins) -> Factor:
    if not isinstance(factor, ScipyFactor) or factor.family not in twins:
        return factor
    from tailsum.model.scipy_laws.law import is_builtin

    if not is_builtin(factor.law) or not all(map(math.isfinite, factor.shapes)):
        return factor
    kept = {key: getattr(factor, key) for key in ("loc", "scale", "loading", "name", "fitted")}
    return twins[factor.family](*factor.shapes, **kept)


def _require_consistent(law: Factor) -> None:
    """Refuse a law of the user's own whose parts disagree: each method trusts another of them."""
    kind = type(law)
    # Equal laws are computed once, and only a dataclass's fields tell two of them apart.
    maker = next(vars(base) for base in kind.__mro__ if "__init__" in vars(base))
    if "__dataclass_fields__" not in maker or "__eq__" not in maker:
        raise TailsumError(f"declare {kind.__name__} with @dataclasses.dataclass(frozen=True)")
    try:
        hash(law)
    except TypeError:
        raise TailsumError(f"the fields of {kind.__name__} must be numbers or tuples") from None
    if law.has_formula and not law._atoms.places.size:
        with np.errstate(all="ignore"):
            if fault := _fault(law, upper=True) or _fault(law, upper=False):
                raise TailsumError(f"{law!r:.80} is no continuous law: {fault}")


def _fault(law: Factor, *, upper: bool) -> str | None:
    z, (low, high) = law.standard_quantile(_MASSES, upper=upper), law._ends()
    tails, side = law.standard_tail(z, upper=upper), f"with upper={upper}"
    if not np.allclose(tails, _MASSES, rtol=_MASS_RTOL):
        return f"{side}, standard_tail does not undo standard_quantile"
    if not np.allclose(law.standard_tail(z, upper=not upper), 1 - tails, rtol=_MASS_RTOL):
        return "the two sides of standard_tail do not add up to 1"
    if (z[0] > z[-1]) != upper:
        return f"{side}, standard_tail gives the mass of the other side"
    if not low <= z.min() <= z.max() <= high:
        return "standard_quantile gives values outside _ends"
    far = law.standard_tail(z[0] + (z[0] - z[-1]) * _OUTWARDS, upper=upper)
    if not (np.diff(np.append(far, 0.0)) <= _MASS_RTOL * _MASSES[0]).all():
        return f"{side}, standard_tail must fall to 0, and stay 0 past the law's end"
    if NO_DENSITY not in law.features and law.slope:
        # The slope of the tail on either hand, as the density may jump at z.
        near = [law.standard_quantile(_MASSES * step, upper=upper) for step in (0.999, 1.001)]
        slopes = np.array([(law.standard_tail(y, upper=upper) - tails) / (y - z) for y in near])
        misfits = np.abs(np.log(np.abs(slopes)) - law._log_density(z)).min(axis=0)
        if not np.median(misfits) <= _DENSITY_RTOL:
            return "_log_density is not the logarithm of the slope of standard_tail"
    return None
