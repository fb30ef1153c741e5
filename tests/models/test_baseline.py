import numpy as np
import pytest
from support import CONSTRUCTED, codes, losses, quick

import bayes_evt as be


def test_the_constructed_sample_gives_the_papers_figures():
    estimate = be.pwme(CONSTRUCTED, alpha=0.01)
    assert (estimate.k, estimate.threshold) == (2, 24.45)
    assert estimate.gamma == pytest.approx(0.87108, abs=5e-6)
    assert estimate.VaR == pytest.approx(25.99203, abs=5e-6)
    assert estimate.rho == pytest.approx(0.225812, abs=5e-7)
    assert be.empirical(CONSTRUCTED).rho == pytest.approx(0.5935)
    assert be.empirical(CONSTRUCTED, k=2).rho == pytest.approx(1.512)


def test_pwme_follows_the_papers_formulas():
    y = losses(73)
    s = np.sort(y)[65]  # the ceil(65.7)-th smallest
    e = np.sort(y[y > s])[::-1] - s
    p, q = e.mean(), np.mean(np.arange(e.size) / e.size * e)
    gamma, g_s = (p - 4 * q) / (p - 2 * q), 2 * p * q / (p - 2 * q)
    alpha = np.array([0.01, 0.002])
    var = s + g_s * ((e.size / 73 / alpha) ** gamma - 1) / gamma
    estimate = be.pwme(y, alpha)
    assert (estimate.gamma, estimate.g_s) == pytest.approx((gamma, g_s))
    assert estimate.VaR == pytest.approx(var)
    assert estimate.rho == pytest.approx(alpha * ((var + g_s - gamma * s) / (1 - gamma) - y.mean()))


@pytest.mark.parametrize("percent", range(1, 50))
def test_floating_point_cannot_shift_a_rank(percent):
    assert be.empirical(np.arange(1.0, 101), percent / 100).VaR == 100 - percent


def test_the_empirical_cvar_averages_the_worst_share():
    assert be.empirical(np.arange(1.0, 101), 0.025).CVaR == pytest.approx((100 + 99 + 49) / 2.5)


def test_the_typical_estimator_takes_every_value_tied_with_var():
    y = np.array([0.0] * 17 + [5.0] * 3)
    assert be.empirical(y).rho == pytest.approx(3 * (5 - 0.75) / 20)


def test_theorem_2_is_checked():
    with pytest.raises(be.InputError, match="alpha below k/m"):
        be.pwme(CONSTRUCTED, alpha=0.1)
    with pytest.raises(be.InputError, match="needs 2 exceedances"):
        be.pwme(CONSTRUCTED[:15])
    y = [*range(18), 18, 1e6]
    estimate = be.pwme(y, 0.09)
    assert estimate.VaR < np.mean(y)
    assert estimate.rho > 0.09 * (estimate.CVaR - np.mean(y))


def test_the_baseline_uses_the_papers_threshold_or_else_the_users():
    y = losses()
    for threshold in (None, 12.0):
        shown = quick(y, threshold=threshold).summary().loc[("CVaR", 0.01)]
        assert shown["pwme"] == pytest.approx(be.pwme(y, threshold=threshold).CVaR)
        assert shown["empirical"] == y.max()
    assert be.pwme(y).CVaR != be.pwme(y, threshold=12.0).CVaR


def test_a_baseline_that_does_not_exist_is_nan_with_a_warning():
    fit = quick(CONSTRUCTED[:12])
    assert fit.summary()["pwme"].isna().all()
    assert fit.to_dict()["risk"][0]["VaR"]["pwme"] is None
    assert "no_baseline" in codes(fit)
