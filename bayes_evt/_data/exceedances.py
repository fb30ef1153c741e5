"""Choosing the threshold, and splitting a sample at it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError, UnusableSeries, finite, share, whole
from .._maths.estimators import order_statistic, rank
from .._maths.gpd import Array
from .._maths.law import Body
from .sample import Sample
from .times import cluster_peaks


@dataclass(frozen=True, kw_only=True)
class Threshold:
    """Where the tail starts. Give one of the three, or none for the automatic rule.

    Parameters
    ----------
    value
        A level in the data's own units and sign.
    quantile
        The share of the data left out of the tail: 0.9 keeps the worst tenth, for either tail.
    count
        How many values the tail holds. Ties at the threshold can make it fewer.
    """

    value: float | None = None
    quantile: float | None = None
    count: int | None = None

    def __post_init__(self) -> None:
        if sum(v is not None for v in (self.value, self.quantile, self.count)) > 1:
            raise InputError("Give the threshold as one of value, quantile and count, not several.")
        if self.value is not None:
            object.__setattr__(self, "value", finite("threshold", self.value))
        if self.quantile is not None:
            object.__setattr__(self, "quantile", share("The threshold's quantile", self.quantile))
        if self.count is not None:
            object.__setattr__(self, "count", whole("The threshold's count", self.count, 2))

    @property
    def _automatic(self) -> bool:
        return self.value is None and self.quantile is None and self.count is None


def as_threshold(threshold: float | Threshold) -> Threshold:
    if isinstance(threshold, Threshold):
        return threshold
    if getattr(threshold, "ndim", None) == 0:  # such as the quantile of a DataArray
        threshold = np.asarray(threshold).item()
    return Threshold(value=threshold)


def automatic_count(m: int) -> int:
    """A quarter of a small sample, and a shrinking share of a large one."""
    return math.floor(min(m / 4, m ** (2 / 3)) + 1e-9)


def find_threshold(sample: Sample, rule: Threshold) -> float:
    """The threshold as a cost, that is, with the sign that makes large values harmful."""
    costs, m = sample.costs, sample.m
    if rule.value is not None:
        return sample.sign * rule.value
    if rule.quantile is not None:
        return float(order_statistic(costs, rank(rule.quantile, m)))
    count = rule.count or automatic_count(m)
    if count >= m:
        raise UnusableSeries(
            f"The threshold's count is {count}, but there are only {m} values. "
            f"Use a count of at most {m - 1}.",
            "too_short",
        )
    level = float(order_statistic(costs, m - count))
    if rule._automatic and np.count_nonzero(costs > level) < 2 and costs.min() < level:
        return float(costs[costs < level].max())  # ties filled the tail, so take them all in
    return level


@dataclass(frozen=True)
class Exceedances:
    """A sample split at a threshold, as costs.

    With declustering, `excess` and `positions` hold one peak for each event.
    """

    sample: Sample
    threshold: float
    excess: Array  # descending
    positions: NDArray[np.intp]  # in the sample, ascending
    body: Body
    gap_seconds: float | None  # the pause that ends an event, if declustered

    @property
    def per_event(self) -> bool:
        return self.gap_seconds is not None

    @property
    def basis(self) -> str:
        return "event" if self.per_event else "observation"

    @property
    def k(self) -> int:
        return self.excess.size

    @property
    def m(self) -> int:
        return self.sample.m

    @property
    def peaks(self) -> Array:
        """The costs above the threshold, in the sample's order."""
        return self.sample.costs[self.positions]

    @property
    def outcomes(self) -> Array:
        """What alpha is a share of: the events if there are any, or else the observations."""
        return self.peaks if self.per_event else self.sample.costs

    @property
    def tail_share(self) -> float:
        return 1.0 if self.per_event else self.k / self.m


def split(sample: Sample, threshold: float, gap_seconds: float | None = None) -> Exceedances:
    """Split at a threshold. Values equal to it stay in the body, so no excess is zero."""
    positions = np.flatnonzero(sample.costs > threshold)
    body = Body(sample.costs, threshold, sample.m - positions.size)
    if positions.size < 2:
        raise UnusableSeries(_too_few(sample, threshold, positions.size), "few_exceedances")
    if gap_seconds is not None:
        if sample.times is None:
            raise InputError(
                "Declustering needs dates. Name their column with --date-column, or in Python "
                "pass a Series with a DatetimeIndex."
            )
        peaks = cluster_peaks(sample.times[positions], sample.costs[positions], gap_seconds)
        positions = positions[peaks]
        if positions.size < 2:
            raise UnusableSeries(
                "Declustering leaves one event, and at least 2 exceedances are needed. "
                "Use a shorter --decluster gap, or another threshold.",
                "few_exceedances",
            )
    excess = np.sort(sample.costs[positions])[::-1] - threshold
    return Exceedances(sample, threshold, excess, positions, body, gap_seconds)


def _too_few(sample: Sample, threshold: float, k: int) -> str:
    side, end, move = ("above", "maximum", "Lower")
    if sample.sign < 0:
        side, end, move = ("below", "minimum", "Raise")
    level, worst = sample.sign * threshold, sample.sign * sample.costs.max()
    if k == 0:
        cause = f"The threshold {level:g} is at or {side} the data's {end}, {worst:g}"
    else:
        cause = f"Only 1 of the {sample.m} values lies {side} the threshold {level:g}"
    return f"{cause}. At least 2 exceedances are needed. {move} the threshold, or add data."
