"""Posterior medians and credible intervals as the rounded cells of a table."""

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
_SMALLEST_CHANCE = 1e-6  # draws say nothing of the digits of a smaller one


def format_figures(rows: Iterable[Summary], digits: int = 2) -> list[dict[str, str]]:
    """Format figures that are read together to the same precision.

    In a summary, None stands for an infinite median or interval end, or for a missing baseline.
    """

    def filled(key: str, value: float | None) -> float:
        return (math.inf if key in STATS else math.nan) if value is None else value

    figures = [{key: filled(key, row[key]) for key in _FIGURES if key in row} for row in rows]
    return formatting.rounded(figures, digits)


def in_percent(figures: Summary) -> Summary:
    """Probabilities as percentages. An interval's ends under 1 in a million are moved outwards."""
    kept = {key: figures[key] for key in _FIGURES if figures.get(key) is not None}
    percentages = {key: 0.0 if p < _SMALLEST_CHANCE else 100 * p for key, p in kept.items()}
    return percentages | {"upper": 100 * max(figures["upper"], _SMALLEST_CHANCE)}


def percent_span(figures: Summary) -> str:
    """The credible interval of a probability, as in "0.2% to 1.5%"."""
    (text,) = format_figures([in_percent({key: figures[key] for key in STATS})], 1)
    return f"{text['lower']}% to {text['upper']}%"


def threshold_text(threshold: float, summary: Summary) -> str:
    """A threshold, rounded by the scale of the fitted tail unless it is short already."""
    parameters = summary.get("parameters", {})
    scale = parameters.get("scale") or parameters.get("g_s")
    return formatting.recognisable(threshold, scale and scale["median"])


def cell_rows(rows: Iterable[Summary], digits: int, *extra_keys: str) -> Table:
    """For each row: the median, the interval as "lower to upper", and the `extra_keys`."""
    return [
        [text["median"], f"{text['lower']} to {text['upper']}", *(text[key] for key in extra_keys)]
        for text in format_figures(rows, digits)
    ]


def cells(stats: Summary, digits: int, *extra_keys: str) -> list[str]:
    return cell_rows([stats], digits, *extra_keys)[0]


def named_rows(rows: Named, digits: int, *extra_keys: str) -> Table:
    """As `cell_rows`, with each row's name in front."""
    cell_table = cell_rows((stats for _, stats in rows), digits, *extra_keys)
    return [[name, *row] for (name, _), row in zip(rows, cell_table, strict=True)]


def by_measure(rows: list[Summary], names: Iterable[str]) -> Named:
    return [(f"{name} at {percent(row['alpha'])}", row[name]) for row in rows for name in names]


def header(summary: Summary, first: str, *extra_columns: str) -> list[str]:
    return [first, "median", f"{percent(summary['prob'])} credible interval", *extra_columns]


def unit_suffix(summary: Summary) -> str:
    return f" {summary['units']}" if summary["units"] else ""
