"""Reading the columns of censoring indicators and truncation points."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._utils.arrays import Array, Mask
from .._utils.errors import InputError
from .._utils.formatting import count
from . import log, numbers
from .cells import CellClassifier
from .table import Column, Table

_YES = ("true", "t", "yes", "y", "1", "1.0", "1,0", "x", "wahr", "ja", "vrai", "oui", "verdadero")
_NO = ("false", "f", "no", "n", "0", "0.0", "0,0", "falsch", "nein", "faux", "non", "falso")


def parse(
    table: Table,
    value_column: Column,
    values: Array,
    classifier: CellClassifier,
    decimal: str | None,
    column_names: Mapping[str, str],
) -> dict[str, Any]:
    """The censoring and truncation arrays for `fit`. `column_names` is keyed by its arguments."""
    arrays: dict[str, Any] = {}
    has_value = ~np.isnan(values)
    for argument, name in column_names.items():
        column, flag = table.column(name), "--" + argument.replace("_", "-")
        if column is value_column:
            raise InputError(f"{flag} names the values' own column. Name a different column.")
        if argument == "truncated_at":
            points = numbers.parse(table, column, classifier, decimal)
            _warn_of_blanks(column, np.isnan(points) & has_value, "truncated")
            arrays[argument] = np.where(np.isnan(points), np.inf, points)
        else:
            arrays[argument] = _parse_indicators(table, column, has_value, flag)
    return arrays


def _parse_indicators(table: Table, column: Column, has_value: Mask, flag: str) -> Mask:
    """Which rows are censored. Only rows that have a value need a readable indicator."""
    text = column.text.fill_null("").to_pandas().str.strip()
    words = text.str.casefold()
    is_censored, blank = words.isin(_YES).to_numpy(), (words == "").to_numpy()
    unclear = has_value & ~(is_censored | blank | words.isin(_NO).to_numpy())
    if unclear.any():
        row = int(unclear.argmax())
        raise InputError(
            f"On {table.place(row)}: {text[row]!r} in the column {column.name!r} does not say "
            f"whether the value is censored. {flag} takes a column of true and false, yes and "
            "no, or 1 and 0."
        )
    _warn_of_blanks(column, blank & has_value, "censored")
    return is_censored


def _warn_of_blanks(column: Column, blank: Mask, condition: str) -> None:
    if blank.any():
        rows = count(int(blank.sum()), "value")
        log.warning(f"The column {column.name!r} is blank for {rows}, taken as not {condition}.")
