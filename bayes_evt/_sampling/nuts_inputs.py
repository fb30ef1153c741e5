"""A PyMC model's name and data, and where its chains start. PyMC is not needed to state them.

NUTS moves in gamma and in an offset of log H from its typical value at that gamma. The `frame`
holds that typical value, and its spread, as short series fitted to the mesh. It straightens the
posterior, whose correlation in (gamma, log H) nears 1 as k grows. It is an exact change of
variables: a poor frame would slow the sampler but not change what it samples.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._models.coordinates import FRAME_TERMS, SPREAD_SCALE, frame_basis
from .._models.model import Model
from .._models.nonstationary import Nonstationary
from .._models.nonstationary_rows import tables_of
from .._models.rows import Rows, concatenate
from .._models.tail_data import Draws, TailData
from .._utils.arrays import Array
from .._utils.compat import silenced_imports
from ..priors import Uniform
from .compiler.layout import Long
from .log_posterior import LogPosterior
from .mesh import build_mesh

_FLAT_VARIANCE = np.pi**2 / 3  # of the logit of a uniform


class Problem(NamedTuple):
    builder: str  # the name of a function in `_models/pymc_model.py`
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

    def build(self, inputs: dict[str, Array], statements: Any = None) -> Any:
        """The PyMC model, on the real inputs or on stand-ins. See `pymc_model.build`."""
        with silenced_imports():
            from .._models import pymc_model

            return pymc_model.build(
                getattr(pymc_model, self.builder), inputs, self.parts, statements
            )


class Pilot(NamedTuple):
    place: Array  # the mean and the reach of the basis
    frame: Array  # the coefficients of the centre and of the log width
    z_mean: float
    z_sd: float

    def start(self, rng: np.random.Generator) -> Array:
        """For gamma's logit and the offset."""
        return rng.uniform(-1.5, 1.5, 2) * [self.z_sd, 1] + [self.z_mean, 0]


def pilot(density: LogPosterior, breadth: float = 1.0) -> Pilot:
    """Fit a frame to the posterior, or to a version of it `breadth` times as wide."""
    mesh = build_mesh(density)
    gamma, depth = density.shape(mesh.z)[0], mesh.log_marginal - mesh.log_marginal.max()

    def moments(x: Array, tempering: float) -> tuple[float, float, Array]:
        weight = np.exp(depth / tempering) * np.gradient(mesh.z)
        weight /= weight.sum()
        return float(weight @ x), np.sqrt(weight @ (x - weight @ x) ** 2), weight

    mean, sd, weight = moments(gamma, 2 * breadth**2)
    root = np.sqrt(weight)[:, None]
    basis = frame_basis(gamma, mean, 6 * sd)
    targets = np.stack([mesh.centre, mesh.log_width], axis=1)
    # The small ridge keeps the coefficients modest where the mesh says little about them.
    lhs, rhs = basis * root, targets * root
    fitted = np.linalg.solve(lhs.T @ lhs + 1e-8 * np.eye(FRAME_TERMS), lhs.T @ rhs)
    return Pilot(np.array([mean, 6 * sd]), fitted.T.copy(), *moments(mesh.z, 1)[:2])


def single_problem(data: TailData, model: Model) -> Problem:
    """The variables of `pymc_model.single_model` start in the order that it makes them."""
    covariates: Nonstationary | None = data.nonstationary
    rough = covariates.residuals(covariates.starting_draws) if covariates else data
    guide, origin = pilot(LogPosterior(rough, model.gamma, model.g_s)), data.stationary.threshold
    tables = _tables(data)
    inputs = _prior_inputs(model, rough, np.array(model.g_s._parameters(rough)), guide.z_mean)
    inputs |= {"frame_place": guide.place, "frame": guide.frame, "origin": np.array(origin)}
    inputs["largest_excess"] = np.array(rough.unit)
    kept, scores = {"gamma": 0, "g_s": 0}, {}
    if covariates:
        for part, effects in covariates.effects.items():
            scores[part] = covariates.starting_scores[part][-len(effects.names) :]
            kept[f"{part}_scores"] = scores[part].size
    if not data.has_threshold:
        inputs["gev_guess"] = _gev_guess(data, rough, "scale" in scores)
        kept |= {"location": 0, "scale": 0} if covariates else {}
    elif covariates.samples_rate if covariates else data.likelihood.involves_rate:
        inputs["rate_prior"] = _rate_prior(data, rough)
        kept |= {"zeta": 0} if covariates else {}
    has_intercept = "gev_guess" in inputs or "rate_prior" in inputs
    intercept_comes_first = "gev_guess" in inputs and "scale" in scores

    def start(rng: np.random.Generator) -> Array:
        logit, offset = guide.start(rng)
        effects = np.concatenate([[], *scores.values()])
        near = rng.uniform(-0.3, 0.3, effects.size + has_intercept) / data.k**0.5
        last = [offset, *near[effects.size :]][:: -1 if intercept_comes_first else 1]
        return np.hstack([logit, effects + near[: effects.size], last])

    models_rate = bool(covariates and covariates.models_rate)
    parts = not data.has_threshold, models_rate, type(model.gamma), type(model.g_s)
    long = {name: Long(name.partition("_")[0]) for name in tables}
    return Problem("single_model", parts, inputs | tables, long, kept, start)


