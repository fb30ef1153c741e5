"""From columns of cells to times."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._data.calendars import first_of_split_years, month_of
from .._utils.arguments import listed
from .._utils.arrays import Mask, Times
from .._utils.errors import InputError
from .._utils.formatting import count
from . import log
from .cells import CLOCK, MISSING, Cells, month_number
from .chunks import converted
from .table import Column, Table, as_mask

ORDERS = ("dmy", "mdy", "ymd")

_TIME = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)? ?(z|utc|gmt)? ?(?:([-+])(\d\d):?(\d\d)?)?"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_PACKED = [
    (r"^(\d{4})(\d\d)(\d\d)[Tt :]?", r"\1-\2-\3 "),
    (r" (\d\d)(\d\d)(\d\d)(Z?)$", r" \1:\2:\3\4"),
    (r" (\d\d)(\d\d)(Z?)$", r" \1:\2\3"),
    (r" (\d\d)(Z?)$", r" \1:00\2"),
    (" $", ""),
]
_MICRO = 1_000_000


class Dates(NamedTuple):
    utc: Times
    local: Times  # as written, which decides the month

    def in_months(self, months: set[int]) -> Mask:
        return np.isin(month_of(self.local) + 1, list(months)) & ~np.isnat(self.local)


def parse_months(months: Any) -> set[int]:
    """ "3-6", "11-2", "mar,apr" or a list of months."""
    chosen: set[int] = set()
    for part in ",".join(map(str, listed(months))).split(","):
        ends = [month_number(end) for end in re.split("[-–]", part)]
        first, last = ends[0], ends[-1]
        if first is None or last is None or len(ends) > 2:
            raise InputError(
                f"Cannot read the months {months!r}. Write them as 3-6 or 11-2 or 1,7."
            )
        chosen |= {(first - 1 + step) % 12 + 1 for step in range((last - first) % 12 + 1)}
    return chosen


def parse(
    table: Table, parts: dict[str, Column], order: str | None, values: Column, cells: Cells
) -> Dates:
    """`parts` holds a "date", or a "year" and the other parts that `date_columns` finds.

    A row that has no value needs no date, and gets NaT.
    """
    try:
        return _parse_all(table, parts, order)
    except InputError:
        void = values.holds(cells.missing) & (_lead(parts).holds(cells.missing) | _unreal(parts))
        if not void.any():
            raise
    found = np.full((2, len(table)), np.datetime64("NaT", "us"))
    rest = {part: column.take(~void) for part, column in parts.items()}
    found[:, ~void] = _parse_all(table.take(~void), rest, order)
    return Dates(*found)


def _lead(parts: dict[str, Column]) -> Column:
    return parts.get("date") or parts["year"]


def _unreal(parts: dict[str, Column]) -> Any:
    """The rows for 30 February and the like, which a table of 31 days a month has."""
    if "day" not in parts:
        return False
    texts = _written({part: parts[part] for part in ("year", "month", "day")})

    def unreal(cell: str) -> bool:
        try:
            return not _day(cell, "ymd")
        except (ValueError, OverflowError):
            return True

    return _each(texts, unreal, InputError)


def _digits(part: Column, width: int) -> Any:
    """Padded with zeros, and without the ".0" of a float. A blank is marked, so it is no 0."""
    distinct = pc.unique(part.text)
    cells = [re.sub(r"(?<=\d)\.0+$", "", cell or "") for cell in distinct.to_pylist()]
    padded = [cell.zfill(width) if cell.lower() not in MISSING else "blank" for cell in cells]
    return pa.array(padded, pa.string()).take(pc.index_in(part.text, distinct))


def _written(parts: dict[str, Column]) -> Any:
    """The parts as one text, in ISO's form where they allow it, since Arrow reads that quickly."""

    def two(part: str, default: str) -> Any:
        return _digits(parts[part], 2) if part in parts else default

    join, text = pc.binary_join_element_wise, _lead(parts).text
    if "quarter" in parts:
        text = join(text, pc.utf8_ltrim(parts["quarter"].text, "Qq"), "q")
    elif "year" in parts:
        text = join(two("year", ""), two("month", "01"), two("day", "01"), "-")
    elif parts["date"].matches(r"(1[6-9]|2[01])\d{6}([t:]?(\d\d){1,3}z?|[t ]?\d\d:\d\d.*)?"):
        for packed, spread in _PACKED:
            text = pc.replace_substring_regex(text, packed, spread)
    if "clock" in parts:
        text = pc.utf8_rtrim(join(text, parts["clock"].text.fill_null(""), " "), " ")
    elif "hhmm" in parts:
        clock = pc.utf8_replace_slice(_digits(parts["hhmm"], 4), 2, 2, ":")
        text = join(text, clock, " ")
    elif "hour" in parts:
        text = join(text, join(two("hour", ""), two("minute", "00"), two("second", "00"), ":"), " ")
    return text.fill_null("")


