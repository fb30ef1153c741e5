"""The PyMC models. Importing this module imports PyMC.

Everything that varies between fits enters as `pm.Data`, named as in `_sampling/nuts_inputs.py`, so
a compiled model serves new data of any length.
"""

from __future__ import annotations

from typing import Any

import pymc as pm
import pytensor.tensor as pt

from .._data.formulas import PARTS
from .._utils.arrays import Array
from ..priors import GammaPrior, ScalePrior
from . import gpd
from .coordinates import SPREAD_SCALE, frame_basis
from .likelihood import Likelihood


def single_model(
    inputs: dict[str, Array],
    likelihood: type[Likelihood],
    gamma_prior: type[GammaPrior],
    scale_prior: type[ScalePrior],
) -> pm.Model:
    with pm.Model() as model:
        data = {name: pm.Data(name, value) for name, value in inputs.items()}
        gamma = _shape("gamma", gamma_prior, data)
        g_s = _scale(gamma, pm.Flat("hazard_offset"), scale_prior, data)
        likelihood.add_likelihood(gamma, g_s, data)
    return model


def pooled_model(
    inputs: dict[str, Array],
    likelihood: type[Likelihood],
    gamma_prior: type[GammaPrior],
    scale_prior: type[ScalePrior],
) -> pm.Model:
    """Each group's gamma, as a logit in the prior's range, is normal about a common centre."""
    groups = inputs["largest_excess"].size
    with pm.Model() as model:
        data = {name: pm.Data(name, value) for name, value in inputs.items()}
        lower, upper = data["gamma_prior_numbers"][0], data["gamma_prior_numbers"][1]
        centre = _shape("gamma_centre", gamma_prior, data)
        middle = pt.log(centre - lower) - pt.log(upper - centre)
        # The sign is free, which spares NUTS the long tail of log(spread) towards no spread.
        spread = pm.Normal("signed_spread", 0, SPREAD_SCALE)
        pm.Deterministic("gamma_spread", pt.abs(spread))
        # Measure each group from where its own data would put it. That is the non-centred form
        # for a small group and the centred form for a large one, so neither makes a funnel.
        unpooled_logit, precision = data["own_logit"], data["own_precision"]
        shrink = 1 / (1 + precision * spread**2)
        free = pm.Flat("shape_offset", shape=groups)
        score = (unpooled_logit - middle) * precision * spread * shrink + pt.sqrt(shrink) * free
        pm.Potential("common_law", pt.sum(pt.log(shrink) - score**2) / 2)
        gamma = pm.Deterministic(
            "gamma", lower + (upper - lower) * pt.sigmoid(middle + spread * score)
        )
        g_s = _scale(gamma, pm.Flat("hazard_offset", shape=groups), scale_prior, data)
        likelihood.add_likelihood(
            gamma[data["group_of_excess"]], g_s[data["group_of_excess"]], data
        )
    return model


