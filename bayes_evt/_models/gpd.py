"""The generalized Pareto law of an excess, accurate through gamma = 0.

Functions with an `xp` argument take `numpy` or `pytensor.tensor`, so that both samplers and the
pooled model share one likelihood. Each branch gets a harmless argument where it is not chosen,
which keeps gradients finite.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .._utils.arrays import Array
from .._utils.special import SERIES_BELOW, log_exprel

_EXP_FROM = 0.02  # from here exp(x) - 1 is within 1e-14 of expm1, in half the time


def hazard(excess: Any, gamma: Any, g_s: Any, xp: Any = np) -> Any:
    """The cumulative hazard, -log P(E > excess). Infinite from the law's end point on."""
    scaled = excess / g_s
    w = gamma * scaled
    if xp is np and not np.count_nonzero((w <= -1) | (w == 0)):
        return np.asarray(scaled * (np.log1p(w) / w))
    small = w == 0 if xp is np else xp.abs(w) < SERIES_BELOW  # only gradients need the series
    beyond = w <= -1
    safe = xp.where(small | beyond, 1.0, w)
    ratio = xp.where(small, 1 - w * (1 / 2 - w * (1 / 3 - w / 4)), xp.log1p(safe) / safe)
    return xp.where(beyond, np.inf, scaled * ratio)


def logpdf(excess: Any, gamma: Any, g_s: Any, xp: Any = np) -> Any:
    """The log density of a non-negative excess, for gamma > -1."""
    return -xp.log(g_s) - (1 + gamma) * hazard(excess, gamma, g_s, xp)


def excess_at(h: Any, gamma: Any, g_s: Any, xp: Any = np) -> Array:
    """The excess whose cumulative hazard is h. A unit exponential h gives a random excess."""
    if xp is not np:
        return g_s * h * xp.exp(log_exprel(gamma * h, xp))
    x = np.asarray(gamma * h, dtype=float)
    grown, small = np.asarray(np.exp(x) - 1), np.abs(x) < _EXP_FROM
    grown[small] = exact = np.expm1(x[small])
    if np.count_nonzero(exact) == exact.size:
        return g_s * grown / gamma
    return g_s * h * np.divide(grown, x, out=np.ones_like(x), where=x != 0)


def scale_from_hazard(gamma: Any, h: Any, log_h: Any, xp: Any = np) -> tuple[Any, Any]:
    """log g_s when the excess 1 has cumulative hazard h, and log |d log g_s / d log h|.

    With the largest excess scaled to 1, every pair (gamma, h > 0) keeps all the data inside the
    law's support, so a sampler in these coordinates meets no wall.
    """
    x = gamma * h
    bend = log_exprel(x, xp)
    return -log_h - bend, x - bend
