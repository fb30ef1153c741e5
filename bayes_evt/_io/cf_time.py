"""Decoding CF times in NetCDF and Zarr, such as "days since 1850-01-01", in any calendar."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

import numpy as np

from .._data.calendars import from_cftime
from .._utils.process_state import silenced
from . import log

if TYPE_CHECKING:
    import xarray as xr

_CALENDAR_ALIASES = {"360": "360_day", "365": "365_day", "366": "366_day", "no_leap": "noleap"}


def decode_times(dataset: xr.Dataset) -> xr.Dataset:
    """Convert time offsets to dates. A variable that fails is left as it is, with a warning."""
    decoded_variables = {}
    for name, offsets in dataset.variables.items():
        units = str(offsets.attrs.get("units"))
        if " since " in units and offsets.dtype.kind in "iuf":
            try:
                with silenced():  # xarray warns when it falls back on cftime
                    decoded_variables[name] = _decode_variable(offsets.copy(deep=False), units)
            except (ValueError, OverflowError, TypeError) as error:
                cause = str(error.__cause__ or error).partition("\n")[0][:120]
                log.warning(f"Cannot read the dates in {name!r}, counted in {units!r}: {cause}")
    return _replace_variables(dataset, decoded_variables)


def _replace_variables(dataset: xr.Dataset, variables: dict[Any, Any]) -> xr.Dataset:
    coords = {name: variable for name, variable in variables.items() if name in dataset.coords}
    others = {name: variable for name, variable in variables.items() if name not in coords}
    updated = dataset.assign_coords(coords).assign(others)
    updated.set_close(dataset.close)
    return updated


def _decode_variable(offsets: xr.Variable, units: str) -> xr.Variable:
    import xarray as xr

    calendar = str(offsets.attrs.get("calendar", "standard")).lower()
    calendar = offsets.attrs["calendar"] = _CALENDAR_ALIASES.get(calendar, calendar)
    if match := re.fullmatch(
        r"\s*(?:calendar[ _])?(month|year)s? since (.+)", units, re.IGNORECASE
    ):
        months = offsets.to_numpy().astype(float) * (12 if match[1].lower() == "year" else 1)
        return xr.Variable(offsets.dims, _add_months(months, match[2], calendar))
    if offsets.ndim <= 1:
        offsets = offsets.compute()  # so that this thread decodes them, and not one of Dask's
    dates = xr.coders.CFDatetimeCoder().decode(offsets.to_base_variable())
    if dates.ndim > 1:
        return dates
    if dates.load().dtype == object and offsets.isnull().any():
        raise ValueError("some are missing")  # cftime would date them at the origin
    return dates


def _add_months(months: Any, origin: str, calendar: str) -> Any:
    """The dates that lie these numbers of calendar months after `origin`.

    cftime can count in months only in the 360-day calendar, where all are equally long.
    """
    import cftime

    origin = re.sub(
        r"^(\d+)(-\d+)?$", lambda match: f"{match[1]}{match[2] or '-1'}-1", origin.strip()
    )
    has_year_zero = True if re.match("0+-", origin) else None
    start = cftime.num2date(0, f"days since {origin}", calendar, has_year_zero=has_year_zero)

    def after(n_months: int) -> Any:
        years, month = divmod(start.month - 1 + n_months, 12)
        month_start = start.replace(year=start.year + years, month=month + 1, day=1)
        return month_start.replace(day=min(start.day, month_start.daysinmonth))

    def date(count: float) -> Any:
        n_months = int(np.floor(count + 1e-3))  # twelfths of a year are stored inexactly
        fraction = count - n_months if count - n_months > 1e-3 else 0
        return after(n_months) + (after(n_months + 1) - after(n_months)) * fraction

    return np.vectorize(date, otypes=[object])(months)


def to_numpy_times(dataset: xr.Dataset) -> tuple[xr.Dataset, str | None]:
    """Replace cftime dates with NumPy datetimes. Also returns the name of their calendar."""
    import cftime

    converted, calendar = {}, None
    for name, dates in dataset.variables.items():
        if dates.dtype == object and dates.ndim <= 1 and dates.size:
            flat = dates.to_numpy().ravel()
            if isinstance(flat[0], cftime.datetime):
                times, variable_calendar = from_cftime(flat)
                converted[name] = (dates.dims, times.reshape(dates.shape))
                calendar = calendar or variable_calendar
    return _replace_variables(dataset, converted), calendar
