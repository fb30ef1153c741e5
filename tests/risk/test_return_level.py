"""Return levels in decisions, plans, comparisons, grids, commands and reports."""

import json
import re

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure
from scipy import stats
from support import assert_quantiles, draws_of, losses, quick

import bayes_evt as be

DIRECT = ("--sampler", "direct")
RAIN = be.demo_data(daily=True)
RETURN_LEVEL = {"measure": "return_level", "period": 25}


def daily(values):
    return pd.Series(values, pd.date_range("2000", periods=len(values), name="date"), name="flow")


def grid():
    values = losses(6 * 400).reshape(2, 400, 3)
    return xr.DataArray(values, {"time": pd.date_range("2000", periods=400)}, ("y", "time", "x"))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("options", [{}, {"decluster": "48h"}, {"model": "flat"}], ids=str)
def test_the_verdict_has_the_probability_of_the_draws(sign, options):
    fit = quick(sign * RAIN, tail="upper" if sign > 0 else "lower", **options)
    loss_draws = sign * fit.return_level(25).to_numpy()
    for limit, verdict in ((50, "exceeds"), (75, "undecided"), (400, "within")):
        decision = fit.decide(sign * limit, **RETURN_LEVEL)
        assert (decision.probability, decision.verdict) == (np.mean(loss_draws <= limit), verdict)
    assert (decision.period, decision.per_year, decision.alpha) == (25, 365.25, None)
    assert decision.pwme == fit.to_dict(return_period=25)["return_levels"][0]["pwme"]
    assert f"25-year level is at {'most' if sign > 0 else 'least'}" in str(decision)


@pytest.mark.parametrize("decluster", [None, "48h"])
def test_the_baselines_level_is_scipys(decluster):
    fit = quick(RAIN, threshold=12, decluster=decluster)
    summary = fit.to_dict(return_period=25)
    gpd = stats.genpareto(summary["baseline"]["gamma"], 12, summary["baseline"]["g_s"])
    assert summary["return_levels"][0]["pwme"] == pytest.approx(gpd.isf(4 / (25 * fit.k)))


def test_a_plan_for_a_level_is_the_plan_for_the_matching_var(fit):
    by_years = fit.plan([30], 40, "return_level", period=10, per_year=20, runs=20)
    pd.testing.assert_frame_equal(by_years, fit.plan([30], 40, "VaR", 1 / 200, runs=20))


def test_a_plan_keeps_the_rate_of_clusters():
    fit = quick(RAIN, decluster="48h")
    widths = fit.plan([1, 3 * fit.k], runs=60, **RETURN_LEVEL)["width"]
    assert (
        be.plots.plan(fit.plan(1, runs=1), ax=Figure().subplots()).get_xlabel() == "further events"
    )
    assert widths[1] == pytest.approx(widths[0], rel=0.1)
    assert 0.2 < widths[3 * fit.k] / widths[0] < 0.6  # about a half, less a skewed interval's pull
    lower, upper = np.quantile(fit.return_level(25), [0.02, 0.98])
    assert fit.plan([1], upper * 1.2, runs=20, **RETURN_LEVEL)["prob_within"].min() > 0.9
    assert fit.plan([1], lower * 0.9, runs=20, **RETURN_LEVEL)["prob_exceeds"].min() > 0.9


def test_each_option_has_its_own_year():
    """The same values, ten times as often, have the higher level in years."""
    y = daily(losses(300))
    fits = {
        "often": quick(y),
        "seldom": quick(y.set_axis(pd.date_range("2000", periods=300, freq="10D"))),
    }
    table = be.compare(fits, **RETURN_LEVEL)
    assert table["per_year"].tolist() == [365.25, 36.525]
    assert table["median"].tolist() == [
        pytest.approx(fit.return_level(25).median()) for fit in fits.values()
    ]
    often, seldom = (fit.return_level(25).to_numpy().ravel() for fit in fits.values())
    better = np.mean(seldom[:, None] < often)
    assert table.loc["seldom", "prob_best"] == pytest.approx(better, abs=0.015)
    assert be.compare_pairs(fits, **RETURN_LEVEL)["prob_better"].item() == pytest.approx(
        1 - better, abs=0.015
    )


