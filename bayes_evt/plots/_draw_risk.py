"""The data, and the risk that follows from them."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import MaxNLocator

from .._models.tail_data import TailData
from .._risk.annual_total import Total
from .._risk.measure import RiskMeasure
from .._sampling.posterior import Posterior
from .._utils.arrays import Array
from .._utils.formatting import number, percent
from .._utils.quantiles import quantiles
from . import _style as style
from ._style import BLUE, COLOURS, ORANGE, Scale

_POINTS = 600


def some_rows(tail: TailData) -> tuple[Any, Any]:
    """Those to draw of the values that were not fitted, and of those that were."""
    rest = np.setdiff1d(np.linspace(0, tail.m - 1, 2 * _POINTS).astype(int), tail.positions)
    worst = tail.positions[np.argsort(-tail.peaks)]
    return rest, np.union1d(worst[: _POINTS // 2], worst[:: max(1, worst.size // (_POINTS // 2))])


def data(posterior: Posterior, ax: Axes | None) -> Axes:
    ax, tail = style.axes(ax), posterior.data
    sample, values = tail.sample, tail.sample.values
    x: Any = np.arange(1, tail.m + 1) if sample.times is None else sample.times
    rest, worst = some_rows(tail)
    size = 4 if tail.m < 300 else 2.2
    others = "others" if rest.size + worst.size == tail.m else "others (a selection)"
    if rest.size:
        ax.plot(x[rest], values[rest], "o", ms=size, mew=0, color="#a5a5a5", label=others)
    name = tail.counted
    ax.plot(x[worst], values[worst], "o", ms=size + 0.8, mew=0, color=BLUE, label=name)
    if sample.censoring.censored is not None:
        shown = np.union1d(rest, worst)
        capped, onward = shown[sample.censoring.censored[shown]], "^" if sample.sign > 0 else "v"
        ax.plot(x[capped], values[capped], onward, ms=5.5, mew=0, color=ORANGE, label="censored")
    if tail.nonstationary and tail.nonstationary.slopes.any():
        shown = np.union1d(rest, worst)
        moving = sample.sign * tail.nonstationary.all_thresholds[shown]
        ax.plot(x[shown], moving, color="black", lw=0.7, label="threshold")
    elif tail.has_threshold:
        ax.axhline(posterior.threshold, color="black", lw=1, ls="--", label="threshold")
    if sample.times is None:
        ax.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    else:
        ax.xaxis.set_major_locator(dates := AutoDateLocator(minticks=3, maxticks=6))
        ax.xaxis.set_major_formatter(ConciseDateFormatter(dates))
    middle = posterior.threshold if tail.has_threshold else float(np.median(values))
    Scale.of([values[rest], values[worst], posterior.threshold], middle).apply(ax, "y")
    name = style.quantity(posterior) + "\nat the next step's volatility" * bool(sample.volatility)
    return style.finish(ax, "observation" if sample.times is None else "date", name)


def histogram(ax: Axes, draws: Array, marks: list[float], prob: float | None) -> None:
    """Shows the middle 99% of the draws, and says in words where the worst of the rest lie."""
    draws = draws.ravel()
    median, low, high = quantiles(draws, 0.99)
    scale = Scale.of([low, high, marks], median)
    edges = scale.even(61)
    shares = np.histogram(draws, edges)[0] / draws.size
    ax.stairs(shares, edges, fill=True, color=BLUE, alpha=0.3)
    if prob is not None:
        _, lower, upper = quantiles(draws, prob)
        cut = np.clip(edges, lower, upper)
        ax.stairs(shares, cut, fill=True, color=BLUE, alpha=0.4, label=f"{percent(prob)} interval")
    scale.apply(ax, "x")
    ax.set(yticks=[], ylim=(0, shares.max() * 1.15))
    ax.spines["left"].set_visible(False)
    right = high - median >= median - low
    beyond = draws[draws > edges[-1]] if right else draws[draws < edges[0]]
    if beyond.size:
        end = number(beyond.max() if right else beyond.min(), abs(high - low), 2)
        text = f"{beyond.size:,} of {draws.size:,} draws\nlie further out,\nas far as {end}"
        side = "right" if right else "left"
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1}
        where: dict[str, Any] = {"transform": ax.transAxes, "ha": side, "va": "top", "bbox": box}
        ax.text(0.99 if right else 0.01, 0.97, text, size="small", color="#555555", **where)


def answer(
    posterior: Posterior,
    risk_measure: RiskMeasure,
    prob: float,
    limit: float | None,
    ax: Axes | None,
) -> Axes:
    draws, ax = risk_measure.draws(posterior), style.axes(ax)
    marks = {
        "median": (float(np.median(draws)), BLUE, "-"),
        "PWME": (risk_measure.pwme(posterior), ORANGE, "--"),
    }
    if limit is None:
        marks["empirical"] = (risk_measure.empirical(posterior.data), COLOURS["empirical"], ":")
    else:
        marks["limit"] = (limit, "black", "-.")
    histogram(ax, draws, [mark[0] for mark in marks.values()], prob)
    for name, (place, colour, dashes) in marks.items():
        if np.isfinite(place):
            ax.axvline(place, color=colour, ls=dashes, lw=1.7, label=name)
    return style.finish(ax, style.quantity(posterior, risk_measure), "", columns=4)


def total(posterior: Posterior, found: Total, name: str, prob: float, ax: Axes | None) -> Axes:
    ax, median = style.axes(ax), float(np.median(found.draws[name]))
    histogram(ax, found.draws[name], [median, found.pwme[name]], prob)
    ax.axvline(median, color=BLUE, lw=1.7, label="median")
    if np.isfinite(found.pwme[name]):
        ax.axvline(found.pwme[name], color=ORANGE, ls="--", lw=1.7, label="PWME")
    return style.finish(ax, style.quantity(posterior, f"{name} of a year's total"), "")
