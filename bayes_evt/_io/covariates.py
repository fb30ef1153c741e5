"""Reading the covariate columns that formulas name, and the volatility column."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._utils.errors import InputError
from . import numbers
from .cells import CellClassifier
from .date_columns import kind_of
from .labels import group_names
from .table import Column, Table, name_key


def find(table: Table, classifier: CellClassifier, covariates: Mapping[str, bool]) -> list[str]:
    """The covariates to read from the table.

    `covariates` maps each name to whether the file must have such a column. An optional one, such
    as time, is derived from the dates if its column is absent or holds dates.
    """
    column_names = {name_key(column.name) for column in table.columns}
    to_read = []
    for name, required in covariates.items():
        if required or name_key(name) in column_names:
            if kind_of(table.column(name), classifier) != "date":
                to_read.append(name)
            elif required:
                raise InputError(
                    f"The column {name!r} holds dates. Name it with --date-column, and write time "
                    "or season in the formula."
                )
    return to_read


def parse(
    table: Table,
    value_column: Column,
    classifier: CellClassifier,
    decimal: str | None,
    name: str,
    allow_categories: bool = True,
) -> Any:
    """A covariate as numbers, or as category labels if allowed and most cells are not numbers."""
    column = table.column(name)
    if column is value_column:
        raise InputError(f"The column {name!r} holds the values, so it cannot explain them too.")
    if not allow_categories or kind_of(column, classifier) in ("number", "missing"):
        return numbers.parse(table, column, classifier, decimal)
    text = pd.Series(group_names(column)).str.strip()
    blank = {label for label in text.unique() if classifier.common_kind([label]) == "missing"}
    return np.where(text.isin(blank), "", text.to_numpy(object))
