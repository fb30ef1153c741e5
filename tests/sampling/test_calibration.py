"""Both samplers against revdbayes, and by simulation-based calibration."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import (
    SAMPLERS,
    SERIES,
    assert_quantiles,
    assert_uniform_ranks,
    draws_of,
    expected,
    min_ess,
    reference,
    with_tail,
)

import bayes_evt as be


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("name", SERIES)
def test_flat_matches_revdbayes(name, sampler):
    case = expected(name)
    y = pd.read_csv(reference(name))[case["column"]]
    fit = be.fit(y, "flat", case["threshold"], sampler=sampler, draws=5000)
    assert (fit.m, fit.k) == (case["m"], case["k"])
    risk = fit.risk(case["alpha"])
    # Both sets of draws have Monte Carlo error, and revdbayes made 400,000.
    ess = 1 / (1 / min_ess(fit) + 1 / 400_000)
    for quantity, points in case["flat_posterior"].items():
        draws = risk[quantity].to_numpy() if quantity in risk else draws_of(fit, quantity)
        assert_quantiles(draws, points, ess, digits=4)


@pytest.mark.parametrize(("sampler", "runs", "thin"), [("direct", 1000, 1), ("nuts", 300, 10)])
@pytest.mark.slow
def test_simulation_based_calibration(sampler, runs, thin):
    """With the truth drawn from the prior, its rank among the posterior's draws is uniform."""
    model = be.load_model().replace(
        gamma=be.priors.TruncatedNormal(0.1, 0.3), g_s=be.priors.LogNormal(1, 0.5)
    )
    shapes = stats.truncnorm(-1.1 / 0.3, 0.9 / 0.3, 0.1, 0.3)
    rng, ranks = np.random.default_rng(0), []
    for seed in range(runs):
        gamma, g_s = shapes.rvs(random_state=rng), rng.lognormal(0, 0.5)
        excess = stats.genpareto.rvs(gamma, scale=g_s, size=10, random_state=rng)
        fit = be.fit(with_tail(excess), model, 0, "upper", sampler, 49 * thin, 1, seed)
        # In each array the truth comes first, and the draws follow.
        shape = np.append(gamma, fit._posterior.draws["gamma"][0, ::thin])
        scale = np.append(g_s, fit._posterior.draws["g_s"][0, ::thin])
        # The likelihood's rank would expose a sampler that ignored the data.
        likelihood = stats.genpareto.logpdf(excess[:, None], shape, scale=scale).sum(axis=0)
        ranks.append([np.sum(x[1:] < x[0]) for x in (shape, scale, likelihood)])
    assert_uniform_ranks(ranks)
