"""The posterior of a record with covariates: the PyMC model's data, and what its draws mean."""

from __future__ import annotations

import numpy as np
from scipy import special

from .._data.clustering import Positions
from .._models import gpd, regression
from .._models.model import Model
from .._models.nonstationary import Nonstationary
from .._models.tail_data import Draws, TailData
from .._utils.arrays import Array
from .compiler.layout import Long
from .nuts_inputs import Problem, prior_inputs

_NON_EXCEEDANCE_GROUPS = 512  # or more, if grouping would lose more than this share of a variance:
_LOSS = 1e-3


def non_exceedance_groups(data: Nonstationary) -> tuple[Positions, Positions]:
    """The values short of the threshold, and a label for each that nearly equal rows share."""
    rows = np.flatnonzero(data.is_exceedance == 0)
    parts = ["rate"] if "rate" in data.effects else list(data.effects)
    x = np.column_stack([data.log_time, *(data.effects[part].x for part in parts)])[rows]
    return rows, regression.groups(
        x / np.maximum(x.std(axis=0), 1e-300), _NON_EXCEEDANCE_GROUPS, _LOSS
    )


def _rough_record(data: Nonstationary) -> tuple[TailData, float]:
    """The fitted values less their rough effects, and the pivot."""
    at, effects = data.positions, data.effects
    sums = {part: data.starting_predictor(part, effects[part].x[at]) for part in effects}
    pivot, rest = data.detrended.threshold, data.peaks - data.thresholds
    if not data.has_threshold:
        rest = data.peaks - sums.get("location", 0.0)
        pivot = float(np.quantile(rest, np.exp(-1)))
        rest = rest - pivot
    return data.with_peaks(pivot + rest * np.exp(-sums.get("scale", 0.0))), pivot


def _columns(data: Nonstationary, pivot: float, at_threshold: bool) -> dict[str, Array]:
    """For every value. A non-exceedance enters by its threshold."""
    columns = {
        "excess": (data.all_thresholds if at_threshold else data.sample.losses)[:, None] - pivot
    }
    columns |= {part: effect.in_scores.copy() for part, effect in data.effects.items()}
    if data.models_rate:
        columns.setdefault("rate", np.zeros((data.m, 1)))[:, 0] += data.log_time
    return {"rate": columns["rate"]} if at_threshold and "location" not in columns else columns


def _grouped(
    prefix: str,
    columns: dict[str, Array],
    rows: Positions,
    labels: Positions,
    likelihood_weight: float,
) -> dict[str, Array]:
    means = {name: regression.means(column[rows], labels) for name, column in columns.items()}
    means["weight"] = likelihood_weight * np.bincount(labels).astype(float)
    return {f"{prefix}_{name}": value for name, value in means.items()}


def nonstationary_problem(data: Nonstationary, model: Model) -> Problem:
    """Equal rows are merged, so that one row is the largest."""
    rough, pivot = _rough_record(data)
    (inputs, pilot), columns = prior_inputs(rough, model), _columns(data, pivot, False)
    same = regression.groups(np.hstack([*columns.values()])[data.positions], data.k)
    terms = _grouped("fitted", columns, data.positions, same, data.likelihood_weight)
    if data.models_rate:
        terms |= _grouped(
            "quiet",
            _columns(data, pivot, True),
            *non_exceedance_groups(data),
            data.likelihood_weight,
        )
    mean = float(rough.excess.mean())
    # The intercept is the log odds of an exceedance, or the location of maxima whose scale changes.
    intercept = (
        data.starting_scores["rate"][0]
        if "rate" in data.effects
        else special.logit(data.k / (data.m + 1))
    )
    has_intercept = data.models_rate or (not data.has_threshold and "scale" in data.effects)
    inputs["rough"] = np.array([mean, intercept, data.k / (data.m + 1)])
    scores = {
        part: data.starting_scores[part][-len(effect.names) :]
        for part, effect in data.effects.items()
    }
    centre = np.concatenate([np.zeros(int(has_intercept)), *scores.values()])

    def start(rng: np.random.Generator) -> Array:
        near = np.concatenate([pilot.start(rng), centre])
        near[2:] += rng.uniform(-0.3, 0.3, centre.size) / data.k**0.5
        return near

    kept = dict.fromkeys(("gamma", "g_s", "origin", "anchor"), 0)
    kept |= {part: effect.size for part, effect in scores.items()}
    parts = data.has_threshold, type(model.gamma), type(model.g_s)
    long = {name: Long(name.partition("_")[0]) for name in terms}
    return Problem("nonstationary_model", parts, inputs | terms, long, kept, start)


def decoded(data: Nonstationary, raw: Draws, rng: np.random.Generator) -> Draws:
    """From the model's variables, whose tail starts at `origin`, to those at the pivot."""
    gamma, g_s, origin = raw["gamma"], raw["g_s"], raw["origin"]
    draws = {"gamma": gamma}
    for part, effect in data.effects.items():
        draws |= effect.draws(raw[part])
    if data.has_threshold:
        return (
            draws
            | {"g_s": g_s - gamma * origin}
            | ({"zeta": raw["anchor"]} if data.models_rate else {})
        )
    if "scale" in data.effects:
        location, scale = raw["anchor"], g_s - gamma * origin
    else:
        log_rate = np.log(rng.gamma(data.k, 1 / raw["anchor"]))
        location, scale = (
            origin + gpd.excess_at(log_rate, gamma, g_s),
            g_s * np.exp(gamma * log_rate),
        )
    location = data.sample.sign * (_rough_record(data)[1] + location)
    return draws | {"g_s": g_s, "location": location, "scale": scale}
