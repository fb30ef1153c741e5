"""Which rows name the columns, and what the names are."""

from __future__ import annotations

import itertools
import re

import numpy as np

from .._utils.arrays import Mask
from .._utils.errors import InputError
from . import log
from .cells import is_time_name
from .column_types import SEARCH, Shape
from .table import Row, Table, folded
from .wide_tables import names_times

UNITS = re.compile(
    r"[(\[].*[)\]]|[$€£%]|°.|\d+[sdn]|deg(rees?)?[ _]?\w?|"
    r"([kcm]?m(\^?[23²³])?|[kmµu]?g|[kM]?Wh?|[kh]?Pa|ft3?|cfs|in|USD|EUR|s|sec|mi|mb|mbar|kts?"
    r"|knots|mph|ppm|psi|volts|yr|mo|dy|hr|mn)(/\w+\^?\w?| \w+-\d)?"
    r"|[ymd]{2,4}[-/.][ymd]{2}[-/.][ymd]{2,4}.*|UTC|units?",
    re.I,
)
_DURATION = re.compile(r"\d+(\.\d+)?[ _-]?(h|hr|d|w|wk|mo|y|yr)", re.I)
_LEVEL = re.compile(r"\d+(?!mm)[a-z]{1,2}|[\d.]+%", re.I)  # as in 2m, 10cm, 1st and 99.5%
_HEADER_ROWS = 4  # at most, as in names, units, and how each was measured


def find_header(
    grid: Table, comment: Mask, body: Table, shape: Shape, column: object, header_line: int | None
) -> tuple[Row | None, int, int]:
    """The names if any, how many rows of the body stand above them, and its first row of data."""
    if header_line == 0:
        return None, 0, 0
    if header_line is not None:
        at = np.flatnonzero(body.lines == header_line)
        if not at.size:
            raise InputError(f"There is no header on {body.unit} {header_line}. Check its number.")
        return _read_header(body, int(at[0]), shape)
    rows = [body.row(i) for i in range(min(len(body), SEARCH))]
    header = _header_of_numbers(rows, shape)
    if header is None:
        header = _header_by_name(rows, shape, column)
    if header is None:
        header = _header_by_look(rows, shape)
        if (led := _header_led_by_digits(rows, shape, column, header)) is not None:
            return _read_header(body, led, shape)
    first = next((i for i, row in enumerate(rows) if i > (header or 0) and shape.is_data(row)), 0)
    if header is None:
        first = next((i for i, row in enumerate(rows) if not shape.is_title(row)), len(rows) - 1)
    if header is None or _is_prose(rows[header], shape):
        above = comment & (grid.lines < body.lines[first])
        above &= header is None or grid.lines > body.lines[first - 1]
        if names := _commented_header(grid, above, shape, column):
            return names, first, first
    if header is None:
        _check_first_row(rows[first:], shape, body.place(first))
        return None, first, first
    while header and _continues(rows[header], rows[header - 1], shape, column):
        header -= 1
    return _read_header(body, header, shape)


def _is_prose(row: Row, shape: Shape) -> bool:
    """Whether a row of words is less a header than a comment below it might be."""
    filled = [cell for cell in row if cell]
    return shape.width > 1 and (
        not shape.used - 1 <= len(filled) <= shape.width
        or any(map(re.compile("=|: ").search, filled))
    )


def _continues(row: Row, above: Row, shape: Shape, column: object) -> bool:
    """Whether a row of names is the lower level of the row above: either repeats a name."""
    names, upper = ([folded(cell) for cell in cells if cell] for cells in (row, above))
    values, words = shape.tally(above)
    full = not values and words >= max(2, len(shape.typed) - 1) and len(upper) >= len(names)
    repeats = len(set(names)) < len(names) or 1 < len(set(upper)) < len(upper)
    return full and repeats and names.count(folded(column)) != 1


