"""The groups of flags that commands share."""

from __future__ import annotations

import argparse
from typing import Any


def first(parser: Any) -> Any:
    """The group that --help shows first, with all that a first run needs."""
    return parser.first.add_argument


def file(parser: argparse.ArgumentParser) -> None:
    add = first(parser)
    add("file", metavar="FILE", help="CSV, Excel, Parquet, NetCDF and more; - for standard input")
    add("--column", metavar="C", help="the values' column: a name, a number from 1, or all")


def kind(parser: argparse.ArgumentParser) -> None:
    side(parser)
    first(parser)(
        "--maxima",
        nargs="?",
        const=True,
        metavar="BLOCK",
        help="each value is a year's worst; or take them from dates by year, year-oct or month",
    )


def side(parser: argparse.ArgumentParser) -> None:
    first(parser)(
        "--tail", choices=["upper", "lower"], help="which end is harmful (default: upper)"
    )


def reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the file").add_argument
    add("--sheet", metavar="S", help="a sheet, [section], packed file or matrix: name or number")
    add("--where", action="append", metavar="COLUMN=VALUE[,VALUE]", help="keep only these rows")
    add("--months", metavar="3-6", help="keep only the rows dated in these months")
    add("--missing", action="append", metavar="CODE", help="a mark for no value, such as -9999")
    add("--date-column", metavar="C", help="the dates' column")
    add("--date-order", choices=["dmy", "mdy", "ymd"], help="how to read 01/02/2024")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--delimiter", metavar="D", help="what parts the columns: a character, tab or space")
    add("--header-line", type=int, metavar="N", help="the header's line, or 0 if there is none")
    add("--encoding", metavar="E", help="the text's encoding, such as cp1250")


def tail(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("the model")
    add, one = group.add_argument, group.add_mutually_exclusive_group().add_argument
    one("--threshold", type=float, metavar="S", help="where the tail starts, in the data's units")
    one("--threshold-quantile", type=float, metavar="Q", help="or the share left out of the tail")
    one("--threshold-count", type=int, metavar="K", help="or how many values the tail holds")
    add("--model", metavar="M", help="a name such as paper or daily-rainfall, or a model file")
    return add


def model(parser: argparse.ArgumentParser) -> None:
    add = tail(parser)
    add(
        "--bound", type=float, metavar="X", help="no outcome can pass this, such as 0 for low flows"
    )
    add(
        "--sampler", choices=["nuts", "direct"], help="nuts (default), or direct: same, but quicker"
    )
    add("--draws", type=int, metavar="N", help="draws in each chain (default: 1000)")
    add("--chains", type=int, metavar="N", help="the number of chains (default: 4)")
    add("--seed", type=int, metavar="N", help="the same seed gives the same result (default: 0)")


def record(parser: argparse.ArgumentParser, *, marks: bool = True) -> None:
    add = parser.add_argument_group("other kinds of record").add_argument
    add("--decluster", metavar="48h", help="fit each event's peak; this pause, or auto, ends one")
    add(
        "--history",
        metavar="YEARS,LEVEL[,VALUE...]",
        help="in so many earlier years, only these passed LEVEL",
    )
    if marks:
        add("--censored", metavar="COLUMN", help="true where the real value lies further out")
        add("--truncated-at", metavar="X|COLUMN", help="values were recorded only past this")
    add = parser.add_argument_group("a tail that changes").add_argument
    add("--location", metavar="FORMULA", help="what shifts it, such as time or 'year + soi'")
    add("--scale", metavar="FORMULA", help="what stretches it, such as season")
    add("--rate", metavar="FORMULA", help="what changes how often it is reached (default: --scale)")
    add("--covariates", metavar="A,B", help="the formulas' columns (default: as they name them)")
    at(add)
    volatility(add)


def at(add: Any) -> None:
    add("--at", action="append", metavar="NAME=VALUE", help="answer for this, such as year=2050")


def volatility(add: Any) -> None:
    add("--volatility", metavar="garch|COLUMN", help="filter it out, and answer for the next step")


def figures(parser: argparse.ArgumentParser, *, levels: bool) -> None:
    add = first(parser)
    add(
        "--alpha",
        type=float,
        action="append",
        metavar="A",
        help="the share that is worst (default: 0.01)",
    )
    period = (
        "give the level passed once in so many years" if levels else "ask about that return level"
    )
    add("--return-period", type=float, action="append", metavar="YEARS", help=period)
    add = parser.add_argument_group("more figures").add_argument
    add("--prob", type=float, default=0.9, metavar="P", help="of the intervals (default: 0.9)")
    add("--units", metavar="U", help="the data's units, for tables and the report")
    add("--per-year", type=float, metavar="N", help="observations a year (default: from dates)")
    add("--attachment", type=float, metavar="X", help="the expected loss to a layer from here")
    add("--width", type=float, metavar="W", help="... that pays up to this much, which may be inf")
    if levels:
        add("--annual-total", action="store_true", help="give VaR and CVaR of a year's sum")
        add("--simulate", type=int, metavar="N", help="N independent outcomes, for --json or -o")
        add(
            "--level", type=float, action="append", metavar="X", help="give the chance of passing X"
        )
        add("--within", type=int, metavar="N", help="... within N observations (default: 1)")
        add("--during", metavar="2030-2080", help="... or at least once in these years")


def measure(parser: argparse.ArgumentParser) -> Any:
    add = parser.add_argument_group("the measure").add_argument
    add(
        "--measure",
        metavar="M",
        help="CVaR (default), VaR, rho, return_level, layer, semideviation or mean_semideviation",
    )
    add("--lam", type=float, default=1.0, metavar="L", help="lambda of the last (default: 1)")
    return add


def limit(parser: argparse.ArgumentParser, *, required: bool) -> Any:
    add = measure(parser)
    first(parser)(
        "--limit", type=float, required=required, metavar="X", help="the limit on the measure"
    )
    add("--confidence", type=float, default=0.9, metavar="P", help="for a verdict (default: 0.9)")
    return add


def outputs(parser: argparse.ArgumentParser, *, save: bool = True) -> Any:
    first(parser)("--report", metavar="OUT.html", help="write a report")
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON in place of the table")
    if save:
        add("--save", metavar="FIT.nc", help="save the fit")
    return add
