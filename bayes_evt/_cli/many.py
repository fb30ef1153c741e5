"""The command `fit` on many series: each on its own, with --by or --dim."""

from __future__ import annotations

import dataclasses
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
import xarray as xr

from .._api import many
from .._data import valid_range
from .._data.calendars import month_of
from .._data.covariate_columns import FROM_DATES
from .._data.dates import dates_of
from .._io import sources
from .._io.dates import parse_months
from .._models.specification import Specification
from .._output import export, georeferencing
from .._output.text_many import series_text
from .._utils import formatting
from .._utils.arguments import check_integer, one_of
from .._utils.errors import InputError, import_extra
from .._utils.files import as_path, check_input
from .._utils.progress import working
from . import inputs, terminal
from .inputs import refuse

_SERIES_PER_CHUNK = 500


def fit_separately(args: Namespace) -> None:
    refuse(args, ("volatility",), "to many series")
    refuse(args, ("save", "report", "chains"), "to series fitted side by side (see --output)")
    if args.sampler == "nuts":
        raise InputError(
            "Series side by side use the direct sampler, or with a formula importance sampling, "
            "and NUTS only where that fails. Leave out --sampler nuts."
        )
    alphas = inputs.check_early(args)
    specification = inputs.specification_of(args, draws=2000, **many.MANY_OPTIONS)
    if args.output:
        export.check_suffix(args.output)
    fit_many = partial(
        many.fit_many_specified,
        alpha=alphas,
        prob=args.prob,
        return_period=args.return_period,
        level=args.level,
        at={name: value.strip() for name, value in inputs.parse_assignments(args, "at").items()},
    )
    if args.dim is None:
        refuse(args, ("workers",), "without --dim")
        frame, columns = inputs.read_data(args, specification)
        with working("Fitting the series") as advance:
            specification = specification.with_rows(**columns)
            result = fit_many(specification, frame, by=frame.columns[0], progress=advance)
    else:
        with working("Fitting the series") as advance:
            result = _fit_array(args, specification, fit_many, advance)
    if not (result["status"] == "ok").any():
        raise InputError(f"No series could be fitted. {many.overview(result)[0].message}")
    if args.output:
        export.write(result, args.output)
        terminal.wrote(args.output)
    table = export.flat_table(result)
    summary = result.attrs | {"warnings": [dataclasses.asdict(n) for n in many.overview(result)]}
    if args.json:
        time_columns_as_text = dict.fromkeys(table.select_dtypes(["datetime", "timedelta"]), str)
        summary["series"] = table.astype(time_columns_as_text).to_dict("records")
    terminal.show(
        formatting.json_safe(summary), series_text(result, table, bool(args.output)), args.json
    )