def test_levels_in_years_compare_across_bases():
    fits = {"days": quick(RAIN), "storms": quick(RAIN, decluster="48h")}
    assert be.compare(fits, **RETURN_LEVEL)["prob_best"].between(0.2, 0.8).all()


def test_a_grids_levels_agree_with_single_fits():
    result = be.fit_many(grid(), return_period=[2, 10])
    assert result["return_level"].dims == ("y", "x", "period", "stat")
    assert (result["per_year"] == 365.25).all()
    alone = quick(grid()[1, :, 2], seed=5, draws=20_000)
    for period in (2, 10):
        cell = result.isel(y=1, x=2).sel(period=period)
        points = cell["return_level"].to_numpy()
        assert_quantiles(alone.return_level(period).to_numpy(), points, 1900, (0.5, 0.05, 0.95))
        assert cell["return_level_pwme"] == alone.decide(1, "return_level", period=period).pwme


def test_a_grids_levels_stay_lazy():
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed too early")):
        lazy = be.fit_many(grid().chunk(x=2), return_period=10)
    assert lazy["return_level"].chunks
    xr.testing.assert_identical(lazy.compute(), be.fit_many(grid(), return_period=[10]))


def test_a_period_too_short_for_one_series_is_its_status():
    yearly = daily(losses(40)).set_axis(pd.date_range("1950", periods=40, freq="YS"))
    table = pd.concat(
        [yearly.to_frame().assign(site="a"), daily(losses()).to_frame().assign(site="b")]
    )
    result = be.fit_many(table, by="site", return_period=1)
    assert result["status"].to_numpy().tolist() == ["period_too_short", "ok"]
    with pytest.raises(be.InputError, match="too short for every series"):
        be.fit_many(table, by="site", return_period=0.001)


def test_the_name_period_is_the_users_unless_levels_are_asked_for():
    named = grid().rename(x="period")
    assert "period" in be.fit_many(named)["CVaR"].dims
    with pytest.raises(be.InputError, match="need the name 'period'"):
        be.fit_many(named, return_period=10)


@pytest.mark.parametrize(
    ("options", "settings", "cause"),
    [
        ({}, {"period": 100}, "'CVaR' takes no period.*'return_level'"),
        ({}, {"measure": "rho", "per_year": 12}, "takes no per_year"),
        ({}, RETURN_LEVEL | {"alpha": 0.05}, "takes no alpha"),
        ({}, {"measure": "return_level"}, "needs its period"),
        ({}, RETURN_LEVEL | {"period": 0}, "above 0"),
        ({}, RETURN_LEVEL | {"period": [10, 100]}, "finite number"),
        ({}, RETURN_LEVEL | {"per_year": -1}, "above 0"),
        ({}, RETURN_LEVEL | {"period": 2, "per_year": 1}, "half the values.*over 2 years"),
        ({"model": "paper"}, RETURN_LEVEL | {"period": 0.02}, "'paper' has only the tail"),
        ({"decluster": "48h"}, RETURN_LEVEL | {"period": 0.02}, "only the events"),
    ],
)
def test_what_cannot_be_answered_says_why(options, settings, cause):
    fit = quick(RAIN, draws=50, **options)
    for call in (
        lambda: fit.decide(100, **settings),
        lambda: fit.plan(10, runs=1, **settings),
        lambda: be.compare({"a": fit, "b": fit}, **settings),
    ):
        with pytest.raises(be.InputError, match=cause):
            call()


def test_bad_periods_for_a_grid_stop_before_any_call():
    for options, cause in (({"return_period": 0.001}, "too short"), ({"per_year": 1}, "Add a")):
        with pytest.raises(be.InputError, match=cause):
            be.fit_many(grid().chunk(), **options)


@pytest.fixture
def sites(write):
    frames = [daily(i * losses(400, i)).to_frame().assign(site=f"s{i}") for i in (1, 2)]
    return write(pd.concat(frames).to_csv())


