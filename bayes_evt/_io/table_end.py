"""Finding where a table ends: at a second table, at footnotes, or at a line cut short."""

from __future__ import annotations

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._utils.formatting import count
from . import log
from .cells import CellClassifier, is_time_name
from .column_types import EDGE_ROWS, ColumnTypes
from .table import Row, Table, as_mask, name_key

_NOTE = re.compile(r"(sources?|notes?|footnotes?|quelle|copyright|end)\b|[*©†]|\w+:", re.I)
_MIN_TABLE_ROWS = 10  # fewer consecutive rows of data may be metadata above the table
_MAX_SEARCHED_ROWS = 100_000  # in longer files, a second table is found only after a blank line


def first_table(
    body: Table, classifier: CellClassifier, column: object, header_line: int | None
) -> Table:
    """Keep one table of several, and drop any repeats of its header.

    That is the first table, unless only a later one has the requested column.
    """
    top = int(np.searchsorted(body.lines, header_line or 0))
    data_start = _find_data_start(body, classifier, top)
    if data_start is None:
        return body
    header_rows = [body.row(i) for i in range(max(top, data_start - 4), data_start)]
    repeated_header = np.zeros(len(body), bool)
    for end in _possible_ends(body, classifier, data_start + _MIN_TABLE_ROWS):
        heading = _next_header(body, classifier, end)
        if heading is None:
            continue
        row, after_gap = body.row(heading), body.lines[heading] - body.lines[end - 1] > 1
        if row in header_rows and not after_gap:
            while heading < len(body) and body.row(heading) in header_rows:
                repeated_header[heading], heading = True, heading + 1
        elif after_gap or sum(map(classifier.is_value, body.row(end - 1))) > 1:
            earlier_names = (
                name_key(cell) for i in range(data_start) for cell in body.row(i) if cell
            )
            if not header_line and name_key(column) in {*map(name_key, filter(None, row))} - {
                *earlier_names
            }:
                log.warning(f"Using the table from {body.place(heading)}, which has that column.")
                return first_table(body.take(slice(heading, None)), classifier, column, None)
            log.warning(
                f"Read only the first table, and skipped {count(len(body) - end, body.unit)} from "
                f"{body.quote(end)}. For the next, pass --header-line {body.lines[heading]}."
            )
            body, repeated_header = body.take(slice(end)), repeated_header[:end]
            break
    if not repeated_header.any():
        return body
    first_repeat = body.place(int(repeated_header.argmax()))
    log.warning(f"Skipped the header where it comes again, from {first_repeat}.")
    return body.take(~repeated_header)


def _has_value(row: Row, classifier: CellClassifier) -> bool:
    return any(map(classifier.is_value, row))


def _find_data_start(body: Table, classifier: CellClassifier, top: int) -> int | None:
    """The first row of a run of data that has a header, or whose rows begin with values."""
    run_length = 0
    for i in range(top, min(len(body), top + EDGE_ROWS)):
        run_length = run_length + 1 if _has_value(body.row(i), classifier) else 0
        if run_length >= _MIN_TABLE_ROWS:
            first = i + 1 - _MIN_TABLE_ROWS
            has_header = (
                run_length == _MIN_TABLE_ROWS
                and first > top
                and sum(map(bool, body.row(first - 1))) > 1
            )
            if has_header or all(classifier.is_value(body.row(j)[0]) for j in range(first, i + 1)):
                return first
    return None


def _possible_ends(body: Table, classifier: CellClassifier, start: int) -> list[int]:
    """The rows, from `start` on, that follow a gap or have a word in place of a value."""
    ends: set[int] = set()
    if body.lines[-1] - body.lines[0] >= len(body):
        ends.update((np.flatnonzero(np.diff(body.lines) > 1) + 1)[:2000].tolist())
    typed = [
        column
        for column, cell in zip(body.columns, body.row(start - 1), strict=True)
        if classifier.is_value(cell)
    ]
    for column in [*typed[:1], *typed[1:][-1:]] if len(body) <= _MAX_SEARCHED_ROWS else []:
        words = [word for word in column.words[:200].to_pylist() if classifier.kind(word) == "word"]
        if words:
            is_word = as_mask(pc.is_in(column.text, pa.array(words)))
            ends.update(np.flatnonzero(is_word)[:2000].tolist())
    return sorted(i for i in ends if i >= start)


