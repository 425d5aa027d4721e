"""Simulate the claims that treaties share, and compute whatever else can be computed.

It is crude Monte Carlo on a model with the same answer, and two changes to it:

- A total of many claims that no such treaty covers is drawn from its computed quantile function.
  So are the claims below all its layers, if their count is Poisson.
- For risk, a claim so large that it alone passes the value at risk is replaced by the mean of such
  claims. Beyond that point the loss is linear in it, so this is a conditional expectation: the
  shortfall and its parts keep their means, and have a variance however heavy the tail is.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.random import Generator

from tailsum.errors import Refusal
from tailsum.methods.convolution.tail import CONVOLUTION
from tailsum.methods.curve import sound
from tailsum.methods.method import Method
from tailsum.methods.request import DEFAULT_REQUEST, Request
from tailsum.methods.result import Estimate
from tailsum.methods.sampling.claims.sampler import uniforms
from tailsum.methods.sampling.crude import CrudeSample
from tailsum.methods.sampling.partition.margins import Margin, margin_of
from tailsum.methods.sampling.simulate import CRUDE
from tailsum.model.atoms import Floats
from tailsum.model.base import Factor
from tailsum.model.compound import Compound
from tailsum.model.counts import Poisson
from tailsum.model.dependence import INDEPENDENT
from tailsum.model.laws.layer import Truncated
from tailsum.model.reinsurance.joint import SAME_CLAIMS, Accounts, StandIn
from tailsum.model.revalued import LOSS
from tailsum.model.tree import Sum

_SAID = f"simulated, as the model has {SAME_CLAIMS}"
# A table takes about as long as this many claims in each of a million years.
_CLAIMS_WORTH_A_TABLE = 10
# Half of these lie beyond the pilot's bound, so that it is too low once in 10¹² runs.
_PILOT_BEYOND = 160
_CLAIMS_IN_A_PILOT = 2**27
_RTOL = 3e-4
_NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class _Tabulated(StandIn):
    margin: Margin

    @property
    def like(self) -> Factor:
        return self.margin.total

    @cached_property
    def work(self) -> float:
        return 1.0

    def _draw(self, generator: Generator, size: int) -> Floats:
        values = uniforms(generator, size)
        upper, margin = values < 0.5, self.margin
        values[upper] = margin.inverse(values[upper], upper=True)
        values[~upper] = margin.inverse(1 - values[~upper], upper=False)
        return values


@dataclass(frozen=True)
class _Levelled(StandIn):
    """`law`, but `top` wherever it is above `start`."""

    law: Factor
    start: float
    top: float

    @cached_property
    def like(self) -> Factor:
        return self.law.layer(0, self.top)

    def _ends(self) -> tuple[float, float]:
        return self.law.support[0], self.top

    @cached_property
    def work(self) -> float:
        return self.law.work

    def _draw(self, generator: Generator, size: int) -> Floats:
        values = self.law.draw(generator, size)
        return np.where(values > self.start, self.top, values)


def _tabulated(node: Factor) -> Factor:
    if node.work < _CLAIMS_WORTH_A_TABLE or not node.slope:
        return node
    if margin := margin_of(node):
        return _Tabulated(margin)
    if isinstance(node, Accounts):
        return _thinned(node) or replace(node, claim=_tabulated(node.claim))
    if isinstance(node, Sum) and not node.dependence.associative:
        return node
    return node.rebuilt([_tabulated(child) for child in node.children])


def _thinned(node: Accounts) -> Factor | None:
    """Under a Poisson count, the claims below every annual account are an independent total."""
    (linear, _), *annual = node.accounts
    start = min(float(each.inverse(np.zeros(()), upper=True)) for each, _ in annual)
    if not (isinstance(node.count, Poisson) and node.claim.has_formula and start > 0):
        return None
    if not 1e-9 < (chance := float(node.claim.sf(start))) < 0.9:
        return None
    mean = node.count.mean
    placing: dict[str, Any] = {"loc": node.loc, "scale": node.scale, "loading": node.loading}
    large = Accounts(Poisson(mean * chance), Truncated(node.claim, low=start), node.accounts)
    small = Compound(Poisson(mean * (1 - chance)), linear.of(Truncated(node.claim, high=start)))
    return Sum((large, _tabulated(small)) if small.claim.slope else (large,), **placing)


def _levelled(law: Factor, start: float) -> Factor:
    own = Sum.of(law.margin.total if isinstance(law, _Tabulated) else law)
    if law.support[1] <= start or own.infinite_mean or CONVOLUTION.obstacle(own, DEFAULT_REQUEST):
        return law
    assert CONVOLUTION.curve
    at, request = np.array([start - own.loc]), replace(DEFAULT_REQUEST, rtol=_RTOL)
    try:
        curve = CONVOLUTION.curve(replace(own, loc=0.0), request)
        chance, excess = curve.sf(at), curve.stop_loss(at)
    except Refusal:
        return law
    if excess.value + excess.error < _NEGLIGIBLE * start:
        return _Levelled(law, start, start)
    if not (sound(chance, _RTOL) and sound(excess, _RTOL)):
        return law
    return _Levelled(law, start, start + (excess.value / chance.value).item())


def _levelled_term(term: Factor, enough: float) -> Factor:
    """`enough` is what the term must reach for the sum to pass its value at risk."""
    if type(term) is Sum and SAME_CLAIMS in term.features:
        if term.dependence != INDEPENDENT or term.slope <= 0:
            return term
        room = (enough - term.support[0]) / term.slope
        return term.rebuilt([_levelled_term(part, room + part.support[0]) for part in term.terms])
    if not isinstance(term, Accounts):
        return _levelled(term, enough) if enough > 0 else term
    if term.slope <= 0 or term.claim.support[0] < 0:
        return term
    # Linear from here on, whatever the other claims are.
    rising = [(each, paid) for each, paid in term.accounts if each.slopes[-1]]
    bends = [float(each.inverse(np.array(paid.knots[-1]), upper=True)) for each, paid in rising]
    start = max(*(each.knots[-1] for each, _ in term.accounts), *bends, 0.0)
    alone = term.shift + term.slope * sum(float(paid(each(start))) for each, paid in term.accounts)
    if slope := term.slope * sum(each.slopes[-1] * paid.slopes[-1] for each, paid in rising):
        return replace(term, claim=_levelled(term.claim, start + max(enough - alone, 0) / slope))
    return term


def _largest(node: Factor) -> float:
    """The most that one claim or term adds. Two such in a year are too rare to matter."""
    if isinstance(node, Accounts) and node.slope > 0:
        return node.slope * sum(
            float(paid(each(node.claim.support[1]))) for each, paid in node.accounts
        )
    if type(node) is Sum and node.dependence == INDEPENDENT and node.slope > 0:
        return node.slope * max(map(_largest, node.terms))
    return node.support[1]


class _Sample(CrudeSample):
    def __init__(self, tree: Sum, request: Request, sign: int, probability: float) -> None:
        tree = tree.rebuilt([_tabulated(term) for term in tree.terms])
        least, n = tree.support[0], max(math.ceil(_PILOT_BEYOND / probability), 2**12)
        affordable = n <= self.most and n * tree.work <= _CLAIMS_IN_A_PILOT
        if sign > 0 and tree.dependence == INDEPENDENT and least > -math.inf and affordable:
            apart = replace(request, n=n, seed=request.seed + 1)
            pilot = CrudeSample(tree, apart, 1, probability).quantile(probability / 2, least=True)
            tree = cast(Sum, _levelled_term(tree, pilot.value))
        super().__init__(tree, request, sign, probability)

    def _room(self, x: float) -> float:
        return min(super()._room(x), _largest(self._tree))

    def warnings(self, x: float) -> tuple[str, ...]:
        return (*super().warnings(x), _SAID)


def _estimate(tree: Sum, xs: Sequence[float], request: Request) -> list[Estimate]:
    assert CRUDE.estimate
    found = CRUDE.estimate(tree.rebuilt([_tabulated(term) for term in tree.terms]), xs, request)
    return [replace(one, method="hybrid").warned(_SAID) for one in found]


def _refuses(tree: Sum, request: Request) -> str | None:
    if not tree.dependence.associative or not any(SAME_CLAIMS in t.features for t in tree.terms):
        return f"it is for independent factors with {SAME_CLAIMS}"
    shared = [term for term in tree.terms if SAME_CLAIMS in term.features]
    return CRUDE.refuses(Sum(tuple(shared)), request)


HYBRID = Method(
    name="hybrid",
    takes=CRUDE.takes - {LOSS},
    refuses=_refuses,
    estimate=_estimate,
    sample=_Sample,
    allocates=True,
)
