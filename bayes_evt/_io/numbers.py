"""From a column of cells to floats. A column has one decimal mark, and nothing is guessed."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._utils.arrays import Array
from .._utils.errors import InputError
from . import log
from .cells import Cells, Number, number
from .chunks import blanked, by_chunk, converted, has_byte, with_points
from .table import Column, Table, as_mask

_TWO_WAYS = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
_WHOLE = r"^[-+]?\d+$"
_OR_MISSING = "Correct it, or pass it to --missing if it means that there is no value."
_INFINITE = f"is infinite. {_OR_MISSING}"


def parse(table: Table, column: Column, cells: Cells, decimal: str | None) -> Array:
    """The column's values, with NaN for the missing."""
    mark = decimal
    if column.is_numeric:
        values = converted(column.cells, pa.float64())
    else:
        text = column.text
        if column.stored is not None:
            text = blanked(text, ~np.isnan(column.stored))
        values, mark = _Parser(table, column, cells, decimal).run(text)
        if column.stored is not None:
            values = np.where(np.isnan(column.stored), values, column.stored)
    for code in cells.codes:
        value = code.values.get(mark or ".", next(iter(code.values.values())))
        if pa.types.is_float32(column.cells.type):
            value = float(np.float32(value))
        values = np.where(values == value, np.nan, values)
    if np.isinf(values).any():
        values = np.where(column.holds(cells.missing), np.nan, values)
    if np.isinf(values).any():
        raise _stray(table, column, int(np.isinf(values).argmax()), _INFINITE)
    return values


def _any_byte(text: Any, char: str) -> bool:
    return any(by_chunk(lambda chunk: has_byte(chunk, char), text))


def _stray(table: Table, column: Column, row: int, fault: str) -> InputError:
    text = column.text[row].as_py()
    return InputError(
        f"On {table.place(row)}, column {column.name!r}: {text[:60]!r} {fault}"
        + (_if_header(table) if row == 0 and number(column.text[:2][-1].as_py() or "") else "")
    )


def _if_header(table: Table) -> str:
    if table.unit not in ("line", "row") or (table.named and not table.delimiter):
        return ""
    return f" If {table.place(0)} names the columns, pass --header-line {table.lines[0]}."


