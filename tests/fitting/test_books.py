"""Hedged, concentrated and small books, on markets whose truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from market_data import simulated
from scipy import stats

import tailsum
from tailsum import TailsumError, backtest, fit, forecast, portfolio_risk, portfolio_tail

pytestmark = pytest.mark.filterwarnings("ignore:.*kept as it is")
RETURNS, INDEX, _ = simulated.market(5, 420, seed=0, sector=2)
PAIR = {"asset0": 2e6, "asset1": -1.5e6}


def dated(values):
    return pd.DataFrame(
        0.01 * values, pd.bdate_range("2001-01-01", periods=len(values))
    ).add_prefix("s")


def errors(returns, books, covariance, quantile, level=0.99):
    """Of `portfolio` on a fit, and of `forecast`."""
    positions = pd.DataFrame(books.T, returns.columns).add_prefix("book")
    truth = 0.01 * quantile * np.sqrt(np.einsum("bi,ij,bj->b", books, covariance, books))
    plain = portfolio_risk(fit(returns).portfolio, level, positions=positions)
    corrected = forecast(returns, level, positions=positions, window=len(returns))
    return np.abs([[one.var for one in found] for found in (plain, corrected)] / truth - 1)


def test_each_of_eleven_sectors_against_another():
    rng, sectors = np.random.default_rng(0), np.repeat(np.eye(11), 10, axis=1)
    covariance = 1 + 0.2 * sectors.T @ sectors + 0.8 * np.eye(110)
    returns = dated(rng.standard_normal((2000, 110)) @ np.linalg.cholesky(covariance).T)
    books = sectors - np.roll(sectors, 1, axis=0)
    found = errors(returns, books, covariance, stats.norm.ppf(0.99))
    assert np.median(found, axis=1).max() < 0.05
    assert found.max() < 0.15


def test_a_multivariate_t_gets_its_shock_once():
    rng, loadings = np.random.default_rng(0), np.linspace(0.6, 1.4, 10)
    covariance = np.outer(loadings, loadings) + np.eye(10)
    returns = dated(stats.multivariate_t(shape=covariance, df=4).rvs(3000, rng))
    found = fit(returns)
    assert found.warnings == ()
    assert found.portfolio.factors.shock.df == pytest.approx(4, abs=0.6)
    shock = found.tails.iloc[0]
    assert shock.low <= 4 <= shock.high
    books = np.vstack([np.ones(10), np.eye(10)[:2], rng.choice([-1, 1], (5, 10))])
    off = errors(returns, books, covariance, stats.t.ppf(0.99, 4))
    assert np.median(off, axis=1).max() < 0.05
    assert off.max() < 0.15
    assert errors(returns, books[3:5], covariance, stats.t.ppf(0.999, 4), 0.999).max() < 0.15


def test_filled_in_holidays_make_no_shock():
    returns, index, _ = simulated.market(10, 1000, seed=0)
    returns.iloc[::40, 1:], index.iloc[::40] = 0, 1e-5
    assert fit(returns, factors=index).portfolio.factors.shock is None


@pytest.mark.parametrize("correlation", [0, 0.4])
def test_an_index_keeps_its_own_volatility_beside_a_coin(correlation):
    rng = np.random.default_rng(0)
    draws = rng.standard_t(5, (600, 2))
    index = simulated.clustered(draws[:, 0] * np.r_[np.ones(590), np.full(10, 2)] / 1.3, 1)
    returns = dated(np.column_stack([index, 4 * (draws[:, 1] + correlation * draws[:, 0])]))
    [alone] = forecast(returns.s0, 0.99)
    [beside] = portfolio_risk(fit(returns).portfolio, 0.99, positions={"s0": 1})
    assert beside.var == pytest.approx(alone.var, rel=0.1)


def test_two_pairs_are_two_factors():
    covariance = np.kron(np.eye(2), [[1, 0.9], [0.9, 1]])
    returns = dated(np.random.default_rng(0).multivariate_normal(np.zeros(4), covariance, 2000))
    books = np.array([[1, -1, 0, 0], [0, 0, 1, -1], [1, 1, -1, -1], [1, 0, 0, 0]])
    assert errors(returns, books, covariance, stats.norm.ppf(0.99)).max() < 0.08


def test_an_asset_beside_a_multiple_of_itself_has_no_noise():
    found = fit(RETURNS[["asset0"]].assign(short=-2 * RETURNS.asset0)).loadings
    assert list(found.sigma) == [0, 0]
    assert found.common1["short"] / found.common1["asset0"] == pytest.approx(-2, rel=1e-5)


def test_clean_files_draw_no_warning_of_dependence():
    files = (simulated.market(assets, 600, seed)[0] for assets in (2, 3) for seed in range(10))
    said = [text for returns in files for text in fit(returns).warnings]
    assert sum("together" in text or "correlated" in text for text in said) == 0


def test_a_hedge_in_the_second_factor_is_a_short_of_that_factor_itself(tmp_path):
    a, b, own = np.random.default_rng(0).standard_normal((3, 2000))
    factors = dated(np.column_stack([a, 0.9 * a + 0.44 * b])).set_axis(["market", "value"], axis=1)
    returns = dated(0.3 * own[:, None]).add(factors.value, axis=0)
    found = fit(returns, factors=factors)
    found.write(tmp_path)
    # Programs rely on this: each factor has its given name, and each row is an asset.
    written = pd.read_csv(tmp_path / "loadings.csv", index_col=0)
    pd.testing.assert_frame_equal(written, found.loadings)
    assert list(written)[:2] == ["market", "value"]
    assert written.value["s0"] == found.portfolio.loadings["value"] == pytest.approx(1, abs=0.05)
    assert len(found.portfolio.exposure("value")) == 1
    row = tailsum.Asset("short", dict.fromkeys(found.portfolio.loadings, 0) | {"value": -1}, 0)
    [doubt] = tailsum.Portfolio(found.portfolio.factors, [row]).warnings
    assert doubt.startswith("short loads on value alone")
    read = tailsum.read_portfolio(
        tmp_path / "loadings.csv", tailsum.read_model(tmp_path / "factors.yaml")
    )
    assert read.model == found.portfolio.model
    unnoted = tailsum.Model([replace(law, fitted=None) for law in read.factors.factors])
    with pytest.warns(UserWarning, match="if `fit` wrote the factor value"):
        portfolio_tail(tailsum.Portfolio(unnoted, read.assets), 0.02, positions={"value": 1})
    books = {"hedged": {"s0": 1, "value": -1}, "factor": {"value": 1}, "first": {"market": -1}}
    for results in (
        portfolio_risk(read, 0.99, positions=books),
        forecast(returns, 0.99, factors=factors, positions=books, window=2000),
    ):
        truth = 0.01 * stats.norm.ppf(0.99) * np.array([0.3, 1, 1])
        assert [one.var for one in results] == pytest.approx(truth, rel=0.08)
        assert not any("alone" in text for one in results for text in one.warnings)


def test_a_fitted_book_that_rests_on_a_few_assets_noise_is_warned_of(tmp_path):
    returns, index, _ = simulated.market(20, 500, seed=0)
    fit(returns, factors=index).write(tmp_path)
    factors = tailsum.read_model(tmp_path / "factors.yaml")
    read = tailsum.read_portfolio(tmp_path / "loadings.csv", factors)
    books = {"pair": PAIR, "all": dict.fromkeys(returns, 1e5), "index": {"market": 2e6}}
    for results in (
        portfolio_risk(read, 0.99, positions=books),
        portfolio_tail(read, 6e4, positions=books),
    ):
        assert ["own noise carries" in str(one.warnings) for one in results] == [True, False, False]
    typed = tailsum.Model([replace(law, fitted=None) for law in factors.factors])
    assert tailsum.Portfolio(typed, read.assets).holding(PAIR).warnings == ()


def test_hedges_keep_odd_names_in_their_file(tmp_path):
    factors = RETURNS.iloc[:, :4].set_axis(["weight", "007", "no", "=a, b: c"], axis=1)
    (found := fit(RETURNS.asset4, factors=factors)).write(tmp_path)
    hedges = tailsum.read_model(tmp_path / "factors.yaml").fitted.hedges
    assert hedges == found.portfolio.factors.fitted.hedges
    assert [hedge.name for hedge in hedges] == list(factors)


@pytest.mark.filterwarnings("ignore:.*of its quotes")
def test_columns_that_are_no_assets_of_their_own_are_named():
    prices, rng = 50 * (1 + RETURNS).cumprod(), np.random.default_rng(0)
    close = prices.asset0
    opening = close.shift().bfill() * np.exp(rng.normal(0, 0.004, len(close)))
    for column, said in (
        (100.0, "extra never moves"),
        ((2.5 * close).round(2), "asset0 and extra move as one"),
        (opening, "asset0 and extra move as one"),
    ):
        [doubt] = set(fit(prices.assign(extra=column), prices=True).warnings[:2]) - {
            *fit(prices, prices=True).warnings
        }
        assert doubt.startswith(said)
    assert not any("as one" in text for text in fit(prices, prices=True).warnings)


def test_a_close_pair_among_many_assets_gets_its_factor():
    draws = np.random.default_rng(0).standard_normal((400, 150))
    draws[:, 1] = 0.9 * draws[:, 0] + 0.19**0.5 * draws[:, 1]
    portfolio = fit(dated(draws + draws[:, -1:]).iloc[:, :-1]).portfolio
    [found] = portfolio_risk(portfolio, 0.99, positions={"s0": 1, "s1": -1})
    assert found.var == pytest.approx(0.01 * stats.norm.ppf(0.99) * 0.2**0.5, rel=0.15)


def test_a_books_own_past_corrects_what_no_factor_can_show():
    """A fund that tracks its members leaves them correlated, each too little to be seen."""
    draws = np.random.default_rng(0).standard_normal((1000, 42))
    members = draws[:, :40] + draws[:, [40]]
    returns = dated(members).assign(fund=0.01 * (members.mean(axis=1) + 0.02 * draws[:, 41]))
    book = dict.fromkeys(returns, 1 / 40) | {"fund": -1}
    [found] = forecast(returns, 0.99, positions=book)
    assert found.var == pytest.approx(0.01 * 0.02 * stats.norm.ppf(0.99), rel=0.15)
    assert any("the forecast is scaled" in text for text in found.warnings)


def test_jumps_in_a_books_own_past_are_warned_of():
    draws = np.random.default_rng(0).standard_normal((1000, 4))
    draws[50::100, 0] = -9
    returns = dated(draws[:, :3] + 2 * draws[:, [3]])
    books = {"jumpy": {"s0": 1, "s1": -1}, "calm": {"s1": 1, "s2": 1}}
    jumpy, calm = forecast(returns, 0.99, positions=books)
    assert any("own past, at today's volatility" in text for text in jumpy.warnings)
    assert not any("own past" in text for text in calm.warnings)


def test_a_forecast_is_the_fits_risk_times_its_correction_and_repeats_its_warnings():
    found = fit(RETURNS, factors=INDEX)
    [plain] = portfolio_risk(found.portfolio, 0.99, positions=PAIR)
    [ours] = forecast(RETURNS, 0.99, factors=INDEX, positions=PAIR)
    assert (ours.var, ours.es) == pytest.approx(ours.correction * np.array([plain.var, plain.es]))
    assert {part.name: part.exposure for part in ours.assets} == PAIR
    for parts in (ours.assets, ours.contributions):
        assert sum(part.es for part in parts) == pytest.approx(ours.es, rel=1e-12)
    assert found.warnings
    assert ours.warnings == plain.warnings
    assert ours.warnings[:-1] == tuple(f"from the fit: {w}" for w in found.warnings)
    assert ours.fit_digits == 2


def test_a_book_does_not_depend_on_the_others():
    books = {"pair": PAIR, "one": {"Asset4": -3}}
    together = backtest(RETURNS, 0.99, positions=books, window=380)
    alone = backtest(RETURNS, 0.99, positions=PAIR, window=380)
    pd.testing.assert_frame_equal(together.forecasts.loc["pair"], alone.forecasts, check_freq=False)
    assert together.losses["one"].to_numpy() == pytest.approx(3 * RETURNS.asset4[380:])


@pytest.mark.filterwarnings("ignore:.*missing returns")
def test_a_day_without_one_leg_is_not_scored_and_a_late_listing_waits_for_its_past():
    returns = RETURNS.copy()
    returns.iloc[350, 0] = returns.iloc[:230, 4] = np.nan
    found = backtest(returns, 0.9, positions={"pair": PAIR, "late": {"asset4": 1}}, window=300)
    assert {one.book: one.days for one in found.scores} == {"pair": 119, "late": 70}
    assert any("1 of pair and 50 of late" in text for text in found.warnings)
    assert np.isfinite(found.forecasts).all(axis=None)


@pytest.mark.filterwarnings("ignore:.*missing returns")
@pytest.mark.parametrize(
    ("positions", "message"),
    [
        ({"aset0": 1, "asset1": 1}, "'aset0' is not among the assets of .*did you mean 'asset0'"),
        ({"asset0": 0}, "holds nothing"),
        ({"asset0": 1e200}, "choose a unit"),
        ({"asset0": 1, "ASSET0": 1}, "appears twice"),
        ({"asset4": 1}, "holds asset4, with under 100 returns|no day to forecast|not among"),
    ],
)
def test_a_book_that_cannot_be_held_gets_one_message(positions, message):
    returns = RETURNS.assign(asset4=RETURNS.asset4[-50:])
    for call in (forecast, backtest):
        with pytest.raises(TailsumError, match=message):
            call(returns, 0.99, positions=positions, window=400)
    with pytest.raises(TailsumError, match=message):
        portfolio_risk(fit(returns).portfolio, 0.99, positions=positions)
