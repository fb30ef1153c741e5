"""The direct sampler against quadrature, where the posterior is hard."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from support import assert_quantiles, draws_of, quick, with_tail

import bayes_evt as be
from bayes_evt import priors
from bayes_evt._models.log_sum import LogSum
from bayes_evt._sampling import direct_rejection, posterior

N = 20_000
PROBS = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)


def quadrature(excess, log_prior, gammas, log_gaps):
    """The posterior quantiles of gamma and g_s at PROBS, by the midpoint rule.

    The grid is over gamma and log(g_s - max(-gamma, 0) max(excess)), so it follows the edge of the
    support.
    """
    gamma = ((gammas[1:] + gammas[:-1]) / 2)[:, None]
    gap = np.exp((log_gaps[1:] + log_gaps[:-1]) / 2)
    g_s = np.maximum(-gamma, 0) * excess.max() + gap
    log_density = log_prior(gamma, g_s) + np.log(gap * np.diff(gammas)[:, None])
    for value in excess:
        log_density = log_density + stats.genpareto.logpdf(value, gamma, scale=g_s)
    mass = np.exp(log_density - log_density.max())
    cdf = np.concatenate([[0], np.cumsum(mass.sum(axis=1))]) / mass.sum()
    scales = np.quantile(g_s.ravel(), PROBS, weights=mass.ravel(), method="inverted_cdf")
    return np.interp(PROBS, cdf, gammas), scales


def reciprocal(gamma, g_s):
    return -np.log(g_s)


def one_in(gamma, g_s):
    """The 1-in-100 excess is log-normal; 12 of the 52 values lie in the tail."""
    factor = stats.genpareto.isf(0.01 / (12 / 52), gamma)
    sigma = np.log(2) / stats.norm.ppf(0.95)
    return stats.lognorm.logpdf(factor * g_s, sigma, scale=6) + np.log(factor)


# Each case: k, the true shape, the priors on gamma and g_s, and their joint log density by SciPy.
CASES = {
    "k = 2": (2, 0.2, priors.Uniform(), priors.Reciprocal(), reciprocal),
    "tapered": (
        *(12, 0.2, priors.Tapered(), priors.Reciprocal()),
        lambda gamma, g_s: np.log1p(-(np.maximum(gamma, 0) ** 8)) - np.log(g_s),
    ),
    "pressed against -1": (60, -1.5, priors.Uniform(), priors.Reciprocal(), reciprocal),
    "pressed against 1": (60, 2.0, priors.Uniform(), priors.Reciprocal(), reciprocal),
    "narrow, conflicting shape": (
        *(40, 0.6, priors.TruncatedNormal(-0.5, 0.02), priors.Reciprocal()),
        lambda gamma, g_s: stats.norm.logpdf(gamma, -0.5, 0.02) - np.log(g_s),
    ),
    "conflicting scale": (
        *(20, 0.1, priors.Uniform(), priors.LogNormal(0.1, 0.2)),
        lambda gamma, g_s: stats.lognorm.logpdf(g_s, 0.2, scale=0.1),
    ),
    "beta and gamma": (
        *(8, 0.0, priors.ScaledBeta(2, 5, lower=-0.5, upper=0.8), priors.Gamma(3, 0.7)),
        lambda gamma, g_s: (
            stats.beta.logpdf(gamma, 2, 5, -0.5, 1.3) + stats.gamma.logpdf(g_s, 3, scale=0.7)
        ),
    ),
    "bounded": (10, 0.3, priors.Bounded(), priors.Reciprocal(), reciprocal),
    "one in 100": (12, 0.1, priors.Uniform(), priors.OneIn(100, 6, 12), one_in),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("grid_draws", [N, 0], ids=["the grid first", "rejection alone"])
def test_draws_match_quadrature(case, grid_draws, monkeypatch):
    monkeypatch.setattr(posterior, "GRID_DRAWS", grid_draws)
    k, shape, gamma_prior, scale_prior, log_prior = CASES[case]
    excess = stats.genpareto(shape).rvs(k, random_state=0)
    model = be.load_model().replace(gamma=gamma_prior, g_s=scale_prior)
    fit = quick(with_tail(excess), model=model, threshold=0, draws=N, chains=1)
    spacing = (1 - np.cos(np.linspace(0, np.pi, 601))) / 2
    gammas = gamma_prior.lower + (gamma_prior.upper - gamma_prior.lower) * spacing
    shapes, scales = quadrature(excess, log_prior, gammas, np.linspace(-16, 9, 900))
    assert_quantiles(draws_of(fit, "gamma"), shapes, N, PROBS)
    assert_quantiles(draws_of(fit, "g_s"), scales, N, PROBS, digits=3)


@pytest.mark.parametrize("shape", [-0.3, 0.0, 0.5])
def test_a_large_tail_has_the_asymptotic_normal_posterior(shape):
    k = 100_000
    excess = stats.genpareto(shape).rvs(k, random_state=1)
    gamma = draws_of(quick(with_tail(excess), threshold=0), "gamma")
    mle, sd = stats.genpareto.fit(excess, shape, floc=0, scale=1)[0], (1 + shape) / np.sqrt(k)
    assert gamma.mean() == pytest.approx(mle, abs=0.1 * sd)
    assert gamma.std() == pytest.approx(sd, rel=0.07)


def test_a_large_tail_pressed_against_one_falls_off_at_the_likelihoods_slope():
    excess = stats.genpareto(1.5).rvs(100_000, random_state=0)
    fit = quick(with_tail(excess), model="flat", threshold=0)
    scale = np.median(draws_of(fit, "g_s"))
    near = [stats.genpareto.logpdf(excess, g, scale=scale).sum() for g in (1 - 1e-4, 1)]
    distance = (1 - draws_of(fit, "gamma")) * (near[1] - near[0]) / 1e-4
    assert_quantiles(distance, stats.expon.ppf(PROBS), 4000, PROBS)


def test_a_large_tail_pressed_against_minus_one_ends_at_its_largest_value():
    excess = stats.genpareto(-1.5).rvs(100_000, random_state=0)
    fit = quick(with_tail(excess), threshold=0)
    gamma, g_s = draws_of(fit, "gamma"), draws_of(fit, "g_s")
    assert ((gamma > -1) & (gamma < -0.999)).all()
    assert (-g_s / gamma >= excess.max()).all()
    assert np.median(-g_s / gamma) == pytest.approx(excess.max(), rel=1e-4)


def test_an_envelope_that_is_too_low_is_noticed_and_replaced(monkeypatch):
    y, sufficient, too_low = (
        with_tail([0.3, 0.5, 1.1, 2.0, 4.2]),
        direct_rejection.ATTEMPTS[0],
        (1.0, -0.5),
    )
    points = np.quantile(draws_of(quick(y, draws=50_000), "gamma"), PROBS)
    monkeypatch.setattr(posterior, "GRID_DRAWS", 0)
    monkeypatch.setattr(direct_rejection, "ATTEMPTS", [too_low, sufficient])
    assert_quantiles(draws_of(quick(y), "gamma"), points, 4000, PROBS)
    monkeypatch.setattr(direct_rejection, "ATTEMPTS", [too_low])
    with pytest.raises(be.InputError, match="conflict"):
        quick(y)


def test_draws_are_continuous_and_independent(fit):
    gamma = draws_of(fit, "gamma")
    assert np.unique(gamma).size == np.unique(draws_of(fit, "g_s")).size == gamma.size
    assert abs(np.corrcoef(gamma[1:], gamma[:-1])[0, 1]) < 4 / np.sqrt(gamma.size)


@pytest.mark.parametrize("shape", [-2.0, 0.0, 3.0])
def test_the_table_of_the_likelihood_is_within_its_stated_error(shape):
    excess = stats.genpareto(shape).rvs(500, random_state=0)
    excess /= excess.max()
    x = np.random.default_rng(0).uniform(-90, 150, 2000)
    with np.errstate(divide="ignore"):
        terms = np.logaddexp(np.log1p(-excess), np.log(excess) + x[:, None])
    np.testing.assert_allclose(LogSum(excess)(x), terms.sum(axis=1) / x, rtol=1e-10)


def test_even_a_slight_dip_in_the_envelope_is_noticed():
    def propose(cell, rng):
        return np.zeros(cell.size), np.zeros(cell.size), np.full(cell.size, dip)

    envelope = SimpleNamespace(acceptance=1.0, chance=np.ones(1), propose=propose)
    dip = 1e-6
    assert direct_rejection._reject(envelope, 10, np.random.default_rng(0)) is None
    dip = 0.0  # and one draw more than a batch holds is not lost
    assert direct_rejection._reject(envelope, 16_385, np.random.default_rng(0))[0].size == 16_385


@pytest.mark.parametrize("excess", [[1, 0.5, 0.1], [1, 0.9, 0.5, 1e-9], [1, 1 - 1e-9, 1 - 2e-9]])
def test_a_few_excesses_are_summed_as_exactly(excess):
    x, excess = np.array([-80, -3, -1e-9, 1e-9, 2, 400]), np.array(excess)
    with np.errstate(divide="ignore"):
        far = np.logaddexp(np.log1p(-excess), np.log(excess) + x[:, None]).sum(axis=1) / x
    exact = np.where(np.abs(x) < 1, excess.sum(), far)
    np.testing.assert_allclose(LogSum(excess)(x), exact, rtol=1e-8)
