"""Formatting of numbers, tables and users' text for display."""

from __future__ import annotations

import math
import sys
import unicodedata
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

ABSENT = "n/a"
# Unicode's bidirectional controls, which can reorder the text around them.
_REORDERING = set("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def printable(text: object) -> str:
    """Text with its control characters spelt out, so that it cannot drive a terminal."""
    return "".join(
        ascii(char)[1:-1]
        if unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp") or char in _REORDERING
        else char
        for char in str(text)
    )


def _rounding_place(value: float, scale: float | None, digits: int) -> int:
    """The power of ten to round `value` at, so that `scale` has `digits` significant digits."""
    if not (value and math.isfinite(value)):
        return 0
    place = math.floor(math.log10(abs(scale or value))) - digits + 1
    return min(place, math.floor(math.log10(abs(value))) - 1)  # keep two digits at least


def _format_at(value: float, place: int) -> str:
    """`value` rounded to a multiple of 10^place, in scientific notation if it is extreme."""
    if not math.isfinite(value):
        return ABSENT if math.isnan(value) else "infinite"
    rounded = round(value, -place) + 0.0
    if rounded and not 1e-5 <= abs(rounded) < 1e13:
        decimals = min(math.floor(math.log10(abs(rounded))) - place, 15)
        return f"{rounded:.{max(decimals, 0)}e}"
    return f"{rounded:,.{max(-place, 0)}f}" if rounded else "0"


def number(value: float | None, scale: float | None = None, digits: int = 3) -> str:
    """`value`, to the decimal place at which `scale` (or itself) has `digits` digits."""
    return ABSENT if value is None else _format_at(value, _rounding_place(value, scale, digits))


def number_near_limit(value: float, limit: float, scale: float) -> str:
    """`value` to two digits of `scale`, or to more if rounding would reach or cross `limit`."""
    place = _rounding_place(value, scale, 2)
    while value != limit and (round(value, -place) - limit) * (value - limit) <= 0 and place > -320:
        place -= 1
    return exact(value) if value == limit else _format_at(value, place)


def _rounding_places(stats: dict[str, float], digits: int) -> dict[str, int]:
    """The power of ten to round each figure of a row at, from the width of its interval."""
    median = stats["median"]
    half_width = min(median - stats["lower"], stats["upper"] - median)
    half_width = half_width or stats["upper"] - stats["lower"]  # a median on a bound
    if not math.isfinite(half_width):  # an interval with no end, whose figures are only rough
        return {key: _rounding_place(value, None, 2) for key, value in stats.items()}
    places = {}
    for key, value in stats.items():
        distance = abs(value - median) if key in ("lower", "upper") else 0.0
        places[key] = _rounding_place(
            value, max(half_width, distance / 3), digits if half_width else 4
        )
    return places


def rounded(rows: Sequence[dict[str, float]], digits: int = 2) -> list[dict[str, str]]:
    """Medians, intervals and baselines, with the digits that each interval supports.

    A figure gets more digits if rounding would reverse its order with another figure, or would
    write two equal figures differently.
    """
    places = [_rounding_places(row, digits) for row in rows]
    cells = ((x, i, key) for i, row in enumerate(rows) for key, x in row.items())
    neighbours = list(pairwise(sorted(cell for cell in cells if math.isfinite(cell[0]))))
    settled = False
    while not settled:
        settled = True
        for (low, i, low_key), (high, j, high_key) in neighbours:
            first, second = places[i][low_key], places[j][high_key]
            if first != second and (low == high or round(low, -first) > round(high, -second)):
                places[i][low_key] = places[j][high_key] = min(first, second)
                settled = False
    return [
        {key: _format_at(x, places[i][key]) for key, x in row.items()} for i, row in enumerate(rows)
    ]


def exact(value: float) -> str:
    """A number that the user gave, or a value from their data."""
    return f"{value:,.12g}"


def told_apart(*values: float, digits: int = 12) -> list[str]:
    """Return numbers that a message compares, with the digits that it takes to tell them apart.

    Each has up to `digits` significant digits, or more if two that differ would look the same.
    """
    for precision in range(digits, sys.float_info.dig + 1):
        texts = [f"{value + 0.0:,.{precision}g}" for value in values]
        if len(set(texts)) >= len(set(values)):
            return texts
    return [f"{float(value):,}" for value in values]  # the shortest text that gives each exactly


def recognisable(value: float, scale: float | None) -> str:
    """A threshold: in full if it is as short as people write one, else to 3 digits of `scale`."""
    is_short = math.isclose(value, float(f"{value:.6g}"), rel_tol=1e-14)
    return (
        exact(value) if is_short or (value % 1 == 0 and abs(value) < 1e12) else number(value, scale)
    )


def percent(share: float) -> str:
    return f"{100 * share:.6g}%"


def chance(probability: float) -> str:
    """A probability estimated from draws, which cannot show certainty."""
    if probability < 0.005:
        return "under 1%"
    return "over 99%" if probability >= 0.995 else f"{probability:.0%}"


def count(n: float, noun: str) -> str:
    """A number and its noun, such as "1 value" or "1,200 values"."""
    text = f"{n:,.0f}" if n == round(n) else f"{n:,.5g}"
    return f"{text} {noun}" if n == 1 else f"{text} {noun}s"


def table(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """Aligned plain text. The first row is the header, and the first `left` columns are text."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join(
        "  ".join(
            cell.ljust(width) if i < left else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in cells
    )


def json_safe(value: Any) -> Any:
    """`value` in built-in types for strict JSON, with None for NaN and the infinities."""
    if isinstance(value, dict):
        return {key: json_safe(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_safe(item) for item in value]
    if hasattr(value, "item"):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
