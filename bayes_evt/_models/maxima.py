"""Block maxima, which follow the generalized extreme value (GEV) distribution.

With the threshold at the smallest maximum, -log F = lambda exp(-H), where H is the GPD's cumulative
hazard. The usual prior, p(location, scale) = 1 / scale, is then flat in g_s and proportional to 1 /
lambda, and lambda integrates out.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._data.body import Body
from .._data.sample import Sample
from .._data.threshold import Threshold
from .._utils.arrays import Array
from .._utils.errors import UnusableSeries
from . import gev, gpd
from .gev import GevDistribution
from .likelihood_general import Exposure, GeneralLikelihood
from .model import Model
from .pwme import Baseline
from .remedies import remedy_for_tied_maxima, unblocked_values_phrase
from .tail_data import Draws, TailData
from .tail_distribution import TailDistribution


@dataclass(frozen=True)
class Maxima(TailData):
    """Block maxima. If a diagnostic raises the threshold, those below it are left-censored."""

    basis, counted, beyond = "block", "maxima", "lie"
    has_body = may_cluster = has_threshold = exact_tail = False

    @staticmethod
    def of(sample: Sample, threshold: float | None = None) -> Maxima:
        if threshold is None:
            historical = [sample.sign * sample.history.level] if sample.history else []
            threshold = float(min([sample.losses.min(), *historical]))
        positions = np.flatnonzero(sample.losses >= threshold)
        return Maxima(sample, threshold, positions, Body(sample.losses[:0], threshold, 0))

    def __post_init__(self) -> None:
        if self.censored.any():
            raise UnusableSeries(
                f"{self.censored.sum()} of the maxima lie on the bound, which the distribution of "
                "maxima cannot fit yet. Do not leave out the bound: the figures could then exceed "
                f"it. Keep it, and fit {unblocked_values_phrase(self.sample)}."
            )
        tied = np.count_nonzero(self.peaks == self.threshold)
        if 2 * tied >= self.k - 1 or self.k < 5:  # the scale could shrink onto them without limit
            raise UnusableSeries(
                f"{tied} of the {self.k} maxima are tied at the mildest value, which the "
                f"distribution of maxima cannot fit. {remedy_for_tied_maxima(self.sample)}",
                "few_exceedances",
            )

    @property
    def tail_share(self) -> float:
        return 1.0

    @cached_property
    def likelihood(self) -> GeneralLikelihood:
        # blocks[i] counts the blocks whose maximum is known only to lie below excesses[i].
        excesses, blocks = [0.0], [float(self.m - self.k)]
        n_exceedances = self.k
        if self.sample.history:
            (perception_excess, years), historical = (
                self._history_exposure(),
                self.sample.historical_losses,
            )
            n_exceedances += int(np.count_nonzero(historical >= self.threshold))
            blocks = [self.m + historical.size - n_exceedances, years - historical.size]
            excesses.append(max(perception_excess, 0))
        exposure = Exposure(
            np.array(excesses), np.array(blocks, float), n_exceedances, of_maxima=True
        )
        return GeneralLikelihood(self, exposure)

    def drawn(self, model: Model) -> list[str]:
        return ["gamma", "g_s", "location", "scale"]

    def sample_nuisance(self, draws: Draws, model: Model, rng: np.random.Generator) -> Draws:
        """Draw lambda from its gamma conditional, and convert to the GEV's location and scale."""
        gamma, g_s, likelihood = draws["gamma"], draws["g_s"], self.likelihood
        log_rate = np.log(
            rng.gamma(likelihood.exposure.n_exceedances, 1 / likelihood.exposed(gamma, g_s))
        )
        location = self.threshold + gpd.excess_at(log_rate, gamma, g_s)
        scale = g_s * np.exp(gamma * log_rate)
        return draws | {"location": self.sample.sign * location, "scale": scale}

    def distribution(self, draws: Draws) -> GevDistribution:
        location = self.sample.sign * draws["location"]
        return GevDistribution.of(location, draws["scale"], draws["gamma"], self.sample.bound)

    def fitted_distribution(self, draws: Draws) -> TailDistribution:
        return self.distribution(draws)

    def pointwise(self, at: Any, draws: Draws) -> Array:
        return self.distribution(draws).log_density(self.peaks[at])

    def baseline(self, rule: Threshold) -> Baseline:
        location, scale, gamma = gev.fit_by_pwm(self.sample.losses)
        if gamma > 1 - 1e-6:
            reason = "Its gamma reaches 1, where CVaR is infinite. Check the largest value."
            return Baseline(self.k, self.threshold, None, reason)
        distribution = GevDistribution.of(location, scale, gamma, self.sample.bound)
        return Baseline(self.k, self.threshold, distribution)

    def basis_text(self) -> str:
        observed = self.sample.observed
        return f"per block, at {observed.per_year if observed else 1:.3g} a year"

    def terms(self) -> list[tuple[str, str]]:
        return [("maxima", self.sample.blocks.name if self.sample.blocks else "")]

    def at_threshold(self, threshold: float) -> TailData:
        return Maxima.of(self.sample, threshold)

    def extended(
        self, losses: Array, rule: Threshold, truth: TailDistribution, seed: int
    ) -> TailData:
        new_maxima = np.minimum(losses, np.nextafter(self.sample.bound, -np.inf))
        return Maxima.of(
            replace(self._extended_sample(new_maxima, None), blocks=self.sample.blocks)
        )
