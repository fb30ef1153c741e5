"""Which columns make up each row's time. A part that is missing is never guessed."""

from __future__ import annotations

import itertools
import re

import pyarrow as pa
import pyarrow.compute as pc

from .._utils.errors import InputError
from .cells import YEAR, Cells, month_number
from .table import Column, Table, quoted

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

# These have other meanings too, such as millimetres, so their cells must suit the part.
_SIXTY = r"[0-5]?\d"
_SHORT = {
    "year": (("yy", "y", "water year", "wy", "an", "aaaa", "jjjj"), rf"{YEAR}|\d\d?"),
    "month": (("mm", "m", "mn"), r"0?\d|1[012]"),
    "day": (("d", "da", "dom", "jj", "tt"), r"[012]?\d|3[01]"),
    "doy": (("ddd", "jd", "julian", "jul day"), r"[0-3]?\d?\d"),
    "quarter": (("quarter", "qtr", "q"), r"q?[1-4]"),
    "hour": (("h", "hh24"), r"[01]?\d|2[0-4]"),
    "hhmm": (("hhmm", "hrmn", "hr mn", "hourmin", "hour minute"), r"([01]?\d|2[0-4])?[0-5]?\d"),
    "minute": (("mm", "m", "mn", "mi", "min", "minutes"), _SIXTY),
    "second": (("ss", "s", "sec", "second", "seconds"), rf"{_SIXTY}(\.\d+)?"),
}
_FOLLOWS = {"minute": "hour", "second": "minute"}
_DIVIDES = {"month": "year", "quarter": "year", "day": "month", "hour": "day", **_FOLLOWS}
_QUALIFIERS = {"utc", "gmt", "lst", "local", "obs", "calendar", "no", "nr", "num", "number"}
_MONTH = rf"{YEAR}(0[1-9]|1[012])"
_DAY = rf"{_MONTH}([012]\d|3[01])"
_STAMP = rf"{_DAY}(([01]\d|2[0-4])([0-5]\d){{0,2}})?"


def words_of(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"[(\[].*", "", name))
    return re.findall(r"[^\W_]+|#", spaced.lower())


def kind_of(column: Column, cells: Cells) -> str:
    if pa.types.is_timestamp(column.cells.type) and column.cells.null_count < len(column.cells):
        return "date"
    kind = cells.common_kind(column.sample())
    if kind == "missing":  # the sample may have missed the few cells of a sparse column
        kind = cells.common_kind(pc.unique(column.text)[:200].to_pylist())
    return kind


def find_parts(columns: list[Column]) -> dict[str, Column]:
    """By their names. An "mm" is the minute straight after an hour, and otherwise the month."""
    names = [
        " ".join(word for word in words_of(column.name) if word not in {"#", *_QUALIFIERS})
        for column in columns
    ]
    found: dict[str, Column] = {}
    for column, name in zip(columns, names, strict=True):
        found |= {p: column for p, known in PARTS.items() if name in known and p not in found}
    for before, column, name in zip([None, *columns], columns, names, strict=False):
        for part in reversed(_SHORT):
            known, form = _SHORT[part]
            placed = part not in _FOLLOWS or found.get(_FOLLOWS[part], False) is before
            if (
                name not in known
                or part in found
                or not placed
                or not column.matches(rf"({form})(\.0+)?")
            ):
                continue
            # One letter counts only after the part that it divides, or as a plain year.
            if (
                len(name) > 1
                or found.get(_DIVIDES.get(part, "")) is (before or column)
                or column.matches(YEAR)
            ):
                found[part] = column
                break
    if "month" not in found:
        for column in columns:
            if column.matches(r"[^\W\d]{3,10}\.?|m\d\d") and all(
                map(month_number, filter(None, column.sample()))
            ):
                return found | {"month": column}
    return found


