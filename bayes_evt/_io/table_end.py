"""Where a table ends: at a second table, at the notes below it, or at a line cut short."""

from __future__ import annotations

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._utils.formatting import count
from . import log
from .cells import Cells, is_time_name
from .column_types import SEARCH, Shape
from .table import Row, Table, as_mask, folded

_NOTE = re.compile(r"(sources?|notes?|footnotes?|quelle|copyright|end)\b|[*©†]|\w+:", re.I)
_RUN = 10  # rows of data that make a table, where fewer may be facts above one
_SMALL = 100_000  # rows, up to which a second table is sought even with no blank line before it


def first_table(body: Table, cells: Cells, column: object, header_line: int | None) -> Table:
    """Without any table below the wanted one. A header that comes again and no more is skipped."""
    top = int(np.searchsorted(body.lines, header_line or 0))
    opening = _opening(body, cells, top)
    if opening is None:
        return body
    above = [body.row(i) for i in range(max(top, opening - 4), opening)]
    repeats = np.zeros(len(body), bool)
    for end in _breaks(body, cells, opening + _RUN):
        found = _heading(body, cells, end)
        if found is None:
            continue
        row, apart = body.row(found), body.lines[found] - body.lines[end - 1] > 1
        if row in above and not apart:
            while found < len(body) and body.row(found) in above:
                repeats[found], found = True, found + 1
        elif apart or sum(map(cells.is_value, body.row(end - 1))) > 1:
            earlier = (folded(cell) for i in range(opening) for cell in body.row(i) if cell)
            if not header_line and folded(column) in {*map(folded, filter(None, row))} - {*earlier}:
                log.warning(f"Using the table from {body.place(found)}, which has that column.")
                return first_table(body.take(slice(found, None)), cells, column, None)
            log.warning(
                f"Read only the first table, and skipped {count(len(body) - end, body.unit)} from "
                f"{body.quote(end)}. For the next, pass --header-line {body.lines[found]}."
            )
            body, repeats = body.take(slice(end)), repeats[:end]
            break
    if not repeats.any():
        return body
    log.warning(
        f"Skipped the header where it comes again, from {body.place(int(repeats.argmax()))}."
    )
    return body.take(~repeats)


def _has_value(row: Row, cells: Cells) -> bool:
    return any(map(cells.is_value, row))


def _opening(body: Table, cells: Cells, top: int) -> int | None:
    """The first row of a run of data that has a header, or whose rows begin with values."""
    run = 0
    for i in range(top, min(len(body), top + SEARCH)):
        run = run + 1 if _has_value(body.row(i), cells) else 0
        if run >= _RUN:
            first = i + 1 - _RUN
            headed = run == _RUN and first > top and sum(map(bool, body.row(first - 1))) > 1
            if headed or all(cells.is_value(body.row(j)[0]) for j in range(first, i + 1)):
                return first
    return None


def _breaks(body: Table, cells: Cells, start: int) -> list[int]:
    """The rows, from `start` on, at which a run of data may have ended."""
    found: set[int] = set()
    if body.lines[-1] - body.lines[0] >= len(body):
        found.update((np.flatnonzero(np.diff(body.lines) > 1) + 1)[:2000].tolist())
    typed = [
        c for c, cell in zip(body.columns, body.row(start - 1), strict=True) if cells.is_value(cell)
    ]
    for column in [*typed[:1], *typed[1:][-1:]] if len(body) <= _SMALL else []:
        words = [w for w in column.words[:200].to_pylist() if cells.kind(w) == "word"]
        if words:
            wordy = as_mask(pc.is_in(column.text, pa.array(words)))
            found.update(np.flatnonzero(wordy)[:2000].tolist())
    return sorted(i for i in found if i >= start)


def _heading(body: Table, cells: Cells, end: int) -> int | None:
    """The row of names, if data stop at `end` and go on after one."""
    last, after = body.row(end - 1), body.row(end)

    def is_time_header(row: Row) -> bool:  # as in Year,1h,24h
        return is_time_name(row[0]) and cells.is_value(last[0])

    full = sum(map(bool, after)) >= sum(map(bool, last))
    if full and _has_value(after, cells) and not is_time_header(after):
        return None
    if not _has_value(last, cells):
        return None
    rows = [body.row(i) for i in range(end, min(len(body), end + 8))]
    labels = {
        (j, cell) for i in range(max(0, end - _RUN), end) for j, cell in enumerate(body.row(i))
    }
    for i, row in enumerate(rows):
        names = {(j, cell) for j, cell in enumerate(row) if cell}
        words = all(cells.kind(cell) == "word" for _, cell in names)
        if len(names) > 1 and (words or is_time_header(row)):
            below = [other for other in rows[i + 1 : i + 3] if _has_value(other, cells)]
            fits = any(sum(map(bool, other)) <= len(names) + 1 for other in below)
            if fits and not names & labels:
                return end + i
        elif len(names) > 1 and cells.is_value(row[0]):
            break
    return None


def find_end(body: Table, shape: Shape, start: int, blank_lines: np.ndarray) -> int:
    """The first row of the notes. A lone word straight after the data is an error, not a note."""
    end = len(body)
    for i in range(len(body) - 1, max(start, len(body) - SEARCH), -1):
        row = body.row(i)
        if shape.is_data(row):
            break
        filled = [cell for cell in row if cell]
        if not filled or shape.cells.kind(filled[0]) != "word":
            continue
        apart = ((blank_lines > body.lines[i - 1]) & (blank_lines < body.lines[i])).any()
        alone = len(filled) == 1 and (shape.used > 1 or len(filled[0].split()) > 2)
        if shape.used > 1 and shape.kinds[0] == "word" and len(filled[0].split()) < 3:
            alone = False  # a label whose value is missing
        prose = len(filled[0].split()) > 2 and shape.kinds[0] != "word" and shape.used > 1
        if (
            (apart and (shape.used > 1 or " " in filled[0]))
            or alone
            or prose
            or _NOTE.match(filled[0])
        ):
            end = i
    return end


def is_cut(table: Table, width: int, cells: Cells) -> bool:
    """Whether the last row lacks cells that the others have, or ends inside its last one."""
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
    above = [text for text in above if cells.kind(text) != "missing"]
    if len(above) < 9 or not re.match(r"[-+]?\d", cell):
        return False
    if all(cells.kind(text) == "date" for text in above):
        return len({*map(len, above)}) == 1 and len(cell) < len(above[0])
    decimals, own = {*map(_decimals, above)}, _decimals(cell)
    fixed = len(decimals) == 1 and any(text.endswith("0") for text in above)
    return own < min(decimals) and (
        fixed or own + 4 < min(decimals) or (own <= 1 and len(above) >= 50)
    )


def _decimals(cell: str) -> int:
    """The length from the last mark on, so 0 for 12, 1 for "12." and 2 for 12.5."""
    found = re.search(r"[.,][\deE+-]*$", cell)
    return len(found[0]) if found else 0
