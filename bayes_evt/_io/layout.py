"""Finding the table within a grid, by dropping comments, blank rows, titles and footnotes."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._utils.arrays import Mask
from .._utils.errors import InputError
from .._utils.formatting import count
from . import headers, log, table_end, wide_tables
from .cells import CellClassifier
from .chunks import has_byte, map_chunks
from .column_types import ColumnTypes
from .table import Row, Table, as_mask

_SPREADSHEET_ERROR = re.compile(r"#(N/A|NA|NV|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|#+)", re.I)


def find_table(
    grid: Table,
    classifier: CellClassifier,
    column: object,
    header_line: int | None,
    selecting: bool,
) -> Table:
    """The grid's rows of data, with named columns. Whatever is skipped is logged.

    `selecting` says whether the user named columns for other roles, as with `where` or `by`.
    """
    blank = _blank_rows(grid)
    comment = _comment_rows(grid, classifier, blank)
    if header_line:
        comment &= grid.lines != header_line
    body = grid.take(~(blank | comment))
    if not len(body):
        raise InputError("The file is empty. Give one with at least 10 numbers.")
    may_transpose = header_line is None and not selecting
    if may_transpose and (transposed := wide_tables.transpose_rows(body, classifier, column)):
        return transposed

    body = table_end.first_table(body, classifier, column, header_line)
    types = ColumnTypes(body, classifier)
    names, n_titles, start = headers.find_header(grid, comment, body, types, column, header_line)
    end = table_end.find_end(body, types, start, grid.lines[blank])
    for description, n_skipped, first_skipped in (
        ("above", n_titles, 0),
        ("below", len(body) - end, end),
    ):
        if n_skipped:
            log.warning(
                f"Skipped {count(n_skipped, body.unit)} {description} the table, "
                f"from {body.quote(first_skipped)}."
            )
    table = body.take(slice(start, end))
    ends_the_file = (
        len(table)
        and table.delimiter
        and blank[np.searchsorted(grid.lines, table.lines[-1]) + 1 :].all()
    )
    if ends_the_file and table_end.is_cut_short(table, types.width, classifier):
        log.warning(
            f"Left out the last line, which looks cut short, {table.quote(len(table) - 1)}."
        )
        table = table.take(slice(len(table) - 1))
    if len(table):
        inside = slice(*np.searchsorted(grid.lines, table.lines[[0, -1]]))
        for description, rows in (("blank", blank[inside]), ("comment", comment[inside])):
            if rows.any():
                skipped = count(int(rows.sum()), f"{description} {grid.unit}")
                log.warning(f"Skipped {skipped} in the table.")
    return _apply_names(table, names, types)


def _blank_rows(grid: Table) -> Mask:
    if len(grid.columns) == 1 and grid.delimiter:  # here "" is a missing value, as pandas writes it
        return as_mask(pc.is_null(grid.columns[0].cells))
    blank = np.ones(len(grid), bool)
    for column in grid.columns:
        if blank.any():
            blank &= ~as_mask(pc.cast(pc.binary_length(column.cells), pa.bool_()))
    return blank


def _starts_like_comment(chunk: Any) -> Mask:
    if not (has_byte(chunk, "#") or has_byte(chunk, "/")):
        return np.zeros(len(chunk), bool)
    return as_mask(pc.or_(pc.starts_with(chunk, "#"), pc.starts_with(chunk, "//")))


def _is_horizontal_rule(row: Row) -> bool:
    return not any(char.isalnum() for cell in row for char in cell or "")


def _comment_rows(grid: Table, classifier: CellClassifier, blank: Mask) -> Mask:
    """The rows that start with # or //, except labels, a column named # and errors like #N/A."""
    comment = np.zeros(len(grid), bool)
    if not grid.columns:
        return comment
    first = grid.columns[0].cells
    prefixed = np.concatenate(map_chunks(_starts_like_comment, first))
    if not prefixed.any():
        return comment
    # "#12" is a label, not a comment, in a column of labels and a row that looks like data.
    ordinary = ~(prefixed | blank)
    types = ColumnTypes(grid.take(ordinary if ordinary.sum() > 5 else ~blank), classifier)
    has_label_column = types.kinds[0] == "word" and len(types.kinds) > 1
    for i in np.flatnonzero(prefixed).tolist():
        row = grid.row(i)
        text = row[0] or ""
        is_label = has_label_column and text[1:2] not in " #" and types.is_data(row)
        is_name = text == "#" and any(row[1:])
        if grid.delimiter == " ":  # here any comment starting with "# " has "#" as a cell
            is_name &= not (
                ordinary[:i].any() or prefixed[i + 1 : i + 2].any() or _is_horizontal_rule(row)
            )
            is_name &= sum(map(bool, row)) == types.width
        is_error = _SPREADSHEET_ERROR.fullmatch(text) and len(text) < 20 and i > 0
        comment[i] = not (is_label or is_name or is_error)
    return comment


def _apply_names(table: Table, names: Row | None, types: ColumnTypes) -> Table:
    """Name the columns. One without a name is named by its number, from 1."""
    width = types.width if names is None else sum(name is not None for name in names)
    if names and table.delimiter == " " and width == types.width + 1 and names[0] in ("%", "!"):
        names, width = names[1:], width - 1
    elif names and width == types.width - 1 and _has_row_names(table, types):
        names, width = ["index", *names], width + 1
    if table.delimiter:
        _check_widths(table, width)
    columns = [
        replace(column, name=" ".join((names[i] or "").split()) if names else "")
        for i, column in enumerate(table.columns[:width])
    ]
    columns = [replace(column, name=column.name or str(i)) for i, column in enumerate(columns, 1)]
    return replace(table, columns=columns, named=names is not None)


def _has_row_names(table: Table, types: ColumnTypes) -> bool:
    """Whether the first column holds row names, which R leaves out of the header.

    In a comma-separated file they must be quoted, since otherwise the extra cell may come from a
    decimal comma.
    """
    labels = table.columns[0].sample()
    if len(set(labels)) < len(labels) or not any(table.columns[types.width - 1].sample()):
        return False
    like_row_names = labels[:1] in (["0"], ["1"]) or types.kinds[0] != "number"
    in_quotes = table.last_line.startswith('"') and (
        like_row_names or table.columns[0].matches(r"\d+")
    )
    if table.delimiter == ",":
        return in_quotes and types.kinds[0] != "date" and labels[0] == "1"
    return (
        in_quotes
        or (like_row_names and table.delimiter != " ")
        or labels[:2] in (["0", "1"], ["1", "2"])
    )


def _check_widths(table: Table, width: int) -> None:
    """Refuse a row with extra cells, since its values would land in the wrong columns."""
    misaligned = np.zeros(len(table), bool)
    for column in table.columns[width:]:
        misaligned |= as_mask(pc.not_equal(column.cells, ""))
    if table.delimiter == " ":
        misaligned |= as_mask(pc.is_null(table.columns[width - 1].cells))
    if misaligned.any():
        row = int(misaligned.argmax())
        n_cells = sum(cell is not None for cell in table.row(row))
        raise InputError(
            f"On {table.place(row)}: there are {count(n_cells, 'cell')}, but the table has "
            f"{count(width, 'column')}. Put quotes around any value that holds the delimiter, "
            "or name the right one with --delimiter."
        )
