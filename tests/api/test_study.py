import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import DISTRIBUTIONS, proportion_tolerance

import bayes_evt as be
from bayes_evt._api import study, study_distributions, study_estimators

TRUE_RHO = [0.18, 0.04452429, 0.0460517, 0.05025448, 0.00495, 0.006]


@pytest.mark.parametrize(("name", "rho"), list(zip(DISTRIBUTIONS, TRUE_RHO, strict=True)))
def test_the_truths_are_exact(name, rho):
    distribution = study_distributions.PAPER_DISTRIBUTIONS[name]
    assert study_distributions.true_risk(distribution, 0.01)["rho"] == pytest.approx(rho, abs=5e-9)


def test_the_vectorised_pwme_is_the_public_one():
    samples = DISTRIBUTIONS["t(5)"].rvs((30, 47), random_state=0)
    risks = study_estimators.point_risks(samples, study_estimators.ESTIMATORS["pwme"], 0.01)
    np.testing.assert_allclose(risks, [(p.VaR, p.CVaR, p.rho) for p in map(be.pwme, samples)])


def test_scores_of_three_runs_with_known_values():
    runs = np.array([[2, 1, 4, 0.5], [0.4, 0.25, 0.5, 0.95], [np.nan] * 4])
    scores = study.scores(runs, 1.0, 0.9, pwme=np.array([3, 2.2, 1]))
    assert scores == pytest.approx(
        {"truth": 1, "coverage": 0.5, "false_safe": 0.5, "width": 1.625, "error": 0.8}
        | {"error_ratio": 0.5, "interval_score": 11.5 * np.log(2), "failed": 1 / 3}
        | {"spread": np.sqrt(4 * 2)}
    )


@pytest.mark.slow
def test_the_default_covers_the_truth_and_the_bootstrap_does_not():
    table = be.study(sizes=20, models="default", runs=200, resamples=50).xs("rho", level="measure")
    posterior, bootstrap = (table.xs(m, level="method")["coverage"] for m in ("default", "pwme"))
    assert posterior.min() >= 0.85 - proportion_tolerance(0.85, 200)
    assert posterior.mean() >= 0.88 - proportion_tolerance(0.88, 1200)
    assert bootstrap.mean() < 0.8


@pytest.mark.slow
def test_workers_and_other_cells_change_nothing():
    options = {"models": "paper", "runs": 20, "resamples": 10}
    alone = be.study(stats.lognorm(1), 30, **options)
    together = be.study(["norm", "lognorm(1)"], [20, 30], workers=2, **options)
    pd.testing.assert_frame_equal(alone, together.loc[alone.index])


@pytest.mark.parametrize(
    ("distribution", "cause"),
    [
        ("lognrom(1)", "Did you mean 'lognorm'"),
        ("lognorm", r"Write lognorm\(s\)"),
        ("norm(print(1))", "with numbers"),
        ("cauchy", "no finite mean"),
    ],
)
def test_bad_distributions(distribution, cause):
    with pytest.raises(be.InputError, match=cause):
        be.study(distribution)


def test_the_command_takes_a_users_distribution_and_model(cli, write, tmp_path):
    model = write("[gamma]\nprior = 'bounded'", "mine.toml")
    run = cli(
        *("study", "--law", "beta(2, 5)", "--model", model, "--size", 25, "--runs", 10),
        *("--workers", 1, "-o", tmp_path),
    )
    assert (run.code, "mine" in run.out) == (0, True)
    table = pd.read_csv(tmp_path / "coverage.csv")
    assert set(table["method"]) == {"mine", "pwme", "mle"}
    assert (tmp_path / "coverage.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_figure_1_matches_the_known_bias_of_the_typical_estimator(cli, tmp_path):
    cli("study", "figure1", "--runs", 400, "--posterior-runs", 1, "--workers", 1, "-o", tmp_path)
    table = pd.read_csv(tmp_path / "figure1.csv").set_index(["law", "method", "m"]).sort_index()
    assert len(table) == 6 * 3 * 80
    m = np.arange(20, 100)
    exact = (np.cumsum(1 / np.arange(1, 100))[m - 1] - 1) / m - 0.0460517  # E max - E mean, over m
    mean_error = table.loc[("Exponential", "empirical"), "mean_error"]
    assert (np.abs(mean_error - exact) < 4 * 1.3 / m / 400**0.5).all()
    assert (tmp_path / "figure1.png").read_bytes().startswith(b"\x89PNG")
