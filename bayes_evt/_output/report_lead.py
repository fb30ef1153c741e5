"""The report's opening: the headline figure, and how far to trust it."""

from __future__ import annotations

import math

from .._risk.measure import RiskMeasure
from .._risk.var_cvar import CVaR, VaR
from .._sampling.posterior import Posterior
from .._utils.formatting import percent
from .summary import Summary
from .table_cells import format_figures
from .text_observation import ignored_by_baseline, listed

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
}


def answer(posterior: Posterior, risk_measure: RiskMeasure, prob: float) -> list[str]:
    """The figure and its interval, what it means, and where the baselines fall."""
    data = posterior.data
    figures = risk_measure.estimates(posterior, prob) | {"empirical": risk_measure.empirical(data)}
    var_figures = (
        [VaR(risk_measure.alpha).estimates(posterior, prob)]
        if isinstance(risk_measure, CVaR)
        else []
    )
    (text, *others), unit = (
        format_figures([figures, *var_figures]),
        f" {risk_measure.units(data) or ''}".rstrip(),
    )

    def against_interval(name: str) -> str:
        side = "above" if figures[name] > figures["upper"] else "inside"
        side = "below" if figures[name] < figures["lower"] else side
        if text[name] in (text["lower"], text["upper"]):
            side = "at the edge of"
        return f"{text[name]}{unit}, {side} that range"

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
    baselines = f"For the {risk_measure}, the classical point estimate (PWME){caveat} {pwme}."
    if not math.isnan(figures["empirical"]):
        too_few_values = risk_measure.settings.get("alpha", 1) * data.outcomes.size < 1
        baselines += f" The data alone (empirical) give {against_interval('empirical')}"
        baselines += ", but they cannot see past their own worst value." if too_few_values else "."
    lead = (
        f"{risk_measure.subject(data)} about {text['median']}{unit}. With {percent(prob)} "
        f"probability the true figure lies between {text['lower']} and {text['upper']}{unit} "
        "(the credible interval)."
    )
    return [lead, meaning, baselines]


def prior_influence_sentence(shift: float) -> str:
    """`shift` is the most that another prior moves the result, over the interval's width."""
    if shift < 0.25:
        return "The data decide this figure: other reasonable priors barely move it."
    if shift < 0.5:
        return (
            "The data and the prior share the say: other reasonable priors move the range somewhat."
        )
    return "The prior decides much of this figure: other reasonable priors move its range a lot."


def trust(summary: Summary, reason: str, prior_matters: bool) -> tuple[str, str]:
    """A verdict in a few words, and why."""
    codes = {notice["code"] for notice in summary["warnings"]}
    if codes & _SERIOUS_WARNINGS:
        return "Do not rely on this before reading the warnings.", reason
    if codes:
        return "Use this with care.", reason
    verdict = "Trust the range, not the single figure." if prior_matters else "The fit looks sound."
    return verdict, f"No check raised a warning. {reason}"
