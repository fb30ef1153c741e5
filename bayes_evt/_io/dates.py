"""Parsing dates and times from one column of cells, or from a column for each part."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._data.calendars import first_of_split_years, month_of
from .._utils.arguments import as_list
from .._utils.arrays import Mask, Times
from .._utils.errors import InputError
from .._utils.formatting import count
from . import log
from .cells import CLOCK, MISSING, CellClassifier, month_number
from .chunks import cast_to_numpy
from .table import Column, Table, as_mask

ORDERS = ("dmy", "mdy", "ymd")

_TIME = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)? ?(z|utc|gmt)? ?(?:([-+])(\d\d):?(\d\d)?)?"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*")
# Substitutions that, applied in turn, rewrite 202403311530 as 2024-03-31 15:30.
_PACKED_TO_ISO = [
    (r"^(\d{4})(\d\d)(\d\d)[Tt :]?", r"\1-\2-\3 "),
    (r" (\d\d)(\d\d)(\d\d)(Z?)$", r" \1:\2:\3\4"),
    (r" (\d\d)(\d\d)(Z?)$", r" \1:\2\3"),
    (r" (\d\d)(Z?)$", r" \1:00\2"),
    (" $", ""),
]
_MICROSECONDS_PER_SECOND = 1_000_000


class Dates(NamedTuple):
    utc: Times
    local: Times  # as written in the file; a row's month is taken from this

    def in_months(self, months: set[int]) -> Mask:
        return np.isin(month_of(self.local) + 1, list(months)) & ~np.isnat(self.local)


def parse_months(months: Any) -> set[int]:
    """The months, 1 to 12, that "3-6", "11-2", "mar,apr" or a list of months selects."""
    selected: set[int] = set()
    for part in ",".join(map(str, as_list(months))).split(","):
        ends = [month_number(end) for end in re.split("[-–]", part)]
        first, last = ends[0], ends[-1]
        if first is None or last is None or len(ends) > 2:
            raise InputError(
                f"Cannot read the months {months!r}. Write them as 3-6 or 11-2 or 1,7."
            )
        selected |= {(first - 1 + step) % 12 + 1 for step in range((last - first) % 12 + 1)}
    return selected


def parse(
    table: Table,
    parts: dict[str, Column],
    order: str | None,
    value_column: Column,
    classifier: CellClassifier,
) -> Dates:
    """Parse each row's date.

    `parts` holds a "date" column, or a "year" column and the other parts that `date_columns` finds.
    A row without a value may have a blank or impossible date, and then gets NaT.
    """
    try:
        return _parse_all(table, parts, order)
    except InputError:
        skipped = value_column.is_null_or_in(classifier.missing) & (
            _leading_column(parts).is_null_or_in(classifier.missing) | _impossible_dates(parts)
        )
        if not skipped.any():
            raise
    times = np.full((2, len(table)), np.datetime64("NaT", "us"))
    remaining_parts = {part: column.take(~skipped) for part, column in parts.items()}
    times[:, ~skipped] = _parse_all(table.take(~skipped), remaining_parts, order)
    return Dates(*times)


def _leading_column(parts: dict[str, Column]) -> Column:
    return parts.get("date") or parts["year"]


def _impossible_dates(parts: dict[str, Column]) -> Any:
    """The rows for 30 February and the like, which occur in tables with 31 days for every month."""
    if "day" not in parts:
        return False
    texts = _join_parts({part: parts[part] for part in ("year", "month", "day")})

    def is_impossible(cell: str) -> bool:
        try:
            return not _parse_day(cell, "ymd")
        except (ValueError, OverflowError):
            return True

    return _map_distinct(texts, is_impossible, InputError)


def _zero_padded(part: Column, width: int) -> Any:
    """The cells padded with zeros, without a trailing ".0". A blank is not padded to 0."""
    distinct = pc.unique(part.text)
    cells = [re.sub(r"(?<=\d)\.0+$", "", cell or "") for cell in distinct.to_pylist()]
    padded = [cell.zfill(width) if cell.lower() not in MISSING else "blank" for cell in cells]
    return pa.array(padded, pa.string()).take(pc.index_in(part.text, distinct))


def _join_parts(parts: dict[str, Column]) -> Any:
    """Join the parts into one string, in ISO form where possible, which Arrow parses fastest."""

    def two_digits(part: str, default: str) -> Any:
        return _zero_padded(parts[part], 2) if part in parts else default

    join, text = pc.binary_join_element_wise, _leading_column(parts).text
    if "quarter" in parts:
        text = join(text, pc.utf8_ltrim(parts["quarter"].text, "Qq"), "q")
    elif "year" in parts:
        text = join(two_digits("year", ""), two_digits("month", "01"), two_digits("day", "01"), "-")
    elif parts["date"].matches(r"(1[6-9]|2[01])\d{6}([t:]?(\d\d){1,3}z?|[t ]?\d\d:\d\d.*)?"):
        for pattern, replacement in _PACKED_TO_ISO:
            text = pc.replace_substring_regex(text, pattern, replacement)
    if "clock" in parts:
        text = pc.utf8_rtrim(join(text, parts["clock"].text.fill_null(""), " "), " ")
    elif "hhmm" in parts:
        clock = pc.utf8_replace_slice(_zero_padded(parts["hhmm"], 4), 2, 2, ":")
        text = join(text, clock, " ")
    elif "hour" in parts:
        text = join(
            text,
            join(
                two_digits("hour", ""), two_digits("minute", "00"), two_digits("second", "00"), ":"
            ),
            " ",
        )
    return text.fill_null("")


def _parse_all(table: Table, parts: dict[str, Column], order: str | None) -> Dates:
    """Parse the date of every row, and raise an error at the first that fails."""
    column = _leading_column(parts)
    cell_type = column.cells.type
    if (
        len(parts) == 1
        and pa.types.is_timestamp(cell_type)
        and not (cell_type.tz or column.cells.null_count)
    ):
        local = cast_to_numpy(column.cells, pa.timestamp("us"))
        return Dates(local, local)
    dates = _parse_text(table, column, _join_parts(parts), order if "date" in parts else "ymd")
    if "doy" not in parts:
        return dates
    # So far each date is 1 January. Add the day of the year.
    day_texts = parts["doy"].text.fill_null("")

    def error_at(row: int, _: str = "") -> InputError:
        return InputError(
            f"On {table.place(row)}, column {parts['doy'].name!r}: {day_texts[row].as_py()!r} is "
            "no day of that year. Count them from 1."
        )

    days = _map_distinct(_zero_padded(parts["doy"], 1), int, error_at) - 1
    years = dates.local.astype("datetime64[Y]")
    year_length = ((years + np.timedelta64(1, "Y")).astype("datetime64[D]") - years).astype(int)
    if (out_of_range := (days < 0) | (days >= year_length)).any():
        raise error_at(int(out_of_range.argmax()))
    return Dates(*(times + days.astype("timedelta64[D]") for times in dates))


def _parse_text(table: Table, column: Column, text: Any, order: str | None) -> Dates:
    """Parse dates from text. Tries split years (1990/91), ISO, spreadsheet serials, then others."""

    def error_at(row: int, problem: str) -> InputError:
        cell = text[row].as_py()[:60]
        return InputError(f"On {table.place(row)}, column {column.name!r}: {cell!r} {problem}")

    if first_of_split_years(text[:20].to_pylist()) and (
        years := first_of_split_years(text.to_pylist())
    ):
        log.info(
            f"Each year of the column {column.name!r}, such as {text[0]}, is dated by its first."
        )
        local = (np.array(years) - 1970).astype("datetime64[Y]").astype("datetime64[us]")
        return Dates(local, local)
    try:
        local = cast_to_numpy(text, pa.timestamp("us"))
        return Dates(local, local)
    except pa.ArrowInvalid:
        pass
    if pc.all(pc.match_substring_regex(text, r"^[1-7]\d{4}(\.\d+)?$")).as_py():
        log.warning(f"Read the column {column.name!r} as a spreadsheet's days since 1899-12-30.")
        seconds = np.round(cast_to_numpy(text, pa.float64()) * 86_400)
        local = np.datetime64("1899-12-30", "us") + seconds.astype("timedelta64[s]")
        return Dates(local, local)
    day_and_clock = pc.extract_regex(text, rf"(?s)^(?P<day>.*?)(?:[Tt ,]+(?P<clock>{CLOCK}.*))?$")
    day_text, clock_text = (pc.struct_field(day_and_clock, name) for name in ("day", "clock"))
    order = order or _find_order(day_text, error_at)
    partial_dates: list[str] = []
    days = _map_distinct(
        day_text, lambda cell: _parse_day(cell, order, partial_dates), error_at
    ).astype("datetime64[D]")
    if partial_dates:
        rows = as_mask(pc.is_in(day_text, pa.array(partial_dates)))
        log.warning(
            f"A day or month of 00 is unknown, so the start of its month or year stands for it in "
            f"{count(int(rows.sum()), 'date')}, from {table.quote(int(rows.argmax()))}."
        )
    clock, offset, has_zone = _map_distinct(clock_text, _parse_clock, error_at).T
    if has_zone.any() and not has_zone.all():
        raise error_at(int(has_zone.argmin()), "has no time zone, but other dates have. Add it.")
    local = days + clock.astype("timedelta64[us]")
    return Dates(local - offset.astype("timedelta64[us]"), local)


def _map_distinct(
    text: Any, parse_cell: Callable[[str], Any], error_at: Callable[..., InputError]
) -> np.ndarray:
    """Apply `parse_cell` to every row, calling it only once for each distinct text."""
    distinct, values = pc.unique(text), []
    for cell in distinct.to_pylist():
        try:
            values.append(parse_cell(cell))
        except (ValueError, OverflowError):
            row = int(as_mask(pc.equal(text, cell)).argmax())
            raise error_at(row, "is not a date that can be read. Write it as 2024-03-31.") from None
    return np.array(values)[np.asarray(pc.index_in(text, distinct))]


def _find_order(text: Any, error_at: Callable[..., InputError]) -> str:
    """Infer whether the day or the month comes first, from a date that allows only one order."""
    ambiguous = None
    for cell in pc.unique(text).to_pylist():
        match = re.fullmatch(r"(?:[A-Za-z]+,? )?(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", cell)
        if match:
            first, second = int(match[1]), int(match[3])
            if max(first, second) > 12:
                return "ymd" if first > 31 else "dmy" if first > 12 else "mdy"
            if first != second and match[2] != ".":  # dots are used only with the day first
                ambiguous = ambiguous or cell
    if ambiguous:
        raise error_at(
            int(as_mask(pc.equal(text, ambiguous)).argmax()),
            "is ambiguous. Pass --date-order dmy if the day comes first, or --date-order mdy "
            "if the month does.",
        )
    return "dmy"


def _parse_day(cell: str, order: str, partial_dates: list[str] | None = None) -> datetime.date:
    """Parse a date without a time of day, or raise ValueError.

    A day or month of 00 means unknown. If the list `partial_dates` is given, such a cell is added
    to it and dated at the start of its month or year.
    """
    text = _WEEKDAY.sub("", cell.lower())
    if packed := re.fullmatch(r"(\d{4})(\d\d)(\d\d)?", text):
        return datetime.date(int(packed[1]), int(packed[2]), int(packed[3] or 1))
    if quarter := re.fullmatch(r"(\d{4})[- ]?q([1-4])", text):
        return datetime.date(int(quarter[1]), 3 * int(quarter[2]) - 2, 1)
    if re.fullmatch(r"\d+\.\d+", text):
        raise ValueError(cell)  # a fraction of a year, or of a day
    words = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d{4})-?m(?=\d)", "-", text))
    names = [word for word in words if not word.isdigit()]
    numbers = [word for word in words if word.isdigit()]
    if names:
        (name,) = names
        numbers.sort(key=lambda word: len(word) == 4)  # the year goes last
        *day, year = numbers
        fields = [year, month_number(name) or -1, *day]
    elif numbers and (len(numbers[0]) == 4 or order == "ymd"):
        fields = [*numbers]
    else:
        *rest, year = numbers
        fields = [year, *(rest if order == "mdy" else rest[::-1])]
    # The fields are now in the order year, month, day.
    too_long_for_year = words == [text] and len(text) > 4
    if not 1 <= len(fields) <= 3 or len(str(fields[0])) not in (2, 4) or too_long_for_year:
        raise ValueError(cell)
    integers = [*map(int, fields), 1, 1]
    if len(str(fields[0])) == 2:  # the latest such year that is not in the future
        if len(fields) == 1:
            raise ValueError(cell)
        integers[0] += 2000 if 2000 + integers[0] <= datetime.date.today().year else 1900
    full_year, month, day_of_month = integers[:3]
    if partial_dates is not None and full_year and len(fields) == 3 and not day_of_month:
        partial_dates.append(cell)
        month, day_of_month = month or 1, 1
    return datetime.date(full_year, month, day_of_month)


def _parse_clock(cell: str) -> tuple[int, int, int]:
    """The time since midnight and the UTC offset, in microseconds, and 1 if a zone is given."""
    if not cell:
        return 0, 0, 0
    match = _TIME.fullmatch(cell.lower())
    if match is None or int(match[1]) > 24 or int(match[2]) > 59:
        raise ValueError(cell)
    hour, minute, second, am_pm, utc, sign, zone_hour, zone_minute = match.groups()
    hours = int(hour) % 12 + 12 * (am_pm == "pm") if am_pm else int(hour)
    seconds = 3600 * hours + 60 * int(minute) + float((second or "0").replace(",", "."))
    offset = (3600 * int(zone_hour or 0) + 60 * int(zone_minute or 0)) * (-1 if sign == "-" else 1)
    return (
        round(seconds * _MICROSECONDS_PER_SECOND),
        offset * _MICROSECONDS_PER_SECOND,
        int(bool(utc or sign)),
    )
