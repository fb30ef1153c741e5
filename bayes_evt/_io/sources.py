"""Loading a source's bytes, detecting its format, and reading Parquet, NetCDF and Zarr."""

from __future__ import annotations

import io
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import pyarrow as pa

from .._data import valid_range
from .._utils import limits
from .._utils.errors import InputError, import_extra, suggestion
from .._utils.files import as_path, check_input
from . import cf_time, log
from .table import Column, Table, name_key, quoted

if TYPE_CHECKING:
    import xarray as xr

_SIGNATURES = {
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): "workbook",
    (b"PAR1",): "Parquet file",
    (b"\x89HDF\r\n", b"CDF\x01", b"CDF\x02", b"CDF\x05"): "NetCDF file",
    (b"\x93NUMPY",): "NumPy file",
    (b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT"): "MATLAB file",
}
_SIZE_REMEDY = "Keep only the rows and columns that you need."


def is_zarr(source: Any) -> bool:
    metadata_files = ("zarr.json", ".zgroup")
    return not hasattr(source, "read") and any(
        (as_path(source) / name).is_file() for name in metadata_files
    )


def load_bytes(source: Any) -> bytes:
    """All the bytes of a path, of an open file, or of standard input for "-"."""
    limit = limits.FILE_BYTES
    if isinstance(source, str) and source == "-":
        source = getattr(sys.stdin, "buffer", sys.stdin)
    if hasattr(source, "read"):
        raw = source.read(limit + 1)
    else:
        path = check_input(source)
        limits.check_size("The file's size in bytes", path.stat().st_size, limit, _SIZE_REMEDY)
        with path.open("rb") as file:
            raw = file.read() if path.is_file() else file.read(limit + 1)
    limits.check_size("The input's size in bytes", len(raw), limit, _SIZE_REMEDY)
    return raw.encode() if isinstance(raw, str) else raw


def kind_of(raw: bytes) -> str:
    """The file's format, judged by its first bytes and never by its name."""
    if re.match(rb"\x80[\x02-\x05]", raw):
        raise InputError("This is a pickle, which could run code if opened. Save it as Parquet.")
    return next(
        (kind for signatures, kind in _SIGNATURES.items() if raw.startswith(signatures)), "text"
    )


