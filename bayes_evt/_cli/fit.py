"""The commands `demo`, `fit` and `report`."""

from __future__ import annotations

import re
from argparse import Namespace
from typing import Any

from .._api import fit as fitting
from .._api.fit_result import Fit
from .._output import text
from .._output.summary import Request
from .._risk.layer import Layer
from .._risk.measure import RiskMeasure
from .._risk.registry import make_measure
from .._utils.arguments import finite, positive, whole
from .._utils.errors import InputError
from . import inputs, terminal
from .inputs import INSURED, YEARS, given, refuse
from .steps import deliver, fit_series


def _years(args: Namespace) -> dict[str, Any]:
    for period in args.return_period or ():
        positive("--return-period", period)
    for level in args.level or ():
        finite("--level", level)
    for flag, value in given(args, "per_year").items():
        positive(f"--{flag.replace('_', '-')}", value)
    whole("--within", 1 if args.within is None else args.within, 1)
    if given(args, "attachment", "width"):
        Layer(args.attachment, args.width)
    found = given(args, *YEARS, *INSURED)
    if args.during is not None:
        if not (ends := re.fullmatch(r"\s*(\d{1,5})\s*(?:[-–:,]|to)\s*(\d{1,5})\s*", args.during)):
            raise InputError(f"Cannot use --during {args.during}. Write two years: 2030-2080.")
        found["during"] = int(ends[1]), int(ends[2])
        Request.of(0.01, 0.9, level=args.level, **given(args, "within"), during=found["during"])
    return found


def _fit_one(args: Namespace, read: Any, lead: str = "") -> None:
    alphas, specification = inputs.check_early(args), inputs.specification_of(args)
    years = _years(args)
    values, columns = read(args, specification)
    fitted = fit_series(specification.with_rows(**columns), values, args)
    inputs.check_dates(fitted, args)
    summary = fitted.to_dict(alphas, args.prob, **years)
    deliver(fitted, args, alphas, **years)
    if given(args, "output"):
        import pandas as pd

        from .._output.export import write_csv

        write_csv(pd.DataFrame({"simulated": summary["simulated"]}), args.output)
        terminal.wrote(args.output)
    terminal.show(summary, lead + text.as_text(summary), args.json)


def demo(args: Namespace) -> None:
    from .._api.demo import demo_data

    lead = "Real data: Seattle's daily rain, 2012 to 2015 (NOAA, public domain), as monthly maxima."
    columns = ("covariates", *inputs.column_flags(args))
    refuse(args, columns, "to the demo, which has no columns", "Leave it out.")
    _fit_one(args, lambda *_: (demo_data(), {}), lead + "\n\n")


def fit(args: Namespace) -> None:
    if args.by is None and args.dim is None:
        refuse(args, ("pool", "workers"), "without --by or --dim")
        if args.simulate is None:
            refuse(args, ("output",), "without --by or --dim, or --simulate")
        elif args.output and not args.output.lower().endswith(".csv"):
            raise InputError("Simulated outcomes are written as CSV. End the name in .csv.")
        return _fit_one(args, inputs.read_data)
    from . import many

    refuse(args, inputs.NONSTATIONARY, "to many series")
    alone = "Fit each series on its own, which --column or --where picks from a table."
    refuse(args, ("level", "within", "during", "at", *INSURED), "to many series", alone)
    return many.fit_pooled(args) if args.pool else many.fit_separately(args)


def report(args: Namespace) -> None:
    alphas, sections = inputs.check_early(args), _years(args)
    if args.limit is None and (args.measure or "CVaR", args.lam, args.confidence) != (
        "CVaR",
        1,
        0.9,
    ):
        raise InputError("--measure, --lam and --confidence are about a --limit. Add one.")
    fitted = inputs.at_covariates(fitting.load(args.file), args)
    if not isinstance(fitted, Fit):
        refuse(args, (*YEARS, *INSURED, "limit"), "to a pooled fit")
        summary = fitted.to_dict(alphas, args.prob)
    else:
        inputs.check_dates(fitted, args)
        summary = fitted.to_dict(alphas, args.prob, **sections)
        if args.limit is not None:
            asked = _limited(args, alphas[0]).settings
            sections["decision"] = fitted.decide(args.limit, confidence=args.confidence, **asked)
    args.report = args.output
    deliver(fitted, args, alphas, **sections)
    terminal.warn(summary["warnings"])


def _limited(args: Namespace, alpha: float) -> RiskMeasure:
    """What a report's --limit is on. There --alpha and --return-period also ask for figures."""
    if args.measure is None and args.return_period:
        terminal.note("The limit is on CVaR. For the return level, add --measure return_level.")
    if args.measure is None and args.attachment is not None:
        terminal.note("The limit is on CVaR. For the layer, add --measure layer.")
    period = args.return_period and args.return_period[0]
    offered = {"alpha": alpha, "period": period, "per_year": args.per_year}
    offered |= {"attachment": args.attachment, "width": args.width}
    risk_measure = make_measure(args.measure or "CVaR", offered, lam=args.lam)
    repeatable = {
        "alpha": ("--alpha", args.alpha),
        "period": ("--return-period", args.return_period),
    }
    for setting, (flag, values) in repeatable.items():
        if setting in risk_measure.takes() and len(set(values or ())) > 1:
            terminal.note(
                f"The limit is on the {risk_measure} alone, as that {flag} came first. The others "
                "get figures, but no verdict."
            )
    return risk_measure
