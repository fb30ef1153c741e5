"""The empirical VaR, CVaR and rho, along the last axis of an array."""

from __future__ import annotations

import numpy as np

from .._utils.arrays import Array
from .._utils.quantiles import rank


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
