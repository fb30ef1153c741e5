"""Splitting delimited text (CSV, TSV and the like) into a grid of cells.

The header is found later, by `layout`.
"""

from __future__ import annotations

import csv
import io
import itertools
import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from .._utils import limits
from .._utils.errors import InputError
from .cells import CellClassifier, parse_number
from .chunks import map_chunks, trimmed
from .lists import as_list, has_index_column, split
from .table import Column, Table, name_key

_NO_DELIMITER = "\x1f"  # a character that no file uses, so lines are never split
_EDGE_BYTES = 1 << 16  # titles and notes lie this near an end of the file
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "none": _NO_DELIMITER}


def to_grid(
    text: bytes,
    classifier: CellClassifier,
    column: object,
    delimiter: str | None,
    decimal: str | None,
    first_line: int,
) -> tuple[Table, bool]:
    """Split the text into cells.

    Also returns True for a grid whose table is still to be found, or False for a list of numbers.
    """
    if declared := re.match(rb'"?sep=(.)"?\n', text):  # Excel can declare the delimiter
        delimiter, text = delimiter or declared[1].decode(), text[declared.end() - 1 :]
    head = text[: text.find(b"\n", _EDGE_BYTES) + 1 or None].decode()
    lines = [line for line in map(str.strip, head.split("\n")) if line]
    lines = [line for line in lines if not line.startswith(("# ", "##", "//"))]
    if delimiter is not None and (
        len(_DELIMITER_NAMES.get(delimiter, delimiter)) != 1 or delimiter in '"\n'
    ):
        raise InputError(
            f"The delimiter must be one character, or tab or space, not {delimiter!r}."
        )
    delimiter = delimiter and _DELIMITER_NAMES.get(delimiter, delimiter)
    is_small = len(text) <= len(head.encode()) + 1 and len(lines) <= 1000
    may_be_list = (is_small and delimiter is None) or name_key(column) == "all"
    if may_be_list and (
        list_table := as_list(text.decode(), classifier, column, delimiter, first_line)
    ):
        return list_table, False
    delimiter = delimiter or _detect_delimiter(lines[:400], classifier, decimal)
    grid = _read_with_arrow(text, delimiter, first_line) or _read_with_csv_module(
        text.decode(), delimiter, first_line
    )
    last_line = text[text.rfind(b"\n", 0, -1) + 1 :].decode()
    return replace(grid, unit="line", delimiter=delimiter, last_line=last_line), True


def _detect_delimiter(lines: list[str], classifier: CellClassifier, decimal: str | None) -> str:
    """The delimiter that splits the most lines into rows with a number or a date.

    Commas and spaces also occur inside numbers, so they need more evidence than the others.
    """

    def score(delimiter: str) -> int:
        if delimiter == _NO_DELIMITER:
            return sum(classifier.kind(split(line, _NO_DELIMITER)[0]) == "number" for line in lines)
        rows = (split(line, delimiter) for line in lines)
        return sum(
            len(row) > 1 and any(classifier.kind(cell) in ("number", "date") for cell in row[:50])
            for row in rows
        )

    scores = {
        delimiter: score(delimiter) for delimiter in ("\t", ";", "|", ",", " ", _NO_DELIMITER)
    }
    enough = max(1, max(scores.values()) / 2)
    for delimiter in "\t;|":
        on_most_lines = sum(delimiter in line for line in lines) > 0.9 * len(lines)
        if scores[delimiter] >= enough or on_most_lines:
            return delimiter
    for delimiter in ", ":
        if scores[delimiter] and scores[_NO_DELIMITER] >= 0.9 * scores[delimiter]:
            if _splits_columns(lines, delimiter, decimal):
                return delimiter
        elif scores[delimiter] >= enough and not (
            delimiter == "," and _commas_are_inside_numbers(lines, classifier)
        ):
            return delimiter
    return _NO_DELIMITER if scores[_NO_DELIMITER] else ","


def _commas_are_inside_numbers(lines: list[str], classifier: CellClassifier) -> bool:
    """Whether spaces separate the columns, and every comma lies within a number."""
    rows = [line.split() for line in lines if re.search(r"\d,\d", line)]
    return (
        len(rows) > len(lines) / 2
        and all(
            len(row) > 1 and all(classifier.kind(cell) == "number" for cell in row if "," in cell)
            for row in rows
        )
        and not any(classifier.kind(line.split(",")[0]) == "date" for line in lines[-5:])
    )


