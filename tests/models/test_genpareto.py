import numpy as np
import pytest
from scipy import stats
from support import assert_quantiles, codes, draws_of, losses, quick

import bayes_evt as be

SHAPES = np.array([[-1.5], [-1], [-0.5], [-1e-9], [0], [1e-9], [0.3], [1.5]])
UNCOMPILED = {"mode": "FAST_COMPILE"}


@pytest.mark.parametrize(
    ("ours", "theirs", "values"),
    [
        ("logp", "logpdf", [-1, 0, 0.5, 2, 3, 3.5, 6, 7, 50]),  # 2, 3 and 6 are end points
        ("logcdf", "logcdf", [-1, 0, 1e-9, 0.5, 2, 3, 6, 7, np.inf]),
        ("icdf", "ppf", [-0.1, 0, 1e-12, 0.5, 0.999, 1, 1.1]),
    ],
)
def test_it_agrees_with_scipy(ours, theirs, values):
    import pymc as pm

    with np.errstate(all="ignore"):
        actual = getattr(pm, ours)(be.GenPareto.dist(SHAPES, 3), np.array(values)).eval(
            **UNCOMPILED
        )
        expected = getattr(stats.genpareto, theirs)(values, SHAPES, scale=3)
    np.testing.assert_allclose(actual, expected, rtol=1e-9, atol=1e-15)


def test_its_gradient_is_smooth_through_zero_and_a_bad_scale_is_refused():
    import pymc as pm
    import pytensor.tensor as pt
    from pymc.logprob.utils import ParameterValueError

    slope = pt.grad(pm.logp(be.GenPareto.dist(gamma := pt.dscalar(), 2.0), 3.0), gamma)
    assert slope.eval({gamma: 0.0}, **UNCOMPILED) == pytest.approx(1.5**2 / 2 - 1.5)
    with np.errstate(all="ignore"), pytest.raises(ParameterValueError):
        pm.logp(be.GenPareto.dist(0.1, -1.0), 1.0).eval(**UNCOMPILED)


@pytest.mark.slow
def test_prior_and_posterior_predictive_draws_follow_the_gpd():
    import pymc as pm

    with pm.Model():
        gamma = pm.Uniform("gamma", -0.3, 0.3)
        be.GenPareto("excess", gamma=gamma, g_s=2.0, observed=np.ones(40))
        prior = pm.sample_prior_predictive(100, random_seed=0)
        trace = quick(losses(), draws=50, chains=2).to_idata(())
        posterior = pm.sample_posterior_predictive(trace, random_seed=0, progressbar=False)
    for shapes, drawn in (
        (prior.prior, prior.prior_predictive),
        (trace.posterior, posterior.posterior_predictive),
    ):
        chances = stats.genpareto.cdf(drawn["excess"], shapes["gamma"].values[..., None], scale=2)
        assert_quantiles(chances, [0.05, 0.5, 0.95], chances.size)


def external_draws(fit):
    return {name: draws_of(fit, name).reshape(4, -1) for name in ("gamma", "g_s")}


@pytest.mark.slow
def test_external_draws_answer_as_the_fit_that_made_them(fit, tmp_path):
    external_fit = be.from_draws(losses(), fit.idata, threshold=fit.threshold)
    points = np.quantile(fit.risk()["rho"], [0.05, 0.5, 0.95])
    assert_quantiles(external_fit.risk()["rho"].values, points, 2000)
    assert external_fit.summary()["pwme"].equals(
        quick(losses(), threshold=fit.threshold).summary()["pwme"]
    )
    assert external_fit.diagnostics["r_hat"] < 1.01
    assert "draws_conflict" not in codes(external_fit)
    external_fit = be.from_draws(losses(), external_draws(fit), fit.threshold)
    external_fit.save(tmp_path / "own.nc")
    assert be.load(tmp_path / "own.nc").to_dict() == external_fit.to_dict()
    page = external_fit.report(
        tmp_path / "own.html", plan=external_fit.plan(50, runs=5)
    ).read_text()
    assert "Your own model" in page
    assert "divergences not known" in page


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: {"gamma": d["gamma"]}, "no draws of g_s"),
        (lambda d: d | {"gamma": d["gamma"] + 0.6}, "CVaR is infinite"),
        (lambda d: d | {"g_s": d["g_s"] / 50}, "end before the largest"),
        (lambda d: d | {"g_s": -d["g_s"]}, "g_s <= 0"),
        (lambda d: d | {"g_s": d["g_s"][..., None]}, "one number for each"),
    ],
)
def test_draws_that_cannot_be_of_these_values_are_refused(fit, change, message):
    with pytest.raises(be.InputError, match=message):
        be.from_draws(losses(), change(external_draws(fit)), fit.threshold)


def test_another_threshold_or_other_units_are_noticed(fit):
    with pytest.raises(be.InputError, match="observed excess is not"):
        be.from_draws(losses(), fit.idata, fit.threshold - 0.5)
    assert "draws_conflict" in codes(
        be.from_draws(losses() / 10, external_draws(fit), fit.threshold / 10)
    )
