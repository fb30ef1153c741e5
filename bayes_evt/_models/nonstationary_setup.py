"""Building nonstationary data, and refusing formulas that the data cannot support."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._data.clustering import clustering_weight
from .._data.covariates import SEASON
from .._data.design_matrix import Design, harmonics
from .._data.formulas import variables
from .._data.sample import Sample
from .._utils.arrays import Array
from .._utils.errors import InputError, UnusableSeries
from . import regression
from .effects import effects_of
from .model import Model
from .nonstationary import Nonstationary
from .tail_data import TailData

_VALUES_PER_EFFECT = 5  # beyond the first five
_MAX_EFFECTS = 40
_MAX_HARMONICS = 4
MakeStationary = Callable[[Sample, float], TailData]  # builds stationary data at a threshold


def resolve_formulas(model: Model, of_maxima: bool) -> Model:
    """The model with the formulas that will be fitted.

    A wider tail also exceeds its threshold more often, so a formula for the scale alone is used for
    the rate too.
    """
    formulas = model.covariates
    used = {part for part, text in formulas.items() if variables(part, text)}
    if "rate" in formulas and (of_maxima or {"location", "rate"} <= used):
        why = "Maxima have no threshold" if of_maxima else "With location, the threshold moves"
        raise InputError(
            f"{why}, so there is no rate of exceeding it to change. Leave out rate, and put its "
            "covariates in location or scale."
        )
    if not used and (named := [n for n, v in model.effects.items() if isinstance(v, Mapping)]):
        raise InputError(f"The model has a prior on {named[0]!r}, but no formula. Give one.")
    if used == {"scale"} and "rate" not in formulas and not of_maxima:
        formulas = formulas | {"rate": formulas["scale"]}
    return replace(model, covariates=formulas if used else {}) if formulas else model


def with_covariates(
    without_covariates: TailData,
    model: Model,
    choose_threshold: Callable[[Sample], float],
    make_stationary: MakeStationary,
) -> Nonstationary:
    """Add the covariates. With a location formula, the threshold is a quantile regression."""
    sample, design = without_covariates.sample, Design(without_covariates.sample, model.covariates)
    if without_covariates.censored.any():
        raise UnusableSeries(
            "With covariates, no value may lie on the bound yet. Do not leave out the bound: the "
            "figures could then exceed it. Without the formulas, they are an average over the "
            "whole record. So fit, without them, only the rows whose covariates are near those "
            "of interest, such as a recent period."
        )
    _check_size(design, without_covariates)
    if model.draw_zeta and (n_harmonics := _choose_harmonics(design, without_covariates)) > 1:
        design = Design(sample, model.covariates, n_harmonics)
    slopes = np.zeros(len(design.names.get("location", ())))
    threshold = without_covariates.threshold
    if slopes.size:
        design.check_rank("location", slice(None), "")
    if slopes.size and without_covariates.has_threshold and model.threshold.value is None:
        x, share = design.matrix["location"], float(np.mean(sample.losses <= threshold))
        slopes = regression.quantile_slopes(x - x.mean(axis=0), sample.losses, share)
        # The regression passes through some values, which rounding must not lift into the tail.
        threshold = (
            choose_threshold(_detrended_sample(sample, design, slopes)) + 1e-7 * sample.losses.std()
        )
    data = restored(
        without_covariates, model, make_stationary, threshold, {"slopes": slopes, "at": {}}, design
    )
    if not (model.draw_zeta and data.may_cluster):
        return data
    likelihood_weight = clustering_weight(sample, data.positions, None, data.rough_probabilities)
    return replace(
        data,
        likelihood_weight=likelihood_weight,
        detrended=replace(data.detrended, likelihood_weight=likelihood_weight),
    )


def restored(
    without_covariates: TailData,
    model: Model,
    make_stationary: MakeStationary,
    threshold: float,
    settings: Mapping[str, Any],
    design: Design | None = None,
) -> Nonstationary:
    """Build the data from the detrended series' threshold and `Nonstationary.settings`."""
    sample, slopes = without_covariates.sample, np.array(settings["slopes"])
    design = design or Design(sample, model.covariates, settings["waves"])
    detrended = make_stationary(_detrended_sample(sample, design, slopes), threshold)
    _check_size(design, detrended)
    for part in set(design.matrix) - {"location"}:
        design.check_rank(part, detrended.positions, detrended.counted)
    effects = effects_of(design, sample, detrended.positions, model.effects)
    fields = (
        sample,
        threshold,
        detrended.positions,
        detrended.body,
        detrended,
        without_covariates,
        design,
        effects,
        slopes,
    )
    return Nonstationary(*fields, likelihood_weight=detrended.likelihood_weight).at_covariates(
        settings["at"]
    )


def _choose_harmonics(design: Design, data: TailData) -> int:
    """The number of harmonics for `season`, by AIC. One alone would flatten a short, sharp season.

    The criterion is that of a logistic regression of the exceedance indicators or, for a location,
    of a linear regression of the values' ranks.
    """
    columns = [part for part, names in design.names.items() for n in names if "season[" in n]
    season = design.covariates.columns.get(SEASON)
    if (
        season is None
        or not columns
        or not design.covariates.covers_season(np.arange(0.5, 12) / 12).all()
    ):
        return 1
    size = max(columns.count("rate"), len(columns) - columns.count("rate"))
    room = (data.k // _VALUES_PER_EFFECT - sum(map(len, design.names.values()))) // (2 * size)
    exceeded, aic = np.bincount(data.positions, minlength=data.m).astype(float), []
    for n_harmonics in range(1, max(min(_MAX_HARMONICS, room), 1) + 1):
        x = np.column_stack([*harmonics(season, n_harmonics).values()])
        x -= x.mean(axis=0)
        if "location" in columns or not data.has_threshold:
            ranks = np.argsort(np.argsort(data.sample.losses)).astype(float)
            deviance = data.m * np.log(np.var(ranks - x @ regression.ridge(x, ranks, 1e-6)))
        else:
            coefficients = regression.logistic(3 * x, exceeded)
            log_odds = coefficients[0] + 3 * x @ coefficients[1:]
            deviance = 2 * np.sum(np.logaddexp(0, log_odds) - exceeded * log_odds)
        aic.append(deviance + 4 * n_harmonics)
    return 1 + int(np.argmin(aic))


def _check_size(design: Design, data: TailData) -> None:
    """Refuse too many effects. Non-exceedances inform the rate too, so it is counted apart."""
    sizes = {part: len(names) for part, names in design.names.items()}
    effects = max(sizes.pop("rate", 0), sum(sizes.values()))
    most = min(data.k // _VALUES_PER_EFFECT - 1, _MAX_EFFECTS)
    if effects > most:
        more = " Put more values in the tail, or use" if data.has_threshold else " Use"
        raise UnusableSeries(
            f"The formulas have {effects:,} effects, but {data.k:,} {data.counted} can bear at "
            f"most {max(most, 0)}: each needs {_VALUES_PER_EFFECT}, and so does the tail itself."
            f"{more} fewer covariates or labels.",
            "few_exceedances",
        )


def _detrended_sample(sample: Sample, design: Design, slopes: Array) -> Sample:
    """The losses minus the threshold's regression on the covariates."""
    losses = sample.losses
    if slopes.any():
        x = design.matrix["location"]
        losses = losses - (x - x.mean(axis=0)) @ slopes
    return replace(sample, losses=losses, bound=np.inf)
