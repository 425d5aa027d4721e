import re
import warnings

import numpy as np
import pandas as pd
import pytest
from market_data import outside, simulated

import tailsum
from tailsum import TailsumError, fit
from tailsum.fitting.history import load_history

RETURNS, INDEX, LOADINGS = simulated.market(6, 600, seed=0)
PRICES, INDEX_PRICES = (100 * (1 + frame).cumprod() for frame in (RETURNS, INDEX))


def independent_days(days, columns, seed=0):
    values = 0.01 * np.random.default_rng(seed).standard_normal((days, columns))
    return pd.DataFrame(values, pd.bdate_range("2001-01-01", periods=days)).add_prefix("s")


def after_split(ratio):
    return PRICES.asset2 / np.where(np.arange(len(PRICES)) >= len(PRICES) - 3, ratio, 1)


def covariance(found):
    """That of the assets' losses under the fitted model."""
    table, grid = found.loadings, (np.arange(4000) + 0.5) / 4000
    variances = [np.var(factor.isf(grid)) for factor in found.portfolio.factors.factors]
    loadings = table.iloc[:, : len(variances)].to_numpy()
    noise = np.nan_to_num(table.sigma**2 * table.df / (table.df - 2))
    return loadings * variances @ loadings.T + np.diag(noise)


@pytest.mark.filterwarnings("ignore:.*kept as it is")
@pytest.mark.slow
def test_loadings_and_tail_indices_are_recovered_and_the_intervals_cover():
    truths = {
        "losses": simulated.LOSS_INDEX,
        "gains": simulated.GAIN_INDEX,
        "noise": simulated.NOISE_INDEX,
    }
    tables, errors = [], []
    for seed in range(20):
        returns, index, loadings = simulated.market(4, 2000, seed)
        found = fit(returns, factors=index)
        tables.append(found.tails)
        errors.append(found.loadings.market - loadings)
    # The noise is as large as the factor, so least squares is off by 1/√days.
    assert np.sqrt(np.mean(np.square(errors))) < 1.3 / np.sqrt(2000)
    for side, rows in pd.concat(tables).groupby("side"):
        assert ((rows.low <= truths[side]) & (truths[side] <= rows.high)).mean() >= 0.9
        assert rows["index"].median() == pytest.approx(truths[side], rel=0.2)
        assert rows.low.median() > truths[side] / 2


def test_without_a_factor_file_the_market_is_found():
    returns, _, loadings = simulated.market(20, 2000, seed=0)
    table = fit(returns).loadings
    assert list(table) == ["common1", "sigma", "df"]
    assert table.common1.to_numpy() == pytest.approx(
        loadings / np.mean(loadings**2) ** 0.5, abs=0.1
    )


def test_correlated_factors_and_noise_give_back_the_assets_covariance():
    draws = independent_days(4000, 12)
    factors = pd.DataFrame({"a": draws.s0, "b": 0.9 * draws.s0 + 0.44 * draws.s1})
    returns = draws.iloc[:, 3:].add(factors.a + factors.b, axis=0)
    returns.iloc[:, :4] += draws[["s2"]].to_numpy()
    found = fit(returns, factors=factors)
    assert list(found.loadings)[:3] == ["a", "b", "residual1"]
    assert covariance(found) == pytest.approx(returns.cov().to_numpy(), rel=0.1)
    long_short = np.r_[np.ones(4), -np.ones(4), 0]
    spread = long_short @ covariance(found) @ long_short
    assert spread == pytest.approx((returns @ long_short).var(), rel=0.1)


def test_the_five_funds_are_rotated_apart():
    funds = outside("factors_dataset.csv.gz")
    prices = pd.read_csv(funds, index_col=0, parse_dates=True)
    assert prices.pct_change().corr().min(axis=None) > 0.75
    filtered = fit(funds, factors=funds, prices=True).filtered
    assert filtered.corr().to_numpy() == pytest.approx(np.eye(5), abs=0.15)