def _read_header(body: Table, header: int, shape: Shape) -> tuple[Row, int, int]:
    """Lower rows of the header fill in the names that are blank, and part those that repeat."""
    names, start = body.row(header), header + 1
    rows = [body.row(i) for i in range(start, min(len(body), start + 50))]
    for i, row in enumerate(rows[: _HEADER_ROWS - 1]):
        if _is_units(row, shape):
            log.warning(f"Skipped {body.place(start)}, which gives units.")
        elif _is_subheading(row, shape) and not _shares_labels(rows, i, shape):
            log.warning(f"Read as part of the header {body.quote(start)}.")
            names = [
                f"{name or ''} {more}".strip()
                if more and (not name or names.count(name) > 1)
                else name
                for name, more in zip(names, row, strict=True)
            ]
            if row[0] and not any(row[1:]):  # pandas names the index on a row of its own
                names[0] = row[0]
        else:
            break
        start += 1
    return names, header, start


def _is_subheading(row: Row, shape: Shape) -> bool:
    """A row whose one word stands where a number should is a faulty row of data instead."""
    kinds = [shape.cells.kind(cell) for cell in row]
    if {*kinds} - {"word", "missing"} or shape.used < 2 or "word" not in kinds:
        return False
    lead = shape.typed[0] if shape.typed else 0
    words = shape.tally(row)[1]
    return words > (shape.kinds[lead] != "date") or (lead == 0 and not any(row[1:]))


def _header_of_numbers(rows: list[Row], shape: Shape) -> int | None:
    """A row of years, dates or months' numbers, or the 0, 1, 2 of a frame that pandas saved."""
    first = rows[0]
    numbered = [cell for cell in first[1:] if cell is not None]
    if numbered and first[0] == "" and numbered == [str(i) for i in range(len(numbered))]:
        return 0 if all(row[0] for row in rows[1:20]) else None
    for i, (row, below) in enumerate(itertools.pairwise(rows[:30])):
        if names_times(row, shape.cells) and not names_times(below, shape.cells):
            return i
        if shape.is_data(row) and sum(map(bool, row)) >= shape.used:
            break
    return None


def _is_units(row: Row, shape: Shape) -> bool:
    cells = (row[i] or "" for i in shape.typed if shape.kinds[i] == "number")
    found = [cell for cell in cells if cell.strip("-\u2013\u2014")]  # a dash says "no unit"
    units = sum(bool(UNITS.fullmatch(cell)) for cell in found)
    return units > 0.6 * len(found) and not any(map(shape.cells.is_value, found))


def _header_by_name(rows: list[Row], shape: Shape, column: object) -> int | None:
    name = folded(column)
    if column is None or (name.isdigit() and int(name) <= len(shape.kinds)):
        return None
    data_seen = 0
    for i, row in enumerate(rows):
        named = name in map(folded, filter(None, row)) and not shape.is_title(row)
        if named and (name.isdigit() or not shape.is_data(row)):
            # A title may repeat the name, so the last such row before the data counts.
            after = _header_by_name(rows[i + 1 : i + 3], shape, column)
            return i if after is None or name.isdigit() else i + 1 + after
        data_seen += shape.is_data(row)
        if data_seen >= 10 and not name.isdigit():
            break
    return None


def _header_by_look(rows: list[Row], shape: Shape) -> int | None:
    if not shape.typed:
        return 0
    candidates: list[tuple[int, int]] = []
    data_seen = 0
    for i, row in enumerate(rows):
        values, words = shape.tally(row)
        names = sum(shape.cells.kind(cell) == "word" for cell in row[: shape.width])
        # Facts such as "Station,1234" may stand above the header. Only a row of nothing but
        # names, in a table of several columns, is believed after them.
        believed = not data_seen or (names >= max(shape.used, 2) and _opens_table(rows, i, shape))
        if words and not values and believed and not shape.is_title(row):
            if not (candidates and _is_units(row, shape)):
                candidates.append((min(names, shape.used), i))
        elif shape.is_data(row):
            data_seen += 1
            headed = bool(candidates) and candidates[-1][0] >= shape.used
            if headed or data_seen >= 10:
                break
    if not candidates:
        return None
    most = max(names for names, _ in candidates)
    widest = [i for names, i in candidates if names == most]
    # Of two full rows of words, the second is data if its labels come again below it.
    while len(widest) > 1 and _shares_labels(rows, widest[-1], shape):
        widest.pop()
    return widest[-1]


