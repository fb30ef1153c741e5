"""How much time a record's values cover. Return periods and all other figures in years use it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from .._utils.arguments import positive
from .._utils.arrays import Array, Mask, Times
from .calendars import DAY, elapsed, year_seconds
from .sampling_interval import SamplingInterval, find_sampling_interval

IRREGULAR = "at irregular times"
_MAX_REPEATED_SHARE = 0.05  # of a regular series' rows may repeat a time, as when clocks go back


@dataclass(frozen=True)
class ObservedTime:
    """The observed time of one series: m values cover m / per_year years.

    A time without a row has two interpretations. In a regular series it is a gap, and in a list of
    occurrences, such as claims, it is observed time in which nothing happened. `per_year` follows
    the interpretation that the dates suggest, and `other_per_year` the other one.
    """

    SAVED_FIELDS: ClassVar = (
        "per_year",
        "pace",
        "missing",
        "step",
        "other_per_year",
        "dates_per_year",
        "source",
    )

    per_year: float
    pace: str = ""  # in words, such as "hourly"; empty without dates
    missing: float = 0.0  # the share of the span that is not observed time
    step: float | None = None  # the longest sampling interval, in years; None if irregular
    other_per_year: float | None = None  # per_year under the other interpretation of absent rows
    dates_per_year: float | None = None  # what the dates show, if per_year was given
    source: str = "dates"  # or "given", "selection", "unnamed index" or "format 1"
    weights: Array | None = None  # each value's duration over the mean, if the interval changes

    def given(self, per_year: float) -> ObservedTime:
        """A copy with the user's `per_year`, which remembers the number that the dates show."""
        dates_per_year = self.dates_per_year or (self.per_year if self.pace else None)
        return replace(self, per_year=per_year, dates_per_year=dates_per_year, source="given")

    @property
    def is_other_interpretation(self) -> bool:
        """Whether the user's `per_year` matches the other interpretation of absent rows."""
        if self.source != "given" or not (self.other_per_year and self.dates_per_year):
            return False
        matches_dates = _near(self.per_year, self.dates_per_year)
        return not matches_dates and _near(self.per_year, self.other_per_year)

    @property
    def contradicts_dates(self) -> bool:
        if self.dates_per_year is None or self.is_other_interpretation:
            return False
        return not _near(self.per_year, self.dates_per_year)


def _near(count: float, other: float) -> bool:
    return 0.8 < count / other < 1.25


def with_per_year(observed: ObservedTime | None, per_year: float | None) -> ObservedTime | None:
    """The observed time, with the user's `per_year`, if any, in place of that from the dates."""
    if per_year is None:
        return observed
    return (observed or ObservedTime(per_year)).given(positive("per_year", per_year))


def observed_time(
    times: Times, has_value: Mask, calendar: str | None = None, year_share: float = 1.0
) -> ObservedTime | None:
    """Infer the observed time from the sorted times of all the rows, with or without a value.

    Returns None if all the times are equal. `year_share` is the part of each year that the user
    chose to keep, which then counts as a whole year.
    """
    year, seconds = year_seconds(calendar), elapsed(times, calendar)
    is_new_time = np.append(True, np.diff(seconds) > 0)
    distinct = seconds[is_new_time]
    if distinct.size < 2:
        return None
    interval = find_sampling_interval(times[is_new_time], distinct, year)
    if interval is None or 1 - is_new_time.mean() > _MAX_REPEATED_SHARE:
        return _irregular_observed_time(distinct, has_value, year, year_share)
    time_index = np.cumsum(is_new_time) - 1
    spans = (interval.spans / np.bincount(time_index))[time_index]
    longest, span = max(interval.steps), interval.span
    if longest < year_share * year:  # a longer interval already spans the excluded months
        spans, span = spans / year_share, span + (1 - year_share) * year
    observed_spans, other_per_year = spans[has_value], None
    if spans.sum() < 0.95 * span:
        other_per_year = _irregular_observed_time(distinct, has_value, year, year_share).per_year
        other_per_year = (
            has_value.size * year / span
            if _near(other_per_year, year / spans.mean())
            else other_per_year
        )
    return ObservedTime(
        per_year=float(f"{year / observed_spans.mean():.12g}"),
        pace=_describe_interval(interval, year),
        missing=max(0.0, float(1 - observed_spans.sum() / span)),
        step=longest / year,
        other_per_year=other_per_year,
        weights=observed_spans / observed_spans.mean() if len(interval.steps) > 1 else None,
    )


def _irregular_observed_time(
    distinct: Array, has_value: Mask, year: float, year_share: float
) -> ObservedTime:
    """The observed time of irregular arrivals, such as claims, at the `distinct` times in seconds.

    A wait between arrivals is a gap only if it is too long for chance and does not recur each year.
    """
    waits = np.diff(distinct)
    short_wait = float(np.quantile(waits, 0.25, method="lower"))
    span = distinct[-1] + short_wait + (1 - year_share) * year
    is_gap = waits > 10 * np.quantile(waits, 0.8)
    if year_share < 1 or np.count_nonzero(is_gap & (waits < year)) > max(1, span / year / 2):
        observed = span - (waits[is_gap] // year).sum() * year  # only whole years count as gaps
    else:
        observed = waits[~is_gap].mean() * distinct.size
    on_whole_days = distinct.size == has_value.size and not np.any(
        np.round(waits / 3600 + 1) % 24 > 2
    )
    return ObservedTime(
        per_year=float(has_value.size * year / observed),
        pace=IRREGULAR,
        missing=max(0.0, float(1 - has_value.mean() * observed / span)),
        other_per_year=year_share * year / DAY
        if on_whole_days and waits.min() < 1.5 * DAY
        else None,
    )


def _describe_interval(interval: SamplingInterval, year: float) -> str:
    names = [_step_name(step, year) for step in interval.steps]
    pace = " then ".join(names) if len(names) <= 3 else "at changing steps"
    return f"{pace} but for {interval.skips}" if interval.skips else pace


def _step_name(step: float, year: float) -> str:
    """A sampling interval in seconds as a phrase, such as "daily" or "every 3 hours"."""
    units = {"year": year, "month": year / 12, "week": 7 * DAY, "day": DAY, "hour": 3600.0}
    for name, length in (units | {"minute": 60.0}).items():
        if abs(step / length - (n := round(step / length))) < 1e-9 and n:
            if n == 1 and name in units:
                return f"{name}ly".replace("dayly", "daily")
            return f"every {n} {name}s" if n > 1 else f"every {name}"
    return f"every {step / DAY:.3g} days" if step >= DAY else f"every {step:.4g} seconds"


def repeated_rows(times: Times, values: Array, calendar: str | None) -> tuple[Mask, bool]:
    """The rows that repeat an earlier one, and whether the rest are one regular series.

    Only then are they surely copies: two equal claims on one day are two claims. The rows come
    sorted by time, with equal values together and the missing last.
    """
    same_time = np.append(False, times[1:] == times[:-1])
    copies = same_time & np.append(False, (values[1:] == values[:-1]) | np.isnan(values[1:]))
    if not copies.any():
        return copies, False
    observed = observed_time(times[~copies], np.ones(np.count_nonzero(~copies), bool), calendar)
    if observed is None or observed.step is None:
        return copies, False
    return copies, bool(observed.missing < 0.5 or copies.mean() > 0.25)
