"""`read`: from any supported file to a Series."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._utils.arguments import listed, one_of, whole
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
    selection,
    value_column,
)
from . import covariates as beside_values
from .cells import Cells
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
        More marks for a missing value, such as -9999.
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
        The values in the file's order, with NaN for the missing, indexed by their dates (in UTC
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
    truncated_at: str | None = None,
    volatility: str | None = None,
    covariates: Mapping[str, bool] | None = None,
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
    """What `read` gives, and the arrays for `fit` from other columns.

    `covariates` says of each name in the formulas whether the file must have it.
    """
    if decimal is not None:
        one_of("decimal mark", decimal, (".", ","))
    if date_order is not None:
        one_of("date order", date_order, dates.ORDERS)
    if header_line is not None:
        whole("header_line", header_line, 0)
    if not isinstance(where, Mapping | None):
        raise InputError(f'where must map columns to values, as in {{"site": "A"}}, not {where!r}.')
    season = None if months is None else dates.parse_months(months)
    cells, where = Cells([] if missing is None else listed(missing)), where or {}

    text_options = {"delimiter": delimiter, "decimal": decimal, "encoding": encoding}
    selectors = [*where, *filter(None, [by, censored, truncated_at, volatility])]
    selectors += [name for name, needed in (covariates or {}).items() if needed]
    table, column = open_table(source, cells, column, sheet, selectors, header_line, **text_options)
    if not len(table):
        raise InputError("The file is empty: it has no rows of data. Give at least 10 numbers.")
    full, conditions = table, rows.conditions(table, where)
    kept = np.logical_and.reduce(conditions) if where else np.ones(len(full), bool)

    def narrow(table: Table, keep: Mask) -> Table:
        if not keep.all():
            kept[kept.copy()] = keep
        return table.take(keep)

    table = full.take(kept)
    exempt = [*where, by] if by and table.from_lists else where  # a benchmark may be named "sum"
    totals, suspect = rows.totals(table, cells, [table.column(n).name for n in exempt])
    table, suspect = narrow(table, ~totals), suspect[~totals]
    named = beside_values.find(table, cells, covariates or {})
    used = [*selectors, *named, date_column]
    taken = [table.column(n) for n in used if not isinstance(n, bool | None)]
    chosen = (
        value_column.value_column(table, cells, taken) if column is None else table.column(column)
    )
    position = next(i for i, other in enumerate(table.columns) if other is chosen)

    if season:  # before the numbers, so that rows left out cannot be at fault
        found, timing = _dates(table, cells, date_column or True, date_order, chosen)
        assert found is not None
        keep = found.in_months(season)
        if not keep.any():
            raise InputError(f"No row is dated in the months {months}. Choose others.")
        table, suspect, times = narrow(table, keep), suspect[keep], found.utc[keep]
    values = numbers.parse(table, table.columns[position], cells, decimal)
    keep = ~rows.unproven_totals(table, values, suspect)
    table, values = (table, values) if keep.all() else (narrow(table, keep), values[keep])
    chosen, groups = table.columns[position], None if by is None else table.column(by)
    if season:
        index = pd.DatetimeIndex(times[keep])
    else:
        found, timing = _dates(table, cells, date_column, date_order, chosen)
        index = None if found is None else pd.DatetimeIndex(found.utc)
    if index is not None:
        own = [chosen, *(table.columns[i] for i in timing)]
        mixed_series.check(table, index.to_numpy(), values, own, groups)

    result = pd.Series(values, index, name=chosen.name if table.named else None, copy=True)
    beside = censoring.parse(table, chosen, values, cells, decimal, censored, truncated_at)
    if volatility is not None:
        beside["volatility"] = beside_values.parse(table, chosen, cells, decimal, volatility, False)
    if named:
        found_columns = {n: beside_values.parse(table, chosen, cells, decimal, n) for n in named}
        beside["covariates"] = pd.DataFrame(found_columns)
    if groups is not None:
        result, labelled = _with_groups(result, table, groups, chosen)
        beside = {name: array[labelled] for name, array in beside.items()}
    if named:  # whose rows go by position
        beside["covariates"] = {n: own.to_numpy() for n, own in beside["covariates"].items()}
    if chosen.units:
        result.attrs["units"] = str(chosen.units)
    if season:
        result.attrs["year_share"] = len(season) / 12
    if index is not None and table.calendar:
        result.attrs["calendar"] = table.calendar
    if index is not None and where:
        observed = selection.describe(
            full,
            full.columns[position],
            [full.column(name) for name in where],
            conditions,
            kept,
            ~np.isnan(values),
            cells=cells,
            season=season,
            read_dates=lambda t, c: _dates(t, cells, date_column or True, date_order, c)[0],
        )
        result.attrs |= {"selection": observed} if observed else {}
    if not hasattr(source, "read") and source != "-":
        result.attrs["source_file"] = os.path.abspath(as_path(source))
    return result, beside


def _dates(
    table: Table, cells: Cells, wanted: str | bool | None, order: str | None, values: Column
) -> tuple[dates.Dates | None, list[int]]:
    """And their columns' positions. Dates that nobody asked for are no reason to stop."""
    if wanted is False:
        return None, []
    try:
        parts = date_columns.find(table, cells, None if wanted is True else wanted, values)
        if parts:
            at = [i for i, c in enumerate(table.columns) if id(c) in map(id, parts.values())]
            return dates.parse(table, parts, order, values, cells), at
    except InputError as error:
        if wanted or order:
            raise
        log.warning(f"Going on without dates. {error}")
    if wanted:
        raise DatesNeeded("Dates are needed, but no column holds any. Name it with --date-column.")
    return None, []


def _with_groups(
    values: pd.Series, table: Table, labels: Column, chosen: Column
) -> tuple[Any, Mask]:
    if labels is chosen:
        raise InputError(f"The column {labels.name!r} cannot hold both the groups and the values.")
    names = group_names(labels)
    unlabelled = (names == "") & values.notna().to_numpy()
    if unlabelled.any():
        raise InputError(
            f"On {table.place(int(unlabelled.argmax()))}: the value has no group in the column "
            f"{labels.name!r}. Fill it in."
        )
    frame = pd.DataFrame({labels.name: names, chosen.name: values.to_numpy()}, values.index)
    return frame[names != ""], names != ""
