"""The distribution of maxima that were censored at either end."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._data.body import Body
from .._utils.arrays import Array
from .._utils.caching import cached_property
from .gev import GevDistribution
from .tail_distribution import TailDistribution


@dataclass(frozen=True, kw_only=True)
class Spliced(TailDistribution):
    """A fitted distribution G, with the data's own values under `cut`, and a mass at the bound.

    From the cut up to the bound, F = c G, where c leaves the probability `at_bound` for the bound.
    Under the cut, where G was not fitted, the mass F(cut) is spread evenly over `body`.
    """

    fitted: TailDistribution
    cut: float

    @staticmethod
    def of(
        fitted: TailDistribution, cut: float, low: Array, at_bound: Any = None
    ) -> TailDistribution:
        """`low` holds the losses under the cut, which may be none."""
        if not low.size and at_bound is None:
            return fitted
        rates = fitted.rates and Spliced.of(fitted.rates, cut, low, at_bound)
        spliced = Spliced(
            *(fitted.threshold, fitted.gamma, fitted.g_s, 1.0, fitted.mu),
            *(Body(low, cut, low.size) if low.size else None, rates, fitted.bound, at_bound),
            fitted=fitted,
            cut=cut if low.size else -np.inf,
        )
        if low.size:
            return replace(spliced, mu=low.min() + spliced.stop_loss(low.min()))
        return replace(spliced, mu=fitted.bound - spliced._factor * (fitted.bound - fitted.mu))

    @cached_property
    def _factor(self) -> Any:
        if self.at_bound is None:
            return 1.0
        return (1 - self.at_bound) / np.maximum(1 - self.fitted.survival(self.bound), 1e-300)

    @cached_property
    def _under_cut(self) -> Array:
        return self._factor * (1 - self.fitted.survival(self.cut))

    def pick(self, index: Any) -> TailDistribution:
        return replace(super().pick(index), fitted=self.fitted.pick(index))  # type: ignore[call-arg]

    def survival(self, loss: Any) -> Array:
        loss = np.asarray(loss, float)
        survival = (
            1 - self._factor + self._factor * self.fitted.survival(np.maximum(loss, self.cut))
        )
        if self.body is not None:
            survival = survival + self._under_cut * self.body.share_above(loss)
        return survival * (loss <= self.bound)

    def value_at_risk(self, alpha: Any) -> Array:
        fitted_alpha = (alpha - (1 - self._factor)) / self._factor
        var = self.fitted.value_at_risk(np.clip(fitted_alpha, 1e-300, 1))
        if self.at_bound is not None:
            var = np.where(alpha <= self.at_bound, self.bound, var)
        if self.body is not None:
            share = (1 - alpha) / np.maximum(self._under_cut, 1e-300)
            var = np.where(share <= 1, self.body.quantile(np.clip(share, 0, 1)), var)
        return var

    def stop_loss(self, loss: Any) -> Array:
        loss = np.asarray(loss, float)
        start = np.maximum(loss, self.cut)
        total = self._factor * self.fitted.stop_loss(start)
        if self.at_bound is not None:
            total = total + (1 - self._factor) * np.maximum(self.bound - start, 0)
        if self.body is not None:
            total = total + (1 - self._under_cut) * (start - loss)
            total = total + self._under_cut * self.body.stop_loss(loss)
        return np.maximum(total, 0)

    def _unbounded_cvar(self, var: Array, alpha: float) -> Array:
        return var + self.stop_loss(var) / alpha

    def return_level(self, period: float, per_year: float) -> Array:
        return GevDistribution.return_level(self, period, per_year)  # type: ignore[arg-type]

    def period_of(self, rate: Any, per_year: float) -> Any:
        return self.fitted.period_of(rate, per_year)

    def shortest_period(self, per_year: float) -> float:
        return 1.0

    def simulate(self, n: int, rng: np.random.Generator) -> Array:
        return self.value_at_risk(1 - rng.random(n))
