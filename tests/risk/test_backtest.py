"""Rolling backtests of VaR and CVaR, their test statistics, and the GARCH filter."""

import json

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from arch.data import sp500
from scipy import stats
from support import codes, proportion_tolerance, quick

import bayes_evt as be
from bayes_evt._risk import backtest_statistics

PRICES = sp500.load()["Adj Close"]
RETURNS = 100 * np.log(PRICES).diff().dropna()


@pytest.mark.slow
def test_garch_keeps_the_breaches_of_real_returns_few_and_spread():
    result = be.backtest(RETURNS, window=1000, tail="lower", volatility="garch")
    breach = result.table["breach"]
    assert 0.007 <= breach.mean() <= 0.013
    assert breach.rolling(250).sum().max() == result.summary["most_in_250"]["posterior"] <= 11
    assert breach.equals(result.table["value"] < result.table["VaR"])
    assert (breach.index == RETURNS.index[1000:]).all()
    assert "not independent" in " ".join(str(be.backtest(RETURNS, tail="lower")).split())


@pytest.mark.parametrize("volatility", [None, "garch", np.linspace(1, 2, 400)], ids=type)
@pytest.mark.parametrize("changed", [300, 313, 325])
def test_a_later_value_changes_no_earlier_prediction(volatility, changed):
    y = RETURNS.to_numpy()[:400].copy()
    before = be.backtest(y, 300, volatility=volatility, every=25).table
    y[changed] = 30
    after = be.backtest(y, 300, volatility=volatility, every=25).table
    predictions = before.filter(like="VaR").columns
    assert after.loc[:changed, predictions].equals(before.loc[:changed, predictions])
    assert (after["VaR"].loc[350:] != before["VaR"].loc[350:]).all()  # the next refit


def test_each_step_is_what_a_fit_of_its_window_gives():
    y = RETURNS.to_numpy()[:310]
    row = be.backtest(y, 300, tail="lower", volatility="garch", every=1).table.loc[305]
    fit = quick(y[5:305], tail="lower", volatility="garch", draws=2000, chains=1)
    assert row["VaR"] == pytest.approx(fit.predictive_quantile(), rel=1e-6)
    for method in ("pwme", "empirical"):
        assert row[f"CVaR_{method}"] == pytest.approx(fit.summary()[method]["CVaR", 0.01])
    outcomes = fit.simulate(400_000)
    beyond = outcomes[outcomes < row["VaR"]]
    assert row["CVaR"] == pytest.approx(beyond.mean(), abs=4 * stats.sem(beyond))


def test_the_likelihood_ratios_are_scipys():
    breach = np.repeat(np.random.default_rng(0).random(300) < 0.05, 2)
    counts = [breach.sum(), (~breach).sum()]
    g_statistic = stats.power_divergence(counts, [12, 588], lambda_=0).statistic
    assert backtest_statistics.kupiec(breach, 0.02) == pytest.approx(g_statistic)
    table = pd.crosstab(breach[:-1], breach[1:])
    assert backtest_statistics.christoffersen(breach) == pytest.approx(
        stats.chi2_contingency(table, False, 0)[0]
    )
    assert backtest_statistics.kupiec(np.zeros(100, bool), 0.01) == pytest.approx(
        -200 * np.log(0.99)
    )


def test_the_mcneil_frey_test_holds_its_size_and_detects_a_low_cvar():
    rng = np.random.default_rng(0)
    size, power = (
        np.mean(
            [
                backtest_statistics.mcneil_frey_p_value(rng.exponential(size=40) - cvar, rng) < 0.05
                for _ in range(150)
            ]
        )
        for cvar in (1, 0.5)
    )
    assert size < 0.05 + proportion_tolerance(0.05, 150)
    assert power > 0.9


def test_garch_gives_archs_forecast_whatever_the_units():
    arch_forecast = (
        arch_model(RETURNS[:1500]).fit(disp="off").forecast().variance.iloc[-1, 0] ** 0.5
    )
    fit = quick(RETURNS[:1500] / 100, tail="lower", volatility="garch")
    assert 100 * fit.to_dict()["volatility"]["next"] == pytest.approx(arch_forecast, rel=1e-3)
    assert "own uncertainty is left out" in " ".join(str(fit).split())
    for call in (lambda: fit.return_level(10), lambda: fit.exceedance_probability(-0.05, n=10)):
        with pytest.raises(be.InputError, match="next step alone"):
            call()


