"""Reshaping wide tables, such as years by months or values along a row, to long form."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from .._utils.errors import InputError
from . import log
from .cells import YEAR, CellClassifier, month_number
from .table import Column, Row, Table, name_key, quoted

_MIN_ROW_VALUES = 10  # a row with fewer values is not a series
_SEASON = rf"{YEAR} ?[-/–] ?(\d\d|\d{{4}})"


def _time_header(
    names: Sequence[str | None], classifier: CellClassifier
) -> tuple[str, dict[int, str]]:
    """Recognise column names that are months, days, dates or years.

    Returns which of these they are ("" for none), and a map from each such column's position to its
    month, day, date or year.
    """
    texts = {i: name for i, name in enumerate(names) if name}
    months = {i: str(month) for i, name in texts.items() if (month := month_number(name))}
    initials = "".join(name if len(name) == 1 else "?" for name in texts.values()).upper()
    if (january := initials.find("JFMAMJJASOND")) >= 0:
        return "month", {
            i: str(month) for month, i in enumerate(list(texts)[january : january + 12], 1)
        }
    day_numbers = [re.sub(r"(?i)^(d|day)?[ _]?0*", "", name) for name in texts.values()]
    if "31" in day_numbers and "32" not in day_numbers:
        end = day_numbers.index("31") + 1
        if day_numbers[:end][-31:] == [str(day) for day in range(1, 32)]:
            return "day", {i: str(day) for day, i in enumerate(list(texts)[end - 31 : end], 1)}
    if len(months) >= 4 and (np.diff([*map(int, months.values())]) % 12 == 1).all():
        spelled_out = not any(re.search(r"\d", texts[i]) for i in months)
        if spelled_out or (len(months) == 12 and "13" not in day_numbers):
            return "month", months
    dates = {i: name for i, name in texts.items() if classifier.kind(name) == "date"}
    if len(dates) >= _MIN_ROW_VALUES:
        return "date", dates
    years = {i: name[-4:] for i, name in texts.items() if re.fullmatch(f"[XY]?{YEAR}", name)}
    steps = np.diff([*map(int, years.values())])
    if (
        len(years) >= _MIN_ROW_VALUES
        and ((steps > 0).all() or (steps < 0).all())
        and np.median(abs(steps)) == 1
    ):
        return "year", years
    return "", {}


def is_time_header(row: Row, classifier: CellClassifier) -> bool:
    """Whether a row that looks like data is a header of years, dates, months or days."""
    part, times = _time_header(row, classifier) if len(row) >= _MIN_ROW_VALUES else ("", {})
    labels = row[: min(times, default=0)]
    if not any(classifier.is_value(row[i]) for i in times) or any(map(classifier.is_value, labels)):
        return False
    return part in ("year", "date") or bool(labels)


def transpose_rows(body: Table, classifier: CellClassifier, column: object) -> Table | None:
    """Transpose a grid of a few long rows of values, or return None if it is not such a grid.

    Each row becomes a column, named by the label at its start.
    """
    if len(body.columns) < _MIN_ROW_VALUES or len(body) > 2 * _MIN_ROW_VALUES:
        return None
    rows = [body.row(i) for i in range(len(body))]
    long_rows = [i for i, row in enumerate(rows) if sum(map(bool, row)) >= _MIN_ROW_VALUES]
    long_rows = [
        i for i in long_rows if i == long_rows[0] or any(map(classifier.is_value, rows[i]))
    ]
    other_rows = [i for i in range(len(rows)) if i not in long_rows]
    if not 0 < len(long_rows) < _MIN_ROW_VALUES or any(
        sum(map(classifier.is_value, rows[i])) > 1 for i in other_rows
    ):
        return None
    top_row = rows[long_rows[0]]
    part, times = _time_header(top_row, classifier)
    start = min(
        next((j for j, cell in enumerate(rows[i]) if classifier.is_value(cell)), len(top_row))
        for i in long_rows
    )
    start = min(times, default=start)
    end = max(j for i in long_rows for j, cell in enumerate(rows[i]) if cell) + 1
    labels = [next(filter(None, rows[i][:start]), "") for i in long_rows]
    stems = {re.sub(r"\d+$", "", cell or "") for cell in top_row[start:end]}
    has_time_header = part in ("year", "date")
    has_numbered_header = (
        len(long_rows) == 2
        and len(stems) == 1
        and top_row[end - 1] is not None
        and _are_consecutive(top_row[start:end])
    )
    if (
        (part and not has_time_header)
        or end - start < _MIN_ROW_VALUES
        or any(map(classifier.is_value, labels))
    ):
        return None
    if not (has_time_header or has_numbered_header):
        is_numeric = classifier.common_kind(top_row[start:end]) == "number"
        if not is_numeric or (len(long_rows) > 1 and not all(labels)):
            return None
    numbers = (
        map(str, range(1, len(long_rows) + 1)) if has_time_header or has_numbered_header else ()
    )
    if (
        len(long_rows) > 1
        and column is not None
        and name_key(column) not in [*map(name_key, labels), *numbers]
    ):
        return None  # it names one of the columns as they stand
    if has_time_header and len(long_rows) > 1:
        labels[0] = part
    elif has_numbered_header:
        labels[0] = "index"
    if other_rows:
        log.warning(f"Skipped the text around the row of values, from {body.quote(other_rows[0])}.")
    log.info("The values run along a row, so each row is read as a column.")
    source_columns = body.columns[start:end]
    columns = []
    for position, (i, label) in enumerate(zip(long_rows, labels, strict=True), 1):
        stored = np.array(
            [np.nan if source.stored is None else source.stored[i] for source in source_columns]
        )
        text = pa.array(rows[i][start:end], pa.string())
        columns.append(
            Column(label or str(position), text, None if np.isnan(stored).all() else stored)
        )
    return Table(columns, np.arange(start, end) + 1, "cell", body.delimiter, named=bool(labels[-1]))


def _are_consecutive(names: Row) -> bool:
    """Whether the names are numbered consecutively, like 0, 1, 2 or V1, V2, V3."""
    matches = [re.search(r"\d{1,9}$", name or "") for name in names]
    return all(matches) and bool(
        (np.diff([int(match[0]) for match in matches if match]) == 1).all()
    )


def stack_time_columns(table: Table, classifier: CellClassifier, column: object) -> Table:
    """Stack columns named for months, days, years or dates into one column called "value".

    The table is returned unchanged if it has no such columns, or if the user chose a column.
    """
    names = [c.name for c in table.columns]
    if (
        not table.named
        or (column is not None and name_key(column) != "value")
        or "value" in map(name_key, names)
    ):
        return table
    part, times = _time_header(names, classifier)
    if not part:
        return table
    first, n_rows = min(times), len(table)
    labels = [
        c
        for i, c in enumerate(table.columns)
        if i < first or (i not in times and classifier.common_kind(c.sample()) == "word")
    ]
    # For each row of the result: its time, its row in the wide table, and the position of its value
    # among the time columns joined end to end.
    stamps = np.tile(np.array(list(times.values())), n_rows)
    rows = np.repeat(np.arange(n_rows), len(times))
    order = (np.arange(len(times)) * n_rows + np.arange(n_rows)[:, None]).ravel()
    if part in ("year", "date"):  # column by column, to keep time order
        stamps, rows, order = (
            array.reshape(n_rows, -1).T.ravel() for array in (stamps, rows, order)
        )
    label_columns = [Column(c.name, c.cells.take(rows)) for c in labels]
    if part in ("month", "day"):
        year_position = next((i for i, c in enumerate(labels[:first]) if _holds_years(c)), None)
        if year_position is None:
            return table
        label_columns.insert(
            0, _calendar_years(label_columns.pop(year_position), stamps.astype(int), part)
        )
    time_columns = [table.columns[i] for i in times]
    if left_out := [c.name for c in table.others([*labels, *time_columns]) if any(c.sample())]:
        log.warning(
            f"Left out the columns that do not name a {part}, such as totals: {quoted(left_out)}."
        )
    log.warning(
        f"Read the columns {time_columns[0].name!r} to {time_columns[-1].name!r} as one series. "
        "For one of them alone, pass --column."
    )
    columns = [*label_columns, Column(part, pa.array(stamps)), _concatenate(time_columns, order)]
    return replace(table, columns=columns, lines=table.lines[rows])


def _holds_years(column: Column) -> bool:
    texts = [cell for cell in column.sample() if cell]
    n_years = sum(bool(re.fullmatch(rf"{YEAR}(\.0+)?|{_SEASON}", cell)) for cell in texts)
    return 2 * n_years > len(texts)


def _calendar_years(column: Column, months: np.ndarray, part: str) -> Column:
    """Each value's calendar year, allowing for rows that run from, say, October to September."""
    if part != "month" or (months >= months[0]).all():
        return replace(column, name="year")
    is_water_year = re.search(r"water|^wy$|hydro", name_key(column.name))
    years = []
    for label, after_december in zip(column.text.to_pylist(), months < months[0], strict=True):
        if re.fullmatch(_SEASON, label or ""):
            label = str(int(label[:4]) + after_december)
        elif re.fullmatch(YEAR, label or ""):
            if not is_water_year:
                raise InputError(
                    f"The months run past December, so it is ambiguous in which year {label}'s row "
                    "begins. Write it as 1990/91, or name the column 'water year' if each row ends "
                    "in its year. For one month alone, pass --column."
                )
            label = str(int(label) - 1 + after_december)
        years.append(label)
    return Column("year", pa.array(years, pa.string()))


def _concatenate(columns: list[Column], order: np.ndarray) -> Column:
    """Join the columns end to end, and put their cells in this order."""
    same_type = len({column.cells.type for column in columns}) == 1
    arrays = [column.cells if same_type else column.text for column in columns]
    chunks = [chunk for array in arrays for chunk in getattr(array, "chunks", [array])]
    stored = [column.stored for column in columns if column.stored is not None]
    numbers = np.concatenate(stored)[order] if len(stored) == len(columns) else None
    return Column("value", pa.chunked_array(chunks).take(order), numbers)
