"""A sum as groups of like claims, and what is known of them without computing its law."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tailsum.model.convert import native
from tailsum.model.counts import MAX_COUNT, Binomial, Count
from tailsum.model.factors import Factor, Floats
from tailsum.model.laws.empirical import Empirical
from tailsum.model.laws.layer import Layer, Truncated
from tailsum.model.laws.mixture import Blend
from tailsum.model.reinsurance.schedule import Scheduled

_QUARTILES = np.array([0.25, 0.5, 0.75])
_ONE = Binomial(1, 1.0)
_MAX_JOINED = MAX_COUNT / 1e4
"""Ten thousand fixed counts of this size still add up to one that is allowed."""
_NEARLY_ALL = 0.9
"""1 less a larger mass would lose digits."""
_LEAST_GAP = 1e-13
"""Places closer than this share of their range differ by rounding, and suggest no unit."""
_MAX_UNITS = 1e10
"""With more units than this in their range, places could fit a grid by rounding alone."""
_ON_GRID = 4e-15
"""A place may be off its grid point by this share: the rounding of a few operations."""


@dataclass(frozen=True)
class Group:
    """The sum of `count` independent copies of `claim`."""

    count: Count
    claim: Factor

    @property
    def fixed(self) -> bool:
        """Whether the count is certain."""
        return self.count.variance == 0

    @property
    def discrete(self) -> bool:
        """Whether the claim has only point masses."""
        return bool(self.claim.atoms.places.size) and not self.bodies

    @cached_property
    def bodies(self) -> list[tuple[float, float]]:
        """The claim's, as in `bodies_of`."""
        return list(bodies_of(native(self.claim)))


def groups_of(term: Factor) -> list[Group]:
    """A term without its name. One that has no count is a single claim.

    The claims that are sure to come are a group of their own, so every random count can be 0. A
    lattice relies on that: it measures such claims from 0, and takes their transform less 1.
    """
    count, claim = term.claims
    count, claim = count or _ONE, replace(claim, name=None) if claim.name else claim
    if not (count.variance and (sure := int(count.support[0]))):
        return [Group(count, claim)]
    return [Group(Binomial(sure, 1.0), claim), Group(count._less(sure), claim)]


def grouped(terms: Iterable[Factor]) -> list[Group]:
    """Fixed counts of one claim are joined, so that they are added by doubling."""
    copies: Counter[Factor] = Counter()
    groups = []
    for group, times in Counter(group for term in terms for group in groups_of(term)).items():
        if group.fixed and group.count.mean * times < _MAX_JOINED:
            copies[group.claim] += round(group.count.mean) * times
        else:
            groups += [group] * times
    return groups + [Group(Binomial(times, 1.0), claim) for claim, times in copies.items()]


def bodies_of(factor: Factor) -> Iterator[tuple[float, float]]:
    """The median and the interquartile range of each continuous law that the factor is made of."""
    if factor.slope == 0 or isinstance(factor, Empirical):
        return
    if isinstance(factor, Blend):
        inner = [body for _, part in factor.components for body in bodies_of(part)]
    elif isinstance(factor, Layer):
        inner = [(centre - factor.deductible, width) for centre, width in bodies_of(factor.claim)]
    elif isinstance(factor, Scheduled):
        paid = factor.schedule
        inner = [(float(paid(at)), max(paid.slopes) * w) for at, w in bodies_of(factor.claim)]
    elif isinstance(factor, Truncated):
        inner = list(bodies_of(factor.law))
    else:
        high, middle, low = factor.standard_quantile(_QUARTILES, upper=True).tolist()
        inner = [(middle, high - low if 1e-100 < high - low < 1e100 else 1.0)]
    for centre, width in inner:
        yield factor.shift + factor.slope * centre, abs(factor.slope) * width


def log_least_mass(group: Group) -> float:
    """The log chance that the group's total has its least value."""
    count, low = group.count, group.claim.support[0]
    if low == -math.inf:
        return -math.inf
    at = float(group.claim.atoms.at(np.array([low]))[0])
    above = float(group.claim.sf(low)) if at > _NEARLY_ALL else 1 - at
    if low == 0 and above < 0.5:
        return float(count.log_pgf1p(-above).real)
    log_at = math.log1p(-above) if above < 0.5 else math.log(at) if at else -math.inf
    if low == 0 and at and not group.fixed:
        return count.tilt(log_at)[0]
    if (claims := count.support[low < 0]) == 0:
        return float(count.log_pgf1p(-1.0).real)
    return float(count.log_pmf(claims)) + claims * log_at if claims < math.inf else -math.inf


def common_unit(places: Sequence[Floats], origins: Sequence[float] = ()) -> float:
    """The largest unit of which all the places, less their origins, are multiples; or else 0."""
    origin = np.repeat(origins, [each.size for each in places]) if any(origins) else 0.0
    gaps = (joined := np.concatenate(places)) - origin
    if np.count_nonzero(gaps) <= 1:
        return float(abs(gaps.sum())) or math.inf
    sizes = np.abs(joined) + np.abs(origin)
    apart = np.diff(np.sort(np.append(gaps, 0.0)))
    largest = np.abs(gaps).max()
    decimals = 10.0 ** (math.floor(math.log10(largest)) - np.arange(10))
    least = apart[apart > _LEAST_GAP * largest].min()
    # Shares such as a half and a third leave a unit that is finer than the least gap.
    fractions = [largest / round(parts * largest / least) for parts in range(1, 7)]
    for unit in (fractions[0], *decimals, *fractions[1:]):
        whole = np.round(gaps / unit)
        if largest < _MAX_UNITS * unit and (np.abs(gaps - whole * unit) <= _ON_GRID * sizes).all():
            return float(unit * np.gcd.reduce(whole.astype(np.int64)))
    return 0.0


def runs(places: Floats, blur: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats]:
    """The order of the places, where in it each run of equal ones starts, and each run's place.

    Places are equal within their `blur`. A run has its middle one, since always taking the first
    would drift from one sum to the next.
    """
    order = np.argsort(places, kind="stable")
    places, blur = places[order], blur[order]
    apart = np.diff(places) > np.maximum(blur[1:], blur[:-1])
    starts = np.flatnonzero(np.append(places.size > 0, apart))
    return order, starts, places[starts + np.diff(starts, append=places.size) // 2]
