"""Parsing a column of cells as floats.

One decimal mark applies to the whole column. If the cells do not settle which, that is an error.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._utils.arrays import Array
from .._utils.errors import InputError
from . import log
from .cells import CellClassifier, Number, parse_number
from .chunks import cast_to_numpy, commas_to_points, has_byte, map_chunks, set_null
from .table import Column, Table, as_mask

_AMBIGUOUS = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"  # 1,234 may be 1234 or 1.234
_INTEGER = r"^[-+]?\d+$"
_OR_MISSING = "Correct it, or pass it to --missing if it means that there is no value."
_INFINITE = f"is infinite. {_OR_MISSING}"


def parse(table: Table, column: Column, classifier: CellClassifier, decimal: str | None) -> Array:
    """The column's values, with NaN where they are missing."""
    decimal_mark = decimal
    if column.is_numeric:
        values = cast_to_numpy(column.cells, pa.float64())
    else:
        text = column.text
        if column.stored is not None:
            text = set_null(text, ~np.isnan(column.stored))
        values, decimal_mark = _Parser(table, column, classifier, decimal).run(text)
        if column.stored is not None:
            values = np.where(np.isnan(column.stored), values, column.stored)
    for code in classifier.codes:
        value = code.values.get(decimal_mark or ".", next(iter(code.values.values())))
        if pa.types.is_float32(column.cells.type):
            value = float(np.float32(value))
        values = np.where(values == value, np.nan, values)
    if np.isinf(values).any():
        values = np.where(column.is_null_or_in(classifier.missing), np.nan, values)
    if np.isinf(values).any():
        raise _cell_error(table, column, int(np.isinf(values).argmax()), _INFINITE)
    return values


def _any_byte(text: Any, char: str) -> bool:
    return any(map_chunks(lambda chunk: has_byte(chunk, char), text))


def _cell_error(table: Table, column: Column, row: int, fault: str) -> InputError:
    text = column.text[row].as_py()
    return InputError(
        f"On {table.place(row)}, column {column.name!r}: {text[:60]!r} {fault}"
        + (
            _header_hint(table)
            if row == 0 and parse_number(column.text[:2][-1].as_py() or "")
            else ""
        )
    )


def _header_hint(table: Table) -> str:
    """Advice to add to an error in the first row, in case that row is really the header."""
    if table.unit not in ("line", "row") or (table.named and not table.delimiter):
        return ""
    return f" If {table.place(0)} names the columns, pass --header-line {table.lines[0]}."


