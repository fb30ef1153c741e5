"""Block maxima for the GEV model, either given by the user or extracted from dated values."""

from __future__ import annotations

import calendar
from dataclasses import replace
from typing import Any

import numpy as np

from .._utils.arguments import one_of
from .._utils.arrays import Array, Mask, Times
from .._utils.errors import UnusableSeries
from .calendars import month_of
from .censoring import Censoring
from .missing_codes import missing_code_messages
from .observed_time import IRREGULAR, ObservedTime, observed_time
from .sample import MIN_VALUES, MONTHS, Blocks, Sample, block_months
from .seasons import months_in_words

GIVEN = "given"
_BLOCK_NAMES = ("year", "month", *(f"year-{month}" for month in MONTHS))
MIN_OBSERVED_SHARE = 0.8  # the share of a block that must be observed for its maximum to count
_MAX_BLOCKS_PER_YEAR = 53  # blocks are at least a week long
# So many values labelled with one year may be its months, weeks or days, and not replicates.
_PARTS_OF_A_YEAR = (12, 52, 365)
_MIN_SHARE_OF_YEARS = 0.15  # a month observed in fewer of the years is outside the season


def block_name(maxima: Any) -> str | None:
    """The block that the argument `maxima` names: `GIVEN` for True, and None for no maxima."""
    if maxima is None or isinstance(maxima, bool | np.bool_):
        return GIVEN if maxima else None
    return one_of(
        "block for maxima", maxima.lower() if isinstance(maxima, str) else maxima, _BLOCK_NAMES
    )


def block_in_words(name: str, per_year: float, year_share: float) -> str:
    """The block as a phrase, such as "a year from October"."""
    if name.startswith("year-"):
        return f"a year from {calendar.month_name[1 + MONTHS.index(name[5:])]}"
    if name != GIVEN:
        return f"a {name}"
    if per_year in (1, 12 * year_share):
        return "a year" if per_year == 1 else "a month"
    return f"1/{per_year:.4g} of {'a year' if year_share == 1 else 'the season'}"


def block_maxima(sample: Sample, name: str) -> Sample:
    """The sample of block maxima, with its observed time counted in blocks."""
    return _given_maxima(sample) if name == GIVEN else _extract_maxima(sample, name)


def _given_maxima(sample: Sample) -> Sample:
    """Treat each value as one block's maximum."""
    observed = sample.observed or ObservedTime(1.0, source="given")
    blocks = Blocks(GIVEN)
    if observed.source != "given":
        sample, observed, blocks = _blocks_from_dates(sample, observed)
    elif observed.pace == IRREGULAR:  # such dates can neither give nor contradict per_year
        observed = replace(observed, dates_per_year=None)
    # A block without a row is a gap, since every block has a maximum.
    return replace(sample, observed=replace(observed, other_per_year=None), blocks=blocks)


def _blocks_from_dates(
    sample: Sample, observed: ObservedTime
) -> tuple[Sample, ObservedTime, Blocks]:
    """Infer the number of blocks per year from the dates of given maxima.

    Blank rows outside the observed season do not add blocks, nor do replicates with one date.
    """
    assert sample.times is not None
    replicates = _replicate_count(sample.times)
    if replicates > 1 or sample.missing:
        distinct_time = _time_of_distinct_dates(sample)
        if (
            distinct_time
            and replicates > 1
            and replicates * distinct_time.per_year not in _PARTS_OF_A_YEAR
        ):
            observed = distinct_time
        elif (
            distinct_time
            and replicates == 1
            and distinct_time.per_year == 1 < round(observed.per_year)
        ):
            observed, sample = distinct_time, _with_missing_capped(sample, distinct_time.missing)
    observed = _with_whole_block_count(observed)
    if (
        observed.pace == IRREGULAR
        or observed.weights is not None
        or observed.per_year > _MAX_BLOCKS_PER_YEAR
    ):
        raise UnusableSeries(
            f"The dates show {observed.per_year:,.4g} values a year, {observed.pace}, so these do "
            "not look like one maximum for each block. If they are measurements or peaks from one "
            'place, give --maxima year, or maxima="year", to take each year\'s. If each is '
            "already a year's maximum, as from the members of an ensemble, give --per-year 1. For "
            "maxima of shorter blocks, give the blocks in a year as --per-year."
        )
    season = _observed_season(sample) if observed.per_year > 1 else None
    if season is None:
        return sample, observed, Blocks(GIVEN, replicates=replicates)
    per_full_year = max(observed.per_year / sample.year_share, 12 / _months_apart(sample))
    per_year = _blocks_in_season(season, per_full_year)
    missing = max(1 - (1 - observed.missing) * observed.per_year / per_year, 0.0)
    return (
        replace(_with_missing_capped(sample, missing), year_share=float(season.mean())),
        replace(observed, per_year=per_year, missing=missing),
        Blocks(GIVEN, season=months_in_words(season), replicates=replicates),
    )


