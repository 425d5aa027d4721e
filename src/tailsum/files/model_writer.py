"""Write a model as the YAML file that reads back as the same law."""

import json
import math
import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from tailsum.errors import TailsumError
from tailsum.files.document import MAX_BYTES, MAX_VALUES, parse_scalar
from tailsum.files.families import COUNTS, LAWS, Family, copula_families
from tailsum.files.model_file import FORMAT_VERSION
from tailsum.files.spelling import printable
from tailsum.model.compound import Compound
from tailsum.model.copulas import Coupled
from tailsum.model.counts import Count
from tailsum.model.factors import Factor, ScipyFactor
from tailsum.model.fitted import Fitted, fitted_within
from tailsum.model.laws.empirical import Constant, Empirical, Listed
from tailsum.model.laws.layer import Layer
from tailsum.model.laws.mixture import Mixture
from tailsum.model.model import Model
from tailsum.model.reinsurance.reinsured import Reinsured
from tailsum.model.reinsurance.treaty import Treaty
from tailsum.model.tree import Sum

_WIDTH = 100
_DEFAULTS: dict[str, float | None] = {"name": None, "weights": None, "limit": math.inf}
_DEFAULTS |= {"loc": 0, "scale": 1, "loading": 1, "count": 1, "survival": False}
_PLAIN_WORD = re.compile(r"[A-Za-z][\w.]*")

_Entry = dict[str, Any]


def format_model(model: Model, *, comment: str = "") -> str:
    """The text of a model file, with every number in full, under the lines of `comment`."""
    lines = [f"# {printable(line)}".rstrip() for line in comment.splitlines()]
    lines += [f"format_version: {FORMAT_VERSION}"]
    notes = [fitted_within(factor) for factor in model.factors]
    # A lone entry keeps its note, so that the note is copied with it into a larger model.
    if len(notes) > 1 and notes[0] and len(set(notes)) == 1:
        lines += _block(_fitted(notes[0]), "")
        notes = [None] * len(notes)
    for key, value in _model(model.entries, notes).items():
        lines += _pair(key, value, "")
    text = "\n".join(lines) + "\n"
    if len(text.encode()) > MAX_BYTES or text.count(",") + text.count(":") * 2 > MAX_VALUES:
        raise TailsumError(
            f"the model is too large for a model file: over {MAX_BYTES:,} bytes, "
            f"or over {MAX_VALUES:,} values"
        )
    return text


def _fitted(note: Fitted | None) -> _Entry:
    if not note:
        return {}
    hedges = {"hedges": [dict(vars(hedge)) for hedge in note.hedges]} if note.hedges else {}
    return {"fitted": {"digits": note.digits, "warnings": note.warnings, **hedges}}


def count_entry(count: Count) -> _Entry:
    """A count, as a model file gives it."""
    if not isinstance(count, Listed):
        return _standard(count, COUNTS)
    values, weights = count.law.atoms
    return {"dist": "empirical", "values": values.tolist(), "weights": weights.tolist()}


def _model(total: Sum, notes: Sequence[Fitted | None]) -> _Entry:
    entries, dependence = [], total.dependence
    copula = dependence.copula if isinstance(dependence, Coupled) else None
    for (factor, note), run in groupby(zip(total.terms, notes, strict=True)):
        entry, copies = _factor(factor) | _fitted(note), len(list(run))
        alone = "count" in entry or "reinsurance" in entry or copula
        entries += [entry] * copies if alone else [entry | _unless_default(count=copies)]
    model: _Entry = {"factors": entries}
    if (shock := dependence.multiplier) is not None:
        model["shock"] = _law(shock) | _fitted(fitted_within(shock))
    if copula and len(entries) > 1:
        turned = _unless_default(survival=copula.survival)
        model["copula"] = _standard(copula, copula_families()) | turned
    return model


def _factor(factor: Factor) -> _Entry:
    if isinstance(factor, Reinsured):
        count, claim = factor.loss.claims
        entry = _law(claim) if claim.loading == 1 else _wrapped(claim)
        entry |= _unless_default(name=factor.name, loading=factor.loading)
        treaties = [
            {key: value for key, value in vars(treaty).items() if value != getattr(Treaty, key)}
            or {"share": 1}
            for treaty in factor.treaties
        ]
        return entry | ({"count": count_entry(count)} if count else {}) | {"reinsurance": treaties}
    if isinstance(factor, Compound):
        claim = replace(factor.payment, name=factor.name)
        return _law(claim) | {"count": count_entry(factor.count)}
    return _law(factor)


