"""The extremal index theta, which is the reciprocal of the mean cluster size of exceedances.

Its posterior uses the K-gaps likelihood of Suveges and Davison (2010), with a uniform prior.
"""

from __future__ import annotations

import math

import numpy as np

from .._data import clustering
from .._data.calendars import year_seconds
from .._models.remedies import unblocked_values_phrase
from .._models.tail_data import TailData
from .._sampling.posterior import Posterior
from .._utils.arrays import Array


def _exceedance_positions(data: TailData) -> clustering.Positions:
    """The indices of all the exceedances, before any declustering."""
    data = data.stationary
    return np.setdiff1d(np.flatnonzero(data.sample.losses > data.threshold), data.undecided)


def why_undefined(data: TailData) -> str:
    """Why the extremal index cannot be estimated from these data, or "" if it can."""
    if not data.has_threshold:
        return f"Maxima show no clusters. Fit {unblocked_values_phrase(data.sample)}."
    if not clustering.is_in_time_order(data.sample, _exceedance_positions(data)):
        return "The values are in order of size, so they show no clusters. Give them in time order."
    return ""


def run_length(data: TailData) -> int:
    """The K of K-gaps: the declustering run length in observations, and at least 1."""
    observed = data.sample.observed
    per_year = observed and (observed.dates_per_year or observed.per_year)
    seconds_per_year = year_seconds(data.sample.calendar) * data.sample.year_share
    return max(math.floor(data.run_length_seconds * (per_year or 0) / seconds_per_year + 1e-6), 1)


def index_draws(posterior: Posterior) -> Array:
    """Posterior draws of theta by (chain, draw), by inverting its CDF."""
    data, rng = posterior.data, np.random.default_rng([posterior.settings.seed, 10])
    statistics = clustering.k_gaps(_exceedance_positions(data), data.m, run_length(data))
    uniforms = posterior.rng(10).permuted(rng.random(posterior.draws["gamma"].shape))
    return clustering.extremal_index_quantiles(statistics, uniforms)
