"""The closed forms against numerical integration of the definitions."""

import itertools

import numpy as np
import pytest
from scipy import integrate, stats

from bayes_evt._data.body import Body
from bayes_evt._models.tail_distribution import TailDistribution

BODY = np.array([0.5, 1.0, 1.0, 2.5, 3.0, 4.5, 5.0])
S, SCALE = 5.0, 2.0


def distribution_of(gamma, zeta, mu, body=BODY):
    return TailDistribution(S, gamma, SCALE, zeta, mu, Body(body, S, body.size))


def quantile(t, gamma, zeta):
    """The loss that is exceeded with probability t."""
    if t < zeta:
        return S + stats.genpareto.isf(t / zeta, gamma, scale=SCALE)
    return np.quantile(BODY, (1 - t) / (1 - zeta), method="inverted_cdf")


def integral(function, alpha, gamma, zeta):
    """Of function(quantile(t)) over the worst share alpha, in log t to tame the pole."""
    steps = 1 - (1 - zeta) * np.arange(1, BODY.size + 1) / BODY.size
    edges = np.log([1e-250, 1e-30, 1e-6, *sorted(steps[steps < alpha]), alpha])
    return sum(
        integrate.quad(
            lambda x: function(quantile(np.exp(x), gamma, zeta)) * np.exp(x), a, b, epsabs=1e-11
        )[0]
        for a, b in itertools.pairwise(edges)
    )


@pytest.mark.parametrize("gamma", [-0.95, -0.3, -1e-9, 0.0, 1e-9, 0.3, 0.9])
@pytest.mark.parametrize(
    ("zeta", "alpha", "mu"),
    [(0.2, 0.01, 3.0), (0.1, 0.45, 1.5), (0.2, 0.15, 6.5), (0.1, 0.45, 4.0)],
    ids=["theorem 2", "VaR in the body", "VaR under the mean", "both"],
)
def test_risks_match_their_definitions(gamma, zeta, alpha, mu):
    risk = distribution_of(gamma, zeta, mu).risk(alpha)
    assert risk["VaR"] == pytest.approx(quantile(alpha, gamma, zeta), rel=1e-10)
    assert risk["CVaR"] == pytest.approx(integral(float, alpha, gamma, zeta) / alpha, rel=1e-7)
    rho = integral(lambda y: max(y - mu, 0), alpha, gamma, zeta)
    assert risk["rho"] == pytest.approx(rho, rel=1e-6)


@pytest.mark.parametrize("gamma", [-0.5, 0.0, 0.6])
@pytest.mark.parametrize("mu", [0.1, 2.7, 5.0, 7.0, 30.0])
def test_semideviation_matches_integration(gamma, mu):
    truth = integral(lambda y: max(y - mu, 0), 1, gamma, 0.2)
    assert distribution_of(gamma, 0.2, mu).semideviation() == pytest.approx(
        truth, rel=1e-6, abs=1e-10
    )


def test_each_draw_takes_its_own_branch():
    draws = np.random.default_rng(0).uniform([-1, 0.01, 0], [1, 0.4, 12], (3, 40, 3))
    together = distribution_of(*np.moveaxis(draws, -1, 0)).risk(0.2)
    for name, values in together.items():
        alone = [[distribution_of(*draw).risk(0.2)[name] for draw in chain] for chain in draws]
        np.testing.assert_allclose(values, alone, rtol=1e-12)


def test_without_a_body_the_rest_sits_on_the_threshold():
    distribution = TailDistribution(S, 0.3, SCALE, 0.1, 3.0)
    assert distribution.survival([4.9, 5.0, 8.0]) == pytest.approx(
        [1, 0.1, 0.1 * stats.genpareto.sf(3, 0.3, scale=SCALE)]
    )
    assert distribution.value_at_risk(0.3) == S


def test_the_bodys_quantiles_at_its_ends_and_on_its_steps():
    body = Body(np.arange(1.0, 101), 100, 100)
    assert body.quantile(np.array([0, 0.01, 0.07, 0.071, 1])).tolist() == [1, 1, 7, 8, 100]
    gap = TailDistribution(S, 0.3, SCALE, 0.25, 3.0, Body(BODY[:-1], S, BODY.size - 1))
    assert gap.value_at_risk(0.25) == 4.5  # nothing lies between there and the threshold
