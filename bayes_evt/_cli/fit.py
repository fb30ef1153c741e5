"""The commands `demo`, `fit` and `report`."""

from __future__ import annotations

import re
from argparse import Namespace
from typing import Any

from .._api import fit as fitting
from .._api.fit_result import Fit
from .._output import text
from .._output.summary import Request
from .._risk.measure import RiskMeasure
from .._risk.registry import make_measure
from .._risk.var_cvar import CVaR
from .._utils.arguments import check_integer, positive
from .._utils.errors import InputError
from . import inputs, steps, terminal
from .inputs import EXCEEDANCE, INSURANCE, given_flags, refuse
from .steps import fit_series, write_outputs


def _requested_results(args: Namespace, alphas: list[float]) -> dict[str, Any]:
    """The keyword arguments of `Fit.to_dict` and `Fit.report`, checked before any sampling."""
    requested = given_flags(args, *EXCEEDANCE, *INSURANCE)
    if args.within is not None:
        check_integer("--within", args.within, 1)
    if args.during is not None:
        requested["during"] = _parse_years(args.during)
    Request.of(alphas, args.prob, **requested)
    return requested


def _parse_years(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,5})\s*(?:[-–:,]|to)\s*(\d{1,5})\s*", text)
    if not match:
        raise InputError(f"Cannot use --during {text}. Write two years: 2030-2080.")
    return int(match[1]), int(match[2])


def _fit_one(args: Namespace, read: Any, lead: str = "") -> None:
    """Fit the one series that `read` gives, and print `lead` and the results."""
    alphas, specification = inputs.check_early(args), inputs.specification_of(args)
    requested = _requested_results(args, alphas)
    values, columns = read(args, specification)
    fitted = fit_series(specification.with_rows(**columns), values, args)
    inputs.check_dates(fitted, args)
    summary = fitted.to_dict(alphas, args.prob, **requested)
    write_outputs(fitted, args, alphas, **requested)
    if given_flags(args, "output"):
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
    if not args.pool:
        refuse(args, ("share", "pair_by"), "without --pool", inputs.ADD_POOL)
    if args.by is None and args.dim is None:
        refuse(args, ("pool", "workers"), "without --by or --dim")
        if args.simulate is None:
            refuse(args, ("output",), "without --by or --dim, or --simulate")
        elif args.output and not args.output.lower().endswith(".csv"):
            raise InputError("Simulated outcomes are written as CSV. End the name in .csv.")
        return _fit_one(args, inputs.read_data)
    from . import many, pooled

    if args.pool:
        return pooled.fit_pooled(args)
    remedy = "Fit each series on its own, which --column or --where picks from a table."
    refuse(args, ("within", "during", *INSURANCE), "to many series", remedy)
    return many.fit_separately(args)


def report(args: Namespace) -> None:
    alphas = inputs.check_early(args)
    if args.per_year is not None:
        positive("--per-year", args.per_year)  # a saved fit makes no Specification to check it
    sections = _requested_results(args, alphas)
    uses_defaults = args.measure in (None, "", "CVaR") and args.lam == 1 and args.confidence == 0.9
    if args.limit is None and not uses_defaults:
        raise InputError("--measure, --lam and --confidence are about a --limit. Add one.")
    risk_measure = CVaR() if args.limit is None else _measure_for_limit(args, alphas[0])
    steps.check_goal(risk_measure, args)
    fitted = inputs.at_covariates(fitting.load(args.file), args)
    if not isinstance(fitted, Fit):
        from . import pooled

        sections = pooled.requested_results(args, alphas)
        pooled.check_dates(fitted, args)
        summary = fitted.to_dict(alphas, args.prob, **sections)
    else:
        inputs.check_dates(fitted, args)
        summary = fitted.to_dict(alphas, args.prob, **sections)
        if args.limit is not None:
            sections["decision"] = steps.decide(fitted, risk_measure, args, summary)
    args.report = args.output
    write_outputs(fitted, args, alphas, **sections)
    terminal.warn(summary["warnings"])


def _measure_for_limit(args: Namespace, alpha: float) -> RiskMeasure:
    """The risk measure that a report's --limit applies to.

    In a report, --alpha, --return-period, --level and --attachment also ask for results, so they
    do not choose the measure as they do in `decide`.
    """
    if args.measure is None and args.return_period:
        terminal.note("The limit is on CVaR. For the return level, add --measure return_level.")
    if args.measure is None and args.attachment is not None:
        terminal.note("The limit is on CVaR. For the layer, add --measure layer.")
    if args.measure is None and args.level:
        terminal.note("The limit is on CVaR. For the probability, add --measure tail_probability.")
    period = args.return_period and args.return_period[0]
    available_settings = {"alpha": alpha, "period": period, "per_year": args.per_year}
    available_settings |= {"attachment": args.attachment, "width": args.width}
    available_settings["level"] = args.level and args.level[0]
    risk_measure = make_measure(args.measure or "CVaR", available_settings, lam=args.lam)
    repeatable = {
        "alpha": ("--alpha", args.alpha),
        "period": ("--return-period", args.return_period),
        "level": ("--level", args.level),
    }
    for setting, (flag, values) in repeatable.items():
        if setting in risk_measure.setting_names() and len(set(values or ())) > 1:
            terminal.note(
                f"The limit is on the {risk_measure} alone, as that {flag} came first. The others "
                "get figures, but no verdict."
            )
    return risk_measure
