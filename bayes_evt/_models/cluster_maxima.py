"""Runs declustering: each cluster of exceedances is one outcome, represented by its maximum."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._data.declustering import cluster_maxima
from .._data.exceedances import split
from .._data.sample import Sample
from .._data.threshold import Threshold
from .._utils.arrays import Array
from .._utils.errors import UnusableSeries
from .model import Model
from .observations import Observations
from .point_mass import draw_share_at_bound, reaches_bound
from .pwme import Baseline, pwme_of
from .tail_data import Draws, TailData
from .tail_distribution import TailDistribution


@dataclass(frozen=True)
class ClusterMaxima(TailData):
    """Every cluster maximum is in the tail. zeta is the rate of clusters per observation."""

    basis, counted, beyond = "event", "events", "events peak"
    has_body = may_cluster = False

    run_length_seconds: float  # the time without an exceedance that ends a cluster
    run_length_chosen: bool = False  # from the data

    @staticmethod
    def of(
        sample: Sample, threshold: float, run_length_seconds: float, **options: Any
    ) -> ClusterMaxima:
        positions, body = split(sample, threshold)
        peaks = cluster_maxima(
            sample.seconds(positions), sample.losses[positions], run_length_seconds
        )
        if peaks.size < 2:
            raise UnusableSeries(
                "Declustering leaves one cluster, and at least 2 exceedances are needed. "
                "Use a shorter --decluster gap, or another threshold.",
                "few_exceedances",
            )
        return ClusterMaxima(
            sample, threshold, positions[peaks], body, run_length_seconds, **options
        )

    @property
    def outcomes(self) -> Array:
        return self.peaks

    @property
    def tail_share(self) -> float:
        return 1.0

    def sample_nuisance(self, draws: Draws, model: Model, rng: np.random.Generator) -> Draws:
        draws = dict(draws)
        if "zeta" in self.drawn(model):
            draws["zeta"] = self._draw_rate(draws, rng)
        if reaches_bound(self):
            draws["at_bound"] = draw_share_at_bound(self, draws["gamma"].shape, rng)
        if model.draw_mu:
            draws["mu"] = self.sample.sign * self._tail_mean(draws)
        return draws

    def distribution(self, draws: Draws) -> TailDistribution:
        distribution = self._tail_distribution(draws, 1.0, self._mean(draws))
        return self._with_rates(distribution, draws.get("zeta", self.rate))

    def _with_rates(self, distribution: TailDistribution, rate: Any) -> TailDistribution:
        return replace(
            distribution, body=None, rates=replace(distribution, zeta=rate, body=self.body)
        )

    def baseline(self, rule: Threshold) -> Baseline:
        estimate = pwme_of(self)
        if estimate.distribution is None:
            return estimate
        distribution = self._with_rates(estimate.distribution, self.k / self.m)
        return replace(estimate, distribution=distribution)

    def at_threshold(self, threshold: float) -> TailData:
        return self._for_refit(np.empty(0), threshold, self.m)

    def extended(
        self, losses: Array, rule: Threshold, truth: TailDistribution, seed: int
    ) -> TailData:
        rate = float(truth.rate_beyond(self.threshold))
        non_exceedances = np.random.default_rng([seed, 6]).negative_binomial(losses.size, rate)
        return self._for_refit(losses, self.threshold, self.m + losses.size + int(non_exceedances))

    def _for_refit(self, new_losses: Array, threshold: float, span: float) -> TailData:
        weights = self.sample.weights
        sample = self._extended_sample(
            new_losses, None if weights is None else weights[self.positions]
        )
        if sample.weights is not None:
            mean_weight = float(sample.weights.mean())
            sample, span = replace(sample, weights=sample.weights / mean_weight), span / mean_weight
        return _ClusterMaximaRefit(
            sample, threshold, *split(sample, threshold), span, **self._refit_options
        )

    def run_length(self) -> float:
        return self.run_length_seconds

    def settings(self) -> dict[str, Any]:
        return super().settings() | {
            "decluster_seconds": self.run_length_seconds,
            "gap_chosen": self.run_length_chosen,
        }

    def terms(self) -> list[tuple[str, str]]:
        return [("decluster", f"{self.run_length_seconds / 3600:g} hours")]


@dataclass(frozen=True)
class _ClusterMaximaRefit(Observations):
    """Cluster maxima for a refit, with `span`, the number of observations that held them."""

    has_body = False

    span: float

    def sample_nuisance(self, draws: Draws, model: Model, rng: np.random.Generator) -> Draws:
        draws = super().sample_nuisance(draws, model, rng)
        if model.draw_zeta and self.count < self.span:
            draws["rate"] = self._draw_rate(draws, rng)
        return draws

    def _draw_zeta(self, draws: Draws, rng: np.random.Generator) -> Array:
        return rng.beta(*self._beta_parameters(self.count, self.m), draws["gamma"].shape)

    def _rate_beta_parameters(self) -> tuple[float, float]:
        return self._beta_parameters(self.count, self.span)

    def distribution(self, draws: Draws) -> TailDistribution:
        distribution = super().distribution(draws)
        return replace(
            distribution, rates=replace(distribution, zeta=draws.get("rate", self.rate), body=None)
        )

    @property
    def rate(self) -> float:
        return self.count / self.span
