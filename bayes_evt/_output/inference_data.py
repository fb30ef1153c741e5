"""A posterior, or the groups of a pooled one, as ArviZ's InferenceData or DataTree."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._models import replicates
from .._models.pointwise import Pointwise
from .._models.row_parameters import from_values
from .._models.stated_priors import GEV_PARAMETERS
from .._models.tail_data import Draws, TailData
from .._sampling.pooled import PooledPosterior, stacked_draws
from .._sampling.posterior import USER_DRAWS, Posterior
from .._sampling.prior_sampling import sample_prior
from .._utils import compat, limits
from .._utils.arguments import as_list, one_of
from .._utils.arrays import Array
from .._utils.datasets import as_dataset
from .._utils.errors import InputError

GROUPS = ("log_likelihood", "log_prior", "posterior_predictive")
PRIOR_GROUPS = ("prior", "prior_predictive")
_CELLS = 1 << 17  # worked on at once, which keeps the temporaries small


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

    requested = {one_of("group", group, GROUPS + PRIOR_GROUPS) for group in as_list(groups)}
    observed = np.concatenate([member.data.peaks - member.data.thresholds for member in members])
    shape, first, rng = draws["gamma"].shape[:2], members[0], members[0].rng(1)
    keep = _thinning(shape, observed.size) if requested - {"log_prior", "prior"} else slice(None)
    member_draws = [member.draws for member in members]
    if not coords and first.data.samples_rate and "zeta" not in draws:
        # The results hold the rate fixed, but a history ties it to the tail in the PyMC model.
        draws = draws | {"zeta": first.data.stationary.draw_rate(draws, rng)}
        member_draws = [draws]

    def thinned(arrays: dict[str, Array], **labels: Any) -> xr.Dataset:
        return as_dataset({name: value[:, keep].copy() for name, value in arrays.items()}, **labels)

    def pointwise(function: Callable[..., None], by_member: Sequence[Draws]) -> xr.Dataset:
        values, start = np.empty((*draws["gamma"][:, keep].shape[:2], observed.size)), 0
        for member, one in zip(members, by_member, strict=True):
            span = slice(start, start := start + member.data.k)
            columns = {name: value[:, keep].reshape(-1, 1) for name, value in one.items()}
            function(member.data, columns, values.reshape(-1, observed.size)[:, span], rng)
        return as_dataset({"excess": values}, exceedance=range(observed.size))

    index = {"exceedance": np.arange(observed.size)}
    datasets = {
        "posterior": thinned(draws, **coords),
        "observed_data": xr.Dataset({"excess": ("exceedance", observed)}, index),
    }
    if (censored := np.concatenate([member.data.censored for member in members])).any():
        # Not in observed_data, every variable of which ArviZ expects to have replicates.
        datasets["constant_data"] = xr.Dataset({"censored": ("exceedance", censored)}, index)
    # Independent draws cannot diverge, but ArviZ's plots look for the field.
    datasets["sample_stats"] = thinned(first.stats or {"diverging": np.zeros(shape, bool)})
    if "log_likelihood" in requested:
        datasets["log_likelihood"] = pointwise(_fill_log_likelihood, member_draws)
    # The priors of a user's own PyMC model are not known.
    if "log_prior" in requested and first.settings.sampler != USER_DRAWS:
        datasets["log_prior"] = thinned(log_prior, **coords)
    if "posterior_predictive" in requested:
        datasets["posterior_predictive"] = pointwise(_fill_replicates, member_draws)
    if requested & set(PRIOR_GROUPS):
        priors, common = sample_prior(members)
        datasets["prior"] = thinned(
            stacked_draws(priors) | common if coords else priors[0].draws, **coords
        )
        if "prior_predictive" in requested:
            datasets["prior_predictive"] = pointwise(_fill_replicates, [p.draws for p in priors])
    return compat.inference_data(datasets)


def _thinning(shape: tuple[int, ...], k: int) -> slice:
    chains, n_draws = shape
    max_draws = limits.POINTWISE_CELLS // (chains * k)
    if max_draws < min(n_draws, 4):
        raise InputError(
            f"{k:,} exceedances are too many for pointwise groups. Put fewer values in the tail."
        )
    return slice(None, None, -(-n_draws // max_draws))


def _fill(out: Array, draws: Draws, n_rows: int, function: Callable[[Draws], Array]) -> None:
    size = _CELLS // n_rows + 1
    for start in range(0, len(out), size):
        span = slice(start, start + size)
        out[span] = function({name: value[span] for name, value in draws.items()})


def _fill_log_likelihood(data: TailData, draws: Draws, out: Array, _: Any) -> None:
    terms = Pointwise.of(data)
    n_rows = data.k + (terms.others.size if terms.others else 0)
    _fill(out, draws, n_rows, lambda part: terms.log_likelihood(from_values(data, part)))


def _fill_replicates(data: TailData, draws: Draws, out: Array, rng: np.random.Generator) -> None:
    _fill(out, draws, data.k, lambda part: replicates.replicate(data, part, rng) - data.thresholds)


def log_priors(posterior: Posterior) -> dict[str, Array]:
    """The log prior densities of gamma, the scale and any others, each up to a constant."""
    model, data, draws = posterior.model, posterior.data.stationary, posterior.draws
    gamma, log_g = draws["gamma"], np.log(draws.get("scale", draws["g_s"]) / data.unit)
    densities = {
        "gamma": model.gamma._log_density(np, gamma, model.gamma._parameters(data)),
        "g_s": model.g_s._log_density(np, gamma, log_g, model.g_s._parameters(data)) - log_g,
    }
    for name in set(GEV_PARAMETERS) & set(model.priors):
        densities[name] = model.priors[name].spline.log_density(draws[name])
    if "scale" in densities:
        del densities["g_s"]
    for effects in posterior.data.effects.values():
        densities |= {
            name: effects.log_prior(i, draws[name]) for i, name in enumerate(effects.names)
        }
    return densities


def pooled_log_priors(pooled: PooledPosterior) -> dict[str, Array]:
    """The log prior densities of the hyperparameters, the effects and what groups do not share."""
    pool, prior = pooled.pool, pooled.first.model.gamma
    densities = {name: pool.log_prior(name, draws) for name, draws in pooled.common.items()}
    centre = pooled.common["gamma_centre"]
    densities["gamma_centre"] = prior._log_density(np, centre, prior._parameters(None))
    by_group = stacked_draws([replace(m, draws=log_priors(m)) for m in pooled.members.values()])
    hierarchical = ("gamma", "g_s") if pool.shares_scale else ("gamma",)
    return densities | {name: x for name, x in by_group.items() if name not in hierarchical}
