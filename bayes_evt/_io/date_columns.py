"""Finding the column, or the columns, that hold the dates. A missing part is never guessed."""

from __future__ import annotations

import itertools
import re

import pyarrow as pa
import pyarrow.compute as pc

from .._utils.errors import InputError
from .cells import YEAR, CellClassifier, month_number
from .table import Column, Table, quoted

# The column names that always mean a given part of a date. "doy" is the day of the year.
PARTS = {
    "year": ("year", "yr", "yyyy", "jahr", "année", "annee", "año", "ano", "anno", "jaar"),
    "month": ("month", "mon", "mo", "monat", "mois", "mes", "mese", "maand", "mnth", "mth"),
    "day": ("day", "dy", "dd", "tag", "jour", "dia", "día", "giorno", "dag", "day of month"),
    "hour": ("hour", "hr", "hh", "stunde", "heure", "hora", "uur", "hour of day"),
    "minute": ("minute",),
    "doy": (
        "doy",
        "do y",
        "yday",
        "jday",
        "day of year",
        "dayofyear",
        "julian day",
        "day of the year",
    ),
}
DATE_NAMES = ("date", "datetime", "timestamp", "datum", "fecha")

# For each part, its abbreviations and a pattern for its cells. An abbreviation can have other
# meanings (mm may be millimetres), so it counts only if the cells match the pattern.
_UNDER_SIXTY = r"[0-5]?\d"
_ABBREVIATIONS = {
    "year": (("yy", "y", "water year", "wy", "an", "aaaa", "jjjj"), rf"{YEAR}|\d\d?"),
    "month": (("mm", "m", "mn"), r"0?\d|1[012]"),
    "day": (("d", "da", "dom", "jj", "tt"), r"[012]?\d|3[01]"),
    "doy": (("ddd", "jd", "julian", "jul day"), r"[0-3]?\d?\d"),
    "quarter": (("quarter", "qtr", "q"), r"q?[1-4]"),
    "hour": (("h", "hh24"), r"[01]?\d|2[0-4]"),
    "hhmm": (("hhmm", "hrmn", "hr mn", "hourmin", "hour minute"), r"([01]?\d|2[0-4])?[0-5]?\d"),
    "minute": (("mm", "m", "mn", "mi", "min", "minutes"), _UNDER_SIXTY),
    "second": (("ss", "s", "sec", "second", "seconds"), rf"{_UNDER_SIXTY}(\.\d+)?"),
}
# An abbreviated minute or second counts only in the column straight after this part.
_FOLLOWS = {"minute": "hour", "second": "minute"}
_PARENT_PART = {"month": "year", "quarter": "year", "day": "month", "hour": "day", **_FOLLOWS}
_QUALIFIERS = {"utc", "gmt", "lst", "local", "obs", "calendar", "no", "nr", "num", "number"}
_MONTH = rf"{YEAR}(0[1-9]|1[012])"
_DAY = rf"{_MONTH}([012]\d|3[01])"
_PACKED_TIMESTAMP = rf"{_DAY}(([01]\d|2[0-4])([0-5]\d){{0,2}})?"


def words_of(name: str) -> list[str]:
    """The lower-case words of a column name, split at camelCase, without any bracketed units."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"[(\[].*", "", name))
    return re.findall(r"[^\W_]+|#", spaced.lower())


def kind_of(column: Column, classifier: CellClassifier) -> str:
    """The column's most common kind of cell, as `CellClassifier.common_kind` names it."""
    if pa.types.is_timestamp(column.cells.type) and column.cells.null_count < len(column.cells):
        return "date"
    kind = classifier.common_kind(column.sample())
    if kind == "missing":  # the sample may have missed the few cells of a sparse column
        kind = classifier.common_kind(pc.unique(column.text)[:200].to_pylist())
    return kind


def find_parts(columns: list[Column]) -> dict[str, Column]:
    """The columns that hold parts of a date (year, month and so on), judged by their names.

    "mm" is the minute if it comes straight after the hour, and otherwise the month.
    """
    names = [
        " ".join(word for word in words_of(column.name) if word not in {"#", *_QUALIFIERS})
        for column in columns
    ]
    parts: dict[str, Column] = {}
    for column, name in zip(columns, names, strict=True):
        parts |= {
            part: column for part, aliases in PARTS.items() if name in aliases and part not in parts
        }
    for previous, column, name in zip([None, *columns], columns, names, strict=False):
        for part in reversed(_ABBREVIATIONS):
            aliases, pattern = _ABBREVIATIONS[part]
            well_placed = part not in _FOLLOWS or parts.get(_FOLLOWS[part], False) is previous
            if (
                name not in aliases
                or part in parts
                or not well_placed
                or not column.matches(rf"({pattern})(\.0+)?")
            ):
                continue
            # A one-letter name counts only after its parent part, or if it holds full years.
            if (
                len(name) > 1
                or parts.get(_PARENT_PART.get(part, "")) is (previous or column)
                or column.matches(YEAR)
            ):
                parts[part] = column
                break
    if "month" not in parts:
        for column in columns:
            if column.matches(r"[^\W\d]{3,10}\.?|m\d\d") and all(
                map(month_number, filter(None, column.sample()))
            ):
                return parts | {"month": column}
    return parts


