"""Empirical estimators of VaR, CVaR and rho, which serve as baselines."""

from __future__ import annotations

import numpy as np

from .._utils.arrays import Array
from .._utils.quantiles import rank


def empirical_risk(values: Array, alpha: float) -> dict[str, Array]:
    """VaR, CVaR and rho of the empirical distribution of m values, along the last axis.

    VaR is the order statistic at 1 - alpha, and CVaR = VaR + sum max(y - VaR, 0) / (m alpha).
    rho = sum of max(y - mean, 0) over y >= VaR, divided by m, is the "typical" estimator of
    Arsenault, Wang and Chapman (2022).
    """
    m = values.shape[-1]
    var_index = rank(alpha, m, from_top=True) - 1
    top = np.partition(values, var_index, axis=-1)[..., var_index:]
    var, mu = top[..., 0], values.mean(axis=-1)
    # Values that equal VaR, but that the partition left out of `top`.
    n_tied = np.count_nonzero(values >= top[..., :1], axis=-1) - top.shape[-1]
    above_mean = np.maximum(top - mu[..., None], 0).sum(axis=-1) + n_tied * np.maximum(var - mu, 0)
    return {
        "VaR": var,
        "CVaR": var + (top - top[..., :1]).sum(axis=-1) / (m * alpha),
        "rho": above_mean / m,
    }


def top_risk(values: Array, k: int) -> dict[str, Array]:
    """VaR, CVaR and rho estimated from the k + 1 largest values of one sample, whatever alpha."""
    top = np.sort(values)[-(k + 1) :]
    rho = np.maximum(top - values.mean(), 0).sum() / values.size
    return {"VaR": top[0], "CVaR": top.mean(), "rho": rho}
