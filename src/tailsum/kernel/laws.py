"""Each factor's quantile and survival function, on a row of draws at a time.

A model reaches the kernel as a table with one row per factor, in the columns below.
"""

from collections.abc import Sequence

import numpy as np

from tailsum.kernel.elementary import exp, expm1, larger, log
from tailsum.kernel.jit import Floats, in_place
from tailsum.kernel.lanes import LANES, fma, load, store
from tailsum.kernel.student import student_quantile, student_tail

# SCALE carries the loading's sign. A Student row goes on with its polynomials from CURVES.
SHAPE, SCALE, DRAW_LOC, SURVIVAL_LOC, KIND, CURVES = range(6)
# The kernel leaves the values of an EXTERNAL row alone, for its caller to transform.
PARETO, STUDENT, EXTERNAL = range(3)


def pareto_table(shapes: Sequence[float], *, draw_loc: float, survival_loc: float) -> Floats:
    """Unit-scale factors loc + Pareto I. A loc of 0 is Pareto I itself, and −1 is Lomax.

    The two locs differ only in the replication of the printed tables.
    """
    rows = [(shape, 1.0, draw_loc, survival_loc, PARETO) for shape in shapes]
    return np.array(rows, dtype=np.float64)


@in_place
def to_draws(law: Floats, values: Floats) -> None:
    """Replace each uniform by the value that the factor exceeds with that probability."""
    power, scale, loc = -1.0 / law[SHAPE], law[SCALE], law[DRAW_LOC]
    if law[KIND] == STUDENT:
        student_quantile(law[SHAPE], law[CURVES:], abs(scale), loc, values)
    if law[KIND] != PARETO:
        return
    if scale < 0.0:
        for at in range(0, values.size, LANES):
            store(values, at, 1.0 - load(values, at))
    # Two short loops keep their constants in registers; one long loop would not.
    for at in range(0, values.size, LANES):
        store(values, at, power * log(load(values, at)))
    for at in range(0, values.size, LANES):
        store(values, at, fma(exp(load(values, at)), scale, loc))


@in_place
def to_survival(law: Floats, values: Floats) -> None:
    """Replace each threshold by the probability that the factor exceeds it."""
    power, inverse_scale, loc = -law[SHAPE], 1.0 / law[SCALE], law[SURVIVAL_LOC]
    if law[KIND] == STUDENT:
        student_tail(law[SHAPE], law[CURVES:], abs(law[SCALE]), loc, values)
    if law[KIND] != PARETO:
        return
    for at in range(0, values.size, LANES):
        store(values, at, power * log(larger(1.0, (load(values, at) - loc) * inverse_scale)))
    if inverse_scale < 0.0:
        for at in range(0, values.size, LANES):
            store(values, at, 0.0 - expm1(load(values, at)))
    else:
        for at in range(0, values.size, LANES):
            store(values, at, exp(load(values, at)))


@in_place
def rows_to_draws(table: Floats, values: Floats) -> None:
    """`to_draws` for each factor and its row of `values`."""
    for factor in range(len(table)):
        to_draws(table[factor], values[factor])


@in_place
def rows_to_survival(table: Floats, values: Floats) -> None:
    """`to_survival` for each factor and its row of `values`."""
    for factor in range(len(table)):
        to_survival(table[factor], values[factor])
