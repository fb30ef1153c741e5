"""Sums of outcomes against brute force, from known parameters."""

import numpy as np
import pytest
from scipy import stats
from support import SIGMAS, error_of

from bayes_evt._data.body import Body
from bayes_evt._models.tail_distribution import TailDistribution
from bayes_evt._risk.compound_sum import Count, total_risk

YEARS = 60_000


def law_of(shape, shift=0.0, bound=np.inf):
    body = shift + np.linspace(1, 10, 30)
    return TailDistribution(
        10 + shift, shape, 4.0, 0.25, np.nan, Body(body, 10 + shift, 30), bound=bound
    )


def brute_force(law, counts, rng):
    n = counts.sum()
    tail = law.threshold + stats.genpareto.rvs(law.gamma, scale=law.g_s, size=n, random_state=rng)
    values = np.where(rng.random(n) < law.zeta, tail, rng.choice(law.body.values, n))
    return np.bincount(np.repeat(np.arange(YEARS), counts), np.minimum(values, law.bound), YEARS)


@pytest.mark.parametrize(
    ("law", "mean", "fixed"),
    [
        (law_of(0.2), 12, True),
        (law_of(-0.5), 52.18, True),
        (law_of(0.3), 40, False),
        (law_of(0.0), 0.6, False),
        (law_of(0.1, shift=-1000), 12, True),
        (law_of(0.1, shift=-12), 20, False),
        (law_of(0.1, shift=1e6), 12, True),
        (law_of(0.8, bound=90), 30, False),
    ],
)
def test_var_and_cvar_match_brute_force(law, mean, fixed):
    rng = np.random.default_rng(0)
    counts = int(mean) + (rng.random(YEARS) < mean % 1) if fixed else rng.poisson(mean, YEARS)
    totals = brute_force(law, counts, rng)
    for alpha in (0.1, 0.01):
        var, cvar = total_risk(law, Count(mean, fixed), alpha, False)
        assert np.mean(totals > var) == pytest.approx(alpha, abs=error_of(alpha, YEARS))
        beyond = np.maximum(totals - var, 0) / alpha
        assert cvar == pytest.approx(var + beyond.mean(), abs=SIGMAS * beyond.std() / YEARS**0.5)


@pytest.mark.parametrize("n", [1, 5, 365, 8766])
def test_a_sum_of_exponentials_is_a_gamma_law(n):
    var, cvar = total_risk(
        TailDistribution(0.0, 0.0, 1.0, 1.0, np.nan), Count(n, True), 0.005, False
    )
    level = stats.gamma(n).isf(0.005)
    exact = n * stats.gamma(n + 1).sf(level) / 0.005
    assert [var - n, cvar - n] == pytest.approx([level - n, exact - n], rel=0.01)


def test_one_very_heavy_outcome_is_its_own_total():
    var, cvar = total_risk(
        TailDistribution(0.0, 0.9, 1.0, 1.0, np.nan), Count(1, True), 0.01, False
    )
    level = stats.genpareto(0.9).isf(0.01)
    assert [var, cvar] == pytest.approx([level, (level + 1) / 0.1], rel=0.005)


def test_a_drawn_mean_moves_every_outcome():
    own = TailDistribution(0.0, np.zeros(2), np.ones(2), 1.0, np.array([1.0, 3.0]))
    var, _ = total_risk(own, Count(10, True), 0.01, True)
    assert var[1] - var[0] == pytest.approx(20, abs=0.02)
