"""Selecting the values that are fitted: exceedances, cluster maxima or block maxima."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._utils.errors import UnusableSeries
from . import kaplan_meier
from .body import Body
from .declustering import cluster_labels, cluster_maxima
from .exceedances import split
from .history import loss_limits
from .sample import Sample


def select_exceedances(
    sample: Sample, threshold: float | None, run_length_seconds: float
) -> dict[str, Any]:
    """The fields of `Exceedances`."""
    if sample.blocks:
        return _block_maxima(sample, threshold)
    assert threshold is not None
    positions, body = split(sample, threshold)
    fields: dict[str, Any] = {"threshold": threshold}
    if sample.censoring.any:
        if sample.censoring.at_most is not None:  # such a value may lie short of the threshold
            positions = positions[~sample.censoring.at_most[positions]]
            if positions.size < 2:
                raise UnusableSeries(
                    "Fewer than 2 values are known to lie past the threshold, as the others there "
                    "are censored. Put more values in the tail, and check the side of the "
                    "censoring.",
                    "few_exceedances",
                )
        estimate = kaplan_meier.estimate_body(sample.losses, sample.censoring, threshold)
        body, fields["body_estimate"] = Body(estimate.body, threshold, estimate.body.size), estimate
    if run_length_seconds:
        sample, peaks = _declustered(sample, positions, run_length_seconds)
        fields["run_length_seconds"] = run_length_seconds
        fields["peaks_per_exceedance"], positions = peaks.size / positions.size, peaks
    return fields | {"sample": sample, "positions": positions, "body": body}


def _declustered(sample: Sample, positions: Any, run_length_seconds: float) -> tuple[Sample, Any]:
    """A cluster's maximum is right-censored if any of its values is, as at a saturated gauge."""
    seconds = sample.seconds(positions)
    peaks = positions[cluster_maxima(seconds, sample.losses[positions], run_length_seconds)]
    if peaks.size < 2:
        raise UnusableSeries(
            "Declustering leaves one cluster, and at least 2 exceedances are needed. "
            "Use a shorter --decluster gap, or another threshold.",
            "few_exceedances",
        )
    if sample.censoring.censored is None:
        return sample, peaks
    censored = sample.censoring.censored.copy()
    censored[peaks] = np.bincount(cluster_labels(seconds, run_length_seconds), censored[positions])
    return replace(sample, censoring=sample.censoring._replace(censored=censored)), peaks


def _block_maxima(sample: Sample, threshold: float | None) -> dict[str, Any]:
    """With nothing to censor, the threshold lies at the smallest value or historical limit."""
    smallest = sample.losses.min()
    if threshold is None or threshold <= smallest:
        threshold = smallest
        for period in sample.history:
            lowest_limit = loss_limits(period, sample.sign).min(initial=np.inf)
            threshold = min(threshold, lowest_limit, sample.sign * period.level)
    is_fitted = sample.losses >= threshold
    if sample.censoring.at_most is not None:
        is_fitted &= ~sample.censoring.at_most
    return {
        "sample": sample,
        "threshold": float(threshold),
        "positions": np.flatnonzero(is_fitted),
        "body": Body(sample.losses[:0], threshold, 0),
    }


def maxima_threshold(sample: Sample, stated: float | None) -> float | None:
    """The threshold under which maxima are censored.

    Zeros, as in dry years, are censored at the smallest other value unless a threshold is stated
    past them. They show that no event came, and say nothing of the size of one that does.

    If several zeros stand apart from the other values, no GEV has so much mass under those, and
    forcing it there would distort the upper tail. As many of the smallest others are then
    censored too, up to a quarter of them.
    """
    if sample.losses.min() != 0 or (stated is not None and stated > 0):
        return stated
    others = np.sort(sample.losses[sample.losses > 0])
    n_zeros, quarter = sample.m - others.size, others.size // 4
    stand_apart = n_zeros >= 3 and others.size >= 20 and others[0] > others[quarter] - others[0]
    return float(others[min(n_zeros, quarter) if stand_apart else 0])
