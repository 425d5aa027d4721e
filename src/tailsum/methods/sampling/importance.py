"""The partition importance sampler: Σᵢ 1[S > x, X̃ᵢ is the largest]·fᵢ(X̃ᵢ)/f̃ᵢ(X̃ᵢ).

It is that of Section 3.3 of Pourbabaee and Shams Solari (arXiv:1903.12299), who leave f̃ᵢ open.
Here X̃ᵢ is the value that factor i exceeds with probability u, and u has a density proportional to
1/max(u, a) on (0, b). b = P(Xᵢ > x/N), since the largest factor is at least x/N. a is the mean of
CMC's term i over a small pilot: the usual size of the event in u.
"""

from collections.abc import Sequence

import numpy as np

from tailsum.kernel.warp import LEVEL_RANGE
from tailsum.methods.result import Estimate
from tailsum.methods.sampling.cmc import partition_mean
from tailsum.methods.sampling.run import Run
from tailsum.methods.sampling.sampler import LeaveOneOut, Sampler
from tailsum.model.factors import Factor, Floats

_PILOT = 256


class _Proposal:
    """The law of u for each factor, at one x."""

    def __init__(self, sampler: Sampler, pilot: LeaveOneOut, x: float) -> None:
        self.x = sampler.shifted(x)
        self._top = sampler.tails(np.array([self.x / sampler.size]))
        usual = sampler.to_tails(pilot.thresholds(self.x)).mean(axis=1, keepdims=True)
        # A factor far lighter than the rest would spend its draws on levels that add nothing.
        self._knee = np.minimum(np.maximum(usual, 1e-3 * usual.max() + LEVEL_RANGE[0]), self._top)
        with np.errstate(invalid="ignore"):
            self._span = 1.0 + np.log(np.fmax(self._top / self._knee, 1.0))

    def draw(self, uniforms: Floats) -> tuple[Floats, Floats]:
        """Levels u by inversion, and their likelihood ratios."""
        position = uniforms * self._span
        above = self._knee * np.exp(np.maximum(position - 1.0, 0.0))
        levels = np.clip(above * np.minimum(position, 1.0), *LEVEL_RANGE)
        return levels, above * self._span


def importance(factors: Sequence[Factor], xs: Sequence[float], run: Run) -> list[Estimate]:
    """Unbiased for any model. Given the other factors its mean is CMC's Z, so it varies more."""
    sampler = Sampler(factors)
    key, second_key = sampler.key(run.seed, "importance"), sampler.key(run.seed, "proposal")
    pilot = LeaveOneOut(sampler.draws(sampler.key(run.seed, "usual"), 0, _PILOT))
    proposals = [_Proposal(sampler, pilot, x) for x in xs]

    def values(start: int, count: int) -> Floats:
        others = LeaveOneOut(sampler.draws(key, start, count))
        uniforms, out = sampler.uniforms(second_key, start, count), np.empty((len(xs), count))
        for proposal, row in zip(proposals, out, strict=True):
            levels, ratios = proposal.draw(uniforms)
            ratios *= sampler.to_draws(levels) > others.thresholds(proposal.x)
            ratios.sum(axis=0, out=row)
        return out

    return partition_mean("importance", values, sampler, xs, run)
