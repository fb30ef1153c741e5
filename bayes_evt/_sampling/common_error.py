"""Widening a pooled posterior by the sampling error that dependent groups have in common.

The hierarchical model takes the groups as independent, so it is too sure of what they share: their
mean shape and scale, and the effects. With a design effect D, the variance of those should be D
times as large. So each draw gets a further error, with D - 1 times their posterior covariance.
This is an open-faced sandwich adjustment, of the common parameters alone. A power on the likelihood
would also blur each group's own location, and the differences between groups, which dependence
makes clearer.

References
----------
B. A. Shaby, "The open-faced sandwich adjustment for MCMC using estimating functions", Journal of
Computational and Graphical Statistics 23(3), 2014.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._models.model import Model, tabulated_priors
from .._models.nonstationary_rows import with_covariates
from .._models.pool import Pool
from .._models.row_parameters import from_values
from .._models.rows import Rows
from .._models.tail_data import Draws, TailData
from .._utils.arrays import Array, Mask, Positions
from ..priors._table import Support
from .pooled_inputs import Alone

_HALVINGS = 6
_CELLS = 1 << 18


def widened(
    pool: Pool, model: Model, alone: Alone, draws: Draws, rng: np.random.Generator
) -> Draws:
    """`draws` are by (chain, draw), and the groups' parameters also by group."""
    if pool.dependence is None:
        return draws
    flat = {name: x.reshape(-1, *x.shape[2:]).copy() for name, x in draws.items()}
    size, other = len(pool.groups), rng.permutation(len(flat["gamma"]))
    _widen_effects(pool, model, flat, other, size / pool.dependence.effective_for_effects)
    _widen_tails(pool, model, alone, flat, other, size / pool.dependence.effective_groups)
    return {name: x.reshape(draws[name].shape) for name, x in flat.items()}


def _of_group(draws: Draws, i: int) -> Draws:
    return {name: x[:, i] if x.ndim > 1 else x for name, x in draws.items()}


def _widen_effects(
    pool: Pool, model: Model, draws: Draws, other: Positions, design_effect: float
) -> None:
    names = [name for effects in pool.groups[0].effects.values() for name in effects.names]
    errors = {n: (design_effect - 1) ** 0.5 * (draws[n][other] - draws[n].mean()) for n in names}

    def moved(share: Array) -> Draws:
        return {name: draws[name] + share * error for name, error in errors.items()}

    def is_possible(values: Draws) -> Mask:
        groups = enumerate(pool.groups)
        return np.all([_holds(data, model, _of_group(draws, i) | values) for i, data in groups], 0)

    if names:
        draws |= _as_far_as_possible(moved, is_possible, other.size)


def _widen_tails(
    pool: Pool, model: Model, alone: Alone, draws: Draws, other: Positions, design_effect: float
) -> None:
    """A group's parameters follow the common means by their posterior regression on them."""
    support = Support.of(model.gamma.lower, model.gamma.upper)
    scale = "scale" if "scale" in draws else "g_s"
    real = {"gamma": support.to_real(draws["gamma"]), scale: np.log(draws[scale])}
    real |= {"location": draws["location"]} if "location" in draws else {}
    means, unpooled = (
        [real["gamma"].mean(1)],
        [alone.logit_precision * draws["gamma_spread"][:, None] ** 2],
    )
    if pool.shares_scale:
        log_sizes = np.log(np.abs(draws["location"])) if pool.sizes is None else alone.log_size
        means.append((real[scale] - log_sizes).mean(1))
        unpooled.append(alone.scale_precision * draws["scale_spread"][:, None] ** 2)
    common = np.column_stack(means) - np.mean(means, axis=1)
    error, regression = (design_effect - 1) ** 0.5 * common[other], np.linalg.pinv(common)
    # The weight of a group's own data in its estimate. Their error is in its posterior already.
    own_weight = np.stack([odds / (1 + odds) for odds in unpooled], axis=-1)
    for i, data in enumerate(pool.groups):
        of_group = error * np.sqrt(1 - own_weight[:, i] ** 2)
        steps = {name: of_group @ (regression @ x[:, i]) for name, x in real.items()}
        start = {name: x[:, i] for name, x in real.items()}
        for name, x in _moved_group(data, model, _of_group(draws, i), start, steps).items():
            draws[name][:, i] = x
    centre = support.to_real(draws["gamma_centre"]) + error[:, 0]
    draws["gamma_centre"] = support.from_real(centre)[0]
    if pool.shares_scale:
        draws["scale_centre"] += error[:, 1]


def _moved_group(data: TailData, model: Model, draws: Draws, start: Draws, steps: Draws) -> Draws:
    support = Support.of(model.gamma.lower, model.gamma.upper)

    def moved(share: Array) -> Draws:
        values = {name: x + share * steps[name] for name, x in start.items()}
        values["gamma"] = support.from_real(values["gamma"])[0]
        if data.has_threshold:
            return values | {"g_s": np.exp(values["g_s"])}
        # g_s is the scale at the lowest value, which keeps its place.
        sign, values["scale"] = data.sample.sign, np.exp(values["scale"])
        lowest = sign * draws["location"] + (draws["g_s"] - draws["scale"]) / draws["gamma"]
        return values | {
            "g_s": values["scale"] + values["gamma"] * (lowest - sign * values["location"])
        }

    return _as_far_as_possible(
        moved, lambda values: _holds(data, model, draws | values), draws["gamma"].size
    )


def _as_far_as_possible(
    moved: Callable[[Array], Draws], is_possible: Callable[[Draws], Mask], size: int
) -> Draws:
    """Where the whole step would rule out a value that was observed, it is halved."""
    share = np.ones(size)
    for _ in range(_HALVINGS):
        if (is_fine := is_possible(values := moved(share))).all():
            return values
        share = np.where(is_fine, share, share / 2)
    return moved(share * is_fine)


@np.errstate(all="ignore")
def _holds(data: TailData, model: Model, draws: Draws) -> Mask:
    """Whether each draw lies in its priors' support, and has the group's values in its own."""
    holds = draws["g_s"] > 0
    for name, table in tabulated_priors(model).items():
        holds &= table.support.holds(draws[name])
    if not data.nonstationary:
        return holds & (draws["g_s"] + draws["gamma"] * data.unit > 0)
    exact = with_covariates(Rows(data.fitted_rows.lower), data, data.positions)
    for start in range(0, holds.size, size := _CELLS // data.k + 1):
        part = {name: x[start : start + size, None] for name, x in draws.items()}
        terms = from_values(data, part).conditional.log_likelihood(exact)
        holds[start : start + size] &= (terms > -1e6).all(axis=1)
    return holds
