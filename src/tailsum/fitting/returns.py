"""`fit`: from returns or prices to a portfolio of assets on independent heavy-tailed factors."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass, field, replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from tailsum.errors import faults_at, warn
from tailsum.files.atomic import write_own_files
from tailsum.files.series.dated import day_text
from tailsum.files.spelling import fold, listed
from tailsum.fitting.book import Market
from tailsum.fitting.checks import contradictions
from tailsum.fitting.factor_model import FactorModel, fit_factor_model
from tailsum.fitting.history import (
    DORMANT_DAYS,
    MIN_DAYS,
    Data,
    History,
    checked_window,
    load_history,
    usable_assets,
)
from tailsum.fitting.tails import halves, index_interval
from tailsum.fitting.written import model_text, rounded
from tailsum.methods.fourier.sides import Side, TwoSided
from tailsum.model.factors import Factor, Floats, StudentT
from tailsum.model.fitted import Fitted, Hedge, noted
from tailsum.model.laws.inverse_chi import InverseChi
from tailsum.model.laws.mixture import Spliced
from tailsum.model.laws.severities import GPD
from tailsum.model.model import Model
from tailsum.model.portfolio import Asset, Portfolio

# The other columns of a loadings file.
_TAKEN = ("asset", "sigma", "df", "weight", "position")
_FACTOR_KEYS = (
    "A factor's `scale` follows its forecast volatility. `tail` is its law above the median `at`, "
    "where the losses are, and `body` its law below. A tail index is `df`, or 1 / `xi`."
)


@dataclass(frozen=True, eq=False)
class Fit:
    """The law of the assets' losses on the day after the data end, in the returns' unit.

    Attributes
    ----------
    portfolio : Portfolio
        The assets in equal weights.
    tails : DataFrame
        `name`, `side` (losses, gains, noise; all for the shock), `shape`, `index`, `low`, `high`.
    filtered, filtered_noise : DataFrame
        The factors' past losses and the assets' own noise, rescaled to the forecast volatility.
    description, warnings

    Examples
    --------
    >>> import numpy, pandas, tailsum
    >>> returns = pandas.Series(numpy.random.default_rng(0).normal(0, 0.01, 500), name="a")
    >>> list(tailsum.fit(returns).tails.side)
    ['losses', 'gains']
    """

    portfolio: Portfolio = field(repr=False)
    tails: pd.DataFrame
    filtered: pd.DataFrame = field(repr=False)
    filtered_noise: pd.DataFrame = field(repr=False)
    description: str
    warnings: tuple[str, ...]

    @property
    def loadings(self) -> pd.DataFrame:
        """An asset in each row, with its loadings and its noise, as in loadings.csv."""
        assets = self.portfolio.assets
        rows = [{**a.loadings, "sigma": a.sigma, "df": a.df or np.nan} for a in assets]
        return pd.DataFrame(rows, pd.Index([a.name for a in assets], name="asset"))

    def write(self, folder: str | PathLike[str]) -> None:
        """Write factors.yaml and loadings.csv, which `tailsum portfolio` reads."""
        # A spreadsheet would take these names for formulas, and our reader # for a comment.
        quoted = self.loadings.rename(lambda name: "'" * name.startswith(tuple("=+-@#")) + name)
        texts = {
            "factors.yaml": model_text(self.portfolio.factors, [self.description, _FACTOR_KEYS]),
            "loadings.csv": quoted.to_csv(lineterminator="\n"),
        }
        write_own_files(folder, {name: text.encode() for name, text in texts.items()})


def fit(
    data: Data, *, factors: Data | None = None, prices: bool = False, window: int | None = None
) -> Fit:
    """Fit a factor model to returns or prices.

    Parameters
    ----------
    data : DataFrame, Series or path
        A date in each row, and an asset in each column.
    factors : DataFrame, Series or path, optional
        Known factors, laid out likewise. What they leave of the assets' common movement becomes
        further factors.
    prices : bool
        The values are prices.
    window : int, optional
        Use only this many last days.

    Returns
    -------
    Fit

    Raises
    ------
    TailsumError
        If the data cannot be read, or no asset has 100 returns.

    Examples
    --------
    >>> import numpy, pandas, tailsum
    >>> returns = pandas.Series(numpy.random.default_rng(0).normal(0, 0.01, 500), name="a")
    >>> list(tailsum.fit(returns).loadings)
    ['common1', 'sigma', 'df']
    """
    last = None if window is None else checked_window(window)
    whole = load_history(data, factors, prices=prices, window=last)
    for doubt in whole.doubts:
        warn(doubt)
    history, market, notes = fit_market(whole, last)
    portfolio, model = fitted_portfolio(history, market, notes), market.model
    names = list(portfolio.loadings)
    noisy = [history.assets[place] for place in model.structure.with_noise]
    common, noise = np.hsplit(market.filtered * market.volatility[-1], [len(names)])
    found = fitted.warnings if (fitted := portfolio.factors.fitted) else ()
    return Fit(
        portfolio,
        pd.DataFrame(_tail_rows([*names, *noisy], model, market.filtered)),
        pd.DataFrame(common, history.days, names),
        pd.DataFrame(noise, history.days, noisy),
        _description(history, names, model),
        tuple(warning for warning in found if warning not in history.doubts),
    )


def fit_market(history: History, window: int | None) -> tuple[History, Market, list[str]]:
    """The part of the history that is fitted, the model run over it, and notes on the rest."""
    with faults_at(history.source):
        history, notes = _fitted_part(history, window)
        model = fit_factor_model(history.losses, history.given)
    return history, Market(model, history.losses, history.given, len(history.days)), notes


def fitted_portfolio(history: History, market: Market, notes: list[str]) -> Portfolio:
    """The assets in equal parts, at the next day's volatilities, with the fit's warnings."""
    model, structure, now = market.model, market.model.structure, market.volatility[-1]
    names = _factor_names(history.factors, structure.loadings.shape[1])
    warnings = (*history.doubts, *notes, *contradictions(history, model, names, market.filtered))
    hedges = tuple(
        Hedge(name, tuple(names[: k + 1]), tuple(map(rounded, structure.hedges[k, : k + 1])))
        for k, name in enumerate(history.factors)
        if k or name != names[0]
    )
    # A quantile at 0.99 rests on a hundredth of the days.
    fitted = replace(Fitted.of((len(history.days) / 100) ** -0.5, warnings), hedges=hedges)
    laws = [noted(law, fitted) for law in map(_factor, names, model.laws, now)]
    noise = zip(structure.with_noise, model.laws[len(names) :], now[len(names) :], strict=True)
    own = {
        place: (rounded(law.losses.scale * size), law.losses.index) for place, law, size in noise
    }
    assets = (
        Asset(name, dict(zip(names, map(rounded, row), strict=True)), *own.get(k, (0.0, None)))
        for k, (name, row) in enumerate(zip(history.assets, structure.loadings, strict=True))
    )
    return Portfolio(Model(laws, InverseChi(model.df) if model.df else None), assets)


def _fitted_part(history: History, window: int | None) -> tuple[History, list[str]]:
    rows = slice(-window if window else None, None)
    usable, assets = usable_assets(history.losses[rows]), np.array(history.assets, dtype=object)
    notes = []
    if window and window > len(history.days):
        notes.append(f"the window of {window:,} days is longer than the data, so all are used")
    if not usable.all():
        notes.append(
            f"left out, with under {MIN_DAYS} returns or none in the last {DORMANT_DAYS} days: "
            + listed(assets[~usable], most=20)
        )
    kept = replace(history, days=history.days[rows], given=history.given[rows])
    return replace(kept, assets=list(assets[usable]), losses=history.losses[rows][:, usable]), notes


def _factor_names(given: list[str], count: int) -> list[str]:
    stem = "residual" if given else "common"
    taken, names = {*_TAKEN}, []
    for name in [*given, *(f"{stem}{k}" for k in range(1, count - len(given) + 1))]:
        name = name if name[:1].isalnum() else f"factor {name}"
        while fold(name) in taken:
            name += "_factor"
        taken.add(fold(name))
        names.append(name)
    return names


def _factor(name: str, law: TwoSided, volatility: float) -> Factor:
    if law.gains == law.losses and not law.median and law.losses.shape == "student_t":
        return StudentT(law.losses.index, scale=rounded(law.losses.scale * volatility), name=name)
    median = rounded(law.median)
    gains, losses = _side(law.gains, median, -1), _side(law.losses, median, 1)
    return Spliced(gains, losses, median, 0.5, scale=rounded(volatility), name=name)


def _side(side: Side, median: float, sign: int) -> Factor:
    if side.shape == "student_t":
        return StudentT(side.index, loc=median, scale=rounded(side.scale))
    return GPD(rounded(1 / side.index), loc=sign * median, scale=rounded(side.scale), loading=sign)


def _tail_rows(names: list[str], model: FactorModel, filtered: Floats) -> Iterable[dict[str, Any]]:
    structure, hidden = model.structure, model.structure.hidden
    factors, shares = structure.loadings.shape[1], hidden.own_shares
    purities = np.r_[np.ones(len(structure.rotation)), hidden.purities, shares[shares > 0]]
    rows: list[tuple[Any, ...]] = []
    for k, (name, law, sample) in enumerate(zip(names, model.laws, filtered.T, strict=True)):
        sizes = np.abs(sample[np.abs(sample) > 0])
        _, gains, losses = halves(sample) if k < structure.leading else (0, sizes, sizes)
        sides = [("losses", law.losses, losses), ("gains", law.gains, gains)]
        for word, side, distances in sides if k < factors else [("noise", law.losses, sizes)]:
            interval = index_interval(distances, purities[k], model.df)
            rows.append((name, word, side.shape, side.index, *interval))
    if model.shock:
        rows.insert(0, ("shock", "all", "inverse_chi", *astuple(model.shock)))
    keys = ("name", "side", "shape", "index", "low", "high")
    return [dict(zip(keys, row, strict=True)) for row in rows]


def _description(history: History, names: list[str], model: FactorModel) -> str:
    first, last = day_text(history.days[0]), day_text(history.days[-1])
    given, hidden = names[: len(history.factors)], names[len(history.factors) :]
    sentences = [
        f"Losses (minus the returns) for the period after {last}, fitted to "
        f"{len(history.days):,} returns from {first} on."
    ]
    if len(given) > 1:
        sentences.append(
            f"After {given[0]}, each factor is what those before it leave unexplained; but a book "
            f"of --positions that holds {history.factors[1]} holds the whole of it."
        )
    if hidden:
        moved = "the assets' noise" if given else "the assets"
        sentences.append(f"The common movement of {moved} is in {listed(hidden, most=5)}.")
    if model.shock:
        sentences.append("Large moves come together, so a common shock multiplies every term.")
    return " ".join(sentences)
