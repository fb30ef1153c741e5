"""The commands `decide`, `plan` and `compare`."""

from __future__ import annotations

import dataclasses
from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import Any

from .._decisions.pairing import about_pairing, on_shared_dates
from .._decisions.planning import Goal
from .._front import comparing
from .._front.fit import Fit, posterior_of, review_of
from .._front.groups import Groups
from .._front.pooled import pool_review_of
from .._ground import display
from .._ground.errors import InputError, Notice, UnusableSeries
from .._questions.measures import reachable_alpha
from .._questions.question import Question
from .._questions.registry import ask
from .._record.sample import sign_of
from .._show import describe, tables
from .._show.facts import Facts, Request, all_facts, observed_facts, setup_facts
from .._show.record import maxima_sentence, record_facts, record_sentences
from . import inputs, steps, terminal

_EXIT = {"within": 0, "exceeds": 3, "undecided": 4}


def _question(args: Namespace) -> Question:
    alphas, periods = inputs.check_early(args), args.return_period or [None]
    for flag, values in (("alpha", alphas), ("return-period", periods)):
        if len(values) > 1:
            raise InputError(f"This command answers one question at a time. Give --{flag} once.")
    layer = inputs.given(args, "attachment", "width")
    measure = args.measure or (
        "return_level" if args.return_period else "layer" if layer else "CVaR"
    )
    return ask(
        measure, alpha=alphas[0], lam=args.lam, period=periods[0], per_year=args.per_year, **layer
    )


def _alphas(question: Question, *fits: Fit) -> list[float]:
    """For the table of risks that stands beside the answer."""
    return [question.settings.get("alpha") or min(reachable_alpha(posterior_of(f)) for f in fits)]


def _one_fit(args: Namespace) -> tuple[Fit, Question, Facts]:
    question = Goal(_question(args), args.limit, args.confidence, args.prob).question
    fit = inputs.saved_fit(args)
    if fit is None:
        options = inputs.fit_options(args)
        values, marks = inputs.read_data(args)
        fit = steps.fit_series(values, options | marks, args)
    if not isinstance(fit, Fit):
        raise InputError("This is a pooled fit. Use compare, or in Python take one of its groups.")
    inputs.check_dates(fit, args)
    request = Request.of(_alphas(question, fit), args.prob)
    facts = all_facts(review_of(fit), request.with_question(question, posterior_of(fit).data))
    return fit, question, facts


def decide(args: Namespace) -> int:
    fit, question, facts = _one_fit(args)
    decision = fit.decide(args.limit, confidence=args.confidence, **question.settings)
    steps.deliver(fit, args, _alphas(question, fit), decision=decision)
    text = f"{describe.wrap(str(decision))}\n\n{describe.as_text(facts)}"
    terminal.show(tables.decision_facts(decision) | facts, text, args.json)
    return _EXIT[decision.verdict]


def plan(args: Namespace) -> None:
    fit, question, facts = _one_fit(args)
    asked = {"limit": args.limit, "confidence": args.confidence, **question.settings}
    options = {"prob": args.prob, "runs": args.runs, "seed": args.seed or 0}
    with terminal.working("Simulating futures") as advance:
        table = fit.plan(args.further, progress=advance, **asked, **options)
    facts["plan"] = tables.records(table)
    parts = [describe.wrap(tables.plan_sentence(table)), display.table(tables.plan_rows(table))]
    taken = [describe.origin_sentence(facts)] if facts["maxima"] else []
    taken += describe.observed_sentences(facts)
    if taken := taken + ([describe.rate_sentence(facts)] if "per_year" in facts else []):
        parts.append(describe.wrap(" ".join(taken)))
    decision = None if args.limit is None else fit.decide(**asked)
    if decision is not None:
        facts["decision"] = tables.decision_facts(decision)
        parts.insert(0, describe.wrap(str(decision)))
    steps.deliver(fit, args, _alphas(question, fit), decision=decision, plan=table)
    terminal.show(facts, "\n\n".join(parts), args.json)


