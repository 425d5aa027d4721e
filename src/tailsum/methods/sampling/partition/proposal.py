"""Importance sampling with conditional draws, fitted by multilevel cross-entropy.

One factor, the lead, has its level drawn from a density qᵢ. The others are drawn from the copula
given it. With Σᵢ ∫qᵢ = 1, a draw has the weight 1/Σᵢ qᵢ(Uᵢ) whichever factor led: the partition by
the largest factor, made soft by the balance heuristic. It is the union estimator of Karp and Luby
(1983), and for copulas the direct sampler of Arbenz, Cambou, Hofert, Lemieux and Taniguchi (2018).

A sum is past x only if some factor is past the level t at which all of them together give x. A
fixed share of q is flat below t, so no weight exceeds 96·N·t, under any copula. For positive,
regularly varying factors that is a bounded multiple of the probability.

Where several factors must be large at once, the normal scores behind the others are tilted too
(`scores.py`). As in Rubinstein's (1999) cross-entropy method, pilots on streams of their own raise
a threshold from the body to x and refit at each step. The model's own law always keeps a share, so
the estimate is unbiased for any loss, however well or badly the fit went.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from tailsum.kernel.copulas import LEAST_TAIL
from tailsum.kernel.jit import Floats, Integers
from tailsum.kernel.repeatable import stream_key
from tailsum.kernel.sobol import fill_sobol, sobol_table
from tailsum.methods.curve import SMALLEST
from tailsum.methods.sampling.partition.joint import Joint
from tailsum.methods.sampling.partition.scores import Scores
from tailsum.methods.sampling.run import power_of_two

# q is constant on cells of each tail, two to an octave, so a double's leading bits name its cell.
_HALF = int(np.float64(0.5).view(np.int64)) >> 51
_EDGES = ((_HALF - np.arange(1990)) << 51).view(np.float64)
# The shares of q that are not fitted: the model's own law, the bound above, and a search that is
# even in the logarithm of the level. A sum needs less search, and none on the left.
_OWN, _BOUND, _SEARCH = 1 / 32, 1 / 16, 1 / 8
BEYOND = 2.0**-10
"""How far below the probability the search reaches. A factor is seldom needed rarer than that."""
_EFFECTIVE = 128
"""Effective draws above each pilot's threshold: enough to fit a mean to a tenth of a deviation."""
_LEAST_PILOT, _MOST_PILOT, _MOST_PILOT_VALUES = 2**11, 2**16, 2**22
_MOST_DRAWS, _MOST_STALLS = 2**22, 5
_COMMON = 0.25
"""An event this likely needs no importance sampling."""


class Draws(NamedTuple):
    """`weights` is 1/(Σ `densities` × `residual`): the densities of the lead, and of the scores."""

    losses: Floats
    weights: Floats
    values: Floats
    tails: Floats
    lead: Integers
    scores: Floats
    densities: Floats
    residual: Floats


