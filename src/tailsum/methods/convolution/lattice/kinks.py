"""The tail at a point mass, by one-sided polynomial extrapolation (Richardson's).

There the density jumps, and a lattice's error falls only as its step. But less its point masses the
tail is continuous, and smooth on either side. So it is read clear of the kink, and extrapolated
from the left and from the right. Each side does so by two degrees. The rules magnify noise, which
shows in the range of the four values, and pass on a smooth error as it is. The error is their sum.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tailsum.methods.convolution.lattice.curve import LatticeCurve
from tailsum.methods.shock.mixing import Function, Staircase
from tailsum.model.factors import Floats

_CLEAR = 32
"""Steps between the readings. The ringing of the coarser lattice's filter dies out over these."""
_OFFSETS = _CLEAR * np.outer([-1, 1], np.arange(1, 6))
_RULES = np.array([[5.0, -10, 10, -5, 1], [4, -6, 4, -1, 0]]).T
_MARGIN = 3
"""On that range, which four values may understate."""


class AcrossKinks(NamedTuple):
    """A lattice that has taken out the point masses `steps`."""

    lattice: LatticeCurve
    steps: Staircase

    def sf(self, x: Floats) -> tuple[Floats, Floats]:
        return self._extrapolated(self.lattice.sf, self.steps.above, x)

    def stop_loss(self, x: Floats) -> tuple[Floats, Floats]:
        return self._extrapolated(self.lattice.stop_loss, self.steps.excess, x)

    def pdf(self, x: Floats) -> Floats:
        return self.lattice.pdf(x)

    def isf(self, levels: Floats) -> Floats:
        return self.lattice.isf(levels)

    def _extrapolated(
        self, whole: Function, listed: Callable[[Floats], Floats], x: Floats
    ) -> tuple[Floats, Floats]:
        around = (x[:, None, None] + self.lattice.step * _OFFSETS).ravel()
        values, errors = whole(around)
        found = (values - listed(around)).reshape(x.size, 2, -1) @ _RULES
        errors = _MARGIN * np.ptp(found, axis=(1, 2)) + errors.reshape(x.size, -1).max(axis=1)
        return found[..., 0].mean(axis=1) + listed(x), errors
