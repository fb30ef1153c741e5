"""A level against a covariate, over the data."""

from __future__ import annotations

import calendar
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._data.covariates import SEASON
from .._output.text_covariates import shown_name
from .._risk.covariate_effects import nonstationary_of
from .._risk.measure import RiskMeasure
from .._sampling.posterior import Posterior
from .._utils.arguments import one_of
from .._utils.errors import InputError
from .._utils.formatting import percent
from .._utils.quantiles import quantiles
from . import _draw_risk as risk
from . import _style as style
from ._style import BLUE, Scale

_DRAWS = 1000


def level(
    posterior: Posterior, name: str | None, risk_measure: RiskMeasure, prob: float, ax: Axes | None
) -> Axes:
    """The other covariates are as in the fit's own figures."""
    data = nonstationary_of(posterior)
    if not risk_measure.is_level:
        raise InputError(f"The {risk_measure} is no level, so it cannot be drawn over the data.")
    covariates, asked = data.design.covariates, risk_measure.on(data)
    asked.check(posterior)
    names = {shown_name(own): own for own in covariates.columns}
    own = names[one_of("covariate", name or next(iter(names)), names)]
    column, ax = covariates.columns[own], style.axes(ax)
    step = max(1, posterior.draws["gamma"].size // _DRAWS)
    draws = {key: value.ravel()[::step] for key, value in posterior.draws.items()}
    grid: Any = np.unique(column)
    if own == SEASON:
        grid = covariates.through_the_year()
    elif grid.size > 12 and column.dtype != object:
        ends = [column.min(), column.max(), data.at.get(own, column[0])]
        grid = np.linspace(min(ends), max(ends), 21)
    laws = (data.at_covariates({own: value}).distribution(draws) for value in grid.tolist())
    figures = np.array(
        [quantiles(posterior.sign * asked.of(distribution), prob) for distribution in laws]
    )
    label = f"{risk_measure}, with {percent(prob)} band"
    if column.dtype == object:
        x = np.searchsorted(grid, column) + np.random.default_rng(0).uniform(-0.3, -0.1, data.m)
        ax.vlines(range(grid.size), figures[:, 1], figures[:, 2], color=BLUE, lw=2)
        ax.plot(figures[:, 0], "D", color=BLUE, label=label)
        texts = [style.label(text, 60 // grid.size) for text in grid]
        ax.set_xticks(range(grid.size), texts, parse_math=False)
    else:
        x = column
        style.band(ax, grid, figures, BLUE, label)
        ax.xaxis.set_major_locator(MaxNLocator(6))
    if own == SEASON:
        ax.set_xticks((np.arange(12) + 0.5) / 12, [month[0] for month in calendar.month_name[1:]])
    values = data.sample.values
    rest, worst = risk.some_rows(data)
    size = 3.5 if data.m < 300 else 2.2
    ax.plot(x[rest], values[rest], "o", ms=size, mew=0, color="#a5a5a5", zorder=1)
    ax.plot(x[worst], values[worst], "o", ms=size, mew=0, color="black", label=data.counted)
    shown = [figures, values[rest], values[worst]]
    Scale.of(shown, float(np.median(figures[:, 0]))).apply(ax, "y")
    return style.finish(ax, style.label(shown_name(own)), style.quantity(posterior))
