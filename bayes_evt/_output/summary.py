"""A fit's results as one plain dictionary. The JSON, the tables and the report all come from it."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from .._data.observed_time import with_per_year
from .._data.observed_time_text import observed_time_sentence
from .._data.sample import Sample
from .._diagnostics.diagnostics import Diagnostics, GroupDiagnostics, PooledDiagnostics
from .._models.model import tabulated_priors
from .._models.tail_data import TailData
from .._models.tail_distribution import MEASURES
from .._risk import design_life, extremal_index, predictive
from .._risk.annual_total import annual_total
from .._risk.layer import Layer
from .._risk.measure import RiskMeasure
from .._risk.predictive import simulation_notices
from .._risk.return_level import ReturnLevel, at_periods, yearly_count
from .._risk.tail_probability import TailProbability
from .._risk.var_cvar import at_alphas, risk_table
from .._sampling.posterior import Posterior
from .._utils import formatting
from .._utils.arguments import as_list, check_alphas, finite
from .._utils.errors import InputError, Notice, UnusableSeries
from .._utils.progress import working
from .._utils.quantiles import interval
from .text_covariates import covariate_summary
from .text_observation import ignored_by_baseline, observation_summary
from .text_pooled import heterogeneity_summary

Summary = dict[str, Any]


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
    years: range | None = None  # the design life, over which `levels` may be exceeded
    others: tuple[RiskMeasure, ...] = ()  # reported elsewhere; only their warnings are added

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
        """Check the arguments of `Fit.to_dict` and its kin, and gather them."""
        periods, levels = at_periods(return_period, per_year), as_list(level)
        for value in levels:
            finite("level", value)
        layer = None if attachment is None and width is None else Layer(attachment, width)
        years = None if during is None else design_life.years_of(during)
        if years and (not levels or within != 1):
            raise InputError("during needs a level to exceed, and takes the place of within.")
        return cls(
            alphas=check_alphas(alpha),
            prob=prob,
            return_levels=periods,
            levels=levels,
            within=within,
            per_year=per_year,
            layer=layer,
            annual_total=bool(annual_total),
            simulate=simulate,
            years=years,
        )

    @property
    def measures(self) -> list[RiskMeasure]:
        """Those whose warnings apply, other than the probabilities of exceeding `levels`."""
        layers = filter(None, [self.layer])
        return [*at_alphas(self.alphas), *self.return_levels, *layers, *self.others]

    def with_measure(self, risk_measure: RiskMeasure, data: TailData) -> Request:
        """Add the risk measure of a decision, a plan or a comparison that is reported too.

        A return level joins the table of return levels. A tail probability does not join `levels`,
        whose return periods have warnings and errors that do not apply to it.
        """
        settings = risk_measure.settings
        if "period" not in settings:
            return dataclasses.replace(self, others=(*self.others, risk_measure))
        per_year = self.per_year or settings["per_year"]
        measure_per_year = risk_measure.for_data(data).settings["per_year"]
        if measure_per_year != yearly_count(data.sample, per_year):
            # These are written in full, since the remedy is to copy one of them.
            raise InputError(
                f"The {risk_measure} was found with {measure_per_year} observations a year, but "
                f"the report has per_year={per_year}. Give both the same per_year."
            )
        periods = [settings["period"], *(level.period for level in self.return_levels)]
        return dataclasses.replace(
            self,
            return_levels=at_periods(periods, per_year),
            per_year=per_year,
            others=(*self.others, risk_measure),
        )


def setup_summary(posterior: Posterior, prob: float) -> Summary:
    """What was fitted, and with which model and sampler settings."""
    sample, levels = posterior.data.sample, [0.5, (1 - prob) / 2, (1 + prob) / 2]
    return {
        "name": sample.name,
        "units": sample.units,
        "tail": sample.tail,
        "basis": posterior.data.basis,
        "model": posterior.model.name,
        "priors": {
            name: {"distribution": table.label, "cut": table.cut}
            | dict(zip(("median", "lower", "upper"), table.quantile(levels).tolist(), strict=True))
            for name, table in tabulated_priors(posterior.model).items()
        },
        **dataclasses.asdict(posterior.settings),
        "prob": prob,
    }


def observed_time_summary(sample: Sample, per_year: float | None = None) -> Summary | None:
    observed = with_per_year(sample.observed, per_year)
    if observed is None:
        return None
    return {
        "years": sample.m / observed.per_year,
        "per_year": observed.per_year,
        "pace": observed.pace or None,
        "missing": None if observed.source == "given" else observed.missing,
        "text": observed_time_sentence(observed, sample.m),
    }


def tail_summary(
    posterior: Posterior, alphas: list[float], prob: float, per_year: float | None = None
) -> Summary:
    """The threshold, parameters, baseline and risk measures of one series."""
    data, baseline = posterior.data, posterior.baseline
    rows = risk_table(posterior, alphas, prob)
    pwme, sign = baseline.distribution, posterior.sign
    parameters = data.parameters(posterior.draws)
    pwme_parameters = {
        "gamma": pwme and pwme.gamma,
        "g_s": pwme and pwme.g_s,
    }
    if "location" in parameters:
        pwme_parameters |= {
            "g_s": None,
            "location": pwme and sign * pwme.threshold,
            "scale": pwme and pwme.g_s,
        }
    return {
        "m": data.m,
        "k": data.k,
        "threshold": posterior.threshold,
        "rounding": data.step or None,
        "bound": posterior.sign * data.sample.bound + 0.0,
        "at_bound": int((data.peaks >= data.sample.bound).sum()),
        "observed": observed_time_summary(data.sample, per_year),
        **observation_summary(data, posterior.draws),
        "parameters": {name: interval(draws, prob) for name, draws in parameters.items()},
        "baseline": {
            "k": baseline.k,
            "threshold": posterior.sign * baseline.threshold,
            **pwme_parameters,
            "blind": bool(ignored_by_baseline(data)),
        },
        "risk": [
            {"alpha": alpha}
            | {name: rows[name, alpha] for name in MEASURES}
            | {"predictive_quantile": predictive.quantile(posterior, alpha)}
            for alpha in alphas
        ],
    }


def fit_summary(diagnostics: Diagnostics, request: Request, may_refit: bool = True) -> Summary:
    """The dictionary that `Fit.to_dict` returns.

    Without `may_refit`, the covariates' "loo" is None, unless it has been computed already.
    """
    with working("Summarising the fit", quick=diagnostics.are_quick and not request.annual_total):
        return _fit_summary(diagnostics, request, may_refit)


def _requested_summary(posterior: Posterior, request: Request) -> Summary:
    """The return levels, and the probabilities of exceeding the levels."""
    data, per_year = posterior.data, yearly_count(posterior.data.sample, request.per_year)
    summary: Summary = {}
    prob = request.prob
    in_years = bool(request.return_levels or request.per_year or data.sample.observed)
    in_years = in_years and not data.why_no_yearly_figures()
    if in_years:
        summary["per_year"] = per_year
        summary["exceedances_per_year"] = per_year * data.count / data.m
    if request.return_levels:
        summary["return_levels"] = [
            {"period": level.period} | level.estimates(posterior, prob)
            for level in request.return_levels
        ]
    for level in request.levels:
        chance = predictive.exceedance_probability(posterior, level, request.within)
        row: Summary = {"level": level, "within": request.within, "probability": chance}
        if years := request.years:
            chances = design_life.exceedance_probability_draws(
                posterior, level, years, request.per_year
            )
            row |= {"within": None, "during": [years[0], years[-1]], "probability": chances.mean()}
            row["moving"] = (
                data.nonstationary.design.covariates.clocks if data.nonstationary else []
            )
            row |= interval(chances, prob)
        if in_years:
            row["return_period"] = interval(
                predictive.period_draws(posterior, level, per_year), prob
            )
        row["tail_probability"] = _tail_probability_summary(posterior, level, prob)
        summary.setdefault("levels", []).append(row)
    return summary


def _level_notices(posterior: Posterior, request: Request) -> list[Notice]:
    notices = []
    for level in request.levels:
        if request.years:
            notices += design_life.notices(posterior, request.years, request.per_year)
        notices += predictive.level_notices(posterior, level)
        notices += TailProbability(level).warnings(posterior)
        notices += predictive.fixed_trend_notices(posterior, request.within)
    return notices


def _fit_summary(diagnostics: Diagnostics, request: Request, may_refit: bool) -> Summary:
    posterior, prob, data = diagnostics.posterior, request.prob, diagnostics.posterior.data
    summary = setup_summary(posterior, prob) | tail_summary(
        posterior, request.alphas, prob, request.per_year
    )
    notices = diagnostics.notices(request.measures)
    summary |= _requested_summary(posterior, request)
    notices += _level_notices(posterior, request)
    if isinstance(diagnostics, GroupDiagnostics):
        summary["pooling"] = {"group": diagnostics.label} | pooling_summary(
            diagnostics.pooled, prob
        )
    if data.nonstationary:
        summary["covariates"] = covariate_summary(posterior, prob, may_refit)
    summary |= _insurance_summary(posterior, request)
    if request.simulate is not None:
        notices += simulation_notices(data.sample)
    summary["extremal_index"] = None
    if not extremal_index.why_undefined(data):
        index_interval = interval(extremal_index.index_draws(posterior), prob)
        summary["extremal_index"] = index_interval | {"K": extremal_index.run_length(data)}
    summary["diagnostics"] = diagnostics.convergence
    summary["predictive_check"] = diagnostics.predictive_check
    summary["warnings"] = [dataclasses.asdict(notice) for notice in dict.fromkeys(notices)]
    return formatting.json_safe(summary)


def _tail_probability_summary(posterior: Posterior, level: float, prob: float) -> Summary | None:
    """The probability that one outcome exceeds the level, or None if the fit gives none."""
    measure = TailProbability(level)
    try:
        estimates = measure.estimates(posterior, prob)
    except UnusableSeries:  # a level short of the threshold, where only clusters are counted
        return None
    return estimates | {"empirical": measure.empirical(posterior.data)}


def _insurance_summary(posterior: Posterior, request: Request) -> Summary:
    """The layer, the year's total and the simulated outcomes, if they were requested."""
    summary: Summary = {}
    if layer := request.layer:
        summary["layer"] = {
            "attachment": layer.attachment,
            "width": layer.width,
            "text": str(layer),
        }
        summary["layer"] |= layer.estimates(posterior, request.prob)
        summary["layer"]["empirical"] = layer.empirical(posterior.data)
    for alpha in request.alphas if request.annual_total else ():
        total = annual_total(posterior, alpha, request.per_year)
        row: Summary = {"alpha": alpha, "outcomes": total.outcomes, "fixed_count": total.fixed}
        for name, draws in total.draws.items():
            row[name] = interval(draws, request.prob) | {"pwme": total.pwme[name]}
        row["predictive_VaR"] = total.predictive_var
        summary.setdefault("annual_total", []).append(row)
    if request.simulate is not None:
        seed = posterior.settings.seed
        summary["simulated"] = predictive.simulate(posterior, request.simulate, seed).tolist()
    return summary


