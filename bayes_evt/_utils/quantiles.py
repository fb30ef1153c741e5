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
_SELECT_FROM = 8000  # values; for fewer, a sort is as quick


def quantiles(draws: Array, prob: float, axis: int | None = None) -> Array:
    """The median and the equal-tailed interval, of all the draws or along their last axis.

    Infinite draws are allowed.
    """
    draws = np.ravel(draws) if axis is None else np.asarray(draws)
    ranks_below, ranks_above, fraction = _ranks(check_proportion("prob", prob), draws.shape[-1])
    if draws.size >= _SELECT_FROM and draws.shape[-1] >= 500 and prob >= 0.1:
        below, above = _selected(draws, ranks_below)
        above = np.where(ranks_above == ranks_below, below, above)
    else:
        ordered = np.sort(draws)
        below, above = ordered[..., ranks_below], ordered[..., ranks_above]
    is_finite = np.isfinite(above)
    if is_finite.all():
        return below + fraction * (above - below)
    step = np.subtract(above, below, out=np.zeros(above.shape), where=is_finite)
    return np.where(is_finite, below + fraction * step, above)


def _selected(draws: Array, ranks: Any) -> tuple[Array, Array]:
    """The order statistics of a middle, a low and a high rank, and of the next after each.

    Three partitions take less time than a sort.
    """
    middle, low, high = ranks.tolist()
    parted = np.partition(draws, middle)
    parted[..., :middle].partition(low)
    parted[..., middle + 1 :].partition(high - middle - 1)
    starts = [low + 1, middle + 1, min(high + 1, draws.shape[-1] - 1)]
    return parted[..., ranks], np.fmin.reduceat(parted, starts, axis=-1)[..., [1, 0, 2]]


@lru_cache(maxsize=64)
def _ranks(prob: float, size: int) -> tuple[Any, Any, Array]:
    """The ranks on either side of each quantile, and how far it lies from the lower one."""
    tail = (1 - prob) / 2
    place = np.array([0.5, tail, 1 - tail]) * (size - 1)
    return place.astype(int), np.ceil(place).astype(int), place % 1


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
    parted = np.array(values)
    parted.partition(position - 1)
    return parted[..., position - 1]
