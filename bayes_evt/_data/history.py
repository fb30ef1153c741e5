"""Historical information, such as old floods, from years that the record does not cover."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from .._utils.arguments import as_list, finite
from .._utils.arrays import Array
from .._utils.errors import InputError, UnusableSeries
from .._utils.formatting import told_apart


@dataclass(frozen=True)
class History:
    """A historical period: in `years` outside the record, only `values` exceeded `level`.

    Parameters
    ----------
    years
        The length of the period. It must overlap neither the record nor another period.
    level
        The perception threshold, in the data's units and sign: any value beyond it would be known.
    values
        All the values that exceeded it. There may be none. A pair, (low, high), is a value that is
        known only to lie in that interval, which must reach the level.
    start
        The period's first year. A fit with a trend needs it.

    Examples
    --------
    >>> be.History(years=150, level=900, values=[1200, (950, 1100)], start=1800).values
    (1200.0, (950.0, 1100.0))
    """

    years: float
    level: float
    values: Sequence[float | tuple[float, float]] = ()
    start: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "years", finite("The history's years", self.years))
        object.__setattr__(self, "level", finite("The history's level", self.level))
        entries = self.values if isinstance(self.values, list | tuple) else as_list(self.values)
        object.__setattr__(self, "values", tuple(map(_value_or_interval, entries)))
        if self.start is not None:
            object.__setattr__(self, "start", finite("The history's start", self.start))
        if self.years < 0:
            raise InputError(f"The history's years must be a length of time, not {self.years:g}.")


def _value_or_interval(entry: Any) -> float | tuple[float, float]:
    if not isinstance(entry, list | tuple) and np.ndim(entry) == 0:
        return finite("An old value", entry)
    if len(entry) != 2:
        raise InputError(f"An old value must be a number or a pair (low, high), not {entry!r}.")
    low, high = (finite("Each end of an old value's interval", end) for end in entry)
    if low > high:
        first, second = told_apart(low, high)
        raise InputError(
            f"The interval from {first} to {second} has its ends reversed. Give the smaller first."
        )
    return low if low == high else (low, high)


def loss_limits(period: History, sign: int) -> Array:
    """The least and the greatest loss that each of the period's values can be, as two columns."""
    ends = [value if isinstance(value, tuple) else (value, value) for value in period.values]
    return np.sort(sign * np.array(ends).reshape(-1, 2), axis=1)


def exact_losses(history: Sequence[History], sign: int) -> Array:
    values = (value for period in history for value in period.values)
    return sign * np.array([value for value in values if not isinstance(value, tuple)])


def largest_loss(history: Sequence[History], sign: int) -> float:
    """Among the perception thresholds and the values."""
    ends = (np.append(loss_limits(period, sign), sign * period.level).max() for period in history)
    return max(ends, default=-np.inf)


def checked_history(history: Any, sign: int) -> tuple[History, ...]:
    """Validate the argument `history`. A period with neither years nor values says nothing."""
    if history is None:
        return ()
    periods = history if isinstance(history, list | tuple) else [history]
    if not all(isinstance(period, History) for period in periods):
        raise InputError(
            f"history must be a be.History(years, level, values), or a list of them, not "
            f"{history!r}."
        )
    for i, period in enumerate(periods):
        if period.values and period in periods[:i]:
            raise InputError(
                f"The history gives one period twice, {period!r}, so its values would count "
                "twice. Give it once."
            )
        for loss in loss_limits(period, sign)[:, 1]:
            if loss < sign * period.level:
                value, level = told_apart(sign * loss, period.level)
                raise InputError(
                    f"The old value {value} is {'under' if sign > 0 else 'above'} the history's "
                    f"level, {level}. List only those that exceeded it, or move the level."
                )
    for (start, end), (next_start, next_end) in pairwise(sorted(_spans(periods))):
        if next_start < end:
            raise InputError(
                f"The historical periods {_in_words(start, end)} and "
                f"{_in_words(next_start, next_end)} overlap, so some years would count twice. "
                "Shorten one, and give each year the lowest level that holds for it."
            )
    return tuple(period for period in periods if period.years or period.values)


def check_outside_record(history: Sequence[History], record_years: Array) -> None:
    """`record_years` are the decimal years of the record's values."""
    for start, end in _spans(history):
        # A water year begins in the autumn before, so a flood of that autumn is no overlap.
        inside = np.floor(record_years[(record_years >= start) & (record_years < end - 0.25)])
        if inside.size:
            raise UnusableSeries(
                f"The historical period {_in_words(start, end)} overlaps the record, which has "
                f"{inside.size:,} values in it, the first in {inside.min():g}. Those years would "
                "count twice. Check start and years, and end the period where the record begins."
            )


def _spans(history: Sequence[History]) -> list[tuple[float, float]]:
    return [(p.start, p.start + p.years) for p in history if p.start is not None and p.years]


def _in_words(start: float, end: float) -> str:
    return f"from {start:g} to {max(end - 1, start):g}"
