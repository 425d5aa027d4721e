"""A model as the simulations see it: one row per factor, compiled where its law allows."""

import math
from collections import defaultdict
from collections.abc import Container, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tailsum.errors import TailsumError
from tailsum.kernel import laws, severities
from tailsum.kernel.cmc import BLOCK, fill_thresholds, leave_one_out
from tailsum.kernel.repeatable import stream_key
from tailsum.kernel.streams import fill_uniform_rows
from tailsum.kernel.student import NORMAL_DF, student_curves
from tailsum.methods.sampling.run import power_of_two
from tailsum.model.convert import native
from tailsum.model.factors import Factor, Floats, Lomax, Normal, Pareto, ScipyFactor, StudentT
from tailsum.model.laws.severities import GPD, LogNormal, Weibull

# A fused loop keeps only a block in cache. NumPy's steps keep the whole chunk there.
_FUSED_VALUES, _STEPWISE_VALUES = 2**19, 2**16
_MAX_OVERFLOW = 1e-9
_FEWEST_TIMES_NARROWER, _LEAST_STEP = 100, 0.01


class Sampler:
    """Draws and tails of the factors, each less its loc, or less its median if `centred`.

    With `topped` too, a factor that is bounded above is taken less its greatest value.

    Moving a constant from a factor to x leaves P(S > x) alone. Otherwise a factor with a large loc
    would always be the largest, and CMC would never condition on the others.
    """

    def __init__(
        self, factors: Sequence[Factor], *, centred: bool = False, topped: bool = False
    ) -> None:
        self.factors = tuple(factor for factor in factors if factor.slope != 0)
        self.size = len(self.factors)
        self._slopes = np.array([[factor.slope] for factor in self.factors])
        self._offsets = np.zeros_like(self._slopes)
        found = {row: law for row, f in enumerate(self.factors) if (law := _severity(native(f)))}
        self._severities = np.array([(row, *law, 0.0) for row, law in found.items()])
        self._external = _external_rows(self.factors, found)
        self.table = _table(self.factors)
        if centred:
            tops = np.array([[factor.support[1] - factor.shift] for factor in self.factors])
            medians = self.quantiles(np.array([0.5]))
            self._offsets = np.where(topped & np.isfinite(tops), tops, medians)
            self.table[:, laws.DRAW_LOC : laws.SURVIVAL_LOC + 1] -= self._offsets
            for line, row in zip(self._severities, found, strict=True):
                line[severities.LOC] -= self._offsets[row, 0]
        below, above = self.tails(np.array([-1e300, 1e300])).T
        refuse_overflow(float(np.sum(above + (1 - below))))

    @property
    def compiled(self) -> bool:
        """Whether the kernel's fused loops know every factor's law."""
        return not (self._external or self._severities.size)

    def chunk(self, *, fused: bool) -> int:
        """Draws in one piece of work: a power of two that depends on the model alone."""
        values = _FUSED_VALUES if fused else _STEPWISE_VALUES
        return max(BLOCK, min(2**15, power_of_two(values // self.size)))

    def shifted(self, x: float) -> float:
        """The threshold for the sum of the rows."""
        constants = [factor.shift for factor in self.factors] + self._offsets.ravel().tolist()
        return math.fsum([x, *(-constant for constant in constants)])

    def key(self, seed: int, *labels: object) -> np.uint64:
        """The stream for these factors and labels. Names and locs do not enter."""
        return np.uint64(stream_key(seed, self._fingerprint, *labels))

    def uniforms(self, key: np.uint64, start: int, count: int) -> Floats:
        """Uniforms number start to start + count of each factor."""
        values = np.empty((self.size, count))
        fill_uniform_rows(key, start, values)
        return values

    def draws(self, key: np.uint64, start: int, count: int) -> Floats:
        return self.to_draws(self.uniforms(key, start, count))

    def to_draws(self, levels: Floats) -> Floats:
        """Replace each probability by the value that its row's factor exceeds so often."""
        laws.rows_to_draws(self.table, levels)
        if self._severities.size:
            severities.to_draws(self._severities, levels)
        for factor, rows in self._external:
            with np.errstate(all="ignore"):
                standard = factor.standard_quantile(levels[rows], upper=factor.slope > 0)
                levels[rows] = self._slopes[rows] * standard - self._offsets[rows]
        return levels

    def to_tails(self, points: Floats) -> Floats:
        """Replace each value by the probability that its row's factor exceeds it."""
        laws.rows_to_survival(self.table, points)
        if self._severities.size:
            severities.to_survival(self._severities, points)
        for factor, rows in self._external:
            with np.errstate(all="ignore"):
                standard = (points[rows] + self._offsets[rows]) / self._slopes[rows]
                points[rows] = factor.standard_tail(standard, upper=factor.slope > 0)
        return points

    def quantiles(self, levels: Floats) -> Floats:
        """`to_draws` of the same probabilities for every factor."""
        return self.to_draws(np.tile(levels, (self.size, 1)))

    def tails(self, points: Floats) -> Floats:
        """`to_tails` of the same values for every factor."""
        return self.to_tails(np.tile(points, (self.size, 1)))

    def unseen_error(self, x: float, n: int) -> float:
        """What n draws can miss with no sign of it in their spread, if x is in the sum's body.

        The term of a factor far narrower than another is a step in the wide one. Every draw, or
        every scrambling, may fall the same way about that step, and then the mean is a draw or
        two off.
        """
        narrow = self.narrow(max(n / 16, _FEWEST_TIMES_NARROWER))
        if not narrow.any():
            return 0.0
        steps = self.tails(np.array([self.shifted(x) / self.size]))[narrow, 0]
        return 2 * min(float(steps[steps > _LEAST_STEP].sum()), 1.0) / n

    def narrow(self, times: float) -> NDArray[np.bool_]:
        """Whether each factor is this many times narrower than the widest."""
        return np.asarray(self._spreads * times < self._spreads.max())

    @property
    def widest(self) -> int:
        """The row with the largest interquartile range."""
        return int(self._spreads.argmax())

    def widest_tail(self, points: Floats) -> Floats:
        """The probability that the widest row exceeds each value."""
        factor = self.factors[self.widest]
        return factor.sf(points + self._offsets[self.widest] + factor.shift)

    @cached_property
    def _spreads(self) -> Floats:
        high, low = self.quantiles(np.array([0.25, 0.75])).T
        return np.asarray(high - low)

    @cached_property
    def _fingerprint(self) -> int:
        shapes = self.table[:, [laws.KIND, laws.SHAPE, laws.SCALE]].tolist()
        external = [(f.family, f.shapes) for f in self.factors if isinstance(f, ScipyFactor)]
        return stream_key(0, shapes, external)


def refuse_overflow(chance: float) -> None:
    """Refuse a model whose factors pass 1e300 with this chance, unless it is negligible."""
    if not chance <= _MAX_OVERFLOW:
        raise TailsumError(
            f"the factors exceed 1e300 in size with probability {chance:.1g}, too often to "
            "simulate in double precision; a tail index of 0.05 or more is safe"
        )


class LeaveOneOut:
    """For each factor and draw, the sum and the maximum of the other factors."""

    def __init__(self, draws: Floats) -> None:
        self.sums, self.maxima = np.empty_like(draws), np.empty_like(draws)
        leave_one_out(draws, self.sums, self.maxima)

    def thresholds(self, x: float) -> Floats:
        """What each factor must exceed to be the largest and carry the sum past x."""
        out = np.empty_like(self.sums)
        fill_thresholds(x, self.sums.ravel(), self.maxima.ravel(), out.ravel())
        return out


def _external_rows(
    factors: Sequence[Factor], compiled: Container[int]
) -> list[tuple[Factor, list[int]]]:
    """Rows outside the kernel that share a standard law and a side, and so one vectorised call."""
    groups: dict[object, list[int]] = defaultdict(list)
    for row, factor in enumerate(factors):
        if not (row in compiled or isinstance(factor, Pareto | Lomax | StudentT | Normal)):
            law = factor.standard if isinstance(factor, ScipyFactor) else factor
            groups[law, factor.slope > 0].append(row)
    return [(factors[rows[0]], rows) for rows in groups.values()]


def _table(factors: Sequence[Factor]) -> Floats:
    rows = [_row(factor) for factor in factors]
    table = np.zeros((len(rows), max(map(len, rows))))
    for line, row in zip(table, rows, strict=True):
        line[: len(row)] = row
    return table


def _row(factor: Factor) -> Sequence[float] | Floats:
    if isinstance(factor, Pareto | Lomax):
        loc = -factor.slope if isinstance(factor, Lomax) else 0.0
        return factor.alpha, factor.slope, loc, loc, laws.PARETO
    if isinstance(factor, StudentT | Normal):
        df = min(factor.df, NORMAL_DF) if isinstance(factor, StudentT) else NORMAL_DF
        return np.concatenate([(df, factor.slope, 0.0, 0.0, laws.STUDENT), student_curves(df)])
    return 1.0, factor.slope, 0.0, 0.0, laws.EXTERNAL


def _severity(factor: Factor) -> tuple[int, float, float, float] | None:
    """The kind, the shape, the logarithm of a lognormal's median, and the scale."""
    if isinstance(factor, LogNormal):
        return severities.LOGNORMAL, factor.sigma, factor.mu, factor.slope
    if isinstance(factor, Weibull):
        return severities.WEIBULL, factor.shape, 0.0, factor.slope
    if isinstance(factor, GPD):
        kind, shape = (severities.GPD, factor.xi) if factor.xi else (severities.WEIBULL, 1.0)
        return kind, shape, 0.0, factor.slope
    return None
