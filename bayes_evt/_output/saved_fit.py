"""The saved fit: one NetCDF-4 file of arrays and JSON. docs/file-formats.md describes it."""

from __future__ import annotations

import dataclasses
import json
from pathlib import Path
from typing import Any

import numpy as np

from .._data.censoring import Censoring
from .._data.history import History
from .._data.observed_time import ObservedTime
from .._data.sample import Blocks, Sample, sign_of
from .._data.stale_values import StaleRun
from .._models.model import Model, prior_kinds
from .._models.model_files import from_tables, to_tables
from .._models.pool import Pool, with_shared_effects
from .._models.preprocessing import restore
from .._models.specification import SamplerSettings
from .._models.tail_data import TailData
from .._sampling.pooled import PooledPosterior
from .._sampling.posterior import Joint, Posterior
from .._utils import limits
from .._utils.arrays import Array
from .._utils.datasets import as_dataset
from .._utils.errors import InputError, emit_warnings
from .._utils.files import PathLike, check_input
from ..priors._tabulated import TabulatedScale, TabulatedShape
from . import netcdf
from .saved_fit_formulas import with_explicit_logic
from .saved_fit_migrations import (
    from_format_1,
    from_format_2,
    from_format_3,
    from_format_4,
    from_format_5,
    from_format_7,
)

FORMAT_NAME = "bayes-evt fit"
FORMAT_VERSION = 8
_SAMPLE_FIELDS = (
    "missing",
    "name",
    "units",
    "year_share",
    "calendar",
    "volatility",
    "moved_to_history",
    "censoring_side_implied",
)
_POOL_FIELDS = ("share", "occasion_name", "is_paired", "degrees_of_freedom")
_HEAD_BYTES = 1 << 14  # The format's name is written near the start of the file.
_NO_TIME = np.iinfo(np.int64).min


def _series_metadata(data: TailData) -> dict[str, Any]:
    """All that is saved of one series, other than its arrays."""
    sample = data.sample
    return {field: getattr(sample, field) for field in _SAMPLE_FIELDS} | {
        "m": sample.m,
        "tail": sample.tail,
        "dated": sample.times is not None,
        "observed": sample.observed
        and {field: getattr(sample.observed, field) for field in ObservedTime.SAVED_FIELDS},
        "bound": None if sample.bound == np.inf else sample.sign * sample.bound,
        "copies": sample.copies,
        "blocks": sample.blocks and sample.blocks._asdict(),
        "stale_run": sample.stale_run and sample.stale_run._asdict(),
        "history": [dataclasses.asdict(period) for period in sample.history],
        "columns": [
            {"name": name, "labels": sorted({*column}) if column.dtype == object else None}
            for name, column in sample.covariates.items()
        ],
        "threshold": sample.sign * data.threshold,
        **data.settings(),
    }


def _optional_arrays(sample: Sample) -> dict[str, Any]:
    """The arrays that a sample may lack, in which case they are None."""
    censored, truncation_points, at_most = sample.censoring
    return {
        "time_weight": sample.observed and sample.observed.weights,
        "season_weight": sample.weights,
        "censored": None if censored is None else 1.0 * censored,
        "censored_mild_side": None if at_most is None else 1.0 * at_most,
        "truncated_at": None if truncation_points is None else sample.sign * truncation_points,
    }


def _observation_arrays(samples: list[Sample]) -> dict[str, Any]:
    """The arrays with one entry for each observation, with the samples joined end to end."""
    arrays = {"value": np.concatenate([sample.values for sample in samples])}
    if any(sample.times is not None for sample in samples):
        arrays["microseconds"] = np.concatenate(
            [
                np.full(sample.m, _NO_TIME) if sample.times is None else sample.times.view(np.int64)
                for sample in samples
            ]
        )
    optional = [_optional_arrays(sample) for sample in samples]
    for name in optional[0]:
        parts = [sample_arrays[name] for sample_arrays in optional]
        if any(part is not None for part in parts):
            arrays[name] = np.concatenate(
                [
                    np.full(sample.m, np.nan) if part is None else part
                    for sample, part in zip(samples, parts, strict=True)
                ]
            )
    for i, name in enumerate(samples[0].covariates):
        columns = [sample.covariates[name] for sample in samples]
        arrays[f"covariate_{i}"] = np.concatenate(
            [np.unique(x, return_inverse=True)[1] if x.dtype == object else x for x in columns]
        )
    return arrays


