"""The model that a user gets: how it prints, and that plain PyMC and ArviZ can work with it."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from support import assert_quantiles, draws_of, long_table, losses, quick, with_tail

import bayes_evt as be
from bayes_evt import priors
from bayes_evt._models import preprocessing
from bayes_evt._models.specification import Specification
from bayes_evt._sampling.nuts_inputs import single_problem, with_effects
from bayes_evt._sampling.user_model import model_for_user

pytestmark = [
    # PyTensor's Python mode, which spares these tests a compiler, evaluates untaken branches.
    pytest.mark.filterwarnings("ignore:.*encountered in:RuntimeWarning"),
    pytest.mark.filterwarnings("ignore:The effect of Potentials"),
]
PYTHON_MODE = {"mode": "FAST_COMPILE"}
X, Y = losses(200, 1), losses(200)
CLUSTERED = pd.Series(
    np.convolve(losses(600), np.ones(4), "same"), pd.date_range("2000", periods=600)
)
FLOODS = be.History(50, 30, [(28, 40), 35])
KINDS = {
    "exceedances": (Y, {}),
    "lower tail": (-Y, {"tail": "lower"}),
    "fixed rate": (Y, {"model": "paper"}),
    "no body": (Y, {"threshold": 10}),
    "bound": (np.minimum(Y, 22), {"bound": 22}),
    "weighted for clusters": (CLUSTERED, {}),
    "cluster maxima": (CLUSTERED, {"decluster": "3D"}),
    "censored and truncated": (
        Y,
        {
            "right_censored": np.arange(200) % 9 == 0,
            "left_censored": np.arange(200) % 9 == 1,
            "truncated_at": Y - 2,
        },
    ),
    "history": (Y, {"history": FLOODS, "per_year": 4}),
    "history and no body": (Y, {"history": FLOODS, "per_year": 4, "threshold": 10}),
    "maxima": (Y, {"maxima": True}),
    "censored minima": (-Y, {"maxima": True, "tail": "lower", "threshold": -11}),
    "truncated maxima": (Y, {"maxima": True, "truncated_at": 10, "history": FLOODS}),
    "rate": (Y, {"rate": "x", "covariates": {"x": X}}),
    "scale alone": (Y, {"scale": "x", "rate": "1", "covariates": {"x": X}}),
    "location": (-Y, {"location": "x", "tail": "lower", "covariates": {"x": X}}),
    "maxima with covariates": (
        Y,
        {"maxima": True, "location": "x", "scale": "x", "threshold": 11, "covariates": {"x": X}},
    ),
}


def lines_of(model):
    return [" ".join(line.split()) for line in model.str_repr().splitlines()]


def test_it_prints_as_priors_and_an_observed_tail():
    assert lines_of(be.build_model(losses())) == [
        "gamma ~ FromBody(-1, 1)",
        "g_s ~ Reciprocal(gamma)",
        "zeta ~ Beta(1, 0)",
        "excess ~ GenParetoTail(gamma, g_s, zeta)",
    ]
    stated = {"gamma": stats.norm(0.1, 0.2), "location": priors.LogNormal(12, 1)}
    lines = lines_of(be.build_model(losses(), maxima=True, priors=stated))
    assert lines[:2] == ["gamma ~ norm(0.1, 0.2)", "location ~ LogNormal(12, 1)"]
    assert "excess ~ GenExtreme(gamma, location, scale)" in lines


def test_graphviz_draws_it():
    import pymc as pm
    import pytensor

    with pytensor.config.change_flags(**PYTHON_MODE):
        graph = pm.model_to_graphviz(be.build_model(Y, rate="x", covariates={"x": X}))
    for name in ("gamma", "g_s", "zeta", "rate_x"):
        assert f"{name} -> excess" in graph.source


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_it_has_the_log_density_that_the_sampler_compiles(kind):
    """The two differ by a constant, as densities of the user's variables."""
    from pymc.model.transform.conditioning import remove_value_transforms

    y, options = KINDS[kind]
    options = dict(options)
    specification = Specification.of(options.pop("model", "default"), **options)
    data = preprocessing.select_tail(specification, preprocessing.checked_sample(specification, y))
    problem = single_problem(data, specification.model)
    sampled, held = problem.build(problem.inputs), model_for_user(data, specification.model)
    names = [v.name for v in sampled.unobserved_RVs]
    outputs = [sampled.logp(jacobian=False), *sampled.replace_rvs_by_values(sampled.unobserved_RVs)]
    of_sampled = sampled.compile_fn(outputs, inputs=sampled.value_vars, **PYTHON_MODE)
    held = remove_value_transforms(held)
    of_held, differences = held.compile_logp(**PYTHON_MODE), []
    shapes = [variable.type.shape for variable in sampled.value_vars]
    for seed in range(4):
        rng = np.random.default_rng(seed)
        parts = np.split(problem.start(rng), np.cumsum([int(np.prod(s)) for s in shapes])[:-1])
        point = {v.name: x.reshape(v.type.shape) for v, x in zip(sampled.value_vars, parts)}  # noqa: B905
        logp, *values = of_sampled(point)
        values = with_effects(data, dict(zip(names, values, strict=True)))
        if "zeta" not in values and "zeta" in held.named_vars:  # which is then independent
            values["zeta"] = rng.beta(*data.stationary.rate_prior())
            logp += stats.beta.logpdf(values["zeta"], *data.stationary.rate_prior())
        differences.append(of_held({v.name: values[v.name] for v in held.free_RVs}) - logp)
    assert np.isfinite(differences).all()
    assert np.ptp(differences) < 1e-6


