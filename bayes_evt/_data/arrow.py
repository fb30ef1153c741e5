"""Conversion of Polars and Arrow tables and columns to pandas objects."""

from __future__ import annotations

from typing import Any

from .._utils.errors import InputError

_PROTOCOLS = ("__arrow_c_stream__", "__arrow_c_array__")


def type_name(data: Any) -> str:
    """The name of the data's type with its package, since several packages have a DataFrame."""
    package = type(data).__module__.partition(".")[0]
    return type(data).__name__ if package == "builtins" else f"{package}.{type(data).__name__}"


def is_arrow(data: Any) -> bool:
    """Whether the data offer Arrow's C interface, or are a lazy Polars query.

    pandas and xarray objects offer the interface too. They are excluded, because the conversion
    would lose their labels.
    """
    data_type = type(data)
    has_interface = any(hasattr(data_type, name) for name in (*_PROTOCOLS, "collect_schema"))
    return has_interface and not hasattr(data_type, "loc")


def from_arrow(data: Any) -> Any:
    """A DataFrame for a table, or a Series for a column. Anything else is returned as it is."""
    if not is_arrow(data):
        return data
    import pandas as pd
    import pyarrow as pa

    name = type_name(data)
    if hasattr(type(data), "collect"):
        data = data.collect()
    try:
        if hasattr(type(data), "to_arrow"):  # Polars' own export suits older pyarrow too
            data = data.to_arrow()
        if not isinstance(data, pa.Table | pa.RecordBatch):
            data = pa.chunked_array([data] if isinstance(data, pa.Array) else data)
            if not pa.types.is_struct(data.type):
                return _series(data)
            data = pa.Table.from_struct_array(data)
        frame = pd.DataFrame(dict(enumerate(map(_series, data.columns))))
    except pa.ArrowException as error:
        raise InputError(
            f"Cannot convert this {name} ({error}). Select only the columns that are needed, and "
            "cast them to floats, text or dates."
        ) from error
    return frame.set_axis(data.column_names, axis="columns")


def _series(column: Any) -> Any:
    """One Arrow column as a pandas Series."""
    import pyarrow as pa

    if pa.types.is_dictionary(column.type):
        chunks = getattr(column, "chunks", [column])
        decoded = [chunk.dictionary_decode() for chunk in chunks]
        return _series(pa.chunked_array(decoded, column.type.value_type)).astype("category")
    if pa.types.is_decimal(column.type):  # a direct cast may miss the nearest float
        column = column.cast(pa.string()).cast(pa.float64())
    elif pa.types.is_null(column.type):
        column = column.cast(pa.float64())
    return column.to_pandas(date_as_object=False).rename(None)


def indexed_by_dates(frame: Any, used_columns: list[Any]) -> Any:
    """Index a converted table by its one date column that is not among `used_columns`.

    Polars and Arrow tables have no index, so their dates can only come from a column.
    """
    date_columns = [name for name, dtype in frame.dtypes.items() if dtype.kind == "M"]
    date_columns = [name for name in date_columns if name not in used_columns]
    if len(date_columns) > 1:
        raise InputError(
            f"The table has several date columns: {', '.join(map(repr, date_columns))}. Keep the "
            "one that dates the values, and drop the others."
        )
    return frame.set_index(date_columns[0]) if date_columns else frame
