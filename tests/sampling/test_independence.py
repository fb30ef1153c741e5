"""Fits of different data share no random numbers, even with one seed."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import SAMPLERS, draws_of, losses, quick

import bayes_evt as be

DAYS = pd.to_datetime("2020") + pd.to_timedelta(np.random.default_rng(0).uniform(0, 2000, 60), "D")


def correlation(one, other):
    return abs(stats.spearmanr(np.ravel(one), np.ravel(other)).statistic)


@pytest.mark.slow
@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize(
    "options",
    [{}, {"maxima": True}, {"model": be.load_model().replace(g_s=be.priors.LogNormal(3, 1))}],
    ids=["exceedances", "maxima", "by rejection"],
)
def test_draws_and_simulations_are_uncorrelated(sampler, options):
    samples = losses(seed=1), losses(seed=2), 2 * losses(seed=1)
    fits = [be.fit(y, sampler=sampler, draws=2500, **options) for y in samples]
    for one, other in itertools.combinations(fits, 2):
        for name in one.to_idata(()).posterior.data_vars:
            assert correlation(draws_of(one, name), draws_of(other, name)) < 0.1, name
        assert correlation(one.risk()["CVaR"], other.risk()["CVaR"]) < 0.1
        assert correlation(one.simulate(5000), other.simulate(5000)) < 0.1


def test_draws_made_after_the_fit_are_uncorrelated():
    one, other = (quick(pd.Series(losses(seed=seed), DAYS)) for seed in (1, 2))
    assert correlation(one.extremal_index, other.extremal_index) < 0.1
    assert correlation(one.annual_total()["VaR"], other.annual_total()["VaR"]) < 0.1
    replicates = [fit.to_idata().posterior_predictive["excess"] for fit in (one, other)]
    assert correlation(*replicates) < 0.1
    trace = {"gamma": np.full(4000, 0.2), "g_s": np.full(4000, 3.0)}
    from_draws = [be.from_draws(losses(seed=seed), trace, 14) for seed in (1, 2)]
    assert correlation(*(draws_of(fit, "zeta") for fit in from_draws)) < 0.1
    assert correlation(*(fit.simulate(5000) for fit in from_draws)) < 0.1


def test_a_sum_of_two_portfolios_has_the_quantile_of_independent_ones():
    one, other = (quick(losses(seed=seed)).simulate(200_000) for seed in (1, 2))
    quantile = np.quantile(one + np.random.default_rng(0).permutation(other), 0.99)
    assert np.mean(one + other > quantile) == pytest.approx(
        0.01, abs=4 * np.sqrt(2 * 0.01 / 200_000)
    )


def test_pooled_groups_simulate_independently(pooled):
    for one, other in itertools.combinations(pooled.values(), 2):
        assert correlation(one.simulate(5000), other.simulate(5000)) < 0.1


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_identical_calls_and_a_saved_fit_give_identical_results(sampler, tmp_path):
    first, second = (be.fit(losses(), sampler=sampler) for _ in range(2))
    first.save(tmp_path / "fit.nc")
    for again in (second, be.load(tmp_path / "fit.nc")):
        np.testing.assert_array_equal(again.risk()["rho"], first.risk()["rho"])
        np.testing.assert_array_equal(again.simulate(100), first.simulate(100))


def test_direct_quantiles_carry_through_a_change_of_units_exactly():
    np.testing.assert_allclose(quick(1000 * losses()).summary(), 1000 * quick(losses()).summary())


def test_one_fit_at_two_covariates_stays_paired():
    years = pd.Index(range(1961, 2021), name="year")
    peaks = pd.Series(np.random.default_rng(0).gumbel(4, 0.2, 60) + 0.005 * np.arange(60), years)
    fit = be.fit(peaks, maxima=True, location="time")
    early, late = fit.at(year=1970), fit.at(year=2010)
    rise = 40 * draws_of(fit, "location_time")
    np.testing.assert_allclose(
        (late.return_level(50) - early.return_level(50)).values.ravel(), rise
    )
    assert correlation(early.simulate(2000), late.simulate(2000)) > 0.9
