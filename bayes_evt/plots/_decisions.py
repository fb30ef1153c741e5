"""Options against each other, and the worth of more data."""

from __future__ import annotations

from typing import TYPE_CHECKING

from matplotlib.axes import Axes

from . import _draw_decisions as decisions

if TYPE_CHECKING:
    import pandas as pd


def comparison(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Each option's interval, PWME and chance of being best.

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
    return decisions.comparison(table, ax)


def plan(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """The interval's likely width after more data, and the chance of a verdict.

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
    return decisions.plan(table, ax)
