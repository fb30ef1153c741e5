"""The report of one fit."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._charts import checks, choices, covariates, decisions, parameters, risk
from .._checks import goodness, robustness
from .._checks.influence import PARETO_K_LIMIT, loo
from .._checks.review import Review
from .._decisions.limit import Decision, question_of
from .._ground import compat
from .._ground.display import chance, count, number, percent
from .._ground.errors import InputError
from .._ground.files import PathLike, check_output
from .._posterior.posterior import Posterior
from .._questions.annual import annual_total
from .._questions.measures import SUMMED_UP, CVaR, VaR
from .._questions.question import Question
from .._questions.return_level import ReturnLevel
from .._show import describe, tables
from .._show.covariates import effect_sentences, effect_tables, trend_sentences
from .._show.facts import Facts, Request, all_facts
from .._show.figures import shown
from .._show.insurance import insurance_parts
from . import wording
from .page import Section, panel, repeat_section, write_page
from .shared import comparison_section, curve_panel, question_in, sampler_parts

if TYPE_CHECKING:
    import pandas as pd

_FEWEST_DRAWS = 100  # for ArviZ's estimates of error


@dataclass(frozen=True)
class Extras:
    """The results that get a section of their own."""

    decision: Decision | None
    plan: pd.DataFrame | None
    comparison: pd.DataFrame | None

    def questions(self) -> list[Question]:
        if not isinstance(self.decision, Decision | None):
            raise InputError(
                f"decision must be the result of fit.decide(limit), not {self.decision!r}."
            )
        found = [
            self.decision and question_of(self.decision),
            question_in(self.plan, "plan", "fit.plan()"),
            question_in(self.comparison, "comparison", "be.compare(fits)"),
        ]
        return [question for question in found if question]


def write_report(
    review: Review,
    path: PathLike,
    keep: list[Any],
    request: Request,
    extras: Extras,
    versions: dict[str, str],
) -> Path:
    check_output(path, keep)
    posterior, prob, asked = review.posterior, request.prob, extras.questions()
    for question in reversed(asked):
        request = request.with_question(question, posterior.data)
    facts = all_facts(review, request)
    lead = [
        *request.return_levels,
        *asked,
        *filter(None, [request.layer]),
        CVaR(request.alphas[0]),
    ][0]
    answer, sections = wording.answer(posterior, lead, prob), [_figures(facts)]
    if request.years or not (request.return_levels or asked or request.layer):
        answer = describe.level_sentences(facts)[:1] + answer
    answer += describe.observed_sentences(facts) + trend_sentences(facts)
    sections += _changes(posterior, facts, lead if lead.is_level else VaR(request.alphas[0]))
    sections += _insurance(posterior, request, facts)
    if extras.decision is not None:
        limited = question_of(extras.decision)
        same = limited.on(posterior.data) == lead.on(posterior.data)
        aside = "" if same else f"The limit is on the {limited}, not on the {lead}. "
        answer.insert(2, f"{aside}{extras.decision}")
        facts = facts | {"decision": tables.decision_facts(extras.decision)}
        sections.append(_decision(posterior, extras.decision, prob))
    if extras.comparison is not None:
        answer.append(tables.comparison_sentence(extras.comparison))
        sections.append(comparison_section(extras.comparison))
    if extras.plan is not None:
        sections.append(_plan(extras.plan))
    sway = robustness.prior_sway(robustness.across_priors(posterior, lead, prob))
    usual: list[Question] = [kind(request.alphas[0]) for kind in SUMMED_UP]
    pictured = usual if lead in usual else [lead, *usual]
    sections += [
        _risk(posterior, request, pictured, "per_year" in facts),
        _tail(posterior, facts),
        _predictive(posterior, facts, prob),
        _choices(posterior, lead, prob, sway),
        _sampling(posterior, facts, pictured, prob),
        repeat_section([posterior], versions),
    ]
    used = f"the {facts['k']:,} most extreme of" if facts["k"] < facts["m"] else "all"
    reason = f"It rests on {used} {facts['m']:,} values. {wording.who_decides(sway)}"
    trust = wording.trust(facts, reason, sway >= 0.25)
    return write_page(path, keep, facts, answer, trust, sections)


def _figures(facts: Facts) -> Section:
    row, found = facts["risk"][0], [describe.risk_rows(facts)]
    following = shown([row["VaR"] | {"next": row["predictive_quantile"]}])[0]["next"]
    odds = f"a {percent(row['alpha'])} chance of going beyond"
    if row["predictive_quantile"] == facts["bound"]:
        odds = f"at least a {percent(row['alpha'])} chance of reaching"
    text = [
        describe.origin_sentence(facts),
        f"Counting all the uncertainty, {describe.next_outcomes(facts)} has {odds} "
        f"{following}{describe.unit_suffix(facts)}.",
        *describe.level_sentences(facts),
        *describe.cluster_sentences(facts),
    ]
    if "return_levels" in facts:
        text.append(describe.rate_sentence(facts))
        found.append(describe.return_level_rows(facts))
    return Section("The figures", text, found, terms=describe.glossary(facts))


def _changes(posterior: Posterior, facts: Facts, question: Question) -> list[Section]:
    if not facts["covariates"]:
        return []
    guide = "The figure as this covariate changes, and the others stay as stated, over the data."
    panels = [
        panel(f"By {name}", guide, covariates.level, posterior, name, question, facts["prob"])
        for name in (row["covariate"] for row in facts["covariates"]["loo"])
    ]
    return [Section("How the tail changes", effect_sentences(facts), effect_tables(facts), panels)]


def _insurance(posterior: Posterior, request: Request, facts: Facts) -> list[Section]:
    (text, found), panels = insurance_parts(facts), []
    for alpha in request.alphas[:1] * request.annual_total:
        total = annual_total(posterior, alpha, request.per_year)
        guide = "Taller bars are more likely values, and the dark part is the interval."
        panels = [
            panel(
                f"A year's total: {name}", guide, risk.total, posterior, total, name, request.prob
            )
            for name in total.draws
        ]
    return [Section("Layers, totals and simulations", text, found, panels)] * bool(text or found)


def _decision(posterior: Posterior, decision: Decision, prob: float) -> Section:
    guide = (
        f"The share of the area on the safe side of the limit is {chance(decision.probability)}."
    )
    asked = question_of(decision), prob, decision.limit
    picture = panel("The limit", guide, risk.answer, posterior, *asked)
    return Section("Is it within the limit?", panels=[picture])


def _plan(plan: pd.DataFrame) -> Section:
    guide = "The line is the interval's likely width after so many more values."
    picture, text = panel("More data", guide, decisions.plan, plan), tables.plan_sentence(plan)
    return Section("Is more data worth it?", [text], [tables.plan_rows(plan)], [picture])


def _risk(
    posterior: Posterior, request: Request, pictured: list[Question], in_years: bool
) -> Section:
    prob = request.prob
    guide = "Only the blue values are fitted. They should be spread through the record."
    guide = guide if posterior.data.has_threshold else "All are fitted. They should show no trend."
    guide = (
        "The blue values are fitted, with their covariates." if posterior.data.changing else guide
    )
    panels = [panel("The data", guide, risk.data, posterior)]
    guide = "Taller bars are more likely values, and the dark part is the interval."
    panels += [panel(q.title, guide, risk.answer, posterior, q, prob, None) for q in pictured]
    panels.append(curve_panel(posterior, VaR(min(request.alphas)), prob))
    if in_years:
        period = max((level.period for level in request.return_levels), default=100)
        panels.append(curve_panel(posterior, ReturnLevel(period, request.per_year), prob))
    return Section("The data and the risk", panels=panels)


def _tail(posterior: Posterior, facts: Facts) -> Section:
    text = describe.baseline_sentences(facts)
    panels = [
        panel(
            "Shape",
            "Taller bars are more likely shapes."
            if facts["sampler"] == "own"
            else "The less the bars resemble the line, the more the data say.",
            parameters.shape,
            posterior,
        ),
        panel(
            "Shape and scale",
            "Each dot is a tail that could have given the data.",
            parameters.joint,
            posterior,
        ),
    ]
    return Section("The tail", text, [describe.parameter_rows(facts)], panels)


def _predictive(posterior: Posterior, facts: Facts, prob: float) -> Section:
    check = facts["predictive_check"]
    verdict = "fails" if check["p_value"] <= goodness.LEVEL else "passes"
    weak = " With so few exceedances it can catch very little." if facts["k"] < 10 else ""
    text = (
        f"The tail {verdict} the posterior predictive check, with a p-value of "
        f"{check['p_value']:.3f}; {goodness.LEVEL} or less fails.{weak} The chance that a record "
        f"like this one holds a worse value than its own worst is {chance(check['p_largest'])}."
    )
    text += " The checks are of the residuals, with the covariates taken out." * bool(
        facts["covariates"]
    )
    panels = [
        panel(
            "Quantiles", "Most dots should lie inside the band.", checks.quantiles, posterior, prob
        ),
        panel(
            "The worst value",
            "The line should not lie far out at either end.",
            checks.largest,
            posterior,
        ),
    ]
    return Section("Does the model fit?", [text], panels=panels)


def _choices(posterior: Posterior, lead: Question, prob: float, sway: float) -> Section:
    stable = "It should not drift by more than its band."
    straight = "It should be about straight from the threshold used outward."
    close = "The closer these are, the less the prior matters."
    if not posterior.data.has_threshold:
        stable = f"Milder values count only as being so. {stable}"
    panels = [
        panel(f"{title} by threshold", stable, choices.threshold_stability, posterior, of, prob)
        for title, of in [("Shape", None), *[(lead.title, lead)] * (not posterior.data.changing)]
    ]
    if posterior.data.has_threshold:
        panels.insert(0, panel("Mean excess", straight, choices.mean_excess, posterior))
    panels.append(
        panel(f"{lead.title} by prior", close, choices.prior_sensitivity, posterior, lead, prob)
    )
    text = (
        f"{wording.who_decides(sway)} The largest move of the median or of an end is "
        f"{sway:.0%} of the interval's width."
    )
    return Section("Do the threshold and the prior matter?", [text], panels=panels)


def _sampling(posterior: Posterior, facts: Facts, pictured: list[Question], prob: float) -> Section:
    if facts["draws"] * facts["chains"] < _FEWEST_DRAWS:
        return Section("Sampling", ["There are too few draws for diagnostics. Ask for more."])
    text, panels = sampler_parts({name: posterior.draws[name] for name in ("gamma", "g_s")}, facts)
    errors = [["Monte Carlo error", "median", "lower end", "upper end"]]
    for question in pictured:
        draws, probs = question.draws(posterior), (0.5, (1 - prob) / 2, (1 + prob) / 2)
        errors.append(
            [str(question), *(number(compat.quantile_mcse(draws, p), None, 2) for p in probs)]
        )
    found = loo(posterior)
    used = "" if found.ranks.size == facts["k"] else f", on {found.ranks.size} of the exceedances,"
    high = int(np.count_nonzero(found.pareto_k > PARETO_K_LIMIT))
    text.append(
        f"PSIS-LOO{used} gives an expected log predictive density of {found.elpd:,.1f} (standard "
        f"error {found.error:.1f}), with {count(high, 'Pareto k value')} above {PARETO_K_LIMIT}. "
        "Never compare it across thresholds, since the data differ."
    )
    guide = "A high first dot is usual: the most extreme value says the most about a tail."
    panels.append(panel("Influence", guide, checks.pareto_k, posterior))
    return Section("Sampling", text, [errors], panels)
