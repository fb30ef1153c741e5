"""Intervals as the rounded cells of a table."""

from __future__ import annotations

import math
from typing import Any

from .._ground import display
from .._ground.display import percent

Facts = dict[str, Any]
Table = list[list[str]]


def shown(stats: Facts, digits: int = 2) -> dict[str, str]:
    """Figures from the dictionary, rounded. JSON's null is infinite in an interval."""
    filled = {
        key: (math.inf if key in ("median", "lower", "upper") else math.nan) if v is None else v
        for key, v in stats.items()
    }
    return display.rounded(filled, digits)


def cells(stats: Facts, digits: int, *more: str) -> list[str]:
    text = shown(stats, digits)
    return [text["median"], f"{text['lower']} to {text['upper']}", *(text[key] for key in more)]


def header(facts: Facts, first: str, *more: str) -> list[str]:
    return [first, "median", f"{percent(facts['prob'])} interval", *more]


def unit_suffix(facts: Facts) -> str:
    return f" {facts['units']}" if facts["units"] else ""