def test_the_written_files_are_the_portfolio(tmp_path):
    names = ["=1+1", "#2", "-x", "a, b", "NA", "007"]
    factors = INDEX.set_axis(["sigma"], axis=1)
    found = fit(RETURNS.set_axis(names, axis=1), factors=factors)
    found.write(tmp_path)
    model = tailsum.read_model(tmp_path / "factors.yaml")
    read = tailsum.read_portfolio(tmp_path / "loadings.csv", model)
    assert read.model == found.portfolio.model
    assert [asset.name.lstrip("'") for asset in read.assets] == names
    assert "\n=" not in (tmp_path / "loadings.csv").read_text()


def test_prices_newest_first_and_a_column_of_dates_give_the_same_fit():
    expected = fit(RETURNS[1:], factors=INDEX).loadings
    found = fit(PRICES[::-1].reset_index(), factors=INDEX_PRICES.market, prices=True).loadings
    pd.testing.assert_frame_equal(found, expected, rtol=1e-5)


def test_the_unit_only_scales_the_fit():
    plain = fit(RETURNS, factors=INDEX).loadings
    with pytest.warns(UserWarning, match="percentages"):
        scaled = fit(100 * RETURNS, factors=100 * INDEX).loadings
    pd.testing.assert_frame_equal(scaled, plain * [1, 100, 1], rtol=1e-4)


def test_percentages_on_one_side_only_change_the_loadings_unit():
    with pytest.warns(UserWarning, match="factors: .* percentages"):
        found = fit(RETURNS, factors=100 * INDEX).loadings
    pd.testing.assert_frame_equal(
        found, fit(RETURNS, factors=INDEX).loadings * [0.01, 1, 1], rtol=1e-4
    )


def test_prices_are_matched_across_holidays_before_they_are_divided():
    ours, theirs = PRICES.index[[50, 300]], PRICES.index[[51, 200]]
    with pytest.warns(UserWarning, match=r"only one has are left out \(4,"):
        found = fit(PRICES.drop(ours), factors=INDEX_PRICES.drop(theirs), prices=True)
    both = ours.union(theirs)
    expected = fit(PRICES.drop(both), factors=INDEX_PRICES.drop(both), prices=True)
    assert found.portfolio.model == expected.portfolio.model


@pytest.mark.parametrize("factors", [INDEX, None])
def test_a_late_listing_is_fitted_on_its_days_and_a_delisted_asset_is_named(factors):
    returns = RETURNS.copy()
    returns.iloc[:300, 0] = returns.iloc[400:403, 1] = returns.iloc[-50:, 5] = np.nan
    with pytest.warns(UserWarning, match="missing returns"):
        found = fit(returns, factors=factors)
    whole = fit(RETURNS.iloc[:, :5], factors=factors)
    assert found.loadings.iloc[:, 0].to_numpy() == pytest.approx(whole.loadings.iloc[:, 0], abs=0.2)
    assert any(w.startswith("left out") and "asset5" in w for w in found.warnings)


def test_a_window_is_the_last_days():
    found = fit(RETURNS, factors=INDEX, window=300)
    assert found.portfolio.model == fit(RETURNS[-300:], factors=INDEX).portfolio.model


def test_a_lone_asset_is_its_own_factor():
    assert fit(RETURNS.asset0).loadings.iloc[0].tolist()[:2] == [1, 0]


