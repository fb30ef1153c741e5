"""The commands `decide`, `plan` and `compare`."""

from __future__ import annotations

import dataclasses
from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import Any

from .._api import compare as comparing
from .._api.fit_result import Fit, diagnostics_of, posterior_of
from .._api.pooled import pooled_diagnostics_of
from .._data.groups import Groups
from .._models.specification import Specification
from .._output import text as describe
from .._output import text_comparison, text_decisions
from .._output.summary import (
    Request,
    Summary,
    fit_summary,
    observed_time_summary,
    pooling_summary,
    setup_summary,
)
from .._output.table_cells import format_figures
from .._output.text_observation import maxima_sentence, observation_sentences, observation_summary
from .._output.text_pooled import pooling_sentences
from .._risk.measure import RiskMeasure
from .._risk.pairing import on_shared_dates, pairing_notices, why_unpairable
from .._risk.pooled_pairing import common_pool
from .._risk.registry import make_measure
from .._risk.var_cvar import reachable_alpha
from .._utils import formatting
from .._utils.errors import InputError, Notice, UnusableSeries
from .._utils.progress import working
from .._utils.quantiles import STATS
from . import inputs, pooled, steps, terminal

_EXIT_CODES = {"within": 0, "exceeds": 3, "undecided": 4}


def _risk_measure(args: Namespace) -> RiskMeasure:
    """The one risk measure that the flags define."""
    alphas, periods = inputs.check_early(args), args.return_period or [None]
    levels = args.level or [None]
    for flag, values in (("alpha", alphas), ("return-period", periods), ("level", levels)):
        if len(values) > 1:
            raise InputError(f"This command takes one risk measure at a time. Give --{flag} once.")
    layer = inputs.given_flags(args, "attachment", "width")
    if args.measure:
        measure = args.measure
    elif args.return_period:
        measure = "return_level"
    elif args.level:
        measure = "tail_probability"
    else:
        measure = "layer" if layer else "CVaR"
    settings = {"alpha": alphas[0], "period": periods[0], "level": levels[0], **layer}
    return make_measure(measure, lam=args.lam, per_year=args.per_year, **settings)


def _table_alphas(risk_measure: RiskMeasure, *fits: Fit) -> list[float]:
    """The alpha of the table of VaR, CVaR and rho that accompanies the result."""
    alpha = risk_measure.settings.get("alpha")
    return [alpha or min(reachable_alpha(posterior_of(fit)) for fit in fits)]


def _fit_or_load(args: Namespace) -> tuple[Fit, RiskMeasure, Summary]:
    risk_measure = _risk_measure(args)
    steps.check_goal(risk_measure, args)
    fit = inputs.load_if_saved_fit(args)
    if fit is None:
        specification = inputs.specification_of(args)
        values, columns = inputs.read_data(args, specification)
        fit = steps.fit_series(specification.with_rows(**columns), values, args)
    if not isinstance(fit, Fit):
        raise InputError("This is a pooled fit. Use compare, or in Python take one of its groups.")
    inputs.check_dates(fit, args)
    request = Request.of(_table_alphas(risk_measure, fit), args.prob)
    summary = fit_summary(
        diagnostics_of(fit), request.with_measure(risk_measure, posterior_of(fit).data)
    )
    if risk_measure.is_probability:  # the summary's table has no row for it
        estimates = risk_measure.estimates(posterior_of(fit), args.prob)
        summary[risk_measure.name] = formatting.json_safe(estimates)
        if args.tail is None and posterior_of(fit).sign > 0 and estimates["median"] > 0.5:
            terminal.note(
                "Most values lie above the level, and high values are taken as the harmful ones. "
                "If low values are, as for a gap or a margin, fit with --tail lower."
            )
    return fit, risk_measure, summary


def _estimate_sentences(fit: Fit, risk_measure: RiskMeasure, summary: Summary) -> list[str]:
    """The median and credible interval of a measure that is a probability."""
    if not risk_measure.is_probability:
        return []
    (percents,) = format_figures([{key: 100 * summary[risk_measure.name][key] for key in STATS}])
    return [
        f"{risk_measure.subject(posterior_of(fit).data)} about {percents['median']}%, with a "
        f"{formatting.percent(summary['prob'])} credible interval of {percents['lower']}% to "
        f"{percents['upper']}%."
    ]


def decide(args: Namespace) -> int:
    fit, risk_measure, summary = _fit_or_load(args)
    decision = steps.decide(fit, risk_measure, args, summary)
    steps.write_outputs(fit, args, _table_alphas(risk_measure, fit), decision=decision)
    lead = [str(decision), *_estimate_sentences(fit, risk_measure, summary)]
    text = "\n\n".join([*map(describe.wrap, lead), describe.as_text(summary)])
    terminal.show(text_decisions.decision_summary(decision) | summary, text, args.json)
    return _EXIT_CODES[decision.verdict]


