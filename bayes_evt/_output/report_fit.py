"""The HTML report of one fit. `write_report` lists its sections in order."""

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
from . import report_lead, text_comparison, text_decisions
from . import text as describe
from .report_page import Section, panel, reproducibility_section, write_page
from .report_sections import (
    comparison_section,
    curve_panel,
    measure_in,
    report_glossary,
    sampler_parts,
)
from .summary import Request, Summary, fit_summary
from .table_cells import format_figures
from .text_covariates import effect_sentences, effect_tables, trend_sentences
from .text_insurance import insurance_parts
from .text_observation import is_censored

if TYPE_CHECKING:
    import pandas as pd

_FEWEST_DRAWS = 100  # for ArviZ's estimates of error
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
    # The report opens with the first measure that was requested, or else with CVaR.
    requested = [*request.return_levels, *extra_measures, *filter(None, [request.layer])]
    headline = requested[0] if requested else CVaR(request.alphas[0])
    answer, sections = report_lead.answer(posterior, headline, prob), [_figures_section(summary)]
    if request.years or not requested:
        answer = describe.level_sentences(summary)[:1] + answer
    answer += describe.observed_sentences(summary) + trend_sentences(summary)
    sections += _covariate_sections(
        posterior, summary, headline if headline.has_data_sign else VaR(request.alphas[0])
    )
    sections += _insurance_sections(posterior, request, summary)
    if extras.decision is not None:
        decision_measure = measure_of(extras.decision)
        same = decision_measure.for_data(posterior.data) == headline.for_data(posterior.data)
        aside = "" if same else f"The limit is on the {decision_measure}, not on the {headline}. "
        answer.insert(2, f"{aside}{extras.decision}")
        summary = summary | {"decision": text_decisions.decision_summary(extras.decision)}
        sections.append(_decision_section(posterior, extras.decision, prob))
    if extras.comparison is not None:
        answer.append(text_comparison.comparison_sentence(extras.comparison))
        sections.append(comparison_section(extras.comparison))
    if extras.plan is not None:
        sections.append(_plan_section(extras.plan))
    prior_shift = sensitivity.largest_prior_shift(
        sensitivity.across_priors(posterior, headline, prob)
    )
    standard_measures: list[RiskMeasure] = [
        measure_class(request.alphas[0]) for measure_class in SUMMARY_MEASURES
    ]
    plotted = standard_measures if headline in standard_measures else [headline, *standard_measures]
    sections += [
        _risk_section(posterior, request, plotted, "per_year" in summary),
        _parameter_section(posterior, summary),
        _predictive_check_section(posterior, summary, prob),
        _sensitivity_section(posterior, headline, prob, prior_shift),
        _sampling_section(posterior, summary, plotted, prob),
        reproducibility_section([posterior], versions),
    ]
    is_selection = summary["k"] < summary["m"] and not summary["maxima"]
    used = f"the {summary['k']:,} most extreme of" if is_selection else "all"
    reason = f"It rests on {used} {summary['m']:,} values"
    if historical_years := sum(period["years"] for period in summary["historical_periods"]):
        reason += f", and on {count(historical_years, 'year')} of history"
    reason += ". "
    reason += report_lead.prior_influence_sentence(prior_shift)
    trust = report_lead.trust(summary, reason, prior_shift >= 0.25)
    return write_page(path, keep, summary, answer, trust, sections)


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
        tables.append(describe.return_level_rows(summary))
    return Section("The figures", text, tables, terms=report_glossary(summary))


