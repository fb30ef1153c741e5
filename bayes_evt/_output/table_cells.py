"""Intervals as the rounded cells of a table."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from .._utils import formatting
from .._utils.formatting import percent
from .._utils.quantiles import STATS

Summary = dict[str, Any]
Table = list[list[str]]
Named = list[tuple[str, Summary]]
_FIGURES = (*STATS, "pwme", "empirical", "next")


def shown(rows: Iterable[Summary], digits: int = 2) -> list[dict[str, str]]:
    """Figures that are read together, rounded together. JSON's null is infinite in an interval."""

    def filled(key: str, value: float | None) -> float:
        return (math.inf if key in STATS else math.nan) if value is None else value

    figures = [{key: filled(key, row[key]) for key in _FIGURES if key in row} for row in rows]
    return formatting.rounded(figures, digits)


def cell_rows(rows: Iterable[Summary], digits: int, *more: str) -> Table:
    return [
        [text["median"], f"{text['lower']} to {text['upper']}", *(text[key] for key in more)]
        for text in shown(rows, digits)
    ]


def cells(stats: Summary, digits: int, *more: str) -> list[str]:
    return cell_rows([stats], digits, *more)[0]


def named_rows(rows: Named, digits: int, *more: str) -> Table:
    found = cell_rows((stats for _, stats in rows), digits, *more)
    return [[name, *own] for (name, _), own in zip(rows, found, strict=True)]


def by_measure(rows: list[Summary], names: Iterable[str]) -> Named:
    return [(f"{name} at {percent(row['alpha'])}", row[name]) for row in rows for name in names]


def header(summary: Summary, first: str, *more: str) -> list[str]:
    return [first, "median", f"{percent(summary['prob'])} interval", *more]


def unit_suffix(summary: Summary) -> str:
    return f" {summary['units']}" if summary["units"] else ""
