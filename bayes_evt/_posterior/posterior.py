"""Posterior draws, with the data and the model that they came from."""

from __future__ import annotations

import secrets
import sys
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from .._ground import limits
from .._ground.arguments import one_of, whole
from .._kinds.baseline import Baseline
from .._kinds.record import Draws, Record
from .._maths.law import TailLaw
from .._model.model import Model
from .._version import __version__
from . import direct, nuts
from .density import Density
from .inputs import single_problem

SAMPLERS = ("nuts", "direct")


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
    joint: object = None  # shared by posteriors that were sampled together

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

    @cached_property
    def law(self) -> TailLaw:
        return self.data.law(self.draws)

    @cached_property
    def baseline(self) -> Baseline:
        return self.data.baseline(self.model.threshold)


def sample_posterior(data: Record, model: Model, settings: Settings) -> Posterior:
    rng = np.random.default_rng(settings.seed)
    shape = settings.chains, settings.draws
    stats: Draws = {}
    if settings.sampler == "direct":
        gamma, scale = direct.draw(Density(data, model.gamma, model.g_s), shape[0] * shape[1], rng)
        g_s = scale * data.likelihood.largest
        draws = {"gamma": gamma.reshape(shape), "g_s": g_s.reshape(shape)}
    else:
        draws, stats = nuts.sample(
            single_problem(data, model), settings.draws, settings.chains, rng
        )
    return Posterior(data, model, settings, data.completed(draws, model, rng), stats)


def refit(data: Record, model: Model, seed: int, draws: int = 2000) -> Posterior:
    """A quick fit for a side question, such as what another threshold would give."""
    return sample_posterior(data, model, Settings("direct", draws, 1, seed))
