"""Which column holds the values."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._utils.errors import InputError
from . import log
from .cells import Cells
from .date_columns import DATE_NAMES, PARTS, find_parts, kind_of, words_of
from .table import Column, Table, quoted

_LABEL_NAMES = (
    *(name for names in PARTS.values() for name in names),
    *DATE_NAMES,
    *("week", "quarter", "doy", "id", "index", "idx", "row", "rownames", "#", "no", "nr", "code"),
    *("run", "trial", "seed", "obs", "observation", "rank", "lat", "latitude", "lon", "longitude"),
)
_LABEL_ENDINGS = ("id", "no", "nr", "code", "year", "date", "timestamp", "number")


def is_label(column: Column, alone: bool) -> bool:
    """Whether a column of numbers names its rows, as years, dates and row numbers do."""
    words = words_of(column.name)
    if " ".join(words) in _LABEL_NAMES or words[:1] == ["unnamed"]:
        return True
    texts = [cell for cell in column.sample() if cell]
    whole = bool(texts) and all(re.fullmatch(r"[0-9]{1,19}", cell) for cell in texts)
    if words == ["time"] and not alone and column.matches(r"([01]\d|2[0-4])[0-5]\d"):
        return any(cell.startswith("0") for cell in texts)
    duration = "per" in words or column.name[:1].isdigit()  # as in "per year" and "10-year"
    if whole and words and words[-1] in _LABEL_ENDINGS and not duration:
        return True
    if alone or len(texts) < 3:
        return False
    years = all(re.fullmatch(r"(1[6-9]|2[01])\d\d(\.\d+)?", cell) for cell in texts)
    # Flows near 2,000 look like years too, so one out of order must not have some other name.
    suits = whole and (column.name.isdigit() or bool({*words} & {*PARTS["year"], "fy"}))
    if years and (suits or texts in (sorted(texts), sorted(texts, reverse=True))):
        return True
    if whole and all(re.fullmatch(r"(19|20)\d\d(0\d|1[012])(\d\d){0,4}", cell) for cell in texts):
        return True
    try:
        first = np.array(pc.cast(column.cells[:100].drop_null(), pa.float64(), safe=False))
    except pa.ArrowException:
        return False
    steps = np.diff(first)
    if steps.size < 2:
        return False
    even = steps[0] != 0 and np.allclose(steps, steps[0], rtol=1e-6, atol=0)
    counting = whole and np.mean(steps == 1) >= 0.8
    epoch = whole and first.min() > 1e8 and (steps >= 0).all() and first[-1] < 2 * first[0]
    return bool(even or counting or epoch)


class SeveralColumns(InputError):
    def __init__(self, message: str, names: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.names = names


def value_column(table: Table, cells: Cells, taken: list[Column]) -> Column:
    """The one plausible column, leaving aside those `taken` for other roles."""
    free = table.others(taken)
    kinds = [kind_of(column, cells) for column in free]
    filled = [column for column, kind in zip(free, kinds, strict=True) if kind != "missing"]
    numeric = [column for column, kind in zip(free, kinds, strict=True) if kind == "number"]
    if len(table.columns) == 1 and not numeric and kinds != ["date"]:
        return table.columns[0]  # reading it gives the line of the first thing that is wrong
    alone = len(filled) == 1 and not taken
    parts = find_parts(table.columns)
    timing = set(map(id, parts.values())) if "year" in parts or "hour" in parts else set()
    found = [c for c in numeric if id(c) not in timing and not is_label(c, alone)]
    found = found or [c for c in numeric[-1:] if not is_label(c, alone)]  # as in year,mm
    if found:
        return only_one(found, table)
    raise InputError(
        "No column plainly holds numeric values (years, dates and row numbers are never picked). "
        f"The columns are {quoted(column.name for column in table.columns)}. Choose with --column."
    )


def only_one(candidates: list[Column], table: Table) -> Column:
    """Constant columns give way to one that varies."""
    if len(candidates) > 1:
        candidates = [c for c in candidates if pc.count_distinct(c.cells).as_py() > 1] or candidates
    names = [column.name for column in candidates]
    if len(names) > 1:
        bare = table.delimiter and not table.named and len(names) == len(table.columns)
        more = " If all the numbers are one list, pass --column all." if bare else ""
        message = f"Several columns could hold the values: {quoted(names)}. Choose with --column."
        raise SeveralColumns(message + more, names)
    if len(table.columns) > 1:
        log.info(f"Using the column {names[0]!r}, the only one that holds values.")
    return candidates[0]
