"""All the warnings about one series' data and model, the gravest first."""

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
from .clusters_and_trend import order, show_no_trend

# Every warning that one series of many can get, with the short form of its message.
SERIES_CODES = {
    "missing_code": "a value looks like a code for missing data. See --missing.",
    "history_conflict": "the history and the record disagree. Check its years and its units.",
    "stale_values": "one value repeats for too long, as from a stuck sensor. Check those rows.",
    "looks_historical": "extreme values stand years apart, as old floods do. See --history.",
    "mostly_censored": "most values are marked as censored. Check the marks.",
    "wrong_sign": "a figure has a sign that no value has. See --bound.",
    "seasonal_gaps": "a season is largely missing. Fit one of them alone to see which.",
    "seasons_weighed": "a season is largely missing, so the months were weighed.",
    "no_mean": "the tail may be too heavy to have a mean. Prefer VaR there.",
    "ties_at_maximum": "values are tied, as under a cap. Fit one of them alone for the remedy.",
    "coarse_rounding": "the rounding is coarse beside the tail's scale. Use unrounded values.",
    "events_merge": "the threshold is so low that events merge. Raise it.",
    "step_changes": "the record changes its step. Fit one of them alone for the mend.",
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
    "far_extrapolation": "the question lies far beyond the data. Treat it as a rough guide.",
    "on_bound": "more than the share alpha reached the bound, so the figures lie on it.",
    "alpha_in_body": "the question reaches past the tail, so its interval is too narrow.",
}


def batch_notices(posteriors: Sequence[Posterior]) -> list[list[Notice]]:
    """For records of one m and k, whose costly checks are worked out at once."""
    records = [posterior.data for posterior in posteriors]
    masses, calm = tail_and_prior.masses_without_mean(records), show_no_trend(records)
    return list(map(series_notices, posteriors, masses.tolist(), calm.tolist()))


def series_notices(
    posterior: Posterior, mass: float | None = None, calm: bool = False
) -> list[Notice]:
    data, steady = posterior.data, posterior.stationary
    season = thin_season(data.sample)
    return [
        *ties_and_missing.missing_codes(data.sample),
        *maxima_and_history.volatility(data),
        *provenance.stale_values(data.sample),
        *provenance.looks_historical(data.sample),
        *provenance.counted_twice(data.sample),
        *maxima_and_history.history(data),
        *maxima_and_history.censoring(data),
        *gaps_and_seasons.seasons(data, season),
        *tail_and_prior.no_mean(steady.data, mass) * (data.sample.bound == np.inf),
        *ties_and_missing.ties(data, posterior.draws["g_s"]),
        *gaps_and_seasons.merging(data),
        *gaps_and_seasons.steps(data),
        *tail_and_prior.prior_conflict(steady),
        *covariates.scale_left_in_residuals(posterior),
        *order(steady.data, season, data.chances, calm),
        *tail_and_prior.few_exceedances(data),
        *gaps_and_seasons.repeats(data.sample),
        *ties_and_missing.missing_values(data.sample),
        *maxima_and_history.one_season(data),
        *maxima_and_history.replicates(data),
        *maxima_and_history.blocks(data),
        *gaps_and_seasons.gaps(data.sample),
    ]


def _place(label: object) -> str:
    if isinstance(label, tuple):
        return f"({', '.join(map(_place, label))})"
    return f"{label:.10g}" if isinstance(label, float) else str(label)


def summarised(groups_by_code: Mapping[str, Sequence[object]], total: int) -> list[Notice]:
    """One warning for each code, in place of one for each series."""
    notices = []
    for code, groups in groups_by_code.items():
        some = ", ".join(map(_place, groups[:5])) + (", ..." if len(groups) > 5 else "")
        message = f"In {len(groups):,} of {total:,} series ({some}), {SERIES_CODES[code]}"
        notices.append(Notice(code, message))
    return notices
