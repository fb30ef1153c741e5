"""Signs that the data cannot answer the question, or disagree with the prior."""

from __future__ import annotations

import numpy as np
from scipy import special

from .._ground.display import chance
from .._ground.errors import Notice, UnusableSeries
from .._kinds.record import Record
from .._maths import gpd
from .._posterior import direct
from .._posterior.density import Density
from .._posterior.mesh import build_mesh
from .._posterior.posterior import OWN, Posterior
from ..priors import FromBody, GammaPrior, Reciprocal, Tapered, Uniform

FEW = 10
_CONFLICT = 0.025
_WORSE = 4.0  # in the median log likelihood
_FIRST_X = np.sinh(np.linspace(-6, 7, 100))


def few_exceedances(data: Record) -> list[Notice]:
    if data.k >= FEW:
        return []
    message = (
        f"Only {data.k} values lie beyond the threshold, so the prior decides the tail's shape "
        "more than the data do. Rely on the interval, not the median. More data, or a prior that "
        "states what you know, would help."
    )
    return [Notice("few_exceedances", message)]


def mass_without_mean(data: Record) -> float:
    """The posterior mass at gamma >= 1, if the priors were flat from -1 to 3, and 1/g_s.

    Given x (see `LogSum`), gamma integrates out to an incomplete gamma function. What is left is
    summed on a grid of x, which closes in on the peak.
    """
    log_sum, shape, x = data.likelihood.log_sum, data.likelihood.size - 1, _FIRST_X
    for _ in range(12):
        ratio = log_sum(x)
        total = x * ratio
        whole, short = special.gammaincc(shape, np.abs([np.where(x > 0, total / 3, total), total]))
        with np.errstate(divide="ignore"):
            height = shape * (gpd.log_exprel(x) - np.log(ratio)) - total + x + np.log(whole)
        near = np.flatnonzero(height >= height.max() - 15)
        if near.size > x.size / 5:
            break
        x = np.linspace(x[max(near[0] - 1, 0)], x[min(near[-1] + 1, x.size - 1)], x.size)
    mass = (np.exp(height - height.max()) * np.gradient(x))[near]
    return float(1 - mass @ (short[near] / whole[near]) / mass.sum())


class _Uncut(Uniform):
    def _check(self) -> None:
        """It may reach past 1."""


def _mass_on_a_mesh(data: Record) -> float:
    """The same for any likelihood. If the mass runs off the mesh, it does so at a heavy tail."""
    density = Density(data, _Uncut(upper=3.0), Reciprocal())
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            mesh = build_mesh(density, slack=2)
    except UnusableSeries:
        return 1.0
    height = np.exp(mesh.log_marginal - mesh.log_marginal.max())
    cdf = np.append(0, np.cumsum((height[1:] + height[:-1]) * np.diff(mesh.z)))
    return float(1 - np.interp(0, mesh.z, cdf) / cdf[-1])  # gamma is 1 at z = 0


def no_mean(data: Record) -> list[Notice]:
    if data.sample.bound < np.inf:
        return []
    mass = mass_without_mean(data) if data.likelihood.by_log_sum else _mass_on_a_mesh(data)
    # With few exceedances even a light tail leaves mass there. The bar is set so that about
    # 1 in 20 exponential samples passes it at small k, and fewer at large k.
    if mass < np.interp(
        data.k * data.worth, (2, 5, 12, 21, 45, 100), (0.75, 0.6, 0.33, 0.15, 0.04, 0.02)
    ):
        return []
    message = (
        f"The tail may be too heavy to have a mean: without the prior's cut at gamma = 1, the "
        f"chance of that would be {chance(mass)}. CVaR and rho would then be infinite, and the "
        "figures here assume they are not. Prefer VaR, and check the largest values for errors. "
        "The default prior understates so heavy a tail, so compare the model 'tapered'."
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
    gamma, scale = direct.draw(Density(data, Uniform(), Reciprocal()), 2000, rng)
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
    gamma, scale = direct.draw(Density(data, Uniform(), Reciprocal()), 500, rng)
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
