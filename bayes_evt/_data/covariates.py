"""A sample's covariates, and the values of them that an answer is for."""

from __future__ import annotations

import calendar
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._utils.arrays import Array
from .._utils.errors import InputError, UnusableSeries, suggestion
from .calendars import decimal_years, month_of
from .covariate_columns import CLOCKS, Columns
from .formulas import HARMONICS
from .sample import Sample

SEASON = "time of year"  # from the dates, as a share of the year
_CLOCK = re.compile(r"(?i)(water|calendar|decimal|fiscal|accident)?[ _]?(year|yr|date|time|jahr)")
_MONTHS = [name.lower() for name in calendar.month_name[1:]]
_MOST_ROWS = 5000  # that an average is taken over


class Covariates:
    """`columns` are the user's and the dates'. `trends` holds the last value of those that drift.

    A `clock` counts calendar years, so any year can be asked of it.
    """

    def __init__(self, sample: Sample, names: Sequence[str]) -> None:
        self._sample = sample
        self.columns: Columns = {}
        for name in names:
            own = sample.covariates.get(name)
            seasonal = own is None and name not in CLOCKS
            self.columns[SEASON if seasonal else name] = (
                _dated(sample, name) if own is None else own
            )
        for name, column in self.columns.items():
            if (column == column[0]).all():
                raise UnusableSeries(
                    f"The covariate {name!r} is constant, so it can show no effect. Leave it out."
                )
        numeric = {n: c for n, c in self.columns.items() if c.dtype != object}
        self.clocks = [
            name
            for name, column in numeric.items()
            if _CLOCK.fullmatch(name)
            and (name not in sample.covariates or 1000 < column.min() < 3000)
        ]
        timed = bool(self.clocks) or sample.times is not None
        order = np.argsort(numeric[self.clocks[0]], kind="stable") if self.clocks else slice(None)
        self.trends = {
            name: column[order][-1:].tolist()[0]
            for name, column in self.columns.items()
            if name != SEASON and _drifts(column[order], timed)
        }

    def checked(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The user's values for `at`, by the names of the columns."""
        found: dict[str, Any] = {}
        named: dict[str, tuple[str, Any]] = {}  # how each was given; all the clocks are one

        def once(covariate: str, name: str, value: Any) -> Any:
            first_name, first_value = named.setdefault(covariate, (name, value))
            if first_value != value:
                raise InputError(
                    f"{first_name} and {name} set the same covariate, to different values. Give "
                    "one of them."
                )
            return value

        folded = {name.casefold(): name for name in self.columns}
        for name, value in given.items():
            own = name if name in self.columns else folded.get(name.casefold())
            if own is None and name == "season" and SEASON in self.columns:
                own = SEASON
            if own == SEASON:
                found[SEASON] = once(SEASON, name, _time_of_year(value))
            elif own in self.clocks or (own is None and name in CLOCKS and self.clocks):
                year, is_date = _year(name, value)
                found |= dict.fromkeys(self.clocks, once(self.clocks[0], name, year))
                if is_date and SEASON in self.columns:
                    found.setdefault(SEASON, year % 1)
            elif own is not None:
                found[own] = once(own, name, _value(own, self.columns[own], value))
            else:
                names = ["season" if n == SEASON else n for n in self.columns]
                raise InputError(f"The fit has no covariate {name!r}. {suggestion(name, names)}")
        return found

    def held(self, at: Mapping[str, Any]) -> dict[str, Any]:
        """The rest are averaged over."""
        return self.trends | dict(at)

    def cases(self, at: Mapping[str, Any]) -> tuple[Columns, Array]:
        """The rows that an answer averages over, and their weights. Each month counts alike."""
        held, m = self.held(at), self._sample.m
        free = [name for name in self.columns if name not in held]
        rows = np.linspace(0, m - 1, min(m, _MOST_ROWS) if free else 1).astype(int)
        found, weights = {name: self.columns[name][rows] for name in free}, np.ones(rows.size)
        if free == [SEASON]:
            found[SEASON] = self.through_the_year()
            weights = np.ones(found[SEASON].size)
        elif SEASON in free:
            months = (12 * found[SEASON]).astype(int)
            weights = 1 / np.bincount(months)[months]
        for name, value in held.items():
            found[name] = np.full(weights.size, value, self.columns[name].dtype)
        return found, weights / weights.sum()

    def through_the_year(self) -> Array:
        """Evenly spread, but for the months that were left out on purpose."""
        points = 12 if np.unique(self.columns[SEASON]).size <= 12 else 36
        grid = (np.arange(points) + 0.5) / points
        return grid if self._sample.year_share == 1 else grid[self.seen(grid)]

    def seen(self, season: Any) -> Any:
        """Whether the record holds the months of these times of year."""
        return np.isin(np.floor(12 * season), np.floor(12 * self.columns[SEASON]))


def _dated(sample: Sample, name: str) -> Array:
    times, observed = sample.times, sample.observed
    if times is None:
        raise UnusableSeries(
            f"The covariate {name!r} comes from dates, and the values have none. Name their column "
            "with --date-column, or in Python pass a Series with dates as its index. Or use a "
            "column of your own."
        )
    if name in CLOCKS:
        return decimal_years(times) if sample.block_starts is None else sample.block_starts
    if observed and observed.step and observed.step > 0.9:
        taken = sample.blocks and sample.blocks.values is not None
        remedy = "Fit all the values, or monthly maxima." if taken else "Leave it out."
        raise UnusableSeries(f"With one value a year, {name} can show nothing. {remedy}")
    if observed and (observed.step or 0) > 0.07:
        return (month_of(times + np.timedelta64(12 * (not sample.blocks), "h")) + 0.5) / 12
    whole_days = (times == times.astype("datetime64[D]")).all()
    return np.round(decimal_years(times + np.timedelta64(12 * whole_days, "h")) % 1, 9)


def _drifts(column: Any, timed: bool) -> bool:
    """Whether a column in time order moves one way. Without dates, a few steps may be groups."""
    levels, ranks = np.unique(column, return_inverse=True)
    if np.count_nonzero(np.diff(ranks)) == levels.size - 1 and column.dtype == object:
        return timed
    if column.dtype == object:
        return False
    if (np.diff(ranks) >= 0).all() or (np.diff(ranks) <= 0).all():
        return timed or levels.size > 5
    return bool(abs(np.corrcoef(ranks, np.arange(ranks.size))[0, 1]) > 0.9)


def _number(value: Any) -> float:
    try:
        return np.nan if isinstance(value, bool | np.datetime64) else float(value)
    except (TypeError, ValueError):
        return np.nan


def _value(name: str, column: Any, value: Any) -> Any:
    if column.dtype != object:
        if not np.isfinite(number := _number(value)):
            raise InputError(f"{name} must be one finite number, not {value!r}.")
        return number
    if str(value) not in column:
        raise InputError(f"{name} is never {value!r}. {suggestion(value, np.unique(column))}")
    return str(value)


def _year(name: str, value: Any) -> tuple[float, bool]:
    """And whether it was given as a date."""
    if np.isfinite(number := _number(value)):
        return number, False
    if found := re.match(r"\d{4}-\d\d(-\d\d)?", str(value)):
        try:
            return float(decimal_years(np.array([found[0]], "datetime64[s]"))[0]), True
        except ValueError:
            pass
    raise InputError(f"{name} must be a year or a date, as in 2050 or 2050-01-15, not {value!r}.")


def _time_of_year(value: Any) -> float:
    text = str(value).lower()
    if months := [i for i, month in enumerate(_MONTHS) if text in (month, month[:3])]:
        return (months[0] + 0.5) / 12
    if not 0 <= (number := _number(value)) < 1:
        raise InputError(
            f"season must be a month, such as jan, or a share of the year from 0 to under 1, not "
            f"{value!r}."
        )
    return number


def season_in_words(share: float) -> str:
    """Such as "mid July"."""
    month, third = divmod(int(36 * share) % 36, 3)
    return f"{('early', 'mid', 'late')[third]} {calendar.month_name[1 + month]}"


def is_seasonal(name: str, sample: Sample) -> bool:
    """Whether a formula's name stands for the time of year."""
    return name in ("season", HARMONICS) and name not in sample.covariates
