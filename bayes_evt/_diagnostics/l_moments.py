"""Sample L-moments, and the kappa distribution from which homogeneous regions are simulated."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from .._utils.arrays import Array


class LMoments(NamedTuple):
    mean: Array
    scale: Array
    skewness: Array
    kurtosis: Array


def _from_pwms(b0: Array, b1: Array, b2: Array, b3: Array) -> LMoments:
    """From the probability-weighted moments b_r = E[Y F(Y)^r]."""
    scale = 2 * b1 - b0
    third, fourth = 6 * b2 - 6 * b1 + b0, 20 * b3 - 30 * b2 + 12 * b1 - b0
    return LMoments(b0, scale, third / scale, fourth / scale)


def l_moments(samples: Array) -> LMoments:
    """The unbiased L-moments and their ratios, along a last axis of at least 4 values."""
    ordered, n = np.sort(samples), samples.shape[-1]
    least, rank = ordered[..., :1], np.arange(n)
    weights = np.cumprod([np.ones(n), *((rank - r) / (n - 1 - r) for r in range(3))], axis=0)
    moments = _from_pwms(*np.moveaxis((ordered - least) @ weights.T / n, -1, 0))
    return moments._replace(mean=moments.mean + least[..., 0])


class Kappa(NamedTuple):
    """The distribution with the quantile function (1 - ((1 - F^h) / h)^k) / k.

    h = -1 is the generalized logistic, h = 0 the GEV and h = 1 the GPD, each with k = -gamma.
    """

    k: float
    h: float

    @classmethod
    def matching(cls, skewness: float, kurtosis: float) -> Kappa:
        """The one with the nearest L-moment ratios. Above its line, the generalized logistic."""

        def error(parameters: Array) -> list[Array]:
            moments = cls(*parameters).l_moments()
            return [10 * (moments.skewness - skewness), moments.kurtosis - kurtosis]

        start = [float(np.clip(0.17 - skewness, -0.8, 0.8)), 0.1]
        solution = optimize.least_squares(error, start, bounds=([-0.9, -1], [0.99, 3]), max_nfev=20)
        return cls(*solution.x)

    @property
    def _away_from_zero(self) -> tuple[float, float]:
        k, h = (x if abs(x) > 1e-4 else 1e-4 for x in self)
        return k, h

    def quantile(self, probability: Array) -> Array:
        k, h = self._away_from_zero
        return (1 - ((1 - probability**h) / h) ** k) / k

    def l_moments(self) -> LMoments:
        (k, h), r = self._away_from_zero, np.arange(1, 5)
        log_beta = special.betaln(1 + k, r / h if h > 0 else -k - r / h)
        return _from_pwms(*(1 / r - np.exp(log_beta) / abs(h) ** (1 + k)) / k)
