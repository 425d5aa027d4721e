"""Each treaty's expected payment and pure premium.

A treaty pays a layer Y of one sum. With k reinstatements of a limit l at the rate c, paid pro rata,
the pure premium P solves P · (1 + c · E min(Y, k·l) / l) = E Y.
"""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from tailsum.analysis.distribution import Distribution
from tailsum.analysis.tails import Tails
from tailsum.errors import TailsumError, faults_at
from tailsum.methods.tabular import Results, Tabular
from tailsum.model.base import Factor
from tailsum.model.compound import Compound
from tailsum.model.laws.mixture import Blend
from tailsum.model.model import Model, ModelLike, checked_model
from tailsum.model.reinsurance.reinsured import Reinsured
from tailsum.model.reinsurance.schedule import Schedule
from tailsum.model.reinsurance.treaty import Treaty
from tailsum.model.tree import Sum

# Far enough below a limit to count a point mass there, and too near to move a smooth tail.
_JUST_BELOW = 1 - 1e-8
# Nine digits are dear beside a point mass, and dearer for the whole law that a deviation needs.
_RTOL = 1e-5


@dataclass(frozen=True)
class Price(Tabular):
    """What one treaty pays in a year, for its `share`. Made by `price`.

    Attributes
    ----------
    name : str
    mean, std : float
        The mean and, to five digits, the standard deviation. Either may be infinite.
    attach_probability : float
        That it pays anything. Both chances are good to five digits.
    exhaust_probability : float
        That it pays its annual limit or, on one claim, its limit. 0 if it has none.
    premium : float
        The pure premium that, with its reinstatement premiums, pays `mean`.
    warnings : tuple of str
    rough : bool
        Whether a warning gives a larger error, as for a treaty on a loss that is simulated.
    fit_digits : int or None
        For a fitted model: the digits that its data support.

    Examples
    --------
    >>> import tailsum
    >>> cover = tailsum.Reinsured(tailsum.Gamma(1), [tailsum.Treaty(deductible=1)])
    >>> round(tailsum.price(cover)[0].attach_probability, 4)
    0.3679
    """

    name: str
    mean: float
    std: float
    attach_probability: float
    exhaust_probability: float
    premium: float
    warnings: tuple[str, ...] = ()
    rough: bool = False
    fit_digits: int | None = field(default=None, kw_only=True)


def price(model: ModelLike) -> Results[Price]:
    """Price every treaty of a model.

    Parameters
    ----------
    model : Reinsured or Model
        A treaty on a part is counted as often as the model counts that part, and is multiplied by
        the loadings and shocks above it.

    Returns
    -------
    list of Price
        In the model's order, with inner treaties first. `to_frame()` makes it a table.

    Raises
    ------
    TailsumError
        If the model has no treaty.

    Examples
    --------
    >>> import tailsum
    >>> fire = tailsum.Compound(tailsum.Poisson(40), tailsum.GPD(0.5, scale=0.3))
    >>> cover = tailsum.Treaty(deductible=5, limit=5, reinstatements=2)
    >>> round(tailsum.price(tailsum.Reinsured(fire, [cover]))[0].premium, 6)
    0.977084
    """
    model = checked_model(model)
    model.tree  # noqa: B018  # Refuses a model too large to walk.
    prices: Results[Price] = Results()
    for number, (treaty, path) in enumerate(_treaties((model.entries,)), start=1):
        owner = next((node.name for node in reversed(path) if node.name), None)
        name = treaty.name or f"treaty {number}" + f" of {owner}" * bool(owner)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RuntimeWarning)
            with faults_at(name):
                found = _placed(_priced(name, treaty, path[-1].children[0]), path)
        said = tuple(dict.fromkeys([*(str(one.message) for one in caught), *model.warnings]))
        rough = any(one.category is RuntimeWarning for one in caught)
        prices.append(replace(found, warnings=said, rough=rough)._resting_on(model.fitted))
    if not prices:
        raise TailsumError("the model has no reinsurance, so there is nothing to price")
    return prices


def _treaties(path: tuple[Factor, ...]) -> Iterator[tuple[Treaty, tuple[Factor, ...]]]:
    """Each treaty, with the nodes from the root down to its own."""
    for child in path[-1].children:
        if child.plain is not child:
            yield from _treaties((*path, child))
    if isinstance(path[-1], Reinsured):
        yield from ((treaty, path) for treaty in path[-1].treaties)


def _priced(name: str, treaty: Treaty, loss: Factor) -> Price:
    (count, claim), each = loss.claims, treaty._account[0]
    total = each.of(claim.plain) if count is None else Compound(count, each.of(claim.plain))
    start, width = treaty.annual_deductible, treaty.most_in_a_year

    def paid(width: float, rtol: float | None = None) -> Distribution:
        return Distribution(Model([Schedule.layer(start, width).of(total)]), rtol)

    mean, restored = paid(width).mean(), 0.0
    if treaty.reinstatements and treaty.limit:
        first = paid(treaty.reinstatements * treaty.limit).mean()
        restored = treaty.reinstatement_rate * first / treaty.limit
    top = min(start + width, math.inf if count else float(each(math.inf)))
    tails = Tails(Sum.of(total), _RTOL, points=1)
    attach = tails.sf(np.array([start])).item()
    exhaust = tails.sf(np.array([top * _JUST_BELOW])).item() if start < top < math.inf else 0.0
    mean, std = treaty.share * mean, treaty.share * paid(width, _RTOL).std()
    return Price(name, mean, std, attach, exhaust, mean / (1 + restored))


def _placed(own: Price, path: tuple[Factor, ...]) -> Price:
    """Through the nodes above the treaty. A chance becomes that of its happening at least once."""
    mean, variance = own.mean, own.std**2
    chances = [own.attach_probability, own.exhaust_probability]
    for node, child in zip(reversed(path), [None, *reversed(path)], strict=False):
        count = node.claims[0]
        shock = node.dependence.multiplier if isinstance(node, Sum) else None
        if count:
            extra = count.variance and count.variance * mean**2
            mean, variance = count.mean * mean, count.mean * variance + extra
            chances = [-math.expm1(count.log_pgf1p(-chance).real) for chance in chances]
        elif shock:
            size, spread, _ = shock.cumulants
            mean, variance = size * mean, variance * (spread + size**2) + spread * mean**2
        elif isinstance(node, Blend):
            weight = next(w for w, part in node.components if part is child)
            mean, variance = weight * mean, weight * (variance + (1 - weight) * mean**2)
            chances = [weight * chance for chance in chances]
        mean, variance = node.slope * mean, node.slope**2 * variance
    premium = mean if own.premium == own.mean else own.premium * mean / own.mean
    return Price(own.name, mean, math.sqrt(variance), chances[0], chances[1], premium)
