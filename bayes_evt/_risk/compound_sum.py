"""VaR and CVaR of a sum of independent outcomes, by Fourier transform on a lattice.

Only the sum's law up to its VaR is needed, with its exact mean. So a heavy tail can be cut off at
the lattice's end, and still counts in full.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._models.tail_distribution import TailDistribution
from .._utils.arrays import Array

_CELLS = 1 << 20  # held at once
_SIGMAS = 7.0  # of the sum, on each side of its middle


class Count(NamedTuple):
    """How many outcomes are summed."""

    mean: Any  # one number, or one for each law
    fixed: bool  # or else Poisson

    def transform(self, own: Array, mean: Array) -> Array:
        if not self.fixed:
            return np.exp(mean * (own - 1))
        whole = np.floor(mean)  # so 365.25 is 365, and one more in a quarter of the years
        return own**whole * (1 + (mean - whole) * (own - 1))


def total_risk(
    distribution: TailDistribution, count: Count, alpha: float, drawn_mean: bool
) -> tuple[Array, Array]:
    """For each law. With `drawn_mean`, its outcomes are moved so that their mean is its `mu`."""
    laws = np.size(distribution.gamma)
    means = np.broadcast_to(count.mean, np.shape(distribution.gamma)).ravel()
    points = 1 << max(9, math.ceil(math.log2(80 * means.max() ** 0.5)))
    parts = [
        _risk(distribution.pick(rows[:, None]), count, means[rows, None], alpha, drawn_mean, points)
        for rows in np.array_split(np.arange(laws), min(laws, -(-laws * points // _CELLS)))
    ]
    var, cvar = np.concatenate(parts, axis=1).reshape(2, *np.shape(distribution.gamma))
    return var, cvar


def _risk(
    distribution: TailDistribution, count: Count, n: Array, alpha: float, drawn: bool, points: int
) -> Array:
    own_mean = distribution.least + distribution.stop_loss(distribution.least) + 0 * n
    mean = distribution.mu + 0 * n if drawn else own_mean
    shift = mean - own_mean
    least = distribution.least + shift
    low, width = _window(distribution, count, n, alpha, own_mean, shift)
    step = width / points
    # Second differences of the stop loss share each outcome between two points, and keep its mean.
    first, start = np.floor(least / step), np.floor(low / step)
    stop_loss = distribution.stop_loss((first + np.arange(-1, points + 1)) * step - shift)
    mass = np.diff(stop_loss, 2, axis=1) / step
    turn = np.exp(-1j * np.pi * np.arange(points + 1) / points * (first % (2 * points)))
    summed = np.fft.irfft(count.transform(np.fft.rfft(mass, 2 * points) * turn, n))
    places = (start + np.arange(points)).astype(np.int64) % (2 * points)
    cdf = np.cumsum(np.take_along_axis(summed, places, axis=1), axis=1)
    rows, at = np.arange(len(cdf)), np.clip((cdf < 1 - alpha).sum(axis=1), 1, points - 1)
    before, after = cdf[rows, at - 1], cdf[rows, at]
    shortfall = np.cumsum(cdf, axis=1)[rows, at - 1] * step[:, 0]  # E max(level - sum, 0)
    level = (start[:, 0] + at) * step[:, 0]
    cvar = level + ((n * mean)[:, 0] - level + shortfall) / alpha
    var = level + step[:, 0] * ((1 - alpha - before) / (after - before) - 0.5)
    return np.array([np.minimum(var, cvar), cvar])


def _window(
    distribution: TailDistribution, count: Count, n: Array, alpha: float, mean: Array, shift: Array
) -> tuple[Array, Array]:
    """The start and the width of a range that holds the sum from its lowest to past its VaR."""
    rare = alpha / 4 / np.maximum(n, 1)
    cap = distribution.value_at_risk(rare)
    capped_mean = mean - distribution.stop_loss(cap)
    edges = np.sort(np.hstack([rare ** np.linspace(0, 1, 24), 0 * n + np.linspace(0, 1, 33)]))
    levels = np.minimum(distribution.value_at_risk(np.maximum(edges[:, :-1], rare)), cap)
    square = ((levels - capped_mean) ** 2 * np.diff(edges)).sum(axis=1, keepdims=True)
    middle = capped_mean + shift
    square += middle**2 * (0.25 * (n % 1 > 0) / n if count.fixed else 1)
    reach = _SIGMAS * np.sqrt(n * square) + 2 * (capped_mean - distribution.least)
    low = n * middle - reach
    if not count.fixed:
        reach = reach + 2 * np.abs(middle)
    low = np.where(
        distribution.least + shift >= 0,
        np.maximum(low, 0),
        low - 2 * np.abs(middle) * (not count.fixed),
    )
    return low, n * middle + reach + (cap - distribution.least) - low
