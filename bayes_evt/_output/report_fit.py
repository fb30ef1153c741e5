"""The report of one fit."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._diagnostics import predictive_check, sensitivity
from .._diagnostics.diagnostics import Diagnostics
from .._diagnostics.loo import PARETO_K_LIMIT, loo
from .._risk.annual_total import annual_total
from .._risk.decision import Decision, measure_of
from .._risk.measure import RiskMeasure
from .._risk.return_level import ReturnLevel
from .._risk.var_cvar import SUMMARY_MEASURES, CVaR, VaR
from .._sampling.posterior import Posterior
from .._utils import compat
from .._utils.errors import InputError
from .._utils.files import PathLike, check_output
from .._utils.formatting import chance, count, number, percent
from ..plots._checks import draw_largest, draw_pareto_k, draw_quantiles
from ..plots._covariates import draw_covariate
from ..plots._decisions import draw_plan
from ..plots._parameters import draw_joint, draw_shape
from ..plots._risk import draw_annual_total, draw_data, draw_posterior
from ..plots._sensitivity import draw_mean_excess, draw_prior_sensitivity, draw_threshold_stability
from . import report_lead, text_decisions
from . import text as describe
from .report_page import Section, panel, repeat_section, write_page
from .report_sections import comparison_section, curve_panel, measure_in, sampler_parts
from .summary import Request, Summary, fit_summary
from .table_cells import shown
from .text_covariates import effect_sentences, effect_tables, trend_sentences
from .text_insurance import insurance_parts

if TYPE_CHECKING:
    import pandas as pd

_FEWEST_DRAWS = 100  # for ArviZ's estimates of error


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
        found = [
            self.decision and measure_of(self.decision),
            measure_in(self.plan, "plan", "fit.plan()"),
            measure_in(self.comparison, "comparison", "be.compare(fits)"),
        ]
        return [risk_measure for risk_measure in found if risk_measure]


def write_report(
    diagnostics: Diagnostics,
    path: PathLike,
    keep: list[Any],
    request: Request,
    extras: Extras,
    versions: dict[str, str],
) -> Path:
    check_output(path, keep)
    posterior, prob, asked = diagnostics.posterior, request.prob, extras.risk_measures()
    for risk_measure in reversed(asked):
        request = request.with_measure(risk_measure, posterior.data)
    summary = fit_summary(diagnostics, request)
    lead = [
        *request.return_levels,
        *asked,
        *filter(None, [request.layer]),
        CVaR(request.alphas[0]),
    ][0]
    answer, sections = report_lead.answer(posterior, lead, prob), [_figures(summary)]
    if request.years or not (request.return_levels or asked or request.layer):
        answer = describe.level_sentences(summary)[:1] + answer
    answer += describe.observed_sentences(summary) + trend_sentences(summary)
    sections += _changes(posterior, summary, lead if lead.is_level else VaR(request.alphas[0]))
    sections += _insurance(posterior, request, summary)
    if extras.decision is not None:
        limited = measure_of(extras.decision)
        same = limited.on(posterior.data) == lead.on(posterior.data)
        aside = "" if same else f"The limit is on the {limited}, not on the {lead}. "
        answer.insert(2, f"{aside}{extras.decision}")
        summary = summary | {"decision": text_decisions.decision_summary(extras.decision)}
        sections.append(_decision(posterior, extras.decision, prob))
    if extras.comparison is not None:
        answer.append(text_decisions.comparison_sentence(extras.comparison))
        sections.append(comparison_section(extras.comparison))
    if extras.plan is not None:
        sections.append(_plan(extras.plan))
    sway = sensitivity.prior_sway(sensitivity.across_priors(posterior, lead, prob))
    usual: list[RiskMeasure] = [kind(request.alphas[0]) for kind in SUMMARY_MEASURES]
    pictured = usual if lead in usual else [lead, *usual]
    sections += [
        _risk(posterior, request, pictured, "per_year" in summary),
        _tail(posterior, summary),
        _predictive(posterior, summary, prob),
        _choices(posterior, lead, prob, sway),
        _sampling(posterior, summary, pictured, prob),
        repeat_section([posterior], versions),
    ]
    used = f"the {summary['k']:,} most extreme of" if summary["k"] < summary["m"] else "all"
    reason = f"It rests on {used} {summary['m']:,} values. {report_lead.who_decides(sway)}"
    trust = report_lead.trust(summary, reason, sway >= 0.25)
    return write_page(path, keep, summary, answer, trust, sections)


def _figures(summary: Summary) -> Section:
    row, found = summary["risk"][0], [describe.risk_rows(summary)]
    following = shown([row["VaR"] | {"next": row["predictive_quantile"]}])[0]["next"]
    odds = f"a {percent(row['alpha'])} chance of going beyond"
    if row["predictive_quantile"] == summary["bound"]:
        odds = f"at least a {percent(row['alpha'])} chance of reaching"
    text = [
        describe.origin_sentence(summary),
        f"Counting all the uncertainty, {describe.next_outcomes(summary)} has {odds} "
        f"{following}{describe.unit_suffix(summary)}.",
        *describe.level_sentences(summary),
        *describe.cluster_sentences(summary),
    ]
    if "return_levels" in summary:
        text.append(describe.rate_sentence(summary))
        found.append(describe.return_level_rows(summary))
    return Section("The figures", text, found, terms=describe.glossary(summary))


def _changes(posterior: Posterior, summary: Summary, risk_measure: RiskMeasure) -> list[Section]:
    if not summary["covariates"]:
        return []
    guide = "The figure as this covariate changes, and the others stay as stated, over the data."
    panels = [
        panel(f"By {name}", guide, draw_covariate, posterior, name, risk_measure, summary["prob"])
        for name in (row["covariate"] for row in summary["covariates"]["loo"])
    ]
    return [
        Section("How the tail changes", effect_sentences(summary), effect_tables(summary), panels)
    ]


def _insurance(posterior: Posterior, request: Request, summary: Summary) -> list[Section]:
    (text, found), panels = insurance_parts(summary), []
    for alpha in request.alphas[:1] * request.annual_total:
        total = annual_total(posterior, alpha, request.per_year)
        guide = "Taller bars are more likely values, and the dark part is the interval."
        panels = [
            panel(
                f"A year's total: {name}",
                guide,
                draw_annual_total,
                posterior,
                total,
                name,
                request.prob,
            )
            for name in total.draws
        ]
    return [Section("Layers, totals and simulations", text, found, panels)] * bool(text or found)


def _decision(posterior: Posterior, decision: Decision, prob: float) -> Section:
    guide = (
        f"The share of the area on the safe side of the limit is {chance(decision.probability)}."
    )
    asked = measure_of(decision), prob, decision.limit
    picture = panel("The limit", guide, draw_posterior, posterior, *asked)
    return Section("Is it within the limit?", panels=[picture])


def _plan(plan: pd.DataFrame) -> Section:
    guide = "The line is the interval's likely width after so many more values."
    picture, text = (
        panel("More data", guide, draw_plan, plan),
        text_decisions.plan_sentence(plan),
    )
    return Section("Is more data worth it?", [text], [text_decisions.plan_rows(plan)], [picture])


def _risk(
    posterior: Posterior, request: Request, pictured: list[RiskMeasure], in_years: bool
) -> Section:
    prob = request.prob
    guide = "Only the blue values are fitted. They should be spread through the record."
    guide = guide if posterior.data.has_threshold else "All are fitted. They should show no trend."
    guide = (
        "The blue values are fitted, with their covariates."
        if posterior.data.nonstationary
        else guide
    )
    panels = [panel("The data", guide, draw_data, posterior)]
    guide = "Taller bars are more likely values, and the dark part is the interval."
    panels += [panel(q.title, guide, draw_posterior, posterior, q, prob, None) for q in pictured]
    panels.append(curve_panel(posterior, VaR(min(request.alphas)), prob))
    if in_years:
        period = max((level.period for level in request.return_levels), default=100)
        panels.append(curve_panel(posterior, ReturnLevel(period, request.per_year), prob))
    return Section("The data and the risk", panels=panels)


def _tail(posterior: Posterior, summary: Summary) -> Section:
    text = describe.baseline_sentences(summary)
    panels = [
        panel(
            "Shape",
            "Taller bars are more likely shapes."
            if summary["sampler"] == "own"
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


def _predictive(posterior: Posterior, summary: Summary, prob: float) -> Section:
    check = summary["predictive_check"]
    verdict = "fails" if check["p_value"] <= predictive_check.LEVEL else "passes"
    weak = " With so few exceedances it can catch very little." if summary["k"] < 10 else ""
    text = (
        f"The tail {verdict} the posterior predictive check, with a p-value of "
        f"{check['p_value']:.3f}; {predictive_check.LEVEL} or less fails.{weak} The chance that a record "
        f"like this one holds a worse value than its own worst is {chance(check['p_largest'])}."
    )
    text += " The checks are of the residuals, with the covariates taken out." * bool(
        summary["covariates"]
    )
    panels = [
        panel(
            "Quantiles", "Most dots should lie inside the band.", draw_quantiles, posterior, prob
        ),
        panel(
            "The worst value",
            "The line should not lie far out at either end.",
            draw_largest,
            posterior,
        ),
    ]
    return Section("Does the model fit?", [text], panels=panels)


def _choices(posterior: Posterior, lead: RiskMeasure, prob: float, sway: float) -> Section:
    stable = "It should not drift by more than its band."
    straight = "It should be about straight from the threshold used outward."
    close = "The closer these are, the less the prior matters."
    if not posterior.data.has_threshold:
        stable = f"Milder values count only as being so. {stable}"
    panels = [
        panel(f"{title} by threshold", stable, draw_threshold_stability, posterior, of, prob)
        for title, of in [
            ("Shape", None),
            *[(lead.title, lead)] * (not posterior.data.nonstationary),
        ]
    ]
    if posterior.data.has_threshold:
        panels.insert(0, panel("Mean excess", straight, draw_mean_excess, posterior))
    panels.append(
        panel(f"{lead.title} by prior", close, draw_prior_sensitivity, posterior, lead, prob)
    )
    text = (
        f"{report_lead.who_decides(sway)} The largest move of the median or of an end is "
        f"{sway:.0%} of the interval's width."
    )
    return Section("Do the threshold and the prior matter?", [text], panels=panels)


def _sampling(
    posterior: Posterior, summary: Summary, pictured: list[RiskMeasure], prob: float
) -> Section:
    if summary["draws"] * summary["chains"] < _FEWEST_DRAWS:
        return Section("Sampling", ["There are too few draws for diagnostics. Ask for more."])
    text, panels = sampler_parts(
        {name: posterior.draws[name] for name in ("gamma", "g_s")}, summary
    )
    errors = [["Monte Carlo error", "median", "lower end", "upper end"]]
    for risk_measure in pictured:
        draws, probs = risk_measure.draws(posterior), (0.5, (1 - prob) / 2, (1 + prob) / 2)
        errors.append(
            [str(risk_measure), *(number(compat.quantile_mcse(draws, p), None, 2) for p in probs)]
        )
    found = loo(posterior)
    used = (
        "" if found.ranks.size == summary["k"] else f", on {found.ranks.size} of the exceedances,"
    )
    high = int(np.count_nonzero(found.pareto_k > PARETO_K_LIMIT))
    text.append(
        f"PSIS-LOO{used} gives an expected log predictive density of {found.elpd:,.1f} (standard "
        f"error {found.error:.1f}), with {count(high, 'Pareto k value')} above {PARETO_K_LIMIT}. "
        "Never compare it across thresholds, since the data differ."
    )
    guide = "A high first dot is usual: the most extreme value says the most about a tail."
    panels.append(panel("Influence", guide, draw_pareto_k, posterior))
    return Section("Sampling", text, [errors], panels)
