"""Warnings about too few exceedances, a possibly infinite mean, and prior-data conflict."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._models import gpd
from .._models.model import Model, has_gev_priors, tabulated_priors
from .._models.stated_priors import GEV_PARAMETERS
from .._models.tail_data import TailData
from .._sampling import direct_grid, direct_rejection
from .._sampling.log_posterior import LogPosterior
from .._sampling.mesh import build_mesh
from .._sampling.other_priors import is_vague
from .._sampling.posterior import USER_DRAWS, Posterior
from .._utils.arrays import Array
from .._utils.errors import Notice, UnusableSeries
from .._utils.formatting import chance
from ..priors import Reciprocal, Uniform

FEW = 10  # warn of fewer exceedances than this
_CONFLICT_P = 0.025  # in each direction
_MAX_LOG_LIKELIHOOD_DROP = 4.0
_NOTABLE_CUT = 0.01  # of a prior's mass; the summary states any less without a warning
# Critical values of P(gamma >= 1), by k. With few exceedances even a light tail leaves mass there.
# About 1 in 20 exponential samples exceeds them at small k, and fewer at large k.
_CRITICAL_K = (2, 5, 12, 21, 45, 100)
_CRITICAL_PROBABILITY = (0.75, 0.6, 0.33, 0.15, 0.04, 0.02)


def few_exceedances(data: TailData) -> list[Notice]:
    if data.k >= FEW:
        return []
    message = (
        f"Only {data.k} values lie beyond the threshold, so the prior decides the tail's shape "
        "more than the data do. Rely on the interval, not the median. More data, or a prior that "
        "states what you know, would help."
    )
    return [Notice("few_exceedances", message)]


def infinite_mean_probabilities(datasets: Sequence[TailData]) -> Array:
    """P(gamma >= 1 | data), under gamma ~ Uniform(-1, 3) and p(g_s) proportional to 1 / g_s.

    All the datasets must have the same k.
    """
    densities = [LogPosterior(data, _WIDE_UNIFORM, _RECIPROCAL) for data in datasets]
    grid = direct_grid.survey(densities, roughness=0.5)
    probabilities = grid.share_above(1.0)
    for i in np.flatnonzero(~grid.sound):
        probabilities[i] = _infinite_mean_probability_on_mesh(densities[i])
    return probabilities


class _UnrestrictedUniform(Uniform):
    def _check(self) -> None:
        """Unlike the public priors, this one may put mass on gamma >= 1."""


_WIDE_UNIFORM, _RECIPROCAL = _UnrestrictedUniform(upper=3.0), Reciprocal()


def _infinite_mean_probability_on_mesh(density: LogPosterior) -> float:
    """The fallback where the grid is too coarse. A posterior that no mesh holds is heavy-tailed."""
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            mesh = build_mesh(density, slack=2, max_new_rows=100)
    except UnusableSeries:
        return 1.0
    marginal = np.exp(mesh.log_marginal - mesh.log_marginal.max())
    cdf = np.append(0, np.cumsum((marginal[1:] + marginal[:-1]) * np.diff(mesh.z)))
    return float(1 - np.interp(0, mesh.z, cdf) / cdf[-1])  # gamma is 1 at z = 0


def _effective_k(data: TailData) -> float:
    """The number of independent, uncensored exceedances that would say as much about gamma.

    At gamma = 0, a cap that censors the share p leaves 1 - p - p log(p)^2 / (1 - p) of the Fisher
    information on gamma, once the scale is profiled out.
    """
    p = np.count_nonzero(data.censored) / data.k
    information = 1 - p - p * np.log(p) ** 2 / (1 - p) if p else 1.0
    return data.k * data.likelihood_weight * information


def no_mean(data: TailData, probability: float | None = None) -> list[Notice]:
    """A warning if the mean may be infinite. `probability` is P(gamma >= 1), if it is known."""
    if data.sample.bound < np.inf:
        return []
    if probability is None:
        probability = infinite_mean_probabilities([data])[0]
    if probability < _CRITICAL_PROBABILITY[-1]:
        return []
    if probability < np.interp(_effective_k(data), _CRITICAL_K, _CRITICAL_PROBABILITY):
        return []
    message = (
        f"The tail may be too heavy to have a mean: without the prior's cut at gamma = 1, the "
        f"chance of that would be {chance(probability)}. CVaR and rho would then be infinite, and "
        "the figures here assume they are not. Prefer VaR, and check the largest values for "
        "errors. The default prior understates so heavy a tail: if you used it, compare --model "
        "tapered."
    )
    return [Notice("no_mean", message)]


def prior_conflict(posterior: Posterior) -> list[Notice]:
    """A warning for each parameter whose informative prior conflicts with the data.

    The statistic is P(a prior draw < a draw from the posterior under vague priors). A value near 0
    or 1 is a conflict.
    """
    data, model = posterior.data, posterior.model
    if is_vague(model.gamma) and isinstance(model.g_s, Reciprocal) and not has_gev_priors(model):
        return []
    rng = np.random.default_rng(0)
    gamma, scale = direct_rejection.draw(LogPosterior(data, Uniform(), Reciprocal()), 2000, rng)
    prior_cdfs = {
        "the tail's shape": None if is_vague(model.gamma) else model.gamma._cdf(gamma, data),
        "the tail's scale": model.g_s._cdf(gamma, np.log(scale), data),
    }
    if has_gev_priors(model):
        draws = data.sample_nuisance({"gamma": gamma, "g_s": scale * data.unit}, model, rng)
        stated = (name for name in GEV_PARAMETERS if name in model.priors)
        prior_cdfs |= {f"the {name}": model.priors[name].cdf(draws[name]) for name in stated}
    return _conflicts(prior_cdfs)


def effect_conflict(posterior: Posterior) -> list[Notice]:
    """The same for the stated priors on effects, but of the posterior under those priors.

    That is pulled towards the prior, so this misses a conflict with a prior that is much narrower
    than the likelihood. The report's refit under the default priors shows that one.
    """
    tables = (effects.tables for effects in posterior.data.effects.values())
    return _conflicts(
        {name: table.cdf(posterior.draws[name]) for one in tables for name, table in one.items()}
    )


def prior_truncated(model: Model) -> list[Notice]:
    reasons = {"gamma": "lie between -1 and 1: from 1 on, CVaR is infinite"}
    return [
        Notice(
            "prior_truncated",
            f"{table.cut:.1%} of the prior on {name}, {table.label}, was cut off, since {name} "
            f"must {reasons.get(name, 'be positive')}. The rest was rescaled. If that is not what "
            "you believe, state a prior inside the range.",
        )
        for name, table in tabulated_priors(model).items()
        if table.cut >= _NOTABLE_CUT
    ]


def _conflicts(prior_cdfs: dict[str, Array | None]) -> list[Notice]:
    return [
        Notice(
            "prior_conflict",
            f"The data contradict the prior on {parameter}: alone, they point to a "
            f"{'larger' if cdf.mean() > 0.5 else 'smaller'} one. The result is a compromise that "
            "may suit neither. Check the prior and its units, and compare the default model.",
        )
        for parameter, cdf in prior_cdfs.items()
        if cdf is not None and not _CONFLICT_P < cdf.mean() < 1 - _CONFLICT_P
    ]


def draws_conflict(posterior: Posterior) -> list[Notice]:
    """A warning if the user's draws have a far lower median log likelihood than a vague fit's."""
    if posterior.settings.sampler != USER_DRAWS:
        return []
    data, rng = posterior.data, np.random.default_rng(0)
    gamma, scale = direct_rejection.draw(LogPosterior(data, Uniform(), Reciprocal()), 500, rng)

    def median_log_likelihood(gammas: Array, scales: Array) -> float:
        scales = scales / data.unit
        hazard = np.minimum(gpd.hazard(1.0, gammas, scales), 1e3)  # at the largest excess
        totals = data.likelihood.logp(np.zeros(gammas.size), gammas, hazard, np.log(scales))
        return float(np.median(totals))

    thinning = max(1, posterior.draws["gamma"].size // 500)
    user_gamma, user_scale = (
        posterior.draws[name].ravel()[::thinning] for name in ("gamma", "g_s")
    )
    user = median_log_likelihood(user_gamma, user_scale)
    vague = median_log_likelihood(gamma, scale * data.unit)
    if user > vague - _MAX_LOG_LIKELIHOOD_DROP:
        return []
    message = (
        "Your draws fit these exceedances far worse than they could. Check that they were made "
        "from the same values, threshold and units, and that your priors allow for the data."
    )
    return [Notice("draws_conflict", message)]
