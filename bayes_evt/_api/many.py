"""`fit_many`: each series on its own, keeping its summary and dropping its draws."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._data.arrow import from_arrow, is_arrow, type_name
from .._data.dates import dates_of
from .._data.groups import Groups
from .._data.history import History
from .._data.observed_time import observed_time
from .._data.threshold import Threshold
from .._data.valid_range import screened
from .._diagnostics.series_warnings import SERIES_CODES, summarised
from .._models.model_files import ModelLike
from .._models.specification import Specification
from .._output import georeferencing
from .._risk.return_level import DAILY, ReturnLevel, at_periods
from .._utils.arguments import one_of, share, tail_shares
from .._utils.errors import InputError, Notice, emit_warnings
from .many_batches import Task


def fit_many(
    data: Any,
    dim: str = "time",
    alpha: Any = 0.01,
    *,
    column: Any = None,
    by: Any = None,
    return_period: Any = (),
    per_year: float | None = None,
    prob: float = 0.9,
    model: ModelLike = "default",
    threshold: float | Threshold | None = None,
    tail: str = "upper",
    draws: int = 2000,
    seed: int | None = 0,
    decluster: Any = None,
    bound: float | None = None,
    maxima: bool | str = False,
    censored: Any = None,
    truncated_at: Any = None,
    history: History | None = None,
    units: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> xr.Dataset:
    """Fit many series side by side, with the direct sampler.

    Each series gets what ``fit(series, sampler="direct", draws=draws, chains=1, seed=seed)``
    would give it, so chunks, workers and order change nothing.

    Parameters
    ----------
    data
        A DataArray, or a long table: a pandas or Polars DataFrame, or an Arrow table. A Dask-backed
        array stays lazy. A table's dates are its pandas index, or else its one date column.
    dim
        The DataArray's dimension that the series run along.
    alpha
        The share of outcomes that count as the worst, or a list of shares.
    column, by
        The names of the DataFrame's values and of its groups.
    return_period, per_year
        Years, or a list of them, to give the return level of, as in `Fit.return_level`.
    prob
        The probability of each interval.
    model, threshold, tail, draws, seed, decluster, bound, maxima, history, units
        As in `fit`, for every series.
    censored, truncated_at
        As in `fit`: a DataArray that lines up with the data, or a DataFrame's column or its name.
    progress
        Called with the series done and their total, unless the array is lazy.

    Returns
    -------
    xarray.Dataset
        `VaR`, `CVaR` and `rho` over (..., alpha, stat), with baselines such as `CVaR_pwme` and
        `CVaR_empirical`; `gamma`, `g_s`, `m`, `k` and `threshold`; the codes of each series'
        `warnings`; and a `status`, which is "ok" or says why the figures are NaN. With dates,
        `years_observed`, `per_year` and `missing_share`. With a `return_period`, `return_level`
        over (..., period, stat), and `return_level_pwme`.

    Examples
    --------
    >>> rain = be.demo_data()
    >>> grid = xr.DataArray([rain, 2 * rain], {"time": rain.index.to_numpy()}, ("gauge", "time"))
    >>> be.fit_many(grid, return_period=[10, 25])["return_level"].dims
    ('gauge', 'period', 'stat')
    """
    specification = Specification.of(
        model,
        threshold=threshold,
        tail=tail,
        draws=draws,
        seed=seed,
        decluster=decluster,
        units=units,
        per_year=per_year,
        bound=bound,
        maxima=maxima,
        censored=censored,
        truncated_at=truncated_at,
        history=history,
        sampler="direct",
        chains=1,
        takes_covariates=False,
    )
    return fit_many_specified(
        specification, data, dim, column, by, alpha, return_period, prob, progress
    )


def fit_many_specified(
    specification: Specification,
    data: Any,
    dim: str = "time",
    column: Any = None,
    by: Any = None,
    alpha: Any = 0.01,
    return_period: Any = (),
    prob: float = 0.9,
    progress: Callable[[int, int], None] | None = None,
) -> xr.Dataset:
    censored, truncated_at = specification.rows.censored, specification.rows.truncated_at
    per_year, history = specification.data_options.per_year, specification.data_options.history
    if specification.rows.has_censoring:
        specification.check_takes_censoring()
    task = Task(
        specification.with_rows(censored=None, truncated_at=None),  # each series brings its own
        tail_shares(alpha),
        at_periods(return_period, per_year),
        share("prob", prob),
    )
    if per_year is not None and not (task.levels or history):
        raise InputError("per_year is for return levels. Add a return_period, or leave it out.")
    if isinstance(data, xr.DataArray):
        if column is not None or by is not None:
            raise InputError("column= and by= are for a DataFrame. For a DataArray, give dim=.")
        marks = _lined_up(data, censored, truncated_at)
        rows = _array_rows(task, screened(data), marks, dim, progress)
        result = georeferencing.georeferenced(task.unpack(rows), data)
    elif isinstance(data, pd.DataFrame) or is_arrow(data):
        groups = Groups(data, column, by, censored, truncated_at)
        each = ((*own, marks) for own, marks in zip(groups, groups.censoring(), strict=True))
        found = task.rows(each, len(groups), _ticker(progress, len(groups)))
        name = "group" if by in _reserved(task) else str(by)
        rows = xr.DataArray(found, {name: groups.labels}, (name, "field"))
        result = task.unpack(rows)
    else:
        remedy = ' Pick one variable, as in data["rain"].' if isinstance(data, xr.Dataset) else ""
        raise InputError(
            "fit_many takes a DataArray or a DataFrame (pandas or Polars), or an Arrow table, "
            f"not a {type_name(data)}.{remedy}"
        )
    if specification.rows.has_censoring or history:
        result.attrs["baselines"] = "blind to censoring, truncation and history"
    if units := specification.units or getattr(data, "attrs", {}).get("units"):
        result.attrs["units"] = str(units)
    georeferencing.add_names_and_units(
        result, [*task.fields, *task.coords], result.attrs.get("units")
    )
    if "invalid" in task.causes and not (result["status"] == "ok").any():
        result.attrs["cause"] = task.causes["invalid"]
    if rows.chunks is None and (result["status"] == "period_too_short").all():
        raise InputError(
            f"A return period of {min(task.coords['period']):g} years is too short for every "
            "series: its level would not lie in their tails. Ask for a longer one."
        )
    if rows.chunks is None and (notices := overview(result)):
        emit_warnings(["\n".join(map(str, notices))])
    return result


def _reserved(task: Task) -> set[str]:
    return {"field", *task.fields, *task.coords}


def _ticker(progress: Callable[[int, int], None] | None, total: int) -> Callable[[], None] | None:
    done = iter(range(1, total + 1))
    return None if progress is None else lambda: progress(next(done), total)


def _lined_up(data: xr.DataArray, censored: Any, truncated_at: Any) -> list[xr.DataArray]:
    """Both as floats in the data's shape, or neither."""
    if censored is None and truncated_at is None:
        return []
    found = []
    for name, given, unset in (("censored", censored, 0), ("truncated_at", truncated_at, np.inf)):
        try:
            if not isinstance(given, xr.DataArray):
                own = np.asarray(unset if given is None else from_arrow(given))
                given = xr.DataArray(own, dims=data.dims if own.ndim else ())
            given = xr.align(screened(given), data, join="exact")[0].astype(float)
            found.append(given.reset_coords(drop=True).broadcast_like(data).transpose(*data.dims))
        except ValueError:
            raise InputError(
                f"{name} does not line up with the data, whose sizes are {dict(data.sizes)}. Give "
                "a DataArray of numbers or booleans, with the same coordinates."
            ) from None
    return found


