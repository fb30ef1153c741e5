"""NumPy's and MATLAB's files of arrays. Nothing is unpickled."""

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
from .table import Column, Table, folded, pick, quoted

_MATLAB_NUMBERS = ("double", "single", "int", "uint", "logical")


def to_table(raw: bytes, column: object, sheet: object) -> Table:
    """Vectors of one length are columns. A matrix is a table of its own, which `sheet` names."""
    matlab = raw.startswith(b"MATLAB")
    with opening("MATLAB file" if matlab else "NumPy file"):
        if matlab:
            arrays = _matlab_73(raw) if raw.startswith(b"MATLAB 7.3") else _matlab(raw)
        else:
            members = archives.npz_members(raw) if archives.is_npz(raw) else {"": raw}
            arrays = {name: _npy(member) for name, member in members.items()}
        usable = {n: a.squeeze() for n, a in arrays.items() if a is not None and a.size > 1}
        if not usable:
            raise InputError(
                "The file holds no array of numbers. Pickled objects, cells and MATLAB tables are "
                "not opened, so save the values as a plain array, or as CSV."
            )
        if unread := [name for name, array in arrays.items() if array is None]:
            log.warning(f"Skipped {quoted(unread)}: only plain arrays are opened.")
        return _table(_choose(usable, column, sheet))


def _choose(arrays: dict[str, Any], column: object, sheet: object) -> dict[str, Any]:
    named = [name for name in arrays if column is not None and folded(name) == folded(column)]
    if sheet is not None:
        name = pick(sheet, list(arrays), "array")
        return {name: arrays[name]}
    if named:
        shape = arrays[named[0]].shape
        if len(shape) > 1:
            raise InputError(
                f"The array {named[0]!r} has the shape {shape}, so it is a table. Name it with "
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


def _table(arrays: dict[str, Any]) -> Table:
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
    return Table.of([_column(n or "1", cells) for n, cells in arrays.items()], named=bool(name))


def _column(name: str, cells: Any) -> Column:
    if cells.dtype.kind == "c":
        raise InputError(f"The array {name!r} is complex. Save its real part, or its magnitude.")
    if cells.dtype.kind == "M":
        cells = cells.astype("datetime64[us]")
    elif cells.dtype.kind == "f" and cells.dtype.itemsize != 4:
        cells = cells.astype(float)
    elif cells.dtype.kind == "S":
        cells = cells.astype(str)
    return Column(name, pa.array(cells.astype(cells.dtype.newbyteorder("="))))


def _npy(raw: bytes) -> Any:
    file, form = io.BytesIO(raw), np.lib.format
    old = form.read_magic(file) == (1, 0)
    shape, _, kind = (form.read_array_header_1_0 if old else form.read_array_header_2_0)(file)
    if kind.hasobject:
        return None
    if math.prod(shape) * kind.itemsize > len(raw):
        raise ValueError("it is shorter than its header says")
    return np.load(io.BytesIO(raw), allow_pickle=False)


def _matlab(raw: bytes) -> dict[str, Any]:
    import scipy.io

    _check_matlab_size(raw)
    loaded = scipy.io.loadmat(io.BytesIO(raw), simplify_cells=True)
    found: dict[str, Any] = {}

    def gather(name: str, item: Any) -> None:
        if isinstance(item, dict):  # a struct
            for field, inner in item.items():
                gather(f"{name}.{field}".lstrip("."), inner)
        elif not name.startswith("__") and not np.isscalar(item):
            plain = isinstance(item, np.ndarray) and item.dtype.kind in "biufcU"
            found[name] = item if plain else None

    gather("", loaded)
    return found


def _check_matlab_size(raw: bytes) -> None:
    """SciPy would unpack each variable whatever its size."""
    tag, at, size = "<II" if raw[126:128] == b"IM" else ">II", 128, 0
    while at + 8 <= len(raw):
        kind, length = struct.unpack_from(tag, raw, at)
        at += 8 + length
        stream = zlib.decompressobj()
        for start in range(at - length, min(at, len(raw)), 1 << 14) if kind == 15 else ():
            size += len(stream.decompress(raw[start : min(at, start + (1 << 14))]))
            archives.check_unpacked(size)


def _matlab_73(raw: bytes) -> dict[str, Any]:
    import h5py

    found: dict[str, Any] = {}

    def gather(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and not name.startswith("#"):
            kind = np.bytes_(item.attrs.get("MATLAB_class", b"")).decode()
            plain = kind.startswith(_MATLAB_NUMBERS) and not (item.external or item.is_virtual)
            found[name.replace("/", ".")] = item if plain and item.dtype.kind in "iuf" else None

    with h5py.File(io.BytesIO(raw)) as file:
        file.visititems(gather)
        archives.check_unpacked(sum(item.nbytes for item in found.values() if item is not None))
        return {name: None if item is None else item[()].T for name, item in found.items()}
