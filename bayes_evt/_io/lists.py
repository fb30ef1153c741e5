"""Reading a list of numbers typed along one or more lines, and telling it from a table."""

from __future__ import annotations

import csv
import re

import numpy as np
import pyarrow as pa

from .._utils.errors import InputError
from . import log
from .cells import CellClassifier, parse_number
from .table import Column, Table, name_key

Lines = list[tuple[int, list[str]]]  # each line's number and its cells

_MIN_TABLE_ROWS = 10  # with fewer rows, a single column would be too small a sample


def split(line: str, delimiter: str) -> list[str]:
    """Split one line into stripped cells, respecting quotes."""
    if '"' not in line:
        return (
            line.split() if delimiter == " " else [cell.strip() for cell in line.split(delimiter)]
        )
    try:
        row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]
    return [cell.strip() for cell in row]


def as_list(
    text: str, classifier: CellClassifier, column: object, delimiter: str | None, first_line: int
) -> Table | None:
    """All the numbers as one column, or None if the text may be a table.

    The text is a list if it is one line, if its lines wrap evenly, or if `column` is "all".
    """
    numbered = [(i, line.strip()) for i, line in enumerate(text.split("\n"), first_line)]
    numbered = [(i, line) for i, line in numbered if line and not line.startswith("#")]
    all_requested = name_key(column) == "all"
    for separator in delimiter or "\t;|, " if numbered else "":
        rows = [(i, split(line.rstrip(separator), separator)) for i, line in numbered]
        widths = [len(row) for _, row in rows]
        wrapped = len(set(widths[:-1])) == 1 and widths[-1] < widths[0] and widths[0] >= 5
        single_line = len(rows) == 1 and widths[0] >= 3
        if not (single_line or (all_requested and max(widths) > 1) or (wrapped and column is None)):
            continue
        items = [(i, cell) for i, row in rows for cell in row]
        not_numeric = [classifier.kind(cell) not in ("number", "missing") for _, cell in items]
        if sum(not_numeric) > (len(items) // 5 if single_line else 0):
            continue
        if not (single_line or all_requested):
            if has_index_column(rows):
                continue
            _check_wrapped(rows, [line.endswith(separator) for _, line in numbered])
        name = items.pop(0)[1] if classifier.kind(items[0][1]) == "word" else None
        values = Column(
            name or ("all" if all_requested else "1"), pa.array([cell for _, cell in items])
        )
        return Table([values], np.array([i for i, _ in items]), "line", separator, named=bool(name))
    return None


def has_index_column(rows: Lines) -> bool:
    """Whether the first cells count up by one, as row numbers and years do."""
    first = [row[0] for _, row in rows]
    if len(first) < 3 or not all(re.fullmatch("[0-9]{1,18}", cell) for cell in first):
        return False
    return bool((np.diff([int(cell) for cell in first]) == 1).all())


def _check_wrapped(rows: Lines, ends_in_separator: list[bool]) -> None:
    """Refuse equal lines with a shorter last one, if they could be a table that was cut off."""
    parsed_rows = [[parse_number(cell) for cell in row] for _, row in rows[:-1]]
    grid = np.array(
        [
            [max(parsed.values.values()) if parsed else np.nan for parsed in row]
            for row in parsed_rows
        ]
    )
    steps = np.diff(grid.ravel())
    ordered = len(grid) > 1 and ((steps >= 0).all() or (steps <= 0).all())
    # A separator at the end of every line but the last shows that the list continues.
    continued = all(ends_in_separator[:-1]) and not ends_in_separator[-1]
    if not (ordered or ((continued or len(grid) < _MIN_TABLE_ROWS) and _columns_alike(grid))):
        raise InputError(
            f"It is ambiguous whether this is one list of numbers, or a table of {grid.shape[1]} "
            f"columns whose last line, {rows[-1][0]}, is cut short. Pass --column all for a list, "
            "or choose one column by its number, as in --column 2."
        )
    log.warning(f"Read {len(rows)} lines as one list. If they are a table, pass --column.")


def _columns_alike(grid: np.ndarray) -> bool:
    """Whether the columns could share one distribution, by a Kruskal-Wallis test at 1%.

    An evenly spaced first column is an index, and so rules this out.
    """
    from scipy.stats import kruskal

    if len(grid) < 2 or np.unique(grid[~np.isnan(grid)]).size < 2:
        return True
    steps = np.diff(grid[:, 0])
    if len(grid) > 2 and steps[0] and np.allclose(steps, steps[0]):
        return False
    columns = [column[~np.isnan(column)] for column in grid.T]
    return all(map(len, columns)) and bool(kruskal(*columns).pvalue > 0.01)
