"""Each factor's quantile and survival function, on a row of draws at a time.

A model reaches the kernel as a table with one row per factor, in the columns below.
"""

from collections.abc import Sequence

import numpy as np

from tailsum.kernel.elementary import exp, larger, log
from tailsum.kernel.jit import Floats, compiled
from tailsum.kernel.lanes import LANES, fma, load, store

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
    # Two short loops keep their constants in registers; one long loop would not.
    for at in range(0, values.size, LANES):
        store(values, at, power * log(load(values, at)))
    for at in range(0, values.size, LANES):
        store(values, at, fma(exp(load(values, at)), scale, loc))


@compiled
def to_survival(law: Floats, values: Floats) -> None:
    """Replace each threshold by the probability that the factor exceeds it."""
    power, inverse_scale, loc = -law[SHAPE], 1.0 / law[SCALE], law[SURVIVAL_LOC]
    for at in range(0, values.size, LANES):
        store(values, at, power * log(larger(1.0, (load(values, at) - loc) * inverse_scale)))
    for at in range(0, values.size, LANES):
        store(values, at, exp(load(values, at)))
