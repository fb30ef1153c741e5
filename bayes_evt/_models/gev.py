"""The generalized extreme value law of a block's maximum, and its classical estimate."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from .._utils.arrays import Array
from . import gpd
from .tail_distribution import TailDistribution

_NEAR_ZERO = 1e-7  # formulas that divide by gamma take this in place of anything smaller


@dataclass(frozen=True)
class GevDistribution(TailDistribution):
    """-log F is the survival of a tail whose threshold is the location, and whose g_s the scale."""

    @staticmethod
    def of(location: Any, scale: Any, gamma: Any, bound: float = np.inf) -> GevDistribution:
        shape = _off_zero(gamma)
        mean = location + scale * np.expm1(special.gammaln(1 - shape)) / shape
        distribution = GevDistribution(location, gamma, scale, 1.0, mean, bound=bound)
        return (
            distribution
            if bound == np.inf
            else replace(distribution, mu=mean - distribution._open_stop_loss(bound))
        )

    def _passings(self, level: Any) -> Array:
        """-log F. It is infinite under a heavy tail's lower end."""
        excess = np.asarray(level, dtype=float) - self.threshold
        hazard = gpd.hazard(excess, self.gamma, self.g_s)
        with np.errstate(over="ignore"):
            return np.where((hazard == np.inf) & (excess < 0), np.inf, np.exp(-hazard))

    def log_density(self, level: Any) -> Array:
        n_exceedances = self._passings(level)
        return (1 + self.gamma) * np.log(n_exceedances) - n_exceedances - np.log(self.g_s)

    def survival_in_tail(self, level: Any) -> Array:
        return -np.expm1(-self._passings(level))

    def level_in_tail(self, survival: Any) -> Array:
        return super().level_in_tail(-np.log1p(-np.minimum(survival, 1 - 1e-16)))

    def survival(self, level: Any) -> Array:
        return self.survival_in_tail(level) * (np.asarray(level) <= self.bound)

    def value_at_risk(self, alpha: Any) -> Array:
        return np.minimum(self.level_in_tail(alpha), self.bound)

    def _open_stop_loss(self, level: Any) -> Array:
        n_exceedances, shape = self._passings(level), _off_zero(self.gamma)
        chance = -np.expm1(-n_exceedances)
        partial = special.gamma(1 - shape) * special.gammainc(1 - shape, n_exceedances)
        total = (self.threshold - level) * chance + self.g_s * (partial - chance) / shape
        return np.maximum(total, 0)

    def _open_cvar(self, var: Array, alpha: float) -> Array:
        return var + self.stop_loss(var) / alpha

    def return_level(self, period: float, per_year: float) -> Array:
        """The level that a year's maximum passes with chance 1 / period."""
        chance = -math.expm1(math.log1p(-1 / period) / per_year)
        return (self.rates or self).value_at_risk(chance)

    def period_of(self, rate: Any, per_year: float) -> Any:
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / np.abs(np.expm1(per_year * np.log1p(-np.asarray(rate))))

    def shortest_period(self, per_year: float) -> float:
        return 1.0

    def simulate(self, n: int, rng: np.random.Generator) -> Array:
        return self.value_at_risk(1 - rng.random(n))


def _off_zero(gamma: Any) -> Array:
    return np.where(np.abs(gamma) < _NEAR_ZERO, _NEAR_ZERO, gamma)


def fit_by_pwm(maxima: Array) -> tuple[float, float, float]:
    """Location, scale and gamma by probability-weighted moments (Hosking, Wallis and Wood 1985).

    gamma reaches 1 only if all the values but the largest are the same.
    """
    ordered, n = np.sort(maxima) - maxima.min(), maxima.size
    rank = np.arange(n) / (n - 1)
    b0, b1, b2 = (np.mean(ordered * w) for w in (1, rank, rank * (rank * (n - 1) - 1) / (n - 2)))
    target, low, high = (3 * b2 - b0) / (2 * b1 - b0), -20.0, 1.0
    for _ in range(50):
        gamma = (low + high) / 2
        ratio = math.expm1(gamma * math.log(3)) / math.expm1(gamma * math.log(2))
        low, high = (gamma, high) if ratio < target else (low, gamma)
    shape = float(_off_zero(gamma))
    scale = (2 * b1 - b0) * shape / math.expm1(shape * math.log(2)) / math.gamma(1 - shape)
    location = maxima.min() + b0 - scale * math.expm1(math.lgamma(1 - shape)) / shape
    return float(location), float(scale), gamma
