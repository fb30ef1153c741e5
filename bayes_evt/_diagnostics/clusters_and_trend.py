"""Tests that the values are independent and stationary: clustering of exceedances, and trends."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._data.clustering import (
    Positions,
    among_decided,
    are_clustered,
    count_adjacent,
    equivalent_length,
    is_in_time_order,
)
from .._data.declustering import cluster_maxima
from .._data.sample import Sample
from .._data.seasons import ThinSeason
from .._models.remedies import takes_other_options
from .._models.tail_data import TailData
from .._utils.arrays import Array, Mask
from .._utils.errors import Notice

_TAIL_Z = 2.81  # a two-sided p of 0.005, for each of the two trend tests on the exceedances
_SERIES_Z = 2.5  # a two-sided p of 0.012, for the trend test on all the values
_SHORT_SERIES = 300  # values; a longer series has enough exceedances to show a trend
_MOVING_LIMIT_Z = 2.0  # for a trend in the truncation points
_MIN_GROUP = 3  # censored values that stand together at one end


def cluster_and_trend_notices(
    data: TailData,
    season: ThinSeason | None,
    exceedance_probs: Array | None = None,
    trend_ruled_out: bool = False,
) -> list[Notice]:
    """Test in time order, or else in the order given. Sorted data can show neither problem.

    `exceedance_probs` holds each value's probability of exceeding the threshold, if covariates
    make it vary. `trend_ruled_out` is this series' result from `show_no_trend`.
    """
    sample, positions, losses = data.sample, data.positions, data.sample.losses
    if sample.volatility and sample.volatility["prices"]:  # that warning explains both problems
        return []
    # The exposure of a value is proportional to its expected number of exceedances.
    exposure = sample.observed.weights if sample.observed and not data.may_cluster else None
    is_complete = not (sample.censoring.any or data.low_maxima.size)
    is_unweighted = season is None and exposure is None and data.likelihood_weight == 1
    no_trend = trend_ruled_out and is_complete and is_unweighted
    if no_trend and not are_clustered(positions, losses.size):
        return []
    if not is_in_time_order(sample, positions) or _is_grouped_by_censoring(sample):
        return []
    limits = None if is_complete else _limits(data)
    if exceedance_probs is not None:
        exposure = exceedance_probs
    elif season:  # a season that was observed in only some years would look like a trend
        positions, kept = season.without(positions)
        losses = losses[kept]
        limits = None if limits is None else limits[:, kept]
        exposure = None if exposure is None else exposure[kept]
    if positions.size < 2:
        return []
    tested, length = (
        among_decided(sample, positions) if data.undecided.size else (positions, losses.size)
    )
    effective_length = equivalent_length(length, positions.size, exceedance_probs)
    clustered = data.likelihood_weight < 1 or are_clustered(tested, effective_length)
    notices = []
    if data.may_cluster and clustered:
        notices.append(_cluster_notice(data, equivalent_length(data.m, data.k, exceedance_probs)))
        # Test only the cluster maxima, or a few large clusters would look like a trend.
        positions = positions[cluster_maxima(positions.astype(float), losses[positions], 1)]
    if limits is None:
        trend = _trend(losses, positions, exposure)
    else:
        has_equal_rates = exposure is None and not notices and not data.run_length_seconds
        trend = _trend_with_limits(limits, data.threshold, positions, exposure, has_equal_rates)
    if trend:
        message = (
            f"The {trend} through the record, so the past may not stand for the future. "
            f"{_remedy_for_trend(sample)}"
        )
        notices.append(Notice("trend", message))
    return notices


def _is_grouped_by_censoring(sample: Sample) -> bool:
    """Whether undated values list the failures of a life test apart from its suspended units."""
    at_most = sample.censoring.at_most
    if at_most is None or sample.times is not None or at_most.sum() < _MIN_GROUP:
        return False
    return np.count_nonzero(np.diff(at_most)) == 1


def _limits(data: TailData) -> Array:
    """The least and the greatest that each loss can be, and its truncation point, as three rows."""
    losses = data.sample.losses
    at_least, truncation_points, at_most = data.sample.censoring.filled(data.m)
    lower, upper = np.where(at_most, -np.inf, losses), np.where(at_least, np.inf, losses)
    if data.low_maxima.size:
        lower[losses < data.threshold] = -np.inf
        upper[upper < data.threshold] = np.nextafter(data.threshold, -np.inf)
    return np.array([lower, upper, truncation_points])


def _cluster_notice(data: TailData, m: int) -> Notice:
    """Among m independent values, k (k - 1) / m of k exceedances follow another, on average."""
    k, n_consecutive, sample = data.k, count_adjacent(data.positions), data.sample
    effect = "The intervals are then too narrow."
    if data.likelihood_weight < 1:
        effective_k = k * data.likelihood_weight
        effect = f"The intervals were widened, as for only {effective_k:,.0f} independent ones."
        if sample.times is None and not sample.volatility:  # dates would restore the order
            effect += " If the order means nothing, sort the rows by value."
    if takes_other_options(sample):
        remedy = (
            "Figures count each exceedance; with dates, --decluster auto counts each cluster once."
        )
    elif sample.volatility:
        remedy = "The volatility does not explain them, so the next step's figures are in doubt."
    else:
        remedy = (
            "Figures count each exceedance. To count each cluster once, keep only its peak's row."
        )
    message = (
        f"The exceedances come in clusters: {n_consecutive:,} of {k:,} directly follow another, "
        f"where chance would give about {k * (k - 1) / m:.2g}. {effect} {remedy}"
    )
    return Notice("clustered", message)


def _remedy_for_trend(sample: Sample) -> str:
    if not takes_other_options(sample):
        return "Fit a recent period."
    covariate = "COLUMN" if sample.times is None and not sample.history else "time"
    remedy = (
        f"Fit the trend with --location {covariate} for a shift, --scale {covariate} for a growing "
        f"spread, or --scaling {covariate} for growth in proportion (location=, scale= or scaling= "
        "in Python), under the default sampler."
    )
    if not sample.history:
        return f"{remedy} Or fit a recent period."
    if sample.times is None or any(period.start is None for period in sample.history):
        remedy += " That needs dated values, and the first year of each historical period."
    return f"{remedy} Or fit a recent period, and leave out the history, which is older still."


def _direction(z: float, quality: str) -> str:
    return f"{'more' if z > 0 else 'less'} {quality}"


def _trend(
    values: Array, positions: Positions, exposure: Array | None, sizes: Array | None = None
) -> str:
    """Rank tests for a trend in the exceedances' rate and size, and in a short series' values.

    The result describes it, or is "". `sizes` are scores that stand for the exceedances' values.
    """
    k, m, trends = positions.size, values.size, []
    if k < m:
        times: Any = positions
        if exposure is not None:  # rescale time so that the rate is constant under the null
            times = (np.cumsum(exposure) - exposure)[positions] * m / exposure.sum()
        if abs(z := _rank_sum_z(times, m)) > _TAIL_Z:
            trends.append(_direction(z, "frequent"))
    if abs(z := _rank_trend_z(ranks(values[positions]) if sizes is None else sizes)) > _TAIL_Z:
        trends.append(_direction(z, "severe"))
    if trends:
        return f"exceedances become {' and '.join(trends)}"
    if sizes is None and m <= _SHORT_SERIES and abs(z := _series_trend_z(values)) > _SERIES_Z:
        return f"values become {_direction(z, 'severe')}"
    return ""


def _trend_with_limits(
    limits: Array,
    threshold: float,
    positions: Positions,
    exposure: Array | None,
    has_equal_rates: bool,
) -> str:
    """`_trend` for censored or truncated values, whose limits may have a trend of their own.

    Values are compared only where their order is known. If the limits hide which values exceed the
    threshold, one test of them all replaces those of the rate and the size. It needs independent
    values with equal exceedance rates.
    """
    lower, upper, truncation_points = limits
    hides_exceedances = ((lower < threshold) & (upper > threshold)).any()
    if _has_moving_truncation(limits):
        rows = np.flatnonzero(lower >= truncation_points.max())  # recordable at any time
        rows = rows if has_equal_rates else np.intersect1d(rows, positions)
        z = _rank_trend_z(_gehan_scores(lower[rows], upper[rows])) if rows.size > 2 else 0
        return f"values become {_direction(z, 'severe')}" if abs(z) > _TAIL_Z else ""
    trend = ""
    if not hides_exceedances:
        trend = _trend(lower, positions, exposure, _gehan_scores(*limits[:2, positions]))
    elif has_equal_rates:
        z = _rank_trend_z(_gehan_scores(*np.maximum(limits[:2], threshold)))
        trend = f"exceedances become {_direction(z, 'severe')}" if abs(z) > _TAIL_Z else ""
    if trend or lower.size > _SHORT_SERIES:
        return trend
    z = _autocorrelated_trend_z(_gehan_scores(lower, upper))
    return f"values become {_direction(z, 'severe')}" if abs(z) > _SERIES_Z else ""


def _has_moving_truncation(limits: Array) -> bool:
    """Whether the truncation points have a trend, and reach the values."""
    lower, _, points = limits
    if points.max() <= lower[lower > -np.inf].min():
        return False
    return abs(_rank_trend_z(_gehan_scores(points, points))) > _MOVING_LIMIT_Z


def _gehan_scores(lower: Array, upper: Array) -> Array:
    """For each value, how many are known to be smaller, less how many are known to be larger."""
    n_smaller = np.searchsorted(np.sort(upper), lower)
    n_larger = lower.size - np.searchsorted(np.sort(lower), upper, "right")
    return (n_smaller - n_larger).astype(float)


def ranks(values: Array) -> Array:
    """Midranks along the last axis, divided by n + 1 so that they lie between 0 and 1."""
    order, n = np.argsort(values), values.shape[-1]
    # In sorted order, each value has this many values strictly below it and strictly above it.
    is_edge = np.diff(np.take_along_axis(values, order, -1), prepend=-np.inf, append=np.inf) > 0
    n_below = np.maximum.accumulate(is_edge[..., :-1] * np.arange(n), axis=-1)
    n_above = np.maximum.accumulate(is_edge[..., :0:-1] * np.arange(n), axis=-1)[..., ::-1]
    midranks = np.empty(values.shape)
    np.put_along_axis(midranks, order, (n_below + n - n_above + 1) / (2 * (n + 1)), -1)
    return midranks


def _rank_trend_z(scores: Array) -> Any:
    """z = r sqrt(n - 1), where r is the correlation of n scores with time, along the last axis.

    When the scores are ranks, this is Spearman's rho test for trend.
    """
    n = scores.shape[-1]
    centred = scores - scores.mean(axis=-1, keepdims=True)
    time = np.arange(n) - (n - 1) / 2
    sum_of_squares = np.maximum(np.square(centred).sum(axis=-1), 1e-12)
    return (centred * time).sum(axis=-1) * np.sqrt(12 / (n * (n + 1)) / sum_of_squares)


def _rank_sum_z(times: Any, m: int) -> Any:
    """The Wilcoxon rank-sum statistic of k exceedance times among 0..m-1, along the last axis.

    z = (mean(times) - (m - 1) / 2) / sqrt((m + 1) (m - k) / (12 k)).
    """
    k = times.shape[-1]
    return (times.mean(axis=-1) - (m - 1) / 2) / np.sqrt((m + 1) * max(m - k, 1) / (12 * k))


def show_no_trend(datasets: Sequence[TailData]) -> Mask:
    """A vectorised screen of series with equal m and k: True where no trend test rejects."""
    losses = np.array([data.sample.losses for data in datasets])
    positions, m = np.array([data.positions for data in datasets]), losses.shape[1]
    size_z = _rank_trend_z(ranks(np.take_along_axis(losses, positions, 1)))
    no_trend = np.maximum(np.abs(_rank_sum_z(positions, m)), np.abs(size_z)) <= _TAIL_Z
    if m <= _SHORT_SERIES:
        no_trend &= np.abs(_rank_trend_z(np.sqrt(ranks(losses)))) <= _SERIES_Z
    return no_trend


def _series_trend_z(losses: Array) -> float:
    """A rank test for trend in all the values, corrected for AR(1) dependence.

    Peaks are skewed, so a trend shows most in the low ranks, which the scores sqrt(rank) spread
    out.
    """
    return _autocorrelated_trend_z(np.sqrt(ranks(losses)))


def _autocorrelated_trend_z(scores: Array) -> float:
    """`_rank_trend_z`, corrected for AR(1) dependence.

    If the detrended scores have a lag-1 autocorrelation r of at least 2 / sqrt(n), then z is
    multiplied by sqrt((1 - r) / (1 + r)).
    """
    time = np.arange(scores.size) - (scores.size - 1) / 2
    detrended = scores - scores.mean() - time * (scores @ time) / (time @ time)
    autocorrelation = detrended[1:] @ detrended[:-1] / (detrended @ detrended or 1)
    z = _rank_trend_z(scores)
    if autocorrelation < 2 / np.sqrt(scores.size):
        return z
    return z * float(np.sqrt((1 - autocorrelation) / (1 + autocorrelation)))
