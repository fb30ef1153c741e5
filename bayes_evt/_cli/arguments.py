"""The commands and their flags. Nothing heavy is imported here, so that --help is quick."""

from __future__ import annotations

import argparse
import re
import sys
from typing import Any, NoReturn

from .._data.history import SEVERAL_PERIODS
from .._utils.formatting import printable
from .._version import __version__
from . import flags


class _Help(argparse.HelpFormatter):
    def __init__(self, prog: str) -> None:
        super().__init__(prog, max_help_position=28)


_JOIN_TERMS = "Join the terms in one formula, as in 'year + soi'."
# What to do in place of giving a flag twice, where there is more to say than "once".
_IN_PLACE_OF_TWICE = {
    "history": SEVERAL_PERIODS,
    "censored": "Give one column that is true wherever either is.",
    "months": "List them all at once, as in 1-3,11,12.",
    "covariates": "List them all at once, as in year,soi.",
    **dict.fromkeys(("location", "scale", "rate"), _JOIN_TERMS),
}
# These carry no data, so a later one may override an earlier, as scripts and aliases rely on.
_OVERRIDABLE = {
    *("sampler", "draws", "chains", "seed", "workers", "runs", "posterior_runs", "resamples"),
    *("model", "prob", "confidence", "measure", "lam", "window", "every"),
    *("units", "output", "report", "save", "encoding", "decimal", "delimiter", "date_order"),
}


class _StoreOnce(argparse.Action):
    """A second, different value is refused or noted, where argparse would say nothing."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: Any,
        option_string: str | None = None,
    ) -> None:
        first = vars(namespace).setdefault("_first_values", {}).setdefault(self.dest, values)
        if first is not values and first != values:
            both = " and ".join("alone" if v is True else f"as {v}" for v in (first, values))
            fault = f"{option_string} was given twice, {both}."
            if self.dest not in _OVERRIDABLE:
                remedy = _IN_PLACE_OF_TWICE.get(self.dest, "It takes one value, so give it once.")
                parser.error(f"{fault} {remedy.removesuffix('.')}")
            print(f"Note: {printable(fault)} The last counts.", file=sys.stderr)
        setattr(namespace, self.dest, values)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(**options, allow_abbrev=False, formatter_class=_Help)
        self.register("action", None, _StoreOnce)  # for each flag that names no action
        self.first = self.add_argument_group("to start with")
        # Left alone, argparse takes values such as -1e3 and -9999,-999 for flags.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"Error: {printable(message)}. See {self.prog} --help.\n")


def _backtest(parser: argparse.ArgumentParser) -> None:
    flags.file(parser)
    flags.side(parser)
    add = flags.first(parser)
    add("--window", type=int, default=1000, metavar="N", help="values in a fit (default: 1000)")
    add("--alpha", type=float, action="append", metavar="A", help="the VaR's (default: 0.01)")
    flags.volatility(add)
    add = parser.add_argument_group("the backtest").add_argument
    add("--every", type=int, metavar="N", help="steps between fits (default: window / 40)")
    add("--units", metavar="U", help="the data's units")
    add = flags.outputs(parser, save=False)
    add("-o", "--output", metavar="OUT.csv", help="write a row for each step")
    add = flags.tail(parser)
    add("--seed", type=int, metavar="N", help="the same seed gives the same result (default: 0)")
    flags.reading(parser)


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


def _fitting(parser: argparse.ArgumentParser, *, levels: bool = False, save: bool = True) -> None:
    flags.kind(parser)
    flags.figures(parser, levels=levels)
    flags.outputs(parser, save=save)
    flags.reading(parser)
    flags.record(parser)
    flags.model(parser)


def _demo(parser: argparse.ArgumentParser) -> None:
    flags.kind(parser)
    flags.figures(parser, levels=True)
    flags.outputs(parser)
    flags.record(parser, marks=False)
    flags.model(parser)


def _fit(parser: argparse.ArgumentParser) -> None:
    flags.file(parser)
    _fitting(parser, levels=True)
    add = parser.add_argument_group("many series").add_argument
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


def _report(parser: argparse.ArgumentParser) -> None:
    add = flags.first(parser)
    add("file", metavar="FIT.nc", help="a fit saved with --save")
    add("-o", "--output", required=True, metavar="OUT.html", help="the file to write")
    flags.at(add)
    flags.figures(parser, levels=True)
    flags.limit(parser, required=False)


def _decide(parser: argparse.ArgumentParser) -> None:
    flags.file(parser)
    flags.limit(parser, required=True)
    _fitting(parser)


def _compare(parser: argparse.ArgumentParser) -> None:
    flags.file(parser)
    add = flags.first(parser)
    add("--by", metavar="COLUMN", help="the column that names the options, unless each has one")
    add("--pair-by", metavar="COLUMN", help="the column that names the runs, such as their seeds")
    add = flags.measure(parser)
    add("--paired", action="store_true", help="the options' runs are already in the same order")
    add("--pool", action="store_true", help="let the options share what they know about the shape")
    _fitting(parser, save=False)


def _plan(parser: argparse.ArgumentParser) -> None:
    flags.file(parser)
    more = "so many more values, or events if declustered"
    flags.first(parser)("--further", type=int, action="append", metavar="N", help=more)
    add = flags.limit(parser, required=False)
    add("--runs", type=int, default=200, metavar="N", help="futures to simulate (default: 200)")
    _fitting(parser)


_SAVED = "FILE may be a saved fit."
_EXITS = "Exits 0 for within, 3 for exceeds and 4 for undecided."
# Each command's flags, its module, what it must be given, what it does, and more on that.
_COMMANDS = (
    (_demo, "fit", "", "fit four years of Seattle's rain", ""),
    (
        _fit,
        "fit",
        "FILE ",
        "give VaR, CVaR and rho for the data in a file",
        "FILE alone is enough.",
    ),
    (_report, "fit", "FIT.nc -o OUT.html ", "write the report of a saved fit", ""),
    (
        _decide,
        "decide",
        "FILE --limit X ",
        "say whether the risk is within a limit",
        f"{_EXITS} {_SAVED}",
    ),
    (_compare, "decide", "FILE ", "say which option is best", "FILE may be a saved pooled fit."),
    (_plan, "decide", "FILE ", "say what more data would be worth", _SAVED),
    (_backtest, "backtest", "FILE ", "predict each step of a record from its past", ""),
    (_study, "study", "[PART] ", "measure by simulation how honest the intervals are", ""),
)


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="bayes-evt",
        description="Judge rare, harmful outcomes from little data. Start with: bayes-evt demo",
    )
    parser.add_argument("--version", action="version", version=f"bayes-evt {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for add_flags, module, needs, does, more in _COMMANDS:
        name = add_flags.__name__[1:]
        description, usage = f"{does[0].upper()}{does[1:]}. {more}", f"%(prog)s {needs}[options]"
        sub = commands.add_parser(
            name, help=does, description=description, usage=usage, add_help=False
        )
        sub.set_defaults(run=(module, name))
        add_flags(sub)
        sub.add_argument("-h", "--help", action="help", help=argparse.SUPPRESS)
    return parser