def find(table: Table, cells: Cells, wanted: object, values: Column) -> dict[str, Column]:
    """The columns by the names that `dates.parse` takes. Empty if there are no dates."""
    free = table.others([values])
    kinds = [kind_of(column, cells) for column in free]
    parts = find_parts(free)
    if wanted is not None:
        dated = [c for c in [table.column(wanted)] if c is not parts.get("year")]
    else:
        dated = [
            column
            for column, kind in zip(free, kinds, strict=True)
            if kind == "date"
            or (kind == "number" and " ".join(words_of(column.name)) in DATE_NAMES)
        ]
        if not dated and not {"year", "month", "day"} <= parts.keys():
            dated = [column for column in free if _is_packed(column)]
        dated = _filled(dated)
        if len(dated) > 1:
            names = quoted(column.name for column in dated)
            raise InputError(f"Several columns hold dates: {names}. Choose with --date-column.")
    if dated:
        found = {"date": dated[0]}
        if any(re.search(r":|\d{10}|\dT\d", cell) for cell in dated[0].sample() if cell):
            return found
    else:
        found = _day_parts(table, parts, values)
        if not found.keys() & {"day", "doy"}:
            return found
    clocks = _filled([c for c, kind in zip(free, kinds, strict=True) if kind == "clock"])
    if len(clocks) == 1:
        return found | {"clock": clocks[0]}
    return found | _clock_parts(parts, free)


def _filled(columns: list[Column]) -> list[Column]:
    """Less those that are mostly blank, if any is not."""
    samples = [column.sample() if len(columns) > 1 else [] for column in columns]
    full = [c for c, s in zip(columns, samples, strict=True) if 2 * sum(map(bool, s)) > len(s)]
    return full or columns


def _is_packed(column: Column) -> bool:
    """YYYYMMDD and longer. Six digits are a month too often by chance, so they must be in order."""
    if words_of(column.name)[-1:] in (["id"], ["no"], ["nr"], ["code"], ["number"]):
        return False
    if not column.matches(f"{_STAMP}|{_MONTH}"):
        return False
    texts = [cell for cell in column.sample() if cell and cell.isdigit()]
    rises = sum(a <= b for a, b in itertools.pairwise(texts)) / max(1, len(texts) - 1)
    varied = len(set(texts)) > 2 and len({*map(len, texts)}) == 1
    return varied and (len(texts[0]) > 6 or len(set(texts)) > 10 or not 0.2 < rises < 0.8)


def _day_parts(table: Table, parts: dict[str, Column], values: Column) -> dict[str, Column]:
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
    ways = [("month", "day"), ("doy",), ("month",), ("quarter",), ()]
    found = {p: parts[p] for p in ("year", *next(way for way in ways if {*way} <= parts.keys()))}
    if found.keys() & {"day", "doy"}:
        return found
    lacking = "day" if "month" in found else "month"
    day = parts.get("day")
    stray = (day if day and day.matches(r"[\d.]+") else None) or _unknown_part(
        table.others([values, *found.values()]), found, lacking
    )
    if stray:
        raise InputError(
            f"The column {stray.name!r} looks like part of the date, but no column is named for "
            f"the {lacking}. Name one {lacking!r}, or 'doy' if it counts the days of the year."
        )
    return found


def _unknown_part(others: list[Column], found: dict[str, Column], lacking: str) -> Column | None:
    """Where the known parts repeat, a column that runs through the months, weeks or days."""
    stamps = list(zip(*(column.text[:2000].to_pylist() for column in found.values()), strict=True))
    if len(set(stamps)) > 0.75 * len(stamps):
        return None
    tops = (30, 31) if lacking == "day" else (12, 52, 53, 365, 366)
    for column in others:
        if column.matches(r"\d{1,3}"):
            seen = {
                int(cell) for cell in column.text[:2000].to_pylist() if (cell or "").isdecimal()
            }
            named = {*words_of(column.name)} & {"week", "wk", *PARTS["hour"], *PARTS[lacking]}
            if named or (
                max(seen, default=0) in tops and min(seen) == 1 and 2 * len(seen) > max(seen)
            ):
                return column
    return None


def _clock_parts(parts: dict[str, Column], free: list[Column]) -> dict[str, Column]:
    """A column of hours, or of times such as 2330, counts as the latter if it passes 100."""
    timed = [c for c in free if words_of(c.name)[:1] == ["time"] and len(words_of(c.name)) < 3]
    for column in [*filter(None, [parts.get("hour")]), *timed]:
        if column.matches(_SHORT["hhmm"][1]) and not column.matches(r"\d\d?"):
            on_the_grid = column.matches(r"\d*[05]") or column.matches(r"\d{4}")
            if on_the_grid or column is parts.get("hour"):
                return {"hhmm": column}
    if "hour" not in parts:
        return {part: parts[part] for part in ["hhmm"] if part in parts}
    return {part: parts[part] for part in ("hour", "minute", "second") if part in parts}