def _with_missing_capped(sample: Sample, missing_share: float) -> Sample:
    """Blank rows count as missing values only where a block is missing."""
    return replace(
        sample, missing=min(sample.missing, round(sample.m / (1 - missing_share)) - sample.m)
    )


def _with_whole_block_count(observed: ObservedTime) -> ObservedTime:
    """Round the blocks per year to a nearby integer, since a maximum's date varies in its block."""
    if observed.pace == IRREGULAR and 0.7 < observed.per_year < 1.1:
        return replace(observed, per_year=1.0, pace="yearly", other_per_year=None)
    whole = max(round(observed.per_year), 1)
    is_near = 0.9 < observed.per_year / whole < 1.1
    return replace(observed, per_year=float(whole)) if is_near else observed


def _time_of_distinct_dates(sample: Sample) -> ObservedTime | None:
    """The observed time when each date that has a value is counted once."""
    assert sample.times is not None
    dates = np.unique(sample.times)
    observed = observed_time(dates, np.ones(dates.size, bool), sample.calendar, sample.year_share)
    return observed and _with_whole_block_count(observed)


def _replicate_count(labels: Any) -> int:
    """The number of values that nearly every date or block has, or 1 if their numbers vary."""
    labels_by_count = np.bincount(np.unique(labels, return_counts=True)[1])
    usual = int(labels_by_count.argmax())
    return usual if labels_by_count[usual] >= max(0.8 * labels_by_count.sum(), 3) else 1


def _observed_months(sample: Sample) -> Times:
    assert sample.times is not None
    return np.unique(sample.times.astype("datetime64[M]"))


def _months_apart(sample: Sample) -> int:
    """The months from one value to the next within a season, and 1 for any shorter step."""
    steps = np.diff(_observed_months(sample)).astype(int)
    return int(np.quantile(steps, 0.25, method="lower")) if steps.size else 1


def _observed_season(sample: Sample) -> Mask | None:
    """The months observed year after year, or None if only those the user excluded are absent."""
    years_seen = np.bincount(month_of(_observed_months(sample)), minlength=12)
    season = years_seen >= _MIN_SHARE_OF_YEARS * years_seen.max()
    recurs = years_seen.max() >= 3 and np.median(years_seen[season]) >= 0.6 * years_seen.max()
    expected_months = 12 * sample.year_share / _months_apart(sample)
    return season if recurs and season.sum() < round(expected_months) else None


def _blocks_in_season(season: Mask, per_year: float) -> float:
    """How many of a full year's `per_year` blocks fall in the season's months."""
    months, length = np.flatnonzero(season), round(12 / per_year)
    if length > 1 and not np.any((months - months[0]) % length):  # one label for each block
        return float(months.size)
    return float(max(round(per_year * season.mean()), 1))


