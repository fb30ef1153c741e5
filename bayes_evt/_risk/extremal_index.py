"""The extremal index: one over the mean size of a cluster of exceedances."""

from __future__ import annotations

import math

import numpy as np

from .._data import clustering
from .._data.calendars import year_seconds
from .._models.remedies import all_the_values
from .._models.tail_data import TailData
from .._sampling.posterior import Posterior
from .._utils.arrays import Array


def _above(data: TailData) -> clustering.Positions:
    return np.flatnonzero(data.stationary.sample.losses > data.stationary.threshold)


def obstacle(data: TailData) -> str:
    """Why the record has no such index, or "" if it has one."""
    if not data.has_threshold:
        return f"Maxima show no clusters. Fit {all_the_values(data.sample)}."
    if not clustering.has_order(data.sample, _above(data)):
        return "The values are in order of size, so they show no clusters. Give them in time order."
    return ""


def run_length(data: TailData) -> int:
    """K: the steps in the pause that ends an event, or else 1."""
    observed = data.sample.observed
    per_year = observed and (observed.dates_per_year or observed.per_year)
    year = year_seconds(data.sample.calendar) * data.sample.year_share
    return max(math.floor(data.run_length() * (per_year or 0) / year + 1e-6), 1)


def index_draws(posterior: Posterior) -> Array:
    data, rng = posterior.data, np.random.default_rng([posterior.settings.seed, 10])
    terms = clustering.k_gaps(_above(data), data.m, run_length(data))
    probs = posterior.rng(10).permuted(rng.random(posterior.draws["gamma"].shape))
    return clustering.index_quantiles(terms, probs)
