"""Laws that pick one of several: a mixture, and a body spliced to a tail."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tailsum.errors import TailsumError
from tailsum.model.atoms import TIE, Atoms
from tailsum.model.checks import checked_weights, listed, typed
from tailsum.model.factors import Factor, Floats, finite_number
from tailsum.model.laws.layer import Truncated
from tailsum.model.standard import Cumulants

if TYPE_CHECKING:
    from numpy.random import Generator
from tailsum.numerics.roots import Rows, falling_root

MAX_PARTS = 100
MAX_NESTING = 5
_LEAST_LOG_MASS = -650.0


class Blend(Factor):
    """The standard law is that of one of `components`, picked by its weight."""

    @property
    def components(self) -> tuple[tuple[float, Factor], ...]:
        """Positive weights that add up to 1, each with its law."""
        raise NotImplementedError

    @cached_property
    def children(self) -> tuple[Factor, ...]:
        return tuple(part for _, part in self.components)

    def _carriers(self) -> Sequence[tuple[float, Factor]]:
        return self.components

    @property
    def is_linear(self) -> bool:
        return True

    @cached_property
    def mean(self) -> float:
        if self.has_formula or not self.slope:
            return super().mean
        return self.shift + self.slope * sum(w * part.mean for w, part in self.components)

    def _cumulants(self) -> Cumulants:
        weights = np.array([weight for weight, _ in self.components])
        means, variances, thirds = np.array([part.cumulants for part in self.children]).T
        with np.errstate(all="ignore"):
            gaps = means - (mean := float(np.sum(weights * means)))
            seconds, thirds = variances + gaps**2, thirds + 3 * gaps * variances + gaps**3
            variance = math.inf if math.inf in variances else float(np.sum(weights * seconds))
            return Cumulants(mean, variance, float(np.sum(weights * thirds)))

    def _draw(self, generator: "Generator", size: int) -> Floats:
        weights, values = [weight for weight, _ in self.components], np.empty(size)
        picks = generator.choice(len(weights), size, p=weights)
        for place, part in enumerate(self.children):
            values[picks == place] = part.draw(generator, int(np.sum(picks == place)))
        return values

    def _require_shallow(self) -> None:
        if _nesting(self) > MAX_NESTING:
            raise TailsumError(f"mixtures and splices can be nested {MAX_NESTING} deep at most")

    def standard_tail(self, z: Floats, *, upper: bool) -> Floats:
        total = sum(weight * part.beyond(z, upper=upper) for weight, part in self.components)
        return np.asarray(np.minimum(total, 1.0))

    def _log_tail(self, z: Floats, *, upper: bool) -> Floats:
        logs = (math.log(w) + part.log_beyond(z, upper=upper) for w, part in self.components)
        return reduce(np.logaddexp, logs)

    def _log_density(self, z: Floats) -> Floats:
        return reduce(np.logaddexp, (math.log(w) + p.log_density(z) for w, p in self.components))

    def _poles(self) -> ArrayLike:
        return [pole for part in self.children for pole in part.poles.tolist()]

    def _log_density_near(self, anchors: Floats, offsets: Floats) -> Floats:
        logs = (math.log(w) + p.log_density_near(anchors, offsets) for w, p in self.components)
        return reduce(np.logaddexp, logs)

    def _excess(self, z: Floats, *, upper: bool) -> Floats:
        return np.asarray(sum(w * part.excess(z, upper=upper) for w, part in self.components))

    def _ends(self) -> tuple[float, float]:
        lows, highs = zip(*(part.support for _, part in self.components), strict=True)
        return min(lows), max(highs)

    def _index(self, *, upper: bool) -> float | None:
        indices = [part.index(upper=upper) for _, part in self.components]
        return None if None in indices else min(index for index in indices if index)

    @cached_property
    def _atoms(self) -> Atoms:
        return Atoms.joined((weight, part.atoms) for weight, part in self.components)

    def _breaks(self) -> ArrayLike:
        return np.concatenate([part.breaks for _, part in self.components])

    @cached_property
    def _knots(self) -> Floats:
        return np.unique(np.concatenate([part.knots for _, part in self.components]))

    def _accuracy(self, *, upper: bool) -> tuple[float, float]:
        errors = [(weight, *part.accuracy(upper=upper)) for weight, part in self.components]
        return max(relative for _, relative, _ in errors), sum(w * floor for w, _, floor in errors)


@dataclass(frozen=True)
class Mixture(Blend):
    """One of several laws, picked at random.

    Parameters
    ----------
    parts : list of laws or totals
        Up to 100.
    weights : list of float, optional
        Their probabilities. By default all are equally likely.
    loc, scale, loading, name : optional
        As for every `Factor`.

    Raises
    ------
    TailsumError
        If the weights do not add up to 1, or mixtures are nested more than 5 deep.

    Examples
    --------
    >>> round(tailsum.Mixture([tailsum.Gamma(1), tailsum.Pareto(2)], [0.9, 0.1]).mean, 6)
    1.1
    """

    dist_name = "mixture"

    parts: Sequence[Factor]
    weights: Sequence[float] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        given = listed("parts", self.parts, MAX_PARTS)
        parts = tuple(
            self._part(part, f"part {place}") for place, part in enumerate(given, start=1)
        )
        weights = [1 / len(parts)] * len(parts) if self.weights is None else self.weights
        object.__setattr__(self, "parts", parts)
        object.__setattr__(self, "weights", checked_weights(weights, len(parts), "parts"))
        self._require_shallow()

    @cached_property
    def components(self) -> tuple[tuple[float, Factor], ...]:
        total = math.fsum(weights := self.weights or ())
        return tuple((w / total, p) for w, p in zip(weights, self.parts, strict=True) if w > 0)

    def __repr__(self) -> str:
        return self._call(weights=typed(self.weights) if len(set(self.weights or ())) > 1 else None)

    def rebuilt(self, children: Sequence[Factor]) -> Self:
        return replace(self, parts=children, weights=[weight for weight, _ in self.components])

    def standard_quantile(self, mass: Floats, *, upper: bool) -> Floats:
        """A knot if the level falls on its atom or at the start of a gap, else a root before it."""
        sign, levels = 1.0 if upper else -1.0, np.ravel(mass)
        knots, tails, closed = self._upper_steps if upper else self._lower_steps
        stop = np.minimum(np.searchsorted(-tails, -levels * (1 + TIE)), knots.size - 1)
        points = knots[stop]
        if np.any(inside := (closed[stop] < levels) & (stop > 0)):
            start, stop = stop[inside] - 1, stop[inside]
            bracket = knots[start], knots[stop], tails[start], closed[stop]
            points[inside] = self._root(levels[inside], *bracket, upper=upper)
        points[(levels == 0) | (levels * (1 + TIE) < tails[-1])] = sign * self._ends()[upper]
        points[levels >= 1] = sign * self._ends()[not upper]
        return sign * points.reshape(np.shape(mass))

    @cached_property
    def _upper_steps(self) -> tuple[Floats, Floats, Floats]:
        return self._steps(self._knots, upper=True)

    @cached_property
    def _lower_steps(self) -> tuple[Floats, Floats, Floats]:
        return self._steps(-self._knots[::-1], upper=False)

    def _steps(self, knots: Floats, *, upper: bool) -> tuple[Floats, Floats, Floats]:
        """Facing right: the knots, and the tail at each without its atom and with it."""
        tails = np.minimum.accumulate(self._facing(knots, upper=upper))
        return knots, tails, tails + self._atoms.at(knots if upper else -knots)

    def _root(
        self, levels: Floats, low: Floats, high: Floats, first: Floats, last: Floats, *, upper: bool
    ) -> Floats:
        """Newton's method on the log tail, which falls from `first` to `last`, or bisection."""

        def newton(here: Floats, rows: Rows) -> tuple[Floats, Floats, NDArray[np.bool_]]:
            tail = self._facing(here, upper=upper)
            miss = np.log(tail / levels[rows])
            step = miss * tail / np.exp(self._log_density(here if upper else -here))
            return miss, step, np.abs(miss) < 1e-8 * (1 - levels[rows]) + 1e-15

        return falling_root(newton, low, high, np.log(first / levels) / np.log(first / last))


