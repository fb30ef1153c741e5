"""Historical information, such as old floods, from the years before a record began."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from .._utils.arguments import as_list, finite
from .._utils.errors import InputError

SEVERAL_PERIODS = (
    "Several historical periods are not supported yet, and one alone would leave out what the "
    "others show. Periods can be given as one only if they have the same level: add their years, "
    "and list all their values."
)


@dataclass(frozen=True)
class History:
    """Historical information: in `years` before the record, only `values` exceeded `level`.

    Parameters
    ----------
    years
        The length of the historical period. It must not overlap the record.
    level
        The perception threshold, in the data's units and sign: any value beyond it would be known.
    values
        All the values that exceeded it. There may be none.

    Examples
    --------
    >>> be.History(years=150, level=900, values=[1200, 950]).values
    (1200.0, 950.0)
    """

    years: float
    level: float
    values: Sequence[float] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "years", finite("The history's years", self.years))
        object.__setattr__(self, "level", finite("The history's level", self.level))
        values = tuple(finite("An old value", value) for value in as_list(self.values))
        object.__setattr__(self, "values", values)
        if self.years < 0:
            raise InputError(f"The history's years must be a length of time, not {self.years:g}.")


def checked_history(history: History | None, sign: int) -> History | None:
    """Validate the argument `history`. Returns None if it has neither years nor values."""
    if history is None:
        return None
    if isinstance(history, list | tuple) and {*map(type, history)} == {History}:
        raise InputError(f"history takes one History. {SEVERAL_PERIODS}")
    if not isinstance(history, History):
        raise InputError(f"history must be a be.History(years, level, values), not {history!r}.")
    for value in history.values:
        if sign * value < sign * history.level:
            raise InputError(
                f"The old value {value:g} is {'under' if sign > 0 else 'above'} the history's "
                f"level, {history.level:g}. List only those that exceeded it, or move the level."
            )
    return history if history.years or history.values else None
