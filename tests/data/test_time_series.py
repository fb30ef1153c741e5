"""Return levels, return periods and declustering of dated series."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import codes, draws_of, losses, quick, reference

import bayes_evt as be


def dated(times):
    return pd.Series(losses(len(times)), times)


def per_year(y):
    return quick(y).return_level(100).attrs["per_year"]


def test_the_100_year_rain_holds_coles_figure():
    fit = quick(be.read(reference("rain.csv")), threshold=30)
    lower, median, upper = np.quantile(fit.return_level(100, per_year=365), [0.05, 0.5, 0.95])
    assert lower < 106 < upper
    assert median == pytest.approx(106, rel=0.1)


@pytest.mark.parametrize("gap", ["24h", "48h", "120h"])
def test_declustered_peaks_equal_pyextremes(gap):
    from pyextremes import get_extremes

    y = be.demo_data(daily=True)
    y = y.drop(y.index[300:340])
    theirs = get_extremes(y, "POT", threshold=10, r=gap)
    ours = quick(y.sample(frac=1, random_state=0), threshold=10, decluster=gap).exceedances
    assert ours.to_dict() == theirs.to_dict()


def test_return_levels_use_the_cluster_rate():
    fit = quick(be.demo_data(daily=True), model="flat", threshold=10, decluster="48h")
    assert (fit.basis, fit.m, fit.risk().attrs["basis"]) == ("event", 1461, "event")
    gpd = stats.genpareto(draws_of(fit, "gamma"), 10, draws_of(fit, "g_s"))
    clusters_per_year = fit.k / 4
    np.testing.assert_allclose(
        fit.return_level(50).to_numpy().ravel(), gpd.isf(1 / (50 * clusters_per_year))
    )
    np.testing.assert_allclose(fit.risk(0.05)["VaR"].to_numpy().ravel(), gpd.isf(0.05))
    with np.errstate(divide="ignore", over="ignore"):
        periods = 1 / (clusters_per_year * gpd.sf(60))
    np.testing.assert_allclose(fit.return_period(60).to_numpy().ravel(), periods)


def test_a_return_level_is_var_at_the_matching_alpha(fit):
    np.testing.assert_allclose(fit.return_level(10, per_year=20), fit.risk(1 / 200)["VaR"][..., 0])
    assert fit.return_level([10, 50]).dims == ("chain", "draw", "period")
    assert fit.return_level(1).attrs["per_year"] == 365.25
    with pytest.raises(be.InputError, match="too short"):
        fit.return_level(1, per_year=1)


@pytest.mark.parametrize(
    ("step", "count"), [("h", 8766), ("D", 365.25), ("B", 260.9), ("MS", 12), ("YS", 1)]
)
def test_gaps_are_not_observed_time(step, count):
    y = dated(pd.date_range("1900-01-01", periods=120, freq=step))
    holed = y.copy()
    holed.iloc[30:80] = np.nan
    for series in (y, holed, holed.dropna()):
        assert per_year(series) == pytest.approx(count, rel=1e-3)
    assert "gaps" in codes(quick(holed)) - codes(quick(y))


def test_claims_that_arrive_at_random_are_counted_over_their_span():
    days = np.sort(np.random.default_rng(0).integers(0, 3653, 1500))
    times = pd.Timestamp("2000") + pd.to_timedelta(days, "D")
    assert per_year(dated(times)) == pytest.approx(150, rel=0.01)
    later = times.append(times + pd.Timedelta(days=10_000))
    assert per_year(dated(later)) == pytest.approx(150, rel=0.01)


def test_order_and_time_zone_change_nothing():
    y = dated(pd.date_range("2021-03-20", periods=500, freq="h", tz="UTC"))
    moved = y.tz_convert("Europe/Berlin").sample(frac=1, random_state=0)
    first, second = (quick(series, decluster="3h") for series in (y, moved))
    assert first.to_dict(return_period=1) == second.to_dict(return_period=1)


def test_a_lower_tail_has_low_return_levels():
    y = be.demo_data(daily=True)
    upper, lower = quick(y, decluster="2d"), quick(-y, decluster="2d", tail="lower")
    assert lower.return_level(20).equals(-upper.return_level(20))
    np.testing.assert_array_equal(lower.return_period(-50), upper.return_period(50))
