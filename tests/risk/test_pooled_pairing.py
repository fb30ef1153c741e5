"""Comparisons of options that are both pooled and paired."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import quick

import bayes_evt as be
from bayes_evt._risk.pooled_pairing import copula_correlation

COST = np.random.default_rng(0).exponential(100, 40)
WIDE = pd.DataFrame({"A": COST, "copy": COST, "close": 1.0001 * COST, "worse": 1.3 * COST})
RUNS = WIDE.rename_axis("trial").reset_index().melt("trial", var_name="design", value_name="cost")
SHUFFLED = RUNS.sample(frac=1, random_state=0)


@pytest.fixture(scope="module")
def by_trial():
    return be.fit_pooled(SHUFFLED, "cost", "design", pair_by="trial")


def test_identical_options_tie_and_a_multiple_is_surely_worse(by_trial):
    pairs = be.compare_pairs(by_trial)
    assert pairs.attrs["paired"] is True
    assert pairs.loc[("A", "copy"), ["prob_better", "lower", "upper"]].tolist() == [0.5, 0, 0]
    assert 0.1 < pairs.loc[("A", "close"), "prob_better"] < 0.9
    assert pairs.loc[("A", "worse"), "prob_better"] > 0.95
    assert pairs.loc[("A", "worse"), "ratio_median"] == pytest.approx(1 / 1.3, rel=0.05)


def test_each_option_keeps_its_marginal(by_trial):
    expected = by_trial.risk()["CVaR"].quantile([0.05, 0.5, 0.95], ["chain", "draw"])
    table = be.compare(by_trial)
    np.testing.assert_allclose(table[["lower", "median", "upper"]].T, expected[..., 0], rtol=0.01)


def test_some_of_the_groups_and_a_saved_fit_stay_paired(by_trial, tmp_path):
    two = be.compare({name: by_trial[name] for name in ("worse", "A")})
    assert two.attrs["paired"] and two.loc["A", "prob_best"] > 0.95
    by_trial.save(tmp_path / "pooled.nc")
    pd.testing.assert_frame_equal(be.compare(be.load(tmp_path / "pooled.nc")), be.compare(by_trial))


@pytest.mark.parametrize(
    "frame",
    [SHUFFLED.rename(columns={"trial": "seed"}), RUNS.drop(columns="trial")],
    ids=["by seed", "by order"],
)
def test_without_pair_by_it_warns_and_pairs_on_request(frame):
    pooled = be.fit_pooled(frame, "cost", "design")
    with pytest.warns(UserWarning, match="look_paired"):
        unpaired = be.compare_pairs(pooled)
    paired = be.compare_pairs(pooled, paired=True)
    assert not unpaired.attrs["paired"]
    chances = [table.loc[("A", "worse"), "prob_better"] for table in (unpaired, paired)]
    assert chances[0] < 0.9 and chances[1] > 0.95


def test_a_run_that_one_option_lacks_is_reported():
    pooled = be.fit_pooled(RUNS.drop(index=3), "cost", "design", pair_by="trial")
    with pytest.warns(UserWarning, match="Some options lack 1 of the 40 runs"):
        assert be.compare(pooled).loc["worse", "prob_best"] < 0.05


def test_a_group_is_not_paired_with_another_fit(by_trial):
    fits = {"pooled": by_trial["A"], "alone": quick(COST)}
    assert not be.compare(fits).attrs["paired"]
    with pytest.raises(be.InputError, match="cannot be paired with other fits"):
        be.compare(fits, paired=True)


@pytest.mark.parametrize(("of_draws", "of_runs", "expected"), [(0.6, 0, 0.6), (0.6, 0.5, 0.8)])
def test_the_copula_holds_both_correlations(of_draws, of_runs, expected):
    normal = stats.multivariate_normal(cov=[[1, of_draws], [of_draws, 1]])
    draws = np.exp(3 * normal.rvs(40_000, random_state=0).T)
    correlation = copula_correlation(list(draws), np.array([[1, of_runs], [of_runs, 1]]))
    assert correlation[0, 1] == pytest.approx(expected, abs=0.015)


def test_the_copula_is_repaired_and_takes_constant_draws():
    x = np.random.default_rng(0).standard_normal(4000)
    of_runs = np.corrcoef([x, -x, x, -x])
    correlation = copula_correlation([x, -x, -x, np.zeros(4000)], of_runs)
    np.testing.assert_allclose(np.diag(correlation), 1)
    assert np.linalg.eigvalsh(correlation).min() > 0
