"""Options against each other, pooled against separate fits, and the worth of more data."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from .._diagnostics.sensitivity import alone
from .._output.text_decisions import further_name
from .._risk.measure import RiskMeasure
from .._sampling.pooled import PooledPosterior
from .._sampling.posterior import Posterior
from .._utils.quantiles import STATS
from .._utils.quantiles import quantiles as summarise
from . import _style as style
from ._style import BLUE, GREY, ORANGE, Scale

if TYPE_CHECKING:
    import pandas as pd


def comparison(table: pd.DataFrame, ax: Axes | None) -> Axes:
    ax, figures, rows = style.axes(ax), table[list(STATS)].to_numpy(), range(len(table))
    style.whiskers(ax, rows, figures, BLUE, "median and interval")
    ax.plot(table["pwme"], rows, "D", ms=5, color=ORANGE, label="PWME")
    chances = table["prob_best"].items()
    style.name_rows(ax, [f"{style.label(name, 17)} ({chance:.0%})" for name, chance in chances])
    Scale.of([figures, table["pwme"]], float(np.median(figures[:, 0]))).apply(ax, "x")
    return style.finish(ax, table.attrs.get("measure", "risk"), "option (chance of being best)")


def plan(table: pd.DataFrame, ax: Axes | None) -> Axes:
    ax, figures = style.axes(ax), table[["width", "width_lower", "width_upper"]].to_numpy()
    x = np.arange(len(table))
    style.band(ax, x, figures, BLUE, "likely width, with 8 in 10 futures", marker="o")
    ticks = [f"{n:,}" if n else "now" for n in table.index]
    name = further_name(table)
    if "prob_decided" in table:
        ticks = [f"{tick}\n{p:.0%}" for tick, p in zip(ticks, table["prob_decided"], strict=True)]
        name += ", and the chance of a verdict"
    ax.set_xticks(x, ticks)
    Scale.of([figures, 0.0], float(np.median(figures[:, 0]))).apply(ax, "y")
    return style.finish(ax, name, f"width for {table.attrs.get('measure', 'the measure')}")


def forest(
    pool: PooledPosterior, risk_measure: RiskMeasure | None, prob: float, ax: Axes | None
) -> Axes:
    def figures(posteriors: Iterable[Posterior]) -> np.ndarray:
        return np.array(
            [summarise(style.draws_of(each, risk_measure), prob) for each in posteriors]
        )

    members, rows = pool.members.values(), np.arange(len(pool.members))
    together, apart, ax = figures(members), figures(map(alone, members)), style.axes(ax)
    style.whiskers(ax, rows - 0.17, together, BLUE, "pooled")
    style.whiskers(ax, rows + 0.17, apart, GREY, "separate")
    style.name_rows(ax, list(pool.members))
    Scale.of([together, apart], float(np.quantile(together[:, 0], 0.25))).apply(ax, "x")
    return style.finish(
        ax, style.quantity(pool.first, risk_measure) if risk_measure else style.SHAPE, ""
    )
