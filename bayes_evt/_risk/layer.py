"""The expected loss to a layer of insurance."""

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
    """It pays an outcome's excess over the attachment, up to the width."""

    name, is_level = "layer", False

    attachment: Any = None  # in the data's own sign
    width: Any = None
    _sign: int = field(default=1, compare=False)  # the record's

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
        beyond = distribution.stop_loss(start + self.width) if self.width < math.inf else 0.0
        return np.maximum(distribution.stop_loss(start) - beyond, 0)

    def __str__(self) -> str:
        width = exact(self.width) if self.width < math.inf else "unlimited"
        return f"loss to the layer {width} xs {exact(self.attachment)}"

    @property
    def title(self) -> str:
        return "The layer's loss"

    def subject(self, data: TailData) -> str:
        return f"The expected {self} is"

    def on(self, data: TailData) -> Self:
        return replace(self, _sign=data.sample.sign)

    def check(self, posterior: Posterior) -> None:
        posterior.data.check_level(posterior.sign * self.attachment)

    def warnings(self, posterior: Posterior) -> list[Notice]:
        return predictive.level_notices(posterior, self.attachment)

    def empirical(self, data: TailData) -> float:
        excess = data.outcomes - data.sample.sign * self.attachment
        return float(np.clip(excess, 0, self.width).mean())
