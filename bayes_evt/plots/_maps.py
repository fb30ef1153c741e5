"""Maps of the result of `fit_many`, for grids and for stations."""

from __future__ import annotations

import textwrap
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.ticker import FuncFormatter

from .._models.tail_distribution import MEASURES
from .._risk.tail_probability import TailProbability
from .._utils.arguments import one_of
from .._utils.arrays import Array
from .._utils.errors import InputError
from .._utils.formatting import exact, percent
from .._utils.quantiles import STATS
from ._covariate_values import covariate_phrases
from ._style import axes, finish, label, percent_tick

_X_NAMES = ("lon", "longitude", "x", "easting")
_Y_NAMES = ("lat", "latitude", "y", "northing")
_SINGLE_STATS = ("pwme", "empirical", "prob_positive")  # each a variable of its own
_UNFITTED = "#bbbbbb"


def risk_map(
    result: xr.Dataset,
    of: str | None = None,
    stat: str = "median",
    *,
    alpha: float | None = None,
    return_period: float | None = None,
    level: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """One figure of each series, as a map. Dark is harmful, and grey has data but no figure.

    An effect is red where it is harmful, blue where it is not, and white at zero.
    The colours span all but a few outliers, for which the bar has an arrow. For a range of your
    own, call ``ax.collections[0].set_clim``.

    Parameters
    ----------
    result
        From `fit_many`: on a grid of two dimensions, or of stations with the coordinates `lon`
        and `lat`. Compute a lazy one first if you will use it again.
    of
        "VaR", "CVaR", "rho", "return_level", "tail_probability", a parameter such as "gamma", or
        an effect such as "location_time". By default the return level or the tail probability if
        there is one, or else CVaR.
    stat
        "median", the credible interval's "lower" or "upper" end, or the baseline "pwme" or
        "empirical". For an effect, "prob_positive" is the probability that it is above zero.
    alpha, return_period, level
        Which one, if the result holds several.
    ax
        The axes to draw on. By default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    if not isinstance(result, xr.Dataset) or not {"status", "stat"} <= {*result.variables}:
        raise InputError("risk_map takes the whole result of fit_many. Pass that.")
    mappable = [str(name) for name, variable in result.items() if "stat" in variable.dims]
    of = one_of("figure", of or _default_figure(result, alpha, level), mappable)
    baselines = [name for name in _SINGLE_STATS if f"{of}_{name}" in result]
    one_of("stat", stat, [*STATS, *baselines])
    field = result[f"{of}_{stat}"] if stat in baselines else result[of].sel(stat=stat)
    # A result that was cut to one alpha or period bears its label on every variable.
    irrelevant_coords = ["alpha"] * (of not in MEASURES) + ["period"] * (of != "return_level")
    field = _select(field.drop_vars(irrelevant_coords, errors="ignore"), "alpha", "alpha", alpha)
    field = _select(field, "period", "return_period", return_period)
    if of == "tail_probability":
        field = _select(field, "level", "level", level)
    elif level is not None:  # the data may have a coordinate of that name, such as a pressure level
        raise InputError(f"{of} has no level. Leave it out, or map another figure.")
    part = result[of].attrs.get("part")
    low_is_harmful = result.attrs["tail"] == "lower" and (
        of in ("VaR", "CVaR", "return_level", "location") or part in ("location", "scaling")
    )
    # One computation serves the figure, the status and the covariates' values.
    values = {n: x.variable for n, x in result.data_vars.items() if "covariate" in x.attrs}
    field = field.assign_coords(values | {"status": result["status"].variable}).compute()
    title = _title(result, field, of, stat)
    if "figures_for" in result[of].attrs:
        phrases = covariate_phrases(field.reset_coords([*values, "status"]))
        title += "\n" + textwrap.fill("; ".join(phrases) if stat in STATS else "with no trend", 50)
    neutral = None if part is None else 0.5 if stat == "prob_positive" else 0.0
    return draw_risk_map(field, title, low_is_harmful, ax, neutral)


def _default_figure(result: xr.Dataset, alpha: float | None, level: float | None) -> str:
    if level is None and alpha is None and "return_level" in result:
        return "return_level"
    return "tail_probability" if alpha is None and "tail_probability" in result else "CVaR"


def draw_risk_map(
    field: xr.DataArray,
    title: str,
    low_is_harmful: bool,
    ax: Axes | None,
    neutral: float | None = None,
) -> Axes:
    """Draw a grid as cells and stations as points. `field` must have the coordinate `status`.

    With a `neutral` value, the colours diverge from it.
    """
    x, y = _horizontal_coordinates(field)
    if not np.isfinite(field).any():
        raise InputError(f"No series has a {title}. See the result's status and warnings.")
    ax = axes(ax)
    if field.ndim == 2:
        field = field.sortby(
            [name for name in (x, y) if field[name].ndim == 1 and field[name].dtype.kind in "iuf"]
        )
    x_positions, y_positions = (
        _positions(ax, field[name], axis).variable.set_dims(dict(field.sizes)).to_numpy()
        for name, axis in ((x, "x"), (y, "y"))
    )
    values = field.to_numpy()
    failed = np.isnan(values) & (field["status"].to_numpy() != "empty")
    limits, arrows = _colour_limits(values)
    style = {"cmap": "viridis" if low_is_harmful else "viridis_r", **limits}
    if neutral is not None:
        reach = neutral or max(abs(limits["vmin"]), abs(limits["vmax"]))
        style = {"cmap": "RdBu" if low_is_harmful else "RdBu_r"}
        style |= {"vmin": neutral - reach, "vmax": neutral + reach}
        arrows = _arrows(values, neutral - reach, neutral + reach)
        if field.ndim == 1:  # or a station with no effect would not show
            style |= {"edgecolors": _UNFITTED, "linewidths": 0.5}
    artist: Any
    if field.ndim == 1:
        artist = ax.scatter(x_positions, y_positions, c=values, s=36, **style)
        ax.scatter(x_positions[failed], y_positions[failed], color=_UNFITTED, s=36)
    else:
        artist = ax.pcolormesh(
            x_positions, y_positions, values, shading="nearest", rasterized=True, **style
        )
        grey = np.where(failed, 0, np.nan)
        ax.pcolormesh(
            x_positions, y_positions, grey, shading="nearest", cmap=ListedColormap([_UNFITTED])
        )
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
        ax.set_aspect(1 / max(np.cos(np.radians(np.nanmean(y_positions))), 0.2))
    is_probability = neutral or str(field.name).startswith("tail_probability")
    in_percent = FuncFormatter(percent_tick) if is_probability else None
    bar = ax.figure.colorbar(artist, ax=ax, extend=arrows, format=in_percent)  # type: ignore[arg-type]
    bar.set_label(title, parse_math=False)
    return finish(ax, label(x), label(y))


def _select(field: xr.DataArray, dim: str, name: str, value: float | None) -> xr.DataArray:
    """The field at one alpha, return period or level. `name` is the argument that chose it."""
    if dim not in field.coords:
        if value is not None:
            raise InputError(f"{field.name} has no {name}. Leave it out, or map another figure.")
        return field
    field = field if dim in field.dims else field.expand_dims(dim)
    available = field[dim].to_numpy().tolist()
    if value not in available and (value is not None or len(available) > 1):
        raise InputError(
            f"The result holds the {name} {', '.join(map(exact, available))}. Give one of those."
        )
    return field.sel({dim: available[0] if value is None else value})


def _title(result: xr.Dataset, field: xr.DataArray, of: str, stat: str) -> str:
    name = f"{of} at {percent(float(field['alpha']))}" if "alpha" in field.coords else of
    if "period" in field.coords:
        name = f"{exact(float(field['period']))}-year level"
    attrs = result[of].attrs
    if stat == "prob_positive":
        return f"probability that the {label(attrs['long_name'], 60)}\nis positive"
    if "part" in attrs:
        units = result.attrs.get("units") if attrs["part"] == "location" else None
        unit = f"{label(units, 16)} {attrs['per']}" if units else attrs["per"]
        name = f"{label(attrs['long_name'], 60)}\n({unit})"
    elif of == "tail_probability":
        name = str(TailProbability(float(field["level"])))
    elif of != "gamma" and "units" in result.attrs:
        name += f" ({label(result.attrs['units'], 16)})"
    if stat in ("lower", "upper"):
        return f"{name},\n{stat} end of the {percent(result.attrs['prob'])} credible interval"
    return f"{name}, {stat.replace('pwme', 'PWME')}"


def _find_coordinate(field: xr.DataArray, names: tuple[str, ...]) -> str | None:
    """The first of `names` that is a non-scalar coordinate of the field, in any letter case."""
    by_lower_case = {str(name).lower(): str(name) for name in (*field.dims, *field.coords)}
    return next(
        (
            by_lower_case[name]
            for name in names
            if name in by_lower_case and field[by_lower_case[name]].ndim
        ),
        None,
    )


def _horizontal_coordinates(field: xr.DataArray) -> tuple[str, str]:
    """The names of the coordinates for the x and y axes."""
    x, y = _find_coordinate(field, _X_NAMES), _find_coordinate(field, _Y_NAMES)
    if x and y and {*field[x].dims, *field[y].dims} == {*field.dims} and field.ndim <= 2:
        return x, y
    if field.ndim != 2:
        raise InputError(
            "A map needs series on a grid of two dimensions, or stations with the coordinates lon "
            f"and lat, but these lie along {field.dims}. Pick a slice with .sel, or add those."
        )
    return str(field.dims[1]), str(field.dims[0])


def _positions(ax: Axes, coordinate: xr.DataArray, axis: str) -> xr.DataArray:
    """Numeric positions for a coordinate. Text is numbered in order, and labels the ticks."""
    if coordinate.dtype.kind in "iuf" or coordinate.ndim > 1:
        return coordinate
    positions = np.arange(coordinate.size)
    ticks = positions[:: -(-positions.size // 8)]
    names = [label(name, 12) for name in coordinate.to_numpy()[ticks]]
    getattr(ax, f"set_{axis}ticks")(ticks, names, parse_math=False)
    return coordinate.copy(data=positions)


def _colour_limits(values: Array) -> tuple[dict[str, Any], str]:
    """The limits of the colour bar, and which of its ends need an arrow.

    The limits lie half as far again beyond the middle 96% of the values, at most, so that a few
    outliers do not wash out the rest.
    """
    finite = values[np.isfinite(values)]
    low = np.quantile(finite, 0.02, method="lower")
    high = np.quantile(finite, 0.98, method="higher")
    low, high = np.clip([1.5 * low - high / 2, 1.5 * high - low / 2], finite.min(), finite.max())
    return {"vmin": low, "vmax": high}, _arrows(values, low, high)


def _arrows(values: Array, low: float, high: float) -> str:
    beyond = int((values < low).any()) + 2 * int((values > high).any())
    return ("neither", "min", "max", "both")[beyond]
