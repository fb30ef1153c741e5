"""The data of the pooled PyMC model: each group's inputs to the single model, stacked."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._models.model import Model
from .._models.pool import SCALE_CENTRE_SD, SCALE_SPREAD, Pool
from .._models.rows import Rows, concatenate
from .._models.tail_data import TailData
from .._utils.arrays import Array
from ..priors import Uniform
from ..priors._table import Support
from . import nuts_inputs
from .compiler.layout import Long
from .log_posterior import LogPosterior
from .nuts_inputs import Problem
from .pilots import gev_pilot, pilot
from .posterior import refit

_FLAT_VARIANCE = np.pi**2 / 3  # of the logit of a uniform
_PILOT_DRAWS = 500


class Alone(NamedTuple):
    """A normal approximation to one group's likelihood, or with arrays to each group's."""

    logit: Any  # of gamma
    logit_precision: Any
    gamma: Any
    log_scale: Any
    slope: Any  # of the log scale on gamma
    scale_precision: Any  # of the log scale, given gamma
    log_size: Any


def _group_inputs(
    data: TailData, rough: TailData, model: Model, pool: Pool, draws_rate: bool
) -> tuple[dict[str, Array], Alone]:
    flat = replace(model, gamma=Uniform(lower=model.gamma.lower, upper=model.gamma.upper))
    draws = {name: x.ravel() for name, x in refit(rough, flat, 0, _PILOT_DRAWS).draws.items()}
    origin = data.stationary.threshold
    inputs = {"origin": np.array(origin), "largest_excess": np.array(rough.unit)}
    if data.has_threshold:
        guide = None if pool.shares_scale else pilot(LogPosterior(rough, flat.gamma, flat.g_s), 2)
    else:
        guide, location = gev_pilot(rough, flat, draws)
        inputs |= nuts_inputs.location_inputs(data, location)
    if guide and not pool.shares_scale:
        inputs |= {"frame_place": guide.place, "frame": guide.frame}
    if draws_rate:
        inputs["rate_prior"] = nuts_inputs.rate_inputs(data, rough)
    if parameters := model.g_s._parameters(rough):
        inputs["scale_prior"] = np.array(parameters)
    gamma, log_scale = draws["gamma"], np.log(draws.get("scale", draws["g_s"]))
    logit = Support.of(flat.gamma.lower, flat.gamma.upper).to_real(gamma)
    slope = np.cov(gamma, log_scale)[0, 1] / gamma.var(ddof=1)
    return inputs, Alone(
        logit.mean(),
        np.maximum(1 / logit.var() - 1 / _FLAT_VARIANCE, 0),
        gamma.mean(),
        log_scale.mean(),
        slope,
        1 / np.var(log_scale - slope * gamma),
        np.log(np.abs(np.median(draws.get("location", 1.0))) + 1e-300),
    )


def _joined_tables(pool: Pool) -> dict[str, Rows | None]:
    """Each table holds all the groups' rows. A historical case keeps pointing at its row."""
    by_prefix: dict[str, list[Rows]] = {}
    for i, data in enumerate(pool.groups):
        earlier = (
            sum(rows.size for rows in by_prefix.get("history", ())) if data.sample.history else 0
        )
        for prefix, rows in nuts_inputs.likelihood_tables(data).items():
            if rows is not None:
                row = None if rows.row is None else rows.row + earlier
                by_prefix.setdefault(prefix, []).append(
                    rows._replace(group=np.full(rows.size, i), row=row)
                )
    return {prefix: concatenate(*tables) for prefix, tables in by_prefix.items()}


def pooled_problem(pool: Pool, model: Model, every_variable: bool = False) -> tuple[Problem, Alone]:
    """The variables of `pymc_pooled.pooled_model` start in the order that it makes them."""
    groups, first, size = pool.groups, pool.groups[0], len(pool.groups)
    draws_rate = any(
        data.samples_rate or (every_variable and "zeta" in data.drawn(model)) for data in groups
    )
    by_group, approximations = zip(
        *(
            _group_inputs(data, rough, model, pool, draws_rate)
            for data, rough in zip(groups, pool.rough_groups, strict=True)
        ),
        strict=True,
    )
    alone = Alone(*np.transpose(approximations))
    stacked = {
        name: np.stack([inputs[name] for inputs in by_group], axis=min(value.ndim, 1))
        for name, value in by_group[0].items()
    }
    stacked["unpooled_shape"] = np.array([alone.logit, alone.logit_precision])
    ends, typical_logit = (model.gamma.lower, model.gamma.upper), float(np.median(alone.logit))
    typical = float(Support.of(*ends).from_real(typical_logit)[0])
    inputs = nuts_inputs.prior_inputs(model, None, np.empty(0), ends, typical)
    inputs["hierarchy"] = np.array(
        [pool.degrees_of_freedom, pool.spread_priors["gamma_spread"], SCALE_SPREAD]
    )
    if pool.shares_scale:
        if pool.sizes is not None:
            alone, stacked["size"] = alone._replace(log_size=np.log(pool.sizes)), pool.sizes
        intercept = alone.log_scale - alone.slope * alone.gamma
        stacked["unpooled_scale"] = np.array([intercept, alone.slope, alone.scale_precision])
        relative = np.median(intercept + alone.slope * typical - alone.log_size)
        inputs["scale_centre_frame"] = np.array([relative, 0.2])
        inputs["scale_centre_normal"] = np.array([0.0, SCALE_CENTRE_SD])
    kept = dict.fromkeys(["gamma", "g_s"] + ["location", "scale"] * (not first.has_threshold), size)
    kept |= dict.fromkeys(["zeta"] * draws_rate, size) | dict.fromkeys(pool.common_names, 0)
    effect_inputs, effect_sizes, starts = nuts_inputs.effects_inputs(groups, every_variable)
    tables = nuts_inputs.as_columns(_joined_tables(pool))
    inputs |= effect_inputs | stacked
    long = nuts_inputs.long_axes(inputs, tables)
    long |= {name: Long("group", min(value.ndim - 1, 1)) for name, value in stacked.items()}
    n_later = size * (1 + (not first.has_threshold) + draws_rate) + 2 * pool.shares_scale
    near = 0.3 / sum(data.k for data in groups) ** 0.5

    def start(rng: np.random.Generator) -> Array:
        shapes = rng.uniform(-0.5, 0.5, 2 + size) + np.append(typical_logit, np.zeros(1 + size))
        effects = starts + rng.uniform(-near, near, len(starts))
        return np.hstack([shapes, effects, rng.uniform(-0.3, 0.3, n_later)])

    parts = not first.has_threshold, first.models_rate, type(model.gamma), type(model.g_s)
    return Problem("pooled_model", parts, inputs | tables, long, kept | effect_sizes, start), alone
