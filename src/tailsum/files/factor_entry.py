"""Turn the entries of a model file, in whichever format, into factors."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from typing import Any, cast

from tailsum.errors import TailsumError, faults_at, warn
from tailsum.files.document import parse_scalar
from tailsum.files.families import COUNTS, LAWS, Family, copula_families, family_of, suggest_key
from tailsum.files.spelling import fold, nearest, printable, tidy
from tailsum.model.compound import Compound
from tailsum.model.counts import MAX_COUNT
from tailsum.model.factors import Factor
from tailsum.model.fitted import Fitted, Hedge
from tailsum.model.model import MAX_FACTORS, Model
from tailsum.model.tree import require_shallow

REMARK_KEYS = frozenset({"comment", "comments", "description", "note", "notes", "remarks"})
TEXT_KEYS = frozenset({"dist", "name", "count_dist", "count.dist"}) | REMARK_KEYS
NESTED_KEYS = frozenset({"values", "weights", "parts", "body", "tail"})
MODEL_KEYS = ("factors", "shock", "copula")
"""What makes a model, be it the whole file or one entry."""

_FLAT_COUNT = ("count_", "count.")
_LAYER_KEYS = ("deductible", "limit")
FACTOR_KEYS = ("count", "reinsurance")

Entry = Mapping[str, object]
Placed = tuple[str, dict[str, object]]
"""Where an entry is, and its values by folded key."""


def as_entry(item: object) -> dict[str, object]:
    """The keys and values of `item`, by folded key. Empty text is no value."""
    if not isinstance(item, dict):
        raise TailsumError("expected keys and values, like {dist: normal}")
    folded: dict[str, object] = {}
    for key, value in item.items():
        if fold(key) in folded:
            raise TailsumError(f"the key {fold(key)!r} appears twice")
        folded[fold(key)] = None if value == "" else value
    return folded


def entries_of(items: object, source: str) -> Iterator[Placed]:
    """Those of a list of `factors`, which stands at `source`."""
    if not isinstance(items, list) or not items:
        with faults_at(source):
            raise TailsumError(
                "expected `factors:` and a list of at least one factor, "
                "each like `- {dist: pareto, alpha: 2}`"
            )
    entries = []
    for number, item in enumerate(items, start=1):
        with faults_at(place := _at(source, f"factor {number}")):
            entries.append((place, as_entry(item)))
    # A table exported to JSON has a null for each empty cell. Any other null may be a slip such
    # as {scale 2}, and stays to be checked.
    columns = {key for _, entry in entries for key, value in entry.items() if value is not None}
    for place, entry in entries:
        yield place, {k: v for k, v in entry.items() if v is not None or k not in columns}


def _without_remarks(entry: Entry) -> dict[str, object]:
    return {key: value for key, value in entry.items() if key not in REMARK_KEYS}


def _at(source: str, place: str) -> str:
    return f"{source}, {place}" if source else place


def model_of(entries: list[Placed], holder: Entry, source: str) -> Model:
    """The entries, under the dependence that `holder` gives them."""
    factors, copula = factors_of(entries, whole=holder.get("copula") is not None), None
    if holder.get("copula") is not None:
        with faults_at(_at(source, "copula")):
            copula = Model(factors, copula=_copula_of(holder["copula"])).copula
            if len(factors) == 1:
                raise TailsumError("there is one entry, so nothing to join; list each margin apart")
    if holder.get("shock") is None:
        return Model(factors, copula=copula)
    with faults_at(_at(source, "shock")):
        return Model(factors, _law_of(as_entry(holder["shock"])), copula=copula)


def _copula_of(item: object) -> Any:
    if not isinstance(item, dict):
        raise TailsumError("expected keys and values, like {dist: normal, correlation: 0.3}")
    given = _without_remarks(as_entry(item))
    if (dist := fold(str(given.pop("dist", "")))) not in (known := copula_families()):
        raise TailsumError(f"dist must be one of {', '.join(known)}, got {dist!r:.60}")
    family, survival = known[dist], given.get("survival")
    if isinstance(rows := given.get("correlation"), list):
        given["correlation"] = 0  # Stands in for the matrix, which is no number.
    values = _arguments(given, f"the {dist} copula", family, (), ("survival",))
    if isinstance(rows, list):
        values["correlation"] = rows
    return family.build(**values, survival=False if survival is None else survival)


def factors_of(entries: list[Placed], *, whole: bool = False) -> list[Factor]:
    """Copies are written out while they fit in a model, which keeps a seed's streams.

    With `whole`, as under a copula, each entry stays one factor.
    """
    if len(entries) > MAX_FACTORS:
        raise TailsumError(f"{entries[-1][0]}: more than the limit of {MAX_FACTORS:,} entries")
    counts = []
    for place, entry in entries:
        with faults_at(place):
            counts.append(_copies_of(entry))
    factors: list[Factor] = []
    fit = sum(counts) <= MAX_FACTORS and not whole
    for (place, entry), copies in zip(entries, counts, strict=True):
        if whole and copies > 1 and len(entries) > 1:
            warn(
                f"{place}: its {copies:,} copies are independent, and their total is one margin of "
                "the copula; to join them too, list each apart"
            )
        with faults_at(place):
            factor, treaties = _factor_of(entry), entry.get("reinsurance")
            if copies > 1 and (treaties or not fit):
                factor, copies = _counted(copies, factor), 1
            factors += [factor if treaties in (None, []) else _reinsured(factor, treaties)] * copies
    return factors


def _reinsured(factor: Factor, items: object) -> Factor:
    """The treaties see the payments, and the loading applies to what they leave."""
    from tailsum.model.reinsurance.reinsured import Reinsured
    from tailsum.model.reinsurance.treaty import Treaty

    if not isinstance(items, list | dict):
        raise TailsumError("reinsurance must be a list of treaties, each like {limit: 4}")
    keys, treaties = tuple(field.name for field in fields(Treaty)), []
    for number, item in enumerate(items if isinstance(items, list) else [items], start=1):
        with faults_at(f"treaty {number}"):
            given = _without_remarks(as_entry(item))
            _check_keys(given, "a treaty", keys)
            name = _name(given.pop("name", None))
            terms: dict[str, Any] = _numbers(given, keys)
            if not terms:
                raise TailsumError("a treaty needs terms; for the whole loss, write share: 1")
            treaties.append(Treaty(name=name, **terms))
    return Reinsured(replace(factor, loading=1), treaties, loading=factor.loading)


def _copies_of(entry: Entry) -> int:
    """How many independent copies of its factor `entry` asks for."""
    given = entry.get("count")
    if given is None or isinstance(given, dict):
        return 1
    if isinstance(given, str) and nearest(given.split("(")[0], COUNTS):
        raise TailsumError("write a random count as count: {dist: poisson, mean: 100}")
    if not (1 <= (count := _number("count", given)) <= MAX_COUNT and count == int(count)):
        raise TailsumError(f"count must be a whole number from 1 to {MAX_COUNT:,}, got {count:g}")
    return int(count)


def _factor_of(entry: Entry) -> Factor:
    """One copy of the factor that `entry` describes. Its keys are folded."""
    flat = {key[6:]: value for key, value in entry.items() if key.startswith(_FLAT_COUNT)}
    flat = {key: value for key, value in flat.items() if value is not None}
    law = _law_of({k: v for k, v in entry.items() if not k.startswith(_FLAT_COUNT)}, *FACTOR_KEYS)
    if flat and entry.get("count") is not None:
        raise TailsumError(f"give count or count_{min(flat)}, not both")
    if not isinstance(count := flat or entry.get("count"), dict):
        return law
    with faults_at("count"):
        given, dist, family = _identified(as_entry(count), COUNTS)
        return _counted(family.build(**_arguments(given, dist, family, (), ())), law)


def _counted(count: Any, law: Factor) -> Compound:
    """The total of `count` copies of `law`, which hands it its name and loading."""
    return Compound(count, replace(law, loading=1, name=None), loading=law.loading, name=law.name)


def _law_of(entry: Entry, *further_keys: str) -> Factor:
    """loading × the layer of (loc + scale × standard). `further_keys` are left to the caller."""
    others = ("loading", *_LAYER_KEYS, "name", "fitted", *further_keys)
    if entry.get("factors") is not None:
        given, law = entry, _nested(entry, others)
    else:
        given, dist, family = _identified(entry, LAWS)
        arguments = _arguments(given, dist, family, ("loc", "scale"), others)
        if "parts" in arguments:
            arguments["parts"], arguments["weights"] = zip(*arguments["parts"], strict=True)
        law = family.build(**arguments)
    if layer := _numbers(given, _LAYER_KEYS):
        law = law.layer(**layer)
    loading = _numbers(given, ("loading",)).get("loading", 1.0)
    name, fitted = _name(given.get("name")) or law.name, fitted_of(given) or law.fitted
    return replace(law, loading=loading, name=name, fitted=fitted)


def _nested(entry: Entry, others: tuple[str, ...]) -> Factor:
    """The total of an entry's own `factors`. A lone law stays itself, and keeps its formulas."""
    if entry.get("dist") is not None:
        raise TailsumError("give dist or factors, not both")
    known = (*MODEL_KEYS, "loc", "scale", *others)
    _check_keys(_without_remarks(entry), "a total", known)
    model = model_of(list(entries_of(entry["factors"], "")), entry, "")
    require_shallow(model.as_term())
    law, placing = model.as_term(), cast(dict[str, Any], _numbers(entry, ("loc", "scale")))
    is_lone = not placing and law.loading == 1 and law.claims[0] is None
    return law if is_lone else replace(model.entries, **placing)


