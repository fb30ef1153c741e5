"""Peaks over threshold: a sample split into its exceedances and its body."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from .._utils.arrays import Array, Mask
from .._utils.errors import UnusableSeries
from .body import Body
from .rounding import rounding_step
from .sample import Sample


@dataclass(frozen=True)
class Exceedances:
    """The k losses above the threshold, to which the GPD is fitted, and their sample of m."""

    has_body: ClassVar[bool] = True  # whether non-exceedances are part of the fitted distribution

    sample: Sample
    threshold: float
    positions: NDArray[np.intp]  # in the sample, ascending
    body: Body
    # The weight of each exceedance in the likelihood. It is under 1 if they cluster.
    likelihood_weight: float = field(default=1.0, kw_only=True)

    @cached_property
    def peaks(self) -> Array:
        """The losses above the threshold, in the sample's order."""
        return self.sample.losses[self.positions]

    @cached_property
    def excess(self) -> Array:
        """The excesses, loss - threshold, in descending order."""
        return np.sort(self.peaks)[::-1] - self.threshold

    @cached_property
    def unit(self) -> float:
        """The largest excess, historical ones included.

        The samplers and the priors measure the GPD scale g_s in this unit.
        """
        if self.sample.history is None:
            return self.excess[0]
        return np.append(self.sample.historical_losses - self.threshold, self.excess[0]).max()

    @property
    def k(self) -> int:
        return self.positions.size

    @property
    def m(self) -> int:
        return self.sample.m

    @property
    def outcomes(self) -> Array:
        """The losses whose distribution the tail probability alpha refers to."""
        return self.sample.losses

    @property
    def tail_share(self) -> float:
        return self.count / self.m

    @property
    def rate(self) -> float:
        """The number of exceedances per observation."""
        return self.count / self.m

    @cached_property
    def count(self) -> float:
        """k, or what it would be had every season been observed alike."""
        weights = self.sample.weights
        return self.k if weights is None else float(weights[self.positions].sum())

    @cached_property
    def tail_weights(self) -> Array:
        """Each exceedance's likelihood weight, in the sample's order.

        Seasonal weights w add no information. So they are divided by sum(w^2) / sum(w), which makes
        them sum to Kish's effective sample size, sum(w)^2 / sum(w^2). The divisor is taken over all
        the exceedances or over their largest quarter, whichever gives the larger one.
        """
        if self.sample.weights is None:
            return np.full(self.k, self.likelihood_weight)
        weights = self.sample.weights[self.positions]
        worst = weights[self.peaks >= np.quantile(self.peaks, 0.75)]
        inflation = max(subset @ subset / subset.sum() for subset in (weights, worst))
        return self.likelihood_weight * weights / inflation

    @cached_property
    def ranked(self) -> tuple[Array, Array]:
        """The exceedances in descending order, and their ranks under the seasonal weights."""
        order, weights = np.argsort(-self.peaks), self.sample.weights
        counts = np.ones(self.k) if weights is None else weights[self.positions][order]
        return self.peaks[order], np.cumsum(counts)

    @cached_property
    def censored(self) -> Mask:
        """Which exceedances are right-censored, either by the user's flag or at the bound."""
        at_bound, flagged = self.peaks >= self.sample.bound, self.sample.censoring.censored
        return at_bound if flagged is None else at_bound | flagged[self.positions]

    @cached_property
    def truncation_points(self) -> Array:
        """For each exceedance, the excess that it had to reach to be recorded."""
        truncation_points = self.sample.censoring.truncation_points
        if truncation_points is None:
            return np.zeros(self.k)
        return np.maximum(truncation_points[self.positions] - self.threshold, 0)

    @cached_property
    def step(self) -> float:
        """The rounding step of the values near the threshold, or 0 if they are not rounded."""
        return rounding_step(self.sample.losses, self.threshold)

    def as_recorded(self, excess: Array) -> Array:
        """Predicted excesses, rounded and capped at the bound as the observed ones were."""
        if self.step:
            lowest_excess = self.excess[-1] - self.step * max(
                np.ceil(self.excess[-1] / self.step - 1.3), 0
            )
            excess = lowest_excess + self.step * np.floor(excess / self.step)
        return np.minimum(excess, self.sample.bound - self.threshold)


def split(sample: Sample, threshold: float) -> tuple[NDArray[np.intp], Body]:
    """The positions of the exceedances, and the body.

    Values equal to the threshold belong to the body, so no excess is 0. With seasonal weights, the
    body consists of evenly spaced quantiles of the weighted values.
    """
    positions = np.flatnonzero(sample.losses > threshold)
    if positions.size < 2:
        raise UnusableSeries(_too_few_message(sample, threshold, positions.size), "few_exceedances")
    size = sample.m - positions.size
    if sample.weights is None or not size:
        return positions, Body(sample.losses, threshold, size)
    order = np.argsort(sample.losses)[:size]
    cumulative_weight = np.cumsum(sample.weights[order])
    quantile_ranks = np.searchsorted(
        cumulative_weight, (np.arange(size) + 0.5) / size * cumulative_weight[-1]
    )
    return positions, Body(sample.losses[order[quantile_ranks]], threshold, size)


def _too_few_message(sample: Sample, threshold: float, k: int) -> str:
    side, end, move = ("above", "maximum", "Lower")
    if sample.sign < 0:
        side, end, move = ("below", "minimum", "Raise")
    signed_threshold, worst = sample.sign * threshold, sample.sign * sample.losses.max()
    if k == 0:
        cause = f"The threshold {signed_threshold:g} is at or {side} the data's {end}, {worst:g}"
    else:
        cause = f"Only 1 of the {sample.m} values lies {side} the threshold {signed_threshold:g}"
    return f"{cause}. At least 2 exceedances are needed. {move} the threshold, or add data."
