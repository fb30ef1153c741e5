"""Telling the kinds of file apart by their content, and opening Parquet, NetCDF and Zarr."""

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
from .._utils.errors import InputError, need, suggestion
from .._utils.files import as_path, check_input
from . import cf_time, log
from .table import Column, Table, folded, quoted

if TYPE_CHECKING:
    import xarray as xr

_SIGNATURES = {
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): "workbook",
    (b"PAR1",): "Parquet file",
    (b"\x89HDF\r\n", b"CDF\x01", b"CDF\x02", b"CDF\x05"): "NetCDF file",
    (b"\x93NUMPY",): "NumPy file",
    (b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT"): "MATLAB file",
}
_SPLIT = "Keep only the rows and columns that you need."


def is_zarr(source: Any) -> bool:
    marks = ("zarr.json", ".zgroup")
    return not hasattr(source, "read") and any((as_path(source) / m).is_file() for m in marks)


def load_bytes(source: Any) -> bytes:
    """All the bytes of a path, of an open file, or of standard input for "-"."""
    limit = limits.FILE_BYTES
    if isinstance(source, str) and source == "-":
        source = getattr(sys.stdin, "buffer", sys.stdin)
    if hasattr(source, "read"):
        raw = source.read(limit + 1)
    else:
        path = check_input(source)
        limits.check_size("The file's size in bytes", path.stat().st_size, limit, _SPLIT)
        with path.open("rb") as file:
            raw = file.read() if path.is_file() else file.read(limit + 1)
    limits.check_size("The input's size in bytes", len(raw), limit, _SPLIT)
    return raw.encode() if isinstance(raw, str) else raw


def kind_of(raw: bytes) -> str:
    if re.match(rb"\x80[\x02-\x05]", raw):
        raise InputError("This is a pickle, which could run code if opened. Save it as Parquet.")
    return next((kind for marks, kind in _SIGNATURES.items() if raw.startswith(marks)), "text")


@contextmanager
def opening(kind: str) -> Iterator[None]:
    """Each library reports a damaged file in its own way."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        detail = str(error).partition("\n")[0][:120] or type(error).__name__
        raise InputError(
            f"This is not a {kind} that can be read ({detail}). It may be cut off, damaged or "
            "locked with a password. Save it again, or as CSV."
        ) from error


def parquet(raw: bytes) -> Table:
    import pyarrow.parquet

    with opening("Parquet file"):
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(raw))
        cells = file.metadata.num_rows * file.metadata.num_columns
        limits.check_size("The number of cells", cells, 10 * limits.SHEET_CELLS, _SPLIT)
        return Table.of(_arrow_columns(file.read()))


def _arrow_columns(table: pa.Table) -> list[Column]:
    """pandas keeps periods as bare counts, and a range of years only in its own notes."""
    notes = table.schema.pandas_metadata or {}
    kinds = {c.get("field_name"): str(c.get("numpy_type")) for c in notes.get("columns", ())}
    columns = []
    for name, cells in zip(table.column_names, table.columns, strict=True):
        if kinds.get(name, "").startswith("period["):
            counts = cells.cast(pa.int64()).fill_null(pd.NaT.value).to_numpy()
            periods = pd.PeriodIndex.from_ordinals(counts, freq=kinds[name][7:-1])
            cells = pa.array(periods.to_timestamp())
        elif pa.types.is_decimal(cells.type):
            cells = cells.cast(pa.float64())
        elif pa.types.is_dictionary(cells.type):
            cells = cells.cast(cells.type.value_type)
        columns.append(Column("index" if name.startswith("__index_level") else name, cells))
    for index in notes.get("index_columns", ()):
        if isinstance(index, dict) and index["name"] not in (None, *table.column_names):
            labels = range(index["start"], index["stop"], index["step"])
            if len(labels) == len(table):
                columns.append(Column(str(index["name"]), pa.array(labels)))
    return columns


def open_dataset(source: bytes | Path, **options: Any) -> xr.Dataset:
    """A NetCDF file or a Zarr folder. Only the labels are read at once."""
    import xarray as xr

    options |= {"decode_times": False, "decode_timedelta": False}
    if isinstance(source, Path) and source.is_dir():
        need("zarr", "dask", "Reading Zarr")
        with opening("Zarr store"):
            store = xr.open_dataset(source, engine="zarr", consolidated=False, **options)
            return cf_time.decoded(store)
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
        return cf_time.decoded(dataset)


def variable(dataset: xr.Dataset, wanted: object) -> xr.DataArray:
    names = [str(name) for name in dataset.data_vars]
    if wanted is None:
        auxiliary = {
            str(other.attrs.get(key))
            for other in dataset.variables.values()
            for key in ("bounds", "climatology", "grid_mapping")
        }
        found = [
            name
            for name in names
            if dataset[name].ndim and dataset[name].dtype.kind in "iuf"
            if not name.endswith(("_bnds", "_bounds")) and name not in auxiliary
        ]
        if len(found) != 1:
            listing = quoted(found or names) or "none"
            raise InputError(f"The file's variables are: {listing}. Choose one with --column.")
        log.info(f"Using the variable {found[0]!r}, the only one that holds values.")
    else:
        found = [n for n in names if n == wanted] or [
            n for n in names if folded(n) == folded(wanted)
        ]
        if not found:
            raise InputError(f"There is no variable {wanted!r}. {suggestion(wanted, names)}")
    return dataset[found[0]]


def netcdf(source: bytes | Path, wanted: object, selectors: list[Any]) -> Table:
    """One variable as a long table, with its values in the last column."""
    with open_dataset(source) as dataset:
        dataset, calendar = cf_time.as_times(dataset)
        array = variable(dataset, wanted)
        chosen = [folded(name) for name in selectors]
        loose = [d for d in array.dims if array.sizes[d] > 1 and folded(d) not in chosen]
        if len(loose) > 1:
            raise InputError(
                f"The variable {array.name!r} has the dimensions {', '.join(map(str, array.dims))}"
                ", so it holds many series. Pick one with --where. To fit them all, name the "
                "dimension that they run along in bayes-evt fit --dim, or in be.fit_many."
            )
        remedy = "Cut out the series with xarray, or fit them all with --dim and without --where."
        limits.check_size("The variable's size in bytes", 8 * array.size, limits.FILE_BYTES, remedy)
        with opening("NetCDF file"):
            others = {
                name: valid_range.masked(dataset[name]).variable
                for name, other in dataset.variables.items()
                if name not in (array.name, *array.dims)
                if other.dims and set(other.dims) <= set(array.dims)
                if other.dtype.kind == "M" or folded(name) in chosen
            }
            array = valid_range.masked(array)
            frame = array.assign_coords(others).to_dataframe().reset_index()
    columns = [
        Column.of_objects(name, [c.decode() if isinstance(c, bytes) else c for c in cells])
        if cells.dtype == object
        else Column(str(name), pa.array(cells))
        for name, cells in frame.items()
        if name != array.name
    ]
    values = pa.array(frame[array.name].to_numpy())
    columns.append(Column(str(array.name), values, units=array.attrs.get("units")))
    return Table.of(columns, calendar=calendar)
