"""Calendar arithmetic, including climate models' calendars (noleap, all_leap and 360_day).

A model's dates are stored as datetime64 with the same year, month and day. Where its February is
longer than the real one, it is compressed to fit. `elapsed` undoes the compression, so that time
differences have their true lengths.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._utils.arrays import Array, Times

DAY = 86_400.0
COMMON_YEAR = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_MONTH_DAYS = {
    "noleap": np.array(COMMON_YEAR),
    "all_leap": np.array([31, 29, *COMMON_YEAR[2:]]),
    "360_day": np.full(12, 30),
}
_SECOND = np.timedelta64(1, "s")


def year_seconds(calendar: str | None) -> float:
    """The length of the calendar's year in seconds."""
    return DAY * (float(_MONTH_DAYS[calendar].sum()) if calendar in _MONTH_DAYS else 365.25)


def month_of(times: Times) -> Any:
    """The month of each time, from 0 for January."""
    return times.astype("datetime64[M]").astype(np.int64) % 12


def first_of_split_years(labels: Iterable[str]) -> list[int] | None:
    """The first years of labels such as "1940/41", or None if any label has another form.

    At least three different years are needed, since "2001-02" alone could be a month.
    """
    years = []
    for label in labels:
        match = re.fullmatch(r"(\d{4})[-/–](\d\d|\d{4})", label)
        if match is None or (int(match[1]) + 1 - int(match[2])) % 100:
            return None
        years.append(int(match[1]))
    return years if len(set(years)) > 2 else None


def from_cftime(dates: Any) -> tuple[Times, str | None]:
    """Convert cftime dates to datetime64, and name their calendar (None for the real one)."""
    calendar = dates[0].calendar
    if calendar not in _MONTH_DAYS:  # Julian dates among them, which are real days too
        dates = [date.change_calendar("proleptic_gregorian") for date in dates]
    fields = [(d.year, d.month, d.day, d.hour, d.minute, d.second, d.microsecond) for d in dates]
    year, month, *day_and_time = np.array(fields, dtype=np.int64).T
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    seconds_into_month = np.array([DAY, 3600, 60, 1, 1e-6]) @ day_and_time - DAY
    if calendar in _MONTH_DAYS:
        seconds_into_month *= _compression(months, calendar)
    times = months + np.round(seconds_into_month * 1e6).astype("timedelta64[us]")
    return times, calendar if calendar in _MONTH_DAYS else None


def elapsed(times: Times, calendar: str | None) -> Array:
    """Seconds since the first of the times, as their calendar counts them."""
    if calendar not in _MONTH_DAYS:
        return (times - times[0]) / _SECOND
    months, days = times.astype("datetime64[M]"), _MONTH_DAYS[calendar]
    year, month = np.divmod(months.astype(np.int64), 12)
    seconds_into_month = np.round((times - months) / _SECOND / _compression(months, calendar), 3)
    seconds = DAY * (year * days.sum() + (np.cumsum(days) - days)[month]) + seconds_into_month
    return seconds - seconds[0]


def _compression(months: Times, calendar: str) -> Array:
    """The factor, at most 1, that fits each of the model's months into the real month."""
    real_days = ((months + np.timedelta64(1, "M")).astype("datetime64[D]") - months).astype(float)
    return np.minimum(real_days / _MONTH_DAYS[calendar][month_of(months)], 1)


def decimal_years(times: Times) -> Array:
    """Times as decimal years: 1950.5 for the middle of 1950, and NaN for NaT."""
    years = times.astype("datetime64[Y]")
    start, end = (year.astype(times.dtype) for year in (years, years + np.timedelta64(1, "Y")))
    return 1970 + years.astype(np.int64) + (times - start) / (end - start)
