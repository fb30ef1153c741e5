"""Each block's worst value: as given, or taken from dated values."""

from __future__ import annotations

import calendar
from dataclasses import replace
from typing import Any

import numpy as np

from .._utils.arguments import one_of
from .._utils.arrays import Array, Mask, Times
from .._utils.errors import UnusableSeries
from .calendars import month_of
from .missing_codes import likely_codes
from .observed_time import IRREGULAR, ObservedTime, observed_time
from .sample import MIN_VALUES, MONTHS, Blocks, Sample, block_months
from .seasons import months_in_words

GIVEN = "given"
_NAMES = ("year", "month", *(f"year-{month}" for month in MONTHS))
LEAST_OBSERVED = 0.8  # of a block
_WEEKS = 53  # the most blocks in a year
_PARTS_OF_A_YEAR = (12, 52, 365)  # so many values labelled with one year may be its months or days
_STRAY = 0.15  # a month that is seen in a smaller share of the years is not part of the season


def block_name(maxima: Any) -> str | None:
    """From the argument `maxima`."""
    if maxima is None or isinstance(maxima, bool | np.bool_):
        return GIVEN if maxima else None
    return one_of("block for maxima", maxima.lower() if isinstance(maxima, str) else maxima, _NAMES)


def in_words(name: str, per_year: float, year_share: float) -> str:
    """Such as "a year from October"."""
    if name.startswith("year-"):
        return f"a year from {calendar.month_name[1 + MONTHS.index(name[5:])]}"
    if name != GIVEN:
        return f"a {name}"
    if per_year in (1, 12 * year_share):
        return "a year" if per_year == 1 else "a month"
    return f"1/{per_year:.4g} of {'a year' if year_share == 1 else 'the season'}"


def block_maxima(sample: Sample, name: str) -> Sample:
    return _as_given(sample) if name == GIVEN else _taken(sample, name)


def _as_given(sample: Sample) -> Sample:
    observed = sample.observed or ObservedTime(1.0, source="given")
    blocks = Blocks(GIVEN)
    if observed.source != "given":
        sample, observed, blocks = _blocks_from_dates(sample, observed)
    elif observed.pace == IRREGULAR:  # such dates cannot count the blocks, nor contradict a count
        observed = replace(observed, dates_per_year=None)
    # A block without a row is a gap, since every block has a maximum.
    return replace(sample, observed=replace(observed, other_per_year=None), blocks=blocks)


def _blocks_from_dates(
    sample: Sample, observed: ObservedTime
) -> tuple[Sample, ObservedTime, Blocks]:
    """How many blocks a year holds. Neither blank seasons nor repeated dates add to them."""
    assert sample.times is not None
    replicates = _usual_count(sample.times)
    if replicates > 1 or sample.missing:
        of_dates = _observed_dates(sample)
        if of_dates and replicates > 1 and replicates * of_dates.per_year not in _PARTS_OF_A_YEAR:
            observed = of_dates
        elif of_dates and replicates == 1 and of_dates.per_year == 1 < round(observed.per_year):
            observed, sample = of_dates, _with_blanks_for(sample, of_dates.missing)
    observed = _whole_blocks(observed)
    if observed.pace == IRREGULAR or observed.weights is not None or observed.per_year > _WEEKS:
        raise UnusableSeries(
            f"The dates show {observed.per_year:,.4g} values a year, {observed.pace}, so these do "
            "not look like one maximum for each block. If they are readings or peaks from one "
            'place, give --maxima year, or maxima="year", to take each year\'s. If each is '
            "already a year's maximum, as from the members of an ensemble, give --per-year 1. For "
            "maxima of shorter blocks, give the blocks in a year as --per-year."
        )
    season = _only_season(sample) if observed.per_year > 1 else None
    if season is None:
        return sample, observed, Blocks(GIVEN, replicates=replicates)
    all_year = max(observed.per_year / sample.year_share, 12 / _months_apart(sample))
    per_year = _blocks_in(season, all_year)
    missing = max(1 - (1 - observed.missing) * observed.per_year / per_year, 0.0)
    return (
        replace(_with_blanks_for(sample, missing), year_share=float(season.mean())),
        replace(observed, per_year=per_year, missing=missing),
        Blocks(GIVEN, season=months_in_words(season), replicates=replicates),
    )


def _with_blanks_for(sample: Sample, missing_share: float) -> Sample:
    """Blank rows count as missing values only where a block is missing."""
    return replace(
        sample, missing=min(sample.missing, round(sample.m / (1 - missing_share)) - sample.m)
    )


def _whole_blocks(observed: ObservedTime) -> ObservedTime:
    """The dates of maxima wander within their blocks."""
    if observed.pace == IRREGULAR and 0.7 < observed.per_year < 1.1:
        return replace(observed, per_year=1.0, pace="yearly", other_per_year=None)
    whole = max(round(observed.per_year), 1)
    near = 0.9 < observed.per_year / whole < 1.1
    return replace(observed, per_year=float(whole)) if near else observed


def _observed_dates(sample: Sample) -> ObservedTime | None:
    """With each date that has a value counted once."""
    assert sample.times is not None
    dates = np.unique(sample.times)
    observed = observed_time(dates, np.ones(dates.size, bool), sample.calendar, sample.year_share)
    return observed and _whole_blocks(observed)


