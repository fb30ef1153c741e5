"""The commands and their flags. Nothing heavy is imported here, so that --help is quick."""

from __future__ import annotations

import argparse
import re
from typing import Any, NoReturn

from .._ground.display import printable
from .._version import __version__


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(**options, allow_abbrev=False)
        # Left alone, argparse takes values such as -1e3 and -9999,-999 for flags.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"Error: {printable(message)}. See {self.prog} --help.\n")


def _reading(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="CSV, TSV, a list of numbers, xlsx, xls, ods, Parquet, NetCDF, Zarr, JSON, .npy, "
        ".npz or .mat, compressed or not; - for standard input",
    )
    add = parser.add_argument_group("reading the file").add_argument
    add("--column", metavar="C", help="the values' column: a name, a number from 1, or all")
    add("--sheet", metavar="S", help="a sheet, a file in an archive or a matrix: name or number")
    add("--where", action="append", metavar="COLUMN=VALUE[,VALUE]", help="keep only these rows")
    add("--months", metavar="3-6", help="keep only the rows dated in these months")
    add("--missing", action="append", metavar="CODE", help="a mark for no value, such as -9999")
    add("--date-column", metavar="C", help="the dates' column")
    add("--date-order", choices=["dmy", "mdy", "ymd"], help="how to read 01/02/2024")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--delimiter", metavar="D", help="what parts the columns: a character, tab or space")
    add("--header-line", type=int, metavar="N", help="the header's line, or 0 if there is none")
    add("--encoding", metavar="E", help="the text's encoding, such as cp1250")


