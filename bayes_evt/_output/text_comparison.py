"""Comparisons of options in words and tables, for the terminal and the report."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._utils.formatting import chance
from .table_cells import Table, cell_rows, cells
from .text_decisions import interval_name

if TYPE_CHECKING:
    import pandas as pd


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
    rows = [["option", "chance of being best", "median", interval_name(table), "PWME"]] + [
        [str(name), chance(best), *option_cells]
        for (name, best), option_cells in zip(table["prob_best"].items(), figures, strict=True)
    ]
    if "per_year" not in table:
        return rows
    counts = ["values a year", *(f"{count:,.5g}" for count in table["per_year"])]
    return [[*row, count] for row, count in zip(rows, counts, strict=True)]


def pair_rows(table: pd.DataFrame) -> Table:
    return [["option", "other", "chance it is better", "difference", interval_name(table)]] + [
        [*map(str, names), chance(row["prob_better"]), *cells(dict(row), 2)]
        for names, row in table.iterrows()
    ]
