"""The observed time of rows selected from a record.

A selection such as the days of westerly wind keeps the observed time of the whole record.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._utils.arrays import Mask, Times
from .observed_time import ObservedTime, observed_time


def describe_selection(
    times: Times,
    has_value: Mask,
    conditions: Sequence[Mask],
    calendar: str | None = None,
    year_share: float = 1.0,
) -> dict[str, Any] | None:
    """The observed time of the rows that meet all the conditions, for a Series' attributes.

    The arrays cover the whole table, in any order. A condition that picks one of several series, or
    one stretch of time, narrows the record itself. If all the conditions are of that kind, the
    rows' dates already give their observed time, and the result is None.
    """
    order = np.flatnonzero(~np.isnat(times))
    order = order[np.argsort(times[order], kind="stable")]
    record, is_selected = order, np.logical_and.reduce(conditions)
    for narrows in (_is_separate_series, _is_stretch):
        for condition in conditions:
            if condition[record].any() and narrows(times[record], condition[record]):
                record = record[condition[record]]
    if is_selected[record].all() or not (is_selected & has_value)[record].any():
        return None
    record_time = observed_time(times[record], has_value[record], calendar, year_share)
    if record_time is None:
        return None
    return {
        "values": int(np.count_nonzero((is_selected & has_value)[record])),
        "years": int(np.count_nonzero(has_value[record])) / record_time.per_year,
        "other_per_year": record_time.per_year,
        "pace": record_time.pace,
        "missing": record_time.missing,
    }


def _is_separate_series(times: Times, is_selected: Mask) -> bool:
    """Whether the selected rows are a time series in their own right, such as one site's."""
    if is_selected.all():
        return False
    shared_fraction = np.count_nonzero(np.isin(times[is_selected], times[~is_selected])) / min(
        is_selected.sum(), (~is_selected).sum()
    )
    selected_time, table_time = (
        observed_time(t, np.ones(t.size, bool)) for t in (times[is_selected], times)
    )
    if (
        selected_time is None
        or table_time is None
        or selected_time.step is None
        or selected_time.missing > 0.5
    ):
        return bool(shared_fraction > 0.5)
    shorter = np.ptp(times[is_selected]) < 0.9 * np.ptp(times)
    return bool(shared_fraction > 0.02 or (shorter and selected_time.step != table_time.step))


def _is_stretch(times: Times, is_selected: Mask) -> bool:
    """Whether the selected rows are contiguous, or make up whole years."""
    years = times.astype("datetime64[Y]")
    rows = np.flatnonzero(is_selected)
    return bool(
        np.ptp(rows) < rows.size or not np.isin(years[~is_selected], years[is_selected]).any()
    )


def selected(
    from_dates: ObservedTime, selection: Mapping[str, Any] | None, m: int, copies: int
) -> ObservedTime:
    """The observed time of the selection, or `from_dates` if the values have changed since."""
    if not selection or selection["values"] != m + copies:
        return from_dates
    summary = {name: selection[name] for name in ("pace", "missing", "other_per_year")}
    return ObservedTime(m / selection["years"], **summary, source="selection")
