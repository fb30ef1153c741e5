"""Finding the rows that name the columns, and reading the names from them."""

from __future__ import annotations

import itertools
import re

import numpy as np

from .._utils.arrays import Mask
from .._utils.errors import InputError
from . import log
from .cells import is_time_name
from .column_types import EDGE_ROWS, ColumnTypes
from .table import Row, Table, name_key
from .wide_tables import is_time_header

UNITS = re.compile(
    r"[(\[].*[)\]]|[$€£%]|°.|\d+[sdn]|deg(rees?)?[ _]?\w?|"
    r"([kcm]?m(\^?[23²³])?|[kmµu]?g|[kM]?Wh?|[kh]?Pa|ft3?|cfs|in|USD|EUR|s|sec|mi|mb|mbar|kts?"
    r"|knots|mph|ppm|psi|volts|yr|mo|dy|hr|mn)(/\w+\^?\w?| \w+-\d)?"
    r"|[ymd]{2,4}[-/.][ymd]{2}[-/.][ymd]{2,4}.*|UTC|units?",
    re.I,
)
_DURATION = re.compile(r"\d+(\.\d+)?[ _-]?(h|hr|d|w|wk|mo|y|yr)", re.I)
_HEIGHT_OR_RANK = re.compile(r"\d+(?!mm)[a-z]{1,2}|[\d.]+%", re.I)  # as in 2m, 10cm, 1st and 99.5%
_MAX_HEADER_ROWS = 4  # a header may have rows for names, units and the method of measurement


def find_header(
    grid: Table,
    comment: Mask,
    body: Table,
    types: ColumnTypes,
    column: object,
    header_line: int | None,
) -> tuple[Row | None, int, int]:
    """Find the header of `body`, which is `grid` without its blank and comment rows.

    Returns the column names (None if there is no header), the number of rows of `body` above the
    header, and the position of the first row of data.
    """
    if header_line == 0:
        return None, 0, 0
    if header_line is not None:
        positions = np.flatnonzero(body.lines == header_line)
        if not positions.size:
            raise InputError(f"There is no header on {body.unit} {header_line}. Check its number.")
        return _read_header(body, int(positions[0]), types)
    rows = [body.row(i) for i in range(min(len(body), EDGE_ROWS))]
    header = _header_of_numbers(rows, types)
    if header is None:
        header = _header_by_name(rows, types, column)
    if header is None:
        header = _header_by_content(rows, types)
        if (digit_header := _header_led_by_digits(rows, types, column, header)) is not None:
            return _read_header(body, digit_header, types)
    first_data = next(
        (i for i, row in enumerate(rows) if i > (header or 0) and types.is_data(row)), 0
    )
    if header is None:
        first_data = next(
            (i for i, row in enumerate(rows) if not types.is_title(row)), len(rows) - 1
        )
    if header is None or _is_prose(rows[header], types):
        comments_above = comment & (grid.lines < body.lines[first_data])
        comments_above &= header is None or grid.lines > body.lines[first_data - 1]
        if names := _commented_header(grid, comments_above, types, column):
            return names, first_data, first_data
    if header is None:
        _check_first_row(rows[first_data:], types, body.place(first_data))
        return None, first_data, first_data
    while header and _continues_header(rows[header], rows[header - 1], types, column):
        header -= 1
    return _read_header(body, header, types)


def _is_prose(row: Row, types: ColumnTypes) -> bool:
    """Whether a row of words looks like prose, so that a comment below may be the real header."""
    filled = [cell for cell in row if cell]
    return types.width > 1 and (
        not types.filled_width - 1 <= len(filled) <= types.width
        or any(map(re.compile("=|: ").search, filled))
    )


def _continues_header(row: Row, above: Row, types: ColumnTypes, column: object) -> bool:
    """Whether `row` and the row above form a two-row header, in which one row repeats a name."""
    names, upper_names = (
        [name_key(cell) for cell in header_row if cell] for header_row in (row, above)
    )
    values, words = types.count_values_and_words(above)
    above_is_header = (
        not values
        and words >= max(2, len(types.typed_columns) - 1)
        and len(upper_names) >= len(names)
    )
    has_repeats = len(set(names)) < len(names) or 1 < len(set(upper_names)) < len(upper_names)
    return above_is_header and has_repeats and names.count(name_key(column)) != 1