def pooling_summary(diagnostics: PooledDiagnostics, prob: float) -> Summary:
    """What the groups share, how far they are independent, and whether they are alike."""
    pool, dependence = diagnostics.pool, None
    if (measured := pool.pool.dependence) is not None:
        dependence = {
            name: getattr(measured, name) for name in ("effective_groups", "by", "shared")
        }
        dependence["repeats"] = any(len(set(x)) < len(x) for x in pool.pool.occasions or ())
    return {
        "by": pool.by,
        "n_groups": len(pool.members),
        "share": pool.pool.share,
        "dependence": dependence,
        "parameters": {name: interval(draws, prob) for name, draws in pool.common.items()},
        "heterogeneity": heterogeneity_summary(diagnostics.homogeneity),
    }


def pooled_summary(diagnostics: PooledDiagnostics, request: Request) -> Summary:
    """The dictionary that `PooledFit.to_dict` returns."""
    pool, prob, groups = diagnostics.pool, request.prob, []
    for label, member in pool.members.items():
        with naming_group(label):
            group = tail_summary(member, request.alphas, prob, request.per_year)
            groups.append({"group": label} | group | _requested_summary(member, request))
    notices = diagnostics.notices(request.measures)
    codes = {notice.code for notice in notices}
    of_levels = diagnostics.summarise_notices(lambda one: _level_notices(one.posterior, request))
    notices += [notice for notice in of_levels if notice.code not in codes]
    covariates = None
    if pool.first.data.nonstationary:  # the values that the figures are for stay with each group
        of_first = covariate_summary(pool.first, prob, may_refit=False)
        covariates = {key: of_first[key] for key in ("formulas", "waves", "effects", "seasons")}
    return formatting.json_safe(
        setup_summary(pool.first, prob)
        | pooling_summary(diagnostics, prob)
        | {
            "covariates": covariates,
            "groups": groups,
            "diagnostics": diagnostics.convergence,
            "warnings": [dataclasses.asdict(notice) for notice in notices],
        }
    )


@contextmanager
def naming_group(label: Any) -> Iterator[None]:
    """Say which group it is whose data cannot give a figure."""
    try:
        yield
    except UnusableSeries as error:
        raise UnusableSeries(f"Group {label}: {error}", error.status) from None
    except InputError as error:
        raise InputError(f"Group {label}: {error}") from None
