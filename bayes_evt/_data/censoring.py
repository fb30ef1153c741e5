"""What is known of each value besides its size: whether it was censored, and where truncated."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._utils.arrays import Array, Mask
from .._utils.errors import InputError, UnusableSeries
from .arrow import from_arrow
from .floats import as_floats
from .valid_range import screened


class Censoring(NamedTuple):
    """Each has an entry for each value, or is None."""

    censored: Any = None  # the true cost is at least this one
    truncation_points: Any = None  # the cost that it had to reach to be recorded

    def take(self, rows: Any) -> Censoring:
        return Censoring(*(None if part is None else part[rows] for part in self))

    def used(self) -> Censoring:
        """With None for a part that marks no value."""
        censored, truncation_points = self
        return Censoring(
            censored if censored is not None and censored.any() else None,
            truncation_points
            if truncation_points is not None and (truncation_points > -np.inf).any()
            else None,
        )

    @property
    def any(self) -> bool:
        return self.censored is not None or self.truncation_points is not None


UNCENSORED = Censoring()


def as_columns(y: Any, size: int, censored: Any, truncated_at: Any) -> Censoring:
    """The user's two arguments as floats, in the data's own sign."""
    if censored is not None:
        censored = _column("censored", censored, y, size, "True or False")
    if truncated_at is not None:
        if np.ndim(truncated_at) == 0:
            truncated_at = np.full(size, truncated_at)
        truncated_at = _column("truncated_at", truncated_at, y, size, "a number")
    return Censoring(censored, truncated_at)


def _column(name: str, given: Any, y: Any, size: int, kind: str) -> Array:
    try:
        items = np.asarray(from_arrow(screened(given)))
        if items.dtype.kind == "O":
            items = np.array(
                [float(x) if isinstance(x, bool | np.bool_) else x for x in items.flat], object
            )
        values = as_floats(items.astype(float) if items.dtype.kind == "b" else items)
    except (InputError, ValueError):
        raise InputError(
            f"{name} must hold {kind} for each value. Pass the column, not its name, and turn any "
            'words into that, as with column == "yes".'
        ) from None
    if values.shape != (size,):
        raise InputError(
            f"{name} has {values.size:,} entries, but there are {size:,} values. Give {kind} for "
            "each, the missing ones too."
        )
    indexes = [getattr(part, "index", None) for part in (given, y)]
    if all(hasattr(index, "equals") for index in indexes) and not indexes[0].equals(indexes[1]):  # type: ignore[union-attr]
        raise InputError(
            f"{name} has another index than the values. Line them up with .reindex. Only if their "
            "rows already match by position, pass plain arrays."
        )
    return values


def checked_censoring(columns: Censoring, values: Array, sign: int) -> Censoring:
    """As booleans and costs. Where a value is missing, its marks may be anything."""
    censored, truncation_points = columns
    known = ~np.isnan(values)
    if censored is not None:
        _refuse(known & ~np.isin(censored, (0, 1)), "censored is {:g}, not True or False", censored)
        censored = censored == 1
    if truncation_points is not None:
        remedy = "truncated_at is {:g}. If a value was not truncated, give an infinite point"
        _refuse(known & np.isnan(truncation_points), remedy, truncation_points)
        truncation_points = np.where(np.isinf(truncation_points), -np.inf, sign * truncation_points)
        side = "under" if sign > 0 else "above"
        fault = (
            f"the value {{:g}} lies {side} its own truncation point, {{:g}}, so it could not have "
            "been recorded. If a deductible was taken off it, add that back"
        )
        _refuse(sign * values < truncation_points, fault, values, sign * truncation_points)
    return Censoring(censored, truncation_points)


def _refuse(faulty: Mask, fault: str, *columns: Array) -> None:
    if faulty.any():
        at = int(faulty.argmax())
        said = fault.format(*(column[at] for column in columns))
        raise UnusableSeries(f"In row {at + 1} of the values, counting from 1, {said}.")
