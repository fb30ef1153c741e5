"""The point estimators of Arsenault, Wang and Chapman (2022), along the last axis of an array."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from .._ground.arrays import Array

PAPER_QUANTILE = 0.9


@lru_cache(maxsize=1024)
def rank(p: float, m: int, *, from_top: bool = False) -> int:
    """ceil(p m), or ceil((1 - p) m), reading p as the decimal it was meant to be."""
    exact = Fraction(p).limit_denominator(10**12)
    return max(math.ceil((1 - exact if from_top else exact) * m), 1)


def order_statistic(values: Array, position: int) -> Array:
    """The value of a given rank, where 1 is the smallest."""
    return np.partition(values, position - 1, axis=-1)[..., position - 1]


def pwme_parameters(excess: Array) -> tuple[Array, Array]:
    """gamma and g_s by probability-weighted moments, from excesses in descending order.

    Trailing zeros are padding, so rows may hold different numbers of excesses, at least 2 each.
    """
    k = np.count_nonzero(excess, axis=-1 if excess.ndim > 1 else None)
    p = excess.sum(axis=-1) / k
    q_over_p = (excess @ np.arange(excess.shape[-1])) / k**2 / p
    return (1 - 4 * q_over_p) / (1 - 2 * q_over_p), 2 * p * q_over_p / (1 - 2 * q_over_p)


def empirical_risk(values: Array, alpha: float) -> dict[str, Array]:
    """The sample's own VaR and CVaR, and the paper's "typical" estimator of rho."""
    m = values.shape[-1]
    at = rank(alpha, m, from_top=True) - 1
    top = np.partition(values, at, axis=-1)[..., at:]
    var, mu = top[..., 0], values.mean(axis=-1)
    tied = np.count_nonzero(values >= top[..., :1], axis=-1) - top.shape[-1]  # outside `top`
    above_mean = np.maximum(top - mu[..., None], 0).sum(axis=-1) + tied * np.maximum(var - mu, 0)
    return {
        "VaR": var,
        "CVaR": var + (top - top[..., :1]).sum(axis=-1) / (m * alpha),
        "rho": above_mean / m,
    }


def top_risk(values: Array, k: int) -> dict[str, Array]:
    """The same three figures from the k + 1 largest values of one sample."""
    top = np.sort(values)[-(k + 1) :]
    rho = np.maximum(top - values.mean(), 0).sum() / values.size
    return {"VaR": top[0], "CVaR": top.mean(), "rho": rho}