@contextmanager
def opening(kind: str) -> Iterator[None]:
    """Turn whatever a library raises for a damaged file into an `InputError`."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in Rust is not an Exception
        detail = str(error).partition("\n")[0][:120] or type(error).__name__
        raise InputError(
            f"This is not a {kind} that can be read ({detail}). It may be cut off, damaged or "
            "locked with a password. Save it again, or as CSV."
        ) from error


def parquet(raw: bytes) -> Table:
    import pyarrow.parquet

    with opening("Parquet file"):
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(raw))
        n_cells = file.metadata.num_rows * file.metadata.num_columns
        limits.check_size("The number of cells", n_cells, 10 * limits.SHEET_CELLS, _SIZE_REMEDY)
        return Table.of(_arrow_columns(file.read()))


def _arrow_columns(table: pa.Table) -> list[Column]:
    """The table's columns, with periods and range indexes restored from pandas' metadata."""
    metadata = table.schema.pandas_metadata or {}
    numpy_types = {
        field.get("field_name"): str(field.get("numpy_type"))
        for field in metadata.get("columns", ())
    }
    columns = []
    for name, cells in zip(table.column_names, table.columns, strict=True):
        if numpy_types.get(name, "").startswith("period["):
            ordinals = cells.cast(pa.int64()).fill_null(pd.NaT.value).to_numpy()
            periods = pd.PeriodIndex.from_ordinals(ordinals, freq=numpy_types[name][7:-1])
            cells = pa.array(periods.to_timestamp())
        elif pa.types.is_decimal(cells.type):
            cells = cells.cast(pa.float64())
        elif pa.types.is_dictionary(cells.type):
            cells = cells.cast(cells.type.value_type)
        columns.append(Column("index" if name.startswith("__index_level") else name, cells))
    for index in metadata.get("index_columns", ()):
        if isinstance(index, dict) and index["name"] not in (None, *table.column_names):
            labels = range(index["start"], index["stop"], index["step"])
            if len(labels) == len(table):
                columns.append(Column(str(index["name"]), pa.array(labels)))
    return columns


def open_dataset(source: bytes | Path, **options: Any) -> xr.Dataset:
    """Open a NetCDF file or a Zarr store lazily. Only the coordinates are read at once."""
    import xarray as xr

    options |= {"decode_times": False, "decode_timedelta": False}
    if isinstance(source, Path) and source.is_dir():
        import_extra("zarr", "dask", "Reading Zarr")
        with opening("Zarr store"):
            store = xr.open_dataset(source, engine="zarr", consolidated=False, **options)
            return cf_time.decode_times(store)
    if isinstance(source, Path):
        with source.open("rb") as file:
            start = file.read(4)
    else:
        start = source[:4]
    with opening("NetCDF file"):
        dataset = xr.open_dataset(
            source if isinstance(source, Path) else io.BytesIO(source),
            engine="scipy" if start.startswith(b"CDF") else "h5netcdf",
            **options,
        )
    if "format_version" in dataset.attrs and "facts" in dataset.attrs:
        raise InputError("This is a saved fit, not data. Open it with bayes-evt report or be.load.")
    with opening("NetCDF file"):
        return cf_time.decode_times(dataset)


def variable(dataset: xr.Dataset, wanted: object) -> xr.DataArray:
    """The variable named `wanted`, or if that is None, the only variable that holds values."""
    names = [str(name) for name in dataset.data_vars]
    if wanted is None:
        auxiliary = {
            str(other.attrs.get(key))
            for other in dataset.variables.values()
            for key in ("bounds", "climatology", "grid_mapping")
        }
        matches = [
            name
            for name in names
            if dataset[name].ndim and dataset[name].dtype.kind in "iuf"
            if not name.endswith(("_bnds", "_bounds")) and name not in auxiliary
        ]
        if len(matches) != 1:
            listing = quoted(matches or names) or "none"
            raise InputError(f"The file's variables are: {listing}. Choose one with --column.")
        log.info(f"Using the variable {matches[0]!r}, the only one that holds values.")
    else:
        matches = [name for name in names if name == wanted] or [
            name for name in names if name_key(name) == name_key(wanted)
        ]
        if not matches:
            raise InputError(f"There is no variable {wanted!r}. {suggestion(wanted, names)}")
    return dataset[matches[0]]


def netcdf(source: bytes | Path, wanted: object, selectors: list[Any]) -> Table:
    """One variable as a long table, with its values in the last column."""
    with open_dataset(source) as dataset:
        dataset, calendar = cf_time.to_numpy_times(dataset)
        array = variable(dataset, wanted)
        selector_names = [name_key(name) for name in selectors]
        free_dims = [
            dim
            for dim in array.dims
            if array.sizes[dim] > 1 and name_key(dim) not in selector_names
        ]
        if len(free_dims) > 1:
            raise InputError(
                f"The variable {array.name!r} has the dimensions {', '.join(map(str, array.dims))}"
                ", so it holds many series. Pick one with --where. To fit them all, name the "
                "dimension that they run along in bayes-evt fit --dim, or in be.fit_many."
            )
        remedy = "Cut out the series with xarray, or fit them all with --dim and without --where."
        limits.check_size("The variable's size in bytes", 8 * array.size, limits.FILE_BYTES, remedy)
        with opening("NetCDF file"):
            side_variables = {
                name: valid_range.masked(dataset[name]).variable
                for name, other in dataset.variables.items()
                if name not in (array.name, *array.dims)
                if other.dims and set(other.dims) <= set(array.dims)
                if other.dtype.kind == "M" or name_key(name) in selector_names
            }
            array = valid_range.masked(array)
            frame = array.assign_coords(side_variables).to_dataframe().reset_index()
    columns = [
        Column.of_objects(
            name, [cell.decode() if isinstance(cell, bytes) else cell for cell in cells]
        )
        if cells.dtype == object
        else Column(str(name), pa.array(cells))
        for name, cells in frame.items()
        if name != array.name
    ]
    values = pa.array(frame[array.name].to_numpy())
    columns.append(Column(str(array.name), values, units=array.attrs.get("units")))
    return Table.of(columns, calendar=calendar)
