"""The kernel's two baselines: the same estimator in NumPy, plain and cache-blocked."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def plain(shapes: Floats, x: float, n: int, rng: np.random.Generator) -> float:
    """Whole arrays, one draw a row, and a sort for the two largest values."""
    draws = 1.0 + rng.pareto(shapes, size=(n, shapes.size))
    ordered = np.sort(draws, axis=1)
    first, second = ordered[:, -1:], ordered[:, -2:-1]
    largest_other = np.where(draws == first, second, first)
    sum_of_others = draws.sum(axis=1, keepdims=True) - draws
    return float((np.maximum(x - sum_of_others, largest_other) ** -shapes).sum(axis=1).mean())


def blocked(shapes: Floats, x: float, n: int, rng: np.random.Generator, block: int) -> float:
    """Blocks that stay in cache, one factor a row, with work done in place and no sort."""
    column = shapes[:, None]
    draws, work = np.empty((2, shapes.size, block))
    total = 0.0
    for _ in range(n // block):
        rng.random(out=draws)
        np.log(draws, out=draws)
        draws *= -1.0 / column
        np.exp(draws, out=draws)
        first, second = draws[0].copy(), np.zeros(block)
        for row in draws[1:]:
            np.maximum(second, np.minimum(first, row), out=second)
            np.maximum(first, row, out=first)
        np.add(draws, x - draws.sum(axis=0), out=work)
        # The largest of the others: `second` for the largest draw, and `first` for the rest.
        np.subtract(first + second, np.maximum(draws, second, out=draws), out=draws)
        np.maximum(work, draws, out=work)
        np.log(work, out=work)
        work *= -column
        total += float(np.exp(work, out=work).sum())
    return total / (n // block * block)
