"""Rows of a record that are historical information: floods known only because they were large."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._utils.arrays import Array, Mask, Times

_APART = np.timedelta64(913, "D")  # 2.5 years; the peaks of consecutive years are under 2 apart
_LONGEST_STRETCH = 3  # values close together that still count as isolated
_FALSE_ALARM = 0.07  # for one isolated row


def isolated(times: Times) -> Mask:
    """Of sorted times, those that years without values part from every continuous stretch."""
    stretch = np.append(0, np.cumsum(np.diff(times) > _APART))
    return (np.bincount(stretch) <= _LONGEST_STRETCH)[stretch]


def likely_historical(losses: Array, times: Times | None) -> NDArray[np.intp]:
    """The isolated rows that rank too high for chance.

    For each j, a hypergeometric test asks how often j of the n isolated rows would rank so high.
    The bar falls with n, since that many tests are made.
    """
    if times is None or not (alone := isolated(times)).any() or alone.mean() >= 0.5:
        return np.empty(0, np.intp)
    from scipy.stats import hypergeom

    rows = np.flatnonzero(alone)[np.argsort(-losses[alone])]
    ranks = losses.size - np.searchsorted(np.sort(losses), losses[rows])
    p_values = hypergeom.sf(np.arange(rows.size), losses.size, rows.size, ranks)
    high = (p_values <= _FALSE_ALARM / rows.size**0.75) & (ranks <= losses.size / 4 + rows.size)
    return np.sort(rows[: np.where(high, p_values, 1).argmin() + 1] if high.any() else rows[:0])


def listed_in_history(losses: Array, times: Times | None, historical_losses: Array) -> Mask:
    """The rows that repeat a history's values, and stand at the record's start or in isolation.

    Rows come in time order or else as given, so undated ones may also stand at the end.
    """
    rows = np.flatnonzero(~np.isnan(losses))
    equal = np.isin(losses[rows], historical_losses)
    outside = np.logical_and.accumulate(equal)
    if times is None:
        outside |= np.logical_and.accumulate(equal[::-1])[::-1]
    else:
        outside |= equal & isolated(times[rows])
    listed, unmatched = np.zeros(losses.size, bool), historical_losses.tolist()
    for row in rows[outside]:
        if losses[row] in unmatched:
            unmatched.remove(losses[row])
            listed[row] = True
    return listed
