"""The distribution of an outcome averaged over its covariates, such as over the seasons."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._utils.arrays import Array
from .tail_distribution import TailDistribution

_TOLERANCE = 1e-10


class Case(NamedTuple):
    """A mixture component: `shift` plus a loss from `distribution`, with probability `weight`.

    Each may vary by posterior draw.
    """

    weight: Any
    shift: Any
    distribution: TailDistribution


@dataclass(frozen=True)
class Mixture(TailDistribution):
    """P(Y > y) = sum_j weight_j P(Y_j > y - shift_j). The inherited fields are weighted means.

    If `in_turn`, the components are blocks that every year runs through. Then F = prod_j
    F_j^weight_j, the distribution of identical blocks with the same annual maximum.
    """

    cases: Sequence[Case] = ()
    in_turn: bool = False

    @staticmethod
    def of(cases: Sequence[Case], bound: float, rates: TailDistribution | None = None) -> Mixture:
        def mean(name: str, shifted: bool = False) -> Any:
            return sum(
                weight * (getattr(distribution, name) + shifted * shift)
                for weight, shift, distribution in cases
            )

        means = mean("threshold", True), cases[0].distribution.gamma, mean("g_s"), mean("zeta")
        distribution = Mixture(*means, mean("mu", True), rates=rates, bound=bound, cases=cases)
        if bound == np.inf:
            return distribution
        return replace(distribution, mu=distribution.mu - distribution._unbounded_stop_loss(bound))

    def _average(self, function: Callable[[TailDistribution, Array], Array], loss: Any) -> Array:
        return np.asarray(
            sum(
                weight * function(distribution, loss - shift)
                for weight, shift, distribution in self.cases
            )
        )

    @property
    def least(self) -> Any:
        return np.min([distribution.least + shift for _, shift, distribution in self.cases], axis=0)

    def pick(self, index: Any) -> TailDistribution:
        def picked(value: Any) -> Any:
            return value.ravel()[index] if np.ndim(value) else value

        cases = [
            Case(picked(weight), picked(shift), distribution.pick(index))
            for weight, shift, distribution in self.cases
        ]
        return replace(super().pick(index), cases=cases)  # type: ignore[call-arg]

    def _unbounded_survival(self, loss: Any) -> Array:
        if not self.in_turn:
            return self._average(lambda distribution, x: distribution.survival(x), loss)
        with np.errstate(divide="ignore"):
            return -np.expm1(
                self._average(lambda distribution, x: np.log1p(-distribution.survival(x)), loss)
            )

    def survival(self, loss: Any) -> Array:
        return self._unbounded_survival(loss) * (np.asarray(loss) <= self.bound)

    def _unbounded_stop_loss(self, loss: Any) -> Array:
        return self._average(lambda distribution, x: distribution.stop_loss(x), loss)

    def _unbounded_cvar(self, var: Array, alpha: float) -> Array:
        return var + self.stop_loss(var) / alpha

    def value_at_risk(self, alpha: Any) -> Array:
        """Solve P(Y > y) = alpha. The components' smallest and largest VaR bracket the root."""
        low: Any = np.inf
        high: Any = -np.inf
        for _, shift, distribution in self.cases:
            case_var = shift + distribution.value_at_risk(alpha)
            low, high = np.minimum(low, case_var), np.maximum(high, case_var)
        if len(self.cases) > 1:
            high = _decreasing_root(
                lambda x: np.log(self._unbounded_survival(x) / alpha + 1e-30), low, high
            )
        return np.minimum(high, self.bound)

    def simulate_per_draw(self, rng: np.random.Generator) -> Array:
        if self.in_turn:
            return super().simulate_per_draw(rng)
        choice, uniform = rng.random((2, *np.shape(self.gamma)))
        losses = np.zeros(choice.shape)
        for weight, shift, distribution in self.cases:
            losses = np.where(choice >= 0, shift + distribution.value_at_risk(1 - uniform), losses)
            choice = choice - weight
        return np.minimum(losses, self.bound)

    def return_level(self, period: float, per_year: float) -> Array:
        return type(self.cases[0].distribution).return_level(self, period, per_year)

    def period_of(self, rate: Any, per_year: float) -> Any:
        return self.cases[0].distribution.period_of(rate, per_year)


def _decreasing_root(function: Callable[[Array], Array], low: Any, high: Any) -> Array:
    """The root of a decreasing function that may have jumps, by the Illinois method."""
    above, below = np.maximum(function(low), 0), np.minimum(function(high), 0)
    high, width = np.where(above == 0, low, high), high - low
    residual, was_low = below, None
    for _ in range(80):
        if np.all((residual > -_TOLERANCE) | (high - low <= _TOLERANCE * width)):
            break
        share = np.divide(above, above - below, out=np.ones_like(above), where=above > below)
        x = low + (high - low) * share
        value = function(x)
        is_low = value > _TOLERANCE
        damping = np.where(is_low == was_low, 0.5, 1.0)
        low, above = np.where(is_low, x, low), np.where(is_low, value, above * damping)
        high, below = np.where(is_low, high, x), np.where(is_low, below * damping, value)
        below, residual, was_low = np.minimum(below, 0), np.where(is_low, residual, value), is_low
    return high
