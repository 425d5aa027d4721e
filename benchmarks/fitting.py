"""The figures on fits of returns in docs/accuracy.md.

    python benchmarks/fitting.py coverage [--seeds 50]   loadings and tail indices, simulated
    python benchmarks/fitting.py truth [--seeds 50]      books' value at risk, simulated
    python benchmarks/fitting.py stocks FOLDER           backtests of US stocks in equal parts
    python benchmarks/fitting.py books FOLDER            of ten books of London stocks, and of one
    python benchmarks/fitting.py jumps FOLDER            their shortfall, with and without a warning
    python benchmarks/fitting.py arch FOLDER             `garch_filtered` against the package arch

FOLDER holds the real prices. Set OPENBLAS_NUM_THREADS=1, as the commands do for themselves.
"""

import argparse
import runpy
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from problems import ROOT
from scipy import stats

from tailsum import Backtest, backtest, fit, forecast, portfolio_risk
from tailsum.fitting.backtest.baselines import baselines
from tailsum.fitting.backtest.scores import score

SIMULATED = runpy.run_path(str(ROOT / "examples/data/simulate.py"))
BOOKS = pd.read_csv(Path(__file__).with_name("ftse_books.csv"), index_col=0)
LEVELS = (0.99, 0.995, 0.999)
LATER = "2012"


def coverage(seeds: int) -> None:
    truths = {"losses": "LOSS_INDEX", "gains": "GAIN_INDEX", "noise": "NOISE_INDEX"}
    for days, given in ((1000, True), (1000, False), (5000, True), (5000, False)):
        tables, errors = [], []
        for seed in range(seeds):
            returns, index, loadings = SIMULATED["market"](10, days, seed)
            found = fit(returns, factors=index if given else None)
            name = "market" if given else "common1"
            tables.append(found.tails[(found.tails.side == "noise") | (found.tails.name == name)])
            # A hidden factor has no unit of its own.
            truth = loadings if given else loadings / np.sqrt(np.mean(loadings**2))
            errors.append(found.loadings[name] - truth)
        tails = pd.concat(tables)
        tails["true"] = [SIMULATED[truths[side]] for side in tails.side]
        tails["covered"] = (tails.low <= tails.true) & (tails.true <= tails.high)
        columns = dict.fromkeys(("true", "index", "low", "high"), "median") | {"covered": "mean"}
        error = np.sqrt(np.mean(np.square(errors)))
        print(f"{days} days, factor {'given' if given else 'hidden'}: loadings off by {error:.3f}")
        print(tails.groupby("side").agg(columns), end="\n\n", flush=True)


