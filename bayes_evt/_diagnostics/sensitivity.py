"""Sensitivity analysis: how a risk measure changes with the threshold and with the prior."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from .._data.sample import Sample
from .._data.threshold import Threshold, find_threshold
from .._models.model_files import load_model
from .._models.preprocessing import threshold_for_rounding
from .._risk.measure import RiskMeasure
from .._sampling.other_priors import under_prior
from .._sampling.posterior import Posterior, refit, sample_posterior
from .._utils.caching import cached_per_owner
from .._utils.errors import InputError, UnusableSeries
from .._utils.progress import working
from .._utils.quantiles import interval
from ..priors import TruncatedNormal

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

    The others keep none of the fit's informative priors. For a group of a pooled fit, they are
    not pooled either, and their names say so.
    """
    if is_group(posterior) and posterior.data.nonstationary:
        raise InputError(
            "Other priors cannot be tried on one group of a pooled fit with covariates. Fit the "
            "pool again with another model, or fit this group separately."
        )
    alternatives = {
        "default": load_model("default").gamma,
        "tapered": load_model("tapered").gamma,
        "flat": load_model("flat").gamma,
        "near exponential": TruncatedNormal(0, 0.3),
        "leaning heavy": TruncatedNormal(0.4, 0.3),
    }
    intervals, evaluated = {FITTED_PRIOR: interval(risk_measure.draws(posterior), prob)}, None
    for name, prior in alternatives.items():
        if (other := under_prior(posterior, prior)) is None:
            continue
        name += ", alone" * is_group(posterior)
        if other.indices is None:
            intervals[name] = interval(risk_measure.draws(other.posterior), prob)
        else:  # all are resampled from the same draws
            evaluated = risk_measure.draws(other.posterior) if evaluated is None else evaluated
            intervals[name] = interval(evaluated.ravel()[other.indices], prob)
    return intervals


def largest_prior_shift(intervals: Intervals) -> float:
    """The most that another prior moves the median or an end, relative to the interval's width."""
    fitted = intervals[FITTED_PRIOR]
    shifts = (abs(other[stat] - fitted[stat]) for other in intervals.values() for stat in fitted)
    return max(shifts) / ((fitted["upper"] - fitted["lower"]) or np.inf)


def is_group(posterior: Posterior) -> bool:
    """Whether it is one group of a pooled fit."""
    return posterior.joint is not None and posterior.joint.pool is not None


@cached_per_owner
def unpooled_fit(member: Posterior) -> Posterior:
    """One group of a pooled fit, refitted without pooling.

    With covariates, the residuals are refitted, and the draws of the shared effects are kept.
    """
    if not member.data.nonstationary:
        return refit(member.data, member.model, member.settings.seed, 4000)
    settings = replace(member.settings, sampler="direct")
    alone = sample_posterior(member.data.residuals(member.draws), member.model, settings).draws
    refitted = {
        name: alone[name] for name in ("gamma", "g_s", "location", "scale") if name in alone
    }
    return Posterior(member.data, member.model, settings, member.draws | refitted)