def nonstationary_model(
    inputs: dict[str, Array],
    has_threshold: bool,
    gamma_prior: type[GammaPrior],
    scale_prior: type[ScalePrior],
) -> pm.Model:
    """The covariates come out first. The tail then starts at the least residual, its `origin`,
    and H is that of the largest, so no value can fall outside the support.
    """
    with pm.Model() as model:
        data = {name: pm.Data(name, value) for name, value in inputs.items()}
        gamma, offset = _shape("gamma", gamma_prior, data), pm.Flat("hazard_offset")
        sizes = {p: inputs[f"fitted_{p}"].shape[1] - 1 for p in PARTS if f"fitted_{p}" in inputs}
        has_intercept = "rate" in sizes if has_threshold else "scale" in sizes
        intercept = pm.Flat("level") if has_intercept else 0.0
        scores = {part: pm.Normal(part, shape=size) for part, size in sizes.items() if size}
        unit, rough_odds, rough_chance = (data["rough"][i] for i in range(3))
        pivot = 0.0 if has_threshold else unit * intercept

        def effect(rows: str, part: str) -> Any:
            if (x := data.get(f"{rows}_{part}")) is None:
                return 0.0
            return x[:, 0] + pt.sum(x[:, 1:] * scores[part], axis=1) if part in scores else x[:, 0]

        def residual(rows: str) -> Any:
            shifted = data[f"{rows}_excess"][:, 0] - pivot - effect(rows, "location")
            return shifted * pt.exp(-effect(rows, "scale"))

        residuals = residual("fitted")
        weight = data["fitted_weight"]
        threshold_moves = "quiet_excess" in data
        origin, lift = pt.zeros(()) if has_threshold else residuals.min(), 0.0
        if (
            threshold_moves
        ):  # the shears here and in the odds undo most of what the origin's moving does
            origin = pt.minimum(pt.minimum(residuals.min(), residual("quiet").min()), 0.0)
            lift = pt.log1p(-origin / data["largest_excess"])
        largest = residuals.max() - origin
        log_g, log_jacobian = _log_scale(gamma, offset, data, lift)
        g_s = pm.Deterministic("g_s", largest * pt.exp(log_g))
        hazard = gpd.hazard(residuals - origin, gamma, g_s, pt)
        to_pivot = gpd.hazard(-origin, gamma, g_s, pt)
        terms = -pt.log(g_s) - effect("fitted", "scale") - (1 + gamma) * hazard
        # The priors are those of the stationary model, on the distribution at the pivot.
        log_prior = log_jacobian - gamma * to_pivot
        if has_threshold:
            at_pivot = pt.log(g_s / data["largest_excess"]) + gamma * to_pivot
            log_prior += scale_prior._log_density(
                pt, gamma, at_pivot, data.get("g_s_prior_numbers")
            )
            anchor = pt.zeros(())
            if has_intercept:
                odds = rough_odds + intercept - origin / unit / (1 - rough_chance)
                anchor = pt.sigmoid(odds) * pt.exp(-to_pivot)
                log_prior += pt.log(anchor) - pt.log1p(-anchor) - pt.softplus(odds)
                terms -= pt.softplus(-odds - effect("fitted", "rate"))
                non_exceedance_terms = -pt.softplus(
                    non_exceedance_odds := odds + effect("quiet", "rate")
                )
                if threshold_moves:
                    beyond = gpd.hazard(residual("quiet") - origin, gamma, g_s, pt)
                    non_exceedance_terms = pt.log1p(
                        -pt.sigmoid(non_exceedance_odds) * pt.exp(-beyond)
                    )
                pm.Potential(
                    "short_of_threshold", pt.sum(data["quiet_weight"] * non_exceedance_terms)
                )
        elif has_intercept:
            anchor, terms = pivot, terms + to_pivot - pt.exp(to_pivot - hazard)
        else:  # the rate of maxima integrates out, as without covariates
            anchor = pt.sum(weight * pt.exp(-hazard))
            log_prior = log_jacobian + pt.log(g_s) - pt.sum(weight) * pt.log(anchor)
        pm.Potential("g_s_prior", log_prior)
        pm.Potential("excess", pt.sum(weight * terms))
        pm.Deterministic("origin", origin)
        pm.Deterministic("anchor", anchor)
    return model


def _shape(name: str, prior: type[GammaPrior], data: dict[str, Any]) -> Any:
    numbers = data["gamma_prior_numbers"]
    gamma = pm.Uniform(name, numbers[0], numbers[1])
    pm.Potential("gamma_prior", prior._log_density(pt, gamma, numbers[2:]))
    return gamma


def _log_scale(gamma: Any, offset: Any, data: dict[str, Any], lift: Any = 0.0) -> tuple[Any, Any]:
    """log g_s, in units of the largest excess, from a free offset in log H; and the Jacobian."""
    basis = frame_basis(gamma, data["frame_place"][0], data["frame_place"][1], pt)
    frame = pt.sum(data["frame"] * basis, axis=-1)
    centre, log_width = frame[0], frame[1]
    log_h = centre + pt.exp(log_width) * offset + lift
    log_g, log_jacobian = gpd.scale_from_hazard(gamma, pt.exp(log_h), log_h, pt)
    return log_g, log_jacobian + log_width


def _scale(gamma: Any, offset: Any, prior: type[ScalePrior], data: dict[str, Any]) -> Any:
    """g_s. The Jacobian leaves its prior as it was stated."""
    log_g, log_jacobian = _log_scale(gamma, offset, data)
    log_prior = prior._log_density(pt, gamma, log_g, data.get("g_s_prior_numbers"))
    pm.Potential("g_s_prior", pt.sum(log_prior + log_jacobian))
    return pm.Deterministic("g_s", data["largest_excess"] * pt.exp(log_g))
