"""One series of many as one row of numbers, so that a chunk's result is a plain array."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from .._data.censoring import Censoring
from .._data.dates import Dates
from .._diagnostics.series_warnings import SERIES_CODES, batch_notices
from .._models.preprocessing import select_tail
from .._models.specification import Specification
from .._models.tail_data import TailData
from .._models.tail_distribution import MEASURES
from .._risk.measure import notices_of
from .._risk.return_level import ReturnLevel, yearly_count
from .._risk.var_cvar import at_alphas
from .._sampling.posterior import Posterior, batch_key, by_rejection, on_a_grid
from .._utils.arrays import Array
from .._utils.errors import Notice, UnusableSeries
from .._utils.quantiles import STATS
from .many_statistics import figures

STATUSES = (
    *("ok", "empty", "constant", "too_short", "infinite", "few_exceedances"),
    *("alpha_outside_tail", "period_too_short", "prior_conflict", "invalid"),
)
# The type that lazy text is declared as. Objects would be worked out once more when they are saved.
_TEXT = np.dtype(("U", len(" ".join(SERIES_CODES))))
_BITS = {code: 1 << i for i, code in enumerate(SERIES_CODES)}
_POINTS = ("pwme", "empirical")
_TIME = ("years_observed", "per_year", "missing_share")
_COUNTS = ("m", "k")
_BATCH, _BATCH_DRAWS = 64, 128_000  # series and draws in a batch; more gains nothing
_HELD_VALUES = 1_000_000  # in the series that wait for a batch to fill

Series = tuple[Any, Dates | None, dict[str, Any], Censoring]  # values, dates, attributes and marks
Batch = dict[int, TailData]  # by row


@dataclass(frozen=True)
class Task:
    specification: Specification
    alphas: list[float]
    levels: list[ReturnLevel]
    prob: float
    causes: dict[str, str] = field(default_factory=dict)  # each status's first, in this process

    @property
    def coords(self) -> dict[str, list[Any]]:
        periods = {"period": [level.period for level in self.levels]} if self.levels else {}
        return {"alpha": self.alphas, **periods, "stat": list(STATS)}

    @property
    def _parameters(self) -> tuple[str, ...]:
        return (
            ("gamma", "g_s", "location", "scale") if self.specification.block else ("gamma", "g_s")
        )

    @property
    def fields(self) -> dict[str, tuple[str, ...]]:
        """A row's variables in order, each with its dimensions."""
        fields: dict[str, tuple[str, ...]] = dict.fromkeys(MEASURES, ("alpha", "stat"))
        fields |= {f"{name}_{point}": ("alpha",) for name in MEASURES for point in _POINTS}
        if self.levels:
            fields |= {
                "return_level": ("period", "stat"),
                "return_level_pwme": ("period",),
            }
        fields |= dict.fromkeys(self._parameters, ("stat",))
        return fields | dict.fromkeys((*_COUNTS, "threshold", *_TIME, "status", "warnings"), ())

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

    def block(
        self,
        values: Any,
        *columns: Any,
        dates: Dates | None,
        attrs: dict[str, Any],
        tick: Callable[[], None] | None,
    ) -> Array:
        """For an array's series. `columns` are censored and truncated_at as floats, if any."""
        indexes, marks = np.ndindex(values.shape[:-1]), Censoring(*columns)
        each: Iterable[Series] = (
            (values[i], dates, attrs, marks.take(i) if columns else marks) for i in indexes
        )
        found = self.rows(each, math.prod(values.shape[:-1]), tick)
        return found.reshape(*values.shape[:-1], self.width)

    def rows(self, series: Iterable[Series], size: int, tick: Callable[[], None] | None) -> Array:
        """Series that are alike wait for each other, and are fitted as a batch."""
        found, waiting, held = np.full((size, self.width), np.nan), dict[Any, Batch](), 0
        reading = replace(self.specification.data_options, accounts={})
        room = min(_BATCH, max(_BATCH_DRAWS // self.specification.settings.draws, 1))

        def finish(batch: Batch) -> None:
            self._fit(batch, found)
            for _ in batch if tick else ():
                tick()  # type: ignore[misc]

        for i, (values, dates, attrs, marks) in enumerate(series):
            values = np.array(values, dtype=float)
            found[i, self.spans["m"]] = values.size - np.count_nonzero(np.isnan(values))
            try:
                data = select_tail(
                    self.specification, reading.checked(values, dates, None, attrs, marks)
                )
            except UnusableSeries as error:
                self._fail(found[i], error)
                if tick:
                    tick()
                continue
            key = type(data), batch_key(data), data.m, yearly_count(data.sample, None)
            waiting.setdefault(key, {})[i], held = data, held + data.m
            if len(waiting[key]) == room:
                finish(waiting.pop(key))
                held -= room * data.m
            if held > _HELD_VALUES:
                while waiting:
                    finish(waiting.popitem()[1])
                held = 0
        for batch in waiting.values():
            finish(batch)
        return found

    def _fail(self, row: Array, error: UnusableSeries) -> None:
        self.causes.setdefault(error.status, str(error))
        for name, value in (("status", STATUSES.index(error.status)), ("warnings", 0), ("k", 0)):
            row[self.spans[name]] = value

    def _fit(self, batch: Batch, found: Array) -> None:
        model, asked, fitted = self.specification.model, [*at_alphas(self.alphas), *self.levels], {}
        asked_of = [risk_measure.on(next(iter(batch.values()))) for risk_measure in asked]
        try:
            quick = on_a_grid([*batch.values()], model, self.specification.settings)
        except UnusableSeries:  # a prior that one of them cannot take
            quick = [None] * len(batch)
        for (i, data), posterior in zip(batch.items(), quick, strict=True):
            try:
                posterior = posterior or by_rejection(data, model, self.specification.settings)
                for risk_measure in asked_of:
                    risk_measure.check(posterior)
                fitted[i] = posterior
            except UnusableSeries as error:
                self._fail(found[i], error)
        if not fitted:
            return
        rows, posteriors = list(fitted), list(fitted.values())
        own = figures(posteriors, self.alphas, self.levels, self._parameters, self.prob)
        for name, value in own.items():
            found[rows, self.spans[name]] = value
        found[rows, self.spans["m"].start :] = [
            self._about(posterior, notices + notices_of(posterior, asked))
            for posterior, notices in zip(posteriors, batch_notices(posteriors), strict=True)
        ]

    def _about(self, posterior: Posterior, notices: list[Notice]) -> list[float]:
        """A row from `m` on."""
        data, observed = posterior.data, posterior.data.sample.observed
        time = [np.nan, self.levels[0].on(data).per_year if self.levels else np.nan, np.nan]
        if observed:
            missing = np.nan if observed.source == "given" else observed.missing
            time = [data.m / observed.per_year, observed.per_year, missing]
        codes = sum({_BITS[notice.code] for notice in notices})
        return [data.m, data.k, posterior.threshold, *time, 0, codes]

    def unpack(self, rows: xr.DataArray) -> xr.Dataset:
        """The variables of the rows that `block` gave, as lazy as they are."""
        found = {}
        for name, dims in self.fields.items():
            shape = (*rows.shape[:-1], *(len(self.coords[dim]) for dim in dims))
            span = self.spans[name]
            values = rows.data[..., span].reshape(shape) if dims else rows.data[..., span.start]
            found[name] = xr.Variable((*rows.dims[:-1], *dims), values)
        found |= {name: found[name].astype(int) for name in _COUNTS}
        for name, decode, dtype in (
            ("status", _status_names, np.array(STATUSES).dtype),
            ("warnings", _warning_codes, _TEXT),
        ):
            found[name] = xr.apply_ufunc(
                decode, found[name], dask="parallelized", output_dtypes=[dtype]
            )
        attrs = {
            "prob": self.prob,
            "model": self.specification.model.name,
            "tail": "upper" if self.specification.data_options.sign > 0 else "lower",
            "basis": self.specification.basis,
            "draws": self.specification.settings.draws,
            "seed": self.specification.settings.seed,
        }
        return xr.Dataset(found, {**rows.coords, **self.coords}, attrs)


def _status_names(numbers: Array) -> Any:
    return np.array(STATUSES)[numbers.astype(int)]


def _warning_codes(bits: Array) -> Any:
    distinct, at = np.unique(bits, return_inverse=True)
    texts = [" ".join(code for code, bit in _BITS.items() if int(b) & bit) for b in distinct]
    return np.array(texts, dtype=object)[at.ravel()].reshape(bits.shape)