def _read_header(body: Table, header: int, types: ColumnTypes) -> tuple[Row, int, int]:
    """Read the header at this row, and return what `find_header` returns.

    Further header rows fill in the names that are blank, and tell apart those that repeat.
    """
    names, start = body.row(header), header + 1
    rows = [body.row(i) for i in range(start, min(len(body), start + 50))]
    for i, row in enumerate(rows[: _MAX_HEADER_ROWS - 1]):
        if _is_units(row, types):
            log.warning(f"Skipped {body.place(start)}, which gives units.")
        elif _is_subheading(row, types) and not _shares_labels(rows, i, types):
            log.warning(f"Read as part of the header {body.quote(start)}.")
            names = [
                f"{name or ''} {lower_name}".strip()
                if lower_name and (not name or names.count(name) > 1)
                else name
                for name, lower_name in zip(names, row, strict=True)
            ]
            if row[0] and not any(row[1:]):  # pandas names the index on a row of its own
                names[0] = row[0]
        else:
            break
        start += 1
    return names, header, start


def _is_subheading(row: Row, types: ColumnTypes) -> bool:
    """Whether the row continues the header. A single word in place of a number is faulty data."""
    kinds = [types.classifier.kind(cell) for cell in row]
    if {*kinds} - {"word", "missing"} or types.filled_width < 2 or "word" not in kinds:
        return False
    first_typed = types.typed_columns[0] if types.typed_columns else 0
    words = types.count_values_and_words(row)[1]
    return words > (types.kinds[first_typed] != "date") or (first_typed == 0 and not any(row[1:]))


def _header_of_numbers(rows: list[Row], types: ColumnTypes) -> int | None:
    """Find a header of years, dates or month numbers, or pandas' default names 0, 1, 2."""
    first = rows[0]
    numbered = [cell for cell in first[1:] if cell is not None]
    if numbered and first[0] == "" and numbered == [str(i) for i in range(len(numbered))]:
        return 0 if all(row[0] for row in rows[1:20]) else None
    for i, (row, below) in enumerate(itertools.pairwise(rows[:30])):
        if is_time_header(row, types.classifier) and not is_time_header(below, types.classifier):
            return i
        if types.is_data(row) and sum(map(bool, row)) >= types.filled_width:
            break
    return None


def _is_units(row: Row, types: ColumnTypes) -> bool:
    """Whether the row mostly gives units above the numeric columns."""
    cells = (row[i] or "" for i in types.typed_columns if types.kinds[i] == "number")
    texts = [cell for cell in cells if cell.strip("-\u2013\u2014")]  # a dash says "no unit"
    n_units = sum(bool(UNITS.fullmatch(cell)) for cell in texts)
    return n_units > 0.6 * len(texts) and not any(map(types.classifier.is_value, texts))


def _header_by_name(rows: list[Row], types: ColumnTypes, column: object) -> int | None:
    """Find the header as the row that holds the name of the requested column."""
    name = name_key(column)
    if column is None or (name.isdigit() and int(name) <= len(types.kinds)):
        return None
    data_seen = 0
    for i, row in enumerate(rows):
        has_name = name in map(name_key, filter(None, row)) and not types.is_title(row)
        if has_name and (name.isdigit() or not types.is_data(row)):
            # A title may repeat the name, so the last such row before the data counts.
            after = _header_by_name(rows[i + 1 : i + 3], types, column)
            return i if after is None or name.isdigit() else i + 1 + after
        data_seen += types.is_data(row)
        if data_seen >= 10 and not name.isdigit():
            break
    return None


def _header_by_content(rows: list[Row], types: ColumnTypes) -> int | None:
    """Find the header as the fullest row of words above the data."""
    if not types.typed_columns:
        return 0
    candidates: list[tuple[int, int]] = []
    data_seen = 0
    for i, row in enumerate(rows):
        values, words = types.count_values_and_words(row)
        n_names = sum(types.classifier.kind(cell) == "word" for cell in row[: types.width])
        # Metadata such as "Station,1234" may stand above the header. Only a row of nothing but
        # names, in a table of several columns, is accepted after such rows.
        is_credible = not data_seen or (
            n_names >= max(types.filled_width, 2) and _follows_metadata(rows, i, types)
        )
        if words and not values and is_credible and not types.is_title(row):
            if not (candidates and _is_units(row, types)):
                candidates.append((min(n_names, types.filled_width), i))
        elif types.is_data(row):
            data_seen += 1
            has_full_header = bool(candidates) and candidates[-1][0] >= types.filled_width
            if has_full_header or data_seen >= 10:
                break
    if not candidates:
        return None
    most_names = max(n_names for n_names, _ in candidates)
    widest = [i for n_names, i in candidates if n_names == most_names]
    # Of two full rows of words, the second is data if its labels come again below it.
    while len(widest) > 1 and _shares_labels(rows, widest[-1], types):
        widest.pop()
    return widest[-1]


