"""Block maxima, against revdbayes, quadrature in the usual parameters, and calibration."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import (
    SAMPLERS,
    assert_quantiles,
    assert_uniform_ranks,
    codes,
    draws_of,
    expected_gev,
    min_ess,
    quadrature_quantiles,
    quick,
    reference,
)

import bayes_evt as be

PEAKS = stats.genextreme(-0.1, 500, 150).rvs(25, random_state=0)


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("name", ["portpirie.csv", "fremantle.csv", "potomac.csv"])
def test_flat_matches_revdbayes(name, sampler):
    y = pd.read_csv(reference(name)).iloc[:, 1]
    figures = expected_gev(name)
    fit = be.fit(y, "flat", maxima=True, sampler=sampler, draws=5000)
    assert fit.diagnostics["divergences"] == 0
    ess = 1 / (1 / min_ess(fit) + 1 / 100_000)
    for their_name, our_name in {"mu": "location", "sigma": "scale", "xi": "gamma"}.items():
        assert_quantiles(draws_of(fit, our_name), figures[their_name].values(), ess)
    assert_quantiles(fit.return_level(100).to_numpy(), figures["level_100"].values(), ess)
    assert fit.exceedance_probability(figures["predictive_q99"]) == pytest.approx(0.01, rel=0.05)


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize(
    "history",
    [
        None,
        be.History(100, 1100, [1900, 1150]),
        be.History(100, 1500),
        be.History(3, 300, [450, 700]),
    ],
    ids=["alone", "two old floods", "no exceedance", "a perception threshold under every maximum"],
)
def test_draws_match_quadrature(history, sampler):
    shape, location, scale = np.ix_(
        np.linspace(-0.99, 0.99, 67), np.linspace(380, 720, 69), np.geomspace(55, 380, 60)
    )
    gev = stats.genextreme(-shape, location, scale)
    log_mass = np.log1p(-(np.maximum(shape, 0) ** 8)) + sum(map(gev.logpdf, PEAKS))
    if history:
        log_mass = log_mass + sum(map(gev.logpdf, history.values))
        log_mass += (history.years - len(history.values)) * gev.logcdf(history.level)
    fit = be.fit(PEAKS, maxima=True, history=history, sampler=sampler)
    assert fit.diagnostics["divergences"] == 0
    for name, grid in {"gamma": shape, "location": location, "scale": scale}.items():
        assert_quantiles(draws_of(fit, name), quadrature_quantiles(grid, log_mass), min_ess(fit))


@pytest.mark.slow
@pytest.mark.parametrize("years", [0, 80])
def test_simulation_based_calibration(years):
    """The prior on location and scale is the invariant one, so any true pair will do.

    The perception threshold must then move with the distribution, as the sample's maximum does.
    """
    model = be.load_model().replace(gamma=be.priors.TruncatedNormal(0.1, 0.3))
    shapes, rng, ranks = stats.truncnorm(-1.1 / 0.3, 3, 0.1, 0.3), np.random.default_rng(0), []
    for seed in range(600):
        gamma = shapes.rvs(random_state=rng)
        gev = stats.genextreme(-gamma, 5, 2)
        y, historical = gev.rvs(15, random_state=rng), gev.rvs(years, random_state=rng)
        history = be.History(years, y.max(), historical[historical > y.max()])
        fit = quick(y, model=model, maxima=True, history=history, draws=49, chains=1, seed=seed)
        draws = fit._posterior.draws
        truth = {"gamma": gamma, "location": 5, "scale": 2}
        ranks.append([np.sum(draws[name] < value) for name, value in truth.items()])
        ranks[-1].append(int((fit.return_level(100) < gev.isf(0.01)).sum()))
    assert_uniform_ranks(ranks)


def test_minima_are_the_maxima_of_the_negated_values():
    history, negated_history = be.History(50, 1000, [1300]), be.History(50, -1000, [-1300])
    upper = quick(PEAKS, maxima=True, history=history)
    lower = quick(-PEAKS, maxima=True, history=negated_history, tail="lower")
    np.testing.assert_array_equal(lower.return_level([2, 50]), -upper.return_level([2, 50]))
    of_minima, of_maxima = lower.to_dict(), upper.to_dict()
    assert of_minima["baseline"]["location"] == -of_maxima["baseline"]["location"]
    assert (
        of_minima["parameters"]["location"]["median"]
        == -of_maxima["parameters"]["location"]["median"]
    )


def test_the_outputs_say_what_was_fitted():
    fit = quick(PEAKS, maxima=True)
    text = " ".join(repr(fit).split())
    for phrase in (
        "one for each block of a year",
        "and so alpha, are per block",
        "location",
        "scale",
    ):
        assert phrase in text
    assert (fit.basis, fit.k, codes(fit)) == ("block", 25, set())
    assert fit.to_dict(return_period=100)["warnings"] == []
    np.testing.assert_allclose(fit.return_level(100), fit.risk(0.01)["VaR"][..., 0])
    assert float(fit.return_period(PEAKS.min() - 1).min()) >= 1


def test_the_pointwise_groups_follow_the_gev():
    idata = quick(PEAKS, maxima=True).to_idata()
    shape, location, scale = (
        idata.posterior[name].to_numpy()[..., None] for name in ("gamma", "location", "scale")
    )
    gev = stats.genextreme(-shape, location, scale)
    np.testing.assert_allclose(idata.log_likelihood["excess"], gev.logpdf(PEAKS), rtol=1e-7)
    uniform = gev.cdf(idata.posterior_predictive["excess"] + PEAKS.min()).ravel()
    assert stats.kstest(uniform, "uniform").pvalue > 0.001


def test_the_checks_find_two_kinds_of_year_and_a_tail_with_no_mean():
    rng = np.random.default_rng(0)
    mixed = rng.permutation(np.r_[rng.gumbel(100, 5, 45), rng.gumbel(300, 5, 45)])
    assert "poor_fit" in codes(quick(mixed, maxima=True))
    assert "no_mean" in codes(quick(stats.genextreme(-1.3).rvs(60, random_state=0), maxima=True))


def test_annual_peaks_fitted_as_exceedances_get_a_note():
    peaks = pd.Series(PEAKS, pd.Index(range(1990, 2015), name="year"))
    (note,) = (notice for notice in quick(peaks).warnings if notice.code == "looks_like_maxima")
    assert "--maxima" in note.message
    assert "looks_like_maxima" not in codes(quick(PEAKS)) | codes(quick(peaks, maxima=True))


SCALED = be.load_model().replace(g_s=be.priors.LogNormal(1, 1))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"decluster": "2D"}, "no decluster"),
        ({"model": SCALED}, "no prior on g_s"),
        ({"maxima": "yaer"}, "Did you mean 'year'"),
        ({"maxima": "year"}, "needs dates"),
        ({"history": be.History(1, 900, [950, 990])}, "hold only 1 block"),
    ],
)
def test_what_maxima_cannot_take_is_refused(options, cause):
    with pytest.raises(be.InputError, match=cause):
        quick(PEAKS, **{"maxima": True} | options)


def test_what_maxima_cannot_answer_is_refused():
    fit = quick(PEAKS, maxima=True)
    for call, cause in (
        (lambda: fit.return_level(1), "must be over 1"),
        (lambda: fit.annual_total(), "leave out the rest"),
        (lambda: fit.extremal_index, "no clusters"),
        (lambda: quick(np.maximum(PEAKS, 700), maxima=True), "tied at the mildest"),
    ):
        with pytest.raises(be.InputError, match=cause):
            call()


def test_blocks_of_different_lengths_compare_only_by_the_year():
    fits = {n: quick(PEAKS + n * np.arange(25) % 7, maxima=True, per_year=n) for n in (1, 12)}
    with pytest.raises(be.InputError, match="different bases"):
        be.compare(fits)
    assert be.compare(fits, "return_level", period=10)["prob_best"][1] > 0.9


@pytest.mark.parametrize("shape", [-0.5, 0.0, 0.6])
@pytest.mark.parametrize("n", [25, 60, 3000])
def test_the_condensed_likelihood_is_within_its_stated_error(n, shape):
    y = stats.genextreme(-shape).rvs(n, random_state=0)
    posterior = quick(y, maxima=True, draws=100)._posterior
    gamma, g_s = (posterior.draws[name].ravel() for name in ("gamma", "g_s"))
    hazards = -stats.genpareto.logsf((y - y.min())[:, None], gamma, scale=g_s)
    exact = -(1 + gamma) * hazards.sum(axis=0) - n * np.log(np.exp(-hazards).sum(axis=0))
    condensed = posterior.data.likelihood.logp(0 * gamma, gamma, hazards.max(axis=0), 0 * gamma)
    np.testing.assert_allclose(condensed, exact, atol=5e-3)


@pytest.mark.parametrize(
    ("history", "warned"),
    [
        (be.History(100, 1000, [1100, 1050, 1200, 1010]), False),
        (be.History(1889, 1400, [1500]), True),  # a date for the years
        (be.History(100, 1.0, [1.1, 1.2]), True),  # other units
    ],
)
def test_a_history_that_cannot_be_right_warns(history, warned):
    assert ("history_conflict" in codes(quick(PEAKS, maxima=True, history=history))) == warned
