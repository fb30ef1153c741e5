"""The report of a pooled fit."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._charts.decisions import forest
from .._checks.review import PoolReview
from .._checks.robustness import alone
from .._ground.display import percent
from .._ground.files import PathLike, check_output
from .._maths.intervals import quantiles
from .._maths.law import MEASURES
from .._posterior.pool import Pool
from .._questions.measures import CVaR
from .._questions.question import Question
from .._show import describe, tables
from .._show.facts import Facts, pooled_facts
from . import wording
from .page import Section, panel, repeat_section, write_page
from .shared import comparison_section, question_in, sampler_parts

if TYPE_CHECKING:
    import pandas as pd


def write_report(
    review: PoolReview,
    path: PathLike,
    keep: list[Any],
    alphas: list[float],
    prob: float,
    comparison: pd.DataFrame | None,
) -> Path:
    check_output(path, keep)
    lead = question_in(comparison, "comparison", "be.compare(pooled)") or CVaR(alphas[0])
    pool, facts = review.pool, pooled_facts(review, alphas, prob, lead)
    answer = _answer(pool, facts, lead)
    guide = "Blue is pooled, and grey is each group on its own."
    forests = [
        panel(title, guide, forest, pool, question, prob, rows=len(pool.members))
        for title, question in ((lead.title, lead), ("gamma", None))
    ]
    sections = [Section("Pooled against separate fits", panels=forests)]
    if comparison is not None:
        answer.insert(0, tables.comparison_sentence(comparison))
        sections.append(comparison_section(comparison))
    text, ranks = sampler_parts(pool.common, facts)
    sections += [
        Section(
            "The figures",
            describe.observed_by_group(facts),
            tables=[describe.group_rows(facts, name) for name in MEASURES],
            terms=describe.glossary(facts | facts["groups"][0]),
        ),
        Section("Sampling", text, panels=ranks),
        repeat_section([*pool.members.values()], pool.versions),
    ]
    reason = (
        "Pooling takes the groups' tails to be alike in shape. A group whose tail is much heavier "
        "than the rest will look safer than it is, so read its separate fit too."
    )
    return write_page(path, keep, facts, answer, wording.trust(facts, reason, True), sections)


def _answer(pool: Pool, facts: Facts, question: Question) -> list[str]:
    prob, direction = facts["prob"], question.direction(pool.first.sign)
    figures = {label: question.figures(member, prob) for label, member in pool.members.items()}
    worst = max(figures, key=lambda label: direction * figures[label]["median"])
    (median, span), data = describe.cells(figures[worst], 2), pool.members[worst].data
    unit = f" {question.units(data) or ''}".rstrip()
    widths = np.array(
        [
            [np.ptp(quantiles(question.draws(each), prob)) for each in (member, alone(member))]
            for member in pool.members.values()
        ]
    )
    return [
        f"The most extreme {question.title} is that of {worst}. {question.subject(data)} about "
        f"{median}{unit} there, and with {percent(prob)} probability {span}{unit}.",
        describe.pooled_sentence(facts),
        f"A typical group's interval is {np.median(widths[:, 0] / widths[:, 1]):.0%} as wide as "
        "it would be on its own.",
    ]
