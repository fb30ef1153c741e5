"""What the bulk of a grid's rows look like."""

from __future__ import annotations

from .cells import Cells
from .table import Row, Table

SEARCH = 300  # rows at either end that may be titles or notes
_VALUE_KINDS = ("number", "date")


class Shape:
    """The kind of each column, and so which rows are data."""

    def __init__(self, grid: Table, cells: Cells) -> None:
        self.cells = cells
        # The second half of the sample is spread over the file, and so is clear of titles.
        samples = [column.sample(2 * SEARCH) for column in grid.columns]
        rows = [row for row in zip(*samples, strict=True) if self._has_value(row)]
        self.kinds = [cells.common_kind(row[i] for row in rows) for i in range(len(samples))]
        widths = [sum(cell is not None for cell in row) for row in rows]
        self.width = max(set(widths), key=widths.count, default=len(samples))
        filled = [sum(bool(row[i]) for row in rows) for i in range(len(samples))]
        self.typed = [
            i for i, kind in enumerate(self.kinds) if kind in _VALUE_KINDS and i < self.width
        ]
        self.used = sum(2 * n > len(rows) for n in filled)

    def _has_value(self, row: tuple[str | None, ...]) -> bool:
        return any(self.cells.kind(cell) in _VALUE_KINDS for cell in row)

    def tally(self, row: Row) -> tuple[int, int]:
        """How many of the row's typed cells hold a value, and how many hold a word."""
        kinds = [self.cells.kind(row[i]) for i in self.typed]
        words = kinds.count("word")
        return len(kinds) - words - kinds.count("missing"), words

    def is_data(self, row: Row) -> bool:
        values, words = self.tally(row)
        return values > 0 and not words

    def is_title(self, row: Row) -> bool:
        filled = [i for i, cell in enumerate(row) if cell]
        if self.used < 2 or len(filled) != 1 or self.cells.kind(row[filled[0]]) != "word":
            return False
        # R and pandas leave the row names without a name of their own, as in "","x".
        return not (self.used == self.width == 2 and filled == [1])
