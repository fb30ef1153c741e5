"""Summing up many numbers: by a median and an equal-tailed interval, or by a few ranks."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._ground.arguments import share
from .._ground.arrays import Array

STATS = ("median", "lower", "upper")


def quantiles(draws: Array, prob: float, axis: int | None = None) -> Array:
    """The median and the equal-tailed interval, of all the draws or along their last axis.

    Infinite draws are allowed.
    """
    ordered = np.sort(draws, axis=axis)
    tail = (1 - share("prob", prob)) / 2
    place = np.array([0.5, tail, 1 - tail]) * (ordered.shape[-1] - 1)
    below, above = ordered[..., place.astype(int)], ordered[..., np.ceil(place).astype(int)]
    step = np.subtract(above, below, out=np.zeros(above.shape), where=np.isfinite(above))
    return np.where(np.isfinite(above), below + place % 1 * step, above)


def interval(draws: Array, prob: float) -> dict[str, float]:
    return dict(zip(STATS, quantiles(draws, prob).tolist(), strict=True))


def thin(n: int, most: int) -> Any:
    """Up to `most` of n ranks: all the first, then ever more thinly spread."""
    return (
        np.arange(n) if n <= most else np.unique(np.geomspace(1, n, most).round()).astype(int) - 1
    )
