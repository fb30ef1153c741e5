"""Realistically flawed records give the true return level, and no false warnings."""

from collections import Counter

import numpy as np
import pytest
from scipy import stats
from simulated_records import KINDS, capped_claims, noise, rising_peaks, rough_winters
from support import codes, losses, proportion_tolerance, quick

import bayes_evt as be

RUNS = 40


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in KINDS if name != "no winter"])
def test_the_interval_holds_the_truth(name):
    kind, rng, covered, false_warnings = KINDS[name], np.random.default_rng(0), [], Counter()
    for seed in range(RUNS):
        fit = quick(kind.make(rng), draws=250, seed=seed, **kind.options)
        lower, upper = np.quantile(fit.return_level(kind.period), [0.05, 0.95])
        covered.append(lower <= kind.truth <= upper)
        false_warnings.update(codes(fit) - kind.faults - {"no_mean"})
    assert np.mean(covered) >= 0.9 - proportion_tolerance(0.9, RUNS)
    assert false_warnings.total() / RUNS <= 0.05 + proportion_tolerance(0.05, RUNS), false_warnings


def messages(fit):
    return {notice.code: notice.message for notice in fit.warnings}


def test_thin_winters_are_weighted_and_absent_ones_are_named(tmp_path):
    rng = np.random.default_rng(0)
    thin = rough_winters(rng, 5)
    fit = quick(thin)
    assert "December to February was observed only 25%" in messages(fit)["seasons_weighed"]
    rate = 90.25 * np.exp(-fit.threshold / 2) + 275 * np.exp(-fit.threshold)
    assert fit.to_dict()["exceedances_per_year"] == pytest.approx(rate, rel=4 / np.sqrt(fit.k / 2))
    assert fit.idata.posterior["mu"].median() == pytest.approx(1 + 90.25 / 365.25, abs=0.1)
    fit.save(tmp_path / "fit.nc")
    assert be.load(tmp_path / "fit.nc").to_dict(return_period=1) == fit.to_dict(return_period=1)
    assert "December to February" in messages(quick(thin, model="paper"))["seasonal_gaps"]
    assert "February was never observed" in messages(quick(rough_winters(rng, 0)))["seasonal_gaps"]


def test_a_thin_season_like_the_others_changes_nothing():
    rng, flagged = np.random.default_rng(0), []
    for _ in range(RUNS):
        y = noise(rng, 12)
        fit = quick(y[~y.index.month.isin([6, 7]) | (y.index.year < 1995)], draws=50)
        flagged.append(bool(codes(fit) & {"seasons_weighed", "seasonal_gaps"}))
    assert np.mean(flagged) <= 0.1 + proportion_tolerance(0.1, RUNS)  # two tests at 0.05


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("threshold", [None, 16, 16.2, 16.9, be.Threshold(quantile=0.962)])
def test_a_threshold_goes_between_rounded_values(threshold, sign):
    y = sign * np.random.default_rng(1).exponential(5, 18_000).round()
    signed_threshold = sign * threshold if isinstance(threshold, int | float) else threshold
    fit = quick(y, threshold=signed_threshold, tail="upper" if sign > 0 else "lower")
    assert (fit.threshold, fit.warnings) == (sign * 16.5, [])
    assert abs(fit.to_dict()["parameters"]["gamma"]["median"]) < 3 / np.sqrt(fit.k)
    assert "between two of their steps of 1" in " ".join(repr(fit).split())


def test_the_papers_set_up_and_finely_rounded_values_keep_their_threshold():
    y = np.random.default_rng(1).exponential(5, 18_000)
    assert quick(y.round(), model="flat", threshold=16).threshold == 16
    assert quick(y.round(), model="paper").threshold % 1 == 0
    assert (
        quick(y.round(), threshold=16).to_dict()["baseline"]["gamma"]
        == be.pwme(y.round(), threshold=16).gamma
    )
    assert quick(y.round(2), threshold=16).threshold == 16
    inches = (y / 2.54).round() * 2.54
    assert quick(inches.round(1), threshold=15.5).threshold == pytest.approx(6.5 * 2.54, abs=0.1)


@pytest.mark.slow
def test_the_predictive_check_of_rounded_values_keeps_its_rate():
    rng = np.random.default_rng(0)
    fits = (quick(rng.exponential(3, 3000).round(), draws=100, seed=seed) for seed in range(60))
    failed = np.mean([fit.predictive_check["p_value"] <= 0.05 for fit in fits])
    assert failed <= 0.05 + proportion_tolerance(0.05, 60)


def test_a_threshold_at_which_clusters_merge_warns_and_is_never_chosen():
    y = noise(np.random.default_rng(0), 5, "h")
    assert "events_merge" in codes(quick(y, threshold=3, decluster="24h"))
    fit = quick(y, decluster="24h")
    assert fit.k > 0.8 * (y > fit.threshold).sum() > 150
    assert quick(y[: 24 * 90], decluster="48h").k >= 10  # some merging, not a handful of clusters


@pytest.mark.slow
def test_several_caps_and_a_short_trend_are_found():
    rng = np.random.default_rng(0)
    for make, code, least in (
        (capped_claims, "ties_at_maximum", 0.8),
        (rising_peaks, "trend", 0.5),
    ):
        assert np.mean([code in codes(quick(make(rng), draws=50)) for _ in range(100)]) >= least
    assert "at 400" in messages(quick(capped_claims(rng)))["ties_at_maximum"]


@pytest.mark.slow
def test_rounding_is_no_cap_and_dependence_is_no_trend():
    rng = np.random.default_rng(0)
    for make, code in (
        (lambda: (100 * stats.pareto(2.5).rvs(1000, random_state=rng)).round(), "ties_at_maximum"),
        (lambda: np.convolve(losses(103, rng), [1, 1, 1, 1], "valid"), "trend"),
    ):
        share = np.mean([code in codes(quick(make(), draws=50)) for _ in range(150)])
        assert share <= 0.05 + proportion_tolerance(0.05, 150)
