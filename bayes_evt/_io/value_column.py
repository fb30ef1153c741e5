"""Choosing the column of values when the user has not named one."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._utils.errors import InputError
from . import log
from .cells import CellClassifier
from .date_columns import DATE_NAMES, PARTS, find_parts, kind_of, words_of
from .table import Column, Table, quoted

_LABEL_NAMES = (
    *(name for names in PARTS.values() for name in names),
    *DATE_NAMES,
    *("week", "quarter", "doy", "id", "index", "idx", "row", "rownames", "#", "no", "nr", "code"),
    *("run", "trial", "seed", "obs", "observation", "rank", "lat", "latitude", "lon", "longitude"),
)
_LABEL_ENDINGS = ("id", "no", "nr", "code", "year", "date", "timestamp", "number")


def is_label(column: Column, only_column: bool) -> bool:
    """Whether a numeric column labels its rows, as years, dates and row numbers do.

    If it is the table's `only_column`, its values are not searched for such patterns.
    """
    words = words_of(column.name)
    if " ".join(words) in _LABEL_NAMES or words[:1] == ["unnamed"]:
        return True
    texts = [cell for cell in column.sample() if cell]
    all_integers = bool(texts) and all(re.fullmatch(r"[0-9]{1,19}", cell) for cell in texts)
    if words == ["time"] and not only_column and column.matches(r"([01]\d|2[0-4])[0-5]\d"):
        return any(cell.startswith("0") for cell in texts)
    duration = "per" in words or column.name[:1].isdigit()  # as in "per year" and "10-year"
    if all_integers and words and words[-1] in _LABEL_ENDINGS and not duration:
        return True
    if only_column or len(texts) < 3:
        return False
    like_years = all(re.fullmatch(r"(1[6-9]|2[01])\d\d(\.\d+)?", cell) for cell in texts)
    # Flows near 2,000 look like years too, so unsorted years count only under a suitable name.
    may_be_years = all_integers and (
        column.name.isdigit() or bool({*words} & {*PARTS["year"], "fy"})
    )
    if like_years and (may_be_years or texts in (sorted(texts), sorted(texts, reverse=True))):
        return True
    if all_integers and all(
        re.fullmatch(r"(19|20)\d\d(0\d|1[012])(\d\d){0,4}", cell) for cell in texts
    ):
        return True
    try:
        first_values = np.array(pc.cast(column.cells[:100].drop_null(), pa.float64(), safe=False))
    except pa.ArrowException:
        return False
    steps = np.diff(first_values)
    if steps.size < 2:
        return False
    evenly_spaced = steps[0] != 0 and np.allclose(steps, steps[0], rtol=1e-6, atol=0)
    counting = all_integers and np.mean(steps == 1) >= 0.8
    unix_times = (
        all_integers
        and first_values.min() > 1e8
        and (steps >= 0).all()
        and first_values[-1] < 2 * first_values[0]
    )
    return bool(evenly_spaced or counting or unix_times)


class SeveralColumns(InputError):
    """Several columns could hold the values. `names` lists them."""

    def __init__(self, message: str, names: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.names = names


def value_column(table: Table, classifier: CellClassifier, taken: list[Column]) -> Column:
    """The only plausible column of values, among those not `taken` for other roles."""
    available = table.others(taken)
    kinds = [kind_of(column, classifier) for column in available]
    filled = [column for column, kind in zip(available, kinds, strict=True) if kind != "missing"]
    numeric = [column for column, kind in zip(available, kinds, strict=True) if kind == "number"]
    if len(table.columns) == 1 and not numeric and kinds != ["date"]:
        return table.columns[0]  # parsing it will report the first faulty line
    only_column = len(filled) == 1 and not taken
    parts = find_parts(table.columns)
    date_part_ids = set(map(id, parts.values())) if "year" in parts or "hour" in parts else set()
    candidates = [
        column
        for column in numeric
        if id(column) not in date_part_ids and not is_label(column, only_column)
    ]
    candidates = candidates or [
        column for column in numeric[-1:] if not is_label(column, only_column)
    ]  # as in year,mm
    if candidates:
        return single_candidate(candidates, table)
    raise InputError(
        "No column plainly holds numeric values (years, dates and row numbers are never picked). "
        f"The columns are {quoted(column.name for column in table.columns)}. Choose with --column."
    )


def single_candidate(candidates: list[Column], table: Table) -> Column:
    """The single candidate, ignoring constant columns. Raises `SeveralColumns` if more remain."""
    if len(candidates) > 1:
        candidates = [
            column for column in candidates if pc.count_distinct(column.cells).as_py() > 1
        ] or candidates
    names = [column.name for column in candidates]
    if len(names) > 1:
        bare_grid = table.delimiter and not table.named and len(names) == len(table.columns)
        hint = " If all the numbers are one list, pass --column all." if bare_grid else ""
        message = f"Several columns could hold the values: {quoted(names)}. Choose with --column."
        raise SeveralColumns(message + hint, names)
    if len(table.columns) > 1:
        log.info(f"Using the column {names[0]!r}, the only one that holds values.")
    return candidates[0]
