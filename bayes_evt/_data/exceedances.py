"""A sample split at a threshold."""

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
    """The values that a tail is fitted to, as costs, and the sample that they stand out from."""

    has_body: ClassVar[bool] = True  # whether the values short of the threshold are outcomes too

    sample: Sample
    threshold: float
    positions: NDArray[np.intp]  # in the sample, ascending
    body: Body
    likelihood_weight: float = field(
        default=1.0, kw_only=True
    )  # of an exceedance; under 1 if they cluster

    @cached_property
    def peaks(self) -> Array:
        """The costs above the threshold, in the sample's order."""
        return self.sample.losses[self.positions]

    @cached_property
    def excess(self) -> Array:
        """Descending."""
        return np.sort(self.peaks)[::-1] - self.threshold

    @cached_property
    def unit(self) -> float:
        """The largest excess, old ones too. The samplers and the priors measure g_s in it."""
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
        """What alpha is a share of."""
        return self.sample.losses

    @property
    def tail_share(self) -> float:
        return self.count / self.m

    @property
    def rate(self) -> float:
        """The count per observation."""
        return self.count / self.m

    @cached_property
    def count(self) -> float:
        """k, or what it would be had every season been observed alike."""
        weights = self.sample.weights
        return self.k if weights is None else float(weights[self.positions].sum())

    @cached_property
    def tail_weights(self) -> Array:
        """What each exceedance is worth as evidence, in the sample's order.

        Weights add no information. So they are scaled to the effective size of the whole tail or
        of its worst quarter, whichever leans more on the thinly observed season.
        """
        if self.sample.weights is None:
            return np.full(self.k, self.likelihood_weight)
        weights = self.sample.weights[self.positions]
        worst = weights[self.peaks >= np.quantile(self.peaks, 0.75)]
        return (
            self.likelihood_weight
            * weights
            / max(some @ some / some.sum() for some in (weights, worst))
        )

    @cached_property
    def ranked(self) -> tuple[Array, Array]:
        """The exact exceedances from the worst, and their ranks had all been observed alike."""
        order, weights = np.argsort(-self.peaks), self.sample.weights
        counts = np.ones(self.k) if weights is None else weights[self.positions][order]
        return self.peaks[order], np.cumsum(counts)

    @cached_property
    def censored(self) -> Mask:
        """The exceedances that show only how far the true one reached."""
        capped, marked = self.peaks >= self.sample.bound, self.sample.censoring.censored
        return capped if marked is None else capped | marked[self.positions]

    @cached_property
    def truncation_points(self) -> Array:
        """For each exceedance, the excess that it had to reach to be recorded."""
        truncation_points = self.sample.censoring.truncation_points
        if truncation_points is None:
            return np.zeros(self.k)
        return np.maximum(truncation_points[self.positions] - self.threshold, 0)

    @cached_property
    def step(self) -> float:
        """What the values near the threshold were rounded to, or 0."""
        return rounding_step(self.sample.losses, self.threshold)

    def as_recorded(self, excess: Array) -> Array:
        """Predicted excesses, rounded and held at the bound as the observed ones were."""
        if self.step:
            first = self.excess[-1] - self.step * max(np.ceil(self.excess[-1] / self.step - 1.3), 0)
            excess = first + self.step * np.floor(excess / self.step)
        return np.minimum(excess, self.sample.bound - self.threshold)


def split(sample: Sample, threshold: float) -> tuple[NDArray[np.intp], Body]:
    """The tail's positions, and the body. It keeps values at the threshold, so no excess is 0."""
    positions = np.flatnonzero(sample.losses > threshold)
    if positions.size < 2:
        raise UnusableSeries(_too_few(sample, threshold, positions.size), "few_exceedances")
    size = sample.m - positions.size
    if sample.weights is None or not size:
        return positions, Body(sample.losses, threshold, size)
    order = np.argsort(sample.losses)[:size]
    mass = np.cumsum(sample.weights[order])
    evenly = np.searchsorted(mass, (np.arange(size) + 0.5) / size * mass[-1])
    return positions, Body(sample.losses[order[evenly]], threshold, size)


def _too_few(sample: Sample, threshold: float, k: int) -> str:
    side, end, move = ("above", "maximum", "Lower")
    if sample.sign < 0:
        side, end, move = ("below", "minimum", "Raise")
    level, worst = sample.sign * threshold, sample.sign * sample.losses.max()
    if k == 0:
        cause = f"The threshold {level:g} is at or {side} the data's {end}, {worst:g}"
    else:
        cause = f"Only 1 of the {sample.m} values lies {side} the threshold {level:g}"
    return f"{cause}. At least 2 exceedances are needed. {move} the threshold, or add data."
