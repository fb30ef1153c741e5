"""The product-limit estimate of a law from censored and truncated values."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._utils.arrays import Array, Mask


def at_risk(levels: Array, losses: Array, truncation_points: Array) -> Array:
    """How many of the values could have been seen to end at each level."""
    entered = np.searchsorted(np.sort(truncation_points), levels, "right")
    return (entered - np.searchsorted(np.sort(losses), levels)).astype(float)


class BodyEstimate(NamedTuple):
    """What the values say of the law up to a threshold, given that an outcome reaches `floor`."""

    floor: float
    chance: float  # of passing the threshold
    trials: float  # so many complete values would tell that chance as well (Greenwood 1926)
    body: Array  # evenly spaced quantiles, as many as there are exact values


def below(
    losses: Array, censored: Mask, truncation_points: Array, threshold: float
) -> BodyEstimate:
    levels, ends = np.unique(losses[~censored & (losses <= threshold)], return_counts=True)
    risk, floor = at_risk(levels, losses, truncation_points), float(truncation_points.min())
    if (emptied := np.flatnonzero(risk == ends)).size:
        # No value leads across this level, so nothing ties the law above it to the law below.
        floor = float(truncation_points[truncation_points > levels[emptied[-1]]].min())
        rest = slice(emptied[-1] + 1, None)
        levels, ends, risk = levels[rest], ends[rest], risk[rest]
    if not levels.size:
        return BodyEstimate(floor, 1.0, float(losses.size), levels)
    survival = np.cumprod(1 - ends / risk)
    chance, size = float(survival[-1]), int(ends.sum())
    trials = (1 - chance) / chance / float(np.sum(ends / risk / (risk - ends)))
    evenly = np.searchsorted(1 - survival, (np.arange(size) + 0.5) / size * (1 - chance))
    return BodyEstimate(floor, chance, trials, levels[evenly])


def positions(losses: Array, censored: Mask, truncation_points: Array) -> tuple[Array, Array]:
    """The exact costs from the worst, and the expected chance of passing each.

    For complete values that is rank / (n + 1).
    """
    levels = np.sort(losses[~censored])
    earlier_twins = np.arange(levels.size) - np.searchsorted(levels, levels)
    risk = at_risk(levels, losses, truncation_points) - earlier_twins
    return levels[::-1], np.cumprod(risk / (risk + 1))[::-1]


def simulated_caps(losses: Array, censored: Mask, n: int, rng: np.random.Generator) -> Array:
    """Limits for n further values, from the law of the limits that these values were under."""
    caps, counts = np.unique(losses[censored], return_counts=True)
    beyond = losses.size - np.searchsorted(np.sort(losses), caps, "right")
    reached = 1 - np.cumprod(beyond / (beyond + counts))
    return np.append(caps, np.inf)[np.searchsorted(reached, rng.random(n))]