def fitted_of(entry: Entry) -> Fitted | None:
    """What the key `fitted` says of the fit behind an entry, or behind a whole file."""
    if entry.get("fitted") is None:
        return None
    with faults_at("fitted"):
        if not isinstance(entry["fitted"], dict):
            raise TailsumError("expected keys and values, like {digits: 2, warnings: []}")
        given = as_entry(entry["fitted"])
        _check_keys(given, "a fit's note", ("digits", "warnings", "hedges"))
        warnings = given.get("warnings") or []
        if not isinstance(warnings, list) or not all(isinstance(text, str) for text in warnings):
            raise TailsumError("warnings must be a list of sentences, each in quotes")
        digits = cast(int, _number("digits", given.get("digits")))
        return Fitted(digits, tuple(map(printable, warnings)), _hedges(given.get("hedges") or []))


def _hedges(rows: object) -> tuple[Hedge, ...]:
    def hedge(row: object) -> Hedge:
        match row:
            case {"name": name, "factors": [*factors], "loadings": [*sizes]}:
                if len(factors) == len(sizes):
                    loadings = tuple(float(_number("a loading", size)) for size in sizes)
                    return Hedge(str(_name(name)), tuple(str(_name(f)) for f in factors), loadings)
        raise TailsumError("each of hedges is like {name: b, factors: [a, b], loadings: [0.9, 1]}")

    return tuple(map(hedge, rows if isinstance(rows, list) else [rows]))


