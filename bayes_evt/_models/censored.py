"""Data that are right-censored, as by policy limits, or left-truncated, as by deductibles."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from .._data import kaplan_meier
from .._data.body import Body
from .._data.censoring import Censoring
from .._data.exceedances import split
from .._data.sample import Sample
from .._data.threshold import Threshold, find_threshold
from .._utils.arrays import Array, Mask
from .._utils.errors import UnusableSeries
from .observations import Observations
from .remedies import as_typed
from .tail_data import Draws, TailData
from .tail_distribution import TailDistribution


@dataclass(frozen=True)
class CensoredOrTruncated(Observations):
    """The distribution is that of an uncensored outcome, given that it reaches `floor`.

    The body and the exceedance probability come from the Kaplan-Meier estimate.
    """

    exact_tail = False

    below: kaplan_meier.BodyEstimate

    @classmethod
    def of(cls, sample: Sample, threshold: float, **options: Any) -> Self:
        positions, _ = split(sample, threshold)
        below = kaplan_meier.estimate_body(sample.losses, *_censoring_arrays(sample), threshold)
        body = Body(below.body, threshold, below.body.size)
        return cls(sample, threshold, positions, body, below, **options)

    def __post_init__(self) -> None:
        if (exact := int(np.count_nonzero(~self.censored))) < 2:
            raise UnusableSeries(
                f"Of the {self.k} exceedances, {'all' if not exact else 'all but one'} are "
                "censored, so they show no shape. Put more values in the tail, and check that "
                "censored is true only for the values that were capped.",
                "few_exceedances",
            )
        if self.sample.history:
            self.check_years()

    @property
    def floor(self) -> float:
        return self.below.floor

    @property
    def count(self) -> float:  # type: ignore[override]
        return self.below.exceedance_probability * self.m

    @property
    def ranked(self) -> tuple[Array, Array]:  # type: ignore[override]
        losses, probabilities = kaplan_meier.plotting_positions(
            self.peaks, self.censored, self.truncation_points + self.threshold
        )
        return losses, probabilities * (self.count + 1)

    def _rate_beta_parameters(self) -> tuple[float, float]:
        _, probability, trials, _ = self.below
        weight = self.likelihood_weight
        return weight * probability * trials + 1, weight * max((1 - probability) * trials, 1)

    def fitted_distribution(self, draws: Draws) -> TailDistribution:
        """The GPD from the threshold, or from the floor if that is higher."""
        distribution, start = super().fitted_distribution(draws), max(self.floor, self.threshold)
        return replace(
            distribution,
            threshold=start,
            g_s=distribution.g_s + distribution.gamma * (start - self.threshold),
        )

    def _tail_mean(self, draws: Draws) -> Array:
        distribution = self.fitted_distribution(draws)
        return distribution.threshold + distribution.stop_loss(distribution.threshold)

    def distribution(self, draws: Draws) -> TailDistribution:
        zeta, mu = draws.get("zeta", self.tail_share), self._mean(draws)
        return replace(self.fitted_distribution(draws), zeta=zeta, mu=mu, body=self.body)

    def _mean(self, draws: Draws) -> Any:
        """The sample mean ignores censoring, so even a fixed mu is the fitted distribution's."""
        if "mu" in draws:
            return super()._mean(draws)
        zeta = draws.get("zeta", self.tail_share)
        body = self.body.values.mean() if self.body.size else 0.0
        return zeta * self._tail_mean(draws) + (1 - zeta) * body

    def check_estimable(self, loss: float) -> None:
        if loss < self.floor:
            sign = self.sample.sign
            raise UnusableSeries(
                f"The data say nothing of outcomes short of {sign * self.floor:g}, where they are "
                f"truncated, and so nothing of {sign * loss + 0:g}. Ask about a level past it."
            )

    def why_no_yearly_figures(self) -> str:
        truncation_points = self.sample.censoring.truncation_points
        if truncation_points is None or truncation_points.max() == truncation_points.min():
            return ""
        furthest = as_typed(self.sample.sign * truncation_points.max())
        ask = "Leave out the history, and ask" if self.sample.history else "Ask"
        return (
            "The values are truncated at different points, so their count does not tell how many "
            f"outcomes a year holds, and no figure in years can be given. {ask} per observation. "
            f"Or keep only the rows past the furthest point, {furthest}, and give that number as "
            "--truncated-at for them all."
        )

    def extended(
        self, losses: Array, rule: Threshold, truth: TailDistribution, seed: int
    ) -> TailData:
        """New values are censored at limits like those seen, and truncated at the floor."""
        censored, truncation_points = _censoring_arrays(self.sample)
        rng = np.random.default_rng([seed, 7])
        caps = kaplan_meier.simulated_caps(self.sample.losses, censored, losses.size, rng)
        caps = np.where(caps > self.floor, caps, np.inf)
        censoring = Censoring(
            np.append(censored, losses >= caps),
            np.append(truncation_points, np.full(losses.size, self.floor)),
        )
        sample = replace(
            self._extended_sample(np.minimum(losses, caps), None), censoring=censoring.used()
        )
        return self.of(sample, find_threshold(sample, rule), **self._refit_options)


def _censoring_arrays(sample: Sample) -> tuple[Mask, Array]:
    censored, truncation_points = sample.censoring
    return (
        np.zeros(sample.m, bool) if censored is None else censored,
        np.full(sample.m, -np.inf) if truncation_points is None else truncation_points,
    )
