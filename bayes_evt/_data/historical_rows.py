"""Detection of historical floods in a record: rows that are known only because they were large."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._utils.arrays import Array, Mask, Times

_MIN_GAP = np.timedelta64(913, "D")  # 2.5 years; successive annual peaks are under 2 apart
_LONGEST_STRETCH = 3  # values close together that still count as isolated
_FALSE_ALARM = 0.07  # the significance level when there is one isolated row


def isolated(times: Times) -> Mask:
    """Which of the sorted times are in a short stretch, separated from the rest by years of gap."""
    stretch = np.append(0, np.cumsum(np.diff(times) > _MIN_GAP))
    return (np.bincount(stretch) <= _LONGEST_STRETCH)[stretch]


def likely_historical(losses: Array, times: Times | None) -> NDArray[np.intp]:
    """The isolated rows that rank too high for chance.

    Let the j-th largest of the n isolated rows have rank r_j among all the rows. A hypergeometric
    test gives the probability that at least j of n random rows are among the r_j largest. The
    significance level is divided by n^0.75, since n dependent tests are made.
    """
    if times is None or not (is_isolated := isolated(times)).any() or is_isolated.mean() >= 0.5:
        return np.empty(0, np.intp)
    from scipy.stats import hypergeom

    rows = np.flatnonzero(is_isolated)[np.argsort(-losses[is_isolated])]
    ranks = losses.size - np.searchsorted(np.sort(losses), losses[rows])
    p_values = hypergeom.sf(np.arange(rows.size), losses.size, rows.size, ranks)
    significant = (p_values <= _FALSE_ALARM / rows.size**0.75) & (
        ranks <= losses.size / 4 + rows.size
    )
    n_historical = np.where(significant, p_values, 1).argmin() + 1 if significant.any() else 0
    return np.sort(rows[:n_historical])


def listed_in_history(losses: Array, times: Times | None, historical_losses: Array) -> Mask:
    """The rows that repeat a history's values, and stand at the record's start or in isolation.

    Rows come in time order or else as given, so undated ones may also stand at the end.
    """
    rows = np.flatnonzero(~np.isnan(losses))
    matches_history = np.isin(losses[rows], historical_losses)
    is_candidate = np.logical_and.accumulate(matches_history)
    if times is None:
        is_candidate |= np.logical_and.accumulate(matches_history[::-1])[::-1]
    else:
        is_candidate |= matches_history & isolated(times[rows])
    listed, unmatched = np.zeros(losses.size, bool), historical_losses.tolist()
    for row in rows[is_candidate]:
        if losses[row] in unmatched:
            unmatched.remove(losses[row])
            listed[row] = True
    return listed
