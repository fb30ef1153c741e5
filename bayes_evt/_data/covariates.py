"""A sample's covariates, and the covariate values at which a risk measure is evaluated."""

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
from .history import History, check_outside_record
from .sample import Sample

SEASON = "time of year"  # from the dates, as a share of the year
_CLOCK_NAME = re.compile(
    r"(?i)(water|calendar|decimal|fiscal|accident)?[ _]?(year|yr|date|time|jahr)"
)
_MONTHS = [name.lower() for name in calendar.month_name[1:]]
_HISTORICAL_ROWS = 512
_MAX_ROWS = 5000  # averages over the covariates use at most so many rows


class Covariates:
    """The covariates of a nonstationary model.

    `columns` holds the user's columns and those derived from the dates. `trends` holds the latest
    value of each covariate that moves one way over time. `clocks` names the covariates that are
    calendar years, which are all set together when a year is given.
    """

    def __init__(self, sample: Sample, names: Sequence[str]) -> None:
        self._sample = sample
        self.columns: Columns = {}
        for name in names:
            if name in sample.covariates:
                self.columns[name] = sample.covariates[name]
            else:
                self.columns[name if name in CLOCKS else SEASON] = _covariate_from_dates(
                    sample, name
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
            if _CLOCK_NAME.fullmatch(name)
            and (name not in sample.covariates or 1000 < column.min() < 3000)
        ]
        in_time_order = bool(self.clocks) or sample.times is not None
        order = np.argsort(numeric[self.clocks[0]], kind="stable") if self.clocks else slice(None)
        self.trends = {
            name: column[order][-1:].tolist()[0]
            for name, column in self.columns.items()
            if name != SEASON and _has_trend(column[order], in_time_order)
        }

    def checked(self, at: Mapping[str, Any]) -> dict[str, Any]:
        """Validate the user's argument `at`, and key its values by the names of the columns."""
        values: dict[str, Any] = {}
        first_setting: dict[
            str, tuple[str, Any]
        ] = {}  # the first name and value for each covariate

        def consistent(covariate: str, name: str, value: Any) -> Any:
            first_name, first_value = first_setting.setdefault(covariate, (name, value))
            if first_value != value:
                raise InputError(
                    f"{first_name} and {name} set the same covariate, to different values. Give "
                    "one of them."
                )
            return value

        by_lower_case = {name.casefold(): name for name in self.columns}
        for name, value in at.items():
            column_name = name if name in self.columns else by_lower_case.get(name.casefold())
            if column_name is None and name == "season" and SEASON in self.columns:
                column_name = SEASON
            if column_name == SEASON:
                values[SEASON] = consistent(SEASON, name, _time_of_year(value))
            elif column_name in self.clocks or (
                column_name is None and name in CLOCKS and self.clocks
            ):
                year, is_date = _checked_year(name, value)
                values |= dict.fromkeys(self.clocks, consistent(self.clocks[0], name, year))
                if is_date and SEASON in self.columns:
                    values.setdefault(SEASON, year % 1)
            elif column_name is not None:
                values[column_name] = consistent(
                    column_name, name, _checked_value(column_name, self.columns[column_name], value)
                )
            else:
                names = ["season" if n == SEASON else n for n in self.columns]
                raise InputError(f"The fit has no covariate {name!r}. {suggestion(name, names)}")
        return values

    def fixed_values(self, at: Mapping[str, Any]) -> dict[str, Any]:
        """The covariates that are fixed: those in `at`, and trends at their latest value.

        Risk measures average over the other covariates.
        """
        return self.trends | dict(at)

    def averaging_rows(self, at: Mapping[str, Any]) -> tuple[Columns, Array]:
        """The covariate rows that a risk measure averages over, and their weights.

        With a seasonal covariate, every month gets the same total weight.
        """
        fixed, m = self.fixed_values(at), self._sample.m
        free = [name for name in self.columns if name not in fixed]
        rows = np.linspace(0, m - 1, min(m, _MAX_ROWS) if free else 1).astype(int)
        columns, weights = {name: self.columns[name][rows] for name in free}, np.ones(rows.size)
        if free == [SEASON]:
            columns[SEASON] = self.through_the_year()
            weights = np.ones(columns[SEASON].size)
        elif SEASON in free:
            months = (12 * columns[SEASON]).astype(int)
            weights = 1 / np.bincount(months)[months]
        for name, value in fixed.items():
            columns[name] = np.full(weights.size, value, self.columns[name].dtype)
        return columns, weights / weights.sum()

    def during(self, period: History) -> Columns:
        """Equally likely rows of covariates for a historical period.

        Calendar years run through the period. Other covariates are taken to have varied as they
        do in the record, which cannot hold for one with a trend.
        """
        for name in self.trends.keys() - set(self.clocks):
            raise UnusableSeries(
                f"The covariate {name!r} moves one way over the record, so its values in the "
                "historical years are unknown. Use the year in its place, as with location="
                '"time", and give the history its start. Or leave out the history.'
            )
        if self.clocks and period.start is None:
            raise UnusableSeries(
                "With a trend, a history needs the first year of its period. Give it as "
                "be.History(..., start=1800), or as --history 150,900,start=1800."
            )
        # The golden ratio spreads the record's rows evenly, and apart from the years.
        steps = np.arange(_HISTORICAL_ROWS) + 0.5
        rows = (steps * (5**0.5 - 1) / 2 % 1 * self._sample.m).astype(int)
        columns = {name: column[rows] for name, column in self.columns.items()}
        for name in self.clocks:
            check_outside_record([period], self.columns[name])
            first = period.start + np.mean(self.columns[name] % 1) - 0.5
            columns[name] = first + steps / _HISTORICAL_ROWS * period.years
        return columns

    def through_the_year(self) -> Array:
        """An even grid of times of year, without the months that the user excluded."""
        points = 12 if np.unique(self.columns[SEASON]).size <= 12 else 36
        grid = (np.arange(points) + 0.5) / points
        return grid if self._sample.year_share == 1 else grid[self.covers_season(grid)]

    def covers_season(self, season: Any) -> Any:
        """Whether the record holds the months of these times of year."""
        return np.isin(np.floor(12 * season), np.floor(12 * self.columns[SEASON]))


