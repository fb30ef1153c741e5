"""Each block's worst value: as given, or taken from dated values."""

from __future__ import annotations

import calendar
from dataclasses import replace
from typing import Any

import numpy as np

from .._ground.arguments import one_of
from .._ground.arrays import Array
from .._ground.errors import UnusableSeries
from .._time.account import IRREGULAR, Observed
from .codes import likely_codes
from .sample import MIN_VALUES, MONTHS, Blocks, Sample, block_months

GIVEN = "given"
_NAMES = ("year", "month", *(f"year-{month}" for month in MONTHS))
LEAST_OBSERVED = 0.8  # of a block
_MOST_A_YEAR = 53


def block_name(maxima: Any) -> str | None:
    """From the argument `maxima`."""
    if maxima is None or isinstance(maxima, bool | np.bool_):
        return GIVEN if maxima else None
    return one_of("block for maxima", maxima.lower() if isinstance(maxima, str) else maxima, _NAMES)


def in_words(name: str, per_year: float) -> str:
    """Such as "a year from October"."""
    if name.startswith("year-"):
        return f"a year from {calendar.month_name[1 + MONTHS.index(name[5:])]}"
    if name != GIVEN:
        return f"a {name}"
    return {1: "a year", 12: "a month"}.get(per_year, f"1/{per_year:.4g} of a year")  # type: ignore[call-overload]


def block_maxima(sample: Sample, name: str) -> Sample:
    return _as_given(sample) if name == GIVEN else _taken(sample, name)


def _as_given(sample: Sample) -> Sample:
    observed = sample.observed or Observed(1.0, source="given")
    if observed.source != "given":  # the dates of maxima wander within their blocks
        if observed.pace == IRREGULAR and 0.7 < observed.per_year < 1.1:
            observed = replace(observed, per_year=1.0, pace="yearly", other_per_year=None)
        elif 0.9 < observed.per_year / max(round(observed.per_year), 1) < 1.1:
            observed = replace(observed, per_year=float(max(round(observed.per_year), 1)))
    uneven = observed.pace == IRREGULAR or observed.weights is not None
    if observed.source != "given" and (uneven or observed.per_year > _MOST_A_YEAR):
        raise UnusableSeries(
            f"The dates show {observed.per_year:,.4g} values a year, {observed.pace}, so these do "
            "not look like one maximum for each block. To take each year's, give --maxima year, or "
            'maxima="year". If they are maxima, give the blocks in a year as --per-year.'
        )
    # A block without a row is a gap, since every block has a maximum.
    return replace(sample, observed=replace(observed, other_per_year=None), blocks=Blocks(GIVEN))


def _taken(sample: Sample, name: str) -> Sample:
    if sample.times is None or sample.observed is None:
        raise UnusableSeries(
            f"Taking each {name}'s maximum needs dates. Name their column with --date-column, or "
            "in Python pass a Series with dates as its index. If each value is already a block's "
            "maximum, give --maxima alone, or maxima=True."
        )
    for message in likely_codes(sample, least=3):  # they would hide gaps, and then be hidden
        mend = "If it is real, pick the maxima yourself."
        raise UnusableSeries(f"{message.replace(', but it was used as a number', '')} {mend}")
    length, start = block_months(name)
    number = (sample.times.astype("datetime64[M]").astype(np.int64) - start) // length
    block = number - number[0]
    edges = (np.arange(number[0], number[-1] + 2) * length + start).astype("datetime64[M]")
    cover = _observed_share(sample, sample.observed, block, edges, length)
    starts = np.append(True, np.diff(block) > 0)
    worst = np.lexsort((-sample.costs, block))[starts]
    kept = worst[cover[block[worst]] >= LEAST_OBSERVED]
    lost = cover < LEAST_OBSERVED
    per_year = 1.0 if length == 12 else 12 * sample.year_share
    if length == 1 and sample.year_share < 1:  # the other months were left out on purpose
        months = edges[:-1].astype(np.int64) % 12
        lost &= np.isin(months, months[block])
    if kept.size < MIN_VALUES:
        raise UnusableSeries(
            f"Too few blocks: {kept.size} of {kept.size + lost.sum()} are at least "
            f"{LEAST_OBSERVED:.0%} observed, and maxima need {MIN_VALUES}. Use shorter blocks, or "
            "fit the exceedances without --maxima. If the file lists only events, add the days "
            "between, or pick the maxima yourself.",
            "too_short",
        )
    if np.ptp(sample.costs[kept]) == 0:
        raise UnusableSeries("Every block has the same worst value. Check for a cap.", "constant")
    labels = np.datetime_as_string(edges[:-1][lost], "Y" if name in ("year", "year-jan") else "M")
    dropped = np.setdiff1d(worst, kept)
    worst_lost = sample.sign * float(sample.costs[dropped].max()) if dropped.size else None
    pace = "yearly" if length == 12 else "monthly"
    missing = float(lost.sum() / (lost.sum() + kept.size))
    return replace(
        sample,
        costs=sample.costs[kept],
        times=sample.times[kept],
        missing=0,
        beside={n: _by_block(column, block, kept) for n, column in sample.beside.items()},
        observed=Observed(per_year, pace, missing, length / 12),
        blocks=Blocks(name, sample.m, sample.missing, labels.tolist(), worst_lost),
    )


def _by_block(column: Any, block: Any, kept: Any) -> Any:
    """A covariate's mean over each block, or the label of its worst value."""
    if column.dtype == object:
        return column[kept]
    return np.bincount(block, column)[block[kept]] / np.bincount(block)[block[kept]]


def _observed_share(
    sample: Sample, observed: Observed, block: Any, edges: Any, length: int
) -> Array:
    """Of each block. A list of events shows only where it starts and ends, and an empty block."""
    held = np.bincount(block, observed.weights)
    if observed.step is not None and observed.source != "selection":
        blocks_a_year = 1 if length == 12 else 12 * sample.year_share
        return held * blocks_a_year / observed.per_year
    assert sample.times is not None
    days = edges.astype("datetime64[D]").astype(float)
    first, last = sample.times[[0, -1]].astype("datetime64[D]").astype(float)
    pause = 3 * 365.25 * sample.year_share / observed.per_year + 365.25 * (1 - sample.year_share)
    return (held > 0) * np.diff(np.clip(days, first - pause, last + pause)) / np.diff(days)
