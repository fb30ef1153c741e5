"""Decisions, comparisons and plans in words and tables, for the terminal and the report."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

from .._risk.decision import Decision
from .._utils.formatting import chance, json_safe, number, percent
from ..plots._labels import further_data_label
from .table_cells import Summary, Table, cell_rows, cells

if TYPE_CHECKING:
    import pandas as pd


def decision_summary(decision: Decision) -> Summary:
    names = (field.name for field in dataclasses.fields(decision) if field.name[0] != "_")
    return json_safe({name: getattr(decision, name) for name in names})


def records(table: pd.DataFrame) -> list[Summary]:
    """The rows of a table, ready for JSON."""
    return json_safe(table.reset_index().to_dict("records"))


def _interval_name(table: pd.DataFrame) -> str:
    return f"{percent(table.attrs['prob'])} credible interval"


def comparison_sentence(table: pd.DataFrame) -> str:
    best = table["prob_best"].idxmax()
    pwme_choices = " or ".join(map(str, table.index[table["pwme_best"]]))
    pwme = (
        f"would choose {pwme_choices}"
        if pwme_choices
        else "cannot choose, as it does not exist for them all"
    )
    caveat = " The data do not separate the options." if table["prob_best"].max() < 0.6 else ""
    return (
        f"By the {table.attrs['measure']}, {best} is most likely the best option, with the "
        f"least risk: the chance is {chance(table['prob_best'].max())}.{caveat} The PWME {pwme}."
        f" The options' runs are taken as {'paired' if table.attrs.get('paired') else 'unpaired'}."
    )


def comparison_rows(table: pd.DataFrame) -> Table:
    figures = cell_rows(table.to_dict("records"), 2, "pwme")
    rows = [["option", "chance of being best", "median", _interval_name(table), "PWME"]] + [
        [str(name), chance(best), *option_cells]
        for (name, best), option_cells in zip(table["prob_best"].items(), figures, strict=True)
    ]
    if "per_year" not in table:
        return rows
    counts = ["values a year", *(f"{count:,.5g}" for count in table["per_year"])]
    return [[*row, count] for row, count in zip(rows, counts, strict=True)]


def pair_rows(table: pd.DataFrame) -> Table:
    return [["option", "other", "chance it is better", "difference", _interval_name(table)]] + [
        [*map(str, names), chance(row["prob_better"]), *cells(dict(row), 2)]
        for names, row in table.iterrows()
    ]


def plan_sentence(table: pd.DataFrame) -> str:
    return (
        f"The likely width of the {_interval_name(table)} of the {table.attrs['measure']} after "
        f"more data, from {table.attrs['runs']:,} futures simulated from the posterior."
    )


def plan_rows(table: pd.DataFrame) -> Table:
    chances = {
        "prob_decided": "chance of a verdict",
        "prob_within": "within",
        "prob_exceeds": "exceeds",
    }
    chances = {key: name for key, name in chances.items() if key in table}
    rows = [[further_data_label(table), "width", "in 8 of 10 futures", *chances.values()]]
    for n, row in table.iterrows():
        width, low, high = (
            number(row[f"width{end}"], digits=2) for end in ("", "_lower", "_upper")
        )
        span = f"{low} to {high}" if n else ""
        rows.append([f"{n:,}" if n else "none", width, span, *(f"{row[k]:.0%}" for k in chances)])
    return rows
