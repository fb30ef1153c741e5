"""Upgrading an older saved fit to the current format. Its results stay as they were."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from .._data.observed_time import ObservedTime, observed_time
from .._utils.arrays import Times

_DAY = 86_400.0
_YEAR = 365.25 * _DAY


def from_format_1(series: dict[str, Any], times: Times | None) -> dict[str, Any]:
    """Format 1 did not store the observed time, so the values a year are inferred as it did."""
    observed, year_share = None, series["year_share"]
    if times is not None and (
        current := observed_time(times, np.ones(times.size, bool), None, year_share)
    ):
        observed = dataclasses.replace(
            current.given(_per_year(times, year_share)), source="format 1"
        )
    saved_fields = observed and {
        name: getattr(observed, name) for name in ObservedTime.SAVED_FIELDS
    }
    return series | {"observed": saved_fields, "bound": None, "calendar": None, "copies": [0, 0]}


def from_format_2(series: dict[str, Any]) -> dict[str, Any]:
    """Until format 3 there were no maxima or histories, and no likelihood weight ("worth")."""
    return series | {"blocks": None, "history": None, "worth": 1.0, "gap_chosen": False}


def from_format_3(series: dict[str, Any]) -> dict[str, Any]:
    """Until format 4 there were no covariates and no volatility."""
    return series | {"columns": [], "volatility": None}


def from_format_4(series: dict[str, Any]) -> dict[str, Any]:
    """Until format 5 nothing looked for stale values, or for rows that a history lists."""
    return series | {"stale_run": None, "moved_to_history": 0}


def from_format_5(series: dict[str, Any], is_censored: bool) -> dict[str, Any]:
    """Until format 6 there was at most one historical period, and censoring had one side."""
    return series | {
        "history": [series["history"]] if series["history"] else [],
        "censoring_side_implied": is_censored and series["tail"] == "lower",
    }


def _per_year(times: Times, year_share: float) -> float:
    """Format 1's estimate of the number of values a year, from the intervals between times."""
    steps = np.diff(times) / np.timedelta64(1, "s")
    intervals = steps[steps > 0]
    usual = np.quantile(intervals, 0.25, method="lower")
    regular = intervals[np.abs(intervals - usual) <= 0.12 * usual]  # months differ by up to 11%
    span = steps.sum() + usual + (1 - year_share) * _YEAR
    if regular.size >= 0.5 * steps.size and intervals.size >= 0.95 * steps.size:
        per_year = _YEAR / float(regular.mean())
        if 28 * _DAY <= usual <= 370 * _DAY:  # months, quarters and years, whatever their days
            months = round(12 / per_year)
            per_year = 12 / months if abs(12 / per_year - months) < 0.05 * months else per_year
        elif usual <= _DAY and _skips_weekends(times):
            per_year *= 5 / 7
        if usual < year_share * _YEAR:  # or else the steps already leap the months left out
            per_year *= year_share
    else:
        is_gap = intervals > 10 * np.quantile(intervals, 0.8)
        if year_share < 1:  # only whole seasons can be told from the months left out
            observed = span - (intervals[is_gap] // _YEAR).sum() * _YEAR
        else:
            observed = intervals[~is_gap].mean() * (intervals.size + 1)
        per_year = times.size * _YEAR / observed
    return float(per_year)


def _skips_weekends(times: Times) -> bool:
    """Whether two days of the week never occur, in three weeks or more."""
    days = times.astype("datetime64[D]").astype(np.int64)
    return bool(days[-1] - days[0] >= 21 and np.count_nonzero(np.bincount(days % 7)) == 5)


def from_format_7(pooling: dict[str, Any]) -> dict[str, Any]:
    """Until format 8, pooled groups shared only a normal shape, and were taken as independent."""
    practically_normal = 1e9
    return pooling | {
        "share": "shape",
        "occasion_name": "",
        "is_paired": False,
        "degrees_of_freedom": practically_normal,
    }
