"""Posteriors with censoring, history and covariates together, against independent answers."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from support import assert_quantiles, draws_of, min_ess, quadrature_quantiles, quick, reference

import bayes_evt as be
from bayes_evt._data.censoring import Censoring
from bayes_evt._data.kaplan_meier import estimate_body
from bayes_evt._models.gev import GevDistribution
from bayes_evt._models.spliced import Spliced

SAMPLERS = ["direct", pytest.param("nuts", marks=pytest.mark.slow)]
GAMMAS = np.linspace(-1, 1, 81)[:-1, None, None] + 1 / 80


def life_test(n=80, seed=0):
    rng = np.random.default_rng(seed)
    life, stop = 1000 * rng.weibull(2, n), rng.uniform(0, 1500, n)
    return np.minimum(life, stop), life > stop


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_suspended_units_match_quadrature(sampler):
    hours, suspended = life_test()
    model = be.load_model("flat").replace(draw_zeta=True)
    fit = be.fit(hours, model, 550, "lower", sampler=sampler, right_censored=suspended)
    failures, early = (550 - hours[(hours < 550) & kind] for kind in (~suspended, suspended))
    zeta, log_scale = np.linspace(0.005, 0.7, 70), np.linspace(4, 7.5, 90)[:, None]
    tail = stats.genpareto(GAMMAS, scale=np.exp(log_scale))
    log_mass = sum(map(tail.logpdf, failures)) + sum(np.log1p(-zeta * tail.sf(x)) for x in early)
    log_mass = log_mass + stats.beta.logpdf(zeta, failures.size + 1, np.sum(hours >= 550))
    for name, grid in {"gamma": GAMMAS, "g_s": np.exp(log_scale), "zeta": zeta}.items():
        points = quadrature_quantiles(grid, log_mass)
        assert_quantiles(draws_of(fit, name), points, min_ess(fit))
    assert fit.k == failures.size


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_maxima_with_every_kind_of_row_match_quadrature(sampler):
    y = stats.genextreme(-0.1, 100, 30).rvs(50, random_state=1)
    periods = [be.History(60, 200, [(180, 260), 230]), be.History(20, 170)]
    fit = be.fit(
        np.minimum(y, 165), "flat", 85, maxima=True, sampler=sampler,
        right_censored=y > 165, history=periods,
    )  # fmt: skip
    location, log_scale = np.linspace(70, 130, 70), np.linspace(2.6, 4.4, 60)[:, None]
    gev = stats.genextreme(-GAMMAS, location, np.exp(log_scale))
    with np.errstate(all="ignore"):
        log_mass = sum(map(gev.logpdf, [*y[(y >= 85) & (y <= 165)], 230]))
        log_mass += np.sum(y < 85) * gev.logcdf(85) + np.sum(y > 165) * gev.logsf(165)
        log_mass += 58 * gev.logcdf(200) + 20 * gev.logcdf(170) + np.log(gev.sf(180) - gev.sf(260))
    for name, grid in {"gamma": GAMMAS, "location": location, "scale": np.exp(log_scale)}.items():
        assert_quantiles(draws_of(fit, name), quadrature_quantiles(grid, log_mass), min_ess(fit))


KAMP = be.History(351, 300, [(180, 300), (240, 400), (202.5, 337.5)], start=1600)
PUEBLO = [
    be.History(694, 150_000),
    be.History(35, 40_000, [(41_000, 60_000), (80_000, 103_000)]),
    be.History(28, 20_000),
    be.History(2, 20_000, [(20_000, 25_000), (35_000, 40_000)]),
]


@pytest.mark.parametrize(
    ("file", "years", "options", "expected"),
    [
        ("kamp.csv", 51, {}, (128, 166, 282)),
        ("kamp.csv", None, {}, (182, 268, 519)),
        ("kamp.csv", 51, {"history": KAMP}, (175, 219, 289)),
        ("kamp.csv", None, {"history": KAMP}, (196, 248, 330)),
        ("pueblo.csv", None, {"history": PUEBLO}, (29_100, 37_600, 52_000)),
        ("orestimba.csv", None, {"threshold": 782}, (9_600, 12_800, 24_900)),
    ],
)
def test_hundred_year_floods_are_those_of_a_separate_metropolis_sampler(
    file, years, options, expected
):
    peaks = pd.read_csv(reference(file)).iloc[:years, -1]
    fit = quick(peaks, model="flat", maxima=True, **options)
    assert np.quantile(fit.return_level(100), [0.05, 0.5, 0.95]) == pytest.approx(
        expected, rel=0.05
    )


@pytest.mark.slow
def test_fort_collins_scales_with_global_temperature_as_by_maximum_likelihood():
    table = pd.read_csv(reference("fort_collins_maxima.csv"))
    rain = table.drop(columns=["year", "gmst"]).iloc[:, 0]
    fit = be.fit(rain, "flat", maxima=True, scaling="gmst", covariates=table)
    assert np.median(draws_of(fit, "scaling_gmst")) == pytest.approx(0.193, abs=0.5 * 0.193)


def log_likelihood_and_draws(fit, point_shift):
    """The PyMC model's likelihood near its start, and its parameters as the fit names them."""
    from bayes_evt._sampling.nuts_inputs import single_problem, with_effects

    posterior = fit._posterior
    problem = single_problem(posterior.data, posterior.model)
    model = problem.build(problem.inputs)
    terms = [term for term in model.potentials if term.name != "counts"]
    outputs = [model.logp(terms), *model.replace_rvs_by_values([model[n] for n in problem.kept])]
    evaluate = model.compile_fn(outputs, inputs=model.value_vars, mode="FAST_COMPILE")
    x = problem.start(np.random.default_rng(point_shift))
    shapes = [variable.type.shape for variable in model.value_vars]
    parts = np.split(x, np.cumsum([int(np.prod(shape)) for shape in shapes])[:-1])
    with np.errstate(all="ignore"):
        value, *kept = evaluate(
            {
                v.name: part.reshape(v.type.shape)
                for v, part in zip(model.value_vars, parts, strict=True)
            }
        )
    return value, with_effects(posterior.data, dict(zip(problem.kept, kept, strict=True)))