def _tables(data: TailData) -> dict[str, Array]:
    """The columns of the likelihood's tables, each with its table's name as a prefix."""
    if data.nonstationary:
        fitted, others, history, cases = tables_of(data.nonstationary)
        tables = {"fitted": fitted, "other": others, "history": history, "cases": cases}
        tables |= _support_tables(data.nonstationary, fitted, others, history, cases)
    else:
        others = data.other_rows and data.other_rows.merged()
        tables = {"fitted": data.fitted_rows, "other": others, "history": data.historical_rows}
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
        old_upper = points(cases, lambda rows: history.upper[rows.group])
        by_row = {part: np.stack(np.split(getattr(cases, part), history.size)) for part in parts}
        tables["old"] = distinct(points(Rows(history.lower, **by_row), lambda rows: rows.lower))
    if data.threshold_moves or not data.has_threshold:
        tables["low"] = distinct(
            points(fitted, lowest_limit), points(others, lowest_limit), old_upper
        )
    return tables


def _gev_guess(data: TailData, rough: TailData, at_location: bool) -> Array:
    """A typical maximum less the origin, their spread, the log intensity there, and the sign."""
    typical = float(np.quantile(rough.peaks, np.exp(-1)))
    if at_location:
        typical = data.sample.sign * float(data.nonstationary.starting_draws["location"])
    share_above = (np.count_nonzero(rough.peaks > typical) + 0.5) / (rough.m + 1)
    log_rate = np.log(-np.log1p(-share_above))
    spread = float(rough.excess.mean())
    return np.array([typical - data.stationary.threshold, spread, log_rate, data.sample.sign])


def _rate_prior(data: TailData, rough: TailData) -> Array:
    """Of zeta: the beta prior, rough log odds, and their slope on a lower start of the tail."""
    covariates = data.nonstationary
    # Where the non-exceedances are rows of the likelihood, the prior has not seen them.
    a, b = (1.0, 0.0) if covariates and covariates.models_rate else rough.rate_prior()
    rate = rough.count / (rough.m + 1)
    log_odds = special.logit(rate)
    if covariates and "rate" in covariates.effects:
        log_odds = covariates.starting_scores["rate"][0]
    return np.array([a, b, log_odds, 1 / rough.excess.mean() / (1 - rate)])


def with_effects(data: Nonstationary, variables: Draws) -> Draws:
    """With the coefficients in place of their scores."""
    draws = dict(variables)
    for part, effects in data.effects.items():
        draws |= effects.draws(draws.pop(f"{part}_scores"))
    return draws


def pooled_problem(groups: Sequence[TailData], model: Model) -> Problem:
    flat = Uniform(lower=model.gamma.lower, upper=model.gamma.upper)
    pilots = [pilot(LogPosterior(data, flat, model.g_s), breadth=2) for data in groups]
    variance = np.array([guide.z_sd for guide in pilots]) ** 2
    logits = np.array([guide.z_mean for guide in pilots])
    scale_parameters = np.array([model.g_s._parameters(data) for data in groups]).T
    rows = concatenate(
        *(data.fitted_rows._replace(group=np.full(data.k, i)) for i, data in enumerate(groups))
    )
    assert rows is not None
    by_group = {
        "largest_excess": np.array([data.unit for data in groups]),
        "unpooled_logit": logits,
        "unpooled_precision": np.maximum(1 / variance - 1 / _FLAT_VARIANCE, 0),
    }
    inputs = _prior_inputs(model, None, scale_parameters, float(np.median(logits)))
    inputs |= rows.with_prefix("fitted") | by_group
    inputs["frame_place"] = np.stack([guide.place for guide in pilots], axis=1)
    inputs["frame"] = np.stack([guide.frame for guide in pilots], axis=1)
    long = dict.fromkeys(rows.with_prefix("fitted"), Long("fitted"))
    long |= dict.fromkeys(by_group, Long("group"))
    long |= dict.fromkeys(("frame_place", "frame", "scale_prior"), Long("group", 1))

    def start(rng: np.random.Generator) -> Array:
        point = rng.uniform(-1, 1, 2 + 2 * len(groups))
        point[0] = point[0] / 2 + np.median(logits)
        point[1] = SPREAD_SCALE * (1 + point[1] / 2) / 2
        return point

    kept = {"gamma": len(groups), "g_s": len(groups), "gamma_centre": 0, "gamma_spread": 0}
    return Problem("pooled_model", (type(model.gamma), type(model.g_s)), inputs, long, kept, start)


def _prior_inputs(
    model: Model, data: TailData | None, scale_parameters: Array, logit: float
) -> dict[str, Array]:
    prior = model.gamma
    start = prior.lower + (prior.upper - prior.lower) * special.expit(logit)
    inputs = {"gamma_prior": np.array([prior.lower, prior.upper, start, *prior._parameters(data)])}
    if scale_parameters.size:
        inputs["scale_prior"] = scale_parameters.copy()
    return inputs


def model_for_user(data: TailData, model: Model) -> Any:
    """The PyMC model of a fit, with constant data, and with priors that print as stated."""
    problem = single_problem(data, model)
    with silenced_imports():
        from .._models.pymc_priors import statements_of

    start = data.thresholds - data.stationary.threshold
    if not (data.has_threshold or data.low_maxima.size):
        start = -np.inf
    if data.fitted_rows.truncation is not None:
        start = np.maximum(start, data.fitted_rows.truncation)
    inputs = problem.inputs | {"fitted_from": np.asarray(start)}
    return problem.build(inputs, statements_of(model, data.stationary))