def _next_header(body: Table, classifier: CellClassifier, end: int) -> int | None:
    """The position of another table's header, if the data stop at `end` and resume below one."""
    last, after = body.row(end - 1), body.row(end)

    def starts_with_time_name(row: Row) -> bool:  # as in Year,1h,24h
        return is_time_name(row[0]) and classifier.is_value(last[0])

    is_full = sum(map(bool, after)) >= sum(map(bool, last))
    if is_full and _has_value(after, classifier) and not starts_with_time_name(after):
        return None
    if not _has_value(last, classifier):
        return None
    rows = [body.row(i) for i in range(end, min(len(body), end + 8))]
    labels = {
        (j, cell)
        for i in range(max(0, end - _MIN_TABLE_ROWS), end)
        for j, cell in enumerate(body.row(i))
    }
    for i, row in enumerate(rows):
        names = {(j, cell) for j, cell in enumerate(row) if cell}
        all_words = all(classifier.kind(cell) == "word" for _, cell in names)
        if len(names) > 1 and (all_words or starts_with_time_name(row)):
            below = [other for other in rows[i + 1 : i + 3] if _has_value(other, classifier)]
            fits = any(sum(map(bool, other)) <= len(names) + 1 for other in below)
            if fits and not names & labels:
                return end + i
        elif len(names) > 1 and classifier.is_value(row[0]):
            break
    return None


def find_end(body: Table, types: ColumnTypes, start: int, blank_lines: np.ndarray) -> int:
    """The position of the first footnote, or the number of rows if there is none.

    A single word straight after the data is kept, so that it is reported as a faulty value.
    """
    end = len(body)
    for i in range(len(body) - 1, max(start, len(body) - EDGE_ROWS), -1):
        row = body.row(i)
        if types.is_data(row):
            break
        filled = [cell for cell in row if cell]
        if not filled or types.classifier.kind(filled[0]) != "word":
            continue
        after_blank = ((blank_lines > body.lines[i - 1]) & (blank_lines < body.lines[i])).any()
        lone_cell = len(filled) == 1 and (types.filled_width > 1 or len(filled[0].split()) > 2)
        if types.filled_width > 1 and types.kinds[0] == "word" and len(filled[0].split()) < 3:
            lone_cell = False  # a label whose value is missing
        prose = len(filled[0].split()) > 2 and types.kinds[0] != "word" and types.filled_width > 1
        if (
            (after_blank and (types.filled_width > 1 or " " in filled[0]))
            or lone_cell
            or prose
            or _NOTE.match(filled[0])
        ):
            end = i
    return end


def is_cut_short(table: Table, width: int, classifier: CellClassifier) -> bool:
    """Whether the last row was cut short: it lacks cells, or ends partway through its last cell."""
    *others, last = (table.row(i)[:width] for i in range(max(0, len(table) - 60), len(table)))
    if len(others) < 2:
        return False
    if last[-1] is None:
        return all(row[-1] is not None for row in others)
    if table.last_line.endswith("\n"):
        return False
    if (
        table.last_line.count('"') % 2
        and table.last_line.rpartition(table.delimiter or ",")[2][:1] == '"'
    ):
        return True
    cell, above = last[-1], [row[-1] or "" for row in others]
    above = [text for text in above if classifier.kind(text) != "missing"]
    if len(above) < 9 or not re.match(r"[-+]?\d", cell):
        return False
    if all(classifier.kind(text) == "date" for text in above):
        return len({*map(len, above)}) == 1 and len(cell) < len(above[0])
    decimals, last_decimals = {*map(_decimal_length, above)}, _decimal_length(cell)
    fixed_decimals = len(decimals) == 1 and any(text.endswith("0") for text in above)
    return last_decimals < min(decimals) and (
        fixed_decimals
        or last_decimals + 4 < min(decimals)
        or (last_decimals <= 1 and len(above) >= 50)
    )


def _decimal_length(cell: str) -> int:
    """The number of characters from the decimal mark on: 0 for "12", 1 for "12.", 2 for "12.5"."""
    match = re.search(r"[.,][\deE+-]*$", cell)
    return len(match[0]) if match else 0
