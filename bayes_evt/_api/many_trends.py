"""Fits the series of `fit_many` with covariates, and adds their effects to each row."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from .._data.covariates import SEASON
from .._data.design_matrix import Design
from .._diagnostics import convergence
from .._diagnostics.series_warnings import series_notices
from .._models.nonstationary import Nonstationary
from .._models.preprocessing import select_tail
from .._risk.covariate_effects import extrapolation_notices
from .._risk.measure import notices_of
from .._sampling.laplace import sample_checked
from .._utils.arrays import Array
from .._utils.caching import cached_property
from .._utils.errors import InputError, UnusableSeries, suggestion
from .._utils.quantiles import STATS, quantiles
from .many_batches import BatchFitter, Series
from .many_statistics import batch_statistics, probability_statistics

_METHODS = ("", "importance", "nuts")
_CHECKS = {
    "method": "how the posterior was sampled: by importance sampling, or else by NUTS",
    "pareto_k": "Pareto k of the importance weights",
    "ess": "effective sample size of the method that was used",
}
_SUBJECTS = {
    "location": "location",
    "scale": "log scale",
    "rate": "log odds of an exceedance",
    "scaling": "log size of every outcome",
}


class Effect(NamedTuple):
    part: str
    column: str
    is_yearly: bool


class Layout(NamedTuple):
    """What the formulas add to every series' results."""

    formulas: dict[str, str]
    effects: dict[str, Effect]
    labels: dict[str, tuple[str, ...]]  # of each covariate, and none if it is a number
    clocks: list[str]
    at: dict[str, Any]  # as the user gave it
    given: dict[str, Any]  # the same, by covariate

    @classmethod
    def of(cls, design: Design, at: Mapping[str, Any]) -> Layout:
        covariates = design.covariates
        effects = {
            f"{part}_{column}".replace("/", "\u00f7"): Effect(
                part, column, column in covariates.clocks
            )
            for part, columns in design.names.items()
            for column in columns
        }
        labels = {
            name: tuple(np.unique(column)) if column.dtype == object else ()
            for name, column in covariates.columns.items()
        }
        given = covariates.checked(at)
        return cls(design.formulas, effects, labels, covariates.clocks, dict(at), given)


def _label(covariate: str) -> str:
    return "season" if covariate == SEASON else covariate


def _at_name(covariate: str) -> str:
    return f"at_{_label(covariate)}".replace("/", "\u00f7")


