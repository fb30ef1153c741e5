"""The report of a backtest."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._charts import backtest as charts
from .._ground.files import PathLike
from .._show import backtest as words
from .._show.facts import Facts
from .page import Section, panel, write_page

if TYPE_CHECKING:
    import pandas as pd


def write_report(table: pd.DataFrame, facts: Facts, path: PathLike, keep: list[Any]) -> Path:
    panels = [
        panel("The breaches", "They should be spread evenly.", charts.values, table, facts),
        panel("Their number", "A line should stay in the band.", charts.breaches, table, facts),
    ]
    settings = [(name, str(facts[name])) for name in ("model", "window", "every", "draws", "seed")]
    sections = [
        Section("The tests", tables=[words.rows(facts)], terms=words.TERMS),
        Section("Step by step", panels=panels),
        Section("To repeat this", terms=settings),
    ]
    trust = "It passes.", "That is evidence about the past, and no promise for the future."
    if words.failures(facts["methods"]["posterior"], facts["alpha"]):
        trust = "It fails a test.", "Each test fails by chance 1 time in 20, even if all is well."
    elif facts["warnings"]:
        trust = "Read the warnings.", "No test finds a fault, but they may be unable to."
    answer = [words.verdict_sentence(facts), words.setup_sentence(facts)]
    return write_page(path, keep, facts, answer, trust, sections, words.heading(facts))