def assert_same_log_likelihood(fit):
    import pymc as pm

    computed = pm.compute_log_likelihood(
        fit.to_idata(()), model=fit.pymc_model, progressbar=False, compile_kwargs=PYTHON_MODE
    )
    assert list(computed.log_likelihood) == ["excess"]
    assert np.isfinite(fit.idata.log_likelihood["excess"]).all()
    np.testing.assert_allclose(
        computed.log_likelihood["excess"], fit.idata.log_likelihood["excess"], 1e-7, 1e-9
    )


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_pymc_computes_our_log_likelihood_for_a_loaded_fit(kind, tmp_path):
    y, options = KINDS[kind]
    sampler = "nuts" if "covariates" in options else "direct"
    be.fit(y, sampler=sampler, draws=10, chains=2, **options).save(tmp_path / "fit.nc")
    assert_same_log_likelihood(be.load(tmp_path / "fit.nc"))


@pytest.mark.slow
def test_a_pooled_fit_has_its_model_too(tmp_path):
    stated = {"gamma": stats.norm(0.1, 0.2), "g_s": stats.gamma(3, scale=3)}
    fit = be.fit_pooled(long_table(), "loss", "site", draws=10, chains=2, priors=stated)
    fit.save(tmp_path / "fit.nc")
    assert_same_log_likelihood(be.load(tmp_path / "fit.nc"))
    assert lines_of(fit["site 0"].pymc_model) == lines_of(fit.pymc_model)
    assert fit.to_idata(["prior_predictive"]).prior["g_s"].shape == (2, 10, 4)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Estimated shape parameter of Pareto")
@pytest.mark.filterwarnings("ignore:The inplace keyword")  # which ArviZ 0.23 passes to pandas
def test_loo_ranks_a_true_covariate_on_the_rate_first():
    import arviz as az

    rng = np.random.default_rng(0)
    x, noise = rng.normal(size=(2, 3000))
    exceeds = rng.random(3000) < special.expit(-3.5 + 0.8 * x)
    y, table = np.where(exceeds, 1, -1) * rng.exponential(size=3000), {"x": x, "noise": noise}
    fits = {name: be.fit(y, threshold=0, rate=name, covariates=table, chains=2) for name in table}
    fits["none"] = quick(y, threshold=0, chains=2)
    assert az.compare({name: fit.idata for name, fit in fits.items()}).index[0] == "x"
    # The terms add up to the Bernoulli and GPD log likelihood of all 3,000 values.
    draw = {name: draws_of(fits["x"], name)[0] for name in ("gamma", "g_s", "zeta", "rate_x")}
    p = special.expit(special.logit(draw["zeta"]) + draw["rate_x"] * (x - x[exceeds].mean()))
    total = stats.bernoulli.logpmf(exceeds, p).sum()
    total += stats.genpareto.logpdf(y[exceeds], draw["gamma"], scale=draw["g_s"]).sum()
    terms = fits["x"].idata.log_likelihood["excess"]
    assert terms.shape[-1] == exceeds.sum()
    assert float(terms[0, 0].sum()) == pytest.approx(total, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("y", "options"),
    [
        (with_tail(stats.genpareto(-0.2).rvs(5, random_state=0)), {"threshold": 0}),
        (with_tail(stats.genpareto(-0.2).rvs(10_000, random_state=0)), {"threshold": 0}),
        (stats.genextreme(-0.1, 100, 30).rvs(30, random_state=0), {"maxima": True}),
    ],
)
def test_pm_sample_has_no_divergence_and_finds_the_posterior(y, options):
    import arviz as az
    import pymc as pm

    with be.build_model(y, **options) as model:
        trace = pm.sample(chains=2, cores=1, random_seed=0, progressbar=False)
    assert not trace.sample_stats["diverging"].any()
    exact = quick(y, draws=50_000, **options)
    for name in (variable.name for variable in model.free_RVs):
        draws = trace.posterior[name].to_numpy()
        assert_quantiles(draws, [np.median(draws_of(exact, name))], az.ess(draws), [0.5])