def _header_led_by_digits(
    rows: list[Row], types: ColumnTypes, column: object, header: int | None
) -> int | None:
    """Find a row such as "Year,1h,24h" or "5%,95%" that is a likelier header than `header`."""
    kind = types.classifier.kind

    def is_bare_value(cell: str | None) -> bool:
        return types.classifier.is_value(cell) and "%" not in (cell or "")

    header_is_complete = (
        header is not None
        and all(rows[header][j] for j in types.typed_columns if j)
        and not _is_units(rows[header], types)
    )
    for i, row in enumerate(rows[:-3]):
        filled = [j for j in types.typed_columns if kind(row[j]) != "missing"]
        non_words = [row[j] or "" for j in filled if kind(row[j]) != "word"]
        if not non_words or len(filled) < len(types.typed_columns) - (not row[0]):
            continue
        unlike_data = not any(map(is_bare_value, non_words)) and all(
            is_bare_value(below[j]) or kind(below[j]) == "missing"
            for below in rows[i + 3 : i + 9]
            for j in filled
            if types.is_data(below)
        )
        if any(is_time_name(row[j]) for j in filled):
            is_header = not header_is_complete or (unlike_data and i > (header or 0))
        else:
            distinct = len(non_words) == len(set(non_words))
            is_header = (unlike_data and distinct and not header_is_complete) and (
                len(non_words) < len(filled)  # a word stands above numbers
                or name_key(column) in map(name_key, non_words)
                or all(map(_DURATION.fullmatch, non_words))
                or (len(non_words) > 1 and all(map(_HEIGHT_OR_RANK.fullmatch, non_words)))
            )
        if is_header:
            return i
        if types.is_data(row) and kind(row[0]) == types.kinds[0]:
            break
    return None


def _shares_labels(rows: list[Row], i: int, types: ColumnTypes) -> bool:
    """Whether a label in row i recurs lower in its column, which suggests that row i is data."""
    labels = [j for j, kind in enumerate(types.kinds) if kind == "word" and rows[i][j]]
    return any(row[j] == rows[i][j] for row in rows[i + 1 :] for j in labels)


def _follows_metadata(rows: list[Row], i: int, types: ColumnTypes) -> bool:
    """Whether the rows above row i are metadata, whose labels do not recur in the table below."""
    above = [row[0] for row in rows[:i]]
    below = {row[0] for row in rows[i + 1 :]}
    has_labels = any(types.classifier.kind(label) == "word" for label in above)
    has_header = any(
        not types.count_values_and_words(row)[0] and not types.is_title(row) for row in rows[:i]
    )
    return has_labels and not has_header and not below & {*above, rows[i][0]}


def _is_year(cell: str | None) -> bool:
    return bool(cell and re.fullmatch(r"(18|19|20|21)\d\d", cell))


def _check_first_row(rows: list[Row], types: ColumnTypes, place: str) -> None:
    """Raise or warn if the first row of data may really be a header, like "site,2019,2020"."""
    numbers = [i for i in types.typed_columns if types.kinds[i] == "number"]
    lone_years = [
        i for i in numbers if _is_year(rows[0][i]) and not any(_is_year(row[i]) for row in rows[1:])
    ]
    if lone_years and types.filled_width > 1 and len(lone_years) == len(numbers):
        raise InputError(
            f"It is ambiguous whether {place} is a header of years or data. Pass --header-line "
            f"{place.split()[-1]} if it is the header, or --header-line 0 if there is none."
        )
    if len(rows) > 1 and all(types.count_values_and_words(rows[0])) and types.is_data(rows[1]):
        log.warning(
            f"Read {place} as data, though it has a word above numbers. If it names the columns, "
            f"pass --header-line {place.split()[-1]}."
        )


def _commented_header(
    grid: Table, comments: Mask, types: ColumnTypes, column: object
) -> Row | None:
    """The names in the last comment above the data that names every column, skipping any units."""
    candidates: list[list[str]] = []
    for i in np.flatnonzero(comments)[::-1][:_MAX_HEADER_ROWS].tolist():
        names = [name for name in ((cell or "").lstrip("#/ ") for cell in grid.row(i)) if name]
        if not candidates and not re.search(r"[^\W_]", "".join(names)):
            continue  # a rule, or an empty comment
        numeric = any(map(types.classifier.is_value, names)) and not is_time_name(names[0])
        if len(names) != types.width or numeric:
            break
        candidates.append(names)
    headers = [
        names
        for names in candidates
        if column is not None and name_key(column) in map(name_key, names)
    ]
    if not headers and types.width > 1:
        headers = [names for names in candidates if not _is_units([*names], types)] or candidates
    return [*headers[0], *[None] * (len(grid.columns) - types.width)] if headers else None
