"""The distribution of a loss: the empirical body joined to a generalized Pareto (GPD) tail.

The closed forms of its risk measures are in `var_cvar_formulas.py`. This file adds the cases that
they do not cover: a quantile in the body, VaR below the mean, and an upper bound.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._data.body import Body
from .._utils.arrays import Array
from .._utils.caching import cached_property
from . import gpd, var_cvar_formulas

MEASURES = ("VaR", "CVaR", "rho")
PARAMETERS = ("threshold", "gamma", "g_s", "zeta", "mu", "at_bound")


@dataclass(frozen=True)
class TailDistribution:
    """The distribution of a loss Y, or one per posterior draw: the parameters broadcast.

    Above the threshold s, with shape `gamma` < 1 and scale `g_s`::

        P(Y > y) = zeta (1 + gamma (y - s) / g_s)^(-1 / gamma)

    The remaining mass, 1 - zeta, is spread evenly over the values in `body`. Without a body it sits
    on the threshold, which is F_theta of Arsenault, Wang and Chapman (2022). `mu` is the mean that
    rho is measured from. Where an outcome is not one observation, as with cluster maxima, `rates`
    is the distribution whose survival function is the exceedance rate per observation.

    There is a point mass at `bound`. It holds the share `at_bound` of the tail, and the rest is the
    GPD truncated there. If `at_bound` is None, it holds the GPD's mass beyond the bound.
    """

    threshold: float
    gamma: Any
    g_s: Any
    zeta: Any
    mu: Any
    body: Body | None = None
    rates: TailDistribution | None = None
    bound: float = np.inf
    at_bound: Any = None

    @property
    def least(self) -> float:
        """The lower end of the support."""
        return float(self._body.sorted[0])

    @property
    def _body(self) -> Body:
        if self.body and self.body.size:
            return self.body
        return Body(np.array([self.threshold]), self.threshold, 1)

    def pick(self, index: Any) -> TailDistribution:
        """The distributions of the draws at `index`, which runs over chains and draws."""
        shape = np.shape(self.gamma)
        parameters = ((name, getattr(self, name)) for name in PARAMETERS)
        picked = {
            name: (value if value.shape == shape else np.broadcast_to(value, shape)).flat[index]
            for name, value in parameters
            if getattr(value, "ndim", 0)
        }
        return replace(self, rates=self.rates and self.rates.pick(index), **picked)

    def survival(self, loss: Any) -> Array:
        """P(Y > loss). At the bound, it is P(Y = bound)."""
        loss = np.asarray(loss, dtype=float)
        probability = self._tail_survival(np.maximum(loss - self.threshold, 0))
        if self.at_bound is not None:
            probability = self._cdf_factor * probability + (1 - self._cdf_factor) * self.zeta
        if np.count_nonzero(loss < self.threshold):
            probability = probability + (1 - self.zeta) * self._body.share_above(loss)
        return probability * (loss <= self.bound) if self.bound < np.inf else probability

    @cached_property
    def _cdf_factor(self) -> Array:
        """The factor c in F(y) = c F_GPD(y), the tail's distribution function below the bound."""
        hazard = gpd.hazard(self.bound - self.threshold, self.gamma, self.g_s)
        return (1 - self.at_bound) / -np.expm1(-hazard)

    def _tail_excess(self, hazard: Any) -> Array:
        """The excess E with P(Y - s > E | Y > s) = exp(-hazard). It may lie beyond the bound."""
        if self.at_bound is None:
            return gpd.excess_at(hazard, self.gamma, self.g_s)
        below_bound = np.exp(-hazard) > self.at_bound
        gpd_cdf = np.where(below_bound, -np.expm1(-hazard) / self._cdf_factor, 0)
        return np.where(
            below_bound, gpd.excess_at(-np.log1p(-gpd_cdf), self.gamma, self.g_s), np.inf
        )

    def _tail_survival(self, excess: Array) -> Array:
        return self.zeta * np.exp(-gpd.hazard(excess, self.gamma, self.g_s))

    def stop_loss(self, loss: Any) -> Array:
        """The stop-loss transform, E max(Y - loss, 0)."""
        if self.bound == np.inf:
            return self._unbounded_stop_loss(loss)
        total = self._unbounded_stop_loss(loss) - self._unbounded_stop_loss(self.bound)
        if self.at_bound is not None:  # add the integral of (1 - c) zeta F over the tail
            start = np.clip(loss, self.threshold, self.bound)
            gpd_part = self._unbounded_stop_loss(start) - self._unbounded_stop_loss(self.bound)
            total = total + (1 - self._cdf_factor) * (self.zeta * (self.bound - start) - gpd_part)
        return np.maximum(total, 0)

    def _unbounded_stop_loss(self, loss: Any) -> Array:
        """Ignoring the bound. For y >= s, it is P(Y > y) (g_s + gamma (y - s)) / (1 - gamma)."""
        loss = np.asarray(loss, dtype=float)
        excess = np.maximum(loss - self.threshold, 0)
        mean_excess = np.maximum(self.g_s + self.gamma * excess, 0) / (1 - self.gamma)
        total = self._tail_survival(excess) * mean_excess
        if np.count_nonzero(loss < self.threshold):
            total = total + self.zeta * np.maximum(self.threshold - loss, 0)
            total = total + (1 - self.zeta) * self._body.stop_loss(loss)
        return total

    def value_at_risk(self, alpha: Any) -> Array:
        """VaR = inf{y : P(Y > y) <= alpha}.

        For alpha < zeta and no bound, VaR = s + g_s ((zeta / alpha)^gamma - 1) / gamma. For alpha
        >= zeta, it is the body's quantile at (1 - alpha) / (1 - zeta).
        """
        hazard = np.log(self.zeta / alpha)
        in_body = hazard <= 0
        if self.at_bound is None:
            var = var_cvar_formulas.value_at_risk(
                alpha, self.threshold, self.gamma, self.g_s, self.zeta
            )
        else:
            var = self.threshold + self._tail_excess(np.maximum(hazard, 0))
        if np.count_nonzero(in_body):
            body_probability = (1 - alpha) / np.where(in_body, np.maximum(1 - self.zeta, 1e-300), 1)
            var = np.where(in_body, self._body.quantile(np.clip(body_probability, 0, 1)), var)
        return np.minimum(var, self.bound) if self.bound < np.inf else var

    def return_level(self, period: float, per_year: float) -> Array:
        """The loss that is exceeded once in `period` years on average."""
        return (self.rates or self).value_at_risk(1 / (period * per_year))

    def period_of(self, rate: Any, per_year: float) -> Any:
        """The return period, in years, of a loss with this exceedance rate per observation."""
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / (per_year * np.asarray(rate))

    def shortest_period(self, per_year: float) -> float:
        """The threshold's return period, which is the shortest in the tail. For one draw."""
        return float(self.period_of(self.rate_beyond(self.threshold), per_year))

    def survival_in_tail(self, loss: Any) -> Array:
        """P(Y > loss | Y > s): the survival function of the values in the likelihood."""
        return np.exp(-gpd.hazard(loss - self.threshold, self.gamma, self.g_s))

    def inverse_survival_in_tail(self, survival: Any) -> Array:
        """The inverse of `survival_in_tail`. It ignores the bound."""
        return self.threshold + gpd.excess_at(-np.log(survival), self.gamma, self.g_s)

    def simulate(self, n: int, rng: np.random.Generator) -> Array:
        """Draw n losses, for scalar parameters. The body is interpolated, to avoid ties."""
        losses = self.threshold + self._tail_excess(rng.standard_exponential(n))
        in_body = rng.random(n) >= self.zeta
        if self.body is not None and self.body.size:
            knots = np.append(self.body.sorted, self.threshold)
            knots = knots[:-1] if knots.size > 2 and knots[-2] == knots[-1] else knots
            position = rng.random(np.count_nonzero(in_body)) * (knots.size - 1)
            losses[in_body] = np.interp(position, np.arange(knots.size), knots)
        return np.minimum(losses, self.bound)

    def simulate_per_draw(self, rng: np.random.Generator) -> Array:
        """Simulate one loss for each posterior draw."""
        return self.value_at_risk(1 - rng.random(np.shape(self.gamma)))

    def rate_beyond(self, loss: Any) -> Array:
        """The exceedance rate of `loss`, per observation."""
        return (self.rates or self).survival(loss)

    def risk(self, alpha: float) -> dict[str, Array]:
        """Value at risk, expected shortfall (CVaR) and the extremal upper semideviation (rho).

        Where alpha < zeta and VaR >= mu, the closed forms of `var_cvar_formulas.py` hold::

            VaR  = s + g_s ((zeta / alpha)^gamma - 1) / gamma
            CVaR = VaR + (g_s + gamma (VaR - s)) / (1 - gamma)
            rho  = alpha (CVaR - mu)

        In the body, or with a bound, CVaR = VaR + E max(Y - VaR, 0) / alpha. Where VaR < mu, rho =
        E max(Y - mu, 0). An atom at VaR is split, so that rho covers the worst share alpha and no
        more.
        """
        var = self.value_at_risk(alpha)
        if self.bound < np.inf:
            cvar = np.minimum(var + self.stop_loss(var) / alpha, self.bound)
        else:
            cvar = self._unbounded_cvar(var, alpha)
        rho = var_cvar_formulas.extremal_semideviation(alpha, cvar, self.mu)
        below_mean = var < self.mu
        if np.count_nonzero(below_mean):
            if rho.ndim:  # usually a few draws, near gamma = 1
                rho[below_mean] = self.pick(np.flatnonzero(below_mean)).semideviation()
            else:
                rho = self.semideviation()
        return {"VaR": var, "CVaR": cvar, "rho": rho}

    def _unbounded_cvar(self, var: Array, alpha: float) -> Array:
        cvar = var_cvar_formulas.conditional_value_at_risk(
            var, self.threshold, self.gamma, self.g_s
        )
        in_body = self.zeta <= alpha
        if np.count_nonzero(in_body):
            return np.where(in_body, var + self.stop_loss(var) / alpha, cvar)
        return cvar

    def semideviation(self) -> Array:
        """The upper semideviation, E max(Y - mu, 0), over the whole distribution."""
        return self.stop_loss(self.mu)