@dataclass(frozen=True)
class TrendFitter(BatchFitter):
    layout: Layout = field(kw_only=True)

    def __post_init__(self) -> None:
        model, effects = self.specification.model, self.layout.effects
        for name in {*model.priors, *model.effects} - {*effects, *_SUBJECTS, *self._parameters}:
            raise InputError(
                f"The model has a prior on {name!r}, no effect of this fit. "
                f"{suggestion(name, effects)}"
            )
        for effect in effects.values():
            if effect.column in (*STATS, "pwme", "empirical"):
                raise InputError(f"The results need the name {effect.column!r}. Rename it.")

    @cached_property
    def _further_fields(self) -> dict[str, tuple[str, ...]]:
        fields: dict[str, tuple[str, ...]] = {}
        for name in self.layout.effects:
            fields |= {name: ("stat",), f"{name}_prob_positive": ()}
        return fields | dict.fromkeys((*map(_at_name, self.layout.labels), *_CHECKS), ())

    def fit_rows(
        self, series: Iterable[Series], count: int, tick: Callable[[], object] | None
    ) -> Array:
        """One series at a time, since its draws alone fill the arrays that NumPy works best on."""
        results = np.full((count, self.width), np.nan)
        data_options = replace(self.specification.data_options, observed_time_cache={})
        for row, (values, dates, attrs, censoring, columns) in zip(results, series, strict=True):
            values = np.array(values, dtype=float)
            row[self.spans["m"]] = values.size - np.count_nonzero(np.isnan(values))
            try:
                sample = data_options.checked(values, dates, None, attrs, censoring, columns)
                self._fit_series(select_tail(self.specification, sample).nonstationary, row)
            except UnusableSeries as error:
                self._write_failure(row, error)
            except InputError as error:  # such as a label in `at` that this series never has
                self._write_failure(row, UnusableSeries(str(error)))
            if tick:
                tick()
        return results

    def _fit_series(self, data: Nonstationary, row: Array) -> None:
        self._check_effects(data)
        data = data.at_covariates(data.design.covariates.checked(self.layout.at))
        _ = data.cases  # so that a value that the formula rejects fails before the sampling
        specification, measures = self.specification, self.measures
        posterior, attempt = sample_checked(data, specification.model, specification.settings)
        for measure in measures:
            measure.for_data(data).check(posterior)
        notices = series_notices(posterior) + notices_of(posterior, measures)
        notices += extrapolation_notices(data)
        results: dict[str, Any] = {"method": _METHODS.index("importance")}
        results |= {"pareto_k": attempt.pareto_k, "ess": attempt.effective_size}
        if attempt.draws is None:
            checks = convergence.diagnose(posterior.draws, posterior)
            notices += convergence.poor_convergence(checks, "")
            results["method"] = _METHODS.index("nuts")
            results["ess"] = min(checks["ess_bulk"], checks["ess_tail"])
        results |= batch_statistics([posterior], self.alphas, self.return_levels, (), self.prob)
        results |= probability_statistics([posterior], self.tail_probabilities, self.prob)
        for name, draws in data.parameters(posterior.draws).items():
            results[name] = quantiles(draws.ravel(), self.prob)
        for name in self.layout.effects.keys() & posterior.draws.keys():
            results[name] = quantiles(posterior.draws[name].ravel(), self.prob)
            results[f"{name}_prob_positive"] = np.mean(posterior.draws[name] > 0)
        for name, value in data.design.covariates.fixed_values(data.at).items():
            labels = self.layout.labels[name]
            results[_at_name(name)] = 1 + labels.index(value) if labels else value
        for name, values in results.items():
            row[self.spans[name]] = np.ravel(values)
        row[self.spans["m"].start :] = self._scalar_fields(posterior, notices)

    def _check_effects(self, data: Nonstationary) -> None:
        """A series that lacks a label could have its effects measured against another one."""
        names = {name for effects in data.effects.values() for name in effects.names}
        for name in sorted(names ^ self.layout.effects.keys()):
            if "season[" not in name:
                raise UnusableSeries(
                    "A series lacks one of the labels that others have, so its effects would not "
                    f"compare with theirs, {name} among them. Merge rare labels."
                )

    def unpack(self, rows: xr.DataArray) -> xr.Dataset:
        result, layout = super().unpack(rows), self.layout
        coded = {_at_name(name): ("", *labels) for name, labels in layout.labels.items() if labels}
        for name, texts in (coded | {"method": _METHODS}).items():
            result[name] = xr.apply_ufunc(
                partial(_decoded, texts),
                result[name].variable,
                dask="parallelized",
                output_dtypes=[np.array(texts).dtype],
            )
        result.attrs["formulas"] = "; ".join(f"{p} ~ {text}" for p, text in layout.formulas.items())
        result.attrs["figures_for"] = "; ".join(map(self._value_in_words, layout.labels))
        return result

    def _value_in_words(self, covariate: str) -> str:
        name, value = _label(covariate), self.layout.given.get(covariate)
        if value is not None:
            return f"{name} = {value if isinstance(value, str) else format(value, '.6g')}"
        if covariate == SEASON:
            return "the average over the seasons of a year"
        last = f"each record's last {name}"
        if covariate not in self.layout.clocks:
            last += " where that has a trend, else the average over the record's values"
        return f"{last} (see {_at_name(covariate)})"

    def describe(self, result: xr.Dataset) -> None:
        super().describe(result)
        units = result.attrs.get("units")
        for name, (part, column, is_yearly) in self.layout.effects.items():
            subject = f"effect of {column} on the {_SUBJECTS[part]}"
            result[name].attrs |= {"long_name": subject, "part": part}
            if is_yearly and (units or part != "location"):
                result[name].attrs["units"] = f"{units} year-1" if part == "location" else "year-1"
            result[name].attrs["per"] = "a year" if is_yearly else "per unit"
            if "[T." in column and ":" not in column:
                result[name].attrs["per"] = "against the first label"
            result[f"{name}_prob_positive"].attrs |= {
                "long_name": f"probability that the {subject} is positive",
                "units": "1",
            }
        for covariate in self.layout.labels:
            result[_at_name(covariate)].attrs |= {
                "long_name": f"{_label(covariate)} that the figures are for; missing if averaged",
                "covariate": _label(covariate),
                "chosen": "as given" if covariate in self.layout.given else "from the record",
            }
        for name, long_name in _CHECKS.items():
            result[name].attrs["long_name"] = long_name
        conditional = (
            "VaR",
            "CVaR",
            "rho",
            "return_level",
            "tail_probability",
            "location",
            "scale",
        )
        for name in {*conditional} & {*self.fields}:
            result[name].attrs["figures_for"] = result.attrs["figures_for"]


def _decoded(texts: tuple[str, ...], numbers: Array) -> Any:
    """The text for each number, and the first for NaN."""
    return np.array(texts)[np.nan_to_num(numbers).astype(int)]