def _covariate_from_dates(sample: Sample, name: str) -> Array:
    """The decimal year if `name` is a clock, or else the time of year, from 0 to 1."""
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
        are_extracted_maxima = sample.blocks and sample.blocks.values is not None
        remedy = (
            "Fit all the values, or monthly maxima." if are_extracted_maxima else "Leave it out."
        )
        raise UnusableSeries(f"With one value a year, {name} can show nothing. {remedy}")
    if observed and (observed.step or 0) > 0.07:
        return (month_of(times + np.timedelta64(12 * (not sample.blocks), "h")) + 0.5) / 12
    whole_days = (times == times.astype("datetime64[D]")).all()
    return np.round(decimal_years(times + np.timedelta64(12 * whole_days, "h")) % 1, 9)


def _has_trend(column: Any, in_time_order: bool) -> bool:
    """Whether a column moves one way over the rows.

    That means it is monotone, or its rank correlation with the row number is above 0.9 in size. A
    categorical column has a trend if each label forms one stretch. Unless the rows are known to be
    in time order, a few stretches may just be groups, and do not count.
    """
    distinct, ranks = np.unique(column, return_inverse=True)
    if np.count_nonzero(np.diff(ranks)) == distinct.size - 1 and column.dtype == object:
        return in_time_order
    if column.dtype == object:
        return False
    if (np.diff(ranks) >= 0).all() or (np.diff(ranks) <= 0).all():
        return in_time_order or distinct.size > 5
    return bool(abs(np.corrcoef(ranks, np.arange(ranks.size))[0, 1]) > 0.9)


def _float_or_nan(value: Any) -> float:
    try:
        return np.nan if isinstance(value, bool | np.datetime64) else float(value)
    except (TypeError, ValueError):
        return np.nan


def _checked_value(name: str, column: Any, value: Any) -> Any:
    """The user's value for a covariate: a finite number, or one of the column's labels."""
    if column.dtype != object:
        if not np.isfinite(number := _float_or_nan(value)):
            raise InputError(f"{name} must be one finite number, not {value!r}.")
        return number
    if str(value) not in column:
        raise InputError(f"{name} is never {value!r}. {suggestion(value, np.unique(column))}")
    return str(value)


def _checked_year(name: str, value: Any) -> tuple[float, bool]:
    """The value as a decimal year, and whether it was given as a date."""
    if np.isfinite(number := _float_or_nan(value)):
        return number, False
    if match := re.match(r"\d{4}-\d\d(-\d\d)?", str(value)):
        try:
            return float(decimal_years(np.array([match[0]], "datetime64[s]"))[0]), True
        except ValueError:
            pass
    raise InputError(f"{name} must be a year or a date, as in 2050 or 2050-01-15, not {value!r}.")


def _time_of_year(value: Any) -> float:
    """A month's name or a number, as a share of the year. A month stands for its middle."""
    text = str(value).lower()
    if months := [i for i, month in enumerate(_MONTHS) if text in (month, month[:3])]:
        return (months[0] + 0.5) / 12
    if not 0 <= (number := _float_or_nan(value)) < 1:
        raise InputError(
            f"season must be a month, such as jan, or a share of the year from 0 to under 1, not "
            f"{value!r}."
        )
    return number


def season_in_words(share: float) -> str:
    """A time of year as a phrase, such as "mid July"."""
    month, third = divmod(int(36 * share) % 36, 3)
    return f"{('early', 'mid', 'late')[third]} {calendar.month_name[1 + month]}"


def is_seasonal(name: str, sample: Sample) -> bool:
    """Whether a formula's name stands for the time of year."""
    return name in ("season", HARMONICS) and name not in sample.covariates
