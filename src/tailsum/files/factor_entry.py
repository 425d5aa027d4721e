"""Turn one entry of a model file, in whichever format, into factors."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from tailsum.errors import TailsumError
from tailsum.files.document import parse_scalar
from tailsum.files.spelling import did_you_mean, fold, nearest, tidy
from tailsum.model.factors import Factor, Lomax, Normal, Pareto, ScipyFactor, StudentT
from tailsum.model.model import MAX_FACTORS

REMARK_KEYS = frozenset({"comment", "comments", "description", "note", "notes", "remarks"})
TEXT_KEYS = frozenset({"dist", "name"}) | REMARK_KEYS


@dataclass(frozen=True)
class _Family:
    shapes: tuple[str, ...]
    build: Callable[..., Factor]


_FAMILIES = {
    "pareto": _Family(("alpha",), Pareto),
    "lomax": _Family(("alpha",), Lomax),
    "student_t": _Family(("df",), StudentT),
    "normal": _Family((), Normal),
}
# Other words for a law, which no comparison of letters would find.
_SYNONYMS = {"t": "student_t", "gauss": "normal", "gaussian": "normal", "norm": "normal"}
# By its letters, shape would be taken for scale.
_KEY_SYNONYMS = {"shape": "alpha", "tail_index": "alpha", "nu": "df", "weight": "loading"}


def count_of(entry: Mapping[str, object]) -> int:
    """How many independent copies of its factor `entry` asks for."""
    count = 1 if entry.get("count") is None else _number("count", entry["count"])
    if not (1 <= count <= MAX_FACTORS and count == int(count)):
        raise TailsumError(f"count must be a whole number from 1 to {MAX_FACTORS:,}, got {count:g}")
    return int(count)


def factor_of(entry: Mapping[str, object]) -> Factor:
    """The factor that `entry` describes. Its keys are folded."""
    given = {key: value for key, value in entry.items() if key not in REMARK_KEYS}
    dist = _take_dist(given)
    family = _FAMILIES.get(dist) or _scipy_family(dist)
    numeric_keys = (*family.shapes, "loc", "scale", "loading")
    _check_keys(given, dist, ("name", *numeric_keys, "count"))
    values = {
        key: _number(key, given[fold(key)])
        for key in numeric_keys
        if given.get(fold(key)) is not None
    }
    if missing := [shape for shape in family.shapes if shape not in values]:
        raise TailsumError(f"{dist} needs {' and '.join(missing)}")
    return family.build(**values, name=_name(given.get("name")))


def _take_dist(given: dict[str, object]) -> str:
    dist = given.pop("dist", None)
    if isinstance(dist, str) and tidy(dist):
        return fold(dist).replace("scipy.stats.", "scipy.")
    for key in given:
        if key.startswith("dist") or nearest(key, ["dist"]):
            raise TailsumError(f"unknown key {key!r}; did you mean 'dist'?")
    raise TailsumError(f"dist must name a law: {', '.join(_FAMILIES)} or scipy.NAME")


def _scipy_family(dist: str) -> _Family:
    from scipy import stats

    laws = {
        f"scipy.{name}": law
        for name, law in vars(stats).items()
        if isinstance(law, stats.rv_continuous | stats.rv_discrete)
    }
    if dist not in laws:
        raise TailsumError(f"unknown dist {dist!r:.60}{_suggest_dist(dist, laws)}")
    law = laws[dist]
    if isinstance(law, stats.rv_discrete):
        raise TailsumError(f"{dist} is discrete; a factor must be a continuous law")
    shapes = tuple((law.shapes or "").replace(",", " ").split())
    return _Family(shapes, partial(_scipy_factor, law))


def _suggest_dist(dist: str, scipy_laws: Mapping[str, object]) -> str:
    if dist in _SYNONYMS:
        return f"; did you mean {_SYNONYMS[dist]!r}?"
    bare = dist.removeprefix("scipy.")
    near = nearest(bare, [*_FAMILIES, *(name.removeprefix("scipy.") for name in scipy_laws)])
    if near is None:
        return f"; choose from {', '.join(_FAMILIES)} or scipy.NAME"
    wants_scipy = near not in _FAMILIES or (bare != dist and f"scipy.{near}" in scipy_laws)
    return f"; did you mean {f'scipy.{near}' if wants_scipy else near!r}?"


def _scipy_factor(law: Any, *, name: str | None, loading: float = 1, **arguments: float) -> Factor:
    return ScipyFactor(law(**arguments), loading=loading, name=name)


def _check_keys(given: Mapping[str, object], dist: str, known: tuple[str, ...]) -> None:
    for key in given:
        if key.isdecimal():
            raise TailsumError(f"stray {key!r}; write decimals with a point, and no comma")
        if ":" in key:
            raise TailsumError(f"put a space after the colon in {key!r}")
        if key not in map(fold, known):
            hint = did_you_mean(_KEY_SYNONYMS.get(key, key), known)
            raise TailsumError(f"{dist} has no key {key!r:.60}{hint}")


def _number(key: str, value: object) -> float:
    number = parse_scalar(tidy(value).replace("−", "-")) if isinstance(value, str) else value
    if isinstance(number, bool) or not isinstance(number, int | float):
        raise TailsumError(f"{key} must be a number, such as 1.5, got {value!r:.60}")
    return number


def _name(value: object) -> str | None:
    if isinstance(value, list | dict):
        raise TailsumError("name must be text")
    return None if value is None else tidy(str(value)) or None
