"""Each warning is raised by the problem that it names, and seldom by clean data."""

import numpy as np
import pytest
from scipy import signal, stats
from support import (
    CONSTRUCTED,
    DISTRIBUTIONS,
    codes,
    losses,
    proportion_tolerance,
    quick,
    with_tail,
)

import bayes_evt as be
from bayes_evt._diagnostics.tail_and_prior import (
    _RECIPROCAL,
    _WIDE_UNIFORM,
    _infinite_mean_probability_on_mesh,
    infinite_mean_probabilities,
)
from bayes_evt._sampling import mesh
from bayes_evt._sampling.log_posterior import LogPosterior

ASSUMPTIONS = {"ties_at_maximum", "coarse_rounding", "clustered", "trend", "poor_fit"}
NOISE = np.random.default_rng(0).normal(size=1000)


@pytest.mark.parametrize(
    ("y", "code", "remedy"),
    [
        (CONSTRUCTED, "few_exceedances", "prior decides"),
        (stats.cauchy.rvs(size=1000, random_state=0), "no_mean", "Prefer VaR"),
        (np.minimum(losses(200), 18), "ties_at_maximum", "policy limit"),
        (np.round(losses(500) / 3) * 3, "coarse_rounding", "unrounded"),
        (signal.lfilter([1], [1, -0.9], NOISE), "clustered", "--decluster"),
        (losses(500) * np.linspace(1, 2, 500), "trend", "--location COLUMN"),
        (np.append(losses(), -9999), "missing_code", "--missing=-9999"),
        (np.append(losses(), [999999999] * 2), "missing_code", "--missing=999999999"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_problem_gets_its_warning_and_its_remedy(y, code, remedy):
    assert remedy in {notice.code: notice.message for notice in quick(y).warnings}[code]


def test_too_few_draws_are_poor_convergence(nuts_fit):
    assert "poor_convergence" in codes(be.fit(losses(), draws=20)) - codes(nuts_fit)


def test_risk_measures_beyond_the_data_or_the_tail_warn(fit):
    for alpha, code in ((1e-5, "far_extrapolation"), (0.4, "alpha_in_body")):
        with pytest.warns(UserWarning, match=code):
            fit.risk(alpha)
        assert code in [notice["code"] for notice in fit.to_dict(alpha)["warnings"]]
    assert fit.to_dict(0.01)["warnings"] == []


def test_the_probability_of_an_infinite_mean_matches_quadrature():
    excess = stats.genpareto(0.7).rvs(15, random_state=0)
    gamma, g_s = np.arange(-0.995, 3, 0.01)[:, None], np.geomspace(1e-3, 1e3, 800)
    mass = np.exp(sum(stats.genpareto.logpdf(e, gamma, scale=g_s) for e in excess)).sum(axis=1)
    probability = infinite_mean_probabilities(
        [quick(with_tail(excess), threshold=0)._posterior.data]
    )[0]
    assert probability == pytest.approx(mass[200:].sum() / mass.sum(), abs=0.02)


@pytest.mark.slow
def test_clean_data_seldom_warn_and_pass_the_predictive_check_at_its_nominal_rate():
    rng = np.random.default_rng(0)
    fits = [
        quick(distribution.rvs(m, random_state=rng), draws=250, seed=seed)
        for distribution in DISTRIBUTIONS.values()
        for m in (20, 50, 99)
        for seed in range(30)
    ]
    assert np.mean([bool(codes(fit) & ASSUMPTIONS) for fit in fits]) < 0.05
    p_values = np.array([fit.predictive_check["p_value"] for fit in fits if fit.k >= 10])
    for significance in (0.05, 0.2):
        assert np.mean(p_values <= significance) == pytest.approx(
            significance, abs=proportion_tolerance(significance, len(p_values))
        )


@pytest.mark.parametrize("seed", range(5))
def test_two_far_apart_clusters_fail_the_predictive_check(seed):
    rng = np.random.default_rng(seed)
    excess = np.append(rng.normal(2, 0.1, 10), rng.normal(20, 0.3, 10))
    assert "poor_fit" in codes(quick(rng.permutation(with_tail(excess)), threshold=0))


@pytest.mark.parametrize("m", [50, 1000])
def test_the_probability_of_an_infinite_mean_is_the_same_on_the_mesh_and_on_the_grid(m):
    data = quick(stats.pareto(1.2).rvs(m, random_state=0))._posterior.data
    (exact,) = infinite_mean_probabilities([data])
    assert 0.05 < exact < 0.95
    assert _infinite_mean_probability_on_mesh(
        LogPosterior(data, _WIDE_UNIFORM, _RECIPROCAL)
    ) == pytest.approx(exact, abs=0.01)


def test_the_mesh_is_soon_given_up_for_an_improper_posterior(monkeypatch):
    """With over a quarter of the maxima tied at the minimum, the wide posterior is unbounded."""
    rows, evaluate = [], mesh._evaluate
    fit = quick(np.append(np.full(16, 10.0), losses(44)), maxima=True)
    monkeypatch.setattr(mesh, "_evaluate", lambda d, at: rows.append(len(at)) or evaluate(d, at))
    assert "no_mean" in codes(fit)
    assert 0 < max(rows) <= 100
