"""A model as the partition sampler sees it: levels given one of them, and the loss at any levels.

Levels are signed tails (`kernel/copulas.py`), with a row for each term and a last one for a shock.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from tailsum.kernel.copulas import to_tails
from tailsum.kernel.jit import Floats, Integers
from tailsum.kernel.repeatable import stream_key
from tailsum.methods.sampling.partition.margins import Margin, with_margins
from tailsum.methods.sampling.run import Run, power_of_two
from tailsum.methods.sampling.sampler import Sampler
from tailsum.model.atoms import TIE
from tailsum.model.copulas import Coupled, quantiles, ranked
from tailsum.model.revalued import Revalued
from tailsum.model.tree import Sum

LOST = -1e305
"""Below any loss. It stands for a NaN that was excused."""
_VALUES_IN_A_CHUNK = 2**16
_CLAIMS_IN_A_TABLE, _TABLE_SIZES = 2**21, (2**10, 2**16)
_ROUNDING = 1e-10
_FAR_LEFT = 2.0**-20
"""Below this, 1 − p has lost too many of p's digits for the compiled quantiles."""


class Joint:
    """`size` counts the rows. A draw takes `scores` normal scores, and `uniforms` uniforms.

    The totals may have shallow left tails, but for those in the rows `full`.
    """

    def __init__(self, tree: Sum, run: Run, full: frozenset[int] = frozenset()) -> None:
        tree, self._seed = with_margins(tree, run.n, run.rtol, shallow=True), run.seed
        self.margins = {row: law for row, law in enumerate(tree.terms) if isinstance(law, Margin)}
        if full:
            self.margins |= {row: self.margins[row].in_full for row in full}
            tree = tree.rebuilt([self.margins.get(*term) for term in enumerate(tree.terms)])
        self._full = full
        self.tree, self._shock = tree, tree.dependence.multiplier
        self.copula = tree.dependence.copula if isinstance(tree.dependence, Coupled) else None
        self.laws = [*tree.terms, *([self._shock] if self._shock else [])]
        self.size, self._terms = len(self.laws), len(tree.terms)
        more, self.uniforms = self.copula._extras(self._terms) if self.copula else (0, 0)
        self.scores = self.size + more
        self.is_sum = not isinstance(tree, Revalued)
        live = [(row, law) for row, law in enumerate(self.laws) if law.slope]
        self._smooth = [row for row, law in live if law.has_formula and not law.may_have_atoms]
        self.drawn = [row for row, law in live if not law.has_formula]
        self._table = cache(self._drawn_table)
        self._sampler = Sampler([self.laws[i] for i in self._smooth]) if self._smooth else None
        self._shifts = np.array([[self.laws[row].shift] for row in self._smooth])
        self._tie = TIE * (len(self._smooth) < self.size)

    @property
    def accuracy(self) -> tuple[float, float]:
        """Limits on the error that the laws' own tails pass on: relative, and absolute."""
        known = [law for law in self.laws if law.has_formula]
        sides = (True,) if self.is_sum else (True, False)
        errors = np.array([(0, 0), *(law.accuracy(upper=side) for law in known for side in sides)])
        return _ROUNDING + float(errors[:, 0].max()), float(errors[:, 1].sum())

    def chunk(self, *, fused: bool = False) -> int:
        """Draws in one piece of work: a power of two that depends on the model alone."""
        least = 2048 if len(self._smooth) == self.size else 8192  # The others take a call each.
        return max(least, power_of_two(_VALUES_IN_A_CHUNK // self.size))

    def levels(self, lead: Integers, given: Floats, scores: Floats, uniforms: Floats) -> Floats:
        """Every row's level, given that of the `lead`."""
        scores, extras = scores[: self.size], np.vstack([scores[self.size :], uniforms])
        if self.copula is None:
            tails = to_tails(math.inf, scores)
        elif self._shock is None:
            tails = self.copula._draw(lead, given, scores, extras)
        else:  # Where the shock leads, the copula is given a plain draw of its first margin.
            tails, inside = to_tails(math.inf, scores), lead < self._terms
            first = np.where(inside, given, plain := tails[0].copy())
            tails[:-1] = self.copula._draw(lead * inside, first, scores[:-1], extras)
            tails[0] = np.where(inside, tails[0], plain)
        tails[lead, np.arange(lead.size)] = given
        return tails

    def values(self, tails: Floats, sections: Sequence[int] = (0,)) -> Floats:
        """What each term adds at these levels, the shock included.

        A total that can only be drawn has a table for each of the `sections`, equal runs of the
        columns. So the spread between scramblings shows the tables' noise too.
        """
        values = np.empty_like(tails)
        if self._sampler:
            levels = tails[self._smooth]
            far = (levels < 0) & (levels > -_FAR_LEFT)
            levels += levels < 0
            values[self._smooth] = self._sampler.to_draws(levels) + self._shifts
            for place in np.flatnonzero(far.any(axis=1)):
                row, draws = self._smooth[place], far[place]
                values[row, draws] = self.laws[row].inverse(-tails[row, draws], upper=False)
        for row in self.drawn:
            runs = zip(sections, np.split(tails[row], len(sections)), strict=True)
            values[row] = np.hstack([ranked(self._table(row, key), run) for key, run in runs])
        for row in set(range(self.size)).difference(self._smooth, self.drawn):
            values[row] = quantiles(self.laws[row], tails[row])
        values.clip(-1e300, 1e300, out=values)
        with np.errstate(over="ignore"):
            return (values[:-1] * values[-1]).clip(-1e300, 1e300) if self._shock else values

    def slack(self, tails: Floats, values: Floats) -> Floats:
        """How far below, and how far above, each of a sum's `values` the true one may lie."""
        slack = np.zeros((2, *values.shape))
        for row, margin in self.margins.items() if self.is_sum else ():
            least, most, inner, outer = margin.left.guessed
            if (rough := np.flatnonzero((-tails[row] > least) & (-tails[row] < most))).size:
                size = quantiles(self._shock, tails[-1, rough]) if self._shock else 1.0
                own = values[row, rough]
                slack[:, row, rough] = own + size * outer, -size * inner - own
        return slack.clip(0, 1e300, out=slack)

    def in_need(self, slack: Floats, excess: float) -> frozenset[int] | None:
        """The rows for `full`, if any more, where a result's doubt is `excess` times its error.

        Each row's share of that doubt is taken to be its share of `slack`. The small ones stay.
        """
        rough = {row for row, margin in self.margins.items() if margin.left.shallow} - self._full
        rows = np.array(sorted(rough, key=lambda row: (slack[row], row)), np.intp)
        large = rows[np.cumsum(slack[rows]) * excess > slack.sum() / 2]
        return self._full.union(large.tolist()) if excess > 1 and large.size else None

    def table_size(self, row: int) -> int:
        """The draws in each table of a total."""
        return int(np.clip(_CLAIMS_IN_A_TABLE / self.laws[row].work, *_TABLE_SIZES))

    def _drawn_table(self, row: int, section: int) -> Floats:
        generator = np.random.default_rng(stream_key(self._seed, "margin", row, section))
        return np.sort(self.laws[row].draw(generator, self.table_size(row)))

    def loss(self, values: Floats, tails: Floats, negligible: float) -> Floats:
        """The sum of these rows, or the user's function of them.

        Its formulas may overflow to NaN where some level is `negligible`. That counts as no loss.
        """
        if not isinstance(self.tree, Revalued):
            return np.asarray(values.sum(axis=0))
        losses = self.tree.at(values, excused=np.abs(tails).min(axis=0) < negligible)
        return np.where(np.isnan(losses), LOST, self.tree.loading * losses)

    def negligible(self, probability: float) -> float:
        """Both tails of all the factors, beyond this level, have a millionth of the probability."""
        return 5e-7 * probability / self.size

    def threshold(self, x: float) -> float:
        """What a loss must exceed to be past x. A sum of point masses that rounds to x is not."""
        return x + self._tie * abs(x)
