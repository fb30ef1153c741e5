"""A PyMC model's name and data, and where its chains start. PyMC is not needed to state them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._models.effects import Effects
from .._models.model import Model, has_gev_priors, tabulated_priors
from .._models.nonstationary import Nonstationary
from .._models.nonstationary_rows import tables_of
from .._models.rows import Rows, concatenate
from .._models.tail_data import Draws, TailData
from .._utils.arrays import Array
from .._utils.compat import silenced_imports
from ..priors._table import Support, Table
from .compiler.layout import Long
from .log_posterior import LogPosterior
from .pilots import LocationPilot, gev_pilot, pilot


class Problem(NamedTuple):
    builder: str  # the name of the function that makes the model
    parts: tuple[Any, ...]  # its arguments after the inputs
    inputs: dict[str, Array]
    long: dict[str, Long]  # the inputs whose length may vary without a new compilation
    kept: dict[str, int]  # the variables to draw, each with its length, or 0 for a scalar
    start: Callable[[np.random.Generator], Array]

    @property
    def width(self) -> int:
        return sum(size or 1 for size in self.kept.values())

    @property
    def cache_key(self) -> str | None:
        """None with a user's class, whose code can change under one name."""
        ours = (
            part.__module__.startswith("bayes_evt.")
            if isinstance(part, type)
            else isinstance(part, bool | int | str)
            for part in self.parts
        )
        return repr((self.builder, self.parts)) if all(ours) else None

    def build(self, inputs: dict[str, Array]) -> Any:
        """The PyMC model, on the real inputs or on stand-ins."""
        with silenced_imports():
            from .._models.pymc_model import build, single_model
            from .._models.pymc_pooled import pooled_model

            builders = {"single_model": single_model, "pooled_model": pooled_model}
            return build(builders[self.builder], inputs, self.parts)


def single_problem(data: TailData, model: Model, every_variable: bool = False) -> Problem:
    """The variables of `pymc_model.single_model` start in the order that it makes them.

    With `every_variable`, zeta and each effect are variables even where NUTS does not need that.
    """
    covariates: Nonstationary | None = data.nonstationary
    rough = covariates.residuals(covariates.starting_draws) if covariates else data
    origin, tables = data.stationary.threshold, as_columns(likelihood_tables(data))
    location_comes_first = not data.has_threshold and (
        "scale" in data.effects or has_gev_priors(model)
    )
    inputs = {"origin": np.array(origin), "largest_excess": np.array(rough.unit)}
    if location_comes_first:
        guide, location = gev_pilot(rough, model)
        inputs |= location_inputs(data, location)
    else:
        guide = pilot(LogPosterior(rough, model.gamma, model.g_s))
        inputs |= {} if data.has_threshold else {"gev_guess": _gev_guess(rough, origin)}
    if data.samples_rate or (every_variable and "zeta" in data.drawn(model)):
        inputs["rate_prior"] = rate_inputs(data, rough)
    # The pilot's range of gamma may rest on the largest residual, which the effects move.
    ends = (model.gamma.lower, model.gamma.upper) if covariates else guide.ends
    scale_parameters = np.array(model.g_s._parameters(rough))
    inputs |= prior_inputs(model, rough, scale_parameters, ends, guide.gamma_at(guide.z_mean))
    inputs |= {"frame_place": guide.place, "frame": guide.frame}
    tabulated = tabulated_priors(model)
    cap = min(
        (tabulated[name].upper for name in ("g_s", "scale") if name in tabulated), default=np.inf
    )
    if cap < np.inf and (location_comes_first or "high_lower" in tables):
        inputs["largest_scale"] = np.array(cap)
    effect_inputs, effect_sizes, starts = effects_inputs([data], every_variable)
    inputs, kept = inputs | effect_inputs, {"gamma": 0, "g_s": 0} | effect_sizes
    if not data.has_threshold and (covariates or location_comes_first):
        kept |= {"location": 0, "scale": 0}
    elif covariates and "rate_prior" in inputs:
        kept["zeta"] = 0
    has_intercept = "gev_guess" in inputs or "rate_prior" in inputs

    def start(rng: np.random.Generator) -> Array:
        z, offset = rng.uniform(-1.5, 1.5, 2) * [guide.z_sd, 1] + [guide.z_mean, 0]
        logit = z if ends == guide.ends else Support.of(*ends).to_real(guide.gamma_at(z))
        near = rng.uniform(-0.3, 0.3, len(starts) + has_intercept) / data.k**0.5
        earlier = np.append(starts, [0.0] * location_comes_first)
        earlier, later = earlier + near[: earlier.size], near[earlier.size :]
        first = [earlier, logit] if "largest_scale" in inputs else [logit, earlier]
        return np.hstack([*first, offset, later])

    parts = not data.has_threshold, data.models_rate, type(model.gamma), type(model.g_s)
    return Problem("single_model", parts, inputs | tables, long_axes(inputs, tables), kept, start)


