"""Each source's part of the expected shortfall: E[its loss | S is beyond its value at risk].

This is Euler's rule, and the parts add up to the shortfall. See Tasche (2008), "Capital allocation
to business units and sub-portfolios: the Euler principle".
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

import numpy as np

from tailsum.errors import TailsumError, Unresolved
from tailsum.methods.curve import Bounded, Sample
from tailsum.methods.method import Method
from tailsum.methods.solve import Answer, Solver
from tailsum.model.atoms import Floats
from tailsum.model.factors import Factor
from tailsum.model.laws.empirical import Constant
from tailsum.model.model import Model

_ROUGH = 1e-3
"""A part with a larger error, as a share of them all, is warned of: its third digit is in doubt."""
_ERRORS, _ROUNDING = 4, 1e-9
"""Chance explains this many standard errors, and rounding this share of the parts."""


@dataclass(frozen=True)
class Contribution:
    """The mean loss from one source, given that the whole loss is beyond its value at risk.

    Attributes
    ----------
    name : str
    es, es_std_error : float or None
        Its part of the shortfall, which is negative for a hedge, and that part's error. None where
        the shortfall is infinite, or cannot be shared out.
    es_alone : float or None
        From `risk`: the shortfall of this source by itself. None if that is infinite.
    """

    name: str
    es: float | None
    es_std_error: float | None
    es_alone: float | None = field(default=None, kw_only=True)


class Source(NamedTuple):
    """A part of the loss that is reported as one: some terms of the normal form, and a constant."""

    name: str
    terms: Sequence[int] | None
    """None for the one source that has whatever the others leave."""
    constant: float = 0.0
    alone: Factor | None = None
    """Its law, if its own shortfall is wanted."""


class Shortfall(NamedTuple):
    """One level's measures of the solver's tree, and how to get a method's view of that tail."""

    rest: float
    var: Bounded[float]
    es: Bounded[float]
    simulated: bool
    view: Callable[[Method], Sample]


def factor_sources(model: Model) -> list[Source]:
    """One source for each factor. A dependent model plus a constant still shows its own factors."""
    written, tree, sources = model.entries, model.tree, []
    if len(written.terms) == 1:
        name = written.terms[0].name or "factor 1"
        return [Source(name, range(len(tree.terms)), tree.loc, model.as_term())]
    if tree.dependence != written.dependence:
        written, sources = tree, [Source("constant", (), tree.loc, Constant([tree.loc]))]
    shock, places, own = written.dependence.multiplier, iter(range(len(tree.terms))), []
    set_aside = not any(isinstance(term, Constant) for term in tree.terms)
    for place, term in enumerate(written.terms, start=1):
        pieces = list(written.pieces(term))
        fixed = [p.mean for p in pieces if isinstance(p, Constant) and set_aside]
        terms = list(islice(places, len(pieces) - len(fixed)))
        alone = Model([term], shock).as_term()
        own.append(Source(term.name or f"factor {place}", terms, math.fsum(fixed), alone))
    return own + sources


def shared_out(
    solver: Solver, sources: Sequence[Source], whole: Shortfall
) -> Answer[list[Contribution]]:
    """The sources' parts at one level. If no method finds them, they are None, with a warning."""
    values, errors, notes = np.zeros(len(sources)), np.zeros(len(sources)), tuple[str, ...]()
    held = [place for place, source in enumerate(sources) if source.terms is None or source.terms]
    if len(held) == 1:
        values[held], errors[held] = whole.es
    else:
        try:
            (values, errors), notes = _parts(solver, sources, whole)
        except TailsumError as error:
            unknown = [Contribution(source.name, None, None) for source in sources]
            return Answer(unknown, (f"the shortfall cannot be shared out: {error}",))
    # What the parts miss of the shortfall is its error or theirs. They share it by their size.
    size, gap = np.abs(values).sum() + 1e-300, whole.es.value - values.sum()
    if abs(gap) > _ERRORS * (errors.sum() + whole.es.error) + _ROUNDING * size:
        notes += (f"the contributions missed the shortfall by {gap:.3g}, and were adjusted",)
    change = gap * np.abs(values) / size
    values, errors = values + change + [s.constant for s in sources], errors + np.abs(change)
    if errors.max() > _ROUGH * size + _ERRORS * whole.es.error * whole.simulated:
        notes += (f"a contribution may be off by {errors.max():.2g}",)
    names = (source.name for source in sources)
    return Answer(list(map(Contribution, names, values.tolist(), errors.tolist())), notes)


def _parts(
    solver: Solver, sources: Sequence[Source], whole: Shortfall
) -> tuple[Floats, tuple[str, ...]]:
    """A row of values and a row of errors, with a column for each source."""
    terms = [term for source in sources for term in source.terms or ()]
    owners = [place for place, source in enumerate(sources) for _ in source.terms or ()]

    def ask(method: Method, _: object) -> list[Answer[Floats]]:
        var = Bounded(np.array([whole.var.value]), np.array([whole.var.error]))
        found = np.array(whole.view(method).parts(var, np.array([whole.rest]), terms))[..., 0]
        if not np.isfinite(found).all():
            raise Unresolved("cannot compute the law of the other sources")
        return [Answer(np.array([np.bincount(owners, row, len(sources)) for row in found]))]

    [(parts, notes)] = solver.solve("contributions", [None], ask)
    for place, source in enumerate(sources):
        if source.terms is None:
            parts[:, place] = np.array(whole.es) + [-1, 1] * parts.sum(axis=1)
    return parts, notes
