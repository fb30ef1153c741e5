"""The posterior of several groups whose shapes come from a common law."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._kinds.record import Draws, Record
from .._model.model import Model
from . import nuts
from .inputs import pooled_problem
from .posterior import Joint, Posterior, Settings, versions


@dataclass(frozen=True, eq=False)
class Pool:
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
        """The members' by (chain, draw, group), and the common ones. No body is a zeta of 1."""
        each = [member.draws for member in self.members.values()]
        names = dict.fromkeys(name for own in each for name in own)
        ones = np.ones_like(each[0]["gamma"])
        return {
            n: np.stack([own.get(n, ones) for own in each], axis=-1) for n in names
        } | self.common

    def in_units(self, units: str) -> Pool:
        return replace(self, members={k: m.in_units(units) for k, m in self.members.items()})


def sample_pool(
    groups: dict[Any, Record], model: Model, settings: Settings, by: str, skipped: list[str]
) -> Pool:
    rng, joint = np.random.default_rng(settings.seed), Joint()
    problem = pooled_problem([*groups.values()], model)
    common, stats = nuts.sample(problem, settings.draws, settings.chains, rng)
    shapes, scales, members = common.pop("gamma"), common.pop("g_s"), {}
    for i, (label, data) in enumerate(groups.items()):
        own = {"gamma": shapes[..., i].copy(), "g_s": scales[..., i].copy()}
        own = data.completed(own, model, rng)
        members[label] = Posterior(data, model, settings, own, stats, joint)
    return Pool(members, common, by, skipped, versions("nuts"))