def write(posterior: Posterior | PooledPosterior, versions: dict[str, str], path: PathLike) -> None:
    import xarray as xr

    if isinstance(posterior, PooledPosterior):
        members = [*posterior.members.values()]
        draws = as_dataset(posterior.draws, group=range(len(members)))
        pool = {"by": posterior.by, "labels": [*posterior.members], "skipped": posterior.skipped}
        pool |= {name: getattr(posterior.pool, name) for name in _POOL_FIELDS}
    else:
        members, draws, pool = [posterior], as_dataset(posterior.draws), None
    first = members[0]
    metadata = {
        "model": to_tables(_without_code(first.model)),
        "settings": dataclasses.asdict(first.settings),
        "versions": versions,
        "pool": pool,
        "series": [_series_metadata(member.data) for member in members],
    }
    data = _observation_arrays([member.data.sample for member in members])
    if isinstance(posterior, PooledPosterior) and posterior.pool.occasions is not None:
        data["occasion"] = np.concatenate(posterior.pool.occasions)
    attrs = {"format": FORMAT_NAME, "format_version": FORMAT_VERSION, "facts": json.dumps(metadata)}
    groups = {
        "/": xr.Dataset(attrs=attrs),
        "/posterior": draws,
        "/constant_data": xr.Dataset(
            {name: ("observation", array) for name, array in data.items()}
        ),
    }
    if first.stats:
        groups["/sample_stats"] = as_dataset(first.stats)
    checksums = {
        name: {str(variable): {"fletcher32": True} for variable in group.data_vars}
        for name, group in groups.items()
    }
    netcdf.write(xr.DataTree.from_dict(groups), path, [first.data.sample.source], checksums)


def _without_code(model: Model) -> Model:
    """A file holds no code, so a user's subclass of a prior is saved as its parent, and says so."""
    for part in ("gamma", "g_s"):
        prior = getattr(model, part)
        parent = prior_kinds(part).get(prior._name)
        if type(prior) in (parent, TabulatedShape, TabulatedScale):
            continue
        name = type(prior).__name__
        if parent is None:
            raise InputError(
                f"The prior on {part} is your own class, {name}, and a saved fit holds no code. "
                "Keep the draws with fit.to_idata(), or give the prior as a distribution in "
                "priors=."
            )
        swap = f"{parent.__name__} in place of {name}"
        message = (
            f"A saved fit holds no code, so it has {swap}. Its draws are kept, but once it is "
            f"loaded, its plans and its report's refits use {parent.__name__}."
        )
        emit_warnings([message])
        numbers = {field.name: getattr(prior, field.name) for field in dataclasses.fields(parent)}
        model = model.replace(name=f"{model.name}, saved with {swap}", **{part: parent(**numbers)})
    return model


def read(path: PathLike) -> tuple[Posterior | PooledPosterior, dict[str, str]]:
    """The saved posterior, and the versions of the packages that sampled it."""
    file_path = check_input(path)
    limits.check_size(
        f"The size in bytes of {file_path}",
        file_path.stat().st_size,
        limits.FILE_BYTES,
        "Check the path.",
    )
    try:
        return _read(file_path)
    except InputError:
        raise
    except Exception as error:  # HDF5 reports damage through many kinds of exception
        raise InputError(
            f"{file_path} is not a whole fit saved by bayes-evt: it is cut off, damaged or another "
            f"kind of file ({type(error).__name__}). Copy it again, or fit and save anew."
        ) from error


