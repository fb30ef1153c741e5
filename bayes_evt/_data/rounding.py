"""Values that were rounded, and where a threshold belongs among them."""

from __future__ import annotations

import numpy as np

from .._utils.arrays import Array

_LEVELS = 6  # looked at on each side of the threshold
_MATTERS = 0.3  # about the bias in gamma, over its standard error, from which it is mended


def rounding_step(losses: Array, threshold: float) -> float:
    """The step of the values near the threshold, or 0 if they do not keep one."""
    above = int(np.count_nonzero(losses > threshold))
    near = min(losses.size, above + max(above, 50))
    top = np.sort(losses if near == losses.size else np.partition(losses, -near)[-near:])
    if not np.count_nonzero(top[1:] == top[:-1]):
        return 0.0
    levels, counts = np.unique(top, return_counts=True)
    first = int(np.searchsorted(levels, threshold, "right"))
    some = slice(max(first - _LEVELS, 0), first + _LEVELS)
    levels, counts = levels[some], counts[some]
    if np.count_nonzero(counts > 1) < max(2, levels.size / 4):
        return 0.0
    gaps = np.diff(levels)
    # A step that was converted from other units, and rounded again, varies a little.
    step = float(gaps[gaps < 1.55 * gaps.min()].mean())
    return step if (np.abs(gaps / step - np.round(gaps / step)) < 0.3).all() else 0.0


def between_steps(losses: Array, threshold: float) -> float:
    """The same exceedances' true threshold: halfway up to the first step above it.

    A threshold on a step makes every excess half a step too large, and pulls gamma down. It is
    left alone where the step is too fine to matter.
    """
    tail = losses[losses > threshold]
    if tail.size < 2 or not (step := rounding_step(losses, threshold)):
        return threshold
    if step * np.sqrt(tail.size) < _MATTERS * (tail.mean() - threshold):
        return threshold
    steps = max(np.ceil((tail.min() - threshold) / step - 0.3), 1)
    moved = float(f"{tail.min() - (steps - 0.5) * step:.12g}")
    return moved if np.count_nonzero(losses > moved) == tail.size else threshold
