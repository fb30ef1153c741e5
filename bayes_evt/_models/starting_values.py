"""Rough effects of the covariates, by small regressions, for the chains to start from."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from .._utils.arrays import Array
from . import regression
from .effects import Effects
from .moving_threshold import log_sizes, scaling_slopes
from .tail_data import TailData


def starting_scores(
    data: TailData, effects: Mapping[str, Effects], is_exceedance: Array, log_time: Array
) -> dict[str, Array]:
    """Each part is fitted to what the parts before it leave."""
    scores, at = {}, data.positions
    losses, quantile = data.sample.losses, 1 - data.k / (data.m + 1)
    if not data.has_threshold:
        losses = np.maximum(losses, data.stationary.threshold)
    if "scaling" in effects:
        prior, x = np.hsplit(effects["scaling"].in_scores, [1])
        target = log_sizes(losses, float(np.median(data.peaks)))
        variance = target[at].var() * data.m / data.k
        if data.has_threshold:
            columns = effects["scaling"].x
            target = columns @ scaling_slopes(columns, losses, data.stationary.threshold, quantile)
        scores["scaling"] = regression.ridge(x, target - prior[:, 0], variance)
        losses = losses * np.exp(-prior[:, 0] - x @ scores["scaling"])
    residual = data.peaks - data.thresholds if data.has_threshold else losses[at]
    if "location" in effects:
        prior, x = np.hsplit(effects["location"].in_scores, [1])
        target = losses
        if data.has_threshold:
            columns = effects["location"].x
            target = columns @ regression.quantile_slopes(columns, losses, quantile)
        variance = residual.var() * data.m / data.k
        scores["location"] = regression.ridge(x, target - prior[:, 0], variance)
        if not data.has_threshold:
            residual = residual - (prior[:, 0] + x @ scores["location"])[at]
    if "scale" in effects:
        prior, x = np.hsplit(effects["scale"].in_scores[at], [1])
        size = residual if data.has_threshold else np.abs(residual - np.quantile(residual, 0.37))
        scores["scale"] = regression.ridge(x, np.log(size + 0.02 * size.mean()) - prior[:, 0], 1.5)
    if "rate" in effects:
        prior, x = np.hsplit(effects["rate"].in_scores, [1])
        scores["rate"] = regression.logistic(x, is_exceedance, prior[:, 0] + log_time)
    return scores
