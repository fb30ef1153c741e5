"""Plots of the sensitivity to the threshold, to the prior and to pooling."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from .._diagnostics import sensitivity
from .._diagnostics.sensitivity import is_group, unpooled_fit
from .._risk.measure import RiskMeasure
from .._risk.registry import measure_from
from .._sampling.posterior import Posterior
from .._utils.errors import InputError, UnusableSeries
from .._utils.quantiles import quantiles as median_and_interval
from . import _style as style
from ._fits import pooled_posterior_of, posterior_of
from ._style import BLUE, GREY, Scale

if TYPE_CHECKING:
    from .._api.fit_result import Fit
    from .._api.pooled import PooledFit


def mean_excess(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """The mean excess against the threshold, with two standard errors to each side.

    Parameters
    ----------
    fit
        A `Fit`.
    ax
        The axes to draw on. By default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    return draw_mean_excess(posterior_of(fit), ax)


def draw_mean_excess(posterior: Posterior, ax: Axes | None) -> Axes:
    # Thresholds go down to three times as many exceedances, except for residuals.
    multiple = 1 if posterior.data.nonstationary else 3
    posterior = posterior.stationary
    tail = posterior.data
    max_exceedances = min(multiple * tail.k, max(tail.k, tail.outcomes.size // 2))
    largest = np.sort(tail.outcomes)[::-1][: max_exceedances + 1]
    counts = np.geomspace(
        min(max(3, posterior.data.k // 20), largest.size - 1), largest.size - 1, 40
    ).astype(int)
    thresholds, intervals = [], []
    for threshold in np.unique([*largest[counts], tail.threshold]):
        excess = largest[largest > threshold] - threshold
        if excess.size >= 2:
            mean, error = excess.mean(), 2 * excess.std(ddof=1) / np.sqrt(excess.size)
            thresholds.append(posterior.sign * threshold)
            intervals.append([mean, max(mean - error, 0), mean + error])
    y_label = style.quantity(posterior, "mean excess")
    return _draw_against_threshold(
        style.axes(ax), posterior, thresholds, intervals, "mean excess", y_label, linear=True
    )


def threshold_stability(
    fit: Fit,
    of: str = "gamma",
    alpha: float = 0.01,
    prob: float = 0.9,
    *,
    return_period: float | None = None,
    period: float | None = None,
    per_year: float | None = None,
    level: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The posterior of gamma, or of a measure, refitted at other thresholds.

    Parameters
    ----------
    fit
        A `Fit`.
    of
        "gamma", or a measure's name as in `Fit.decide`.
    alpha, return_period, period, per_year, level
        The measure's settings, as in `Fit.decide`.
    prob
        The probability of each credible interval or band.
    ax
        The axes to draw on. By default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    risk_measure = _measure_or_shape(of, locals())
    return draw_threshold_stability(posterior_of(fit), risk_measure, prob, ax)


def draw_threshold_stability(
    posterior: Posterior, risk_measure: RiskMeasure | None, prob: float, ax: Axes | None
) -> Axes:
    """Draw the measure, or gamma if it is None, at each of several thresholds."""
    if risk_measure and posterior.data.nonstationary:
        raise InputError('With covariates, only the shape is refitted by threshold: of="gamma".')
    measure = risk_measure and risk_measure.for_data(posterior.data)
    thresholds, intervals = [], []
    style.draws_of(posterior, measure)  # raises if the fit itself cannot give the measure
    for refit in sensitivity.across_thresholds(posterior):
        with suppress(UnusableSeries):  # too few exceedances for this measure
            intervals.append(median_and_interval(style.draws_of(refit, measure), prob))
            thresholds.append(refit.threshold)
    y_label = style.quantity(posterior, measure) if measure else style.SHAPE
    return _draw_against_threshold(
        style.axes(ax),
        posterior.stationary,
        thresholds,
        intervals,
        "refitted without pooling" if is_group(posterior) else "median and credible interval",
        y_label,
        measure,
    )


def prior_sensitivity(
    fit: Fit,
    measure: str = "CVaR",
    alpha: float = 0.01,
    prob: float = 0.9,
    *,
    return_period: float | None = None,
    period: float | None = None,
    per_year: float | None = None,
    level: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A measure's median and credible interval under this fit's prior, and under a few others.

    Parameters
    ----------
    fit
        A `Fit`.
    measure
        A measure's name, as in `Fit.decide`.
    alpha, return_period, period, per_year, level
        The measure's settings, as in `Fit.decide`.
    prob
        The probability of each credible interval or band.
    ax
        The axes to draw on. By default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    risk_measure = measure_from(measure, locals())
    return draw_prior_sensitivity(posterior_of(fit), risk_measure, prob, ax)


def draw_prior_sensitivity(
    posterior: Posterior, risk_measure: RiskMeasure, prob: float, ax: Axes | None
) -> Axes:
    by_prior, ax = sensitivity.across_priors(posterior, risk_measure, prob), style.axes(ax)
    intervals = np.array([list(row.values()) for row in by_prior.values()])
    style.whiskers(ax, [0], intervals[:1], BLUE, None)
    style.whiskers(ax, range(1, len(by_prior)), intervals[1:], GREY, None)
    style.name_rows(ax, list(by_prior))
    Scale.of([intervals], intervals[0, 0], risk_measure).apply(ax, "x")
    return style.finish(ax, style.quantity(posterior, risk_measure), "prior")


def forest(
    pooled: PooledFit,
    of: str = "CVaR",
    alpha: float = 0.01,
    prob: float = 0.9,
    *,
    return_period: float | None = None,
    period: float | None = None,
    per_year: float | None = None,
    level: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Each group's gamma, or a measure, pooled and fitted separately.

    Parameters
    ----------
    pooled
        A `PooledFit`.
    of
        "gamma", or a measure's name as in `Fit.decide`.
    alpha, return_period, period, per_year, level
        The measure's settings, as in `Fit.decide`.
    prob
        The probability of each credible interval or band.
    ax
        The axes to draw on. By default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    risk_measure = _measure_or_shape(of, locals())
    return draw_forest(pooled_posterior_of(pooled).members, risk_measure, prob, ax)


def draw_forest(
    groups: Mapping[Any, Posterior], risk_measure: RiskMeasure | None, prob: float, ax: Axes | None
) -> Axes:
    """Draw each group's measure, or its gamma if the measure is None."""

    def intervals(posteriors: Iterable[Posterior]) -> np.ndarray:
        return np.array(
            [
                median_and_interval(style.draws_of(posterior, risk_measure), prob)
                for posterior in posteriors
            ]
        )

    members, rows = [*groups.values()], np.arange(len(groups))
    pooled, separate, ax = intervals(members), intervals(map(unpooled_fit, members)), style.axes(ax)
    style.whiskers(ax, rows - 0.17, pooled, BLUE, "pooled")
    style.whiskers(ax, rows + 0.17, separate, GREY, "separate")
    style.name_rows(ax, list(groups))
    Scale.of([pooled, separate], float(np.quantile(pooled[:, 0], 0.25)), risk_measure).apply(
        ax, "x"
    )
    return style.finish(
        ax, style.quantity(members[0], risk_measure) if risk_measure else style.SHAPE, ""
    )


def _measure_or_shape(of: str, arguments: dict[str, Any]) -> RiskMeasure | None:
    """The risk measure named `of`, or None for "gamma"."""
    if of != "gamma":
        return measure_from(of, arguments)
    if any(arguments[name] is not None for name in ("return_period", "period", "per_year")):
        raise InputError(
            'gamma takes no period or per_year. Leave them out, or plot "return_level".'
        )
    if arguments["level"] is not None:
        raise InputError('gamma takes no level. Leave it out, or plot "tail_probability".')
    return None


def _draw_against_threshold(
    ax: Axes,
    posterior: Posterior,
    thresholds: list[float],
    rows: list,
    name: str,
    y_label: str,
    risk_measure: RiskMeasure | None = None,
    linear: bool = False,
) -> Axes:
    intervals = np.array(rows).reshape(-1, 3)
    style.band(ax, thresholds, intervals, BLUE, name, marker="o", ms=3)
    line_label = "threshold used" if posterior.data.has_threshold else "all values, as fitted"
    ax.axvline(posterior.threshold, color="black", lw=1, ls="--", label=line_label)
    Scale.of([thresholds, posterior.threshold], (min(thresholds) + max(thresholds)) / 2).apply(
        ax, "x"
    )
    # A mean excess is judged by how straight it is, so its axis is never compressed.
    middle = (intervals.min() + intervals.max()) / 2 if linear else np.median(intervals[:, 0])
    Scale.of([intervals], float(middle), risk_measure).apply(ax, "y")
    return style.finish(ax, style.quantity(posterior, "threshold"), y_label)
