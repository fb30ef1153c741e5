"""A posterior, or the groups of a pooled one, as ArviZ's InferenceData or DataTree."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._models.coordinates import SPREAD_SCALE
from .._models.tail_data import Draws, TailData
from .._sampling.pooled import PooledPosterior
from .._sampling.posterior import USER_DRAWS, Posterior
from .._utils import compat, limits
from .._utils.arguments import as_list, one_of
from .._utils.arrays import Array
from .._utils.datasets import as_dataset
from .._utils.errors import InputError

GROUPS = ("log_likelihood", "log_prior", "posterior_predictive")


def default_groups(members: Sequence[Posterior]) -> tuple[str, ...]:
    """The groups of `fit.idata`: the pointwise log likelihood, unless it would be too large."""
    cells = sum(member.data.k * member.draws["gamma"].size for member in members)
    return ("log_likelihood",) if cells <= limits.POINTWISE_CELLS else ()


def build(
    members: Sequence[Posterior],
    draws: dict[str, Array],
    log_prior: dict[str, Array],
    groups: Any,
    **coords: Any,
) -> Any:
    """Assemble the container. `members` holds one posterior, or one for each pooled group.

    If a pointwise group would exceed the size limit, the draws are thinned in every group alike.
    """
    import xarray as xr

    requested = [one_of("group", group, GROUPS) for group in as_list(groups)]
    observed = np.concatenate([member.data.peaks - member.data.thresholds for member in members])
    chains, n_draws = draws["gamma"].shape[:2]
    keep = slice(None)
    if set(requested) - {"log_prior"}:
        max_draws = limits.POINTWISE_CELLS // (chains * observed.size)
        if max_draws < min(n_draws, 4):
            raise InputError(
                f"{observed.size:,} exceedances are too many for pointwise groups. "
                "Put fewer values in the tail."
            )
        keep = slice(None, None, -(-n_draws // max_draws))

    def thinned(arrays: dict[str, Array], **labels: Any) -> xr.Dataset:
        return as_dataset({name: value[:, keep].copy() for name, value in arrays.items()}, **labels)

    def pointwise(function: Any) -> xr.Dataset:
        values, start = np.empty((*draws["gamma"][:, keep].shape[:2], observed.size)), 0
        for member in members:
            span = slice(start, start := start + member.data.k)
            for chain in range(chains):  # one at a time, to keep the temporaries small
                chain_draws = {
                    name: value[chain, keep, None] for name, value in member.draws.items()
                }
                values[chain, :, span] = function(member.data, chain_draws)
        return as_dataset({"excess": values}, exceedance=range(observed.size))

    rng = members[0].rng(1)

    def replicate(data: TailData, chain_draws: Draws) -> Array:
        distribution = data.fitted_distribution(chain_draws)
        survival = np.exp(-rng.standard_exponential((len(distribution.gamma), data.k)))
        excess = (
            distribution.inverse_survival_in_tail(survival * data.entry_survival(distribution))
            - data.thresholds
        )
        if data.nonstationary:
            return np.minimum(excess, data.sample.bound - data.thresholds)
        return data.as_recorded(excess)

    def log_likelihood(data: TailData, chain_draws: Draws) -> Array:
        return data.pointwise(slice(None), chain_draws)

    index = {"exceedance": np.arange(observed.size)}
    datasets = {
        "posterior": thinned(draws, **coords),
        "observed_data": xr.Dataset({"excess": ("exceedance", observed)}, index),
    }
    if (censored := np.concatenate([member.data.censored for member in members])).any():
        # Not in observed_data, every variable of which ArviZ expects to have replicates.
        datasets["constant_data"] = xr.Dataset({"censored": ("exceedance", censored)}, index)
    # Independent draws cannot diverge, but ArviZ's plots look for the field.
    datasets["sample_stats"] = thinned(
        members[0].stats or {"diverging": np.zeros((chains, n_draws), bool)}
    )
    if "log_likelihood" in requested:
        datasets["log_likelihood"] = pointwise(log_likelihood)
    # The priors of a user's own PyMC model are not known.
    if "log_prior" in requested and members[0].settings.sampler != USER_DRAWS:
        datasets["log_prior"] = thinned(log_prior, **coords)
    if "posterior_predictive" in requested:
        datasets["posterior_predictive"] = pointwise(replicate)
    return compat.inference_data(datasets)


def log_priors(posterior: Posterior) -> dict[str, Array]:
    """The log prior densities of gamma, g_s and any effects, each up to a constant."""
    model, data, gamma = posterior.model, posterior.data.stationary, posterior.draws["gamma"]
    log_g = np.log(posterior.draws.get("scale", posterior.draws["g_s"]) / data.unit)
    densities = {
        "gamma": model.gamma._log_density(np, gamma, model.gamma._parameters(data)),
        "g_s": model.g_s._log_density(np, gamma, log_g, model.g_s._parameters(data)) - log_g,
    }
    nonstationary = posterior.data.nonstationary
    for effects in nonstationary.effects.values() if nonstationary else ():
        for name, mean, sd in zip(effects.names, effects.mean, effects.sd, strict=True):
            densities[name] = -0.5 * ((effects.sign * posterior.draws[name] - mean) / sd) ** 2
    return densities


def pooled_log_priors(pool: PooledPosterior) -> dict[str, Array]:
    """The log prior densities of the hyperparameters, and of each group's g_s."""
    common, prior = pool.common, pool.first.model.gamma
    return {
        "gamma_centre": prior._log_density(np, common["gamma_centre"], prior._parameters(None)),
        "gamma_spread": -0.5 * (common["gamma_spread"] / SPREAD_SCALE) ** 2,
        "g_s": np.stack([log_priors(member)["g_s"] for member in pool.members.values()], axis=-1),
    }
