"""Collects the warnings about one series, and summarises those of many series."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from .._data.seasons import thin_season
from .._sampling.posterior import Posterior
from .._utils.errors import Notice
from . import (
    covariates,
    gaps_and_seasons,
    maxima_and_history,
    provenance,
    tail_and_prior,
    ties_and_missing,
)
from .clusters_and_trend import cluster_and_trend_notices, show_no_trend
from .low_outliers import batch_low_outliers, low_outliers

# The short message for each warning, used when many series are fitted at once.
SERIES_CODES = {
    "missing_code": "a value looks like a code for missing data. See --missing.",
    "history_conflict": "the history and the record disagree. Check its years and its units.",
    "stale_values": "one value repeats for too long, as from a stuck sensor. Check those rows.",
    "looks_historical": "extreme values stand years apart, as old floods do. See --history.",
    "mostly_censored": "most values are marked as censored. Check the censoring indicator.",
    "wrong_sign": "a figure has a sign that no value has. See --bound.",
    "seasonal_gaps": "a season is largely missing. Fit one of them alone to see which.",
    "seasons_weighed": "a season is largely missing, so the months were weighted.",
    "no_mean": "the tail may be too heavy to have a mean. Prefer VaR there.",
    "ties_at_maximum": "values are tied, as under a cap. Fit one of them alone for the remedy.",
    "coarse_rounding": "the rounding is coarse for the tail's scale. Use unrounded values.",
    "events_merge": "the threshold is so low that clusters merge. Raise it.",
    "step_changes": "the sampling interval changes. Fit one of them alone to see the remedy.",
    "prior_conflict": "the data contradict the prior. Check it, and its units.",
    "clustered": "the exceedances come in clusters, which most models widen for. See --decluster.",
    "trend": "the exceedances show a trend. Fit one of them alone for the remedy.",
    "few_exceedances": "so few values lie in the tail that the prior decides its shape.",
    "repeated_rows": "rows or dates repeat. Fit one of them alone to see what was done.",
    "missing_values": "missing values were left out.",
    "blocks_left_out": "blocks with too much missing were left out.",
    "looks_like_maxima": "there is one value a year. If each is its year's worst, see --maxima.",
    "gaps": "many times have no value. If the rows list only events, or skip days, see --per-year.",
    "assumed_daily": "there are no dates, so the values were taken as daily. Give per_year.",
    "per_year_differs": "the dates show another count a year than the one given. Check it.",
    "no_baseline": "the PWME baseline does not exist. It needs 2 exceedances and alpha < k/m.",
    "far_extrapolation": "the estimate lies far beyond the data. Treat it as a rough guide.",
    "on_bound": "more than the share alpha reached the bound, so the figures lie on it.",
    "alpha_in_body": "the estimate reaches past the tail, so its interval is too narrow.",
    "censoring_side": "censored was taken as at most. For suspended units, see --right-censored.",
    "low_outliers": "the smallest maxima distort the fit. Fit one of them alone for a threshold.",
    "prior_truncated": "part of a prior lay outside its parameter's range, and was cut off.",
    "scale_changes": "the spread changes with the covariates too. See --scale.",
    "outside_covariates": "the formula is assumed to hold beyond the record's covariates.",
    "poor_convergence": "NUTS did not converge, so the figures may mislead. Use fewer covariates.",
}


def batch_notices(posteriors: Sequence[Posterior]) -> list[list[Notice]]:
    """`series_notices` for series with equal m and k, with the slow checks vectorised."""
    datasets = [posterior.data for posterior in posteriors]
    p_infinite_mean = tail_and_prior.infinite_mean_probabilities(datasets).tolist()
    trend_ruled_out, of_outliers = show_no_trend(datasets).tolist(), batch_low_outliers(posteriors)
    return list(map(series_notices, posteriors, p_infinite_mean, trend_ruled_out, of_outliers))


def series_notices(
    posterior: Posterior,
    p_infinite_mean: float | None = None,
    trend_ruled_out: bool = False,
    of_outliers: list[Notice] | None = None,
) -> list[Notice]:
    """The warnings, most serious first. `batch_notices` precomputes the last three arguments."""
    data, stationary = posterior.data, posterior.stationary
    season = thin_season(data.sample)
    has_trend = bool(data.nonstationary and data.nonstationary.design.covariates.clocks)
    is_bounded = data.sample.bound < np.inf
    return [
        *ties_and_missing.missing_codes(data.sample),
        *maxima_and_history.volatility(data),
        *provenance.stale_values(data.sample, data.low_maxima),
        *provenance.looks_historical(data.sample, has_trend),
        *provenance.counted_twice(data.sample),
        *maxima_and_history.history(data, stationary.data),
        *maxima_and_history.censoring(data),
        *(low_outliers(posterior) if of_outliers is None else of_outliers),
        *gaps_and_seasons.seasons(data, season),
        *([] if is_bounded else tail_and_prior.no_mean(stationary.data, p_infinite_mean)),
        *ties_and_missing.ties(data, posterior.draws["g_s"]),
        *gaps_and_seasons.merged_clusters(data),
        *gaps_and_seasons.sampling_interval_changes(data),
        *tail_and_prior.prior_conflict(stationary),
        *tail_and_prior.effect_conflict(posterior),
        *tail_and_prior.prior_truncated(posterior.model),
        *covariates.scale_left_in_residuals(posterior),
        *cluster_and_trend_notices(
            stationary.data, season, data.rough_probabilities, trend_ruled_out
        ),
        *tail_and_prior.few_exceedances(data),
        *gaps_and_seasons.repeated_row_notices(data.sample),
        *ties_and_missing.missing_values(data.sample),
        *maxima_and_history.one_season(data),
        *maxima_and_history.replicates(data),
        *maxima_and_history.block_notices(data),
        *gaps_and_seasons.gaps(data.sample),
    ]


def _format_label(label: object) -> str:
    if isinstance(label, tuple):
        return f"({', '.join(map(_format_label, label))})"
    return f"{label:.10g}" if isinstance(label, float) else str(label)


def summarise_notices(groups_by_code: Mapping[str, Sequence[object]], total: int) -> list[Notice]:
    """One warning for each code, in place of one for each series."""
    notices = []
    for code, groups in groups_by_code.items():
        examples = ", ".join(map(_format_label, groups[:5])) + (", ..." if len(groups) > 5 else "")
        message = f"In {len(groups):,} of {total:,} series ({examples}), {SERIES_CODES[code]}"
        notices.append(Notice(code, message))
    return notices
