"""The groups of flags that commands share.

Some of these functions return their group's `add_argument`, so that a command can add to it.
"""

from __future__ import annotations

import argparse
from typing import Any


def basic_flags(parser: Any) -> Any:
    """`add_argument` of the group that --help shows first, with all that a first run needs."""
    return parser.basic_group.add_argument


def add_file(parser: argparse.ArgumentParser) -> None:
    add = basic_flags(parser)
    add("file", metavar="FILE", help="CSV, Excel, Parquet, NetCDF and more; - for standard input")
    add("--column", metavar="C", help="the values' column: a name, a number from 1, or all")


def add_tail_and_maxima(parser: argparse.ArgumentParser) -> None:
    add_tail(parser)
    basic_flags(parser)(
        "--maxima",
        nargs="?",
        const=True,
        metavar="BLOCK",
        help="fit a GEV to annual maxima: as given, or taken by year, year-oct or month",
    )


def add_tail(parser: argparse.ArgumentParser) -> None:
    basic_flags(parser)(
        "--tail", choices=["upper", "lower"], help="which tail is harmful (default: upper)"
    )


def add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the file").add_argument
    add("--sheet", metavar="S", help="a sheet, [section], packed file or matrix: name or number")
    add("--where", action="append", metavar="COLUMN=VALUE[,VALUE]", help="keep only these rows")
    add("--months", metavar="3-6", help="keep only the rows dated in these months")
    add("--missing", action="append", metavar="CODE", help="a missing-value code, such as -9999")
    add("--date-column", metavar="C", help="the dates' column")
    add("--date-order", choices=["dmy", "mdy", "ymd"], help="how to read 01/02/2024")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--delimiter", metavar="D", help="what separates the columns: a character, tab or space")
    add("--header-line", type=int, metavar="N", help="the header's line, or 0 if there is none")
    add("--encoding", metavar="E", help="the text's encoding, such as cp1250")


