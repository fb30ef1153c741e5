"""Runs declustering: exceedances no more than a run length apart in time form one cluster."""

from __future__ import annotations

import datetime
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._utils.arrays import Array
from .._utils.errors import InputError
from .calendars import year_seconds
from .clustering import are_clustered, intervals_estimator
from .sample import Sample

_MAX_MERGING_SHARE = 0.15  # roughly the share of independent clusters that then merge by chance
_MIN_CLUSTERS = 15  # some merging is better than having fewer clusters than this


def duration_seconds(duration: Any) -> float:
    """The seconds in a run length such as "48h", "2 days" or a timedelta."""
    import pandas as pd

    seconds = np.nan
    if isinstance(duration, str) and re.search(r"[A-Za-z:]", duration):
        if re.fullmatch(r"[\d. ]+[mM]", duration):
            raise InputError(
                f"{duration!r} could be minutes or months. Write '30min' or '30 days'."
            )
        try:
            text = re.sub(r"(?<=[\d ])[dw]\b", lambda unit: unit[0].upper(), duration.lower())
            seconds = pd.Timedelta(text).total_seconds()
        except ValueError:
            seconds = np.nan
    elif isinstance(duration, datetime.timedelta | np.timedelta64):
        seconds = pd.Timedelta(duration).total_seconds()
    if not seconds > 0:
        raise InputError(
            f"decluster must be a length of time with its unit, such as '48h' or '3 days', "
            f"or 'auto', not {duration!r}."
        )
    return float(seconds)


def cluster_maxima(seconds: Array, losses: Array, run_length_seconds: float) -> NDArray[np.intp]:
    """The index of each cluster maximum, or of the first if several tie.

    A gap longer than the run length starts a new cluster.
    """
    labels = cluster_labels(seconds, run_length_seconds)
    return np.lexsort((-losses, labels))[np.diff(labels, prepend=-1) > 0]


def cluster_labels(seconds: Array, run_length_seconds: float) -> NDArray[np.intp]:
    """The number of each exceedance's cluster, from 0."""
    return np.append(0, np.cumsum(np.diff(seconds) > run_length_seconds))


def merging_share(sample: Sample, positions: NDArray[np.intp], run_length_seconds: float) -> float:
    """The share of observed time in which a new exceedance would join the previous cluster.

    That is sum min(T_i, run length) / observed time, over the interexceedance times T_i.
    """
    if sample.observed is None:
        return 0.0
    per_year = sample.observed.dates_per_year or sample.observed.per_year
    observed_seconds = sample.m / per_year * sample.year_share * year_seconds(sample.calendar)
    return float(
        np.minimum(np.diff(sample.seconds(positions)), run_length_seconds).sum() / observed_seconds
    )


def threshold_for_clusters(sample: Sample, lowest: float, run_length_seconds: float) -> float:
    """The threshold `lowest`, or a higher one if too many clusters would merge by chance there.

    Merging hides the smaller cluster maxima, and so makes the tail look shorter than it is.
    """
    positions = np.flatnonzero(sample.losses > lowest)
    if (
        positions.size <= _MIN_CLUSTERS
        or merging_share(sample, positions, run_length_seconds) <= _MAX_MERGING_SHARE
    ):
        return lowest
    losses, cluster_counts = sample.losses[positions], {}
    ranks = np.geomspace(_MIN_CLUSTERS, positions.size - 1, 40).astype(int)
    for threshold in [lowest, *np.unique(np.sort(losses)[::-1][ranks]).tolist()]:
        exceeding = positions[losses > threshold]
        if exceeding.size >= 2:
            cluster_counts[threshold] = 1 + int(
                (np.diff(sample.seconds(exceeding)) > run_length_seconds).sum()
            )
            if merging_share(sample, exceeding, run_length_seconds) <= _MAX_MERGING_SHARE:
                break
    enough = min(_MIN_CLUSTERS, max(cluster_counts.values()))
    return max(threshold for threshold, count in cluster_counts.items() if count >= enough)


def run_length_from_data(sample: Sample, threshold: float) -> float:
    """The run length in seconds, by the automatic declustering of Ferro and Segers (2003).

    With theta from the intervals estimator, k exceedances form about C = theta k clusters, so the
    run length is the C-th largest interexceedance time. Seasonality lowers theta too, so the run
    length is then shortened until few clusters merge by chance. If the exceedances do not cluster,
    it is short enough to make each one a cluster.
    """
    positions = np.flatnonzero(sample.losses > threshold)
    gaps = np.diff(sample.seconds(positions if positions.size > 1 else slice(None)))
    distinct_gaps = np.unique(gaps[gaps > 0])
    if not distinct_gaps.size:
        return 1.0
    if positions.size < 2 or not are_clustered(positions, sample.m):
        all_gaps = np.diff(sample.seconds(slice(None)))
        return float(all_gaps[all_gaps > 0].min() / 2)
    n_clusters = max(round(intervals_estimator(positions) * positions.size), 2)
    longest_within_cluster = np.sort(gaps)[-min(n_clusters, gaps.size)]
    candidates = distinct_gaps[distinct_gaps <= max(longest_within_cluster, distinct_gaps[0])]
    while (
        candidates.size > 1
        and merging_share(sample, positions, candidates[-1]) > _MAX_MERGING_SHARE
    ):
        candidates = candidates[: int(0.9 * candidates.size)]
    return float(candidates[-1])