def _fit_array(
    args: Namespace, specification: Specification, fit_many: Callable, advance: Callable
) -> xr.Dataset:
    """Fit each series along --dim of a NetCDF or Zarr variable, in chunks if Dask is installed."""
    table_flags = tuple(name for name in inputs.READING if name not in ("column", "months"))
    refuse(args, ("by", *table_flags), "with --dim")
    if args.where:
        raise InputError(
            "--where does not apply with --dim. Leave out --dim to fit the one series that --where "
            "picks, or leave out --where to fit them all."
        )
    workers = check_integer("--workers", 1 if args.workers is None else args.workers, 1)
    path = as_path(args.file) if sources.is_zarr(args.file) else check_input(args.file)
    with sources.open_dataset(path) as dataset:
        covariate_names = _covariate_variables(args, specification, dataset)
        candidates = dataset if args.column else dataset.drop_vars(covariate_names)
        array = georeferencing.with_crs(sources.variable(candidates, args.column), dataset)
        one_of("dimension", args.dim, map(str, array.dims))
        needs_year = args.return_period and not (args.per_year or args.maxima)
        if needs_year and dates_of(array, args.dim) is None:
            raise InputError(
                "A return period needs to know how many observations a year holds, and the "
                f"dimension {args.dim!r} has no dates. Give --per-year, such as 365 for daily "
                "values. For annual peaks, give --maxima."
            )
        lazy = workers > 1 or find_spec("dask") is not None
        if lazy:
            import_extra("dask.array", "dask", "--workers")
        months = None if args.months is None else parse_months(args.months)
        steps_kept = slice(None) if months is None else _in_months(array, args, months)

        def prepared(variable: xr.DataArray) -> xr.DataArray:
            variable = variable.chunk(_chunks(variable, args.dim)) if lazy else variable
            with sources.opening("NetCDF file"):
                selected = variable.isel({args.dim: steps_kept}, missing_dims="ignore")
                return valid_range.masked(selected)

        array = prepared(array)
        columns = {
            name: prepared(sources.variable(dataset, column))
            for name, column in inputs.column_flags(args).items()
        }
        covariates = {name: prepared(dataset[name]) for name in covariate_names}
        try:
            for code in inputs.missing_codes(args):
                array = array.where(array != float(code))
                covariates = {name: x.where(x != float(code)) for name, x in covariates.items()}
        except ValueError:
            raise InputError(f"--missing must be a number with --dim, not {code!r}.") from None
        array = array.assign_attrs(year_share=len(months) / 12) if months else array
        specification = specification.with_rows(**columns, covariates=covariates or None)
        result = fit_many(specification, array, args.dim, progress=advance)
        result = _compute(result, workers, advance) if lazy else result
        status = result["status"]
        if lazy and (status == "invalid").any() and not (status == "ok").any():
            # The workers keep no messages, so one series is fitted here for its cause.
            first_invalid = np.argwhere(status.to_numpy() == "invalid")[0]
            index = dict(zip(status.dims, first_invalid, strict=True))
            columns, covariates = (
                {name: x.isel(index, missing_dims="ignore") for name, x in arrays.items()}
                for arrays in (columns, covariates)
            )
            specification = specification.with_rows(**columns, covariates=covariates or None)
            result.attrs |= fit_many(specification, array.isel(index).load(), args.dim).attrs
        return georeferencing.with_bounds(result, dataset).load()


def _covariate_variables(
    args: Namespace, specification: Specification, dataset: xr.Dataset
) -> list[str]:
    """The file's variables that the formulas name. Its coordinates come with the array."""
    for name in map(str.strip, args.covariates.split(",") if args.covariates else ()):
        if name not in specification.variables:
            raise InputError(
                f"No formula uses {name!r}. Name it in --location, --scale or --scaling, or leave "
                "it out of --covariates."
            )
        one_of("variable", name, map(str, dataset.variables))
    for name in specification.variables:
        if name not in FROM_DATES:
            one_of("variable", name, map(str, dataset.variables))
    return [name for name in specification.variables if name in dataset.data_vars]


def _in_months(array: xr.DataArray, args: Namespace, months: set[int]) -> Any:
    """The positions along --dim that --months keeps."""
    dates = dates_of(array, args.dim)
    if dates is None:
        raise InputError(
            f"--months needs dates, but the dimension {args.dim!r} has none. Give it a coordinate "
            "of dates, or name the dimension of time with --dim."
        )
    kept = np.isin(month_of(dates.times) + 1, list(months)) & ~np.isnat(dates.times)
    if not kept.any():
        raise InputError(f"No value is dated in the months {args.months}. Choose others.")
    return np.flatnonzero(kept)


def _chunks(array: xr.DataArray, dim: str) -> dict[Any, int]:
    """Chunk sizes that keep each series whole, with at most `_SERIES_PER_CHUNK` in a chunk."""
    chunks = {dim: -1} if dim in array.dims else {}
    series_left = _SERIES_PER_CHUNK
    for name in reversed([str(name) for name in array.dims if name != dim]):
        chunks[name] = max(1, min(array.sizes[name], series_left))
        series_left //= chunks[name]
    return chunks


def _compute(result: xr.Dataset, workers: int, advance: Callable) -> xr.Dataset:
    from dask.callbacks import Callback

    def show_progress(key: Any, value: Any, graph: Any, state: dict[str, Any], worker: Any) -> None:
        done = len(state["finished"])
        advance(done, done + sum(len(state[name]) for name in ("ready", "waiting", "running")))

    with Callback(posttask=show_progress):
        if workers == 1:
            return result.compute(scheduler="synchronous")
        return result.compute(scheduler="processes", num_workers=workers, chunksize=1)
