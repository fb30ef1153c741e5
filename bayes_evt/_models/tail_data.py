"""The interface that every kind of data offers to the samplers, risk measures and diagnostics.

The subclasses are `Observations` (peaks over threshold), `ClusterMaxima`, `CensoredOrTruncated`,
`Maxima` (block maxima) and `Nonstationary`.
"""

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
_FIXED_RATE_COUNT = 1e6  # a count so large that the rate has practically no uncertainty


@dataclass(frozen=True)
class TailData(Exceedances, ABC):
    """Exceedances, with their likelihood and the map from posterior draws to a distribution."""

    basis: ClassVar[str]  # the noun for one outcome
    counted: ClassVar[str]  # the noun for what k counts
    beyond: ClassVar[str]  # follows k in "k ... above the threshold"
    may_cluster: ClassVar[bool] = True
    has_threshold: ClassVar[bool] = True  # False for block maxima, which are all fitted
    exact_tail: ClassVar[bool] = True  # whether the excesses are a complete sample from one GPD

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
        # The rate's Beta(a, b) is replaced by a gamma distribution with the same mean and
        # variance, so that the rate can be integrated out.
        a, b = self._rate_beta_parameters()
        count = _FIXED_RATE_COUNT if self.fixed_rate else a * (a + b + 1) / b
        mean = self.rate if self.fixed_rate else a / (a + b)
        perception_excess, observations = self._history_exposure()
        historical_exceedances = np.count_nonzero(self.sample.historical_losses > self.threshold)
        amounts = np.array([count / mean, observations])
        return GeneralLikelihood(
            self,
            Exposure(
                np.array([0, max(perception_excess, 0)]), amounts, count + historical_exceedances
            ),
        )

    def _history_exposure(self) -> tuple[float, float]:
        """The history's perception threshold as an excess, and its length in observations."""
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
        """The stationary data that share this threshold and body."""
        return self

    @property
    def nonstationary(self) -> Any:
        """This object if it is a `Nonstationary`, and otherwise None."""
        return None

    @property
    def thresholds(self) -> Any:
        """The threshold of each exceedance."""
        return self.threshold

    @property
    def rough_probabilities(self) -> Array | None:
        """Each value's approximate exceedance probability, if covariates make those differ."""
        return None

    def residuals(self, draws: Draws) -> TailData:
        """The data with the covariates' effects removed, on which the diagnostics run."""
        return self

    def parameters(self, draws: Draws) -> Draws:
        """The draws of the parameters that summaries show."""
        return {n: draws[n] for n in ("gamma", "g_s", "location", "scale") if n in draws}

    def in_year(self, year: float) -> TailData:
        """The same data, with any time covariate set to this year."""
        return self

    def check_plan(self) -> None:
        """Raise InputError if `extended` is not supported, so that no plan can be made."""

    def pointwise(self, at: Any, draws: Draws) -> Array:
        """The log likelihood of the exceedances `at`, along the last axis of the draws."""
        return self.likelihood.pointwise(at, draws["gamma"], draws["g_s"])

    def fitted_distribution(self, draws: Draws) -> TailDistribution:
        """The distribution of the values in the likelihood: conditional on an exceedance."""
        return self._tail_distribution(draws, 1.0, np.nan)

    def entry_survival(self, distribution: TailDistribution, at: Any = slice(None)) -> Any:
        """The fitted probability of exceeding each exceedance's truncation point."""
        if self.sample.censoring.truncation_points is None:
            return 1.0
        return distribution.survival_in_tail(
            np.maximum(self.threshold + self.truncation_points[at], distribution.threshold)
        )

    @property
    def floor(self) -> float:
        """The truncation point that the distribution is conditional on: Y >= floor."""
        return -np.inf

    def check_estimable(self, loss: float) -> None:
        """Raise UnusableSeries if the data cannot estimate the exceedance rate of `loss`."""

    def why_no_yearly_figures(self) -> str:
        """The reason why no figure in years can be given, or "" if one can."""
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
        if obstacle := self.why_no_yearly_figures():
            raise UnusableSeries(obstacle)

    @abstractmethod
    def sample_nuisance(self, draws: Draws, model: Model, rng: np.random.Generator) -> Draws:
        """Add draws of the other parameters, such as zeta and mu, to those of gamma and g_s."""

    @abstractmethod
    def distribution(self, draws: Draws) -> TailDistribution:
        """The distribution of one outcome's loss, for each draw."""

    @abstractmethod
    def baseline(self, rule: Threshold) -> Baseline:
        """The classical point estimate of that distribution."""

    @abstractmethod
    def at_threshold(self, threshold: float) -> TailData:
        """The same outcomes, with more or fewer of them in the tail."""

    @abstractmethod
    def extended(
        self, losses: Array, rule: Threshold, truth: TailDistribution, seed: int
    ) -> TailData:
        """The data with these further `losses` appended, which were simulated from `truth`."""

    def basis_text(self) -> str:
        """What the figures are per. Two fits are comparable only if this is the same."""
        return f"per {self.basis}"

    def run_length(self) -> float:
        """The run length for declustering, in seconds, or 0 without declustering."""
        return 0.0

    def drawn(self, model: Model) -> list[str]:
        """The names of the draws that `sample_nuisance` returns."""
        zeta = model.draw_zeta and self.body.size > 0
        at_bound = reaches_bound(self)
        return ["gamma", "g_s", *["zeta"] * zeta, *["at_bound"] * at_bound, *["mu"] * model.draw_mu]

    def settings(self) -> dict[str, Any]:
        """What `preprocessing.restore` needs besides the sample and threshold.

        The keys are stored in saved fits. "worth" is the likelihood weight.
        """
        return {"decluster_seconds": None, "worth": self.likelihood_weight}

    def terms(self) -> list[tuple[str, str]]:
        """The settings as (name, value) pairs for display."""
        return []

    def _extended_sample(self, new_losses: Array, weights: Array | None) -> Sample:
        """An undated sample of the outcomes, with `weights`, and `new_losses`, with weight 1."""
        if weights is not None:
            weights = np.concatenate([weights, np.ones(new_losses.size)])
        losses = np.concatenate([self.outcomes, new_losses])
        sample, observed = self.sample, self.sample.observed
        if sample.history and observed:  # its years are counted in observations
            history_fields: dict[str, Any] = {
                "history": sample.history,
                "observed": ObservedTime(observed.per_year, source="given"),
            }
            return Sample(
                losses, sample.sign, bound=sample.bound, weights=weights, **history_fields
            )
        return Sample(losses, sample.sign, bound=sample.bound, weights=weights)

    @property
    def _refit_options(self) -> dict[str, Any]:
        """The options that a refit of the same outcomes keeps."""
        return {"likelihood_weight": self.likelihood_weight, "fixed_rate": self.fixed_rate}

    def _rate_beta_parameters(self) -> tuple[float, float]:
        """The parameters of the beta posterior of the exceedance rate per observation."""
        return self._beta_parameters(self.count, self.m)

    def _beta_parameters(self, count: float, trials: float) -> tuple[float, float]:
        share = float(self.tail_weights.sum()) / self.count
        return share * count + 1, share * max(trials - count, 1)

    def _draw_rate(self, draws: Draws, rng: np.random.Generator) -> Array:
        likelihood = self.likelihood
        if isinstance(likelihood, GeneralLikelihood) and self.sample.history:
            exposed = likelihood.exposed(draws["gamma"], draws["g_s"])
            return np.minimum(rng.gamma(likelihood.exposure.n_exceedances, 1 / exposed), 1.0)
        return rng.beta(*self._rate_beta_parameters(), draws["gamma"].shape)

    def _tail_mean(self, draws: Draws) -> Array:
        """E[Y | Y > threshold], which is threshold + g_s / (1 - gamma) without a bound."""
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
        """The mean loss. The draws of mu have the data's sign, so they are converted."""
        return self.sample.sign * draws["mu"] if "mu" in draws else self.outcomes.mean()
