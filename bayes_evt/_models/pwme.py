"""The baseline point estimate: the probability-weighted moment estimator (PWME) of the GPD."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._data.exceedances import Exceedances, split
from .._data.sample import Sample
from .._data.threshold import Threshold, find_threshold
from .._utils.arrays import Array
from .._utils.errors import UnusableSeries
from .tail_distribution import TailDistribution

PAPER_QUANTILE = 0.9
PAPER_THRESHOLD = Threshold(quantile=PAPER_QUANTILE)


def pwme_parameters(excess: Array) -> tuple[Array, Array]:
    """gamma and g_s by probability-weighted moments, from excesses in descending order.

    For the excesses e_0 >= ... >= e_(k-1)::

        P = sum(e_i) / k,                 Q = sum((i / k) e_i) / k
        gamma = (P - 4 Q) / (P - 2 Q),    g_s = 2 P Q / (P - 2 Q)

    The estimates always satisfy gamma < 1 and g_s > 0, rounding aside. Trailing zeros are padding,
    so rows may hold different numbers of excesses, at least 2 each.

    References
    ----------
    E. Arsenault, Y. Wang and M. P. Chapman, "Toward Scalable Risk Analysis for Stochastic Systems
    Using Extreme Value Theory", 2022, Section IV.
    """
    k = np.count_nonzero(excess, axis=-1 if excess.ndim > 1 else None)
    p = excess.sum(axis=-1) / k
    q_over_p = (excess @ np.arange(excess.shape[-1])) / k**2 / p
    return (1 - 4 * q_over_p) / (1 - 2 * q_over_p), 2 * p * q_over_p / (1 - 2 * q_over_p)


@dataclass(frozen=True)
class Baseline:
    """The distribution that the PWME estimates, or in `absence` the reason why there is none."""

    k: int
    threshold: float
    distribution: TailDistribution | None
    absence: str = ""


def pwme_of(data: Exceedances) -> Baseline:
    """The PWME at the threshold of `data`, with zeta and mu at their sample values."""
    gamma, g_s = pwme_parameters(data.excess)
    if not (gamma < 1 and g_s > 0):  # only rounding can bring this about
        reason = "Its gamma reaches 1, where CVaR is infinite. Check the largest value."
        return Baseline(data.k, data.threshold, None, reason)
    mu, zeta = data.outcomes.sum() / data.outcomes.size, data.k / data.outcomes.size
    distribution = TailDistribution(
        data.threshold, float(gamma), float(g_s), zeta, mu, data.body, bound=data.sample.bound
    )
    return Baseline(data.k, data.threshold, distribution)


def paper_baseline(sample: Sample) -> Baseline:
    """The PWME with the threshold at the 0.9 quantile, as in Arsenault and others (2022)."""
    threshold = find_threshold(sample, PAPER_THRESHOLD)
    try:
        return pwme_of(Exceedances(sample, threshold, *split(sample, threshold)))
    except UnusableSeries:
        k = int(np.count_nonzero(sample.losses > threshold))
        reason = (
            f"It needs 2 exceedances, and the paper's threshold (the worst tenth) leaves {k}. "
            "Give a threshold that leaves more, or add data."
        )
        return Baseline(k, threshold, None, reason)
