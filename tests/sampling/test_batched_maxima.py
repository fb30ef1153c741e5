"""The likelihood of maxima, worked out for several series at once."""

import numpy as np
import pytest
import xarray as xr
from scipy import special, stats

import bayes_evt as be
from bayes_evt._models.gev import GevDistribution
from bayes_evt._models.survival_sums import Terms, condensed, sums
from bayes_evt._sampling.posterior import refit, refits

pytestmark = pytest.mark.filterwarnings(r"ignore:\[[a-z_]+\] ")


def heavy_maxima(n_series):
    return np.random.default_rng(0).pareto(5, (n_series, 50))


@pytest.mark.parametrize(("quick", "tolerance"), [(False, 1e-10), (True, 3e-5)])
def test_the_sums_are_those_of_scipy(quick, tolerance):
    rng = np.random.default_rng(0)
    excesses, weights = np.r_[0, 1, rng.uniform(0.001, 0.99, 12)], rng.uniform(1, 4, (2, 14))
    gamma, h = np.meshgrid([-0.99, -0.3, -1e-7, 1e-12, 1e-4, 0.5, 3], [0.01, 1, 5, 12])
    gamma, h = np.append(gamma, [1, 2]), np.append(h, [70, 200])  # past single precision's range
    scale = gamma / np.expm1(gamma * h)
    log_survival = stats.genpareto.logsf(excesses[:, None], gamma, scale=scale)
    expected = [-weights[0] @ log_survival, weights[1] @ np.exp(log_survival)]
    actual = sums([Terms(excesses, weights)], gamma, h, quick)
    np.testing.assert_allclose(actual, expected, rtol=tolerance)


def test_a_sample_is_condensed_alike_in_any_company():
    samples = [*heavy_maxima(4), heavy_maxima(1)[0, :10], heavy_maxima(2)[1].round(1)]
    samples = [(y - y.min()) / np.ptp(y) for y in samples]
    for sample, together in zip(samples, condensed(samples), strict=True):
        np.testing.assert_equal(together, condensed([sample])[0])
        assert together[1].sum() == pytest.approx(sample.size)


def test_each_series_has_the_figures_and_warnings_of_its_single_fit():
    values = heavy_maxima(20)
    many = be.fit_many(xr.DataArray(values, dims=("site", "time")), maxima=True, draws=500)
    for y, site in zip(values, many["site"], strict=True):
        alone, row = (
            be.fit(y, maxima=True, sampler="direct", draws=500, chains=1),
            many.sel(site=site),
        )
        risk = alone.risk()
        for name in ("VaR", "CVaR", "rho"):
            expected = np.quantile(risk[name], [0.5, 0.05, 0.95])
            np.testing.assert_allclose(row[name].squeeze(), expected, rtol=1e-12)
        for code in ("low_outliers", "no_mean"):
            assert (code in row["warnings"].item()) == any(w.code == code for w in alone.warnings)
    assert 0 < sum("low_outliers" in codes for codes in many["warnings"].to_numpy()) < len(values)


def test_refits_of_unlike_maxima_are_those_made_one_by_one():
    y = heavy_maxima(1)[0]
    options = [{}, {"threshold": np.median(y)}, {"threshold": 0.03}, {"censored": y > 0.5}]
    fits = [be.fit(y, maxima=True, sampler="direct", draws=100, **one) for one in options]
    series, model = [fit._posterior.data for fit in fits], fits[0]._posterior.model
    for data, together in zip(series, refits(series, model, 3), strict=True):
        alone = refit(data, model, 3)  # the same draws, in another order
        for name, draws in alone.draws.items():
            np.testing.assert_equal(np.sort(together.draws[name]), np.sort(draws))


@pytest.mark.parametrize("alpha", [1e-9, 0.01, 0.3, 0.63, 0.9])
def test_the_series_for_cvar_is_the_incomplete_gamma_function(alpha):
    gamma = np.array([-1, -0.4, -0.01, 0.01, 0.5, 0.999])
    incomplete = special.gamma(1 - gamma) * special.gammainc(1 - gamma, -np.log1p(-alpha))
    cvar = GevDistribution.of(np.full(6, 3.0), 2.0, gamma).risk(alpha)["CVaR"]
    np.testing.assert_allclose(cvar, 3 + 2 * (incomplete / alpha - 1) / gamma, rtol=1e-11)