def _parse_all(table: Table, parts: dict[str, Column], order: str | None) -> Dates:
    column = _lead(parts)
    kind = column.cells.type
    if len(parts) == 1 and pa.types.is_timestamp(kind) and not (kind.tz or column.cells.null_count):
        local = converted(column.cells, pa.timestamp("us"))
        return Dates(local, local)
    found = _parse_text(table, column, _written(parts), order if "date" in parts else "ymd")
    if "doy" not in parts:
        return found
    counts = parts["doy"].text.fill_null("")

    def fault(row: int, _: str = "") -> InputError:
        return InputError(
            f"On {table.place(row)}, column {parts['doy'].name!r}: {counts[row].as_py()!r} is no "
            "day of that year. Count them from 1."
        )

    days = _each(_digits(parts["doy"], 1), int, fault) - 1
    years = found.local.astype("datetime64[Y]")
    length = ((years + np.timedelta64(1, "Y")).astype("datetime64[D]") - years).astype(int)
    if (wrong := (days < 0) | (days >= length)).any():
        raise fault(int(wrong.argmax()))
    return Dates(*(times + days.astype("timedelta64[D]") for times in found))


def _parse_text(table: Table, column: Column, text: Any, order: str | None) -> Dates:
    def fault(row: int, problem: str) -> InputError:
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
        local = converted(text, pa.timestamp("us"))
        return Dates(local, local)
    except pa.ArrowInvalid:
        pass
    if pc.all(pc.match_substring_regex(text, r"^[1-7]\d{4}(\.\d+)?$")).as_py():
        log.warning(f"Read the column {column.name!r} as a spreadsheet's days since 1899-12-30.")
        seconds = np.round(converted(text, pa.float64()) * 86_400)
        local = np.datetime64("1899-12-30", "us") + seconds.astype("timedelta64[s]")
        return Dates(local, local)
    halves = pc.extract_regex(text, rf"(?s)^(?P<day>.*?)(?:[Tt ,]+(?P<clock>{CLOCK}.*))?$")
    day_text, clock_text = (pc.struct_field(halves, name) for name in ("day", "clock"))
    order = order or _find_order(day_text, fault)
    vague: list[str] = []
    days = _each(day_text, lambda cell: _day(cell, order, vague), fault).astype("datetime64[D]")
    if vague:
        rows = as_mask(pc.is_in(day_text, pa.array(vague)))
        log.warning(
            f"A day or month of 00 is unknown, so the start of its month or year stands for it in "
            f"{count(int(rows.sum()), 'date')}, from {table.quote(int(rows.argmax()))}."
        )
    clock, offset, zoned = _each(clock_text, _clock, fault).T
    if zoned.any() and not zoned.all():
        raise fault(int(zoned.argmin()), "has no time zone, but other dates have. Add it.")
    local = days + clock.astype("timedelta64[us]")
    return Dates(local - offset.astype("timedelta64[us]"), local)


def _each(text: Any, read: Callable[[str], Any], fault: Callable[..., InputError]) -> np.ndarray:
    """Read each distinct cell once."""
    distinct, values = pc.unique(text), []
    for cell in distinct.to_pylist():
        try:
            values.append(read(cell))
        except (ValueError, OverflowError):
            row = int(as_mask(pc.equal(text, cell)).argmax())
            raise fault(row, "is not a date that can be read. Write it as 2024-03-31.") from None
    return np.array(values)[np.asarray(pc.index_in(text, distinct))]


def _find_order(text: Any, fault: Callable[..., InputError]) -> str:
    """Day or month first, from any date that can be read only one way."""
    doubtful = None
    for cell in pc.unique(text).to_pylist():
        found = re.fullmatch(r"(?:[A-Za-z]+,? )?(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", cell)
        if found:
            first, second = int(found[1]), int(found[3])
            if max(first, second) > 12:
                return "ymd" if first > 31 else "dmy" if first > 12 else "mdy"
            if first != second and found[2] != ".":  # dots are used only with the day first
                doubtful = doubtful or cell
    if doubtful:
        raise fault(
            int(as_mask(pc.equal(text, doubtful)).argmax()),
            "is ambiguous. Pass --date-order dmy if the day comes first, or --date-order mdy "
            "if the month does.",
        )
    return "dmy"


def _day(cell: str, order: str, vague: list[str] | None = None) -> datetime.date:
    """A cell whose day, or day and month, are 00 is added to `vague`."""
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
    if (
        not 1 <= len(fields) <= 3
        or len(str(fields[0])) not in (2, 4)
        or words == [text] != [text[:4]]
    ):
        raise ValueError(cell)
    whole = [*map(int, fields), 1, 1]
    if len(str(fields[0])) == 2:  # the latest such year that is not in the future
        if len(fields) == 1:
            raise ValueError(cell)
        whole[0] += 2000 if 2000 + whole[0] <= datetime.date.today().year else 1900
    y, m, d = whole[:3]
    if vague is not None and y and len(fields) == 3 and not d:
        vague.append(cell)
        m, d = m or 1, 1
    return datetime.date(y, m, d)


def _clock(cell: str) -> tuple[int, int, int]:
    """Microseconds since midnight, the zone's offset in the same, and whether it has a zone."""
    if not cell:
        return 0, 0, 0
    found = _TIME.fullmatch(cell.lower())
    if found is None or int(found[1]) > 24 or int(found[2]) > 59:
        raise ValueError(cell)
    hour, minute, second, half, utc, sign, zone_hour, zone_minute = found.groups()
    hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
    seconds = 3600 * hours + 60 * int(minute) + float((second or "0").replace(",", "."))
    offset = (3600 * int(zone_hour or 0) + 60 * int(zone_minute or 0)) * (-1 if sign == "-" else 1)
    return round(seconds * _MICRO), offset * _MICRO, int(bool(utc or sign))
