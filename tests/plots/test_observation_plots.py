"""Plots of censored, truncated and historical data."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats
from support import ROOT, quick

import bayes_evt as be
from bayes_evt import plots


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def saved(name):
    return be.load(ROOT / "tests" / "fixtures" / f"format6-{name}.nc")


def drawn(ax):
    return {artist.get_label(): artist for artist in [*ax.lines, *ax.collections]}


def test_the_data_plot_marks_each_kind_of_censoring():
    both = drawn(plots.data(saved("both-sides")))
    assert set(both["at least this"].get_ydata()) == {50}
    assert set(both["at most this"].get_ydata()) == {1}
    life = drawn(plots.data(saved("life")))
    assert life["at least this"].get_marker() == "^" and "at most this" not in life
    dry = drawn(plots.data(saved("zeros")))
    assert list(dry["censored under threshold"].get_ydata()) == [0] * 12 and "threshold" in dry


def test_plotting_positions_are_hirsch_and_stedingers():
    record = np.append(np.linspace(50, 140, 18) + np.sin(np.arange(18)), [170, 320])
    history = [be.History(100, 300, [(380, 420)]), be.History(30, 150, [200])]
    lines = drawn(plots.return_levels(quick(record, maxima=True, history=history)))
    # 2 of 150 years exceed 300. Of the 49 others with a threshold of 150 or less, 2 exceed 150.
    p300 = 2 / 150
    p150 = p300 + (1 - p300) * 2 / 49
    expected = [p300 * 2 / 3, p300 + (p150 - p300) * 2 / 3, p150 + (1 - p150) / 19]
    np.testing.assert_allclose(1 / lines["observed"].get_xdata()[:3], expected)
    np.testing.assert_allclose(1 / lines["history"].get_xdata(), p300 + (p150 - p300) / 3)
    (bar,) = lines["history (interval)"].get_segments()
    np.testing.assert_allclose(bar, [[3 / p300, 380], [3 / p300, 420]])


def test_low_maxima_keep_their_ranks_on_the_frequency_curve():
    record = np.append([10, 20, 30, 40], np.linspace(50, 140, 16) + np.sin(np.arange(16)))
    lines = drawn(plots.return_levels(quick(record, maxima=True, threshold=45)))
    periods, values = lines["censored"].get_data()
    assert list(values) == [40, 30, 20]  # the curve starts at 1.1 years, and the last is at 1.05
    np.testing.assert_allclose(periods, 21 / np.array([17, 18, 19]))
    np.testing.assert_allclose(lines["observed"].get_xdata(), 21 / np.arange(1, 17))


def test_a_flood_that_overtopped_the_gauge_counts_as_passing_the_historical_level():
    record = np.append(np.linspace(50, 140, 19) + np.sin(np.arange(19)), 320)
    history = be.History(80, 300, [400])
    fit = quick(record, maxima=True, right_censored=record == 320, history=history)
    lines, p300 = drawn(plots.return_levels(fit)), 2 / 100
    np.testing.assert_allclose(1 / lines["history"].get_xdata(), p300 / 3)
    np.testing.assert_allclose(lines["at least this"].get_xydata(), [[3 / (2 * p300), 320]])
    np.testing.assert_allclose(1 / lines["observed"].get_xdata()[0], p300 + (1 - p300) / 20)


def test_suspended_units_move_the_plotting_positions():
    rng = np.random.default_rng(1)
    life, suspension = rng.weibull(2, 4000), rng.uniform(0, 0.8, 4000)
    y = np.minimum(life, suspension)
    fit = quick(y, tail="lower", right_censored=suspension < life, threshold=0.6, draws=100)
    rarity, hours = drawn(plots.risk_curve(fit))["observed"].get_data()
    np.testing.assert_allclose(1 / rarity, stats.weibull_min(2).cdf(hours), atol=0.02)


@pytest.mark.parametrize("option", ["threshold", "truncated_at"])
def test_the_checks_allow_for_maxima_that_are_not_fitted(option):
    y = np.random.default_rng(2).gumbel(100, 30, 1500)
    fit = quick(y if option == "threshold" else y[y > 110], maxima=True, draws=200, **{option: 110})
    predicted, observed = drawn(plots.quantiles(fit))["observed"].get_data()
    assert np.median(np.abs(predicted - observed)[observed < 200]) < 2
    lines = drawn(plots.return_levels(fit))
    period, level = lines["observed"].get_data()
    curve_periods, curve = lines["return level"].get_data()
    on_curve = np.interp(np.log(period), np.log(curve_periods), curve)
    assert np.median(np.abs(on_curve - level)[level < 200]) < 3


def test_the_covariate_plot_grows_with_the_scaling():
    fit = saved("scaling")
    lines = drawn(plots.covariate(fit))
    years, var = next(line for name, line in lines.items() if "band" in name).get_data()
    (effect,) = fit.to_dict()["covariates"]["effects"]
    slope = np.log(var[-1] / var[0]) / (years[-1] - years[0])
    assert slope == pytest.approx(effect["median"], abs=0.01) and "at least this" in lines
