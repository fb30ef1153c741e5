"""Posterior draws, with the data and the model that they came from."""

from __future__ import annotations

import hashlib
import secrets
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from .._ground import limits
from .._ground.arguments import one_of, whole
from .._ground.errors import InputError
from .._kinds.baseline import Baseline
from .._kinds.point_mass import reaches_bound
from .._kinds.record import Draws, Record
from .._maths.law import TailLaw
from .._model.model import Model
from .._version import __version__
from . import direct, grid, nuts
from .changing import changing_problem, decoded
from .density import Density
from .inputs import single_problem
from .replay import Replay

SAMPLERS = ("nuts", "direct")
GRID_DRAWS = 20_000  # with more, the grid's error would near that of Monte Carlo
_QUICK_DRAWS = 2000
OWN = "own"  # the sampler and the model of draws that the user made


class Joint:
    """Shared by the posteriors that are one set of draws, with what is costly to work out."""

    def __init__(self) -> None:
        self.kept: dict[str, Any] = {}


@dataclass(frozen=True)
class Settings:
    sampler: str
    draws: int
    chains: int
    seed: int


def check_settings(sampler: str, draws: int, chains: int, seed: Any, groups: int = 1) -> Settings:
    """A seed of None is replaced by a fresh one, which the fit then records."""
    settings = Settings(
        one_of("sampler", sampler, SAMPLERS),
        whole("draws", draws, 4),
        whole("chains", chains, 1),
        secrets.randbits(32) if seed is None else whole("seed", seed, 0),
    )
    total = settings.draws * settings.chains * groups
    limits.check_size("The number of chains", settings.chains, limits.CHAINS, "4 are enough.")
    limits.check_size("The number of draws in all", total, limits.DRAWS, "Ask for fewer draws.")
    return settings


def check_sampler(sampler: str, model: Model) -> None:
    if sampler == "direct" and model.covariates:
        raise InputError(
            "The direct sampler fits two parameters, and so no covariates. Leave out the sampler, "
            "which is then NUTS."
        )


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

    data: Record
    model: Model
    settings: Settings
    draws: Draws
    stats: Draws = field(default_factory=dict)  # NUTS's; empty for independent draws
    joint: Joint | None = None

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
    def law(self) -> TailLaw:
        return self.data.law(self.draws)

    @property
    def steady(self) -> Posterior:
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


def sample_posterior(data: Record, model: Model, settings: Settings) -> Posterior:
    """Fits of different data get independent draws, even with one seed, so they can be added."""
    changing, rng = data.changing, data_rng(settings.seed, [data])
    if settings.sampler == "direct" and not changing:
        posterior = on_a_grid([data], model, settings)[0] or by_rejection(data, model, settings)
        return _shuffled(posterior, rng)
    problem = changing_problem(changing, model) if changing else single_problem(data, model)
    draws, stats = nuts.sample(problem, settings.draws, settings.chains, rng)
    draws = data.completed(decoded(changing, draws, rng) if changing else draws, model, rng)
    return Posterior(data, model, settings, draws, stats, changing and Joint())


def data_rng(seed: int, records: Sequence[Record]) -> np.random.Generator:
    return np.random.default_rng([seed, *(data.sample.digest for data in records)])


def _shuffled(posterior: Posterior, rng: np.random.Generator) -> Posterior:
    """The direct sampler's random numbers depend on the seed alone, so a change of units carries
    through to every quantile exactly. Only the order of the draws depends on the data.
    """
    shape = posterior.draws["gamma"].shape
    order = rng.permutation(shape[0] * shape[1]).reshape(shape)
    return replace(posterior, draws={name: x.take(order) for name, x in posterior.draws.items()})


def batch_key(data: Record) -> tuple[int, type, bool]:
    """Records that share it take the same arithmetic together as alone."""
    return data.k, type(data.likelihood), reaches_bound(data)


def on_a_grid(
    records: Sequence[Record], model: Model, settings: Settings
) -> list[Posterior | None]:
    """For records with the same `batch_key`, at once. None for each that the grid cannot hold."""
    found: list[Posterior | None] = [None] * len(records)
    densities = [Density(data, model.gamma, model.g_s) for data in records]
    gentle = [i for i, density in enumerate(densities) if density.is_gentle]
    size = settings.chains * settings.draws
    if size > GRID_DRAWS or not gentle:
        return found
    with np.errstate(all="ignore"):  # in the series that are not sound
        surveyed = grid.survey([densities[i] for i in gentle])
        shapes, scales = grid.transformed(surveyed, grid.random_points(settings.seed, size))
    for i, sound, gamma, scale in zip(gentle, surveyed.sound, shapes, scales, strict=True):
        if sound:
            found[i] = _completed(records[i], model, settings, gamma, scale, Replay(settings.seed))
    return found


def by_rejection(data: Record, model: Model, settings: Settings) -> Posterior:
    rng, size = np.random.default_rng(settings.seed), settings.chains * settings.draws
    gamma, scale = direct.draw(Density(data, model.gamma, model.g_s), size, rng)
    return _completed(data, model, settings, gamma, scale, rng)


def _completed(
    data: Record, model: Model, settings: Settings, gamma: Any, scale: Any, rng: Any
) -> Posterior:
    shape = settings.chains, settings.draws
    draws = {"gamma": gamma.reshape(shape), "g_s": (scale * data.unit).reshape(shape)}
    return Posterior(data, model, settings, data.completed(draws, model, rng))


def refit(data: Record, model: Model, seed: int, draws: int = _QUICK_DRAWS) -> Posterior:
    """A quick fit for a side question, such as what another threshold would give."""
    return sample_posterior(data, model, Settings("direct", draws, 1, seed))


def refits(records: Sequence[Record], model: Model, seed: int) -> list[Posterior]:
    """What `refit` gives each, with those that are alike worked out at once."""
    settings, found = Settings("direct", _QUICK_DRAWS, 1, seed), dict[int, Any]()
    for key in set(map(batch_key, records)):
        alike = {i: data for i, data in enumerate(records) if batch_key(data) == key}
        found |= dict(zip(alike, on_a_grid([*alike.values()], model, settings), strict=True))
    return [found[i] or by_rejection(data, model, settings) for i, data in enumerate(records)]
