"""The extremal index: one over the mean size of a cluster of exceedances."""

from __future__ import annotations

import math

import numpy as np

from .._ground.arrays import Array
from .._kinds.record import Record
from .._kinds.remedies import all_the_values
from .._posterior.posterior import Posterior
from .._record import clusters
from .._time.calendars import year_seconds


def _above(data: Record) -> clusters.Positions:
    return np.flatnonzero(data.plain.sample.costs > data.plain.threshold)


def obstacle(data: Record) -> str:
    """Why the record has no such index, or "" if it has one."""
    if not data.has_threshold:
        return f"Maxima show no clusters. Fit {all_the_values(data.sample)}."
    if not clusters.has_order(data.sample, _above(data)):
        return "The values are in order of size, so they show no clusters. Give them in time order."
    return ""


def run_length(data: Record) -> int:
    """K: the steps in the pause that ends an event, or else 1."""
    observed = data.sample.observed
    per_year = observed and (observed.dates_per_year or observed.per_year)
    year = year_seconds(data.sample.calendar) * data.sample.year_share
    return max(math.floor(data.pause_seconds() * (per_year or 0) / year + 1e-6), 1)


def index_draws(posterior: Posterior) -> Array:
    data, rng = posterior.data, np.random.default_rng([posterior.settings.seed, 10])
    terms = clusters.k_gaps(_above(data), data.m, run_length(data))
    probs = posterior.rng(10).permuted(rng.random(posterior.draws["gamma"].shape))
    return clusters.index_quantiles(terms, probs)
