"""Fitting groups jointly, for `fit --pool` and `compare --pool`."""

from __future__ import annotations

from argparse import Namespace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._api.pooled import PooledFit, fit_pooled_specified
from .._data.covariate_columns import FROM_DATES
from .._data.history import History
from .._models.specification import Specification
from .._output import text
from .._output.summary import Request
from .._utils.errors import InputError
from . import inputs, steps, terminal
from .inputs import given_flags, refuse


def fit_pooled(args: Namespace) -> None:
    refuse(args, ("dim", "workers", "output"), "with --pool, which takes --by, --save and --json")
    alphas = inputs.check_early(args)
    requested = requested_results(args, alphas)
    fitted = fit_groups(args)
    check_dates(fitted, args)
    summary = fitted.to_dict(alphas, args.prob, **requested)
    steps.write_outputs(fitted, args, alphas, **requested)
    terminal.show(summary, text.pooled_text(summary), args.json)


def requested_results(args: Namespace, alphas: list[float]) -> dict[str, Any]:
    """The keyword arguments of `PooledFit.to_dict` and `report`, checked before any sampling."""
    remedy = "Save the fit with --save, and in Python ask one group: be.load(FILE)[GROUP]."
    refuse(args, ("within", "during", *inputs.INSURANCE, "limit"), "to a pooled fit", remedy)
    requested = given_flags(args, "return_period", "per_year", "level")
    Request.of(alphas, args.prob, **requested)
    return requested


def check_dates(fitted: PooledFit, args: Namespace) -> None:
    for group in fitted.values():
        inputs.check_dates(group, args)


def fit_groups(args: Namespace) -> PooledFit:
    """The pooled fit of FILE, at the covariates of --at."""
    if args.sampler == "direct":
        raise InputError("A pooled model is sampled by NUTS. Leave out --sampler direct.")
    specification, history = inputs.specification_of(args), _histories(args.history or [])
    if args.by is None:
        frame = _read_option_columns(args, specification)
    else:
        frame, columns = inputs.read_data(args, specification, runs=args.pair_by or True)
        specification = specification.with_rows(**columns)
    by, column, *run_columns = frame.columns
    pair_by = run_columns[0] if args.pair_by and run_columns else None
    is_dated = frame.index.dtype.kind == "M"
    if pair_by and is_dated:
        frame, pair_by = _dates_or_runs(args, specification, frame, pair_by)
    elif getattr(args, "paired", False) and not (run_columns or is_dated):
        pair_by = "run order" if "run" in frame else "run"
        frame[pair_by] = _run_numbers(frame[by])
    pooling = {"share": args.share or "shape", "pair_by": pair_by, "history": history or None}
    fitted = fit_pooled_specified(specification, frame, column, by, **pooling)
    return inputs.at_covariates(fitted, args)


def _histories(texts: list[str]) -> dict[str, list[History]]:
    """Each group's historical periods, from flags of the form GROUP:YEARS,LEVEL,..."""
    by_group: dict[str, list[str]] = {}
    for flag in texts:
        group, _, period = flag.rpartition(":")  # the group's name may hold a colon too
        if not group.strip():
            raise InputError(
                f"With --pool, a history belongs to one group. Name it first, as in --history "
                f"GROUP:{period}."
            )
        by_group.setdefault(group.strip(), []).append(period)
    return {group: inputs.parse_periods(periods) for group, periods in by_group.items()}


def _dates_or_runs(
    args: Namespace, specification: Specification, frame: pd.DataFrame, runs: str
) -> tuple[pd.DataFrame, str | None]:
    """The frame and its `pair_by`, where it has both dates and the column of --pair-by."""
    both = pd.DataFrame({"date": frame.index, "run": frame[runs].to_numpy()}).drop_duplicates()
    if both["date"].is_unique and both["run"].is_unique:  # the column is the dates
        return frame.drop(columns=runs), None
    if (
        specification.needs_dates
        or given_flags(args, "months", "date_column", "date_order")
        or any(name in FROM_DATES for name in specification.variables)
        or (args.return_period and not given_flags(args, "per_year", "maxima"))
    ):
        raise InputError(
            "This fit uses the values' dates, which pair the groups too. Leave out --pair-by. "
            "To compare as paired, give --paired."
        )
    terminal.note(f"The dates are not used, since {runs!r} pairs the runs.")
    return frame.reset_index(drop=True), runs


def _run_numbers(labels: pd.Series) -> Any:
    """Each row's place in its group, for groups whose runs are in the same order."""
    sizes = labels.value_counts()
    if sizes.min() < sizes.max():
        raise InputError(
            f"The runs do not match up: option {sizes.idxmax()!r} has {sizes.max():,} rows, and "
            f"{sizes.idxmin()!r} has {sizes.min():,}. Name the runs' column with --pair-by, in "
            "place of --paired."
        )
    return labels.groupby(labels).cumcount().to_numpy()


def _read_option_columns(args: Namespace, specification: Specification) -> pd.DataFrame:
    """A table with one column for each option, as a long one."""
    from .._io.comparison_options import read_options

    needing_by = (*inputs.column_flags(args), *inputs.NONSTATIONARY[:-1])
    remedy = "Give a table with one row for each value, and name its options' column with --by."
    refuse(args, needing_by, "to a pool of columns", remedy)
    reader = partial(read_options, by=None, pair_by=args.pair_by)
    options = inputs.read_with(args, specification, reader)
    values = pd.concat(options.values())
    labels = np.repeat(list(options), [len(series) for series in options.values()])
    frame = pd.DataFrame({"option": labels, "value": values.to_numpy()}, values.index)
    if values.index.dtype.kind != "M":
        frame = frame.reset_index(drop=True)
        if args.pair_by:  # by which the reader has put the runs in one order
            name = "run" if args.pair_by in frame else args.pair_by
            frame[name] = _run_numbers(frame["option"])
    frame.attrs = dict(next(iter(options.values())).attrs)
    return frame
