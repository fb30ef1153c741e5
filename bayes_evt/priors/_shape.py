"""Priors on the tail's shape, gamma, that do not depend on the data."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .._data.exceedances import Exceedances
from .._utils.arguments import share
from .._utils.arrays import Array
from ._base import NARROWEST, Prior


@dataclass(frozen=True, kw_only=True)
class GammaPrior(Prior):
    """A prior on gamma, between `lower` and `upper`."""

    lower: float = -1.0
    upper: float = 1.0

    def _check(self) -> None:
        self._require(
            -1 <= self.lower <= self.upper - NARROWEST and self.upper <= 1,
            "-1 <= lower < upper <= 1 (below -1 the likelihood is unbounded, and from 1 on "
            "CVaR is infinite)",
        )

    @property
    def _is_gentle(self) -> bool:
        """Whether 160 cells across its range can follow it."""
        return True

    def _parameters(self, data: Exceedances | None) -> tuple[float, ...]:
        """The numbers for `_log_density`. There are no data for the centre of a pooled fit."""
        return ()

    @staticmethod
    def _log_density(xp: Any, gamma: Any, parameters: Any) -> Any:
        """Up to a constant."""
        return xp.zeros_like(gamma)

    def _cdf(self, gamma: Array, data: Exceedances | None) -> Array:
        grid = np.linspace(self.lower, self.upper, 401)
        mass = np.exp(self._log_density(np, (grid[1:] + grid[:-1]) / 2, self._parameters(data)))
        return np.interp(gamma, grid, np.concatenate([[0], np.cumsum(mass)]) / mass.sum())


@dataclass(frozen=True, kw_only=True)
class Uniform(GammaPrior):
    """Every gamma between `lower` and `upper` is as likely as any other.

    Parameters
    ----------
    lower, upper
        gamma's range, within -1 to 1.
    """

    _name = "uniform"


@dataclass(frozen=True, kw_only=True)
class Bounded(GammaPrior):
    """The statement "the tail is bounded": gamma is uniform below 0.

    Parameters
    ----------
    lower, upper
        gamma's range, within -1 to 0.
    """

    _name = "bounded"
    upper: float = 0.0

    def _check(self) -> None:
        super()._check()
        self._require(self.upper <= 0, "upper <= 0")


@dataclass(frozen=True)
class Tapered(GammaPrior):
    """Flat up to gamma = 0, then 1 - gamma**power, which vanishes at CVaR's pole.

    Parameters
    ----------
    power
        At least 1. The larger it is, the later the density falls.
    lower, upper
        gamma's range, within -1 to 1.
    """

    _name = "tapered"
    power: float = 8.0

    def _check(self) -> None:
        super()._check()
        self._require(self.power >= 1, "power >= 1")

    def _parameters(self, data: Exceedances | None) -> tuple[float, ...]:
        return (self.power,)

    @staticmethod
    def _log_density(xp: Any, gamma: Any, parameters: Any) -> Any:
        return xp.log1p(-xp.exp(parameters[0] * xp.log(xp.clip(gamma, 1e-16, 1 - 1e-16))))


@dataclass(frozen=True)
class _Bell(GammaPrior):
    """A cut normal law. `_parameters` gives its mean and deviation before the cut."""

    @property
    def _is_gentle(self) -> bool:
        return self._parameters(None)[1] > 0.1

    @staticmethod
    def _log_density(xp: Any, gamma: Any, parameters: Any) -> Any:
        return -0.5 * ((gamma - parameters[0]) / parameters[1]) ** 2

    def _cdf(self, gamma: Array, data: Exceedances | None) -> Array:
        from scipy.stats import truncnorm

        mean, sd = self._parameters(data)
        return truncnorm.cdf(gamma, (self.lower - mean) / sd, (self.upper - mean) / sd, mean, sd)


@dataclass(frozen=True)
class TruncatedNormal(_Bell):
    """A normal law with this `mean` and `sd`, cut at `lower` and `upper`.

    Parameters
    ----------
    mean, sd
        Of the normal law, before the cut.
    lower, upper
        gamma's range, within -1 to 1.
    """

    _name = "truncated_normal"
    mean: float
    sd: float

    def _check(self) -> None:
        super()._check()
        self._require(self.sd >= NARROWEST, f"sd >= {NARROWEST}")

    def _parameters(self, data: Exceedances | None) -> tuple[float, ...]:
        return self.mean, self.sd


@dataclass(frozen=True)
class Between(_Bell):
    """The statement "gamma is between `low` and `high`, with this `belief`".

    It is a truncated normal, centred between the two, that puts exactly `belief` there.

    Parameters
    ----------
    low, high
        The values that gamma probably lies between.
    belief
        The probability that it does.
    lower, upper
        gamma's range, within -1 to 1.
    """

    _name = "between"
    low: float
    high: float
    belief: float = 0.9

    def _check(self) -> None:
        super()._check()
        share("belief", self.belief)
        self._require(
            self.lower <= self.low <= self.high - 10 * NARROWEST and self.high <= self.upper,
            f"{self.lower:g} <= low < high <= {self.upper:g}",
        )
        least = self._belief_at(100)
        self._require(self.belief > least, f"a belief above the {least:.2f} of a flat prior")

    def _belief_at(self, sd: float) -> float:
        edges = np.array([self.lower, self.low, self.high, self.upper])
        a, b, c, d = special.ndtr((edges - (self.low + self.high) / 2) / sd)
        return float((c - b) / (d - a))

    def _parameters(self, data: Exceedances | None) -> tuple[float, ...]:
        narrow, wide = 1e-6, 100.0
        for _ in range(40):
            sd = math.sqrt(narrow * wide)
            narrow, wide = (sd, wide) if self._belief_at(sd) > self.belief else (narrow, sd)
        return (self.low + self.high) / 2, sd


@dataclass(frozen=True)
class ScaledBeta(GammaPrior):
    """A Beta(a, b) law, stretched to run from `lower` to `upper`.

    Parameters
    ----------
    a, b
        The beta law's two numbers, each at least 0.5.
    lower, upper
        gamma's range, within -1 to 1.
    """

    _name = "scaled_beta"
    a: float
    b: float

    def _check(self) -> None:
        super()._check()
        # Under 0.5, real mass lies nearer to an end than floating point can tell.
        self._require(0.5 <= self.a <= 1e7 and 0.5 <= self.b <= 1e7, "a and b from 0.5 to 1e7")

    @property
    def _is_gentle(self) -> bool:
        return min(self.a, self.b) >= 1 and self.a + self.b < 50

    def _parameters(self, data: Exceedances | None) -> tuple[float, ...]:
        return self.a, self.b, self.lower, self.upper

    @staticmethod
    def _log_density(xp: Any, gamma: Any, parameters: Any) -> Any:
        above = xp.log(xp.maximum(gamma - parameters[2], 1e-17))
        below = xp.log(xp.maximum(parameters[3] - gamma, 1e-17))
        return (parameters[0] - 1) * above + (parameters[1] - 1) * below

    def _cdf(self, gamma: Array, data: Exceedances | None) -> Array:
        place = np.clip((gamma - self.lower) / (self.upper - self.lower), 0, 1)
        return special.betainc(self.a, self.b, place)
