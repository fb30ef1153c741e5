"""VaR and CVaR of compound sums with known parameters, against simulation and theory."""

import numpy as np
import pytest
from scipy import stats
from support import SIGMAS, proportion_tolerance

from bayes_evt._data.body import Body
from bayes_evt._models.tail_distribution import TailDistribution
from bayes_evt._risk.compound_sum import Count, total_risk, total_risk_with_predictive

YEARS = 60_000


def severity_of(shape, shift=0.0, bound=np.inf):
    body = shift + np.linspace(1, 10, 30)
    return TailDistribution(
        10 + shift, shape, 4.0, 0.25, np.nan, Body(body, 10 + shift, 30), bound=bound
    )


def brute_force(severity, counts, rng):
    n = counts.sum()
    tail = severity.threshold + stats.genpareto.rvs(
        severity.gamma, scale=severity.g_s, size=n, random_state=rng
    )
    values = np.where(rng.random(n) < severity.zeta, tail, rng.choice(severity.body.values, n))
    return np.bincount(
        np.repeat(np.arange(YEARS), counts), np.minimum(values, severity.bound), YEARS
    )


@pytest.mark.parametrize(
    ("severity", "mean", "fixed"),
    [
        (severity_of(0.2), 12, True),
        (severity_of(-0.5), 52.18, True),
        (severity_of(0.3), 40, False),
        (severity_of(0.0), 0.6, False),
        (severity_of(0.1, shift=-1000), 12, True),
        (severity_of(0.1, shift=-12), 20, False),
        (severity_of(0.1, shift=1e6), 12, True),
        (severity_of(0.8, bound=90), 30, False),
    ],
)
def test_var_and_cvar_match_brute_force(severity, mean, fixed):
    rng = np.random.default_rng(0)
    counts = int(mean) + (rng.random(YEARS) < mean % 1) if fixed else rng.poisson(mean, YEARS)
    totals = brute_force(severity, counts, rng)
    for alpha in (0.1, 0.01):
        var, cvar = total_risk(severity, Count(mean, fixed), alpha, False)
        assert np.mean(totals > var) == pytest.approx(alpha, abs=proportion_tolerance(alpha, YEARS))
        beyond = np.maximum(totals - var, 0) / alpha
        assert cvar == pytest.approx(var + beyond.mean(), abs=SIGMAS * beyond.std() / YEARS**0.5)


@pytest.mark.parametrize("n", [1, 5, 365, 8766])
def test_a_sum_of_exponentials_is_a_gamma_distribution(n):
    var, cvar = total_risk(
        TailDistribution(0.0, 0.0, 1.0, 1.0, np.nan), Count(n, True), 0.005, False
    )
    exact_var = stats.gamma(n).isf(0.005)
    exact_cvar = n * stats.gamma(n + 1).sf(exact_var) / 0.005
    assert [var - n, cvar - n] == pytest.approx([exact_var - n, exact_cvar - n], rel=0.01)


def test_one_very_heavy_outcome_is_its_own_total():
    var, cvar = total_risk(
        TailDistribution(0.0, 0.9, 1.0, 1.0, np.nan), Count(1, True), 0.01, False
    )
    exact_var = stats.genpareto(0.9).isf(0.01)
    assert [var, cvar] == pytest.approx([exact_var, (exact_var + 1) / 0.1], rel=0.005)


def test_a_drawn_mean_moves_every_outcome():
    severity = TailDistribution(0.0, np.zeros(2), np.ones(2), 1.0, np.array([1.0, 3.0]))
    var, _ = total_risk(severity, Count(10, True), 0.01, True)
    assert var[1] - var[0] == pytest.approx(20, abs=0.02)


@pytest.mark.parametrize("n", [1, 365, 8766])
@pytest.mark.parametrize("alpha", [0.05, 0.005])
def test_the_predictive_var_of_exponentials_is_a_gamma_mixtures_quantile(n, alpha):
    scales = np.exp(np.random.default_rng(0).normal(0, n**-0.5, 40))
    severity = TailDistribution(0.0, np.zeros(40), scales, 1.0, np.nan)
    *_, predictive = total_risk_with_predictive(severity, Count(n, True), alpha, False)
    assert stats.gamma(n, scale=scales).sf(predictive).mean() == pytest.approx(alpha, rel=0.03)


def test_the_predictive_var_counts_draws_whose_lattice_ends_short_of_it():
    shapes, scales = np.full(100, 0.7), np.where(np.arange(100) < 2, 1000.0, 1.0)
    severity = TailDistribution(0.0, shapes, scales, 1.0, np.nan)
    *_, predictive = total_risk_with_predictive(severity, Count(1, True), 0.01, False)
    exceedance = stats.genpareto(shapes, scale=scales).sf(predictive).mean()
    assert exceedance == pytest.approx(0.01, rel=0.01)


def test_the_var_is_zero_if_a_year_rarely_has_an_outcome():
    severity = TailDistribution(5.0, np.zeros(2), np.ones(2), 1.0, np.nan)
    var, cvar, predictive = total_risk_with_predictive(severity, Count(0.002, False), 0.005, False)
    assert [*var, predictive] == [0, 0, 0]
    assert cvar == pytest.approx(0.002 * 6 / 0.005)
