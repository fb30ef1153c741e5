"""The generalized extreme value (GEV) distribution of block maxima, and its PWM estimate."""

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
_LOG_2, _LOG_3 = math.log(2), math.log(3)


@dataclass(frozen=True)
class GevDistribution(TailDistribution):
    """The GEV distribution. `threshold` holds its location, and `g_s` its scale.

    With G the gamma function, g(a, x) the lower incomplete gamma function, and no bound::

        t(y) = (1 + gamma (y - location) / scale)^(-1 / gamma),    F(y) = exp(-t(y))
        mu   = location + scale (G(1 - gamma) - 1) / gamma
        VaR  = location + scale (a^(-gamma) - 1) / gamma,          a = -log(1 - alpha)
        CVaR = location + scale (g(1 - gamma, a) / alpha - 1) / gamma
        rho  = alpha (CVaR - mu), if VaR >= mu

    t has the form of the GPD's survival function, so the GPD's formulas are reused.
    """

    @staticmethod
    def of(location: Any, scale: Any, gamma: Any, bound: float = np.inf) -> GevDistribution:
        shape = _away_from_zero(gamma)
        mean = location + scale * np.expm1(special.gammaln(1 - shape)) / shape
        distribution = GevDistribution(location, gamma, scale, 1.0, mean, bound=bound)
        if bound == np.inf:
            return distribution
        return replace(distribution, mu=mean - distribution._unbounded_stop_loss(bound))

    def expected_exceedances(self, loss: Any) -> Array:
        """t(y) = -log F(y). For gamma > 0, it is infinite below the lower end of the support."""
        excess = np.asarray(loss, dtype=float) - self.threshold
        hazard = gpd.hazard(excess, self.gamma, self.g_s)
        with np.errstate(over="ignore"):
            return np.where((hazard == np.inf) & (excess < 0), np.inf, np.exp(-hazard))

    def log_density(self, loss: Any) -> Array:
        n_exceedances = self.expected_exceedances(loss)
        return (1 + self.gamma) * np.log(n_exceedances) - n_exceedances - np.log(self.g_s)

    def survival_in_tail(self, loss: Any) -> Array:
        return -np.expm1(-self.expected_exceedances(loss))

    def inverse_survival_in_tail(self, survival: Any) -> Array:
        return super().inverse_survival_in_tail(-np.log1p(-np.minimum(survival, 1 - 1e-16)))

    def survival(self, loss: Any) -> Array:
        return self.survival_in_tail(loss) * (np.asarray(loss) <= self.bound)

    def value_at_risk(self, alpha: Any) -> Array:
        return np.minimum(self.inverse_survival_in_tail(alpha), self.bound)

    def _unbounded_stop_loss(self, loss: Any) -> Array:
        """(location - y) p + scale (g(1 - gamma, t(y)) - p) / gamma, where p = 1 - F(y)."""
        n_exceedances, shape = self.expected_exceedances(loss), _away_from_zero(self.gamma)
        probability = -np.expm1(-n_exceedances)
        incomplete_gamma = special.gamma(1 - shape) * special.gammainc(1 - shape, n_exceedances)
        total = (self.threshold - loss) * probability + self.g_s * (
            incomplete_gamma - probability
        ) / shape
        return np.maximum(total, 0)

    def _unbounded_cvar(self, var: Array, alpha: float) -> Array:
        """By the series g(s, a) = a^s exp(-a) sum_n a^n / (s (s + 1) ... (s + n)), for small a."""
        a = -math.log1p(-alpha) if alpha < 1 else math.inf
        if a > 1:
            return var + self.stop_loss(var) / alpha
        shape = _away_from_zero(self.gamma)
        s, total = 1 - shape, np.ones(shape.shape)
        n_terms = next(n for n in range(1, 20) if a**n / math.factorial(n) < 1e-17)
        for n in range(n_terms - 1, 0, -1):
            total *= a
            total /= s + n
            total += 1
        total *= np.exp(s * math.log(a) - a) / (s * alpha)
        return np.maximum(self.threshold + self.g_s * (total - 1) / shape, var)

    def return_level(self, period: float, per_year: float) -> Array:
        """The loss that the annual maximum exceeds with probability 1 / period."""
        probability = -math.expm1(math.log1p(-1 / period) / per_year)
        return (self.rates or self).value_at_risk(probability)

    def period_of(self, rate: Any, per_year: float) -> Any:
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / np.abs(np.expm1(per_year * np.log1p(-np.asarray(rate))))

    def shortest_period(self, per_year: float) -> float:
        return 1.0

    def simulate(self, n: int, rng: np.random.Generator) -> Array:
        return self.value_at_risk(1 - rng.random(n))


def _away_from_zero(gamma: Any) -> Array:
    return np.where(np.abs(gamma) < _NEAR_ZERO, _NEAR_ZERO, gamma)


def fit_by_pwm(maxima: Array) -> tuple[float, float, float]:
    """Location, scale and gamma by probability-weighted moments (Hosking, Wallis and Wood 1985).

    With b_r the unbiased estimate of E[Y F(Y)^r], and G the gamma function, bisection solves::

        (3^gamma - 1) / (2^gamma - 1) = (3 b2 - b0) / (2 b1 - b0)
        scale    = (2 b1 - b0) gamma / ((2^gamma - 1) G(1 - gamma))
        location = b0 - scale (G(1 - gamma) - 1) / gamma

    gamma reaches 1 only if all the values but the largest are the same.
    """
    ordered, n = np.sort(maxima), maxima.size
    least, rank = float(ordered[0]), np.arange(n) / (n - 1)
    ordered = ordered - least
    weights = (1, rank, rank * (rank * (n - 1) - 1) / (n - 2))
    b0, b1, b2 = (float((ordered * w).sum()) / n for w in weights)
    target, low, high = (3 * b2 - b0) / (2 * b1 - b0), -20.0, 1.0
    for _ in range(50):
        gamma = (low + high) / 2
        ratio = math.expm1(gamma * _LOG_3) / math.expm1(gamma * _LOG_2)
        low, high = (gamma, high) if ratio < target else (low, gamma)
    shape = float(_away_from_zero(gamma))
    scale = (2 * b1 - b0) * shape / math.expm1(shape * _LOG_2) / math.gamma(1 - shape)
    location = least + b0 - scale * math.expm1(math.lgamma(1 - shape)) / shape
    return float(location), float(scale), gamma
