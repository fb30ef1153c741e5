"""Fits with covariates, against other packages, plain SciPy likelihoods and known truths."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from simulated_records import KINDS
from support import assert_quantiles, codes, draws_of, min_ess, proportion_tolerance, reference

import bayes_evt as be

YEARS = np.arange(1961, 2021)


def peaks(seed=0):
    values = np.random.default_rng(seed).gumbel(4, 0.2, 60) + 0.01 * (YEARS - 1961)
    return pd.Series(values, pd.Index(YEARS, name="year"), name="level")


@pytest.fixture(scope="module")
def rising():
    return be.fit(peaks(), maxima=True, location="time", units="m")


def seasonal_days(seed=0):
    days = pd.date_range("2000-01-01", "2011-12-31")
    harmonic = np.cos(2 * np.pi * (days.day_of_year.to_numpy() - 0.5) / 365.25)
    return pd.Series(np.random.default_rng(seed).exponential(np.exp(0.4 * harmonic)), days)


@pytest.fixture(scope="module")
def seasonal():
    return be.fit(seasonal_days(), scale="season")


def assert_matches(fit, draws, name):
    figures = json.loads(reference("expected_models.json").read_text())[name]["figures"]
    for parameter, values in draws.items():
        mle, se = figures["mle"][parameter], figures["se"][parameter]
        assert abs(np.median(values) - mle) < 0.75 * se, parameter
        assert abs(values.std() / se - 1) < 0.25, parameter
    assert fit.diagnostics["divergences"] == 0
    assert fit.diagnostics["r_hat"] <= 1.01


def test_fremantle_agrees_with_ismev():
    table = pd.read_csv(reference("fremantle.csv"))
    fit = be.fit(table["sea_level_m"], "flat", maxima=True, location="year + soi", covariates=table)
    names = {"mu_t": "location_year", "mu_soi": "location_soi", "sigma": "scale", "xi": "gamma"}
    draws = {theirs: draws_of(fit, ours) for theirs, ours in names.items()}
    shift = (1896 - table["year"].mean()) * draws["mu_t"] - table["soi"].mean() * draws["mu_soi"]
    assert_matches(
        fit, draws | {"mu0": draws_of(fit, "location") + shift}, "gev_fremantle_year_soi"
    )
    assert "+2.1 mm a year" in str(be.Fit(fit._posterior.in_units("m")))


@pytest.mark.slow
def test_fort_collins_agrees_with_ismev_and_glm():
    rain = be.read(reference("fort_collins.csv"), "prec_in")
    fit = be.fit(rain, "flat", 0.395, scale="season")
    angle = 2 * np.pi * fit.exceedances.index.day_of_year.to_numpy() / 365.25
    for part, letter, centre, name in (
        ("scale", "b", np.log(draws_of(fit, "g_s")), "gp"),
        ("rate", "c", special.logit(draws_of(fit, "zeta")), "rate"),
    ):
        sin, cos = (draws_of(fit, f"{part}_season[{harmonic}]") for harmonic in ("sin", "cos"))
        intercept = centre - np.sin(angle).mean() * sin - np.cos(angle).mean() * cos
        draws = {f"{letter}0": intercept, f"{letter}_sin": sin, f"{letter}_cos": cos}
        draws |= {"xi": draws_of(fit, "gamma")} if part == "scale" else {}
        assert_matches(fit, draws, f"{name}_fort_collins_season")


def assert_is_the_posterior(fit, draws, log_density):
    """Against importance sampling of a density that is written out with SciPy."""
    points = np.column_stack(draws)
    proposal = stats.multivariate_t(points.mean(axis=0), 1.5 * np.cov(points.T), df=4, seed=0)
    tried = proposal.rvs(150_000)
    with np.errstate(all="ignore"):
        log_posterior = np.nan_to_num(log_density(*tried.T[..., None]), nan=-np.inf, neginf=-np.inf)
    weights = special.softmax(
        np.where(np.abs(tried[:, 0]) < 1, log_posterior, -np.inf) - proposal.logpdf(tried)
    )
    ess = 1 / (weights @ weights + 1 / min_ess(fit))
    for ours, theirs in zip(draws, tried.T, strict=True):
        order = np.argsort(theirs)
        assert_quantiles(
            ours, np.interp([0.05, 0.5, 0.95], weights[order].cumsum(), theirs[order]), ess
        )
    assert fit.diagnostics["divergences"] == 0


FLAT = be.load_model().replace(gamma=be.priors.Uniform())


@pytest.mark.slow
@pytest.mark.parametrize("stretched", [False, True])
def test_maxima_have_the_stated_posterior(stretched):
    x = np.linspace(-1, 1, 30)
    y = 2 * x + stats.genextreme.rvs(-0.1, 5, np.exp(0.4 * x), random_state=1)
    options = {"location": "x", "scale": "x" if stretched else None, "covariates": {"x": x}}
    fit = be.fit(y, FLAT, maxima=True, draws=4000, **options)

    def log_density(gamma, location, log_scale, shift, stretch=0.0):
        terms = stats.genextreme.logpdf(
            y, -gamma, location + shift * x, np.exp(log_scale + stretch * x)
        )
        prior = (shift * x.std() / (2.5 * y.std())) ** 2 + (stretch * x.std()) ** 2
        return terms.sum(axis=1) - prior[:, 0] / 2

    draws = [draws_of(fit, "gamma"), draws_of(fit, "location"), np.log(draws_of(fit, "scale"))]
    draws += [draws_of(fit, name) for name in ["location_x", *["scale_x"] * stretched]]
    assert_is_the_posterior(fit, draws, log_density)


@pytest.mark.slow
@pytest.mark.parametrize("threshold", [None, 2.0])
def test_a_shifting_tail_has_the_stated_posterior(threshold):
    x = np.linspace(-1, 1, 120)
    y = 0.4 * x + stats.genpareto.rvs(0.1, size=120, random_state=2)
    fit = be.fit(y, FLAT, threshold, location="x", covariates={"x": x}, draws=4000)
    low, high = (fit.at(x=end).threshold for end in (-1, 1))
    thresholds, pivot = np.interp(x, [-1, 1], [low, high]), (low + high) / 2
    assert (low == high) == (threshold is not None)

    def log_density(gamma, log_g, odds, shift):
        zeta, g_s = special.expit(odds), np.exp(log_g)
        excess, threshold_excess = (
            (values - pivot - shift * x) / g_s for values in (y, thresholds)
        )
        exceedance_terms = np.log(zeta / g_s) - (1 + 1 / gamma) * np.log1p(gamma * excess)
        chance = zeta * np.maximum(1 + gamma * threshold_excess, 0) ** (-1 / gamma)
        terms = np.where(y > thresholds, exceedance_terms, np.log1p(-chance)).sum(axis=1)
        return terms + (np.log(zeta) - (shift * x.std() / (2.5 * y.std())) ** 2 / 2)[:, 0]

    draws = [draws_of(fit, "gamma"), np.log(draws_of(fit, "g_s"))]
    draws += [special.logit(draws_of(fit, "zeta")), draws_of(fit, "location_x")]
    assert_is_the_posterior(fit, draws, log_density)


def gev_in(fit, year):
    gamma, location, scale, slope = (
        draws_of(fit, name) for name in ("gamma", "location", "scale", "location_time")
    )
    return stats.genextreme(-gamma, location + slope * (year - YEARS.mean()), scale)


def test_a_trend_is_taken_at_its_last_date_and_says_so(rising):
    np.testing.assert_allclose(
        rising.return_level(50).values.ravel(), gev_in(rising, 2020).isf(0.02)
    )
    assert "for time = 2020, the record's last" in str(rising)
    assert "trend" not in codes(rising)
    stationary = be.fit(peaks(), maxima=True, sampler="direct")
    assert "--location time" in next(w.message for w in stationary.warnings if w.code == "trend")
    assert rising.summary()["pwme"].equals(stationary.summary()["pwme"])


def test_at_moves_every_answer_and_warns_outside_the_data(rising):
    with pytest.warns(UserWarning, match="2050 lies outside the record's 1961 to 2020"):
        later = rising.at(year=2050)
    np.testing.assert_allclose(later.risk()["VaR"].values.ravel(), gev_in(rising, 2050).isf(0.01))
    assert later.exceedance_probability(6) == pytest.approx(gev_in(rising, 2050).sf(6).mean())
    assert "outside_covariates" in codes(later)
    assert "outside_covariates" not in codes(rising.at(time="2000-01-01"))
    chance = np.mean(later.simulate(20_000) > later.predictive_quantile(0.1))
    assert abs(chance - 0.1) < proportion_tolerance(0.1, 20_000)
    table = be.compare({"now": rising, "later": later}, "return_level", period=100)
    assert table["prob_best"]["now"] == pytest.approx(
        np.mean(draws_of(rising, "location_time") > 0)
    )
    with pytest.raises(be.InputError, match="no covariate 'soi'"):
        rising.at(soi=1)
    with pytest.raises(be.InputError, match="plan needs"):
        later.plan()


def test_a_design_life_compounds_its_years(rising):
    safe = np.prod([gev_in(rising, year).cdf(6.2) for year in range(2030, 2081)], axis=0)
    with pytest.warns(UserWarning, match="outside_covariates"):
        actual = rising.exceedance_probability(6.2, during=(2030, 2080))
    assert actual == pytest.approx(1 - safe.mean())
    stationary = be.fit(peaks(), maxima=True, sampler="direct")
    assert stationary.exceedance_probability(5.5, during=(2030, 2080)) == pytest.approx(
        stationary.exceedance_probability(5.5, 51)
    )


def test_units_order_and_the_tails_side_change_nothing(rising):
    days = {"days": 365.25 * (YEARS[::-1] - 1900)}
    other = be.fit(
        -1000 * peaks()[::-1], tail="lower", maxima=True, location="days", covariates=days
    )
    ess = 1 / (1 / min_ess(rising) + 1 / min_ess(other))
    for ours, theirs in (
        (draws_of(rising, "location_time"), -0.36525 * draws_of(other, "location_days")),
        (rising.return_level(100).values, -other.return_level(100).values / 1000),
    ):
        assert_quantiles(ours, np.quantile(theirs, [0.05, 0.5, 0.95]), ess)


def test_a_model_file_states_a_formula_and_its_prior(write):
    text = 'format = 2\n[covariates]\nlocation = "time"\n[effects]\n'
    path = write(text + "location_time = { mean = -0.003, sd = 1e-6 }", "sinking.toml")
    slope = draws_of(fit := be.fit(-peaks(), path, tail="lower", maxima=True), "location_time")
    assert slope.mean() == pytest.approx(-0.003, abs=1e-6)
    assert slope.std() == pytest.approx(1e-6, rel=5 / min_ess(fit) ** 0.5)


@pytest.mark.slow
def test_loo_tells_a_real_covariate_from_noise():
    noise = {"noise": np.random.default_rng(5).normal(size=60)}
    fit = be.fit(peaks(), maxima=True, location="time + noise", covariates=noise)
    actual = fit.to_dict()["covariates"]
    time, noise = actual["loo"]
    assert time["verdict"] == "helps"
    assert abs(noise["elpd"]) < 3
    assert actual["averaged"] == ["noise"]


@pytest.mark.slow
def test_seasons_are_averaged_over_the_year(seasonal):
    months = np.mean(
        [seasonal.at(season=(i + 0.5) / 36).exceedance_probability(8) for i in range(36)]
    )
    assert seasonal.exceedance_probability(8) == pytest.approx(months)
    scales = np.exp(0.4 * np.cos(np.linspace(0, 2 * np.pi, 100, endpoint=False)))
    for fit, monthly_scales in ((seasonal, scales), (seasonal.at(season="jan"), scales[4:5])):
        rates = 365.25 * np.exp(-fit.return_level(1).values.reshape(-1, 1) / monthly_scales).mean(
            axis=1
        )
        assert 0.001 < np.mean(rates > 1) < 0.999
    seasonal.to_dict()  # which compares the fit with one without the season
    text = " ".join(str(seasonal).split())
    assert "averaged over the seasons of a year" in text
    assert "season helps" in text
    assert not {"clustered", "poor_fit", "trend"} & set(codes(seasonal))


@pytest.mark.slow
def test_a_years_total_and_a_layer_follow_the_seasons(seasonal):
    few = be.fit(seasonal_days(), scale="season", draws=20, chains=2)
    totals = few.simulate(365 * 400).reshape(400, 365).sum(axis=1)
    assert float(few.annual_total(0.25)["VaR"].median()) == pytest.approx(
        np.quantile(totals, 0.75), rel=0.02
    )
    paid = np.clip(seasonal.simulate(100_000) - 5, 0, 3)
    assert float(seasonal.layer(5, 3).mean()) == pytest.approx(
        paid.mean(), abs=4 * paid.std() / 316
    )


@pytest.mark.slow
def test_cluster_maxima_and_their_rate_follow_the_seasons(seasonal):
    declustered = be.fit(
        seasonal_days(), scale="season", decluster="12h", threshold=seasonal.threshold
    )
    points = np.quantile(seasonal.return_level(10), [0.05, 0.5, 0.95])
    assert_quantiles(declustered.return_level(10).values, points, min_ess(declustered) / 2)
    assert declustered.basis == "event"
    ratio = seasonal.exceedance_probability(8) / seasonal.exceedance_probability(
        declustered.threshold
    )
    assert declustered.exceedance_probability(8) == pytest.approx(ratio, rel=0.03)


@pytest.mark.slow
def test_a_short_rough_season_gets_more_harmonics_and_its_share_of_the_year():
    kind = KINDS["5 of 20 winters"]
    fit = be.fit(kind.make(np.random.default_rng(0)), scale="season", draws=300, chains=2)
    assert "scale_season[cos2]" in fit.to_idata(()).posterior
    assert 0.001 < (fit.return_level(1) > kind.truth).mean() < 0.999


def test_a_spread_that_the_formula_misses_is_named():
    x = np.linspace(0, 1, 200)
    y = np.random.default_rng(0).gumbel(3 * x, np.exp(1.5 * x))
    assert "scale_changes" in codes(be.fit(y, maxima=True, location="x", covariates={"x": x}))


@pytest.mark.slow
def test_the_fit_saves_loads_and_reports(tmp_path):
    rng, label = np.random.default_rng(0), "<b>a/b</b> $x_{"
    site = rng.choice([label, "plain"], 300)
    y = rng.exponential(size=300) + 2 * (site == "plain")
    fit = be.fit(y, location="site", covariates={"site": site}).at(site=label)
    fit.save(tmp_path / "fit.nc")
    again = be.load(tmp_path / "fit.nc")
    assert again.to_dict() == fit.to_dict()
    gap = again.at(site="plain").risk()["VaR"] - again.risk()["VaR"]
    assert abs(gap.median() - 2) < 4 * gap.std()
    page = again.report(tmp_path / "fit.html").read_text()
    assert "How the tail changes" in page
    assert label not in page
    assert again.to_idata().posterior_predictive["excess"].shape == (4, 1000, fit.k)


def test_a_saved_formula_is_checked_too(rising, tmp_path):
    import h5py

    rising.save(path := tmp_path / "fit.nc")
    with h5py.File(path, "r+") as file:
        file.attrs["facts"] = str(file.attrs["facts"]).replace('"time"', '"I(print(time))"')
    with pytest.raises(be.InputError, match="print is not a transform"):
        be.load(path)


@pytest.mark.slow
def test_the_command_gives_the_librarys_answer(cli, rising, write, tmp_path):
    path = write(peaks().to_csv(sep=";", decimal=","))
    flags = "--level", 6.2, "--during", "2030-2080", "--at", "year=2050", "--json"
    actual = json.loads(cli("fit", path, "--maxima", "--location", "time", *flags).out)
    expected = rising.at(year=2050).to_dict(level=6.2, during=(2030, 2080))
    assert actual["levels"][0]["probability"] == pytest.approx(expected["levels"][0]["probability"])
    assert actual["covariates"]["at"] == {"time": 2050}
    rising.save(saved := tmp_path / "fit.nc")
    flags = "--return-period", 2, "--limit", 5.2
    assert [cli("decide", saved, *flags, "--at", f"year={y}").code for y in (2000, 2200)] == [0, 3]
    assert "no column 'soi'" in cli("fit", path, "--maxima", "--location", "soi").err
    assert "without a formula" in cli("fit", path, "--at", "year=2050").err


def test_the_plot_draws_the_return_level_over_the_data(rising):
    line, _, dots = be.plots.covariate(rising, period=50).get_lines()
    np.testing.assert_array_equal(dots.get_data(), [YEARS, peaks()])
    assert line.get_ydata()[-1] == pytest.approx(float(rising.return_level(50).median()), rel=0.01)


def test_a_chance_for_many_blocks_says_that_it_holds_the_trend(rising):
    with pytest.warns(UserWarning, match=r"\[trend_held\].*--during"):
        at_fixed_trend = rising.exceedance_probability(6, 50)
    assert at_fixed_trend < rising.exceedance_probability(6, during=(2021, 2070))
    for within, warned in ((50, True), (1, False)):
        summary = rising.to_dict(level=6, within=within)
        assert ("trend_held" in [notice["code"] for notice in summary["warnings"]]) == warned
    assert "The chance that it is rising is over 99%" in " ".join(repr(rising).split())
