"""The expected loss to an excess-of-loss layer of insurance or reinsurance."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from .._models.tail_data import TailData
from .._models.tail_distribution import TailDistribution
from .._sampling.posterior import Posterior
from .._utils.arguments import finite, positive
from .._utils.arrays import Array
from .._utils.errors import InputError, Notice
from .._utils.formatting import exact
from . import predictive
from .measure import RiskMeasure


@dataclass(frozen=True)
class Layer(RiskMeasure):
    """E min(max(Y - attachment, 0), width), a difference of two stop-loss premiums."""

    name = "layer"
    has_data_sign = False

    attachment: Any = None  # in the sign of the data
    width: Any = None
    _sign: int = field(default=1, compare=False)  # -1 for a lower tail; set by `on`

    def __post_init__(self) -> None:
        if self.attachment is None or self.width is None:
            raise InputError(
                "A layer needs its attachment and its width. Give both, as in --attachment 500 "
                "--width 1000; the width may be inf."
            )
        object.__setattr__(self, "attachment", finite("attachment", self.attachment))
        width = math.inf if self.width == math.inf else positive("width", self.width)
        object.__setattr__(self, "width", width)

    def of(self, distribution: TailDistribution) -> Array:
        start = self._sign * self.attachment
        above_layer = distribution.stop_loss(start + self.width) if self.width < math.inf else 0.0
        return np.maximum(distribution.stop_loss(start) - above_layer, 0)

    def __str__(self) -> str:
        width = exact(self.width) if self.width < math.inf else "unlimited"
        return f"loss to the layer {width} xs {exact(self.attachment)}"

    @property
    def title(self) -> str:
        return "The layer's loss"

    def subject(self, data: TailData) -> str:
        return f"The expected {self} is"

    def for_data(self, data: TailData) -> Self:
        return replace(self, _sign=data.sample.sign)

    def check(self, posterior: Posterior) -> None:
        posterior.data.check_estimable(posterior.sign * self.attachment)

    def warnings(self, posterior: Posterior) -> list[Notice]:
        return predictive.level_notices(posterior, self.attachment)

    def empirical(self, data: TailData) -> float:
        excess = data.outcomes - data.sample.sign * self.attachment
        return float(np.clip(excess, 0, self.width).mean())
