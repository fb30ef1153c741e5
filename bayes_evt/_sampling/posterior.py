"""The posterior: its draws, with the data and the model, and the choice of sampler."""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

from .._models.model import Model, has_gev_priors
from .._models.point_mass import reaches_bound
from .._models.pool import Pool
from .._models.pwme import Baseline
from .._models.specification import SamplerSettings
from .._models.tail_data import Draws, TailData
from .._models.tail_distribution import TailDistribution
from .._utils.caching import cached_property
from .._version import __version__
from . import direct_gev, direct_grid, direct_rejection, nuts
from .log_posterior import LogPosterior
from .nuts_inputs import single_problem, with_effects
from .random_streams import Streams

GRID_DRAWS = 20_000  # with more, the grid's error would near that of Monte Carlo
_QUICK_DRAWS = 2000
USER_DRAWS = "own"  # the sampler and the model of draws that the user made


class Joint:
    """Shared by the posteriors that are one set of draws, with what is costly to work out."""

    def __init__(self, pool: Pool | None = None) -> None:
        self.pool = pool
        self.kept: dict[str, Any] = {}


@cache
def versions(sampler: str) -> dict[str, str]:
    """The versions that decide the draws."""
    from importlib.metadata import version

    packages = ["numpy", "scipy"] + (["pymc", "pytensor", "nutpie"] if sampler == "nuts" else [])
    python = ".".join(map(str, sys.version_info[:3]))
    return {"bayes-evt": __version__, "python": python} | {p: version(p) for p in packages}


@dataclass(frozen=True, eq=False)
class Posterior:
    """`draws` holds gamma and g_s by (chain, draw), and zeta and mu if the model draws them.

    zeta is per observation, and mu has the data's own sign.
    """

    data: TailData
    model: Model
    settings: SamplerSettings
    draws: Draws
    stats: Draws = field(default_factory=dict)  # NUTS's; empty for independent draws
    joint: Joint | None = None
    group: int = 0  # its place among the groups of a pooled fit

    @property
    def sign(self) -> int:
        return self.data.sample.sign

    @property
    def threshold(self) -> float:
        """In the data's own sign."""
        return self.sign * self.data.threshold + 0.0

    def in_units(self, units: str) -> Posterior:
        """The same numbers, with the units named."""
        return replace(self, data=replace(self.data, sample=replace(self.data.sample, units=units)))

    def rng(self, purpose: int, seed: int | None = None) -> np.random.Generator:
        """Random numbers shared only by fits with these data and draws, as from `Fit.at`."""
        digest = int.from_bytes(hashlib.sha256(self.draws["gamma"].tobytes()).digest()[:8])
        seed = self.settings.seed if seed is None else seed
        return np.random.default_rng([seed, purpose, digest, self.data.sample.digest])

    @cached_property
    def distribution(self) -> TailDistribution:
        return self.data.distribution(self.draws)

    @property
    def stationary(self) -> Posterior:
        """What the checks run on: itself, or with covariates a quick fit to the residuals."""
        return self._of_residuals or self  # to keep itself would make a circle that outlives it

    @cached_property
    def _of_residuals(self) -> Posterior | None:
        residuals = self.data.residuals(self.draws)
        if residuals is self.data:
            return None
        return refit(residuals, self.model, self.settings.seed, 4000)

    @cached_property
    def baseline(self) -> Baseline:
        return self.data.baseline(self.model.threshold)


def sample_posterior(data: TailData, model: Model, settings: SamplerSettings) -> Posterior:
    """Fits of different data get independent draws, even with one seed, so they can be added."""
    nonstationary, rng = data.nonstationary, data_rng(settings.seed, [data])
    if settings.sampler == "direct" and not nonstationary:
        posterior = on_a_grid([data], model, settings)[0] or by_rejection(data, model, settings)
        return _shuffled(posterior, rng)
    draws, stats = nuts.sample(single_problem(data, model), settings.draws, settings.chains, rng)
    draws = with_effects(nonstationary, draws) if nonstationary else draws
    draws = data.sample_nuisance(draws, model, rng)
    return Posterior(data, model, settings, draws, stats, nonstationary and Joint())


