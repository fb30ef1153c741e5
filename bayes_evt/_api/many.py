"""`fit_many`: an independent fit of each series of a grid or a table, kept only as a summary."""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._data.arrow import from_arrow, indexed_by_dates, is_arrow, type_name
from .._data.censoring import Censoring
from .._data.covariate_columns import Columns
from .._data.dates import Dates, dates_of
from .._data.groups import Groups
from .._data.history import History
from .._data.observed_time import observed_time
from .._data.threshold import Threshold
from .._data.valid_range import mask_invalid
from .._diagnostics.series_warnings import SERIES_CODES, summarise_notices
from .._models.model_files import ModelLike
from .._models.specification import CENSORING_ARGUMENTS, Specification
from .._output import georeferencing
from .._risk.return_level import DAILY, ReturnLevel, at_periods
from .._risk.tail_probability import at_levels
from .._utils.arguments import check_alphas, check_proportion, one_of
from .._utils.errors import InputError, Notice, emit_warnings
from .._utils.progress import Callback, Progress, working
from . import many_covariates
from .many_batches import BatchFitter
from .many_trends import Layout, TrendFitter

# The options of the specification that `fit_many` fixes.
MANY_OPTIONS: dict[str, Any] = {"chains": 1}
_log = logging.getLogger(__name__)


