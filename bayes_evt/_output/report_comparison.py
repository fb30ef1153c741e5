"""The report of a comparison between separate fits."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING

from .._risk.pairing import Options
from .._risk.registry import make_measure
from .._sampling.posterior import versions
from .._utils.files import PathLike
from . import report_lead, text, text_comparison
from .report_page import Section, reproducibility_section, write_page
from .report_sections import comparison_section, curve_panel
from .summary import Summary, setup_summary

if TYPE_CHECKING:
    import pandas as pd

_MAX_CURVES = 12  # drawn for the options that are most likely to be the best
_TERMS = [
    ("VaR", "value at risk: where the worst outcomes, of the stated share, begin"),
    ("CVaR", "expected shortfall: the average of those worst outcomes"),
    ("credible interval", "a range that holds the true figure with the stated probability"),
    ("PWME", "a point estimate by probability-weighted moments, as a baseline"),
]


def write_report(
    options: Options, path: PathLike, summary: Summary, table: pd.DataFrame, pairs: pd.DataFrame
) -> Path:
    first = next(iter(options.values()))
    summary = setup_summary(first, summary["prob"]) | summary
    tables = [text_comparison.comparison_rows(table), text_comparison.pair_rows(pairs)]
    risk_measure = make_measure(**table.attrs["question"])
    curves = [
        curve_panel(options[name], risk_measure, summary["prob"], str(name))
        for name in table["prob_best"].nlargest(_MAX_CURVES).index
    ]
    sections = [
        dataclasses.replace(
            comparison_section(table), text=text_comparison.pair_sentences(pairs), tables=tables
        ),
        Section("Each option's tail", panels=curves),
        Section("Terms", terms=_TERMS),
        reproducibility_section([*options.values()], versions(first.settings.sampler)),
    ]
    observed = text.observed_by_name((row["option"], row["observed"]) for row in summary["options"])
    answer = [
        text_comparison.comparison_sentence(table),
        *observed,
        *text.observation_sentences_by_option(summary["options"]),
    ]
    trust = report_lead.trust(summary, "Each option was fitted on its own data.", True)
    return write_page(path, [], summary, answer, trust, sections)
