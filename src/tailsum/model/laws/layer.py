"""Parts of one law: what a layer pays of it, and the law given that it lies in a range."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from tailsum.errors import TailsumError
from tailsum.model.atoms import NO_ATOMS, Atoms, aligned
from tailsum.model.checks import typed
from tailsum.model.factors import Factor, Floats, finite_number

if TYPE_CHECKING:
    from numpy.random import Generator


@dataclass(frozen=True)
class Layer(Factor):
    """The standard law is min(max(claim − deductible, 0), limit)."""

    claim: Factor
    deductible: float = 0.0
    limit: float = math.inf

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "claim", self._part(self.claim, "the claim of a layer"))
        object.__setattr__(self, "deductible", finite_number("deductible", self.deductible))
        if self.deductible < 0:
            raise TailsumError(f"deductible must be 0 or more, got {self.deductible:g}")
        if not (isinstance(self.limit, float) and self.limit == math.inf):
            self._require_positive("limit")
        if self.deductible + self.limit == self.deductible:
            raise TailsumError(
                f"the limit {self.limit:g} is lost in rounding beside the deductible"
            )

    def __repr__(self) -> str:
        claim = repr(self.claim)
        claim = claim if claim[0].isalpha() and claim.endswith(")") else f"({claim})"
        limit = f", {typed(self.limit)}" * (self.limit < math.inf)
        return self._placed_text(f"{claim}.layer({typed(self.deductible)}{limit})")

    @property
    def children(self) -> tuple[Factor, ...]:
        return (self.claim,)

    def rebuilt(self, children: Sequence[Factor]) -> Self:
        return replace(self, claim=children[0])

    def _draw(self, generator: "Generator", size: int) -> Floats:
        return self._paid(self.claim.draw(generator, size))

    def _paid(self, claims: ArrayLike) -> Floats:
        amounts = np.asarray(claims, dtype=np.float64)
        paid = np.minimum(np.maximum(amounts - self.deductible, 0.0), self.limit)
        return np.where(amounts >= self.deductible + self.limit, self.limit, paid)

    def _claimed(self, z: Floats) -> Floats:
        """The claim that pays z."""
        if not (places := self.claim.atoms.places).size:
            return z + self.deductible
        places = places[(places >= self.deductible) & (places <= self.deductible + self.limit)]
        return aligned(z + self.deductible, z, self._paid(places), places)

    def _within(self, z: Floats, inside: Floats, none: float, whole: float, upper: bool) -> Floats:
        if upper:
            return np.where(z < 0, whole, np.where(z >= self.limit, none, inside))
        return np.where(z <= 0, none, np.where(z > self.limit, whole, inside))

    def standard_tail(self, z: Floats, *, upper: bool) -> Floats:
        return self._within(z, self.claim.beyond(self._claimed(z), upper=upper), 0.0, 1.0, upper)

    def _log_tail(self, z: Floats, *, upper: bool) -> Floats:
        logs = self.claim.log_beyond(self._claimed(z), upper=upper)
        return self._within(z, logs, -np.inf, 0.0, upper)

    def standard_quantile(self, mass: Floats, *, upper: bool) -> Floats:
        return self._paid(self.claim.inverse(mass, upper=upper))

    def _log_density(self, z: Floats) -> Floats:
        logs = self.claim.log_density(z + self.deductible)
        return np.where((z < 0) | (z > self.limit), -np.inf, logs)

    def _poles(self) -> ArrayLike:
        places = (pole - self.deductible for pole in self.claim.poles.tolist())
        return [place for place in places if 0 < place <= self.limit]

    def _log_density_near(self, anchors: Floats, offsets: Floats) -> Floats:
        logs = self.claim.log_density_near(anchors + self.deductible, offsets)
        return np.where((offsets < -anchors) | (offsets > self.limit - anchors), -np.inf, logs)

    def _ends(self) -> tuple[float, float]:
        low, high = self._paid(self.claim.support).tolist()
        return low, high

    def _index(self, *, upper: bool) -> float | None:
        return self.claim.tail_index

    @cached_property
    def _atoms(self) -> Atoms:
        places, masses = self.claim.atoms
        top = self.deductible + self.limit
        inside = (places > self.deductible) & (places < top)
        logs = [self.claim.log_cdf(self.deductible), -np.inf]
        if top < math.inf:
            logs[1] = self.claim.log_beyond(top, upper=True, closed=True)
        none, whole = np.exp(np.array(logs))
        return Atoms.of(
            np.concatenate([[0.0], self._paid(places[inside]), [self.limit]]),
            np.concatenate([[none], masses[inside], [whole]]),
        )

    def _breaks(self) -> ArrayLike:
        return self._paid(np.concatenate([self.claim.breaks, self.claim.support]))

    @cached_property
    def _knots(self) -> Floats:
        return np.unique(
            self._paid(np.append(self.claim.knots, self.claim.support).clip(max=1e300))
        )

    def _excess(self, z: Floats, *, upper: bool) -> Floats:
        if upper and self.limit == math.inf:
            return self.claim.stop_loss(np.maximum(z, 0.0) + self.deductible) + np.maximum(-z, 0.0)
        return super()._excess(z, upper=upper)

    def _accuracy(self, *, upper: bool) -> tuple[float, float]:
        return self.claim.accuracy(upper=upper)


@dataclass(frozen=True)
class Truncated(Factor):
    """The standard law is that of `law`, given low < law ≤ high."""

    law: Factor
    low: float = -math.inf
    high: float = math.inf

    @property
    def children(self) -> tuple[Factor, ...]:
        return (self.law,)

    @cached_property
    def log_mass(self) -> float:
        """log P(low < law ≤ high)."""
        return float(self._log_between(self.low, self.high, closed=True))

    def _log_between(self, start: ArrayLike, stop: ArrayLike, *, closed: bool) -> Floats:
        """log P(start < law < stop), or ≤ stop: from whichever side has less to subtract."""
        law = self.law
        if isinstance(start, float) and start == -math.inf:
            return law.log_beyond(stop, upper=False, closed=closed)
        if isinstance(stop, float) and stop == math.inf:
            return law.log_sf(start)
        right, past = law.log_sf(start), law.log_beyond(stop, upper=True, closed=not closed)
        left, short = law.log_beyond(stop, upper=False, closed=closed), law.log_cdf(start)
        whole, part = np.minimum(right, left), np.where(right < left, past, short)
        with np.errstate(all="ignore"):
            return np.where(part >= whole, -np.inf, whole + np.log(-np.expm1(part - whole)))

    def _log_tail(self, z: Floats, *, upper: bool) -> Floats:
        low, high = self._ends()
        start, stop = (z, self.high) if upper else (self.low, z)
        whole, none = (z < low, z >= high) if upper else (z > high, z <= low)
        if (outside := whole | none).all():
            return np.where(none, -np.inf, 0.0)
        logs = np.minimum(self._log_between(start, stop, closed=upper) - self.log_mass, 0.0)
        if not outside.any():
            return logs
        return np.where(none, -np.inf, np.where(whole, 0.0, logs))

    def standard_tail(self, z: Floats, *, upper: bool) -> Floats:
        return np.exp(self._log_tail(z, upper=upper))

    def standard_quantile(self, mass: Floats, *, upper: bool) -> Floats:
        outside = np.exp([self.law.log_cdf(self.low), self.law.log_sf(self.high)])
        if outside[int(upper)] > 0.999:  # A small mass would be lost in adding it.
            upper, mass = not upper, 1.0 - mass
        levels = np.minimum(outside[int(upper)] + mass * math.exp(self.log_mass), 1.0)
        return np.asarray(np.clip(self.law.inverse(levels, upper=upper), *self._ends()))

    def _log_density(self, z: Floats) -> Floats:
        inside = (z >= self.low) & (z <= self.high)
        return np.where(inside, self.law.log_density(z) - self.log_mass, -np.inf)

    def _poles(self) -> ArrayLike:
        return [pole for pole in self.law.poles.tolist() if self.low <= pole <= self.high]

    def _log_density_near(self, anchors: Floats, offsets: Floats) -> Floats:
        inside = (offsets >= self.low - anchors) & (offsets <= self.high - anchors)
        logs = self.law.log_density_near(anchors, offsets) - self.log_mass
        return np.where(inside, logs, -np.inf)

    def _ends(self) -> tuple[float, float]:
        return self._reach

    @cached_property
    def _reach(self) -> tuple[float, float]:
        """The range, narrowed to the outermost atoms where no mass lies beyond them."""
        low, high = max(self.low, self.law.support[0]), min(self.high, self.law.support[1])
        if (places := self._atoms.places).size:
            if self._log_between(self.low, places[0], closed=False) < self.log_mass - 30:
                low = float(places[0]) if low > self.law.support[0] or low == self.low else low
            if self._log_between(places[-1], self.high, closed=True) == -np.inf:
                high = float(places[-1])
        return low, high

    def _index(self, *, upper: bool) -> float | None:
        return self.law.index(upper=upper)

    @cached_property
    def _atoms(self) -> Atoms:
        places, masses = self.law.atoms
        if not places.size:
            return NO_ATOMS
        inside = (places > self.low) & (places <= self.high)
        return Atoms(places[inside], masses[inside] / math.exp(self.log_mass))

    def _breaks(self) -> ArrayLike:
        low, high = self._ends()
        return [low, high, *(place for place in self.law.breaks.tolist() if low < place < high)]

    @cached_property
    def _knots(self) -> Floats:
        points = np.clip(np.append(self.law.knots, self._ends()), *self._ends())
        return np.unique(points[np.isfinite(points)])

    def _excess(self, z: Floats, *, upper: bool) -> Floats:
        if abs(self._ends()[upper]) < math.inf:
            return super()._excess(z, upper=upper)
        inside = np.clip(z, self.low, self.high)
        return self.law.excess(inside, upper=upper) / math.exp(self.log_mass) + np.abs(z - inside)

    def _accuracy(self, *, upper: bool) -> tuple[float, float]:
        relative, floor = self.law.accuracy(upper=upper)
        return 2 * relative, floor / math.exp(self.log_mass)
