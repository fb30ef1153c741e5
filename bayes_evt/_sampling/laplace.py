"""Draws for a fit with covariates, by importance sampling from a Laplace approximation.

Newton's method finds the mode and the curvature. They define a multivariate t proposal, which is
then moved to the mean and covariance of its weighted points. The points are a scrambled Sobol
sequence that depends on the seed alone. Their Pareto smoothed weights must pass two checks, or
else NUTS samples the same posterior.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from .._models.model import Model
from .._models.nonstationary import Nonstationary
from .._models.specification import SamplerSettings
from .._models.tail_data import Draws
from .._utils.arrays import Array, Positions
from .._utils.errors import UnusableSeries
from .._utils.progress import working
from .laplace_density import NonstationaryPosterior
from .laplace_weights import smoothed_weights
from .posterior import Joint, Posterior, sample_posterior

MAX_PARETO_K = 0.7
_LEAST_EFFECTIVE_SIZE = 1000  # or half the draws, if that is more
_DEGREES_OF_FREEDOM = 6
_PILOT_POINTS = 512
_ROUNDS = 4  # each with twice the points of the last
_NEWTON_STEPS = 30
_DIFFERENCE = 0.2  # the step of the finite differences, in standard deviations
_STEP_LENGTHS = np.array([1, 0.7, 0.4, 0.2, 0.1, 0.03, 0.01, 0])
_NUTS_CHAINS, _NUTS_DRAWS = 4, 1000


class Proposal(NamedTuple):
    mean: Array
    factor: Array  # times its transpose, the scale matrix


class Attempt(NamedTuple):
    """The last round of importance sampling. `draws` is None if it failed its checks."""

    draws: Draws | None = None
    pareto_k: float = math.nan
    effective_size: float = math.nan


def sample_checked(
    data: Nonstationary, model: Model, settings: SamplerSettings
) -> tuple[Posterior, Attempt]:
    """The posterior, which is from NUTS if the attempt has no draws."""
    attempt = Attempt()
    if not data.sample.history:
        attempt = importance_sample(NonstationaryPosterior(data, model), settings)
    if attempt.draws is not None:
        draws = data.sample_nuisance(attempt.draws, model, np.random.default_rng(settings.seed))
        independent = SamplerSettings("direct", settings.draws, 1, settings.seed)
        return Posterior(data, model, independent, draws, joint=Joint()), attempt
    length = max(_NUTS_DRAWS, settings.draws // _NUTS_CHAINS)
    chains = SamplerSettings("nuts", length, _NUTS_CHAINS, settings.seed)
    try:
        with working("Sampling", False):  # the caller's progress counts series, not draws
            return sample_posterior(data, model, chains), attempt
    except RuntimeError as error:  # nutpie's, as when no chain can start
        raise UnusableSeries(
            f"Neither importance sampling nor NUTS could sample the posterior ({error}). Use fewer "
            "covariates, or wider priors."
        ) from error


def importance_sample(density: NonstationaryPosterior, settings: SamplerSettings) -> Attempt:
    proposal, attempt = laplace_approximation(density), Attempt()
    if proposal is None:
        return attempt
    needed = max(_LEAST_EFFECTIVE_SIZE, settings.draws / 2)
    first = 2 ** math.ceil(math.log2(2 * needed))
    for size in (_PILOT_POINTS, *(first << i for i in range(_ROUNDS))):
        scores, log_proposal = _t_points(settings.seed, size, proposal.mean.size)
        log_density, values = density(proposal.mean + scores @ proposal.factor.T)
        if not np.isfinite(log_density).any():
            break
        weights, pareto_k = smoothed_weights(log_density - log_proposal)
        attempt = Attempt(None, pareto_k, float(1 / (weights @ weights)))
        if pareto_k <= MAX_PARETO_K and attempt.effective_size >= needed:
            chosen = _resampled(weights, values["gamma"], settings)
            return attempt._replace(draws={name: x[None, chosen] for name, x in values.items()})
        proposal = _moment_matched(proposal, scores, weights)
    return attempt


def laplace_approximation(density: NonstationaryPosterior) -> Proposal | None:
    """Newton's method, with derivatives by central differences in the last step's own frame.

    It stops near the mode, since the weighted points correct the rest. None if it cannot start.
    """
    mean, sd = density.first_guess()
    factor, size = np.diag(sd), mean.size
    first, second = np.triu_indices(size, 1)
    axes = np.eye(size)
    directions = _DIFFERENCE * np.vstack([axes, axes[first] + axes[second]])
    stencil, proposal = np.vstack([np.zeros(size), directions, -directions]), None
    for _ in range(_NEWTON_STEPS):
        heights = density(mean + stencil @ factor.T)[0]
        if heights[0] == -np.inf:  # a larger scale widens the support
            mean = mean + 0.5 * (np.array(list(density.supports)) == density.scale_name)
            continue
        if not np.isfinite(heights).all():  # the stencil reaches past the support
            factor = factor / 3
            continue
        forward, backward = (heights[1:] - heights[0]).reshape(2, -1)
        gradient = (forward - backward)[:size] / (2 * _DIFFERENCE)
        bends = -(forward + backward) / _DIFFERENCE**2
        precision = np.diag(bends[:size])
        precision[second, first] = (bends[size:] - bends[first] - bends[second]) / 2
        curvatures, rotation = np.linalg.eigh(precision)  # which reads the lower triangle
        whitening = rotation / np.sqrt(np.maximum(np.abs(curvatures), 0.01))
        factor, step = factor @ whitening, whitening.T @ gradient
        candidates = mean + _STEP_LENGTHS[:, None] * (factor @ step)
        gains = density(candidates)[0] - heights[0]
        proposal = Proposal(mean := candidates[gains.argmax()], factor)
        if gains.max() < 0.2 and curvatures[0] > 0.01:
            break
    return proposal


@lru_cache(maxsize=8)
def _t_points(seed: int, size: int, dimension: int) -> tuple[Array, Array]:
    """Points of the standard multivariate t distribution, and their log density plus a constant."""
    from scipy.stats import qmc

    freedom = _DEGREES_OF_FREEDOM
    uniform = qmc.Sobol(dimension + 1, seed=np.random.default_rng([seed, size])).random(size)
    uniform += 2.0**-31  # the middle of each cell, so that none is 0
    chi_squared = special.chdtri(freedom, uniform[:, :1])
    scores = special.ndtri(uniform[:, 1:]) * np.sqrt(freedom / chi_squared)
    return scores, -(freedom + dimension) / 2 * np.log1p((scores**2).sum(axis=1) / freedom)


def _moment_matched(proposal: Proposal, scores: Array, weights: Array) -> Proposal:
    """With the weighted points' moments. The old covariance counts as a few effective points."""
    mean, size = weights @ scores, scores.shape[1]
    deviations, trust = scores - mean, 1 / (1 + 2 * size * (weights @ weights))
    covariance = trust * (deviations.T * weights) @ deviations + (1 - trust) * np.eye(size)
    return Proposal(
        proposal.mean + proposal.factor @ mean, proposal.factor @ np.linalg.cholesky(covariance)
    )


def _resampled(weights: Array, gamma: Array, settings: SamplerSettings) -> Positions:
    """Systematic resampling in the order of gamma, on which the risk measures depend most."""
    order, rng = np.argsort(gamma, kind="stable"), np.random.default_rng([settings.seed, 0])
    cumulative = np.cumsum(weights[order])
    places = (rng.permutation(settings.draws) + rng.random()) / settings.draws
    return order[np.searchsorted(cumulative, places * cumulative[-1])]
