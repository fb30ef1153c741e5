"""The user's columns that stand beside the values: covariates, and scales."""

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
from .valid_range import screened

Columns = dict[str, Any]  # arrays of floats, or of objects for labels; a blank is NaN or ""
CLOCKS = ("time", "year", "date")
FROM_DATES = (*CLOCKS, "season", HARMONICS)


def covariate_columns(y: Any, size: int, table: Any, names: Sequence[str]) -> Columns:
    """Those that the formulas name. Dates may supply the rest."""
    import pandas as pd

    if hasattr(table, "data_vars"):
        table = table.assign({n: screened(table[n]) for n in names if n in table.data_vars})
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
    table = table.to_frame() if isinstance(table, pd.Series) else {} if table is None else table
    own = [str(name) for name in table]
    for name in names:
        if own.count(name) > 1:
            raise InputError(f"Several covariates are named {name!r}. Rename one.")
        if name not in (*own, *FROM_DATES):
            choice = suggestion(name, dict.fromkeys([*own, "time", "season"]))
            hint = "" if own else " Pass its column in covariates=."
            raise InputError(f"There is no covariate {name!r}.{hint} {choice}")
    return {str(n): _column(str(n), table[n], y, size) for n in table if str(n) in names}


def _column(name: str, given: Any, y: Any, size: int) -> Any:
    import pandas as pd

    given, y = (from_arrow(given), None) if is_arrow(given) else (screened(given), y)
    if np.shape(given) != (size,):
        raise InputError(
            f"The covariate {name!r} has {np.size(given):,} entries, but there are {size:,} "
            "values. Give one for each value, the missing ones too."
        )
    check_index(f"The covariate {name!r}", given, y)
    column = pd.Series(given).infer_objects()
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


def check_index(what: str, given: Any, y: Any) -> None:
    """Rows go by position, so two indexes must agree, unless one only counts the rows."""
    one: Any = getattr(given, "index", None)
    other: Any = getattr(y, "index", None)
    if not (hasattr(one, "equals") and hasattr(other, "equals")) or one.equals(other):
        return
    counting = np.arange(len(given))
    for plain, labelled in ((one, other), (other, one)):
        shuffled = labelled.dtype.kind in "iu" and np.array_equal(np.sort(labelled), counting)
        if np.array_equal(plain, counting) and not shuffled:
            return
    raise InputError(
        f"{what} has another index than the values, so their rows may not line up. Give both the "
        "same index with .reindex. Only if they already match by position, pass plain arrays."
    )


def check_filled(columns: Columns, known: Mask, times: Any) -> None:
    for name, column in columns.items():
        blank = known & (column == "" if column.dtype == object else ~np.isfinite(column))
        if blank.any():
            when = (
                ""
                if times is None
                else f" ({np.datetime_as_string(times[blank.argmax()], 'auto')})"
            )
            raise UnusableSeries(
                f"{name!r} is missing or infinite for {blank.sum():,} of the values, first in row "
                f"{blank.argmax() + 1} of them, counting from 1{when}. Fill it in, or leave "
                "those values out."
            )
