"""Priors on the shape gamma of the GPD or GEV that do not depend on the data."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .._data.exceedances import Exceedances
from .._utils.arguments import check_proportion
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
    def _is_smooth(self) -> bool:
        """Whether the density is smooth enough for a grid of 160 cells across its support."""
        return True

    def _parameters(self, data: Exceedances | None) -> tuple[float, ...]:
        """The hyperparameters for `_log_density`. `data` is None for a pooled fit's centre."""
        return ()

    @staticmethod
    def _log_density(xp: Any, gamma: Any, parameters: Any) -> Any:
        """The log density of gamma, up to a constant."""
        return xp.zeros_like(gamma)

    def _cdf(self, gamma: Array, data: Exceedances | None) -> Array:
        grid = np.linspace(self.lower, self.upper, 401)
        mass = np.exp(self._log_density(np, (grid[1:] + grid[:-1]) / 2, self._parameters(data)))
        return np.interp(gamma, grid, np.concatenate([[0], np.cumsum(mass)]) / mass.sum())


@dataclass(frozen=True, kw_only=True)
class Uniform(GammaPrior):
    r"""A uniform prior on gamma.

    .. math::

        p(\gamma) = \frac{1}{\mathrm{upper} - \mathrm{lower}},
        \qquad \mathrm{lower} \le \gamma \le \mathrm{upper}.

    Parameters
    ----------
    lower, upper
        gamma's range, within -1 to 1.

    References
    ----------
    The reference manual of the R package revdbayes, ``gp_flat``.
    """

    _name = "uniform"


@dataclass(frozen=True, kw_only=True)
class Bounded(GammaPrior):
    r"""The statement "the tail is bounded": gamma is uniform below 0.

    .. math::

        p(\gamma) \propto 1, \qquad \mathrm{lower} \le \gamma \le \mathrm{upper} \le 0.

    The tail then ends at :math:`s - g_s / \gamma`, where s is the threshold.

    Parameters
    ----------
    lower, upper
        gamma's range, within -1 to 0.

    References
    ----------
    E. Arsenault, Y. Wang and M. P. Chapman, "Toward Scalable Risk Analysis for Stochastic Systems
    Using Extreme Value Theory", 2022, Section III, for the end point.
    """

    _name = "bounded"
    upper: float = 0.0

    def _check(self) -> None:
        super()._check()
        self._require(self.upper <= 0, "upper <= 0")


