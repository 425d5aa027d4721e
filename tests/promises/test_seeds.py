"""A seed keeps its values under each copula, with `loss`, and with treaties.

The numbers were printed by this code, and are never to be refreshed. Other tests show them right.
"""

import pytest

from tailsum import (
    GPD,
    ClaytonCopula,
    Compound,
    Empirical,
    GumbelCopula,
    LogNormal,
    Model,
    NormalCopula,
    Pareto,
    Poisson,
    Reinsured,
    StudentT,
    StudentTCopula,
    Treaty,
    estimate,
    risk,
)

LAWS = [Pareto(2.5), -0.5 * StudentT(4), LogNormal(0, 1), Empirical([0, 3], weights=[0.9, 0.1])]
MATRIX = [[1, 0.5, -0.2, 0], [0.5, 1, 0, 0], [-0.2, 0, 1, 0.3], [0, 0, 0.3, 1]]
TOWER = Reinsured(
    Compound(Poisson(4), GPD(0.3)),
    [
        Treaty(deductible=1, limit=2, reinstatements=1),
        Treaty(deductible=3, limit=4, annual_limit=4),
    ],
)
MODELS = {
    "normal": Model(LAWS, copula=NormalCopula(0.4)),
    "matrix": Model(LAWS, copula=NormalCopula(MATRIX)),
    "student": Model(LAWS, copula=StudentTCopula(4, 0.3)),
    "gumbel": Model(LAWS, copula=GumbelCopula(1.5)),
    "survival gumbel": Model(LAWS, copula=GumbelCopula(1.5, survival=True)),
    "clayton": Model(LAWS, copula=ClaytonCopula(2)),
    "survival clayton, shock": Model(
        LAWS, LogNormal(0, 0.2), copula=ClaytonCopula(2, survival=True)
    ),
    "maximum": Model(LAWS),
    "net": TOWER.net,
    "ceded": TOWER.ceded,
    "ceded of a stop loss": Reinsured(TOWER, [Treaty(annual_deductible=5, annual_limit=9)]).ceded,
    "net under a copula": Model([TOWER, Pareto(3)], copula=GumbelCopula(2)),
}
# P(loss > 7), and the value at risk and the shortfall.
PINNED = {
    ("normal", "importance"): (0.1144826163, 16.50633275, 23.35756069),
    ("matrix", "importance"): (0.09218105239, 13.9604239, 19.88022962),
    ("student", "importance"): (0.1012415127, 16.88133197, 24.44696893),
    ("gumbel", "importance"): (0.1068717738, 19.39301133, 28.6710475),
    ("survival gumbel", "importance"): (0.1196438767, 16.28384927, 22.54131635),
    ("clayton", "importance"): (0.1273003241, 15.74206262, 21.62851093),
    ("survival clayton, shock", "importance"): (0.1204885188, 22.47051794, 32.78067976),
    ("maximum", "importance"): (0.03340070459, 11.24529405, 17.14848718),
    ("student", "crude"): (0.10585, 16.5743782, 23.07743687),
    ("gumbel", "crude"): (0.11355, 19.70170115, 28.36601367),
    ("clayton", "crude"): (0.13285, 15.56719989, 21.5411656),
    ("net", "crude"): (0.0716, 16.77787609, 25.08825967),
    ("ceded", "crude"): (0.0817, 4.80580784, 6.65070879),
    ("ceded of a stop loss", "crude"): (0.1153, 5.052066445, 8.761525236),
    ("net", "hybrid"): (0.0716, 16.77787609, 25.29016587),
    ("net under a copula", "importance"): (0.1312865774, 20.77017988, 31.55748445),
}


def seeded(name, method):
    loss = (lambda draws: draws.max(axis=1)) if name == "maximum" else None
    n = 2**11 if method == "importance" else 20_000
    options = {"method": method, "n": n, "seed": 7, "loss": loss}
    found = risk(MODELS[name], 0.8 if "ceded" in name else 0.99, **options)
    return estimate(MODELS[name], 7, **options).probability, found.var, found.es


@pytest.mark.parametrize(("name", "method"), PINNED)
def test_a_seed_gives_the_values_that_it_gave(name, method):
    # The pilots magnify another processor's last bits. Other draws would move the second digit.
    tolerance = 2e-4 if method == "hybrid" else 1e-6  # Its means of large claims come from a grid.
    assert seeded(name, method) == pytest.approx(PINNED[name, method], rel=tolerance)
