"""Turns the flags into a `Specification`, and reads the data that they name.

The options of a fit are validated by `Specification`. Only what is peculiar to the command is
checked here: the syntax of a flag, a flag that would have no effect, and the output files.
"""

from __future__ import annotations

import re
from argparse import Namespace
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

from .._api.fit import load
from .._api.fit_result import Fit, posterior_of
from .._data.covariate_columns import FROM_DATES
from .._data.formulas import PARTS
from .._data.history import History
from .._data.threshold import Threshold
from .._data.volatility import GARCH
from .._models.specification import CENSORING_ARGUMENTS, Specification
from .._output.saved_fit import is_saved_fit
from .._utils.arguments import check_alphas, check_proportion
from .._utils.errors import DatesNeeded, InputError
from .._utils.files import check_output

# Groups of flags, by their names in the parsed arguments.
THRESHOLDS = ("threshold", "threshold_quantile", "threshold_count")
CENSORING = CENSORING_ARGUMENTS
NONSTATIONARY = (*PARTS, "covariates", "volatility")
DATA_KINDS = ("maxima", "history", *CENSORING, *NONSTATIONARY)
FITTING = ("model", "tail", "bound", "decluster", "sampler", "draws", "chains", "seed", *DATA_KINDS)
INSURANCE = ("attachment", "width", "annual_total", "simulate")
READING = (
    *("column", "sheet", "months", "date_column", "date_order", "decimal", "delimiter"),
    *("header_line", "encoding"),
)
SELECTING = ("where", "missing")
# Without one of these, the fit would be of other data or of another model.
_NOT_TO_DROP = (*DATA_KINDS, *SELECTING, "months", "decluster")
EXCEEDANCE = ("return_period", "per_year", "level", "within", "during")
ADD_POOL = "Add --pool to fit the groups together, or leave it out."


def given_flags(args: Namespace, *names: str) -> dict[str, Any]:
    """The flags among these that the user set."""
    values = {name: getattr(args, name, None) for name in names}
    return {
        name: value for name, value in values.items() if value is not None and value is not False
    }


def refuse(args: Namespace, names: tuple[str, ...], situation: str, remedy: str = "") -> None:
    """Raise if any of these flags was given, since it would have no effect in this situation."""
    for name in given_flags(args, *names):
        if not remedy and name in _NOT_TO_DROP:
            remedy = (
                "Leaving it out would change the answer. Fit each series on its own, which "
                "--column or --where picks from a table."
            )
        raise InputError(
            f"--{name.replace('_', '-')} does not apply {situation}. {remedy or 'Leave it out.'}"
        )


def check_early(args: Namespace) -> list[float]:
    """Check the output files and the results asked for, before any work. Returns the alphas."""
    file = getattr(args, "file", None)
    if file == "-":
        file = "/dev/stdin"  # which links to the file, if the shell redirected one
    protected = [file, getattr(args, "model", None)]
    for path in given_flags(args, "save", "report", "output").values():
        check_output(path, protected)
        protected.append(path)
    check_proportion("--prob", getattr(args, "prob", 0.9))
    if not getattr(args, "level", None):
        for flag in given_flags(args, "within", "during"):
            raise InputError(f"--{flag} needs a --level to exceed. Add one.")
    return check_alphas(args.alpha or 0.01)


def specification_of(args: Namespace, **defaults: Any) -> Specification:
    """Call this before reading the file, so that a bad option is refused at once.

    A flag that was given overrides its entry in `defaults`.
    """
    options = defaults | given_flags(args, *FITTING, "per_year", "units")
    if rule := given_flags(args, *THRESHOLDS):
        ((flag, value),) = rule.items()
        keyword = "value" if flag == "threshold" else flag.removeprefix("threshold_")
        options["threshold"] = Threshold(**{keyword: value})
    if options.pop("history", None) and not getattr(args, "pool", False):
        options["history"] = parse_periods(args.history)
    if _as_number(options.get("truncated_at")) is not None:
        options["truncated_at"] = float(args.truncated_at)
    options.pop("covariates", None)  # the flag only narrows the columns that the formulas name
    specification = Specification.of(**options)
    if not specification.model.covariates:
        remedy = "Add one that names the covariate, as in --location time."
        refuse(args, ("at", "covariates"), "without a formula", remedy)
    parse_assignments(args, "at")  # only to check its syntax before the fit
    return specification


def parse_assignments(args: Namespace, flag: str) -> dict[str, str]:
    """The values by name of a flag that is given as NAME=VALUE, once for each name."""
    assignments: dict[str, str] = {}
    for text in getattr(args, flag, None) or ():
        name, equals, value = text.partition("=")
        if not equals or name.strip() in assignments:
            form = "NAME=VALUE" if flag == "at" else "COLUMN=VALUE or COLUMN=VALUE,VALUE"
            raise InputError(f"Cannot use --{flag} {text}. Write {form}, once for each column.")
        assignments[name.strip()] = value
    return assignments


def at_covariates(fit: Any, args: Namespace) -> Any:
    """The fit, conditional on the covariates that --at gives."""
    at = {name: value.strip() for name, value in parse_assignments(args, "at").items()}
    return fit.at(**at) if at else fit


def _as_number(text: str | None) -> float | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return None


