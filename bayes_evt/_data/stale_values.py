"""Runs of one repeated value that are too long for chance, as from a stuck sensor or price feed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._utils.arrays import Array, Times

_SHORTEST = 5  # values in a run
_FALSE_ALARM = 1e-3  # the expected number of such runs in a sound record
_USUAL_RUNS = 3  # an extreme that recurs in more runs is a natural limit, as a dry day is


class StaleRun(NamedTuple):
    """The longest one, and how many there are."""

    value: float
    length: int
    first: str  # a date, or a row counted from 1
    last: str
    is_latest: bool  # whether any such run reaches the end of the record
    runs: int


def find_stale_run(values: Array, times: Times | None) -> StaleRun | None:
    """Values come in time order or else as given, with NaN for the missing."""
    rows = np.flatnonzero(~np.isnan(values))
    known = values[rows] if rows.size < values.size else values
    changes = known[1:] != known[:-1]
    if changes.size - np.count_nonzero(changes) < _SHORTEST - 1:
        return None
    starts = np.flatnonzero(np.append(True, changes))
    lengths, levels = np.diff(starts, append=known.size), known[starts]
    rises = np.diff(levels) > 0
    if times is None and max(rises.mean(), 1 - rises.mean()) > 0.8:  # sorted, at least in parts
        return None
    stale = _too_long(levels, lengths)
    if not stale.size:
        return None

    def place(row: int) -> str:
        return f"row {row + 1:,}" if times is None else np.datetime_as_string(times[row], "auto")

    longest = stale[lengths[stale].argmax()]
    first, last = rows[[starts[longest], starts[longest] + lengths[longest] - 1]]
    return StaleRun(
        float(levels[longest]) + 0.0,
        int(lengths[longest]),
        str(place(first)),
        str(place(last)),
        bool(stale[-1] == lengths.size - 1),
        stale.size,
    )


def _too_long(levels: Array, lengths: np.ndarray) -> np.ndarray:
    """The indexes of the runs that a geometric distribution of lengths cannot explain.

    The chance of a repeat is estimated by counting runs, not values, so that a few long runs do
    not excuse themselves. It is at least twice the value's share of the runs, which covers values
    that are simply common.
    """
    long = np.flatnonzero(lengths >= _SHORTEST * np.quantile(lengths, 0.9, method="lower"))
    ordered = np.sort(levels)
    alike = np.searchsorted(ordered, levels[long], "right") - np.searchsorted(ordered, levels[long])
    repeat = np.maximum(np.mean(lengths > 1), np.minimum(2 * alike / levels.size, 0.98))
    unlikely = levels.size * repeat ** (lengths[long] - 1) < _FALSE_ALARM
    natural = np.isin(levels[long], ordered[[0, -1]]) & (alike > _USUAL_RUNS)
    return long[unlikely & ~natural]
