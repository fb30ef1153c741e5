"""The commands and their flags. Nothing heavy is imported here, so that --help is quick."""

from __future__ import annotations

import argparse
import re
import sys
from collections.abc import Callable
from typing import Any, NamedTuple, NoReturn

from .._utils.formatting import printable
from .._version import __version__
from . import flags


class _HelpFormatter(argparse.HelpFormatter):
    def __init__(self, prog: str) -> None:
        super().__init__(prog, max_help_position=28)


_JOIN_TERMS = "Join the terms in one formula, as in 'year + soi'."
# The advice for a flag that is given twice, where there is more to say than "give it once".
_REMEDIES_FOR_REPEATS = {
    **dict.fromkeys(
        ("censored", "right_censored", "left_censored"),
        "Give one column that is true wherever either is.",
    ),
    "months": "List them all at once, as in 1-3,11,12.",
    "covariates": "List them all at once, as in year,soi.",
    **dict.fromkeys(("location", "scale", "rate", "scaling"), _JOIN_TERMS),
}
# These carry no data, so a later one may override an earlier, as scripts and aliases rely on.
_OVERRIDABLE = {
    *("sampler", "draws", "chains", "seed", "workers", "runs", "posterior_runs", "resamples"),
    *("model", "prob", "confidence", "looks", "measure", "lam", "window", "every"),
    *("units", "output", "report", "save", "encoding", "decimal", "delimiter", "date_order"),
}


