"""Inference of a record's sampling interval from the steps between its times."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._utils.arrays import Array, Mask, Times
from .calendars import DAY

_TOLERANCE = 0.12  # relative; the lengths of months differ by up to 11%
_MIN_RUN = 12  # so many equal steps in a row show a sampling interval, and not chance gaps
_GAP_FACTOR = 1.5  # a step this many times the usual one contains a missing value


class SamplingInterval(NamedTuple):
    spans: Array  # the seconds that each observation stands for
    steps: list[float]  # the sampling intervals in seconds, in order of appearance
    span: float  # of the whole record, to the end of its last step
    skips: str = ""  # in words, the breaks that recur every day or week


def find_sampling_interval(times: Times, seconds: Array, year: float) -> SamplingInterval | None:
    """The sampling interval of distinct, sorted times, or None if they arrive irregularly."""
    steps = np.diff(seconds)
    usual = _modal_step(steps)
    if np.mean(_is_close(steps, usual)) < 0.9 and (
        periodic := _calendar_interval(times, steps, year)
    ):
        return periodic
    local_steps = _local_steps(steps, usual, year)
    if np.mean(_is_close(steps, local_steps)) < 0.5:
        if (grid_step := _step_of_thinned_grid(steps)) is None:
            return None
        local_steps = np.full(steps.size, _nominal_step(steps, grid_step, year))
    is_gap = steps > _GAP_FACTOR * local_steps
    spans = np.append(
        np.where(is_gap | _is_close(steps, local_steps), local_steps, steps), local_steps[-1]
    )
    intervals = list(
        dict.fromkeys(local_steps[np.append(True, local_steps[1:] != local_steps[:-1])].tolist())
    )
    share, skips = _share_of_week(seconds, max(intervals)) if is_gap.any() else (1.0, "")
    return SamplingInterval(spans / share, intervals, seconds[-1] + local_steps[-1] / share, skips)


def _is_close(steps: Array, usual: Array | float) -> Mask:
    return np.abs(steps - usual) <= _TOLERANCE * usual


def _modal_step(steps: Array) -> float:
    """The step that has the most other steps within the tolerance of it."""
    values, counts = np.unique(steps, return_counts=True)
    cumulative = np.append(0, np.cumsum(counts))
    neighbours = cumulative[np.searchsorted(values, values * (1 + _TOLERANCE), "right")]
    neighbours -= cumulative[np.searchsorted(values, values * (1 - _TOLERANCE))]
    return float(values[np.argmax(neighbours)])


def _nominal_step(steps: Array, usual: float, year: float) -> float:
    """The mean step near `usual`, rounded to whole months, days, hours or minutes if close."""
    mean = float(steps[_is_close(steps, usual)].mean())
    for unit, slack in ((year / 12, 0.012), (DAY, 0.005), (3600, 0.005), (60, 0.005)):
        if abs(mean - round(mean / unit) * unit) < slack * min(mean, 4 * unit):
            return round(mean / unit) * unit
    return mean


def _calendar_interval(times: Times, steps: Array, year: float) -> SamplingInterval | None:
    """A yearly or monthly interval, if one value per period is too common for chance."""
    if np.median(steps) < 15 * DAY:
        return None
    months = times.astype("datetime64[M]").astype(np.int64)
    for length in (12, 1):
        for first in range(length):  # a water year may start in any month
            periods = (months - first) // length
            filled, n_shared = times.size / (np.ptp(periods) + 1), np.sum(np.diff(periods) == 0)
            by_chance = times.size * filled / 2  # pairs that would share a period
            are_annual_peaks = (
                length == 12 and 0.25 <= filled <= 1.05 and by_chance >= 5 + 6 * n_shared
            )
            if are_annual_peaks or (filled >= 0.6 and not n_shared):
                step = year * length / 12
                return SamplingInterval(
                    np.full(times.size, step), [step], step * (np.ptp(periods) + 1)
                )
    return None


def _local_steps(steps: Array, usual: float, year: float) -> Array:
    """The sampling interval at each step: that of the nearest long run of equal steps."""
    starts = np.flatnonzero(np.append(True, ~_is_close(steps[1:], steps[:-1])))
    ends = np.append(starts[1:], steps.size)
    starts, ends = (edge[ends - starts >= _MIN_RUN] for edge in (starts, ends))
    run_steps = np.full(starts.size, np.nan)
    while np.isnan(run_steps).any():
        step = steps[starts[np.isnan(run_steps).argmax()]]
        run_steps[np.isnan(run_steps) & _is_close(steps[starts], step)] = _nominal_step(
            steps, step, year
        )
    if (
        np.unique(np.round(np.log(np.append(run_steps, usual) / usual) / (2 * _TOLERANCE))).size
        == 1
    ):
        return np.full(steps.size, _nominal_step(steps, usual, year))
    return run_steps[np.searchsorted((ends[:-1] + starts[1:]) / 2, np.arange(steps.size), "right")]


def _step_of_thinned_grid(steps: Array) -> float | None:
    """The step of a regular record that has lost up to four fifths of its rows."""
    grid_step = float(np.quantile(steps, 0.05, method="lower"))
    multiples = steps / grid_step
    on_grid = np.abs(multiples - np.round(multiples)) <= _TOLERANCE
    return grid_step if on_grid.mean() >= 0.95 and np.median(multiples) <= 3 + _TOLERANCE else None


def _share_of_week(seconds: Array, step: float) -> tuple[float, str]:
    """The share of the week's steps that are ever observed, as in office or trading hours."""
    width = max(step, 60.0)
    for cycle in (7 * DAY, DAY):
        slots = round(cycle / width)
        if slots < 2 or abs(cycle / width - slots) > 1e-6:
            continue
        observed_slots = np.unique(np.round(seconds / width).astype(np.int64))
        cycles, counts = (
            np.unique(observed_slots // slots).size,
            np.bincount(observed_slots % slots, minlength=slots),
        )
        typical_count = counts[counts >= 0.75 * np.median(counts[counts > 0])].mean()
        empty = counts < 0.1 * typical_count
        # Gaps at random must be unable to empty a slot in every cycle.
        if cycles >= 3 and empty.any() and slots * (1 - typical_count / cycles) ** cycles < 0.01:
            # Summer time moves the hours against UTC, and so half fills a slot at each end.
            filled = (
                np.where(counts >= 0.75 * typical_count, 1, counts / typical_count)
                if width < DAY
                else ~empty
            )
            skips = "some days of each week" if width >= DAY else "the hours always skipped"
            return float(filled.mean()), skips
    return 1.0, ""
