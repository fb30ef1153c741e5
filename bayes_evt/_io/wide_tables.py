"""Tables whose series run along the rows: years by months, and values in one row."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from .._utils.errors import InputError
from . import log
from .cells import YEAR, Cells, month_number
from .table import Column, Row, Table, folded, quoted

_LONG = 10  # values that make a row a sample
_SEASON = rf"{YEAR} ?[-/–] ?(\d\d|\d{{4}})"


def _times(names: Sequence[str | None], cells: Cells) -> tuple[str, dict[int, str]]:
    """The part of a date that a row of names gives, if any, and its value in each column."""
    texts = {i: name for i, name in enumerate(names) if name}
    months = {i: str(m) for i, name in texts.items() if (m := month_number(name))}
    if (
        at := "".join(name if len(name) == 1 else "?" for name in texts.values())
        .upper()
        .find("JFMAMJJASOND")
    ) >= 0:
        return "month", {i: str(m) for m, i in enumerate(list(texts)[at : at + 12], 1)}
    counted = [re.sub(r"(?i)^(d|day)?[ _]?0*", "", name) for name in texts.values()]
    if (
        "31" in counted
        and counted[: (end := counted.index("31") + 1)][-31:] == [*map(str, range(1, 32))]
        and "32" not in counted
    ):
        return "day", {i: str(day) for day, i in enumerate(list(texts)[end - 31 : end], 1)}
    if len(months) >= 4 and (np.diff([*map(int, months.values())]) % 12 == 1).all():
        worded = not any(re.search(r"\d", texts[i]) for i in months)
        if worded or (len(months) == 12 and "13" not in counted):
            return "month", months
    dates = {i: name for i, name in texts.items() if cells.kind(name) == "date"}
    if len(dates) >= _LONG:
        return "date", dates
    years = {i: name[-4:] for i, name in texts.items() if re.fullmatch(f"[XY]?{YEAR}", name)}
    steps = np.diff([*map(int, years.values())])
    if (
        len(years) >= _LONG
        and ((steps > 0).all() or (steps < 0).all())
        and np.median(abs(steps)) == 1
    ):
        return "year", years
    return "", {}


def names_times(row: Row, cells: Cells) -> bool:
    """Whether a row that looks like data is a header of years, dates, months or days."""
    part, found = _times(row, cells) if len(row) >= _LONG else ("", {})
    labels = row[: min(found, default=0)]
    if not any(cells.is_value(row[i]) for i in found) or any(map(cells.is_value, labels)):
        return False
    return part in ("year", "date") or bool(labels)


def turned(body: Table, cells: Cells, column: object) -> Table | None:
    """A few long rows of values as columns, each named by the label at its start."""
    if len(body.columns) < _LONG or len(body) > 2 * _LONG:
        return None
    rows = [body.row(i) for i in range(len(body))]
    long = [i for i, row in enumerate(rows) if sum(map(bool, row)) >= _LONG]
    long = [i for i in long if i == long[0] or any(map(cells.is_value, rows[i]))]
    rest = [i for i in range(len(rows)) if i not in long]
    if not 0 < len(long) < _LONG or any(sum(map(cells.is_value, rows[i])) > 1 for i in rest):
        return None
    head = rows[long[0]]
    part, times = _times(head, cells)
    start = min(
        next((j for j, c in enumerate(rows[i]) if cells.is_value(c)), len(head)) for i in long
    )
    start = min(times, default=start)
    end = max(j for i in long for j, cell in enumerate(rows[i]) if cell) + 1
    labels = [next(filter(None, rows[i][:start]), "") for i in long]
    stems = {re.sub(r"\d+$", "", cell or "") for cell in head[start:end]}
    timed = part in ("year", "date")
    counted = (
        len(long) == 2
        and len(stems) == 1
        and head[end - 1] is not None
        and _counts(head[start:end])
    )
    if (part and not timed) or end - start < _LONG or any(map(cells.is_value, labels)):
        return None
    if not (timed or counted):
        plain = cells.common_kind(head[start:end]) == "number"
        if not plain or (len(long) > 1 and not all(labels)):
            return None
    numbers = map(str, range(1, len(long) + 1)) if timed or counted else ()
    if (
        len(long) > 1
        and column is not None
        and folded(column) not in [*map(folded, labels), *numbers]
    ):
        return None  # it names one of the columns as they stand
    if timed and len(long) > 1:
        labels[0] = part
    elif counted:
        labels[0] = "index"
    if rest:
        log.warning(f"Skipped the text beside the row of values, from {body.quote(rest[0])}.")
    log.info("The values run along a row, so each row is read as a column.")
    columns = []
    for n, (i, label) in enumerate(zip(long, labels, strict=True), 1):
        stored = np.array(
            [np.nan if c.stored is None else c.stored[i] for c in body.columns[start:end]]
        )
        text = pa.array(rows[i][start:end], pa.string())
        columns.append(Column(label or str(n), text, None if np.isnan(stored).all() else stored))
    return Table(columns, np.arange(start, end) + 1, "cell", body.delimiter, named=bool(labels[-1]))


def _counts(names: Row) -> bool:
    """Whether they are numbered in turn, as 0, 1, 2 or V1, V2, V3 are."""
    found = [re.search(r"\d{1,9}$", name or "") for name in names]
    return all(found) and bool((np.diff([int(n[0]) for n in found if n]) == 1).all())


def stacked(table: Table, cells: Cells, column: object) -> Table:
    """Columns named for months, days, years or dates as one, unless a column was chosen."""
    names = [c.name for c in table.columns]
    if (
        not table.named
        or (column is not None and folded(column) != "value")
        or "value" in map(folded, names)
    ):
        return table
    part, times = _times(names, cells)
    if not part:
        return table
    first, n = min(times), len(table)
    labels = [
        c
        for i, c in enumerate(table.columns)
        if i < first or (i not in times and cells.common_kind(c.sample()) == "word")
    ]
    stamps = np.tile(np.array(list(times.values())), n)
    rows = np.repeat(np.arange(n), len(times))
    order = (np.arange(len(times)) * n + np.arange(n)[:, None]).ravel()
    if part in ("year", "date"):  # as time runs, for months by years
        stamps, rows, order = (a.reshape(n, -1).T.ravel() for a in (stamps, rows, order))
    kept = [Column(c.name, c.cells.take(rows)) for c in labels]
    if part in ("month", "day"):
        at = next((i for i, c in enumerate(labels[:first]) if _holds_years(c)), None)
        if at is None:
            return table
        kept.insert(0, _years(kept.pop(at), stamps.astype(int), part))
    parts = [table.columns[i] for i in times]
    if spare := [c.name for c in table.others([*labels, *parts]) if any(c.sample())]:
        log.warning(f"Left out the columns that are no {part}, as totals are: {quoted(spare)}.")
    log.warning(
        f"Read the columns {parts[0].name!r} to {parts[-1].name!r} as one series. For one of them "
        "alone, pass --column."
    )
    columns = [*kept, Column(part, pa.array(stamps)), _joined(parts, order)]
    return replace(table, columns=columns, lines=table.lines[rows])


def _holds_years(column: Column) -> bool:
    texts = [cell for cell in column.sample() if cell]
    return 2 * sum(bool(re.fullmatch(rf"{YEAR}(\.0+)?|{_SEASON}", cell)) for cell in texts) > len(
        texts
    )


def _years(column: Column, months: np.ndarray, part: str) -> Column:
    """Each value's calendar year, where a row may run from October to September."""
    if part != "month" or (months >= months[0]).all():
        return replace(column, name="year")
    water = re.search(r"water|^wy$|hydro", folded(column.name))
    years = []
    for label, late in zip(column.text.to_pylist(), months < months[0], strict=True):
        if re.fullmatch(_SEASON, label or ""):
            label = str(int(label[:4]) + late)
        elif re.fullmatch(YEAR, label or ""):
            if not water:
                raise InputError(
                    f"The months run past December, so it is ambiguous in which year {label}'s row "
                    "begins. Write it as 1990/91, or name the column 'water year' if each row ends "
                    "in its year. For one month alone, pass --column."
                )
            label = str(int(label) - 1 + late)
        years.append(label)
    return Column("year", pa.array(years, pa.string()))


def _joined(parts: list[Column], order: np.ndarray) -> Column:
    alike = len({part.cells.type for part in parts}) == 1
    arrays = [part.cells if alike else part.text for part in parts]
    chunks = [chunk for array in arrays for chunk in getattr(array, "chunks", [array])]
    stored = [part.stored for part in parts if part.stored is not None]
    numbers = np.concatenate(stored)[order] if len(stored) == len(parts) else None
    return Column("value", pa.chunked_array(chunks).take(order), numbers)