def fit_many(
    data: Any,
    dim: str = "time",
    alpha: Any = 0.01,
    *,
    column: Any = None,
    by: Any = None,
    return_period: Any = (),
    per_year: float | None = None,
    level: Any = (),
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
    right_censored: Any = None,
    left_censored: Any = None,
    truncated_at: Any = None,
    history: History | Sequence[History] | None = None,
    units: str | None = None,
    priors: Mapping[str, Any] | None = None,
    progress: Progress = None,
    location: str | None = None,
    scale: str | None = None,
    rate: str | None = None,
    scaling: str | None = None,
    covariates: Any = None,
    at: Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """Fit each of many series independently, with or without trends.

    Each series gets what ``fit(series, sampler="direct", draws=draws, chains=1, seed=seed)``
    would give it, so chunks, workers and order change nothing. With a formula, the posterior of
    `fit` is drawn by importance sampling, or by NUTS for a series that fails its checks.

    Parameters
    ----------
    data
        A DataArray, or a long table: a pandas or Polars DataFrame, or an Arrow table. A Dask-backed
        array stays lazy. A table's dates are its pandas index, or else its one date column.
    dim
        The DataArray's dimension that the series run along.
    alpha
        The tail probability, such as 0.01 for the 99% VaR, or a list of them.
    column, by
        The names of the DataFrame's values and of its groups.
    return_period, per_year
        The return periods to give the return levels of, as in `Fit.return_level`.
    level
        The levels to give the probability of exceeding, as in `Fit.tail_probability`.
    prob
        The probability of each credible interval.
    model, threshold, tail, draws, seed, decluster, bound, maxima, history, units, priors
        As in `fit`, for every series.
    censored, right_censored, left_censored, truncated_at
        As in `fit`: a DataArray that lines up with the data, or a DataFrame's column or its name.
    progress
        As in `fit`. A function is called with the number of series done and their total. A lazy
        array is fitted only when Dask computes it, so use Dask's progress bar for that.
    location, scale, rate, scaling
        Formulas, such as "time", as in `fit`. Each series has effects of its own.
    covariates
        The formulas' columns, unless they are the table's columns or the array's coordinates. For
        a DataArray, each runs along `dim`, or is a DataArray that lines up with the data.
    at
        The covariates' values that the figures are for, such as ``{"year": 2050}``, as in
        `Fit.at`. Of those not given, a trend is taken at each series' last date, and the rest are
        averaged over.

    Returns
    -------
    xarray.Dataset
        `VaR`, `CVaR` and `rho` over (..., alpha, stat), with baselines such as `CVaR_pwme` and
        `CVaR_empirical`; `gamma`, `g_s`, `m`, `k` and `threshold`; the codes of each series'
        `warnings`; and a `status`, which is "ok" or says why the figures are NaN. With dates,
        `years_observed`, `per_year` and `missing_share`. With a `return_period`, `return_level`
        over (..., period, stat), and `return_level_pwme`. With a `level`, `tail_probability` over
        (..., level, stat), and its two baselines. With a formula, each effect, such as
        `location_time` over (..., stat) with `location_time_prob_positive`; each covariate's value,
        such as `at_time`; and the sampler's `method`, `pareto_k` and `ess`.

    Examples
    --------
    >>> rain = be.demo_data()
    >>> grid = xr.DataArray([rain, 2 * rain], {"time": rain.index.to_numpy()}, ("gauge", "time"))
    >>> be.fit_many(grid, return_period=[10, 25])["return_level"].dims
    ('gauge', 'period', 'stat')
    """
    with working("Fitting the series", progress) as advance:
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
            right_censored=right_censored,
            left_censored=left_censored,
            truncated_at=truncated_at,
            history=history,
            priors=priors,
            location=location,
            scale=scale,
            rate=rate,
            scaling=scaling,
            covariates=covariates,
            **MANY_OPTIONS,
        )
        if progress and isinstance(data, xr.DataArray) and data.chunks:
            _log.warning(
                "progress has nothing to count: the array is lazy, and is fitted when you compute "
                "the result. Do that inside `with dask.diagnostics.ProgressBar():`."
            )
        return fit_many_specified(
            specification, data, dim, column, by, alpha, return_period, prob, advance, level, at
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
    progress: Callback | None = None,
    level: Any = (),
    at: Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """`fit_many`, from a specification that is already validated."""
    at = _checked_at(specification, at)
    if not specification.model.covariates:
        settings = replace(specification.settings, sampler="direct")
        specification = replace(specification, settings=settings)
    censoring_arguments = specification.censoring_arguments
    per_year, history = specification.data_options.per_year, specification.data_options.history
    fitter = BatchFitter(
        specification.with_rows(**dict.fromkeys(CENSORING_ARGUMENTS)),  # each series has its own
        check_alphas(alpha),
        at_periods(return_period, per_year),
        at_levels(level),
        check_proportion("prob", prob),
    )
    if per_year is not None and not (fitter.return_levels or history):
        raise InputError("per_year is for return levels. Add a return_period, or leave it out.")
    if isinstance(data, xr.DataArray):
        if column is not None or by is not None:
            raise InputError("column= and by= are for a DataFrame. For a DataArray, give dim=.")
        one_of("dimension", dim, map(str, data.dims))
        censoring_arrays = {
            field: _aligned(data, name, option)
            for field, (name, option) in zip(
                Censoring._fields, censoring_arguments.items(), strict=True
            )
            if option is not None
        }
        shared: Columns = {}
        varying: dict[str, xr.DataArray] = {}
        if specification.model.covariates:
            dates = dates_of(data, dim)
            shared, varying = many_covariates.of_array(specification, data, dim, dates)
            varying = {n: _aligned(data, f"The covariate {n!r}", x) for n, x in varying.items()}
            fitter = _with_trends(fitter, at, shared, dates, list(varying))
        rows = _fit_array(
            fitter, mask_invalid(data), censoring_arrays, shared, varying, dim, progress
        )
        result = georeferencing.georeferenced(fitter.unpack(rows), data)
    elif isinstance(data, pd.DataFrame) or is_arrow(data):
        columns: Columns = {}
        if specification.model.covariates:
            columns, in_table = many_covariates.of_table(specification, data)
            frame = data
            if is_arrow(data):
                frame = indexed_by_dates(from_arrow(data), [column, by, *in_table])
            censoring_names = [x for x in censoring_arguments.values() if isinstance(x, str)]
            unused = [name for name in frame if name not in (by, *in_table, *censoring_names)]
            column = unused[0] if column is None and len(unused) == 1 else column
            data = frame
        groups = Groups(data, column, by, censoring_arguments)
        if specification.model.covariates:
            fitter = _with_trends(fitter, at, columns, dates_of(data), [])
        series = (
            (*group, censoring, {name: entries[places] for name, entries in columns.items()})
            for group, censoring, places in zip(
                groups, groups.censoring(), groups.rows, strict=True
            )
        )
        table = fitter.fit_rows(series, len(groups), _ticker(progress, len(groups)))
        name = "group" if by in _reserved_names(fitter) else str(by)
        rows = xr.DataArray(table, {name: groups.labels}, (name, "field"))
        result = fitter.unpack(rows)
    else:
        remedy = ' Pick one variable, as in data["rain"].' if isinstance(data, xr.Dataset) else ""
        raise InputError(
            "fit_many takes a DataArray or a DataFrame (pandas or Polars), or an Arrow table, "
            f"not a {type_name(data)}.{remedy}"
        )
    ignored = ["the covariates"] * bool(specification.model.covariates)
    if specification.rows.has_censoring or history:
        ignored.append("censoring, truncation and history")
    if ignored:
        result.attrs["baselines"] = f"ignore {', '.join(ignored)}"
    if units := specification.units or getattr(data, "attrs", {}).get("units"):
        result.attrs["units"] = str(units)
    fitter.describe(result)
    if "invalid" in fitter.first_errors and not (result["status"] == "ok").any():
        result.attrs["cause"] = fitter.first_errors["invalid"]
    if rows.chunks is None and (result["status"] == "period_too_short").all():
        raise InputError(
            f"A return period of {min(fitter.coords['period']):g} years is too short for every "
            "series: its level would not lie in their tails. Ask for a longer one."
        )
    if rows.chunks is None and (result["status"] == "level_outside_tail").all():
        raise InputError(f"No series could be fitted. {fitter.first_errors['level_outside_tail']}")
    if rows.chunks is None and (notices := overview(result)):
        emit_warnings(["\n".join(map(str, notices))])
    return result


def _checked_at(specification: Specification, at: Any) -> dict[str, Any]:
    if at is None:
        return {}
    if not isinstance(at, Mapping) or not all(isinstance(name, str) for name in at):
        raise InputError(f'at must give values by name, as in {{"year": 2050}}, not {at!r}.')
    if at and not specification.model.covariates:
        raise InputError('at needs a formula that names the covariate, such as location="time".')
    return dict(at)


def _with_trends(
    fitter: BatchFitter,
    at: Mapping[str, Any],
    columns: Columns,
    dates: Dates | None,
    varying: list[str],
) -> TrendFitter:
    """The formulas and `at` are checked here, before any series is read."""
    design = many_covariates.shared_design(fitter.specification, columns, dates, varying)
    options = {field.name: getattr(fitter, field.name) for field in fields(fitter)}
    # Each series is handed its covariates, so the workers need not be sent them all.
    options["specification"] = fitter.specification.with_rows(covariates=None)
    return TrendFitter(**options, layout=Layout.of(design, at))


def _reserved_names(fitter: BatchFitter) -> set[str]:
    return {"field", *fitter.fields, *fitter.coords}


def _ticker(progress: Callback | None, total: int) -> Callable[[], object] | None:
    """A function to call after each series, which tells `progress` how many are done."""
    done = iter(range(1, total + 1))
    return None if progress is None else lambda: progress(next(done), total)


def _aligned(data: xr.DataArray, name: str, option: Any) -> xr.DataArray:
    """An argument with an entry for each value, as floats in the data's shape."""
    try:
        if not isinstance(option, xr.DataArray):
            values = np.asarray(from_arrow(option))
            option = xr.DataArray(values, dims=data.dims if values.ndim else ())
        aligned = xr.align(mask_invalid(option), data, join="exact")[0].astype(float)
        return aligned.reset_coords(drop=True).broadcast_like(data).transpose(*data.dims)
    except ValueError:
        raise InputError(
            f"{name} does not line up with the data, whose sizes are {dict(data.sizes)}. Give "
            "a DataArray of numbers or booleans, with the same coordinates."
        ) from None


def _fit_array(
    fitter: BatchFitter,
    data: xr.DataArray,
    censoring: dict[str, xr.DataArray],
    shared_covariates: Columns,
    varying_covariates: dict[str, xr.DataArray],
    dim: str,
    progress: Callback | None,
) -> xr.DataArray:
    """Fit each series along `dim`, which gives way to a dimension "field" of its results."""
    if not all(size for name, size in data.sizes.items() if name != dim):
        raise InputError(f"The array holds no series: its sizes are {dict(data.sizes)}. Check it.")
    if data.dtype.kind not in "iuf":
        raise InputError(f"The data must be real numbers, but their type is {data.dtype}.")
    for name in _reserved_names(fitter) & {*data.dims, *data.coords} - {dim}:
        raise InputError(f"The results need the name {name!r}. Rename it in the data.")
    dates = dates_of(data, dim)
    if dates is None and fitter.specification.needs_dates:
        raise InputError(
            f"Declustering and blocks need dates, but the dimension {dim!r} has none. Give it a "
            "coordinate of dates. If each value is already a block's maximum, give --maxima alone, "
            "or maxima=True."
        )
    observed, year_share = None, data.attrs.get("year_share", 1.0)
    if dates and not np.isnat(dates.times).any():
        known = np.ones(dates.times.size, bool)
        observed = observed_time(np.sort(dates.times), known, dates.calendar, year_share)
    _check_periods(fitter, observed.per_year if observed else DAILY)
    if data.chunks is not None and len(data.chunksizes[dim]) > 1:
        data = data.chunk(dict.fromkeys(data.dims, "auto") | {dim: -1})
    arrays = [
        array.chunk(data.chunksizes) if data.chunks else array.compute()
        for array in (*censoring.values(), *varying_covariates.values())
    ]
    total = data.size // max(data.sizes[dim], 1)
    return xr.apply_ufunc(
        fitter.fit_chunk,
        data,
        *arrays,
        kwargs={
            "censoring_fields": list(censoring),
            "covariate_names": list(varying_covariates),
            "shared_covariates": shared_covariates,
            "dates": dates,
            "attrs": {"year_share": year_share},
            "tick": None if data.chunks else _ticker(progress, total),
        },
        input_core_dims=[[dim]] * (1 + len(arrays)),
        output_core_dims=[["field"]],
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"output_sizes": {"field": fitter.width}},
        keep_attrs=True,  # otherwise the coordinates lose their attributes too
    )