@dataclass(frozen=True)
class Spliced(Blend):
    """One law up to a threshold, and another above it.

    Parameters
    ----------
    body, tail : law
        `body` is taken given that it is at most `at`, and `tail` given that it is above.
    at : float
    tail_weight : float
        The probability of a value above `at`.
    loc, scale, loading, name : optional
        As for every `Factor`.

    Raises
    ------
    TailsumError
        If a part is a total, or has no mass on its side of `at`.

    Examples
    --------
    >>> claim = tailsum.Spliced(tailsum.LogNormal(0, 1), tailsum.GPD(0.5, loc=5), 5, 0.02)
    >>> print(claim.sf(7).round(6))
    0.005
    """

    dist_name = "spliced"

    body: Factor
    tail: Factor
    at: float
    tail_weight: float

    def __post_init__(self) -> None:
        super().__post_init__()
        for key in ("body", "tail"):
            object.__setattr__(self, key, self._part(getattr(self, key), key, single=True))
        for key in ("at", "tail_weight"):
            object.__setattr__(self, key, finite_number(key, getattr(self, key)))
        if not 0 < self.tail_weight < 1:
            raise TailsumError(
                f"tail_weight must lie strictly between 0 and 1, got {self.tail_weight:g}"
            )
        self._require_shallow()
        (_, body), (_, tail) = self.components
        if not body.log_mass > _LEAST_LOG_MASS:
            raise TailsumError(f"the body has no mass up to at = {self.at:g}")
        if not tail.log_mass > _LEAST_LOG_MASS:
            raise TailsumError(f"the tail has no mass above at = {self.at:g}")

    @cached_property
    def components(self) -> tuple[tuple[float, Truncated], ...]:
        return (
            (1 - self.tail_weight, Truncated(self.body, high=self.at)),
            (self.tail_weight, Truncated(self.tail, low=self.at)),
        )

    def _log_tail(self, z: Floats, *, upper: bool) -> Floats:
        if not (z >= self.at if upper else z <= self.at).all():
            return super()._log_tail(z, upper=upper)
        weight, part = self.components[upper]
        return math.log(weight) + part._log_tail(z, upper=upper)

    def _log_density(self, z: Floats) -> Floats:
        body, tail = (math.log(w) + (p.law.log_density(z) - p.log_mass) for w, p in self.components)
        return np.where(z <= self.at, body, tail)

    def standard_quantile(self, mass: Floats, *, upper: bool) -> Floats:
        (weight, outer), (rest, inner) = self.components[:: -1 if upper else 1]
        parts = [
            lambda mass: outer.inverse(mass / weight, upper=upper),
            lambda mass: inner.inverse(np.clip((mass - weight) / rest, 0.0, 1.0), upper=upper),
        ]
        return np.piecewise(mass, [mass * (1 + TIE) < weight], parts)


def _nesting(law: Factor) -> int:
    return isinstance(law, Blend) + max(map(_nesting, law.children), default=0)
