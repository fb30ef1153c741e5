"""Draws from the priors of a fit, in the form of a posterior, so that risk measures take them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._models.coordinates import SPREAD_SCALE
from .._models.prior_draws import draw_shape, prior_draws
from .._models.tail_data import Draws
from .._utils.errors import InputError
from ..priors._table import Support
from .posterior import USER_DRAWS, Posterior


def sample_prior(members: Sequence[Posterior]) -> tuple[list[Posterior], Draws]:
    """For one posterior or the groups of a pooled one: each one's draws, and the common ones."""
    first, common = members[0], {}
    if first.settings.sampler == USER_DRAWS:
        raise InputError(
            "This fit is from your own draws, so its priors are not known here. Call "
            "pm.sample_prior_predictive on your model."
        )
    model, shape, rng = first.model, first.draws["gamma"].shape, first.rng(7)
    support = Support.of(model.gamma.lower, model.gamma.upper)
    if first.joint and first.joint.groups:
        common["gamma_centre"] = draw_shape(model.gamma, None, rng.random(shape))
        common["gamma_spread"] = np.abs(rng.normal(0, SPREAD_SCALE, shape))
    priors = []
    for member in members:
        if common:
            logit = rng.normal(support.to_real(common["gamma_centre"]), common["gamma_spread"])
            gamma = support.from_real(logit)[0]
        else:
            gamma = draw_shape(model.gamma, member.data.stationary, rng.random(shape))
        draws = prior_draws(model, member.data, gamma, rng)
        priors.append(replace(member, draws=draws, stats={}, joint=None))
    return priors, common
