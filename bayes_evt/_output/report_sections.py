"""Sections that the reports have in common."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .._models.tail_data import Draws
from .._risk.measure import RiskMeasure
from .._risk.registry import make_measure
from .._risk.return_level import ReturnLevel
from .._sampling.posterior import Posterior
from .._utils import compat
from .._utils.errors import InputError
from .._utils.formatting import count, number
from ..plots._checks import draw_ranks
from ..plots._curves import draw_return_levels, draw_risk_curve
from ..plots._decisions import draw_comparison
from . import text as describe
from . import text_decisions
from .report_page import Panel, Section, panel
from .summary import Summary

if TYPE_CHECKING:
    import pandas as pd


def measure_in(table: Any, role: str, source: str) -> RiskMeasure | None:
    """What a plan or a comparison is about, unless the table has lost its attributes."""
    if table is not None and not hasattr(table, "attrs"):
        raise InputError(f"{role} must be the result of {source}, not {table!r}.")
    return (
        make_measure(**table.attrs["question"])
        if "question" in getattr(table, "attrs", ())
        else None
    )


def comparison_section(comparison: pd.DataFrame) -> Section:
    guide = "Where the intervals overlap widely, the data do not separate the options."
    return Section(
        "Which option?",
        [text_decisions.comparison_sentence(comparison)],
        [text_decisions.comparison_rows(comparison)],
        [panel("The options", guide, draw_comparison, comparison, rows=len(comparison))],
    )


def sampler_parts(draws: Draws, summary: Summary) -> tuple[list[str], list[Panel]]:
    if summary["sampler"] == "direct":
        reason = "R-hat, rank plots and divergences check Markov chains, so they do not apply."
        return [f"{describe.sampler_sentence(summary)} {reason} The ESS is their number."], []
    text = (
        f"{describe.sampler_sentence(summary)} The tail ESS is "
        f"{number(summary['diagnostics']['ess_tail'])}. R-hat should be at most 1.01, each ESS at "
        "least 400, and no step should diverge."
    )
    guide = compat.rank_guide()
    drawn = draws if summary["chains"] > 1 else {}
    return [text], [panel(f"Ranks of {name}", guide, draw_ranks, draws, name) for name in drawn]


def curve_panel(
    posterior: Posterior, risk_measure: RiskMeasure, prob: float, title: str = ""
) -> Panel:
    """Risk against rarity: in years if the question has a period, or else in outcomes."""
    settings = risk_measure.on(posterior.data).settings
    if "period" in settings:
        level = ReturnLevel(settings["period"], settings["per_year"])
        guide = (
            f"The level passed once in so many years, at {count(level.per_year, 'value')} a year."
        )
        if not posterior.data.has_threshold:
            guide = "The level that has a chance of one in so many of being passed in a year."
        return panel(title or "Return levels", guide, draw_return_levels, posterior, level, prob)
    guide, alpha = "In the grey zone the curves are extrapolated.", settings.get("alpha", 0.01)
    guide = guide if posterior.data.nonstationary else f"The dots should follow VaR. {guide}"
    return panel(title or "Risk against rarity", guide, draw_risk_curve, posterior, alpha, prob)
