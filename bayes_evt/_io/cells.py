"""What one cell of text holds."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

MISSING = frozenset(
    [
        "",
        "na",
        "n/a",
        "n.a.",
        "#n/a",
        "#na",
        "nan",
        "-nan",
        "nat",
        "<na>",
        "null",
        "none",
        "\\n",
        "missing",
        ".",
        "..",
        "...",
        "…",
        "-",
        "--",
        "---",
        "–",
        "—",
        "?",
    ]
)
MONTHS = [
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
]
_OTHER_MONTHS = [
    names.split()
    for names in (
        "januar februar märz april mai juni juli august september oktober november dezember",
        "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
        "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    )
]
YEAR = r"(1[6-9]|2[01])\d\d"

_SAME = str.maketrans(
    dict.fromkeys("\u00a0\u202f\u2009\u2007", " ")
    | dict.fromkeys("\u2212\u2013\u2012\u2010\u2011\uff0d", "-")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff")
    | {"\u2019": "'"}
)
_CURRENCY = (
    r"[A-Z]{0,3}\$|[€£¥₹₩₽₺₪]|USD|EUR|GBP|CHF|CAD|AUD|NZD|JPY|CNY|INR|SEK|NOK|DKK|PLN|BRL|ZAR"
    r"|[kK]r\.?|Fr\.|zł|Kč"
)
_NUMBER = re.compile(
    rf"(?P<before>[-+( ]*(?P<a>{_CURRENCY})?[-+( ]*)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)(?P<power>[eE][-+]?[0-9]+)?"
    rf"(?P<after>[) ]*(?P<b>{_CURRENCY}|%)?[) ]*-?)"
)
_ACCOUNTING_ZERO = re.compile(rf"({_CURRENCY}) *-|- *({_CURRENCY})")


def _grouped(mark: str, separators: str) -> re.Pattern[str]:
    """Digits with this decimal mark, and with thousands (or Indian lakhs) in one style."""
    thousands = rf"[1-9]\d{{0,2}}(?P<s>[{separators}])\d{{3}}(?:(?P=s)\d{{3}})*"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if mark == "." else ""
    return re.compile(rf"(?:\d*|{thousands}{lakhs})(?:[{mark}]\d*)?")


_DIALECTS = {".": _grouped(".", ", '"), ",": _grouped(",", ". '")}
_MONTH = "|".join(f"{name[:3]}(?:{name[3:]})?" for name in MONTHS) + "|sept"
CLOCK = r"\d{1,2}:\d\d"
_DATE = re.compile(
    r"(?:[a-z]{3,9},? )?"  # a weekday
    r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.] ?\d\d?[-/.] ?(?:\d{4}|\d\d)|\d{4}(?:[-/]|m)\d\d?"
    rf"|\d\d?[-/]\d{{4}}|\d{{4}}[- ]?q[1-4]|[\d .\-/]*(?:{_MONTH})[-/., ]*\d[\d,.\-/ ]*"
    rf"|\d{{4}}[-/ ](?:{_MONTH}))(?:[t ,]+{CLOCK}.*)?"
    rf"|(?:19|20)\d{{6}}(?:t\d{{2,6}}z?|:\d{{4}}|[t ]?{CLOCK}.*)",
    re.IGNORECASE,
)
_ALMOST_NUMBER = re.compile(
    r"[<>≤≥~≈=]+ ?[-+$€£]?[.,]?\d.*|[-+]?[\d.,]*\d ?[^\W\d]{0,2}[*+?]*|-?inf"
)


_TIME_NAME = re.compile(
    r"\W*((water|hydro\w*)\W?)?_?(year|yr|yyyy|wy|jahr|ann[ée]e|a[ñn]+o|jaar|month|season"
    r"|date|datum|fecha|(date\W?)?time(stamp)?)\W*",
    re.IGNORECASE,
)


def is_time_name(text: str | None) -> bool:
    """Whether a cell names a column of years or dates, and so its row is no row of data."""
    return bool(text and _TIME_NAME.fullmatch(text))


class Number(NamedTuple):
    """A cell's value for each decimal mark under which it is a number, and its currency or %."""

    values: dict[str, float]
    symbol: str


def number(text: str) -> Number | None:
    text = text.translate(_SAME).strip()
    found = _NUMBER.fullmatch(text)
    if found is None:
        return Number({".": 0.0, ",": 0.0}, "") if _ACCOUNTING_ZERO.fullmatch(text) else None
    around = found["before"] + found["after"]
    signs = sum(map(around.count, "-+("))
    if signs > 1 or around.count("(") != around.count(")") or (found["a"] and found["b"]):
        return None
    sign = "-" if signs and "+" not in around else ""
    values = {
        mark: float(
            sign
            + re.sub(rf"[^\d{mark}]", "", found["digits"]).replace(",", ".")
            + (found["power"] or "")
        )
        for mark, pattern in _DIALECTS.items()
        if pattern.fullmatch(found["digits"])
    }
    return Number(values, found["a"] or found["b"] or "") if values else None


def month_number(text: str) -> int | None:
    word = text.strip(". ").lower()
    if found := re.fullmatch("m?([0-9]{1,2})", word):
        return int(found[1]) if 1 <= int(found[1]) <= 12 else None
    for names in (MONTHS, *_OTHER_MONTHS) if len(word) >= 3 else ():
        fitting = [i for i, name in enumerate(names, 1) if name.startswith(word)]
        if len(fitting) == 1:
            return fitting[0]
    return 3 if word == "mrz" else None


class Cells:
    """Sorts cells into kinds, knowing the user's own marks for a missing value."""

    def __init__(self, missing: Iterable[Any] = ()) -> None:
        own = [str(code).strip() for code in missing]
        self.missing = MISSING | {code.lower() for code in own}
        self.codes = [found for found in map(number, own) if found]

    def kind(self, text: str | None) -> str:
        """One of: missing, number, date, clock, almost (as "<0.5" is almost a number), word."""
        if text is None or text.lower() in self.missing:
            return "missing"
        if number(text):
            return "number"
        if _DATE.fullmatch(text):
            return "date"
        if re.match(CLOCK, text):
            return "clock"
        return "almost" if _ALMOST_NUMBER.fullmatch(text.lower()) else "word"

    def is_value(self, text: str | None) -> bool:
        return self.kind(text) in ("number", "date")

    def common_kind(self, texts: Iterable[str | None]) -> str:
        """The kind of at least half the cells that are not missing."""
        kinds = [k.replace("almost", "number") for k in map(self.kind, texts) if k != "missing"]
        if not kinds:
            return "missing"
        return next(
            (k for k in ("number", "date", "clock") if 2 * kinds.count(k) >= len(kinds)), "word"
        )
