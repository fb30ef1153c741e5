"""Fits the series of `fit_many` in batches.

Each series' results are packed into one row of floats, so that the result for a Dask chunk is a
single NumPy array. `BatchFitter.unpack` turns the rows into a Dataset.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from .._data.censoring import Censoring
from .._data.covariate_columns import Columns
from .._data.dates import Dates
from .._diagnostics.series_warnings import SERIES_CODES, batch_notices
from .._models.preprocessing import select_tail
from .._models.specification import Specification
from .._models.tail_data import TailData
from .._models.tail_distribution import MEASURES
from .._output.georeferencing import add_names_and_units
from .._risk.measure import RiskMeasure, notices_of
from .._risk.return_level import ReturnLevel, yearly_count
from .._risk.tail_probability import TailProbability
from .._risk.var_cvar import at_alphas
from .._sampling.posterior import Posterior, batch_key, by_rejection, on_a_grid
from .._utils.arrays import Array
from .._utils.caching import cached_property
from .._utils.errors import Notice, UnusableSeries
from .._utils.quantiles import STATS
from .many_statistics import batch_statistics, probability_statistics

STATUSES = (
    *("ok", "empty", "constant", "too_short", "infinite", "few_exceedances"),
    *("alpha_outside_tail", "period_too_short", "prior_conflict", "invalid", "level_outside_tail"),
)
_OK = STATUSES.index("ok")
# The dtype declared for lazy warning codes. With dtype object, saving would compute them twice.
_WARNINGS_DTYPE = np.dtype(("U", len(" ".join(SERIES_CODES))))
_WARNING_BITS = {code: 1 << i for i, code in enumerate(SERIES_CODES)}
_BASELINES = ("pwme", "empirical")
_TIME_FIELDS = ("years_observed", "per_year", "missing_share")
_COUNT_FIELDS = ("m", "k")
# Larger batches are no faster.
_MAX_BATCH_SERIES = 64
_MAX_BATCH_DRAWS = 128_000
# A limit on the memory of the series that wait for their batches to fill.
_MAX_WAITING_VALUES = 1_000_000

# Values, dates, attributes, censoring and covariates.
Series = tuple[Any, Dates | None, dict[str, Any], Censoring, Columns]
Batch = dict[int, TailData]  # by the number of the series' row


@dataclass(frozen=True)
class BatchFitter:
    """What to fit to each series, which results to keep, and their layout in a row."""

    specification: Specification
    alphas: list[float]
    return_levels: list[ReturnLevel]
    tail_probabilities: list[TailProbability]
    prob: float
    # The first error message of each status, in this process.
    first_errors: dict[str, str] = field(default_factory=dict)

    @property
    def coords(self) -> dict[str, list[Any]]:
        coords: dict[str, list[Any]] = {
            "alpha": self.alphas,
            "period": [measure.period for measure in self.return_levels],
            "level": [measure.level for measure in self.tail_probabilities],
            "stat": list(STATS),
        }
        return {name: labels for name, labels in coords.items() if labels}

    @property
    def _parameters(self) -> tuple[str, ...]:
        return (
            ("gamma", "g_s", "location", "scale") if self.specification.block else ("gamma", "g_s")
        )

    @property
    def measures(self) -> list[RiskMeasure]:
        return [*at_alphas(self.alphas), *self.return_levels, *self.tail_probabilities]

    @cached_property
    def _further_fields(self) -> dict[str, tuple[str, ...]]:
        """Those of a subclass."""
        return {}

    @property
    def fields(self) -> dict[str, tuple[str, ...]]:
        """A row's variables in order, each with its dimensions."""
        fields: dict[str, tuple[str, ...]] = dict.fromkeys(MEASURES, ("alpha", "stat"))
        fields |= {f"{name}_{method}": ("alpha",) for name in MEASURES for method in _BASELINES}
        if self.return_levels:
            fields |= {
                "return_level": ("period", "stat"),
                "return_level_pwme": ("period",),
            }
        if self.tail_probabilities:
            fields["tail_probability"] = ("level", "stat")
            fields |= {f"tail_probability_{method}": ("level",) for method in _BASELINES}
        fields |= dict.fromkeys(self._parameters, ("stat",)) | self._further_fields
        return fields | dict.fromkeys(
            (*_COUNT_FIELDS, "threshold", *_TIME_FIELDS, "status", "warnings"), ()
        )

    @cached_property
    def spans(self) -> dict[str, slice]:
        """Where each variable lies in a row."""
        sizes = [math.prod(len(self.coords[dim]) for dim in dims) for dims in self.fields.values()]
        ends = itertools.accumulate(sizes)
        return {
            name: slice(end - n, end) for name, n, end in zip(self.fields, sizes, ends, strict=True)
        }

    @property
    def width(self) -> int:
        return max(span.stop for span in self.spans.values())

    def fit_chunk(
        self,
        values: Any,
        *arrays: Any,
        censoring_fields: list[str],
        covariate_names: list[str],
        shared_covariates: Columns,
        dates: Dates | None,
        attrs: dict[str, Any],
        tick: Callable[[], object] | None,
    ) -> Array:
        """Fit the series along the last axis of an array.

        `arrays` hold floats: first for the fields of `Censoring` that `censoring_fields` names, and
        then for the covariates that differ between the series.
        """
        shape, censoring_arrays = values.shape[:-1], arrays[: len(censoring_fields)]
        varying = dict(zip(covariate_names, arrays[len(censoring_fields) :], strict=True))
        censoring = Censoring(**dict(zip(censoring_fields, censoring_arrays, strict=True)))
        series: Iterable[Series] = (
            (
                values[index],
                dates,
                attrs,
                censoring.take(index) if censoring_arrays else censoring,
                shared_covariates | {name: array[index] for name, array in varying.items()},
            )
            for index in np.ndindex(shape)
        )
        return self.fit_rows(series, math.prod(shape), tick).reshape(*shape, self.width)

    def fit_rows(
        self, series: Iterable[Series], count: int, tick: Callable[[], object] | None
    ) -> Array:
        """A row of results for each series. Series of one kind and size are fitted as a batch."""
        results = np.full((count, self.width), np.nan)
        waiting: dict[Any, Batch] = {}
        waiting_values = 0
        data_options = replace(self.specification.data_options, observed_time_cache={})
        draws = self.specification.settings.draws
        batch_size = min(_MAX_BATCH_SERIES, max(_MAX_BATCH_DRAWS // draws, 1))

        def finish(batch: Batch) -> None:
            self._fit_batch(batch, results)
            if tick:
                for _ in batch:
                    tick()

        for row, (values, dates, attrs, censoring, _) in enumerate(series):
            values = np.array(values, dtype=float)
            results[row, self.spans["m"]] = values.size - np.count_nonzero(np.isnan(values))
            try:
                sample = data_options.checked(values, dates, None, attrs, censoring)
                data = select_tail(self.specification, sample)
            except UnusableSeries as error:
                self._write_failure(results[row], error)
                if tick:
                    tick()
                continue
            key = type(data), batch_key(data), data.m, yearly_count(data.sample, None)
            waiting.setdefault(key, {})[row] = data
            waiting_values += data.m
            if len(waiting[key]) == batch_size:
                finish(waiting.pop(key))
                waiting_values -= batch_size * data.m
            if waiting_values > _MAX_WAITING_VALUES:
                while waiting:
                    finish(waiting.popitem()[1])
                waiting_values = 0
        for batch in waiting.values():
            finish(batch)
        return results

    def _write_failure(self, row: Array, error: UnusableSeries) -> None:
        self.first_errors.setdefault(error.status, str(error))
        row[self.spans["status"]] = STATUSES.index(error.status)
        row[self.spans["warnings"]] = 0
        row[self.spans["k"]] = 0

    def _fit_batch(self, batch: Batch, results: Array) -> None:
        """Sample each series' posterior, and write its row of `results`."""
        model, settings = self.specification.model, self.specification.settings
        measures, first_series = self.measures, next(iter(batch.values()))
        measures_for_batch = [measure.for_data(first_series) for measure in measures]
        try:
            grid_posteriors = on_a_grid([*batch.values()], model, settings)
        except UnusableSeries:  # the prior conflicts with one series, so sample them one by one
            grid_posteriors = [None] * len(batch)
        fitted = {}
        for (row, data), posterior in zip(batch.items(), grid_posteriors, strict=True):
            try:
                posterior = posterior or by_rejection(data, model, settings)
                for measure in measures_for_batch:
                    measure.check(posterior)
                fitted[row] = posterior
            except UnusableSeries as error:
                self._write_failure(results[row], error)
        if not fitted:
            return
        rows, posteriors = list(fitted), list(fitted.values())
        statistics = batch_statistics(
            posteriors, self.alphas, self.return_levels, self._parameters, self.prob
        )
        statistics |= probability_statistics(posteriors, self.tail_probabilities, self.prob)
        for name, values in statistics.items():
            results[rows, self.spans[name]] = values
        results[rows, self.spans["m"].start :] = [
            self._scalar_fields(posterior, notices + notices_of(posterior, measures))
            for posterior, notices in zip(posteriors, batch_notices(posteriors), strict=True)
        ]

    def _scalar_fields(self, posterior: Posterior, notices: list[Notice]) -> list[float]:
        """The end of a fitted series' row, from `m` to `warnings`."""
        data, observed = posterior.data, posterior.data.sample.observed
        time_fields = [
            np.nan,
            self.return_levels[0].for_data(data).per_year if self.return_levels else np.nan,
            np.nan,
        ]
        if observed:
            missing = np.nan if observed.source == "given" else observed.missing
            time_fields = [data.m / observed.per_year, observed.per_year, missing]
        warning_bits = sum({_WARNING_BITS[notice.code] for notice in notices})
        return [data.m, data.k, posterior.threshold, *time_fields, _OK, warning_bits]

    def unpack(self, rows: xr.DataArray) -> xr.Dataset:
        """Split the rows into named variables, which are lazy if the rows are."""
        variables = {}
        for name, dims in self.fields.items():
            shape = (*rows.shape[:-1], *(len(self.coords[dim]) for dim in dims))
            span = self.spans[name]
            values = rows.data[..., span].reshape(shape) if dims else rows.data[..., span.start]
            variables[name] = xr.Variable((*rows.dims[:-1], *dims), values)
        variables |= {name: variables[name].astype(int) for name in _COUNT_FIELDS}
        for name, decode, dtype in (
            ("status", _status_names, np.array(STATUSES).dtype),
            ("warnings", _warning_codes, _WARNINGS_DTYPE),
        ):
            variables[name] = xr.apply_ufunc(
                decode, variables[name], dask="parallelized", output_dtypes=[dtype]
            )
        attrs = {
            "prob": self.prob,
            "model": self.specification.model.name,
            "tail": "upper" if self.specification.data_options.sign > 0 else "lower",
            "basis": self.specification.basis,
            "draws": self.specification.settings.draws,
            "seed": self.specification.settings.seed,
        }
        return xr.Dataset(variables, {**rows.coords, **self.coords}, attrs)

    def describe(self, result: xr.Dataset) -> None:
        """Give each variable its long name and its units."""
        add_names_and_units(result, [*self.fields, *self.coords], result.attrs.get("units"))


def _status_names(numbers: Array) -> Any:
    return np.array(STATUSES)[numbers.astype(int)]


def _warning_codes(bits: Array) -> Any:
    """Decode each bit mask into its warning codes, separated by spaces."""
    masks, inverse = np.unique(bits, return_inverse=True)
    texts = [
        " ".join(code for code, bit in _WARNING_BITS.items() if int(mask) & bit) for mask in masks
    ]
    return np.array(texts, dtype=object)[inverse.ravel()].reshape(bits.shape)
