"""A layer, a year's total and simulated outcomes, in words and tables."""

from __future__ import annotations

import numpy as np

from .._risk.predictive import NOT_A_PATH
from .._utils.formatting import count, exact, number
from .table_cells import Summary, Table, by_measure, cells, header, named_rows


def insurance_parts(summary: Summary) -> tuple[list[str], list[Table]]:
    """Empty unless one of them was asked for."""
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
        text.append(
            f"A year's total is taken as the sum of {outcomes}"
            f"{'' if totals[0]['fixed_count'] else ' on average, whose number is Poisson'}."
            + " It is of whole outcomes, not of the layer." * bool(layer)
            + " Each event adds only its peak." * bool(summary["decluster"])
            + " These come in clusters, so the total's risk is understated."
            * bool(summary["effective_k"])
        )
    if values := summary.get("simulated"):
        least, middle, most = (number(x) for x in np.quantile(values, [0, 0.5, 1]))
        text.append(
            f"{count(len(values), 'simulated ' + summary['basis'])}, each from its own posterior "
            f"draw: from {least} to {most}, with a median of {middle}."
            + f" {NOT_A_PATH}"
            * bool(summary.get("volatility"))
        )
    return text, tables
