"""Comparison of options that were fitted independently or pooled."""

import numpy as np
import pytest
from scipy import stats
from support import CONSTRUCTED, SAMPLERS, losses, proportion_tolerance, quick

import bayes_evt as be


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_twins_with_one_seed_are_equally_likely_to_be_best(sampler):
    fits = {name: be.fit(losses(), sampler=sampler) for name in "ab"}
    assert be.compare(fits)["prob_best"].tolist() == pytest.approx(
        [0.5] * 2, abs=proportion_tolerance(0.5, 4e4)
    )
    difference = be.compare_pairs(fits).iloc[0]
    assert difference["lower"] < -1 < 1 < difference["upper"]


def test_chances_match_the_comparison_of_every_draw_with_every_other(fit):
    fits = {"a": fit, "b": quick(losses() + 1, draws=700)}
    a, b = (option.risk()["CVaR"].to_numpy().ravel() for option in fits.values())
    chance = stats.mannwhitneyu(b, a).statistic / (a.size * b.size)
    assert 0.5 < chance < 0.7
    table, pairs = be.compare(fits), be.compare_pairs(fits)
    assert table.loc["a", "prob_best"] == pytest.approx(
        chance, abs=proportion_tolerance(chance, 4e4)
    )
    assert pairs.loc[("a", "b"), "prob_better"] == table.loc["a", "prob_best"]
    assert table["pwme_best"].tolist() == [True, False]


@pytest.mark.parametrize("measure", ["VaR", "CVaR", "mean_semideviation"])
def test_for_a_lower_tail_the_higher_option_is_best(measure):
    fits = {shift: quick(shift - losses(), tail="lower") for shift in (0, 500, 100)}
    table = be.compare(fits, measure)
    assert table["prob_best"].sum() == pytest.approx(1)
    assert table.loc[500, "prob_best"] > 0.9
    assert table.index[table["pwme_best"]].tolist() == [500]


def test_the_pwme_makes_no_choice_where_it_does_not_exist(fit):
    assert not be.compare({"a": fit, "b": quick(CONSTRUCTED[:12])})["pwme_best"].any()


def test_a_pooled_fit_keeps_its_joint_draws(pooled):
    best = pooled.risk()["CVaR"].to_numpy().argmin(axis=2)
    shares = np.bincount(best.ravel(), minlength=len(pooled)) / best.size
    np.testing.assert_allclose(be.compare(pooled)["prob_best"], shares)


def test_unlike_options_are_refused(fit):
    for fits, cause in (
        ({"a": fit}, "at least 2"),
        ([fit, fit], "Give the options as"),
        ({"a": fit, "b": quick(losses(), tail="lower")}, "different tails"),
        ({unit: quick(losses(), units=unit) for unit in ("m", "ft")}, "different units"),
    ):
        with pytest.raises(be.InputError, match=cause):
            be.compare(fits)
