"""Plots for decisions: options against each other, and what more data would bring."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from .._risk.measure import RiskMeasure
from .._risk.registry import make_measure
from .._utils.quantiles import STATS
from . import _style as style
from ._labels import further_data_label
from ._style import BLUE, ORANGE, Scale

if TYPE_CHECKING:
    import pandas as pd


def _measure_of(table: pd.DataFrame) -> RiskMeasure | None:
    """The table's risk measure, unless it has lost its attributes."""
    return make_measure(**table.attrs["question"]) if "question" in table.attrs else None


def comparison(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Each option's credible interval, PWME and chance of being best.

    Parameters
    ----------
    table
        The result of `compare`.
    ax
        The axes to draw on. By default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    return draw_comparison(table, ax)


def draw_comparison(table: pd.DataFrame, ax: Axes | None) -> Axes:
    ax = style.axes(ax)
    intervals = table[list(STATS)].to_numpy()
    rows = range(len(table))
    style.whiskers(ax, rows, intervals, BLUE, "median and credible interval")
    ax.plot(table["pwme"], rows, "D", ms=5, color=ORANGE, label="PWME")
    chances = table["prob_best"].items()
    style.name_rows(ax, [f"{style.label(name, 17)} ({chance:.0%})" for name, chance in chances])
    middle = float(np.median(intervals[:, 0]))
    Scale.of([intervals, table["pwme"]], middle, _measure_of(table)).apply(ax, "x")
    return style.finish(ax, table.attrs.get("measure", "risk"), "option (chance of being best)")


def plan(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """The credible interval's likely width after more data, and the chance of a verdict.

    Parameters
    ----------
    table
        The result of `Fit.plan`.
    ax
        The axes to draw on. By default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    return draw_plan(table, ax)


def draw_plan(table: pd.DataFrame, ax: Axes | None) -> Axes:
    ax = style.axes(ax)
    widths = table[["width", "width_lower", "width_upper"]].to_numpy()
    x = np.arange(len(table))
    style.band(ax, x, widths, BLUE, "likely width, with 8 in 10 futures", marker="o")
    ticks = [f"{n:,}" if n else "now" for n in table.index]
    x_label = further_data_label(table)
    if "prob_decided" in table:
        ticks = [f"{tick}\n{p:.0%}" for tick, p in zip(ticks, table["prob_decided"], strict=True)]
        x_label += ", and the chance of a verdict"
    ax.set_xticks(x, ticks)
    Scale.of([widths, 0.0], float(np.median(widths[:, 0])), _measure_of(table)).apply(ax, "y")
    return style.finish(ax, x_label, f"width for {table.attrs.get('measure', 'the measure')}")
