"""Treaties beside aggregate's 17 test programmes, on ever finer grids. It needs Python 3.12."""

import logging
import math
import warnings

import numpy as np
from markdown_text import table

import tailsum
from tailsum import Compound, Reinsured, Treaty

# A layer is (share, limit, deductible), and a cover is a view of some layers.
EACH = [(0.5, 5, 0), (1 / 3, 15, 5), (1, 30, 20)]
YEAR, WIDER = [(0.5, 25, 0), (1, 75, 25)], [(0.5, 25, 0), (1, 100, 25)]
XL, FIRST = [(1, 15, 5)], [(1, 20, 0)]
# J.Re01 to J.Re17 of test_suite.agg in aggregate 0.30.1: claims, cover on each, cover on the year.
PROGRAMMES = [
    ("limited", ("net", EACH), None),
    ("limited", None, ("net", YEAR)),
    ("limited", ("net", EACH), ("net", WIDER)),
    ("from 1", ("net", EACH), ("net", WIDER)),
    ("limited", ("ceded", EACH), None),
    ("limited", None, ("ceded", YEAR)),
    ("limited", ("ceded", EACH), ("ceded", WIDER)),
    ("from 1", ("ceded", EACH), ("ceded", WIDER)),
    ("limited", ("ceded", XL), None),
    ("limited", None, ("net", FIRST)),
    ("limited", ("ceded", XL), ("net", FIRST)),
    ("from 1", ("ceded", XL), ("net", FIRST)),
    ("from 1", ("net", XL), ("ceded", FIRST)),
    (
        "mixed",
        ("ceded", [(1, 0.5, 0.5), (0.5, 1, 1), (0.25, 3, 2)]),
        ("ceded", [(1, 1.5, 1.5), (0.5, 10, 12.5)]),
    ),
    (
        "small",
        ("net", [(1, 1, 1), (0.5, 5, 5), (0.25, 30, 20), (1, math.inf, 100)]),
        ("net", [(1, 10, 15)]),
    ),
    ("from 0", ("ceded", [(1, 10, d) for d in (10, 20, 30, 40)]), None),
    ("from 0", None, ("ceded", [(1, 100, d) for d in (200, 300, 400)])),
]


def lognormal(mean: float, cv: float) -> tailsum.LogNormal:
    return tailsum.LogNormal(math.log(mean / math.hypot(1, cv)), math.sqrt(math.log1p(cv**2)))


FIVE = tailsum.Poisson(5)
CLAIMS = {
    "limited": (
        "5 claims 100 xs 0 sev lognorm 10 cv .75",
        "poisson",
        FIVE,
        lognormal(10, 0.75).layer(0, 100),
    ),
    "from 1": ("5 claims 100 xs 0 dsev [1:100]", "poisson", FIVE, tailsum.Empirical(range(1, 101))),
    "from 0": ("5 claims dsev [0:100]", "poisson", FIVE, tailsum.Empirical(range(101))),
    "small": ("10 claims sev lognorm 3 cv .35", "poisson", tailsum.Poisson(10), lognormal(3, 0.35)),
    "mixed": (
        "1000 prem at .5 lr sev lognorm 10 cv [.2 .35 .5] wts=3",
        "mixed gamma 0.5",
        tailsum.NegativeBinomial(50, 50 + 25**2),
        tailsum.Mixture([lognormal(10, cv) for cv in (0.2, 0.35, 0.5)]),
    ),
}


def ours(claims, each, year):
    loss = Compound(*CLAIMS[claims][2:])
    for cover, kind in ((each, ""), (year, "annual_")):
        if cover:
            keys = "share", f"{kind}limit", f"{kind}deductible"
            treaties = [Treaty(**dict(zip(keys, layer, strict=True))) for layer in cover[1]]
            loss = getattr(Reinsured(loss, treaties), cover[0])
    return loss


def theirs(claims, each, year):
    import aggregate

    def clause(kind, cover):
        if not cover:
            return ""
        layers = (f"{100 * share!r}% po {limit} xs {start}" for share, limit, start in cover[1])
        return f"{kind} {'net of' if cover[0] == 'net' else 'ceded to'} {' and '.join(layers)}"

    sizes, count = CLAIMS[claims][:2]
    text = f"agg A {sizes} {clause('occurrence', each)} {count} {clause('aggregate', year)}"
    return aggregate.build(text, update=False)


def programmes() -> None:
    """The worst gap in E max(S − x, 0) at five points, as a part of the mean."""
    rows, sizes = [], (12, 14, 16)
    for number, programme in enumerate(PROGRAMMES, start=1):
        law = tailsum.distribution(ours(*programme), rtol=1e-6)
        with warnings.catch_warnings(record=True, action="always") as simulated:
            xs = law.mean() * np.array([0, 0.5, 1, 1.5, 2])
            found, gaps = law.stop_loss(xs), []
        for log2 in sizes:
            grid, peer = 2048 / 2**log2 * np.arange(2**log2), theirs(*programme)
            peer.update_work(grid, padding=1)
            other = np.maximum(grid - xs[:, None], 0) @ peer.agg_density
            gaps.append(f"{np.abs(other - found).max() / found[0]:.1e}")
        method = "simulated" if simulated else "computed"
        rows.append([f"J.Re{number:02}", f"{found[0]:.7g}", method, *gaps])
    print(table(["programme", "mean", "method", *(f"2^{k} buckets" for k in sizes)], rows))


if __name__ == "__main__":
    logging.disable(logging.ERROR)
    warnings.filterwarnings("ignore", module="aggregate")
    programmes()