def _extract_maxima(sample: Sample, name: str) -> Sample:
    """Take the largest loss of each block, leaving out blocks with too little observed time."""
    if sample.times is None or sample.observed is None:
        raise UnusableSeries(
            f"Taking each {name}'s maximum needs dates. Name their column with --date-column, or "
            "in Python pass a Series with dates as its index. If each value is already a block's "
            "maximum, give --maxima alone, or maxima=True."
        )
    # Missing-value codes would make a block look complete, and no later check would see them.
    for message in missing_code_messages(sample, least=3):
        remedy = "If it is real, pick the maxima yourself."
        raise UnusableSeries(f"{message.replace(', but it was used as a number', '')} {remedy}")
    length, start = block_months(name)
    block_number = (sample.times.astype("datetime64[M]").astype(np.int64) - start) // length
    block = block_number - block_number[0]
    edges = (np.arange(block_number[0], block_number[-1] + 2) * length + start).astype(
        "datetime64[M]"
    )
    coverage = _observed_share(sample, sample.observed, block, edges, length)
    replicates = _replicate_count(sample.times)
    if replicates > 1 and (distinct_time := _time_of_distinct_dates(sample)) and distinct_time.step:
        coverage = _observed_share(
            sample, replace(distinct_time, weights=None), block, edges, length
        )
        coverage = coverage / replicates
    elif sample.observed.pace == IRREGULAR:
        replicates = _replicate_count(block)
    is_regular = 0 < (sample.observed.step or 0) < 0.5 and sample.observed.source != "selection"
    season = _observed_season(sample) if is_regular else None
    year_share = sample.year_share
    if season is not None:  # the only season that was observed counts as the whole year
        year_share = float(season.mean())
        if length == 12:
            coverage = coverage / np.quantile(coverage[coverage > 0], 0.75)
    starts_block = np.append(True, np.diff(block) > 0)
    maximum_rows = np.lexsort((-sample.losses, block))[starts_block]
    kept_rows = maximum_rows[coverage[block[maximum_rows]] >= MIN_OBSERVED_SHARE]
    is_left_out = coverage < MIN_OBSERVED_SHARE
    per_year = 1.0 if length == 12 else 12 * year_share
    if length == 1 and year_share < 1:  # the other months were left out on purpose
        months = edges[:-1].astype(np.int64) % 12
        is_left_out &= np.isin(months, months[block]) if season is None else season[months]
    if kept_rows.size < MIN_VALUES:
        n_blocks = kept_rows.size + is_left_out.sum()
        raise UnusableSeries(
            f"Too few blocks: {kept_rows.size} of {n_blocks} are at least "
            f"{MIN_OBSERVED_SHARE:.0%} observed, and maxima need {MIN_VALUES}. Use shorter blocks, "
            "or fit the exceedances without --maxima. If the file lists only events, add the days "
            "between, or pick the maxima yourself.",
            "too_short",
        )
    if np.ptp(sample.losses[kept_rows]) == 0:
        raise UnusableSeries("Every block has the same worst value. Check for a cap.", "constant")
    labels = np.datetime_as_string(
        edges[:-1][is_left_out], "Y" if name in ("year", "year-jan") else "M"
    )
    dropped_rows = np.setdiff1d(maximum_rows, kept_rows)
    worst_left_out = (
        sample.sign * float(sample.losses[dropped_rows].max()) if dropped_rows.size else None
    )
    pace = "yearly" if length == 12 else "monthly"
    missing = float(is_left_out.sum() / (is_left_out.sum() + kept_rows.size))
    return replace(
        sample,
        losses=sample.losses[kept_rows],
        times=sample.times[kept_rows],
        missing=0,
        censoring=_censoring_by_block(sample.censoring, block, kept_rows),
        covariates={
            covariate: _covariate_by_block(column, block, kept_rows)
            for covariate, column in sample.covariates.items()
        },
        observed=ObservedTime(per_year, pace, missing, length / 12),
        blocks=Blocks(
            name,
            sample.m,
            sample.missing,
            labels.tolist(),
            worst_left_out,
            season=None if season is None else months_in_words(season),
            replicates=replicates,
        ),
        year_share=year_share,
    )


def _censoring_by_block(censoring: Censoring, block: Any, maximum_rows: Any) -> Censoring:
    """A maximum is right-censored if any value in its block is, and otherwise as its own row."""
    censored, truncation_points, at_most = censoring.take(maximum_rows)
    if censored is not None:
        censored = np.bincount(block, censoring.censored)[block[maximum_rows]] > 0
        if at_most is not None and (censored & at_most).any():
            raise UnusableSeries(
                "In some block, the worst value is censored on one side and another value on the "
                "other, so its maximum has no known limit. Pick the maxima yourself."
            )
    return Censoring(censored, truncation_points, at_most).used()


def _covariate_by_block(column: Any, block: Any, maximum_rows: Any) -> Any:
    """A numeric covariate's mean over each block, or a categorical one's label at the maximum."""
    if column.dtype == object:
        return column[maximum_rows]
    return np.bincount(block, column)[block[maximum_rows]] / np.bincount(block)[block[maximum_rows]]


def _observed_share(
    sample: Sample, observed: ObservedTime, block: Any, edges: Any, length: int
) -> Array:
    """The share of each block that was observed.

    For a regular series this is the number of values over the number expected. An irregular list,
    such as one of claims, reveals only its start, its end and any empty block. It is taken to cover
    its span, plus a margin at each end.
    """
    value_counts = np.bincount(block, observed.weights)
    if observed.step is not None and observed.source != "selection":
        blocks_a_year = 1 if length == 12 else 12 * sample.year_share
        return value_counts * blocks_a_year / observed.per_year
    assert sample.times is not None
    edge_days = edges.astype("datetime64[D]").astype(float)
    first, last = sample.times[[0, -1]].astype("datetime64[D]").astype(float)
    three_mean_gaps = 3 * 365.25 * sample.year_share / observed.per_year
    margin = three_mean_gaps + 365.25 * (1 - sample.year_share)
    return (
        (value_counts > 0)
        * np.diff(np.clip(edge_days, first - margin, last + margin))
        / np.diff(edge_days)
    )