def _array_rows(
    task: Task,
    data: xr.DataArray,
    marks: list[xr.DataArray],
    dim: str,
    progress: Callable[[int, int], None] | None,
) -> xr.DataArray:
    one_of("dimension", dim, map(str, data.dims))
    if not all(size for name, size in data.sizes.items() if name != dim):
        raise InputError(f"The array holds no series: its sizes are {dict(data.sizes)}. Check it.")
    if data.dtype.kind not in "iuf":
        raise InputError(f"The data must be real numbers, but their type is {data.dtype}.")
    for name in _reserved(task) & {*data.dims, *data.coords} - {dim}:
        raise InputError(f"The results need the name {name!r}. Rename it in the data.")
    dates = dates_of(data, dim)
    if dates is None and task.specification.needs_dates:
        raise InputError(
            f"Events and blocks need dates, but the dimension {dim!r} has none. Give it a "
            "coordinate of dates. If each value is already a block's maximum, give --maxima alone, "
            "or maxima=True."
        )
    found, year_share = None, data.attrs.get("year_share", 1.0)
    if dates and not np.isnat(dates.times).any():
        known = np.ones(dates.times.size, bool)
        found = observed_time(np.sort(dates.times), known, dates.calendar, year_share)
    _check_periods(task, found.per_year if found else DAILY)
    if data.chunks is not None and len(data.chunksizes[dim]) > 1:
        data = data.chunk(dict.fromkeys(data.dims, "auto") | {dim: -1})
    marks = [m.chunk(data.chunksizes) if data.chunks else m.compute() for m in marks]
    total = data.size // max(data.sizes[dim], 1)
    return xr.apply_ufunc(
        task.block,
        data,
        *marks,
        kwargs={
            "dates": dates,
            "attrs": {"year_share": year_share},
            "tick": None if data.chunks else _ticker(progress, total),
        },
        input_core_dims=[[dim]] * (1 + len(marks)),
        output_core_dims=[["field"]],
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"output_sizes": {"field": task.width}},
        keep_attrs=True,  # for the coordinates' sake
    )


def _check_periods(task: Task, per_year: float) -> None:
    for level in task.levels:
        asked = ReturnLevel(level.period, level.per_year or per_year)
        asked.check_chance() if task.specification.block else asked.check_rarer()


def overview(result: xr.Dataset) -> list[Notice]:
    """The failures and the warnings of all the series, summed up."""
    if not result["status"].ndim:
        result = result.expand_dims("series")
    status, codes = result["status"].to_series(), result["warnings"].to_series()
    failed = status[status != "ok"]
    notices = []
    if len(failed):
        reasons = ", ".join(f"{n:,} {why}" for why, n in failed.value_counts().items())
        remedy = result.attrs.get("cause", "See status, and fit one of them alone for the cause.")
        message = f"{len(failed):,} of {len(status):,} series were not fitted ({reasons}). {remedy}"
        notices.append(Notice("series_skipped", message))
    flagged = {code: codes.index[codes.str.contains(rf"\b{code}\b")] for code in SERIES_CODES}
    return notices + summarised({c: g for c, g in flagged.items() if len(g)}, len(status))
