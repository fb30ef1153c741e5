"""The direct sampler's grid: its approximation error, and that its fits do not interfere."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from grid_error import DISTRIBUTIONS, log_posterior_of, quantile_error
from support import SIGMAS, draws_of, losses, quick

from bayes_evt._sampling import direct_grid
from bayes_evt._sampling.posterior import refit, refits

NAMES = ("gamma", "g_s", "zeta", "mu")


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
@pytest.mark.parametrize(("m", "maxima"), [(20, False), (50, False), (1000, False), (50, True)])
def test_its_quantiles_are_within_the_stated_error(distribution, m, maxima):
    assert (
        quantile_error(
            log_posterior_of(DISTRIBUTIONS[distribution].rvs(m, random_state=11), maxima)
        )
        < 0.002
    )


def test_a_grid_that_has_not_converged_is_not_used(monkeypatch):
    density = log_posterior_of(losses(5000))
    assert direct_grid.survey([density]).sound[0]
    monkeypatch.setattr(direct_grid, "_PASSES", 1)
    assert not direct_grid.survey([density]).sound[0]


def test_a_seeds_streams_are_unrelated_to_each_other_and_to_the_next_seeds():
    first, second = (quick(losses(), seed=seed) for seed in (0, 1))
    draws = [draws_of(fit, name) for fit in (first, second) for name in ("gamma", "zeta")]
    correlations = np.corrcoef(draws)[np.triu_indices(4, 1)]
    assert np.abs(correlations).max() < SIGMAS / np.sqrt(4000)


def test_overwriting_one_fits_draws_changes_no_later_fit():
    before = [draws_of(quick(losses()), name).copy() for name in NAMES]
    for draws in quick(losses())._posterior.draws.values():
        draws[:] = 0
    np.testing.assert_array_equal([draws_of(quick(losses()), name) for name in NAMES], before)


def test_threads_do_not_disturb_each_others_draws():
    def risk(seed):
        return quick(losses(), seed=seed % 20).risk()["rho"].to_numpy()

    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal([*pool.map(risk, range(60))], [*map(risk, range(60))])


def by_shape(draws):
    order = np.argsort(draws["gamma"], axis=None)
    return {name: values.take(order) for name, values in draws.items()}


def test_refits_at_once_are_those_made_one_by_one():
    posteriors = [
        quick(losses(m, seed))._posterior for seed, m in enumerate((40, 60, 40, 41, 2000))
    ]
    batch = refits([posterior.data for posterior in posteriors], posteriors[0].model, 3)
    for together, posterior in zip(batch, posteriors, strict=True):
        alone = refit(posterior.data, posterior.model, 3)  # the same draws, in another order
        np.testing.assert_equal(by_shape(together.draws), by_shape(alone.draws))