@dataclass(frozen=True)
class Proposal:
    """`density` has an axis for the factors, one for the right and left tail, and one for cells."""

    joint: Joint
    density: Floats
    scores: Scores
    pilot_size: int
    negligible: float = 0.0

    @classmethod
    def plain(cls, joint: Joint) -> Self:
        """The model's own law."""
        wanted = min(max(_LEAST_PILOT, 64 * joint.size), _MOST_PILOT_VALUES // joint.size)
        flat = np.full((joint.size, 2, 1), 1 / joint.size)
        return cls(joint, flat, Scores(), power_of_two(wanted))

    def pilot(self, seed: int, *labels: object) -> Draws:
        """Draws on a stream of their own, so that what is fitted to them adds no bias."""
        key = stream_key(seed, "partition", "pilot", *labels)
        return self._draw(self._points([key], 0, self.pilot_size), (0,))

    def sobol(self, keys: Sequence[int], start: int, count: int) -> Draws:
        """`count` points of each scrambling in turn."""
        return self._draw(self._points(keys, start, count), keys)

    def _points(self, keys: Sequence[int], start: int, count: int) -> Floats:
        table = sobol_table(rows := 2 + self.joint.scores + self.joint.uniforms)
        points = np.empty((len(keys), rows, count))
        for key, part in zip(keys, points, strict=True):
            fill_sobol(table, np.uint64(key), start, part)
        return np.concatenate(points, axis=1)

    def _draw(self, uniforms: Floats, sections: Sequence[int]) -> Draws:
        """From a row of uniforms for the lead, one for the scores' law, and the `Joint`'s rows."""
        joint, widths = self.joint, _widths(self.density.shape[2])
        masses = (self.density * widths).ravel()
        ends = np.cumsum(masses)
        found = np.searchsorted(ends, place := uniforms[0] * ends[-1])
        lead, left, cell = np.array(np.unravel_index(found, self.density.shape), np.int64)
        inside = np.clip((ends[found] - place) / masses[found], 2.0**-52, 1.0)
        given = np.maximum(_EDGES[cell] - widths[cell] * (1 - inside), LEAST_TAIL) * (1 - 2 * left)
        scores = self.scores.draw(uniforms[1], uniforms[2 : 2 + joint.scores])
        tails = joint.levels(lead, given, scores, uniforms[2 + len(scores) :])
        densities = self.density.take(self._cells(tails))
        residual = self.scores.density(scores, lead)
        values, weights = joint.values(tails, sections), 1 / densities.sum(axis=0) / residual
        losses = joint.loss(values, tails, self.negligible)
        return Draws(losses, weights, values, tails, lead, scores, densities, residual)

    def refitted(self, pilot: Draws, terms: Floats, threshold: float, deepest: float) -> Self:
        """To suit the mean of `terms`, which are the pilot's weights times some function."""
        joint, count = self.joint, min(int(np.sum(deepest < _EDGES)) + 1, _EDGES.size)
        new = replace(self, density=np.ones((joint.size, 2, count)))
        kept, widths = terms > 0, _widths(count)
        terms, densities = terms[kept] / terms.max(initial=1e-300), pilot.densities[:, kept]
        # The multiplicative step towards the mixture of least variance (He and Owen, 2014).
        votes = terms**2 * (densities / densities.sum(axis=0)) * densities
        cells = new._cells(pilot.tails[:, kept]).ravel()
        sums = np.bincount(cells, votes.ravel(), new.density.size)
        fitted = _smoothed(np.sqrt(sums.reshape(new.density.shape)) / np.sqrt(widths))
        alike = np.tile(_EDGES[:count], (joint.size, 1))
        diagonal = joint.loss(joint.values(alike), alike, 1.0)
        beyond = np.arange(count) >= np.argmax(np.append(diagonal[1:] > threshold, True))
        right, search = np.array([[1.0], [0.0]]), _SEARCH * (1 if joint.is_sum else 2)
        parts = [
            (_OWN, 1.0),
            (_BOUND, right * beyond),
            (search, (right if joint.is_sum else 1.0) / widths),
            (1 - _OWN - _BOUND - search, fitted if fitted.any() else 1 / widths),
        ]
        density = sum(s * new.density * q / np.sum(new.density * q * widths) for s, q in parts)
        reach = 0.0 if joint.is_sum else math.sqrt(-2 * math.log(deepest))
        untilted = replace(self, density=np.asarray(density), scores=Scores(reach=reach))
        if terms.size < 2 or joint.size < 2:
            return untilted
        scores, lead = pilot.scores[:, kept], pilot.lead[kept]
        laws = untilted.scores, untilted.scores.tilted(scores, lead, terms)
        squares = terms**2 * pilot.residual[kept]
        without, within = (np.sum(squares / law.density(scores, lead)) for law in laws)
        # A tilt costs time, and evenness of the points, so it must take a fifth off the variance.
        return replace(untilted, scores=laws[1]) if within < 0.8 * without else untilted

    def _cells(self, tails: Floats) -> Integers:
        """Where each level's cell lies in the flattened `density`."""
        size, _, count = self.density.shape
        cells = np.clip(_HALF - 1 - (np.abs(tails).view(np.int64) >> 51), 0, count - 1)
        return np.asarray(cells + count * (2 * np.arange(size)[:, None] + (tails < 0)))


def _widths(count: int) -> Floats:
    """Those of the first cells of a tail. The last takes all that is left."""
    return -np.diff(_EDGES[:count], append=0.0)


def _smoothed(density: Floats) -> Floats:
    """Pooled a little over the factors, never falling outwards, and falling gently inwards."""
    density = np.maximum.accumulate(density + 0.05 * density.mean(axis=0), axis=2)
    slope = np.arange(density.shape[2])  # Inwards, each cell then has about half the mass.
    with np.errstate(divide="ignore"):
        logs = np.maximum.accumulate((np.log(density) - slope)[..., ::-1], axis=2)[..., ::-1]
    return np.asarray(np.exp(logs + slope))


class Fit(NamedTuple):
    """A proposal, the last pilot's threshold and its probability, and the draws of all pilots.

    It is `steady` if it arrived, and never had so few effective draws that it may have lost a tilt.
    """

    proposal: Proposal
    threshold: float
    probability: float
    steady: bool
    draws: int


def fitted(joint: Joint, seed: int, *, x: float = math.inf, probability: float = 0.0) -> Fit:
    """Raise a threshold until it is x, or has this probability, and fit to it twice more."""
    proposal, threshold, chance, steady = Proposal.plain(joint), -math.inf, 1.0, True
    most = min(_MOST_PILOT, _MOST_PILOT_VALUES // joint.size)
    arrivals = stays = stalls = draws = 0
    while arrivals < 3 and stalls <= _MOST_STALLS and chance >= SMALLEST and draws < _MOST_DRAWS:
        pilot, count = proposal.pilot(seed, draws), proposal.pilot_size
        draws, order = draws + count, np.argsort(-pilot.losses, kind="stable")
        losses, weights = pilot.losses[order], pilot.weights[order]
        if probability:  # Just below the quantile, so that a point mass there counts as above.
            rank = np.searchsorted(np.cumsum(weights)[:-1], probability * count)
            x = math.nextafter(losses[rank], -math.inf)
        if draws == count and np.mean(losses > x) > _COMMON:
            return Fit(proposal, x, float(np.mean(losses > x)), True, draws)
        effective = _effective(weights[losses > threshold])
        if proposal.scores.tilts and effective[-1] < 2 * _EFFECTIVE and 2 * count <= most:
            proposal = replace(proposal, pilot_size=2 * count)
            continue
        steady &= not proposal.scores.tilts or effective[-1] > _EFFECTIVE / 4
        # The threshold rises until the effective draws first run short. With too few already, a few
        # more fits at the same one come first.
        enough = min(_EFFECTIVE, max(effective[-1] / 2, _EFFECTIVE / 2 ** (stays + 1)))
        kept = np.flatnonzero(effective < enough)[-1] + 1
        stays = 0 if (rises := kept < effective.size - 1) else stays + 1
        threshold = min(float(losses[kept]) if rises else threshold, x)
        if (terms := pilot.weights * (pilot.losses > threshold)).any():
            chance, arrivals = float(terms.mean()), arrivals + (threshold == x)
        else:  # Nothing lies above a flat stretch of the loss, so far: search ever deeper.
            stalls, chance = stalls + 1, chance * min(chance, BEYOND)
        proposal = proposal.refitted(pilot, terms, threshold, max(chance, SMALLEST) * BEYOND)
        proposal = replace(proposal, negligible=joint.negligible(chance))
    return Fit(proposal, threshold, chance, steady and arrivals == 3, draws)


def _effective(weights: Floats) -> Floats:
    """Kish's effective size, (Σw)²/Σw², of the first 0, 1, 2, … of these weights."""
    scaled = np.append(0.0, weights / weights.max(initial=1e-300))
    return np.asarray(np.cumsum(scaled) ** 2 / np.maximum(np.cumsum(scaled**2), 1e-300))
