"""Signs that the data cannot answer the question, or disagree with the prior."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._models.tail_data import TailData
from .._sampling import direct_grid, direct_rejection
from .._sampling.log_posterior import LogPosterior
from .._sampling.mesh import build_mesh
from .._sampling.posterior import OWN, Posterior
from .._utils.arrays import Array
from .._utils.errors import Notice, UnusableSeries
from .._utils.formatting import chance
from ..priors import FromBody, GammaPrior, Reciprocal, Tapered, Uniform

FEW = 10
_CONFLICT = 0.025
_WORSE = 4.0  # in the median log likelihood
_BARS = np.array([(2, 5, 12, 21, 45, 100), (0.75, 0.6, 0.33, 0.15, 0.04, 0.02)])  # by k


def few_exceedances(data: TailData) -> list[Notice]:
    if data.k >= FEW:
        return []
    message = (
        f"Only {data.k} values lie beyond the threshold, so the prior decides the tail's shape "
        "more than the data do. Rely on the interval, not the median. More data, or a prior that "
        "states what you know, would help."
    )
    return [Notice("few_exceedances", message)]


def masses_without_mean(records: Sequence[TailData]) -> Array:
    """The posterior mass at gamma >= 1, if the priors were flat from -1 to 3, and 1/g_s.

    The records have the same k.
    """
    densities = [LogPosterior(data, _UNCUT, _RECIPROCAL) for data in records]
    found = direct_grid.survey(densities, roughness=0.5)
    masses = found.share_above(1.0)
    for i in np.flatnonzero(~found.sound):
        masses[i] = _mass_on_a_mesh(densities[i])
    return masses


class _Uncut(Uniform):
    def _check(self) -> None:
        """It may reach past 1."""


_UNCUT, _RECIPROCAL = _Uncut(upper=3.0), Reciprocal()


def _mass_on_a_mesh(density: LogPosterior) -> float:
    """If the mass runs off the mesh, it does so at a heavy tail."""
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            mesh = build_mesh(density, slack=2, most=100)
    except UnusableSeries:
        return 1.0
    height = np.exp(mesh.log_marginal - mesh.log_marginal.max())
    cdf = np.append(0, np.cumsum((height[1:] + height[:-1]) * np.diff(mesh.z)))
    return float(1 - np.interp(0, mesh.z, cdf) / cdf[-1])  # gamma is 1 at z = 0


def no_mean(data: TailData, mass: float | None = None) -> list[Notice]:
    if data.sample.bound < np.inf:
        return []
    mass = masses_without_mean([data])[0] if mass is None else mass
    # With few exceedances even a light tail leaves mass there. The bar is set so that about
    # 1 in 20 exponential samples passes it at small k, and fewer at large k.
    if mass < np.interp(data.k * data.likelihood_weight, *_BARS):
        return []
    message = (
        f"The tail may be too heavy to have a mean: without the prior's cut at gamma = 1, the "
        f"chance of that would be {chance(mass)}. CVaR and rho would then be infinite, and the "
        "figures here assume they are not. Prefer VaR, and check the largest values for errors. "
        "The default prior understates so heavy a tail: if you used it, compare --model tapered."
    )
    return [Notice("no_mean", message)]


def _is_vague(prior: GammaPrior) -> bool:
    return isinstance(prior, Uniform | Tapered | FromBody) and (prior.lower, prior.upper) == (-1, 1)


def prior_conflict(posterior: Posterior) -> list[Notice]:
    """Whether a draw from the prior nearly always falls on one side of what the data say."""
    data, model = posterior.data, posterior.model
    if _is_vague(model.gamma) and isinstance(model.g_s, Reciprocal):
        return []
    rng = np.random.default_rng(0)
    gamma, scale = direct_rejection.draw(LogPosterior(data, Uniform(), Reciprocal()), 2000, rng)
    below = {
        "the tail's shape": None if _is_vague(model.gamma) else model.gamma._cdf(gamma, data),
        "the tail's scale": model.g_s._cdf(gamma, np.log(scale), data),
    }
    return [
        Notice(
            "prior_conflict",
            f"The data contradict the prior on {what}: alone, they point to a "
            f"{'larger' if cdf.mean() > 0.5 else 'smaller'} one. The result is a compromise that "
            "may suit neither. Check the prior and its units, and compare the default model.",
        )
        for what, cdf in below.items()
        if cdf is not None and not _CONFLICT < cdf.mean() < 1 - _CONFLICT
    ]


def draws_conflict(posterior: Posterior) -> list[Notice]:
    """Whether the user's own draws explain these exceedances far worse than a vague prior's."""
    if posterior.settings.sampler != OWN:
        return []
    data, rng = posterior.data, np.random.default_rng(0)
    gamma, scale = direct_rejection.draw(LogPosterior(data, Uniform(), Reciprocal()), 500, rng)
    some = slice(None, None, max(1, posterior.draws["gamma"].size // 500))
    theirs = (posterior.draws[name].ravel()[some] for name in ("gamma", "g_s"))
    own, vague = (
        np.median(
            [
                data.likelihood.pointwise(slice(None), *pair).sum()
                for pair in zip(*draws, strict=True)
            ]
        )
        for draws in (theirs, (gamma, scale * data.unit))
    )
    if own > vague - _WORSE:
        return []
    message = (
        "Your draws fit these exceedances far worse than they could. Check that they were made "
        "from the same values, threshold and units, and that your priors allow for the data."
    )
    return [Notice("draws_conflict", message)]
