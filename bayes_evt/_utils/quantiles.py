"""Posterior medians with equal-tailed credible intervals, and order statistics."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from .arguments import check_proportion
from .arrays import Array

STATS = ("median", "lower", "upper")


def quantiles(draws: Array, prob: float, axis: int | None = None) -> Array:
    """The median and the equal-tailed interval, of all the draws or along their last axis.

    Infinite draws are allowed.
    """
    ordered = np.sort(draws, axis=axis)
    tail = (1 - check_proportion("prob", prob)) / 2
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


@lru_cache(maxsize=1024)
def rank(p: float, m: int, *, from_top: bool = False) -> int:
    """ceil(p m), or ceil((1 - p) m), taking p as the decimal it was meant to be."""
    exact = Fraction(p).limit_denominator(10**12)
    return max(math.ceil((1 - exact if from_top else exact) * m), 1)


def order_statistic(values: Array, position: int) -> Array:
    """The value of a given rank, where 1 is the smallest."""
    return np.partition(values, position - 1, axis=-1)[..., position - 1]
