"""A backtest: the values under their predicted VaR, and the breaches as they add up."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from scipy.stats import binom

from .._output.table_cells import Summary
from .._output.text_backtest import NAMES
from .._utils.formatting import percent
from . import _style as style
from ._style import BLUE, COLOURS, GREY, Scale

if TYPE_CHECKING:
    import pandas as pd

_POINTS = 2000


def _steps(table: pd.DataFrame, ax: Axes) -> tuple[Any, Any]:
    """The x of every step, and the steps to draw."""
    if table.index.dtype.kind == "M":
        ax.xaxis.set_major_locator(dates := AutoDateLocator(minticks=3, maxticks=6))
        ax.xaxis.set_major_formatter(ConciseDateFormatter(dates))
    some = np.linspace(0, len(table) - 1, min(len(table), _POINTS)).astype(int)
    return table.index.to_numpy(), np.union1d(some, np.flatnonzero(table["breach"])[:_POINTS])


def values(table: pd.DataFrame, summary: Summary, ax: Axes | None) -> Axes:
    x, some = _steps(table, ax := style.axes(ax))
    seen, var, breach = (table[name].to_numpy()[some] for name in ("value", "VaR", "breach"))
    ax.plot(x[some], seen, "o", ms=1.6, mew=0, color="#a5a5a5", label="values")
    ax.plot(x[some], var, lw=0.8, color=BLUE, label=f"VaR at {percent(summary['alpha'])}")
    ax.plot(x[some][breach], seen[breach], "o", ms=3.5, mew=0, color="black", label="breaches")
    Scale.of([seen, var], float(np.nanmedian(var))).apply(ax, "y")
    units = f" ({style.label(summary['units'], 16)})" if summary["units"] else ""
    return style.finish(ax, table.index.name, style.label(summary["name"] or "value", 24) + units)


def breaches(table: pd.DataFrame, summary: Summary, ax: Axes | None) -> Axes:
    x, some = _steps(table, ax := style.axes(ax))
    steps = table["VaR"].notna().cumsum().to_numpy()[some]
    due = np.column_stack(
        [steps * summary["alpha"], *binom.interval(0.95, steps, summary["alpha"])]
    )
    style.band(ax, x[some], due, GREY, "due, with 95% band", lw=1, ls="--")
    for method, name in NAMES.items():
        if summary["methods"][method]["steps"]:
            total = table["breach" if method == "posterior" else f"breach_{method}"].cumsum()
            ax.plot(x[some], total.to_numpy()[some], color=COLOURS[method], lw=1.3, label=name)
    return style.finish(ax, table.index.name, "breaches so far", 4)
