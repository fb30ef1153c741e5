"""Reading the columns that say which rows of different groups come from the same run."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._utils.arrays import Mask
from .._utils.errors import InputError
from .labels import group_names
from .table import Column, Table, name_key

_USUAL_NAMES = ("year", "date", "time", "seed", "run")


def named(table: Table, name: str, taken: list[Column], has_value: Mask) -> dict[str, Any]:
    """The labels in the column that the user named, under its name. A blank is None."""
    column = table.column(name)
    if any(column is other for other in taken):
        raise InputError(
            f"--pair-by names the column {column.name!r}, which holds the groups or the values. "
            "Name the column that the groups have in common, such as their seeds or years."
        )
    labels = group_names(column)
    if (unlabelled := (labels == "") & has_value).any():
        raise InputError(
            f"On {table.place(int(unlabelled.argmax()))}: the value has no run in the column "
            f"{column.name!r}. Fill it in."
        )
    return {column.name: np.where(labels == "", None, labels)}


def usual(table: Table, taken: list[Column]) -> dict[str, Any]:
    """The labels in each other column that is named as runs usually are."""
    columns = [column for column in table.others(taken) if name_key(column.name) in _USUAL_NAMES]
    labels = {name_key(column.name): group_names(column) for column in columns}
    return {name: np.where(texts == "", None, texts) for name, texts in labels.items()}
