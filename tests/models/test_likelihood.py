"""The one likelihood against SciPy, and the direct sampler's form of it against the definition."""

import numpy as np
import pytest
from scipy import special, stats
from support import losses, quick

import bayes_evt as be
from bayes_evt._models import gpd
from bayes_evt._models.likelihood import Tail, log_likelihood
from bayes_evt._models.rows import Rows, concatenate

INF = np.inf


@pytest.mark.parametrize("gamma", [-0.3, 0.0, 0.4])
def test_rows_of_maxima_are_the_gevs(gamma):
    gev = stats.genextreme(-gamma, 2.0, 1.5)
    rows = Rows(
        lower=np.array([3.0, 3.0, 1.0, -INF, -INF, 3.0]),
        upper=np.array([3.0, INF, 4.0, 2.5, 5.0, 3.0]),
        truncation=np.array([-INF, -INF, -INF, -INF, -INF, 1.0]),
        exposure=np.array([1, 1, 1, 1, 40, 1.0]),
    )
    expected = [gev.logpdf(3), gev.logsf(3), np.log(gev.cdf(4) - gev.cdf(1)), gev.logcdf(2.5)]
    expected += [40 * gev.logcdf(5), gev.logpdf(3) - gev.logsf(1)]
    np.testing.assert_allclose(log_likelihood(rows, Tail(gamma, 1.5, 0.0, 2.0, True)), expected)


@pytest.mark.parametrize("gamma", [-0.3, 0.0, 0.4])
def test_rows_of_exceedances_are_the_gpds_with_a_binomial_rate(gamma):
    tail, zeta = stats.genpareto(gamma, scale=2.0), 0.2
    rows = Rows(
        lower=np.array([3.0, 3.0, 1.0, -INF, -INF, 3.0]),
        upper=np.array([3.0, INF, 4.0, 2.5, 5.0, 3.0]),
        truncation=np.array([-INF, -INF, -INF, -INF, -INF, 1.0]),
        weight=np.array([0.5, 1, 1, 1, 1, 1]),
        exposure=np.array([0, 0, 0, 0, 40, 0.0]),
    )
    chances = [(zeta * tail.pdf(3)) ** 0.5, zeta * tail.sf(3), zeta * (tail.sf(1) - tail.sf(4))]
    chances += [1 - zeta * tail.sf(2.5), np.exp(-40 * zeta * tail.sf(5)), tail.pdf(3) / tail.sf(1)]
    np.testing.assert_allclose(
        log_likelihood(rows, Tail(gamma, 2.0, np.log(zeta))), np.log(chances)
    )


def test_a_row_with_unknown_covariates_averages_the_density():
    locations, weights = np.array([0.0, 1.0, -9.0]), np.array([0.5, 0.3, 0.2])
    tail = Tail(-0.3, 2.0, 0.0, locations, cases=Rows(None, weight=weights, row=np.zeros(3, int)))
    expected = np.log(weights @ stats.genpareto.pdf(3, -0.3, locations, 2))
    assert log_likelihood(Rows(np.array([3.0])), tail) == pytest.approx([expected])


Y = losses(60)
HIGH, LOW = np.quantile(Y, [0.85, 0.3])
SOME = np.arange(60) % 4 == 0
PERIODS = [be.History(80, 22, [(20, 26), 31]), be.History(30, 18)]
CASES = {
    "complete": (Y, {}),
    "capped and truncated": (
        np.minimum(Y, HIGH + 3),
        {"censored": Y > HIGH + 3, "truncated_at": np.where(SOME, np.minimum(Y, HIGH + 3) - 1, 0)},
    ),
    "left-censored": (Y, {"left_censored": SOME}),
    "many left-censored": (losses(400), {"left_censored": np.arange(400) % 2 == 0}),
    "history": (Y, {"history": PERIODS, "per_year": 1}),
    "maxima": (Y, {"maxima": True}),
    "low maxima": (Y, {"maxima": True, "threshold": LOW}),
    "mostly capped maxima": (np.minimum(Y, LOW), {"maxima": True, "censored": Y > LOW}),
    "truncated maxima": (Y, {"maxima": True, "truncated_at": 10}),
    "maxima with everything": (
        Y,
        {"maxima": True, "history": PERIODS, "left_censored": SOME, "truncated_at": 9},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_marginal_likelihood_is_the_definition_with_the_rate_integrated_out(name):
    y, options = CASES[name]
    posterior = quick(y, draws=4, chains=2, **options)._posterior
    data, (gamma, g_s) = posterior.data, (posterior.draws[p].ravel() for p in ("gamma", "g_s"))
    others, t = (
        concatenate(data.other_rows, data.historical_rows),
        np.linspace(-25, 6, 6001)[:, None],
    )

    def by_definition(gamma, g_s):
        if not data.has_threshold:  # the prior is flat in g_s, which is g_s per unit of its log
            terms = log_likelihood(
                concatenate(data.fitted_rows, others), Tail(gamma, g_s, t, 0, True)
            )
            return special.logsumexp(terms.sum(axis=1)) + np.log(g_s)
        total = log_likelihood(data.fitted_rows, Tail(gamma, g_s)).sum()
        if others is None:
            return total
        (a, b), zeta = data.rate_prior(), special.expit(t)
        terms = log_likelihood(others, Tail(gamma, g_s, np.log(zeta))).sum(axis=1, keepdims=True)
        return total + special.logsumexp(terms + a * np.log(zeta) + b * np.log1p(-zeta))

    hazard = gpd.hazard(data.unit, gamma, g_s)
    fast = data.likelihood.logp(np.zeros(8), gamma, hazard, np.log(g_s / data.unit))
    assert np.ptp(fast - list(map(by_definition, gamma, g_s))) < 5e-3
