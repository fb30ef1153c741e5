"""The binomial uncertainty of an exceedance probability whose level lies in the body.

A draw's distribution takes the body's empirical distribution as known. For a level that j of the n
values in the body exceed, its exceedance probability is zeta + (1 - zeta) j / n. Here j / n gives
way to a draw from Beta(j, n - j), as in the Bayesian bootstrap. Since zeta ~ Beta(k + 1, n), the
result is Beta(k + j + 1, n - j): the posterior that zeta would have with the threshold there.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import special

from .._data import kaplan_meier
from .._data.censoring import Censoring
from .._models.spliced import Spliced
from .._models.tail_data import TailData
from .._sampling.posterior import Posterior
from .._utils.arrays import Array

_STREAM = 23  # keeps these random numbers apart from the seed's others
_ROUNDING = 1e-9  # a share of the body under this is none
_SEGMENTS = 8  # of a censored or truncated body, each with its own effective sample size

Segment = tuple[float, float, float]  # the body's share above its two ends, and its trials


def with_count_uncertainty(probability: Array, posterior: Posterior) -> Array:
    """Draws of `survival` at one level, with the uncertainty of the body's share beyond it.

    Every level uses the same uniforms, so each draw is monotone in the level.
    """
    data, distribution = posterior.data.stationary, posterior.distribution
    if isinstance(distribution, Spliced) and distribution.body:
        zeta = distribution.survival(distribution.cut)
    elif data.has_body:
        zeta = distribution.zeta
    else:
        return probability
    share = np.minimum((probability - zeta) / np.maximum(1 - zeta, 1e-300), 1)
    in_body = share > _ROUNDING
    if not in_body.any():
        return probability
    data = replace(data, fixed_rate=False)
    segments = _segments(data)
    for_zeta, *for_segments = _uniforms(posterior, 1 + len(segments))
    # A model that fixes zeta keeps it for its tail, but the count still includes the exceedances.
    drawn_zeta = zeta if np.ndim(zeta) else special.betaincinv(*data.rate_prior(), for_zeta)
    short_of_level = (1 - drawn_zeta) * np.ones(share.shape)
    for (start, end, trials), uniform in zip(segments, for_segments, strict=True):
        reached = share > start + _ROUNDING
        hazard = (np.minimum(share[reached], end) - start) / (1 - start)
        # Even if every value exceeds the level, the next one may not.
        count = np.minimum(trials * hazard, max(trials - 0.5, trials / 2))
        short_of_level[reached] *= 1 - special.betaincinv(count, trials - count, uniform[reached])
    return np.where(in_body, np.maximum(1 - short_of_level, zeta), probability)


def _uniforms(posterior: Posterior, n: int) -> Array:
    """n uniforms for each draw.

    They go by the rank of its scale, so that neither the data's units nor the order of the draws
    changes a quantile, and `fit_many` agrees with `fit`.
    """
    scale = posterior.draws["g_s"]
    rank = np.argsort(np.argsort(scale, axis=None, kind="stable")).reshape(scale.shape)
    return np.random.default_rng([posterior.settings.seed, _STREAM]).random((n, rank.size))[:, rank]


def _segments(data: TailData) -> list[Segment]:
    """The body from the threshold down. The share that each segment takes is an independent beta.

    A complete body is one segment. With censoring or truncation, each has the number of trials
    that gives Greenwood's variance at its lower end, but no more than a complete body would have.
    """
    if not data.has_threshold:
        return [(0.0, 1.0, data.low_maxima.size)]
    trials, start, segments = data.rate_prior()[1], 0.0, []
    if data.body_estimate is not None:
        body_trials, variance = trials, _relative_variance(data, data.threshold, 0.0)
        for loss in np.unique(data.body.quantile(np.arange(1, _SEGMENTS) / _SEGMENTS))[::-1]:
            if (end := float(data.body.share_above(loss))) <= start:
                continue
            previous, variance = variance, max(_relative_variance(data, loss, end), variance)
            odds = (end - start) / (1 - end)
            trials = min(odds / max(variance - previous, 1e-300), body_trials * (1 - start))
            segments.append((start, end, trials))
            trials, start = trials * (1 - end) / (1 - start), end
    return [*segments, (start, 1.0, trials)]


def _relative_variance(data: TailData, loss: float, share: float) -> float:
    """Var F / F^2 for the Kaplan-Meier F(loss). `share` of the body lies above the loss."""
    losses = data.sample.losses
    at_least, truncation_points, at_most = data.sample.censoring.filled(data.m)
    known = ~at_most | (losses <= loss)  # on which side of the loss they lie
    censoring = Censoring(at_least[known], truncation_points[known])
    trials = kaplan_meier.estimate_body(losses[known], censoring, loss).binomial[1]
    below = (1 - data.tail_share) * (1 - share)
    return (1 - below) / max(below * trials * data.likelihood_weight, 1e-300)
