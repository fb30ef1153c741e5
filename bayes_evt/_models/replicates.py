"""Replicates of the fitted values, recorded as the data were.

A censored value shows its limit. An exact one shows only that its limit lies past it, so that limit
is drawn from the reverse Kaplan-Meier estimate, given this: the conditional bootstrap. One common
cap then applies to every value, and random censoring stays random.

Values are losses, not excesses, with the k fitted values along the last axis in the order of
`TailData.peaks`. Where a function takes `at`, that axis holds those of them alone.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data.kaplan_meier import conditional_limits
from .._utils.arrays import Array
from .tail_data import Draws, TailData

_ALL = slice(None)


def replicate(data: TailData, draws: Draws, rng: np.random.Generator, at: Any = _ALL) -> Array:
    """One replicate for each draw. The draws need a last axis of length 1.

    If they hold `at_bound`, it gives the share of exceedances at the bound. Otherwise the bound
    censors the fitted distribution, as in the likelihood.
    """
    distribution = data.fitted_distribution(draws, at)
    shape = (*np.shape(draws["gamma"])[:-1], data.peaks[at].size)
    start = lower_limits(data, shape, rng, at)
    if data.has_threshold:
        start = np.maximum(start, distribution.threshold)
    has_start = start > -np.inf
    at_start = np.where(has_start, distribution.survival_in_tail(np.where(has_start, start, 0)), 1)
    survival = np.maximum(at_start, 1e-300) * (1 - rng.random(shape))
    losses = np.maximum(distribution.inverse_survival_in_tail(survival), start)
    return as_recorded(data, losses, rng, at)


def lower_limits(data: TailData, shape: Any, rng: np.random.Generator, at: Any = _ALL) -> Array:
    """The loss that each replicate must be drawn above, which for maxima may be -inf.

    It is the largest of the threshold, the truncation point and the limit of left censoring. A
    left-censored value is not among the fitted ones, so to those its limit acts as a truncation.
    """
    limits, sample = np.broadcast_to(entry_points(data)[at], shape), data.sample
    if sample.censoring.at_most is None:
        return limits
    mirrored = conditional_limits(
        -sample.losses, sample.censoring.at_most, None, data.positions[at], shape, rng
    )
    return np.maximum(limits, -mirrored)


def upper_limits(data: TailData, shape: Any, rng: np.random.Generator, at: Any = _ALL) -> Array:
    """The loss at which each replicate is right-censored: its limit, the bound or infinity."""
    if data.sample.censoring.censored is None:
        return np.broadcast_to(data.sample.bound, shape)
    limits = conditional_limits(data.peaks, data.censored, entry_points(data), at, shape, rng)
    return np.minimum(limits, data.sample.bound)


def as_recorded(data: TailData, losses: Array, rng: np.random.Generator, at: Any = _ALL) -> Array:
    """Round, censor and cap losses that were drawn above `lower_limits`."""
    limits = upper_limits(data, np.shape(losses), rng, at)
    return np.minimum(rounded(data, losses, at), limits)


def rounded(data: TailData, losses: Array, at: Any = _ALL) -> Array:
    """On the grid of the recorded values, if they have one. `at` matters only with covariates."""
    if not (step := data.step):
        return losses
    lowest = data.peaks.min()
    if data.has_threshold and not data.nonstationary:  # the first step starts at the threshold
        lowest -= step * max(np.ceil((lowest - data.threshold) / step - 1.3), 0)
        return lowest + step * np.floor((losses - data.threshold) / step)
    nearest = lowest + step * np.round((losses - lowest) / step)
    if not data.has_threshold:
        return nearest
    return np.where(nearest > data.thresholds[at], nearest, nearest + step)


def entry_points(data: TailData) -> Array:
    """The loss that each fitted value had to pass: its threshold or its truncation point."""
    is_cut = data.has_threshold or data.low_maxima.size > 0
    points = np.zeros(data.k) + (data.thresholds if is_cut else -np.inf)
    truncation = data.sample.censoring.truncation_points
    return points if truncation is None else np.maximum(points, truncation[data.positions])