@pytest.mark.slow
def test_inflating_claims_keep_their_caps_in_the_money_of_their_day():
    rng = np.random.default_rng(0)
    year = rng.integers(2005, 2025, 1500).astype(float)
    claims = rng.lognormal(5, 1, year.size) * 1.05 ** (year - 2024)
    fit = be.fit(
        np.minimum(claims, 1200), censored=claims > 1200, scaling="year",
        covariates={"year": year}, draws=500, chains=2,
    )  # fmt: skip
    slope = draws_of(fit, "scaling_year")
    assert abs(slope.mean() - np.log(1.05)) < 3 * slope.std() < 0.035
    var = fit.risk(0.01)["VaR"].to_numpy().ravel()
    assert (
        abs(np.log(np.median(var) / stats.lognorm(1, scale=np.exp(5)).isf(0.01)))
        < 3 * np.log(var).std()
    )

    value, draws = log_likelihood_and_draws(fit, 0)
    data = fit._posterior.data
    factor = np.exp(draws["scaling_year"] * (year - year.mean()))
    tail = stats.genpareto(draws["gamma"], factor * data.detrended.threshold, factor * draws["g_s"])

    def hazard(y):  # which goes on under the tail's start
        return np.log1p(draws["gamma"] * (y - tail.args[1]) / tail.args[2]) / draws["gamma"]

    log_above = np.log(draws["zeta"]) - hazard(
        np.maximum(np.minimum(claims, 1200), data.all_thresholds)
    )
    density = log_above - np.log(tail.args[2] + draws["gamma"] * (claims - tail.args[1]).clip(-50))
    terms = np.where(claims > 1200, log_above, density)
    terms = np.where(data.is_exceedance > 0, terms, np.log1p(-np.exp(log_above)))
    assert value == pytest.approx(data.likelihood_weight * terms.sum(), abs=0.02)