def _header_led_by_digits(
    rows: list[Row], shape: Shape, column: object, header: int | None
) -> int | None:
    """A row such as "Year,1h,24h" or "5%,95%", if it is a likelier header than the one given."""
    kind = shape.cells.kind

    def is_bare(cell: str | None) -> bool:
        return shape.cells.is_value(cell) and "%" not in (cell or "")

    complete = (
        header is not None
        and all(rows[header][j] for j in shape.typed if j)
        and not _is_units(rows[header], shape)
    )
    for i, row in enumerate(rows[:-3]):
        filled = [j for j in shape.typed if kind(row[j]) != "missing"]
        others = [row[j] or "" for j in filled if kind(row[j]) != "word"]
        if not others or len(filled) < len(shape.typed) - (not row[0]):
            continue
        unlike_data = not any(map(is_bare, others)) and all(
            is_bare(below[j]) or kind(below[j]) == "missing"
            for below in rows[i + 3 : i + 9]
            for j in filled
            if shape.is_data(below)
        )
        if any(is_time_name(row[j]) for j in filled):
            is_header = not complete or (unlike_data and i > (header or 0))
        else:
            distinct = len(others) == len(set(others))
            is_header = (unlike_data and distinct and not complete) and (
                len(others) < len(filled)  # a word stands above numbers
                or folded(column) in map(folded, others)
                or all(map(_DURATION.fullmatch, others))
                or (len(others) > 1 and all(map(_LEVEL.fullmatch, others)))
            )
        if is_header:
            return i
        if shape.is_data(row) and kind(row[0]) == shape.kinds[0]:
            break
    return None


def _shares_labels(rows: list[Row], i: int, shape: Shape) -> bool:
    labels = [j for j, kind in enumerate(shape.kinds) if kind == "word" and rows[i][j]]
    return any(row[j] == rows[i][j] for row in rows[i + 1 :] for j in labels)


def _opens_table(rows: list[Row], i: int, shape: Shape) -> bool:
    """Whether the rows above row i are labelled facts, each with a label of its own."""
    above = [row[0] for row in rows[:i]]
    below = {row[0] for row in rows[i + 1 :]}
    titled = any(shape.cells.kind(label) == "word" for label in above)
    headed = any(not shape.tally(row)[0] and not shape.is_title(row) for row in rows[:i])
    return titled and not headed and not below & {*above, rows[i][0]}


def _is_year(cell: str | None) -> bool:
    return bool(cell and re.fullmatch(r"(18|19|20|21)\d\d", cell))


def _check_first_row(rows: list[Row], shape: Shape, place: str) -> None:
    """A header of years, as in "site,2019,2020", looks like data."""
    numbers = [i for i in shape.typed if shape.kinds[i] == "number"]
    odd = [i for i in numbers if _is_year(rows[0][i]) and not any(_is_year(r[i]) for r in rows[1:])]
    if odd and shape.used > 1 and len(odd) == len(numbers):
        raise InputError(
            f"It is ambiguous whether {place} is a header of years or data. Pass --header-line "
            f"{place.split()[-1]} if it is the header, or --header-line 0 if there is none."
        )
    if len(rows) > 1 and all(shape.tally(rows[0])) and shape.is_data(rows[1]):
        log.warning(
            f"Read {place} as data, though it has a word above numbers. If it names the columns, "
            f"pass --header-line {place.split()[-1]}."
        )


def _commented_header(grid: Table, comments: Mask, shape: Shape, column: object) -> Row | None:
    """The last comment above the data if it names every column, or the one above its units."""
    full: list[list[str]] = []
    for i in np.flatnonzero(comments)[::-1][:_HEADER_ROWS].tolist():
        names = [name for name in ((cell or "").lstrip("#/ ") for cell in grid.row(i)) if name]
        if not full and not re.search(r"[^\W_]", "".join(names)):
            continue  # a rule, or an empty comment
        numeric = any(map(shape.cells.is_value, names)) and not is_time_name(names[0])
        if len(names) != shape.width or numeric:
            break
        full.append(names)
    found = [names for names in full if column is not None and folded(column) in map(folded, names)]
    if not found and shape.width > 1:
        found = [names for names in full if not _is_units([*names], shape)] or full
    return [*found[0], *[None] * (len(grid.columns) - shape.width)] if found else None
