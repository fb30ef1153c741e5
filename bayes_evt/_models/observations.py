"""The plain record: each value is one outcome, and those past the threshold are the tail."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._data.exceedances import split
from .._data.sample import Sample
from .._data.threshold import Threshold, find_threshold
from .._utils.arrays import Array
from .model import Model
from .point_mass import draw_share_at_bound, reaches_bound
from .pwme import Baseline, paper_baseline, pwme_of
from .tail_data import Draws, TailData
from .tail_distribution import TailDistribution


@dataclass(frozen=True)
class Observations(TailData):
    basis, counted, beyond = "observation", "exceedances", "lie"

    @classmethod
    def of(cls, sample: Sample, threshold: float, **flags: Any) -> Self:
        return cls(sample, threshold, *split(sample, threshold), **flags)

    def sample_nuisance(self, draws: Draws, model: Model, rng: np.random.Generator) -> Draws:
        """zeta and the body's mean are independent of the tail, and drawn exactly."""
        draws, shape, body = dict(draws), draws["gamma"].shape, self.body
        if "zeta" in self.drawn(model):
            draws["zeta"] = self._draw_zeta(draws, rng)
        if reaches_bound(self):
            draws["at_bound"] = draw_share_at_bound(self, draws["gamma"].shape, rng)
        if model.draw_mu:
            mu = self._tail_mean(draws)
            if body.size:
                mean, error = body.mean_and_error(self.likelihood_weight)
                zeta = draws.get("zeta", self.tail_share)
                mu = zeta * mu + (1 - zeta) * rng.normal(mean, error, shape)
            draws["mu"] = self.sample.sign * mu
        return draws

    def _draw_zeta(self, draws: Draws, rng: np.random.Generator) -> Array:
        return self._draw_rate(draws, rng)

    def distribution(self, draws: Draws) -> TailDistribution:
        zeta, mu = draws.get("zeta", self.tail_share), self._mean(draws)
        return self._tail_distribution(draws, zeta, mu, self.body)

    def baseline(self, rule: Threshold) -> Baseline:
        """At the user's threshold if there is one, or else at the paper's."""
        if rule._automatic:
            return paper_baseline(self.sample)
        given = find_threshold(self.sample, rule)  # which rounding does not move
        return pwme_of(Observations.of(self.sample, given))

    def at_threshold(self, threshold: float) -> TailData:
        return self.of(self.sample, threshold, **self._flags)

    def extended(
        self, losses: Array, rule: Threshold, truth: TailDistribution, seed: int
    ) -> TailData:
        sample = self._undated(losses, self.sample.weights)
        return Observations.of(sample, find_threshold(sample, rule), **self._flags)
