"""NUTS: its convergence, its agreement with the direct sampler, and the PyMC model itself."""

import numpy as np
import pytest
from scipy import stats
from support import CONSTRUCTED, DISTRIBUTIONS, assert_quantiles, draws_of, losses, min_ess, quick

import bayes_evt as be
from bayes_evt import priors
from bayes_evt._sampling.compiler import cache
from bayes_evt._sampling.log_posterior import LogPosterior


def assert_converged(fit):
    assert fit.diagnostics["divergences"] == 0
    assert fit.diagnostics["r_hat"] <= 1.01
    assert fit.diagnostics["ess_bulk"] >= 400


@pytest.mark.parametrize("m", [20, 99, 2000])
@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_default_settings_converge(name, m):
    assert_converged(be.fit(DISTRIBUTIONS[name].rvs(m, random_state=m)))


@pytest.mark.parametrize("name", [*DISTRIBUTIONS, "constructed"])
def test_default_settings_converge_with_two_exceedances(name):
    y = CONSTRUCTED if name == "constructed" else DISTRIBUTIONS[name].rvs(20, random_state=0)
    fit = be.fit(y, model="paper")
    assert fit.k == 2
    assert_converged(fit)


def test_one_compiled_model_serves_data_of_any_length(nuts_fit, monkeypatch):
    monkeypatch.setattr(cache, "_from_disk", lambda *_: pytest.fail("compiled or loaded again"))
    assert be.fit(losses(500)).k == 62


# Between them, these use each prior's formula.
PAIRS = [
    (priors.FromBody(), priors.Reciprocal()),  # whose formula includes Tapered's
    (priors.TruncatedNormal(0.1, 0.3), priors.LogNormal(1, 0.5)),
    (priors.ScaledBeta(3, 2), priors.Gamma(4, 0.5)),
    (priors.Between(0, 0.4), priors.OneIn(100, 30, 50)),
]


@pytest.mark.parametrize(("gamma", "g_s"), PAIRS, ids=lambda prior: prior._name)
def test_the_samplers_agree(gamma, g_s):
    model = be.load_model().replace(gamma=gamma, g_s=g_s)
    nuts_fit, exact = be.fit(losses(), model), quick(losses(), model=model, draws=50_000)
    assert_converged(nuts_fit)
    for name in ("gamma", "g_s", "mu"):
        points = np.quantile(draws_of(exact, name), [0.05, 0.5, 0.95])
        assert_quantiles(draws_of(nuts_fit, name), points, min_ess(nuts_fit))


@pytest.mark.parametrize(("gamma", "g_s"), PAIRS, ids=lambda prior: prior._name)
def test_the_direct_samplers_target_is_the_pymc_models_density(gamma, g_s):
    model = be.load_model().replace(gamma=gamma, g_s=g_s)
    built, data = be.build_model(losses(), model), quick(losses(), model=model)._posterior.data
    (scale,) = built.replace_rvs_by_values([built["g_s"]])
    evaluate = built.compile_fn([built.logp(), scale], inputs=built.value_vars, mode="FAST_COMPILE")
    density, differences = LogPosterior(data, gamma, g_s), []

    def logp_and_log_hazard(z, offset):
        point = {"gamma_interval__": z, "g_s_loghazard__": offset, "zeta_logodds__": 0.0}
        logp, g_s = evaluate({name: np.array(value) for name, value in point.items()})
        return logp, np.log(-stats.genpareto.logsf(data.excess[0], np.tanh(z / 2), scale=g_s))

    for z, offset in [(0.0, 0.0), (1e-9, 1.0), (-1.5, -1.0), (2.0, 0.5), (0.4, 2.0)]:
        logp, u = logp_and_log_hazard(z, offset)
        jacobian = (
            logp_and_log_hazard(z, offset + 1e-3)[1] - u
        ) / 1e-3  # u is linear in the offset
        shape, log_prior = density.shape(np.array([z]))
        direct_logp = log_prior + density.given_shape(shape, np.array([u]))[1]
        differences.append(logp - np.log(jacobian) - direct_logp[0])
    assert np.ptp(differences) < 1e-7


@pytest.mark.slow
def test_the_built_model_keeps_the_priors_range_and_predicts_excesses():
    import pymc as pm

    model = be.load_model().replace(gamma=priors.Uniform(lower=-0.2, upper=0.3))
    built, options = be.build_model(losses(), model), {"random_seed": 0, "mode": "FAST_COMPILE"}
    shapes = pm.draw(built["gamma"], 2000, **options)
    assert_quantiles(shapes, [-0.175, 0.05, 0.275], 2000)
    fixed = pm.do(built, {"gamma": 0.2, "g_s": 3.0})
    excess = pm.draw(fixed["excess"], 200, **options)
    assert excess.shape == (200, 15)
    assert_quantiles(excess, stats.genpareto.ppf([0.05, 0.5, 0.95], 0.2, scale=3), excess.size)
