"""The result of `fit_many` as a flat table, and as a file."""

from __future__ import annotations

from pathlib import Path

import pandas as pd
import xarray as xr

from .._utils.errors import InputError
from .._utils.files import PathLike, atomic
from .._utils.formatting import printable
from .._utils.quantiles import STATS
from . import georeferencing, netcdf

SUFFIXES = (".csv", ".parquet", ".nc")


def flat_table(result: xr.Dataset) -> pd.DataFrame:
    """One row for each series and alpha, and for each return period and level if there are any."""
    columns: dict[str, xr.DataArray] = {}
    for name, array in georeferencing.without_grid_variables(result).data_vars.items():
        if "stat" in array.dims:
            columns |= {f"{name}_{stat}": array.sel(stat=stat, drop=True) for stat in STATS}
        else:
            columns[str(name)] = array
    order = [*result["status"].dims, "alpha"]
    if "return_level" in result:
        order.append("period")
    if "tail_probability" in result:
        order.append("level")
    return xr.Dataset(columns).to_dataframe(order).reset_index()


def check_suffix(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"The output's name must end in {', '.join(SUFFIXES)}, not {suffix!r}.")
    return suffix


def write_csv(table: pd.DataFrame, path: PathLike) -> None:
    """Write a CSV file that is safe to open in a spreadsheet.

    Control characters are escaped, and text that would run as a formula gets a leading apostrophe.
    """

    def escape(cell: object) -> object:
        if not isinstance(cell, str):
            return cell
        text = printable(cell)
        is_formula = text.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{text}" if is_formula and pd.isna(pd.to_numeric(text, errors="coerce")) else text

    safe = table.copy()
    for name in table.select_dtypes(exclude=["number", "datetime", "bool"]):
        safe[name] = table[name].map(escape)
    with atomic(path) as scratch:
        safe.rename(columns=escape).to_csv(scratch, index=False, lineterminator="\r\n")


def write(result: xr.Dataset, path: PathLike) -> None:
    """Write CSV, Parquet or NetCDF, according to the suffix."""
    suffix = check_suffix(path)
    if suffix == ".csv":
        write_csv(flat_table(result), path)
    elif suffix == ".parquet":
        with atomic(path) as scratch:
            flat_table(result).to_parquet(scratch, index=False)
    else:
        without_slashes = {
            name: str(name).replace("/", "_") for name in result.dims if "/" in str(name)
        }
        raster = georeferencing.in_raster_order(result).rename(without_slashes)
        netcdf.write(netcdf.as_cf(raster, "Extreme value analysis of each series"), path)
