import numpy as np
import pytest
from scipy import integrate, optimize, stats

from bayes_evt._data.body import Body
from bayes_evt._models import regression
from bayes_evt._models.gev import GevDistribution
from bayes_evt._models.mixture import Case, Mixture
from bayes_evt._models.tail_distribution import TailDistribution

WEIGHTS, SHIFTS, SCALES = (0.2, 0.5, 0.3), (0.0, 2.0, -1.0), (3.0, 0.5, 1.0)


def survival(x, gamma):
    parts = zip(WEIGHTS, SHIFTS, SCALES, strict=True)
    return sum(w * stats.genextreme.sf(x, -gamma, 10 + shift, scale) for w, shift, scale in parts)


def mixture(gamma, bound=np.inf):
    parts = zip(WEIGHTS, SHIFTS, SCALES, strict=True)
    return Mixture.of(
        [Case(w, d, 1.0, GevDistribution.of(10.0, scale, gamma)) for w, d, scale in parts], bound
    )


@pytest.mark.parametrize("alpha", [0.3, 0.01, 1e-6])
def test_risks_agree_with_quadrature(alpha):
    shapes = np.array([-0.6, 0.0, 0.3])
    actual = mixture(shapes).risk(alpha)
    for i, gamma in enumerate(shapes):
        var = optimize.brentq(lambda x, g=gamma: survival(x, g) - alpha, 0, 1e4, xtol=1e-13)
        end = 10 + 3 / -gamma if gamma < 0 else np.inf
        area = integrate.quad(survival, var, end, (gamma,), epsabs=0, limit=200)[0]
        assert actual["VaR"][i] == pytest.approx(var, rel=1e-7)
        assert actual["CVaR"][i] == pytest.approx(var + area / alpha, rel=1e-5)


def test_a_bound_holds_the_answers():
    risk, area = mixture(0.2, 20.0).risk(0.1), integrate.quad(survival, 0, 20, (0.2,))[0]
    assert mixture(0.2, 20.0).mu == pytest.approx(area)
    assert risk["VaR"] < risk["CVaR"] < 20 == mixture(0.2, 20.0).value_at_risk(1e-4)


def test_a_quantile_in_the_body_is_one_of_its_values():
    body = Body(np.arange(10.0), 10, 10)
    cases = [
        Case(0.5, shift, 1.0, TailDistribution(10, 0.1, 1.0, 0.01, 5.0, body))
        for shift in (0.0, 2.5)
    ]
    assert Mixture.of(cases, np.inf).value_at_risk(0.23) == pytest.approx(8.5)


def test_blocks_that_come_in_turn_multiply():
    cases = [Case(0.5, shift, 1.0, GevDistribution.of(0.0, 1.0, 0.0)) for shift in (0.0, 3.0)]
    distribution = Mixture.of(cases, np.inf, Mixture(0, 0, 0, 0, 0, cases=cases, in_turn=True))
    return_level = distribution.return_level(2, per_year=2)
    assert stats.gumbel_r.cdf(return_level) * stats.gumbel_r.cdf(return_level - 3) == pytest.approx(
        0.5
    )


def test_quantile_regression_minimises_its_loss():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(300, 2)) * [1, 1000]
    x, y = x - x.mean(axis=0), x @ [2, 0.001] + rng.exponential(size=300)

    def loss(slopes):
        rest = y - x @ slopes
        rest -= np.quantile(rest, 0.8, method="inverted_cdf")
        return rest @ (0.8 - (rest < 0))

    actual = regression.quantile_slopes(x, y, 0.8)
    nearby = actual + rng.normal(size=(200, 2)) * [0.02, 2e-5]
    assert loss(actual) <= min(map(loss, nearby))


@pytest.mark.parametrize("columns", [1, 5])
def test_grouping_loses_no_more_than_it_may(columns):
    x = np.random.default_rng(0).normal(size=(3000, columns))
    labels = regression.groups(x, 64, 1e-3)
    assert ((x - regression.means(x, labels)[labels]).var(axis=0) <= 1e-3 * x.var(axis=0)).all()
    assert columns > 1 or labels.max() < 300
