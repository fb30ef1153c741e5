"""Laws beyond the paper's six: ordinary ones, and ones that break the model."""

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
# Only for fitting the default prior, so that it does not lean on the laws above alone.
MORE = {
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
    """A unit exponential, but with a small chance of a value `factor` times as large."""

    chance: float
    factor: float

    def rvs(self, size: int, random_state: np.random.Generator) -> np.ndarray:
        rare = random_state.random(size) < self.chance
        return random_state.exponential(size=size) * np.where(rare, self.factor, 1)

    def mean(self) -> float:
        return 1 + self.chance * (self.factor - 1)

    def isf(self, p: float) -> float:
        def log_survival(x: float) -> float:
            return np.logaddexp(np.log1p(-self.chance) - x, np.log(self.chance) - x / self.factor)

        return optimize.brentq(lambda x: log_survival(x) - np.log(p), 0, 1e6)


@dataclass(frozen=True)
class Dependent:
    """Unit exponentials, joined by a Gaussian AR(1) process."""

    correlation: float

    def rvs(self, size: int, random_state: np.random.Generator) -> np.ndarray:
        noise = random_state.normal(size=size + 200) * np.sqrt(1 - self.correlation**2)
        return -stats.norm.logsf(signal.lfilter([1], [1, -self.correlation], noise)[200:])

    def mean(self) -> float:
        return 1.0

    def isf(self, p: float) -> float:
        return -np.log(p)


@dataclass(frozen=True)
class Changed:
    """A law whose lowest share `dry` is put at 0, with the rest moved down and rounded."""

    law: Any
    dry: float = 0.0
    step: float = 0.0

    def rvs(self, size: int, random_state: np.random.Generator) -> np.ndarray:
        return self._recorded(self.distribution.rvs(size, random_state=random_state))

    def _recorded(self, values: np.ndarray) -> np.ndarray:
        values = np.maximum(values - self.distribution.ppf(self.dry), 0) if self.dry else values
        return self.step * np.round(values / self.step) if self.step else values

    def mean(self) -> float:
        """Like `isf`, of the values before they were rounded."""
        floor = self.distribution.ppf(self.dry)
        return (
            self.distribution.expect(lambda x: x - floor, lb=floor)
            if self.dry
            else self.distribution.mean()
        )

    def isf(self, p: float) -> float:
        return self.distribution.isf(p) - (self.distribution.ppf(self.dry) if self.dry else 0)


HARD = {
    "Pareto(1.5)": stats.pareto(1.5),
    "Pareto(1.2)": stats.pareto(1.2),
    "mixture, 1% ten times as large": Mixture(0.01, 10),
    "mixture, 5% five times as large": Mixture(0.05, 5),
    "AR(1), 0.5": Dependent(0.5),
    "AR(1), 0.9": Dependent(0.9),
}
