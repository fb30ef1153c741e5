"""Expanding JSON or Parquet records that hold lists of values into one row for each value."""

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
from .cells import CellClassifier, is_time_name
from .date_columns import kind_of
from .table import Column, Table, name_key, quoted

_MIN_SAMPLE_SIZE = 10  # with fewer records, the records' scalar fields cannot be the sample
_MAX_TUPLE_LENGTH = 4  # lists no longer than this may be coordinates or bounds


def expand_lists(
    table: Table, classifier: CellClassifier, column: Any, selectors: list[Any]
) -> tuple[Table, Any]:
    """Expand the lists, if the column of values holds lists. Returns the table and that column.

    Lists of the same lengths are expanded alongside it, and scalar fields are repeated.
    """
    table = replace(table, columns=[field for c in table.columns for field in _flatten_struct(c)])
    lists = [c for c in table.columns if _holds_lists(c)]
    if not lists:
        return table, column
    if (
        column is None
        and (column := _find_value_column(table, lists, classifier, selectors)) is None
    ):
        return table, None
    values_column = table.column(column)
    lengths = _list_lengths(values_column)
    aligned = [
        c
        for c in lists
        if _holds_lists(values_column) and (_list_lengths(c) == lengths)[lengths > 0].all()
    ]
    unaligned = replace(table, columns=lists).others(aligned)
    for other in unaligned:
        if name_key(other.name) in map(name_key, selectors):
            raise InputError(
                f"The column {other.name!r} holds lists that do not have one item for each value "
                f"of {values_column.name!r}. Use another column."
            )
    if not aligned:
        return table, column
    if dates := [
        c.name
        for c in unaligned
        if is_time_name(c.name) or kind_of(_list_items(c), classifier) == "date"
    ]:
        log.warning(f"Left out the dates in {quoted(dates)}: there is not one for each value.")
    if not lengths.all() and lengths.any():
        n_empty = count(int((lengths == 0).sum()), "record")
        first = table.place(int(lengths.argmin()))
        log.warning(f"Skipped {n_empty} with no values in {values_column.name!r}, from {first}.")
    if not selectors and np.count_nonzero(lengths) > 1:
        _warn_of_joined_lists(table, lists, classifier, int(np.count_nonzero(lengths)))
    size = int(lengths.sum()) * len(table.columns)
    limits.check_size("The number of cells", size, 10 * limits.SHEET_CELLS, "Remove some.")
    rows = np.repeat(np.arange(len(table)), lengths)
    columns = [
        _list_items(c.take(lengths > 0))
        if _holds_lists(c)
        else replace(
            c, cells=c.cells.take(rows), stored=None if c.stored is None else c.stored[rows]
        )
        for c in table.others(unaligned)
    ]
    return replace(
        table, columns=columns, lines=table.lines[rows], from_lists=True
    ), values_column.name


def _flatten_struct(column: Column) -> list[Column]:
    if not pa.types.is_struct(column.cells.type):
        return [column]
    flat = pa.table({column.name: column.cells}).flatten()
    return [
        field for name in flat.column_names for field in _flatten_struct(Column(name, flat[name]))
    ]


def _holds_lists(column: Column) -> bool:
    return isinstance(column.cells.type, pa.ListType | pa.LargeListType | pa.FixedSizeListType)


def _list_lengths(column: Column) -> np.ndarray:
    if not _holds_lists(column):
        return np.ones(len(column.cells), int)
    return np.asarray(pc.list_value_length(column.cells).fill_null(0))


def _list_items(column: Column) -> Column:
    return Column(column.name, pc.list_flatten(column.cells))


def _find_value_column(
    table: Table, lists: list[Column], classifier: CellClassifier, selectors: list[Any]
) -> str | None:
    """The only plausible column of values, or None if no column of lists is plausible."""

    def plausible(columns: list[Column]) -> list[Column]:
        candidates = [c for c in columns if name_key(c.name) not in map(name_key, selectors)]
        return [
            c
            for c in candidates
            if kind_of(c, classifier) == "number" and not value_column.is_label(c, False)
        ]

    scalars = plausible(table.others(lists)) if len(table) >= _MIN_SAMPLE_SIZE else []
    series = plausible(
        [_list_items(c) for c in lists if not scalars or _list_lengths(c).max() > _MAX_TUPLE_LENGTH]
    )
    return value_column.single_candidate(series + scalars, table).name if series else None


def _warn_of_joined_lists(
    table: Table, lists: list[Column], classifier: CellClassifier, n_records: int
) -> None:
    labels = [c.name for c in table.others(lists) if kind_of(c, classifier) == "word"]
    by = shlex.quote(labels[0]) if labels else "and a column that names them"
    log.warning(
        f"Joined the lists of {n_records:,} records into one series. To keep them apart, pass "
        f"--by {by}, or choose one with --where."
    )
