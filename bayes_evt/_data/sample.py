"""The checked sample, and the data options that turn a list, array or Series into one."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._utils.arguments import finite, one_of
from .._utils.arrays import Array, Times
from .._utils.caching import cached_property
from .._utils.errors import InputError, UnusableSeries
from .._utils.formatting import exact, told_apart
from .calendars import decimal_years, elapsed
from .censoring import UNCENSORED, Censoring, as_censoring_columns, checked_censoring
from .covariate_columns import Columns, check_filled
from .dates import Dates, dates_of, note_guessed_years
from .floats import as_floats
from .historical_rows import listed_in_history
from .history import History, check_outside_record, checked_history, exact_losses, largest_loss
from .observed_time import ObservedTime, observed_time, repeated_rows, with_per_year
from .row_selection import selected
from .stale_values import StaleRun, find_stale_run

MIN_VALUES = 10
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MAX_SIZE = 1e150  # squares must not overflow
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)  # odd, so that different values stay different


def block_months(name: str) -> tuple[int, int]:
    """A block's length in months, and the month that it starts in, from 0."""
    length = 1 if name == "month" else 12
    first_month = MONTHS.index(name.removeprefix("year-")) if "-" in name else 0
    return length, first_month


class Blocks(NamedTuple):
    """How a sample of block maxima was obtained. The field names are keys in saved fits."""

    name: str
    values: int | None = None  # the number of values that the maxima were extracted from
    missing: int = 0  # the number of missing values before the extraction
    left_out: Sequence[str] = ()  # the blocks with too much missing, by their start
    worst_left_out: float | None = None  # in the data's own sign
    season: str | None = None  # the only months observed, unless the user chose them
    replicates: int = 1  # values with one date or in one block, as from an ensemble's members


@dataclass(frozen=True)
class Sample:
    """Finite values, in time order if they have dates.

    `losses` are the values times `sign`, which is 1 for the upper tail and -1 for the lower. So the
    tail of interest is always the upper tail of the losses.
    """

    losses: Array
    sign: int = 1
    times: Times | None = None
    missing: int = 0
    name: str | None = None
    units: str | None = None
    year_share: float = 1.0  # under 1 when only some months were kept
    source: str | None = None  # the file that was read, which no output may overwrite
    calendar: str | None = None
    observed: ObservedTime | None = None  # None with neither dates nor a count a year
    bound: float = np.inf  # the largest possible loss
    copies: tuple[int, int] = (0, 0)  # the rows that repeat another: left out, and kept
    blanks: Sequence[int] | NDArray[np.intp] = ()  # where undated values were missing
    weights: Array | None = None  # with a mean of 1, if some seasons must count for more
    censoring: Censoring = UNCENSORED
    blocks: Blocks | None = None
    history: tuple[History, ...] = ()
    # Whether `censored` was given on a lower tail, where its side is easily mistaken.
    censoring_side_implied: bool = False
    covariates: Columns = field(default_factory=dict)  # the user's covariates or scales
    volatility: dict[str, Any] | None = None  # a summary of the volatility filter, if any
    stale_run: StaleRun | None = None  # among the values as they were given
    moved_to_history: int = 0  # rows left out because the history lists them

    @property
    def block_starts(self) -> Array | None:
        """Each block's start in decimal years, if the maxima were extracted from dated values."""
        if self.blocks is None or self.blocks.values is None or self.times is None:
            return None
        length, first = block_months(self.blocks.name)
        months = self.times.astype("datetime64[M]").astype(np.int64)
        return 1970 + (months - (months - first) % length) / 12

    @property
    def m(self) -> int:
        return self.losses.size

    @property
    def values(self) -> Array:
        return self.losses if self.sign > 0 else -self.losses

    @cached_property
    def digest(self) -> int:
        """A 64-bit hash of the values, whatever their order. It keeps fits' draws independent."""
        bits = (self.losses + 0.0).view(np.uint64)
        for _ in range(2):
            bits ^= bits >> np.uint64(32)
            bits *= _SCRAMBLE
        return int(bits.sum())

    @property
    def historical_losses(self) -> Array:
        """The historical values that are exact."""
        return exact_losses(self.history, self.sign)

    @property
    def tail(self) -> str:
        return "upper" if self.sign > 0 else "lower"

    def seconds(self, positions: Any) -> Array:
        """The times of the values at `positions`, in seconds from the first of them."""
        if self.times is None:
            raise InputError(
                "Declustering needs dates. Name their column with --date-column, or in Python "
                "pass a Series with dates as its index."
            )
        return elapsed(self.times[positions], self.calendar)


