"""The CF metadata of `fit_many`'s result: what each variable is, and where the grid lies."""

from __future__ import annotations

import logging
import re
from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

_log = logging.getLogger("bayes_evt")
_LONG_NAMES = {
    "VaR": "value at risk",
    "CVaR": "conditional value at risk (expected shortfall)",
    "rho": "extremal upper-semideviation",
    "return_level": "return level",
    "tail_probability": "probability that one outcome passes the level",
    "level": "level to be passed",
    "gamma": "shape parameter",
    "g_s": "generalized Pareto scale parameter",
    "location": "GEV location parameter",
    "scale": "GEV scale parameter",
    "threshold": "threshold",
    "m": "number of values",
    "k": "number of values in the tail",
    "years_observed": "time observed",
    "per_year": "number of values in a year",
    "missing_share": "share of the record that is missing",
    "status": "ok, or why the series was not fitted",
    "warnings": "codes of the series' warnings",
    "alpha": "tail probability",
    "period": "return period",
    "stat": "posterior median, lower end and upper end of the credible interval",
}
_BASELINES = {"pwme": "probability-weighted moment estimate", "empirical": "empirical estimate"}
_UNITS = {"period": "year", "years_observed": "year", "per_year": "year-1", "tail_probability": "1"}
_IN_DATA_UNITS = (
    *("VaR", "CVaR", "rho", "return_level", "level"),
    *("g_s", "location", "scale", "threshold"),
)
# The attributes that name other variables. xarray may have moved them to the encoding.
_REFERENCES = (
    *("bounds", "climatology", "ancillary_variables", "cell_measures", "formula_terms"),
    *("coordinates", "grid_mapping", "geometry", "nodes"),
)
_AXES = {  # patterns for the axis attribute, standard name, unit or name of each
    "Y": r"y|r?lat|(grid_)?latitude|northing|projection_y_.*|degrees?_?n(orth)?",
    "X": r"x|r?lon|(grid_)?longitude|easting|projection_x_.*|degrees?_?e(ast)?",
}


def add_names_and_units(result: xr.Dataset, names: list[str], units: str | None) -> None:
    for name in names:
        base, _, baseline = name.rpartition("_")
        base = base if baseline in _BASELINES else name
        attrs = result[name].attrs
        attrs["long_name"] = _LONG_NAMES.get(base, base)
        if base != name:
            attrs["long_name"] += f", {_BASELINES[baseline]}"
        if unit := units if base in _IN_DATA_UNITS else _UNITS.get(base):
            attrs["units"] = unit


def _attribute(variable: Any, name: str) -> str:
    return str(variable.attrs.get(name) or variable.encoding.get(name) or "")


def _is_crs(variable: Any) -> bool:
    return bool({"grid_mapping_name", "crs_wkt", "spatial_ref"} & {*variable.attrs})


def grid_mappings(array: xr.DataArray) -> dict[str, list[str]]:
    """Each CRS variable's name, with the coordinates that the form "crs: x y" gives it."""
    text = _attribute(array, "grid_mapping").strip()
    if ":" in text:
        parts = re.split(r"([^\s:]+)\s*:", text)[1:]
        return {crs: names.split() for crs, names in zip(parts[::2], parts[1::2], strict=True)}
    if text:
        return {text: []}
    # Arithmetic drops the encoding, where rioxarray keeps the attribute.
    candidates = [str(name) for name, coordinate in array.coords.items() if _is_crs(coordinate)]
    return {candidates[0]: []} if len(candidates) == 1 else {}


def _scalar(crs: xr.DataArray) -> xr.Variable:
    """A CRS variable as a scalar. Only its attributes matter, though some files give it data."""
    return xr.Variable((), np.int32(0), crs.attrs)


def with_crs(array: xr.DataArray, dataset: xr.Dataset) -> xr.DataArray:
    """A file's variable, with all that its grid_mapping names as coordinates."""
    for crs, names in grid_mappings(array).items():
        if crs in dataset.variables and crs not in array.dims:
            array = array.assign_coords({crs: _scalar(dataset[crs])})
        for name in names:
            if name in dataset.data_vars and {*dataset[name].dims} <= {*array.dims}:
                array = array.assign_coords({name: dataset[name].variable})
    return array


def georeferenced(result: xr.Dataset, data: xr.DataArray) -> xr.Dataset:
    """Put the data's CRS on each variable, and drop attributes that name an absent variable."""
    result, mappings = result.copy(), []
    for crs, names in grid_mappings(data).items():
        if crs not in data.coords or crs in result.dims:
            _log.warning(
                f"The grid_mapping {crs!r} is not with the data, so the result lacks that "
                "coordinate reference system. If the file has the variable, open it with "
                'xarray.open_dataset(path, decode_coords="all").'
            )
            continue
        if crs not in result.coords or result[crs].ndim:
            result = result.assign_coords({crs: _scalar(data[crs])})
        present = [name for name in names if name in result.coords]
        if present or not names:
            mappings.append(f"{crs}: {' '.join(present)}" if names else crs)
    for name in result.coords:
        variable = result.variables[name]
        for key in _REFERENCES:
            referenced = [
                word for word in _attribute(variable, key).split() if not word.endswith(":")
            ]
            if not {*referenced} <= {*result.variables}:
                variable.attrs.pop(key, None)
                variable.encoding.pop(key, None)
    for name in result.data_vars if mappings else ():
        result[name].attrs["grid_mapping"] = " ".join(mappings)
    return result


def with_bounds(result: xr.Dataset, dataset: xr.Dataset) -> xr.Dataset:
    """Add the file's cell bounds, which a DataArray cannot carry for their extra dimension."""
    for name in [name for name in result.coords if name in dataset.coords]:
        bounds = _attribute(dataset[name], "bounds")
        if bounds in dataset.variables and bounds not in result.variables:
            edges = dataset[bounds].variable
            if edges.dims[:-1] == result[name].dims and {*edges.dims[-1:]} - {*result.coords}:
                result = result.assign({bounds: edges.to_base_variable().compute()})
                result[name].attrs["bounds"] = bounds
    return result


def without_grid_variables(result: xr.Dataset) -> xr.Dataset:
    """Drop the CRS and the cell bounds, which have no place in a table."""
    bounds = [_attribute(coordinate, "bounds") for coordinate in result.coords.values()]
    return result.drop_vars([*grid_mappings(result["status"]), *bounds], errors="ignore")


def in_raster_order(result: xr.Dataset) -> xr.Dataset:
    """Put y and x last: GDAL reads those two dimensions as the map, and the others as bands."""
    series_dims = result["status"].dims
    if (
        len(series_dims) < 2 or not result["status"].coords
    ):  # no map: nothing says where the cells are
        return result
    order = sorted(series_dims, key=lambda dim: _axis(result, dim))
    variables = without_grid_variables(result).data_vars
    return result.assign({name: result[name].variable.transpose(..., *order) for name in variables})


def _axis(result: xr.Dataset, dim: Hashable) -> int:
    """1 for y, 2 for x, and 0 for any other."""
    attrs = result[dim].attrs
    for clue in (*map(attrs.get, ("axis", "standard_name", "units")), dim):
        for position, pattern in enumerate(_AXES.values(), 1):
            if re.fullmatch(pattern, str(clue), re.IGNORECASE):
                return position
    return 0
