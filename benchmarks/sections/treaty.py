"""A value at risk net of a layer, to a relative error of 1e-5, against aggregate."""

import math
from importlib.util import find_spec
from types import SimpleNamespace

import numpy as np
from markdown_text import targets
from peers.contest import compare, lead, setting_table, time_table
from peers.lattice import UNTILTED, lattices, reaching
from peers.search import TOLERANCE, Approach

import tailsum
from tailsum import Compound, Reinsured, Treaty

NET, LEVEL = 44.42395, 0.995
"""Of 24 xs 1, for a Poisson count of 40 claims of GPD(0.5, scale 0.3), by a separate FFT."""


def _by_aggregate(_: object, log2: int, padding: int, reach: float) -> float:
    import aggregate

    step = 1 / math.floor(2**log2 / (reach * NET))  # The deductible falls on a node.
    year = aggregate.Aggregate(
        "year",
        exp_en=40,
        sev_name="genpareto",
        sev_a=0.5,
        sev_scale=0.3,
        freq_name="poisson",
        occ_reins=[(1, 24, 1)],
        occ_kind="net of",
    )
    year.update_work(step * np.arange(2**log2), padding=padding, normalize=False)
    return float(step * (np.interp(LEVEL, np.cumsum(year.agg_density), range(2**log2)) + 0.5))


def measure() -> list[str]:
    def covered() -> Reinsured:
        fire = Compound(tailsum.Poisson(40), tailsum.GPD(0.5, scale=0.3))
        return Reinsured(fire, [Treaty(deductible=1, limit=24)])

    problem = SimpleNamespace(name="net of a layer", error=lambda value: abs(value / NET - 1))
    calls = {
        "**tailsum: `distribution`, `rtol=1e-5`**": lambda: float(
            tailsum.distribution(covered(), rtol=TOLERANCE).ppf(LEVEL)
        ),
        "**tailsum: `risk`, with the shortfall, to nine digits**": lambda: (
            tailsum.risk(covered(), LEVEL).var
        ),
    }
    # Its grid must hold the gross claim, 24 more than the net one.
    settings = [s | {"reach": s["reach"] + 24 / NET} for s in reaching(lattices(9, 18, UNTILTED))]
    rival = Approach("aggregate: `Aggregate`", "aggregate", "call", _by_aggregate, settings)
    columns = {problem.name: compare(problem, calls, [rival] if find_spec("aggregate") else [])}
    leads = (lead(f"5× as fast, {name.strip('*')}", columns, name, ("call",), 5) for name in calls)
    return [time_table(columns), setting_table(columns), targets(*leads)]
