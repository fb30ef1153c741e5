"""Rows of a record that are historical information: floods known only because they were large."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .._ground.arrays import Array, Mask, Times

_APART = np.timedelta64(913, "D")  # 2.5 years; the peaks of consecutive years are under 2 apart
_LONGEST_STRETCH = 3  # values close together that still count as isolated


def isolated(times: Times) -> Mask:
    """Of sorted times, those that years without values part from every continuous stretch."""
    stretch = np.append(0, np.cumsum(np.diff(times) > _APART))
    return (np.bincount(stretch) <= _LONGEST_STRETCH)[stretch]


def likely_historical(costs: Array, times: Times | None) -> NDArray[np.intp]:
    """The isolated rows, if a rank-sum test finds them larger than the rest.

    Rows before the continuous record need less evidence, since that is where old floods stand.
    """
    if times is not None and (alone := isolated(times)).any() and alone.mean() < 0.5:
        ordered = np.sort(costs)
        ranks = (np.searchsorted(ordered, costs) + np.searchsorted(ordered, costs, "right")) / 2
        for rows, level in ((alone, 0.02), (np.logical_and.accumulate(alone), 0.15)):
            n, m = int(rows.sum()), costs.size
            error = np.sqrt(n * (m - n) * (m + 1) / 12)
            if n and special.ndtr(-(ranks[rows].sum() - n * m / 2) / error) <= level:
                return np.flatnonzero(rows)
    return np.empty(0, np.intp)


def listed_in_history(costs: Array, times: Times | None, history_costs: Array) -> Mask:
    """The rows that repeat a history's values, and stand at the record's start or in isolation.

    Rows come in time order or else as given, so undated ones may also stand at the end.
    """
    rows = np.flatnonzero(~np.isnan(costs))
    equal = np.isin(costs[rows], history_costs)
    outside = np.logical_and.accumulate(equal)
    if times is None:
        outside |= np.logical_and.accumulate(equal[::-1])[::-1]
    else:
        outside |= equal & isolated(times[rows])
    listed, unmatched = np.zeros(costs.size, bool), history_costs.tolist()
    for row in rows[outside]:
        if costs[row] in unmatched:
            unmatched.remove(costs[row])
            listed[row] = True
    return listed
