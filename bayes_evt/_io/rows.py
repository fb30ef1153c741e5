"""Choosing the rows to keep: those that `where` selects, without any totals or summaries."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._utils.arguments import as_list
from .._utils.arrays import Array, Mask
from .._utils.errors import InputError, suggestion
from .._utils.formatting import count
from . import log
from .cells import CellClassifier, parse_number
from .date_columns import kind_of
from .table import Column, Table, as_mask, name_key, normalise_name, quoted

_SUM = r"(?:grand |sub-? ?|overall |annual )?(?:totals?|totaux|totale|totaal|sum|summe|gesamt\w*)"
_TOTAL = rf"(?i)^\W*{_SUM}\W*$"
_PHRASE_WITH_TOTAL = rf"(?i)^\W*{_SUM}\b|\b{_SUM}\W*$|^(?:all|overall|insgesamt)\b"
_STATISTIC = r"(?i)^(?:mean|average|avg|median|max|maximum|min|minimum|count|std|st ?dev|sd)\W*$"


def conditions(table: Table, where: Mapping[Any, Any]) -> list[Mask]:
    """One mask for each entry of `where`: the rows whose cell is among the listed values."""
    masks = []
    for name, wanted in where.items():
        column = table.column(name)
        distinct = pc.unique(column.text).drop_null().to_pylist()
        matches: list[str] = []
        for value in as_list(wanted):
            value_matches = _matching_cells(distinct, value)
            # A comma may belong to the value, as in "Windsor, Ontario", or may separate several.
            for part in [] if value_matches else str(value).split(","):
                if not (part_matches := _matching_cells(distinct, part)):
                    raise InputError(
                        f"No row has {part.strip()!r} in the column {column.name!r}. "
                        f"{suggestion(part.strip(), distinct)}"
                    )
                value_matches += part_matches
            matches += value_matches
        folded_matches = set(map(name_key, matches))
        if case_variants := [
            cell for cell in distinct if name_key(cell) in folded_matches and cell not in matches
        ]:
            log.warning(
                f"Left out the rows with {quoted(case_variants, 3)} in the column "
                f"{column.name!r}, as the letter case differs. To keep them, list each spelling "
                "in --where."
            )
        masks.append(as_mask(pc.is_in(column.text, pa.array(matches, pa.string()))))
    if masks and not np.logical_and.reduce(masks).any():
        raise InputError("No row meets all the --where conditions together. Loosen one.")
    return masks


def _matching_cells(cells: list[str], value: object) -> list[str]:
    """The cells equal to `value`: exactly if any is, else ignoring case, else as numbers."""
    text = normalise_name(value)
    caseless_matches = [cell for cell in cells if name_key(cell) == text.casefold()]
    matches = [
        cell for cell in caseless_matches if normalise_name(cell) == text
    ] or caseless_matches
    if matches or not re.fullmatch(r"-?\d+(\.\d+)?", text):
        return matches
    return [
        cell
        for cell in cells
        if (parsed := parse_number(cell)) and parsed.values.get(".") == float(text)
    ]


def _rows_matching(column: Column, pattern: str) -> Mask:
    hits = column.words.filter(pc.match_substring_regex(column.words, pattern))
    return as_mask(pc.is_in(column.text, hits)) if len(hits) else np.zeros(len(column.cells), bool)


def _totals_in_list(column: Column) -> Mask:
    """Totals in a one-column file: "Total 123" on one line, or on the last two lines."""
    is_total = _rows_matching(column, rf"(?i)^\W*{_SUM}\W+\d")
    if is_total.size > 2 and _rows_matching(column, _TOTAL)[-2]:
        is_total = np.append(is_total[:-2], [True, True])
    return is_total


def totals(
    table: Table, classifier: CellClassifier, exempt_columns: list[str]
) -> tuple[Mask, Mask]:
    """Masks of the rows that are certainly totals, and of those that might be.

    In a column of dates or numbers, a word such as "total" settles it. In a column of names, "Total
    Energies" is only suspect, and `totals_by_sum` checks its value. The columns in `exempt_columns`
    were selected on by the user, and are not searched.
    """
    certain, suspect = np.zeros((2, len(table)), bool)
    for column in table.columns:
        if column.name in exempt_columns:
            continue
        if len(table.columns) == 1:
            certain = _totals_in_list(column)
            continue
        has_keyword = _rows_matching(column, f"{_PHRASE_WITH_TOTAL}|{_STATISTIC}")
        if not has_keyword.any() or has_keyword.all():
            continue
        if kind_of(column, classifier) in ("number", "date"):
            labels_rows = column is table.columns[0] or kind_of(column, classifier) == "date"
            certain |= has_keyword if labels_rows else _rows_matching(column, _TOTAL)
            suspect |= has_keyword
            continue
        total, statistic = _rows_matching(column, _TOTAL), _rows_matching(column, _STATISTIC)
        if column is not table.columns[0] and total.mean() > 0.1 and not total[-1]:
            log.warning(
                f"Kept {count(int(total.sum()), 'row')} with a total in the column "
                f"{column.name!r}. If they sum up other rows, leave them out with --where."
            )
            continue
        last_block = np.logical_and.accumulate(has_keyword[::-1])[::-1]
        certain |= total | (statistic & last_block & ~(statistic & ~last_block).any())
        suspect |= has_keyword & ~statistic
    _warn_of_totals(table, certain)
    return certain, suspect


def totals_by_sum(table: Table, values: Array, suspect: Mask) -> Mask:
    """Which of the suspect rows, and the last row, equal the sum of the rows above them."""
    amounts = np.where(np.isnan(values), 0, values) if np.isnan(values).any() else values
    is_total, start = np.zeros(len(table), bool), 0
    for row in sorted({*np.flatnonzero(suspect), len(table) - 1}):
        for above in (
            amounts[start:row],
            amounts[:row][~is_total[:row]] if is_total.any() else amounts[:row],
        ):
            # An unlabelled last value must match exactly, or a huge real loss could be dropped.
            tolerance = 2e-3 if suspect[row] else 1e-9
            matches = amounts[row] and abs(above.sum() - amounts[row]) <= tolerance * abs(
                amounts[row]
            )
            if matches and np.count_nonzero(above) >= (2 if suspect[row] else 8):
                labelled = all(table.row(row)) and len(table.columns) > 1
                is_total[row] = suspect[row] or not labelled
        if is_total[row]:
            start = row + 1
        elif suspect[row] and row == len(table) - 1 and abs(amounts[row]) == np.abs(amounts).max():
            raise InputError(
                f"On {table.place(row)}: the last row looks like a total and holds the largest "
                "value, but is not the sum of the rest. Remove it, or rename it if it is real."
            )
    _warn_of_totals(table, is_total)
    return is_total


def _warn_of_totals(table: Table, rows: Mask) -> None:
    if rows.any():
        log.warning(
            f"Left out {count(int(rows.sum()), 'row')} of totals or summaries, from "
            f"{table.quote(int(rows.argmax()))}."
        )