def _tail(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("the model")
    add, one = group.add_argument, group.add_mutually_exclusive_group().add_argument
    one("--threshold", type=float, metavar="S", help="where the tail starts, in the data's units")
    one("--threshold-quantile", type=float, metavar="Q", help="or the share left out of the tail")
    one("--threshold-count", type=int, metavar="K", help="or how many values the tail holds")
    add("--model", metavar="M", help="a name such as paper or daily-rainfall, or a model file")
    return add


def _model(parser: argparse.ArgumentParser, *, marks: bool = True) -> None:
    add = _tail(parser)
    add("--tail", choices=["upper", "lower"], help="which end is harmful (default: upper)")
    add(
        "--bound", type=float, metavar="X", help="no outcome can pass this, such as 0 for low flows"
    )
    add(
        "--sampler", choices=["nuts", "direct"], help="nuts (default), or direct: same, but quicker"
    )
    add("--draws", type=int, metavar="N", help="draws in each chain (default: 1000)")
    add("--chains", type=int, metavar="N", help="the number of chains (default: 4)")
    add("--seed", type=int, metavar="N", help="the same seed gives the same result (default: 0)")
    add = parser.add_argument_group("the kind of record").add_argument
    add(
        "--maxima",
        nargs="?",
        const=True,
        metavar="BLOCK",
        help="each value is a year's worst; or take them from dates by year, year-oct or month",
    )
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
    _at(add)
    _volatility(add)


def _at(add: Any) -> None:
    add("--at", action="append", metavar="NAME=VALUE", help="answer for this, such as year=2050")


def _volatility(add: Any) -> None:
    add("--volatility", metavar="garch|COLUMN", help="filter it out, and answer for the next step")


def _figures(parser: argparse.ArgumentParser, *, levels: bool) -> None:
    add = parser.add_argument_group("the figures").add_argument
    add(
        "--alpha", type=float, action="append", metavar="A", help="the tail's share (default: 0.01)"
    )
    add("--prob", type=float, default=0.9, metavar="P", help="of the intervals (default: 0.9)")
    add("--units", metavar="U", help="the data's units, for tables and the report")
    period = (
        "give the level passed once in so many years" if levels else "ask about that return level"
    )
    add("--return-period", type=float, action="append", metavar="YEARS", help=period)
    add("--per-year", type=float, metavar="N", help="observations a year (default: from dates)")
    add("--attachment", type=float, metavar="X", help="the expected loss to a layer from here")
    add("--width", type=float, metavar="W", help="... that pays up to this much, which may be inf")
    if levels:
        add("--annual-total", action="store_true", help="give VaR and CVaR of a year's sum")
        add("--simulate", type=int, metavar="N", help="simulate so many outcomes, for --json or -o")
        add(
            "--level", type=float, action="append", metavar="X", help="give the chance of passing X"
        )
        add("--within", type=int, metavar="N", help="... within N observations (default: 1)")
        add("--during", metavar="2030-2080", help="... or at least once in these years")


def _measure(parser: argparse.ArgumentParser) -> Any:
    add = parser.add_argument_group("the question").add_argument
    add(
        "--measure",
        metavar="M",
        help="CVaR (default), VaR, rho, return_level, layer, semideviation or mean_semideviation",
    )
    add("--lam", type=float, default=1.0, metavar="L", help="lambda of the last (default: 1)")
    return add


def _limit(parser: argparse.ArgumentParser, *, required: bool) -> Any:
    add = _measure(parser)
    add("--limit", type=float, required=required, metavar="X", help="the limit on the measure")
    add("--confidence", type=float, default=0.9, metavar="P", help="for a verdict (default: 0.9)")
    return add


def _outputs(parser: argparse.ArgumentParser, *, save: bool = True) -> Any:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON in place of the table")
    add("--report", metavar="OUT.html", help="write a report")
    if save:
        add("--save", metavar="FIT.nc", help="save the fit")
    return add


def _backtest(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the backtest").add_argument
    add("--window", type=int, default=1000, metavar="N", help="values in a fit (default: 1000)")
    add("--alpha", type=float, action="append", metavar="A", help="the VaR's (default: 0.01)")
    add("--tail", choices=["upper", "lower"], help="which end is harmful (default: upper)")
    _volatility(add)
    add("--every", type=int, metavar="N", help="steps between fits (default: window / 40)")
    add("--units", metavar="U", help="the data's units")
    add = _outputs(parser, save=False)
    add("-o", "--output", metavar="OUT.csv", help="write a row for each step")
    add = _tail(parser)
    add("--seed", type=int, metavar="N", help="the same seed gives the same result (default: 0)")
    _reading(parser)


def _study(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "part",
        nargs="?",
        choices=["coverage", "figure1"],
        help="one part alone (default: both, or coverage if its laws, sizes or models are given)",
    )
    add("--law", action="append", metavar="LAW", help="a SciPy law, such as 'lognorm(1)'")
    add("--population", action="append", metavar="FILE", help="or real values to sample from")
    add("--column", metavar="C", help="that file's column")
    add("--size", type=int, action="append", metavar="M", help="a sample size (default: 20 50 99)")
    add(
        "--model",
        action="append",
        metavar="M",
        help="a name or file (default: default, flat and paper)",
    )
    add("--runs", type=int, metavar="N", help="samples a cell (default: 2000; figure1: 10000)")
    add("--posterior-runs", type=int, default=500, metavar="N", help="in figure1 (default: 500)")
    add("--resamples", type=int, default=200, metavar="N", help="of the bootstrap (default: 200)")
    add("--alpha", type=float, default=0.01, metavar="A", help="for coverage (default: 0.01)")
    add("--prob", type=float, default=0.9, metavar="P", help="of the intervals (default: 0.9)")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("--workers", type=int, metavar="N", help="processes (default: one for each core)")
    add("-o", "--output", default="study", metavar="FOLDER", help="default: study")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="bayes-evt",
        description="Judge rare, harmful outcomes from little data. Start with: bayes-evt demo",
    )
    parser.add_argument("--version", action="version", version=f"bayes-evt {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)

    def command(name: str, module: str, text: str, more: str = "") -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name, help=text, description=f"{text[0].upper()}{text[1:]}. {more}"
        )
        sub.set_defaults(run=(module, name))
        return sub

    sub = command("demo", "fitting", "fit four years of Seattle's rain")
    _model(sub, marks=False)
    _figures(sub, levels=True)
    _outputs(sub)

    sub = command("fit", "fitting", "give VaR, CVaR and rho for the data in a file")
    _reading(sub)
    _model(sub)
    _figures(sub, levels=True)
    _outputs(sub)
    add = sub.add_argument_group("many series").add_argument
    add("--by", metavar="COLUMN", help="fit each group of this column")
    add("--pool", action="store_true", help="let the groups share what they know about the shape")
    add("--dim", metavar="D", help="fit each series along this dimension of NetCDF or Zarr")
    add("--workers", type=int, metavar="N", help="processes for --dim (default: 1)")
    add(
        "-o",
        "--output",
        metavar="OUT",
        help="write the series' table (.csv, .parquet, .nc), or what was simulated (.csv)",
    )

    sub = command("report", "fitting", "write the report of a saved fit")
    sub.add_argument("file", metavar="FIT.nc", help="a fit saved with --save")
    sub.add_argument("-o", "--output", required=True, metavar="OUT.html", help="the file to write")
    _at(sub.add_argument)
    _figures(sub, levels=True)
    _limit(sub, required=False)

    exits = "Exits 0 for within, 3 for exceeds and 4 for undecided. FILE may be a saved fit."
    sub = command("decide", "deciding", "say whether the risk is within a limit", exits)
    _limit(sub, required=True)
    _reading(sub)
    _model(sub)
    _figures(sub, levels=False)
    _outputs(sub)

    sub = command(
        "compare", "deciding", "say which option is best", "FILE may be a saved pooled fit."
    )
    add = _measure(sub)
    add("--by", metavar="COLUMN", help="the column that names the options, unless each has one")
    add("--pair-by", metavar="COLUMN", help="the column that names the runs, such as their seeds")
    add("--paired", action="store_true", help="the options' runs are already in the same order")
    add("--pool", action="store_true", help="let the options share what they know about the shape")
    _reading(sub)
    _model(sub)
    _figures(sub, levels=False)
    _outputs(sub, save=False)

    sub = command(
        "plan", "deciding", "say what more data would be worth", "FILE may be a saved fit."
    )
    add = _limit(sub, required=False)
    add(
        "--further",
        type=int,
        action="append",
        metavar="N",
        help="so many more values, or events if declustered",
    )
    add("--runs", type=int, default=200, metavar="N", help="futures to simulate (default: 200)")
    _reading(sub)
    _model(sub)
    _figures(sub, levels=False)
    _outputs(sub)

    _backtest(command("backtest", "backtesting", "predict each step of a record from its past"))
    _study(command("study", "studying", "measure by simulation how honest the intervals are"))
    return parser
