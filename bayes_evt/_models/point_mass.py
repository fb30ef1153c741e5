"""The point mass at a bound that some values have reached, such as crashes at a gap of 0.

The GPD's mass beyond the bound can be far too small, since reaching the bound often has a separate
cause. So the point mass gets a beta posterior, under Jeffreys' prior.
"""

from __future__ import annotations

import numpy as np

from .._data import kaplan_meier
from .._data.censoring import Censoring
from .._data.exceedances import Exceedances
from .._utils.arrays import Array


def reaches_bound(data: Exceedances) -> bool:
    return bool(data.sample.bound < np.inf and data.peaks.max() >= data.sample.bound)


def draw_share_at_bound(
    data: Exceedances, shape: tuple[int, ...], rng: np.random.Generator
) -> Array:
    """Draw P(at bound | exceedance) from Beta(n + 1/2, k - n + 1/2), for n of k at the bound."""
    at_bound = data.peaks >= data.sample.bound
    if not data.has_threshold:  # of all the blocks
        share, trials = int(at_bound.sum()) / data.m, float(data.m)
    elif data.sample.censoring.any:  # by Kaplan-Meier, with Greenwood's effective number of trials
        just_below = float(np.nextafter(data.sample.bound, -np.inf))
        censoring = Censoring(data.censored, data.truncation_points + data.threshold)
        share, trials = kaplan_meier.estimate_body(data.peaks, censoring, just_below).binomial
        trials *= data.likelihood_weight
    else:
        trials = float(data.tail_weights.sum())
        share = float(data.tail_weights @ at_bound) / trials
    return rng.beta(share * trials + 0.5, (1 - share) * trials + 0.5, shape)
