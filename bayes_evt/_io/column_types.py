"""Inferring each column's type from a sample of rows, to tell data from titles and headers."""

from __future__ import annotations

from .cells import CellClassifier
from .table import Row, Table

EDGE_ROWS = 300  # rows at either end that may be titles or notes
_VALUE_KINDS = ("number", "date")


class ColumnTypes:
    """The column types of a grid.

    `kinds` is each column's most common kind of cell, and `typed_columns` the positions of the
    columns of numbers or dates. `width` is the usual number of cells in a row of data, and
    `filled_width` the number of columns that are filled in more than half of those rows.
    """

    def __init__(self, grid: Table, classifier: CellClassifier) -> None:
        self.classifier = classifier
        # The second half of the sample is spread over the file, and so is clear of titles.
        samples = [column.sample(2 * EDGE_ROWS) for column in grid.columns]
        rows = [row for row in zip(*samples, strict=True) if self._has_value(row)]
        self.kinds = [classifier.common_kind(row[i] for row in rows) for i in range(len(samples))]
        widths = [sum(cell is not None for cell in row) for row in rows]
        self.width = max(set(widths), key=widths.count, default=len(samples))
        fill_counts = [sum(bool(row[i]) for row in rows) for i in range(len(samples))]
        self.typed_columns = [
            i for i, kind in enumerate(self.kinds) if kind in _VALUE_KINDS and i < self.width
        ]
        self.filled_width = sum(2 * n > len(rows) for n in fill_counts)

    def _has_value(self, row: tuple[str | None, ...]) -> bool:
        return any(self.classifier.kind(cell) in _VALUE_KINDS for cell in row)

    def count_values_and_words(self, row: Row) -> tuple[int, int]:
        """How many of the row's cells in `typed_columns` are values, and how many are words."""
        kinds = [self.classifier.kind(row[i]) for i in self.typed_columns]
        words = kinds.count("word")
        return len(kinds) - words - kinds.count("missing"), words

    def is_data(self, row: Row) -> bool:
        values, words = self.count_values_and_words(row)
        return values > 0 and not words

    def is_title(self, row: Row) -> bool:
        """Whether the row is a single word or phrase in a table of several columns."""
        filled = [i for i, cell in enumerate(row) if cell]
        if (
            self.filled_width < 2
            or len(filled) != 1
            or self.classifier.kind(row[filled[0]]) != "word"
        ):
            return False
        # R and pandas leave the row names without a name of their own, as in "","x".
        return not (self.filled_width == self.width == 2 and filled == [1])