def test_data_that_follow_the_model_draw_no_warning():
    returns, index, _ = simulated.market(10, 3000, seed=0, sector=4)
    assert fit(returns, factors=index).warnings == ()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda r: r.rolling(3).mean().dropna(), "foretells the next"),
        (lambda r: r.where(r.abs() > 0.004, 0), "stale prices"),
        (lambda r: r.mul(np.arange(len(r)) >= 60, axis=0), "0 for 20 days running"),
        (lambda r: r.mul(np.arange(len(r)) < 1999, axis=0), "the last returns of s1, s2"),
        (lambda r: r.assign(s3=r.s3 * (np.arange(len(r)) < 1997)), "the last returns of s3 are"),
        (lambda r: r + 0.006, "mean return"),
        (lambda r: r[:200], "say little of a tail"),
        (
            lambda r: r.mul(np.random.default_rng(1).chisquare(1.5, len(r)) ** -0.5, axis=0),
            "even more than the shock",
        ),
    ],
)
def test_data_that_contradict_the_model_are_warned_of(spoil, message):
    data = spoil(independent_days(2000, 6))
    found = fit(data.iloc[:, 1:], factors=data.s0)
    assert any(message in warning for warning in found.warnings), found.warnings


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (PRICES, {}, "for prices, add --prices"),
        (RETURNS.assign(asset2=PRICES.asset2), {}, "asset2 hardly ever below 0"),
        (1 + RETURNS, {}, "hardly ever below 0"),
        (RETURNS, {"factors": INDEX_PRICES}, "factors: market hardly ever below 0"),
        (RETURNS, {"prices": True}, "these look like returns"),
        (RETURNS[:50], {}, "needs 100 days of returns, got 50"),
        (RETURNS, {"factors": INDEX.shift(5000, "D")}, "share 0 days"),
        (RETURNS, {"factors": INDEX[::5]}, "different spans"),
        (RETURNS, {"factors": INDEX.assign(twice=2 * INDEX.market)}, "factor 2 .* a mix"),
        (RETURNS, {"window": 2.5}, "window must be a whole number"),
        (RETURNS.assign(beta="1.2x"), {}, "column beta: '1.2x' is not a number"),
        (RETURNS.to_numpy(), {}, "must be a DataFrame"),
        (0 * RETURNS, {}, "no asset ever moves"),
        (RETURNS.cumsum() - RETURNS.cumsum().mean(), {}, "log prices or returns to date"),
        (1e90 * RETURNS, {}, "a return is over"),
        (RETURNS.reset_index(drop=True), {"factors": INDEX[9:].reset_index(drop=True)}, "no dates"),
    ],
)
def test_a_refusal_names_the_cause(data, options, message):
    with pytest.raises(TailsumError, match=message):
        fit(data, **options)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (PRICES.drop(PRICES.index[200:260]), {"prices": True}, "no day lies between .* one return"),
        (PRICES, {"prices": True, "factors": INDEX_PRICES[::3]}, "spans about 3.0 days"),
        *[
            (PRICES.assign(asset2=after_split(ratio)), {"prices": True}, "asset2: .* a split")
            for ratio in (2, 3 / 2, 5 / 4, 2 / 3)
        ],
        (RETURNS, {"factors": INDEX.shift(1)}, "market of the day after"),
        (RETURNS, {"factors": INDEX.shift(-1)}, "market of the day before"),
        (RETURNS.assign(asset1=100 * RETURNS.asset1), {}, "of asset1 are large enough"),
    ],
)
def test_rows_and_units_that_do_not_match_are_warned_of(data, options, message):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        found = load_history(data, options.get("factors"), prices="prices" in options)
    assert re.search(message, "\n".join([*found.doubts, *(str(each.message) for each in said)]))


def test_a_suspected_split_follows_the_fit_into_its_folder_and_every_result(tmp_path):
    prices = PRICES.assign(asset2=after_split(2))
    with pytest.warns(UserWarning, match="asset2: .* a split") as said:
        fit(prices, prices=True).write(tmp_path)
    factors = tailsum.read_model(tmp_path / "factors.yaml")
    read = tailsum.read_portfolio(tmp_path / "loadings.csv", factors)
    [ahead] = tailsum.forecast(prices, 0.99, prices=True, window=len(prices))
    for result in (tailsum.portfolio_risk(read, 0.99), tailsum.portfolio_tail(read, 0.03), ahead):
        assert f"from the fit: {said[0].message}" in result.warnings
    early = PRICES.assign(asset2=PRICES.asset2 / np.where(np.arange(len(PRICES)) > 9, 2, 1))
    assert [len(load_history(early, None, prices=True, window=w).doubts) for w in (100, None)] == [
        0,
        1,
    ]


def test_a_new_fit_never_wipes_the_positions_that_a_user_added(tmp_path):
    found, path = fit(RETURNS, factors=INDEX), tmp_path / "loadings.csv"
    found.write(tmp_path)
    found.write(tmp_path)
    found.loadings.assign(Position=1e6).to_csv(path)
    edited = path.read_bytes()
    with pytest.raises(TailsumError, match=r"loadings\.csv: this file was edited"):
        found.write(tmp_path)
    assert path.read_bytes() == edited
