"""Many series, by their place."""

from __future__ import annotations

import xarray as xr
from matplotlib.axes import Axes

from .._models.tail_distribution import MEASURES
from .._utils.arguments import one_of
from .._utils.errors import InputError
from .._utils.formatting import exact, percent
from .._utils.quantiles import STATS
from . import _draw_maps as maps
from ._style import label


def _one(field: xr.DataArray, dim: str, name: str, value: float | None) -> xr.DataArray:
    """The field at one alpha or period."""
    if dim not in field.coords:
        if value is not None:
            raise InputError(f"{field.name} has no {name}. Leave it out, or map another figure.")
        return field
    field = field if dim in field.dims else field.expand_dims(dim)
    held = field[dim].to_numpy().tolist()
    if value not in held and (value is not None or len(held) > 1):
        raise InputError(
            f"The result holds the {name} {', '.join(map(exact, held))}. Give one of those."
        )
    return field.sel({dim: held[0] if value is None else value})


def _title(result: xr.Dataset, field: xr.DataArray, of: str, stat: str) -> str:
    name = f"{of} at {percent(float(field['alpha']))}" if "alpha" in field.coords else of
    if "period" in field.coords:
        name = f"{exact(float(field['period']))}-year level"
    if of != "gamma" and "units" in result.attrs:
        name += f" ({label(result.attrs['units'], 16)})"
    if stat in ("lower", "upper"):
        return f"{name},\n{stat} end of the {percent(result.attrs['prob'])} interval"
    return f"{name}, {stat.replace('pwme', 'PWME')}"


def risk_map(
    result: xr.Dataset,
    of: str | None = None,
    stat: str = "median",
    *,
    alpha: float | None = None,
    return_period: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """One figure of each series, as a map. Dark is harmful, and grey has data but no figure.

    The colours span all but a few wild cells, for which the bar has an arrow. For a range of your
    own, call ``ax.collections[0].set_clim``.

    Parameters
    ----------
    result
        From `fit_many`: on a grid of two dimensions, or of stations with the coordinates `lon`
        and `lat`. Compute a lazy one first if you will use it again.
    of
        "VaR", "CVaR", "rho", "return_level" or a parameter such as "gamma". By default the
        return level if there is one, or else CVaR.
    stat
        "median", the interval's "lower" or "upper" end, or the baseline "pwme" or "empirical".
    alpha, return_period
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
    figures = [str(name) for name, own in result.items() if "stat" in own.dims]
    of = one_of(
        "figure",
        of or ("return_level" if "return_level" in result and alpha is None else "CVaR"),
        figures,
    )
    baselines = [name for name in ("pwme", "empirical") if f"{of}_{name}" in result]
    one_of("stat", stat, [*STATS, *baselines])
    field = result[f"{of}_{stat}"] if stat in baselines else result[of].sel(stat=stat)
    # A result that was cut to one alpha or period bears its label on every variable.
    foreign = ["alpha"] * (of not in MEASURES) + ["period"] * (of != "return_level")
    field = _one(field.drop_vars(foreign, errors="ignore"), "alpha", "alpha", alpha)
    field = _one(field, "period", "return_period", return_period)
    low = result.attrs["tail"] == "lower" and of in ("VaR", "CVaR", "return_level", "location")
    field = field.assign_coords(status=result["status"].variable).compute()
    return maps.risk_map(field, _title(result, field, of, stat), low, ax)
