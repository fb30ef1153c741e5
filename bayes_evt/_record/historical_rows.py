"""Rows of a record that are historical information: floods known only because they were large."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._ground.arrays import Array, Mask, Times

_APART = np.timedelta64(913, "D")  # 2.5 years; the peaks of consecutive years are under 2 apart
_LONGEST_STRETCH = 3  # values close together that still count as isolated
_FALSE_ALARM = 0.07  # for one isolated row


def isolated(times: Times) -> Mask:
    """Of sorted times, those that years without values part from every continuous stretch."""
    stretch = np.append(0, np.cumsum(np.diff(times) > _APART))
    return (np.bincount(stretch) <= _LONGEST_STRETCH)[stretch]


def likely_historical(costs: Array, times: Times | None) -> NDArray[np.intp]:
    """The isolated rows that rank too high for chance.

    For each j, a hypergeometric test asks how often j of the n isolated rows would rank so high.
    The bar falls with n, since that many tests are made.
    """
    if times is None or not (alone := isolated(times)).any() or alone.mean() >= 0.5:
        return np.empty(0, np.intp)
    from scipy.stats import hypergeom

    rows = np.flatnonzero(alone)[np.argsort(-costs[alone])]
    ranks = costs.size - np.searchsorted(np.sort(costs), costs[rows])
    p_values = hypergeom.sf(np.arange(rows.size), costs.size, rows.size, ranks)
    high = (p_values <= _FALSE_ALARM / rows.size**0.75) & (ranks <= costs.size / 4 + rows.size)
    return np.sort(rows[: np.where(high, p_values, 1).argmin() + 1] if high.any() else rows[:0])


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
