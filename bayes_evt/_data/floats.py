"""Conversion of the user's numbers, in any container, to an array of floats."""

from __future__ import annotations

import decimal
import numbers
import sys
from collections.abc import Iterator, Mapping
from os import PathLike
from typing import Any

import numpy as np

from .._utils.arrays import Array
from .._utils.errors import InputError, UnusableSeries
from .arrow import from_arrow, is_arrow, type_name
from .valid_range import mask_invalid


def as_floats(y: Any) -> Array:
    """The data as floats, with NaN for all that is missing. May share the caller's memory."""
    if isinstance(y, str | bytes | PathLike):
        raise InputError(
            "The data are text, not numbers. To fit a file, use be.fit(be.read(path))."
        )
    if hasattr(y, "data_vars"):
        raise InputError('The data are an xarray.Dataset. Pass one variable, as in data["rain"].')
    if isinstance(y, Mapping | set):
        raise InputError(
            f"The data are a {type_name(y)}. Pass a list of the values, or a pandas Series with "
            "their dates as its index."
        )
    y = _arrow_column(y) if is_arrow(y) else mask_invalid(y)
    if isinstance(y, Iterator):
        y = list(y)
    if isinstance(y, np.ma.MaskedArray):
        values = np.full(y.shape, np.nan)
        unmasked = ~np.ma.getmaskarray(y)
        values[unmasked] = as_floats(y.data[unmasked])
        return values
    if isinstance(y, list | tuple) and not set(map(type, y)) <= {float, int, np.float64}:
        if any(isinstance(item, list | tuple) or np.ndim(item) for item in y):
            raise InputError(
                "The data must be one-dimensional, but they are a list of lists. Pass one "
                "series. For several, give fit_many an xarray.DataArray of them."
            )
        return np.array([_as_float(item, i) for i, item in enumerate(y)])
    array = np.asarray(y)
    if array.dtype.kind in "iuf":
        return array.astype(float, copy=False)
    if array.dtype.kind not in "OUST":
        raise InputError(f"The data must be real numbers, but their type is {array.dtype}.")
    flat = [_as_float(item, i) for i, item in enumerate(array.ravel().tolist())]
    return np.array(flat, dtype=float).reshape(array.shape)


def _arrow_column(y: Any) -> Any:
    column = from_arrow(y)
    if column.ndim != 1:
        raise InputError(
            f"The data must be one column, but they are a table, a {type_name(y)}. Pass a column, "
            'as in table["rain"]. To keep its dates, pass '
            'table.to_pandas().set_index("date")["rain"]. Collect a lazy table first.'
        )
    return column


def _as_float(item: Any, position: int) -> float:
    pandas = sys.modules.get("pandas")
    if item is None or item is np.ma.masked or (pandas and item is pandas.NA):
        return np.nan
    if isinstance(item, np.ndarray) and item.size == 1:
        item = item.item()
    if isinstance(item, numbers.Real | decimal.Decimal) and not isinstance(item, bool):
        return float(item)
    kind = "text" if isinstance(item, str | bytes) else "something that is not a number"
    raise UnusableSeries(
        f"The data hold {kind}: {item!r} at position {position}. Convert it to a number, or to "
        "NaN if it is missing. be.read does this for files."
    )