def _read(path: Path) -> tuple[Posterior | PooledPosterior, dict[str, str]]:
    import h5netcdf

    with h5netcdf.File(path, "r") as file:
        if str(file.attrs.get("format")) != FORMAT_NAME:
            raise InputError(
                f"{path} was not saved by bayes-evt. Give a file written by fit.save or --save. "
                "To fit the data in it, use bayes-evt fit."
            )
        if not 1 <= (version := int(file.attrs["format_version"])) <= FORMAT_VERSION:
            raise InputError(
                f"{path} has format version {file.attrs['format_version']}, but this release "
                f"reads up to {FORMAT_VERSION}. Upgrade bayes-evt."
            )
        metadata = json.loads(file.attrs["facts"])
        settings = SamplerSettings(**metadata["settings"])
        draws, data = _arrays(file["posterior"]), _arrays(file["constant_data"])
        stats = _arrays(file["sample_stats"]) if "sample_stats" in file else {}
    if stats or settings.sampler == "nuts":
        stats["diverging"] = stats["diverging"].astype(bool)
    if version <= 4:
        metadata["model"], draws = with_explicit_logic(metadata["model"], draws)
    model, groups, start = from_tables(metadata["model"]), [], 0
    pooling, versions = metadata["pool"], metadata["versions"]
    for series in metadata["series"]:
        span = slice(start, start := start + series["m"])
        series = from_format_2(series) if version <= 2 else series
        series = from_format_3(series) if version <= 3 else series
        series = from_format_4(series) if version <= 4 else series
        sample = _sample(series, {name: array[span] for name, array in data.items()}, version)
        if sample.m != series["m"]:
            raise ValueError("the arrays do not match their description")
        groups.append(restore(sample, sample.sign * series["threshold"], series, model))
    if pooling is None:
        joint = Joint() if model.covariates else None
        of_series = _draws_of(groups[0], 0, draws, model, settings)
        return Posterior(groups[0], model, settings, of_series, stats, joint), versions
    pooling = from_format_7(pooling) if version <= 7 else pooling
    by_label = with_shared_effects(dict(zip(pooling["labels"], groups, strict=True)))
    ends = np.cumsum([group.m for group in groups])[:-1]
    occasions = np.split(data["occasion"], ends) if "occasion" in data else None
    pool = Pool([*by_label.values()], occasions=occasions, **{n: pooling[n] for n in _POOL_FIELDS})
    joint = Joint(pool)
    members = {
        label: Posterior(
            group, model, settings, _draws_of(group, i, draws, model, settings), stats, joint, i
        )
        for i, (label, group) in enumerate(by_label.items())
    }
    common = {name: draws[name] for name in pool.common_names}
    return PooledPosterior(members, common, pooling["by"], pooling["skipped"], versions), versions


def _draws_of(
    data: TailData, group: int, stored: dict[str, Array], model: Model, settings: SamplerSettings
) -> dict[str, Array]:
    # A fit from before format 5 has no draws of the mass at the bound, and keeps the tail's.
    names = [name for name in data.drawn(model) if name != "at_bound" or name in stored]
    draws = {n: stored[n][..., group].copy() if stored[n].ndim > 2 else stored[n] for n in names}
    shape = settings.chains, settings.draws
    if not all(value.shape == shape and np.isfinite(value).all() for value in draws.values()):
        raise ValueError("the arrays do not match their description")
    return draws


def _sample(series: dict[str, Any], data: dict[str, Any], version: int) -> Sample:
    """Rebuild one series from its metadata and its slice of the arrays."""

    def optional(name: str) -> Array | None:
        return data[name] if name in data and not np.isnan(data[name][0]) else None

    sign = sign_of(series["tail"])
    times = data["microseconds"].view("datetime64[us]") if series["dated"] else None
    if version == 1:
        series = from_format_1(series, times)
    censored, truncation_points = optional("censored"), optional("truncated_at")
    at_most = optional("censored_mild_side")
    if version <= 5:
        series = from_format_5(series, censored is not None)
    covariates = {}
    for i, column in enumerate(series["columns"]):
        stored, labels = data[f"covariate_{i}"], column["labels"]
        covariates[column["name"]] = np.array(labels, object)[stored] if labels else stored
    return Sample(
        sign * data["value"],
        sign,
        times,
        **{field: series[field] for field in _SAMPLE_FIELDS},
        observed=series["observed"]
        and ObservedTime(**series["observed"], weights=optional("time_weight")),
        bound=np.inf if series["bound"] is None else sign * series["bound"],
        copies=tuple(series["copies"]),
        weights=optional("season_weight"),
        censoring=Censoring(
            None if censored is None else censored == 1,
            None if truncation_points is None else sign * truncation_points,
            None if at_most is None else at_most == 1,
        ),
        blocks=series["blocks"] and Blocks(**series["blocks"]),
        stale_run=series["stale_run"] and StaleRun(**series["stale_run"]),
        history=tuple(History(**period) for period in series["history"]),
        covariates=covariates,
    )


def _arrays(group: Any) -> dict[str, Any]:
    """Read an HDF5 group's variables, after checking the size of each."""
    arrays = {}
    for name, variable in group.variables.items():
        if name not in group.dimensions:
            size = 8 * int(np.prod(variable.shape, dtype=float))
            limits.check_size(f"The size of {name}", size, limits.FILE_BYTES, "Fit anew.")
            arrays[name] = variable[...]
    return arrays


def is_saved_fit(path: PathLike) -> bool:
    """Tell whether a file says that it is a fit, even if it is too damaged to open."""
    start = b""
    try:
        if not Path(path).is_file():
            return False
        with Path(path).open("rb") as file:
            start = file.read(_HEAD_BYTES)
        if not start.startswith(b"\x89HDF"):
            return False
        import h5py

        with h5py.File(path, "r") as opened:
            return "format_version" in opened.attrs and "facts" in opened.attrs
    except OSError:
        return FORMAT_NAME.encode() in start
