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
from .._output import text as describe
from .._output import text_decisions
from .._output.summary import Request, Summary, fit_summary, observed_time_summary, setup_summary
from .._output.text_observation import maxima_sentence, observation_sentences, observation_summary
from .._risk.measure import RiskMeasure
from .._risk.pairing import about_pairing, on_shared_dates
from .._risk.planning import Goal
from .._risk.registry import make_measure
from .._risk.var_cvar import reachable_alpha
from .._utils import formatting
from .._utils.errors import InputError, Notice, UnusableSeries
from . import inputs, steps, terminal

_EXIT = {"within": 0, "exceeds": 3, "undecided": 4}


def _question(args: Namespace) -> RiskMeasure:
    alphas, periods = inputs.check_early(args), args.return_period or [None]
    for flag, values in (("alpha", alphas), ("return-period", periods)):
        if len(values) > 1:
            raise InputError(f"This command answers one question at a time. Give --{flag} once.")
    layer = inputs.given(args, "attachment", "width")
    measure = args.measure or (
        "return_level" if args.return_period else "layer" if layer else "CVaR"
    )
    return make_measure(
        measure, alpha=alphas[0], lam=args.lam, period=periods[0], per_year=args.per_year, **layer
    )


def _alphas(risk_measure: RiskMeasure, *fits: Fit) -> list[float]:
    """For the table of risks that stands beside the answer."""
    return [
        risk_measure.settings.get("alpha") or min(reachable_alpha(posterior_of(f)) for f in fits)
    ]


def _one_fit(args: Namespace) -> tuple[Fit, RiskMeasure, Summary]:
    risk_measure = Goal(_question(args), args.limit, args.confidence, args.prob).risk_measure
    fit = inputs.saved_fit(args)
    if fit is None:
        specification = inputs.specification_of(args)
        values, columns = inputs.read_data(args, specification)
        fit = steps.fit_series(specification.with_rows(**columns), values, args)
    if not isinstance(fit, Fit):
        raise InputError("This is a pooled fit. Use compare, or in Python take one of its groups.")
    inputs.check_dates(fit, args)
    request = Request.of(_alphas(risk_measure, fit), args.prob)
    summary = fit_summary(
        diagnostics_of(fit), request.with_measure(risk_measure, posterior_of(fit).data)
    )
    return fit, risk_measure, summary


def decide(args: Namespace) -> int:
    fit, risk_measure, summary = _one_fit(args)
    decision = fit.decide(args.limit, confidence=args.confidence, **risk_measure.settings)
    steps.deliver(fit, args, _alphas(risk_measure, fit), decision=decision)
    text = f"{describe.wrap(str(decision))}\n\n{describe.as_text(summary)}"
    terminal.show(text_decisions.decision_summary(decision) | summary, text, args.json)
    return _EXIT[decision.verdict]


def plan(args: Namespace) -> None:
    fit, risk_measure, summary = _one_fit(args)
    asked = {"limit": args.limit, "confidence": args.confidence, **risk_measure.settings}
    options = {"prob": args.prob, "runs": args.runs, "seed": args.seed or 0}
    with terminal.working("Simulating futures") as advance:
        table = fit.plan(args.further, progress=advance, **asked, **options)
    summary["plan"] = text_decisions.records(table)
    parts = [
        describe.wrap(text_decisions.plan_sentence(table)),
        formatting.table(text_decisions.plan_rows(table)),
    ]
    taken = [describe.origin_sentence(summary)] if summary["maxima"] else []
    taken += describe.observed_sentences(summary)
    if taken := taken + ([describe.rate_sentence(summary)] if "per_year" in summary else []):
        parts.append(describe.wrap(" ".join(taken)))
    decision = None if args.limit is None else fit.decide(**asked)
    if decision is not None:
        summary["decision"] = text_decisions.decision_summary(decision)
        parts.insert(0, describe.wrap(str(decision)))
    steps.deliver(fit, args, _alphas(risk_measure, fit), decision=decision, plan=table)
    terminal.show(summary, "\n\n".join(parts), args.json)


