"""The report of a pooled fit."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._diagnostics.diagnostics import PooledDiagnostics
from .._diagnostics.sensitivity import unpooled_fit
from .._models.tail_distribution import MEASURES
from .._risk.measure import RiskMeasure
from .._risk.var_cvar import CVaR
from .._sampling.pooled import PooledPosterior
from .._utils.files import PathLike, check_output
from .._utils.formatting import percent
from .._utils.quantiles import quantiles
from ..plots._sensitivity import draw_forest
from . import report_lead, text_comparison
from . import text as describe
from .report_page import Section, panel, reproducibility_section, write_page
from .report_sections import comparison_section, measure_in, report_glossary, sampler_parts
from .summary import Summary, pooled_summary

if TYPE_CHECKING:
    import pandas as pd


def write_report(
    diagnostics: PooledDiagnostics,
    path: PathLike,
    keep: list[Any],
    alphas: list[float],
    prob: float,
    comparison: pd.DataFrame | None,
) -> Path:
    check_output(path, keep)
    lead = measure_in(comparison, "comparison", "be.compare(pooled)") or CVaR(alphas[0])
    pool, summary = diagnostics.pool, pooled_summary(diagnostics, alphas, prob, lead)
    answer = _answer(pool, summary, lead)
    guide = "Blue is pooled, and grey is each group on its own."
    forests = [
        panel(title, guide, draw_forest, pool, risk_measure, prob, rows=len(pool.members))
        for title, risk_measure in ((lead.title, lead), ("gamma", None))
    ]
    sections = [Section("Pooled against separate fits", panels=forests)]
    if comparison is not None:
        answer.insert(0, text_comparison.comparison_sentence(comparison))
        sections.append(comparison_section(comparison))
    text, ranks = sampler_parts(pool.common, summary)
    sections += [
        Section(
            "The figures",
            describe.observed_by_group(summary),
            tables=[describe.group_rows(summary, name) for name in MEASURES],
            terms=report_glossary(summary | summary["groups"][0]),
        ),
        reproducibility_section([*pool.members.values()], pool.versions),
        Section("Sampling", text, panels=ranks),
    ]
    reason = (
        "Pooling takes the groups' tails to be alike in shape. A group whose tail is much heavier "
        "than the rest will look safer than it is, so read its separate fit too."
    )
    return write_page(
        path, keep, summary, answer, report_lead.trust(summary, reason, True), sections
    )


def _answer(pool: PooledPosterior, summary: Summary, risk_measure: RiskMeasure) -> list[str]:
    """The opening paragraphs: the group at most risk, the common shape, and the gain by pooling."""
    prob, direction = summary["prob"], risk_measure.direction(pool.first.sign)
    figures = {
        label: risk_measure.estimates(member, prob) for label, member in pool.members.items()
    }
    worst = max(figures, key=lambda label: direction * figures[label]["median"])
    data = pool.members[worst].data
    shown, unit = report_lead.as_shown(figures[worst], risk_measure, data)
    median, span = describe.cells(shown, 2)
    widths = np.array(
        [
            [
                np.ptp(quantiles(risk_measure.draws(posterior), prob))
                for posterior in (member, unpooled_fit(member))
            ]
            for member in pool.members.values()
        ]
    )
    return [
        f"The most extreme {risk_measure.title} is that of {worst}. "
        f"{risk_measure.subject(data)} about {median}{unit} there, and with {percent(prob)} "
        f"probability {span}{unit}.",
        describe.pooled_sentence(summary),
        f"A typical group's credible interval is {np.median(widths[:, 0] / widths[:, 1]):.0%} "
        "as wide as it would be on its own.",
    ]
