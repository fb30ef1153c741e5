"""A layer, a year's total and simulated outcomes, in words and tables."""

from __future__ import annotations

import numpy as np

from .._risk.predictive import NOT_A_PATH
from .._utils.formatting import count, exact, number, percent
from .table_cells import (
    Summary,
    Table,
    by_measure,
    cells,
    format_figures,
    header,
    named_rows,
    unit_suffix,
)


def insurance_parts(summary: Summary) -> tuple[list[str], list[Table]]:
    """The sentences and the tables. Both are empty unless one of the three was requested."""
    text, tables = [], []
    if layer := summary.get("layer"):
        row = [f"expected {layer['text']}", *cells(layer, 2, "pwme", "empirical")]
        basis, floor = f"per {summary['basis']}", (summary["truncated"] or {}).get("floor")
        if floor is not None:
            basis = f"per outcome past {exact(floor)}, recorded or not"
        tables.append([header(summary, basis, "PWME", "empirical"), row])
    if totals := summary.get("annual_total"):
        rows = named_rows(by_measure(totals, ("VaR", "CVaR")), 2, "pwme")
        tables.append([header(summary, "a year's total", "PWME"), *rows])
        outcomes = count(totals[0]["outcomes"], f"independent {summary['basis']}")
        on_average = "" if totals[0]["fixed_count"] else " on average, whose number is Poisson"
        sentence = f"A year's total is taken as the sum of {outcomes}{on_average}."
        if layer:
            sentence += " It is of whole outcomes, not of the layer."
        if summary["decluster"]:
            sentence += " Each cluster adds only its peak."
        if summary["effective_k"]:
            sentence += " These come in clusters, so the total's risk is understated."
        text += [_predictive_total_sentence(summary), sentence]
    if values := summary.get("simulated"):
        lowest, median, highest = (number(x) for x in np.quantile(values, [0, 0.5, 1]))
        sentence = (
            f"{count(len(values), 'simulated ' + summary['basis'])}, each from its own posterior "
            f"draw: from {lowest} to {highest}, with a median of {median}."
        )
        if summary.get("volatility"):
            sentence += f" {NOT_A_PATH}"
        text.append(sentence)
    return text, tables


def _predictive_total_sentence(summary: Summary) -> str:
    figures = []
    for total in summary["annual_total"]:
        (rounded,) = format_figures([total["VaR"] | {"next": total["predictive_VaR"]}])
        figures.append(f"{rounded['next']}{unit_suffix(summary)} at {percent(total['alpha'])}")
    return (
        f"The predictive VaR of a year's total is {' and '.join(figures)}. It includes the "
        "uncertainty about the parameters, so it is the figure that an insurer reports."
    )
