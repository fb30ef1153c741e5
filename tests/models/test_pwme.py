import numpy as np
import pytest

from bayes_evt._models import pwme
from bayes_evt._risk.empirical import empirical_risk, top_risk
from bayes_evt._utils.quantiles import order_statistic, quantiles, thin

ROWS = np.random.default_rng(0).exponential(size=(5, 400)).round(1)


def test_each_row_is_estimated_on_its_own():
    for position in (1, 57, 399, 400):
        wanted = np.sort(ROWS)[:, position - 1]
        assert order_statistic(ROWS, position).tolist() == wanted.tolist()
    excess = np.sort(ROWS)[:, ::-1]
    alone = [pwme.pwme_parameters(row[row > 0]) for row in excess]
    np.testing.assert_allclose(np.transpose(pwme.pwme_parameters(excess)), alone)


@pytest.mark.parametrize("alpha", [0.01, 0.25, 0.45])
def test_the_empirical_figures_follow_their_definitions(alpha):
    risk = empirical_risk(ROWS, alpha)
    for i, row in enumerate(np.sort(ROWS)):
        worst = round(alpha * row.size)
        var = row[-worst - 1]
        rho = np.maximum(row[row >= var] - row.mean(), 0).sum() / row.size
        assert [risk[name][i] for name in risk] == pytest.approx([var, row[-worst:].mean(), rho])


def test_the_figures_of_the_largest_values():
    risk = top_risk(np.array([0.0, 0, 1, 3, 6]), 2)
    assert risk == {"VaR": 1, "CVaR": pytest.approx(10 / 3), "rho": 1}


def test_intervals_are_numpys_and_allow_infinite_draws():
    np.testing.assert_allclose(quantiles(ROWS, 0.8), np.quantile(ROWS, [0.5, 0.1, 0.9]))
    assert quantiles(np.array([1, 2, 3, np.inf, np.inf]), 0.5).tolist() == [3, 2, np.inf]


def test_thinning_keeps_the_first_ranks_and_the_last():
    assert thin(5, 5).tolist() == [0, 1, 2, 3, 4]
    ranks = thin(1000, 50)
    assert (ranks[:4].tolist(), ranks[-1], ranks.size <= 50) == ([0, 1, 2, 3], 999, True)
