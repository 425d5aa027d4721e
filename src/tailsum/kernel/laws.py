"""Each factor's quantile and survival function, on a row of draws at a time.

A model reaches the kernel as a table with one row per factor, in the columns below.
"""

from collections.abc import Sequence

import numpy as np

from tailsum.kernel.elementary import exp, log
from tailsum.kernel.intrinsics import fma
from tailsum.kernel.jit import Floats, compiled

SHAPE, SCALE, DRAW_LOC, SURVIVAL_LOC = range(4)


def pareto_table(shapes: Sequence[float], *, draw_loc: float, survival_loc: float) -> Floats:
    """Unit-scale factors loc + Pareto I. A loc of 0 is Pareto I itself, and −1 is Lomax.

    The two locs differ only in the replication of the printed tables.
    """
    return np.array([(shape, 1.0, draw_loc, survival_loc) for shape in shapes], dtype=np.float64)


@compiled
def to_draws(law: Floats, values: Floats) -> None:
    """Replace each uniform by the value that the factor exceeds with that probability."""
    power, scale, loc = -1.0 / law[SHAPE], law[SCALE], law[DRAW_LOC]
    # Two short loops keep more work in flight than one long chain would.
    for draw in range(values.size):
        values[draw] = power * log(values[draw])
    for draw in range(values.size):
        values[draw] = fma(exp(values[draw]), scale, loc)


@compiled
def to_survival(law: Floats, values: Floats) -> None:
    """Replace each threshold by the probability that the factor exceeds it."""
    power, inverse_scale, loc = -law[SHAPE], 1.0 / law[SCALE], law[SURVIVAL_LOC]
    for draw in range(values.size):
        standard = (values[draw] - loc) * inverse_scale
        values[draw] = power * log(1.0 if standard < 1.0 else standard)
    for draw in range(values.size):
        values[draw] = exp(values[draw])
