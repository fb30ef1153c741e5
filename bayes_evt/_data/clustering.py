"""How much exceedances cluster, judged by the number of values from each to the next."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .._utils.arrays import Array
from .sample import Sample
from .seasons import ThinSeason

Positions = NDArray[np.intp]
_CLUSTER_P = 0.01
_LEAST_WORTH = 3.0  # independent exceedances


def has_order(sample: Sample, positions: Positions) -> bool:
    """Undated values have none if they are sorted, or if the tail was set apart at one end."""
    if sample.times is not None:
        return True
    together = positions[-1] - positions[0] == positions.size - 1
    if (
        together
        and positions.size < sample.m
        and (positions[0] == 0 or positions[-1] == sample.m - 1)
    ):
        return False
    steps = np.diff(sample.losses)
    return bool(steps.min() < 0 < steps.max())


def following(positions: Positions) -> int:
    """How many directly follow another."""
    return int(np.count_nonzero(positions[1:] - positions[:-1] == 1))


def are_clustered(positions: Positions, m: int) -> bool:
    """An exact runs test: under independence the number of runs is hypergeometric."""
    k, found = positions.size, following(positions)
    expected = k * (k - 1) / m
    if found - expected <= max(0.05 * k, 1.5 * expected**0.5 * (1 - k / m)):
        return False

    def log_choose(n: int, r: np.ndarray | int) -> np.ndarray:
        return special.gammaln(n + 1) - special.gammaln(r + 1) - special.gammaln(n - r + 1)

    runs = np.arange(1, k - found + 1)
    ways = log_choose(k - 1, runs - 1) + log_choose(m - k + 1, runs)
    return bool(np.exp(ways - log_choose(m, k)).sum() <= _CLUSTER_P)


def by_intervals(positions: Positions) -> float:
    """The extremal index by Ferro and Segers' (2003) intervals estimator."""
    waits = np.diff(positions).astype(float)
    if waits.max() <= 2:
        return 1.0
    return float(min(2 * (waits - 1).sum() ** 2 / waits.size / ((waits - 1) @ (waits - 2)), 1))


def room(m: int, k: int, chances: Array | None) -> int:
    """The length of an even record in which k exceedances would meet as often by chance."""
    if chances is None:
        return m
    return max(round(m * chances.mean() ** 2 / np.mean(chances[1:] * chances[:-1])), k + 1)


def clustering_weight(
    sample: Sample, positions: Positions, season: ThinSeason | None, chances: Array | None = None
) -> float:
    """What an exceedance is worth beside an independent one: 1, unless they plainly cluster.

    Clusters of geometric size, with extremal index theta, raise a count's variance by
    (2 - theta) / theta. `chances` are each value's of being an exceedance, if those differ.
    """
    m = room(sample.m, positions.size, chances)
    if season:  # a rough season that was seen in only some years would pass for clusters
        positions, even = season.without(positions)
        m = int(even.sum())
    if not (are_clustered(positions, m) and has_order(sample, positions)):
        return 1.0
    k = positions.size
    by_runs = (1 - following(positions) / k) / (1 - (k - 1) / m)
    theta = min(by_runs, by_intervals(positions)) if chances is None else by_runs
    return min(max(theta / (2 - theta), _LEAST_WORTH / k), 1.0)


def k_gaps(positions: Positions, m: int, run: int) -> tuple[float, float, float]:
    """The K-gaps likelihood (Suveges and Davison 2010) is (1 - theta)^a theta^b exp(-c theta).

    The waits before the first exceedance and after the last count as censored.
    """
    gaps = np.maximum(np.diff(positions) - run, 0)
    ends = np.maximum(np.array([positions[0], m - 1 - positions[-1]]) - run, 0)
    apart = np.count_nonzero(gaps)
    total = positions.size / m * (gaps.sum() + ends.sum())
    return float(gaps.size - apart), float(2 * apart + np.count_nonzero(ends)), float(total)


def index_quantiles(terms: tuple[float, float, float], probs: Array) -> Array:
    """Of the extremal index under a flat prior, on a grid that closes in on the posterior."""
    (a, b, c), low, high = terms, 0.0, 1.0
    for _ in range(2):
        edges = np.linspace(low, high, 4001)
        theta = (edges[1:] + edges[:-1]) / 2
        height = a * np.log1p(-theta) + b * np.log(theta) - c * theta
        near = np.flatnonzero(height > height.max() - 25)
        low, high = edges[max(near[0] - 1, 0)], edges[min(near[-1] + 2, theta.size)]
    cdf = np.append(0, np.cumsum(np.exp(height - height.max())))
    return np.interp(probs, cdf / cdf[-1], edges)
