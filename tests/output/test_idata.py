import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats
from support import losses, quick

from bayes_evt._utils import limits

OLD = az.__version__.startswith("0.")


@pytest.mark.parametrize("kind", ["fit", "nuts_fit", "pooled"])
# Leaving out a tail's largest value moves its posterior far, and ArviZ may rightly say so.
@pytest.mark.filterwarnings("ignore:Estimated shape parameter of Pareto")
def test_arviz_takes_the_fit(request, kind):
    fit = request.getfixturevalue(kind)
    assert any(name.startswith("g_s") for name in az.summary(fit.idata).index)
    assert az.ess(fit.idata)["gamma"].min() > 400
    assert az.rhat(fit.idata)["g_s"].max() <= 1.01
    assert np.isfinite(az.loo(fit.idata).se)
    assert az.ess(fit.risk())["CVaR"].min() > 400
    assert az.rhat(fit.risk())["rho"].max() <= 1.01
    assert any(name.startswith("VaR") for name in az.summary(fit.risk()).index)
    az.plot_trace(fit.idata, var_names=["gamma", "g_s"])
    assert plt.gcf().axes[0].lines
    plt.close("all")


def test_the_pointwise_groups_match_scipy(fit):
    idata = fit.to_idata()
    gamma, g_s = (idata.posterior[name].to_numpy()[..., None] for name in ("gamma", "g_s"))
    gpd = stats.genpareto(gamma, scale=g_s)
    observed = idata.observed_data["excess"].to_numpy()
    np.testing.assert_allclose(observed, fit.exceedances - fit.threshold)
    # Each term has the rate of its exceedance, and of a whole number of non-exceedances.
    zeta = idata.posterior["zeta"].to_numpy()[..., None]
    of_rate = idata.log_likelihood["excess"].to_numpy() - gpd.logpdf(observed)
    waits = (of_rate - np.log(zeta)) / np.log1p(-zeta)
    np.testing.assert_allclose(waits, np.broadcast_to(waits[0, 0].round(), waits.shape), atol=1e-6)
    assert waits[0, 0].round().sum() == fit.m - fit.k
    uniform = gpd.cdf(idata.posterior_predictive["excess"]).ravel()
    assert stats.kstest(uniform, "uniform").pvalue > 0.001
    assert np.ptp(idata.log_prior["g_s"].to_numpy() + np.log(g_s[..., 0])) < 1e-9


def test_arviz_draws_the_predictive_check(fit):
    (az.plot_ppc if OLD else az.plot_ppc_dist)(
        fit.to_idata(), **{"num_pp_samples" if OLD else "num_samples": 5}
    )
    assert len(plt.gcf().axes[0].lines) > 5
    plt.close("all")


@pytest.mark.skipif(OLD, reason="power-scaling came with ArviZ 1")
def test_power_scaling_works(nuts_fit):
    vague, default = (
        az.psense_summary(fit.to_idata(), var_names=["gamma", "g_s"])
        for fit in (quick(losses(), model="tapered"), nuts_fit)
    )
    assert (vague["likelihood"] > vague["prior"]).all()
    assert default.loc["gamma", "prior"] > vague.loc["gamma", "prior"]


def test_pointwise_groups_stay_small_on_large_data(monkeypatch):
    monkeypatch.setattr(limits, "POINTWISE_CELLS", 100_000)
    fit = quick(losses(3000))
    assert fit.idata.posterior["gamma"].size == 4000
    assert not hasattr(fit.idata, "log_likelihood")
    thinned = fit.to_idata(["log_likelihood"])
    assert 50_000 < thinned.log_likelihood["excess"].size <= 100_000
    assert thinned.posterior["gamma"].shape == thinned.log_likelihood["excess"].shape[:2]
