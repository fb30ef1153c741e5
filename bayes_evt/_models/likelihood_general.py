"""The likelihood for censored or truncated data, historical values and block maxima.

Besides each value's terms in the cumulative hazard H, it may hold a rate that has been integrated
out. That adds -n_exceedances log T, where T = sum_j amount_j exp(-H(excess_j)).
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._data.exceedances import Exceedances
from .._utils.arrays import Array
from . import gpd
from .likelihood import Likelihood, random_excess, weighted_term
from .log_sum import LogSum
from .survival_sums import condensed, sums


class Exposure(NamedTuple):
    """For how long each excess could have been exceeded, and the number of exceedances."""

    excess: Array
    amount: Array
    n_exceedances: float
    of_maxima: bool = False  # then each value is exposed once too, and the prior is flat in g_s


NO_EXPOSURE = Exposure(np.zeros(1), np.ones(1), 0.0)


class GeneralLikelihood(Likelihood):
    def __init__(self, data: Exceedances, exposure: Exposure = NO_EXPOSURE) -> None:
        super().__init__(data)
        historical = data.sample.historical_losses - data.threshold
        historical = (
            historical[historical >= 0] if exposure.of_maxima else historical[historical > 0]
        )  # a maximum may lie on it
        self._excess = np.append(self._observed, historical)
        self._weights = np.append(data.tail_weights, np.ones(historical.size))
        self._censored = np.append(data.censored.astype(float), np.zeros(historical.size))
        self._entries = np.append(data.truncation_points, np.zeros(historical.size))
        self.exposure, exact = exposure, self._weights * (1 - self._censored)
        self.size = float(exact.sum())
        self.is_smooth = not (exposure.excess > 0).any()  # one may lie past the tail's end
        self._exposed_excess = exposure.excess / self.largest
        self._amounts = np.array([np.zeros(exposure.amount.size), exposure.amount])
        if exposure.of_maxima:
            nodes, weights = condensed(self._excess / self.largest)
            self._exposed_excess = np.append(self._exposed_excess, nodes)
            self._amounts = np.hstack([self._amounts, [weights, weights]])
        self._exact = None if exposure.of_maxima else self._summed(self._excess, exact)
        self._reached = self._summed(
            np.append(self._excess, self._entries),
            np.append(self._weights * self._censored, -self._weights),
        )

    def _summed(self, excess: Array, weights: Array) -> LogSum | None:
        used = (excess > 0) & (weights != 0)
        distinct, at = np.unique(excess[used], return_inverse=True)
        return (
            LogSum(distinct / self.largest, np.bincount(at, weights[used])) if used.any() else None
        )

    def first_guess(self, gamma: Array) -> tuple[Any, Any]:
        if not self.exposure.of_maxima:
            return super().first_guess(gamma)
        shapes, usual = np.linspace(-1, 1, 5), np.log(np.log(self.size) + 1.6)
        centre = np.interp(gamma, shapes, (-0.15, 0.2, 0.0, -0.35, -0.57))
        log_width = np.interp(gamma, shapes, (0.6, 0.5, -0.2, -0.4, -0.35))
        return usual + centre, log_width - np.log(self.size) / 2

    def logp(self, log_density: Array, gamma: Array, h: Array, log_g: Array) -> Array:
        x = gamma * h
        total = log_density - (self.size - self.exposure.of_maxima) * log_g
        if self._exact:
            total -= (1 + gamma) * h * self._exact(x)
        if self._reached:
            total -= h * self._reached(x)
        if self.exposure.n_exceedances:
            hazard, exposed = sums(self._exposed_excess, self._amounts, gamma, h)
            total -= (1 + gamma) * hazard + self.exposure.n_exceedances * np.log(exposed)
        return total

    def exposed(self, gamma: Array, g_s: Array) -> Array:
        """T, for draws."""
        return sums(
            self._exposed_excess, self._amounts, gamma, gpd.hazard(self.largest, gamma, g_s)
        )[1]

    def pointwise(self, at: Any, gamma: Array, g_s: Array) -> Array:
        rows = np.arange(self._observed.size)[at]
        columns = (part[rows] for part in (self._weights, self._censored, self._entries))
        return _term(self._excess[rows], gamma, g_s, *columns, xp=np)  # type: ignore[misc]

    def inputs(self) -> dict[str, Array]:
        maxima = self._excess if self.exposure.of_maxima else np.empty(0)
        return {
            "observed_excess": self._excess,
            "weight": self._weights,
            "censored": self._censored,
            "entry": self._entries,
            "exposed_excess": np.append(self.exposure.excess, maxima),
            "exposed_amount": np.append(self.exposure.amount, np.ones(maxima.size)),
            "rate_powers": np.array([self.exposure.n_exceedances, self.exposure.of_maxima], float),
        }

    @staticmethod
    def add_likelihood(gamma: Any, g_s: Any, data: dict[str, Any]) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        observed, powers = data["observed_excess"], data["rate_powers"]
        pm.CustomDist(
            "excess",
            *(gamma, g_s, data["weight"], data["censored"], data["entry"]),
            logp=lambda *terms: _term(*terms, xp=pt),  # type: ignore[misc]
            random=lambda gamma, g_s, _, __, entry, rng, size: (
                entry + random_excess(gamma, g_s + gamma * entry, rng, size)
            ),
            observed=observed,
            shape=observed.shape,
        )
        survival = pt.exp(-gpd.hazard(data["exposed_excess"], gamma, g_s, pt))
        exposed = pt.sum(data["exposed_amount"] * survival)
        pm.Potential("rate", powers[1] * pt.log(g_s) - powers[0] * pt.log(exposed))


def _term(
    excess: Any, gamma: Any, g_s: Any, weight: Any, censored: Any, entry: Any, xp: Any
) -> Any:
    term = weighted_term(excess, gamma, g_s, weight, censored, xp)
    return term + weight * gpd.hazard(entry, gamma, g_s, xp)