def parse_periods(texts: list[str]) -> list[History]:
    """The historical period of each --history."""
    periods: dict[tuple[Any, ...], History] = {}
    for text in texts:
        period = _parse_history(text)
        key = period.years, period.level, period.start, frozenset(Counter(period.values).items())
        if key in periods:
            raise InputError(
                f"--history {text} was given twice, so its years would count twice. Give it once. "
                "If they are two periods, give each its first year, as in start=1850."
            )
        periods[key] = period
    return list(periods.values())


def _parse_history(text: str) -> History:
    """YEARS,LEVEL and then any values, any intervals LOW..HIGH, and at most one start=YEAR."""
    malformed = InputError(
        f"Cannot use --history {text}. Write the years, the level and each value that exceeded it, "
        "as in 150,900,1200,950, with a decimal point and no thousands separator. Write an "
        "interval as 950..1100, and the period's first year, once, as start=1800."
    )

    if ":" in text:
        raise InputError(
            f"Cannot use --history {text}. A group's name and a colon are for a fit with --by and "
            f"--pool. For one series, write --history {text.rpartition(':')[2]}."
        )

    def number(part: str) -> float:
        value = _as_number(part)
        # 1,050 splits into 1 and 050.
        if value is None or re.fullmatch(r"0\d\d(\.\d*)?", part):
            raise malformed
        return value

    entries, starts = [], []
    for part in text.split(","):
        name, equals, year = part.partition("=")
        if equals and name.strip().lower() == "start":
            starts.append(number(year))
        else:
            entries.append(part)
    if len(entries) < 2 or len(starts) > 1 or "..." in text:  # 1...5 could end at 5 or at 0.5
        raise malformed
    years, level = map(number, entries[:2])
    values: list[float | tuple[float, float]] = []
    for entry in entries[2:]:
        low, dots, high = entry.partition("..")
        values.append((number(low), number(high)) if dots else number(entry))
    return History(years, level, values, start=starts[0] if starts else None)


def column_flags(args: Namespace) -> dict[str, Any]:
    """The columns that the flags for censoring, truncation and volatility name, if any."""
    columns = given_flags(args, *CENSORING, "volatility")
    if columns.get("volatility", "").lower() == GARCH:
        del columns["volatility"]
    if _as_number(columns.get("truncated_at")) is not None:
        del columns["truncated_at"]
    return columns


def read_data(
    args: Namespace, specification: Specification, runs: str | bool = False
) -> tuple[Any, dict[str, Any]]:
    """The values, and the arguments of `fit` that other columns give. `runs` is the reader's."""
    from .._io.reader import read_with_columns

    # Whether each variable must be a column. Those that the dates can supply need not be.
    required = {name: name not in FROM_DATES for name in specification.variables}
    listed = args.covariates.split(",") if getattr(args, "covariates", None) else []
    for name in map(str.strip, listed):
        if name not in required:
            raise InputError(
                f"No formula uses {name!r}. Name it in --location, --scale or --scaling, or leave "
                "it out of --covariates."
            )
        required[name] = True
    reader = partial(read_with_columns, covariates=required, runs=runs, **column_flags(args))
    return read_with(args, specification, reader)


def read_with(args: Namespace, specification: Specification, reader: Callable[..., Any]) -> Any:
    """Call `reader` on FILE with the reading flags, and have it find dates if they are needed."""
    options = given_flags(args, *READING, "by")
    # With volatility, results in years are refused later, whether or not there are dates.
    dates_define_a_year = given_flags(args, "return_period", "during") and not given_flags(
        args, "per_year", "maxima", "volatility"
    )
    if specification.needs_dates or dates_define_a_year:
        options.setdefault("date_column", True)
    where = parse_assignments(args, "where")
    try:
        return reader(args.file, where=where, missing=missing_codes(args), **options)
    except DatesNeeded:
        if specification.needs_dates or args.months:
            raise
        raise _unknown_year_error() from None


def missing_codes(args: Namespace) -> list[str]:
    """A code with commas may be one number with a decimal comma, or a list."""
    from .._io.cells import parse_number

    codes = args.missing or ()
    return [part for code in codes for part in ([code] if parse_number(code) else code.split(","))]


def check_dates(fit: Fit, args: Namespace) -> None:
    """Refuse results in years if nothing says how many observations a year has."""
    data = posterior_of(fit).data
    if given_flags(args, "return_period", "during"):
        data.check_years()
        if data.sample.observed is None and not args.per_year:
            raise _unknown_year_error(saved=is_saved_fit(getattr(args, "file", "-")))


def _unknown_year_error(saved: bool = False) -> InputError:
    alternatives = ", or --date-column. For annual peaks, give --maxima."
    if saved:
        alternatives = ". For annual peaks, fit the data again with --maxima."
    return InputError(
        "A return period needs to know how many observations a year holds, and the data have no "
        f"dates. Give --per-year, such as 365 for daily values{alternatives}"
    )


def load_if_saved_fit(args: Namespace) -> Any | None:
    """The saved fit in FILE, or None if FILE holds data."""
    if not is_saved_fit(args.file):
        return None
    refuse(
        args,
        (*THRESHOLDS, *FITTING, *READING, *SELECTING, "by", "pool", "share", "pair_by"),
        "to a saved fit",
        "It keeps the options that it was fitted with. To change them, give the data as FILE.",
    )
    return at_covariates(load(args.file), args)