def location_inputs(data: TailData, location: LocationPilot) -> dict[str, Array]:
    guess = location.typical - data.stationary.threshold, location.slope, data.sample.sign
    return {"location_frame": location.frame, "gev_guess": np.array(guess)}


def effects_inputs(
    groups: Sequence[TailData], every_variable: bool
) -> tuple[dict[str, Array], dict[str, int], Array]:
    """For effects that these groups share: the inputs, the scores' sizes, and where they start."""
    inputs: dict[str, Array] = {}
    sizes, starts = {}, []
    for part, effects in groups[0].effects.items():
        size = sizes[f"{part}_scores"] = len(effects.names)
        scores = np.mean([data.nonstationary.starting_scores[part][-size:] for data in groups], 0)
        if effects.tables or every_variable:
            inputs |= _effect_inputs(part, effects, scores)
        starts.extend(scores * (f"{part}_to_scores" not in inputs))
    return inputs, sizes, np.array(starts)


def _effect_inputs(part: str, effects: Effects, starting_scores: Array) -> dict[str, Array]:
    """For a variable for each coefficient. One that is held at zero gets an idle variable."""
    inputs = {f"{part}_to_scores": effects.to_scores}
    for i, (name, guess) in enumerate(effects.draws(starting_scores).items()):
        key, sd = f"effect_{part}_{i}", effects.sd[i] or effects.rough_sd[i]
        frame = float(guess), min(sd, effects.rough_sd[i])
        if table := effects.tables.get(name):
            inputs |= _table_inputs(key, table)
        else:
            inputs[f"{key}_normal"] = np.array([effects.sign * effects.mean[i], sd])
        inputs[f"{key}_frame"] = np.array(table.frame(*frame) if table else frame)
    return inputs


def _table_inputs(key: str, table: Table) -> dict[str, Array]:
    support, nodes, entries = table.spline
    return {f"{key}_support": np.array(support), f"{key}_nodes": nodes, f"{key}_table": entries}


def long_axes(inputs: dict[str, Array], columns: dict[str, Array]) -> dict[str, Long]:
    of_priors = {name: Long(name) for name in inputs if name.endswith(("_nodes", "_table"))}
    return {name: Long(name.partition("_")[0]) for name in columns} | of_priors


def likelihood_tables(data: TailData) -> dict[str, Rows | None]:
    """By the names that `pymc_model.py` describes."""
    if not data.nonstationary:
        others = data.other_rows and data.other_rows.merged()
        return {"fitted": data.fitted_rows, "other": others, "history": data.historical_rows}
    fitted, others, history, cases = tables_of(data.nonstationary)
    tables = {"fitted": fitted, "other": others, "history": history, "cases": cases}
    return tables | _support_tables(data.nonstationary, fitted, others, history, cases)


