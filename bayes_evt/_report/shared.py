"""Sections that the reports have in common."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .._charts import checks, curves, decisions
from .._ground import compat
from .._ground.display import count, number
from .._ground.errors import InputError
from .._kinds.record import Draws
from .._posterior.posterior import Posterior
from .._questions.question import Question
from .._questions.registry import ask
from .._questions.return_level import ReturnLevel
from .._show import describe, tables
from .._show.facts import Facts
from .page import Panel, Section, panel

if TYPE_CHECKING:
    import pandas as pd


def question_in(table: Any, role: str, source: str) -> Question | None:
    """What a plan or a comparison is about, unless the table has lost its attributes."""
    if table is not None and not hasattr(table, "attrs"):
        raise InputError(f"{role} must be the result of {source}, not {table!r}.")
    return ask(**table.attrs["question"]) if "question" in getattr(table, "attrs", ()) else None


def comparison_section(comparison: pd.DataFrame) -> Section:
    guide = "Where the intervals overlap widely, the data do not separate the options."
    return Section(
        "Which option?",
        [tables.comparison_sentence(comparison)],
        [tables.comparison_rows(comparison)],
        [panel("The options", guide, decisions.comparison, comparison, rows=len(comparison))],
    )


def sampler_parts(draws: Draws, facts: Facts) -> tuple[list[str], list[Panel]]:
    if facts["sampler"] == "direct":
        reason = "R-hat, rank plots and divergences check Markov chains, so they do not apply."
        return [f"{describe.sampler_sentence(facts)} {reason} The ESS is their number."], []
    text = (
        f"{describe.sampler_sentence(facts)} The tail ESS is "
        f"{number(facts['diagnostics']['ess_tail'])}. R-hat should be at most 1.01, each ESS at "
        "least 400, and no step should diverge."
    )
    guide = compat.rank_guide()
    drawn = draws if facts["chains"] > 1 else {}
    return [text], [panel(f"Ranks of {name}", guide, checks.ranks, draws, name) for name in drawn]


def curve_panel(posterior: Posterior, question: Question, prob: float, title: str = "") -> Panel:
    """Risk against rarity: in years if the question has a period, or else in outcomes."""
    settings = question.on(posterior.data).settings
    if "period" in settings:
        level = ReturnLevel(settings["period"], settings["per_year"])
        guide = (
            f"The level passed once in so many years, at {count(level.per_year, 'value')} a year."
        )
        if not posterior.data.has_threshold:
            guide = "The level that has a chance of one in so many of being passed in a year."
        return panel(title or "Return levels", guide, curves.return_levels, posterior, level, prob)
    guide, alpha = "In the grey zone the curves are extrapolated.", settings.get("alpha", 0.01)
    guide = guide if posterior.data.changing else f"The dots should follow VaR. {guide}"
    return panel(title or "Risk against rarity", guide, curves.risk_curve, posterior, alpha, prob)
