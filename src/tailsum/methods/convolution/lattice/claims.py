"""A claim as weighted points: its atoms, and Gauss–Legendre nodes for its density.

A panel is divided until its last Legendre coefficients are small beside the mass to its right.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from tailsum.errors import Unresolved
from tailsum.methods.convolution.groups import Group
from tailsum.model.atoms import TIE, distinct
from tailsum.model.convert import native
from tailsum.model.counts import Binomial, Poisson
from tailsum.model.factors import Floats
from tailsum.model.laws.empirical import Empirical

_POINTS = 16
_NODES, _WEIGHTS = legendre.leggauss(_POINTS)
_OFFSETS = _NODES + 1
_RULE = np.vstack([_WEIGHTS, _WEIGHTS * legendre.legvander(_NODES, _POINTS - 1).T[-2:] * 15]).T
"""Gives the integral, and the last two Legendre coefficients."""
_OUTWARD = np.append([0.5, 1.2], 3.0 ** np.arange(1, 21))
_RUNGS = np.concatenate([-_OUTWARD, [0.0], _OUTWARD])
"""The first edges, in interquartile ranges from a body's median. A power tail is smooth on each."""
_INWARD = 4.0 ** -np.arange(1, 12)
"""The first edges above the least value, where many densities follow a power."""
_CUTS = np.concatenate([[0.0], 5.0 ** -np.arange(11, 0, -1), [0.5, 1.0]])
"""How a panel is divided next to a break, so that one round gets eight digits closer to a pole."""
_MAX_ROUNDS, _MAX_ROUGH = 12, 2000
"""With more rounds, or more panels that fail in one, the density is noise."""
_STEPS_PER_PANEL = 8
"""Two nodes a step, which integrate the lattice's shortest wave."""
_DUST = 1e-10
"""A panel shorter than this many steps is a point to the lattice, so only its mass counts."""
_CLOSEST = 1e-13
"""The tolerance of a second try, where mass is lost: at a cusp, a rule's gain is overrated."""
_SURVEY_ATOMS = 512
"""A survey joins more point masses than this, as every window weighs each at many rates."""
_MAX_KINKS = 32
"""A law with more breaks is a table of a smooth one."""
_MAX_CHANCE = 0.25
"""Up to this chance of a loss, `_TERMS` terms of De Pril's series leave under 1e-20."""
_TERMS = 40
LEAST_BOOK = 12
"""From this many loans on, they are taken as one."""
_NEAR_POLE = 1e-3
"""Within this share of a pole's place, nodes are measured from it, or they would lose 3 digits."""
_POLE_MASS = 1e-3
"""If the nodes miss this much mass, a pole holds it, and the density alone will not do."""
_MAX_MISSED = 0.05
"""A survey that still misses this much mass cannot place a window."""
_BINS_PER_LOG = 100
"""A survey joins points within 1% in size, as it needs only their rough place."""
_BEST_GAIN = 1e-5
"""A rule's error is put at no less than this share of its last coefficients, for safety."""
_MAX_TILTED_ODDS = 0.4
"""De Pril's series is in powers of the tilted odds, and 0.4 to the `_TERMS` is 1e-16."""


@dataclass(frozen=True)
class Points:
    """Masses at places, measured from the claim's origin. The first `atoms` are point masses.

    `below` and `above` are the masses left out. What the rest do not account for is `lost` if it
    may lie in the tail, and is `bent` if it lies below the median, where it only scales the tail.
    """

    places: Floats
    masses: Floats
    atoms: int = 0
    below: float = 0.0
    above: float = 0.0
    lost: float = 0.0
    bent: float = 0.0


