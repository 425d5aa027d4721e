"""The point masses of a sum, listed by direct convolution, with the lightest pruned.

This is the convolution formula of a compound law (Klugman, Panjer and Willmot, Loss Models).

A count of claims is Σ P(n of them are not 0) × (their law)*ⁿ. Where the pairs are too many, the
lightest are dropped and their mass is added up, so that a tail is short by at most that. Masses
that lie on a common grid are then listed by an FFT instead, whose rounding counts as missing.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from tailsum.errors import Unresolved
from tailsum.methods.convolution import chernoff, tuning
from tailsum.methods.convolution.groups import Group, common_unit, runs
from tailsum.methods.quantiles import LEVEL_TIE
from tailsum.methods.shock.mixing import Staircase
from tailsum.model.atoms import Atoms
from tailsum.model.factors import Factor, Floats

_RAREST = tuning.PAIR_FLOORS[0]
"""No lighter mass is listed."""
_ZERO = Atoms(np.zeros(1), np.ones(1))


@dataclass(frozen=True, eq=False)
class Listing(Staircase):
    """`missing` is the mass that is not listed, and `reach` a limit on how far out it lies."""

    missing: float = 0.0
    reach: float = 0.0

    def sf(self, x: Floats) -> tuple[Floats, Floats]:
        values = self.above(x)
        return values, self.relative * values + self.missing

    def stop_loss(self, x: Floats) -> tuple[Floats, Floats]:
        values = self.excess(x)
        return values, self.relative * values + self.missing * (self.reach + np.abs(x))

    def pdf(self, x: Floats) -> Floats:
        return np.zeros_like(x)

    def isf(self, levels: Floats) -> Floats:
        first = np.searchsorted(-self._from[1:], -levels * (1 + LEVEL_TIE))
        return as_typed(self.places[first])

    def times(self, shock: Factor) -> "Listing":
        """Under a shock, whose density leaves only the mass at 0."""
        sizes, chances = shock.atoms
        places = np.append(np.outer(sizes, self.places), 0.0)
        at_zero = self.masses[self.places == 0].sum()
        masses = np.append(np.outer(chances, self.masses * (self.places != 0)), at_zero)
        reach = self.reach * sizes.max(initial=0.0)
        return Listing(*_merged(places, masses, 0.0), self.relative, self.missing, reach)


def as_typed(places: Floats) -> Floats:
    """Sums without their rounding: 0.1 + 0.2 is 0.3."""
    return np.array([float(f"{place:.15g}") for place in places])


def listed(groups: Sequence[Group]) -> Listing:
    """The heaviest point masses of the sum. `missing` counts no continuous mass."""
    if len(groups) > tuning.MAX_GROUPS:
        raise Unresolved("the sum has too many terms to list its point masses")
    log_mass = sum(g.count.log_pgf1p(g.claim.atoms.masses.sum() - 1).real.item() for g in groups)
    if not log_mass > math.log(tuning.LEAST_LISTED):
        raise Unresolved("the sum has no point masses of any weight")
    places = [group.claim.atoms.places for group in groups]
    if (unit := common_unit(places)) == math.inf:
        return Listing(np.zeros(1), np.exp([log_mass]))
    sizes = [(np.abs(group.claim.atoms.places), group.claim.atoms.masses) for group in groups]
    every = np.concatenate(places)
    reach = max(chernoff.reach(groups, sizes, _RAREST)[0], np.abs(every).max())
    signed = every.min() < 0 < every.max()
    claims = sum(
        g.count.mean * g.claim.atoms.masses[g.claim.atoms.places != 0].sum() for g in groups
    )
    is_few = claims <= tuning.FEW_CLAIMS and every.size <= tuning.FEW_AMOUNTS
    if reach < tuning.MAX_GRID * unit and not is_few:
        return _on_grid(groups, unit, reach, signed)
    weights = [np.fromiter(_weights(group), float) for group in groups if claims < tuning.MAX_SUMS]
    if not 0 < (sums := sum(each.size for each in weights)) <= tuning.MAX_SUMS:
        raise Unresolved("the sum has too many claims to list its point masses")
    adder = _Adder(sums, tuning.SAME_PLACE * reach if signed else 0.0)
    total = _ZERO
    for group, chances in zip(groups, weights, strict=True):
        total = adder.added(total, adder.compound(group.claim.atoms, chances))
    if not total.masses.sum() > tuning.LEAST_LISTED:
        raise Unresolved("the sum has too many point masses to list any of weight")
    # The second term is for the counts that were too rare to take.
    missing = 2 * adder.dropped + tuning.MAX_SUMS * _RAREST
    return Listing(*total, 1e-14 * (sums + 10), missing, 2 * reach)


def _on_grid(groups: Sequence[Group], unit: float, reach: float, signed: bool) -> Listing:
    size = 2 ** math.ceil(math.log2((1 + signed) * reach / unit + 2))
    logs = np.zeros(size // 2 + 1, dtype=np.complex128)
    for group in groups:
        cells = np.round(group.claim.atoms.places / unit).astype(np.intp) % size
        spectrum = np.fft.rfft(np.bincount(cells, group.claim.atoms.masses, size))
        logs += group.count.log_pgf1p(spectrum - 1)
    is_negative = any(group.claim.atoms.places.min(initial=0) < 0 for group in groups)
    below = size // 2 if signed else (size - 1) * is_negative
    masses = np.roll(np.fft.irfft(np.exp(logs)), below)
    noise = 4e-16 * (4 + sum(group.count.mean for group in groups))
    kept = masses > 2 * max(-masses.min(), noise * masses.max() / 10)
    missing = noise + float(np.abs(masses[~kept]).sum())
    return Listing((np.flatnonzero(kept) - below) * unit, masses[kept], noise, missing, reach)


def _weights(group: Group) -> Iterator[float]:
    """P(n claims are point masses other than 0, and all others are 0), for n = 0, 1, …

    It is the Taylor series of the count's generating function G, whose derivative is the mean times
    the G of the size-biased count less one.
    """
    (places, masses), count = group.claim.atoms, group.count
    at_zero, elsewhere = float(masses[places == 0].sum()), float(masses[places != 0].sum())
    log_factor, last = 0.0, -math.inf
    for n in range(1, tuning.MAX_SUMS + 2):
        log_weight = log_factor + float(count.log_pgf1p(at_zero - 1).real)
        yield math.exp(log_weight)
        # With no bound on the count the weights fall for good, once they fall.
        ended = count.support[1] == math.inf or count.mean * elsewhere < n / 4
        if not (count.mean and elsewhere) or (ended and log_weight < min(last, math.log(_RAREST))):
            return
        log_factor += math.log(count.mean * elsewhere / n)
        count, last = count.size_biased_less_one(), log_weight


class _Adder:
    """Shares out the pairs among the sums, and counts the mass that it drops."""

    def __init__(self, sums: int, blur: float) -> None:
        self._sums, self._pairs, self._blur, self.dropped = sums, tuning.MAX_PAIRS_LISTED, blur, 0.0

    def compound(self, claim: Atoms, weights: Floats) -> Atoms:
        """Σ weights[n] × (the claim's masses other than 0, scaled to 1)*ⁿ."""
        paid = claim.places != 0
        claim = Atoms(claim.places[paid], claim.masses[paid] / claim.masses[paid].sum())
        power, powers = _ZERO, [_ZERO]
        for later in weights[:0:-1].cumsum()[::-1]:
            powers.append(power := self.added(power, claim, later))
        masses = [weight * power.masses for weight, power in zip(weights, powers, strict=True)]
        places = np.concatenate([power.places for power in powers])
        return self._heaviest(_merged(places, np.concatenate(masses), self._blur))

    def added(self, first: Atoms, second: Atoms, weight: float = 1.0) -> Atoms:
        """The law of the sum, which enters the result with this weight."""
        # Four even shares of what is left, since most sums need less; and a quarter at most.
        most = min(4 * self._pairs // (self._sums + 3), tuning.MAX_PAIRS_LISTED // 4)
        self._sums -= 1
        if first is _ZERO:
            return second
        first, second = sorted((first, second), key=lambda atoms: atoms.places.size)
        order = np.argsort(second.masses, kind="stable")
        rising = second.masses[order]
        for floor in tuning.PAIR_FLOORS:
            light = rising.searchsorted(floor / weight / first.masses)
            if (counts := rising.size - light).sum() <= most:
                break
        self._pairs -= int(counts.sum())
        self.dropped += weight * float(np.sum(first.masses * np.append(0, rising.cumsum())[light]))
        one = np.repeat(np.arange(counts.size), counts)
        other = order[np.arange(one.size) + (rising.size - counts.cumsum())[one]]
        places = first.places[one] + second.places[other]
        return _merged(places, first.masses[one] * second.masses[other], self._blur)

    def _heaviest(self, atoms: Atoms) -> Atoms:
        if (spare := atoms.masses.size - tuning.MAX_ATOMS) <= 0:
            return atoms
        kept = atoms.masses > np.partition(atoms.masses, spare)[spare]
        self.dropped += float(atoms.masses[~kept].sum())
        return Atoms(atoms.places[kept], atoms.masses[kept])


def _merged(places: Floats, masses: Floats, blur: float) -> Atoms:
    """In rising order, with places that differ by rounding as one. Sums may cancel to `blur`."""
    places, masses = np.where(np.abs(places) > blur, places, 0.0)[masses > 0], masses[masses > 0]
    order, starts, places = runs(places, np.maximum(4 * tuning.SAME_PLACE * np.abs(places), blur))
    return Atoms(places, np.add.reduceat(masses[order], starts))
