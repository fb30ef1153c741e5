"""Runs of one repeated value that are too long for chance, as from a stuck sensor or price feed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._utils.arrays import Array, Times

_MIN_RUN_LENGTH = 5  # values in a run
_FALSE_ALARM = 1e-3  # the expected number of such runs in a sound record
_USUAL_RUNS = 3  # an extreme that recurs in more runs is a natural limit, as a dry day is


class StaleRun(NamedTuple):
    """The longest stale run, and how many there are. The field names are keys in saved fits."""

    value: float
    length: int
    first: str  # a date, or a row counted from 1
    last: str
    is_latest: bool  # whether any such run reaches the end of the record
    runs: int


def find_stale_run(values: Array, times: Times | None) -> StaleRun | None:
    """The longest stale run, or None. `values` are in time order if dated, with NaN if missing."""
    rows = (~np.isnan(values)).nonzero()[0]
    present = values[rows] if rows.size < values.size else values
    changes = present[1:] != present[:-1]
    if changes.size - np.count_nonzero(changes) < _MIN_RUN_LENGTH - 1:
        return None
    starts = np.flatnonzero(np.append(True, changes))
    lengths, run_values = np.diff(starts, append=present.size), present[starts]
    rises = np.diff(run_values) > 0
    if times is None and max(rises.mean(), 1 - rises.mean()) > 0.8:  # sorted, at least in parts
        return None
    stale = _improbable_runs(run_values, lengths)
    if not stale.size:
        return None

    def row_label(row: int) -> str:
        return f"row {row + 1:,}" if times is None else np.datetime_as_string(times[row], "auto")

    longest = stale[lengths[stale].argmax()]
    first, last = rows[[starts[longest], starts[longest] + lengths[longest] - 1]]
    return StaleRun(
        float(run_values[longest]) + 0.0,
        int(lengths[longest]),
        str(row_label(first)),
        str(row_label(last)),
        bool(stale[-1] == lengths.size - 1),
        stale.size,
    )


def _improbable_runs(run_values: Array, lengths: np.ndarray) -> np.ndarray:
    """The indexes of the runs that a geometric distribution of lengths cannot explain.

    Among n runs, n p^(L - 1) are expected to reach length L, where p is the probability of a
    repeat. p is estimated by counting runs, not values, so that a few long runs do not inflate it.
    It is at least twice the value's share of the runs, which allows for values that are common.
    """
    long = np.flatnonzero(lengths >= _MIN_RUN_LENGTH * np.quantile(lengths, 0.9, method="lower"))
    ordered = np.sort(run_values)
    runs_of_value = np.searchsorted(ordered, run_values[long], "right") - np.searchsorted(
        ordered, run_values[long]
    )
    repeat_probability = np.maximum(
        np.mean(lengths > 1), np.minimum(2 * runs_of_value / run_values.size, 0.98)
    )
    unlikely = run_values.size * repeat_probability ** (lengths[long] - 1) < _FALSE_ALARM
    is_natural_limit = np.isin(run_values[long], ordered[[0, -1]]) & (runs_of_value > _USUAL_RUNS)
    return long[unlikely & ~is_natural_limit]
