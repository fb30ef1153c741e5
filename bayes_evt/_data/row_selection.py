"""Rows picked from a record, such as the days of westerly wind, keep its observed time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._utils.arrays import Mask, Times
from .observed_time import ObservedTime, observed_time


def describe_selection(
    times: Times,
    known: Mask,
    conditions: Sequence[Mask],
    calendar: str | None = None,
    year_share: float = 1.0,
) -> dict[str, Any] | None:
    """The observed time of the rows that meet all the conditions, for a Series' attributes.

    The arrays cover the whole table, in any order, and `known` marks the rows with a value. A
    condition that picks one of several series, or one stretch of time, narrows the record
    itself. None if all are such, since the rows' own dates then tell all.
    """
    order = np.flatnonzero(~np.isnat(times))
    order = order[np.argsort(times[order], kind="stable")]
    record, kept = order, np.logical_and.reduce(conditions)
    for narrows in (_parts_series, _is_stretch):
        for condition in conditions:
            if condition[record].any() and narrows(times[record], condition[record]):
                record = record[condition[record]]
    if kept[record].all() or not (kept & known)[record].any():
        return None
    whole = observed_time(times[record], known[record], calendar, year_share)
    if whole is None:
        return None
    return {
        "values": int(np.count_nonzero((kept & known)[record])),
        "years": int(np.count_nonzero(known[record])) / whole.per_year,
        "other_per_year": whole.per_year,
        "pace": whole.pace,
        "missing": whole.missing,
    }


def _parts_series(times: Times, kept: Mask) -> bool:
    """Whether the rows are a series beside the others, as another site's would be."""
    if kept.all():
        return False
    shared = np.count_nonzero(np.isin(times[kept], times[~kept])) / min(kept.sum(), (~kept).sum())
    own, whole = (observed_time(t, np.ones(t.size, bool)) for t in (times[kept], times))
    if own is None or whole is None or own.step is None or own.missing > 0.5:
        return bool(shared > 0.5)
    shorter = np.ptp(times[kept]) < 0.9 * np.ptp(times)
    return bool(shared > 0.02 or (shorter and own.step != whole.step))


def _is_stretch(times: Times, kept: Mask) -> bool:
    """Whether the rows lie in one block, or are whole years."""
    years = times.astype("datetime64[Y]")
    at = np.flatnonzero(kept)
    return bool(np.ptp(at) < at.size or not np.isin(years[~kept], years[kept]).any())


def selected(
    own: ObservedTime, selection: Mapping[str, Any] | None, m: int, copies: int
) -> ObservedTime:
    """The account of a selection, unless the values have been changed since it was made."""
    if not selection or selection["values"] != m + copies:
        return own
    summary = {name: selection[name] for name in ("pace", "missing", "other_per_year")}
    return ObservedTime(m / selection["years"], **summary, source="selection")