class Claim:
    """One group's claim. With a fixed count it is measured from its body, else from 0."""

    def __init__(self, group: Group) -> None:
        self.count, self.fixed, self.law = group.count, group.fixed, native(group.claim)
        self.bodies, self.support = group.bodies, self.law.support
        places, masses = self.law.atoms
        typical = places[masses.argmax()] if places.size else self.bodies[0][0]
        self.origin = float(typical) if group.fixed else 0.0
        self.kinks = self.law.breaks.tolist() if self.law.breaks.size < _MAX_KINKS else self.support
        self._edges = self._first_edges()

    @cached_property
    def survey(self) -> Points:
        """Nearly the whole law, roughly, in rising order: enough to choose a window."""
        starts, stops = self._edges[:-1], self._edges[1:]
        values = self._densities(starts, stops)
        places, masses = self.law.atoms
        if not abs((values @ _WEIGHTS).sum() + masses.sum() - 1) < _POLE_MASS:
            level = self._levelled(starts, stops)  # Only where it must: it fattens a light tail.
            misses = np.abs((values - level) @ _WEIGHTS) > _POLE_MASS * (level @ _WEIGHTS)
            values[misses] = level[misses]
        points = self._gathered(starts, stops, values, -math.inf, math.inf)
        order = points.places.argsort(kind="stable")
        places, masses = points.places[order], points.masses[order]
        if not abs((total := masses.sum()) - 1) < _MAX_MISSED:
            raise Unresolved("a claim is spread too widely for a lattice")
        if max(points.atoms, self.law.breaks.size) > _SURVEY_ATOMS:
            bins = np.sign(places) * (
                1e5 + np.floor(_BINS_PER_LOG * np.log(np.abs(places) + 1e-300))
            )
            firsts = np.flatnonzero(np.diff(bins, prepend=np.nan))
            sums, masses = np.add.reduceat([places * masses, masses], firsts, axis=1)
            places = np.where(masses > 1e-200, sums / masses, places[firsts])
        return Points(places, masses / total)

    @cached_property
    def surveyed(self) -> float:
        """The offset past which there is mass that `survey` lacks, or inf."""
        last, (places, masses) = self._edges.max(initial=-math.inf), self.law.atoms
        lacking = self.bodies and self.law.sf(last) > 2 * masses[places > last].sum()
        return float(last) - self.origin if lacking else math.inf

    def reaches(self, below: float, above: float) -> tuple[float, float]:
        """Roughly the places that leave these masses below and above."""
        places, (rising, falling) = self.survey.places, self._cumulative
        first = min(int(rising.searchsorted(below)), places.size - 1)
        last = min(int(falling.searchsorted(above)), places.size - 1)
        return float(places[first]), float(places[-1 - last])

    @cached_property
    def _cumulative(self) -> tuple[Floats, Floats]:
        return self.survey.masses.cumsum(), self.survey.masses[::-1].cumsum()

    def points(self, low: float, high: float, step: float, tolerance: float) -> Points:
        """The law between two offsets, fine enough for a lattice with this step."""
        low, high = (
            max(low + self.origin, self.support[0]),
            min(high + self.origin, self.support[1]),
        )
        below = float(self.law.beyond(low, upper=False)) if low > self.support[0] else 0.0
        above = float(self.law.sf(high)) if high < self.support[1] else 0.0
        edges = self._edges[(self._edges > low) & (self._edges < high)]
        if self.bodies and low < high:
            panels = math.ceil((high - low) / (_STEPS_PER_PANEL * step))
            even = low + (high - low) / panels * np.arange(panels)
            edges = distinct(np.concatenate([even, edges, [high]]))
        starts, stops, values, doubt = self._refined(edges, above, step, tolerance)
        points = self._gathered(starts, stops, values, low, high)
        total, inside = points.masses.sum(), 1 - below - above
        lost, bent = abs(total - inside), 0.0
        if lost <= doubt + 1e-14:
            lost = 0.0
        elif (pole := self.law.poles).size == 1 and lost < self._blurred(pole):
            places = np.append(points.places, pole - self.origin)
            points = Points(places, np.append(points.masses, inside - total), points.atoms)
            total, lost = inside, 0.0
        elif (middle := starts[starts <= self.bodies[0][0]][-1:] if self.bodies else starts).size:
            right = points.masses[points.places > middle - self.origin].sum()
            lost, bent = abs(right + above - self.law.sf(middle).item()), lost
            if lost * self.count.mean > tolerance > _CLOSEST:
                with suppress(Unresolved):
                    return self.points(low - self.origin, high - self.origin, step, _CLOSEST)
        # Scaled, as an error in the whole mass would be multiplied by the count.
        masses = points.masses * (inside / total) if total > 0 else points.masses
        return Points(points.places, masses, points.atoms, below, above, lost, bent)

    def _blurred(self, pole: Floats) -> float:
        """The mass so near a pole that rounding may lose it."""
        tails = self.law.sf(pole + TIE * np.abs(pole) * [-1, 1])
        return float(tails[0] - tails[1] - self.law.atoms.at(pole)[0])

    def excess(self, offset: float) -> float:
        """E max(claim − origin − offset, 0)."""
        return float(self.law.stop_loss(self.origin + offset))

    def tilted(self, points: Points, tilt: float) -> Floats:
        """The masses times exp(tilt × place)."""
        masses = np.exp(np.log(np.abs(points.masses)) + tilt * points.places)
        return np.asarray(np.copysign(masses, points.masses))

    def _first_edges(self) -> Floats:
        """Panels that grow away from each body, and shrink towards each end."""
        if not self.bodies:
            return np.empty(0)
        (low, high), least = self.support, min(width for _, width in self.bodies)
        parts = [centre + width * _RUNGS for centre, width in self.bodies]
        parts += [self.law.breaks, low + least * _INWARD]
        edges = np.concatenate(parts)
        return distinct(edges[(edges >= low) & (edges <= high) & np.isfinite(edges)])

    def _densities(self, starts: Floats, stops: Floats) -> Floats:
        """At the nodes of each panel, times half its length."""
        if not starts.size:
            return np.empty((0, _POINTS))
        half = (stops - starts)[:, None] / 2
        if self.law.poles.size:
            anchors = np.zeros_like(half)
            for pole in self.law.poles:  # Doubles lie too far apart there, but for offsets from it.
                anchors[np.abs(starts - pole) < _NEAR_POLE * abs(pole)] = pole
            offsets = (starts[:, None] - anchors) + half * _OFFSETS
            logs = self.law.log_density_near(anchors + 0 * offsets, offsets)
        else:
            logs = self.law.log_density(starts[:, None] + half * _OFFSETS)
        values = np.exp(logs) * half
        return np.where(values < np.inf, values, 0.0)

    def _levelled(self, starts: Floats, stops: Floats) -> Floats:
        """As `_densities`, but each panel's mass comes from the tails, and is spread evenly."""
        law = self.law
        right, left = law.sf(starts), law.beyond(stops, upper=False)
        masses = np.where(
            right < left,
            right - law.sf(stops) - law.atoms.at(stops),
            left - law.beyond(starts, upper=False) - law.atoms.at(starts),
        )
        places, before = law.atoms.places, np.append(0.0, law.atoms.masses.cumsum())
        masses -= before[places.searchsorted(stops)] - before[places.searchsorted(starts, "right")]
        return np.repeat(np.maximum(masses, 0.0)[:, None] / 2, _POINTS, axis=1)

    def _refined(
        self, edges: Floats, above: float, step: float, tolerance: float
    ) -> tuple[Floats, Floats, Floats, float]:
        """Divide each panel whose error is not small beside the mass from there on."""
        starts, stops = edges[:-1], edges[1:]
        values = self._densities(starts, stops)
        for _ in range(_MAX_ROUNDS):
            sums = np.abs(values @ _RULE)
            masses, rough = sums[:, 0], sums[:, 1] + sums[:, 2]
            # The rule is exact to twice the degree at which these coefficients stand.
            errors = rough * (10 * rough / (masses + 1e-320)).clip(_BEST_GAIN, 1.0)
            failed = errors > tolerance * (masses[::-1].cumsum()[::-1] + above) + 1e-305
            if failed.any() and (dust := failed & (stops - starts < _DUST * step)).any():
                values[dust], errors[dust] = self._levelled(starts[dust], stops[dust]), 0.0
                failed &= ~dust
            if not failed.any():
                return starts, stops, values, float(errors.sum())
            if failed.sum() > _MAX_ROUGH:
                break
            left, right = self._divided(starts[failed], stops[failed])
            starts, stops = np.append(starts[~failed], left), np.append(stops[~failed], right)
            values, order = (
                np.vstack([values[~failed], self._densities(left, right)]),
                starts.argsort(),
            )
            starts, stops, values = starts[order], stops[order], values[order]
        raise Unresolved("a density is too rough to follow")

    def _divided(self, starts: Floats, stops: Floats) -> tuple[Floats, Floats]:
        """In four, or in a ladder towards a break, where the density may have a pole."""
        first, last = (np.isin(ends, self.law.breaks)[:, None] for ends in (starts, stops))
        quarters = np.minimum(np.arange(_CUTS.size) / 4, 1.0)
        shares = np.where(first, _CUTS, np.where(last, 1 - _CUTS[::-1], quarters))
        edges = np.where(
            shares < 1, starts[:, None] + (stops - starts)[:, None] * shares, stops[:, None]
        )
        kept = edges[:, 1:] > edges[:, :-1]
        return edges[:, :-1][kept], edges[:, 1:][kept]

    def _gathered(
        self, starts: Floats, stops: Floats, values: Floats, low: float, high: float
    ) -> Points:
        lengths, (places, masses) = stops - starts, self.law.atoms
        nodes = (starts - self.origin)[:, None] + lengths[:, None] / 2 * _OFFSETS
        kept = (places >= low) & (places <= high)
        return Points(
            np.concatenate([places[kept] - self.origin, nodes.ravel()]),
            np.concatenate([masses[kept], (values * _WEIGHTS).ravel()]),
            int(kept.sum()),
        )


