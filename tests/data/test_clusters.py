"""The extremal index, the likelihood weight for clusters, and automatic declustering."""

import json

import numpy as np
import pandas as pd
import pytest
from distributions import Dependent
from simulated_records import rough_winters
from support import (
    SAMPLERS,
    assert_quantiles,
    codes,
    draws_of,
    losses,
    min_ess,
    proportion_tolerance,
    quick,
    reference,
)

import bayes_evt as be
from bayes_evt._data import clustering


def storms(length, seed=0, step="h"):
    """Each independent value lasts so many steps, so the extremal index is one over that."""
    y = np.repeat(losses(1500, seed), length) + np.tile(np.arange(length) * 1e-6, 1500)
    return pd.Series(y, pd.date_range("2000", periods=y.size, freq=step))


@pytest.mark.parametrize(("run", "decluster"), [(1, None), (1, "12h"), (6, "3D")])
def test_the_index_matches_exdex_and_revdbayes(run, decluster):
    case = json.loads(reference("expected_models.json").read_text())[
        f"extremal_index_newlyn_K{run}"
    ]
    y, expected = pd.read_csv(reference("newlyn.csv"))["surge_m"], case["figures"]
    above = np.flatnonzero(y > expected["u"])
    terms = expected["N0"], 2 * expected["N1"], expected["sum_qs"]
    assert clustering.k_gaps(above, y.size, run) == pytest.approx(terms)
    assert clustering.intervals_estimator(above) == pytest.approx(expected["exi_intervals"])
    y.index = pd.date_range("1971", periods=y.size, freq="12h")
    draws = quick(y, threshold=expected["u"], decluster=decluster, draws=5000).extremal_index
    assert draws.attrs["K"] == run
    assert_quantiles(
        draws.to_numpy(), expected["posterior"].values(), 1 / (1 / 20_000 + 1 / 100_000)
    )


@pytest.mark.parametrize("length", [1, 4])
def test_the_index_finds_a_known_truth(length):
    draws = quick(storms(length), threshold=be.Threshold(quantile=0.97)).extremal_index
    assert abs(float(draws.median()) - 1 / length) < 4 * float(draws.std())


def test_sorted_values_have_no_index_and_are_not_widened():
    fit = quick(np.sort(storms(4)))
    assert fit.to_dict()["effective_k"] is fit.to_dict()["extremal_index"] is None
    with pytest.raises(be.InputError, match="order of size"):
        _ = fit.extremal_index


def test_repeating_each_value_adds_no_certainty():
    once, often = (quick(storms(n), threshold=20) for n in (1, 6))
    for name in ("gamma", "zeta"):
        assert draws_of(often, name).std() > 0.9 * draws_of(once, name).std()
    assert "widened" in next(n.message for n in often.warnings if n.code == "clustered")
    assert quick(storms(6), model="flat").to_dict()["effective_k"] is None


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_both_samplers_widen_alike(sampler):
    fit, exact = be.fit(storms(6), sampler=sampler), quick(storms(6), draws=25_000, seed=1)
    points = np.quantile(draws_of(exact, "gamma"), [0.05, 0.5, 0.95])
    assert_quantiles(draws_of(fit, "gamma"), points, min_ess(fit))


@pytest.mark.slow
def test_var_is_covered_under_strong_dependence_and_independent_data_are_left_alone():
    rng, covered, widened = np.random.default_rng(0), [], []
    for seed in range(200):
        var = quick(Dependent(0.9).rvs(99, rng), draws=250, seed=seed).risk()["VaR"]
        covered.append(0.05 < float((var < np.log(100)).mean()) < 0.95)
        widened.append(
            quick(rng.exponential(size=99), draws=4)._posterior.data.likelihood_weight < 1
        )
    assert np.mean(covered) > 0.9 - proportion_tolerance(0.9, 200)
    assert np.mean(widened) < 0.01 + proportion_tolerance(0.01, 200)


def test_the_chosen_run_length_joins_a_storms_two_bursts():
    rng = np.random.default_rng(0)
    y = pd.Series(rng.random(40_000), pd.date_range("2000", periods=40_000, freq="h"))
    starts = 40 * np.sort(rng.choice(999, 120, replace=False))
    y.iloc[(starts[:, None] + [0, 1, 2, 7, 8]).ravel()] = np.repeat(losses(120), 5)
    fit = quick(y, threshold=2, decluster="auto")
    declustering = fit.to_dict()["decluster"]
    assert declustering["chosen"]
    assert declustering["hours"] >= 5
    assert 0.8 * 120 < fit.k <= 120
    assert "was chosen from the data" in " ".join(repr(fit).split())
    assert fit.risk().equals(quick(y, threshold=2, decluster=f"{declustering['hours']}h").risk())


def test_independent_exceedances_each_form_a_cluster():
    assert quick(storms(1), decluster="auto").k == quick(storms(1)).k
    assert "clustered" not in codes(quick(storms(1)))


def test_a_rough_season_that_was_seldom_seen_is_no_cluster():
    rng = np.random.default_rng(0)
    fits = [quick(rough_winters(rng, 5), draws=4) for _ in range(40)]
    assert sum(fit._posterior.data.likelihood_weight < 1 for fit in fits) <= 2
