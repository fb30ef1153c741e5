"""Censoring and left truncation of the losses, as from policy limits and deductibles."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._utils.arrays import Array, Mask
from .._utils.errors import InputError, UnusableSeries
from .._utils.formatting import told_apart
from .arrow import from_arrow
from .floats import as_floats
from .valid_range import mask_invalid


class Censoring(NamedTuple):
    """Censoring indicators and truncation points. Each has one entry per value, or is None.

    They refer to the losses. So on a lower tail, `censored` marks the values that are at most as
    recorded, and `at_most` those that are at least as recorded, as suspended units in a life test.
    """

    censored: Any = None  # True where the true loss is at least the recorded one
    truncation_points: Any = None  # the loss that a value had to reach to be recorded
    at_most: Any = None  # True where the true loss is at most the recorded one

    def take(self, rows: Any) -> Censoring:
        return Censoring(*(None if part is None else part[rows] for part in self))

    def filled(self, size: int) -> Censoring:
        """A copy with an array in place of each None."""
        parts = zip(self, _NEUTRAL, strict=True)
        return Censoring(*(np.full(size, none) if part is None else part for part, none in parts))

    def used(self) -> Censoring:
        """A copy with None in place of an array that censors or truncates no value."""
        parts = zip(self, _NEUTRAL, strict=True)
        return Censoring(
            *(None if part is None or (part == none).all() else part for part, none in parts)
        )

    @property
    def any(self) -> bool:
        return not (self.censored is self.truncation_points is self.at_most is None)


_NEUTRAL = (False, -np.inf, False)
UNCENSORED = Censoring()


def as_censoring_columns(y: Any, size: int, arguments: Mapping[str, Any]) -> Censoring:
    """The user's arguments as float arrays, in the data's own sign.

    `arguments` holds them by name, in the order of the fields of `Censoring`.
    """
    columns = []
    for name, column in arguments.items():
        is_points = name == "truncated_at"
        if is_points and column is not None and np.ndim(column) == 0:
            column = np.full(size, column)
        expected = "a number" if is_points else "True or False"
        columns.append(None if column is None else _float_column(name, column, y, size, expected))
    return Censoring(*columns)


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
    censored, truncation_points, at_most = columns
    has_value = ~np.isnan(values)
    if censored is not None:
        _raise_at_first(
            has_value & ~np.isin(censored, (0, 1)), "censored is {}, not True or False", censored
        )
        censored = censored == 1
    if at_most is not None:
        not_boolean = f"{'left' if sign > 0 else 'right'}_censored is {{}}, not True or False"
        _raise_at_first(has_value & ~np.isin(at_most, (0, 1)), not_boolean, at_most)
        at_most = at_most == 1
    if censored is not None and at_most is not None:
        both_sides = (
            "the value {} is censored on both sides. If it is exact, mark it in neither column, "
            "and if nothing is known of it, make it missing"
        )
        _raise_at_first(has_value & censored & at_most, both_sides, values)
    if truncation_points is not None:
        no_point = "truncated_at is {}. If a value was not truncated, give an infinite point"
        _raise_at_first(has_value & np.isnan(truncation_points), no_point, truncation_points)
        truncation_points = np.where(np.isinf(truncation_points), -np.inf, sign * truncation_points)
        side = "under" if sign > 0 else "above"
        below_point = (
            f"the value {{}} lies {side} its own truncation point, {{}}, so it could not have "
            "been recorded. If a deductible was taken off it, add that back"
        )
        _raise_at_first(
            sign * values < truncation_points, below_point, values, sign * truncation_points
        )
    return Censoring(censored, truncation_points, at_most)


def _raise_at_first(faulty: Mask, template: str, *columns: Array) -> None:
    """Raise an error for the first faulty row, with that row's entries in the message."""
    if faulty.any():
        row = int(faulty.argmax())
        cause = template.format(*told_apart(*(column[row] for column in columns)))
        raise UnusableSeries(f"In row {row + 1} of the values, counting from 1, {cause}.")
