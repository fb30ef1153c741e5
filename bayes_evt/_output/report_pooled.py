"""The report of a pooled fit: a region's design levels, or the risks of several options."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._diagnostics.diagnostics import PooledDiagnostics
from .._diagnostics.sensitivity import unpooled_fit
from .._models.tail_distribution import MEASURES
from .._risk.measure import RiskMeasure
from .._risk.return_level import ReturnLevel
from .._risk.tail_probability import TailProbability
from .._risk.var_cvar import CVaR
from .._sampling.pooled import PooledPosterior
from .._utils.files import PathLike, check_output
from .._utils.formatting import percent
from .._utils.quantiles import interval, quantiles
from ..plots._region import draw_growth_curve
from . import report_lead, text_comparison, text_pooled
from . import text as describe
from .report_page import Section, panel, reproducibility_section, write_page
from .report_sections import (
    alone_sentences,
    comparison_section,
    forest_panels,
    measure_in,
    report_glossary,
    sampler_parts,
)
from .summary import Request, Summary, pooled_summary
from .table_cells import Table, cell_rows
from .text_covariates import effect_sentences, effect_tables

if TYPE_CHECKING:
    import pandas as pd

_DESIGN_PERIOD = 100  # years, for maxima where nothing else is asked for


def write_report(
    diagnostics: PooledDiagnostics,
    path: PathLike,
    keep: list[Any],
    request: Request,
    comparison: pd.DataFrame | None,
) -> Path:
    check_output(path, keep)
    pool, prob = diagnostics.pool, request.prob
    lead = measure_in(comparison, "comparison", "be.compare(pooled)") or _lead(pool, request)
    summary = pooled_summary(diagnostics, request.with_measure(lead, pool.first.data))
    answer = [_worst_group_sentence(pool, lead, prob), *describe.covariate_values_by_group(summary)]
    answer += [text_pooled.sharing_sentence(summary), text_pooled.dependence_sentence(summary)]
    assumptions = describe.observed_by_group(summary)
    forests = forest_panels(pool.members, lead, prob)
    comparing = [_gain_sentence(pool, lead, prob), *alone_sentences(pool.first)]
    sections = [Section("Pooled against separate fits", comparing, panels=forests)]
    if isinstance(lead, ReturnLevel):
        answer[0] = _design_sentence(pool, summary, lead)
        sections.insert(0, _design_section(pool, summary, lead))
    if comparison is not None:
        answer.insert(0, text_comparison.comparison_sentence(comparison))
        sections.append(comparison_section(comparison))
    checks = text_pooled.check_sentences(summary), [text_pooled.check_rows(summary)]
    sections.append(Section("Do the groups belong together?", *checks))
    if assumptions:
        sections.append(Section("How the data were taken", assumptions))
    if summary["covariates"]:
        title = "How the tails change (a nonstationary fit)"
        sections.append(Section(title, effect_sentences(summary), effect_tables(summary)))
    text, ranks = sampler_parts(pool.common, summary)
    tables = describe.requested_group_tables(summary)
    sections += [
        Section(
            "The figures",
            [f"Figures are per {summary['basis']}."],
            tables + [describe.group_rows(summary, name) for name in MEASURES],
            terms=report_glossary(summary | summary["groups"][0]),
        ),
        reproducibility_section([*pool.members.values()], pool.versions),
        Section("Sampling", text, panels=ranks),
    ]
    reason = (
        "Pooling takes the groups' tails to be alike. A group whose tail is much heavier than the "
        "rest will look safer than it is, so read its separate fit too."
    )
    trust = report_lead.trust(summary, reason, True)
    return write_page(path, keep, summary, answer, trust, sections)


def _lead(pool: PooledPosterior, request: Request) -> RiskMeasure:
    """The measure that the report opens with, where there is no comparison."""
    if request.return_levels:
        return report_lead.design_level(request.return_levels)
    if request.levels:
        return TailProbability(request.levels[0])
    if pool.first.data.has_threshold:
        return CVaR(request.alphas[0])
    return ReturnLevel(_DESIGN_PERIOD, request.per_year)


def _worst_group_sentence(pool: PooledPosterior, risk_measure: RiskMeasure, prob: float) -> str:
    direction = risk_measure.direction(pool.first.sign)
    figures = {
        label: risk_measure.estimates(member, prob) for label, member in pool.members.items()
    }
    worst = max(figures, key=lambda label: direction * figures[label]["median"])
    data = pool.members[worst].data
    shown, unit = report_lead.as_shown(figures[worst], risk_measure, data)
    median, span = describe.cells(shown, 2)
    return (
        f"The most extreme {risk_measure.title} is that of {worst}. "
        f"{risk_measure.subject(data)} about {median}{unit} there, and with {percent(prob)} "
        f"probability {span}{unit}."
    )


def _design_sentence(pool: PooledPosterior, summary: Summary, design: ReturnLevel) -> str:
    figures = {
        label: interval(design.draws(member), summary["prob"])
        for label, member in pool.members.items()
    }
    ends = [pick(figures, key=lambda label: figures[label]["median"]) for pick in (min, max)]
    low, high = (
        f"{describe.cells(figures[label], 2)[0]}{describe.unit_suffix(summary)} "
        f"({summary['by']} {label})"
        for label in ends
    )
    return f"Over the {len(figures):,} groups, the {design} runs from {low} to {high}."


def _gain_sentence(pool: PooledPosterior, risk_measure: RiskMeasure, prob: float) -> str:
    widths = np.array(
        [
            [np.ptp(quantiles(risk_measure.draws(fit), prob)) for fit in (one, unpooled_fit(one))]
            for one in pool.members.values()
        ]
    )
    pooled, alone = widths[widths[:, 1] > 0].T
    if not alone.size:
        return "On its own, no group's credible interval has any width."
    return (
        f"A typical group's credible interval is {np.median(pooled / alone):.0%} as wide as it "
        "would be on its own."
    )


def _design_section(pool: PooledPosterior, summary: Summary, design: ReturnLevel) -> Section:
    """Each group's level, pooled and alone, and for maxima the growth curve."""
    units = f" ({summary['units']})" if summary["units"] else ""
    title, data = f"The {design} of each {summary['by']}{units}", pool.first.data
    text = [
        f"{design.meaning(data) if not data.has_threshold else ''} Each figure is a posterior "
        f"median, with its {percent(summary['prob'])} credible interval.".lstrip()
    ]
    table = _design_rows(pool, summary, design)
    if data.has_threshold:
        return Section(title, text, [table])
    guide = "A typical group's levels, and every group's data, which should scatter about them."
    if any(group["censored"] or group["left_censored"] for group in summary["groups"]):
        guide += " Censored values are not drawn."
    if data.nonstationary:
        guide += " The covariates are at their means."
    discordant = summary["heterogeneity"]["discordant"]
    curve = panel(
        "Growth curve", guide, draw_growth_curve, pool, design, summary["prob"], discordant, rows=14
    )
    return Section(title, text, [table], main_panel=curve, table_first=True)


def _design_rows(pool: PooledPosterior, summary: Summary, design: ReturnLevel) -> Table:
    rows = [[summary["by"], "values", "pooled", "alone"]]
    for label, member in pool.members.items():
        fits = member, unpooled_fit(member)
        figures = cell_rows((interval(design.draws(fit), summary["prob"]) for fit in fits), 2)
        name = f"{label}{' (discordant)' * (label in summary['heterogeneity']['discordant'])}"
        rows.append([name, f"{member.data.m:,}", *(f"{mid} ({span})" for mid, span in figures)])
    return rows
