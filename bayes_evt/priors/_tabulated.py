"""The priors on gamma and on g_s that are given by a table."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._data.exceedances import Exceedances
from .._utils.arrays import Array
from .._utils.caching import cached_property
from ._scale import ScalePrior
from ._shape import GammaPrior
from ._table import Table

TABULATED = "tabulated"
_GRID_CELLS = 160
_MAX_CURVATURE = (2 / _GRID_CELLS / 0.1) ** 2  # that of a normal prior with an sd of 0.1


@dataclass(frozen=True, repr=False)
class TabulatedShape(GammaPrior):
    _name = TABULATED
    table: Table

    def __post_init__(self) -> None:
        object.__setattr__(self, "lower", self.table.lower)
        object.__setattr__(self, "upper", self.table.upper)
        self._check()

    def __repr__(self) -> str:
        return self.table.label

    @cached_property
    def _is_smooth(self) -> bool:  # type: ignore[override]
        edges = np.linspace(self.lower, self.upper, _GRID_CELLS + 1)
        log_density = self.table.log_density((edges[1:] + edges[:-1]) / 2)
        height = np.exp(log_density - log_density.max())[1:-1]
        return bool((height * np.abs(np.diff(log_density, 2))).max() < _MAX_CURVATURE)

    def _log_density(self, xp: Any, gamma: Any, parameters: Any) -> Any:  # type: ignore[override]
        return self.table.spline.log_density(gamma, xp)

    def _cdf(self, gamma: Array, data: Exceedances | None) -> Array:
        return self.table.cdf(gamma)


@dataclass(frozen=True, repr=False)
class TabulatedScale(ScalePrior):
    _name = TABULATED
    table: Table

    def __post_init__(self) -> None:
        self._require(self.table.lower >= 0, "a positive scale")

    def __repr__(self) -> str:
        return self.table.label

    @property
    def _limits(self) -> tuple[float, float] | None:
        limits = self.table.lower, self.table.upper
        return None if limits == (0, math.inf) else limits

    def _parameters(self, data: Exceedances) -> tuple[float, ...]:
        return (math.log(data.unit),)

    def _log_density(self, xp: Any, gamma: Any, log_g: Any, parameters: Any) -> Any:  # type: ignore[override]
        g_s = xp.exp(xp.clip(log_g + parameters[0], -690, 690))
        return self.table.spline.log_density(g_s, xp) + xp.clip(log_g, -690, 690)

    def _cdf(self, gamma: Array, log_g: Array, data: Exceedances) -> Array:
        return self.table.cdf(np.exp(log_g) * data.unit)
