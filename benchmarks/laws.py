"""Laws beyond the paper's six: ordinary ones, and ones that break the model."""

from __future__ import annotations

from dataclasses import dataclass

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


HARD = {
    "Pareto(1.5)": stats.pareto(1.5),
    "Pareto(1.2)": stats.pareto(1.2),
    "mixture, 1% ten times as large": Mixture(0.01, 10),
    "mixture, 5% five times as large": Mixture(0.05, 5),
    "AR(1), 0.5": Dependent(0.5),
    "AR(1), 0.9": Dependent(0.9),
}
