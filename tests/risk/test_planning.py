"""Sample size planning: what further data would do to the interval and the verdict."""

import numpy as np
import pytest
from support import DISTRIBUTIONS, losses, proportion_tolerance, quick

import bayes_evt as be


def width(fit):
    row = fit.summary().loc[("CVaR", 0.01)]
    return row["upper"] - row["lower"]


def test_more_data_narrow_the_interval_and_decide_the_verdict(fit):
    steps = []
    table = fit.plan([60, 2000], limit=35, runs=60, progress=lambda *step: steps.append(step))
    assert table.index.tolist() == [0, 60, 2000]
    assert table.loc[0, "width"] == pytest.approx(width(fit))
    assert table["width"].is_monotonic_decreasing
    assert table.loc[0, "prob_decided"] == 0
    assert table.loc[2000, "prob_decided"] > 0.5
    np.testing.assert_allclose(table["prob_decided"], table["prob_within"] + table["prob_exceeds"])
    assert steps[-1] == (60, 60)
    assert table.equals(fit.plan([60, 2000], limit=35, runs=60))


@pytest.mark.slow
def test_predicted_widths_match_what_further_samples_give():
    inside, ratios = [], []
    for seed, y in enumerate(DISTRIBUTIONS["Exponential"].rvs((60, 150), random_state=0)):
        row, real = quick(y[:50]).plan(100, runs=30, seed=seed).loc[100], width(quick(y))
        inside.append(row["width_lower"] <= real <= row["width_upper"])
        ratios.append(real / row["width"])
    assert np.mean(inside) >= 0.8 - proportion_tolerance(0.8, 60)
    assert abs(np.mean(np.log(ratios))) < 4 * np.std(np.log(ratios)) / 60**0.5


def test_lower_tails_and_declustered_fits_can_be_planned(fit):
    mirror = quick(-losses(), tail="lower").plan(50, limit=-35, runs=5)
    np.testing.assert_allclose(mirror, fit.plan(50, limit=35, runs=5))
    declustered = quick(be.demo_data(daily=True), decluster="48h").plan(1000, runs=20)
    assert declustered["width"].is_monotonic_decreasing
