"""Times in NetCDF and Zarr: "days since" or "months since" a date, in any calendar."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

import numpy as np

from .._data.calendars import from_cftime
from .._utils.process_state import silenced
from . import log

if TYPE_CHECKING:
    import xarray as xr

_CALENDARS = {"360": "360_day", "365": "365_day", "366": "366_day", "no_leap": "noleap"}


def decoded(dataset: xr.Dataset) -> xr.Dataset:
    """With its counts of time turned to dates. A count that cannot be is left, with a note."""
    found = {}
    for name, counts in dataset.variables.items():
        units = str(counts.attrs.get("units"))
        if " since " in units and counts.dtype.kind in "iuf":
            try:
                with silenced():  # that cftime is used for far years
                    found[name] = _dates(counts.copy(deep=False), units)
            except (ValueError, OverflowError, TypeError) as error:
                cause = str(error.__cause__ or error).partition("\n")[0][:120]
                log.warning(f"Cannot read the dates in {name!r}, counted in {units!r}: {cause}")
    return _with(dataset, found)


def _with(dataset: xr.Dataset, variables: dict[Any, Any]) -> xr.Dataset:
    coords = {name: new for name, new in variables.items() if name in dataset.coords}
    others = {name: new for name, new in variables.items() if name not in coords}
    changed = dataset.assign_coords(coords).assign(others)
    changed.set_close(dataset.close)
    return changed


def _dates(counts: xr.Variable, units: str) -> xr.Variable:
    import xarray as xr

    calendar = str(counts.attrs.get("calendar", "standard")).lower()
    calendar = counts.attrs["calendar"] = _CALENDARS.get(calendar, calendar)
    if long := re.fullmatch(r"\s*(?:calendar[ _])?(month|year)s? since (.+)", units, re.IGNORECASE):
        months = counts.to_numpy().astype(float) * (12 if long[1].lower() == "year" else 1)
        return xr.Variable(counts.dims, _after_months(months, long[2], calendar))
    if counts.ndim <= 1:
        counts = counts.compute()  # so that this thread decodes them, and not one of Dask's
    dates = xr.coders.CFDatetimeCoder().decode(counts.to_base_variable())
    if dates.ndim > 1:
        return dates
    if dates.load().dtype == object and counts.isnull().any():
        raise ValueError("some are missing")  # and cftime would give them the date of origin
    return dates


def _after_months(months: Any, origin: str, calendar: str) -> Any:
    """Whole months are the calendar's own. cftime counts them only where all are equally long."""
    import cftime

    origin = re.sub(r"^(\d+)(-\d+)?$", lambda m: f"{m[1]}{m[2] or '-1'}-1", origin.strip())
    zero = True if re.match("0+-", origin) else None
    start = cftime.num2date(0, f"days since {origin}", calendar, has_year_zero=zero)

    def after(whole: int) -> Any:
        years, month = divmod(start.month - 1 + whole, 12)
        first = start.replace(year=start.year + years, month=month + 1, day=1)
        return first.replace(day=min(start.day, first.daysinmonth))

    def date(count: float) -> Any:
        whole = int(np.floor(count + 1e-3))  # twelfths of a year are stored inexactly
        part = count - whole if count - whole > 1e-3 else 0
        return after(whole) + (after(whole + 1) - after(whole)) * part

    return np.vectorize(date, otypes=[object])(months)


def as_times(dataset: xr.Dataset) -> tuple[xr.Dataset, str | None]:
    """With ordinary times in place of cftime's dates, and the name of their calendar."""
    import cftime

    found, calendar = {}, None
    for name, dates in dataset.variables.items():
        if dates.dtype == object and dates.ndim <= 1 and dates.size:
            flat = dates.to_numpy().ravel()
            if isinstance(flat[0], cftime.datetime):
                times, own = from_cftime(flat)
                found[name], calendar = (dates.dims, times.reshape(dates.shape)), calendar or own
    return _with(dataset, found), calendar
