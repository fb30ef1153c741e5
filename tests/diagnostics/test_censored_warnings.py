"""Warnings for censored values and historical periods: right advice, and no false alarm."""

import numpy as np
import pytest
from scipy import stats
from support import codes, quick

import bayes_evt as be
from bayes_evt._diagnostics.predictive_check import randomised_survivals

LIVES = 1000 * np.random.default_rng(0).weibull(2, 150)
FLOODS = np.random.default_rng(0).permutation(
    stats.gumbel_r(100, 30).ppf(np.linspace(0.01, 0.99, 60))
)


def messages(y, **options):
    return {notice.code: notice.message for notice in quick(y, draws=250, **options).warnings}


def test_censored_on_a_lower_tail_says_what_it_assumed():
    hours, suspended = np.minimum(LIVES, 600), LIVES > 600
    assert suspended.mean() > 0.6
    assert messages(hours, tail="lower", right_censored=suspended) == {}
    floored, flags = np.maximum(LIVES, 150), LIVES < 150
    message = messages(floored, tail="lower", censored=flags)["censoring_side"]
    assert "at most the recorded one" in message and "--right-censored" in message
    assert "censoring_side" not in messages(floored, tail="lower", left_censored=flags)


def test_a_life_test_in_order_has_no_stale_values_and_no_trend():
    lives = LIVES[np.argsort(LIVES > 600, kind="stable")]
    assert messages(np.minimum(lives, 600), tail="lower", right_censored=lives > 600) == {}


@pytest.mark.parametrize(("sign", "side"), [(1, "right"), (-1, "left")])
def test_capped_maxima_are_censored_on_the_harmful_side(sign, side):
    y, options = sign * np.minimum(FLOODS, 160), {"tail": "upper" if sign > 0 else "lower"}
    assert f"--{side}-censored" in messages(y, maxima=True, **options)["ties_at_maximum"]
    assert messages(y, maxima=True, **options, **{f"{side}_censored": FLOODS > 160}) == {}


def test_dry_years_are_no_cap_and_suit_a_fit_of_maxima():
    y = np.where(FLOODS < 85, 0, FLOODS)
    assert messages(y, maxima=True) == {}
    assert "looks_like_maxima" in messages(y, per_year=1)


def test_a_rising_cap_is_no_trend_but_growth_under_it_is():
    y, caps = np.random.default_rng(0).lognormal(size=2000), np.linspace(3, 15, 2000)
    assert "trend" not in messages(np.minimum(y, caps), right_censored=y > caps)
    y = y * np.linspace(1, 2, 2000)
    assert "trend" in messages(np.minimum(y, caps), right_censored=y > caps)


def test_imputed_values_make_the_transforms_uniform():
    y = stats.gumbel_r(100, 30).ppf(np.linspace(0.002, 0.998, 300))
    y, limits = np.random.default_rng(0).permutation(y), np.resize([90.0, 130.0], 300)
    fit = quick(np.maximum(y, limits), maxima=True, left_censored=y < limits, draws=100)
    rows, survival = randomised_survivals(fit._posterior, 50, np.random.default_rng(0))
    assert rows.size > 200
    assert np.nanmean(survival) == pytest.approx(0.5, abs=0.03)
    assert "poor_fit" not in codes(fit)


def test_each_historical_period_is_compared_with_the_record():
    sound = be.History(100, 220, [230, (225, 260)])
    assert "history_conflict" not in messages(FLOODS, maxima=True, history=[sound])
    message = messages(FLOODS, maxima=True, history=[sound, be.History(300, 140)])
    assert "The level 140 was exceeded 0 times" in message["history_conflict"]


def test_intervals_that_straddle_the_level_are_no_conflict():
    straddling = be.History(30, 240, [(100, 250)] * 12)
    assert "history_conflict" not in messages(FLOODS, maxima=True, history=straddling)
    beyond = be.History(30, 240, [(241, 250)] * 12)
    assert "history_conflict" in messages(FLOODS, maxima=True, history=beyond)


@pytest.mark.slow
def test_a_fixed_cap_and_deductible_leave_no_trend_in_the_residuals():
    rng = np.random.default_rng(1)
    years = np.sort(rng.integers(2005, 2025, 1500))
    y = 1000 * rng.pareto(3, 1500) * 1.05 ** (years - 2005)
    y, years = y[y > 100], years[y > 100]
    options = {"scaling": "year", "covariates": {"year": years}, "draws": 200, "chains": 2}
    fit = be.fit(np.minimum(y, 4000), right_censored=y > 4000, truncated_at=100, **options)
    assert not codes(fit) & {"trend", "scale_changes", "poor_fit"}
