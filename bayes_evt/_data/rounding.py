"""Detection of rounded values, and the continuity correction of a threshold among them."""

from __future__ import annotations

import numpy as np

from .._utils.arrays import Array

_NEIGHBOURS = 6  # distinct values examined on each side of the threshold
_MIN_RELATIVE_BIAS = 0.3  # roughly the bias in gamma, in standard errors, that is corrected


def rounding_step(losses: Array, threshold: float) -> float:
    """The step to which the values near the threshold are rounded, or 0 if they are not."""
    n_exceedances = int(np.count_nonzero(losses > threshold))
    n_largest = min(losses.size, n_exceedances + max(n_exceedances, 50))
    largest = np.sort(
        losses if n_largest == losses.size else np.partition(losses, -n_largest)[-n_largest:]
    )
    if not np.count_nonzero(largest[1:] == largest[:-1]):
        return 0.0
    distinct, counts = np.unique(largest, return_counts=True)
    first = int(np.searchsorted(distinct, threshold, "right"))
    window = slice(max(first - _NEIGHBOURS, 0), first + _NEIGHBOURS)
    distinct, counts = distinct[window], counts[window]
    if np.count_nonzero(counts > 1) < max(2, distinct.size / 4):
        return 0.0
    gaps = np.diff(distinct)
    # A step that was converted from other units, and rounded again, varies a little.
    step = float(gaps[gaps < 1.55 * gaps.min()].mean())
    return step if (np.abs(gaps / step - np.round(gaps / step)) < 0.3).all() else 0.0


def continuity_corrected(losses: Array, threshold: float) -> float:
    """The threshold moved to halfway between two rounded values, with the same exceedances.

    A threshold equal to a rounded value makes every excess half a step too large, which biases the
    shape gamma downwards. It is left alone if step * sqrt(k) / mean excess is too small to matter.
    """
    tail = losses[losses > threshold]
    if tail.size < 2 or not (step := rounding_step(losses, threshold)):
        return threshold
    if step * np.sqrt(tail.size) < _MIN_RELATIVE_BIAS * (tail.mean() - threshold):
        return threshold
    steps = max(np.ceil((tail.min() - threshold) / step - 0.3), 1)
    corrected = float(f"{tail.min() - (steps - 0.5) * step:.12g}")
    return corrected if np.count_nonzero(losses > corrected) == tail.size else threshold
