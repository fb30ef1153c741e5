"""What every kind of record supplies. Later layers use this, and never ask which kind it is."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from .._data.body import Body
from .._data.exceedances import Exceedances
from .._data.observed_time import ObservedTime
from .._data.sample import Sample
from .._data.threshold import Threshold
from .._utils.arrays import Array
from .._utils.errors import UnusableSeries
from .likelihood import Likelihood, likelihoods
from .likelihood_general import Exposure, GeneralLikelihood
from .model import Model
from .point_mass import reaches_bound
from .pwme import Baseline
from .tail_distribution import TailDistribution

Draws = dict[str, Array]
_SURE = 1e6  # a count so large that its rate is as good as fixed


@dataclass(frozen=True)
class TailData(Exceedances, ABC):
    """Exceedances, and what they say about the law that gave them."""

    basis: ClassVar[str]  # the noun for one outcome
    counted: ClassVar[str]  # the noun for what k counts
    beyond: ClassVar[str]  # follows k in "k ... above the threshold"
    may_cluster: ClassVar[bool] = True
    has_threshold: ClassVar[bool] = True  # or else one law is fitted to all the outcomes
    exact_tail: ClassVar[bool] = True  # whether the excesses are a sample of one Pareto tail

    fixed_rate: bool = field(default=False, kw_only=True)  # as under a model that fixes zeta

    def __post_init__(self) -> None:
        if np.isfinite(self.sample.bound) and np.count_nonzero(self.peaks < self.sample.bound) < 2:
            raise UnusableSeries(
                f"Of the {self.k} {self.counted}, fewer than 2 fall short of the bound, so they "
                "show no shape. Put more values in the tail, or use the automatic threshold.",
                "few_exceedances",
            )

    @cached_property
    def likelihood(self) -> Likelihood:
        if self.sample.history is None:
            return likelihoods([self])[0] if self.exact_tail else GeneralLikelihood(self)
        # A gamma law with the mean and variance of the rate's beta lets the rate integrate out.
        a, b = self._rate_numbers()
        count = _SURE if self.fixed_rate else a * (a + b + 1) / b
        mean = self.rate if self.fixed_rate else a / (a + b)
        level, observations = self._past()
        passed = np.count_nonzero(self.sample.historical_losses > self.threshold)
        amounts = np.array([count / mean, observations])
        return GeneralLikelihood(
            self, Exposure(np.array([0, max(level, 0)]), amounts, count + passed)
        )

    def _past(self) -> tuple[float, float]:
        """The history's level as an excess, and the observations that its years stand for."""
        history, observed = self.sample.history, self.sample.observed
        if history is None or observed is None:
            for_peaks = (
                "that is 1" if self.sample.censoring.any else "give maxima=True, or --maxima"
            )
            raise UnusableSeries(
                "A history counts years, but the values have no dates. Give per_year, or "
                f"--per-year. For one peak a year, {for_peaks}."
            )
        observations = history.years * observed.per_year
        if observations < len(history.values):
            raise UnusableSeries(
                f"The history lists {len(history.values)} values, but its {history.years:g} years "
                f"hold only {observations:g} {self.basis}s. Check the years, and list one value "
                "for each."
            )
        return self.sample.sign * history.level - self.threshold, observations

    @property
    def stationary(self) -> TailData:
        """The record of one law whose threshold and body this one shares."""
        return self

    @property
    def nonstationary(self) -> Any:
        """Its covariates' side, a `Changing`, or None if it has none."""
        return None

    @property
    def thresholds(self) -> Any:
        """The one that each fitted value passed."""
        return self.threshold

    @property
    def chances(self) -> Array | None:
        """Roughly, each value's of being fitted, if covariates make those differ."""
        return None

    def residuals(self, draws: Draws) -> TailData:
        """The record as it would be under one law, which the checks run on."""
        return self

    def parameters(self, draws: Draws) -> Draws:
        """Those to show."""
        return {n: draws[n] for n in ("gamma", "g_s", "location", "scale") if n in draws}

    def in_year(self, year: float) -> TailData:
        return self

    def check_plan(self) -> None:
        """Raise InputError if `extended` cannot be."""

    def pointwise(self, at: Any, draws: Draws) -> Array:
        """The log likelihood of some exceedances, for draws whose last axis is left for them."""
        return self.likelihood.pointwise(at, draws["gamma"], draws["g_s"])

    def fitted_distribution(self, draws: Draws) -> TailDistribution:
        """Its `survival_in_tail` and `level_in_tail` describe the values that were fitted."""
        return self._tail_distribution(draws, 1.0, np.nan)

    def entry_survival(self, distribution: TailDistribution, at: Any = slice(None)) -> Any:
        """The chance, under the fitted law, of each exceedance's being recorded at all."""
        if self.sample.censoring.truncation_points is None:
            return 1.0
        return distribution.survival_in_tail(
            np.maximum(self.threshold + self.truncation_points[at], distribution.threshold)
        )

    @property
    def floor(self) -> float:
        """The law is that of the outcomes that reach this cost."""
        return -np.inf

    def check_level(self, loss: float) -> None:
        """Raise UnusableSeries if the record cannot tell how often this level is passed."""

    def why_no_years(self) -> str:
        """Why it cannot tell how many outcomes a year holds, or "" if it can."""
        if self.sample.volatility is None:
            return ""
        return (
            "With volatility, the figures are for the next step alone. There are none for several "
            "steps or for years: each outcome moves the volatility of the steps after it, and "
            "such paths are not simulated here. A fit without volatility is no substitute, as it "
            "ignores today's volatility, and so understates the risk after a volatile spell. Nor "
            "is a sum of simulated outcomes, which are independent next steps, not a path."
        )

    def check_years(self) -> None:
        if obstacle := self.why_no_years():
            raise UnusableSeries(obstacle)

    @abstractmethod
    def sample_nuisance(self, draws: Draws, model: Model, rng: np.random.Generator) -> Draws:
        """The draws of gamma and g_s, with those of the law's other parameters."""

    @abstractmethod
    def distribution(self, draws: Draws) -> TailDistribution:
        """The law of one outcome's cost, for each draw."""

    @abstractmethod
    def baseline(self, rule: Threshold) -> Baseline:
        """The classical point estimate of that law."""

    @abstractmethod
    def at_threshold(self, threshold: float) -> TailData:
        """The same outcomes, with more or fewer of them in the tail."""

    @abstractmethod
    def extended(
        self, losses: Array, rule: Threshold, truth: TailDistribution, seed: int
    ) -> TailData:
        """The record once these further outcomes, which `truth` gave, have been seen."""

    def basis_text(self) -> str:
        """Figures of two records compare only if this is the same."""
        return f"per {self.basis}"

    def run_length(self) -> float:
        """Exceedances nearer in time than this are one outcome."""
        return 0.0

    def drawn(self, model: Model) -> list[str]:
        """The names in `completed`."""
        zeta = model.draw_zeta and self.body.size > 0
        at_bound = reaches_bound(self)
        return ["gamma", "g_s", *["zeta"] * zeta, *["at_bound"] * at_bound, *["mu"] * model.draw_mu]

    def settings(self) -> dict[str, Any]:
        """What `restore` needs to make this record again from its sample and threshold."""
        return {"decluster_seconds": None, "worth": self.likelihood_weight}

    def terms(self) -> list[tuple[str, str]]:
        """The same, for people."""
        return []

    def _undated(self, further: Array, weights: Array | None) -> Sample:
        """The outcomes, which have these weights, and further ones from every season alike."""
        if weights is not None:
            weights = np.concatenate([weights, np.ones(further.size)])
        losses = np.concatenate([self.outcomes, further])
        own, observed = self.sample, self.sample.observed
        if own.history and observed:  # its years are counted in observations
            past = {
                "history": own.history,
                "observed": ObservedTime(observed.per_year, source="given"),
            }
            return Sample(losses, own.sign, bound=own.bound, weights=weights, **past)  # type: ignore[arg-type]
        return Sample(losses, own.sign, bound=own.bound, weights=weights)

    @property
    def _flags(self) -> dict[str, Any]:
        """What a refit of the same outcomes keeps."""
        return {"likelihood_weight": self.likelihood_weight, "fixed_rate": self.fixed_rate}

    def _rate_numbers(self) -> tuple[float, float]:
        """Of the beta law of the chance that an observation is counted in k."""
        return self._beta_numbers(self.count, self.m)

    def _beta_numbers(self, count: float, trials: float) -> tuple[float, float]:
        share = float(self.tail_weights.sum()) / self.count
        return share * count + 1, share * max(trials - count, 1)

    def _draw_rate(self, draws: Draws, rng: np.random.Generator) -> Array:
        likelihood = self.likelihood
        if isinstance(likelihood, GeneralLikelihood) and self.sample.history:
            exposed = likelihood.exposed(draws["gamma"], draws["g_s"])
            return np.minimum(rng.gamma(likelihood.exposure.n_exceedances, 1 / exposed), 1.0)
        return rng.beta(*self._rate_numbers(), draws["gamma"].shape)

    def _tail_mean(self, draws: Draws) -> Array:
        if self.sample.bound == np.inf:
            return self.threshold + draws["g_s"] / (1 - draws["gamma"])
        return self.threshold + self._tail_distribution(draws, 1.0, np.nan).stop_loss(
            self.threshold
        )

    def _tail_distribution(
        self, draws: Draws, zeta: Any, mu: Any, body: Body | None = None
    ) -> TailDistribution:
        shape, scale = draws["gamma"], draws["g_s"]
        bound, at_bound = self.sample.bound, draws.get("at_bound")
        return TailDistribution(self.threshold, shape, scale, zeta, mu, body, None, bound, at_bound)

    def _mean(self, draws: Draws) -> Any:
        """As a cost. Draws of mu have the data's own sign."""
        return self.sample.sign * draws["mu"] if "mu" in draws else self.outcomes.mean()