def as_columns(tables: dict[str, Rows | None]) -> dict[str, Array]:
    """Each with its table's name as a prefix."""
    columns: dict[str, Array] = {}
    for prefix, rows in tables.items():
        columns |= {} if rows is None else rows.with_prefix(prefix)
    return columns


def _support_tables(
    data: Nonstationary, fitted: Rows, others: Rows | None, history: Rows | None, cases: Rows | None
) -> dict[str, Rows | None]:
    """The losses, each with its covariates, whose residuals must lie in the support.

    Equal rows are merged, since PyTensor's gradient of a maximum counts each of them.
    """
    parts = [part for part in ("location", "scale", "scaling") if part in data.effects]
    if not parts:
        return {}

    def points(rows: Rows | None, losses: Callable[[Rows], Array]) -> Rows | None:
        if rows is None:
            return None
        columns = {part: x for part in parts if (x := getattr(rows, part)) is not None}
        return Rows(losses(rows), **columns).take(np.isfinite(losses(rows)))

    def distinct(*tables: Rows | None) -> Rows | None:
        rows = concatenate(*tables)
        return rows and rows.merged()._replace(weight=None)

    def lowest_limit(rows: Rows) -> Array:
        if rows.threshold is not None:
            return rows.threshold
        if rows is fitted:
            conditional = (
                data.has_threshold and rows.truncation is not None and not data.models_rate
            )
            return rows.truncation if conditional else rows.lower
        return rows.upper

    tables, old_upper = {"high": distinct(points(fitted, lambda rows: rows.lower))}, None
    if history and cases:
        old_upper = points(cases, lambda rows: history.upper[rows.row])
        by_row = {part: np.stack(np.split(getattr(cases, part), history.size)) for part in parts}
        tables["old"] = distinct(points(Rows(history.lower, **by_row), lambda rows: rows.lower))
    if data.threshold_moves or not data.has_threshold:
        tables["low"] = distinct(
            points(fitted, lowest_limit), points(others, lowest_limit), old_upper
        )
    return tables


def _gev_guess(rough: TailData, origin: float) -> Array:
    """A typical maximum less the origin, the log intensity there, and the sign."""
    typical = float(np.quantile(rough.peaks, np.exp(-1)))
    share_above = (np.count_nonzero(rough.peaks > typical) + 0.5) / (rough.m + 1)
    return np.array([typical - origin, np.log(-np.log1p(-share_above)), rough.sample.sign])


def rate_inputs(data: TailData, rough: TailData) -> Array:
    """Of zeta: the beta prior, rough log odds, and their slope on a lower start of the tail."""
    covariates = data.nonstationary
    # Where the non-exceedances are rows of the likelihood, the prior has not seen them.
    a, b = (1.0, 0.0) if data.models_rate else rough.rate_prior()
    rate = rough.count / (rough.m + 1)
    log_odds = special.logit(rate)
    if covariates and "rate" in covariates.effects:
        log_odds = covariates.starting_scores["rate"][0]
    return np.array([a, b, log_odds, 1 / rough.excess.mean() / (1 - rate)])


def with_effects(data: TailData, variables: Draws) -> Draws:
    """With the coefficients in place of their scores."""
    draws = dict(variables)
    for part, effects in data.effects.items():
        draws |= effects.draws(draws.pop(f"{part}_scores"))
    return draws


def prior_inputs(
    model: Model,
    data: TailData | None,
    scale_parameters: Array,
    ends: tuple[float, float],
    start: float,
) -> dict[str, Array]:
    inputs = {"gamma_prior": np.array([*ends, start, *model.gamma._parameters(data)])}
    if scale_parameters.size:
        inputs["scale_prior"] = scale_parameters.copy()
    keys = {"gamma": "gamma", "g_s": "scale", "scale": "scale", "location": "location"}
    for name, table in tabulated_priors(model).items():
        inputs |= _table_inputs(keys[name], table) if name in keys else {}
    return inputs