def plan(args: Namespace) -> None:
    fit, risk_measure, summary = _fit_or_load(args)
    goal = {"limit": args.limit, "confidence": args.confidence, "looks": args.looks}
    options = {"prob": args.prob, "runs": args.runs, "seed": args.seed or 0}
    table = fit.plan(args.further, **goal, **risk_measure.settings, **options)
    summary["plan"] = text_decisions.records(table)
    parts = [
        *map(describe.wrap, _estimate_sentences(fit, risk_measure, summary)),
        describe.wrap(text_decisions.plan_sentence(table)),
        formatting.table(text_decisions.plan_rows(table)),
    ]
    about_data = [describe.fitted_values_sentence(summary)] if summary["maxima"] else []
    about_data += describe.observed_sentences(summary)
    if "per_year" in summary:
        about_data.append(describe.rate_sentence(summary))
    if about_data:
        parts.append(describe.wrap(" ".join(about_data)))
    decision = None if args.limit is None else steps.decide(fit, risk_measure, args, summary)
    if decision is not None:
        summary["decision"] = text_decisions.decision_summary(decision)
        parts.insert(0, describe.wrap(str(decision)))
    steps.write_outputs(fit, args, _table_alphas(risk_measure, fit), decision=decision, plan=table)
    terminal.show(summary, "\n\n".join(parts), args.json)


def _fit_options(args: Namespace) -> tuple[Any, list[Notice]]:
    """The options' fits, and a warning if pairing them left values out."""
    fits = inputs.load_if_saved_fit(args)
    if isinstance(fits, Fit):
        raise InputError("This is one saved fit. Give a table with --by, or a saved pooled fit.")
    if fits is not None:
        return fits, []
    if args.pool:
        return pooled.fit_groups(args), []
    inputs.refuse(args, ("share",), "without --pool", inputs.ADD_POOL)
    specification, fits = inputs.specification_of(args), {}
    if args.pair_by:
        inputs.refuse(args, ("decluster", "months", "date_column", "date_order"), "with --pair-by")
    series_by_option, columns_by_option = _read_options(args, specification)
    notices: list[Notice] = []
    if (args.paired or args.pair_by) and not any(columns_by_option.values()):
        sign = specification.data_options.sign
        series_by_option, notices = on_shared_dates(series_by_option, sign)
    for name, series in series_by_option.items():
        columns = columns_by_option.get(name, {})
        try:
            fits[name] = steps.fit_series(specification.with_rows(**columns), series, args)
        except UnusableSeries as error:
            raise InputError(f"Option {name!r}: {error} Or leave this option out.") from error
    return fits, notices


def _read_options(
    args: Namespace, specification: Specification
) -> tuple[dict[Any, Any], dict[Any, dict[str, Any]]]:
    """Each option's values, and its rows of any columns of censoring, covariates or volatility."""
    from .._io.comparison_options import read_options

    if args.by is None or args.pair_by:
        column_flags = (*inputs.column_flags(args), "covariates")
        inputs.refuse(args, column_flags, "as a column without --by, or with --pair-by")
        reader = partial(read_options, by=args.by, pair_by=args.pair_by)
        return inputs.read_with(args, specification, reader), {}
    frame, columns = inputs.read_data(args, specification)
    groups = Groups(frame, None, frame.columns[0])
    series_by_option, columns_by_option = {}, {}
    for (name, series), rows in zip(groups.series(), groups.rows, strict=True):
        series_by_option[name] = series
        columns_by_option[name] = _select_rows(columns, rows)
    return series_by_option, columns_by_option


def _select_rows(columns: dict[str, Any], rows: Any) -> dict[str, Any]:
    """These rows of each column. The covariates are a nested dict of columns."""
    return {
        name: _select_rows(column, rows) if isinstance(column, dict) else column[rows]
        for name, column in columns.items()
    }


def _run_column(args: Namespace) -> str | None:
    """The name of a column, such as "seed", by which the options' rows could have been paired."""
    from .._io.comparison_options import find_seed_column

    if args.pool or args.file == "-" or not Path(args.file).is_file():
        return None
    return inputs.read_with(
        args, inputs.specification_of(args), partial(find_seed_column, by=args.by)
    )