def _splits_columns(lines: list[str], delimiter: str, decimal: str | None) -> bool:
    """Whether lines such as "12,5" or "1 250" hold two numbers each, and not one."""
    numeric_rows = [
        (i, split(line, delimiter)) for i, line in enumerate(lines) if parse_number(line)
    ]
    widths = {len(row) for _, row in numeric_rows}
    if len(widths) != 1 or widths == {1} or decimal == delimiter:
        return False
    if not all(parse_number(cell) for _, row in numeric_rows for cell in row):
        return False
    first = numeric_rows[0][0]
    if has_index_column(numeric_rows) and not (
        first and len(split(lines[first - 1], delimiter)) == 1
    ):
        return True
    if delimiter == " ":
        return False
    if first:
        return widths == {len(split(lines[first - 1], delimiter))}
    parsed_lines = [parse_number(lines[i]) for i, _ in numeric_rows]
    if all(parsed and "." in parsed.values for parsed in parsed_lines):
        return False
    if decimal is None:
        raise InputError(
            f"Lines such as {lines[first]!r} are ambiguous: each could be one number or two. "
            "Pass --decimal , for decimal commas, or --delimiter , for two columns."
        )
    return True


def _read_with_csv_module(text: str, delimiter: str, first_line: int) -> Table:
    """Read any text, including ragged rows and comments, and record each row's line number."""

    def prepared(line: str) -> str:
        if line.startswith(("# ", "//")):
            line = line.replace('"', "")  # a comment must not open a quote
        return line.strip() + "\n" if delimiter == " " else line

    source = map(prepared, io.StringIO(text, newline="\n"))
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    rows, lines, line = [], [], first_line
    try:
        for row in reader:
            if reader.line_num + first_line - line > 1:
                _check_quotes(row, delimiter, line)
            rows.append(row)
            lines.append(line)
            line = reader.line_num + first_line
    except csv.Error as error:
        raise InputError(f"On line {line}: {error}. Look for a quote that is not closed.") from None
    size = len(rows) * max(map(len, rows), default=0)
    limits.check_size("The number of cells", size, 10 * limits.SHEET_CELLS, "Remove some.")
    columns = [
        Column("", pc.utf8_trim_whitespace(pa.array(column, pa.string())))
        for column in itertools.zip_longest(*rows)
    ]
    return Table(columns, np.array(lines if columns else [], dtype=np.int64))


def _check_quotes(row: list[str], delimiter: str, line: int) -> None:
    """A quoted cell may span lines, but must not have swallowed rows of data."""
    for cell in row:
        for inner in cell.split("\n")[1:]:
            parts = inner.split(delimiter)
            if len(parts) >= len(row) and any(map(parse_number, parts)):
                raise InputError(
                    f"On line {line}: a quote opens and runs on over rows of data. Close or "
                    "remove it."
                )


def _read_with_arrow(text: bytes, delimiter: str, first_line: int) -> Table | None:
    """Read the regular middle of a large file with Arrow, and its two ends with the csv module.

    Returns None if the file is small, or if its middle is not regular.
    """
    start = text.find(b"\n", _EDGE_BYTES) + 1
    end = text.rfind(b"\n", 0, max(len(text) - _EDGE_BYTES, 0)) + 1
    if not 0 < start < end or delimiter == " " or not delimiter.isascii():
        return None
    head, tail = text[:start].decode(), text[end:].decode()
    if head.count('"') % 2 or tail.count('"') % 2 or f'{delimiter} "' in head:
        return None
    width = len(split(head.rstrip("\n").rpartition("\n")[2], delimiter))
    names = [str(i) for i in range(width)]
    try:
        middle = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(text)[start:end]),
            pyarrow.csv.ReadOptions(column_names=names),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    n_middle, middle_line = middle.num_rows, head.count("\n") + first_line
    if text.find(b'"', start, end) >= 0 and n_middle != text.count(b"\n", start, end):
        return None  # a quoted cell spans lines
    top = _read_with_csv_module(head, delimiter, first_line)
    bottom = _read_with_csv_module(tail, delimiter, middle_line + n_middle)
    chunks = [map_chunks(trimmed, column) for column in middle.columns]

    def cells_of(grid: Table, i: int) -> pa.Array:
        return grid.columns[i].cells if i < len(grid.columns) else pa.nulls(len(grid), pa.string())

    columns = []
    for i in range(max(width, len(top.columns), len(bottom.columns))):
        between = chunks[i] if i < width else [pa.nulls(n_middle, pa.string())]
        columns.append(
            Column("", pa.chunked_array([cells_of(top, i), *between, cells_of(bottom, i)]))
        )
    return Table(
        columns,
        np.concatenate([top.lines, np.arange(middle_line, middle_line + n_middle), bottom.lines]),
    )
