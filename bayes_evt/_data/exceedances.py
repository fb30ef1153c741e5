"""Peaks over threshold: a sample split into its exceedances and its body."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._utils.arrays import Array, Mask
from .._utils.caching import cached_property
from .._utils.errors import UnusableSeries
from .._utils.formatting import told_apart
from . import kaplan_meier
from .body import Body
from .history import loss_limits
from .rounding import rounding_step
from .sample import Sample


class Nouns(NamedTuple):
    counted: str  # for what k counts
    beyond: str  # follows k in "k ... above the threshold"


NOUNS = {
    "observation": Nouns("exceedances", "lie"),
    "event": Nouns("events", "events peak"),
    "block": Nouns("maxima", "lie"),
}


@dataclass(frozen=True)
class Exceedances:
    """The k losses that are fitted, and their sample of m.

    They are the exceedances of the threshold, the maxima of their clusters, or block maxima.
    """

    sample: Sample
    threshold: float
    positions: NDArray[np.intp]  # in the sample, ascending
    body: Body
    _: KW_ONLY
    likelihood_weight: float = 1.0  # of each exceedance; under 1 if they cluster
    body_estimate: kaplan_meier.BodyEstimate | None = None  # with censoring or truncation
    run_length_seconds: float = 0.0  # the time without an exceedance that ends a cluster
    run_length_chosen: bool = False  # from the data
    peaks_per_exceedance: float = 1.0
    span: float = 0.0  # if the sample holds cluster maxima alone: the observations they came from

    @property
    def basis(self) -> str:
        """The noun for one outcome."""
        return (
            "block" if self.sample.blocks else "event" if self.run_length_seconds else "observation"
        )

    @property
    def counted(self) -> str:
        return NOUNS[self.basis].counted

    @property
    def has_threshold(self) -> bool:
        """False for block maxima, whose threshold only censors them."""
        return self.sample.blocks is None

    @property
    def may_cluster(self) -> bool:
        return self.basis == "observation"

    @property
    def has_body(self) -> bool:
        """Whether the non-exceedances are outcomes too."""
        return self.may_cluster and not self.span

    @property
    def exact_tail(self) -> bool:
        """Whether the excesses are a complete sample from one GPD."""
        return self.has_threshold and not self.sample.censoring.any

    @property
    def floor(self) -> float:
        """The truncation point that the distribution is conditional on: Y >= floor."""
        return -np.inf if self.body_estimate is None else self.body_estimate.floor

    @cached_property
    def unfitted(self) -> NDArray[np.intp]:
        """The positions of the other values."""
        return np.delete(np.arange(self.m), self.positions)

    @property
    def undecided(self) -> NDArray[np.intp]:
        """The positions of values that are at most a loss past the threshold."""
        at_most = self.sample.censoring.at_most
        if at_most is None:
            return self.positions[:0]
        return np.flatnonzero(at_most & (self.sample.losses > self.threshold))

    @property
    def low_maxima(self) -> Array:
        """The block maxima that the threshold censors."""
        losses = self.sample.losses
        return losses[:0] if self.has_threshold else losses[losses < self.threshold]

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
        largest = self.excess[0]
        for period in self.sample.history:
            lower_limits = loss_limits(period, self.sample.sign)[:, 0]
            largest = (lower_limits - self.threshold).max(initial=largest)
        return largest

    @property
    def k(self) -> int:
        return self.positions.size

    @property
    def m(self) -> int:
        return self.sample.m

    @property
    def outcomes(self) -> Array:
        """The losses whose distribution the tail probability alpha refers to."""
        return self.peaks if self.run_length_seconds else self.sample.losses

    @property
    def tail_share(self) -> float:
        """Of the outcomes."""
        return self.count / self.m if self.may_cluster else 1.0

    @property
    def rate(self) -> float:
        """The number of exceedances per observation."""
        return self.count / (self.span or self.m)

    @cached_property
    def count(self) -> float:
        """k, or what it would be had every season been observed alike, and nothing censored."""
        if self.body_estimate is not None:
            return self.body_estimate.exceedance_probability * self.peaks_per_exceedance * self.m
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
        """The exact fitted values in descending order, and their ranks in a complete sample."""
        if self.sample.censoring.any:
            entries = self.truncation_points + self.threshold
            losses, probabilities = kaplan_meier.plotting_positions(
                self.peaks, self.censored, entries
            )
            return losses, probabilities * (self.count + 1)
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


def split(sample: Sample, threshold: float) -> tuple[NDArray[np.intp], Body]:
    """The positions of the exceedances, and the body.

    Values equal to the threshold belong to the body, so no excess is 0. With seasonal weights, the
    body consists of evenly spaced quantiles of the weighted values.
    """
    positions = (sample.losses > threshold).nonzero()[0]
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
    signed_threshold, worst = told_apart(sample.sign * threshold, sample.sign * sample.losses.max())
    if k == 0:
        cause = f"The threshold {signed_threshold} is at or {side} the data's {end}, {worst}"
    else:
        cause = f"Only 1 of the {sample.m} values lies {side} the threshold {signed_threshold}"
    return f"{cause}. At least 2 exceedances are needed. {move} the threshold, or add data."
