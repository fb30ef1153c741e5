"""Medians and credible intervals, which are found by a sort or by selection."""

import numpy as np
import pytest

from bayes_evt._utils.quantiles import quantiles


@pytest.mark.parametrize("size", [7, 500, 2001])
@pytest.mark.parametrize("prob", [0.001, 0.1, 0.9, 1 - 1e-16])
@pytest.mark.parametrize("decimals", [0, 12])
def test_they_are_those_of_numpy(size, prob, decimals):
    draws = np.random.default_rng(0).normal(size=(20, size)).round(decimals)
    probs, original = [0.5, (1 - prob) / 2, (1 + prob) / 2], draws.copy()
    expected = np.quantile(draws, probs, axis=-1).T
    np.testing.assert_allclose(quantiles(draws, prob, -1), expected, atol=1e-12)
    np.testing.assert_allclose(quantiles(draws, prob), np.quantile(draws, probs), atol=1e-12)
    np.testing.assert_array_equal(draws, original)


@pytest.mark.parametrize("size", [100, 10_000])
def test_infinite_draws_give_an_infinite_end(size):
    draws = np.linspace(0, 1, size)
    draws[draws > 0.9] = np.inf
    np.testing.assert_allclose(quantiles(draws[::-1], 0.9), [0.5, 0.05, np.inf])
