"""Right censoring and left truncation of the losses, as from policy limits and deductibles."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._utils.arrays import Array, Mask
from .._utils.errors import InputError, UnusableSeries
from .arrow import from_arrow
from .floats import as_floats
from .valid_range import mask_invalid


class Censoring(NamedTuple):
    """Censoring indicators and truncation points. Each has one entry per value, or is None."""

    censored: Any = None  # True where the true loss is at least the recorded one
    truncation_points: Any = None  # the loss that a value had to reach to be recorded

    def take(self, rows: Any) -> Censoring:
        return Censoring(*(None if part is None else part[rows] for part in self))

    def used(self) -> Censoring:
        """A copy with None in place of an array that censors or truncates no value."""
        censored, truncation_points = self
        if censored is not None and not censored.any():
            censored = None
        if truncation_points is not None and not (truncation_points > -np.inf).any():
            truncation_points = None
        return Censoring(censored, truncation_points)

    @property
    def any(self) -> bool:
        return self.censored is not None or self.truncation_points is not None


UNCENSORED = Censoring()


def as_censoring_columns(y: Any, size: int, censored: Any, truncated_at: Any) -> Censoring:
    """The arguments `censored` and `truncated_at` as float arrays, in the data's own sign."""
    if censored is not None:
        censored = _float_column("censored", censored, y, size, "True or False")
    if truncated_at is not None:
        if np.ndim(truncated_at) == 0:
            truncated_at = np.full(size, truncated_at)
        truncated_at = _float_column("truncated_at", truncated_at, y, size, "a number")
    return Censoring(censored, truncated_at)


def _float_column(name: str, column: Any, y: Any, size: int, expected: str) -> Array:
    """Convert one argument to floats, and check that it lines up with the values `y`."""
    try:
        items = np.asarray(from_arrow(mask_invalid(column)))
        if items.dtype.kind == "O":
            items = np.array(
                [float(x) if isinstance(x, bool | np.bool_) else x for x in items.flat], object
            )
        values = as_floats(items.astype(float) if items.dtype.kind == "b" else items)
    except (InputError, ValueError):
        raise InputError(
            f"{name} must hold {expected} for each value. Pass the column, not its name, and turn "
            'any words into that, as with column == "yes".'
        ) from None
    if values.shape != (size,):
        raise InputError(
            f"{name} has {values.size:,} entries, but there are {size:,} values. Give {expected} "
            "for each, the missing ones too."
        )
    indexes = [getattr(part, "index", None) for part in (column, y)]
    if all(hasattr(index, "equals") for index in indexes) and not indexes[0].equals(indexes[1]):  # type: ignore[union-attr]
        raise InputError(
            f"{name} has another index than the values. Line them up with .reindex. Only if their "
            "rows already match by position, pass plain arrays."
        )
    return values


def checked_censoring(columns: Censoring, values: Array, sign: int) -> Censoring:
    """Validate the columns, and convert them to booleans and to truncation points as losses.

    Rows whose value is missing are not checked.
    """
    censored, truncation_points = columns
    has_value = ~np.isnan(values)
    if censored is not None:
        _raise_at_first(
            has_value & ~np.isin(censored, (0, 1)), "censored is {:g}, not True or False", censored
        )
        censored = censored == 1
    if truncation_points is not None:
        no_point = "truncated_at is {:g}. If a value was not truncated, give an infinite point"
        _raise_at_first(has_value & np.isnan(truncation_points), no_point, truncation_points)
        truncation_points = np.where(np.isinf(truncation_points), -np.inf, sign * truncation_points)
        side = "under" if sign > 0 else "above"
        below_point = (
            f"the value {{:g}} lies {side} its own truncation point, {{:g}}, so it could not have "
            "been recorded. If a deductible was taken off it, add that back"
        )
        _raise_at_first(
            sign * values < truncation_points, below_point, values, sign * truncation_points
        )
    return Censoring(censored, truncation_points)


def _raise_at_first(faulty: Mask, template: str, *columns: Array) -> None:
    """Raise an error for the first faulty row, with that row's entries in the message."""
    if faulty.any():
        row = int(faulty.argmax())
        cause = template.format(*(column[row] for column in columns))
        raise UnusableSeries(f"In row {row + 1} of the values, counting from 1, {cause}.")
