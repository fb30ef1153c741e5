"""A decision in the words that open a report."""

from __future__ import annotations

import dataclasses
import re

from .._models.tail_data import TailData
from .._risk.decision import Decision, measure_of
from .._sampling.posterior import Posterior
from .._utils.formatting import exact, percent
from .._utils.quantiles import interval
from .summary import Summary
from .text_decisions import decision_summary

# The two figures in a decision's text that are values of its measure.
_MEASURE_VALUE = re.compile(r"(promised to be at \w+|point estimate,) [-+\d,.e]*\d")


def with_decision(summary: Summary, decision: Decision) -> Summary:
    """The summary with the decision, whose warnings go before the fit's."""
    notices = [dataclasses.asdict(notice) for notice in decision.warnings]
    notices += [notice for notice in summary["warnings"] if notice not in notices]
    return summary | {"decision": decision_summary(decision), "warnings": notices}


def first_sentence(decision: Decision, data: TailData, n_warnings: int) -> str:
    """The verdict, the probability and the limit, and whether there is cause for doubt."""
    risk_measure = measure_of(decision)
    verdict = {
        "within": "Within the limit",
        "exceeds": "Falls short of the limit (exceeds)" if decision.floor else "Exceeds the limit",
        "undecided": "Undecided",
    }[decision.verdict]
    if decision.borderline:
        verdict += " (borderline)"
    if n_warnings:
        verdict += f", {'with a warning' if n_warnings == 1 else 'with warnings'}"
    relation = "at least" if decision.floor else "at most"
    if decision.limit == decision._bound:
        relation = "above" if decision.floor else "below"
    subject = f"the {risk_measure} is"
    limit = f"{exact(decision.limit)} {risk_measure.units(data) or ''}".rstrip()
    if risk_measure.is_probability:
        subject = f"the{risk_measure.subject(data).removeprefix('The')}"
        limit = percent(decision.limit)
    return (
        f"{verdict}: it is {decision._probability_text()} likely that {subject} {relation} {limit}."
    )


def details(decision: Decision, data: TailData) -> str:
    """The rest of the decision's text, but for the covariates, which go with the answer.

    Its figures get the page's units, so a probability is in percent.
    """
    risk_measure, rule = measure_of(decision), decision._rule_text()
    unit = f" {risk_measure.units(data) or ''}".rstrip()
    if risk_measure.is_probability:
        names = "limit", "promised_limit", "pwme", "_scale"
        percentages = {name: 100 * getattr(decision, name) for name in names}
        decision, unit = dataclasses.replace(decision, **percentages), "%"
    sentences = [text for text in decision._details() if text != decision._covariates]
    text = " ".join([f"{rule[0].upper()}{rule[1:]}.", *sentences])
    return _MEASURE_VALUE.sub(lambda match: match[0] + unit, text)


def one_sided_sentences(decision: Decision, posterior: Posterior, prob: float) -> list[str]:
    """Why there is a verdict although the credible interval holds the limit, if it does."""
    ends = interval(measure_of(decision).draws(posterior), prob)
    holds_limit = ends["lower"] < decision.limit < ends["upper"]
    if decision.verdict == "undecided" or not holds_limit or decision._required >= (1 + prob) / 2:
        return []
    side = "safe" if decision.verdict == "within" else "wrong"
    return [
        "The interval passes the limit, yet the verdict stands. A verdict is one-sided: it needs "
        f"{percent(decision._required)} on the {side} side of the limit. The interval is "
        f"two-sided, and leaves out only {percent((1 - prob) / 2)} at each end."
    ]