def _options(args: Namespace) -> tuple[Any, list[Notice]]:
    """The options' fits, and a warning if pairing them left values out."""
    from .._read.options import read_options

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
    options, fits = inputs.fit_options(args), {}
    if args.pair_by:
        inputs.refuse(args, ("decluster", "months", "date_column", "date_order"), "with --pair-by")
    found: list[tuple[Any, ...]]
    if args.by is None or args.pair_by:
        inputs.refuse(
            args,
            (*inputs.mark_columns(args), "covariates"),
            "as a column without --by, or with --pair-by",
        )
        reader = partial(read_options, by=args.by, pair_by=args.pair_by)
        found = [(name, series, {}) for name, series in inputs.read_with(args, reader).items()]
    else:
        frame, marks = inputs.read_data(args)
        groups = Groups(frame, None, frame.columns[0])
        found = [
            (*named, _of_rows(marks, rows))
            for named, rows in zip(groups.series(), groups.rows, strict=True)
        ]
    notices: list[Notice] = []
    if (args.paired or args.pair_by) and not any(columns for *_, columns in found):
        by_name = {name: series for name, series, _ in found}
        shared, notices = on_shared_dates(by_name, sign_of(args.tail or "upper"))
        found = [(name, series, {}) for name, series in shared.items()]
    for name, series, own in found:
        try:
            fits[name] = steps.fit_series(series, options | own, args)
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
    from .._read.options import run_column

    if args.pool or args.file == "-" or not Path(args.file).is_file():
        return None
    return inputs.read_with(args, partial(run_column, by=args.by))


def compare(args: Namespace) -> None:
    question, (fits, left_out) = _question(args), _options(args)
    for fit in fits.values():
        inputs.check_dates(fit, args)
    asked: dict[str, Any] = question.settings | {"prob": args.prob, "seed": args.seed or 0}
    asked["paired"] = paired = bool(args.paired or args.pair_by)
    options = {name: posterior_of(fit) for name, fit in fits.items()}
    table, pairs = comparing.compare(fits, **asked), comparing.compare_pairs(fits, **asked)
    if isinstance(fits, dict):
        notices = [
            {"option": name, "code": notice.code, "message": f"Option {name}: {notice.message}"}
            for name, fit in fits.items()
            for notice in review_of(fit).notices([question])
        ]
    else:
        notices = [dataclasses.asdict(n) for n in pool_review_of(fits).notices([question])]
    notices += [dataclasses.asdict(n) for n in left_out + about_pairing(options, paired)]
    if args.by and not paired and (runs := _run_column(args)):
        message = (
            f"Every option has the same entries in the column {runs!r}, once each, but they were "
            f"compared as independent. If it names their common runs, give --pair-by {runs}."
        )
        seen = any(notice["code"] == "look_paired" for notice in notices)
        notices += [] if seen else [{"code": "look_paired", "message": message}]
    facts: Facts = (
        {"measure": None, "alpha": None, "lam": None} | question.settings | {"prob": args.prob}
    )
    facts["paired"] = paired
    facts |= {"options": tables.records(table), "pairs": tables.records(pairs), "warnings": notices}
    for row, fit in zip(facts["options"], fits.values(), strict=True):
        own = setup_facts(posterior_of(fit), args.prob) | display.strict(
            record_facts(posterior_of(fit).data)
        )
        row["observed"] = observed_facts(posterior_of(fit).data.sample, args.per_year)
        first = [maxima_sentence(own | {"m": fit.m})] if own["maxima"] else []
        row["record"] = first + record_sentences(own)
    if args.report and isinstance(fits, dict):
        from .._report.options import write_report

        write_report(options, args.report, facts, table, pairs)
        terminal.wrote(args.report)
    elif args.report:
        steps.deliver(fits, args, _alphas(question, *fits.values()), comparison=table)
    parts = [
        describe.wrap(tables.comparison_sentence(table)),
        display.table(tables.comparison_rows(table)),
        display.table(tables.pair_rows(pairs), left=2),
    ]
    if observed := describe.observed_by_name(
        (row["option"], row["observed"]) for row in facts["options"]
    ):
        parts.append("\n".join(map(describe.wrap, observed)))
    parts += map(describe.wrap, describe.records_by_name(facts["options"]))
    terminal.show(facts, "\n\n".join(parts), args.json)
