"""Pareto smoothed importance sampling (PSIS), without the time that ArviZ takes to import.

References
----------
Vehtari, Simpson, Gelman, Yao and Gabry (2024), Pareto smoothed importance sampling, JMLR 25.
Zhang and Stephens (2009), A new and efficient estimation method for the generalized Pareto
distribution, Technometrics 51.
"""

from __future__ import annotations

import math

import numpy as np

from .._models import gpd
from .._utils.arrays import Array

_PRIOR_WEIGHT = 10  # observations' worth, which pull k towards 0.5


def smoothed_weights(log_ratios: Array) -> tuple[Array, float]:
    """Weights that sum to 1, and the Pareto k of their tail, infinite if it cannot be fitted."""
    weights = np.exp(log_ratios - log_ratios.max())
    size = math.ceil(min(weights.size / 5, 3 * math.sqrt(weights.size)))
    order = np.argsort(weights)
    tail, cutoff = order[-size:], weights[order[-size - 1]]
    excess = weights[tail] - cutoff
    if not excess[int(size / 4 + 0.5) - 1] > 1e-100:
        return weights / weights.sum(), math.inf
    k, scale = _zhang_stephens(excess)
    hazards = -np.log1p(-(np.arange(size) + 0.5) / size)
    with np.errstate(over="ignore"):
        weights[tail] = np.minimum(cutoff + gpd.excess_at(hazards, k, scale), 1.0)
    return weights / weights.sum(), k


def _zhang_stephens(excess: Array) -> tuple[float, float]:
    """The GPD's shape and scale from sorted excesses, by the posterior mean of -shape / scale."""
    n = excess.size
    nodes = 30 + math.isqrt(n)
    spacing = 1 - np.sqrt(nodes / (np.arange(nodes) + 0.5))
    theta = 1 / excess[-1] + spacing / (3 * excess[int(n / 4 + 0.5) - 1])
    shapes = np.log1p(-theta[:, None] * excess).mean(axis=1)
    profile = n * (np.log(-theta / shapes) - shapes - 1)
    mean = np.average(theta, weights=np.exp(profile - profile.max()))
    shape = float(np.log1p(-mean * excess).mean())
    return (n * shape + _PRIOR_WEIGHT / 2) / (n + _PRIOR_WEIGHT), float(-shape / mean)
