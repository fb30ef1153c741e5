"""The coordinates that NUTS moves in, shared by the PyMC model and the code that prepares it.

NUTS samples gamma and an offset, where log H = centre(gamma) + width(gamma) * offset, and H is the
cumulative hazard at the largest excess. The "frame" holds the coefficients of the centre and the
log width in `frame_basis`.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from . import gpd

FRAME_TERMS = 5
FAR = 1e30  # stands for a limit that a scale does not have, relative to the largest excess


def frame_basis(gamma: Any, mean: Any, width: Any, xp: Any = np) -> Any:
    """cos(j (arctan((gamma - mean) / width) + pi / 2)), for j along a new last axis.

    The basis is bounded, so it extrapolates safely far from the posterior.
    """
    angle = xp.arctan((gamma - mean) / width) + np.pi / 2
    return xp.cos(angle[..., None] * np.arange(float(FRAME_TERMS)))


def log_hazard_within(gamma: Any, v: Any, least: Any, most: Any, xp: Any = np) -> tuple[Any, Any]:
    """log H for a scale that its prior confines, and log(d log H / dv), for any real v.

    The limits are in units of the largest excess. exp(-H) runs over the interval that they allow,
    as exp(-exp(v)) runs from 0 to 1. So with no limits, v is log H itself.
    """
    at_most, span = _hazard_range(gamma, least, most, xp)
    share, free = -xp.expm1(-span), xp.exp(v)
    is_small = free < 1  # each of the two forms loses precision on the other side
    small = -xp.log1p(share * xp.expm1(-xp.minimum(free, 1.0)))
    terms = -span, xp.log(share) - free
    large = -xp.maximum(*terms) - xp.log1p(xp.exp(-xp.abs(terms[0] - terms[1])))
    rise = xp.where(is_small, small, large)
    log_h = xp.log(at_most + rise)
    return log_h, terms[1] + rise + v - log_h


def _hazard_range(gamma: Any, least: Any, most: Any, xp: Any) -> tuple[Any, Any]:
    """H at the largest scale, and how much higher it is at the least."""
    low, high = (
        gpd.finite_hazard(xp.ones(()), gamma, xp.clip(limit, 1 / FAR, FAR), xp)
        for limit in (most, least)
    )
    return low, high - low


def scale_at(
    gamma: Any, v: Any, lowest: Any, highest: Any, limits: Any, xp: Any
) -> tuple[Any, Any]:
    """The scale at 0, and log |d scale / dv|, for data from `lowest` <= 0 to `highest`.

    H is counted from `lowest`. `limits` are the ends of the scale's prior, or None.
    """
    log_h, log_slope = v, 0.0
    if limits is not None:
        relative = ((limit + gamma * lowest) / (highest - lowest) for limit in limits)
        log_h, log_slope = log_hazard_within(gamma, v, next(relative), next(relative), xp)
    log_g, log_jacobian = gpd.scale_from_hazard(gamma, xp.exp(log_h), log_h, xp)
    log_g = log_g + xp.log(highest - lowest)
    return xp.exp(log_g) - gamma * lowest, log_g + log_jacobian + log_slope


def coordinate_of(gamma: Any, scale: Any, lowest: Any, highest: Any, limits: Any, xp: Any) -> Any:
    """The v that `scale_at` maps to this scale."""
    h = gpd.hazard(highest - lowest, gamma, scale + gamma * lowest, xp)
    if limits is None:
        return xp.log(h)
    relative = ((limit + gamma * lowest) / (highest - lowest) for limit in limits)
    at_most, span = _hazard_range(gamma, next(relative), next(relative), xp)
    return xp.log(h - at_most + xp.log(xp.expm1(-span) / xp.expm1(h - at_most - span)))
