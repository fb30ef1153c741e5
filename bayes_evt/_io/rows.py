"""Which rows count: those that the user selects, less any that sum up the others."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._utils.arguments import listed
from .._utils.arrays import Array, Mask
from .._utils.errors import InputError, suggestion
from .._utils.formatting import count
from . import log
from .cells import Cells, number
from .date_columns import kind_of
from .table import Column, Table, as_mask, as_seen, folded, quoted

_SUM = r"(?:grand |sub-? ?|overall |annual )?(?:totals?|totaux|totale|totaal|sum|summe|gesamt\w*)"
_TOTAL = rf"(?i)^\W*{_SUM}\W*$"
_WORDY_TOTAL = rf"(?i)^\W*{_SUM}\b|\b{_SUM}\W*$|^(?:all|overall|insgesamt)\b"
_STATISTIC = r"(?i)^(?:mean|average|avg|median|max|maximum|min|minimum|count|std|st ?dev|sd)\W*$"


def conditions(table: Table, where: Mapping[Any, Any]) -> list[Mask]:
    """For each named column, the rows in which it has one of its listed values."""
    masks = []
    for name, wanted in where.items():
        column = table.column(name)
        distinct = pc.unique(column.text).drop_null().to_pylist()
        matches: list[str] = []
        for value in listed(wanted):
            found = _matching(distinct, value)
            # A comma may belong to the value, as in "Windsor, Ontario", or may part several.
            for part in [] if found else str(value).split(","):
                if not (more := _matching(distinct, part)):
                    raise InputError(
                        f"No row has {part.strip()!r} in the column {column.name!r}. "
                        f"{suggestion(part.strip(), distinct)}"
                    )
                found += more
            matches += found
        chosen = set(map(folded, matches))
        if twins := [c for c in distinct if folded(c) in chosen and c not in matches]:
            log.warning(
                f"Left out the rows with {quoted(twins, 3)} in the column {column.name!r}, as the "
                "letter case differs. To keep them, list each spelling in --where."
            )
        masks.append(as_mask(pc.is_in(column.text, pa.array(matches, pa.string()))))
    if masks and not np.logical_and.reduce(masks).any():
        raise InputError("No row meets all the --where conditions together. Loosen one.")
    return masks


def _matching(cells: list[str], value: object) -> list[str]:
    text = as_seen(value)
    alike = [c for c in cells if folded(c) == text.casefold()]
    found = [c for c in alike if as_seen(c) == text] or alike
    if found or not re.fullmatch(r"-?\d+(\.\d+)?", text):
        return found
    return [c for c in cells if (read := number(c)) and read.values.get(".") == float(text)]


def _search(column: Column, pattern: str) -> Mask:
    hits = column.words.filter(pc.match_substring_regex(column.words, pattern))
    return as_mask(pc.is_in(column.text, hits)) if len(hits) else np.zeros(len(column.cells), bool)


def _totals_in_list(column: Column) -> Mask:
    """In a lone column, the word shares a line with its figure, or stands above it at the end."""
    found = _search(column, rf"(?i)^\W*{_SUM}\W+\d")
    if found.size > 2 and _search(column, _TOTAL)[-2]:
        found = np.append(found[:-2], [True, True])
    return found


def totals(table: Table, cells: Cells, chosen: list[str]) -> tuple[Mask, Mask]:
    """The rows labelled as totals, and the rows that only might be.

    Among dates or numbers, any such word marks a total. Among names, "Total Energies" does not,
    unless its value proves it. Columns named in `chosen` were selected on, and are left alone.
    """
    sure, maybe = np.zeros((2, len(table)), bool)
    for column in table.columns:
        if column.name in chosen:
            continue
        if len(table.columns) == 1:
            sure = _totals_in_list(column)
            continue
        found = _search(column, f"{_WORDY_TOTAL}|{_STATISTIC}")
        if not found.any() or found.all():
            continue
        if kind_of(column, cells) in ("number", "date"):
            labels = column is table.columns[0] or kind_of(column, cells) == "date"
            sure |= found if labels else _search(column, _TOTAL)
            maybe |= found
            continue
        total, statistic = _search(column, _TOTAL), _search(column, _STATISTIC)
        if column is not table.columns[0] and total.mean() > 0.1 and not total[-1]:
            log.warning(
                f"Kept {count(int(total.sum()), 'row')} with a total in the column "
                f"{column.name!r}. If they sum up other rows, leave them out with --where."
            )
            continue
        last_block = np.logical_and.accumulate(found[::-1])[::-1]
        sure |= total | (statistic & last_block & ~(statistic & ~last_block).any())
        maybe |= found & ~statistic
    _say(table, sure)
    return sure, maybe


def unproven_totals(table: Table, values: Array, suspect: Mask) -> Mask:
    """The suspect rows, and the last row, if they equal the sum of the rows that they follow."""
    known = np.where(np.isnan(values), 0, values) if np.isnan(values).any() else values
    found, start = np.zeros(len(table), bool), 0
    for row in sorted({*np.flatnonzero(suspect), len(table) - 1}):
        for above in (known[start:row], known[:row][~found[:row]] if found.any() else known[:row]):
            # A bare last value must match to the digit, or a huge real loss could be mistaken.
            slack = 2e-3 if suspect[row] else 1e-9
            matches = known[row] and abs(above.sum() - known[row]) <= slack * abs(known[row])
            if matches and np.count_nonzero(above) >= (2 if suspect[row] else 8):
                labelled = all(table.row(row)) and len(table.columns) > 1
                found[row] = suspect[row] or not labelled
        if found[row]:
            start = row + 1
        elif suspect[row] and row == len(table) - 1 and abs(known[row]) == np.abs(known).max():
            raise InputError(
                f"On {table.place(row)}: the last row looks like a total and holds the largest "
                "value, but is not the sum of the rest. Remove it, or rename it if it is real."
            )
    _say(table, found)
    return found


def _say(table: Table, rows: Mask) -> None:
    if rows.any():
        log.warning(
            f"Left out {count(int(rows.sum()), 'row')} of totals or summaries, from "
            f"{table.quote(int(rows.argmax()))}."
        )
