"""Warnings about the dates of a time series.

They cover gaps, missing seasons, changes of sampling interval, repeated rows and merged clusters.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from .._data.calendars import month_of, year_seconds
from .._data.covariates import SEASON
from .._data.declustering import merging_share
from .._data.observed_time import IRREGULAR
from .._data.observed_time_text import other_interpretation
from .._data.sample import Sample
from .._data.seasons import ThinSeason, months_in_words
from .._models.remedies import takes_other_options
from .._models.tail_data import TailData
from .._utils.arrays import Mask
from .._utils.errors import Notice
from .._utils.formatting import count

_MAX_GAPS = 0.2  # as a fraction of the time span
# A list of events seldom covers more than this fraction of the days without two on one day.
_MAX_EVENT_DAYS = 0.08
_MAX_CLUSTER_TIME = 0.3  # as a fraction of the time; twice what the automatic threshold allows


def gaps(sample: Sample) -> list[Notice]:
    """A warning if much of the time span has no values, so that the count a year is in doubt."""
    observed = sample.observed
    if observed is None or observed.source == "given":
        return []
    other_per_year, per_year = observed.other_per_year, observed.per_year
    if observed.missing >= _MAX_GAPS:
        lead = f"Gaps take up {observed.missing:.0%} of the record, and are not observed time."
    elif (
        observed.pace == IRREGULAR
        and other_per_year
        and per_year > _MAX_EVENT_DAYS * other_per_year
    ):
        listed = per_year / other_per_year
        lead = f"The record lists {listed:.0%} of its days, and none of them twice."
    else:
        return []
    advice = (
        other_interpretation(observed)
        or "If values go missing when they are extreme, the risk is understated."
    )
    return [Notice("gaps", f"{lead} A year holds {count(per_year, 'observation')}. {advice}")]


def seasons(data: TailData, season: ThinSeason | None) -> list[Notice]:
    """A warning if a season is under-observed, unless the model has a seasonal covariate."""
    if season is None or (
        data.nonstationary and SEASON in data.nonstationary.design.covariates.columns
    ):
        return []
    coverage = float(season.coverage[season.thin].mean())
    if coverage:
        lead = f"{season.name} was observed only {coverage:.0%} as much as the other months"
    else:
        lead = f"{season.name} was never observed"
    if data.sample.weights is not None:
        message = (
            f"{lead}, and its {data.counted} differ from theirs. So each month was weighted to "
            "count for its share of the year. The PWME and the empirical figures are not weighted."
        )
        return [Notice("seasons_weighed", message)]
    if not (season.unseen or season.differs(data.sample, data.positions)):
        return []
    reason = (
        "the figures take it to be like the rest" if season.unseen else f"its {data.counted} differ"
    )
    joint_fit = "with --scale season, or " if takes_other_options(data.sample) else ""
    message = (
        f"{lead}, and {reason}. If it is the rough season, the risk is understated. Fit the "
        f"seasons {joint_fit}apart with --months, which also suits one when nothing can happen."
    )
    return [Notice("seasonal_gaps", message)]


def sampling_interval_changes(data: TailData) -> list[Notice]:
    """A warning if the sampling interval changes in a way that biases the fit."""
    observed, times = data.sample.observed, data.sample.times
    if observed is None or observed.weights is None or times is None:
        return []
    weights, months = observed.weights, month_of(times)
    coarse = weights > 1.5 * np.quantile(weights, 0.02)
    coarse_time_by_month = np.bincount(months, weights * coarse, 12)
    coarse_months = coarse_time_by_month > 0.75 * np.bincount(months, weights, 12)
    seasonal = coarse_months.any() and coarse_time_by_month.min() == 0
    lead = f"The sampling interval changes ({observed.pace})"
    lead += f", and is coarsest in {months_in_words(coarse_months)}." if seasonal else "."
    if data.may_cluster:
        problem = "Each value counts once, so a storm counts for more where the step is short. "
        if takes_other_options(data.sample):
            problem += "If storms outlast the longest step, use --decluster; if not, fit"
        else:
            problem += "Fit"
        problem += " the finer part alone."
    elif _misses_clusters(data, coarse, np.average(coarse, weights=weights)):
        problem = (
            "It misses events where coarse, so the risk is understated. Fit the finer part alone."
        )
    else:
        return []
    return [Notice("step_changes", f"{lead} {problem}")]


def _misses_clusters(data: TailData, coarse: Mask, coarse_time: float) -> bool:
    """Whether the sampling interval exceeds the run length, or the coarse part has too few peaks.

    The second is a one-sided binomial test against `coarse_time`, that part's fraction of the time.
    """
    observed, run_length = data.sample.observed, data.run_length_seconds
    if observed and (observed.step or 0) * year_seconds(data.sample.calendar) > run_length * 1.001:
        return True
    return bool(special.bdtr(int(coarse[data.positions].sum()), data.k, coarse_time) < 0.01)


def repeated_row_notices(sample: Sample) -> list[Notice]:
    """A warning about duplicated rows, or about several series stacked as one."""
    dropped, kept = sample.copies
    if dropped:
        message = (
            f"Left out {count(dropped, 'repeated row')}, each with the date and the value of "
            "another. In a regular record they are copies. If they are real, pass the values "
            "without their dates, and give --per-year."
        )
    elif kept > sample.m / 4:
        message = (
            f"Kept {count(kept, 'repeated row')}, each with the date and the value of another, "
            "since a list of events can hold such pairs. If they are copies, remove them."
        )
    elif lead := _stacked_series_evidence(sample):
        message = (
            f"{lead} values, which were fitted as one series. If they are several, part them with "
            "--by or --where. If two downloads overlap, keep one. Add any lost times of day."
        )
    else:
        return []
    return [Notice("repeated_rows", message)]


def _stacked_series_evidence(sample: Sample) -> str:
    """The start of a message if dates repeat too regularly to be chance coincidences, else ""."""
    if sample.times is None or (sample.observed and sample.observed.step):
        return ""
    distinct, counts = np.unique(sample.times, return_counts=True)
    n_dates = np.bincount(counts)  # n_dates[j] dates have exactly j values
    steps = np.diff(distinct)
    usual_count = int(n_dates.argmax())
    if usual_count > 1 and n_dates[usual_count] >= max(0.8 * n_dates.sum(), 5):
        return f"Nearly every date has {usual_count}"
    if n_dates.size == 3 and n_dates[2] >= 5 and np.mean(steps == np.median(steps)) > 0.8:
        return f"In a regular record, {n_dates[2]:,} dates have 2"
    return ""


def merged_clusters(data: TailData) -> list[Notice]:
    """A warning if the threshold is so low that runs declustering merges distinct clusters."""
    if not (run_length := data.run_length_seconds):
        return []
    exceedances = np.flatnonzero(data.stationary.sample.losses > data.stationary.threshold)
    exceedances = np.setdiff1d(exceedances, data.stationary.undecided)
    if (share := merging_share(data.sample, exceedances, run_length)) <= _MAX_CLUSTER_TIME:
        return []
    message = (
        f"Clusters and the run length after each fill {share:.0%} of the time, so many merge. That "
        "hides the smaller ones, and makes the tail look too short. Use a threshold further out, "
        "or a shorter --decluster gap."
    )
    return [Notice("events_merge", message)]
