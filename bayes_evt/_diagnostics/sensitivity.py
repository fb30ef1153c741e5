"""Sensitivity analysis: how a risk measure changes with the threshold and with the prior."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from .._data.sample import Sample
from .._data.threshold import Threshold, find_threshold
from .._models.effects import effects_of
from .._models.model import Model
from .._models.model_files import load_model
from .._models.preprocessing import threshold_for_rounding
from .._risk.measure import RiskMeasure
from .._sampling.posterior import Posterior, refit, sample_posterior
from .._utils.caching import cached_per_owner
from .._utils.errors import UnusableSeries
from .._utils.progress import working
from .._utils.quantiles import interval
from ..priors import GammaPrior, Reciprocal, TruncatedNormal
from .tail_and_prior import is_vague

Intervals = dict[str, dict[str, float]]  # for each prior, the median and the credible interval
FITTED_PRIOR = "this fit's"


@cached_per_owner
def across_thresholds(posterior: Posterior) -> list[Posterior]:
    """Refits with about a quarter to three times as many exceedances, for a stability plot.

    The clusters are not recomputed. The effects of covariates are removed only from the fitted
    values, so a nonstationary fit tries no lower threshold.
    """
    data = posterior.stationary.data
    sample = Sample(data.outcomes, posterior.sign)
    max_k = min(3 * data.k, max(data.k, sample.m // 2), sample.m - 1)
    min_k = min(max(3, data.k / 4), max_k)
    counts = np.geomspace(min_k, max_k, 9).round().astype(int).tolist()
    candidates = (find_threshold(sample, Threshold(count=k)) for k in counts if k >= 2)
    adjusted = {threshold_for_rounding(sample, u, posterior.model) for u in candidates}
    lowest = data.threshold if posterior.data.nonstationary else -np.inf
    fits = []
    for threshold in sorted({max(u, lowest) for u in adjusted} | {data.threshold}):
        with (
            working("Refitting at other thresholds"),
            suppress(UnusableSeries),
        ):  # ties, or a prior that needs more exceedances
            tail = data.at_threshold(threshold)
            fits.append(refit(tail, posterior.model, posterior.settings.seed))
    return fits


@cached_per_owner
def across_priors(posterior: Posterior, risk_measure: RiskMeasure, prob: float) -> Intervals:
    """The credible interval under the fit's priors, and under other reasonable priors on gamma.

    The others keep none of the fit's informative priors. A stationary model is refitted. A
    nonstationary one is reweighted, as a refit would be slow.
    """
    model, default = posterior.model, load_model("default")
    alternatives = {
        "default": default.gamma,
        "tapered": load_model("tapered").gamma,
        "flat": load_model("flat").gamma,
        "near exponential": TruncatedNormal(0, 0.3),
        "leaning heavy": TruncatedNormal(0.4, 0.3),
    }
    intervals = {FITTED_PRIOR: interval(risk_measure.draws(posterior), prob)}
    user_draws = posterior.settings.sampler == "own"  # whose priors are unknown
    for name, prior in alternatives.items():
        alternative = _with_vague_priors(model, prior)
        if alternative == model and not user_draws:
            continue
        if posterior.data.nonstationary:
            vague = _under_vague_priors(posterior) or posterior
            if (indices := _importance_resample(vague, prior)) is not None:
                intervals[name] = interval(risk_measure.draws(vague).ravel()[indices], prob)
        else:
            refitted = refit(posterior.data, alternative, posterior.settings.seed, draws=4000)
            intervals[name] = interval(risk_measure.draws(refitted), prob)
    return intervals


def _with_vague_priors(model: Model, gamma: GammaPrior) -> Model:
    """With this prior on gamma, and the default ones on all else."""
    return replace(model, gamma=gamma, g_s=Reciprocal(), effects={}, priors={})


@cached_per_owner
def _under_vague_priors(posterior: Posterior) -> Posterior | None:
    """A nonstationary refit, unless the fit's own priors are vague.

    Weights cannot move draws to where an informative prior has kept them from.
    """
    model, data = posterior.model, posterior.data.nonstationary
    if is_vague(model.gamma) and model == _with_vague_priors(model, model.gamma):
        return None
    model = _with_vague_priors(model, load_model("tapered").gamma)
    data = replace(data, effects=effects_of(data.design, data.sample, data.positions, model))
    with working("Refitting under vague priors"):
        return sample_posterior(data, model, posterior.settings)


def _importance_resample(posterior: Posterior, prior: GammaPrior) -> Any:
    """Indices of the draws under another prior on gamma, by systematic resampling.

    The weights w are proportional to the ratio of the priors. The result is None if the effective
    sample size, 1 / sum(w^2), is under 5% of the draws.
    """
    gamma, data = posterior.draws["gamma"].ravel(), posterior.data.stationary

    def log_density(gamma_prior: GammaPrior) -> Any:
        return gamma_prior._log_density(np, gamma, gamma_prior._parameters(data))

    weights = special.softmax(log_density(prior) - log_density(posterior.model.gamma))
    if 1 / (weights @ weights) < gamma.size / 20:
        return None
    return np.searchsorted(np.cumsum(weights), (np.arange(gamma.size) + 0.5) / gamma.size)


def largest_prior_shift(intervals: Intervals) -> float:
    """The most that another prior moves the median or an end, relative to the interval's width."""
    fitted = intervals[FITTED_PRIOR]
    shifts = (abs(other[stat] - fitted[stat]) for other in intervals.values() for stat in fitted)
    return max(shifts) / ((fitted["upper"] - fitted["lower"]) or np.inf)


@cached_per_owner
def unpooled_fit(member: Posterior) -> Posterior:
    """One group of a pooled fit, refitted without pooling."""
    return refit(member.data, member.model, member.settings.seed, 4000)
