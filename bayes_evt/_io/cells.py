"""Classifying the text of a single cell, and parsing it as a number or a month."""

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

# Typographic spaces, dashes and apostrophes become ASCII, and invisible characters are dropped.
_TO_ASCII = str.maketrans(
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
    rf"(?P<before>[-+( ]*(?P<prefix>{_CURRENCY})?[-+( ]*)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)(?P<power>[eE][-+]?[0-9]+)?"
    rf"(?P<after>[) ]*(?P<suffix>{_CURRENCY}|%)?[) ]*-?)"
)
# Accountants write zero as a currency symbol and a dash.
_ACCOUNTING_ZERO = re.compile(rf"({_CURRENCY}) *-|- *({_CURRENCY})")


def _digits_pattern(decimal_mark: str, separators: str) -> re.Pattern[str]:
    """A pattern for digits with this decimal mark, grouped by thousands or by Indian lakhs."""
    thousands = rf"[1-9]\d{{0,2}}(?P<s>[{separators}])\d{{3}}(?:(?P=s)\d{{3}})*"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if decimal_mark == "." else ""
    return re.compile(rf"(?:\d*|{thousands}{lakhs})(?:[{decimal_mark}]\d*)?")


_DIGITS_BY_DECIMAL_MARK = {".": _digits_pattern(".", ", '"), ",": _digits_pattern(",", ". '")}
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
# A bound (<0.5), a number with a unit or footnote mark (12 mm, 95*), or infinity.
_ALMOST_NUMBER = re.compile(
    r"[<>≤≥~≈=]+ ?[-+$€£]?[.,]?\d.*|[-+]?[\d.,]*\d ?[^\W\d]{0,2}[*+?]*|-?inf"
)


_TIME_NAME = re.compile(
    r"\W*((water|hydro\w*)\W?)?_?(year|yr|yyyy|wy|jahr|ann[ée]e|a[ñn]+o|jaar|month|season"
    r"|date|datum|fecha|(date\W?)?time(stamp)?)\W*",
    re.IGNORECASE,
)


def is_time_name(text: str | None) -> bool:
    """Whether a cell is the name of a column of years or dates, which makes its row a header."""
    return bool(text and _TIME_NAME.fullmatch(text))


class Number(NamedTuple):
    """A parsed cell.

    `values` maps each decimal mark under which the cell is valid to its value. For "1,234" it is
    {".": 1234.0, ",": 1.234}. `symbol` is the currency or "%", or "" if the cell has neither.
    """

    values: dict[str, float]
    symbol: str


def parse_number(text: str) -> Number | None:
    """Parse a cell such as "1,234.5", "($12)" or "7 %". Returns None if it is not a number."""
    text = text.translate(_TO_ASCII).strip()
    match = _NUMBER.fullmatch(text)
    if match is None:
        return Number({".": 0.0, ",": 0.0}, "") if _ACCOUNTING_ZERO.fullmatch(text) else None

    affixes = match["before"] + match["after"]
    n_signs = sum(map(affixes.count, "-+("))  # parentheses mean a negative number
    unbalanced = affixes.count("(") != affixes.count(")")
    if n_signs > 1 or unbalanced or (match["prefix"] and match["suffix"]):
        return None
    sign = "-" if n_signs and "+" not in affixes else ""

    values = {}
    for decimal_mark, pattern in _DIGITS_BY_DECIMAL_MARK.items():
        if pattern.fullmatch(match["digits"]):
            digits = re.sub(rf"[^\d{decimal_mark}]", "", match["digits"]).replace(",", ".")
            values[decimal_mark] = float(sign + digits + (match["power"] or ""))
    return Number(values, match["prefix"] or match["suffix"] or "") if values else None


def month_number(text: str) -> int | None:
    """The month, 1 to 12, from its number or its name in English, German, French or Spanish."""
    word = text.strip(". ").lower()
    if match := re.fullmatch("m?([0-9]{1,2})", word):
        return int(match[1]) if 1 <= int(match[1]) <= 12 else None
    for names in (MONTHS, *_OTHER_MONTHS) if len(word) >= 3 else ():
        candidates = [i for i, name in enumerate(names, 1) if name.startswith(word)]
        if len(candidates) == 1:
            return candidates[0]
    return 3 if word == "mrz" else None


class CellClassifier:
    """Classifies cells by their text, taking the user's missing-value codes into account.

    `missing` holds every text that means a missing value, in lower case. `codes` holds those of the
    user's codes that are numbers, so that -9999 also matches "-9999.0".
    """

    def __init__(self, missing: Iterable[Any] = ()) -> None:
        user_codes = [str(code).strip() for code in missing]
        self.missing = MISSING | {code.lower() for code in user_codes}
        self.codes = [parsed for parsed in map(parse_number, user_codes) if parsed]

    def kind(self, text: str | None) -> str:
        """One of "missing", "number", "date", "clock", "almost" (as in "<0.5") and "word"."""
        if text is None or text.lower() in self.missing:
            return "missing"
        if parse_number(text):
            return "number"
        if _DATE.fullmatch(text):
            return "date"
        if re.match(CLOCK, text):
            return "clock"
        return "almost" if _ALMOST_NUMBER.fullmatch(text.lower()) else "word"

    def is_value(self, text: str | None) -> bool:
        """Whether the cell is a number or a date."""
        return self.kind(text) in ("number", "date")

    def common_kind(self, texts: Iterable[str | None]) -> str:
        """The kind shared by at least half the cells that are not missing, or else "word"."""
        kinds = [
            "number" if kind == "almost" else kind
            for kind in map(self.kind, texts)
            if kind != "missing"
        ]
        if not kinds:
            return "missing"
        for kind in ("number", "date", "clock"):
            if 2 * kinds.count(kind) >= len(kinds):
                return kind
        return "word"
