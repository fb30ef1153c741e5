"""Warnings about how a dated record was kept: gaps, seasons, steps, copies and merged events."""

from __future__ import annotations

import numpy as np
from scipy import special

from .._data.calendars import month_of, year_seconds
from .._data.covariates import SEASON
from .._data.declustering import busy_share
from .._data.observed_time import IRREGULAR
from .._data.observed_time_text import other_interpretation
from .._data.sample import Sample
from .._data.seasons import ThinSeason, months_in_words
from .._models.remedies import takes_covariates, takes_declustering
from .._models.tail_data import TailData
from .._utils.arrays import Mask
from .._utils.errors import Notice
from .._utils.formatting import count

_GAPPY = 0.2  # of the span
_CROWDED = 0.08  # of the days; a list of events seldom holds more, and never two on a day
_MERGING = 0.3  # twice what the automatic threshold allows


def gaps(sample: Sample) -> list[Notice]:
    observed = sample.observed
    if observed is None or observed.source == "given":
        return []
    other, per_year = observed.other_per_year, observed.per_year
    if observed.missing >= _GAPPY:
        lead = f"Gaps take up {observed.missing:.0%} of the record, and are not observed time."
    elif observed.pace == IRREGULAR and other and per_year > _CROWDED * other:
        lead = f"The record lists {per_year / other:.0%} of its days, and none of them twice."
    else:
        return []
    rest = (
        other_interpretation(observed)
        or "If values go missing when they are extreme, the risk is understated."
    )
    return [Notice("gaps", f"{lead} A year holds {count(per_year, 'observation')}. {rest}")]


def seasons(data: TailData, season: ThinSeason | None) -> list[Notice]:
    if season is None or (
        data.nonstationary and SEASON in data.nonstationary.design.covariates.columns
    ):
        return []
    share = float(season.cover[season.thin].mean())
    lead = f"{season.name} was observed only {share:.0%} as much as the other months"
    lead = lead if share else f"{season.name} was never observed"
    if data.sample.weights is not None:
        message = (
            f"{lead}, and its {data.counted} differ from theirs. So each month was weighed to "
            "count for its share of the year. The PWME and the empirical figures are not weighed."
        )
        return [Notice("seasons_weighed", message)]
    if not (season.unseen or season.differs(data.sample, data.positions)):
        return []
    why = (
        "the figures take it to be like the rest" if season.unseen else f"its {data.counted} differ"
    )
    together = "with --scale season, or " if takes_covariates(data.sample) else ""
    message = (
        f"{lead}, and {why}. If it is the rough season, the risk is understated. Fit the seasons "
        f"{together}apart with --months, which also suits one when nothing can happen."
    )
    return [Notice("seasonal_gaps", message)]


def steps(data: TailData) -> list[Notice]:
    observed, times = data.sample.observed, data.sample.times
    if observed is None or observed.weights is None or times is None:
        return []
    weights, months = observed.weights, month_of(times)
    coarse = weights > 1.5 * np.quantile(weights, 0.02)
    mostly = np.bincount(months, weights * coarse, 12) > 0.75 * np.bincount(months, weights, 12)
    seasonal = mostly.any() and np.bincount(months, weights * coarse, 12).min() == 0
    lead = f"The record changes its step ({observed.pace})"
    lead += f", and is coarsest in {months_in_words(mostly)}." if seasonal else "."
    if data.may_cluster:
        fault = "Each value counts once, so a storm counts for more where the step is short. "
        if takes_declustering(data.sample):
            fault += "If storms outlast the longest step, use --decluster; if not, fit"
        else:
            fault += "Fit"
        fault += " the finer part alone."
    elif _misses_events(data, coarse, np.average(coarse, weights=weights)):
        fault = (
            "It misses events where coarse, so the risk is understated. Fit the finer part alone."
        )
    else:
        return []
    return [Notice("step_changes", f"{lead} {fault}")]


def _misses_events(data: TailData, coarse: Mask, share: float) -> bool:
    """Whether the step is longer than an event's pause, or too few events fall where it is."""
    observed, pause = data.sample.observed, data.run_length()
    if observed and (observed.step or 0) * year_seconds(data.sample.calendar) > pause * 1.001:
        return True
    return bool(special.bdtr(int(coarse[data.positions].sum()), data.k, share) < 0.01)


def repeats(sample: Sample) -> list[Notice]:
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
    elif depth := _series_in_one(sample):
        message = (
            f"{depth} values, which were fitted as one series. If they are several, part them with "
            "--by or --where. If two downloads overlap, keep one. Add any lost times of day."
        )
    else:
        return []
    return [Notice("repeated_rows", message)]


def _series_in_one(sample: Sample) -> str:
    """How many values the times have, if that is too even for claims that share a day."""
    if sample.times is None or (sample.observed and sample.observed.step):
        return ""
    distinct, counts = np.unique(sample.times, return_counts=True)
    depths, steps = np.bincount(counts), np.diff(distinct)
    depth = int(depths.argmax())
    if depth > 1 and depths[depth] >= max(0.8 * depths.sum(), 5):
        return f"Nearly every date has {depth}"
    if depths.size == 3 and depths[2] >= 5 and np.mean(steps == np.median(steps)) > 0.8:
        return f"In a regular record, {depths[2]:,} dates have 2"
    return ""


def merging(data: TailData) -> list[Notice]:
    if not (pause := data.run_length()):
        return []
    above = np.flatnonzero(data.stationary.sample.losses > data.stationary.threshold)
    if (share := busy_share(data.sample, above, pause)) <= _MERGING:
        return []
    message = (
        f"Events and their pauses fill {share:.0%} of the time, so many merge. That hides the "
        "smaller ones, and makes the tail look too short. Use a threshold further out, or a "
        "shorter --decluster gap."
    )
    return [Notice("events_merge", message)]