def data_rng(seed: int, series: Sequence[TailData]) -> np.random.Generator:
    return np.random.default_rng([seed, *(data.sample.digest for data in series)])


def _shuffled(posterior: Posterior, rng: np.random.Generator) -> Posterior:
    """The direct sampler's random numbers depend on the seed alone, so a change of units carries
    through to every quantile exactly. Only the order of the draws depends on the data.
    """
    shape = posterior.draws["gamma"].shape
    order = rng.permutation(shape[0] * shape[1]).reshape(shape)
    return replace(
        posterior, draws={name: x.take(order, mode="clip") for name, x in posterior.draws.items()}
    )


def batch_key(data: TailData) -> tuple[int, bool, bool]:
    """Series that share this key take the same arithmetic together as alone."""
    return data.k, data.likelihood.is_plain, reaches_bound(data)


def on_a_grid(
    series: Sequence[TailData], model: Model, settings: SamplerSettings
) -> list[Posterior | None]:
    """For series with the same `batch_key`, at once. None for each that the grid cannot hold."""
    posteriors: list[Posterior | None] = [None] * len(series)
    densities = [LogPosterior(data, model.gamma, model.g_s) for data in series]
    smooth = [i for i, density in enumerate(densities) if density.is_smooth]
    size = settings.chains * settings.draws
    if size > GRID_DRAWS or not smooth or has_gev_priors(model):
        return posteriors
    with np.errstate(all="ignore"):  # in the series that are not sound
        surveyed = direct_grid.survey([densities[i] for i in smooth])
        shapes, scales = direct_grid.transformed(
            surveyed, direct_grid.random_points(settings.seed, size)
        )
    variates: dict[Any, Any] = {}
    for i, sound, gamma, scale in zip(smooth, surveyed.sound, shapes, scales, strict=True):
        if sound:
            posteriors[i] = _with_nuisance(
                series[i], model, settings, gamma, scale, Streams(settings.seed, variates)
            )
    return posteriors


def by_rejection(data: TailData, model: Model, settings: SamplerSettings) -> Posterior:
    rng, size = np.random.default_rng(settings.seed), settings.chains * settings.draws
    if has_gev_priors(model):
        flat = direct_gev.draw(data, model, size, rng)
        draws = {name: x.reshape(settings.chains, settings.draws) for name, x in flat.items()}
        return Posterior(data, model, settings, data.sample_nuisance(draws, model, rng))
    gamma, scale = direct_rejection.draw(LogPosterior(data, model.gamma, model.g_s), size, rng)
    return _with_nuisance(data, model, settings, gamma, scale, rng)


def _with_nuisance(
    data: TailData, model: Model, settings: SamplerSettings, gamma: Any, scale: Any, rng: Any
) -> Posterior:
    """`scale` is in units of the largest excess, and is overwritten."""
    shape = settings.chains, settings.draws
    scale *= data.unit
    draws = {"gamma": gamma.reshape(shape), "g_s": scale.reshape(shape)}
    return Posterior(data, model, settings, data.sample_nuisance(draws, model, rng))


def refit(data: TailData, model: Model, seed: int, draws: int = _QUICK_DRAWS) -> Posterior:
    """A quick fit for a diagnostic, such as the fit at another threshold."""
    return sample_posterior(data, model, SamplerSettings("direct", draws, 1, seed))


def refits(series: Sequence[TailData], model: Model, seed: int) -> list[Posterior]:
    """What `refit` gives each, with those that are alike worked out at once."""
    settings, on_grid = SamplerSettings("direct", _QUICK_DRAWS, 1, seed), dict[int, Any]()
    keys = [data.has_threshold and batch_key(data) for data in series]  # maxima may differ in k
    for key in set(keys):
        alike = {i: data for i, data in enumerate(series) if keys[i] == key}
        on_grid |= dict(zip(alike, on_a_grid([*alike.values()], model, settings), strict=True))
    return [on_grid[i] or by_rejection(data, model, settings) for i, data in enumerate(series)]
