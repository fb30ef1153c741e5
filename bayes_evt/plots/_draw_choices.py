"""What the threshold and the prior decide."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from matplotlib.axes import Axes

from .._diagnostics import sensitivity
from .._risk.measure import RiskMeasure
from .._sampling.posterior import Posterior
from .._utils.errors import InputError, UnusableSeries
from .._utils.quantiles import quantiles as summarise
from . import _style as style
from ._style import BLUE, GREY, Scale


def _against_threshold(
    ax: Axes,
    posterior: Posterior,
    x: list[float],
    rows: list,
    name: str,
    y: str,
    straight: bool = False,
) -> Axes:
    figures = np.array(rows).reshape(-1, 3)
    style.band(ax, x, figures, BLUE, name, marker="o", ms=3)
    used = "threshold used" if posterior.data.has_threshold else "all values, as fitted"
    ax.axvline(posterior.threshold, color="black", lw=1, ls="--", label=used)
    Scale.of([x, posterior.threshold], (min(x) + max(x)) / 2).apply(ax, "x")
    # A mean excess is judged by how straight it is, so its axis is never compressed.
    middle = (figures.min() + figures.max()) / 2 if straight else np.median(figures[:, 0])
    Scale.of([figures], float(middle)).apply(ax, "y")
    return style.finish(ax, style.quantity(posterior, "threshold"), y)


def mean_excess(posterior: Posterior, ax: Axes | None) -> Axes:
    times, posterior = 1 if posterior.data.nonstationary else 3, posterior.stationary
    tail = posterior.data
    most = min(times * tail.k, max(tail.k, tail.outcomes.size // 2))
    worst = np.sort(tail.outcomes)[::-1][: most + 1]
    counts = np.geomspace(
        min(max(3, posterior.data.k // 20), worst.size - 1), worst.size - 1, 40
    ).astype(int)
    x, rows = [], []
    for level in np.unique([*worst[counts], tail.threshold]):
        excess = worst[worst > level] - level
        if excess.size >= 2:
            mean, error = excess.mean(), 2 * excess.std(ddof=1) / np.sqrt(excess.size)
            x.append(posterior.sign * level)
            rows.append([mean, max(mean - error, 0), mean + error])
    y = style.quantity(posterior, "mean excess")
    return _against_threshold(style.axes(ax), posterior, x, rows, "mean excess", y, straight=True)


def threshold_stability(
    posterior: Posterior, risk_measure: RiskMeasure | None, prob: float, ax: Axes | None
) -> Axes:
    if risk_measure and posterior.data.nonstationary:
        raise InputError('With covariates, only the shape is refitted by threshold: of="gamma".')
    asked, x, rows = risk_measure and risk_measure.on(posterior.data), [], []
    style.draws_of(posterior, asked)  # refuses what the fit itself cannot answer
    for other in sensitivity.across_thresholds(posterior):
        with suppress(UnusableSeries):  # a tail too small for the question
            rows.append(summarise(style.draws_of(other, asked), prob))
            x.append(other.threshold)
    y = style.quantity(posterior, asked) if asked else style.SHAPE
    return _against_threshold(
        style.axes(ax), posterior.stationary, x, rows, "median and interval", y
    )


def prior_sensitivity(
    posterior: Posterior, risk_measure: RiskMeasure, prob: float, ax: Axes | None
) -> Axes:
    found, ax = sensitivity.across_priors(posterior, risk_measure, prob), style.axes(ax)
    figures = np.array([list(row.values()) for row in found.values()])
    style.whiskers(ax, [0], figures[:1], BLUE, None)
    style.whiskers(ax, range(1, len(found)), figures[1:], GREY, None)
    style.name_rows(ax, list(found))
    Scale.of([figures], figures[0, 0]).apply(ax, "x")
    return style.finish(ax, style.quantity(posterior, risk_measure), "prior")
