"""The data of one fit: their rows for the likelihood, and the map from draws to a distribution.

One class serves observations, cluster maxima and block maxima, with any censoring, truncation and
history. `Nonstationary` adds covariates to it. Later layers read only this interface.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._data import further_values
from .._data.exceedances import Exceedances, split
from .._data.sample import Sample
from .._data.tail_selection import select_exceedances
from .._data.threshold import Threshold, find_threshold
from .._utils.arrays import Array
from .._utils.caching import cached_property
from .._utils.errors import UnusableSeries
from .._utils.formatting import told_apart
from . import gev, gpd, row_tables
from .gev import GevDistribution
from .likelihood import Tail, log_likelihood
from .marginal_likelihood import MarginalLikelihood
from .model import Model
from .point_mass import draw_share_at_bound, reaches_bound
from .pwme import Baseline, paper_baseline, pwme_of
from .remedies import as_typed, check_shows_shape
from .rows import Rows, concatenate
from .spliced import Spliced
from .tail_distribution import TailDistribution

Draws = dict[str, Array]
_FIXED_RATE_TRIALS = 1e7  # so many that the rate has practically no uncertainty


@dataclass(frozen=True)
class TailData(Exceedances):
    fixed_rate: bool = field(default=False, kw_only=True)  # as under a model that fixes zeta

    @staticmethod
    def of(
        sample: Sample, threshold: float | None, run_length_seconds: float = 0.0, **options: Any
    ) -> TailData:
        """The values above the threshold. For maxima it censors the others, and may be None."""
        data = TailData(**select_exceedances(sample, threshold, run_length_seconds), **options)
        check_shows_shape(data)
        if sample.history:
            data.check_years()
        return data

    # The rows of the likelihood.

    @cached_property
    def fitted_rows(self) -> Rows:
        return row_tables.fitted_rows(self, self.thresholds, self.stationary.threshold)

    @cached_property
    def other_rows(self) -> Rows | None:
        """The values that are not fitted, other than those that `rate_prior` counts."""
        origin = self.threshold
        if not self.has_threshold:
            if self.k == self.m and not self.sample.censoring.any:
                return None
            censored = row_tables.censored_maxima_rows(self, self.unfitted, origin)
            recorded = row_tables.recorded_block_row(self, origin)
            if recorded is None:
                return censored if censored.size else None
            return concatenate(censored, recorded[0])
        if not self.undecided.size:
            return None
        rows = row_tables.non_exceedance_rows(self, self.undecided, origin, origin)
        return row_tables.with_body_shares(rows, self, self.undecided, 0.0)

    @cached_property
    def historical_rows(self) -> Rows | None:
        if not self.sample.history:
            return None
        origin, history = self.threshold, self.sample.history
        return concatenate(*(row_tables.historical_rows(self, p, origin, origin) for p in history))

    def rate_prior(self) -> tuple[float, float]:
        """The beta distribution that the counts alone give the exceedance rate per observation."""
        if self.fixed_rate:
            return _FIXED_RATE_TRIALS * self.rate, max(_FIXED_RATE_TRIALS * (1 - self.rate), 1)
        if self.body_estimate is None or self.span:
            return self._beta_parameters(self.span or self.m)
        probability, trials = self.body_estimate.binomial
        successes, weight = probability * self.peaks_per_exceedance * trials, self.likelihood_weight
        return weight * successes + 1, weight * max(trials - successes, 1)

    def _beta_parameters(self, trials: float) -> tuple[float, float]:
        weight = self.likelihood_weight
        if self.sample.weights is not None:
            weight = float(self.tail_weights.sum()) / self.count
        return weight * self.count + 1, weight * max(trials - self.count, 1)

    @cached_property
    def likelihood(self) -> MarginalLikelihood:
        """Of gamma and g_s alone."""
        others = self.other_rows
        if self.historical_rows is not None:
            others = concatenate(others, self.historical_rows)
        rate_prior = self.rate_prior if self.has_threshold else None
        return MarginalLikelihood(self.fitted_rows, others, self.unit, rate_prior)

    def pointwise(self, at: Any, draws: Draws) -> Array:
        """The log likelihood of the fitted values `at`, along the last axis of the draws."""
        return log_likelihood(self.fitted_rows.take(at), self.fitted_tail(draws, at))

    def fitted_tail(self, draws: Draws, at: Any = slice(None)) -> Tail:
        """The parameters that `likelihood.py` takes, for the fitted values `at`."""
        fitted = self.fitted_distribution(draws, at)
        start = fitted.threshold - self.stationary.threshold
        return Tail(fitted.gamma, fitted.g_s, 0.0, start, not self.has_threshold)

    # What covariates change. See `Nonstationary`.

    @property
    def stationary(self) -> TailData:
        """The stationary data that share this threshold and body."""
        return self

    @property
    def nonstationary(self) -> Any:
        """This object if it is a `Nonstationary`, and otherwise None."""
        return None

    @cached_property
    def effects(self) -> Mapping[str, Any]:
        """The `Effects` of each part that has covariates."""
        return {}

    @property
    def models_rate(self) -> bool:
        """Whether the non-exceedances inform the effects."""
        return False

    @property
    def threshold_moves(self) -> bool:
        return False

    @property
    def log_time(self) -> Array:
        return np.zeros(self.m)

    @property
    def all_thresholds(self) -> Array:
        return np.full(self.m, self.threshold)

    @property
    def thresholds(self) -> Any:
        """The threshold of each exceedance."""
        return float(self.threshold)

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

    # From draws of gamma and g_s to the distribution of an outcome.

    def drawn(self, model: Model) -> list[str]:
        """The names of the draws that `sample_nuisance` returns."""
        at_bound = ["at_bound"] * reaches_bound(self)
        if not self.has_threshold:
            return ["gamma", "g_s", "location", "scale", *at_bound]
        zeta = model.draw_zeta and self.body.size > 0
        return ["gamma", "g_s", *["zeta"] * zeta, *at_bound, *["mu"] * model.draw_mu]

    def sample_nuisance(self, draws: Draws, model: Model, rng: np.random.Generator) -> Draws:
        """Add exact draws of the parameters that `draws` lacks, given those that it has."""
        draws, gamma, sign = dict(draws), draws["gamma"], self.sample.sign
        names = [name for name in self.drawn(model) if name not in draws]
        if "location" in names:
            g_s, log_rate = draws["g_s"], np.log(self.draw_rate(draws, rng))
            draws["location"] = sign * (self.threshold + gpd.excess_at(log_rate, gamma, g_s))
            draws["scale"] = g_s * np.exp(gamma * log_rate)
        if "zeta" in names and self.span:
            draws["zeta"] = rng.beta(*self._beta_parameters(self.m), gamma.shape)
        elif "zeta" in names:
            draws["zeta"] = self.draw_rate(draws, rng)
        if "at_bound" in names:
            draws["at_bound"] = draw_share_at_bound(self, gamma.shape, rng)
        if "mu" in names:
            mu = self._tail_mean(draws)
            if self.body.size and not self.run_length_seconds:
                mean, error = self.body.mean_and_error(self.likelihood_weight)
                zeta = draws.get("zeta", self.tail_share)
                mu = zeta * mu + (1 - zeta) * rng.normal(mean, error, gamma.shape)
            draws["mu"] = mu if sign > 0 else -mu
        if self.span and model.draw_zeta and self.count < self.span:
            draws["rate"] = self.draw_rate(draws, rng)
        return draws

    @property
    def samples_rate(self) -> bool:
        """Whether NUTS draws zeta, since it is not independent of the other parameters."""
        return self.has_threshold and self.likelihood.involves_rate

    def draw_rate(self, draws: Draws, rng: np.random.Generator) -> Array:
        if self.likelihood.involves_rate:
            return self.likelihood.draw_rate(draws["gamma"], draws["g_s"], rng)
        return rng.beta(*self.rate_prior(), draws["gamma"].shape)

    def fitted_distribution(self, draws: Draws, at: Any = slice(None)) -> TailDistribution:
        """The GEV of the maxima, or the GPD of an exceedance that reaches `floor`."""
        gamma, bound = draws["gamma"], self.sample.bound
        if not self.has_threshold:
            location = self.sample.sign * draws["location"]
            return GevDistribution.of(location, draws["scale"], gamma, bound)
        start, g_s = self.threshold, draws["g_s"]
        if self.floor > start:
            start, g_s = self.floor, g_s + gamma * (self.floor - start)
        return TailDistribution(
            start, gamma, g_s, 1.0, np.nan, None, None, bound, draws.get("at_bound")
        )

    def distribution(self, draws: Draws) -> TailDistribution:
        """The distribution of one outcome's loss, for each draw."""
        fitted = self.fitted_distribution(draws)
        if not self.has_threshold:
            return Spliced.of(fitted, self.threshold, self.low_maxima, draws.get("at_bound"))
        if self.run_length_seconds:
            peaks = replace(fitted, mu=self._mean(draws))
            return self._with_rates(peaks, draws.get("zeta", self.rate))
        zeta = draws.get("zeta", self.tail_share)
        joined = replace(fitted, zeta=zeta, mu=self._mean(draws), body=self.body)
        if self.span:
            rates = replace(joined, zeta=draws.get("rate", self.rate), body=None)
            return replace(joined, rates=rates)
        return joined

    def _with_rates(self, peaks: TailDistribution, rate: Any) -> TailDistribution:
        """For cluster maxima, with the distribution that counts them per observation."""
        return replace(peaks, body=None, rates=replace(peaks, zeta=rate, body=self.body))

    def _tail_mean(self, draws: Draws) -> Array:
        """E[Y | Y > threshold], which is threshold + g_s / (1 - gamma) without a bound."""
        if self.sample.bound == np.inf and self.floor <= self.threshold:
            return self.threshold + draws["g_s"] / (1 - draws["gamma"])
        fitted = self.fitted_distribution(draws)
        return fitted.threshold + fitted.stop_loss(fitted.threshold)

    def _mean(self, draws: Draws) -> Any:
        """The mean loss. If the model fixes it, it is the sample's, unless that is biased."""
        if "mu" in draws:
            return draws["mu"] if self.sample.sign > 0 else -draws["mu"]
        if not self.sample.censoring.any:
            return self.outcomes.mean()
        zeta = 1.0 if self.run_length_seconds else draws.get("zeta", self.tail_share)
        body = self.body.values.mean() if self.body.size else 0.0
        return zeta * self._tail_mean(draws) + (1 - zeta) * body

    def entry_survival(self, distribution: TailDistribution, at: Any = slice(None)) -> Any:
        """The probability, under `fitted_distribution`, that each fitted value could be fitted."""
        truncation = self.sample.censoring.truncation_points
        if truncation is None and not self.low_maxima.size:
            return 1.0
        entry = -np.inf if truncation is None else truncation[self.positions[at]]
        if self.has_threshold:
            return distribution.survival_in_tail(np.maximum(entry, distribution.threshold))
        entry = np.maximum(entry, self.threshold if self.low_maxima.size else -np.inf)
        is_finite = entry > -np.inf
        return np.where(is_finite, distribution.survival_in_tail(np.where(is_finite, entry, 0)), 1)

    def baseline(self, rule: Threshold) -> Baseline:
        """The classical point estimate, which ignores censoring, truncation and history."""
        if not self.has_threshold:
            location, scale, gamma = gev.fit_by_pwm(self.sample.losses)
            if gamma > 1 - 1e-6:
                reason = "Its gamma reaches 1, where CVaR is infinite. Check the largest value."
                return Baseline(self.m, self.threshold, None, reason)
            distribution = GevDistribution.of(location, scale, gamma, self.sample.bound)
            return Baseline(self.m, self.threshold, distribution)
        if self.run_length_seconds:
            baseline = pwme_of(self)
            peaks = baseline.distribution
            return replace(
                baseline, distribution=peaks and self._with_rates(peaks, self.k / self.m)
            )
        if rule._automatic:
            return paper_baseline(self.sample)
        threshold = find_threshold(self.sample, rule)  # which rounding does not move
        return pwme_of(Exceedances(self.sample, threshold, *split(self.sample, threshold)))

    # What the data cannot answer.

    def check_estimable(self, loss: float) -> None:
        """Raise UnusableSeries if the data cannot estimate the exceedance rate of `loss`."""
        if loss < self.floor:
            floor, level = told_apart(self.sample.sign * self.floor, self.sample.sign * loss)
            raise UnusableSeries(
                f"The data say nothing of outcomes short of {floor}, where they are truncated, "
                f"and so nothing of {level}. Ask about a level past it."
            )

    def why_no_yearly_figures(self) -> str:
        """The reason why no figure in years can be given, or "" if one can."""
        if self.sample.volatility is not None:
            return (
                "With volatility, the figures are for the next step alone. There are none for "
                "several steps or for years: each outcome moves the volatility of the steps after "
                "it, and such paths are not simulated here. A fit without volatility is no "
                "substitute, as it ignores today's volatility, and so understates the risk after a "
                "volatile spell. Nor is a sum of simulated outcomes, which are independent next "
                "steps, not a path."
            )
        truncation = self.sample.censoring.truncation_points
        if truncation is None or not self.has_threshold or truncation.max() == truncation.min():
            return ""
        if truncation.max() < self.sample.losses.min():  # so far under the data that they cut none
            return ""
        other = "Leave out the history, and ask" if self.sample.history else "Ask"
        return (
            "The values are truncated at different points, so their count does not tell how many "
            f"outcomes a year holds, and no figure in years can be given. {other} per observation. "
            "Or keep only the rows past the furthest point, "
            f"{as_typed(self.sample.sign * truncation.max())}, and give that number as "
            "--truncated-at for them all."
        )

    def check_years(self) -> None:
        if obstacle := self.why_no_yearly_figures():
            raise UnusableSeries(obstacle)

    # Refits.

    def at_threshold(self, threshold: float) -> TailData:
        """The same outcomes, with more or fewer of them in the tail. Clusters stay as they are."""
        if self.run_length_seconds:
            return self._of_cluster_maxima(further_values.outcomes_of(self), threshold, self.m)
        return TailData.of(self.sample, threshold, span=self.span, **self._refit_options)

    def extended(
        self, losses: Array, rule: Threshold, truth: TailDistribution, seed: int
    ) -> TailData:
        """The data with these further `losses` appended, which were simulated from `truth`."""
        sample = further_values.appended(further_values.outcomes_of(self), losses, self.floor, seed)
        if self.run_length_seconds:
            rate = float(truth.rate_beyond(self.threshold))
            between = np.random.default_rng([seed, 6]).negative_binomial(losses.size, rate)
            return self._of_cluster_maxima(sample, self.threshold, self.m + losses.size + between)
        if not self.has_threshold:
            return TailData.of(sample, self.threshold if self.low_maxima.size else None)
        return TailData.of(sample, find_threshold(sample, rule), **self._refit_options)

    def _of_cluster_maxima(self, sample: Sample, threshold: float, span: float) -> TailData:
        span *= self.k / self.count if self.body_estimate else 1  # for the censored observations
        if sample.weights is not None:
            mean = float(sample.weights.mean())
            sample, span = replace(sample, weights=sample.weights / mean), span / mean
        return TailData.of(sample, threshold, span=float(span), **self._refit_options)

    @property
    def _refit_options(self) -> dict[str, Any]:
        return {"likelihood_weight": self.likelihood_weight, "fixed_rate": self.fixed_rate}

    # Descriptions.

    def basis_text(self) -> str:
        """What the figures are per. Two fits are comparable only if this is the same."""
        if self.has_threshold:
            return f"per {self.basis}"
        observed = self.sample.observed
        return f"per block, at {observed.per_year if observed else 1:.3g} a year"

    def settings(self) -> dict[str, Any]:
        """What `preprocessing.restore` needs besides the sample and threshold.

        The keys are stored in saved fits. "worth" is the likelihood weight.
        """
        return {
            "decluster_seconds": self.run_length_seconds or None,
            "gap_chosen": self.run_length_chosen,
            "worth": self.likelihood_weight,
        }

    def terms(self) -> list[tuple[str, str]]:
        """The settings as (name, value) pairs for display."""
        if self.sample.blocks:
            return [("maxima", self.sample.blocks.name)]
        if self.run_length_seconds:
            return [("decluster", f"{self.run_length_seconds / 3600:g} hours")]
        return []