@pytest.mark.slow
def test_a_deductible_does_not_hide_the_inflation_of_pareto_claims():
    """Their recorded distribution never changes, which must not seem to rule inflation out."""
    rng = np.random.default_rng(0)
    year = rng.integers(2005, 2025, 20_000).astype(float)
    claims = (1 + rng.pareto(2.5, year.size)) * 1.05 ** (year - 2024)
    seen = np.flatnonzero(claims > 1.5)[:1500]
    fit = be.fit(
        claims[seen], truncated_at=1.5, scaling="year", covariates={"year": year[seen]},
        draws=500, chains=2,
    )  # fmt: skip
    slope = draws_of(fit, "scaling_year")
    assert abs(slope.mean() - np.log(1.05)) < 3 * slope.std()
    var = np.log(fit.risk(0.01)["VaR"].to_numpy())
    assert abs(np.median(var) - np.log(1.5 * 100**0.4)) < 3 * var.std()


@pytest.mark.slow
def test_a_history_with_a_trend_is_averaged_over_its_years():
    years = np.arange(1961, 2021)
    y = stats.genextreme(-0.1, 100 + 0.3 * (years - 1990), 30).rvs(random_state=2)
    past = be.History(100, 190, [(180, 260), 230], start=1861)
    options = {"covariates": {"year": years}, "draws": 300, "chains": 2}
    fit = be.fit(y, maxima=True, location="year", history=past, **options)
    assert fit.diagnostics["divergences"] == 0
    value, draws = log_likelihood_and_draws(fit, 1)

    def gev(year):
        location = draws["location"] + draws["location_year"] * (year - years.mean())
        return stats.genextreme(-draws["gamma"], location, draws["scale"])

    old = gev(np.arange(1861, 1961))
    expected = gev(years).logpdf(y).sum() + 0.98 * old.logcdf(190).sum()
    expected += np.log(old.pdf(230).mean()) + np.log(np.mean(old.cdf(260) - old.cdf(180)))
    assert value == pytest.approx(expected, abs=0.02)


def test_the_body_is_kaplan_meiers_on_either_side():
    hours, suspended = life_test(300)
    expected = stats.ecdf(stats.CensoredData.right_censored(hours, suspended)).sf.evaluate
    as_capped = estimate_body(hours, Censoring(suspended), 700.0)
    assert as_capped.exceedance_probability == pytest.approx(expected(700.0))
    mirrored = estimate_body(-hours, Censoring(at_most=suspended), -400.0)
    assert mirrored.exceedance_probability == pytest.approx(1 - expected(400.0), abs=1e-4)
    in_body = np.mean(mirrored.body < -700.0) * (1 - mirrored.exceedance_probability)
    assert in_body == pytest.approx(expected(700.0), abs=1 / mirrored.body.size)


@pytest.mark.parametrize("at_bound", [None, 0.1])
def test_spliced_maxima_agree_with_their_own_survival_function(at_bound):
    low, gev = np.array([0.0, 0.0, 2.0]), stats.genextreme(-0.2, 5, 2)
    spliced = Spliced.of(GevDistribution.of(5.0, 2.0, 0.2, 15.0), 4.0, low, at_bound)
    factor = 1 if at_bound is None else (1 - at_bound) / gev.cdf(15)
    assert spliced.survival(8.0) == pytest.approx(1 - factor * gev.cdf(8))
    assert spliced.survival(1.0) == pytest.approx(1 - factor * gev.cdf(4) * 2 / 3)
    assert spliced.survival(spliced.value_at_risk(0.3)) == pytest.approx(0.3)
    assert (spliced.value_at_risk(0.99), spliced.value_at_risk(0.001)) == (0, 15)
    for level in (0.0, 3.0, 9.0):
        area = integrate.quad(spliced.survival, level, 15, points=[2, 4])[0]
        assert spliced.stop_loss(level) == pytest.approx(area)
    assert spliced.mu == pytest.approx(spliced.stop_loss(0.0))


@pytest.mark.parametrize(("smallest", "k"), [(1, 48), (50, 36)])
def test_zeros_are_censored_with_the_smallest_others_if_they_stand_apart(smallest, k):
    y = stats.genextreme(-0.1, 100, 30).rvs(60, random_state=3)
    y[::5] = 0
    y[y > 0] += smallest - y[y > 0].min()
    threshold = np.sort(y)[-k]
    fit, stated = quick(y, maxima=True), quick(y, maxima=True, threshold=threshold)
    assert (fit.k, fit.threshold) == (k, threshold)
    np.testing.assert_array_equal(fit.return_level(100), stated.return_level(100))
    assert float(fit.return_level(1.05).median()) == 0


