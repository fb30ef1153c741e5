"""The observed time of rows selected from a record.

A selection such as the days of westerly wind keeps the observed time of the whole record.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._utils.arrays import Mask, Positions, Times
from .._utils.caching import cached_property
from .observed_time import ObservedTime, observed_time


@dataclass(frozen=True, eq=False)
class _Record:
    """Dated rows in time order.

    Its methods take a selection as increasing positions. Their work grows with the selection's
    size and not with the record's, so that a record can be split into many groups.
    """

    times: Times
    has_value: Mask
    calendar: str | None
    year_share: float

    def take(self, rows: Positions) -> _Record:
        return replace(self, times=self.times[rows], has_value=self.has_value[rows])

    @cached_property
    def _years(self) -> Times:
        return self.times.astype("datetime64[Y]")

    @cached_property
    def _time_of_all_rows(self) -> ObservedTime | None:
        return observed_time(self.times, np.ones(self.times.size, bool))

    @cached_property
    def _summary(self) -> dict[str, Any] | None:
        """Return the observed time that every selection from this record has."""
        observed = observed_time(self.times, self.has_value, self.calendar, self.year_share)
        if observed is None:
            return None
        return {
            "years": int(np.count_nonzero(self.has_value)) / observed.per_year,
            "other_per_year": observed.per_year,
            "pace": observed.pace,
            "missing": observed.missing,
        }

    def describe(self, rows: Positions) -> dict[str, Any] | None:
        """Return the selection's observed time, or None if it has every row, or no value."""
        n_values = int(np.count_nonzero(self.has_value[rows]))
        if rows.size == self.times.size or not n_values or self._summary is None:
            return None
        return {"values": n_values} | self._summary

    def is_separate_series(self, rows: Positions) -> bool:
        """Tell whether the rows are a time series in their own right, such as one site's."""
        times, n_others = self.times[rows], self.times.size - rows.size
        if not n_others:
            return False
        is_shared = _occurrences(self.times, times) > _occurrences(times, times)
        shared_fraction = np.count_nonzero(is_shared) / min(rows.size, n_others)
        if shared_fraction > 0.5:
            return True
        # With fewer times in common, the rows must also be regular, and have few gaps.
        shares_some = shared_fraction > 0.02
        is_shorter = times[-1] - times[0] < 0.9 * (self.times[-1] - self.times[0])
        if not (shares_some or is_shorter):
            return False
        of_rows = observed_time(times, np.ones(rows.size, bool))
        of_record = self._time_of_all_rows
        if of_rows is None or of_record is None or of_rows.step is None or of_rows.missing > 0.5:
            return False
        return bool(shares_some or of_rows.step != of_record.step)

    def is_stretch(self, rows: Positions) -> bool:
        """Tell whether the rows are contiguous, or make up whole years."""
        if rows[-1] - rows[0] < rows.size:
            return True
        return bool(_occurrences(self._years, np.unique(self._years[rows])).sum() == rows.size)


def _occurrences(in_order: Times, wanted: Times) -> Positions:
    """Return how often each of the wanted times occurs among those in order."""
    return np.searchsorted(in_order, wanted, "right") - np.searchsorted(in_order, wanted, "left")


def describe_selection(
    times: Times,
    has_value: Mask,
    conditions: Sequence[Mask],
    calendar: str | None = None,
    year_share: float = 1.0,
) -> dict[str, Any] | None:
    """Return the observed time of the rows that meet all the conditions, for a Series' attributes.

    The arrays cover the whole table, in any order. A condition that picks one of several series, or
    one stretch of time, narrows the record itself. If all the conditions are of that kind, the
    rows' dates already give their observed time, and the result is None.
    """
    kept = np.flatnonzero(~np.isnat(times))
    kept = kept[np.argsort(times[kept], kind="stable")]
    record = _Record(times[kept], has_value[kept], calendar, year_share)
    for narrows in (_Record.is_separate_series, _Record.is_stretch):
        for condition in conditions:
            rows = np.flatnonzero(condition[kept])
            if rows.size and narrows(record, rows):
                record, kept = record.take(rows), kept[rows]
    is_selected = np.logical_and.reduce(conditions)
    return record.describe(np.flatnonzero(is_selected[kept]))


def describe_groups(
    times: Times,
    has_value: Mask,
    groups: Sequence[Positions],
    calendar: str | None,
    year_share: float,
) -> Iterator[dict[str, Any] | None]:
    """Yield what `describe_selection` gives for each group's rows. Every row must have a date."""
    order = np.argsort(times, kind="stable")
    record = _Record(times[order], has_value[order], calendar, year_share)
    rank = np.argsort(order)
    for group in groups:
        rows = np.sort(rank[group])
        is_own_record = record.is_stretch(rows) or record.is_separate_series(rows)
        yield None if is_own_record else record.describe(rows)


def selected(
    from_dates: ObservedTime, selection: Mapping[str, Any] | None, m: int, copies: int
) -> ObservedTime:
    """The observed time of the selection, or `from_dates` if the values have changed since."""
    if not selection or selection["values"] != m + copies:
        return from_dates
    summary = {name: selection[name] for name in ("pace", "missing", "other_per_year")}
    return ObservedTime(m / selection["years"], **summary, source="selection")
