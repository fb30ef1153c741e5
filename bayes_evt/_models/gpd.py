"""Formulas for the generalized Pareto distribution (GPD) of an excess, accurate near gamma = 0.

Functions with an `xp` argument take `numpy` or `pytensor.tensor`, so that both samplers and the
pooled model share one likelihood. Each branch of a `where` gets a harmless argument where it is not
selected, which keeps gradients finite.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .._utils.arrays import Array
from .._utils.special import SERIES_BELOW, log_exprel

_HUGE = 1e30
_EXP_FROM = 0.02  # from here exp(x) - 1 is within 1e-14 of expm1, in half the time


def hazard(excess: Any, gamma: Any, g_s: Any, xp: Any = np) -> Any:
    """The cumulative hazard, H = -log P(E > excess) = log(1 + gamma excess / g_s) / gamma.

    For gamma < 0, it is infinite from the upper end point, -g_s / gamma, onwards.
    """
    scaled = excess / g_s
    w = gamma * scaled
    if xp is np and not np.count_nonzero((w <= -1) | (w == 0)):
        return np.asarray(scaled * (np.log1p(w) / w))
    small = w == 0 if xp is np else xp.abs(w) < SERIES_BELOW  # only gradients need the series
    beyond = w <= -1
    safe = xp.where(small | beyond, 1.0, w)
    ratio = xp.where(small, 1 - w * (1 / 2 - w * (1 / 3 - w / 4)), xp.log1p(safe) / safe)
    return xp.where(beyond, np.inf, scaled * ratio)


def finite_hazard(excess: Any, gamma: Any, g_s: Any, xp: Any = np) -> Any:
    """`hazard` for any excess. Outside the support it is huge, with the sign of the excess."""
    value = hazard(excess, gamma, g_s, xp)
    return xp.where(value < np.inf, value, xp.where(excess > 0, _HUGE, -_HUGE))


def logpdf(excess: Any, gamma: Any, g_s: Any, xp: Any = np) -> Any:
    """The log density, -log g_s - (1 + gamma) H, for excess >= 0 and gamma > -1."""
    return -xp.log(g_s) - (1 + gamma) * hazard(excess, gamma, g_s, xp)


def excess_at(h: Any, gamma: Any, g_s: Any, xp: Any = np) -> Array:
    """The inverse of `hazard`: g_s (exp(gamma h) - 1) / gamma.

    If h is a unit exponential variable, the result follows the GPD.
    """
    if xp is not np:
        return g_s * h * xp.exp(log_exprel(gamma * h, xp))
    x = np.asarray(gamma * h, dtype=float)
    expm1_x = np.abs(x, out=np.empty(x.shape))
    small = (expm1_x < _EXP_FROM).ravel().nonzero()[0]
    np.exp(x, out=expm1_x)
    expm1_x -= 1
    expm1_x.put(small, exact := np.expm1(x.take(small)))
    if np.count_nonzero(exact) == exact.size:
        return g_s * expm1_x / gamma
    return g_s * h * np.divide(expm1_x, x, out=np.ones_like(x), where=x != 0)


def scale_from_hazard(gamma: Any, h: Any, log_h: Any, xp: Any = np) -> tuple[Any, Any]:
    """log g_s when the excess 1 has cumulative hazard h, and log |d log g_s / d log h|.

    Here g_s = gamma / (exp(gamma h) - 1). With the largest excess scaled to 1, every pair (gamma, h
    > 0) keeps all the data inside the support, so a sampler in these coordinates meets no boundary.
    """
    x = gamma * h
    log_ratio = log_exprel(x, xp)
    return -log_h - log_ratio, x - log_ratio
