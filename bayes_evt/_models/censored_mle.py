"""Fits of the GPD or the GEV to many censored and truncated samples at once, for the checks.

Each sample is scaled to e in [0, 1]. The log intensity of outcomes above e is then

    eta(e) = log_rate - h w(e),    w(e) = log(1 + (exp(x) - 1) e) / x,    gamma = x / h,

so that any (x, log h, log_rate) keeps the whole sample in the support. The survival function is
exp(eta) for the GPD, whose rate is 1, and 1 - exp(-exp(eta)) for the GEV. The likelihood has no
maximum for gamma < -1, so it is multiplied by (1 + gamma) (3 - gamma)^3, which is weak and peaks at
0. SciPy's optimisers take one problem at a time, which for 300 samples would take seconds.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._utils.arrays import Array, Mask
from . import gpd
from .tail_distribution import TailDistribution

_MAX_STEPS = 40
_TOLERANCE = 1e-3  # twice the log likelihood that a further step would gain
_MAX_ETA = 30.0


class Samples(NamedTuple):
    """Arrays by (sample, value). A censored value holds its limit."""

    losses: Array
    at_least: Mask
    at_most: Mask  # for maxima alone
    truncation: Array | None  # -inf for a value that has none

    def take(self, rows: Mask) -> Samples:
        return Samples(*(None if part is None else part[rows] for part in self))  # type: ignore[arg-type]


def refitted_survivals(samples: Samples, start: TailDistribution, of_maxima: bool) -> Array:
    """P(Y > value | Y > truncation point), under each sample's fit.

    `start` holds a starting point for each sample, by (sample, 1).
    """
    losses, truncation = samples.losses, samples.truncation
    low = losses.min(axis=1, keepdims=True) if of_maxima else start.threshold
    high = np.maximum(losses.max(axis=1, keepdims=True), low + 1e-6 * start.g_s)
    scaled = samples._replace(
        losses=np.maximum(losses - low, 0) / (high - low),
        truncation=None if truncation is None else np.minimum((truncation - low) / (high - low), 1),
    )
    at_low, at_high = (
        np.clip(gpd.finite_hazard(end - start.threshold, start.gamma, start.g_s), -5, 15)
        for end in (low, high)
    )
    h = np.maximum(at_high - at_low, 1e-3)
    point = np.hstack([np.clip(start.gamma, -0.9, 2) * h, np.log(h), -at_low])
    with np.errstate(all="ignore"):  # a trial step may overflow, and is then refused
        point = _maximise(point, scaled, of_maxima)
        log_survival = _log_survival(_eta(point, scaled.losses)[0], of_maxima)[0]
        if scaled.truncation is not None:
            log_survival -= _log_survival(_eta(point, scaled.truncation)[0], of_maxima)[0]
    return np.exp(np.minimum(log_survival, 0))


def _maximise(point: Array, samples: Samples, of_maxima: bool) -> Array:
    """BFGS with backtracking, started from the outer product of the scores."""
    value, gradient, scores = _objective(point, samples, of_maxima)
    inverse = np.linalg.inv(scores @ scores.transpose(0, 2, 1) + 0.1 * np.eye(3))
    length = np.ones(len(point))
    for _ in range(_MAX_STEPS):
        direction = np.einsum("sij,sj->si", inverse, gradient)
        active = np.einsum("si,si->s", direction, gradient) > _TOLERANCE
        if not active.any():
            break
        step = (length[:, None] * direction)[active]
        step /= np.maximum(np.abs(step).max(axis=1, keepdims=True), 1)
        trial, slope, _ = _objective(point[active] + step, samples.take(active), of_maxima)
        better = (trial > value[active]) & np.isfinite(slope).all(axis=1)
        length[active] = np.where(better, 1, length[active] / 4)
        moved, step, slope = np.flatnonzero(active)[better], step[better], slope[better]
        inverse[moved] = _bfgs_update(inverse[moved], step, gradient[moved] - slope)
        point[moved], value[moved], gradient[moved] = point[moved] + step, trial[better], slope
    return point


def _bfgs_update(inverse: Array, step: Array, change: Array) -> Array:
    curvature = np.einsum("si,si->s", step, change)[:, None, None]
    weight = np.where(curvature > 1e-12, 1 / curvature, 0)
    left = np.eye(3) - weight * step[:, :, None] * change[:, None]
    return left @ inverse @ left.transpose(0, 2, 1) + weight * step[:, :, None] * step[:, None]


def _objective(point: Array, samples: Samples, of_maxima: bool) -> tuple[Array, Array, Array]:
    """The penalised log likelihood, its gradient, and the scores by (sample, parameter, value)."""
    x, h = _x(point), np.exp(point[:, 1:2])
    eta, w, dw = _eta(point, samples.losses)
    terms, slope, exact = eta, np.ones_like(eta), ~(samples.at_least | samples.at_most)
    if of_maxima:
        intensity = np.exp(eta)
        terms, slope = exact * eta - intensity, exact - intensity
        beyond = samples.at_least
        terms[beyond], slope[beyond] = _log_survival(eta[beyond], of_maxima)
    terms = terms + exact * (np.log(h * np.expm1(x) / x) - x * w)  # log(-d eta / d e)
    by_x = exact * (-1 / np.expm1(-x) - 1 / x - w - x * dw) - h * slope * dw
    by_log_h = exact - h * slope * w
    if samples.truncation is not None:
        eta, w, dw = _eta(point, samples.truncation)
        entered, entry_slope = _log_survival(eta, of_maxima)
        terms, slope = terms - entered, slope - entry_slope
        by_x, by_log_h = by_x + h * entry_slope * dw, by_log_h + h * entry_slope * w
    scores = np.stack([by_x, by_log_h, slope * of_maxima], axis=1)
    gamma = x / h
    penalty = np.log(1 + gamma) + 3 * np.log(3 - gamma)
    by_gamma = 1 / (1 + gamma) - 3 / (3 - gamma)
    gradient = scores.sum(axis=2) + by_gamma * np.hstack([1 / h, -gamma, 0 * h])
    return terms.sum(axis=1) + penalty[:, 0], gradient, scores


def _x(point: Array) -> Array:
    return np.where(np.abs(point[:, :1]) < 1e-4, 1e-4, point[:, :1])


def _eta(point: Array, e: Array) -> tuple[Array, Array, Array]:
    """eta, w and dw / dx. A truncation point may lie under the support, where eta is large."""
    x = _x(point)
    grown = e * np.exp(x)
    base = 1 - e + grown
    w = np.log(base) / x
    dw = (grown / base - w) / x
    eta = point[:, 2:] - np.exp(point[:, 1:2]) * w
    if (inside := eta < _MAX_ETA).all():
        return eta, w, dw
    return np.where(inside, eta, _MAX_ETA), np.where(inside, w, 0), np.where(inside, dw, 0)


def _log_survival(eta: Array, of_maxima: bool) -> tuple[Array, Array]:
    """With its derivative."""
    if not of_maxima:
        return eta, np.ones_like(eta)
    intensity = np.maximum(np.exp(eta), 1e-300)
    survival = -np.expm1(-intensity)
    return np.log(survival), intensity * (1 - survival) / survival