def find(
    table: Table, classifier: CellClassifier, date_column: object, value_column: Column
) -> dict[str, Column]:
    """The date's columns, under the keys that `dates.parse` takes. Empty if there are no dates.

    `date_column` is the column that the user named, or None to search for one.
    """
    candidates = table.others([value_column])
    kinds = [kind_of(column, classifier) for column in candidates]
    parts = find_parts(candidates)
    if date_column is not None:
        named_column = table.column(date_column)
        whole_dates = [] if named_column is parts.get("year") else [named_column]
    else:
        whole_dates = [
            column
            for column, kind in zip(candidates, kinds, strict=True)
            if kind == "date"
            or (kind == "number" and " ".join(words_of(column.name)) in DATE_NAMES)
        ]
        if not whole_dates and not {"year", "month", "day"} <= parts.keys():
            whole_dates = [column for column in candidates if _is_packed_date(column)]
        whole_dates = _prefer_filled(whole_dates)
        if len(whole_dates) > 1:
            names = quoted(column.name for column in whole_dates)
            raise InputError(f"Several columns hold dates: {names}. Choose with --date-column.")
    if whole_dates:
        day_columns = {"date": whole_dates[0]}
        if any(re.search(r":|\d{10}|\dT\d", cell) for cell in whole_dates[0].sample() if cell):
            return day_columns  # they already include the time of day
    else:
        day_columns = _day_parts(table, parts, value_column)
        if not day_columns.keys() & {"day", "doy"}:
            return day_columns
    clocks = _prefer_filled(
        [column for column, kind in zip(candidates, kinds, strict=True) if kind == "clock"]
    )
    if len(clocks) == 1:
        return day_columns | {"clock": clocks[0]}
    return day_columns | _clock_parts(parts, candidates)


def _prefer_filled(columns: list[Column]) -> list[Column]:
    """Drop the columns that are mostly blank, unless they all are."""
    samples = [column.sample() if len(columns) > 1 else [] for column in columns]
    filled = [
        column
        for column, sample in zip(columns, samples, strict=True)
        if 2 * sum(map(bool, sample)) > len(sample)
    ]
    return filled or columns


def _is_packed_date(column: Column) -> bool:
    """Whether the column holds dates without separators: YYYYMM, YYYYMMDD or longer.

    Six digits too often look like YYYYMM by chance, so they must be in order or take many values.
    """
    if words_of(column.name)[-1:] in (["id"], ["no"], ["nr"], ["code"], ["number"]):
        return False
    if not column.matches(f"{_PACKED_TIMESTAMP}|{_MONTH}"):
        return False
    texts = [cell for cell in column.sample() if cell and cell.isdigit()]
    share_rising = sum(a <= b for a, b in itertools.pairwise(texts)) / max(1, len(texts) - 1)
    varied = len(set(texts)) > 2 and len({*map(len, texts)}) == 1
    return varied and (len(texts[0]) > 6 or len(set(texts)) > 10 or not 0.2 < share_rising < 0.8)


def _day_parts(table: Table, parts: dict[str, Column], value_column: Column) -> dict[str, Column]:
    """The columns that give the date down to the day, or as far as the table goes."""
    if "year" not in parts:
        return {}
    if "doy" not in parts and "month" not in parts and "day" in parts:
        days = [
            int(cell)
            for cell in pc.unique(parts["day"].text).to_pylist()
            if (cell or "").isdecimal()
        ]
        if max(days, default=0) > 31:
            parts = parts | {"doy": parts["day"]}
    combinations = [("month", "day"), ("doy",), ("month",), ("quarter",), ()]
    finest = next(combination for combination in combinations if {*combination} <= parts.keys())
    day_columns = {part: parts[part] for part in ("year", *finest)}
    if day_columns.keys() & {"day", "doy"}:
        return day_columns
    missing_part = "day" if "month" in day_columns else "month"
    day = parts.get("day")
    stray = (day if day and day.matches(r"[\d.]+") else None) or _unrecognised_part(
        table.others([value_column, *day_columns.values()]), day_columns, missing_part
    )
    if stray:
        raise InputError(
            f"The column {stray.name!r} looks like part of the date, but no column is named for "
            f"the {missing_part}. Name one {missing_part!r}, or 'doy' if it counts the days "
            "of the year."
        )
    return day_columns


def _unrecognised_part(
    others: list[Column], known_parts: dict[str, Column], missing_part: str
) -> Column | None:
    """A column that seems to count months, weeks or days, if the known parts of the date repeat."""
    stamps = list(
        zip(*(column.text[:2000].to_pylist() for column in known_parts.values()), strict=True)
    )
    if len(set(stamps)) > 0.75 * len(stamps):
        return None
    last_values = (30, 31) if missing_part == "day" else (12, 52, 53, 365, 366)
    for column in others:
        if column.matches(r"\d{1,3}"):
            distinct = {
                int(cell) for cell in column.text[:2000].to_pylist() if (cell or "").isdecimal()
            }
            time_words = {"week", "wk", *PARTS["hour"], *PARTS[missing_part]}
            name_hints = time_words.intersection(words_of(column.name))
            if name_hints or (
                max(distinct, default=0) in last_values
                and min(distinct) == 1
                and 2 * len(distinct) > max(distinct)
            ):
                return column
    return None


def _clock_parts(parts: dict[str, Column], candidates: list[Column]) -> dict[str, Column]:
    """The columns that give the time of day. Values of three or four digits are read as HHMM."""
    time_columns = [
        column
        for column in candidates
        if words_of(column.name)[:1] == ["time"] and len(words_of(column.name)) < 3
    ]
    for column in [*filter(None, [parts.get("hour")]), *time_columns]:
        if column.matches(_ABBREVIATIONS["hhmm"][1]) and not column.matches(r"\d\d?"):
            looks_like_clock = column.matches(r"\d*[05]") or column.matches(r"\d{4}")
            if looks_like_clock or column is parts.get("hour"):
                return {"hhmm": column}
    if "hour" not in parts:
        return {part: parts[part] for part in ["hhmm"] if part in parts}
    return {part: parts[part] for part in ("hour", "minute", "second") if part in parts}
