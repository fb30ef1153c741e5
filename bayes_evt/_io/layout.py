"""Finding the table in a grid: past comments, blank rows, titles above and notes below."""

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
from .cells import Cells
from .chunks import by_chunk, has_byte
from .column_types import Shape
from .table import Row, Table, as_mask

_SPREADSHEET_ERROR = re.compile(r"#(N/A|NA|NV|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|#+)", re.I)


def find_table(
    grid: Table, cells: Cells, column: object, header_line: int | None, selecting: bool
) -> Table:
    blank = _blank_rows(grid)
    comment = _comment_rows(grid, cells, blank)
    if header_line:
        comment &= grid.lines != header_line
    body = grid.take(~(blank | comment))
    if not len(body):
        raise InputError("The file is empty. Give one with at least 10 numbers.")
    if (
        header_line is None
        and not selecting
        and (turned := wide_tables.turned(body, cells, column))
    ):
        return turned
    body = table_end.first_table(body, cells, column, header_line)
    shape = Shape(body, cells)
    names, titles, start = headers.find_header(grid, comment, body, shape, column, header_line)
    end = table_end.find_end(body, shape, start, grid.lines[blank])
    for what, n, at in (("above", titles, 0), ("below", len(body) - end, end)):
        if n:
            log.warning(f"Skipped {count(n, body.unit)} {what} the table, from {body.quote(at)}.")
    table = body.take(slice(start, end))
    at_end = (
        len(table)
        and table.delimiter
        and blank[np.searchsorted(grid.lines, table.lines[-1]) + 1 :].all()
    )
    if at_end and table_end.is_cut(table, shape.width, cells):
        log.warning(
            f"Left out the last line, which looks cut short, {table.quote(len(table) - 1)}."
        )
        table = table.take(slice(len(table) - 1))
    if len(table):
        inside = slice(*np.searchsorted(grid.lines, table.lines[[0, -1]]))
        for what, rows in (("blank", blank[inside]), ("comment", comment[inside])):
            if rows.any():
                skipped = count(int(rows.sum()), f"{what} {grid.unit}")
                log.warning(f"Skipped {skipped} in the table.")
    return _named(table, names, shape)


def _blank_rows(grid: Table) -> Mask:
    if len(grid.columns) == 1 and grid.delimiter:  # here "" is a missing value, as pandas writes it
        return as_mask(pc.is_null(grid.columns[0].cells))
    blank = np.ones(len(grid), bool)
    for column in grid.columns:
        if blank.any():
            blank &= ~as_mask(pc.cast(pc.binary_length(column.cells), pa.bool_()))
    return blank


def _marked(chunk: Any) -> Mask:
    if not (has_byte(chunk, "#") or has_byte(chunk, "/")):
        return np.zeros(len(chunk), bool)
    return as_mask(pc.or_(pc.starts_with(chunk, "#"), pc.starts_with(chunk, "//")))


def _is_rule(row: Row) -> bool:
    return not any(char.isalnum() for cell in row for char in cell or "")


def _comment_rows(grid: Table, cells: Cells, blank: Mask) -> Mask:
    comment = np.zeros(len(grid), bool)
    if not grid.columns:
        return comment
    first = grid.columns[0].cells
    marked = np.concatenate(by_chunk(_marked, first))
    if not marked.any():
        return comment
    # "#12" is a label, not a comment, in a column of labels and a row that looks like data.
    plain = ~(marked | blank)
    shape = Shape(grid.take(plain if plain.sum() > 5 else ~blank), cells)
    labels = shape.kinds[0] == "word" and len(shape.kinds) > 1
    for i in np.flatnonzero(marked).tolist():
        row = grid.row(i)
        text = row[0] or ""
        is_label = labels and text[1:2] not in " #" and shape.is_data(row)
        is_name = text == "#" and any(row[1:])
        if grid.delimiter == " ":  # where every comment that starts with "# " looks like that
            is_name &= not (plain[:i].any() or marked[i + 1 : i + 2].any() or _is_rule(row))
            is_name &= sum(map(bool, row)) == shape.width
        is_error = _SPREADSHEET_ERROR.fullmatch(text) and len(text) < 20 and i > 0
        comment[i] = not (is_label or is_name or is_error)
    return comment


def _named(table: Table, names: Row | None, shape: Shape) -> Table:
    width = shape.width if names is None else sum(name is not None for name in names)
    if names and table.delimiter == " " and width == shape.width + 1 and names[0] in ("%", "!"):
        names, width = names[1:], width - 1
    elif names and width == shape.width - 1 and _has_row_names(table, shape):
        names, width = ["index", *names], width + 1
    if table.delimiter:
        _check_widths(table, width)
    columns = [
        replace(column, name=" ".join((names[i] or "").split()) if names else "")
        for i, column in enumerate(table.columns[:width])
    ]
    columns = [replace(c, name=c.name or str(i)) for i, c in enumerate(columns, 1)]
    return replace(table, columns=columns, named=names is not None)


def _has_row_names(table: Table, shape: Shape) -> bool:
    """R's header leaves them out. Unquoted beside commas, the spare cell may be half a number."""
    labels = table.columns[0].sample()
    if len(set(labels)) < len(labels) or not any(table.columns[shape.width - 1].sample()):
        return False
    plain = labels[:1] in (["0"], ["1"]) or shape.kinds[0] != "number"
    in_quotes = table.last_line.startswith('"') and (plain or table.columns[0].matches(r"\d+"))
    if table.delimiter == ",":
        return in_quotes and shape.kinds[0] != "date" and labels[0] == "1"
    return in_quotes or (plain and table.delimiter != " ") or labels[:2] in (["0", "1"], ["1", "2"])


def _check_widths(table: Table, width: int) -> None:
    """A row with cells to spare has its values in the wrong columns."""
    wrong = np.zeros(len(table), bool)
    for column in table.columns[width:]:
        wrong |= as_mask(pc.not_equal(column.cells, ""))
    if table.delimiter == " ":
        wrong |= as_mask(pc.is_null(table.columns[width - 1].cells))
    if wrong.any():
        row = int(wrong.argmax())
        found = sum(cell is not None for cell in table.row(row))
        raise InputError(
            f"On {table.place(row)}: there are {count(found, 'cell')}, but the table has "
            f"{count(width, 'column')}. Put quotes around any value that holds the delimiter, "
            "or name the right one with --delimiter."
        )
