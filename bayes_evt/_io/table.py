"""`Table` and `Column`: cells that keep their line numbers, so that errors can cite them."""

from __future__ import annotations

import datetime
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from .._utils.arrays import Array, Mask
from .._utils.caching import cached_property
from .._utils.errors import InputError, suggestion
from .cells import MISSING
from .chunks import map_chunks, raw_bytes, words_in

Row = list[str | None]
_NO_WIDTH = dict.fromkeys((0xAD, 0x200B, 0x2060, 0xFEFF))  # the soft hyphen and zero-width spaces


def as_mask(flags: Any) -> Mask:
    """An Arrow boolean array as a NumPy mask, with null as False."""
    return np.asarray(flags.fill_null(False))


def normalise_name(name: object) -> str:
    """Normalise a name's whitespace and Unicode form, so that look-alikes compare equal."""
    return unicodedata.normalize("NFC", " ".join(str(name).translate(_NO_WIDTH).split()))


def name_key(name: object) -> str:
    """Normalise a name's whitespace, Unicode form and letter case."""
    return normalise_name(name).casefold()


def pick(wanted: object, names: Sequence[str], noun: str) -> str:
    """One of the names, given in any letter case or by its number from 1."""
    matches = [name for name in names if name == wanted] or [
        name for name in names if name_key(name) == name_key(wanted)
    ]
    if matches:
        return matches[0]
    if str(wanted).isdecimal() and 1 <= int(str(wanted)) <= len(names):
        return names[int(str(wanted)) - 1]
    raise InputError(f"There is no {noun} {wanted!r}. {suggestion(wanted, names)}")


def quoted(names: Iterable[object], limit: int = 30) -> str:
    """The names quoted and joined for a message, up to `limit` of them."""
    shown = [repr(name) for name in names]
    more = f" and {len(shown) - limit:,} more" if len(shown) > limit else ""
    return ", ".join(shown[:limit]) + more


@dataclass(frozen=True)
class Column:
    """One column of a table.

    `cells` is an Arrow array of any type, in which null means that the row had no such cell.
    Workbooks and JSON mix text with numbers. For those, `cells` is text, and `stored` holds the
    exact value of each cell that the file stored as a number, with NaN elsewhere.
    """

    name: str
    cells: Any
    stored: Array | None = None
    units: str | None = None

    @classmethod
    def of_objects(cls, name: object, items: Sequence[Any]) -> Column:
        """Build a column from the mixed Python values of a workbook or of JSON."""
        stored = np.array(
            [item if type(item) in (int, float) else np.nan for item in items], dtype=float
        )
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
        chunks = [] if self.is_numeric else map_chunks(words_in, self.text)
        return pc.unique(pa.chunked_array(chunks, pa.string()))

    def is_null_or_in(self, texts: Iterable[str]) -> Mask:
        """Which cells are null or, ignoring case, equal to one of these lower-case texts."""
        wanted = pa.array([None, *texts], pa.string())

        def check_chunk(chunk: Any) -> Mask:
            lower = pc.ascii_lower if raw_bytes(chunk).max(initial=0) < 128 else pc.utf8_lower
            return as_mask(pc.is_in(lower(chunk), wanted))

        return np.concatenate(map_chunks(check_chunk, self.text))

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
    """Columns of equal length, and where in the file each row came from."""

    columns: list[Column]
    lines: NDArray[np.int64]  # each row's number in the file, from 1
    unit: str = "row"  # what the user calls one: a line of text, or a row
    delimiter: str | None = None
    named: bool = True  # False if the columns are known only by their numbers
    from_lists: bool = False  # whether each row is an item of a list in a record
    calendar: str | None = None  # of a climate model's dates
    last_line: str = "\n"  # of a text file, as written, with its line end if it has one

    @classmethod
    def of(cls, columns: list[Column], **fields: Any) -> Table:
        """Build a table whose rows are numbered from 1."""
        return cls(columns, np.arange(1, 1 + (len(columns[0].cells) if columns else 0)), **fields)

    def __len__(self) -> int:
        return self.lines.size

    def place(self, row: int) -> str:
        """The row's position for a message, such as "line 12"."""
        return f"{self.unit} {self.lines[row]}"

    def row(self, row: int) -> Row:
        return [column._cell(row) for column in self.columns]

    def quote(self, row: int) -> str:
        """The row's position and the start of its text, for a message."""
        return f"{self.place(row)}: {' '.join(filter(None, self.row(row)))[:60]!r}"

    def others(self, excluded: Iterable[Column]) -> list[Column]:
        """All columns except these. Columns are compared by identity, since names may repeat."""
        excluded_ids = set(map(id, excluded))
        return [column for column in self.columns if id(column) not in excluded_ids]

    def take(self, rows: Mask | slice) -> Table:
        if not isinstance(rows, slice) and rows.all():
            return self
        return replace(self, columns=[c.take(rows) for c in self.columns], lines=self.lines[rows])

    def column(self, wanted: object) -> Column:
        """Look a column up by its name, in any letter case, or else by its number from 1."""
        name = str(wanted).strip()
        matches = [column for column in self.columns if column.name == name]
        matches = matches or [
            column for column in self.columns if name_key(column.name) == name_key(name)
        ]
        if len(matches) > 1:
            numbers = [
                str(i)
                for i, column in enumerate(self.columns, 1)
                if any(column is match for match in matches)
            ]
            raise InputError(
                f"Several columns are named {name!r}. Give its number instead: "
                f"{' or '.join(numbers)}."
            )
        if matches:
            return matches[0]
        if re.fullmatch("[0-9]{1,6}", name) and 1 <= int(name) <= len(self.columns):
            return self.columns[int(name) - 1]
        names = [column.name for column in self.columns]
        raise InputError(f"There is no column {name!r}. {suggestion(name, names)}")
