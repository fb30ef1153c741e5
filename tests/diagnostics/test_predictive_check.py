"""The predictive checks of maxima and of censored values compare like with like."""

import numpy as np
import predictive_checks as benchmark
import pytest
from scipy import stats
from support import codes, proportion_tolerance, quick

from bayes_evt._data.kaplan_meier import conditional_limits
from bayes_evt._models.censored_mle import Samples, refitted_survivals
from bayes_evt._models.gev import GevDistribution
from bayes_evt._models.replicates import as_recorded, replicate
from bayes_evt._models.tail_distribution import TailDistribution

KINDS = [
    (False, benchmark.common_cap),
    (False, benchmark.random_caps),
    (False, benchmark.detection_limit),
    (True, benchmark.complete),
    (True, benchmark.low_ones_censored),
    (True, benchmark.random_limits),
]


def test_limits_follow_the_censoring_distribution_given_the_value():
    losses, censored = np.array([1.0, 2, 3, 4, 5]), np.array([0, 1, 0, 1, 0], bool)
    rng, n = np.random.default_rng(0), 4000
    limits = conditional_limits(losses, censored, None, slice(None), (n, 5), rng)
    at_2, at_4 = [1 / 4, 1, 0, 0, 0], [3 / 8, 0, 1 / 2, 1, 0]  # the hazards are 1 / 4 and 1 / 2
    for limit, shares in ((2, at_2), (4, at_4)):
        assert (limits == limit).mean(axis=0) == pytest.approx(
            shares, abs=proportion_tolerance(0.5, n)
        )


@pytest.mark.parametrize(
    ("sign", "options"),
    [(1, {"threshold": 1}), (-1, {"threshold": -1, "tail": "lower"}), (1, {"maxima": True})],
)
def test_a_common_cap_and_the_rounding_apply_to_every_replicate(sign, options):
    rng = np.random.default_rng(0)
    y = (2 * rng.gumbel(1, size=300)).round() / 2
    side = "right_censored" if sign > 0 else "left_censored"
    fit = quick(sign * np.minimum(y, 3), **options, **{side: y > 3})
    data = fit._posterior.data
    recorded = as_recorded(data, np.zeros((20, data.k)) + [[1.9], [50]] * 10, rng)
    assert np.unique(recorded) == pytest.approx([2, 3])
    assert fit.predictive_check["p_largest"] == pytest.approx(0.5)


@pytest.mark.parametrize("of_maxima", [False, True])
def test_the_refit_agrees_with_scipys_censored_fit(of_maxima):
    family, sign = (stats.genextreme, -1) if of_maxima else (stats.genpareto, 1)
    y = family.rvs(sign * 0.2, size=2000, random_state=0)
    high, low = y > 3, y < 0
    known = stats.CensoredData(y[~high & ~low], left=0 * y[low], right=0 * y[high] + 3)
    fitted = family(*family.fit(known, 0, **({"loc": 0} if of_maxima else {"floc": 0}), scale=1))
    gamma, scale, y = np.array([[-0.1]]), np.array([[2.0]]), np.clip(y, 0, 3)
    start = TailDistribution(0.0, gamma, scale, 1.0, np.nan)
    start = GevDistribution.of(0.0, scale, gamma) if of_maxima else start
    survival = refitted_survivals(Samples(y[None], high[None], low[None], None), start, of_maxima)
    np.testing.assert_allclose(survival[0], fitted.sf(y), atol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("maxima", "record"), KINDS)
def test_a_right_model_shows_no_misfit(maxima, record):
    rng, n, rows = np.random.default_rng(0), 40, []
    for _ in range(n):
        fit = benchmark.simulated_fit(maxima, record, False, rng)
        data, draws = fit._posterior.data, fit._posterior.draws
        replicates = replicate(data, {name: x[0, :, None] for name, x in draws.items()}, rng)
        users = [
            np.mean(np.sign(statistic(replicates) - statistic(data.peaks)) + 1) / 2
            for statistic in (
                lambda x: x.mean(axis=-1),
                lambda x: x.max(axis=-1),
                lambda x, top=data.peaks.max(): (x == top).mean(axis=-1),  # noqa: B008
            )
        ]
        rows.append([*fit.predictive_check.values(), *users[: 2 + (record is KINDS[0][1])]])
    p_value, largest, *users = np.array(rows).T
    assert stats.kstest(p_value, "uniform").pvalue > 1e-3
    assert np.abs(largest - users[1]).mean() < 0.05  # the same chance, simulated in two ways
    for p in (largest, *users):
        assert np.mean(np.abs(p - 0.5) > 0.475) <= 0.05 + proportion_tolerance(0.05, n)


@pytest.mark.parametrize(("maxima", "record"), KINDS)
def test_two_populations_are_a_poor_fit(maxima, record):
    rng = np.random.default_rng(0)
    parent = stats.genextreme(-0.1, 10) if maxima else stats.genpareto(0.1)
    y = parent.ppf(rng.permutation(np.append(rng.random(120), rng.uniform(0.7, 0.8, 120))))
    y, options = record(y if maxima else np.append(y, -rng.random(100)), parent, rng)
    fit = quick(y, **(({"maxima": True} if maxima else {"threshold": 0.0}) | options))
    assert "poor_fit" in codes(fit)


def test_replicates_show_a_share_at_the_cap_that_the_tail_cannot_explain():
    rng = np.random.default_rng(0)
    y = np.append(rng.exponential(size=300), np.full(60, 100.0))
    posterior = quick(y, threshold=0, right_censored=y == 100)._posterior
    draws = {name: x[0, :, None] for name, x in posterior.draws.items()}
    shares = (replicate(posterior.data, draws, rng) == 100).mean(axis=-1)
    assert np.mean(shares >= 60 / 360) < 0.01
