"""The steps that several commands take: fitting, deciding, and writing files."""

from __future__ import annotations

import dataclasses
from argparse import Namespace
from typing import Any

from .._api.fit import fit_specified
from .._api.fit_result import Fit
from .._models.specification import Specification
from .._output.summary import Summary
from .._risk.decision import Decision
from .._risk.measure import RiskMeasure
from .._risk.planning import Goal
from . import inputs, terminal


def fit_series(specification: Specification, series: Any, args: Namespace) -> Fit:
    return inputs.at_covariates(fit_specified(specification, series), args)


def check_goal(risk_measure: RiskMeasure, args: Namespace) -> None:
    """Check --limit, --confidence and --looks, before any time is spent on sampling."""
    Goal(risk_measure, args.limit, args.confidence, args.prob, args.looks)


def decide(fit: Fit, risk_measure: RiskMeasure, args: Namespace, summary: Summary) -> Decision:
    """The verdict on --limit. Its warnings end the summary's, and so the command's output."""
    decision = fit.decide(
        args.limit, confidence=args.confidence, looks=args.looks, **risk_measure.settings
    )
    summary["warnings"] += map(dataclasses.asdict, decision.warnings)
    return decision


def write_outputs(fit: Any, args: Namespace, alphas: list[float], **sections: Any) -> None:
    """Save the fit and write its report, if --save and --report ask for them."""
    if getattr(args, "save", None):
        fit.save(args.save)
        terminal.wrote(args.save)
    if args.report:
        fit.report(args.report, alphas, args.prob, units=args.units, **sections)
        terminal.wrote(args.report)