@dataclass(frozen=True)
class DataOptions:
    """The options that say how to interpret the values: tail, frequency, bound and history."""

    sign: int = 1
    per_year: float | None = None
    bound: float = np.inf  # as a loss
    history: tuple[History, ...] = ()
    censoring_side_implied: bool = False
    observed_time_cache: dict[Any, Any] | None = None  # for series that share their dates

    @classmethod
    def of(
        cls,
        tail: str,
        per_year: float | None = None,
        bound: float | None = None,
        history: History | Sequence[History] | None = None,
        has_censored: bool = False,
    ) -> DataOptions:
        """Validate the user's arguments."""
        sign = sign_of(tail)
        with_per_year(None, per_year)  # only to validate per_year
        loss_bound = np.inf if bound is None else sign * finite("bound", bound)
        periods = checked_history(history, sign)
        if periods and largest_loss(periods, sign) >= loss_bound:
            raise InputError("The history's level and values must fall short of the bound.")
        return cls(sign, per_year, loss_bound, periods, has_censored and sign < 0)

    def sample(
        self,
        y: Any,
        units: str | None = None,
        censoring_arguments: Mapping[str, Any] | None = None,
        covariates: Callable[[int], Columns] | None = None,
    ) -> Sample:
        """Check the data and copy them. Missing and masked values are left out and counted.

        `covariates` gives further columns, once the number of values is known.
        """
        values = as_floats(y)
        if values.ndim != 1:
            raise InputError(
                f"The data must be one-dimensional, but their shape is {values.shape}. Pass one "
                "column, or use fit_many for several series."
            )
        attrs = dict(getattr(y, "attrs", {})) | ({"units": units} if units else {})
        censoring = as_censoring_columns(y, values.size, censoring_arguments or {})
        covariate_columns = covariates(values.size) if covariates else {}
        dates, name = dates_of(y), getattr(y, "name", None)
        note_guessed_years(y, dates)
        return self.checked(values, dates, name, attrs, censoring, covariate_columns)

    def checked(
        self,
        values: Array,
        dates: Dates | None,
        name: object,
        attrs: Mapping[str, Any],
        raw_censoring: Censoring = UNCENSORED,
        covariates: Columns | None = None,
    ) -> Sample:
        """Build the sample from float values and the columns that go with them.

        Rows are put in time order. Duplicated rows, missing values and rows that the history
        already lists are left out, and the observed time is inferred from the dates.
        """
        losses, has_value = self.sign * values, ~np.isnan(values)
        missing = values.size - int(np.count_nonzero(has_value))
        _check_values(values[has_value] if missing else values, values)
        self._check_bound(losses)
        covariates = covariates or {}
        check_filled(covariates, has_value, dates and dates.times)
        censoring = (
            checked_censoring(raw_censoring, values, self.sign)
            if raw_censoring.any
            else raw_censoring
        )
        times, calendar, observed, copies = None, None, None, (0, 0)
        year_share = attrs.get("year_share", 1.0)
        if dates is not None:
            calendar = dates.calendar or attrs.get("calendar")
            rows, copies = _time_order(losses, dates.times, calendar)
            losses, times, censoring = losses[rows], dates.times[rows], censoring.take(rows)
            covariates = {name: column[rows] for name, column in covariates.items()}
        n_moved = 0
        if self.history:
            in_history = listed_in_history(losses, times, exact_losses(self.history, self.sign))
            losses, censoring, n_moved = (
                losses[~in_history],
                censoring.take(~in_history),
                int(in_history.sum()),
            )
            times = None if times is None else times[~in_history]
            covariates = {name: column[~in_history] for name, column in covariates.items()}
            if times is not None:
                check_outside_record(self.history, decimal_years(times[~np.isnan(losses)]))
        if times is not None or n_moved:
            has_value = ~np.isnan(losses)
            _check_values(losses[has_value], losses)
        stale_run = find_stale_run(losses if self.sign > 0 else -losses, times)
        if times is not None:
            from_dates = self._cached_observed_time(times, has_value, calendar, year_share)
            left_out = copies[0] + n_moved
            observed = from_dates and selected(
                from_dates, attrs.get("selection"), int(has_value.sum()), left_out
            )
            if observed and observed.source == "dates" and dates and dates.is_guess:
                observed = replace(observed, source="unnamed index")
            times = times[has_value]
        return Sample(
            losses[has_value] if missing else losses,
            self.sign,
            times,
            missing=missing,
            name=None if name is None else str(name),
            units=str(attrs["units"]) if attrs.get("units") else None,
            year_share=year_share,
            source=attrs.get("source_file"),
            calendar=calendar,
            observed=with_per_year(observed, self.per_year),
            bound=self.bound,
            copies=copies,
            blanks=np.flatnonzero(~has_value) if missing and dates is None else (),
            censoring=censoring.take(has_value).used() if censoring.any else censoring,
            history=self.history,
            censoring_side_implied=self.censoring_side_implied,
            covariates={name: column[has_value] for name, column in covariates.items()},
            stale_run=stale_run,
            moved_to_history=n_moved,
        )

    def _cached_observed_time(
        self, times: Times, has_value: Any, calendar: str | None, year_share: float
    ) -> ObservedTime | None:
        if self.observed_time_cache is None:
            return observed_time(times, has_value, calendar, year_share)
        key = times.tobytes(), has_value.tobytes(), calendar, year_share
        if key not in self.observed_time_cache:
            if len(self.observed_time_cache) >= 8:
                self.observed_time_cache.clear()
            self.observed_time_cache[key] = observed_time(times, has_value, calendar, year_share)
        return self.observed_time_cache[key]

    def _check_bound(self, losses: Array) -> None:
        if np.isfinite(self.bound) and (losses > self.bound).any():
            side, tail = ("above", "upper") if self.sign > 0 else ("below", "lower")
            value, bound = told_apart(self.sign * np.nanmax(losses), self.sign * self.bound)
            raise UnusableSeries(
                f"The value {value} lies {side} the bound, {bound}. The bound is the furthest that "
                f"the {tail} tail can reach. Correct the value or the bound, or check --tail."
            )


