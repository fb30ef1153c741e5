"""Plots of the data, and of the posterior distribution of a risk measure."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import MaxNLocator

from .._models.tail_data import TailData
from .._risk.annual_total import AnnualTotal
from .._risk.measure import RiskMeasure
from .._risk.registry import measure_from
from .._sampling.posterior import Posterior
from .._utils.arrays import Array, Mask
from .._utils.errors import emit_warnings
from .._utils.formatting import number, percent
from .._utils.quantiles import quantiles
from . import _style as style
from ._fits import posterior_of
from ._style import BLUE, COLOURS, ORANGE, PURPLE, Scale

if TYPE_CHECKING:
    from .._api.fit_result import Fit


_POINTS = 600  # about how many exceedances are drawn; twice as many of the other values


def data(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """The values in order, with the threshold. A long record is thinned, except its extremes.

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
    return draw_data(posterior_of(fit), ax)


def draw_data(posterior: Posterior, ax: Axes | None) -> Axes:
    ax, tail = style.axes(ax), posterior.data
    sample, values = tail.sample, tail.sample.values
    x: Any = np.arange(1, tail.m + 1) if sample.times is None else sample.times
    other_rows, fitted_rows = rows_to_draw(tail)
    rows = np.union1d(other_rows, fitted_rows)
    size = 4 if tail.m < 300 else 2.2
    other_label = "others" if rows.size == tail.m else "others (a selection)"
    other_rows, fitted_rows = (uncensored(tail, part) for part in (other_rows, fitted_rows))
    if other_rows.size:
        ax.plot(
            x[other_rows],
            values[other_rows],
            "o",
            ms=size,
            mew=0,
            color="#a5a5a5",
            label=other_label,
        )
    ax.plot(
        x[fitted_rows],
        values[fitted_rows],
        "o",
        ms=size + 0.8,
        mew=0,
        color=BLUE,
        label=tail.counted,
    )
    mark_censored(ax, tail, x, rows)
    if tail.nonstationary and tail.nonstationary.has_sloping_threshold:
        thresholds = sample.sign * tail.nonstationary.all_thresholds[rows]
        ax.plot(x[rows], thresholds, color="black", lw=0.7, label="threshold")
    elif tail.has_threshold or tail.low_maxima.size:
        ax.axhline(posterior.threshold, color="black", lw=1, ls="--", label="threshold")
    if sample.times is None:
        ax.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    else:
        ax.xaxis.set_major_locator(dates := AutoDateLocator(minticks=3, maxticks=6))
        ax.xaxis.set_major_formatter(ConciseDateFormatter(dates))
    middle = posterior.threshold if tail.has_threshold else float(np.median(values))
    Scale.of([values[rows], posterior.threshold], middle).apply(ax, "y")
    y_label = style.quantity(posterior)
    if sample.volatility:
        y_label += "\nat the next step's volatility"
    return style.finish(ax, "observation" if sample.times is None else "date", y_label)


