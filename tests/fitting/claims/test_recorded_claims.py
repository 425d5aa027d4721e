"""Claims as insurers record them: with limits, deductibles, round amounts and dates."""

import json

import numpy as np
import pandas as pd
import pytest
from market_data import outside
from scipy import optimize, stats

import tailsum
from tailsum import TailsumError, fit_losses
from tailsum.cli.main import main

TERMS = {"limit_column": "limit", "deductible_column": "deductible"}


def whole_losses(size, seed=0):
    return stats.genpareto(0.4, scale=1e4).rvs(size, random_state=seed)


def recorded(size, *, paid):
    rng, whole = np.random.default_rng(1), whole_losses(size)
    deductible, limit = rng.choice([0, 2e3, 1e4, 6e4], size), rng.choice([2e4, 1e5, 1e6], size)
    amount = np.minimum(whole - deductible, limit) + (0 if paid else deductible)
    frame = pd.DataFrame({"loss": amount, "limit": limit, "deductible": deductible})
    return frame[whole > deductible]


def said(fit, words):
    return any(words in warning for warning in fit.warnings)


def test_liability_claims_give_the_known_censored_fit():
    options = {"data": outside("loss_alae.csv"), "column": "loss", "threshold": 1e5}
    found = fit_losses(**options, limit_column="limit")
    assert (found.excesses, round(found.xi, 5), round(found.scale)) == (131, 0.46929, 118_942)
    # 1,786 with a tail of 131 in 1,500; but 22 claims that stopped lower may belong to it too.
    weight = found.claim.tail_weight
    assert found.claim.layer(1e6, 1e6).mean * 131 / 1500 / weight == pytest.approx(1786, abs=1)
    assert (131 + 9) / 1500 < weight < (131 + 22) / 1500
    assert said(fit_losses(**options), "column 'limit' looks like a limit, which 34 losses equal")


def test_motor_claims_give_their_count_and_an_interval_around_the_capital():
    found = fit_losses(outside("secura.csv"), date_column="year")
    assert (found.count.mean, round(found.count.variance, 1)) == (26.5, 111.5)
    assert said(found, "2001 has 7 claims")
    row = fit_losses(outside("secura.csv"), years=14).value_at_risk(0.995).iloc[0] / 1e6
    assert row.low <= row["var"] == pytest.approx(94.9, abs=0.05)
    # A rough bootstrap gives 85 to 107.
    assert (row.interval_low, row.interval_high) == pytest.approx((85, 107), rel=0.06)


def test_the_tail_maximises_the_censored_and_truncated_likelihood():
    claims, at = recorded(3000, paid=False), 3e4
    found, tail = fit_losses(claims, threshold=at, **TERMS), claims[claims.loss > at]

    def misfit(point):
        law = stats.genpareto(point[0], at, 1e4 * point[1])
        capped = tail.loss == tail.limit + tail.deductible
        logs = np.where(capped, law.logsf(tail.loss), law.logpdf(tail.loss))
        return -(logs - law.logsf(tail.deductible)).sum()

    best = optimize.minimize(misfit, (0.3, 2), method="Nelder-Mead", tol=1e-7).x
    assert (found.xi, found.scale / 1e4) == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("paid", [False, True])
def test_the_whole_law_and_count_come_back_from_behind_the_terms(paid):
    found = fit_losses(recorded(8000, paid=paid), years=10, **TERMS)
    x = np.array([1e3, 5e3, 2e4, 5e4])
    true = stats.genpareto(0.4, scale=1e4).sf(x)
    # A quarter of the claims have no deductible, and they alone would do this well.
    assert np.all(np.abs(found.claim.sf(x) - true) < 3 * np.sqrt(true * (1 - true) / 2000))
    assert found.per_year == pytest.approx(800, rel=3 / np.sqrt(2000))
    assert found.warnings == ()


def test_amounts_that_could_be_either_kind_are_refused_until_told():
    claims = recorded(2000, paid=False)
    claims.iloc[0] = 5.0, 1e5, 2e3
    with pytest.raises(TailsumError, match="--amounts whole or paid"):
        fit_losses(claims, **TERMS)
    assert said(fit_losses(claims, amounts="whole", **TERMS), "within their deductible")


def test_one_stray_low_deductible_does_not_empty_the_law():
    claims = recorded(3000, paid=False).query("deductible > 0")
    claims.iloc[0] = 5.0, 1e5, 0.0
    found = fit_losses(claims, **TERMS)
    assert said(found, "too few claims have a deductible below 2000")
    assert found.claim.sf(2e4) == pytest.approx(0.23 / 0.825, abs=0.04)


def test_a_count_that_one_high_deductible_inflates_is_warned_of():
    claims = recorded(1000, paid=False)
    claims.iloc[0] = 2e7, 1e9, 1e7
    assert said(fit_losses(claims, years=5, **TERMS), "passed a deductible of 1e+07")


def test_the_threshold_does_not_stop_just_short_of_a_heap():
    found = fit_losses(outside("loss_alae.csv"), column="loss", limit_column="limit")
    assert found.threshold == 1e5


