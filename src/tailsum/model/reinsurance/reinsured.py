"""A loss under treaties, and the gross, ceded and net view of any tree that holds one."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from tailsum.model.atoms import Floats
from tailsum.model.base import Factor
from tailsum.model.checks import listed, require_instance
from tailsum.model.compound import Compound
from tailsum.model.dependence import INDEPENDENT
from tailsum.model.fitted import fitted_within
from tailsum.model.laws.layer import Layer
from tailsum.model.reinsurance.joint import Accounts, Difference, total_of
from tailsum.model.reinsurance.schedule import NOTHING, WHOLE, Schedule, Scheduled, schedule_of
from tailsum.model.reinsurance.treaty import Account, Treaty, split
from tailsum.model.standard import Cumulants
from tailsum.model.tree import Sum, Total

if TYPE_CHECKING:
    from numpy.random import Generator

MAX_TREATIES = 100


@dataclass(frozen=True)
class Reinsured(Total):
    """A loss under treaties that all see the same claims. In a model, it counts net.

    Parameters
    ----------
    loss : law, Compound or Model
        The treaties' `deductible` and `limit` apply to each claim of a `Compound`. Any other loss,
        such as a sum or another `Reinsured`, is one claim. Results then warn of those two terms.
    treaties : list of Treaty

    Raises
    ------
    TailsumError
        If the treaties together cover more than the whole of a claim.

    Examples
    --------
    >>> import tailsum
    >>> fire = tailsum.Compound(tailsum.Poisson(40), tailsum.GPD(0.5, scale=0.3))
    >>> covered = tailsum.Reinsured(fire, [tailsum.Treaty(deductible=1, limit=24)])
    >>> round(tailsum.risk(covered.net, 0.995).var, 2), round(covered.ceded.mean, 2)
    (44.42, 8.44)
    """

    loss: Factor
    treaties: Sequence[Treaty]
    _: KW_ONLY
    loc: float = field(init=False, default=0.0, repr=False)
    scale: float = field(init=False, default=1.0, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        loss, given = self._part(self.loss, "the loss"), self.treaties
        if isinstance(loss, Compound) and not isinstance(self.loss, Factor):
            loss = Sum((loss,), name=loss.name)  # A model is its total, even with one factor.
        given = [given] if isinstance(given, Treaty) else given
        treaties: Sequence[Any] = given and listed("treaties", given, MAX_TREATIES)
        for treaty in treaties:
            require_instance("a treaty", treaty, Treaty)
        vars(self).update(loss=loss, treaties=tuple(treaties), name=self.name or loss.name)
        self._accounts  # noqa: B018  # Refuses overlapping cover.

    @property
    def gross(self) -> Factor:
        """The loss before all treaties, those within `loss` too."""
        return gross_of(self)

    @property
    def ceded(self) -> Factor:
        """What all the treaties pay together: gross less net, on the same claims."""
        return ceded_of(self)

    @property
    def net(self) -> Factor:
        """What the treaties leave, before any premium."""
        return self.plain

    @cached_property
    def _accounts(self) -> tuple[list[Account], list[Account]]:
        return split(self.treaties, counted=self.loss.claims[0] is not None)

    def _total(self, claim: Factor, accounts: Sequence[Account]) -> Factor:
        total = total_of(self.loss.claims[0], claim, accounts) * self.loading
        return replace(total, name=self.name, fitted=fitted_within(self), _view_of=self)

    @cached_property
    def plain(self) -> Factor:
        return self._total(self.loss.claims[1].plain, self._accounts[1])

    @property
    def children(self) -> tuple[Factor, ...]:
        return (self.loss,)

    def rebuilt(self, children: Sequence[Factor]) -> Self:
        return replace(self, loss=children[0])

    @cached_property
    def depth(self) -> int:
        return self.loss.depth

    @property
    def support(self) -> tuple[float, float]:
        return self.plain.support

    @cached_property
    def mean(self) -> float:
        return self.plain.mean

    @cached_property
    def cumulants(self) -> Cumulants:
        return self.plain.cumulants

    def index(self, *, upper: bool) -> float | None:
        return self.plain.index(upper=upper)

    def _draw(self, generator: "Generator", size: int) -> Floats:
        """Takes the same random numbers whatever the treaties, as `Difference` needs."""
        (count, claim), accounts = self.loss.claims, self._accounts[1]
        if count is not None:
            return Accounts(count, claim, tuple(accounts)).draw(generator, size)
        amounts = claim.draw(generator, size)
        return np.asarray(sum(paid(each(amounts)) for each, paid in accounts))


def gross_of(node: Factor) -> Factor:
    """The node with no treaty."""
    return _uncovered(node).plain


def _uncovered(node: Factor) -> Factor:
    if node.plain is node:
        return node
    node = node.rebuilt([_uncovered(child) for child in node.children])
    return replace(node, treaties=()) if isinstance(node, Reinsured) else node


def ceded_of(node: Factor) -> Factor:
    """Gross less net. Sums, counts and mixtures are linear, so it passes through them."""
    if node.plain is node:
        return node * 0
    if isinstance(node, Reinsured):
        claim, accounts = node.loss.claims[1], node._accounts[0]
        if claim.plain is claim:
            return node._total(claim, accounts)
        (base, gross), (same, net) = _unwrapped(gross_of(claim)), _unwrapped(claim.plain)
        if base == same and min((inner := gross.plus(net, -1)).slopes) >= 0:
            outer = [(each.after(net), paid) for each, paid in accounts]
            return node._total(base, [(inner, WHOLE), *outer])
        if shared := _ceded_with_a_quota_share(node):
            shared *= node.loading
            return replace(shared, name=node.name, fitted=fitted_within(node), _view_of=node)
    elif not isinstance(node, Layer | Scheduled):
        ceded = node.rebuilt([ceded_of(child) for child in node.children])
        return replace(ceded, loc=0.0) if ceded.loc else ceded
    whole = node if node.loading == 1 else replace(node, loading=1.0)
    ceded = Difference(_uncovered(whole), whole, _is_limited(node), loading=node.loading)
    return replace(ceded, name=node.name, _view_of=node)


def _ceded_with_a_quota_share(node: Reinsured) -> Factor | None:
    """A share of a total is that share of each of its terms or claims. Before `loading`."""
    loss, kept = node.loss, node._accounts[1]
    if any(len(set(part.slopes)) > 1 for account in kept for part in account):
        return None
    share = 1 - sum(each.slopes[0] * paid.slopes[0] for each, paid in kept)
    if type(loss) is Sum and loss.dependence == INDEPENDENT and not loss.loc and share:
        quota = [Treaty(share=share)]
        return loss.rebuilt([ceded_of(Reinsured(term, quota)) for term in loss.terms])
    (count, gross), (same, net) = gross_of(loss).claims, loss.plain.claims
    (base, before), (other, after) = _unwrapped(gross), _unwrapped(net)
    each = before.plus(after, share - 1)
    if count and (count, base) == (same, other) and min(each.slopes) >= 0:
        return total_of(count, base, [(each, WHOLE)])
    return None


def _is_limited(node: Factor) -> bool:
    treaties = node.treaties if isinstance(node, Reinsured) else ()
    within = (child for child in node.children if child.plain is not child)
    return all(t.limit or t.annual_limit for t in treaties) and all(map(_is_limited, within))


def _unwrapped(law: Factor) -> tuple[Factor, Schedule]:
    """The innermost law of which this one is a schedule, and that schedule."""
    if law.loading <= 0:
        return law, WHOLE
    if isinstance(law, Compound) and law.claim.loading > 0:
        total = Compound(law.count, replace(law.claim, loading=1.0))
        return total, NOTHING.plus(WHOLE, law.payment.loading)
    if not isinstance(law, Layer | Scheduled) or law.loc:
        return replace(law, loading=1.0, name=None), NOTHING.plus(WHOLE, law.loading)
    base, inner = _unwrapped(law.claim)
    return base, NOTHING.plus(schedule_of(law).after(inner), law.slope).within(*base.support)
