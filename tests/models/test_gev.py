import numpy as np
import pytest
from scipy import integrate, stats

from bayes_evt._models import gev
from bayes_evt._models.gev import GevDistribution

SHAPES = [-0.8, -0.2, -1e-9, 0.0, 1e-5, 0.3, 0.7]


@pytest.mark.parametrize("shape", SHAPES)
def test_the_gev_matches_scipy(shape):
    ours, reference = GevDistribution.of(5.0, 2.0, shape), stats.genextreme(-shape, 5, 2)
    losses = np.array([-50, 3, 5, 7, 12, 40])
    np.testing.assert_allclose(ours.survival(losses), reference.sf(losses), rtol=1e-6, atol=1e-300)
    np.testing.assert_allclose(
        ours.log_density(losses[1:4]), reference.logpdf(losses[1:4]), rtol=1e-6
    )

    def mean_of(function, upto):
        return integrate.quad(
            lambda h: function(reference.isf(np.exp(-h))) * np.exp(-h),
            -np.log(upto),
            200,
            limit=200,
        )[0]

    mean, cvar = mean_of(float, 1), mean_of(float, 0.01) / 0.01
    actual = [*ours.risk(0.01).values(), ours.mu, ours.semideviation(), ours.stop_loss(-50)]
    deviation = mean_of(lambda y: y - mean, reference.sf(mean))
    expected = [reference.isf(0.01), cvar, 0.01 * (cvar - mean), mean, deviation, mean + 50]
    assert actual == pytest.approx(expected, rel=1e-5)


def test_a_bound_holds_the_gev():
    ours, reference = GevDistribution.of(5.0, 2.0, 0.2, bound=15.0), stats.genextreme(-0.2, 5, 2)
    assert ours.mu == pytest.approx(
        reference.expect(lambda y: min(y, 15), points=[15], ub=1e4), rel=1e-5
    )
    assert (ours.risk(0.01)["CVaR"], ours.survival(15.001)) == (15, 0)
    assert ours.survival(15) == pytest.approx(reference.sf(15))  # the chance of reaching the bound


@pytest.mark.parametrize("blocks", [1, 12])
def test_the_t_year_return_level_has_a_chance_of_one_in_t_in_a_year(blocks):
    ours = GevDistribution.of(5.0, 2.0, 0.1)
    return_level = ours.return_level(2, blocks)
    assert stats.genextreme.cdf(return_level, -0.1, 5, 2) ** blocks == pytest.approx(0.5)
    assert ours.period_of(ours.survival(return_level), blocks) == pytest.approx(2)


@pytest.mark.parametrize("shape", [-0.4, 0.0, 0.3])
def test_the_estimate_has_the_samples_first_three_l_moments(shape):
    y = np.sort(stats.genextreme(-shape, 1e6, 3).rvs(40, random_state=0))
    location, scale, gamma = gev.fit_by_pwm(y[::-1])
    reference, i = stats.genextreme(-gamma, location - 1e6, scale), np.arange(40)
    for r, weights in enumerate([1, i / 39, i * (i - 1) / (39 * 38)]):
        moment = integrate.quad(lambda u, r=r: reference.ppf(u) * u**r, 0, 1)[0]
        assert np.mean((y - 1e6) * weights) == pytest.approx(moment, abs=1e-6)
