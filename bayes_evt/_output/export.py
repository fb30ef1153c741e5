"""The result of `fit_many` as a flat table, and as a file."""

from __future__ import annotations

from pathlib import Path

import pandas as pd
import xarray as xr

from .._utils.errors import InputError
from .._utils.files import PathLike, atomic
from .._utils.formatting import printable
from .._utils.quantiles import STATS
from . import georeferencing

SUFFIXES = (".csv", ".parquet", ".nc")


def flat_table(result: xr.Dataset) -> pd.DataFrame:
    """One row for each series and alpha, and for each return period if there are any."""
    columns: dict[str, xr.DataArray] = {}
    for name, array in georeferencing.without_grid_variables(result).data_vars.items():
        if "stat" in array.dims:
            columns |= {f"{name}_{stat}": array.sel(stat=stat, drop=True) for stat in STATS}
        else:
            columns[str(name)] = array
    order = [*result["status"].dims, "alpha", *["period"] * ("return_level" in result)]
    return xr.Dataset(columns).to_dataframe(order).reset_index()


def check_suffix(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"The output's name must end in {', '.join(SUFFIXES)}, not {suffix!r}.")
    return suffix


def write_csv(table: pd.DataFrame, path: PathLike) -> None:
    """Control characters are spelt out, and an apostrophe keeps text from running as a formula."""

    def inert(cell: object) -> object:
        if not isinstance(cell, str):
            return cell
        text = printable(cell)
        formula = text.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{text}" if formula and pd.isna(pd.to_numeric(text, errors="coerce")) else text

    safe = table.copy()
    for name in table.select_dtypes(exclude=["number", "datetime", "bool"]):
        safe[name] = table[name].map(inert)
    with atomic(path) as scratch:
        safe.rename(columns=inert).to_csv(scratch, index=False, lineterminator="\r\n")


def write(result: xr.Dataset, path: PathLike) -> None:
    suffix = check_suffix(path)
    if suffix == ".csv":
        return write_csv(flat_table(result), path)
    with atomic(path) as scratch:
        if suffix == ".parquet":
            flat_table(result).to_parquet(scratch, index=False)
        else:
            slashed = {
                name: str(name).replace("/", "_") for name in result.dims if "/" in str(name)
            }
            raster = georeferencing.in_raster_order(result).assign_attrs(Conventions="CF-1.8")
            raster.rename(slashed).to_netcdf(scratch, engine="h5netcdf")