def add_threshold_and_model(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("the model")
    add, add_exclusive = group.add_argument, group.add_mutually_exclusive_group().add_argument
    add_exclusive(
        "--threshold",
        type=float,
        metavar="S",
        help="the GPD's threshold, in the data's units; maxima short of it are censored there",
    )
    add_exclusive(
        "--threshold-quantile",
        type=float,
        metavar="Q",
        help="or the threshold as a quantile, such as 0.9",
    )
    add_exclusive("--threshold-count", type=int, metavar="K", help="or the number of exceedances")
    add("--model", metavar="M", help="a name such as paper or daily-rainfall, or a model file")
    return add


def add_model_and_sampler(parser: argparse.ArgumentParser) -> None:
    add = add_threshold_and_model(parser)
    add(
        "--bound",
        type=float,
        metavar="X",
        help="a physical limit on outcomes, such as 0 for low flows",
    )
    add(
        "--sampler",
        choices=["nuts", "direct"],
        help="nuts (default), or direct: the same posterior, but faster",
    )
    add("--draws", type=int, metavar="N", help="draws in each chain (default: 1000)")
    add("--chains", type=int, metavar="N", help="the number of chains (default: 4)")
    add("--seed", type=int, metavar="N", help="the same seed gives the same result (default: 0)")


def add_data_kinds(parser: argparse.ArgumentParser, *, censoring: bool = True) -> None:
    add = parser.add_argument_group("dependent, historical and censored data").add_argument
    add("--decluster", metavar="48h", help="fit cluster maxima, with this run length or auto")
    add(
        "--history",
        action="append",
        metavar="YEARS,LEVEL[,VALUE...]",
        help="in YEARS outside the record, only these values exceeded LEVEL. A value may be "
        "LOW..HIGH, and start=YEAR dates the period. Repeat it for each period. With "
        "--pool, start with the group, as in SITE:351,300,410",
    )
    if censoring:
        add(
            "--right-censored",
            metavar="COLUMN",
            help="true where the value is at least as recorded, as for a unit still running",
        )
        add(
            "--left-censored",
            metavar="COLUMN",
            help="true where the value is at most as recorded, as under a detection limit",
        )
        add(
            "--censored",
            metavar="COLUMN",
            help="--right-censored on an upper tail, and --left-censored on a lower tail",
        )
        add(
            "--truncated-at",
            metavar="X|COLUMN",
            help="values were recorded only beyond this, as with a deductible",
        )
    add = parser.add_argument_group("nonstationary models").add_argument
    add(
        "--location",
        metavar="FORMULA",
        help="covariates of the location, such as time or 'year + soi'",
    )
    add("--scale", metavar="FORMULA", help="covariates of the scale, such as season")
    add("--rate", metavar="FORMULA", help="covariates of the exceedance rate (default: --scale)")
    add(
        "--scaling",
        metavar="FORMULA",
        help="covariates that multiply the whole distribution, as inflation does",
    )
    add("--covariates", metavar="A,B", help="the formulas' columns (default: as they name them)")
    add_at(add)
    add_volatility(add)


def add_pooling(add: Any, members: str) -> None:
    add("--pool", action="store_true", help=f"fit the {members} together, in a hierarchical model")
    add(
        "--share",
        choices=["shape", "shape+scale"],
        help="what --pool partially pools: the shape (default), or the relative scale too",
    )


def add_at(add: Any) -> None:
    add(
        "--at",
        action="append",
        metavar="NAME=VALUE",
        help="give results at this covariate value, such as year=2050",
    )


def add_volatility(add: Any) -> None:
    add(
        "--volatility",
        metavar="garch|COLUMN",
        help="standardize by this volatility, and forecast the next step",
    )


def add_results(parser: argparse.ArgumentParser, *, all_results: bool) -> None:
    """Which results to give. Without `all_results`, only those that define one risk measure."""
    add = basic_flags(parser)
    add(
        "--alpha",
        type=float,
        action="append",
        metavar="A",
        help="tail probability of VaR and CVaR (default: 0.01)",
    )
    verb = "give" if all_results else "use"
    add(
        "--return-period",
        type=float,
        action="append",
        metavar="YEARS",
        help=f"{verb} the return level for this return period",
    )
    if not all_results:
        add(
            "--level",
            type=float,
            action="append",
            metavar="X",
            help="use the probability that one outcome passes X",
        )
    add = parser.add_argument_group("more results").add_argument
    add(
        "--prob",
        type=float,
        default=0.9,
        metavar="P",
        help="the credible intervals' probability (default: 0.9)",
    )
    add("--units", metavar="U", help="the data's units, for tables and the report")
    add("--per-year", type=float, metavar="N", help="observations a year (default: from dates)")
    add(
        "--attachment",
        type=float,
        metavar="X",
        help="give the expected loss to a layer that attaches at X",
    )
    add("--width", type=float, metavar="W", help="... that pays up to this much, which may be inf")
    if all_results:
        add("--annual-total", action="store_true", help="give VaR and CVaR of the annual total")
        add("--simulate", type=int, metavar="N", help="N independent outcomes, for --json or -o")
        add(
            "--level",
            type=float,
            action="append",
            metavar="X",
            help="give the probability of exceeding X",
        )
        add("--within", type=int, metavar="N", help="... within N observations (default: 1)")
        add("--during", metavar="2030-2080", help="... or at least once in these years")


def add_measure(parser: argparse.ArgumentParser) -> Any:
    add = parser.add_argument_group("the risk measure").add_argument
    add(
        "--measure",
        metavar="M",
        help="CVaR (expected shortfall, the default), VaR, rho, return_level, tail_probability, "
        "layer, semideviation or mean_semideviation",
    )
    add(
        "--lam",
        type=float,
        default=1.0,
        metavar="L",
        help="the weight in mean_semideviation (default: 1)",
    )
    return add


def _limit(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        remedy = "Write a probability as a fraction: 0.01 for 1%" if "%" in text else "Give one"
        raise argparse.ArgumentTypeError(f"{text!r} is not a number. {remedy}") from None


def add_limit(parser: argparse.ArgumentParser, *, required: bool) -> Any:
    add = add_measure(parser)
    basic_flags(parser)(
        "--limit", type=_limit, required=required, metavar="X", help="the limit on the risk measure"
    )
    add(
        "--confidence",
        type=float,
        default=0.9,
        metavar="P",
        help="the posterior probability that a verdict needs (default: 0.9)",
    )
    add(
        "--looks",
        type=int,
        default=1,
        metavar="N",
        help="how many times in all you plan to decide as the sample grows (default: 1)",
    )
    return add


def add_outputs(parser: argparse.ArgumentParser, *, save: bool = True) -> Any:
    basic_flags(parser)("--report", metavar="OUT.html", help="write a report")
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON in place of the table")
    if save:
        add("--save", metavar="FIT.nc", help="save the fit")
    return add
