"""From flags to the library's arguments, with every check that can come before sampling."""

from __future__ import annotations

import re
from argparse import Namespace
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
from .._models.specification import Specification
from .._output.saved_fit import is_saved_fit
from .._utils.arguments import share, tail_shares
from .._utils.errors import DatesNeeded, InputError
from .._utils.files import check_output

THRESHOLDS = ("threshold", "threshold_quantile", "threshold_count")
CENSORING = ("censored", "truncated_at")
NONSTATIONARY = (*PARTS, "covariates", "volatility")
KINDS = ("maxima", "history", *CENSORING, *NONSTATIONARY)
FITTING = ("model", "tail", "bound", "decluster", "sampler", "draws", "chains", "seed", *KINDS)
INSURED = ("attachment", "width", "annual_total", "simulate")
READING = (
    *("column", "sheet", "months", "date_column", "date_order", "decimal", "delimiter"),
    *("header_line", "encoding"),
)
SELECTING = ("where", "missing")
# Without one of these, the fit would be of other data or of another model.
_DEFINING = (*KINDS, *SELECTING, "months", "decluster")
YEARS = ("return_period", "per_year", "level", "within", "during")


def given(args: Namespace, *names: str) -> dict[str, Any]:
    """The flags among these that the user set."""
    values = {name: getattr(args, name, None) for name in names}
    return {
        name: value for name, value in values.items() if value is not None and value is not False
    }


def refuse(args: Namespace, names: tuple[str, ...], situation: str, remedy: str = "") -> None:
    """A flag that would have no effect is an error."""
    for name in given(args, *names):
        if not remedy and name in _DEFINING:
            remedy = (
                "Leaving it out would change the answer. Fit each series on its own, which "
                "--column or --where picks from a table."
            )
        raise InputError(
            f"--{name.replace('_', '-')} does not apply {situation}. {remedy or 'Leave it out.'}"
        )


def check_early(args: Namespace) -> list[float]:
    """Check the outputs and the figures asked for. Returns the alphas."""
    keep = [getattr(args, name, None) for name in ("file", "model")]
    if keep[0] == "-":
        keep[0] = "/dev/stdin"  # which leads to the file, if the shell redirected one
    for path in given(args, "save", "report", "output").values():
        check_output(path, keep)
        keep.append(path)
    share("--prob", getattr(args, "prob", 0.9))
    for flag in given(args, "within", "during") if not getattr(args, "level", None) else ():
        raise InputError(f"--{flag} needs a --level to pass. Add one.")
    return tail_shares(args.alpha or 0.01)


def specification_of(args: Namespace, **defaults: Any) -> Specification:
    """Made before the file is read, so that a bad option costs no time. `defaults` give way."""
    options = defaults | given(args, *FITTING, "per_year", "units")
    if rule := given(args, *THRESHOLDS):
        ((flag, value),) = rule.items()
        options["threshold"] = Threshold(**{flag.partition("_")[2] or "value": value})
    if "history" in options:
        options["history"] = _history(args.history)
    if _as_number(options.get("truncated_at")) is not None:
        options["truncated_at"] = float(args.truncated_at)
    options.pop("covariates", None)  # the flag only narrows the columns that the formulas name
    specification = Specification.of(**options)
    if not specification.model.covariates:
        remedy = "Add one that names the covariate, as in --location time."
        refuse(args, ("at", "covariates"), "without a formula", remedy)
    pairs(args, "at")
    return specification


def pairs(args: Namespace, flag: str) -> dict[str, str]:
    """Of a flag that is given as NAME=VALUE, once for each name."""
    found: dict[str, str] = {}
    for text in getattr(args, flag, None) or ():
        name, equals, value = text.partition("=")
        if not equals or name.strip() in found:
            form = "NAME=VALUE" if flag == "at" else "COLUMN=VALUE or COLUMN=VALUE,VALUE"
            raise InputError(f"Cannot use --{flag} {text}. Write {form}, once for each column.")
        found[name.strip()] = value
    return found