def _identified(entry: Entry, known: Mapping[str, Family]) -> tuple[Entry, str, Family]:
    given = _without_remarks(entry)
    if isinstance(dist := given.pop("dist", None), str) and tidy(dist):
        dist = fold(dist).replace("scipy.stats.", "scipy.")
        return given, dist, family_of(dist, known)
    for key in given:
        if key.startswith("dist") or nearest(key, ["dist"]):
            raise TailsumError(f"unknown key {key!r}; did you mean 'dist'?")
    raise TailsumError(f"dist must name a law: {', '.join(known)} or scipy.NAME")


def _arguments(
    given: Entry, dist: str, family: Family, common: tuple[str, ...], others: tuple[str, ...]
) -> dict[str, Any]:
    keys = (*family.needs, *family.optional, *common)
    _check_keys(given, dist, (*keys, *others))
    values = {key: _value(key, v) for key in keys if (v := given.get(fold(key))) is not None}
    if missing := [key for key in family.needs if key not in values]:
        raise TailsumError(f"{dist} needs {' and '.join(missing)}")
    return values


def _value(key: str, value: object) -> object:
    if key not in NESTED_KEYS:
        return _number(key, value)
    if key in ("body", "tail"):
        with faults_at(key):
            return _law_of(as_entry(value))
    if not isinstance(value, list) or not value:
        raise TailsumError(f"{key} must be a list in square brackets, with at least one entry")
    if key == "parts":
        return [_part(item, place) for place, item in enumerate(value, start=1)]
    return [_number(f"entry {place} of {key}", item) for place, item in enumerate(value, start=1)]


def _part(item: object, place: int) -> tuple[Factor, float]:
    with faults_at(f"part {place}"):
        law = _law_of(entry := as_entry(item), "weight")
        if entry.get("weight") is None:
            raise TailsumError("a part needs weight, the chance that it is picked")
        return law, _number("weight", entry["weight"])


def _check_keys(given: Entry, dist: str, known: tuple[str, ...]) -> None:
    for key in given:
        if key.isdecimal():
            raise TailsumError(f"stray {key!r}; write decimals with a point, and no comma")
        if ":" in key:
            raise TailsumError(f"put a space after the colon in {key!r}")
        if key in FACTOR_KEYS and key not in known:
            raise TailsumError(f"{key} belongs to a whole factor, and cannot stand here")
        if key not in map(fold, known):
            raise TailsumError(f"{dist} has no key {key!r:.60}{suggest_key(key, dist, known)}")


def _numbers(given: Entry, keys: tuple[str, ...]) -> dict[str, float]:
    return {key: _number(key, given[key]) for key in keys if given.get(key) is not None}


def _number(key: str, value: object) -> float:
    number = parse_scalar(tidy(value).replace("−", "-")) if isinstance(value, str) else value
    if isinstance(number, bool) or not isinstance(number, int | float):
        raise TailsumError(f"{key} must be a number, such as 1.5, got {value!r:.60}")
    return number


def _name(value: object) -> str | None:
    if isinstance(value, list | dict):
        raise TailsumError("name must be text")
    return None if value is None else tidy(str(value)) or None
