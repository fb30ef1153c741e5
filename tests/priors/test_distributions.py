"""Priors from SciPy, PreliZ and PyMC: their tables, and posteriors against quadrature."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import (
    assert_quantiles,
    codes,
    draws_of,
    losses,
    min_ess,
    quadrature_quantiles,
    quick,
    with_tail,
)

import bayes_evt as be
from bayes_evt._diagnostics import sensitivity
from bayes_evt._risk.var_cvar import CVaR
from bayes_evt.priors._tabulation import tabulate

SAMPLERS = ["direct", pytest.param("nuts", marks=pytest.mark.slow)]
EXCESS = stats.genpareto(0.1, scale=3).rvs(15, random_state=0)
MAXIMA = stats.genextreme(-0.1, 100, 30).rvs(25, random_state=0)


def midpoints(low, high, n):
    return low + (np.arange(n) + 0.5) * (high - low) / n


def from_pymc():
    import pymc as pm

    return pm.SkewNormal.dist(mu=-0.2, sigma=0.6, alpha=4), pm.Uniform.dist(3.5, 6)


def from_preliz():
    import preliz as pz

    return pz.BetaScaled(2, 5, -0.2, 0.9), pz.Gamma(alpha=3, beta=0.5)


# The priors on gamma and g_s as a user states them, and as SciPy does for the quadrature.
STATED = {
    "scipy": (lambda: STATED["scipy"][1], (stats.gumbel_r(0.2, 0.15), stats.triang(0.2, 1, 2))),
    "pymc": (from_pymc, (stats.skewnorm(4, -0.2, 0.6), stats.uniform(3.5, 2.5))),
    "preliz": (from_preliz, (stats.beta(2, 5, -0.2, 1.1), stats.gamma(3, scale=2))),
}


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize(
    "library", ["scipy", *(pytest.param(n, marks=pytest.mark.slow) for n in ("pymc", "preliz"))]
)
def test_the_posterior_is_that_of_quadrature_before_and_after_saving(library, sampler, tmp_path):
    stated, (of_gamma, of_scale) = STATED[library]
    priors = dict(zip(("gamma", "g_s"), stated(), strict=True))
    fit = be.fit(with_tail(EXCESS), threshold=0, sampler=sampler, priors=priors)
    fit.save(tmp_path / "fit.nc")
    loaded = be.load(tmp_path / "fit.nc")
    assert loaded.model == fit.model
    again = be.fit(with_tail(EXCESS), loaded.model, sampler=sampler, seed=1)
    gamma, g_s = midpoints(-1, 1, 400)[:, None], midpoints(*of_scale.interval(1 - 1e-9), 800)
    log_mass = sum(map(stats.genpareto(gamma, scale=g_s).logpdf, EXCESS))
    log_mass = log_mass + of_gamma.logpdf(gamma) + of_scale.logpdf(g_s)
    for one in (fit, loaded, again):
        assert not one.diagnostics["divergences"]
        for name, grid in {"gamma": gamma, "g_s": g_s}.items():
            points = quadrature_quantiles(grid, log_mass)
            assert_quantiles(draws_of(one, name), points, min_ess(one))


@pytest.mark.slow
@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("ends", "of_scale"),
    [((105, 140), stats.lognorm(0.1, scale=22)), (None, stats.uniform(35, 25))],
)
def test_priors_on_the_gevs_location_and_scale(ends, of_scale, sign, sampler):
    priors, (low, high) = {"scale": of_scale}, ends or (60, 160)
    if ends:
        priors["location"] = stats.uniform(min(sign * low, sign * high), high - low)
    tail = "upper" if sign > 0 else "lower"
    fit = be.fit(sign * MAXIMA, "flat", None, tail, sampler, maxima=True, priors=priors)
    gamma, location = midpoints(-1, 1, 80)[:, None, None], midpoints(low, high, 140)[:, None]
    scale = midpoints(*of_scale.interval(1 - 1e-7), 100)
    with np.errstate(all="ignore"):
        log_mass = sum(map(stats.genextreme(-gamma, location, scale).logpdf, MAXIMA))
    assert not fit.diagnostics["divergences"]
    for name, grid in {"gamma": gamma, "location": sign * location, "scale": scale}.items():
        points = quadrature_quantiles(grid, log_mass + of_scale.logpdf(scale))
        assert_quantiles(draws_of(fit, name), points, min_ess(fit))


@pytest.mark.slow
def test_a_bounded_prior_on_an_effect_matches_quadrature(tmp_path):
    rng = np.random.default_rng(0)
    x = rng.normal(size=30)
    excess = stats.genpareto(0.1, scale=np.exp(0.1 * x)).rvs(random_state=rng)
    prior = stats.expon(0.05, 0.3)
    be.fit(
        excess, "flat", 0, scale="x", rate="1", covariates={"x": x}, priors={"scale_x": prior}
    ).save(tmp_path / "fit.nc")
    fit = be.load(tmp_path / "fit.nc")
    gamma, slope = midpoints(-1, 1, 60)[:, None, None], midpoints(0.05, 1.5, 200)[:, None]
    log_g = midpoints(-2, 2, 70)
    log_mass = prior.logpdf(slope) + sum(
        stats.genpareto.logpdf(y, gamma, scale=np.exp(log_g + slope * z))
        for y, z in zip(excess, x - x.mean(), strict=True)
    )
    assert_quantiles(draws_of(fit, "scale_x"), quadrature_quantiles(slope, log_mass), min_ess(fit))
    # The sensitivity check leaves the stated prior's support.
    at_two = fit.at(x=2)
    intervals = sensitivity.across_priors(at_two._posterior, CVaR(0.1), 0.9)
    default = be.fit(excess, "flat", 0, scale="x", rate="1", covariates={"x": x}).at(x=2)
    draws = default.risk(0.1)["CVaR"].to_numpy()
    assert_quantiles(draws, [intervals["flat"]["median"]], min_ess(default) / 3, [0.5])


@pytest.mark.parametrize(
    ("distribution", "lower", "upper"),
    [
        (stats.norm(0.1, 0.5), -1, 1),
        (stats.norm(0.3, 1e-4), -1, 1),
        (stats.laplace(0, 0.1), -1, 1),
        (stats.beta(0.5, 0.5, -0.4, 0.9), -1, 1),
        (stats.norm(5, 3), 0, np.inf),
        (stats.gamma(0.001, scale=1000), 0, np.inf),
        (stats.lognorm(0.5, scale=1e9), 0, np.inf),
        (stats.cauchy(1e6, 3), -np.inf, np.inf),
        (stats.weibull_max(2, 5), -np.inf, np.inf),
    ],
)
def test_a_table_holds_the_density_and_the_mass_that_was_cut(distribution, lower, upper):
    table = tabulate("x", distribution, lower, upper)
    below, within = distribution.cdf(lower), np.diff(distribution.cdf([lower, upper]))[0]
    assert table.cut == pytest.approx(1 - within, abs=1e-5)
    probabilities = np.array([0.6, 0.8, 0.95, 0.9999])
    x = distribution.ppf(below + within * probabilities)
    np.testing.assert_allclose(table.cdf(x), probabilities, atol=1e-4)
    np.testing.assert_allclose(table.log_density(x), distribution.logpdf(x), atol=2e-3)


def test_the_mass_that_is_cut_is_stated():
    fit = quick(losses(), priors={"gamma": stats.norm(0.5, 0.5), "g_s": stats.norm(4, 2)})
    messages = [notice.message for notice in fit.warnings if notice.code == "prior_truncated"]
    assert [message.split()[0] for message in messages] == ["16.0%", "2.3%"]
    slight = quick(losses(), priors={"gamma": stats.norm(0, 0.3)})
    assert "prior_truncated" not in codes(slight)
    assert "truncated, as 0.0858% of its mass" in " ".join(str(slight).split())


@pytest.mark.parametrize("seed", range(6))
def test_a_scale_prior_in_the_wrong_units_leaves_the_data_inside_the_support(seed):
    prior = stats.lognorm(0.5, scale=3000)
    fit = quick(MAXIMA, maxima=True, priors={"scale": prior}, seed=seed, draws=100)
    gamma, location, scale = (draws_of(fit, name) for name in ("gamma", "location", "scale"))
    assert (scale + gamma * (MAXIMA.max() - location) > 0).all()
    assert 30 < np.median(scale) < 3000


def test_a_prior_that_the_data_contradict_is_named():
    fit = quick(MAXIMA, maxima=True, priors={"location": stats.norm(150, 5)})
    (notice,) = (notice for notice in fit.warnings if notice.code == "prior_conflict")
    assert "the location: alone, they point to a smaller one" in notice.message


def test_many_series_each_get_the_prior():
    frame = pd.DataFrame({"a": losses(), "b": losses(seed=1)})
    priors = {"gamma": stats.norm(-0.3, 0.15), "g_s": stats.gamma(30, scale=0.2)}
    for stated in (priors, {"gamma": priors["gamma"]}):
        table = be.fit_many(frame.melt(), column="value", by="variable", priors=stated)
        for name in frame:
            alone = quick(frame[name], priors=stated).summary().loc[("CVaR", 0.01), "median"]
            assert table["CVaR"].sel(variable=name, stat="median").item() == pytest.approx(
                alone, rel=0.02
            )
            assert alone < 0.9 * quick(frame[name]).summary().loc[("CVaR", 0.01), "median"]


def test_a_model_file_takes_our_priors_for_the_gev(write):
    path = write('format = 2\n[priors.scale]\nprior = "gamma"\nshape = 50\nscale = 0.5', "m.toml")
    stated = quick(MAXIMA, maxima=True, priors={"scale": stats.gamma(50, scale=0.5)})
    from_file = quick(MAXIMA, maxima=True, model=path)
    np.testing.assert_allclose(from_file.return_level(50), stated.return_level(50))


@pytest.mark.parametrize(
    ("priors", "options", "message"),
    [
        ({"gamma": stats.poisson(3)}, {}, "is discrete"),
        ({"gamma": stats.multivariate_normal([0, 0])}, {}, "is multivariate"),
        ({"gamma": stats.norm([0, 0.1], 0.2)}, {}, "is multivariate"),
        ({"gamma": stats.norm}, {}, "not been given its parameters"),
        ({"gamma": stats.norm(0, -1)}, {}, "does not allow"),
        ({"gamma": 0.1}, {}, "not a distribution"),
        ({"gamma": stats.norm(30, 5)}, {}, "under 1% of its mass from -1 to 1"),
        ({"g_s": stats.uniform(-3, 2)}, {}, "under 1% of its mass above 0"),
        ({"g_s": be.priors.Bounded()}, {}, "must be one of"),
        ({"gama": stats.norm()}, {}, "Did you mean 'gamma'"),
        ({"scale": stats.gamma(2)}, {}, "the scale 'g_s'"),
        ({"g_s": stats.gamma(2)}, {"maxima": True}, '"scale"'),
        ({"location_year": stats.norm()}, {}, "no formula"),
        ({"location": be.priors.FromBody()}, {"maxima": True}, "for gamma alone"),
        ({"gamma": stats.uniform(-0.9, 0.4), "g_s": stats.uniform(0, 1)}, {}, "allow no tail"),
        ([stats.norm()], {}, "must be a dict"),
    ],
)
def test_a_prior_that_cannot_be_used_is_refused(priors, options, message):
    with pytest.raises(be.InputError, match=message):
        quick(losses(), priors=priors, **options)


def test_an_effect_that_the_fit_lacks_is_refused():
    with pytest.raises(be.InputError, match="Did you mean 'scale_x'"):
        be.fit(losses(), scale="x", covariates={"x": losses()}, priors={"scale_z": stats.norm()})


@pytest.mark.slow
def test_pymc_and_preliz_priors_that_cannot_be_used_are_refused():
    import preliz as pz
    import pymc as pm

    with pm.Model():
        mean = pm.Normal("mean")
    for prior, message in [
        (pm.Poisson.dist(2), "is discrete"),
        (pz.Poisson(2), "is discrete"),
        (pm.MvNormal.dist(np.zeros(2), np.eye(2)), "is multivariate"),
        (pz.Dirichlet([1, 2]), "is multivariate"),
        (pz.Normal(), "not been given its parameters"),
        (pm.Normal.dist(mean, 1), "depends on another"),
        (pm.Flat.dist(), "cannot be evaluated or drawn"),
        (pm.Censored.dist(pm.Normal.dist(), 0, 1), "point masses"),
    ]:
        with pytest.raises(be.InputError, match=message):
            quick(losses(), priors={"gamma": prior})