def _covariate_sections(
    posterior: Posterior, summary: Summary, risk_measure: RiskMeasure
) -> list[Section]:
    if not summary["covariates"]:
        return []
    guide = "The figure as this covariate changes, and the others stay as stated, over the data."
    panels = [
        panel(f"By {name}", guide, draw_covariate, posterior, name, risk_measure, summary["prob"])
        for name in (row["covariate"] for row in summary["covariates"]["loo"])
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
    guide = (
        f"The share of the area on the safe side of the limit is {chance(decision.probability)}."
    )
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
    if in_years:
        period = max((level.period for level in request.return_levels), default=100)
        panels.append(curve_panel(posterior, ReturnLevel(period, request.per_year), prob))
    return Section("The data and the risk", panels=panels)


def _parameter_section(posterior: Posterior, summary: Summary) -> Section:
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


def _predictive_check_section(posterior: Posterior, summary: Summary, prob: float) -> Section:
    check = summary["predictive_check"]
    verdict = "fails" if check["p_value"] <= predictive_check.SIGNIFICANCE else "passes"
    caveat = " With so few exceedances it can catch very little." if summary["k"] < 10 else ""
    text = (
        f"The tail {verdict} the posterior predictive check, with a p-value of "
        f"{check['p_value']:.3f}; {predictive_check.SIGNIFICANCE} or less fails.{caveat} The "
        "chance that a record like this one holds a worse value than its own worst is "
        f"{chance(check['p_largest'])}."
    )
    if summary["covariates"]:
        text += " The checks are of the residuals, with the covariates taken out."
    largest_guide = "The line should not lie far out at either end."
    if posterior.data.censored.any():
        largest_guide = f"{largest_guide} The predictions are censored as the data were."
    panels = [
        panel(
            "Quantiles", "Most dots should lie inside the band.", draw_quantiles, posterior, prob
        ),
        panel(
            "The worst value",
            largest_guide,
            draw_largest,
            posterior,
        ),
    ]
    return Section("Does the model fit?", [text], panels=panels)


def _sensitivity_section(
    posterior: Posterior, headline: RiskMeasure, prob: float, prior_shift: float
) -> Section:
    stability_guide = "It should not drift by more than its band."
    mean_excess_guide = "It should be about straight from the threshold used outward."
    prior_guide = "The closer these are, the less the prior matters."
    if not posterior.data.has_threshold:
        stability_guide = (
            f"Values short of the threshold are treated as censored. {stability_guide}"
        )
    refitted: list[tuple[str, RiskMeasure | None]] = [("Shape", None)]
    if not posterior.data.nonstationary:
        refitted.append((headline.title, headline))
    panels = [
        panel(
            f"{title} by threshold",
            stability_guide,
            draw_threshold_stability,
            posterior,
            measure,
            prob,
        )
        for title, measure in refitted
    ]
    if posterior.data.has_threshold:
        panels.insert(0, panel("Mean excess", mean_excess_guide, draw_mean_excess, posterior))
    panels.append(
        panel(
            f"{headline.title} by prior",
            prior_guide,
            draw_prior_sensitivity,
            posterior,
            headline,
            prob,
        )
    )
    text = (
        f"{report_lead.prior_influence_sentence(prior_shift)} The largest move of the median or "
        f"of an end is {prior_shift:.0%} of the interval's width."
    )
    return Section("Do the threshold and the prior matter?", [text], panels=panels)


def _sampling_section(
    posterior: Posterior, summary: Summary, plotted: list[RiskMeasure], prob: float
) -> Section:
    if summary["draws"] * summary["chains"] < _FEWEST_DRAWS:
        return Section("Sampling", ["There are too few draws for diagnostics. Ask for more."])
    text, panels = sampler_parts(
        {name: posterior.draws[name] for name in ("gamma", "g_s")}, summary
    )
    errors = [["Monte Carlo error", "median", "lower end", "upper end"]]
    for risk_measure in plotted:
        draws, probs = risk_measure.draws(posterior), (0.5, (1 - prob) / 2, (1 + prob) / 2)
        errors.append(
            [str(risk_measure), *(number(compat.quantile_mcse(draws, p), None, 2) for p in probs)]
        )
    loo_result = loo(posterior)
    subset = (
        ""
        if loo_result.ranks.size == summary["k"]
        else f", on {loo_result.ranks.size} of the exceedances,"
    )
    n_influential = int(np.count_nonzero(loo_result.pareto_k > PARETO_K_LIMIT))
    text.append(
        f"PSIS-LOO{subset} gives an expected log predictive density of {loo_result.elpd:,.1f} "
        f"(standard error {loo_result.error:.1f}), with "
        f"{count(n_influential, 'Pareto k value')} above {PARETO_K_LIMIT}. "
        "Never compare it across thresholds, since the data differ."
    )
    guide = "A high first dot is usual: the most extreme value says the most about a tail."
    panels.append(panel("Influence", guide, draw_pareto_k, posterior))
    return Section("Sampling", text, [errors], panels)