def _options(args: Namespace) -> tuple[Any, list[Notice]]:
    """The options' fits, and a warning if pairing them left values out."""
    from .._io.comparison_options import read_options

    if args.pool:
        inputs.refuse(args, ("paired", "pair_by"), "with --pool")
    fits = inputs.saved_fit(args)
    if isinstance(fits, Fit):
        raise InputError("This is one saved fit. Give a table with --by, or a saved pooled fit.")
    if fits is not None:
        return fits, []
    if args.pool:
        if args.by is None:
            raise InputError("--pool needs the column that tells the options apart. Add --by.")
        return steps.pooled_fit(args), []
    specification, fits = inputs.specification_of(args), {}
    if args.pair_by:
        inputs.refuse(args, ("decluster", "months", "date_column", "date_order"), "with --pair-by")
    found: list[tuple[Any, ...]]
    if args.by is None or args.pair_by:
        inputs.refuse(
            args,
            (*inputs.column_flags(args), "covariates"),
            "as a column without --by, or with --pair-by",
        )
        reader = partial(read_options, by=args.by, pair_by=args.pair_by)
        found = [(name, series, {}) for name, series in inputs.read_with(args, reader).items()]
    else:
        frame, marks = inputs.read_data(args, specification)
        groups = Groups(frame, None, frame.columns[0])
        found = [
            (*named, _of_rows(marks, rows))
            for named, rows in zip(groups.series(), groups.rows, strict=True)
        ]
    notices: list[Notice] = []
    if (args.paired or args.pair_by) and not any(columns for *_, columns in found):
        by_name = {name: series for name, series, _ in found}
        shared, notices = on_shared_dates(by_name, specification.data_options.sign)
        found = [(name, series, {}) for name, series in shared.items()]
    for name, series, own in found:
        try:
            fits[name] = steps.fit_series(specification.with_rows(**own), series, args)
        except UnusableSeries as error:
            raise InputError(f"Option {name!r}: {error} Or leave this option out.") from error
    return fits, notices


def _of_rows(columns: dict[str, Any], rows: Any) -> dict[str, Any]:
    return {
        name: _of_rows(own, rows) if isinstance(own, dict) else own[rows]
        for name, own in columns.items()
    }


def _run_column(args: Namespace) -> str | None:
    """A column named for seeds that matches the options' rows up, in whatever order they are."""
    from .._io.comparison_options import run_column

    if args.pool or args.file == "-" or not Path(args.file).is_file():
        return None
    return inputs.read_with(args, partial(run_column, by=args.by))


def compare(args: Namespace) -> None:
    risk_measure, (fits, left_out) = _question(args), _options(args)
    for fit in fits.values():
        inputs.check_dates(fit, args)
    asked: dict[str, Any] = risk_measure.settings | {"prob": args.prob, "seed": args.seed or 0}
    asked["paired"] = paired = bool(args.paired or args.pair_by)
    options = {name: posterior_of(fit) for name, fit in fits.items()}
    table, pairs = comparing.compare(fits, **asked), comparing.compare_pairs(fits, **asked)
    if isinstance(fits, dict):
        notices = [
            {"option": name, "code": notice.code, "message": f"Option {name}: {notice.message}"}
            for name, fit in fits.items()
            for notice in diagnostics_of(fit).notices([risk_measure])
        ]
    else:
        notices = [
            dataclasses.asdict(n) for n in pooled_diagnostics_of(fits).notices([risk_measure])
        ]
    notices += [dataclasses.asdict(n) for n in left_out + about_pairing(options, paired)]
    if args.by and not paired and (runs := _run_column(args)):
        message = (
            f"Every option has the same entries in the column {runs!r}, once each, but they were "
            f"compared as independent. If it names their common runs, give --pair-by {runs}."
        )
        seen = any(notice["code"] == "look_paired" for notice in notices)
        notices += [] if seen else [{"code": "look_paired", "message": message}]
    summary: Summary = (
        {"measure": None, "alpha": None, "lam": None} | risk_measure.settings | {"prob": args.prob}
    )
    summary["paired"] = paired
    summary |= {
        "options": text_decisions.records(table),
        "pairs": text_decisions.records(pairs),
        "warnings": notices,
    }
    for row, fit in zip(summary["options"], fits.values(), strict=True):
        own = setup_summary(posterior_of(fit), args.prob) | formatting.strict(
            observation_summary(posterior_of(fit).data)
        )
        row["observed"] = observed_time_summary(posterior_of(fit).data.sample, args.per_year)
        first = [maxima_sentence(own | {"m": fit.m})] if own["maxima"] else []
        row["record"] = first + observation_sentences(own)
    if args.report and isinstance(fits, dict):
        from .._output.report_comparison import write_report

        write_report(options, args.report, summary, table, pairs)
        terminal.wrote(args.report)
    elif args.report:
        steps.deliver(fits, args, _alphas(risk_measure, *fits.values()), comparison=table)
    parts = [
        describe.wrap(text_decisions.comparison_sentence(table)),
        formatting.table(text_decisions.comparison_rows(table)),
        formatting.table(text_decisions.pair_rows(pairs), left=2),
    ]
    if observed := describe.observed_by_name(
        (row["option"], row["observed"]) for row in summary["options"]
    ):
        parts.append("\n".join(map(describe.wrap, observed)))
    parts += map(describe.wrap, describe.records_by_name(summary["options"]))
    terminal.show(summary, "\n\n".join(parts), args.json)