def _check_periods(fitter: BatchFitter, per_year: float) -> None:
    """Refuse, before any series is fitted, a return period that is too short to have a level."""
    for level in fitter.return_levels:
        return_level = ReturnLevel(level.period, level.per_year or per_year)
        if fitter.specification.block:
            return_level.check_period_for_maxima()
        else:
            return_level.check_period_for_rate()


def overview(result: xr.Dataset) -> list[Notice]:
    """The failures and the warnings of all the series, summed up."""
    if not result["status"].ndim:
        result = result.expand_dims("series")
    status, codes = result["status"].to_series(), result["warnings"].to_series()
    failed = status[status != "ok"]
    notices = []
    if len(failed):
        reasons = ", ".join(
            f"{count:,} {reason}" for reason, count in failed.value_counts().items()
        )
        remedy = result.attrs.get("cause", "See status, and fit one of them alone for the cause.")
        message = f"{len(failed):,} of {len(status):,} series were not fitted ({reasons}). {remedy}"
        notices.append(Notice("series_skipped", message))
    flagged = {code: codes.index[codes.str.contains(rf"\b{code}\b")] for code in SERIES_CODES}
    flagged = {code: labels for code, labels in flagged.items() if len(labels)}
    return notices + summarise_notices(flagged, len(status))
