"""Sums of products whose bits do not depend on the number of cores."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def dot(left: NDArray[Any], right: NDArray[Any]) -> Any:
    """`left @ right` without BLAS, which splits a long sum among however many threads it has."""
    if right.ndim == 1:
        return np.einsum("...k,k->...", left, right)
    return np.einsum("k,...kj->...j" if left.ndim == 1 else "...k,kj->...j", left, right)
