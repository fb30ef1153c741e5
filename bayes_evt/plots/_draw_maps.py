"""One figure of many series, by their place."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from .._utils.arrays import Array
from .._utils.errors import InputError
from ._style import axes, finish, label

_EAST, _NORTH = ("lon", "longitude", "x", "easting"), ("lat", "latitude", "y", "northing")
_UNFITTED = "#bbbbbb"


def _named(field: xr.DataArray, names: tuple[str, ...]) -> str | None:
    own = {str(name).lower(): str(name) for name in (*field.dims, *field.coords)}
    return next((own[name] for name in names if name in own and field[own[name]].ndim), None)


def _across_and_up(field: xr.DataArray) -> tuple[str, str]:
    x, y = _named(field, _EAST), _named(field, _NORTH)
    if x and y and {*field[x].dims, *field[y].dims} == {*field.dims} and field.ndim <= 2:
        return x, y
    if field.ndim != 2:
        raise InputError(
            "A map needs series on a grid of two dimensions, or stations with the coordinates lon "
            f"and lat, but these lie along {field.dims}. Pick a slice with .sel, or add those."
        )
    return str(field.dims[1]), str(field.dims[0])


def _places(ax: Axes, coordinate: xr.DataArray, axis: str) -> xr.DataArray:
    """Labels are put in their order, and named on the axis."""
    if coordinate.dtype.kind in "iuf" or coordinate.ndim > 1:
        return coordinate
    places = np.arange(coordinate.size)
    some = places[:: -(-places.size // 8)]
    names = [label(name, 12) for name in coordinate.to_numpy()[some]]
    getattr(ax, f"set_{axis}ticks")(some, names, parse_math=False)
    return coordinate.copy(data=places)


def _colours(values: Array) -> tuple[dict[str, Any], str]:
    """A few wild cells must not wash out the rest, so arrows on the bar stand for them."""
    known = values[np.isfinite(values)]
    low = np.quantile(known, 0.02, method="lower")
    high = np.quantile(known, 0.98, method="higher")
    low, high = np.clip([1.5 * low - high / 2, 1.5 * high - low / 2], known.min(), known.max())
    beyond = int((values < low).any()) + 2 * int((values > high).any())
    return {"vmin": low, "vmax": high}, ("neither", "min", "max", "both")[beyond]


def risk_map(field: xr.DataArray, title: str, harmful_low: bool, ax: Axes | None) -> Axes:
    """`field` has the coordinate `status`."""
    x, y = _across_and_up(field)
    if not np.isfinite(field).any():
        raise InputError(f"No series has a {title}. See the result's status and warnings.")
    ax = axes(ax)
    if field.ndim == 2:
        field = field.sortby(
            [n for n in (x, y) if field[n].ndim == 1 and field[n].dtype.kind in "iuf"]
        )
    across, up = (
        _places(ax, field[name], axis).variable.set_dims(dict(field.sizes)).to_numpy()
        for name, axis in ((x, "x"), (y, "y"))
    )
    values = field.to_numpy()
    failed = np.isnan(values) & (field["status"].to_numpy() != "empty")
    limits, arrows = _colours(values)
    style = {"cmap": "viridis" if harmful_low else "viridis_r", **limits}
    drawn: Any
    if field.ndim == 1:
        drawn = ax.scatter(across, up, c=values, s=36, **style)
        ax.scatter(across[failed], up[failed], color=_UNFITTED, s=36)
    else:
        drawn = ax.pcolormesh(across, up, values, shading="nearest", rasterized=True, **style)
        grey = np.where(failed, 0, np.nan)
        ax.pcolormesh(across, up, grey, shading="nearest", cmap=ListedColormap([_UNFITTED]))
        ax.grid(False)
    if failed.any():
        ax.plot(
            [],
            [],
            "s",
            color=_UNFITTED,
            label=f"no figure ({failed.sum():,}): see status and warnings",
        )
    if y.lower().startswith("lat"):
        ax.set_aspect(1 / max(np.cos(np.radians(np.nanmean(up))), 0.2))
    ax.figure.colorbar(drawn, ax=ax, extend=arrows).set_label(title, parse_math=False)  # type: ignore[arg-type]
    return finish(ax, label(x), label(y))
