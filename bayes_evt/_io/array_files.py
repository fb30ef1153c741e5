"""Reading arrays from NumPy (.npy, .npz) and MATLAB (.mat) files. Nothing is unpickled."""

from __future__ import annotations

import io
import math
import struct
import zlib
from typing import Any

import numpy as np
import pyarrow as pa

from .._utils.errors import InputError, SheetNeeded
from . import archives, log
from .sources import opening
from .table import Column, Table, name_key, pick, quoted

_MATLAB_NUMBERS = ("double", "single", "int", "uint", "logical")
_MATLAB_COMPRESSED = 15  # the type code of a compressed element
_BLOCK_BYTES = 1 << 14


def to_table(raw: bytes, column: object, sheet: object) -> Table:
    """Read vectors of equal length as columns, or the matrix that `sheet` names as a table."""
    is_matlab = raw.startswith(b"MATLAB")
    with opening("MATLAB file" if is_matlab else "NumPy file"):
        if is_matlab:
            arrays = _read_matlab_73(raw) if raw.startswith(b"MATLAB 7.3") else _read_matlab(raw)
        else:
            members = archives.npz_members(raw) if archives.is_npz(raw) else {"": raw}
            arrays = {name: _read_npy(member) for name, member in members.items()}
        usable = {
            name: array.squeeze()
            for name, array in arrays.items()
            if array is not None and array.size > 1
        }
        if not usable:
            raise InputError(
                "The file holds no array of numbers. Pickled objects, cells and MATLAB tables are "
                "not opened, so save the values as a plain array, or as CSV."
            )
        if unread := [name for name, array in arrays.items() if array is None]:
            log.warning(f"Skipped {quoted(unread)}: only plain arrays are opened.")
        return _arrays_to_table(_choose_arrays(usable, column, sheet))


def _choose_arrays(arrays: dict[str, Any], column: object, sheet: object) -> dict[str, Any]:
    """The arrays that make up the table: one matrix, or vectors of equal length."""
    matches = [name for name in arrays if column is not None and name_key(name) == name_key(column)]
    if sheet is not None:
        name = pick(sheet, list(arrays), "array")
        return {name: arrays[name]}
    if matches:
        shape = arrays[matches[0]].shape
        if len(shape) > 1:
            raise InputError(
                f"The array {matches[0]!r} has the shape {shape}, so it is a table. Name it with "
                "--sheet, and give the number of one of its columns with --column."
            )
        return {name: array for name, array in arrays.items() if array.shape == shape}
    shapes = {array.shape for array in arrays.values()}
    if len(arrays) > 1 and (len(shapes) > 1 or len(shapes.pop()) > 1):
        listing = ", ".join(f"{name!r} {array.shape}" for name, array in arrays.items())
        raise SheetNeeded(
            f"The file has several arrays: {listing}. Choose a vector with --column, or a matrix "
            "with --sheet."
        )
    return arrays


def _arrays_to_table(arrays: dict[str, Any]) -> Table:
    name, first = next(iter(arrays.items()))
    if first.ndim > 2:
        raise InputError(f"The array has the shape {first.shape}. Save one vector or matrix of it.")
    if first.ndim == 2:
        if len(first) < 10 <= first.shape[1]:
            log.warning(f"The array has the shape {first.shape}. Its rows are read as the columns.")
            first = first.T
        arrays, name = {str(i): cells for i, cells in enumerate(first.T, 1)}, ""
    elif first.dtype.names:
        arrays, name = {field: first[field] for field in first.dtype.names}, "fields"
    return Table.of(
        [_array_to_column(key or "1", cells) for key, cells in arrays.items()], named=bool(name)
    )


def _array_to_column(name: str, cells: Any) -> Column:
    if cells.dtype.kind == "c":
        raise InputError(f"The array {name!r} is complex. Save its real part, or its magnitude.")
    if cells.dtype.kind == "M":
        cells = cells.astype("datetime64[us]")
    elif cells.dtype.kind == "f" and cells.dtype.itemsize != 4:
        cells = cells.astype(float)
    elif cells.dtype.kind == "S":
        cells = cells.astype(str)
    return Column(name, pa.array(cells.astype(cells.dtype.newbyteorder("="))))


def _read_npy(raw: bytes) -> Any:
    """The array in a .npy file, or None if it holds pickled objects."""
    file, npy_format = io.BytesIO(raw), np.lib.format
    is_version_1 = npy_format.read_magic(file) == (1, 0)
    shape, _, dtype = (
        npy_format.read_array_header_1_0 if is_version_1 else npy_format.read_array_header_2_0
    )(file)
    if dtype.hasobject:
        return None
    if math.prod(shape) * dtype.itemsize > len(raw):
        raise ValueError("it is shorter than its header says")
    return np.load(io.BytesIO(raw), allow_pickle=False)


def _read_matlab(raw: bytes) -> dict[str, Any]:
    """The arrays in a MATLAB 5 file, with None for those of unsupported types."""
    import scipy.io

    _check_matlab_size(raw)
    loaded = scipy.io.loadmat(io.BytesIO(raw), simplify_cells=True)
    arrays: dict[str, Any] = {}

    def gather(name: str, item: Any) -> None:
        if isinstance(item, dict):  # a struct
            for field, inner in item.items():
                gather(f"{name}.{field}".lstrip("."), inner)
        elif not name.startswith("__") and not np.isscalar(item):
            is_supported = isinstance(item, np.ndarray) and item.dtype.kind in "biufcU"
            arrays[name] = item if is_supported else None

    gather("", loaded)
    return arrays


def _check_matlab_size(raw: bytes) -> None:
    """Enforce the size limit first, since SciPy would decompress a variable of any size."""
    tag_format = "<II" if raw[126:128] == b"IM" else ">II"
    position = 128  # the length of the file's header
    size = 0
    while position + 8 <= len(raw):
        element_type, length = struct.unpack_from(tag_format, raw, position)
        position += 8 + length
        if element_type != _MATLAB_COMPRESSED:
            continue
        stream = zlib.decompressobj()
        for start in range(position - length, min(position, len(raw)), _BLOCK_BYTES):
            size += len(stream.decompress(raw[start : min(position, start + _BLOCK_BYTES)]))
            archives.check_unpacked(size)


def _read_matlab_73(raw: bytes) -> dict[str, Any]:
    """The arrays in a MATLAB 7.3 (HDF5) file, with None for those of unsupported types."""
    import h5py

    arrays: dict[str, Any] = {}

    def gather(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and not name.startswith("#"):
            matlab_class = np.bytes_(item.attrs.get("MATLAB_class", b"")).decode()
            is_supported = matlab_class.startswith(_MATLAB_NUMBERS) and not (
                item.external or item.is_virtual
            )
            arrays[name.replace("/", ".")] = (
                item if is_supported and item.dtype.kind in "iuf" else None
            )

    with h5py.File(io.BytesIO(raw)) as file:
        file.visititems(gather)
        archives.check_unpacked(sum(item.nbytes for item in arrays.values() if item is not None))
        return {name: None if item is None else item[()].T for name, item in arrays.items()}
