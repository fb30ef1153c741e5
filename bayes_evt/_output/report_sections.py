"""Sections that the reports have in common."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from .._models.tail_data import Draws
from .._risk.measure import RiskMeasure
from .._risk.registry import make_measure
from .._risk.return_level import ReturnLevel
from .._sampling.posterior import Posterior
from .._utils import compat
from .._utils.errors import InputError
from .._utils.formatting import count, number, percent
from ..plots._checks import draw_ranks
from ..plots._curves import draw_return_levels, draw_risk_curve
from ..plots._decisions import draw_comparison
from ..plots._sensitivity import draw_forest
from . import text as describe
from . import text_comparison
from .report_page import Panel, Section, panel
from .summary import Summary

if TYPE_CHECKING:
    import pandas as pd


def measure_in(table: Any, role: str, source: str) -> RiskMeasure | None:
    """The risk measure of a plan or a comparison, or None if the table has lost its attributes."""
    if table is not None and not hasattr(table, "attrs"):
        raise InputError(f"{role} must be the result of {source}, not {table!r}.")
    if "question" not in getattr(table, "attrs", ()):
        return None
    return make_measure(**table.attrs["question"])


def comparison_section(comparison: pd.DataFrame) -> Section:
    guide = "Where the credible intervals overlap widely, the data do not separate the options."
    return Section(
        "Which option?",
        [text_comparison.comparison_sentence(comparison)],
        [text_comparison.comparison_rows(comparison)],
        [panel("The options", guide, draw_comparison, comparison, rows=len(comparison))],
    )


def forest_panels(
    members: Mapping[Any, Posterior], risk_measure: RiskMeasure, prob: float
) -> list[Panel]:
    """The measure and the shape of these groups of a pooled fit, pooled and alone."""
    guide = "Blue is pooled, and grey is each group on its own."
    return [
        panel(title, guide, draw_forest, members, measure, prob, rows=len(members))
        for title, measure in ((risk_measure.title, risk_measure), ("gamma", None))
    ]


def alone_sentences(member: Posterior) -> list[str]:
    """What a group's separate fit still takes from the pool."""
    if not member.data.nonstationary:
        return []
    return ["A separate fit keeps the covariates' shared effects, and refits the rest."]


def sampler_parts(draws: Draws, summary: Summary) -> tuple[list[str], list[Panel]]:
    """The sentences on convergence, and the rank plots."""
    if summary["sampler"] == "direct":
        reason = "R-hat, rank plots and divergences check Markov chains, so they do not apply."
        return [f"{describe.sampler_sentence(summary)} {reason} The ESS is their number."], []
    text = (
        f"{describe.sampler_sentence(summary)} The tail ESS is "
        f"{number(summary['diagnostics']['ess_tail'])}. R-hat should be at most 1.01, each ESS at "
        "least 400, and no step should diverge."
    )
    guide = compat.rank_guide()
    plotted = draws if summary["chains"] > 1 else {}
    return [text], [panel(f"Ranks of {name}", guide, draw_ranks, draws, name) for name in plotted]


def curve_panel(
    posterior: Posterior, risk_measure: RiskMeasure, prob: float, title: str = "", **marks: Any
) -> Panel:
    """The return level plot if the measure has a return period, or else the risk curve.

    `marks` are the design level and the limit of `draw_return_levels`.
    """
    settings = risk_measure.for_data(posterior.data).settings
    if "period" in settings:
        return_level = ReturnLevel(settings["period"], settings["per_year"])
        values = count(return_level.per_year, "value")
        guide = f"The level exceeded once in so many years, at {values} a year."
        if not posterior.data.has_threshold:
            guide = "The level that has a chance of one in so many of being exceeded in a year."
        if posterior.data.sample.history and not posterior.data.nonstationary:
            guide += " The data are at Hirsch-Stedinger plotting positions."
        return panel(
            title or "Return levels",
            guide,
            draw_return_levels,
            posterior,
            return_level,
            prob,
            **marks,
        )
    guide, alpha = "In the grey zone the curves are extrapolated.", settings.get("alpha", 0.01)
    if not posterior.data.nonstationary:
        guide = f"The dots should follow VaR. {guide}"
    return panel(title or "Risk against rarity", guide, draw_risk_curve, posterior, alpha, prob)


def report_glossary(summary: Summary) -> list[tuple[str, str]]:
    """The text summary's glossary, and the other statistical terms that a report uses."""
    terms = describe.glossary(summary)
    terms += [
        ("posterior", "what the data and the prior (the assumptions made beforehand) say together"),
        (
            "credible interval",
            f"a range that holds the true figure with {percent(summary['prob'])} probability, "
            "if the model is right",
        ),
    ]
    if summary["maxima"]:
        terms.append(("exceedance", "here, any of the fitted values: at most one for each block"))
    else:
        terms.append(
            (
                "exceedance",
                "a value beyond the threshold; fitting these is called peaks over threshold",
            )
        )
    if "per_year" in summary:
        terms.append(("return level", "the T-year level is exceeded about once in T years"))
    if summary["covariates"]:
        terms.append(("nonstationary", "the distribution changes with covariates, such as time"))
    is_censored = summary["right_censored"] or summary["left_censored"]
    if is_censored or summary["low_maxima"]:
        terms.append(("censored", "known only to be at least, or at most, some limit"))
    if summary["truncated"]:
        terms.append(("truncated", "recorded only because it went beyond some point"))
    if (is_censored or summary["truncated"]) and not summary["maxima"]:
        terms.append(
            (
                "Kaplan-Meier",
                "an estimate of a distribution that allows for capped or unseen values",
            )
        )
    return terms