def test_user_volatilities_give_the_next_steps_risk(tmp_path):
    rng = np.random.default_rng(0)
    z, scales = rng.standard_t(5, 200), rng.lognormal(size=201)
    expected, y = quick(z).summary(), z * scales[:-1]
    for values, volatility, next_scale in (
        (y, scales, scales[-1]),
        (np.append(y, np.nan), scales, scales[-1]),
        (y, scales[:-1], scales[-2]),
    ):
        fit = quick(values, volatility=volatility)
        np.testing.assert_allclose(fit.summary(), next_scale * expected, rtol=1e-6)
        assert "missing_values" not in codes(fit)
    assert "none was given" in " ".join(str(fit).split())
    fit.save(tmp_path / "fit.nc")
    assert be.load(tmp_path / "fit.nc").to_dict() == fit.to_dict()


def test_prices_are_told_from_returns():
    assert "looks_like_prices" in codes(quick(PRICES[:500], volatility="garch"))
    assert "looks_like_prices" in codes(be.backtest(PRICES[:600], 500))
    assert "looks_like_prices" not in codes(be.backtest(100 + RETURNS[:600], 500))


def test_progress_is_reported_and_windows_that_fail_are_counted():
    progress_calls, y = [], np.append(np.zeros(30), RETURNS[:70])
    result = be.backtest(y, 20, 0.05, every=10, progress=lambda *done: progress_calls.append(done))
    assert progress_calls == [(n, 80) for n in range(10, 81, 10)]
    assert result.summary["steps"]["posterior"] == result.table["VaR"].notna().sum() <= 60
    assert {"steps_skipped", "few_breaches"} <= set(codes(result))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": 300}, "no step is left"),
        ({"window": 50, "volatility": "garch"}, "GARCH needs at least 100"),
        ({"volatility": "ewma"}, 'must be "garch"'),
        ({"volatility": np.ones(7)}, "7 entries"),
        ({"volatility": np.arange(300.0)}, "must be above 0"),
        ({"volatility": np.full(300, np.nan)}, "missing"),
        ({"y": np.sort(RETURNS[:300])}, "order of size"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(be.InputError, match=message):
        be.backtest(**{"y": RETURNS[:300], "window": 200} | options)


def test_the_command_writes_the_steps_and_a_report(cli, write, tmp_path):
    table = pd.DataFrame({"return": RETURNS[:400], "vix": np.linspace(1, 2, 400)})
    outputs = "-o", tmp_path / "steps.csv", "--report", tmp_path / "out.html", "--json"
    run = cli("backtest", write(table.to_csv()), "--window", 300, "--volatility", "vix", *outputs)
    expected = be.backtest(table["return"], 300, volatility=table["vix"])
    assert json.loads(run.out)["methods"]["pwme"] == pytest.approx(
        expected.to_dict()["methods"]["pwme"]
    )
    np.testing.assert_allclose(pd.read_csv(tmp_path / "steps.csv")["VaR"], expected.table["VaR"])
    assert (tmp_path / "out.html").read_text().count("<img") == 2
    counted = be.plots.backtest(expected, "breaches").get_lines()[1].get_ydata()[-1]
    assert counted == expected.table["breach"].sum()


def test_the_next_step_is_dated_and_prices_get_one_warning():
    days = pd.bdate_range("2020-01-01", periods=400)
    walk = pd.Series(100 + np.random.default_rng(0).normal(0.2, 1, 400).cumsum(), days)
    fit = be.fit(walk, volatility="garch", sampler="direct")
    assert fit.to_dict()["volatility"]["after"] == "2021-07-13"
    assert "for the next step, after 2021-07-13" in " ".join(repr(fit).split())
    assert {"looks_like_prices", "trend", "clustered"} & {n.code for n in fit.warnings} == {
        "looks_like_prices"
    }
