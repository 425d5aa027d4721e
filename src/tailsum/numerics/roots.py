"""Newton's method, safeguarded by bisection, for many falling functions at once.

Each value narrows a bracket, and a Newton step that leaves the bracket gives way to its middle.
So the search converges quadratically on a smooth function, and still finds a jump. It is `rtsafe`
of Press and others, *Numerical Recipes*. For one dear function with no slope, use SciPy's `brentq`.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Rows = NDArray[np.intp]
Newton = Callable[[Floats, Rows], tuple[Floats, Floats, NDArray[np.bool_]]]
"""From points and the number of the function at each: the values, Newton's steps, and whether one
more step is enough."""

SOLVED = 1e-9
"""Within this share of its goal, one more of Newton's steps takes a function to its rounding."""
_MAX_STEPS = 100
"""Bisection alone narrows a bracket by 1e-30 in this many."""


def falling_root(newton: Newton, low: Floats, high: Floats, share: Floats) -> Floats:
    """Where each function passes 0 between `low` and `high`, starting that `share` of the way."""
    points = low + (high - low) * np.where((share > 0) & (share < 1), share, 0.5)
    active = np.arange(points.size)
    for _ in range(_MAX_STEPS):
        if not active.size:
            break
        here = points[active]
        miss, step, close = newton(here, active)
        low, high = np.where(miss > 0, here, low), np.where(miss > 0, high, here)
        sound = (here + step >= low) & (here + step <= high)
        points[active] = np.where(sound, here + step, np.where(close, here, low / 2 + high / 2))
        going = ~close & (points[active] != here)
        active, low, high = active[going], low[going], high[going]
    return np.asarray(points)