def _law(factor: Factor) -> _Entry:
    placing = _unless_default(loc=factor.loc, scale=factor.scale)
    if isinstance(factor, Compound | Reinsured):
        entry: _Entry = {"factors": [_factor(replace(factor, loading=1, name=None))]}
    elif type(factor) is Sum:
        entry = _model(factor, [None] * len(factor.terms)) | placing
    elif not isinstance(factor, Layer):
        entry = _standard(factor, LAWS) | placing
    elif placing:
        entry = _wrapped(replace(factor, loc=0, scale=1, loading=1, name=None)) | placing
    else:
        claim = replace(factor.claim, name=None)
        bare = claim.loading == 1 and not isinstance(claim, Layer)
        entry = _law(claim) if bare else _wrapped(claim)
        entry |= {"deductible": factor.deductible} | _unless_default(limit=factor.limit)
    return _unless_default(name=factor.name) | entry | _unless_default(loading=factor.loading)


def _wrapped(factor: Factor) -> _Entry:
    """An entry applies loc and scale, then its layer, then its loading. Other orders take two."""
    return _law(Mixture([factor]))


def _standard(law: Any, families: Mapping[str, Family]) -> _Entry:
    if isinstance(law, Mixture):
        parts = zip(law.weights or (), law.parts, strict=True)
        return {"dist": "mixture", "parts": [{"weight": w} | _law(part) for w, part in parts]}
    for dist, family in families.items():
        if (Empirical if type(law) is Constant else type(law)) is family.build:
            values = {key: getattr(law, key) for key in (*family.needs, *family.optional)}
            nested = {key: _law(part) for key, part in values.items() if isinstance(part, Factor)}
            return {"dist": dist} | _unless_default(**values) | nested
    if isinstance(law, ScipyFactor):
        from tailsum.model.scipy_laws.law import is_builtin

        if is_builtin(law.law):
            keys = (law.law.dist.shapes or "").replace(",", " ").split()
            return {"dist": f"scipy.{law.family}"} | dict(zip(keys, law.shapes, strict=True))
    raise TailsumError(f"a model file cannot hold this law: {law!r:.60}")


def _unless_default(**values: object) -> _Entry:
    return {key: v for key, v in values.items() if key not in _DEFAULTS or v != _DEFAULTS[key]}


def _item(entry: _Entry, indent: str) -> list[str]:
    if len(line := f"{indent}- {_flow(entry)}") <= _WIDTH:
        return [line]
    first, *rest = _block(entry, indent + "  ")
    return [f"{indent}- {first.lstrip()}", *rest]


def _block(entry: _Entry, indent: str) -> list[str]:
    return [line for key, value in entry.items() for line in _pair(key, value, indent)]


def _pair(key: str, value: Any, indent: str) -> list[str]:
    line, inner = f"{indent}{key}: {_flow(value)}", indent + "  "
    if (len(line) <= _WIDTH and key != "factors") or isinstance(value, str):
        return [line]
    if isinstance(value, dict):
        return [f"{indent}{key}:", *_block(value, inner)]
    if key in ("factors", "parts", "reinsurance", "hedges"):
        return [f"{indent}{key}:", *(line for part in value for line in _item(part, inner))]
    if key == "warnings":
        return [f"{indent}{key}:", *(f"{inner}- {_flow(text)}" for text in value)]
    return textwrap.wrap(line, _WIDTH, subsequent_indent=inner, break_on_hyphens=False)


def _flow(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_flow, value)) + "]"
    if isinstance(value, str):
        plain = _PLAIN_WORD.fullmatch(value) and parse_scalar(value) == value
        return value if plain else json.dumps(printable(value), ensure_ascii=False)
    if isinstance(value, bool):
        return str(value).lower()
    # With a point before the exponent, readers of YAML 1.1 take it for a number too.
    return re.sub(r"^(-?\d)e", r"\1.0e", repr(value).removesuffix(".0")).replace("inf", ".inf")