class _StoreOnce(argparse.Action):
    """Refuses a second, different value, or notes that it overrides. argparse would be silent."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: Any,
        option_string: str | None = None,
    ) -> None:
        first = vars(namespace).setdefault("_first_values", {}).setdefault(self.dest, values)
        if first is not values and first != values:
            both = " and ".join(
                "alone" if value is True else f"as {value}" for value in (first, values)
            )
            fault = f"{option_string} was given twice, {both}."
            if self.dest not in _OVERRIDABLE:
                remedy = _REMEDIES_FOR_REPEATS.get(
                    self.dest, "It takes one value, so give it once."
                )
                parser.error(f"{fault} {remedy.removesuffix('.')}")
            print(f"Note: {printable(fault)} The last counts.", file=sys.stderr)
        setattr(namespace, self.dest, values)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(**options, allow_abbrev=False, formatter_class=_HelpFormatter)
        self.register("action", None, _StoreOnce)  # for each flag that names no action
        self.basic_group = self.add_argument_group("to start with")
        # Left alone, argparse takes values such as -1e3 and -9999,-999 for flags.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"Error: {printable(message)}. See {self.prog} --help.\n")


def _add_backtest_flags(parser: argparse.ArgumentParser) -> None:
    flags.add_file(parser)
    flags.add_tail(parser)
    add = flags.basic_flags(parser)
    add("--window", type=int, default=1000, metavar="N", help="values in a fit (default: 1000)")
    add(
        "--alpha", type=float, action="append", metavar="A", help="tail probability (default: 0.01)"
    )
    flags.add_volatility(add)
    add = parser.add_argument_group("the backtest").add_argument
    add("--every", type=int, metavar="N", help="steps between refits (default: window / 40)")
    add("--units", metavar="U", help="the data's units")
    add = flags.add_outputs(parser, save=False)
    add("-o", "--output", metavar="OUT.csv", help="write a row for each step")
    add = flags.add_threshold_and_model(parser)
    add("--seed", type=int, metavar="N", help="the same seed gives the same result (default: 0)")
    flags.add_reading(parser)


def _add_study_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "part",
        nargs="?",
        choices=["coverage", "figure1"],
        help="one part alone (default: both, or coverage if --law, --size or --model is given)",
    )
    add("--law", action="append", metavar="DIST", help="a SciPy distribution, such as 'lognorm(1)'")
    add("--population", action="append", metavar="FILE", help="or observed values to sample from")
    add("--column", metavar="C", help="that file's column")
    add("--size", type=int, action="append", metavar="M", help="a sample size (default: 20 50 99)")
    add(
        "--model",
        action="append",
        metavar="M",
        help="a name or file (default: default, flat and paper)",
    )
    add(
        "--runs",
        type=int,
        metavar="N",
        help="samples of each distribution and size (default: 2000; figure1: 10000)",
    )
    add(
        "--posterior-runs",
        type=int,
        default=500,
        metavar="N",
        help="Bayesian fits among them in figure1 (default: 500)",
    )
    add(
        "--resamples", type=int, default=200, metavar="N", help="bootstrap resamples (default: 200)"
    )
    add(
        "--alpha",
        type=float,
        default=0.01,
        metavar="A",
        help="tail probability for coverage (default: 0.01)",
    )
    add(
        "--prob",
        type=float,
        default=0.9,
        metavar="P",
        help="the intervals' probability (default: 0.9)",
    )
    add("--seed", type=int, default=0, metavar="N", help="the random seed (default: 0)")
    add("--workers", type=int, metavar="N", help="processes (default: one for each core)")
    add("-o", "--output", default="study", metavar="FOLDER", help="where to write (default: study)")


def _add_common_flags(
    parser: argparse.ArgumentParser, *, all_results: bool = False, save: bool = True
) -> None:
    """The flags of every command that fits a file. See `flags.add_results` for `all_results`."""
    flags.add_tail_and_maxima(parser)
    flags.add_results(parser, all_results=all_results)
    flags.add_outputs(parser, save=save)
    flags.add_reading(parser)
    flags.add_data_kinds(parser)
    flags.add_model_and_sampler(parser)


def _add_demo_flags(parser: argparse.ArgumentParser) -> None:
    flags.add_tail_and_maxima(parser)
    flags.add_results(parser, all_results=True)
    flags.add_outputs(parser)
    flags.add_data_kinds(parser, censoring=False)
    flags.add_model_and_sampler(parser)


def _add_fit_flags(parser: argparse.ArgumentParser) -> None:
    flags.add_file(parser)
    _add_common_flags(parser, all_results=True)
    add = parser.add_argument_group("many series").add_argument
    add("--by", metavar="COLUMN", help="fit each group of this column")
    flags.add_pooling(add, "groups")
    add("--pair-by", metavar="COLUMN", help="with --pool: the seeds or years that groups share")
    add("--dim", metavar="D", help="fit each series along this dimension of NetCDF or Zarr")
    add("--workers", type=int, metavar="N", help="processes for --dim (default: 1)")
    add(
        "-o",
        "--output",
        metavar="OUT",
        help="write the series' table (.csv, .parquet, .nc), or what was simulated (.csv)",
    )


def _add_report_flags(parser: argparse.ArgumentParser) -> None:
    add = flags.basic_flags(parser)
    add("file", metavar="FIT.nc", help="a fit saved with --save")
    add("-o", "--output", required=True, metavar="OUT.html", help="the file to write")
    flags.add_at(add)
    flags.add_results(parser, all_results=True)
    flags.add_limit(parser, required=False)


def _add_decide_flags(parser: argparse.ArgumentParser) -> None:
    flags.add_file(parser)
    flags.add_limit(parser, required=True)
    _add_common_flags(parser)


def _add_compare_flags(parser: argparse.ArgumentParser) -> None:
    flags.add_file(parser)
    add = flags.basic_flags(parser)
    add("--by", metavar="COLUMN", help="the column that names the options (default: a column each)")
    add("--pair-by", metavar="COLUMN", help="the column that names the runs, such as their seeds")
    add = flags.add_measure(parser)
    add("--paired", action="store_true", help="the options' runs are already in the same order")
    flags.add_pooling(add, "options")
    _add_common_flags(parser, save=False)


def _add_plan_flags(parser: argparse.ArgumentParser) -> None:
    flags.add_file(parser)
    add = flags.basic_flags(parser)
    add(
        "--further",
        type=int,
        action="append",
        metavar="N",
        help="how many more values, or clusters if declustered",
    )
    add = flags.add_limit(parser, required=False)
    add(
        "--runs",
        type=int,
        default=200,
        metavar="N",
        help="future data sets to simulate (default: 200)",
    )
    _add_common_flags(parser)


class _Command(NamedTuple):
    name: str  # also that of the function that runs it
    module: str  # of that function, imported only when the command is run
    add_flags: Callable[[argparse.ArgumentParser], None]
    usage: str  # the arguments that precede [options]
    summary: str
    detail: str = ""


_COMMANDS = (
    _Command("demo", "fit", _add_demo_flags, usage="", summary="fit four years of Seattle's rain"),
    _Command(
        "fit",
        "fit",
        _add_fit_flags,
        usage="FILE ",
        summary="estimate value at risk, expected shortfall and return levels",
    ),
    _Command(
        "report",
        "fit",
        _add_report_flags,
        usage="FIT.nc -o OUT.html ",
        summary="write the report of a saved fit",
    ),
    _Command(
        "decide",
        "decide",
        _add_decide_flags,
        usage="FILE --limit X ",
        summary="say whether a risk measure is within a limit",
        detail="Exits 0 for within, 3 for exceeds and 4 for undecided. FILE may be a saved fit.",
    ),
    _Command(
        "compare",
        "decide",
        _add_compare_flags,
        usage="FILE ",
        summary="say which option has the least risk",
        detail="FILE may be a saved pooled fit.",
    ),
    _Command(
        "plan",
        "decide",
        _add_plan_flags,
        usage="FILE ",
        summary="predict how far more data would narrow a credible interval",
        detail="FILE may be a saved fit.",
    ),
    _Command(
        "backtest",
        "backtest",
        _add_backtest_flags,
        usage="FILE ",
        summary="backtest rolling forecasts of value at risk and expected shortfall",
    ),
    _Command(
        "study",
        "study",
        _add_study_flags,
        usage="[PART] ",
        summary="measure the intervals' coverage by simulation",
    ),
)


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="bayes-evt",
        description=(
            "Bayesian extreme value analysis: peaks over threshold (GPD) and block maxima (GEV). "
            "Start with: bayes-evt demo"
        ),
    )
    parser.add_argument("--version", action="version", version=f"bayes-evt {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for command in _COMMANDS:
        subparser = commands.add_parser(
            command.name,
            help=command.summary,
            description=f"{command.summary[0].upper()}{command.summary[1:]}. {command.detail}",
            usage=f"%(prog)s {command.usage}[options]",
            add_help=False,
        )
        subparser.set_defaults(run=(command.module, command.name))
        command.add_flags(subparser)
        subparser.add_argument_group("progress").add_argument(
            "--progress",
            action=argparse.BooleanOptionalAction,
            help="always or never show it (default: after 2 seconds, in a terminal)",
        )
        subparser.add_argument("-h", "--help", action="help", help=argparse.SUPPRESS)
    return parser
