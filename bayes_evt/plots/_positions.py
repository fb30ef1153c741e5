"""Plotting positions: where the data alone put each value, with censoring and history."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._data.history import loss_limits
from .._models.tail_data import TailData
from .._sampling.posterior import Posterior
from .._utils.arrays import Array


class Censored(NamedTuple):
    """Censored values of the record: their recorded losses, and their exceedance rates."""

    losses: Array
    rates: Array


class Positions(NamedTuple):
    """Exceedance rates per observation."""

    rarest: float  # where the data end
    of_record: Array  # for the losses of `TailData.ranked`
    of_history: Array
    historical_limits: Array  # each historical value's least and greatest loss, as two columns
    at_least: Censored  # losses that are at least as recorded
    at_most: Censored
    low_maxima: Censored


def ranks(data: TailData) -> Array:
    """The ranks that the losses of `TailData.ranked` would have in a complete sample.

    A value that is censored on the mild side, as a suspended unit in a life test, may lie anywhere
    short of its limit. Its weight is shared among the values there (Efron's redistribution, which
    gives the Kaplan-Meier estimate).
    """
    (losses, counts), sample = data.ranked, data.sample
    if not (losses.size and data.undecided.size):
        return counts
    limits = np.sort(sample.losses[data.undecided])[::-1]
    others = np.sort(sample.losses[~sample.censoring.at_most])
    milder_limits = np.sort(sample.losses[sample.censoring.at_most])
    tied_before = np.arange(limits.size) - np.searchsorted(-limits, -limits)
    at_risk = np.searchsorted(others, limits) + np.searchsorted(milder_limits, limits, "right")
    at_risk = at_risk - tied_before + 1
    growth = np.append(1, np.cumprod(at_risk / (at_risk - 1)))
    weights = np.diff(counts, prepend=0) * growth[np.searchsorted(-limits, -losses)]
    if data.body_estimate is not None:  # whose count of exceedances allows for them already
        weights *= counts[-1] / weights.sum()
    return np.cumsum(weights)


def share_recorded(posterior: Posterior) -> float:
    """The share of the distribution's outcomes that truncation lets into the record.

    It is 1 where the distribution is conditional on being recorded. For block maxima it is not,
    and the share can only come from the fit.
    """
    data = posterior.data
    points = data.sample.censoring.truncation_points
    if points is None or data.nonstationary or points.min() <= data.floor:
        return 1.0
    return float(np.median(posterior.distribution.survival(points.min())))


def _censored_losses(data: TailData) -> tuple[Array, Array, Array]:
    """The losses that `TailData.ranked` leaves out: at least, at most, and low maxima."""
    sample = data.sample
    if data.nonstationary:
        return np.empty(0), np.empty(0), np.empty(0)
    at_least = data.peaks[data.censored & sample.censoring.any]
    is_low = np.isin(sample.losses, data.low_maxima) & ~sample.censoring.filled(data.m).censored
    return -np.sort(-at_least), sample.losses[data.undecided], -np.sort(-sample.losses[is_low])


def _ranked_record(data: TailData, above: Array, below: Array) -> tuple[Array, Array]:
    """The record's losses in descending order, and the number of ranks that each takes up.

    `above` are censored beyond every exact value, so they share the ranks down to the largest of
    those. `below` are the low maxima, which follow the exact values.
    """
    weights = np.diff(ranks(data), prepend=0)
    share = weights[0] / (above.size + 1) if weights.size else 1.0
    weights[:1] = share
    return (
        np.concatenate([above, data.ranked[0], below]),
        np.concatenate([np.full(above.size, share), weights, np.ones(below.size)]),
    )


def hirsch_stedinger(posterior: Posterior, per_year: float) -> Positions:
    """The plotting positions of Hirsch and Stedinger (1987), for any number of periods.

    The perception thresholds t_1 > t_2 > ... cut the losses into bands. Of the n_j observations
    that are known to lie under t_(j-1), and whose threshold is at most t_j, a_j lie in band j. So
    the rate of exceeding t_j, and that of the band's i-th largest value, are

        p_j = p_(j-1) + (1 - p_(j-1)) a_j / n_j,    p_(j-1) + (p_j - p_(j-1)) i / (a_j + 1).

    Without a history that is i / (m + 1). An interval is ranked by the middle of its part beyond
    the threshold. A low maximum is ranked as recorded, and so is a value that is censored beyond
    every exact one. Any other censored value gives its rank to the values on its open side, as in
    the Kaplan-Meier estimate, and is put where its limit falls among the rest.
    """
    data, sample = posterior.data, posterior.data.sample
    sizes = np.array([data.m / share_recorded(posterior)])
    at_least, at_most, low = _censored_losses(data)
    n_above = int(np.count_nonzero(at_least >= data.ranked[0].max(initial=-np.inf)))
    record, record_weights = _ranked_record(data, at_least[:n_above], low)
    levels, losses, limits = [-np.inf], [record], [np.empty((0, 2))]
    for period in sample.history:
        level, ends = (
            max(sample.sign * period.level, data.threshold),
            loss_limits(period, sample.sign),
        )
        # With covariates, no value was observed under the distribution that is drawn.
        ends = ends[(ends[:, 1] >= level) & (data.nonstationary is None)]
        sizes = np.append(sizes, period.years * per_year)
        levels.append(level)
        losses.append(np.maximum(ends, level).mean(axis=1))
        limits.append(ends)
    rarest, n_record = 1 / (sizes.sum() + 1), losses[0].size
    source = np.repeat(np.arange(len(losses)), [part.size for part in losses])
    loss, weight = np.concatenate(losses), np.ones(source.size)
    weight[:n_record] = record_weights

    order, rates = np.argsort(-loss, kind="stable"), np.empty(loss.size)
    rate_above, ceiling = 0.0, np.inf
    for level in np.unique(levels)[::-1]:
        band = order[(loss[order] >= level) & (loss[order] < ceiling)]
        at_risk = sizes[np.array(levels) <= level].sum()
        in_band = at_risk if level == -np.inf else weight[band].sum()
        step = (1 - rate_above) * (in_band / max(at_risk, in_band) if in_band else 0.0)
        rates[band] = rate_above + step * np.cumsum(weight[band]) / (in_band + 1)
        sizes = sizes - np.bincount(source[band], weight[band], sizes.size)
        rate_above, ceiling = rate_above + step, level

    def rates_at(limits: Array) -> Array:
        return np.interp(-limits, -loss[order], rates[order]) if loss.size else limits * np.nan

    of_above, of_record, of_low, of_history = np.split(
        rates, [n_above, n_record - low.size, n_record]
    )
    return Positions(
        rates.min(initial=rarest),
        of_record,
        of_history,
        np.vstack(limits),
        Censored(at_least, np.append(of_above, rates_at(at_least[n_above:]))),
        Censored(at_most, rates_at(at_most)),
        Censored(low, of_low),
    )
