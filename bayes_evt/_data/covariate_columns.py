"""Conversion and checking of the user's covariate columns, which have one entry per value."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._utils.arrays import Mask
from .._utils.errors import InputError, UnusableSeries, suggestion
from .arrow import from_arrow, is_arrow, type_name
from .calendars import decimal_years
from .floats import as_floats
from .formulas import HARMONICS
from .valid_range import mask_invalid

Columns = dict[str, Any]  # arrays of floats, or of objects for labels; a blank is NaN or ""
CLOCKS = ("time", "year", "date")
FROM_DATES = (*CLOCKS, "season", HARMONICS)


def covariate_columns(y: Any, size: int, table: Any, names: Sequence[str]) -> Columns:
    """The columns of `table` that the formulas name. Names in `FROM_DATES` need no column."""
    import pandas as pd

    if hasattr(table, "data_vars"):
        table = table.assign({n: mask_invalid(table[n]) for n in names if n in table.data_vars})
        table = table.to_dataframe()
    elif is_arrow(table):
        name, table = getattr(table, "name", None), from_arrow(table)
        table = table.rename(name) if table.ndim == 1 else table
        y = None  # the rows go by position, whatever index the values have
    if not isinstance(table, pd.DataFrame | pd.Series | Mapping | None):
        raise InputError(
            f"covariates must be a DataFrame with a row for each value, not a "
            f'{type_name(table)}. For one column, give {{"soi": values}}.'
        )
    if isinstance(table, pd.Series):
        table = table.to_frame()
    elif table is None:
        table = {}
    available = [str(name) for name in table]
    for name in names:
        if available.count(name) > 1:
            raise InputError(f"Several covariates are named {name!r}. Rename one.")
        if name not in (*available, *FROM_DATES):
            choice = suggestion(name, dict.fromkeys([*available, "time", "season"]))
            hint = "" if available else " Pass its column in covariates=."
            raise InputError(f"There is no covariate {name!r}.{hint} {choice}")
    return {str(n): _checked_column(str(n), table[n], y, size) for n in table if str(n) in names}


def _checked_column(name: str, entries: Any, y: Any, size: int) -> Any:
    """One covariate as floats, or as labels if it is categorical. Dates become decimal years."""
    import pandas as pd

    if is_arrow(entries):
        entries, y = from_arrow(entries), None  # Arrow has no index, so the rows go by position
    else:
        entries = mask_invalid(entries)
    if np.shape(entries) != (size,):
        raise InputError(
            f"The covariate {name!r} has {np.size(entries):,} entries, but there are {size:,} "
            "values. Give one for each value, the missing ones too."
        )
    check_index(f"The covariate {name!r}", entries, y)
    column = pd.Series(entries).infer_objects()
    if column.dtype.kind == "M":
        return decimal_years(pd.to_datetime(column, utc=True).to_numpy("datetime64[us]"))
    if column.dtype.kind in "iuf" and not isinstance(column.dtype, pd.CategoricalDtype):
        return as_floats(column)
    labels = np.array([str(x).strip() for x in column], object)
    labels[column.isna().to_numpy()] = ""
    numbers = pd.to_numeric(labels[labels != ""], errors="coerce")
    if np.unique(numbers[~np.isnan(numbers)]).size > 12 and column.dtype != "category":
        raise InputError(
            f"The covariate {name!r} holds numbers as text, and each would count as a label. "
            "Convert it with pandas.to_numeric or a cast. If they are labels, make it categorical."
        )
    return labels


def check_index(subject: str, column: Any, y: Any) -> None:
    """Check that a column's index agrees with that of the values `y`.

    Rows are matched by position, so the indexes must be equal, unless one is just 0, 1, 2, ...
    """
    column_index: Any = getattr(column, "index", None)
    values_index: Any = getattr(y, "index", None)
    if not (
        hasattr(column_index, "equals") and hasattr(values_index, "equals")
    ) or column_index.equals(values_index):
        return
    row_numbers = np.arange(len(column))
    for default_index, labelled in ((column_index, values_index), (values_index, column_index)):
        shuffled = labelled.dtype.kind in "iu" and np.array_equal(np.sort(labelled), row_numbers)
        if np.array_equal(default_index, row_numbers) and not shuffled:
            return
    raise InputError(
        f"{subject} has another index than the values, so their rows may not line up. Give both "
        "the same index with .reindex. Only if they already match by position, pass plain arrays."
    )


def check_filled(columns: Columns, has_value: Mask, times: Any) -> None:
    """Check that every covariate is present and finite in each row that has a value."""
    for name, column in columns.items():
        blank = has_value & (column == "" if column.dtype == object else ~np.isfinite(column))
        if blank.any():
            when = ""
            if times is not None:
                when = f" ({np.datetime_as_string(times[blank.argmax()], 'auto')})"
            raise UnusableSeries(
                f"{name!r} is missing or infinite for {blank.sum():,} of the values, first in row "
                f"{blank.argmax() + 1} of them, counting from 1{when}. Fill it in, or leave "
                "those values out."
            )
