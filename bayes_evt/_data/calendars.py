"""Climate models' calendars, held as ordinary times.

A model's date keeps its label, but for a February too long for the real one, which is squeezed
into it. `elapsed` undoes that, so steps and pauses have their true lengths.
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
    return DAY * (float(_MONTH_DAYS[calendar].sum()) if calendar in _MONTH_DAYS else 365.25)


def month_of(times: Times) -> Any:
    """0 for January."""
    return times.astype("datetime64[M]").astype(np.int64) % 12


def first_of_split_years(labels: Iterable[str]) -> list[int] | None:
    """1940 for "1940/41", if every label is such a year and they cannot all be months."""
    years = []
    for label in labels:
        found = re.fullmatch(r"(\d{4})[-/–](\d\d|\d{4})", label)
        if found is None or (int(found[1]) + 1 - int(found[2])) % 100:
            return None
        years.append(int(found[1]))
    return years if len(set(years)) > 2 else None


def from_cftime(dates: Any) -> tuple[Times, str | None]:
    """cftime's dates as times, and their calendar's name unless it is the real one."""
    calendar = dates[0].calendar
    if calendar not in _MONTH_DAYS:  # Julian dates among them, which are real days too
        dates = [date.change_calendar("proleptic_gregorian") for date in dates]
    fields = [(d.year, d.month, d.day, d.hour, d.minute, d.second, d.microsecond) for d in dates]
    year, month, *rest = np.array(fields, dtype=np.int64).T
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    within = np.array([DAY, 3600, 60, 1, 1e-6]) @ rest - DAY
    if calendar in _MONTH_DAYS:
        within *= _squeeze(months, calendar)
    times = months + np.round(within * 1e6).astype("timedelta64[us]")
    return times, calendar if calendar in _MONTH_DAYS else None


def elapsed(times: Times, calendar: str | None) -> Array:
    """Seconds since the first of the times, as their calendar counts them."""
    if calendar not in _MONTH_DAYS:
        return (times - times[0]) / _SECOND
    months, days = times.astype("datetime64[M]"), _MONTH_DAYS[calendar]
    year, month = np.divmod(months.astype(np.int64), 12)
    within = np.round((times - months) / _SECOND / _squeeze(months, calendar), 3)
    seconds = DAY * (year * days.sum() + (np.cumsum(days) - days)[month]) + within
    return seconds - seconds[0]


def _squeeze(months: Times, calendar: str) -> Array:
    real = ((months + np.timedelta64(1, "M")).astype("datetime64[D]") - months).astype(float)
    return np.minimum(real / _MONTH_DAYS[calendar][month_of(months)], 1)


def decimal_years(times: Times) -> Array:
    """1950.5 for the middle of 1950, and NaN for no time."""
    years = times.astype("datetime64[Y]")
    start, end = (year.astype(times.dtype) for year in (years, years + np.timedelta64(1, "Y")))
    return 1970 + years.astype(np.int64) + (times - start) / (end - start)
