"""A sample of outcomes with further values appended, for planning the collection of more data."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._utils.arrays import Array
from .censoring import Censoring
from .exceedances import Exceedances
from .kaplan_meier import simulated_caps
from .observed_time import ObservedTime
from .sample import Sample


def outcomes_of(data: Exceedances) -> Sample:
    """The observations, cluster maxima or block maxima, as a sample with no dates."""
    sample = data.sample
    rows = data.positions if data.run_length_seconds else slice(None)
    counts_years = sample.history and sample.observed
    return Sample(
        sample.losses[rows],
        sample.sign,
        observed=ObservedTime(sample.observed.per_year, source="given") if counts_years else None,  # type: ignore[union-attr]
        bound=sample.bound,
        weights=None if sample.weights is None else sample.weights[rows],
        censoring=sample.censoring.take(rows).used(),
        blocks=sample.blocks,
        history=sample.history,
    )


def appended(sample: Sample, losses: Array, floor: float, seed: int) -> Sample:
    """The further losses are censored at limits like those seen, and truncated only at `floor`."""
    censoring = sample.censoring
    if censoring.any:
        at_least, truncation_points, at_most = censoring.filled(sample.m)
        rng = np.random.default_rng([seed, 7])
        caps = simulated_caps(sample.losses, at_least, losses.size, rng)
        caps = np.where(caps > floor, caps, np.inf)
        detection_limits = -simulated_caps(-sample.losses, at_most, losses.size, rng)
        is_capped = losses >= caps
        is_undetected = (losses <= detection_limits) & ~is_capped
        censoring = Censoring(
            np.append(at_least, is_capped),
            np.append(truncation_points, np.full(losses.size, floor)),
            np.append(at_most, is_undetected),
        ).used()
        losses = np.where(is_undetected, detection_limits, np.minimum(losses, caps))
    weights = None if sample.weights is None else np.append(sample.weights, np.ones(losses.size))
    losses = np.append(sample.losses, losses)
    return replace(sample, losses=losses, weights=weights, censoring=censoring)