def _comparison_warnings(
    args: Namespace, fits: Any, risk_measure: RiskMeasure, about_pairs: list[Notice]
) -> list[dict[str, Any]]:
    """The warnings about each option's fit, and then those about pairing."""
    if isinstance(fits, dict):
        warnings = [
            {"option": name, "code": notice.code, "message": f"Option {name}: {notice.message}"}
            for name, fit in fits.items()
            for notice in diagnostics_of(fit).notices([risk_measure])
        ]
    else:
        notices = pooled_diagnostics_of(fits).notices([risk_measure])
        warnings = [dataclasses.asdict(notice) for notice in notices]
    warnings += [dataclasses.asdict(notice) for notice in about_pairs]
    if args.by and not (args.paired or args.pair_by) and (column := _run_column(args)):
        message = (
            f"Every option has the same entries in the column {column!r}, once each, but they were "
            f"compared as independent. If it names their common runs, give --pair-by {column}."
        )
        if not any(warning["code"] == "look_paired" for warning in warnings):
            warnings.append({"code": "look_paired", "message": message})
    return warnings


def _describe_option(args: Namespace, fit: Fit) -> dict[str, Any]:
    """The entries of an option's row that say what data it was fitted to."""
    posterior = posterior_of(fit)
    setup = setup_summary(posterior, args.prob)
    setup |= formatting.json_safe(observation_summary(posterior.data))
    sentences = [maxima_sentence(setup | {"m": fit.m})] if setup["maxima"] else []
    return {
        "observed": observed_time_summary(posterior.data.sample, args.per_year),
        "record": sentences + observation_sentences(setup),
    }


def _choose_pairing(args: Namespace, posteriors: dict[Any, Any]) -> bool:
    """Whether to pair the runs, with a note where a pooled fit decides that."""
    pool = common_pool(posteriors.values()) if posteriors else None
    column = pool and (pool.pair_by or args.pair_by)
    if not column or args.paired:
        return bool(args.paired or args.pair_by)
    if obstacle := why_unpairable(posteriors):
        terminal.note(
            f"The pooled fit allows for the shared {column!r}, but the comparison is unpaired. "
            f"{obstacle.partition('. ')[0]}."
        )
        return False
    if not args.pair_by:
        terminal.note(f"The runs are paired by {column!r}, as they were in the pooled fit.")
    return True


def compare(args: Namespace) -> None:
    risk_measure = _risk_measure(args)
    fits, about_pairs = _fit_options(args)
    for fit in fits.values():
        inputs.check_dates(fit, args)
    posteriors = {name: posterior_of(fit) for name, fit in fits.items()}
    paired = _choose_pairing(args, posteriors)
    settings: dict[str, Any] = {"prob": args.prob, "seed": args.seed or 0, "paired": paired}
    settings |= risk_measure.settings
    table, pairs = comparing.compare(fits, **settings), comparing.compare_pairs(fits, **settings)

    about_pairs += pairing_notices(posteriors, paired)
    summary: Summary = {
        "measure": None,
        "alpha": None,
        "lam": None,
        **risk_measure.settings,
        "prob": args.prob,
        "paired": paired,
        "options": text_decisions.records(table),
        "pairs": text_comparison.pair_records(pairs),
        "warnings": _comparison_warnings(args, fits, risk_measure, about_pairs),
    }
    for row, fit in zip(summary["options"], fits.values(), strict=True):
        row.update(_describe_option(args, fit))

    if args.report and isinstance(fits, dict):
        from .._output.report_comparison import write_report

        with working("Writing the report"):
            write_report(posteriors, args.report, summary, table, pairs)
        terminal.wrote(args.report)
    elif args.report:
        requested = inputs.given_flags(args, "return_period", "per_year", "level")
        alphas = _table_alphas(risk_measure, *fits.values())
        steps.write_outputs(fits, args, alphas, comparison=table, **requested)
    parts = [
        describe.wrap(text_comparison.comparison_sentence(table)),
        formatting.table(text_comparison.comparison_rows(table)),
        formatting.table(text_comparison.pair_rows(pairs), left=2),
        *map(describe.wrap, text_comparison.pair_sentences(pairs)),
    ]
    if not isinstance(fits, dict):
        pooling = pooling_summary(pooled_diagnostics_of(fits), args.prob)
        summary["pooling"] = formatting.json_safe(pooling)
        parts.append(describe.wrap(" ".join(pooling_sentences(pooling))))
    if observed := describe.observed_by_name(
        (row["option"], row["observed"]) for row in summary["options"]
    ):
        parts.append("\n".join(map(describe.wrap, observed)))
    parts += map(describe.wrap, describe.observation_sentences_by_option(summary["options"]))
    terminal.show(summary, "\n\n".join(parts), args.json)
