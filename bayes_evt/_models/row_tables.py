"""Reducing a sample to the rows of the likelihood.

Each function takes the `thresholds` of its rows, which covariates may move, and the `origin` that
the limits are measured from.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data.exceedances import Exceedances
from .._data.history import History, loss_limits
from .._utils.arrays import Array
from .._utils.errors import UnusableSeries
from .._utils.formatting import told_apart
from .rows import Rows


def fitted_rows(data: Exceedances, thresholds: Any, origin: float) -> Rows:
    """The k values that are fitted. An exceedance's row is conditional on its being one."""
    sample, lower = data.sample, data.peaks - origin
    rows = Rows(lower)
    if (sample.censoring.any or sample.bound < np.inf) and data.censored.any():
        rows = rows._replace(upper=np.where(data.censored, np.inf, lower))
    if sample.weights is not None or data.likelihood_weight != 1:
        rows = rows._replace(weight=data.tail_weights)
    truncation = sample.censoring.truncation_points
    truncation = None if truncation is None else truncation[data.positions] - origin
    if not data.has_threshold:
        return rows._replace(exposure=np.ones(data.k), truncation=truncation)
    if truncation is None and isinstance(thresholds, float):
        return rows
    truncation = np.maximum(-np.inf if truncation is None else truncation, thresholds - origin)
    return rows._replace(truncation=truncation) if truncation.any() else rows


def censored_maxima_rows(data: Exceedances, indices: Any, origin: float) -> Rows:
    """Maxima that are not fitted: those under the threshold, and left-censored ones."""
    losses = data.sample.losses[indices]
    at_least, truncation, _ = data.sample.censoring.filled(data.m).take(indices)
    # One that is right-censored under the threshold could lie on either side of it.
    lower = np.where(at_least, losses, truncation) - origin
    upper = np.where(at_least, np.inf, np.maximum(losses, data.threshold)) - origin
    is_truncated = data.sample.censoring.truncation_points is not None
    return Rows(
        lower, upper, truncation - origin if is_truncated else None, None, np.ones(lower.size)
    )


def recorded_block_row(data: Exceedances, origin: float) -> tuple[Rows, Any] | None:
    """If all the maxima are truncated: a row for the prior, and the index whose covariates it has.

    Truncated maxima cannot rule out that hardly any block is recorded, and under a flat prior on
    the location the posterior would be improper. So that prior is weighted by the probability of
    being recorded, which is 1 if the truncation lies far under the data.
    """
    truncation = data.sample.censoring.truncation_points
    if truncation is None or truncation.min() == -np.inf:
        return None
    index = truncation.argmin(keepdims=True)
    return Rows(truncation[index] - origin, np.array([np.inf])), index


def non_exceedance_rows(data: Exceedances, indices: Any, thresholds: Any, origin: float) -> Rows:
    """Observations that are not known to be exceedances. The body's shares are added later."""
    losses = data.sample.losses[indices]
    at_least, truncation, at_most = data.sample.censoring.filled(data.m).take(indices)
    in_doubt = at_least & (losses <= thresholds)
    upper = np.where(at_most, np.maximum(losses, thresholds), thresholds)
    lower = np.where(in_doubt, losses, np.where(truncation > thresholds, truncation, -np.inf))
    is_truncated = data.sample.censoring.truncation_points is not None
    return Rows(
        lower - origin,
        np.where(in_doubt, np.inf, upper) - origin,
        truncation - origin if is_truncated else None,
        np.full(losses.size, data.likelihood_weight),
    )


def with_body_shares(rows: Rows, data: Exceedances, indices: Any, thresholds: Any) -> Rows:
    """Add the shares of the body that lie above the rows' limits, where any limit is in it.

    `data` are stationary, or detrended. `thresholds` are measured from the rows' origin.
    """
    lower, truncation = body_limits(data, indices)
    if (lower == -np.inf).all():
        return rows
    return rows._replace(
        threshold=np.zeros(rows.size) + thresholds,
        body_above_lower=_body_above(data, lower),
        body_above_truncation=None if rows.truncation is None else _body_above(data, truncation),
    )


def body_limits(data: Exceedances, indices: Any) -> tuple[Array, Array]:
    """The loss that each observation is known to reach without being exact, and its truncation."""
    at_least, truncation, _ = data.sample.censoring.filled(data.m).take(indices)
    return np.where(at_least, data.sample.losses[indices], truncation), truncation


def _body_above(data: Exceedances, limits: Array) -> Array:
    """At least half a value's share for a limit in the body, so that no row is impossible."""
    if not data.body.size:
        return (limits == -np.inf).astype(float)
    share = data.body.share_above(np.nextafter(limits, -np.inf))
    return np.where(limits <= data.threshold, np.maximum(share, 0.5 / data.body.size), 0.0)


def body_slopes(data: Exceedances, limits: Array, proportional: bool) -> Array:
    """d log(the body's share above each limit) / d threshold, when covariates move them both.

    A fixed deductible cuts off fewer claims as they inflate. Without this slope, the constant share
    of recorded claims that exceed the threshold would count as evidence against inflation. It is
    a difference quotient of the Kaplan-Meier estimate. `proportional` is true for scaling.
    """
    if not data.body.size:
        return np.zeros(limits.shape)
    threshold, zeta = data.threshold, data.count / data.m
    step = max((threshold - np.median(data.body.values)) / 4, np.median(data.excess) / 8)
    excess = data.excess[::-1]

    def survival(losses: Any) -> Array:
        in_tail = 1 - np.searchsorted(excess, losses - threshold, "right") / data.k
        return zeta * in_tail + (1 - zeta) * data.body.share_above(np.nextafter(losses, -np.inf))

    def log_share(shift: float) -> Array:
        moved = limits * (1 + shift / threshold) if proportional else limits + shift
        above_threshold = zeta * np.mean(excess > shift)
        between = np.maximum(survival(moved) - above_threshold, 0) + 0.5 / data.m
        return np.log(between / (1 - above_threshold))

    in_body = (limits > -np.inf) & (limits <= threshold)
    limits = np.where(in_body, limits, threshold)
    return np.where(in_body, (log_share(step) - log_share(0.0)) / step, 0.0)


def historical_rows(data: Exceedances, period: History, threshold: float, origin: float) -> Rows:
    """The period's values that reach the threshold, and a span for the rest of its time."""
    duration, sign = _duration(data, period), data.sample.sign
    lower, upper = loss_limits(period, sign).T
    if data.has_threshold:  # a Poisson process: all the time is exposed, and no value is
        kept = upper > threshold
        exposure = np.append(np.zeros(kept.sum()), duration)
    else:
        kept = upper >= threshold
        exposure = np.append(np.ones(kept.sum()), duration - kept.sum())
    lower = np.where(lower >= threshold, lower, -np.inf)
    level = max(sign * period.level, threshold)
    limits = np.append(lower[kept], -np.inf) - origin, np.append(upper[kept], level) - origin
    return Rows(*limits, exposure=exposure)


def _duration(data: Exceedances, period: History) -> float:
    """The period's length in observations or blocks."""
    observed = data.sample.observed
    if observed is None:
        raise UnusableSeries(
            "A history counts years, but the values have no dates. Give per_year, or --per-year. "
            "For one peak a year, give maxima=True, or --maxima."
        )
    duration = period.years * observed.per_year
    if duration < len(period.values):
        held = told_apart(duration, len(period.values), digits=6)[0]
        raise UnusableSeries(
            f"The history lists {len(period.values)} values, but its {period.years:g} years hold "
            f"only {held} {data.basis}s. Check the years, and list one value for each."
        )
    return duration
