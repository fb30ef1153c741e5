"""Warnings about values that are not what they seem: stale readings, and historical floods."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from .._data.calendars import decimal_years
from .._data.historical_rows import likely_historical
from .._data.history import loss_limits
from .._data.sample import Sample
from .._utils.errors import Notice
from .._utils.formatting import count, exact

_MAX_LISTED = 8  # rows named in a message


def stale_values(sample: Sample, low_maxima: Collection[float] = ()) -> list[Notice]:
    """A warning about a long run of one value, or of nearly zero returns at the end."""
    run = sample.stale_run
    flat_steps = (sample.volatility or {}).get("flat_steps")
    if flat_steps and not (run and run.is_latest):
        message = (
            f"The last {flat_steps:,} values are all under a tenth of the usual size, as from a "
            "stale price or a halted market. So the next step's volatility may be far too low. If "
            "they are not real readings, remove those rows."
        )
        return [Notice("stale_values", message)]
    if run is None or _is_censored(sample, sample.sign * run.value, low_maxima):
        return []
    others = f" It is the longest of {run.runs:,} such runs." if run.runs > 1 else ""
    effect = "They were fitted as they stand, which can hide the risk."
    if sample.volatility and run.is_latest:
        effect = "The record ends in such a run, so the next step's volatility may be far too low."
    message = (
        f"{run.length:,} values in a row are all {exact(run.value)}, from {run.first} to "
        f"{run.last}, as from a stuck sensor, a halted market or a filled gap.{others} {effect} "
        "If they are not real readings, remove those rows."
    )
    return [Notice("stale_values", message)]


def _is_censored(sample: Sample, loss: float, low_maxima: Collection[float]) -> bool:
    """Whether the fit takes this value as a limit: a bound, a suspension time, or a dry year."""
    at_least, _, at_most = sample.censoring.filled(sample.m)
    flags = (at_least | at_most)[sample.losses == loss]
    return bool(loss == sample.bound or loss in low_maxima or flags.sum() > flags.size / 2)


def looks_historical(sample: Sample, has_trend: bool = False) -> list[Notice]:
    """A warning if isolated extreme years may be historical floods, not systematic record."""
    rows = likely_historical(sample.losses, sample.times)
    if not rows.size or sample.times is None:
        return []
    years, values = np.floor(decimal_years(sample.times)).astype(int), sample.values[rows]
    named = [f"{exact(value)} in {year}" for value, year in zip(values, years[rows], strict=True)]
    listing = "; ".join(named[:_MAX_LISTED]) + ("; ..." if rows.size > _MAX_LISTED else "")
    if sample.history:
        remedy = (
            "If so, add them to --history, with a level that they all exceeded, in the period that "
            "covers their years or in a further one."
        )
        limits = np.vstack([loss_limits(period, sample.sign) for period in sample.history])
        losses = sample.losses[rows, None]
        if ((limits[:, 0] <= losses) & (losses <= limits[:, 1])).any():
            remedy += " One that the history has as an interval counts twice: remove its row."
    else:
        history_years = int(np.ptp(years)) + 1 - np.unique(np.delete(years, rows)).size
        threshold = sample.sign * sample.losses[rows].min()
        numbers = ",".join(f"{number:.12g}" for number in (history_years, threshold, *values))
        remedy = (
            f"If nothing else went beyond {exact(threshold)} in the {history_years:,} years "
            f"without a continuous record, give --history {numbers} (history= in Python), which "
            "takes them out of the record. Give more years if such values would be known from "
            "further back."
        )
        if has_trend:
            remedy += " With a trend, the period needs its first year too."
    message = (
        f"Years apart from the rest of the record, and extreme: {count(rows.size, 'value')} "
        f"({listing}). They were fitted as ordinary values. If they are known only because they "
        f"were extreme, as old floods are, that overstates the risk. {remedy}"
    )
    return [Notice("looks_historical", message)]


def counted_twice(sample: Sample) -> list[Notice]:
    """A warning if a historical value is also in the record, unless rounding makes ties common."""
    if not sample.history:
        return []
    shared = np.intersect1d(sample.historical_losses, sample.losses)
    largest = np.sort(sample.losses)[-max(10, sample.historical_losses.size) :]
    if not shared.size or np.unique(largest).size < 0.8 * largest.size:
        return []
    message = (
        f"Both the history and the record hold {'; '.join(map(exact, sample.sign * shared))}. If "
        "that is one event, it is counted twice. List it in the history only if it came before "
        "the record, and then remove its row."
    )
    return [Notice("history_conflict", message)]