@dataclass(frozen=True)
class Tapered(GammaPrior):
    r"""A prior that is flat up to gamma = 0, and falls to zero at gamma = 1.

    .. math::

        p(\gamma) \propto 1 - \max(\gamma, 0)^{\mathrm{power}},
        \qquad \mathrm{lower} \le \gamma \le \mathrm{upper}.

    The zero offsets the factor :math:`1 / (1 - \gamma)` in expected shortfall (CVaR).

    Parameters
    ----------
    power
        At least 1. The larger it is, the later the density falls.
    lower, upper
        gamma's range, within -1 to 1.

    References
    ----------
    E. Arsenault, Y. Wang and M. P. Chapman, "Toward Scalable Risk Analysis for Stochastic Systems
    Using Extreme Value Theory", 2022, Section III, for CVaR.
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
class _TruncatedNormalBase(GammaPrior):
    """A truncated normal prior. `_parameters` gives its mean and sd before truncation."""

    @property
    def _is_smooth(self) -> bool:
        return self._parameters(None)[1] > 0.1

    @staticmethod
    def _log_density(xp: Any, gamma: Any, parameters: Any) -> Any:
        return -0.5 * ((gamma - parameters[0]) / parameters[1]) ** 2

    def _cdf(self, gamma: Array, data: Exceedances | None) -> Array:
        from scipy.stats import truncnorm

        mean, sd = self._parameters(data)
        return truncnorm.cdf(gamma, (self.lower - mean) / sd, (self.upper - mean) / sd, mean, sd)


@dataclass(frozen=True)
class TruncatedNormal(_TruncatedNormalBase):
    r"""A normal prior on gamma, truncated at `lower` and `upper`.

    .. math::

        p(\gamma) \propto \exp\left(-\frac{(\gamma - \mathrm{mean})^2}{2\, \mathrm{sd}^2}\right),
        \qquad \mathrm{lower} \le \gamma \le \mathrm{upper}.

    Parameters
    ----------
    mean, sd
        Of the normal distribution, before truncation.
    lower, upper
        gamma's range, within -1 to 1.

    References
    ----------
    The reference manual of the R package revdbayes, ``gp_norm``, describes a joint normal prior
    on the log scale and the shape, with bounds on the shape.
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
class Between(_TruncatedNormalBase):
    r"""The statement "gamma is between `low` and `high`, with this `belief`".

    It is a `TruncatedNormal` on the support from `lower` to `upper`. Its `mean` is (low + high) /
    2, and its `sd` solves

    .. math::

        P(\mathrm{low} \le \gamma \le \mathrm{high}) = \mathrm{belief}.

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
        check_proportion("belief", self.belief)
        self._require(
            self.lower <= self.low <= self.high - 10 * NARROWEST and self.high <= self.upper,
            f"{self.lower:g} <= low < high <= {self.upper:g}",
        )
        flat_belief = self._belief_at(100)
        self._require(
            self.belief > flat_belief, f"a belief above the {flat_belief:.2f} of a flat prior"
        )

    def _belief_at(self, sd: float) -> float:
        edges = np.array([self.lower, self.low, self.high, self.upper])
        a, b, c, d = special.ndtr((edges - (self.low + self.high) / 2) / sd)
        return float((c - b) / (d - a))

    def _parameters(self, data: Exceedances | None) -> tuple[float, ...]:
        """The mean, and the sd by bisection on its logarithm."""
        narrow, wide = 1e-6, 100.0
        for _ in range(40):
            sd = math.sqrt(narrow * wide)
            narrow, wide = (sd, wide) if self._belief_at(sd) > self.belief else (narrow, sd)
        return (self.low + self.high) / 2, sd


@dataclass(frozen=True)
class ScaledBeta(GammaPrior):
    r"""A Beta(a, b) prior on gamma, rescaled to the support from `lower` to `upper`.

    .. math::

        p(\gamma) \propto (\gamma - \mathrm{lower})^{a - 1} (\mathrm{upper} - \gamma)^{b - 1}.

    Parameters
    ----------
    a, b
        The beta distribution's shape parameters, each at least 0.5.
    lower, upper
        gamma's range, within -1 to 1.

    References
    ----------
    The reference manual of the R package revdbayes, ``gev_beta``, describes a prior of this form
    for the GEV's shape.
    """

    _name = "scaled_beta"
    a: float
    b: float

    def _check(self) -> None:
        super()._check()
        # Below 0.5, appreciable mass lies closer to an end than floating point can resolve.
        self._require(0.5 <= self.a <= 1e7 and 0.5 <= self.b <= 1e7, "a and b from 0.5 to 1e7")

    @property
    def _is_smooth(self) -> bool:
        return min(self.a, self.b) >= 1 and self.a + self.b < 50

    def _parameters(self, data: Exceedances | None) -> tuple[float, ...]:
        return self.a, self.b, self.lower, self.upper

    @staticmethod
    def _log_density(xp: Any, gamma: Any, parameters: Any) -> Any:
        above = xp.log(xp.maximum(gamma - parameters[2], 1e-17))
        below = xp.log(xp.maximum(parameters[3] - gamma, 1e-17))
        return (parameters[0] - 1) * above + (parameters[1] - 1) * below

    def _cdf(self, gamma: Array, data: Exceedances | None) -> Array:
        position = np.clip((gamma - self.lower) / (self.upper - self.lower), 0, 1)
        return special.betainc(self.a, self.b, position)
