"""Numbers typed along a line or over several, and telling them from a table."""

from __future__ import annotations

import csv
import re

import numpy as np
import pyarrow as pa

from .._utils.errors import InputError
from . import log
from .cells import Cells, number
from .table import Column, Table, folded

Lines = list[tuple[int, list[str]]]

_TABLE_ROWS = 10  # with fewer, no column of a table would be a sample


def split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split() if delimiter == " " else [c.strip() for c in line.split(delimiter)]
    try:
        row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]
    return [cell.strip() for cell in row]


def as_list(
    text: str, cells: Cells, column: object, delimiter: str | None, first_line: int
) -> Table | None:
    """One column of all the numbers, if that is sure or was asked for with the column "all"."""
    numbered = [(i, line.strip()) for i, line in enumerate(text.split("\n"), first_line)]
    numbered = [(i, line) for i, line in numbered if line and not line.startswith("#")]
    asked = folded(column) == "all"
    for mark in delimiter or "\t;|, " if numbered else "":
        rows = [(i, split(line.rstrip(mark), mark)) for i, line in numbered]
        widths = [len(row) for _, row in rows]
        wrapped = len(set(widths[:-1])) == 1 and widths[-1] < widths[0] and widths[0] >= 5
        alone = len(rows) == 1 and widths[0] >= 3
        if not (alone or (asked and max(widths) > 1) or (wrapped and column is None)):
            continue
        items = [(i, cell) for i, row in rows for cell in row]
        odd = [cells.kind(cell) not in ("number", "missing") for _, cell in items]
        if sum(odd) > (len(items) // 5 if alone else 0):
            continue
        if not (alone or asked):
            if counts(rows):
                continue
            _check_wrapped(rows, [line.endswith(mark) for _, line in numbered])
        name = items.pop(0)[1] if cells.kind(items[0][1]) == "word" else None
        values = Column(name or ("all" if asked else "1"), pa.array([cell for _, cell in items]))
        return Table([values], np.array([i for i, _ in items]), "line", mark, named=bool(name))
    return None


def counts(rows: Lines) -> bool:
    """Whether the first cells count up by one, as row numbers and years do."""
    first = [row[0] for _, row in rows]
    if len(first) < 3 or not all(re.fullmatch("[0-9]{1,18}", cell) for cell in first):
        return False
    return bool((np.diff([int(cell) for cell in first]) == 1).all())


def _check_wrapped(rows: Lines, runs_on: list[bool]) -> None:
    """Even lines with a shorter last one may as well be a table that was cut off."""
    readings = [[number(cell) for cell in row] for _, row in rows[:-1]]
    grid = np.array([[max(x.values.values()) if x else np.nan for x in row] for row in readings])
    steps = np.diff(grid.ravel())
    ordered = len(grid) > 1 and ((steps >= 0).all() or (steps <= 0).all())
    carried = all(runs_on[:-1]) and not runs_on[-1]  # a comma leads on to each next line
    if not (ordered or ((carried or len(grid) < _TABLE_ROWS) and _columns_alike(grid))):
        raise InputError(
            f"It is ambiguous whether this is one list of numbers, or a table of {grid.shape[1]} "
            f"columns whose last line, {rows[-1][0]}, is cut short. Pass --column all for a list, "
            "or choose one column by its number, as in --column 2."
        )
    log.warning(f"Read {len(rows)} lines as one list. If they are a table, pass --column.")


def _columns_alike(grid: np.ndarray) -> bool:
    from scipy.stats import kruskal

    if len(grid) < 2 or np.unique(grid[~np.isnan(grid)]).size < 2:
        return True
    steps = np.diff(grid[:, 0])
    if len(grid) > 2 and steps[0] and np.allclose(steps, steps[0]):
        return False
    columns = [column[~np.isnan(column)] for column in grid.T]
    return all(map(len, columns)) and bool(kruskal(*columns).pvalue > 0.01)