def at_covariates(fit: Any, args: Namespace) -> Any:
    if not isinstance(fit, Fit):
        refuse(args, ("at",), "to a pooled fit")
    at = {name: value.strip() for name, value in pairs(args, "at").items()}
    return fit.at(**at) if at else fit


def _as_number(text: str | None) -> float | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return None


def _history(text: str) -> History:
    parts = text.split(",")
    numbers = [_as_number(part) for part in parts]
    grouped = any(re.fullmatch(r"0\d\d", part) for part in parts)  # as from 1,050
    if len(parts) < 2 or None in numbers or grouped:
        raise InputError(
            f"Cannot use --history {text}. Write the years, the level and each value that passed "
            "it, as in 150,900,1200,950, with a decimal point and no thousands separator."
        )
    years, level, *values = map(float, parts)
    return History(years, level, values)


def column_flags(args: Namespace) -> dict[str, Any]:
    """The columns that --censored, --truncated-at and --volatility name, if they name any."""
    named = given(args, *CENSORING, "volatility")
    if named.get("volatility", "").lower() == GARCH:
        del named["volatility"]
    if _as_number(named.get("truncated_at")) is not None:
        del named["truncated_at"]
    return named


def read_data(args: Namespace, specification: Specification) -> tuple[Any, dict[str, Any]]:
    """The values, and the arguments of `fit` that other columns give."""
    from .._io.reader import read_with_columns

    names = {name: name not in FROM_DATES for name in specification.variables}
    for listed in (getattr(args, "covariates", None) and args.covariates.split(",")) or ():
        if listed.strip() not in names:
            raise InputError(
                f"No formula uses {listed.strip()!r}. Name it in --location or --scale, or leave "
                "it out of --covariates."
            )
        names[listed.strip()] = True
    return read_with(args, partial(read_with_columns, covariates=names, **column_flags(args)))


def read_with(args: Namespace, reader: Callable[..., Any]) -> Any:
    options = given(args, *READING, "by")
    kind = given(args, "decluster", "maxima")
    dated = "decluster" in kind or isinstance(kind.get("maxima"), str)
    in_years = given(args, "return_period", "during")  # which volatility refuses, dates or not
    if dated or (in_years and not given(args, "per_year", "maxima", "volatility")):
        options.setdefault("date_column", True)
    try:
        return reader(args.file, where=pairs(args, "where"), missing=missing_codes(args), **options)
    except DatesNeeded:
        if not (dated or args.months):
            raise no_year(bool(given(args, *CENSORING))) from None
        raise


def missing_codes(args: Namespace) -> list[str]:
    """A code with commas may be one number with a decimal comma, or a list."""
    from .._io.cells import number

    codes = args.missing or ()
    return [part for code in codes for part in ([code] if number(code) else code.split(","))]


def check_dates(fit: Fit, args: Namespace) -> None:
    data = posterior_of(fit).data
    if given(args, "return_period", "during"):
        data.check_years()
        if data.sample.observed is None and not args.per_year:
            raise no_year(data.sample.censoring.any, saved=is_saved_fit(getattr(args, "file", "-")))


def no_year(censored_or_truncated: bool = False, saved: bool = False) -> InputError:
    for_peaks = "--per-year 1" if censored_or_truncated else "--maxima"
    others = f", or --date-column. For annual peaks, give {for_peaks}."
    if saved:
        others = f". For annual peaks, fit the data again with {for_peaks}."
    return InputError(
        "A return period needs to know how many observations a year holds, and the data have no "
        f"dates. Give --per-year, such as 365 for daily values{others}"
    )


def saved_fit(args: Namespace) -> Any | None:
    """The fit in FILE, if it is one."""
    if not is_saved_fit(args.file):
        return None
    refuse(
        args,
        (*THRESHOLDS, *FITTING, *READING, *SELECTING, "by", "pool", "pair_by"),
        "to a saved fit",
        "It keeps the options that it was fitted with. To change them, give the data as FILE.",
    )
    return at_covariates(load(args.file), args)
