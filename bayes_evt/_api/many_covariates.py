"""The covariates of `fit_many`: where each comes from, and the design that all the series share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._data.arrow import from_arrow, is_arrow
from .._data.covariate_columns import FROM_DATES, Columns, covariate_columns
from .._data.dates import Dates
from .._data.design_matrix import Design
from .._data.sample import Sample
from .._models.specification import Specification
from .._utils.errors import InputError

_MAX_HARMONICS = 4  # that a series may choose for `season`
_STAND_IN = np.linspace(1, 2, 101)


def _entries(covariates: Any) -> dict[str, Any]:
    """The user's `covariates` by name. Anything else is left for `covariate_columns` to refuse."""
    if isinstance(covariates, xr.Dataset):
        return {str(name): array for name, array in covariates.data_vars.items()}
    if isinstance(covariates, xr.DataArray | pd.Series) and covariates.name is not None:
        return {str(covariates.name): covariates}
    if is_arrow(covariates):
        name, table = getattr(covariates, "name", None), from_arrow(covariates)
        table = table.to_frame(name) if table.ndim == 1 else table
        return {str(name): column.array for name, column in table.items()}  # by position
    if not isinstance(covariates, pd.DataFrame | Mapping | None):
        raise InputError(
            "covariates must name its columns, as a DataFrame, a Dataset or a dict does. For one "
            'column, give {"soi": values}.'
        )
    entries = {} if covariates is None else {str(n): column for n, column in covariates.items()}
    if covariates is not None and len(entries) < len(covariates.keys()):
        raise InputError("Several covariates have the same name. Rename one.")
    return entries


def of_array(
    specification: Specification, data: xr.DataArray, dim: str, dates: Dates | None
) -> tuple[Columns, dict[str, Any]]:
    """The columns that all the series share, and the arrays that differ between them.

    A name that `covariates` lacks, and that the dates do not supply, may be a coordinate's.
    """
    names, entries = specification.variables, _entries(specification.rows.covariates)
    for name, coordinate in data.coords.items():
        from_dates = dates and name in FROM_DATES and (name == dim or coordinate.dtype.kind in "MO")
        if dim in coordinate.dims and not from_dates:
            entries.setdefault(str(name), coordinate)
    varying = {name: entries.pop(name) for name in names if np.ndim(entries.get(name, 0)) > 1}
    for name in names:
        entry = varying.get(name, entries.get(name))
        if entry is None and name in FROM_DATES and dates is None:
            raise InputError(
                f"The covariate {name!r} comes from dates, but the dimension {dim!r} has none. "
                "Give it a coordinate of dates, or name a covariate of your own."
            )
        if isinstance(entry, xr.DataArray) and dim not in entry.dims:
            raise InputError(
                f"The covariate {name!r} does not run along {dim!r}, so it is constant in each "
                f"series. Leave it out, or give it the dimension {dim!r}."
            )
        if isinstance(entry, xr.DataArray) and name not in varying:
            try:
                entries[name] = xr.align(entry, data, join="exact", copy=False)[0].compute()
            except ValueError:
                raise InputError(
                    f"The covariate {name!r} does not line up with the data along {dim!r}. Give "
                    "both the same coordinate, as with .reindex_like or .sel."
                ) from None
    steps = pd.Series(np.zeros(data.sizes[dim]), data.indexes.get(dim))
    shared_names = [name for name in names if name not in varying]
    return covariate_columns(steps, steps.size, entries, shared_names), varying


def of_table(specification: Specification, data: Any) -> tuple[Columns, list[str]]:
    """Each covariate's column, and the names of those that the table itself holds."""
    table = from_arrow(data)
    names, entries = specification.variables, _entries(specification.rows.covariates)
    in_table = []
    for name, column in table.items():
        # The date column of an Arrow table serves as its index does for pandas.
        are_dates = is_arrow(data) and name in FROM_DATES and column.dtype.kind in "MO"
        if not are_dates:
            entries.setdefault(str(name), column)
            in_table += [name] * (name in names)
    rows = None if is_arrow(data) else pd.Series(0.0, table.index)
    return covariate_columns(rows, len(table), entries, names), in_table


def shared_design(
    specification: Specification, columns: Columns, dates: Dates | None, varying: list[str]
) -> Design:
    """A design with every effect that a series may have, made without reading any series.

    A covariate that is `varying` between the series may be lazy, so other numbers stand in for it.
    """
    size = len(next(iter(columns.values()))) if columns else _STAND_IN.size
    known = ~np.isnat(dates.times) if dates else np.ones(size, bool)
    for name, column in columns.items():
        known &= column != "" if column.dtype == object else np.isfinite(column)
        if not known.any():
            raise InputError(f"The covariate {name!r} is missing for every value. Fill it in.")
    columns = {name: column[known] for name, column in columns.items()}
    columns |= dict.fromkeys(varying, np.resize(_STAND_IN, known.sum()))
    sample = Sample(np.zeros(known.sum()), times=dates and dates.times[known], covariates=columns)
    remedy = (
        f"For {' and '.join(varying)}, whose values differ between the series, work out any "
        "transform or indicator first, and give it as a covariate of its own."
    )
    try:
        design = Design(sample, specification.model.covariates, _MAX_HARMONICS)
    except InputError as error:
        if varying and str(error).startswith("Cannot work out"):
            raise InputError(f"{error} {remedy}") from None
        raise
    for part, names in design.names.items():
        for name, uses in zip(names, design.uses[part], strict=True):
            if name.startswith("C(") and uses <= {*varying}:
                raise InputError(f"C() needs labels that all the series share. {remedy}")
    return design
