"""Decisions and plans in words and tables, for the terminal and the report."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

from .._risk.decision import Decision
from .._risk.group_sequential import required_probability
from .._utils.formatting import json_safe, number, percent
from ..plots._labels import further_data_label
from .table_cells import Summary, Table

if TYPE_CHECKING:
    import pandas as pd


def decision_summary(decision: Decision) -> Summary:
    names = (field.name for field in dataclasses.fields(decision) if field.name[0] != "_")
    summary = {name: getattr(decision, name) for name in names if name != "warnings"}
    summary["prior_dependent"] = any(w.code == "prior_dependent" for w in decision.warnings)
    return json_safe(summary)


def records(table: pd.DataFrame) -> list[Summary]:
    """The rows of a table, ready for JSON."""
    return json_safe(table.reset_index().to_dict("records"))


def interval_name(table: pd.DataFrame) -> str:
    return f"{percent(table.attrs['prob'])} credible interval"


def plan_sentence(table: pd.DataFrame) -> str:
    return (
        f"The likely width of the {interval_name(table)} of the {table.attrs['measure']} after "
        f"more data, from {table.attrs['runs']:,} futures simulated from the posterior."
        f"{_looks_sentence(table)}"
    )


def _looks_sentence(table: pd.DataFrame) -> str:
    looks = table.attrs.get("looks", 1)
    if table.attrs["limit"] is None:
        return ""
    if looks > 1:
        required = percent(required_probability(table.attrs["confidence"], looks))
        return f" Each verdict is that of one of {looks:,} looks, and so needs {required}."
    return (
        " Each row is for a single look at the data. To decide at several of these sizes, give the "
        "number of looks, with --looks or looks=."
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