def sign_of(tail: str) -> int:
    """The factor that turns values into losses: 1 for the upper tail, and -1 for the lower."""
    return 1 if one_of("tail", tail, ("upper", "lower")) == "upper" else -1


def as_sample(y: Any, tail: str = "upper") -> Sample:
    return DataOptions.of(tail).sample(y)


def _time_order(losses: Array, times: Times, calendar: str | None) -> tuple[Any, tuple[int, int]]:
    """The rows in time order, and the numbers of repeated rows that are left out and kept.

    The order does not depend on the order in which the rows were given.
    """
    if (times[1:] > times[:-1]).all():  # never so with a NaT
        return slice(None), (0, 0)
    undated = np.isnat(times)
    if n_undated := np.count_nonzero(~np.isnan(losses[undated])):
        raise UnusableSeries(
            f"{n_undated} values have no date (NaT). Give them dates, or pass the values without "
            "their index."
        )
    # Ties in time are ordered by a hash of the values, and so with no regard to their size.
    rows = np.lexsort(((losses + 0.0).view(np.uint64) * _SCRAMBLE, np.isnan(losses), times))
    rows = rows[~undated[rows]]
    copies, are_duplicates = repeated_rows(times[rows], losses[rows], calendar)
    count = int(np.count_nonzero(copies & ~np.isnan(losses[rows])))
    if are_duplicates:
        return rows[~copies], (count, 0)
    return rows[_spread_ties(losses[rows], times[rows])], (0, count)


def _spread_ties(losses: Array, times: Times) -> Any:
    """An order that parts the equal values of one date, which stand together in these arrays.

    They would look like a cluster, as a year's claims at their policy limit would.
    """
    is_repeat = np.append(False, (losses[1:] == losses[:-1]) & (times[1:] == times[:-1]))
    if not is_repeat.any():
        return slice(None)
    index = np.arange(losses.size)
    occurrence = index - np.maximum.accumulate(np.where(is_repeat, 0, index))
    key = ((losses + 0.0).view(np.uint64) + occurrence.astype(np.uint64)) * _SCRAMBLE
    return np.lexsort((key, np.isnan(losses), times))


def _check_values(present: Array, values: Array) -> None:
    """Check that the values that are not missing are finite, numerous enough and not constant."""
    if not present.size:
        cause = f"all {values.size} values are missing" if values.size else "there are no values"
        raise UnusableSeries(
            f"The data are empty: {cause}. Give at least {MIN_VALUES} numbers.", "empty"
        )
    low, high = present.min(), present.max()
    if not max(-low, high) < _MAX_SIZE:
        position = int(np.argmax(np.abs(values) >= _MAX_SIZE))
        kind = "an infinite" if np.isinf(values[position]) else "too large a"
        raise UnusableSeries(
            f"The data hold {kind} value, {values[position]:g}, at position {position}. Correct "
            "it, or mark it as missing (NaN).",
            "infinite",
        )
    if present.size < MIN_VALUES:
        raise UnusableSeries(
            f"Too few values: there are {present.size}, and a tail needs at least {MIN_VALUES}. "
            "Add data.",
            "too_short",
        )
    if low == high:
        raise UnusableSeries(
            f"The data are constant: every value is {exact(low)}, so there is no tail to fit. "
            "Check that this is the right column.",
            "constant",
        )