class _Parser:
    """Parses a column of text, and infers its decimal mark unless the user gave one."""

    def __init__(
        self, table: Table, column: Column, classifier: CellClassifier, decimal: str | None
    ) -> None:
        self.table, self.column, self.classifier, self.decimal = table, column, classifier, decimal

    def run(self, text: Any) -> tuple[Array, str]:
        """The values, and the decimal mark."""
        result = self._parse_bare(text)
        if result is None:
            text = set_null(text, self.column.is_null_or_in(self.classifier.missing))
            result = self._parse_bare(text) or self._parse_formatted(text)
        return result

    def _parse_bare(self, text: Any) -> tuple[Array, str] | None:
        """Bare numbers, which Arrow converts quickly. None if the column holds anything else."""
        decimal_mark = "," if _any_byte(text, ",") else "."
        if (
            decimal_mark == ","
            and _any_byte(text, ".")
            and pc.any(pc.match_substring(text, ".")).as_py()
        ):
            return None
        try:
            values = cast_to_numpy(
                text, pa.float64(), commas_to_points if decimal_mark == "," else None
            )
        except pa.ArrowInvalid:
            return None
        return (
            (values, decimal_mark)
            if self._infer_decimal_mark(_decimal_mark_evidence(text)) == decimal_mark
            else None
        )

    def _parse_formatted(self, text: Any) -> tuple[Array, str]:
        """Parse numbers with separators, signs or symbols, one distinct text at a time."""
        distinct = pc.unique(text).drop_null()
        attempts = {cell: parse_number(cell) for cell in distinct.to_pylist()}
        parsed_cells: dict[str, Number] = {}
        for cell, parsed in attempts.items():
            if parsed is None:
                raise self._not_a_number(cell)
            parsed_cells[cell] = parsed
        decimal_mark = self._infer_decimal_mark(parsed_cells)
        for cell, parsed in parsed_cells.items():
            if decimal_mark not in parsed.values:
                raise InputError(
                    f"{self._locate(cell)} does not fit the column's decimal mark, "
                    f"{decimal_mark!r}. Write every value the same way, or name the right mark "
                    "with --decimal."
                )
        self._check_symbols(parsed_cells)
        values = np.array(
            [parsed.values[decimal_mark] for parsed in parsed_cells.values()] + [np.nan]
        )
        return values[
            np.asarray(pc.index_in(text, distinct).fill_null(len(parsed_cells)))
        ], decimal_mark

    def _infer_decimal_mark(self, texts: Iterable[str]) -> str:
        """The decimal mark, from the cells that allow only one, the delimiter, or other columns."""
        if self.decimal:
            return self.decimal
        ambiguous, has_integers, votes = None, False, {".": 0, ",": 0}
        for cell in texts:
            values = parsed.values if (parsed := parse_number(cell)) else {}
            if len(values) == 1:
                votes[next(iter(values))] += 1
            elif values and values["."] != values[","]:
                ambiguous = ambiguous or cell
            elif values:
                has_integers = has_integers or values["."] != 0
        if any(votes.values()) or ambiguous is None:
            return max(votes, key=votes.__getitem__)
        # Every separator is followed by three digits. That is three decimals if it is the mark
        # that goes with the file's delimiter, unless the column also has integers.
        usual = "," if self.table.delimiter == ";" else "."
        if usual in ambiguous and not has_integers:
            if usual == ",":
                log.warning(
                    f"Read {ambiguous!r} with a decimal comma, as is usual with semicolons. "
                    "If the comma separates thousands, pass --decimal ."
                )
            return usual
        other_columns_marks = {
            next(iter(parsed.values))
            for other in self.table.columns
            if other.stored is None and self.classifier.common_kind(other.sample()) == "number"
            for cell in other.sample()
            if cell and (parsed := parse_number(cell)) and len(parsed.values) == 1
        }
        if len(other_columns_marks) == 1 and self.table.delimiter:
            return other_columns_marks.pop()
        parsed = parse_number(ambiguous)
        assert parsed is not None
        may_be_two_columns = (
            "," in ambiguous and len(self.table.columns) == 1 and not self.table.named
        )
        raise InputError(
            f"{self._locate(ambiguous)} is ambiguous. Pass --decimal . if it means "
            f"{parsed.values['.']:.15g}, or --decimal , if it means {parsed.values[',']:.15g}."
            + (" If it is two numbers, pass --delimiter ," if may_be_two_columns else "")
        )

    def _check_symbols(self, parsed_cells: dict[str, Number]) -> None:
        """Refuse a column that mixes currencies, or percentages with other numbers."""
        first_cell_by_symbol: dict[str, str] = {}
        for cell, parsed in parsed_cells.items():
            if any(parsed.values.values()):
                first_cell_by_symbol.setdefault(parsed.symbol, cell)
        if "%" not in first_cell_by_symbol:
            first_cell_by_symbol.pop("", None)
        if len(first_cell_by_symbol) > 1:
            one, other = list(first_cell_by_symbol.values())[:2]
            hint = (
                _header_hint(self.table)
                if not self.table.named and self._row_of(other) == 1
                else ""
            )
            raise InputError(
                f"{self._locate(other)} is in other units than {one!r}. Convert it.{hint}"
            )

    def _row_of(self, cell: str) -> int:
        return int(as_mask(pc.equal(self.column.text, cell)).argmax())

    def _locate(self, cell: str) -> str:
        return f"On {self.table.place(self._row_of(cell))}, column {self.column.name!r}: {cell!r}"

    def _not_a_number(self, cell: str) -> InputError:
        if cell[0] in "<>≤≥":
            flag = "--left-censored" if cell[0] in "<≤" else "--right-censored"
            fault = (  # leaving it out would bias the fit
                "is a bound, not a value. Replace it with a number, and mark its row in a column "
                f"for {flag}."
            )
        elif cell.lower().lstrip("+-") in ("inf", "infinity", "∞"):
            fault = _INFINITE
        elif self.classifier.kind(cell) == "almost":
            fault = "is text, not a number. Write the number alone, with no unit or mark."
        else:
            fault = f"is text, not a number. {_OR_MISSING}"
        return _cell_error(self.table, self.column, self._row_of(cell), fault)


def _decimal_mark_evidence(text: Any) -> list[str]:
    """A few cells that say as much about the decimal mark as the whole column does."""
    first = [cell for cell in text[:200].to_pylist() if cell]
    if any((parsed := parse_number(cell)) and len(parsed.values) == 1 for cell in first):
        return first
    ambiguous, integer = (
        pc.match_substring_regex(text, pattern) for pattern in (_AMBIGUOUS, _INTEGER)
    )
    kinds = ambiguous, integer, pc.invert(pc.or_(ambiguous, integer))
    return [cell for kind in kinds for cell in pc.unique(text.filter(kind))[:200].to_pylist()]
