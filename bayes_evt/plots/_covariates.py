"""The plot of a nonstationary fit: a risk measure against one covariate."""

from __future__ import annotations

import calendar
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._data.covariates import SEASON
from .._risk.covariate_effects import nonstationary_of
from .._risk.measure import RiskMeasure
from .._risk.registry import measure_from
from .._sampling.posterior import Posterior
from .._utils.arguments import one_of
from .._utils.errors import InputError
from .._utils.formatting import percent
from .._utils.quantiles import quantiles
from . import _style as style
from ._fits import posterior_of
from ._labels import covariate_label
from ._risk import mark_censored, rows_to_draw, uncensored
from ._style import BLUE, Scale

if TYPE_CHECKING:
    from .._api.fit_result import Fit


_DRAWS = 1000  # the posterior is thinned to about this many


def covariate(
    fit: Fit,
    name: str | None = None,
    measure: str | None = None,
    alpha: float = 0.01,
    prob: float = 0.9,
    *,
    return_period: float | None = None,
    period: float | None = None,
    per_year: float | None = None,
    level: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A risk measure, such as a return level, against one covariate, over the data.

    Parameters
    ----------
    fit
        A `Fit` with covariates. The other covariates are treated as in its summary.
    name
        The covariate. By default the first.
    measure, alpha, return_period, period, per_year, level
        As in `Fit.decide`. By default the return level if there is a period, the tail probability
        if there is a level, or else VaR. A probability is drawn without the data.
    prob
        The probability of the credible band.
    ax
        The axes to draw on. By default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    if measure is None and level is not None:
        measure = "tail_probability"
    measure = measure or ("VaR" if period is None and return_period is None else "return_level")
    risk_measure = measure_from(measure, locals())
    return draw_covariate(posterior_of(fit), name, risk_measure, prob, ax)


def draw_covariate(
    posterior: Posterior, name: str | None, risk_measure: RiskMeasure, prob: float, ax: Axes | None
) -> Axes:
    """Draw the measure as one covariate varies, with the others as in the fit's summary."""
    data = nonstationary_of(posterior)
    if not (risk_measure.has_data_sign or risk_measure.is_probability):
        raise InputError(f"The {risk_measure} is no level, so it cannot be drawn over the data.")
    covariates = data.design.covariates
    measure = risk_measure.for_data(data)
    measure.check(posterior)
    names = {covariate_label(column): column for column in covariates.columns}
    column_name = names[one_of("covariate", name or next(iter(names)), names)]
    column = covariates.columns[column_name]
    ax = style.axes(ax)
    step = max(1, posterior.draws["gamma"].size // _DRAWS)
    draws = {key: value.ravel()[::step] for key, value in posterior.draws.items()}
    grid: Any = np.unique(column)
    if column_name == SEASON:
        grid = covariates.through_the_year()
    elif grid.size > 12 and column.dtype != object:
        ends = [column.min(), column.max(), data.at.get(column_name, column[0])]
        grid = np.linspace(min(ends), max(ends), 21)
    conditionals = (
        replace(posterior, data=data.at_covariates({column_name: value}), draws=draws)
        for value in grid.tolist()
    )
    intervals = np.array([quantiles(measure.draws(one), prob) for one in conditionals])
    label = f"{risk_measure}, with {percent(prob)} credible band"
    if column.dtype == object:  # categories, with the data jittered to the left of each
        x = np.searchsorted(grid, column) + np.random.default_rng(0).uniform(-0.3, -0.1, data.m)
        ax.vlines(range(grid.size), intervals[:, 1], intervals[:, 2], color=BLUE, lw=2)
        ax.plot(intervals[:, 0], "D", color=BLUE, label=label)
        texts = [style.label(text, 60 // grid.size) for text in grid]
        ax.set_xticks(range(grid.size), texts, parse_math=False)
    else:
        x = column
        style.band(ax, grid, intervals, BLUE, label)
        ax.xaxis.set_major_locator(MaxNLocator(6))
    if column_name == SEASON:
        ax.set_xticks((np.arange(12) + 0.5) / 12, [month[0] for month in calendar.month_name[1:]])
    x_label, middle = style.label(covariate_label(column_name)), float(np.median(intervals[:, 0]))
    if risk_measure.is_probability:
        Scale.of([intervals], middle, risk_measure).apply(ax, "y")
        return style.finish(ax, x_label, f"probability per {data.basis}")
    values = data.sample.values
    drawn = rows_to_draw(data)
    rows = np.union1d(*drawn)
    other_rows, fitted_rows = (uncensored(data, part) for part in drawn)
    size = 3.5 if data.m < 300 else 2.2
    ax.plot(x[other_rows], values[other_rows], "o", ms=size, mew=0, color="#a5a5a5", zorder=1)
    ax.plot(
        x[fitted_rows], values[fitted_rows], "o", ms=size, mew=0, color="black", label=data.counted
    )
    mark_censored(ax, data, x, rows)
    Scale.of([intervals, values[rows]], middle).apply(ax, "y")
    return style.finish(ax, x_label, style.quantity(posterior), columns=2)
