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
from .tail_distribution import TailDistribution

_ALL = slice(None)
_GROUPS = 40


def replicate(data: TailData, draws: Draws, rng: np.random.Generator, at: Any = _ALL) -> Array:
    """One replicate for each draw. The draws need a last axis of length 1.

    The bound censors the fitted distribution, as it does in the likelihood. The draws of `at_bound`
    are not used: they repeat the observed share, which could then never show a misfit.
    """
    distribution = data.fitted_distribution(draws, at)
    shape = (*np.shape(draws["gamma"])[:-1], data.peaks[at].size)
    start = lower_limits(data, shape, rng, at)
    return as_recorded(data, losses_above(distribution, start, 1 - rng.random(shape)), rng, at)


def losses_above(distribution: TailDistribution, start: Array, survival: Array) -> Array:
    """The losses that have these survival probabilities, given that they exceed `start`."""
    has_start = start > -np.inf
    at_start = np.where(has_start, distribution.survival_in_tail(np.where(has_start, start, 0)), 1)
    losses = distribution.inverse_survival_in_tail(np.maximum(at_start * survival, 1e-300))
    return np.maximum(losses, start)


def replicated_maximum(
    data: TailData, draws: Draws, n_sets: int, n_draws: int, rng: np.random.Generator
) -> Array:
    """The largest recorded value of stationary replicates: `n_draws` for each set of limits.

    Values with like limits form a group, whose largest is drawn at once, so a long record costs
    little more than a short one. The values with the highest caps are groups of their own.
    """
    start, caps = (limits(data, (n_sets, data.k), rng) for limits in (lower_limits, upper_limits))
    points = np.append(np.linspace(0, data.k, _GROUPS + 1), np.geomspace(1, data.k, _GROUPS))
    edges = np.unique(points.round().astype(int))
    middles = np.lexsort((-start, -caps))[:, (edges[:-1] + edges[1:] - 1) // 2]
    start, caps = (np.take_along_axis(x, middles, 1) for x in (start, caps))
    differs = (start[:, 1:] != start[:, :-1]) | (caps[:, 1:] != caps[:, :-1])
    kept = np.append(True, differs.any(axis=0))  # the other groups join their neighbours
    start, caps, edges = start[:, None, kept], caps[:, None, kept], edges[np.append(kept, True)]
    indices = rng.integers(draws["gamma"].size, size=(n_sets, n_draws, 1))
    hazard = rng.standard_exponential((n_sets, n_draws, edges.size - 1)) / np.diff(edges)
    losses = losses_above(data.fitted_distribution(draws).pick(indices), start, -np.expm1(-hazard))
    return np.minimum(rounded(data, losses), caps).max(axis=-1).ravel()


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
