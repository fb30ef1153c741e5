"""Records that each hold a list of values, as in JSON and Parquet, made into one row per value."""

from __future__ import annotations

import shlex
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._utils import limits
from .._utils.errors import InputError
from .._utils.formatting import count
from . import log, value_column
from .cells import Cells, is_time_name
from .date_columns import kind_of
from .table import Column, Table, folded, quoted

_SAMPLE = 10  # with fewer records, the single numbers beside the lists cannot be the sample
_TUPLE = 4  # lists no longer than this may be coordinates or bounds


def unnested(table: Table, cells: Cells, column: Any, selectors: list[Any]) -> tuple[Table, Any]:
    """The table and its chosen column. Rows are repeated only if that column holds lists."""
    table = replace(table, columns=[field for c in table.columns for field in _fields(c)])
    lists = [c for c in table.columns if _holds_lists(c)]
    if not lists:
        return table, column
    if column is None and (column := _value_list(table, lists, cells, selectors)) is None:
        return table, None
    chosen = table.column(column)
    lengths = _lengths(chosen)
    aligned = [
        c for c in lists if _holds_lists(chosen) and (_lengths(c) == lengths)[lengths > 0].all()
    ]
    unaligned = replace(table, columns=lists).others(aligned)
    for other in unaligned:
        if folded(other.name) in map(folded, selectors):
            raise InputError(
                f"The column {other.name!r} holds lists that do not have one item for each value "
                f"of {chosen.name!r}. Use another column."
            )
    if not aligned:
        return table, column
    if dates := [
        c.name for c in unaligned if is_time_name(c.name) or kind_of(_items(c), cells) == "date"
    ]:
        log.warning(f"Left out the dates in {quoted(dates)}: there is not one for each value.")
    if not lengths.all() and lengths.any():
        empty = count(int((lengths == 0).sum()), "record")
        first = table.place(int(lengths.argmin()))
        log.warning(f"Skipped {empty} with no values in {chosen.name!r}, from {first}.")
    if not selectors and np.count_nonzero(lengths) > 1:
        _note_joined(table, lists, cells, int(np.count_nonzero(lengths)))
    size = int(lengths.sum()) * len(table.columns)
    limits.check_size("The number of cells", size, 10 * limits.SHEET_CELLS, "Remove some.")
    rows = np.repeat(np.arange(len(table)), lengths)
    columns = [
        _items(c.take(lengths > 0))
        if _holds_lists(c)
        else replace(
            c, cells=c.cells.take(rows), stored=None if c.stored is None else c.stored[rows]
        )
        for c in table.others(unaligned)
    ]
    return replace(table, columns=columns, lines=table.lines[rows], from_lists=True), chosen.name


def _fields(column: Column) -> list[Column]:
    if not pa.types.is_struct(column.cells.type):
        return [column]
    flat = pa.table({column.name: column.cells}).flatten()
    return [field for name in flat.column_names for field in _fields(Column(name, flat[name]))]


def _holds_lists(column: Column) -> bool:
    return isinstance(column.cells.type, pa.ListType | pa.LargeListType | pa.FixedSizeListType)


def _lengths(column: Column) -> np.ndarray:
    if not _holds_lists(column):
        return np.ones(len(column.cells), int)
    return np.asarray(pc.list_value_length(column.cells).fill_null(0))


def _items(column: Column) -> Column:
    return Column(column.name, pc.list_flatten(column.cells))


def _value_list(
    table: Table, lists: list[Column], cells: Cells, selectors: list[Any]
) -> str | None:
    """The one list that plausibly holds the values, or None if no list does."""

    def plausible(columns: list[Column]) -> list[Column]:
        free = [c for c in columns if folded(c.name) not in map(folded, selectors)]
        return [
            c for c in free if kind_of(c, cells) == "number" and not value_column.is_label(c, False)
        ]

    scalars = plausible(table.others(lists)) if len(table) >= _SAMPLE else []
    series = plausible([_items(c) for c in lists if not scalars or _lengths(c).max() > _TUPLE])
    return value_column.only_one(series + scalars, table).name if series else None


def _note_joined(table: Table, lists: list[Column], cells: Cells, records: int) -> None:
    labels = [c.name for c in table.others(lists) if kind_of(c, cells) == "word"]
    by = shlex.quote(labels[0]) if labels else "and a column that names them"
    log.warning(
        f"Joined the lists of {records:,} records into one series. To keep them apart, pass "
        f"--by {by}, or choose one with --where."
    )
