"""What CMC on Pareto factors cannot avoid: for each value, a uniform, two logs and two exps."""

import numpy as np

from tailsum.kernel.cmc import BLOCK, block_rows
from tailsum.kernel.elementary import exp, log
from tailsum.kernel.jit import compiled
from tailsum.kernel.lanes import LANES, load, store
from tailsum.kernel.streams import fill_uniforms


@compiled
def bits_logs_and_exps(values: int, blocks: int) -> float:
    """The kernel's own functions, on one row of `blocks` blocks that never leaves the cache."""
    row, total = block_rows(blocks).reshape(-1), 0.0
    for start in range(0, values, blocks * BLOCK):
        fill_uniforms(np.uint64(1), 0, start, row)
        for _ in range(2):
            for at in range(0, row.size, LANES):
                store(row, at, log(load(row, at)))
            for at in range(0, row.size, LANES):
                store(row, at, exp(load(row, at)))
        total += row[0]
    return total
