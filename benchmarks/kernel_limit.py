"""What CMC on Pareto factors cannot avoid: for each value, a uniform, two logs and two exps."""

import numpy as np

from tailsum.kernel.cmc import BLOCK, block_rows
from tailsum.kernel.elementary import exp2, log2
from tailsum.kernel.jit import compiled
from tailsum.kernel.lanes import LANES, load, store
from tailsum.kernel.streams import factor_stream, uniforms_from


@compiled
def bits_logs_and_exps(values: int, blocks: int) -> float:
    """The kernel's own functions, on one row of `blocks` blocks that never leaves the cache."""
    row, total = block_rows(blocks).reshape(-1), 0.0
    stream = factor_stream(np.uint64(1), 0)
    for start in range(0, values, blocks * BLOCK):
        for at in range(0, row.size, LANES):
            store(row, at, log2(uniforms_from(stream, start + at)))
        for at in range(0, row.size, LANES):
            store(row, at, exp2(load(row, at)))
        for at in range(0, row.size, LANES):
            store(row, at, log2(load(row, at)))
        for at in range(0, row.size, LANES):
            store(row, at, exp2(load(row, at)))
        total += row[0]
    return total
