"""Distributions to simulate from, beyond the paper's six.

OTHER holds ordinary ones. HARD holds ones that break the model's assumptions.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, signal, stats

OTHER = {
    "Normal": stats.norm(),
    "Lognormal(1)": stats.lognorm(1),
    "Weibull(0.5)": stats.weibull_min(0.5),
    "Weibull(2)": stats.weibull_min(2),
    "t(3)": stats.t(3),
    "Frechet(3)": stats.invweibull(3),
    "Log-logistic(2.5)": stats.fisk(2.5),
    "Beta(2,5)": stats.beta(2, 5),
}
# Only for fitting the default prior, so that it does not depend on those above alone.
FOR_PRIOR_FITTING = {
    "Gamma(0.5)": stats.gamma(0.5),
    "Gamma(3)": stats.gamma(3),
    "Lognormal(0.5)": stats.lognorm(0.5),
    "Lognormal(1.3)": stats.lognorm(1.3),
    "t(2)": stats.t(2),
    "Logistic": stats.logistic(),
    "Laplace": stats.laplace(),
    "GPD(0.25)": stats.genpareto(0.25),
    "GEV(0.15)": stats.genextreme(-0.15),
    "Skewed t(4)": stats.nct(4, 1),
    "Gumbel, mirrored": stats.gumbel_l(),
}


@dataclass(frozen=True)
class Mixture:
    """A unit exponential that is multiplied by `factor` with a small `probability`."""

    probability: float
    factor: float

    def rvs(self, size: int, random_state: np.random.Generator) -> np.ndarray:
        rare = random_state.random(size) < self.probability
        return random_state.exponential(size=size) * np.where(rare, self.factor, 1)

    def mean(self) -> float:
        return 1 + self.probability * (self.factor - 1)

    def isf(self, p: float) -> float:
        def log_survival(x: float) -> float:
            return np.logaddexp(
                np.log1p(-self.probability) - x, np.log(self.probability) - x / self.factor
            )

        return optimize.brentq(lambda x: log_survival(x) - np.log(p), 0, 1e6)


@dataclass(frozen=True)
class Dependent:
    """A stationary series with unit exponential margins and a Gaussian AR(1) copula."""

    correlation: float

    def rvs(self, size: int, random_state: np.random.Generator) -> np.ndarray:
        noise = random_state.normal(size=size + 200) * np.sqrt(1 - self.correlation**2)
        return -stats.norm.logsf(signal.lfilter([1], [1, -self.correlation], noise)[200:])

    def mean(self) -> float:
        return 1.0

    def isf(self, p: float) -> float:
        return -np.log(p)


@dataclass(frozen=True)
class Coarsened:
    """A distribution as a rain gauge would record it: with many zeros, and rounded.

    A value x becomes max(x - q, 0), where q is the quantile at `zero_share`. It is then rounded to
    a multiple of `step`. A `zero_share` or a `step` of 0 leaves out that change.
    """

    distribution: Any
    zero_share: float = 0.0
    step: float = 0.0

    def rvs(self, size: int, random_state: np.random.Generator) -> np.ndarray:
        values = self.distribution.rvs(size, random_state=random_state)
        if self.zero_share:
            values = np.maximum(values - self.distribution.ppf(self.zero_share), 0)
        return self.step * np.round(values / self.step) if self.step else values

    def mean(self) -> float:
        """The mean before rounding."""
        if not self.zero_share:
            return self.distribution.mean()
        floor = self.distribution.ppf(self.zero_share)
        return self.distribution.expect(lambda x: x - floor, lb=floor)

    def isf(self, p: float) -> float:
        """The upper quantile before rounding."""
        floor = self.distribution.ppf(self.zero_share) if self.zero_share else 0
        return self.distribution.isf(p) - floor


HARD = {
    "Pareto(1.5)": stats.pareto(1.5),
    "Pareto(1.2)": stats.pareto(1.2),
    "mixture, 1% ten times as large": Mixture(0.01, 10),
    "mixture, 5% five times as large": Mixture(0.05, 5),
    "AR(1), 0.5": Dependent(0.5),
    "AR(1), 0.9": Dependent(0.9),
}
