"""The parameters that each kind of data adds to gamma and g_s, against their posteriors."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import assert_quantiles, draws_of, losses, quick

import bayes_evt as be
from bayes_evt._api.fit_result import posterior_of
from bayes_evt._sampling.posterior import refit

RAIN, N, PROBS = be.demo_data(daily=True), 40_000, (0.05, 0.5, 0.95)


def tail_mean(fit, sign=1):
    return fit.threshold + sign * stats.genpareto.mean(
        draws_of(fit, "gamma"), 0, draws_of(fit, "g_s")
    )


@pytest.mark.parametrize(
    ("y", "options"), [(losses(20), {}), (RAIN, {"decluster": "48h", "threshold": 40})]
)
def test_the_tails_share_is_beta(y, options):
    fit = quick(y, draws=N, chains=1, **options)
    assert_quantiles(draws_of(fit, "zeta"), stats.beta.ppf(PROBS, fit.k + 1, fit.m - fit.k), N)


@pytest.mark.parametrize("draw_zeta", [True, False])
@pytest.mark.parametrize("count", [5, 18, 19])
def test_the_bodys_mean_is_normal_with_its_standard_error(count, draw_zeta):
    model, body = be.load_model().replace(draw_zeta=draw_zeta), np.sort(losses(20))[:-count]
    fit = quick(losses(20), model=model, threshold=be.Threshold(count=count), draws=N, chains=1)
    zeta = draws_of(fit, "zeta") if draw_zeta else count / 20
    body_mean = (draws_of(fit, "mu") - zeta * tail_mean(fit)) / (1 - zeta)
    if body.size == 1:
        np.testing.assert_allclose(body_mean, body[0], rtol=1e-5)
    else:
        assert_quantiles(body_mean, stats.norm.ppf(PROBS, body.mean(), stats.sem(body)), N)


@pytest.mark.parametrize("decluster", [None, "48h"])
def test_rho_is_measured_from_the_drawn_mean(decluster):
    fit = quick(RAIN, decluster=decluster)
    risk = fit.risk(0.001).squeeze("alpha")
    np.testing.assert_allclose(risk["rho"], 0.001 * (risk["CVaR"] - fit.idata.posterior["mu"]))


@pytest.mark.parametrize("sign", [1, -1])
def test_the_mean_and_rate_of_cluster_maxima(sign):
    fit = quick(sign * RAIN, decluster="48h", tail="upper" if sign > 0 else "lower")
    np.testing.assert_allclose(draws_of(fit, "mu"), tail_mean(fit, sign))
    at_threshold = fit.return_period(fit.threshold).to_numpy().ravel()
    np.testing.assert_allclose(at_threshold, 1 / (365.25 * draws_of(fit, "zeta")))
    short = fit.threshold - sign
    assert fit.exceedance_probability(short) == 1
    with pytest.raises(be.InputError, match="counted only beyond the threshold"):
        fit.return_period(short)


@pytest.mark.parametrize("model", ["default", "flat"])
def test_further_clusters_take_their_time(model):
    posterior = posterior_of(quick(-RAIN, decluster="48h", tail="lower", model=model))
    data, truth = posterior.data, posterior.distribution.pick(0)
    futures = [data.extended(np.tile(data.peaks, 3), None, truth, seed) for seed in range(200)]
    waits, rate = (
        np.array([f.k / f.rate - data.m for f in futures]),
        truth.rate_beyond(data.threshold),
    )
    reference = stats.nbinom(3 * data.k, rate, loc=3 * data.k)
    assert waits.mean() == pytest.approx(reference.mean(), abs=4 * reference.std() / 200**0.5)
    future = refit(futures[0], posterior.model, 0)
    rates = future.distribution.rate_beyond(data.threshold)
    assert (future.sign, rates.mean()) == (-1, pytest.approx(futures[0].rate, rel=0.01))
    spread = 1 / np.sqrt(4 * data.k) if model == "default" else 0
    assert rates.std() / rates.mean() == pytest.approx(spread, rel=0.1, abs=1e-12)


def test_declustering_needs_dates_and_two_clusters():
    y = pd.Series(np.arange(20.0), pd.date_range("2020", periods=20))
    with pytest.raises(be.InputError, match="needs dates"):
        quick(y.to_numpy(), decluster="1d")
    with pytest.raises(be.InputError, match="leaves one cluster"):
        quick(y, decluster="1d")
    assert (
        be.fit_many(y.rename_axis("time").to_xarray(), decluster="1d")["status"]
        == "few_exceedances"
    )
    y.iloc[0] = 30
    assert quick(y, decluster="1d").k == 2


def test_a_baseline_that_does_not_exist_says_why():
    for y, options, k, cause in (
        (np.arange(12.0), {}, 1, "leaves 1"),
        ([*np.arange(-10.0, 0), 1e-20, 1], {"threshold": 0}, 2, "gamma reaches 1"),
    ):
        summary = quick(y, **options).to_dict()
        threshold = options.get("threshold", 10)
        assert summary["baseline"] == {
            "k": k,
            "threshold": threshold,
            "gamma": None,
            "g_s": None,
            "blind": False,
        }
        assert cause in {w["code"]: w["message"] for w in summary["warnings"]}["no_baseline"]


def test_the_baselines_semideviation_counts_the_body():
    y = losses(2000)
    semideviation = np.maximum(y - y.mean(), 0).mean()
    assert quick(y).decide(1, "semideviation").pwme == pytest.approx(semideviation, rel=0.02)
