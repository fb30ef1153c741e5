"""Runs of exceedances in time, each of which is one event."""

from __future__ import annotations

import datetime
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._utils.arrays import Array
from .._utils.errors import InputError
from .calendars import year_seconds
from .clustering import are_clustered, by_intervals
from .sample import Sample

_BUSIEST = 0.15  # about the share of the events that are then lost in others
_FEWEST = 15  # events; some merging is better than fewer


def duration_seconds(gap: Any) -> float:
    """The length of a gap such as "48h", "2 days" or a timedelta."""
    import pandas as pd

    seconds = np.nan
    if isinstance(gap, str) and re.search(r"[A-Za-z:]", gap):
        if re.fullmatch(r"[\d. ]+[mM]", gap):
            raise InputError(f"{gap!r} could be minutes or months. Write '30min' or '30 days'.")
        try:
            text = re.sub(r"(?<=[\d ])[dw]\b", lambda unit: unit[0].upper(), gap.lower())
            seconds = pd.Timedelta(text).total_seconds()
        except ValueError:
            seconds = np.nan
    elif isinstance(gap, datetime.timedelta | np.timedelta64):
        seconds = pd.Timedelta(gap).total_seconds()
    if not seconds > 0:
        raise InputError(
            f"decluster must be a length of time with its unit, such as '48h' or '3 days', "
            f"or 'auto', not {gap!r}."
        )
    return float(seconds)


def cluster_peaks(seconds: Array, losses: Array, run_length_seconds: float) -> NDArray[np.intp]:
    """The index of each run's first largest cost. A pause longer than the gap ends a run."""
    starts = np.concatenate([[True], np.diff(seconds) > run_length_seconds])
    return np.lexsort((-losses, np.cumsum(starts)))[starts]


def busy_share(sample: Sample, positions: NDArray[np.intp], run_length_seconds: float) -> float:
    """The share of the observed time in which a new event would merge with the last one."""
    if sample.observed is None:
        return 0.0
    per_year = sample.observed.dates_per_year or sample.observed.per_year
    observed = sample.m / per_year * sample.year_share * year_seconds(sample.calendar)
    return float(
        np.minimum(np.diff(sample.seconds(positions)), run_length_seconds).sum() / observed
    )


def threshold_for_clusters(sample: Sample, lowest: float, run_length_seconds: float) -> float:
    """`lowest`, or a threshold further out if events would merge there.

    Merging hides the smaller events, and so makes the tail look shorter than it is.
    """
    above = np.flatnonzero(sample.losses > lowest)
    if above.size <= _FEWEST or busy_share(sample, above, run_length_seconds) <= _BUSIEST:
        return lowest
    losses, events = sample.losses[above], {}
    ranks = np.geomspace(_FEWEST, above.size - 1, 40).astype(int)
    for level in [lowest, *np.unique(np.sort(losses)[::-1][ranks]).tolist()]:
        kept = above[losses > level]
        if kept.size >= 2:
            events[level] = 1 + int((np.diff(sample.seconds(kept)) > run_length_seconds).sum())
            if busy_share(sample, kept, run_length_seconds) <= _BUSIEST:
                break
    enough = min(_FEWEST, max(events.values()))
    return max(level for level, count in events.items() if count >= enough)


def run_length_from_data(sample: Sample, threshold: float) -> float:
    """The pause that leaves as many events as the extremal index says there are.

    That is Ferro and Segers' (2003) rule. Seasons lower the index too, so the pause is kept short
    enough that few events merge. If the exceedances do not cluster, each is its own event.
    """
    above = np.flatnonzero(sample.losses > threshold)
    pauses = np.diff(sample.seconds(above if above.size > 1 else slice(None)))
    lengths = np.unique(pauses[pauses > 0])
    if not lengths.size:
        return 1.0
    if above.size < 2 or not are_clustered(above, sample.m):
        every = np.diff(sample.seconds(slice(None)))
        return float(every[every > 0].min() / 2)
    events = max(round(by_intervals(above) * above.size), 2)
    fitting = lengths[lengths <= max(np.sort(pauses)[-min(events, pauses.size)], lengths[0])]
    while fitting.size > 1 and busy_share(sample, above, fitting[-1]) > _BUSIEST:
        fitting = fitting[: int(0.9 * fitting.size)]
    return float(fitting[-1])
