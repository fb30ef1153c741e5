"""Draws from a model's priors, by inverting their distribution functions."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._data.exceedances import Exceedances
from .._utils.arrays import Array
from .._utils.errors import InputError
from ..priors import GammaPrior, ScalePrior
from .model import Model
from .pool import body_size
from .stated_priors import GEV_PARAMETERS
from .tail_data import Draws, TailData


def _inverse(cdf: Callable[[Any], Any], low: Any, high: Any, uniforms: Array) -> Array:
    low, high = np.full_like(uniforms, low), np.full_like(uniforms, high)
    target = cdf(low) + uniforms * (cdf(high) - cdf(low))
    for _ in range(60):
        middle = (low + high) / 2
        is_low = cdf(middle) < target
        low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
    return (low + high) / 2


def draw_shape(prior: GammaPrior, data: Exceedances | None, uniforms: Any) -> Array:
    ends = prior.lower, prior.upper
    return _inverse(lambda gamma: prior._cdf(gamma, data), *ends, np.asarray(uniforms))


def draw_scale(prior: ScalePrior, gamma: Any, data: Exceedances, uniforms: Any) -> Array:
    log_g = _inverse(lambda log_g: prior._cdf(gamma, log_g, data), -200, 200, np.asarray(uniforms))
    return data.unit * np.exp(log_g)


def check_proper(model: Model, data: TailData, shares_scale: bool = False) -> None:
    """Raise InputError if a prior has no draws, and name a proper one that suits the data."""
    stationary = data.stationary
    spread = float(stationary.peaks.std())
    if data.has_threshold:
        is_proper = model.g_s._cdf(np.zeros(1), np.zeros(1), stationary) is not None
        median = np.median(stationary.excess)
        examples = {} if is_proper else {"g_s": f"be.priors.LogNormal({median:.2g}, 1)"}
    else:
        middle = data.sample.sign * np.median(stationary.peaks)
        examples = {
            "location": f"scipy.stats.norm({middle:.3g}, {3 * spread:.2g})",
            "scale": f"be.priors.LogNormal({spread:.2g}, 1)",
        }
        examples = {name: text for name, text in examples.items() if name not in model.priors}
    if shares_scale:
        examples = {name: text for name, text in examples.items() if name == "location"}
    if examples:
        stated = ", ".join(f'"{name}": {text}' for name, text in examples.items())
        raise InputError(
            f"The default prior on {' and on '.join(examples)} is improper, so it has no draws. "
            f"For a prior predictive check, fit with a proper one, such as priors={{{stated}}}. "
            "Those numbers only show the data's scale: state what you knew before you saw them."
        )


def prior_draws(
    model: Model, data: TailData, gamma: Array, rng: np.random.Generator, relative_scale: Any = None
) -> Draws:
    """The other parameters, given gamma, and for a pool given the scale over the group's size.

    The threshold, its rate and the body are the data's.
    """
    check_proper(model, data, shares_scale=relative_scale is not None)
    stationary, shape, draws = data.stationary, gamma.shape, {"gamma": gamma}
    for name in (name for name in GEV_PARAMETERS if name in model.priors):
        draws[name] = model.priors[name].quantile(rng.random(shape))
    if relative_scale is not None:
        size = body_size(data) if data.has_threshold else np.abs(draws["location"])
        draws["g_s" if data.has_threshold else "scale"] = relative_scale * size
    elif data.has_threshold:
        draws["g_s"] = draw_scale(model.g_s, gamma, stationary, rng.random(shape))
    for effects in data.effects.values():
        for i, name in enumerate(effects.names):
            draws[name] = effects.prior_quantile(i, rng.random(shape))
    if "mu" in data.drawn(model):  # the mean must follow the tail
        held = draws | {"zeta": np.full(shape, data.tail_share)}
        draws["mu"] = data.sample_nuisance(held, model, rng)["mu"]
    return draws