def _usual_count(labels: Any) -> int:
    """The number of values that nearly every date or block has, or 1 if their numbers vary."""
    labels_by_count = np.bincount(np.unique(labels, return_counts=True)[1])
    usual = int(labels_by_count.argmax())
    return usual if labels_by_count[usual] >= max(0.8 * labels_by_count.sum(), 3) else 1


def _months(sample: Sample) -> Times:
    assert sample.times is not None
    return np.unique(sample.times.astype("datetime64[M]"))


def _months_apart(sample: Sample) -> int:
    """The months from one value to the next within a season, and 1 for any shorter step."""
    steps = np.diff(_months(sample)).astype(int)
    return int(np.quantile(steps, 0.25, method="lower")) if steps.size else 1


def _only_season(sample: Sample) -> Mask | None:
    """The months that the record holds year after year, if it lacks more than the user left out."""
    years_seen = np.bincount(month_of(_months(sample)), minlength=12)
    season = years_seen >= _STRAY * years_seen.max()
    recurs = years_seen.max() >= 3 and np.median(years_seen[season]) >= 0.6 * years_seen.max()
    months_due = 12 * sample.year_share / _months_apart(sample)
    return season if recurs and season.sum() < round(months_due) else None


def _blocks_in(season: Mask, per_year: float) -> float:
    """Of so many blocks a year, those that the season's months hold."""
    months, length = np.flatnonzero(season), round(12 / per_year)
    if length > 1 and not np.any((months - months[0]) % length):  # one label for each block
        return float(months.size)
    return float(max(round(per_year * season.mean()), 1))


def _taken(sample: Sample, name: str) -> Sample:
    if sample.times is None or sample.observed is None:
        raise UnusableSeries(
            f"Taking each {name}'s maximum needs dates. Name their column with --date-column, or "
            "in Python pass a Series with dates as its index. If each value is already a block's "
            "maximum, give --maxima alone, or maxima=True."
        )
    for message in likely_codes(sample, least=3):  # they would hide gaps, and then be hidden
        remedy = "If it is real, pick the maxima yourself."
        raise UnusableSeries(f"{message.replace(', but it was used as a number', '')} {remedy}")
    length, start = block_months(name)
    number = (sample.times.astype("datetime64[M]").astype(np.int64) - start) // length
    block = number - number[0]
    edges = (np.arange(number[0], number[-1] + 2) * length + start).astype("datetime64[M]")
    cover = _observed_share(sample, sample.observed, block, edges, length)
    replicates = _usual_count(sample.times)
    if replicates > 1 and (of_dates := _observed_dates(sample)) and of_dates.step:
        cover = _observed_share(sample, replace(of_dates, weights=None), block, edges, length)
        cover = cover / replicates
    elif sample.observed.pace == IRREGULAR:
        replicates = _usual_count(block)
    regular = 0 < (sample.observed.step or 0) < 0.5 and sample.observed.source != "selection"
    season = _only_season(sample) if regular else None
    year_share = sample.year_share
    if season is not None:  # it is a whole year, as far as this record goes
        year_share = float(season.mean())
        if length == 12:
            cover = cover / np.quantile(cover[cover > 0], 0.75)
    starts = np.append(True, np.diff(block) > 0)
    worst = np.lexsort((-sample.losses, block))[starts]
    kept = worst[cover[block[worst]] >= LEAST_OBSERVED]
    lost = cover < LEAST_OBSERVED
    per_year = 1.0 if length == 12 else 12 * year_share
    if length == 1 and year_share < 1:  # the other months were left out on purpose
        months = edges[:-1].astype(np.int64) % 12
        lost &= np.isin(months, months[block]) if season is None else season[months]
    if kept.size < MIN_VALUES:
        raise UnusableSeries(
            f"Too few blocks: {kept.size} of {kept.size + lost.sum()} are at least "
            f"{LEAST_OBSERVED:.0%} observed, and maxima need {MIN_VALUES}. Use shorter blocks, or "
            "fit the exceedances without --maxima. If the file lists only events, add the days "
            "between, or pick the maxima yourself.",
            "too_short",
        )
    if np.ptp(sample.losses[kept]) == 0:
        raise UnusableSeries("Every block has the same worst value. Check for a cap.", "constant")
    labels = np.datetime_as_string(edges[:-1][lost], "Y" if name in ("year", "year-jan") else "M")
    dropped = np.setdiff1d(worst, kept)
    worst_lost = sample.sign * float(sample.losses[dropped].max()) if dropped.size else None
    pace = "yearly" if length == 12 else "monthly"
    missing = float(lost.sum() / (lost.sum() + kept.size))
    return replace(
        sample,
        losses=sample.losses[kept],
        times=sample.times[kept],
        missing=0,
        covariates={n: _by_block(column, block, kept) for n, column in sample.covariates.items()},
        observed=ObservedTime(per_year, pace, missing, length / 12),
        blocks=Blocks(
            name,
            sample.m,
            sample.missing,
            labels.tolist(),
            worst_lost,
            season=None if season is None else months_in_words(season),
            replicates=replicates,
        ),
        year_share=year_share,
    )


def _by_block(column: Any, block: Any, kept: Any) -> Any:
    """A covariate's mean over each block, or the label of its worst value."""
    if column.dtype == object:
        return column[kept]
    return np.bincount(block, column)[block[kept]] / np.bincount(block)[block[kept]]


def _observed_share(
    sample: Sample, observed: ObservedTime, block: Any, edges: Any, length: int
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
