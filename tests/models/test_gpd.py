from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special, stats

from bayes_evt._models import gpd
from bayes_evt._models.mle import mle_parameters

SHAPES = [-0.99, -0.5, -1e-3, -1e-5, -1e-13, 0.0, 1e-13, 1e-5, 1e-3, 0.5, 0.99]


@pytest.mark.parametrize("gamma", SHAPES)
def test_density_hazard_and_quantile_match_scipy(gamma):
    reference, chances = stats.genpareto(gamma, scale=2.5), np.array([0.999, 0.5, 0.01, 1e-4])
    x = reference.isf(chances)
    np.testing.assert_allclose(gpd.logpdf(x, gamma, 2.5), reference.logpdf(x), rtol=1e-10)
    np.testing.assert_allclose(gpd.hazard(x, gamma, 2.5), -np.log(chances), rtol=1e-10)
    np.testing.assert_allclose(gpd.excess_at(-np.log(chances), gamma, 2.5), x, rtol=1e-10)


def test_nothing_lies_beyond_the_end_point():
    assert gpd.logpdf(np.array([2.0, 3.0]), -0.5, 1.0).tolist() == [-np.inf, -np.inf]


@pytest.mark.parametrize("gamma", SHAPES)
def test_the_change_of_variables_has_the_right_jacobian(gamma):
    def log_scale(u):
        return gpd.scale_from_hazard(gamma, np.exp(u), u)[0]

    u = np.array([-2.0, 0.0, 1.5])
    slope = (log_scale(u + 1e-5) - log_scale(u - 1e-5)) / 2e-5
    log_jacobian = gpd.scale_from_hazard(gamma, np.exp(u), u)[1]
    np.testing.assert_allclose(np.exp(log_jacobian), -slope, rtol=1e-6)
    hazard = -stats.genpareto.logsf(1, gamma, scale=np.exp(log_scale(u)))
    np.testing.assert_allclose(hazard, np.exp(u), rtol=1e-9)


@pytest.mark.parametrize("gamma", [-0.3, 0.0, 0.4])
def test_maximum_likelihood_matches_scipy(gamma):
    excess = np.sort(stats.genpareto(gamma, scale=2).rvs(200, random_state=0))[::-1]
    shape, _, scale = stats.genpareto.fit(excess, floc=0)
    estimate = mle_parameters(excess[None], highest=0.9)
    np.testing.assert_allclose(np.ravel(estimate), [shape, scale], atol=5e-3)


@pytest.mark.parametrize(("gamma", "expected"), [(-2.0, -1), (2.0, 0.9)])
def test_maximum_likelihood_stays_in_its_range(gamma, expected):
    excess = np.sort(stats.genpareto(gamma).rvs(200, random_state=0))[::-1]
    assert mle_parameters(excess[None], highest=0.9)[0] == expected


def test_the_branch_for_gradients_matches_scipy():
    """Any array module but NumPy itself takes the branch that PyTensor takes."""
    xp = SimpleNamespace(
        **{name: getattr(np, name) for name in ("abs", "where", "maximum", "log", "expm1")}
    )
    x = np.array([-30, -0.5, -1.1e-4, -9e-5, 0, 9e-5, 1.1e-4, 0.5, 30])
    np.testing.assert_allclose(gpd.log_exprel(x, xp), np.log(special.exprel(x)), rtol=1e-10)


def test_the_hazards_series_is_exact_up_to_where_it_ends():
    w = np.array([-9.9e-5, 9.9e-5])
    np.testing.assert_allclose(gpd.hazard(1.0, w, 1.0), np.log1p(w) / w, rtol=1e-15)
