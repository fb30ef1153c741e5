"""The whole law of a cost: the empirical body joined to a generalized Pareto tail."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._data.body import Body
from .._utils.arrays import Array
from . import gpd

MEASURES = ("VaR", "CVaR", "rho")
PARAMETERS = ("threshold", "gamma", "g_s", "zeta", "mu", "at_bound")


@dataclass(frozen=True)
class TailDistribution:
    """One law, or one for each posterior draw: the parameters broadcast against each other.

    A share `zeta` of the mass lies above `threshold`, with shape `gamma` < 1 and scale `g_s`.
    The rest is spread evenly over `body`. Without a body it sits on the threshold, which is
    F_theta of Arsenault, Wang and Chapman (2022). `mu` is the mean that rho is measured from.
    Where an outcome is not one observation, as with events, `rates` is the law whose survival
    counts the passings of a level per observation.

    There is a point mass at `bound`. It holds the share `at_bound` of the tail, and the rest is the
    GPD truncated there. With no such share, it holds what the tail would put past the bound.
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
        """The lowest cost that the joined law gives."""
        return float(self._body.sorted[0])

    @property
    def _body(self) -> Body:
        if self.body and self.body.size:
            return self.body
        return Body(np.array([self.threshold]), self.threshold, 1)

    def pick(self, index: Any) -> TailDistribution:
        """The laws of some of the draws, counted over chains and draws together."""
        shape, every = np.shape(self.gamma), ((name, getattr(self, name)) for name in PARAMETERS)
        picked = {
            name: (own if own.shape == shape else np.broadcast_to(own, shape)).flat[index]
            for name, own in every
            if getattr(own, "ndim", 0)
        }
        return replace(self, rates=self.rates and self.rates.pick(index), **picked)

    def survival(self, level: Any) -> Array:
        """P(Y > level). At the bound, which nothing passes, it is the chance of reaching it."""
        level = np.asarray(level, dtype=float)
        chance = self._tail_survival(np.maximum(level - self.threshold, 0))
        if self.at_bound is not None:
            chance = self._cdf_factor * chance + (1 - self._cdf_factor) * self.zeta
        if np.count_nonzero(level < self.threshold):
            chance = chance + (1 - self.zeta) * self._body.share_above(level)
        return chance * (level <= self.bound) if self.bound < np.inf else chance

    @cached_property
    def _cdf_factor(self) -> Array:
        """c, where the tail's distribution function short of the bound is c times the GPD's."""
        hazard = gpd.hazard(self.bound - self.threshold, self.gamma, self.g_s)
        return (1 - self.at_bound) / -np.expm1(-hazard)

    def _tail_excess(self, hazard: Any) -> Array:
        """The excess that a share exp(-hazard) of the tail passes. It may lie past the bound."""
        if self.at_bound is None:
            return gpd.excess_at(hazard, self.gamma, self.g_s)
        short = np.exp(-hazard) > self.at_bound
        gpd_cdf = np.where(short, -np.expm1(-hazard) / self._cdf_factor, 0)
        return np.where(short, gpd.excess_at(-np.log1p(-gpd_cdf), self.gamma, self.g_s), np.inf)

    def _tail_survival(self, excess: Array) -> Array:
        return self.zeta * np.exp(-gpd.hazard(excess, self.gamma, self.g_s))

    def stop_loss(self, level: Any) -> Array:
        """E max(Y - level, 0)."""
        if self.bound == np.inf:
            return self._open_stop_loss(level)
        total = self._open_stop_loss(level) - self._open_stop_loss(self.bound)
        if self.at_bound is not None:  # add the integral of (1 - c) zeta F over the tail
            start = np.clip(level, self.threshold, self.bound)
            gpd_part = self._open_stop_loss(start) - self._open_stop_loss(self.bound)
            total = total + (1 - self._cdf_factor) * (self.zeta * (self.bound - start) - gpd_part)
        return np.maximum(total, 0)

    def _open_stop_loss(self, level: Any) -> Array:
        level = np.asarray(level, dtype=float)
        excess = np.maximum(level - self.threshold, 0)
        mean_excess = np.maximum(self.g_s + self.gamma * excess, 0) / (1 - self.gamma)
        total = self._tail_survival(excess) * mean_excess
        if np.count_nonzero(level < self.threshold):
            total = total + self.zeta * np.maximum(self.threshold - level, 0)
            total = total + (1 - self.zeta) * self._body.stop_loss(level)
        return total

    def value_at_risk(self, alpha: Any) -> Array:
        """The least level that is passed with probability at most alpha."""
        h = np.log(self.zeta / alpha)
        value = self.threshold + self._tail_excess(np.maximum(h, 0))
        if np.count_nonzero(h <= 0):
            within = (1 - alpha) / np.where(h <= 0, np.maximum(1 - self.zeta, 1e-300), 1)
            value = np.where(h <= 0, self._body.quantile(np.clip(within, 0, 1)), value)
        return np.minimum(value, self.bound) if self.bound < np.inf else value

    def return_level(self, period: float, per_year: float) -> Array:
        """The level that is passed once in so many years, on average."""
        return (self.rates or self).value_at_risk(1 / (period * per_year))

    def period_of(self, rate: Any, per_year: float) -> Any:
        """The return period of a level that is passed at this rate per observation."""
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / (per_year * np.asarray(rate))

    def shortest_period(self, per_year: float) -> float:
        """Of the levels in the tail of one law."""
        return float(self.period_of(self.rate_beyond(self.threshold), per_year))

    def survival_in_tail(self, level: Any) -> Array:
        """P(Y > level), given that Y is one of the values that are fitted."""
        return np.exp(-gpd.hazard(level - self.threshold, self.gamma, self.g_s))

    def level_in_tail(self, survival: Any) -> Array:
        """Its inverse, which knows no bound."""
        return self.threshold + gpd.excess_at(-np.log(survival), self.gamma, self.g_s)

    def simulate(self, n: int, rng: np.random.Generator) -> Array:
        """n costs from one law. The body is smoothed up to the threshold, so it gives no ties."""
        losses = self.threshold + self._tail_excess(rng.standard_exponential(n))
        in_body = rng.random(n) >= self.zeta
        if self.body is not None and self.body.size:
            knots = np.append(self.body.sorted, self.threshold)
            knots = knots[:-1] if knots.size > 2 and knots[-2] == knots[-1] else knots
            place = rng.random(np.count_nonzero(in_body)) * (knots.size - 1)
            losses[in_body] = np.interp(place, np.arange(knots.size), knots)
        return np.minimum(losses, self.bound)

    def one_of_each(self, rng: np.random.Generator) -> Array:
        """A random cost for each draw."""
        return self.value_at_risk(1 - rng.random(np.shape(self.gamma)))

    def rate_beyond(self, level: Any) -> Array:
        """How often the level is passed, per observation."""
        return (self.rates or self).survival(level)

    def risk(self, alpha: float) -> dict[str, Array]:
        """VaR, CVaR and rho at alpha.

        Theorem 2's closed forms hold where alpha < zeta and VaR >= mu. Elsewhere the definitions
        are used. An atom at VaR is split, so that rho covers the worst share alpha and no more.
        """
        var = self.value_at_risk(alpha)
        if self.bound < np.inf:
            cvar = np.minimum(var + self.stop_loss(var) / alpha, self.bound)
        else:
            cvar = self._open_cvar(var, alpha)
        rho = np.asarray(alpha * (cvar - self.mu))
        below_mean = var < self.mu
        if np.count_nonzero(below_mean):
            if rho.ndim:  # usually a few draws, near gamma = 1
                rho[below_mean] = self.pick(np.flatnonzero(below_mean)).semideviation()
            else:
                rho = self.semideviation()
        return {"VaR": var, "CVaR": cvar, "rho": rho}

    def _open_cvar(self, var: Array, alpha: float) -> Array:
        cvar = var + (self.g_s + self.gamma * (var - self.threshold)) / (1 - self.gamma)
        in_body = self.zeta <= alpha
        if np.count_nonzero(in_body):
            return np.where(in_body, var + self.stop_loss(var) / alpha, cvar)
        return cvar

    def semideviation(self) -> Array:
        """E max(Y - mu, 0), over the whole law."""
        return self.stop_loss(self.mu)
