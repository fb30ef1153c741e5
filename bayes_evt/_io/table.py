"""Columns of cells that remember where in the file they stood."""

from __future__ import annotations

import datetime
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from .._utils.arrays import Array, Mask
from .._utils.errors import InputError, suggestion
from .cells import MISSING
from .chunks import by_chunk, raw_bytes, words_in

Row = list[str | None]
_NO_WIDTH = dict.fromkeys((0xAD, 0x200B, 0x2060, 0xFEFF))  # a soft hyphen, and spaces


def as_mask(flags: Any) -> Mask:
    return np.asarray(flags.fill_null(False))


def as_seen(name: object) -> str:
    """A name with stray spaces and the two ways to store an accent taken out."""
    return unicodedata.normalize("NFC", " ".join(str(name).translate(_NO_WIDTH).split()))


def folded(name: object) -> str:
    """The same, in any letter case."""
    return as_seen(name).casefold()


def pick(wanted: object, names: Sequence[str], what: str) -> str:
    """One of the names, given in any letter case or by its number from 1."""
    found = [n for n in names if n == wanted] or [n for n in names if folded(n) == folded(wanted)]
    if found:
        return found[0]
    if str(wanted).isdecimal() and 1 <= int(str(wanted)) <= len(names):
        return names[int(str(wanted)) - 1]
    raise InputError(f"There is no {what} {wanted!r}. {suggestion(wanted, names)}")


def quoted(names: Iterable[object], most: int = 30) -> str:
    shown = [repr(name) for name in names]
    more = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


@dataclass(frozen=True)
class Column:
    """`cells` is an Arrow array of any type. Null means that the row had no such cell.

    Among text cells, `stored` holds those that the file kept as true numbers, and NaN elsewhere.
    """

    name: str
    cells: Any
    stored: Array | None = None
    units: str | None = None

    @classmethod
    def of_objects(cls, name: object, items: Sequence[Any]) -> Column:
        """From the mixed values of a workbook or of JSON."""
        stored = np.array([x if type(x) in (int, float) else np.nan for x in items], dtype=float)
        return cls(str(name).strip(), pa.array(map(_as_text, items), pa.string()), stored)

    @property
    def is_numeric(self) -> bool:
        kind = self.cells.type
        return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind))

    @cached_property
    def text(self) -> Any:
        try:
            return pc.cast(self.cells, pa.string())
        except pa.ArrowException:  # nested or binary cells
            return pa.array(map(_as_text, self.cells.to_pylist()), pa.string())

    @cached_property
    def words(self) -> Any:
        """The distinct cells that may be words. A column of numbers or dates has few."""
        found = [] if self.is_numeric else by_chunk(words_in, self.text)
        return pc.unique(pa.chunked_array(found, pa.string()))

    def holds(self, marks: Iterable[str]) -> Mask:
        """Which cells are absent, or one of these lower-case marks in any case."""
        wanted = pa.array([None, *marks], pa.string())

        def look(chunk: Any) -> Mask:
            lower = pc.ascii_lower if raw_bytes(chunk).max(initial=0) < 128 else pc.utf8_lower
            return as_mask(pc.is_in(lower(chunk), wanted))

        return np.concatenate(by_chunk(look, self.text))

    def sample(self, size: int = 200) -> list[str | None]:
        """The first cells, and others spread evenly over the rest."""
        n = len(self.cells)
        spread = np.union1d(np.arange(min(n, size // 2)), np.linspace(0, n - 1, min(n, size // 2)))
        return [self._cell(row) for row in np.unique(spread.astype(int)).tolist()]

    def matches(self, pattern: str) -> bool:
        """Whether a sample of the cells that hold something all have this form."""
        cells = [cell for cell in self.sample() if cell and cell.lower() not in MISSING]
        return bool(cells) and all(re.fullmatch(pattern, cell, re.IGNORECASE) for cell in cells)

    def _cell(self, row: int) -> str | None:
        if pa.types.is_string(self.cells.type):
            return self.cells[row].as_py()
        return Column(self.name, self.cells.slice(row, 1)).text[0].as_py()

    def take(self, rows: Mask | slice) -> Column:
        cells = self.cells[rows] if isinstance(rows, slice) else self.cells.filter(pa.array(rows))
        return replace(self, cells=cells, stored=None if self.stored is None else self.stored[rows])


def _as_text(item: Any) -> str:
    if item is None:
        return ""
    if isinstance(item, float) and item.is_integer() and abs(item) < 1e15:
        return str(int(item))
    if isinstance(item, datetime.date | datetime.time):
        return item.isoformat()
    return str(item).strip()


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    lines: NDArray[np.int64]  # each row's number in the file, from 1
    unit: str = "row"  # what the user calls one: a line of text, or a row
    delimiter: str | None = None
    named: bool = True  # False if the columns are known only by their numbers
    from_lists: bool = False  # whether each row is an item of a list in a record
    calendar: str | None = None  # of a climate model's dates
    last_line: str = "\n"  # of a text file, as written, with its line end if it has one

    @classmethod
    def of(cls, columns: list[Column], **more: Any) -> Table:
        return cls(columns, np.arange(1, 1 + (len(columns[0].cells) if columns else 0)), **more)

    def __len__(self) -> int:
        return self.lines.size

    def place(self, row: int) -> str:
        return f"{self.unit} {self.lines[row]}"

    def row(self, row: int) -> Row:
        return [column._cell(row) for column in self.columns]

    def quote(self, row: int) -> str:
        return f"{self.place(row)}: {' '.join(filter(None, self.row(row)))[:60]!r}"

    def others(self, taken: Iterable[Column]) -> list[Column]:
        known = set(map(id, taken))
        return [column for column in self.columns if id(column) not in known]

    def take(self, rows: Mask | slice) -> Table:
        if not isinstance(rows, slice) and rows.all():
            return self
        return replace(self, columns=[c.take(rows) for c in self.columns], lines=self.lines[rows])

    def column(self, wanted: object) -> Column:
        """By its name, in any letter case, or else by its number from 1."""
        name = str(wanted).strip()
        found = [c for c in self.columns if c.name == name]
        found = found or [c for c in self.columns if folded(c.name) == folded(name)]
        if len(found) > 1:
            numbers = [str(i) for i, c in enumerate(self.columns, 1) if any(c is f for f in found)]
            raise InputError(
                f"Several columns are named {name!r}. Give its number instead: "
                f"{' or '.join(numbers)}."
            )
        if found:
            return found[0]
        if re.fullmatch("[0-9]{1,6}", name) and 1 <= int(name) <= len(self.columns):
            return self.columns[int(name) - 1]
        names = [column.name for column in self.columns]
        raise InputError(f"There is no column {name!r}. {suggestion(name, names)}")
