"""Building nonstationary data, and refusing formulas that the data cannot support."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import fields, replace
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
from .moving_threshold import MOVING_PARTS, detrended_sample, scaling_slopes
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
    moving = [part for part in MOVING_PARTS if part in used]
    if "rate" in formulas and (of_maxima or ("rate" in used and moving)):
        why = "Maxima have no threshold" if of_maxima else f"With {moving[0]}, the threshold moves"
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
    n_harmonics: int | None = None,
) -> Nonstationary:
    """Add the covariates. With a location formula, the threshold is a quantile regression."""
    sample, design = without_covariates.sample, Design(without_covariates.sample, model.covariates)
    if "scaling" in design.matrix:
        _check_one_sign(without_covariates)
    _check_size(design, without_covariates)
    if model.draw_zeta:
        chosen = n_harmonics or _choose_harmonics(design, without_covariates)
        design = Design(sample, model.covariates, chosen) if chosen > 1 else design
    slopes = {part: np.zeros(len(design.names.get(part, ()))) for part in MOVING_PARTS}
    threshold, rows = without_covariates.threshold, _centred(design)
    for part in rows:
        design.check_rank(part, slice(None), "")
    if rows and without_covariates.has_threshold and model.threshold.value is None:
        share = float(np.mean(sample.losses <= threshold))
        if "scaling" in rows:
            slopes["scaling"] = scaling_slopes(rows["scaling"], sample.losses, threshold, share)
        if "location" in rows:
            deflated = detrended_sample(sample, rows, slopes).losses
            slopes["location"] = regression.quantile_slopes(rows["location"], deflated, share)
        # The regression passes through some values, which rounding must not lift into the tail.
        threshold = choose_threshold(detrended_sample(sample, rows, slopes))
        threshold += 1e-7 * sample.losses.std()
    settings = {"slopes": slopes["location"], "scaling_slopes": slopes["scaling"], "at": {}}
    data = restored(without_covariates, model, make_stationary, threshold, settings, design)
    if sample.history:
        data.check_years()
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
    sample = without_covariates.sample
    slopes = {
        "location": np.array(settings["slopes"]),
        "scaling": np.array(settings.get("scaling_slopes", ())),
    }
    design = design or Design(sample, model.covariates, settings["waves"])
    detrended = make_stationary(detrended_sample(sample, _centred(design), slopes), threshold)
    _check_size(design, detrended)
    for part in set(design.matrix) - set(MOVING_PARTS):
        design.check_rank(part, detrended.positions, detrended.counted)
    shared = {field.name: getattr(detrended, field.name) for field in fields(detrended)}
    if detrended.run_length_seconds and sample.censoring.censored is not None:
        # Declustering has marked the maxima of clusters with a censored value.
        censored = detrended.sample.censoring.censored & (sample.losses < sample.bound)
        sample = replace(sample, censoring=sample.censoring._replace(censored=censored))
    shared["sample"] = sample
    return Nonstationary(
        **shared,
        detrended=detrended,
        without_covariates=without_covariates,
        design=design,
        effects=effects_of(design, sample, detrended.positions, model),
        slopes=slopes,
    ).at_covariates(settings["at"])


def _centred(design: Design) -> dict[str, Array]:
    """The columns that the threshold can follow."""
    return {part: x - x.mean(axis=0) for part, x in design.matrix.items() if part in MOVING_PARTS}


def _check_one_sign(data: TailData) -> None:
    ends = np.array([data.threshold if data.has_threshold else data.peaks.min(), data.peaks.max()])
    if ends[0] <= 0 < ends[1] or ends[0] == ends[1]:
        low, high = np.sort(data.sample.sign * ends + 0.0)
        raise UnusableSeries(
            f"scaling multiplies the values, which needs a true zero, but the {data.counted} run "
            f"from {low:g} to {high:g}. Use location, and scale if the spread changes too."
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
        if {*MOVING_PARTS} & {*columns} or not data.has_threshold:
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
