"""The Kaplan-Meier (product-limit) estimator for censored and left-truncated losses.

With d_i uncensored losses equal to x_i, and n_i losses in the risk set at x_i,

    S(x) = product over x_i <= x of (1 - d_i / n_i)
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._utils.arrays import Array, Mask
from .censoring import Censoring

_MAX_ITERATIONS = 5000
_CERTAIN = 1e-30  # stands for a survival probability of 0, and keeps its logarithm finite


def at_risk(points: Array, losses: Array, truncation_points: Array) -> Array:
    """The size of the risk set at each point x: #{truncation point <= x <= loss}."""
    entered = np.searchsorted(np.sort(truncation_points), points, "right")
    return (entered - np.searchsorted(np.sort(losses), points)).astype(float)


class BodyEstimate(NamedTuple):
    """The Kaplan-Meier estimate up to a threshold u, conditional on a loss of at least `floor`."""

    floor: float
    exceedance_probability: float  # S(u)
    # S(u) again, and its effective sample size S(u) (1 - S(u)) / Var S(u), from the rows that are
    # not left-censored above u. Those that are have terms of their own in the likelihood.
    binomial: tuple[float, float]
    body: Array  # evenly spaced quantiles below u, one for each value that is known to lie there


def estimate_body(losses: Array, censoring: Censoring, threshold: float) -> BodyEstimate:
    """The Kaplan-Meier estimate of the distribution up to the threshold u.

    The effective sample size is that of a binomial proportion with the same variance, which comes
    from Greenwood's (1926) formula:

        Var S(u) = S(u)^2 * sum over x_i <= u of d_i / (n_i (n_i - d_i))
    """
    censoring = censoring.filled(losses.size)
    points, counts, n_at_risk = _life_table(losses, censoring)
    in_body = points <= threshold
    points, counts, n_at_risk = points[in_body], counts[in_body], n_at_risk[in_body]
    floor = float(censoring.truncation_points.min())
    if (emptied := np.flatnonzero(n_at_risk - counts < 1e-6)).size:
        # The risk set empties here, so the estimate is undefined beyond. Drop all up to this point.
        later = censoring.truncation_points[censoring.truncation_points > points[emptied[-1]]]
        floor, rest = float(later.min()), slice(emptied[-1] + 1, None)
        points, counts, n_at_risk = points[rest], counts[rest], n_at_risk[rest]
    if not points.size:
        return BodyEstimate(floor, 1.0, (1.0, float(losses.size)), points)
    survival = np.cumprod(1 - counts / n_at_risk)
    probability, size = float(survival[-1]), max(round(counts.sum()), 1)
    greenwood = float(np.sum(counts / n_at_risk / (n_at_risk - counts)))
    binomial = probability, (1 - probability) / probability / greenwood
    if (undecided := censoring.at_most & (losses > threshold)).any():
        binomial = estimate_body(losses[~undecided], censoring.take(~undecided), threshold).binomial
    quantile_ranks = np.searchsorted(
        1 - survival, (np.arange(size) + 0.5) / size * (1 - probability)
    )
    return BodyEstimate(floor, probability, binomial, points[quantile_ranks])


def _life_table(losses: Array, censoring: Censoring) -> tuple[Array, Array, Array]:
    """The points x_i, with d_i and n_i.

    A left-censored loss is shared among the points under it, in proportion to their estimated
    mass, until the estimate reproduces itself (Turnbull 1974). If there is no such point, it is
    taken at its limit.
    """
    at_least, truncation_points, at_most = censoring
    exact_points = np.sort(losses[~at_least & ~at_most])
    is_shared = at_most & (
        np.searchsorted(exact_points, truncation_points)
        < np.searchsorted(exact_points, losses, "right")
    )
    points, exact = np.unique(losses[~at_least & ~is_shared], return_counts=True)
    # The risk sets if no left-censored loss ever left them.
    upper_bound = at_risk(points, np.where(is_shared, np.inf, losses), truncation_points)
    if not is_shared.any():
        return points, exact.astype(float), upper_bound
    first = np.searchsorted(points, truncation_points[is_shared])
    end = np.searchsorted(points, losses[is_shared], "right")
    mass = exact / exact.sum()
    for _ in range(_MAX_ITERATIONS):
        cdf = np.append(0, np.cumsum(mass))
        inverse = 1 / np.maximum(cdf[end] - cdf[first], 1e-300)
        steps = np.bincount(first, inverse, cdf.size) - np.bincount(end, inverse, cdf.size)
        shared = mass * np.cumsum(steps)[:-1]
        counts, n_at_risk = exact + shared, upper_bound - np.cumsum(shared) + shared
        survival = np.cumprod(np.maximum(1 - counts / n_at_risk, 1e-6))
        previous, mass = mass, -np.diff(survival, prepend=1.0)
        if np.abs(mass - previous).sum() < 1e-9:
            break
    return points, counts, n_at_risk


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


def conditional_limits(
    losses: Array,
    censored: Mask,
    truncation_points: Array | None,
    at: Any,
    shape: Any,
    rng: np.random.Generator,
) -> Array:
    """Draw the censoring limits of the values `at`, which run along the last axis of `shape`.

    A censored value keeps its limit. Any other gets one from the reverse Kaplan-Meier estimate,
    given that the limit is at least the value. It is infinite where the estimate has mass left.
    """
    limits, counts = np.unique(losses[censored], return_counts=True)
    beyond = losses.size - np.searchsorted(np.sort(losses), limits, "right")
    if truncation_points is not None:  # less those that enter the risk set later
        beyond -= losses.size - np.searchsorted(np.sort(truncation_points), limits, "right")
    hazard = np.append(0, -np.cumsum(np.log(np.maximum(beyond / (beyond + counts), _CERTAIN))))
    reached = hazard[np.searchsorted(limits, losses[at])] + rng.standard_exponential(shape)
    drawn = np.append(limits, np.inf)[np.searchsorted(hazard[1:], reached, "right")]
    return np.where(censored[at], losses[at], drawn)
