"""Making a record with covariates, and refusing those that the data cannot bear."""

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

_VALUES_AN_EFFECT = 5  # beyond the first five
_MOST_EFFECTS = 40
_MOST_WAVES = 4
Make = Callable[[Sample, float], TailData]  # a record of one law, at a threshold


def settled(model: Model, of_maxima: bool) -> Model:
    """With the formulas that will be fitted. A wider tail passes its threshold more often too."""
    given = model.covariates
    used = {part for part, text in given.items() if variables(part, text)}
    if "rate" in given and (of_maxima or {"location", "rate"} <= used):
        why = "Maxima have no threshold" if of_maxima else "With location, the threshold moves"
        raise InputError(
            f"{why}, so there is no rate of passing it to change. Leave out rate, and put its "
            "covariates in location or scale."
        )
    if not used and (named := [n for n, v in model.effects.items() if isinstance(v, Mapping)]):
        raise InputError(f"The model has a prior on {named[0]!r}, but no formula. Give one.")
    if used == {"scale"} and "rate" not in given and not of_maxima:
        given = given | {"rate": given["scale"]}
    return replace(model, covariates=given if used else {}) if given else model


def with_covariates(
    without_covariates: TailData, model: Model, place: Callable[[Sample], float], make: Make
) -> Nonstationary:
    """`blind` is the record without them, and `place` finds the threshold of other values."""
    sample, design = without_covariates.sample, Design(without_covariates.sample, model.covariates)
    if without_covariates.censored.any():
        raise UnusableSeries(
            "With covariates, no value may lie on the bound yet. Do not leave out the bound: the "
            "figures could then pass it. Without the formulas, they are an average over the whole "
            "record. So fit, without them, only the rows whose covariates are near those of "
            "interest, such as a recent period."
        )
    _check_size(design, without_covariates)
    if model.draw_zeta and (n_harmonics := _waves(design, without_covariates)) > 1:
        design = Design(sample, model.covariates, n_harmonics)
    slopes, threshold = (
        np.zeros(len(design.names.get("location", ()))),
        without_covariates.threshold,
    )
    if slopes.size:
        design.check_rank("location", slice(None), "")
    if slopes.size and without_covariates.has_threshold and model.threshold.value is None:
        x, share = design.matrix["location"], float(np.mean(sample.losses <= threshold))
        slopes = regression.quantile_slopes(x - x.mean(axis=0), sample.losses, share)
        # The regression passes through some values, which rounding must not lift into the tail.
        threshold = place(_levelled(sample, design, slopes)) + 1e-7 * sample.losses.std()
    found = restored(
        without_covariates, model, make, threshold, {"slopes": slopes, "at": {}}, design
    )
    if not (model.draw_zeta and found.may_cluster):
        return found
    likelihood_weight = clustering_weight(sample, found.positions, None, found.chances)
    return replace(
        found,
        likelihood_weight=likelihood_weight,
        level=replace(found.level, likelihood_weight=likelihood_weight),
    )


def restored(
    without_covariates: TailData,
    model: Model,
    make: Make,
    threshold: float,
    settings: Mapping[str, Any],
    design: Design | None = None,
) -> Nonstationary:
    """With a threshold for the values less its movement, and these `Changing.settings`."""
    sample, slopes = without_covariates.sample, np.array(settings["slopes"])
    design = design or Design(sample, model.covariates, settings["waves"])
    level = make(_levelled(sample, design, slopes), threshold)
    _check_size(design, level)
    for part in set(design.matrix) - {"location"}:
        design.check_rank(part, level.positions, level.counted)
    effects = effects_of(design, sample, level.positions, model.effects)
    own = (
        sample,
        threshold,
        level.positions,
        level.body,
        level,
        without_covariates,
        design,
        effects,
        slopes,
    )
    return Nonstationary(*own, likelihood_weight=level.likelihood_weight).at_covariates(
        settings["at"]
    )


def _waves(design: Design, data: TailData) -> int:
    """For `season`, by Akaike's criterion. One wave would flatten a short, rough season.

    They are judged on which values pass the threshold, or for a location on the values' ranks.
    """
    columns = [part for part, names in design.names.items() for n in names if "season[" in n]
    season = design.covariates.columns.get(SEASON)
    if season is None or not columns or not design.covariates.seen(np.arange(0.5, 12) / 12).all():
        return 1
    size = max(columns.count("rate"), len(columns) - columns.count("rate"))
    room = (data.k // _VALUES_AN_EFFECT - sum(map(len, design.names.values()))) // (2 * size)
    hits, scores = np.bincount(data.positions, minlength=data.m).astype(float), []
    for n_harmonics in range(1, max(min(_MOST_WAVES, room), 1) + 1):
        x = np.column_stack([*harmonics(season, n_harmonics).values()])
        x -= x.mean(axis=0)
        if "location" in columns or not data.has_threshold:
            ranks = np.argsort(np.argsort(data.sample.losses)).astype(float)
            misfit = data.m * np.log(np.var(ranks - x @ regression.ridge(x, ranks, 1e-6)))
        else:
            found = regression.logistic(3 * x, hits)
            odds = found[0] + 3 * x @ found[1:]
            misfit = 2 * np.sum(np.logaddexp(0, odds) - hits * odds)
        scores.append(misfit + 4 * n_harmonics)
    return 1 + int(np.argmin(scores))


def _check_size(design: Design, data: TailData) -> None:
    """The rate is told by the values short of the threshold too, so it is counted apart."""
    sizes = {part: len(names) for part, names in design.names.items()}
    effects = max(sizes.pop("rate", 0), sum(sizes.values()))
    most = min(data.k // _VALUES_AN_EFFECT - 1, _MOST_EFFECTS)
    if effects > most:
        more = " Put more values in the tail, or use" if data.has_threshold else " Use"
        raise UnusableSeries(
            f"The formulas have {effects:,} effects, but {data.k:,} {data.counted} can bear at "
            f"most {max(most, 0)}: each needs {_VALUES_AN_EFFECT}, and so does the tail itself."
            f"{more} fewer covariates or labels.",
            "few_exceedances",
        )


def _levelled(sample: Sample, design: Design, slopes: Array) -> Sample:
    losses = sample.losses
    if slopes.any():
        x = design.matrix["location"]
        losses = losses - (x - x.mean(axis=0)) @ slopes
    return replace(sample, losses=losses, bound=np.inf)
