"""The figures of the simulation studies that `bayes-evt study` runs."""

from __future__ import annotations

import pandas as pd
from matplotlib.figure import Figure

from .._models.tail_distribution import MEASURES
from ._style import COLOURS, GREY, label, tidy

_FIGURE1 = {
    "empirical": ("typical (empirical)", COLOURS["empirical"]),
    "pwme": ("EVT (PWME)", COLOURS["pwme"]),
    "posterior": ("posterior median", COLOURS["posterior"]),
}


def figure1_picture(table: pd.DataFrame) -> Figure:
    """Each estimator's error in rho against the sample size, with a panel for each distribution."""
    figure = Figure(figsize=(11, 6.2), layout="constrained")
    for ax, (name, cells) in zip(
        figure.subplots(2, 3).flat, table.groupby("law", sort=False), strict=True
    ):
        for method, rows in cells.groupby("method", sort=False):
            text, colour = _FIGURE1[method]
            ax.fill_between(rows["m"], rows["lower"], rows["upper"], color=colour, alpha=0.16, lw=0)
            runs = rows["runs"].iloc[0]
            ax.plot(rows["m"], rows["mean_error"], color=colour, label=f"{text}, {runs:,} runs")
        ax.axhline(0, color=GREY, lw=0.8)
        tidy(ax).set(xlabel="sample size, m", title=f"{name}: rho = {cells['truth'].iloc[0]:.3g}")
    figure.supylabel("error of rho at alpha = 0.01: mean and middle half", size="medium")
    figure.legend(
        *ax.get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False
    )
    return figure


def coverage_picture(table: pd.DataFrame, prob: float) -> Figure:
    """The coverage of each method's intervals, with a panel for each risk measure."""
    cells = list(dict.fromkeys(table.index.droplevel(["method", "measure"])))
    figure = Figure(figsize=(10, 1.4 + 0.24 * len(cells)), layout="constrained")
    names = {"pwme": "PWME + bootstrap", "mle": "max. likelihood + bootstrap"}
    for ax, measure in zip(figure.subplots(1, 3, sharex=True, sharey=True), MEASURES, strict=True):
        by_method = table.xs(measure, level="measure").groupby("method", sort=False)
        for i, (method, rows) in enumerate(by_method["coverage"]):
            colour = {"pwme": COLOURS["pwme"], "mle": GREY}.get(
                method, f"C{(0, 2, 4, 9, 6)[i % 5]}"
            )
            style = {"mfc": "none"} if i else {"zorder": 3}
            text = label(names.get(method, method)).replace("$", r"\$")
            ax.plot(
                rows.to_numpy(), range(len(cells)), "os^Dv"[i % 5], c=colour, label=text, **style
            )
        ax.axvline(prob, color="black", lw=0.8)
        tidy(ax).set_title(measure)
        ax.set_yticks(
            range(len(cells)), [label(f"{name}, m = {m}") for name, m in cells], parse_math=False
        )
        ax.set(ylim=(len(cells) - 0.5, -0.5), xlim=(0, 1.02))
    figure.supxlabel(f"share of {prob:.0%} intervals that hold the truth", size="medium")
    figure.legend(
        *ax.get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False
    )
    return figure
