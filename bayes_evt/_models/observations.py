"""Peaks over threshold for a stationary series: each value is one outcome."""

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
    """The exceedances follow the GPD, and the values below the threshold form the body."""

    basis, counted, beyond = "observation", "exceedances", "lie"

    @classmethod
    def of(cls, sample: Sample, threshold: float, **options: Any) -> Self:
        return cls(sample, threshold, *split(sample, threshold), **options)

    def sample_nuisance(self, draws: Draws, model: Model, rng: np.random.Generator) -> Draws:
        """Draw zeta and the body's mean exactly, as they are independent of the tail.

        The overall mean is mu = zeta * tail mean + (1 - zeta) * body mean.
        """
        draws, shape, body = dict(draws), draws["gamma"].shape, self.body
        if "zeta" in self.drawn(model):
            draws["zeta"] = self._draw_zeta(draws, rng)
        if reaches_bound(self):
            draws["at_bound"] = draw_share_at_bound(self, draws["gamma"].shape, rng)
        if model.draw_mu:
            mu = self._tail_mean(draws)
            if body.size:
                mean, standard_error = body.mean_and_error(self.likelihood_weight)
                zeta = draws.get("zeta", self.tail_share)
                mu = zeta * mu + (1 - zeta) * rng.normal(mean, standard_error, shape)
            draws["mu"] = self.sample.sign * mu
        return draws

    def _draw_zeta(self, draws: Draws, rng: np.random.Generator) -> Array:
        return self._draw_rate(draws, rng)

    def distribution(self, draws: Draws) -> TailDistribution:
        zeta, mu = draws.get("zeta", self.tail_share), self._mean(draws)
        return self._tail_distribution(draws, zeta, mu, self.body)

    def baseline(self, rule: Threshold) -> Baseline:
        """The PWME at the user's threshold if there is one, or else at the 0.9 quantile."""
        if rule._automatic:
            return paper_baseline(self.sample)
        threshold = find_threshold(self.sample, rule)  # not adjusted for rounded values
        return pwme_of(Observations.of(self.sample, threshold))

    def at_threshold(self, threshold: float) -> TailData:
        return self.of(self.sample, threshold, **self._refit_options)

    def extended(
        self, losses: Array, rule: Threshold, truth: TailDistribution, seed: int
    ) -> TailData:
        sample = self._extended_sample(losses, self.sample.weights)
        return Observations.of(sample, find_threshold(sample, rule), **self._refit_options)
