"""How much time a record's values stand for. Every figure in years rests on this."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from .._utils.arguments import positive
from .._utils.arrays import Array, Mask, Times
from .calendars import DAY, elapsed, year_seconds
from .sampling_interval import SamplingInterval, find_sampling_interval

IRREGULAR = "at irregular times"
_FEW_REPEATS = 0.05  # of the rows, as when a clock goes back; more cannot be one regular series


@dataclass(frozen=True)
class ObservedTime:
    """The account of one series. The years observed are its values over `per_year`."""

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
    step: float | None = None  # the longest usual one, in years; None for arrivals
    other_per_year: float | None = None  # if the times without a row were read the other way
    dates_per_year: float | None = None  # what the dates show, if per_year was given
    source: str = "dates"  # or "given", "selection" or "format 1"
    weights: Array | None = None  # each value's time over the mean, if the step changes

    def given(self, per_year: float) -> ObservedTime:
        own = self.dates_per_year or (self.per_year if self.pace else None)
        return replace(self, per_year=per_year, dates_per_year=own, source="given")

    @property
    def is_other_interpretation(self) -> bool:
        """Whether the count that was given reads the times without a row the other way."""
        if self.source != "given" or not (self.other_per_year and self.dates_per_year):
            return False
        return not _near(self.per_year, self.dates_per_year) and _near(
            self.per_year, self.other_per_year
        )

    @property
    def contradicts_dates(self) -> bool:
        if self.dates_per_year is None or self.is_other_interpretation:
            return False
        return not _near(self.per_year, self.dates_per_year)


def _near(count: float, other: float) -> bool:
    return 0.8 < count / other < 1.25


def with_count(own: ObservedTime | None, per_year: float | None) -> ObservedTime | None:
    """The account, with the user's count a year in place of the dates' if there is one."""
    if per_year is None:
        return own
    return (own or ObservedTime(per_year)).given(positive("per_year", per_year))


def observed_time(
    times: Times, known: Mask, calendar: str | None = None, year_share: float = 1.0
) -> ObservedTime | None:
    """From the sorted times of all the rows, and which have a value. None if all times are one.

    `year_share` is the part of each year that was kept on purpose, and so counts as all of it.
    """
    year, seconds = year_seconds(calendar), elapsed(times, calendar)
    first = np.append(True, np.diff(seconds) > 0)
    distinct = seconds[first]
    if distinct.size < 2:
        return None
    rhythm = find_sampling_interval(times[first], distinct, year)
    if rhythm is None or 1 - first.mean() > _FEW_REPEATS:
        return _arrivals(distinct, known, year, year_share)
    at = np.cumsum(first) - 1
    spans = (rhythm.spans / np.bincount(at))[at]
    longest, span = max(rhythm.steps), rhythm.span
    if longest < year_share * year:  # or else the steps already leap the months left out
        spans, span = spans / year_share, span + (1 - year_share) * year
    own, other = spans[known], None
    if spans.sum() < 0.95 * span:
        other = _arrivals(distinct, known, year, year_share).per_year
        other = known.size * year / span if _near(other, year / spans.mean()) else other
    return ObservedTime(
        per_year=float(f"{year / own.mean():.12g}"),
        pace=_in_words(rhythm, year),
        missing=max(0.0, float(1 - own.sum() / span)),
        step=longest / year,
        other_per_year=other,
        weights=own / own.mean() if len(rhythm.steps) > 1 else None,
    )


def _arrivals(distinct: Array, known: Mask, year: float, year_share: float) -> ObservedTime:
    """Only a pause too long for chance is a gap, and not if one comes every year."""
    pauses = np.diff(distinct)
    least = float(np.quantile(pauses, 0.25, method="lower"))
    span = distinct[-1] + least + (1 - year_share) * year
    long = pauses > 10 * np.quantile(pauses, 0.8)
    if year_share < 1 or np.count_nonzero(long & (pauses < year)) > max(1, span / year / 2):
        observed = span - (pauses[long] // year).sum() * year  # only whole years can be told
    else:
        observed = pauses[~long].mean() * distinct.size
    by_day = distinct.size == known.size and not np.any(np.round(pauses / 3600 + 1) % 24 > 2)
    return ObservedTime(
        per_year=float(known.size * year / observed),
        pace=IRREGULAR,
        missing=max(0.0, float(1 - known.mean() * observed / span)),
        other_per_year=year_share * year / DAY if by_day and pauses.min() < 1.5 * DAY else None,
    )


def _in_words(rhythm: SamplingInterval, year: float) -> str:
    names = [_step_name(step, year) for step in rhythm.steps]
    pace = " then ".join(names) if len(names) <= 3 else "at changing steps"
    return f"{pace} but for {rhythm.skips}" if rhythm.skips else pace


def _step_name(step: float, year: float) -> str:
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
    account = observed_time(times[~copies], np.ones(np.count_nonzero(~copies), bool), calendar)
    if account is None or account.step is None:
        return copies, False
    return copies, bool(account.missing < 0.5 or copies.mean() > 0.25)
