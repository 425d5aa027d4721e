"""The moments and the layers' means of any tree: by formula where there is one, else computed.

Sums, counts, mixtures and shocks need only the moments of their children. A layer of a total needs
that total's law. What no deterministic method takes is drawn, with a warning.
"""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from tailsum.analysis.tails import Tails
from tailsum.errors import NotApplicable, TailsumError, Unresolved
from tailsum.methods.registry import method_named
from tailsum.methods.request import DEFAULT_REQUEST, DEFAULT_SEED
from tailsum.model.atoms import Floats
from tailsum.model.factors import Factor, Pareto, StudentT
from tailsum.model.laws.empirical import Constant
from tailsum.model.laws.layer import Layer
from tailsum.model.reinsurance.joint import Accounts, Difference
from tailsum.model.tree import Sum

MAX_VALUES = 10**10
"""The random values that one call may draw: some minutes' work."""
_VALUES_AT_ONCE = 2**20
"""8 MB a term."""
_DEFAULT_VALUES = 2**25
"""For a simulated moment: about a second."""
_BATCHES = 32
"""Their spread gives the standard error, to within about an eighth."""
_TABLE_DEPTH = 1e-11
"""A computed law is extrapolated beyond this tail."""


def mean(node: Factor, rtol: float | None) -> float:
    """E node: ±inf if one tail has no mean, NaN if neither has."""

    def computed(part: Factor) -> Factor:
        """A law with the same mean."""
        value = _mean_from_tails(part, rtol)
        if math.isfinite(value):
            return Constant([value])
        return StudentT(1) if math.isnan(value) else math.copysign(1, value) * Pareto(1)

    return _rebuilt(node, lambda part: part.mean, computed).mean


def _mean_from_tails(node: Factor, rtol: float | None) -> float:
    if isinstance(node, Accounts):  # A mean does not depend on which claims are shared.
        return node.shift + node.slope * mean(node.like, rtol)
    if isinstance(node, Difference) and math.isfinite(gross := mean(node.gross.plain, rtol)):
        return node.shift + node.slope * (gross - mean(node.net.plain, rtol))
    if isinstance(node, Layer):
        claim, start = Sum.of(node.claim), np.array([node.deductible])
        paid = layer_means(claim, Tails(claim, rtol, points=2), start, start + node.limit, rtol)
        return node.shift + node.slope * paid.item()
    tails, low = Tails(Sum.of(node), rtol, points=2), node.support[0]
    half = np.array([0.5])
    at = np.array([low]) if low > -math.inf else tails.quantile(half, half)
    return (at + tails.excess(at) - (0.0 if at == low else tails.excess(at, upper=False))).item()


def layer_means(tree: Sum, tails: Tails, x: Floats, tops: Floats, rtol: float | None) -> Floats:
    """E min(max(S − x, 0), top − x), for finite x: finite with a finite top, whatever the tail."""
    open_ended, values = tops == math.inf, np.empty_like(x)
    values[open_ended] = tails.excess(x[open_ended])
    values[~open_ended] = tails.excess_between(x[~open_ended], tops[~open_ended])
    for place in np.flatnonzero(np.isnan(values)):
        start, width = float(x[place]), float(tops[place] - x[place])
        layer = Layer(replace(tree, loc=tree.loc - start), 0.0, width) if width else Constant([0])
        values[place] = Tails(Sum.of(layer), rtol, points=1).excess(np.zeros(1)).item()
    return values


def central_moment(tree: Sum, order: int, rtol: float | None) -> float:
    """The variance for order 2, and E (S − E S)³ for order 3."""

    def computed(part: Factor) -> Factor:
        from tailsum.methods.convolution.computed import resolved

        if reason := method_named("convolution").obstacle(Sum.of(part), DEFAULT_REQUEST):
            raise NotApplicable(reason)
        law = resolved(part, rtol / 4) if rtol else resolved(part)
        _check_depth(law, order, rtol)
        return law

    with suppress(NotApplicable, Unresolved):
        return _rebuilt(tree, lambda part: part.cumulants, computed).cumulants[order - 1]
    heavy = [(tree.index(upper=upper) or math.inf) <= order for upper in (True, False)]
    if any(heavy):
        return (
            math.inf if order == 2 else math.nan if all(heavy) else (math.inf, -math.inf)[heavy[1]]
        )
    size = _BATCHES * int(np.clip(_DEFAULT_VALUES / tree.work / _BATCHES, 2**5, 2**15))
    sums = draws(tree, np.random.default_rng(DEFAULT_SEED), size)
    batches = np.mean(((sums - sums.mean()) ** order).reshape(_BATCHES, -1), axis=1)
    error = batches.std(ddof=1) / math.sqrt(_BATCHES)
    _warn(f"the moment of order {order} is simulated, with a standard error of {error:.2g}")
    return float(batches.mean())


def _check_depth(law: Factor, order: int, rtol: float | None) -> None:
    """Warn if the moment of a computed law rests on the part that is extrapolated."""
    low, high = (float(law.inverse(_TABLE_DEPTH, upper=upper)) for upper in (False, True))
    whole = law.cumulants[order - 1]
    held = (
        Layer(replace(law, loc=law.loc - low / law.loading), 0.0, high - low)
        if high > low
        else None
    )
    doubt = abs(whole - (held.cumulants[order - 1] if held else 0.0))
    if math.isfinite(whole) and doubt > (rtol or 1e-4) * law.cumulants.variance ** (order / 2):
        _warn(
            f"the moment of order {order} is rough: {doubt / abs(whole):.2g} of a layer's comes "
            f"from a tail below {_TABLE_DEPTH:g}, which is extrapolated"
        )


def _rebuilt(
    node: Factor, moment: Callable[[Factor], object], computed: Callable[[Factor], Factor]
) -> Factor:
    """The tree, with `computed` in place of each node whose moment its children do not give."""
    with suppress(NotApplicable):
        moment(node)
        return node
    if not node.is_linear:
        return computed(node)
    return node.rebuilt([_rebuilt(child, moment, computed) for child in node.children])


def draws(tree: Sum, generator: "np.random.Generator", size: int) -> Floats:
    """Independent draws of the sum, in flat memory."""
    if size * tree.work > MAX_VALUES:
        raise TailsumError(
            f"{size:,} draws would take some {size * tree.work:.2g} claims, and the limit is "
            f"{MAX_VALUES:.0e}; for draws of a large total, use isf of uniform numbers"
        )
    chunk = max(_VALUES_AT_ONCE // len(tree.terms), 1)
    parts = (tree.draw(generator, min(chunk, size - start)) for start in range(0, size, chunk))
    return np.concatenate([np.empty(0), *parts])


def _warn(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=2)
