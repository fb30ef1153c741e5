"""The posterior of several groups whose shapes come from a common distribution."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._models.model import Model
from .._models.specification import SamplerSettings
from .._models.tail_data import Draws, TailData
from . import nuts
from .nuts_inputs import pooled_problem
from .posterior import Joint, Posterior, data_rng, versions


@dataclass(frozen=True, eq=False)
class PooledPosterior:
    members: dict[Any, Posterior]  # by label
    common: Draws  # gamma_centre and gamma_spread
    by: str  # the column of the labels
    skipped: list[str]  # the groups left out, each with its reason
    versions: dict[str, str]

    @property
    def first(self) -> Posterior:
        """The model, the settings and the sampler's statistics are the same in every member."""
        return next(iter(self.members.values()))

    @property
    def draws(self) -> Draws:
        """The members' by (chain, draw, group), and the common ones.

        A group with no body has a zeta of 1, and one with no value at the bound has no `at_bound`.
        """
        member_draws = [member.draws for member in self.members.values()]
        names = dict.fromkeys(name for draws in member_draws for name in draws)
        stacked = {}
        for name in names:
            absent = np.full_like(member_draws[0]["gamma"], np.nan if name == "at_bound" else 1.0)
            stacked[name] = np.stack([draws.get(name, absent) for draws in member_draws], axis=-1)
        return stacked | self.common

    def in_units(self, units: str) -> PooledPosterior:
        return replace(self, members={k: m.in_units(units) for k, m in self.members.items()})


def sample_pooled(
    groups: dict[Any, TailData],
    model: Model,
    settings: SamplerSettings,
    by: str,
    skipped: list[str],
) -> PooledPosterior:
    rng, joint = data_rng(settings.seed, [*groups.values()]), Joint([*groups.values()])
    problem = pooled_problem([*groups.values()], model)
    common, stats = nuts.sample(problem, settings.draws, settings.chains, rng)
    shapes, scales, members = common.pop("gamma"), common.pop("g_s"), {}
    for i, (label, data) in enumerate(groups.items()):
        draws = {"gamma": shapes[..., i].copy(), "g_s": scales[..., i].copy()}
        draws = data.sample_nuisance(draws, model, rng)
        members[label] = Posterior(data, model, settings, draws, stats, joint, i)
    return PooledPosterior(members, common, by, skipped, versions("nuts"))
