"""The model that a user gets: how it prints, and that plain PyMC can sample it."""

import numpy as np
import pytest
from scipy import stats
from support import assert_quantiles, draws_of, losses, quick, with_tail

import bayes_evt as be
from bayes_evt import priors

pytestmark = pytest.mark.slow


def lines_of(model):
    return [" ".join(line.split()) for line in model.str_repr().splitlines()]


def test_it_prints_as_two_priors_and_an_observed_gpd():
    assert lines_of(be.build_model(losses())) == [
        "gamma ~ FromBody(-1, 1)",
        "g_s ~ Reciprocal(gamma)",
        "excess ~ GenPareto(gamma, g_s)",
    ]
    model = be.load_model().replace(gamma=priors.TruncatedNormal(0.1, 0.4))
    assert (
        lines_of(be.build_model(losses(), model))[0] == "gamma ~ TruncatedNormal(0.1, 0.4, -1, 1)"
    )


@pytest.mark.parametrize("k", [5, 10_000])
def test_pm_sample_has_no_divergence_and_finds_the_posterior(k):
    import arviz as az
    import pymc as pm

    y = with_tail(stats.genpareto(-0.2).rvs(k, random_state=0))
    with be.build_model(y, threshold=0):
        trace = pm.sample(chains=2, cores=1, random_seed=0, progressbar=False)
    assert not trace.sample_stats["diverging"].any()
    exact = quick(y, threshold=0, draws=50_000)
    for name in ("gamma", "g_s"):
        draws = trace.posterior[name].to_numpy()
        assert_quantiles(draws, [np.median(draws_of(exact, name))], az.ess(draws), [0.5])


def test_proper_priors_can_be_drawn_from():
    import pymc as pm

    model = be.load_model().replace(gamma=priors.ScaledBeta(3, 2), g_s=priors.LogNormal(3, 0.5))
    built = be.build_model(losses(), model)
    gamma, g_s = pm.draw([built["gamma"], built["g_s"]], 300, random_seed=0, mode="FAST_COMPILE")
    assert stats.kstest(gamma, stats.beta(3, 2, -1, 2).cdf).pvalue > 0.001
    assert stats.kstest(g_s, stats.lognorm(0.5, scale=3).cdf).pvalue > 0.001