def posterior(
    fit: Fit,
    measure: str = "CVaR",
    alpha: float = 0.01,
    prob: float = 0.9,
    *,
    lam: float = 1.0,
    return_period: float | None = None,
    period: float | None = None,
    per_year: float | None = None,
    attachment: float | None = None,
    width: float | None = None,
    level: float | None = None,
    limit: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The posterior of one risk measure, with the baselines or a limit.

    Parameters
    ----------
    fit
        A `Fit`.
    measure
        A measure's name, as in `Fit.decide`.
    alpha, lam, return_period, period, per_year, attachment, width, level
        The measure's settings, as in `Fit.decide`.
    prob
        The probability of each credible interval or band.
    limit
        A limit to mark, in place of the empirical figure.
    ax
        The axes to draw on. By default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    risk_measure = measure_from(measure, locals())
    if limit is not None:
        risk_measure.check_limit(limit)
    emit_warnings(risk_measure.warnings(posterior_of(fit)))
    return draw_posterior(posterior_of(fit), risk_measure, prob, limit, ax)


def draw_posterior(
    posterior: Posterior,
    risk_measure: RiskMeasure,
    prob: float,
    limit: float | None,
    ax: Axes | None,
) -> Axes:
    draws, ax = risk_measure.draws(posterior), style.axes(ax)
    lines = {
        "median": (float(np.median(draws)), BLUE, "-"),
        "PWME": (risk_measure.pwme(posterior), ORANGE, "--"),
    }
    if limit is None:
        lines["empirical"] = (risk_measure.empirical(posterior.data), COLOURS["empirical"], ":")
    else:
        lines["limit"] = (limit, "black", "-.")
    histogram(ax, draws, [line[0] for line in lines.values()], prob, risk_measure)
    for name, (position, colour, dashes) in lines.items():
        if np.isfinite(position):
            ax.axvline(position, color=colour, ls=dashes, lw=1.7, label=name)
    return style.finish(ax, style.quantity(posterior, risk_measure), "", columns=4)


def draw_annual_total(
    posterior: Posterior, total: AnnualTotal, name: str, prob: float, ax: Axes | None
) -> Axes:
    """Draw the posterior of the VaR or the CVaR (`name`) of a year's total."""
    ax, median = style.axes(ax), float(np.median(total.draws[name]))
    histogram(ax, total.draws[name], [median, total.pwme[name]], prob)
    ax.axvline(median, color=BLUE, lw=1.7, label="median")
    if np.isfinite(total.pwme[name]):
        ax.axvline(total.pwme[name], color=ORANGE, ls="--", lw=1.7, label="PWME")
    return style.finish(ax, style.quantity(posterior, f"{name} of a year's total"), "")


def rows_to_draw(tail: TailData) -> tuple[Any, Any]:
    """The rows to draw of the non-exceedances, and of the fitted values. Both are thinned."""
    other_rows = np.setdiff1d(np.linspace(0, tail.m - 1, 2 * _POINTS).astype(int), tail.positions)
    ranked = tail.positions[np.argsort(-tail.peaks)]
    return other_rows, np.union1d(
        ranked[: _POINTS // 2], ranked[:: max(1, ranked.size // (_POINTS // 2))]
    )


def _censored_masks(tail: TailData) -> tuple[Mask, Mask, Mask]:
    """The losses that are at least as recorded, at most as recorded, and low maxima."""
    sample = tail.sample
    at_least, _, at_most = sample.censoring.filled(tail.m)
    is_low = np.isin(sample.losses, tail.low_maxima) & ~at_least
    return at_least, at_most & ~is_low, is_low


def uncensored(tail: TailData, rows: Any) -> Any:
    """Those of the rows that `mark_censored` does not draw."""
    return rows[~np.any(_censored_masks(tail), axis=0)[rows]]


def mark_censored(ax: Axes, tail: TailData, x: Any, rows: Any) -> None:
    """Draw the censored values among `rows`, as triangles that point to where the truth lies."""
    sign, values = tail.sample.sign, tail.sample.values
    harmful, mild = [("^", "at least this"), ("v", "at most this")][::sign]
    low = (mild[0], f"censored {'under' if sign > 0 else 'above'} threshold")
    styles = (*harmful, ORANGE), (*mild, PURPLE), (*low, "#777777")
    size = 5.5 if rows.size < 300 else 4
    for mask, (arrow, label, colour) in zip(_censored_masks(tail), styles, strict=True):
        if (marked := rows[mask[rows]]).size:
            ax.plot(x[marked], values[marked], arrow, ms=size, mew=0, color=colour, label=label)


def histogram(
    ax: Axes,
    draws: Array,
    must_show: list[float],
    prob: float | None,
    what: RiskMeasure | None = None,
) -> None:
    """Draw the middle 99% of the draws, with a note on how far the rest reach.

    The axis is widened to hold `must_show`. With `prob`, the credible interval is darker.
    """
    draws = draws.ravel()
    median, low, high = quantiles(draws, 0.99)
    scale = Scale.of([low, high, must_show], median, what)
    edges = scale.evenly_spaced(61)
    shares = np.histogram(draws, edges)[0] / draws.size
    ax.stairs(shares, edges, fill=True, color=BLUE, alpha=0.3)
    if prob is not None:
        _, lower, upper = quantiles(draws, prob)
        interval_edges = np.clip(edges, lower, upper)
        ax.stairs(
            shares,
            interval_edges,
            fill=True,
            color=BLUE,
            alpha=0.4,
            label=f"{percent(prob)} interval",
        )
    scale.apply(ax, "x")
    ax.set(yticks=[], ylim=(0, shares.max() * 1.15))
    ax.spines["left"].set_visible(False)
    long_side_is_right = high - median >= median - low
    beyond = draws[draws > edges[-1]] if long_side_is_right else draws[draws < edges[0]]
    if beyond.size:
        furthest = beyond.max() if long_side_is_right else beyond.min()
        end = number(furthest, abs(high - low), 2)
        if scale.is_probability:
            end = f"{number(100 * furthest, digits=2)}%"
        text = f"{beyond.size:,} of {draws.size:,} draws\nlie further out,\nas far as {end}"
        side = "right" if long_side_is_right else "left"
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1}
        placement: dict[str, Any] = {
            "transform": ax.transAxes,
            "ha": side,
            "va": "top",
            "bbox": box,
        }
        ax.text(
            0.99 if long_side_is_right else 0.01,
            0.97,
            text,
            size="small",
            color="#555555",
            **placement,
        )
