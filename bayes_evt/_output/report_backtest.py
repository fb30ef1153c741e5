"""The report of a backtest."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._utils.files import PathLike
from ..plots._backtest import draw_breaches, draw_values
from . import text_backtest
from .report_page import Section, Trust, panel, write_page
from .summary import Summary

if TYPE_CHECKING:
    import pandas as pd


def write_report(table: pd.DataFrame, summary: Summary, path: PathLike, keep: list[Any]) -> Path:
    panels = [
        panel("The breaches", "They should be spread evenly.", draw_values, table, summary),
        panel("Their number", "A line should stay in the band.", draw_breaches, table, summary),
    ]
    settings = [
        (name, str(summary[name])) for name in ("model", "window", "every", "draws", "seed")
    ]
    sections = [
        Section("The tests", tables=[text_backtest.rows(summary)], terms=text_backtest.TERMS),
        Section("Step by step", panels=panels),
        Section("To repeat this", terms=settings),
    ]
    trust = "It passes.", "That is evidence about the past, and no promise for the future."
    if text_backtest.failures(summary["methods"]["posterior"], summary["alpha"]):
        trust = "It fails a test.", "Each test fails by chance 1 time in 20, even if all is well."
    elif summary["warnings"]:
        trust = "Read the warnings.", "No test finds a fault, but they may be unable to."
    answer = [text_backtest.verdict_sentence(summary), text_backtest.setup_sentence(summary)]
    heading = text_backtest.heading(summary)
    return write_page(path, keep, summary, answer, Trust(*trust), sections, heading)
