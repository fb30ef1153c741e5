"""What is known of each value besides its size: whether it was censored, and where truncated."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._ground.arrays import Array, Mask
from .._ground.errors import InputError, UnusableSeries
from .._read.valid_range import screened
from .arrow import from_arrow
from .floats import as_floats


class Marks(NamedTuple):
    """Each has an entry for each value, or is None."""

    censored: Any = None  # the true cost is at least this one
    entries: Any = None  # the cost that it had to reach to be recorded

    def take(self, rows: Any) -> Marks:
        return Marks(*(None if part is None else part[rows] for part in self))

    def used(self) -> Marks:
        """With None for a part that marks no value."""
        censored, entries = self
        return Marks(
            censored if censored is not None and censored.any() else None,
            entries if entries is not None and (entries > -np.inf).any() else None,
        )

    @property
    def any(self) -> bool:
        return self.censored is not None or self.entries is not None


UNMARKED = Marks()


def as_columns(y: Any, size: int, censored: Any, truncated_at: Any) -> Marks:
    """The user's two arguments as floats, in the data's own sign."""
    if censored is not None:
        censored = _column("censored", censored, y, size, "True or False")
    if truncated_at is not None:
        if np.ndim(truncated_at) == 0:
            truncated_at = np.full(size, truncated_at)
        truncated_at = _column("truncated_at", truncated_at, y, size, "a number")
    return Marks(censored, truncated_at)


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


def checked_marks(columns: Marks, values: Array, sign: int) -> Marks:
    """As booleans and costs. Where a value is missing, its marks may be anything."""
    censored, entries = columns
    known = ~np.isnan(values)
    if censored is not None:
        _refuse(known & ~np.isin(censored, (0, 1)), "censored is {:g}, not True or False", censored)
        censored = censored == 1
    if entries is not None:
        mend = "truncated_at is {:g}. If a value was not truncated, give an infinite point"
        _refuse(known & np.isnan(entries), mend, entries)
        entries = np.where(np.isinf(entries), -np.inf, sign * entries)
        side = "under" if sign > 0 else "above"
        fault = (
            f"the value {{:g}} lies {side} its own truncation point, {{:g}}, so it could not have "
            "been recorded. If a deductible was taken off it, add that back"
        )
        _refuse(sign * values < entries, fault, values, sign * entries)
    return Marks(censored, entries)


def _refuse(faulty: Mask, fault: str, *columns: Array) -> None:
    if faulty.any():
        at = int(faulty.argmax())
        said = fault.format(*(column[at] for column in columns))
        raise UnusableSeries(f"In row {at + 1} of the values, counting from 1, {said}.")
