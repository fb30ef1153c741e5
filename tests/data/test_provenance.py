"""Stale values, historical floods, one-season records and ensembles. All data are simulated."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import codes, quick

import bayes_evt as be
from bayes_evt._data.sample import as_sample
from bayes_evt._diagnostics.provenance import looks_historical

MAXIMA = ("--maxima", "--return-period", 100, "--sampler", "direct")


def rng():
    return np.random.default_rng(0)


def message(fit, code):
    (notice,) = (notice for notice in fit.warnings if notice.code == code)
    return notice.message


def median_return_level(fit):
    return float(fit.return_level(100).median())


def returns():
    days = pd.bdate_range("2022-01-03", periods=400)
    return pd.Series(rng().standard_t(5, 400).round(3), days)


def test_stale_returns_name_their_run_and_its_removal_restores_the_var(tmp_path):
    stale = returns().mask(np.arange(400) >= 375, 0.0)
    quick(stale, tail="lower", volatility="garch").save(tmp_path / "fit.nc")
    warning_text = message(be.load(tmp_path / "fit.nc"), "stale_values")
    assert re.search(
        "25 values in a row are all 0, from 2023-06-12 to 2023-07-14.*too low", warning_text
    )
    cleaned = quick(stale[:375], tail="lower", volatility="garch")
    var = cleaned.summary().loc[("VaR", 0.01)]
    assert "stale_values" not in codes(cleaned) and var["lower"] < -3.365 < var["upper"]
    backtest = be.backtest(stale, window=300, tail="lower")
    assert "stale_values" in [notice.code for notice in backtest.warnings]


def test_a_price_that_barely_moves_is_stale_too():
    ticks = returns().mask(np.arange(400) >= 360, np.arange(400) % 5 // 4 * 0.01)
    assert "last 40 values" in message(
        quick(ticks, tail="lower", volatility="garch"), "stale_values"
    )


@pytest.mark.parametrize("value", [0.0, 1.234, -20.0])
def test_a_stuck_sensor_is_found_anywhere_and_without_dates(value):
    values = returns().to_numpy().copy()
    values[100:112] = values[200:208] = value
    assert re.search("row 101 to row 112.*longest of 2", message(quick(values), "stale_values"))


def test_it_is_found_among_the_values_that_maxima_are_taken_from():
    days = pd.Series(rng().gamma(2, size=7305), pd.date_range("2000", periods=7305))
    days["2005-03":"2005-09"] = 1.5
    assert "2005-03-01 to 2005-09-30" in message(quick(days, maxima="year"), "stale_values")


@pytest.mark.parametrize(
    "values",
    [
        be.demo_data(daily=True),
        returns().mask(rng().random(400) < 0.4, 0.0),
        np.sort(rng().poisson(20, 300)),
        rng().poisson(3, 5000),
        (
            10 + 8 * np.sin(np.arange(9000) * np.pi / 12) + np.cumsum(rng().normal(0, 0.3, 9000))
        ).round(),
    ],
    ids=["dry spells", "illiquid", "sorted", "counts", "rounded and smooth"],
)
def test_natural_repeats_are_not_stale(values):
    assert "stale_values" not in codes(quick(values))


GAUGED = pd.Series(rng().gumbel(5000, 2000, 30).round(), pd.Index(range(1991, 2021), name="year"))
OLD = pd.Series([15100.0, 20500, 14800], pd.Index([1885, 1921, 1922], name="year"))


@pytest.mark.parametrize(("sign", "tail"), [(1, "upper"), (-1, "lower")])
def test_old_floods_are_named_and_the_advice_counts_each_once(cli, write, sign, tail):
    path = write((sign * pd.concat([OLD, GAUGED])).rename("peak").to_csv())
    summary = json.loads(cli("fit", path, "--tail", tail, *MAXIMA, "--json").out)
    (warning_text,) = (w["message"] for w in summary["warnings"] if w["code"] == "looks_historical")
    assert f"{sign * 20500:,} in 1921" in warning_text
    advice = re.search(r"--history (\S+)", warning_text)[1]
    summary = json.loads(
        cli("fit", path, "--tail", tail, *MAXIMA, "--history", advice, "--json").out
    )
    history = be.History(106, sign * 14800, sign * OLD)
    expected = quick(sign * GAUGED, tail=tail, maxima=True, history=history)
    assert (summary["m"], summary["moved_to_history"], summary["warnings"]) == (30, 3, [])
    assert summary["return_levels"][0]["median"] == pytest.approx(median_return_level(expected))


def test_undated_and_unlisted_old_floods():
    both, history = pd.concat([OLD, GAUGED]), be.History(130, 14000, OLD)
    expected = median_return_level(quick(GAUGED, maxima=True, history=history))
    for values in (both.to_numpy(), both.to_numpy()[::-1]):
        fit = quick(values, maxima=True, history=history)
        assert median_return_level(fit) == pytest.approx(
            expected
        ) and "3 rows that the history" in repr(fit)
    partly = quick(both, maxima=True, history=be.History(130, 14000, [20500, 14800]))
    assert "15,100 in 1885" in message(partly, "looks_historical")
    inside = quick(GAUGED, maxima=True, history=be.History(30, GAUGED.max(), [GAUGED.max()]))
    assert inside.m == 30 and "counted twice" in message(inside, "history_conflict")


@pytest.mark.parametrize("year", [1950, 2005, 2035])
def test_one_flood_apart_is_named_wherever_it_stands_and_mild_rows_are_not(year):
    gauged = GAUGED.drop(range(2002, 2009))
    rows = pd.concat([gauged, pd.Series([30000.0], [year])]).rename_axis("year")
    assert f"1 value (30,000 in {year})" in message(quick(rows, maxima=True), "looks_historical")
    mixed = pd.concat([OLD, pd.Series([5200.0], [1940]), GAUGED]).rename_axis("year")
    assert "--history 105,14800," in message(quick(mixed, maxima=True), "looks_historical")


def test_gappy_clean_records_are_seldom_called_historical():
    generator, flagged = rng(), []
    for _ in range(300):
        years = pd.Index(np.sort(generator.choice(range(1940, 2020), 35, False)), name="year")
        peaks = pd.Series(generator.gumbel(500, 150, 35), years)
        flagged.append(bool(looks_historical(as_sample(peaks))))
    assert np.mean(flagged) < 0.05


def test_ordinary_years_apart_from_the_record_are_not_historical():
    ordinary = pd.Series([5100.0, 4000, 6200], OLD.index)
    assert "looks_historical" not in codes(quick(pd.concat([ordinary, GAUGED]), maxima=True))


@pytest.mark.parametrize("freq", ["QS-JUN", "MS", "D"])
def test_blank_seasons_are_not_blocks(freq):
    summers = pd.Series(
        rng().gumbel(45, 10, 40), pd.date_range("1981-06", periods=40, freq="YS-JUN")
    )
    fit = quick(summers.asfreq(freq), maxima=True)
    assert fit.to_dict()["observed"]["years"] == 40 and not codes(fit)
    assert median_return_level(fit) == pytest.approx(
        median_return_level(quick(summers.to_numpy(), maxima=True))
    )


@pytest.mark.parametrize(
    ("freq", "months", "blocks"), [("MS", [6, 7, 8], 3), ("ME", [12, 1], 2), ("QS", [4, 7], 2)]
)
@pytest.mark.parametrize("blank", [True, False])
def test_a_year_holds_only_the_blocks_of_its_season(freq, months, blocks, blank):
    dates = pd.date_range("1990", "2019-12-31", freq=freq)
    values = pd.Series(rng().gumbel(45, 10, dates.size), dates).where(dates.month.isin(months))
    fit = quick(values if blank else values.dropna(), maxima=True)
    expected = quick(values.dropna().to_numpy(), maxima=True, per_year=blocks)
    assert median_return_level(fit) == pytest.approx(median_return_level(expected))
    assert "was ever observed" in message(fit, "seasonal_gaps")
    assert "missing_values" not in codes(fit)


@pytest.mark.parametrize("blank", [True, False])
def test_yearly_maxima_of_a_record_of_summers(blank):
    days = pd.date_range("2001", "2015-12-31")
    rain = pd.Series(rng().gamma(0.8, 9, days.size), days.rename("time"))
    rain = rain.where((days.day_of_year >= 140) & (days.day_of_year <= 250))
    rain["2004-06":"2004-07"] = np.nan
    rain = rain if blank else rain.dropna()
    peaks = rain.groupby(rain.index.year).max().drop(2004)
    fit = quick(rain, maxima="year")
    assert fit.exceedances.tolist() == peaks.tolist() and fit.to_dict()["maxima"]["left_out"] == [
        "2004"
    ]
    assert "Only May to September" in message(fit, "seasonal_gaps")
    grid = be.fit_many(xr.DataArray(rain).expand_dims(x=1), maxima="year", return_period=100)
    expected = quick(peaks.to_numpy(), maxima=True).to_dict(return_period=100)["return_levels"][0]
    assert grid["return_level_pwme"].item() == pytest.approx(expected["pwme"])
    whole_months = rain.where(rain.index.month.isin([6, 7, 8]))
    assert quick(whole_months, maxima="month").to_dict()["observed"]["per_year"] == 3


def ensemble(members):
    years = pd.Index(np.tile(range(1991, 2021), members), name="year")
    return pd.Series(rng().gumbel(40, 9, years.size), years, name="peak")


@pytest.mark.parametrize("members", [2, 10, 50])
def test_each_member_of_an_ensemble_gives_years_of_its_own(members):
    fit = quick(ensemble(members), maxima=True)
    assert fit.to_dict()["observed"]["years"] == 30 * members
    assert median_return_level(fit) == pytest.approx(
        median_return_level(quick(ensemble(members).to_numpy(), maxima=True))
    )
    assert "ensemble" in message(fit, "repeated_rows")
    days = pd.to_timedelta(rng().integers(365, size=30 * members), "D")
    dated = ensemble(members).set_axis(
        pd.to_datetime(ensemble(members).index.astype(str), format="%Y") + days
    )
    for values in (ensemble(members), dated):
        assert "overstates" in message(quick(values, maxima="year"), "repeated_rows")
    assert quick(ensemble(members), maxima="year").m == 30


@pytest.mark.parametrize("peaks", [ensemble(12), ensemble(10).sample(200, random_state=0)])
def test_what_may_not_be_an_ensemble_is_asked_about_and_the_advice_works(cli, write, peaks):
    path = write(peaks.to_csv())
    assert "ensemble, give --per-year 1" in cli("fit", path, *MAXIMA).err
    summary = json.loads(cli("fit", path, *MAXIMA, "--per-year", 1, "--json").out)
    expected = median_return_level(quick(peaks.to_numpy(), maxima=True))
    assert summary["return_levels"][0]["median"] == pytest.approx(expected)
    assert "per_year_differs" not in [notice["code"] for notice in summary["warnings"]]
