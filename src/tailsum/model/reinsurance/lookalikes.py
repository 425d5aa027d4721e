"""Models that are valid, but look like others that may have been meant.

- A treaty's terms for each claim, on a loss that is a total. `annual_deductible` and `annual_limit`
  say the same there, so the warning never has to be lived with.
- Reinstatements of a cover on a single loss, whose count was probably forgotten.
- A sum whose terms look like parts of the same claims, though a sum draws each term afresh.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace
from itertools import combinations, islice
from typing import NamedTuple

from tailsum.model.base import COUNT, Factor
from tailsum.model.compound import Compound
from tailsum.model.laws.layer import Layer
from tailsum.model.reinsurance.joint import SAME_CLAIMS, Accounts
from tailsum.model.reinsurance.reinsured import Reinsured
from tailsum.model.reinsurance.schedule import Scheduled
from tailsum.model.reinsurance.treaty import Treaty
from tailsum.model.tree import Sum

Band = tuple[float, float]

_WHOLE: Band = (0.0, math.inf)
_MOST_PAIRS = 10_000
_OF_THE_YEAR = "for a cover of the year's total, write annual_deductible and annual_limit"
_NO_COUNT = "has reinstatements, but covers one loss only; for a year's losses, give them a count"
_OF_A_CLAIM = (
    "to cover each claim, put the treaty directly on the Compound, or on the entry with the count, "
    "and any treaty that comes first within its claim"
)


class _Cut(NamedTuple):
    """A term as `share` × a band of the total of a band of each claim of `origin`."""

    origin: Hashable
    share: float
    each: Band = _WHOLE
    yearly: Band = _WHOLE
    simple: bool = True
    """False if no single treaty pays the term."""

    @property
    def is_layered(self) -> bool:
        return (self.each, self.yearly, self.simple) != (_WHOLE, _WHOLE, True)

    def keys(self, share: float) -> str:
        """Those of its treaty, as key=value."""
        keys = {"deductible": self.each[0], "limit": self.each[1]}
        keys |= {"annual_deductible": self.yearly[0], "annual_limit": self.yearly[1]}
        given = [f"{key}={value:g}" for key, value in keys.items() if 0 < value < math.inf]
        return ", ".join(given + [f"share={share:g}"] * (share != 1)) if self.simple else "…"


def warnings_about(entries: Sum) -> tuple[str, ...]:
    """One for each misplaced treaty, and one for the first terms that look like the same claims."""
    return (*dict.fromkeys(_treaties(entries)), *islice(_search(entries.normal_form), 1))


def _treaties(node: Factor) -> Iterator[str]:
    node = node._view_of or node
    for child in () if node.has_formula else node.children:
        yield from _treaties(child)
    if isinstance(node, Reinsured):
        owner = f" of {node.name}" * bool(node.name)
        for number, treaty in enumerate(node.treaties, start=1):
            if (treaty.deductible or treaty.limit) and (doubt := _misplaced(treaty, node.loss)):
                yield f"treaty {treaty.name or number}{owner} {doubt}"


def _misplaced(treaty: Treaty, loss: Factor) -> str | None:
    """Why terms for each claim may be meant for the total, or the other way round."""
    count, claim = loss.claims[0], loss.claims[1].plain
    if not count:
        if claim.features & {COUNT, SAME_CLAIMS}:
            return f"takes the whole total as one claim; {_OF_THE_YEAR}; {_OF_A_CLAIM}"
        return _NO_COUNT if treaty.reinstatements else None
    if 0 < claim.support[1] <= treaty.deductible:
        return f"never pays, as no claim exceeds {claim.support[1]:g}; {_OF_THE_YEAR}"
    # Whether a view still has single claims depends on its treaties, which the reader cannot see.
    if isinstance(loss._view_of, Reinsured) and loss._view_of.treaties:
        return f"covers each claim of a net or ceded loss; {_OF_THE_YEAR}; {_OF_A_CLAIM}"
    return None


def _search(node: Factor) -> Iterator[str]:
    if isinstance(node, Sum) and node.dependence.associative and len(node.terms) > 1:
        yield from _among([piece for term in node.live for piece in node.pieces(term)])
    for child in node.children:
        if not child.has_formula:
            yield from _search(child)


def _among(terms: list[Factor]) -> Iterator[str]:
    cuts = defaultdict(list)
    for cut in dict.fromkeys(map(_cut, terms)):
        cuts[cut.origin].append(cut)
    for origin, alike in cuts.items():
        # A sum's own terms stand beside a layer of it, as the normal form opens the sum.
        if isinstance(origin, frozenset) and origin <= cuts.keys():
            alike = [_Cut(origin, math.copysign(1, cuts[min(origin, key=repr)][0].share)), *alike]
        stacked: list[_Cut] = []
        ceded: list[_Cut] = []
        for first, second in islice(combinations(alike, 2), _MOST_PAIRS):
            kept, taken = sorted([first, second], key=lambda c: (c.is_layered, -abs(c.share)))
            if first.share * second.share > 0:
                stacked += [first, second] * _are_stacked(first, second)
            elif taken.is_layered or (isinstance(origin, tuple) and first.share != -second.share):
                ceded.append(taken._replace(share=taken.share / kept.share))
        if ceded:
            yield _warning("gross minus ceded", "net", ceded)
        elif stacked:
            yield _warning("layers of the same claims, added up", "ceded", stacked)


def _are_stacked(first: _Cut, second: _Cut) -> bool:
    """Whether they pay different parts of a claim or a total. Two books may differ in a limit."""
    if not (first.simple and second.simple):
        return first.is_layered and second.is_layered
    bands = sorted([first.each, second.each]), sorted([first.yearly, second.yearly])
    return any(sum(low) <= high[0] * (1 + 1e-12) for low, high in bands)


def _warning(looks: str, view: str, cuts: list[_Cut]) -> str:
    treaties = ", ".join(f"Treaty({cut.keys(abs(cut.share))})" for cut in dict.fromkeys(cuts))
    return (
        f"the model looks like {looks}, but its terms are independent, each with claims of its "
        f"own; for the same claims use Reinsured(gross, [{treaties}]).{view}, or the key "
        "`reinsurance` in a model file"
    )


def _cut(term: Factor) -> _Cut:
    if isinstance(term, Compound | Accounts):
        claim = _cut(term.claim)
        simple = isinstance(term, Compound) and claim.simple and claim.yearly == _WHOLE
        return _Cut((term.count, claim.origin), term.slope * claim.share, claim.each, simple=simple)
    if isinstance(term, Layer | Scheduled):
        inner = _cut(term.claim)
        inner = inner._replace(share=term.slope * inner.share)
        of_total = isinstance(inner.origin, tuple)
        if isinstance(term, Scheduled) or (inner.yearly if of_total else inner.each) != _WHOLE:
            return inner._replace(simple=False)
        band = term.deductible, term.limit
        return inner._replace(yearly=band) if of_total else inner._replace(each=band)
    if isinstance(term, Sum):
        return _Cut(frozenset(_cut(part).origin for part in term.live), term.slope)
    return _Cut(replace(term, loading=1.0, name=None), term.loading)