class _Parser:
    def __init__(self, table: Table, column: Column, cells: Cells, decimal: str | None) -> None:
        self.table, self.column, self.cells, self.decimal = table, column, cells, decimal

    def run(self, text: Any) -> tuple[Array, str]:
        """The values, and the decimal mark."""
        found = self._plain(text)
        if found is None:
            text = blanked(text, self.column.holds(self.cells.missing))
            found = self._plain(text) or self._dressed(text)
        return found

    def _plain(self, text: Any) -> tuple[Array, str] | None:
        """Bare numbers, which Arrow converts quickly. None if the column holds anything else."""
        mark = "," if _any_byte(text, ",") else "."
        if mark == "," and _any_byte(text, ".") and pc.any(pc.match_substring(text, ".")).as_py():
            return None
        try:
            values = converted(text, pa.float64(), with_points if mark == "," else None)
        except pa.ArrowInvalid:
            return None
        return (values, mark) if self._mark(_telling(text)) == mark else None

    def _dressed(self, text: Any) -> tuple[Array, str]:
        """Numbers with separators, signs or symbols: each distinct text is read on its own."""
        distinct = pc.unique(text).drop_null()
        readings = {cell: number(cell) for cell in distinct.to_pylist()}
        found: dict[str, Number] = {}
        for cell, reading in readings.items():
            if reading is None:
                raise self._not_a_number(cell)
            found[cell] = reading
        mark = self._mark(found)
        for cell, reading in found.items():
            if mark not in reading.values:
                raise InputError(
                    f"{self._at(cell)} does not fit the column's decimal mark, {mark!r}. Write "
                    "every value the same way, or name the right mark with --decimal."
                )
        self._check_symbols(found)
        values = np.array([reading.values[mark] for reading in found.values()] + [np.nan])
        return values[np.asarray(pc.index_in(text, distinct).fill_null(len(found)))], mark

    def _mark(self, texts: Iterable[str]) -> str:
        if self.decimal:
            return self.decimal
        doubtful, whole, votes = None, False, {".": 0, ",": 0}
        for cell in texts:
            values = reading.values if (reading := number(cell)) else {}
            if len(values) == 1:
                votes[next(iter(values))] += 1
            elif values and values["."] != values[","]:
                doubtful = doubtful or cell
            elif values:
                whole = whole or values["."] != 0
        if any(votes.values()) or doubtful is None:
            return max(votes, key=votes.__getitem__)
        # Every separator is followed by three digits. That is three decimals if it is the mark
        # that goes with the file's delimiter, unless plain whole numbers stand among them.
        usual = "," if self.table.delimiter == ";" else "."
        if usual in doubtful and not whole:
            if usual == ",":
                log.warning(
                    f"Read {doubtful!r} with a decimal comma, as is usual beside semicolons. "
                    "If the comma parts thousands, pass --decimal ."
                )
            return usual
        neighbours = {
            next(iter(reading.values))
            for other in self.table.columns
            if other.stored is None and self.cells.common_kind(other.sample()) == "number"
            for cell in other.sample()
            if cell and (reading := number(cell)) and len(reading.values) == 1
        }
        if len(neighbours) == 1 and self.table.delimiter:
            return neighbours.pop()
        reading = number(doubtful)
        assert reading is not None
        splits = "," in doubtful and len(self.table.columns) == 1 and not self.table.named
        raise InputError(
            f"{self._at(doubtful)} is ambiguous. Pass --decimal . if it means "
            f"{reading.values['.']:g}, or --decimal , if it means {reading.values[',']:g}."
            + " If it is two numbers, pass --delimiter ,"
            * splits
        )

    def _check_symbols(self, found: dict[str, Number]) -> None:
        first: dict[str, str] = {}
        for cell, reading in found.items():
            if any(reading.values.values()):
                first.setdefault(reading.symbol, cell)
        if "%" not in first:
            first.pop("", None)
        if len(first) > 1:
            one, other = list(first.values())[:2]
            header = (
                _if_header(self.table) if not self.table.named and self._row_of(other) == 1 else ""
            )
            raise InputError(
                f"{self._at(other)} is in other units than {one!r}. Convert it.{header}"
            )

    def _row_of(self, cell: str) -> int:
        return int(as_mask(pc.equal(self.column.text, cell)).argmax())

    def _at(self, cell: str) -> str:
        return f"On {self.table.place(self._row_of(cell))}, column {self.column.name!r}: {cell!r}"

    def _not_a_number(self, cell: str) -> InputError:
        if cell[0] in "<>≤≥":
            fault = (  # leaving it out would bias the fit
                "is a bound, not a value. Replace it with a number. If the true value may be "
                "further into the tail, also mark its row in a column for --censored."
            )
        elif cell.lower().lstrip("+-") in ("inf", "infinity", "∞"):
            fault = _INFINITE
        elif self.cells.kind(cell) == "almost":
            fault = "is text, not a number. Write the number alone, with no unit or mark."
        else:
            fault = f"is text, not a number. {_OR_MISSING}"
        return _stray(self.table, self.column, self._row_of(cell), fault)


def _telling(text: Any) -> list[str]:
    """A few bare numbers that say as much about the decimal mark as the whole column does."""
    first = [cell for cell in text[:200].to_pylist() if cell]
    if any((reading := number(cell)) and len(reading.values) == 1 for cell in first):
        return first
    two_ways, whole = (pc.match_substring_regex(text, pattern) for pattern in (_TWO_WAYS, _WHOLE))
    kinds = two_ways, whole, pc.invert(pc.or_(two_ways, whole))
    return [cell for kind in kinds for cell in pc.unique(text.filter(kind))[:200].to_pylist()]
