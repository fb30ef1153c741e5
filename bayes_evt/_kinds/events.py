"""A declustered record: each run of exceedances is one event, and its peak is the outcome."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._ground.arrays import Array
from .._ground.errors import UnusableSeries
from .._maths.law import TailLaw
from .._model.model import Model
from .._record.exceedances import split
from .._record.runs import cluster_peaks
from .._record.sample import Sample
from .._record.threshold import Threshold
from .baseline import Baseline, pwme_of
from .observations import Observations
from .point_mass import draw_share_at_bound, reaches_bound
from .record import Draws, Record


@dataclass(frozen=True)
class Events(Record):
    """Every event lies in the tail. The drawn zeta is the rate of events per observation."""

    basis, counted, beyond = "event", "events", "events peak"
    has_body = may_cluster = False

    gap_seconds: float  # the pause that ends an event
    gap_chosen: bool = False  # from the data

    @staticmethod
    def of(sample: Sample, threshold: float, gap_seconds: float, **flags: Any) -> Events:
        positions, body = split(sample, threshold)
        peaks = cluster_peaks(sample.seconds(positions), sample.costs[positions], gap_seconds)
        if peaks.size < 2:
            raise UnusableSeries(
                "Declustering leaves one event, and at least 2 exceedances are needed. "
                "Use a shorter --decluster gap, or another threshold.",
                "few_exceedances",
            )
        return Events(sample, threshold, positions[peaks], body, gap_seconds, **flags)

    @property
    def outcomes(self) -> Array:
        return self.peaks

    @property
    def tail_share(self) -> float:
        return 1.0

    def completed(self, draws: Draws, model: Model, rng: np.random.Generator) -> Draws:
        draws = dict(draws)
        if "zeta" in self.drawn(model):
            draws["zeta"] = self._draw_rate(draws, rng)
        if reaches_bound(self):
            draws["at_bound"] = draw_share_at_bound(self, draws["gamma"].shape, rng)
        if model.draw_mu:
            draws["mu"] = self.sample.sign * self._tail_mean(draws)
        return draws

    def law(self, draws: Draws) -> TailLaw:
        law = self._tail_law(draws, 1.0, self._mean(draws))
        return self._with_rates(law, draws.get("zeta", self.rate))

    def _with_rates(self, law: TailLaw, rate: Any) -> TailLaw:
        return replace(law, body=None, rates=replace(law, zeta=rate, body=self.body))

    def baseline(self, rule: Threshold) -> Baseline:
        found = pwme_of(self)
        return replace(found, law=found.law and self._with_rates(found.law, self.k / self.m))

    def at_threshold(self, threshold: float) -> Record:
        return self._of_peaks(np.empty(0), threshold, self.m)

    def extended(self, costs: Array, rule: Threshold, truth: TailLaw, seed: int) -> Record:
        rate = float(truth.rate_beyond(self.threshold))
        quiet = np.random.default_rng([seed, 6]).negative_binomial(costs.size, rate)
        return self._of_peaks(costs, self.threshold, self.m + costs.size + int(quiet))

    def _of_peaks(self, further: Array, threshold: float, span: float) -> Record:
        weights = self.sample.weights
        sample = self._undated(further, None if weights is None else weights[self.positions])
        if sample.weights is not None:
            mean = float(sample.weights.mean())
            sample, span = replace(sample, weights=sample.weights / mean), span / mean
        return _Peaks(sample, threshold, *split(sample, threshold), span, **self._flags)

    def pause_seconds(self) -> float:
        return self.gap_seconds

    def settings(self) -> dict[str, Any]:
        return super().settings() | {
            "decluster_seconds": self.gap_seconds,
            "gap_chosen": self.gap_chosen,
        }

    def terms(self) -> list[tuple[str, str]]:
        return [("decluster", f"{self.gap_seconds / 3600:g} hours")]


@dataclass(frozen=True)
class _Peaks(Observations):
    """Events for a refit: their peaks alone, and the number of observations that held them."""

    has_body = False

    span: float

    def completed(self, draws: Draws, model: Model, rng: np.random.Generator) -> Draws:
        draws = super().completed(draws, model, rng)
        if model.draw_zeta and self.count < self.span:
            draws["rate"] = self._draw_rate(draws, rng)
        return draws

    def _draw_zeta(self, draws: Draws, rng: np.random.Generator) -> Array:
        return rng.beta(*self._beta_numbers(self.count, self.m), draws["gamma"].shape)

    def _rate_numbers(self) -> tuple[float, float]:
        return self._beta_numbers(self.count, self.span)

    def law(self, draws: Draws) -> TailLaw:
        law = super().law(draws)
        return replace(law, rates=replace(law, zeta=draws.get("rate", self.rate), body=None))

    @property
    def rate(self) -> float:
        return self.count / self.span
