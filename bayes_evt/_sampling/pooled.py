"""The posterior of several groups whose tails come from a common distribution."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._models.model import Model
from .._models.pool import Pool
from .._models.specification import SamplerSettings
from .._models.tail_data import Draws
from . import common_error, nuts
from .nuts_inputs import with_effects
from .pooled_inputs import pooled_problem
from .posterior import Joint, Posterior, data_rng, versions


@dataclass(frozen=True, eq=False)
class PooledPosterior:
    members: dict[Any, Posterior]  # by label
    common: Draws  # the centres and the spreads
    by: str  # the column of the labels
    skipped: list[str]  # the groups left out, each with its reason
    versions: dict[str, str]

    @property
    def first(self) -> Posterior:
        """The model, the settings and the sampler's statistics are the same in every member."""
        return next(iter(self.members.values()))

    @property
    def pool(self) -> Pool:
        joint = self.first.joint
        assert joint is not None and joint.pool is not None
        return joint.pool

    @property
    def draws(self) -> Draws:
        """The members' by (chain, draw, group), and the common ones and the effects."""
        return stacked_draws([*self.members.values()]) | self.common

    def in_units(self, units: str) -> PooledPosterior:
        return replace(self, members={k: m.in_units(units) for k, m in self.members.items()})


def stacked_draws(members: Sequence[Posterior]) -> Draws:
    """A group with no body has a zeta of 1. Any other draws that a group lacks are NaN."""
    first = members[0]
    shared = [name for effects in first.data.effects.values() for name in effects.names]
    stacked = {}
    for name in dict.fromkeys(name for member in members for name in member.draws):
        absent = np.full_like(first.draws["gamma"], 1.0 if name == "zeta" else np.nan)
        by_group = [member.draws.get(name, absent) for member in members]
        stacked[name] = by_group[0] if name in shared else np.stack(by_group, axis=-1)
    return stacked


def sample_pooled(
    pool: Pool,
    labels: Sequence[Any],
    model: Model,
    settings: SamplerSettings,
    by: str,
    skipped: list[str],
) -> PooledPosterior:
    rng, joint = data_rng(settings.seed, pool.groups), Joint(pool)
    problem, alone = pooled_problem(pool, model)
    draws, stats = nuts.sample(problem, settings.draws, settings.chains, rng)
    draws = common_error.widened(pool, model, alone, with_effects(pool.groups[0], draws), rng)
    members = {}
    for i, (label, data) in enumerate(zip(labels, pool.groups, strict=True)):
        sampled = {name: draws[name] for name in data.drawn(model) if name in draws}
        of_group = {name: x[..., i].copy() if x.ndim > 2 else x for name, x in sampled.items()}
        of_group = data.sample_nuisance(of_group, model, rng)
        members[label] = Posterior(data, model, settings, of_group, stats, joint, i)
    common = {name: draws[name] for name in pool.common_names}
    return PooledPosterior(members, common, by, skipped, versions("nuts"))
