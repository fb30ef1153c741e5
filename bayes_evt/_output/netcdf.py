"""Writing NetCDF files, and encoding a result as the CF conventions ask."""

from __future__ import annotations

import io
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._utils.files import PathLike, atomic
from .._version import __version__

if TYPE_CHECKING:
    import xarray as xr

_INT32 = np.iinfo(np.int32)


def write(
    data: xr.Dataset | xr.DataTree,
    path: PathLike,
    keep: Iterable[PathLike | None] = (),
    encoding: Any = None,
) -> None:
    """Write a NetCDF-4 file whole or not at all. `keep` lists files that it must not replace.

    The file is made in memory, because HDF5 crashes the process after a write of its own has
    failed, as on a full disk.
    """
    with atomic(path, keep) as scratch:
        contents = io.BytesIO()
        data.to_netcdf(contents, engine="h5netcdf", encoding=encoding)
        scratch.write_bytes(contents.getvalue())


def as_cf(result: xr.Dataset, title: str) -> xr.Dataset:
    """Return a copy that is encoded by the CF conventions, and that names the version it follows.

    CF-1.8 has no 64-bit or unsigned integers, so they become 32-bit. A label that is too large for
    that needs CF-1.9. Every version asks for coordinates in order. Those out of order are kept as
    the user gave them, and the file then names no version.
    """
    result, version = result.copy(), "CF-1.8"
    bounds = {coordinate.attrs.get("bounds") for coordinate in result.coords.values()}
    for name, variable in result.variables.items():
        if name in result.coords and not {"long_name", "standard_name"} & {*variable.attrs}:
            variable.attrs["long_name"] = str(name)
        if name in result.dims or name in bounds:
            variable.encoding.pop("missing_value", None)
            variable.encoding["_FillValue"] = None
        if variable.dtype.kind in "mM":
            variable.encoding["dtype"] = "float64"
        elif variable.dtype.kind == "u" or variable.dtype == np.int64:
            if _fits_int32(variable.values):
                variable.encoding["dtype"] = "int32"
            else:
                version = "CF-1.9"
    for name, value in result.attrs.items():
        if isinstance(value, int) and _fits_int32(value):
            result.attrs[name] = np.int32(value)
    if all(map(_is_in_order, result.indexes.values())):
        result.attrs["Conventions"] = version
    return result.assign_attrs(title=title, history=f"Made by bayes-evt {__version__}.")


def _fits_int32(values: Any) -> bool:
    return bool(np.all((values >= _INT32.min) & (values <= _INT32.max)))


def _is_in_order(index: Any) -> bool:
    """Tell whether a coordinate is strictly monotonic. Labels of text may have any order."""
    is_monotonic = index.is_monotonic_increasing or index.is_monotonic_decreasing
    return index.dtype.kind not in "iufmM" or bool(index.is_unique and is_monotonic)
