"""Plots of a backtest: the values with their predicted VaR, and the cumulative breaches."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from scipy.stats import binom

from .._utils.arguments import one_of
from .._utils.errors import InputError
from .._utils.formatting import percent
from . import _style as style
from ._labels import METHOD_LABELS
from ._style import BLUE, COLOURS, GREY, Scale

if TYPE_CHECKING:
    from .._api.backtest import Backtest


_MAX_POINTS = 2000


def backtest(result: Backtest, of: str = "values", *, ax: Axes | None = None) -> Axes:
    """A backtest, step by step.

    Parameters
    ----------
    result
        The result of `be.backtest`.
    of
        "values", with their predicted VaR; or "breaches", each method's cumulative count.
    ax
        The axes to draw on. By default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    table = getattr(result, "table", None)
    if not (isinstance(table, pd.DataFrame) and "breach" in table):
        raise InputError(f"Expected the result of be.backtest, not a {type(result).__name__}.")
    plots = {"values": draw_values, "breaches": draw_breaches}
    draw = plots[one_of("plot", of, tuple(plots))]
    return draw(table, result.to_dict(), ax)


def draw_values(table: pd.DataFrame, summary: dict[str, Any], ax: Axes | None) -> Axes:
    """Draw the values, the VaR that was predicted for each, and the breaches."""
    ax = style.axes(ax)
    x, rows = _set_up_time_axis(table, ax)
    observed, var, breach = (table[name].to_numpy()[rows] for name in ("value", "VaR", "breach"))
    ax.plot(x[rows], observed, "o", ms=1.6, mew=0, color="#a5a5a5", label="values")
    ax.plot(x[rows], var, lw=0.8, color=BLUE, label=f"VaR at {percent(summary['alpha'])}")
    ax.plot(x[rows][breach], observed[breach], "o", ms=3.5, mew=0, color="black", label="breaches")
    Scale.of([observed, var], float(np.nanmedian(var))).apply(ax, "y")
    units = f" ({style.label(summary['units'], 16)})" if summary["units"] else ""
    return style.finish(ax, table.index.name, style.label(summary["name"] or "value", 24) + units)


def draw_breaches(table: pd.DataFrame, summary: dict[str, Any], ax: Axes | None) -> Axes:
    """Draw each method's cumulative breaches over the band of a Binomial(steps, alpha)."""
    ax = style.axes(ax)
    x, rows = _set_up_time_axis(table, ax)
    steps = table["VaR"].notna().cumsum().to_numpy()[rows]
    expected = np.column_stack(
        [steps * summary["alpha"], *binom.interval(0.95, steps, summary["alpha"])]
    )
    style.band(ax, x[rows], expected, GREY, "expected, with 95% band", lw=1, ls="--")
    for method, name in METHOD_LABELS.items():
        if summary["methods"][method]["steps"]:
            total = table["breach" if method == "posterior" else f"breach_{method}"].cumsum()
            ax.plot(x[rows], total.to_numpy()[rows], color=COLOURS[method], lw=1.3, label=name)
    return style.finish(ax, table.index.name, "breaches so far", 4)


def _set_up_time_axis(table: pd.DataFrame, ax: Axes) -> tuple[Any, Any]:
    """Format the x axis. Return the x of every step, and the rows to draw."""
    if table.index.dtype.kind == "M":
        ax.xaxis.set_major_locator(dates := AutoDateLocator(minticks=3, maxticks=6))
        ax.xaxis.set_major_formatter(ConciseDateFormatter(dates))
    evenly_spaced = np.linspace(0, len(table) - 1, min(len(table), _MAX_POINTS)).astype(int)
    return table.index.to_numpy(), np.union1d(
        evenly_spaced, np.flatnonzero(table["breach"])[:_MAX_POINTS]
    )
