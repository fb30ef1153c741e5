"""From the user's values to the data that the likelihood sees.

The steps are: check the values, filter out volatility, take block maxima or choose a threshold and
decluster, weight for missing seasons and for clusters, and build the covariates' design.
"""

from __future__ import annotations

import dataclasses
from functools import partial
from typing import Any

from .._data.block_maxima import block_maxima
from .._data.clustering import clustering_weight
from .._data.covariate_columns import covariate_columns
from .._data.declustering import run_length_from_data, threshold_for_clusters
from .._data.rounding import continuity_corrected
from .._data.sample import Sample
from .._data.seasons import thin_season
from .._data.tail_selection import maxima_threshold
from .._data.threshold import find_threshold
from .._data.volatility import Volatility
from .._utils.errors import InputError
from . import nonstationary_setup
from .model import Model
from .specification import Specification
from .tail_data import TailData


def checked_sample(specification: Specification, y: Any) -> Sample:
    """Validate the values, attach their censoring and covariates, and filter out volatility."""
    options, rows, units = specification.data_options, specification.rows, specification.units
    if rows.volatility is not None:
        volatility = Volatility(rows.volatility, y)
        return volatility.rescaled(options.sample(y, units, covariates=volatility.columns))
    names = specification.variables
    columns = partial(covariate_columns, y, table=rows.covariates, names=names) if names else None
    return options.sample(y, units, specification.censoring_arguments, columns)


def select_tail(
    specification: Specification, sample: Sample, n_harmonics: int | None = None
) -> TailData:
    """Choose the threshold or take block maxima, and return the data for the likelihood.

    `n_harmonics` is for a season, in place of the number that the data choose.
    """
    model, stationary = specification.model, _select_stationary_tail(specification, sample)
    if not model.covariates:
        return stationary
    settings = stationary.settings() | {"worth": 1.0}
    choose_threshold = partial(_threshold, model=model, run_length=settings["decluster_seconds"])
    make_stationary = partial(_stationary_data, settings=settings, model=model)
    return nonstationary_setup.with_covariates(
        stationary, model, choose_threshold, make_stationary, n_harmonics
    )


def tail_as_stated(specification: Specification, sample: Sample) -> TailData:
    """For draws that were made elsewhere: the threshold is not moved, and nothing is weighted."""
    if specification.run_length_chosen:
        raise InputError("Give the run length that the draws are for, such as 48h, and not auto.")
    run_length, model = specification.run_length_seconds, specification.model
    settings = {"decluster_seconds": run_length, "gap_chosen": False, "worth": 1.0}
    return restore(sample, find_threshold(sample, model.threshold), settings, model)


def _threshold(sample: Sample, model: Model, run_length: float | None) -> float:
    threshold = find_threshold(sample, model.threshold)
    if run_length and model.threshold._automatic:
        threshold = threshold_for_clusters(sample, threshold, run_length)
    return threshold_for_rounding(sample, threshold, model)


def _select_stationary_tail(specification: Specification, sample: Sample) -> TailData:
    if specification.block:
        sample, rule = block_maxima(sample, specification.block), specification.model.threshold
        stated = None if rule._automatic else find_threshold(sample, rule)
        return TailData.of(sample, maxima_threshold(sample, stated))
    model, chosen = specification.model, specification.run_length_chosen
    run_length, may_weight = specification.run_length_seconds, model.draw_zeta
    if chosen:
        run_length = run_length_from_data(sample, find_threshold(sample, model.threshold))
    threshold = _threshold(sample, model, run_length)
    settings = {"decluster_seconds": run_length, "gap_chosen": chosen, "worth": 1.0}
    data = _stationary_data(sample, threshold, settings, model)
    if model.covariates:  # the covariates, not weights, account for the seasons
        return data
    season = thin_season(sample) if may_weight and not sample.censoring.any else None
    if season and (weights := season.weights(sample, data.positions)) is not None:
        sample = dataclasses.replace(sample, weights=weights)
    if may_weight and data.may_cluster:
        settings["worth"] = clustering_weight(sample, data.positions, season)
    if sample is data.sample and settings["worth"] == 1:
        return data
    return _stationary_data(sample, threshold, settings, model)


def threshold_for_rounding(sample: Sample, threshold: float, model: Model) -> float:
    """Move the threshold between rounded values, unless the model fixes zeta."""
    return continuity_corrected(sample.losses, threshold) if model.draw_zeta else threshold


def restore(sample: Sample, threshold: float, settings: dict[str, Any], model: Model) -> TailData:
    """Rebuild the data from a threshold, with the sign of the losses, and `TailData.settings`."""
    make_stationary = partial(_stationary_data, settings=settings, model=model)
    if covariate_settings := settings.get("covariates"):
        return nonstationary_setup.restored(
            make_stationary(sample, threshold),
            model,
            make_stationary,
            covariate_settings["threshold"],
            covariate_settings,
        )
    return make_stationary(sample, threshold)


def _stationary_data(
    sample: Sample, threshold: float, settings: dict[str, Any], model: Model
) -> TailData:
    return TailData.of(
        sample,
        threshold,
        settings["decluster_seconds"] or 0.0,
        run_length_chosen=settings.get("gap_chosen", False),
        likelihood_weight=settings["worth"],
        fixed_rate=not model.draw_zeta,
    )
