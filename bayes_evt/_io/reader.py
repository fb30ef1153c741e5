"""`read`: from any supported file to a pandas Series."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._utils.arguments import as_list, check_integer, one_of
from .._utils.arrays import Mask
from .._utils.errors import DatesNeeded, InputError
from .._utils.files import as_path
from . import (
    censoring,
    date_columns,
    dates,
    log,
    mixed_series,
    numbers,
    rows,
    run_labels,
    selection,
    value_column,
)
from . import covariates as covariate_columns
from .cells import CellClassifier
from .formats import open_table
from .labels import group_names
from .table import Column, Table


def read(
    source: Any,
    column: str | int | None = None,
    *,
    sheet: str | int | None = None,
    where: Mapping[str, Any] | None = None,
    months: Any = None,
    missing: Any = (),
    by: str | None = None,
    date_column: str | bool | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    header_line: int | None = None,
    encoding: str | None = None,
) -> Any:
    """Read one column of numbers from a file, as people really save them.

    Anything ambiguous raises `InputError`, which names the command line's flag that settles it.
    Each flag is the argument of the same name here. What was chosen or skipped is logged.

    Parameters
    ----------
    source
        A path, an open file, or "-" for standard input: CSV, TSV, a plain list, xlsx, xls, ods,
        Parquet, NetCDF, Zarr, JSON, .npy, .npz or .mat. It may be compressed, or in an archive.
    column, sheet
        A name in any letter case, or a number from 1. Needed only if several are plausible.
        `sheet` also names a [section] of a text, a file in an archive, or a matrix in a .npz or
        .mat file. The column "all" reads a text of bare numbers as one list. A column of lists,
        in JSON or Parquet, gives all their values.
    where
        Keeps the rows in which each column has one of its values: ``{"site": ["A", "B"]}``.
    months
        Keeps the rows dated in these months: "3-6", "11-2" or a list.
    missing
        Further codes for a missing value, such as -9999.
    by
        A column that labels groups.
    date_column
        The dates' column. True insists on finding one, and False ignores dates. By default they
        are used if they can be read.
    date_order
        "dmy", "mdy" or "ymd".
    decimal, delimiter, encoding
        These override what is detected.
    header_line
        The header's line, from 1, or 0 if there is none.

    Returns
    -------
    pandas.Series or pandas.DataFrame
        The values in the file's order, with NaN where missing, indexed by their dates (in UTC
        if they have zones) where there are any. With `by`, a frame of the labels and the values.
    """
    return read_with_columns(
        source, column, sheet=sheet, where=where, months=months, missing=missing, by=by,
        date_column=date_column, date_order=date_order, decimal=decimal, delimiter=delimiter,
        header_line=header_line, encoding=encoding,
    )[0]  # fmt: skip


def read_with_columns(
    source: Any,
    column: str | int | None = None,
    *,
    censored: str | None = None,
    right_censored: str | None = None,
    left_censored: str | None = None,
    truncated_at: str | None = None,
    volatility: str | None = None,
    covariates: Mapping[str, bool] | None = None,
    runs: str | bool = False,
    sheet: str | int | None = None,
    where: Mapping[str, Any] | None = None,
    months: Any = None,
    missing: Any = (),
    by: str | None = None,
    date_column: str | bool | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    header_line: int | None = None,
    encoding: str | None = None,
) -> tuple[Any, dict[str, Any]]:
    """Return what `read` returns, and the keyword arguments for `fit` that other columns supply.

    The arguments for censoring, `truncated_at` and `volatility` name columns. `covariates` maps
    each name in the formulas to whether the file must have such a column.

    `runs` names a column of seeds or other labels that the groups of `by` share, which then joins
    the frame. If it is True and there are no dates, those with the usual names do.
    """
    _check_options(decimal, date_order, header_line, where)
    season = None if months is None else dates.parse_months(months)
    classifier = CellClassifier([] if missing is None else as_list(missing))
    where = where or {}

    text_options = {"delimiter": delimiter, "decimal": decimal, "encoding": encoding}
    censoring_names = {
        "censored": censored,
        "right_censored": right_censored,
        "left_censored": left_censored,
        "truncated_at": truncated_at,
    }
    censoring_columns = {key: name for key, name in censoring_names.items() if name is not None}
    selectors = [*where, *filter(None, [by, *censoring_columns.values(), volatility])]
    selectors += [name for name, required in (covariates or {}).items() if required]
    selectors += [runs] if isinstance(runs, str) else []
    table, column = open_table(
        source, classifier, column, sheet, selectors, header_line, **text_options
    )
    if not len(table):
        raise InputError("The file is empty: it has no rows of data. Give at least 10 numbers.")

    # Select the rows. `kept` tracks which rows of the full table remain.
    full_table = table
    conditions = rows.conditions(table, where)
    kept = np.logical_and.reduce(conditions) if where else np.ones(len(full_table), bool)

    def keep_rows(table: Table, keep: Mask) -> Table:
        if not keep.all():
            kept[kept.copy()] = keep
        return table.take(keep)

    table = full_table.take(kept)
    exempt = [*where, by] if by and table.from_lists else where  # a record may be named "sum"
    totals, suspect = rows.totals(table, classifier, [table.column(name).name for name in exempt])
    table, suspect = keep_rows(table, ~totals), suspect[~totals]

    # Choose the column of values. Dropping rows makes new columns, so remember its position.
    covariate_names = covariate_columns.find(table, classifier, covariates or {})
    reserved_names = [*selectors, *covariate_names, date_column]
    reserved_columns = [
        table.column(name) for name in reserved_names if not isinstance(name, bool | None)
    ]
    values_column = (
        value_column.value_column(table, classifier, reserved_columns)
        if column is None
        else table.column(column)
    )
    position = next(i for i, other in enumerate(table.columns) if other is values_column)

    # Parse the values and dates. Months are selected first, so that a faulty value in another
    # month raises no error.
    if season:
        parsed_dates, date_positions = _read_dates(
            table, classifier, date_column or True, date_order, values_column
        )
        assert parsed_dates is not None
        keep = parsed_dates.in_months(season)
        if not keep.any():
            raise InputError(f"No row is dated in the months {months}. Choose others.")
        table, suspect, times = keep_rows(table, keep), suspect[keep], parsed_dates.utc[keep]
    values = numbers.parse(table, table.columns[position], classifier, decimal)
    keep = ~rows.totals_by_sum(table, values, suspect)
    if not keep.all():
        table, values = keep_rows(table, keep), values[keep]
    values_column = table.columns[position]
    groups = None if by is None else table.column(by)
    if season:
        index = pd.DatetimeIndex(times[keep])
    else:
        parsed_dates, date_positions = _read_dates(
            table, classifier, date_column, date_order, values_column
        )
        index = None if parsed_dates is None else pd.DatetimeIndex(parsed_dates.utc)
    if index is not None:
        used_columns = [values_column, *(table.columns[i] for i in date_positions)]
        mixed_series.check(table, index.to_numpy(), values, used_columns, groups)

    # Assemble the result, and the arrays that other columns supply.
    result = pd.Series(values, index, name=values_column.name if table.named else None, copy=True)
    fit_arrays = censoring.parse(
        table, values_column, values, classifier, decimal, censoring_columns
    )
    if volatility is not None:
        fit_arrays["volatility"] = covariate_columns.parse(
            table, values_column, classifier, decimal, volatility, allow_categories=False
        )
    if covariate_names:
        fit_arrays["covariates"] = pd.DataFrame(
            {
                name: covariate_columns.parse(table, values_column, classifier, decimal, name)
                for name in covariate_names
            }
        )
    if groups is not None:
        result, labelled = _with_groups(result, table, groups, values_column)
        fit_arrays = {name: array[labelled] for name, array in fit_arrays.items()}
        labels, taken = {}, [groups, values_column]
        if isinstance(runs, str):
            labels = run_labels.named(table, runs, taken, ~np.isnan(values))
        elif runs and index is None:
            labels = run_labels.usual(table, taken)
        for name, texts in labels.items():
            result.insert(result.shape[1], name, texts[labelled])
    if covariate_names:  # as arrays, so that `fit` matches their rows by position and not by index
        fit_arrays["covariates"] = {
            name: series.to_numpy() for name, series in fit_arrays["covariates"].items()
        }

    # Attach what `fit` needs to know about the series.
    if values_column.units:
        result.attrs["units"] = str(values_column.units)
    if season:
        result.attrs["year_share"] = len(season) / 12
    if index is not None and table.calendar:
        result.attrs["calendar"] = table.calendar
    if index is not None and where:

        def read_dates(table: Table, column: Column) -> dates.Dates | None:
            return _read_dates(table, classifier, date_column or True, date_order, column)[0]

        observed = selection.describe(
            full_table,
            full_table.columns[position],
            [full_table.column(name) for name in where],
            conditions,
            kept,
            ~np.isnan(values),
            classifier=classifier,
            season=season,
            read_dates=read_dates,
        )
        result.attrs |= {"selection": observed} if observed else {}
    if not hasattr(source, "read") and source != "-":
        result.attrs["source_file"] = os.path.abspath(as_path(source))
    return result, fit_arrays


def _check_options(
    decimal: str | None, date_order: str | None, header_line: int | None, where: object
) -> None:
    if decimal is not None:
        one_of("decimal mark", decimal, (".", ","))
    if date_order is not None:
        one_of("date order", date_order, dates.ORDERS)
    if header_line is not None:
        check_integer("header_line", header_line, 0)
    if not isinstance(where, Mapping | None):
        raise InputError(f'where must map columns to values, as in {{"site": "A"}}, not {where!r}.')


def _read_dates(
    table: Table,
    classifier: CellClassifier,
    date_column: str | bool | None,
    order: str | None,
    values_column: Column,
) -> tuple[dates.Dates | None, list[int]]:
    """The dates, or None, and the positions of their columns.

    Unreadable dates are an error only if the user asked for dates. Otherwise they give a warning.
    """
    if date_column is False:
        return None, []
    try:
        parts = date_columns.find(
            table, classifier, None if date_column is True else date_column, values_column
        )
        if parts:
            positions = [
                i for i, column in enumerate(table.columns) if id(column) in map(id, parts.values())
            ]
            return dates.parse(table, parts, order, values_column, classifier), positions
    except InputError as error:
        if date_column or order:
            raise
        log.warning(f"Going on without dates. {error}")
    if date_column:
        raise DatesNeeded("Dates are needed, but no column holds any. Name it with --date-column.")
    return None, []


def _with_groups(
    values: pd.Series, table: Table, labels: Column, values_column: Column
) -> tuple[Any, Mask]:
    """A frame of the group labels and the values, and a mask of the rows that have a label."""
    if labels is values_column:
        raise InputError(f"The column {labels.name!r} cannot hold both the groups and the values.")
    names = group_names(labels)
    unlabelled = (names == "") & values.notna().to_numpy()
    if unlabelled.any():
        raise InputError(
            f"On {table.place(int(unlabelled.argmax()))}: the value has no group in the column "
            f"{labels.name!r}. Fill it in."
        )
    frame = pd.DataFrame({labels.name: names, values_column.name: values.to_numpy()}, values.index)
    return frame[names != ""], names != ""
