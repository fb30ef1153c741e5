"""The time observed by a whole table, of which `where` keeps only some rows."""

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
from .cells import Cells
from .dates import Dates
from .table import Column, Table, as_mask

# Rows that fail a check of quality are gaps, and not another kind of weather.
_QUALITY = re.compile(r"(?i)qual|flag|valid|status|approv|grade|(^|[\W_])q[acnf]?($|[\W_\d])")


@contextmanager
def quietly() -> Iterator[None]:
    """Notes about rows that were not selected would only mislead."""
    thread = threading.get_ident()

    def elsewhere(record: Any) -> bool:
        return bool(record.thread != thread)

    log.addFilter(elsewhere)
    try:
        yield
    finally:
        log.removeFilter(elsewhere)


def describe(
    table: Table,
    values: Column,
    selectors: list[Column],
    conditions: list[Mask],
    kept: Mask,
    known: Mask,
    *,
    cells: Cells,
    season: set[int] | None,
    read_dates: Callable[[Table, Column], Dates | None],
) -> dict[str, Any] | None:
    """`kept` marks the rows that are in the result, and `known` which of those have a value."""
    selected = np.logical_and.reduce(conditions)
    flags = [bool(_QUALITY.search(column.name)) for column in selectors]
    if selected.all() or all(flags):
        return None
    position = [*map(id, table.columns)].index(id(values))
    try:
        with quietly():
            counted = np.where(selected, kept, ~rows.totals(table, cells, [])[0])
            data = table.take(counted)
            found = read_dates(data, data.columns[position])
    except InputError as error:
        log.warning(
            "The rows that --where left out have dates that cannot be read, so the time observed "
            f"is judged from the selected rows alone. {error}"
        )
        return None
    if found is None:
        return None
    filled = _has_value(values, cells)
    for column in selectors:
        filled &= ~column.holds(["", "nan"])
    for condition, is_flag in zip(conditions, flags, strict=True):
        filled &= condition | (not is_flag)
    filled[kept] = known
    inside = found.in_months(season) if season else np.ones(len(data), bool)
    return describe_selection(
        found.utc[inside],
        filled[counted][inside],
        [condition[counted][inside] for condition in conditions],
        table.calendar,
        len(season) / 12 if season else 1.0,
    )


def _has_value(column: Column, cells: Cells) -> Mask:
    """Without reading the numbers, so that rows left out cannot be at fault."""
    absent = column.holds(cells.missing)
    for value in {value for code in cells.codes for value in code.values.values()}:
        whole, _, part = np.format_float_positional(value).partition(".")
        form = (
            rf"^({re.escape(whole)}([.,]{part}0*){'' if part else '?'}|{re.escape(repr(value))})$"
        )
        absent |= as_mask(pc.match_substring_regex(column.text, form))
    return ~absent
