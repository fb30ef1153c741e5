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
    """A mixture component: shift + factor * a loss from `distribution`, with probability `weight`.

    Each may vary by posterior draw.
    """

    weight: Any
    shift: Any
    factor: Any
    distribution: TailDistribution

    def outcome(self, loss: Any) -> Any:
        return self.shift + self.factor * loss

    def survival(self, outcome: Any) -> Array:
        return self.distribution.survival((outcome - self.shift) / self.factor)

    def stop_loss(self, outcome: Any) -> Array:
        return self.factor * self.distribution.stop_loss((outcome - self.shift) / self.factor)

    def value_at_risk(self, alpha: Any) -> Array:
        return self.outcome(self.distribution.value_at_risk(alpha))


@dataclass(frozen=True)
class Mixture(TailDistribution):
    """P(Y > y) = sum_j weight_j P(Y_j > y). The inherited fields are weighted means.

    If `in_turn`, the components are blocks that every year runs through. Then F = prod_j
    F_j^weight_j, the distribution of identical blocks with the same annual maximum.
    """

    cases: Sequence[Case] = ()
    in_turn: bool = False

    @staticmethod
    def of(cases: Sequence[Case], bound: float, rates: TailDistribution | None = None) -> Mixture:
        def mean(function: Callable[[Case], Any]) -> Any:
            return sum(case.weight * function(case) for case in cases)

        distribution = Mixture(
            mean(lambda case: case.outcome(case.distribution.threshold)),
            cases[0].distribution.gamma,
            mean(lambda case: case.factor * case.distribution.g_s),
            mean(lambda case: case.distribution.zeta),
            mean(lambda case: case.outcome(case.distribution.mu)),
            rates=rates,
            bound=bound,
            cases=cases,
        )
        if bound == np.inf:
            return distribution
        return replace(distribution, mu=distribution.mu - distribution._unbounded_stop_loss(bound))

    def _average(self, function: Callable[[Case, Any], Array], loss: Any) -> Array:
        return np.asarray(sum(case.weight * function(case, loss) for case in self.cases))

    @property
    def least(self) -> Any:
        lowest = [case.outcome(case.distribution.least) for case in self.cases]
        return np.min(np.broadcast_arrays(*lowest), axis=0)

    def pick(self, index: Any) -> TailDistribution:
        def picked(value: Any) -> Any:
            return value.ravel()[index] if np.ndim(value) else value

        cases = [
            Case(picked(weight), picked(shift), picked(factor), distribution.pick(index))
            for weight, shift, factor, distribution in self.cases
        ]
        return replace(super().pick(index), cases=cases)  # type: ignore[call-arg]

    def _unbounded_survival(self, loss: Any) -> Array:
        if not self.in_turn:
            return self._average(Case.survival, loss)
        with np.errstate(divide="ignore"):
            return -np.expm1(self._average(lambda case, x: np.log1p(-case.survival(x)), loss))

    def survival(self, loss: Any) -> Array:
        return self._unbounded_survival(loss) * (np.asarray(loss) <= self.bound)

    def _unbounded_stop_loss(self, loss: Any) -> Array:
        return self._average(Case.stop_loss, loss)

    def _unbounded_cvar(self, var: Array, alpha: float) -> Array:
        return var + self.stop_loss(var) / alpha

    def value_at_risk(self, alpha: Any) -> Array:
        """Solve P(Y > y) = alpha. The components' smallest and largest VaR bracket the root."""
        low: Any = np.inf
        high: Any = -np.inf
        for case in self.cases:
            case_var = case.value_at_risk(alpha)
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
        for case in self.cases:
            losses = np.where(choice >= 0, case.value_at_risk(1 - uniform), losses)
            choice = choice - case.weight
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
