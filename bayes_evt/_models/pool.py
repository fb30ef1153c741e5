"""The groups of a pooled fit, and what they share.

Each group's gamma, as a logit in its prior's range, is Student t about a common centre. With a
shared scale, so is log(scale / size). A group's size is its GEV location, as in the index-flood
method, or for exceedances the body's mean distance under the threshold, which a shift leaves as it
is. A covariate's effect is the same in every group.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._data.shared_occasions import Dependence, dependence
from .._utils.arrays import Array, Positions
from .._utils.caching import cached_property
from .._utils.errors import InputError
from .effects import in_common
from .tail_data import TailData

SHARES = ("shape", "shape+scale")
DEGREES_OF_FREEDOM = 4.0  # so that one group may lie far from the others
# The scales of the half-normal priors on the spreads. Near gamma = 0, a logit of 0.5 is 0.25 in
# gamma: groups that it makes sense to pool differ by less than bounded and heavy tails do. Those
# that also share their scale are more alike.
SHAPE_SPREADS = {"shape": 0.5, "shape+scale": 0.3}
SCALE_SPREAD = 0.25
SCALE_CENTRE_SD = 5.0


@dataclass(frozen=True, eq=False)
class Pool:
    groups: Sequence[TailData]
    share: str = "shape"
    occasions: Sequence[Positions] | None = None  # a label for each value of each group
    occasion_name: str = ""
    is_paired: bool = False  # whether the user named the occasions
    degrees_of_freedom: float = DEGREES_OF_FREEDOM

    @property
    def shares_scale(self) -> bool:
        return self.share == "shape+scale"

    @property
    def pair_by(self) -> str | None:
        return self.occasion_name if self.is_paired else None

    @cached_property
    def sizes(self) -> Array | None:
        """None for maxima, whose sizes are parameters."""
        if not self.groups[0].has_threshold:
            return None
        return np.array([body_size(data) for data in self.groups])

    @cached_property
    def rough_groups(self) -> list[TailData]:
        """With rough effects of any covariates taken out."""
        return [
            data.residuals(data.nonstationary.starting_draws) if data.nonstationary else data
            for data in self.groups
        ]

    @cached_property
    def dependence(self) -> Dependence | None:
        """None if the groups are taken as independent."""
        if self.occasions is None:
            return None
        return dependence(self.rough_groups, self.occasions, self.occasion_name)

    @property
    def spread_priors(self) -> dict[str, float]:
        spreads = {"gamma_spread": SHAPE_SPREADS[self.share]}
        return spreads | {"scale_spread": SCALE_SPREAD} if self.shares_scale else spreads

    @property
    def common_names(self) -> list[str]:
        return [
            "gamma_centre",
            "gamma_spread",
            *["scale_centre", "scale_spread"] * self.shares_scale,
        ]

    def log_prior(self, name: str, draws: Array) -> Array:
        """Of a spread or of the scales' centre, up to a constant."""
        return -0.5 * (draws / self.spread_priors.get(name, SCALE_CENTRE_SD)) ** 2


def body_size(data: TailData) -> float:
    stationary = data.stationary
    return float(stationary.threshold - stationary.body.values.mean()) if data.body.size else 0.0


def with_shared_effects(groups: dict[Any, TailData]) -> dict[Any, TailData]:
    """The groups, with one prior and one set of scores for the effects of their covariates."""
    (first, reference), *_ = groups.items()
    if not reference.nonstationary:
        return groups
    names = {
        label: [name for effects in data.effects.values() for name in effects.names]
        for label, data in groups.items()
    }
    for label, data in groups.items():
        if differing := sorted({*names[label]} ^ {*names[first]}):
            raise InputError(
                f"The groups share each effect, but only one of {first!r} and {label!r} has "
                f"{differing[0]}. Give every group the same categories, or a column of 0 and 1 for "
                "each."
            )
        if data.models_rate != reference.models_rate:
            raise InputError(
                f"Only one of the groups {first!r} and {label!r} has values short of its "
                "threshold, so they cannot share an effect on the rate. Move the threshold "
                "further out."
            )
    shared = {
        part: in_common([data.effects[part] for data in groups.values()])
        for part in reference.effects
    }
    return {
        label: replace(data.nonstationary, effects={part: shared[part][i] for part in shared})
        for i, (label, data) in enumerate(groups.items())
    }
