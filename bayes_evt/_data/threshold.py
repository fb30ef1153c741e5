"""Threshold selection for the peaks-over-threshold model."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._utils.arguments import check_integer, check_proportion, finite
from .._utils.errors import InputError, UnusableSeries
from .._utils.quantiles import order_statistic, rank
from .sample import Sample


@dataclass(frozen=True, kw_only=True)
class Threshold:
    """The threshold for peaks over threshold. Give one argument, or none for the automatic rule.

    Parameters
    ----------
    value
        The threshold itself, in the data's own units and sign.
    quantile
        The share of the data left out of the tail: 0.9 keeps the worst tenth, for either tail.
    count
        The number of exceedances. Ties at the threshold can make it fewer.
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
            object.__setattr__(
                self, "quantile", check_proportion("The threshold's quantile", self.quantile)
            )
        if self.count is not None:
            object.__setattr__(self, "count", check_integer("The threshold's count", self.count, 2))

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
    """The default number of exceedances among m values: floor(min(m / 4, m^(2/3)))."""
    return math.floor(min(m / 4, m ** (2 / 3)) + 1e-9)


def find_threshold(sample: Sample, rule: Threshold) -> float:
    """The threshold as a loss, that is, with the sign that makes large values harmful."""
    losses, m = sample.losses, sample.m
    if rule.value is not None:
        return sample.sign * rule.value
    if rule.quantile is not None:
        return float(order_statistic(losses, rank(rule.quantile, m)))
    count = rule.count or automatic_count(m)
    if rule._automatic and (n_at_bound := int(np.count_nonzero(losses >= sample.bound))):
        # Values at the bound say nothing about the shape, so they come on top of the usual count.
        count = min(n_at_bound + max(automatic_count(m - n_at_bound), 5), m - 1)
    if rule._automatic and (at_most := sample.censoring.at_most) is not None:
        # A value that may be smaller than recorded is no exceedance, so it is not counted.
        n_counted = np.cumsum(~at_most[np.lexsort((at_most, -losses))])
        count = min(int(np.searchsorted(n_counted, min(count, n_counted[-1]))) + 1, m - 1)
    if rule._automatic and (censored := sample.censoring.censored) is not None:
        # The uncensored exceedances must number at least half the usual count, and at least 5.
        n_uncensored = np.cumsum(~censored[np.argsort(-losses)])
        count = min(max(count, int(np.searchsorted(n_uncensored, max(count // 2, 5))) + 1), m - 1)
    if count >= m:
        raise UnusableSeries(
            f"The threshold's count is {count}, but there are only {m} values. "
            f"Use a count of at most {m - 1}.",
            "too_short",
        )
    threshold = float(order_statistic(losses, m - count))
    if rule._automatic and np.count_nonzero(losses > threshold) < 2 and losses.min() < threshold:
        return float(losses[losses < threshold].max())  # go below the ties that fill the tail
    return threshold
