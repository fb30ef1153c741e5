"""The Kaplan-Meier (product-limit) estimator for right-censored, left-truncated losses.

With d_i uncensored losses equal to x_i, and n_i losses in the risk set at x_i,

    S(x) = product over x_i <= x of (1 - d_i / n_i)
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._utils.arrays import Array, Mask


def at_risk(points: Array, losses: Array, truncation_points: Array) -> Array:
    """The size of the risk set at each point x: #{truncation point <= x <= loss}."""
    entered = np.searchsorted(np.sort(truncation_points), points, "right")
    return (entered - np.searchsorted(np.sort(losses), points)).astype(float)


class BodyEstimate(NamedTuple):
    """The Kaplan-Meier estimate up to a threshold, conditional on a loss of at least `floor`."""

    floor: float
    exceedance_probability: float  # the exceedance probability S(u) at the threshold u
    trials: float  # the effective sample size, S(u) (1 - S(u)) / Var S(u)
    body: Array  # evenly spaced quantiles below u, one for each uncensored value


def estimate_body(
    losses: Array, censored: Mask, truncation_points: Array, threshold: float
) -> BodyEstimate:
    """The Kaplan-Meier estimate of the distribution up to the threshold u.

    The effective sample size is that of a binomial proportion with the same variance, which comes
    from Greenwood's (1926) formula:

        Var S(u) = S(u)^2 * sum over x_i <= u of d_i / (n_i (n_i - d_i))
    """
    points, counts = np.unique(losses[~censored & (losses <= threshold)], return_counts=True)
    n_at_risk, floor = at_risk(points, losses, truncation_points), float(truncation_points.min())
    if (emptied := np.flatnonzero(n_at_risk == counts)).size:
        # The risk set empties here, so the estimate is undefined beyond. Drop all up to this point.
        floor = float(truncation_points[truncation_points > points[emptied[-1]]].min())
        rest = slice(emptied[-1] + 1, None)
        points, counts, n_at_risk = points[rest], counts[rest], n_at_risk[rest]
    if not points.size:
        return BodyEstimate(floor, 1.0, float(losses.size), points)
    survival = np.cumprod(1 - counts / n_at_risk)
    exceedance_probability, size = float(survival[-1]), int(counts.sum())
    effective_size = (
        (1 - exceedance_probability)
        / exceedance_probability
        / float(np.sum(counts / n_at_risk / (n_at_risk - counts)))
    )
    quantile_ranks = np.searchsorted(
        1 - survival, (np.arange(size) + 0.5) / size * (1 - exceedance_probability)
    )
    return BodyEstimate(floor, exceedance_probability, effective_size, points[quantile_ranks])


def plotting_positions(
    losses: Array, censored: Mask, truncation_points: Array
) -> tuple[Array, Array]:
    """The uncensored losses in descending order, and their plotting positions.

    The exceedance probability of x_j is the product over x_i <= x_j of n_i / (n_i + 1), with ties
    taken one at a time. Without censoring or truncation, that is the Weibull plotting position,
    rank / (n + 1).
    """
    points = np.sort(losses[~censored])
    earlier_ties = np.arange(points.size) - np.searchsorted(points, points)
    n_at_risk = at_risk(points, losses, truncation_points) - earlier_ties
    return points[::-1], np.cumprod(n_at_risk / (n_at_risk + 1))[::-1]


def simulated_caps(losses: Array, censored: Mask, n: int, rng: np.random.Generator) -> Array:
    """Draw n censoring limits from the reverse Kaplan-Meier estimate of their distribution.

    That estimate swaps the roles of censored and uncensored values. Any probability left beyond the
    largest limit gives infinity, which means no censoring.
    """
    caps, counts = np.unique(losses[censored], return_counts=True)
    beyond = losses.size - np.searchsorted(np.sort(losses), caps, "right")
    cdf = 1 - np.cumprod(beyond / (beyond + counts))
    return np.append(caps, np.inf)[np.searchsorted(cdf, rng.random(n))]