def test_posterior_replicates_of_maxima_are_from_the_gev():
    import pymc as pm

    fit = quick(-Y[:40], maxima=True, tail="lower", draws=50, chains=1)
    idata = fit.to_idata(["posterior_predictive"])
    gamma, location, scale = (draws_of(fit, n)[:, None] for n in ("gamma", "location", "scale"))
    by_pymc = pm.sample_posterior_predictive(
        fit.to_idata(()),
        fit.pymc_model,
        random_seed=0,
        progressbar=False,
        compile_kwargs=PYTHON_MODE,
    )
    gev = stats.genextreme(-gamma, -location, scale)
    for trace in (idata, by_pymc):
        replicates = trace.posterior_predictive["excess"].to_numpy()[0] - fit.threshold
        assert stats.kstest(gev.cdf(replicates).ravel(), "uniform").pvalue > 0.001
    np.testing.assert_allclose(idata.observed_data["excess"], by_pymc.observed_data["excess"])
    np.testing.assert_allclose(fit.idata.log_likelihood["excess"][0], gev.logpdf(Y[:40]), 1e-7)


def test_prior_draws_follow_the_priors_and_replicates_are_censored():
    import pymc as pm

    stated = {"gamma": priors.ScaledBeta(3, 2), "g_s": stats.lognorm(0.5, scale=3)}
    fit = quick(np.minimum(Y, 20), right_censored=Y > 20, priors=stated, draws=300, chains=1)
    by_pymc = pm.sample_prior_predictive(
        300, fit.pymc_model, random_seed=0, compile_kwargs=PYTHON_MODE
    )
    for trace in (fit.to_idata(["prior", "prior_predictive"]), by_pymc):
        gamma, g_s = (trace.prior[name].to_numpy().ravel() for name in ("gamma", "g_s"))
        assert stats.kstest(gamma, stats.beta(3, 2, -1, 2).cdf).pvalue > 0.001
        assert stats.kstest(g_s, stated["g_s"].cdf).pvalue > 0.001
        cap, replicates = 20 - fit.threshold, trace.prior_predictive["excess"].to_numpy()[0]
        assert replicates.max() == pytest.approx(cap)
        at_cap = stats.genpareto.sf(cap, gamma, scale=g_s)
        error = np.sqrt(fit.k * (at_cap * (1 - at_cap)).sum())
        assert abs(np.isclose(replicates, cap).sum() - fit.k * at_cap.sum()) < 4 * error


@pytest.mark.parametrize("maxima", [False, True])
def test_an_improper_prior_has_no_draws_and_the_prior_that_is_named_has(maxima):
    import pymc as pm
    import scipy

    fit = quick(Y, maxima=maxima, draws=50)
    with pytest.raises(be.InputError, match="improper") as error:
        fit.to_idata(["prior"])
    with pytest.raises(be.InputError, match="improper"):
        pm.sample_prior_predictive(5, fit.pymc_model, compile_kwargs=PYTHON_MODE)
    remedy = str(error.value).partition("priors=")[2].partition("}")[0] + "}"
    proper = quick(Y, maxima=maxima, draws=50, priors=eval(remedy, {"be": be, "scipy": scipy}))
    assert np.isfinite(proper.to_idata(["prior_predictive"]).prior_predictive["excess"]).all()
