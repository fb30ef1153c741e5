"""The columns that formulas name, and a column of scales."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._utils.errors import InputError
from . import numbers
from .cells import Cells
from .date_columns import kind_of
from .labels import group_names
from .table import Column, Table, folded


def find(table: Table, cells: Cells, wanted: Mapping[str, bool]) -> list[str]:
    """Of the names, each with whether the file must have it, those to read.

    Dates stand in for the rest, as they do for a column that holds them.
    """
    names, found = {folded(column.name) for column in table.columns}, []
    for name, needed in wanted.items():
        if needed or folded(name) in names:
            if kind_of(table.column(name), cells) != "date":
                found.append(name)
            elif needed:
                raise InputError(
                    f"The column {name!r} holds dates. Name it with --date-column, and write time "
                    "or season in the formula."
                )
    return found


def parse(
    table: Table, chosen: Column, cells: Cells, decimal: str | None, name: str, labels: bool = True
) -> Any:
    """Numbers; or labels, if they may be and most cells hold no number."""
    column = table.column(name)
    if column is chosen:
        raise InputError(f"The column {name!r} holds the values, so it cannot explain them too.")
    if not labels or kind_of(column, cells) in ("number", "missing"):
        return numbers.parse(table, column, cells, decimal)
    text = pd.Series(group_names(column)).str.strip()
    blank = {label for label in text.unique() if cells.common_kind([label]) == "missing"}
    return np.where(text.isin(blank), "", text.to_numpy(object))
