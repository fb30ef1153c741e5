"""Whether times keep a step, and how long each of them stands for if they do."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._utils.arrays import Array, Mask, Times
from .calendars import DAY

_ALIKE = 0.12  # months differ by up to 11%
_RUN = 12  # so many equal steps in a row are a step of the record's, and no accident of its gaps
_GAP = 1.5  # a step this many times the usual one has lost a value


class SamplingInterval(NamedTuple):
    spans: Array  # seconds, for each time
    steps: list[float]  # the usual ones, in the order in which they appear
    span: float  # of the whole record, to the end of its last step
    skips: str = ""  # the pauses that come back every day or week


def find_sampling_interval(times: Times, seconds: Array, year: float) -> SamplingInterval | None:
    """For distinct, sorted times. None if they are arrivals, as of claims or storms."""
    steps = np.diff(seconds)
    usual = _commonest(steps)
    if np.mean(_alike(steps, usual)) < 0.9 and (periodic := _one_in_each(times, steps, year)):
        return periodic
    local = _local_steps(steps, usual, year)
    if np.mean(_alike(steps, local)) < 0.5:
        if (least := _thinned_grid(steps)) is None:
            return None
        local = np.full(steps.size, _nominal(steps, least, year))
    lost = steps > _GAP * local
    spans = np.append(np.where(lost | _alike(steps, local), local, steps), local[-1])
    found = list(dict.fromkeys(local[np.append(True, local[1:] != local[:-1])].tolist()))
    share, skips = _share_of_week(seconds, max(found)) if lost.any() else (1.0, "")
    return SamplingInterval(spans / share, found, seconds[-1] + local[-1] / share, skips)


def _alike(steps: Array, usual: Array | float) -> Mask:
    return np.abs(steps - usual) <= _ALIKE * usual


def _commonest(steps: Array) -> float:
    values, counts = np.unique(steps, return_counts=True)
    before = np.append(0, np.cumsum(counts))
    near = before[np.searchsorted(values, values * (1 + _ALIKE), "right")]
    near -= before[np.searchsorted(values, values * (1 - _ALIKE))]
    return float(values[np.argmax(near)])


def _nominal(steps: Array, usual: float, year: float) -> float:
    """The step that was meant, whatever the months' lengths and the clock's drift."""
    mean = float(steps[_alike(steps, usual)].mean())
    for unit, slack in ((year / 12, 0.012), (DAY, 0.005), (3600, 0.005), (60, 0.005)):
        if abs(mean - round(mean / unit) * unit) < slack * min(mean, 4 * unit):
            return round(mean / unit) * unit
    return mean


def _one_in_each(times: Times, steps: Array, year: float) -> SamplingInterval | None:
    """A month or a year, if they hold one value each more strictly than chance would."""
    if np.median(steps) < 15 * DAY:
        return None
    months = times.astype("datetime64[M]").astype(np.int64)
    for length in (12, 1):
        for first in range(length):  # a water year may start in any month
            periods = (months - first) // length
            filled, twice = times.size / (np.ptp(periods) + 1), np.sum(np.diff(periods) == 0)
            by_chance = times.size * filled / 2  # pairs that would share a period
            peaks = length == 12 and 0.25 <= filled <= 1.05 and by_chance >= 5 + 6 * twice
            if peaks or (filled >= 0.6 and not twice):
                step = year * length / 12
                return SamplingInterval(
                    np.full(times.size, step), [step], step * (np.ptp(periods) + 1)
                )
    return None


def _local_steps(steps: Array, usual: float, year: float) -> Array:
    """The record's step at each place: that of the nearest long run of equal steps."""
    starts = np.flatnonzero(np.append(True, ~_alike(steps[1:], steps[:-1])))
    ends = np.append(starts[1:], steps.size)
    starts, ends = (edge[ends - starts >= _RUN] for edge in (starts, ends))
    own = np.full(starts.size, np.nan)
    while np.isnan(own).any():
        step = steps[starts[np.isnan(own).argmax()]]
        own[np.isnan(own) & _alike(steps[starts], step)] = _nominal(steps, step, year)
    if np.unique(np.round(np.log(np.append(own, usual) / usual) / (2 * _ALIKE))).size == 1:
        return np.full(steps.size, _nominal(steps, usual, year))
    return own[np.searchsorted((ends[:-1] + starts[1:]) / 2, np.arange(steps.size), "right")]


def _thinned_grid(steps: Array) -> float | None:
    """The step of a regular record that has lost up to four fifths of its rows."""
    least = float(np.quantile(steps, 0.05, method="lower"))
    multiples = steps / least
    on_grid = np.abs(multiples - np.round(multiples)) <= _ALIKE
    return least if on_grid.mean() >= 0.95 and np.median(multiples) <= 3 + _ALIKE else None


def _share_of_week(seconds: Array, step: float) -> tuple[float, str]:
    """The share of the week's steps that are ever observed, as in office or trading hours."""
    width = max(step, 60.0)
    for cycle in (7 * DAY, DAY):
        slots = round(cycle / width)
        if slots < 2 or abs(cycle / width - slots) > 1e-6:
            continue
        held = np.unique(np.round(seconds / width).astype(np.int64))
        cycles, counts = np.unique(held // slots).size, np.bincount(held % slots, minlength=slots)
        busy = counts[counts >= 0.75 * np.median(counts[counts > 0])].mean()
        empty = counts < 0.1 * busy
        # Gaps at random must be unable to empty a slot in every cycle.
        if cycles >= 3 and empty.any() and slots * (1 - busy / cycles) ** cycles < 0.01:
            # Summer time moves the hours against UTC, and so half fills a slot at each end.
            filled = np.where(counts >= 0.75 * busy, 1, counts / busy) if width < DAY else ~empty
            return float(
                filled.mean()
            ), "some days of each week" if width >= DAY else "the hours always skipped"
    return 1.0, ""