def test_limits_with_no_column_are_warned_of_as_ties():
    limits = np.random.default_rng(0).choice([1e5, 2.5e5, 5e5, 1e6], 2000)
    losses = np.minimum(whole_losses(2000), limits)
    assert said(fit_losses(losses), f"{(losses == 1e5).sum()} losses equal 100,000")


def test_rounding_is_named_and_leaves_xi_where_it_was():
    for seed in range(3):
        losses = whole_losses(2000, seed)
        found = fit_losses(5000 * np.round(losses / 5000))
        assert found.xi == pytest.approx(fit_losses(losses, threshold=found.threshold).xi, abs=0.03)
        assert said(found, "rounded to 5,000")
        assert not said(found, "higher threshold")
        assert not said(found, "ties")


def dated(counts):
    years = np.repeat(2000 + np.arange(len(counts)), counts)
    return pd.DataFrame({"year": years, "loss": whole_losses(len(years))})


@pytest.mark.parametrize(
    ("counts", "count", "warning"),
    [
        ([48, 55, 44, 53], tailsum.Poisson(50), None),
        ([70, 0, 90, 40], tailsum.NegativeBinomial(50, 1533.33), None),
        ([20, 30, 40, 50, 60], tailsum.NegativeBinomial(40, 250), "trend of +25.0%"),
        ([45, 55], tailsum.Poisson(50), "span 2 years"),
    ],
)
def test_the_count_has_the_mean_and_variance_of_the_years(counts, count, warning):
    found = fit_losses(dated(counts), date_column="year")
    assert found.count == count
    assert said(found, warning) if warning else found.warnings == ()


def test_dates_that_cover_part_of_a_year_count_as_that_part():
    days = pd.date_range("2018-07-01", "2022-03-31", freq="2D")
    claims = pd.DataFrame({"date": days, "loss": whole_losses(len(days))})
    found = fit_losses(claims, date_column="date")
    assert (type(found.count), found.warnings) == (tailsum.Poisson, ())
    assert found.per_year == pytest.approx(365.25 / 2, rel=0.005)


def test_inflation_is_warned_of():
    claims = dated([60] * 10)
    claims["loss"] *= 1.1 ** (claims.year - 2000)
    assert said(fit_losses(claims, date_column="year"), "grow over the years")


def test_the_interval_of_a_quantile_is_that_of_its_profile_likelihood():
    losses = whole_losses(300)
    row = fit_losses(losses, threshold=0).value_at_risk(0.999).iloc[0]

    def profile(quantile):
        def misfit(xi):
            return stats.genpareto.nnlf((xi, 0, quantile * xi / (1000**xi - 1)), losses)

        return optimize.minimize_scalar(misfit, bounds=(0.01, 2)).fun

    for end in (row.interval_low, row.interval_high):
        assert np.sqrt(2 * (profile(end) - profile(row["var"]))) == pytest.approx(1.96, abs=0.03)


def test_xi_by_threshold_is_the_fit_at_each():
    table = fit_losses(losses := whole_losses(500)).xi_by_threshold()
    again = fit_losses(losses, threshold=table.index[5])
    assert tuple(table.iloc[5]) == (again.excesses, again.xi, *again.xi_interval)


def test_the_command_gives_the_column_count_and_interval(tmp_path, capsys):
    dated([70, 10, 90, 30]).assign(limit=1e9).to_csv(path := tmp_path / "c.csv", index=False)
    options = "--losses --limit-column limit --date-column year --level 0.99 --json --out"
    assert main(["fit", str(path), *options.split(), str(tmp_path / "out")]) == 0
    found = json.loads(capsys.readouterr().out)
    [row] = found["value_at_risk"]
    assert (found["column"], found["count"]["dist"]) == ("loss", "negative_binomial")
    assert row["interval"][0] < row["low"] <= row["var"] <= row["high"] < row["interval"][1]
    assert tailsum.read_model(tmp_path / "out" / "model.yaml").fitted.digits == 2


@pytest.mark.parametrize("wrong", [lambda paid: 1 * (paid == 5e4), lambda _: 50])
def test_a_flag_or_thousands_are_no_limits(wrong):
    paid = 1e4 * np.random.default_rng(0).pareto(2, 500).clip(max=5)
    with pytest.raises(TailsumError, match="most losses that have a limit are above it"):
        fit_losses(pd.DataFrame({"paid": paid, "limit": wrong(paid)}), limit_column="limit")


@pytest.mark.parametrize(
    ("period", "end", "years"),
    [("YS", "2023", 4), ("YE", "2023-12-31", 4), ("QS", "2023-10", 4), ("MS", "2023-06", 3.5)],
)
def test_a_date_that_names_its_year_quarter_or_month_covers_all_of_it(period, end, years):
    dates = pd.date_range("2020", end, freq=period)
    paid = np.random.default_rng(0).pareto(2, 336)
    fit = tailsum.fit_losses(
        pd.DataFrame({"paid": paid, "date": np.resize(dates, 336)}), date_column="date"
    )
    assert fit.count.mean == fit.count.variance == pytest.approx(336 / years, rel=2e-3)
