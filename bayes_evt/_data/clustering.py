"""Serial dependence of exceedances: a test for clustering, and estimators of the extremal index.

Throughout, `positions` are the ascending indexes of the k exceedances among the m values, and theta
is the extremal index.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy import special

from .._utils.arrays import Array, Positions
from .sample import Sample
from .seasons import ThinSeason

_SIGNIFICANCE_LEVEL = 0.01
_MIN_EFFECTIVE_SIZE = 3.0  # clustering never reduces the effective sample size below this


def is_in_time_order(sample: Sample, positions: Positions) -> bool:
    """Whether the values can be taken to be in time order.

    Undated values cannot if they are sorted, or if all the exceedances stand at one end.
    """
    if sample.times is not None:
        return True
    contiguous = positions[-1] - positions[0] == positions.size - 1
    at_one_end = positions[0] == 0 or positions[-1] == sample.m - 1
    if contiguous and positions.size < sample.m and at_one_end:
        return False
    steps = np.diff(sample.losses)
    return bool(steps.min() < 0 < steps.max())


def count_adjacent(positions: Positions) -> int:
    """The number of exceedances that directly follow another exceedance."""
    return int(np.count_nonzero(positions[1:] - positions[:-1] == 1))


def are_clustered(positions: Positions, m: int) -> bool:
    """Whether an exact one-sided Wald-Wolfowitz runs test finds too few runs of exceedances.

    Under independence, the number R of runs is hypergeometric:

        P(R = r) = C(k - 1, r - 1) C(m - k + 1, r) / C(m, k)

    A surplus of adjacent exceedances that is too small to matter is not tested.
    """
    k, adjacent = positions.size, count_adjacent(positions)
    expected = k * (k - 1) / m
    if adjacent - expected <= max(0.05 * k, 1.5 * expected**0.5 * (1 - k / m)):
        return False
    return _runs_test_p_value(k, m, adjacent) <= _SIGNIFICANCE_LEVEL


@lru_cache(maxsize=1024)
def _runs_test_p_value(k: int, m: int, adjacent: int) -> float:
    def log_choose(n: int, r: np.ndarray | int) -> np.ndarray:
        return special.gammaln(n + 1) - special.gammaln(r + 1) - special.gammaln(n - r + 1)

    runs = np.arange(1, k - adjacent + 1)
    log_arrangements = log_choose(k - 1, runs - 1) + log_choose(m - k + 1, runs)
    return float(np.exp(log_arrangements - log_choose(m, k)).sum())


def intervals_estimator(positions: Positions) -> float:
    """The intervals estimator of the extremal index (Ferro and Segers 2003).

    With interexceedance times T_1, ..., T_(k-1),

        theta = min(1, 2 (sum (T_i - 1))^2 / ((k - 1) sum (T_i - 1)(T_i - 2)))

    If no T_i is above 2, the estimate is 1.
    """
    gaps = np.diff(positions).astype(float)
    if gaps.max() <= 2:
        return 1.0
    return float(min(2 * (gaps - 1).sum() ** 2 / gaps.size / ((gaps - 1) @ (gaps - 2)), 1))


def equivalent_length(m: int, k: int, probabilities: Array | None) -> int:
    """The length of a stationary series with as many adjacent exceedances expected by chance.

    If value t exceeds with probability p_t, that is m mean(p_t)^2 / mean(p_t p_(t+1)).
    """
    if probabilities is None:
        return m
    return max(
        round(m * probabilities.mean() ** 2 / np.mean(probabilities[1:] * probabilities[:-1])),
        k + 1,
    )


def among_decided(sample: Sample, positions: Positions) -> tuple[Positions, int]:
    """The positions and the length, without the values that censoring may hide exceedances in.

    Such values can stand together, as the last units to enter a life test do, and the exceedances
    would then look clustered among the rest.
    """
    at_most = sample.censoring.at_most
    if at_most is None:
        return positions, sample.m
    undecided = at_most & (sample.losses > sample.losses[positions].min())
    return positions - np.cumsum(undecided)[positions], sample.m - int(undecided.sum())


def clustering_weight(
    sample: Sample,
    positions: Positions,
    season: ThinSeason | None,
    probabilities: Array | None = None,
) -> float:
    """The likelihood weight of an exceedance: theta / (2 - theta) if they cluster, or else 1.

    Clusters of geometric size multiply the variance of a count by (2 - theta) / theta, and the
    weight is the inverse. theta is the smaller of the intervals estimator and the runs estimator
    with run length 1, corrected for exceedances that are adjacent by chance:

        theta_runs = (number of runs / k) / (1 - (k - 1) / m)

    In a nonstationary model, `probabilities` holds each value's exceedance probability, and only
    the runs estimator is used.
    """
    positions, m = among_decided(sample, positions)
    m = equivalent_length(m, positions.size, probabilities)
    if season:  # a stormy season observed in only some years would look like clusters
        positions, well_observed = season.without(positions)
        m = int(well_observed.sum())
    if not (are_clustered(positions, m) and is_in_time_order(sample, positions)):
        return 1.0
    k = positions.size
    runs_estimate = (1 - count_adjacent(positions) / k) / (1 - (k - 1) / m)
    theta = (
        min(runs_estimate, intervals_estimator(positions))
        if probabilities is None
        else runs_estimate
    )
    return min(max(theta / (2 - theta), _MIN_EFFECTIVE_SIZE / k), 1.0)


def k_gaps(positions: Positions, m: int, run: int) -> tuple[float, float, float]:
    """The sufficient statistics (a, b, c) of the K-gaps model (Suveges and Davison 2010).

    With interexceedance times T_i and K = `run`, the K-gaps are S_i = max(T_i - K, 0), and

        L(theta) = (1 - theta)^a theta^b exp(-c theta)

    where a = #{S_i = 0}, b = 2 #{S_i > 0} and c = (k / m) sum S_i. The gaps before the first
    exceedance and after the last are right-censored: each adds to c, and adds 1 to b if positive.
    """
    gaps = np.maximum(np.diff(positions) - run, 0)
    censored_gaps = np.maximum(np.array([positions[0], m - 1 - positions[-1]]) - run, 0)
    n_positive = np.count_nonzero(gaps)
    scaled_sum = positions.size / m * (gaps.sum() + censored_gaps.sum())
    return (
        float(gaps.size - n_positive),
        float(2 * n_positive + np.count_nonzero(censored_gaps)),
        float(scaled_sum),
    )


def extremal_index_quantiles(terms: tuple[float, float, float], probs: Array) -> Array:
    """Posterior quantiles of the extremal index, from the K-gaps likelihood and a uniform prior.

    `terms` comes from `k_gaps`. A first grid locates the posterior, and a second integrates it.
    """
    (a, b, c), low, high = terms, 0.0, 1.0
    for _ in range(2):
        edges = np.linspace(low, high, 4001)
        theta = (edges[1:] + edges[:-1]) / 2
        log_likelihood = a * np.log1p(-theta) + b * np.log(theta) - c * theta
        in_support = np.flatnonzero(log_likelihood > log_likelihood.max() - 25)
        low, high = edges[max(in_support[0] - 1, 0)], edges[min(in_support[-1] + 2, theta.size)]
    cdf = np.append(0, np.cumsum(np.exp(log_likelihood - log_likelihood.max())))
    return np.interp(probs, cdf / cdf[-1], edges)
