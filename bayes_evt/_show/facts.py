"""A fit's results as one plain dictionary. The JSON, the tables and the report all come from it."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

from .._checks.review import PoolReview, Review
from .._ground import display
from .._ground.arguments import finite, listed, tail_shares
from .._ground.errors import InputError
from .._kinds.record import Record
from .._maths.intervals import interval
from .._maths.law import MEASURES
from .._posterior.posterior import Posterior
from .._questions import design_life, extremal, predictive
from .._questions.annual import annual_total
from .._questions.layer import Layer
from .._questions.measures import at_alphas, risk_table
from .._questions.next_step import simulation_notices
from .._questions.question import Question
from .._questions.return_level import ReturnLevel, at_periods, yearly_count
from .._record.sample import Sample
from .._time.account import with_count
from .._time.wording import in_a_line
from .covariates import covariate_facts
from .record import record_facts

Facts = dict[str, Any]


@dataclass(frozen=True)
class Request:
    """The figures that are wanted of a fit."""

    alphas: list[float]
    prob: float
    return_levels: list[ReturnLevel]
    levels: list[float]
    within: int
    per_year: float | None
    layer: Layer | None = None
    annual_total: bool = False
    simulate: int | None = None
    years: range | None = None  # that the chances of the levels are for
    others: tuple[Question, ...] = ()  # answered elsewhere, but their warnings belong here

    @classmethod
    def of(
        cls,
        alpha: Any,
        prob: float,
        return_period: Any = (),
        level: Any = (),
        within: int = 1,
        per_year: float | None = None,
        attachment: float | None = None,
        width: float | None = None,
        annual_total: bool = False,
        simulate: int | None = None,
        during: Any = None,
    ) -> Request:
        periods, levels = at_periods(return_period, per_year), listed(level)
        for value in levels:
            finite("level", value)
        layer = None if attachment is None and width is None else Layer(attachment, width)
        years = None if during is None else design_life.years_of(during)
        if years and (not levels or within != 1):
            raise InputError("during needs a level to pass, and takes the place of within.")
        insured = layer, bool(annual_total), simulate, years
        return cls(tail_shares(alpha), prob, periods, levels, within, per_year, *insured)

    def with_question(self, question: Question, data: Record) -> Request:
        """The request of an output that also holds a verdict, a plan or a choice."""
        settings = question.settings
        if "period" not in settings:
            return dataclasses.replace(self, others=(*self.others, question))
        per_year = self.per_year or settings["per_year"]
        if (own := question.on(data).settings["per_year"]) != yearly_count(data.sample, per_year):
            raise InputError(
                f"The {question} was found with {own:g} observations a year, but the report has "
                f"per_year={per_year:g}. Give both the same per_year."
            )
        periods = [settings["period"], *(level.period for level in self.return_levels)]
        return dataclasses.replace(
            self,
            return_levels=at_periods(periods, per_year),
            per_year=per_year,
            others=(*self.others, question),
        )


def setup_facts(posterior: Posterior, prob: float) -> Facts:
    sample = posterior.data.sample
    return {
        "name": sample.name,
        "units": sample.units,
        "tail": sample.tail,
        "basis": posterior.data.basis,
        "model": posterior.model.name,
        **dataclasses.asdict(posterior.settings),
        "prob": prob,
    }


def observed_facts(sample: Sample, per_year: float | None = None) -> Facts | None:
    observed = with_count(sample.observed, per_year)
    if observed is None:
        return None
    return {
        "years": sample.m / observed.per_year,
        "per_year": observed.per_year,
        "pace": observed.pace or None,
        "missing": None if observed.source == "given" else observed.missing,
        "text": in_a_line(observed, sample.m),
    }


def tail_facts(
    posterior: Posterior, alphas: list[float], prob: float, per_year: float | None = None
) -> Facts:
    data, baseline = posterior.data, posterior.baseline
    rows, law, sign = risk_table(posterior, alphas, prob), baseline.law, posterior.sign
    parameters = data.parameters(posterior.draws)
    points = {"gamma": law and law.gamma, "g_s": law and law.g_s}
    if "location" in parameters:
        points |= {"g_s": None, "location": law and sign * law.threshold, "scale": law and law.g_s}
    return {
        "m": data.m,
        "k": data.k,
        "threshold": posterior.threshold,
        "rounding": data.step or None,
        "bound": posterior.sign * data.sample.bound + 0.0,
        "at_bound": int((data.peaks >= data.sample.bound).sum()),
        "observed": observed_facts(data.sample, per_year),
        **record_facts(data),
        "parameters": {name: interval(draws, prob) for name, draws in parameters.items()},
        "baseline": {
            "k": baseline.k,
            "threshold": posterior.sign * baseline.threshold,
            **points,
            "blind": bool(data.sample.marks.any or data.sample.history or data.changing),
        },
        "risk": [
            {"alpha": alpha}
            | {name: rows[name, alpha] for name in MEASURES}
            | {"predictive_quantile": predictive.quantile(posterior, alpha)}
            for alpha in alphas
        ],
    }


def all_facts(review: Review, request: Request) -> Facts:
    posterior, prob = review.posterior, request.prob
    data, count = posterior.data, yearly_count(posterior.data.sample, request.per_year)
    facts = setup_facts(posterior, prob) | tail_facts(
        posterior, request.alphas, prob, request.per_year
    )
    asked = [*at_alphas(request.alphas), *request.return_levels, *filter(None, [request.layer])]
    notices = review.notices([*asked, *request.others])
    in_years = bool(request.return_levels or request.per_year or data.sample.observed)
    in_years = in_years and not data.years_obstacle()
    if in_years:
        facts["per_year"] = count
        facts["exceedances_per_year"] = count * data.count / data.m
    if request.return_levels:
        facts["return_levels"] = [
            {"period": level.period} | level.figures(posterior, prob)
            for level in request.return_levels
        ]
    for level in request.levels:
        chance = predictive.exceedance_probability(posterior, level, request.within)
        row: Facts = {"level": level, "within": request.within, "probability": chance}
        if years := request.years:
            chances = design_life.chances(posterior, level, years, request.per_year)
            row |= {"within": None, "during": [years[0], years[-1]], "probability": chances.mean()}
            row["moving"] = data.changing.design.covariates.clocks if data.changing else []
            row |= interval(chances, prob)
            notices += design_life.notices(posterior, years, request.per_year)
        if in_years:
            row["return_period"] = interval(predictive.period_draws(posterior, level, count), prob)
        facts.setdefault("levels", []).append(row)
        notices += predictive.level_notices(posterior, level)
        notices += predictive.held_notices(posterior, request.within)
    if data.changing:
        facts["covariates"] = covariate_facts(posterior, prob)
    facts |= _insurers_facts(posterior, request)
    if request.simulate is not None:
        notices += simulation_notices(data.sample)
    facts["extremal_index"] = None
    if not extremal.obstacle(data):
        found = interval(extremal.index_draws(posterior), prob)
        facts["extremal_index"] = found | {"K": extremal.run_length(data)}
    facts["diagnostics"] = review.diagnostics
    facts["predictive_check"] = review.predictive_check
    facts["warnings"] = [dataclasses.asdict(notice) for notice in dict.fromkeys(notices)]
    return display.strict(facts)


def _insurers_facts(posterior: Posterior, request: Request) -> Facts:
    facts: Facts = {}
    if layer := request.layer:
        facts["layer"] = {"attachment": layer.attachment, "width": layer.width, "text": str(layer)}
        facts["layer"] |= layer.figures(posterior, request.prob)
        facts["layer"]["empirical"] = layer.empirical(posterior.data)
    for alpha in request.alphas * request.annual_total:
        total = annual_total(posterior, alpha, request.per_year)
        row: Facts = {"alpha": alpha, "outcomes": total.outcomes, "fixed_count": total.fixed}
        for name, draws in total.draws.items():
            row[name] = interval(draws, request.prob) | {"pwme": total.pwme[name]}
        facts.setdefault("annual_total", []).append(row)
    if request.simulate is not None:
        seed = posterior.settings.seed
        facts["simulated"] = predictive.simulate(posterior, request.simulate, seed).tolist()
    return facts


def pooled_facts(review: PoolReview, alphas: list[float], prob: float, *others: Question) -> Facts:
    pool, notices = review.pool, review.notices([*at_alphas(alphas), *others])
    return display.strict(
        setup_facts(pool.first, prob)
        | {
            "by": pool.by,
            "parameters": {name: interval(draws, prob) for name, draws in pool.common.items()},
            "groups": [
                {"group": label} | tail_facts(member, alphas, prob)
                for label, member in pool.members.items()
            ],
            "diagnostics": review.diagnostics,
            "warnings": [dataclasses.asdict(notice) for notice in notices],
        }
    )
