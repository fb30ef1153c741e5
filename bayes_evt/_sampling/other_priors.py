"""A posterior under another prior on gamma, and with the default priors on all else."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._models.effects import effects_of
from .._models.model import Model
from .._utils.caching import cached_per_owner
from .._utils.progress import working
from ..priors import FromBody, GammaPrior, Reciprocal, Tapered, Uniform
from .posterior import USER_DRAWS, Posterior, refit, sample_posterior


class Resampled(NamedTuple):
    """The draws of `posterior` at `indices`, which run over chains and draws."""

    posterior: Posterior
    indices: Any = None  # None for all, as they are


def is_vague(prior: GammaPrior) -> bool:
    return isinstance(prior, Uniform | Tapered | FromBody) and (prior.lower, prior.upper) == (-1, 1)


@cached_per_owner
def under_prior(posterior: Posterior, prior: GammaPrior) -> Resampled | None:
    """None if those are the fit's own priors, or if importance weights are too uneven.

    A stationary model is refitted. A nonstationary one is reweighted, as a refit would be slow.
    """
    model = with_default_priors(posterior.model, prior)
    if model == posterior.model and posterior.settings.sampler != USER_DRAWS:
        return None
    if not posterior.data.nonstationary:
        return Resampled(refit(posterior.data, model, posterior.settings.seed, draws=4000))
    vague = _under_vague_priors(posterior) or posterior
    indices = _importance_resample(vague, prior)
    # A copy, since a cached value that held its owner would keep it alive.
    return None if indices is None else Resampled(replace(vague), indices)


def with_default_priors(model: Model, gamma: GammaPrior) -> Model:
    return replace(model, gamma=gamma, g_s=Reciprocal(), effects={}, priors={})


def _under_vague_priors(posterior: Posterior) -> Posterior | None:
    """A nonstationary refit, unless the fit's own priors are vague.

    Weights cannot move draws to where an informative prior has kept them from.
    """
    model, data, joint = posterior.model, posterior.data.nonstationary, posterior.joint
    if is_vague(model.gamma) and model == with_default_priors(model, model.gamma):
        return None
    assert joint is not None
    model = with_default_priors(model, Tapered())
    data = replace(data, effects=effects_of(data.design, data.sample, data.positions, model))
    if "vague" not in joint.kept:
        with working("Refitting under vague priors"):
            joint.kept["vague"] = sample_posterior(data, model, posterior.settings)
    return replace(joint.kept["vague"], data=data)


def _importance_resample(posterior: Posterior, prior: GammaPrior) -> Any:
    """Indices of the draws under another prior on gamma, by systematic resampling.

    The weights w are proportional to the ratio of the priors. The result is None if the effective
    sample size, 1 / sum(w^2), is under 5% of the draws.
    """
    gamma, data = posterior.draws["gamma"].ravel(), posterior.data.stationary

    def log_density(gamma_prior: GammaPrior) -> Any:
        return gamma_prior._log_density(np, gamma, gamma_prior._parameters(data))

    weights = special.softmax(log_density(prior) - log_density(posterior.model.gamma))
    if 1 / (weights @ weights) < gamma.size / 20:
        return None
    return np.searchsorted(np.cumsum(weights), (np.arange(gamma.size) + 0.5) / gamma.size)