def test_minima_that_reach_zero_have_a_mass_there():
    flows = np.maximum(10 - stats.genextreme(0.2, 4, 3).rvs(80, random_state=0), 0)
    fit = quick(flows, maxima=True, tail="lower", bound=0)
    dry = np.count_nonzero(flows == 0)
    points = stats.beta.ppf([0.05, 0.5, 0.95], dry + 0.5, 80 - dry + 0.5)
    assert_quantiles(draws_of(fit, "at_bound"), points, 4000)
    assert float(fit.return_level(100).median()) == 0 < float(fit.return_level(2).median())


def test_a_cluster_or_a_block_with_a_saturated_value_is_censored():
    days = pd.date_range("1990-01-01", "2019-12-31")
    flow = pd.Series(np.random.default_rng(0).exponential(10, days.size), days)
    gauge = {"right_censored": flow > 62}
    for options in ({"decluster": "2d"}, {"maxima": "year"}):
        capped, whole = quick(flow.clip(upper=62), **gauge, **options), quick(flow, **options)
        data = capped._posterior.data
        np.testing.assert_array_equal(data.censored, whole._posterior.data.peaks > 62)
        level = np.log(capped.return_level(10).to_numpy())
        assert abs(np.median(level) - np.log(10 * np.log(3652))) < 3 * level.std()


YEARLY = pd.Series(
    np.random.default_rng(0).gumbel(100, 30, 40), pd.Index(range(1981, 2021), name="year")
)


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"history": be.History(100, 200, start=1900)}, "overlaps the record"),
        ({"history": [be.History(50, 200, start=y) for y in (1800, 1840)]}, "overlap, so"),
        ({"history": be.History(50, 200, [(150, 190)])}, "190 is under the history's level"),
        ({"history": be.History(50, 200), "location": "time"}, "needs the first year"),
        ({"left_censored": YEARLY > 0, "right_censored": YEARLY > 150}, "censored on both sides"),
        ({"censored": YEARLY > 150, "right_censored": YEARLY > 150}, "Give only right_censored"),
        ({"threshold": np.sort(YEARLY)[-4]}, "Too few exact values: 4 of the 40"),
        ({"right_censored": YEARLY.min() < YEARLY}, "Too few exact values: 1 of the 40"),
    ],
)
def test_bad_input_is_refused_before_sampling(options, fault, monkeypatch):
    monkeypatch.setattr("bayes_evt._sampling.nuts.sample", lambda *_: pytest.fail("sampled"))
    with pytest.raises(be.InputError, match=fault):
        be.fit(YEARLY, maxima=True, **options)


def test_an_interval_with_reversed_ends_and_a_scaling_through_zero_are_refused():
    with pytest.raises(be.InputError, match="ends reversed"):
        be.History(50, 200, [(300, 250)])
    with pytest.raises(be.InputError, match="needs a true zero"):
        be.fit(YEARLY - 100, maxima=True, scaling="time")


def test_a_staggered_life_test_does_not_look_clustered():
    """Units are listed as they entered, so the last ones were all suspended early."""
    flagged = 0
    for seed in range(12):
        life, running = (
            1000 * np.random.default_rng(seed).weibull(2, 150),
            np.linspace(1500, 10, 150),
        )
        fit = quick(
            np.minimum(life, running), tail="lower", right_censored=life > running, draws=50
        )
        flagged += "clustered" in {notice.code for notice in fit.warnings}
    assert flagged <= 1


def test_capped_claims_that_share_a_year_do_not_look_clustered():
    rng = np.random.default_rng(0)
    years = pd.Index(rng.integers(2005, 2025, 2000), name="year")
    claims = pd.Series(rng.lognormal(5, 1, years.size), years)
    fit = quick(claims.clip(upper=700), right_censored=claims > 700)
    assert not {"clustered", "trend"} & {notice.code for notice in fit.warnings}
    assert fit._posterior.data.likelihood_weight == 1


def test_a_round_start_year_given_as_a_length_is_questioned():
    fit = quick(YEARLY, maxima=True, history=be.History(1800, 400))
    assert "history_conflict" in {notice.code for notice in fit.warnings}
