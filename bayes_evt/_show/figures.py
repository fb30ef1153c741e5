"""Intervals as the rounded cells of a table."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from .._ground import display
from .._ground.display import percent
from .._maths.intervals import STATS

Facts = dict[str, Any]
Table = list[list[str]]
Named = list[tuple[str, Facts]]
_FIGURES = (*STATS, "pwme", "empirical", "next")


def shown(rows: Iterable[Facts], digits: int = 2) -> list[dict[str, str]]:
    """Figures that are read together, rounded together. JSON's null is infinite in an interval."""

    def filled(key: str, value: float | None) -> float:
        return (math.inf if key in STATS else math.nan) if value is None else value

    figures = [{key: filled(key, row[key]) for key in _FIGURES if key in row} for row in rows]
    return display.rounded(figures, digits)


def cell_rows(rows: Iterable[Facts], digits: int, *more: str) -> Table:
    return [
        [text["median"], f"{text['lower']} to {text['upper']}", *(text[key] for key in more)]
        for text in shown(rows, digits)
    ]


def cells(stats: Facts, digits: int, *more: str) -> list[str]:
    return cell_rows([stats], digits, *more)[0]


def named_rows(rows: Named, digits: int, *more: str) -> Table:
    found = cell_rows((stats for _, stats in rows), digits, *more)
    return [[name, *own] for (name, _), own in zip(rows, found, strict=True)]


def by_measure(rows: list[Facts], names: Iterable[str]) -> Named:
    return [(f"{name} at {percent(row['alpha'])}", row[name]) for row in rows for name in names]


def header(facts: Facts, first: str, *more: str) -> list[str]:
    return [first, "median", f"{percent(facts['prob'])} interval", *more]


def unit_suffix(facts: Facts) -> str:
    return f" {facts['units']}" if facts["units"] else ""
