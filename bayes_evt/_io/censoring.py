"""The columns that say which values are censored, and where each is truncated."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._utils.arrays import Array, Mask
from .._utils.errors import InputError
from .._utils.formatting import count
from . import log, numbers
from .cells import Cells
from .table import Column, Table

_YES = ("true", "t", "yes", "y", "1", "1.0", "1,0", "x", "wahr", "ja", "vrai", "oui", "verdadero")
_NO = ("false", "f", "no", "n", "0", "0.0", "0,0", "falsch", "nein", "faux", "non", "falso")


def parse(
    table: Table,
    chosen: Column,
    values: Array,
    cells: Cells,
    decimal: str | None,
    censored: str | None,
    truncated_at: str | None,
) -> dict[str, Any]:
    found: dict[str, Any] = {}
    known = ~np.isnan(values)
    for flag, name in (("--censored", censored), ("--truncated-at", truncated_at)):
        if name is not None and table.column(name) is chosen:
            raise InputError(f"{flag} names the values' own column. Name the one that marks them.")
    if censored is not None:
        found["censored"] = _flags(table, table.column(censored), known)
    if truncated_at is not None:
        column = table.column(truncated_at)
        points = numbers.parse(table, column, cells, decimal)
        _note_blanks(column, np.isnan(points) & known, "truncated")
        found["truncated_at"] = np.where(np.isnan(points), np.inf, points)
    return found


def _flags(table: Table, column: Column, known: Mask) -> Mask:
    text = column.text.fill_null("").to_pandas().str.strip()
    words = text.str.casefold()
    yes, blank = words.isin(_YES).to_numpy(), (words == "").to_numpy()
    unclear = known & ~(yes | blank | words.isin(_NO).to_numpy())
    if unclear.any():
        row = int(unclear.argmax())
        raise InputError(
            f"On {table.place(row)}: {text[row]!r} in the column {column.name!r} does not say "
            "whether the value is censored. --censored takes a column of true and false, yes and "
            "no, or 1 and 0."
        )
    _note_blanks(column, blank & known, "censored")
    return yes


def _note_blanks(column: Column, blank: Mask, what: str) -> None:
    if blank.any():
        rows = count(int(blank.sum()), "value")
        log.warning(f"The column {column.name!r} is blank for {rows}, taken as not {what}.")