def truth(seeds: int) -> None:
    """Each book's value at risk at 0.99 over the true one, from 2,000 days."""
    sectors, slopes = np.repeat(np.eye(11), 10, axis=1), np.linspace(0.6, 1.4, 10)
    signs = np.random.default_rng(0).choice([-1, 1], (7, 10))
    cases = {
        "11 sectors": (
            1 + 0.2 * sectors.T @ sectors + 0.8 * np.eye(110),
            np.inf,
            sectors - np.roll(sectors, 1, axis=0),
        ),
        "multivariate t": (
            np.outer(slopes, slopes) + np.eye(10),
            4,
            np.vstack([np.ones(10), np.eye(10)[:2], signs]),
        ),
    }
    for name, (shape, df, books) in cases.items():
        true = 0.01 * stats.t.ppf(0.99, df) * np.sqrt(((books @ shape) * books).sum(axis=1))
        errors = []
        for seed in range(seeds // 5):
            draws = stats.multivariate_t(shape=shape, df=df).rvs(2000, seed)
            returns = pd.DataFrame(0.01 * draws).add_prefix("s")
            held = pd.DataFrame(books.T, returns.columns).add_prefix("book")
            plain = portfolio_risk(fit(returns).portfolio, 0.99, positions=held)
            corrected = forecast(returns, 0.99, positions=held, window=2000)
            errors.append([[one.var for one in found] / true - 1 for found in (plain, corrected)])
        each = np.abs(errors).transpose(1, 0, 2)
        for command, off in zip(("portfolio", "forecast"), each, strict=True):
            print(f"{name}, {command}: median {np.median(off):.1%}, worst {off.max():.1%}")
    said = [
        any("together" in text or "correlated" in text for text in fit(returns).warnings)
        for assets in (2, 3, 5, 10)
        for returns, _, _ in (SIMULATED["market"](assets, 1000, seed) for seed in range(seeds))
    ]
    print(f"warnings of dependence: {sum(said)} of {len(said)} clean files")


def by_period(result: Backtest) -> dict[str, pd.DataFrame]:
    """The scores of all days, of those on which the method was chosen, and of the later ones."""
    days = result.losses.index.get_level_values(-1)
    books = result.losses.index.get_level_values(0) if result.losses.index.nlevels > 1 else None
    tables = {}
    for period, kept in (("all", days.notna()), ("before", days < LATER), ("later", days >= LATER)):
        rows = []
        for one in result.scores:
            own, key = kept if books is None else kept & (books == one.book), (one.model, one.level)
            daily = (result.losses, result.forecasts[key], result.shortfalls[key])
            rows += (
                [score(*key, *(x[own].to_numpy() for x in daily), book=one.book)]
                if own.any()
                else []
            )
        tables[period] = pd.DataFrame(rows)
    return {period: table for period, table in tables.items() if len(table)}


def stocks(folder: Path) -> None:
    prices = folder / "sp500_dataset.csv.gz"
    cases = {
        "20 stocks, on their index": (prices, folder / "sp500_index.csv.gz"),
        "20 stocks, no factor file": (prices, None),
        "5 factor funds, no factor file": (folder / "factors_dataset.csv.gz", None),
    }
    for name, (data, factors) in cases.items():
        for period, table in by_period(
            backtest(data, LEVELS, factors=factors, prices=True)
        ).items():
            print(f"{name}, {period}\n{table.to_string(index=False, float_format='{:.4g}'.format)}")


def london(folder: Path) -> pd.DataFrame:
    return pd.read_csv(folder / "ftse100_dataset.csv.gz", index_col=0, parse_dates=True).ffill()


def books(folder: Path) -> None:
    prices, times = london(folder), []
    backtest(prices[:1100], 0.99, prices=True)  # Loads the compiled code.
    for positions in (BOOKS.iloc[:, :1], BOOKS):
        start = time.process_time()
        result = backtest(prices, 0.99, positions=positions, prices=True)
        times.append(time.process_time() - start)
    print("one book {:.1f} s, ten books {:.1f} s".format(*times))
    for period, table in by_period(result).items():
        ours, base = (
            table[table.model == m].set_index("book") for m in ("tailsum", "garch_filtered")
        )
        shown = ours[["days", "breaches", "kupiec_p", "es_p", "zone"]].join(
            base[["breaches", "kupiec_p", "es_p"]].add_prefix("garch_")
        )
        shown["loss_ratio"] = ours.quantile_loss / base.quantile_loss
        print(f"{period}: mean ratio {shown.loss_ratio.mean():.3f}\n{shown.round(3).to_string()}")


def jumps(folder: Path) -> None:
    """Random books of 1 to 40 stocks, half of them long and short. Each fit serves for a year."""
    prices, generator, held = london(folder), np.random.default_rng(0), {}
    for k, size in enumerate(np.repeat([1, 2, 3, 5, 10, 20, 40], 10)):
        names = generator.choice(prices.columns, size, replace=False)
        held[f"book{k}"] = dict(zip(names, (-1.0) ** (k * np.arange(size)), strict=True))
    result = backtest(prices, 0.99, positions=held, prices=True, refit=250)
    var, es = (daily["tailsum", 0.99] for daily in (result.forecasts, result.shortfalls))
    seen = ((var + (result.losses - var).clip(lower=0) / 0.01) / es).unstack(0)
    rows = []
    for first in range(0, len(seen), 250):
        days = seen[first : first + 250]
        fitted = fit(prices[: days.index[0]][:-1], prices=True, window=1000).portfolio
        later = days.index[0] >= pd.Timestamp(LATER)
        rows += [(later, bool(fitted.holding(held[b]).warnings), days[b].mean()) for b in held]
    table = pd.DataFrame(rows, columns=["later", "warned", "seen over forecast shortfall"])
    print(table.groupby(["later", "warned"]).agg(["size", "mean", "sem"]).round(3))


def against_arch(folder: Path) -> None:
    from arch import arch_model

    returns, gaps = london(folder).pct_change().dropna()[BOOKS.index] @ BOOKS, []
    for book in returns:
        for start in range(0, len(returns) - 1050, 500):
            past = returns[book].to_numpy()[start : start + 1050]
            past = past / past.std()
            found = arch_model(past[:1000], mean="Zero", o=1).fit(disp="off")
            sizes = arch_model(past, mean="Zero", o=1).fix(found.params).conditional_volatility
            theirs = np.quantile((-past / sizes)[49:-1], 0.99) * sizes[-1]
            gaps.append(
                abs(baselines(-past[:-1], 1000, np.array([0.99]))[0, -1, -1, 0] / theirs - 1)
            )
    print(f"{len(gaps)} fits: median gap, 95% and worst {np.quantile(gaps, [0.5, 0.95, 1])}")


if __name__ == "__main__":
    on_prices = {"stocks": stocks, "books": books, "jumps": jumps, "arch": against_arch}
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("what", choices=("coverage", "truth", *on_prices))
    parser.add_argument("folder", nargs="?", type=Path, default=Path())
    parser.add_argument("--seeds", type=int, default=50)
    args = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    if args.what in on_prices:
        on_prices[args.what](args.folder)
    else:
        {"coverage": coverage, "truth": truth}[args.what](args.seeds)
