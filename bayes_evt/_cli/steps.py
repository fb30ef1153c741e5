"""The steps that several commands take: fitting, deciding, and writing files."""

from __future__ import annotations

import dataclasses
from argparse import Namespace
from typing import TYPE_CHECKING, Any

from .._api.fit import fit_specified
from .._api.fit_result import Fit
from .._models.specification import Specification
from .._output.summary import Summary
from .._risk.decision import Decision
from .._risk.measure import RiskMeasure
from .._risk.planning import Goal
from .._utils.errors import InputError
from . import inputs, terminal

if TYPE_CHECKING:
    from .._api.pooled import PooledFit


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


def pooled_fit(args: Namespace) -> PooledFit:
    from .._api.pooled import fit_pooled_specified

    remedy = "Leaving it out would change the answer. Fit the groups apart, without --pool."
    inputs.refuse(args, ("maxima", *inputs.CENSORING), "with --pool", remedy)
    inputs.refuse(args, (*inputs.DATA_KINDS, "at"), "with --pool")
    if args.sampler == "direct":
        raise InputError("A pooled model is sampled by NUTS. Leave out --sampler direct.")
    # --per-year is for a comparison's risk measure, and is not kept with a pooled fit.
    without_per_year = Namespace(**vars(args) | {"per_year": None})
    specification = inputs.specification_of(without_per_year, takes_covariates=False)
    frame, _ = inputs.read_data(args, specification)
    return fit_pooled_specified(specification, frame, None, frame.columns[0])
