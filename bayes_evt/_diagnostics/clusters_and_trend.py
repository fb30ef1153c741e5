"""Signs, in the order of the values, that they are not independent or not from one law."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._data.clustering import Positions, are_clustered, following, has_order, room
from .._data.declustering import cluster_peaks
from .._data.sample import Sample
from .._data.seasons import ThinSeason
from .._models.remedies import takes_covariates, takes_declustering
from .._models.tail_data import TailData
from .._utils.arrays import Array, Mask
from .._utils.errors import Notice

_TAIL_Z = 2.81  # two-sided p of 0.005, for each of the two tests on the exceedances
_WHOLE_Z = 2.5  # and of 0.012 for the test on all the values
_SHORT = 300  # values; a longer series has exceedances enough to show a trend


def order(
    data: TailData, season: ThinSeason | None, chances: Array | None = None, calm: bool = False
) -> list[Notice]:
    """Clusters and trends, in time or else in the order given. Sorted data can show neither.

    `chances` are each value's of being an exceedance, if covariates make those differ.
    `calm` is from `show_no_drift`.
    """
    sample, positions, losses = data.sample, data.positions, data.sample.losses
    if sample.volatility and sample.volatility["prices"]:  # which explains all of it
        return []
    time = sample.observed.weights if sample.observed and not data.may_cluster else None
    calm = calm and season is None and time is None and data.likelihood_weight == 1
    if (calm and not are_clustered(positions, losses.size)) or not has_order(sample, positions):
        return []
    if chances is not None:
        time = chances
    elif season:  # a season that was seen in only some years would pass for a trend
        positions, even = season.without(positions)
        losses, time = losses[even], None if time is None else time[even]
    if positions.size < 2:
        return []
    even_size = room(losses.size, positions.size, chances)
    clustered = data.likelihood_weight < 1 or are_clustered(positions, even_size)
    clusters = (
        [_clusters(data, room(data.m, data.k, chances))] if data.may_cluster and clustered else []
    )
    if clusters:  # each counts once, or a few large ones would pass for a trend
        positions = positions[cluster_peaks(positions.astype(float), losses[positions], 1)]
    return clusters + _trend(losses, positions, time, _remedy_for_trend(sample))


def _clusters(data: TailData, m: int) -> Notice:
    k, followers, sample = data.k, following(data.positions), data.sample
    widened = f"The intervals were widened, as for only {k * data.likelihood_weight:,.0f} independent ones."
    if sample.times is None and not sample.volatility:  # dates would restore the order
        widened += " If the order means nothing, sort the rows by value."
    if takes_declustering(sample):
        remedy = (
            "Figures count each exceedance; with dates, --decluster auto counts each event once."
        )
    elif sample.volatility:
        remedy = "The volatility does not explain them, so the next step's figures are in doubt."
    else:
        remedy = (
            "Figures count each exceedance. To count each event once, keep only its peak's row."
        )
    message = (
        f"The exceedances come in clusters: {followers:,} of {k:,} directly follow another, where "
        f"chance would give about {k * (k - 1) / m:.2g}. "
        f"{widened if data.likelihood_weight < 1 else 'The intervals are then too narrow.'} {remedy}"
    )
    return Notice("clustered", message)


def _remedy_for_trend(sample: Sample) -> str:
    if sample.history:
        return "Fit a recent period, and leave out the history, which is older still."
    if not takes_covariates(sample):
        return "Fit a recent period."
    clock = "COLUMN" if sample.times is None else "time"
    return (
        f"Fit the trend with --location {clock} for a shift, or --scale {clock} for growth "
        "(location= or scale= in Python), under the default sampler. Or fit a recent period."
    )


def _trend(losses: Array, positions: Positions, time: Array | None, remedy: str) -> list[Notice]:
    """Rank tests on when the exceedances come, on their size, and on a short series' values."""
    k, m, changes = positions.size, losses.size, []
    if k < m:
        places = positions if time is None else (np.cumsum(time) - time)[positions] * m / time.sum()
        if abs(z := _lateness(places, m)) > _TAIL_Z:
            changes.append("more frequent" if z > 0 else "less frequent")
    if abs(z := _drift(ranks(losses[positions]))) > _TAIL_Z:
        changes.append("more severe" if z > 0 else "less severe")
    subject = "exceedances"
    if not changes and m <= _SHORT and abs(z := _whole_drift(losses)) > _WHOLE_Z:
        subject, changes = "values", ["more severe" if z > 0 else "less severe"]
    if not changes:
        return []
    message = (
        f"The {subject} become {' and '.join(changes)} through the record, so the past may "
        f"not stand for the future. {remedy}"
    )
    return [Notice("trend", message)]


def ranks(values: Array) -> Array:
    """From 0 to 1 along the last axis, with ties sharing theirs."""
    order, size = np.argsort(values), values.shape[-1]
    new = np.diff(np.take_along_axis(values, order, -1), prepend=-np.inf, append=np.inf) > 0
    first = np.maximum.accumulate(new[..., :-1] * np.arange(size), axis=-1)
    from_top = np.maximum.accumulate(new[..., :0:-1] * np.arange(size), axis=-1)[..., ::-1]
    found = np.empty(values.shape)
    np.put_along_axis(found, order, (first + size - from_top + 1) / (2 * (size + 1)), -1)
    return found


def _drift(scores: Array) -> Any:
    """Their correlation with their order along the last axis, in standard errors."""
    size = scores.shape[-1]
    centred, place = scores - scores.mean(axis=-1, keepdims=True), np.arange(size) - (size - 1) / 2
    spread = np.maximum(np.square(centred).sum(axis=-1), 1e-12)
    return (centred * place).sum(axis=-1) * np.sqrt(12 / (size * (size + 1)) / spread)


def _lateness(places: Any, m: int) -> Any:
    """Of k places among m, along the last axis, in standard errors."""
    k = places.shape[-1]
    return (places.mean(axis=-1) - (m - 1) / 2) / np.sqrt((m + 1) * max(m - k, 1) / (12 * k))


def show_no_trend(records: Sequence[TailData]) -> Mask:
    """Which of some records, all of one m and k, would pass `_trend` as they stand."""
    losses = np.array([data.sample.losses for data in records])
    positions, m = np.array([data.positions for data in records]), losses.shape[1]
    sizes = _drift(ranks(np.take_along_axis(losses, positions, 1)))
    calm = np.maximum(np.abs(_lateness(positions, m)), np.abs(sizes)) <= _TAIL_Z
    return calm & (np.abs(_drift(np.sqrt(ranks(losses)))) <= _WHOLE_Z) if m <= _SHORT else calm


def _whole_drift(losses: Array) -> float:
    """Less what plain dependence between neighbours would explain.

    Peaks are skewed, so a drift shows most in their low ranks. The root stretches those.
    """
    scores, place = np.sqrt(ranks(losses)), np.arange(losses.size) - (losses.size - 1) / 2
    rest = scores - scores.mean() - place * (scores @ place) / (place @ place)
    follows = rest[1:] @ rest[:-1] / (rest @ rest or 1)
    if follows < 2 / np.sqrt(losses.size):
        return _drift(scores)
    return _drift(scores) * float(np.sqrt((1 - follows) / (1 + follows)))