class Book(Claim):
    """Many losses of one amount each, as one Poisson count of a claim with signed masses.

    With the odds r = p / (1 − p), log(1 − p + p z) = −Σ (−r)^k (z^k − 1) / k. So a loan is a
    compound Poisson law on the multiples of its amount, and the whole book takes one FFT. This is
    the series behind De Pril's recursion for the individual risk model.
    """

    def __init__(self, loans: Floats) -> None:
        self._amounts, numbers, chances = loans.T
        self._odds, rates = chances / (1 - chances), -numbers * np.log1p(-chances)
        law = Empirical(self._amounts.tolist(), (rates / rates.sum()).tolist())
        super().__init__(Group(Poisson(rates.sum()), law))
        k = np.arange(1, _TERMS + 1)
        self._places = np.outer(self._amounts, k).ravel().astype(np.float64)
        self._masses = (-numbers[:, None] * (-self._odds[:, None]) ** k / k).ravel() / rates.sum()

    def points(self, low: float, high: float, step: float, tolerance: float) -> Points:
        kept = self._places <= high
        above = float(self._masses[~kept].sum())
        return Points(self._places[kept], self._masses[kept], int(kept.sum()), 0.0, above)

    def excess(self, offset: float) -> float:
        return float(np.sum(self._masses * np.maximum(self._places - offset, 0.0)))

    def tilted(self, points: Points, tilt: float) -> Floats:
        if (np.log(self._odds) + tilt * self._amounts).max() > math.log(_MAX_TILTED_ODDS):
            raise Unresolved("the series for a book of loans does not reach so far into the tail")
        return super().tilted(points, tilt)


def claims_of(groups: Sequence[Group], *, books: bool) -> list[Claim]:
    """A claim for each group; with `books`, one for all that are loans, if those are many."""
    loans = list(map(_as_loans, groups)) if books else []
    if sum(map(bool, loans)) < LEAST_BOOK:
        return list(map(Claim, groups))
    others = [Claim(group) for group, loan in zip(groups, loans, strict=True) if not loan]
    return [*others, Book(np.array(list(filter(None, loans))))]


def _as_loans(group: Group) -> tuple[float, float, float] | None:
    """The amount, the number of loans and the chance of each loss, if the group is such."""
    (places, masses), count = group.claim.atoms, group.count
    if not (group.discrete and places[0] >= 0 and np.count_nonzero(places) == 1):
        return None
    if isinstance(count, Poisson):
        return places[-1], count.mean * masses[-1] * 1e20, 1e-20
    if isinstance(count, Binomial) and count.p * masses[-1] <= _MAX_CHANCE:
        return places[-1], count.n, count.p * masses[-1]
    return None
