"""The report's opening: the headline figure, and how far to trust it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from .._models.tail_data import TailData
from .._risk.decision import Decision
from .._risk.measure import RiskMeasure
from .._risk.return_level import ReturnLevel
from .._risk.var_cvar import CVaR, VaR
from .._sampling.posterior import Posterior
from .._utils.formatting import number_near_limit, percent
from .._utils.quantiles import STATS
from .report_page import Trust
from .summary import Summary
from .table_cells import format_figures, in_percent
from .text_observation import ignored_by_baseline, listed

_DESIGN_PERIOD = 100  # years
# The codes of the warnings that can make the result wrong altogether.
_SERIOUS_WARNINGS = {
    "assumed_daily",
    "per_year_differs",
    "wrong_sign",
    "history_conflict",
    "stale_values",
    "looks_historical",
    "mostly_censored",
    "censoring_side",
    "low_outliers",
    "seasonal_gaps",
    "events_merge",
    "step_changes",
    "poor_convergence",
    "missing_code",
    "no_mean",
    "ties_at_maximum",
    "poor_fit",
    "looks_like_prices",
    "scale_changes",
    "draws_conflict",
    "discordant",
}


class Headline(NamedTuple):
    """The sentences about the figure that a report leads with."""

    estimate: str  # the median and the credible interval
    meaning: str
    pwme: str
    empirical: str  # "" if there is none


def design_level(return_levels: Sequence[ReturnLevel]) -> ReturnLevel:
    """The 100-year level if it was asked for, or else that of the longest period."""
    return max(return_levels, key=lambda level: (level.period == _DESIGN_PERIOD, level.period))


def as_shown(figures: Summary, risk_measure: RiskMeasure, data: TailData) -> tuple[Summary, str]:
    """The figures as the page gives them, and what follows each: its units, or "%"."""
    if risk_measure.is_probability:
        return in_percent(figures), "%"
    return figures, f" {risk_measure.units(data) or ''}".rstrip()


def headline(
    posterior: Posterior, risk_measure: RiskMeasure, prob: float, limit: float | None = None
) -> Headline:
    """No figure of the estimate is rounded onto or across the `limit`."""
    data = posterior.data
    figures = risk_measure.estimates(posterior, prob) | {"empirical": risk_measure.empirical(data)}
    figures, unit = as_shown(figures, risk_measure, data)
    var_figures = (
        [VaR(risk_measure.alpha).estimates(posterior, prob)]
        if isinstance(risk_measure, CVaR)
        else []
    )
    text, *others = format_figures([figures, *var_figures])
    if limit is not None:
        text |= _clear_of_limit(
            text, figures, 100 * limit if risk_measure.is_probability else limit
        )

    def against_interval(name: str) -> str:
        side = "above" if figures[name] > figures["upper"] else "inside"
        side = "below" if figures[name] < figures["lower"] else side
        if text[name] in (text["lower"], text["upper"]):
            side = "at the edge of"
        return f"{text[name]}{unit}, {side} the credible interval"

    meaning = risk_measure.meaning(data)
    if isinstance(risk_measure, CVaR):
        (var,) = others
        meaning += (
            f" The {risk_measure.worst(data)} begin at about {var['median']}{unit} "
            f"({var['lower']} to {var['upper']}), which is the value at risk (VaR)."
        )
    pwme = (
        "does not exist for these data"
        if math.isnan(figures["pwme"])
        else f"is {against_interval('pwme')}"
    )
    ignored = ignored_by_baseline(data)
    caveat = f", which ignores {listed(ignored)}," if ignored else ""
    empirical = ""
    if not math.isnan(figures["empirical"]):
        too_few_values = risk_measure.settings.get("alpha", 1) * data.outcomes.size < 1
        too_few_values |= risk_measure.is_probability and figures["empirical"] == 0
        empirical = f"The data alone (empirical) give {against_interval('empirical')}"
        empirical += ", but they cannot see past their own worst value." if too_few_values else "."
    median, lower = f"about {text['median']}{unit}", text["lower"]
    if risk_measure.is_probability:
        median, lower = median if figures["median"] else "under 1 in a million", f"{lower}%"
    return Headline(
        f"{risk_measure.subject(data)} {median}. With {percent(prob)} probability the true figure "
        f"lies between {lower} and {text['upper']}{unit} (the credible interval).",
        meaning,
        f"For the {risk_measure}, the classical point estimate (PWME){caveat} {pwme}.",
        empirical,
    )


def _clear_of_limit(text: dict[str, str], figures: Summary, limit: float) -> dict[str, str]:
    """More digits for the median or an end, if rounding has put it on or across the limit."""
    width = figures["upper"] - figures["lower"]
    return {
        key: number_near_limit(figures[key], limit, width)
        for key in STATS
        if math.isfinite(width)
        and (float(text[key].replace(",", "")) - limit) * (figures[key] - limit) <= 0
    }


def prior_influence_sentence(shift: float, changes_verdict: bool = False) -> str:
    """`shift` is the most that another prior moves the result, over the interval's width."""
    if changes_verdict:
        size = "a little" if shift < 0.25 else "somewhat" if shift < 0.5 else "a lot"
        return f"The verdict rests on the prior: other reasonable priors move the range {size}."
    if shift < 0.25:
        return "The data decide this figure: other reasonable priors barely move it."
    if shift < 0.5:
        return (
            "The data and the prior share the say: other reasonable priors move the range somewhat."
        )
    return "The prior decides much of this figure: other reasonable priors move its range a lot."


def trust(
    summary: Summary, reason: str, prior_matters: bool, decision: Decision | None = None
) -> Trust:
    """How far to rely on the answer, and why. It is green only under a clear "within", or none."""
    codes = {notice["code"] for notice in summary["warnings"]}
    if codes & _SERIOUS_WARNINGS:
        return Trust("Do not rely on this before reading the warnings.", reason, "warned")
    if "prior_dependent" in codes:
        return Trust("The data alone do not settle this verdict.", reason, "warned")
    if decision and decision.borderline:
        return Trust("The verdict is borderline.", reason, "warned")
    if codes:
        return Trust("Use this with care.", reason, "warned")
    heading = "Trust the range, not the single figure." if prior_matters else "The fit looks sound."
    is_unmet = decision and decision.verdict != "within"
    return Trust(
        heading, f"No check raised a warning. {reason}", "neutral" if is_unmet else "sound"
    )
