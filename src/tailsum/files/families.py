"""The names that a model file gives to laws and counts, and hints for names that are none."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import MISSING, dataclass, fields, replace
from functools import cache, cached_property, partial
from importlib import import_module
from typing import Any

from tailsum.errors import TailsumError
from tailsum.files.spelling import did_you_mean, nearest
from tailsum.model import factors, laws
from tailsum.model.convert import as_factor
from tailsum.model.counts import Binomial, NegativeBinomial, Poisson
from tailsum.model.factors import Factor, ScipyFactor
from tailsum.model.laws.empirical import Empirical


@dataclass(frozen=True)
class Family:
    """The keys that a law needs and those that it may have, which `build` takes by name."""

    needs: tuple[str, ...]
    build: Callable[..., Any]
    optional: tuple[str, ...] = ()


def _family(law: Any) -> Family:
    """A law's own parameters are its keys."""
    own = [f for f in fields(law) if f.init and not f.kw_only and f.name not in ("loc", "scale")]
    needs = tuple(field.name for field in own if field.default is MISSING)
    return Family(needs, law, tuple(field.name for field in own if field.name not in needs))


class _Laws(Mapping[str, Family]):
    """Every law with a `dist_name`, so that a new module in `model/laws/` needs no line here."""

    def __getitem__(self, dist: str) -> Family:
        return _laws_in(factors.__name__).get(dist) or self._all[dist]

    def __iter__(self) -> Iterator[str]:
        return iter(self._all)

    def __len__(self) -> int:
        return len(self._all)

    @cached_property
    def _all(self) -> dict[str, Family]:
        """Loaded late, as the paper's models need none of that folder."""
        from pkgutil import iter_modules

        others = (f"{laws.__name__}.{module.name}" for module in iter_modules(laws.__path__))
        homes = (factors.__name__, *others)
        found = {dist: family for home in homes for dist, family in _laws_in(home).items()}
        # Each part of a mixture has its own `weight`.
        return found | {"mixture": replace(found["mixture"], optional=())}


@cache
def _laws_in(module: str) -> dict[str, Family]:
    classes = (law for law in vars(import_module(module)).values() if isinstance(law, type))
    return {dist: _family(law) for law in classes if (dist := vars(law).get("dist_name"))}


LAWS = _Laws()
COUNTS = {
    "poisson": _family(Poisson),
    "negative_binomial": _family(NegativeBinomial),
    "binomial": _family(Binomial),
    "empirical": _family(Empirical),
}
# Other words for a law, which no comparison of letters would find.
_SYNONYMS = {
    "t": "student_t",
    "exponential": "scipy.expon",
    **dict.fromkeys(("gauss", "gaussian", "norm"), "normal"),
    **dict.fromkeys(("generalised_pareto", "generalized_pareto"), "gpd"),
    **dict.fromkeys(("negbin", "neg_bin", "nb", "geometric"), "negative_binomial"),
}
# By its letters, shape would be taken for scale.
_KEY_SYNONYMS = {
    "shape": ("alpha", "xi"),
    "alpha": ("shape",),
    "k": ("shape",),
    "tail_index": ("alpha",),
    "nu": ("df",),
    "rho": ("correlation",),
    "weight": ("weights", "loading"),
    "lambda": ("mean",),
    "threshold": ("at",),
    "retention": ("deductible",),
    "attachment": ("deductible",),
    "frequency": ("count",),
    "treaties": ("reinsurance",),
    "aggregate_limit": ("annual_limit",),
    "aggregate_deductible": ("annual_deductible",),
}
_OF_THE_LOGARITHM = ("mu", "sigma", "mean", "sd", "std", "meanlog", "sdlog", "variance")


def copula_families() -> dict[str, Family]:
    """Loaded late, as most models have none."""
    from tailsum.model import copulas

    return {
        "normal": _family(copulas.NormalCopula),
        "student_t": _family(copulas.StudentTCopula),
        "gumbel": _family(copulas.GumbelCopula),
        "clayton": _family(copulas.ClaytonCopula),
    }


def family_of(dist: str, known: Mapping[str, Family]) -> Family:
    """One of the `known` families, or one of SciPy's."""
    if dist in known:
        return known[dist]
    from scipy import stats

    kinds = (stats.rv_continuous, stats.rv_discrete) if known is LAWS else (stats.rv_discrete,)
    laws = {f"scipy.{name}": law for name, law in vars(stats).items() if isinstance(law, kinds)}
    if dist not in laws:
        raise TailsumError(f"unknown dist {dist!r:.60}{_suggest_dist(dist, known, laws)}")
    shapes = tuple((laws[dist].shapes or "").replace(",", " ").split())
    if known is COUNTS:
        return Family(shapes, laws[dist], ("loc",))
    continuous = isinstance(laws[dist], stats.rv_continuous)
    return Family(shapes, partial(_continuous if continuous else _discrete, laws[dist]))


def suggest_key(key: str, dist: str, known: tuple[str, ...]) -> str:
    """The end of a message about a key that `dist` does not have."""
    if dist == "scipy.lognorm" and key in _OF_THE_LOGARITHM:
        return "; use dist lognormal for mu and sigma: here s is sigma, and scale is exp(mu)"
    if dist == "lognormal" and key in _OF_THE_LOGARITHM:
        return "; give mu and sigma, the mean and the standard deviation of the logarithm"
    if key == "rate" and "scale" in known:
        return "; give scale, which is 1/rate"
    meant = next((other for other in _KEY_SYNONYMS.get(key, ()) if other in known), key)
    return did_you_mean(meant, known)


def _suggest_dist(dist: str, known: Mapping[str, Family], scipy_laws: Mapping[str, object]) -> str:
    if known is LAWS and dist in COUNTS:
        return f"; for a random number of claims, write count: {{dist: {dist}, …}} beside their law"
    if (synonym := _SYNONYMS.get(dist)) in known or synonym in scipy_laws:
        return f"; did you mean {synonym!r}?"
    bare = dist.removeprefix("scipy.")
    near = nearest(bare, [*known, *(name.removeprefix("scipy.") for name in scipy_laws)])
    if near is None:
        return f"; choose from {', '.join(known)} or scipy.NAME"
    near = "weibull" if near == "dweibull" and not bare.startswith("d") else near
    wants_scipy = near not in known or (bare != dist and f"scipy.{near}" in scipy_laws)
    return f"; did you mean {f'scipy.{near}' if wants_scipy else near!r}?"


def _continuous(law: Any, **arguments: float) -> Factor:
    return ScipyFactor(law(**arguments))


def _discrete(law: Any, *, loc: float = 0.0, scale: float = 1.0, **shapes: float) -> Factor:
    return replace(as_factor(law(**shapes)), loc=loc, scale=scale)
