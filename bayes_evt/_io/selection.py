"""Working out the observation period when `where` keeps only some of a table's rows.

Selecting westerly winds from four years of data leaves fewer rows, but still four years of
observation. Return periods depend on that.
"""

from __future__ import annotations

import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow.compute as pc

from .._data.row_selection import describe_selection
from .._utils.arrays import Mask
from .._utils.errors import InputError
from . import log, rows
from .cells import CellClassifier
from .dates import Dates
from .table import Column, Table, as_mask

# Names of quality flags. Rows that such a column rejects are gaps, and do not count as observed.
_QUALITY = re.compile(r"(?i)qual|flag|valid|status|approv|grade|(^|[\W_])q[acnf]?($|[\W_\d])")


@contextmanager
def _suppress_log() -> Iterator[None]:
    """Drop this thread's log messages, since notes on unselected rows would only mislead."""
    thread = threading.get_ident()

    def from_other_thread(record: Any) -> bool:
        return bool(record.thread != thread)

    log.addFilter(from_other_thread)
    try:
        yield
    finally:
        log.removeFilter(from_other_thread)


def describe(
    table: Table,
    value_column: Column,
    selectors: list[Column],
    conditions: list[Mask],
    kept: Mask,
    kept_has_value: Mask,
    *,
    classifier: CellClassifier,
    season: set[int] | None,
    read_dates: Callable[[Table, Column], Dates | None],
) -> dict[str, Any] | None:
    """Describe the time observed, or return None if it must come from the selected rows alone.

    `kept` marks the rows of `table` that are in the result, and `kept_has_value` marks which of
    those have a value. `conditions` holds one mask for each column in `selectors`.
    """
    selected = np.logical_and.reduce(conditions)
    quality_flags = [bool(_QUALITY.search(column.name)) for column in selectors]
    if selected.all() or all(quality_flags):
        return None
    position = [*map(id, table.columns)].index(id(value_column))
    try:
        with _suppress_log():
            counted = np.where(selected, kept, ~rows.totals(table, classifier, [])[0])
            data = table.take(counted)
            dates = read_dates(data, data.columns[position])
    except InputError as error:
        log.warning(
            "The rows that --where left out have dates that cannot be read, so the time observed "
            f"is judged from the selected rows alone. {error}"
        )
        return None
    if dates is None:
        return None
    observed = _has_value(value_column, classifier)
    for column in selectors:
        observed &= ~column.is_null_or_in(["", "nan"])
    for condition, is_flag in zip(conditions, quality_flags, strict=True):
        observed &= condition | (not is_flag)
    observed[kept] = kept_has_value
    in_season = dates.in_months(season) if season else np.ones(len(data), bool)
    return describe_selection(
        dates.utc[in_season],
        observed[counted][in_season],
        [condition[counted][in_season] for condition in conditions],
        table.calendar,
        len(season) / 12 if season else 1.0,
    )


def _has_value(column: Column, classifier: CellClassifier) -> Mask:
    """Which cells are not missing. Nothing is parsed, so a bad unselected row raises no error."""
    absent = column.is_null_or_in(classifier.missing)
    for value in {value for code in classifier.codes for value in code.values.values()}:
        integer_part, _, fraction = np.format_float_positional(value).partition(".")
        decimals = rf"([.,]{fraction}0*)" + ("" if fraction else "?")
        pattern = rf"^({re.escape(integer_part)}{decimals}|{re.escape(repr(value))})$"
        absent |= as_mask(pc.match_substring_regex(column.text, pattern))
    return ~absent
