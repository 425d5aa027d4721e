"""Contributions beside their total, and how the time grows with lines, loans and assets."""

from functools import partial

import numpy as np
from markdown_text import duration, table, targets, times
from problems import ROOT
from timing import race

from tailsum import (
    Asset,
    Compound,
    Empirical,
    LogNormal,
    Model,
    Poisson,
    Portfolio,
    portfolio_risk,
    read_model,
    risk,
)
from tailsum.methods.convolution.tail import ConvolvedCurve

SIZES = (50, 500, 5000)


def measure() -> list[str]:
    cells = read_model(ROOT / "tests/data/cells.json")
    calls = {
        "The value at risk and the shortfall": partial(risk, cells, 0.999),
        "With all the contributions": partial(_parts, cells, 0.999),
        "With each cell's stand-alone shortfall too": partial(
            risk, cells, 0.999, contributions=True
        ),
    }
    best = {name: found.best for name, found in race(calls, rounds=2).items()}
    total, parts, _ = best.values()
    books = {(kind, n): partial(risk, kind(n), 0.995) for kind in (_loans, _lines) for n in SIZES}
    books |= {(_assets, n): partial(portfolio_risk, _assets(n), 0.995) for n in SIZES}
    grown, kinds = race(books, rounds=1), (_loans, _lines, _assets)
    rows = {kind.__name__[1:]: [grown[kind, n].best for n in SIZES] for kind in kinds}
    growth = max(np.divide(row[1:], row[:-1]).max() for row in rows.values())
    return [
        table(["56 cells", "time"], ([name, duration(seconds)] for name, seconds in best.items())),
        table(["", *map(str, SIZES)], ([name, *map(duration, row)] for name, row in rows.items())),
        targets(
            ("56 contributions in 3× the total", times(parts / total), parts <= 3 * total),
            ("10× the size in 15× the time", times(growth), growth <= 15),
        ),
    ]


def _parts(model: Model, level: float) -> object:
    curve, tails = ConvolvedCurve(model.tree), np.array([1 - level])
    return curve.parts(curve.isf(tails), tails, range(len(model)))


def _loans(n: int) -> Model:
    random = np.random.default_rng(n)
    loans = zip(random.lognormal(12, 1, n), random.choice([0.002, 0.01, 0.03], n), strict=True)
    return Model([Empirical([0, amount], [1 - chance, chance]) for amount, chance in loans])


def _lines(n: int) -> Model:
    settings = np.random.default_rng(n).uniform([1, 0, 0.5], [20, 2, 2], (n, 3))
    return Model([Compound(Poisson(mean), LogNormal(mu, sigma)) for mean, mu, sigma in settings])


def _assets(n: int) -> Portfolio:
    settings = np.random.default_rng(n).uniform([0.5, 0, 0, 0.5, 3], [1.5, 1, 1, 2, 8], (n, 5))
    assets = [
        Asset(f"a{row}", {"market": market, "credit": credit, "rates": rates}, sigma, round(df, 1))
        for row, (market, credit, rates, sigma, df) in enumerate(settings.tolist())
    ]
    return Portfolio(read_model(ROOT / "examples/factors.yaml"), assets)
