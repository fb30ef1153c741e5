"""The HTML report of one fit. `write_report` lists its sections in order."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._diagnostics import sensitivity
from .._diagnostics.diagnostics import Diagnostics
from .._risk.annual_total import annual_total
from .._risk.decision import Decision, measure_of
from .._risk.measure import RiskMeasure
from .._risk.return_level import ReturnLevel
from .._risk.var_cvar import SUMMARY_MEASURES, CVaR, VaR
from .._sampling.posterior import Posterior
from .._utils.errors import InputError
from .._utils.files import PathLike, check_output
from .._utils.formatting import count, percent
from ..plots._covariates import draw_covariate
from ..plots._decisions import draw_plan
from ..plots._labels import covariate_label
from ..plots._parameters import draw_joint, draw_shape
from ..plots._risk import draw_annual_total, draw_data, draw_posterior
from . import report_checks, report_lead, report_verdict, text_comparison, text_decisions
from . import text as describe
from .report_page import Section, Trust, panel, reproducibility_section, write_page
from .report_sections import (
    comparison_section,
    curve_panel,
    measure_in,
    report_glossary,
)
from .summary import Request, Summary, fit_summary
from .table_cells import format_figures
from .text_covariates import effect_sentences, effect_tables, trend_sentences
from .text_insurance import insurance_parts
from .text_observation import is_censored

if TYPE_CHECKING:
    import pandas as pd

_HISTOGRAM_GUIDE = "Taller bars are more likely values, and the dark part is the credible interval."


@dataclass(frozen=True)
class Extras:
    """The results that get a section of their own."""

    decision: Decision | None
    plan: pd.DataFrame | None
    comparison: pd.DataFrame | None

    def risk_measures(self) -> list[RiskMeasure]:
        if not isinstance(self.decision, Decision | None):
            raise InputError(
                f"decision must be the result of fit.decide(limit), not {self.decision!r}."
            )
        measures = [
            self.decision and measure_of(self.decision),
            measure_in(self.plan, "plan", "fit.plan()"),
            measure_in(self.comparison, "comparison", "be.compare(fits)"),
        ]
        return [risk_measure for risk_measure in measures if risk_measure]


def write_report(
    diagnostics: Diagnostics,
    path: PathLike,
    keep: list[Any],
    request: Request,
    extras: Extras,
    versions: dict[str, str],
) -> Path:
    check_output(path, keep)
    posterior, prob, extra_measures = diagnostics.posterior, request.prob, extras.risk_measures()
    for risk_measure in reversed(extra_measures):
        request = request.with_measure(risk_measure, posterior.data)
    summary = fit_summary(diagnostics, request)
    decision, lead = extras.decision, _leading_measure(request, extra_measures, extras.decision)
    if decision is not None:
        summary = report_verdict.with_decision(summary, decision)
    headline = lead or CVaR(request.alphas[0])
    answer, notes = _opening(posterior, summary, headline, extras)
    if decision is None and (request.years or lead is None):
        answer = describe.level_sentences(summary)[:1] + answer

    sections = [_decision_section(posterior, decision, prob)] if decision else []
    if isinstance(headline, ReturnLevel):  # the curve comes straight after the answer
        sections.insert(0, _return_level_section(posterior, request, summary, headline, decision))
        notes, background = notes[: bool(decision)], notes[bool(decision) :]
        sections += [Section("Baselines and assumptions", background)] if background else []
    elif request.return_levels:
        sections.append(_return_level_section(posterior, request, summary, None, None))
    sections.append(_figures_section(summary))
    sections += _covariate_sections(
        posterior, summary, headline if headline.has_data_sign else VaR(request.alphas[0])
    )
    sections += _insurance_sections(posterior, request, summary)
    if extras.comparison is not None:
        sections.append(comparison_section(extras.comparison))
    if extras.plan is not None:
        sections.append(_plan_section(extras.plan))
    standard_measures: list[RiskMeasure] = [
        measure_class(request.alphas[0]) for measure_class in SUMMARY_MEASURES
    ]
    plotted = standard_measures if headline in standard_measures else [headline, *standard_measures]
    sensitivity_section, trust = _sensitivity_and_trust(posterior, summary, headline, decision)
    sections += [
        _risk_section(posterior, request, plotted, "per_year" in summary),
        _parameter_section(posterior, summary),
        report_checks.predictive_check_section(posterior, summary, prob),
        sensitivity_section,
        reproducibility_section([posterior], versions),
        report_checks.sampling_section(posterior, summary, plotted, prob),
    ]
    title = describe.title(summary)
    if pooling := summary.get("pooling"):
        title += f": {pooling['by']} {pooling['group']}, pooled"
    return write_page(path, keep, summary, answer, trust, sections, title, notes)


def _sensitivity_and_trust(
    posterior: Posterior, summary: Summary, headline: RiskMeasure, decision: Decision | None
) -> tuple[Section, Trust]:
    """What else the headline rests on, besides the data, and so how far to trust it."""
    reason, prob = _evidence_sentence(summary), summary["prob"]
    if "pooling" in summary:
        reason += " It also takes this group's tail to be like the other groups'."
        section = report_checks.pooling_section(posterior, summary, headline)
        return section, report_lead.trust(summary, reason, True, decision)
    prior_shift = sensitivity.largest_prior_shift(
        sensitivity.across_priors(posterior, headline, prob)
    )
    prior_dependent = any(notice["code"] == "prior_dependent" for notice in summary["warnings"])
    is_doubtful = decision is not None and (decision.borderline or summary["warnings"])
    if not (prior_dependent or (is_doubtful and prior_shift < 0.25)):  # nothing to reassure
        reason += f" {report_lead.prior_influence_sentence(prior_shift)}"
    return (
        report_checks.sensitivity_section(posterior, headline, prob, prior_shift, prior_dependent),
        report_lead.trust(summary, reason, prior_shift >= 0.25, decision),
    )


def _leading_measure(
    request: Request, extra_measures: list[RiskMeasure], decision: Decision | None
) -> RiskMeasure | None:
    """The measure that the report opens with, or None if none was asked for."""
    if decision is not None:
        return measure_of(decision)
    designs = [measure for measure in extra_measures if isinstance(measure, ReturnLevel)]
    if request.return_levels:
        return report_lead.design_level(designs or request.return_levels)
    return extra_measures[0] if extra_measures else request.layer


def _opening(
    posterior: Posterior, summary: Summary, risk_measure: RiskMeasure, extras: Extras
) -> tuple[list[str], list[str]]:
    """The paragraphs above the box of warnings, and those below it.

    With a decision, the first of those below is the rest of its text.
    """
    decision, prob = extras.decision, summary["prob"]
    limit = decision.limit if decision else None
    headline = report_lead.headline(posterior, risk_measure, prob, limit)
    # These say what the figures are for, so they stay with the answer.
    conditions = describe.condition_sentences(summary)
    background = [s for s in describe.observed_sentences(summary) if s not in conditions]
    background += trend_sentences(summary)
    if decision is None:
        answer = [headline.estimate, headline.meaning, *conditions]
        notes = [f"{headline.pwme} {headline.empirical}".rstrip(), *background]
    else:
        answer = [
            report_verdict.first_sentence(decision, posterior.data, len(summary["warnings"])),
            f"{headline.estimate} {headline.meaning}",
            *filter(None, [decision._covariates]),
            *report_verdict.one_sided_sentences(decision, posterior, prob),
        ]
        notes = [
            report_verdict.details(decision, posterior.data),
            *filter(None, [headline.empirical]),
            *(sentence for sentence in conditions if sentence != decision._covariates),
            *background,
        ]
    if extras.comparison is not None:
        answer.append(text_comparison.comparison_sentence(extras.comparison))
    return answer, notes


def _evidence_sentence(summary: Summary) -> str:
    is_selection = summary["k"] < summary["m"] and not summary["maxima"]
    used = f"the {summary['k']:,} most extreme of" if is_selection else "all"
    sentence = f"It rests on {used} {summary['m']:,} values"
    if historical_years := sum(period["years"] for period in summary["historical_periods"]):
        sentence += f", and on {count(historical_years, 'year')} of history"
    return f"{sentence}."


def _return_level_section(
    posterior: Posterior,
    request: Request,
    summary: Summary,
    headline: ReturnLevel | None,
    decision: Decision | None,
) -> Section:
    """The frequency curve and the table of levels. `decision` is one on the `headline`."""
    design, prob = headline or report_lead.design_level(request.return_levels), request.prob
    longest = max(request.return_levels, key=lambda level: level.period)
    limit = decision.limit if decision else None
    curve = curve_panel(posterior, longest, prob, "Frequency curve", design=design, limit=limit)
    levels = sorted(summary["return_levels"], key=lambda row: row["period"])
    return Section(
        "Return levels",
        [] if headline else [report_lead.headline(posterior, design, prob).estimate],
        [describe.return_level_rows(summary | {"return_levels": levels})],
        main_panel=curve,
    )


def _figures_section(summary: Summary) -> Section:
    row, tables = summary["risk"][0], [describe.risk_rows(summary)]
    predictive_quantile = format_figures([row["VaR"] | {"next": row["predictive_quantile"]}])[0][
        "next"
    ]
    odds = f"a {percent(row['alpha'])} chance of going beyond"
    if row["predictive_quantile"] == summary["bound"]:
        odds = f"at least a {percent(row['alpha'])} chance of reaching"
    text = [
        describe.fitted_values_sentence(summary),
        f"Counting all the uncertainty, {describe.next_outcomes(summary)} has {odds} "
        f"{predictive_quantile}{describe.unit_suffix(summary)}.",
        *describe.level_sentences(summary),
        *describe.cluster_sentences(summary),
    ]
    if "return_levels" in summary:
        text.append(describe.rate_sentence(summary))
    return Section("The figures", text, tables, terms=report_glossary(summary))


def _covariate_sections(
    posterior: Posterior, summary: Summary, risk_measure: RiskMeasure
) -> list[Section]:
    if not summary["covariates"]:
        return []
    guide = "The figure as this covariate changes, and the others stay as stated, over the data."
    panels = [
        panel(f"By {name}", guide, draw_covariate, posterior, name, risk_measure, summary["prob"])
        for name in map(covariate_label, posterior.data.nonstationary.design.covariates.columns)
    ]
    return [
        Section(
            "How the tail changes (a nonstationary fit)",
            effect_sentences(summary),
            effect_tables(summary),
            panels,
        )
    ]


def _insurance_sections(posterior: Posterior, request: Request, summary: Summary) -> list[Section]:
    text, tables = insurance_parts(summary)
    if not (text or tables):
        return []
    panels = []
    if request.annual_total:
        total = annual_total(posterior, request.alphas[0], request.per_year)
        panels = [
            panel(
                f"A year's total: {name}",
                _HISTOGRAM_GUIDE,
                draw_annual_total,
                posterior,
                total,
                name,
                request.prob,
            )
            for name in total.draws
        ]
    return [Section("Layers, totals and simulations", text, tables, panels)]


def _decision_section(posterior: Posterior, decision: Decision, prob: float) -> Section:
    guide = f"{_HISTOGRAM_GUIDE} The verdict weighs the area on the safe side of the limit."
    risk_measure = measure_of(decision)
    picture = panel(
        "The limit", guide, draw_posterior, posterior, risk_measure, prob, decision.limit
    )
    return Section("Is it within the limit?", panels=[picture])


def _plan_section(plan: pd.DataFrame) -> Section:
    guide = "The line is the credible interval's likely width after so many more values."
    picture = panel("More data", guide, draw_plan, plan)
    text = text_decisions.plan_sentence(plan)
    return Section("Is more data worth it?", [text], [text_decisions.plan_rows(plan)], [picture])


def _risk_section(
    posterior: Posterior, request: Request, plotted: list[RiskMeasure], in_years: bool
) -> Section:
    prob = request.prob
    if posterior.data.nonstationary:
        guide = "The blue values are fitted, with their covariates."
    elif posterior.data.has_threshold:
        guide = "The blue values are in the tail. They should be spread through the record."
    else:
        guide = "All are fitted. They should show no trend."
    if is_censored(posterior.data):
        guide += " A triangle is a censored value, and points to where the true one lies."
    panels = [panel("The data", guide, draw_data, posterior)]
    panels += [
        panel(measure.title, _HISTOGRAM_GUIDE, draw_posterior, posterior, measure, prob, None)
        for measure in plotted
    ]
    panels.append(curve_panel(posterior, VaR(min(request.alphas)), prob))
    if in_years and not request.return_levels:  # which have a section of their own
        panels.append(curve_panel(posterior, ReturnLevel(100, request.per_year), prob))
    return Section("The data and the risk", panels=panels)


def _parameter_section(posterior: Posterior, summary: Summary) -> Section:
    text = describe.baseline_sentences(summary)
    panels = [
        panel(
            "Shape",
            "Taller bars are more likely shapes."
            if summary["sampler"] == "own" or "pooling" in summary
            else "The less the bars resemble the line, the more the data say.",
            draw_shape,
            posterior,
        ),
        panel(
            "Shape and scale",
            "Each dot is a tail that could have given the data.",
            draw_joint,
            posterior,
        ),
    ]
    return Section("The tail", text, [describe.parameter_rows(summary)], panels)