def test_the_commands_take_a_period(cli, sites):
    fits = {name: quick(be.read(sites, where={"site": name})) for name in ("s1", "s2")}
    flags, one_site = ("--return-period", 25, "--json"), ("--where", "site=s1", *DIRECT)
    run = cli("decide", sites, "--limit", 2000, *one_site, *flags)
    summary = json.loads(run.out)
    assert (run.code, summary["measure"], summary["return_levels"][0]["period"]) == (
        0,
        "return_level",
        25,
    )
    assert summary["probability"] == fits["s1"].decide(2000, **RETURN_LEVEL).probability
    rows = json.loads(cli("plan", sites, "--further", 50, "--runs", 3, *one_site, *flags).out)[
        "plan"
    ]
    assert rows == fits["s1"].plan(50, runs=3, **RETURN_LEVEL).reset_index().to_dict("records")
    rows = json.loads(cli("compare", sites, "--by", "site", *DIRECT, *flags).out)["options"]
    assert [row["prob_best"] for row in rows] == be.compare(fits, **RETURN_LEVEL)[
        "prob_best"
    ].tolist()
    rows = json.loads(cli("fit", sites, "--by", "site", *flags).out)["series"]
    assert rows[0]["return_level_median"] == pytest.approx(
        summary["return_levels"][0]["median"], rel=0.1
    )
    assert "365.25" in cli("fit", sites, "--by", "site", "--return-period", 25).out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("decide --limit 1 --return-period 10 --measure CVaR --per-year 1", "takes no period"),
        ("decide --limit 1 --return-period 10 --return-period 50", "once"),
        ("decide --limit 1 --measure return_level", "needs its period"),
        ("decide --limit 1 --return-period 10", "--per-year"),
        ("plan --per-year 12", "takes no per_year"),
    ],
)
def test_the_commands_refuse_a_period_that_they_cannot_use(cli, write, arguments, cause):
    command, *flags = arguments.split()
    run = cli(command, write("\n".join(map(str, losses()))), *flags, *DIRECT)
    assert (run.code, cause in run.err) == (2, True)


def lead_of(path):
    return re.search(r'class="lead">(.*?)</p>', path.read_text())[1]


@pytest.mark.slow
def test_a_report_leads_with_what_was_asked(cli, tmp_path):
    saved, page = tmp_path / "fit.nc", tmp_path / "r.html"
    run = cli("demo", *DIRECT, "--return-period", 100, "--json", "--report", page, "--save", saved)
    median = float(re.match(r"The 100-year level is about (\d+) mm", lead_of(page))[1])
    assert median == pytest.approx(json.loads(run.out)["return_levels"][0]["median"], rel=0.05)
    assert "100-year level by prior" in page.read_text()
    cli("decide", saved, "--limit", 1, "--measure", "rho", "--report", page)
    assert lead_of(page).endswith("likely that the rho at 1% is at most 1 mm.")
    assert "<p>The extremal upper-semideviation of the worst 1%" in page.read_text()
    cli("report", saved, "--level", 70, "-o", page)
    assert lead_of(page).startswith("The chance that the next observation is above 70 mm")


@pytest.mark.slow
def test_a_reports_limit_stays_on_cvar_unless_the_measure_is_named(cli, tmp_path):
    quick(be.demo_data()).save(saved := tmp_path / "fit.nc")
    flags = "report", saved, "--return-period", 50, "--limit", 90, "-o", tmp_path / "r.html"
    assert "The limit is on CVaR" in cli(*flags).err
    assert "the CVaR at 1% is at most 90 mm" in lead_of(tmp_path / "r.html")
    assert "The 50-year level is about" in (tmp_path / "r.html").read_text()
    cli(*flags, "--measure", "return_level")
    assert "50-year level is at most 90" in (tmp_path / "r.html").read_text()


def test_a_report_holds_one_length_of_year(tmp_path):
    fit = quick(be.demo_data())
    with pytest.raises(be.InputError, match="same per_year"):
        fit.report(tmp_path / "r.html", per_year=4, decision=fit.decide(90, **RETURN_LEVEL))


def test_clusters_keep_their_rate_at_other_thresholds():
    fit = quick(RAIN, decluster="48h")
    line = be.plots.threshold_stability(
        fit, "return_level", period=2, ax=Figure().subplots()
    ).lines[0]
    assert len(line.get_ydata()) > 4
    np.testing.assert_allclose(line.get_ydata(), fit.return_level(2).median(), rtol=0.1)
    assert draws_of(fit, "zeta").mean() == pytest.approx(fit.k / fit.m, rel=0.03)
