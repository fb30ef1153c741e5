"""Draws from the priors of a fit, in the form of a posterior, so that risk measures take them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._models.pool import SCALE_CENTRE_SD
from .._models.prior_draws import draw_shape, prior_draws
from .._models.tail_data import Draws
from .._utils.errors import InputError
from ..priors._table import Support
from .posterior import USER_DRAWS, Posterior


def sample_prior(members: Sequence[Posterior]) -> tuple[list[Posterior], Draws]:
    """For one posterior or the groups of a pooled one: each one's draws, and the common ones."""
    first = members[0]
    if first.settings.sampler == USER_DRAWS:
        raise InputError(
            "This fit is from your own draws, so its priors are not known here. Call "
            "pm.sample_prior_predictive on your model."
        )
    model, shape, rng = first.model, first.draws["gamma"].shape, first.rng(7)
    if first.joint is None or (pool := first.joint.pool) is None:
        gamma = draw_shape(model.gamma, first.data.stationary, rng.random(shape))
        draws = prior_draws(model, first.data, gamma, rng)
        return [replace(first, draws=draws, stats={}, joint=None)], {}
    support = Support.of(model.gamma.lower, model.gamma.upper)
    common = {"gamma_centre": draw_shape(model.gamma, None, rng.random(shape))}
    common |= {name: np.abs(rng.normal(0, sd, shape)) for name, sd in pool.spread_priors.items()}
    if pool.shares_scale:
        common["scale_centre"] = rng.normal(0, SCALE_CENTRE_SD, shape)
    priors: list[Posterior] = []
    for member in members:
        scores, relative = rng.standard_t(pool.degrees_of_freedom, (2, *shape)), None
        logit = support.to_real(common["gamma_centre"]) + common["gamma_spread"] * scores[0]
        if pool.shares_scale:
            relative = np.exp(common["scale_centre"] + common["scale_spread"] * scores[1])
        draws = prior_draws(model, member.data, support.from_real(logit)[0], rng, relative)
        for effects in member.data.effects.values() if priors else ():
            draws |= {name: priors[0].draws[name] for name in effects.names}
        priors.append(replace(member, draws=draws, stats={}, joint=None))
    return priors, common
