"""The law of an outcome whose covariates vary, as through the seasons."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._utils.arrays import Array
from .tail_distribution import TailDistribution

_TOLERANCE = 1e-10


class Case(NamedTuple):
    """With chance `weight`, the outcome is `shift` plus one from `law`. Both may vary by draw."""

    weight: Any
    shift: Any
    distribution: TailDistribution


@dataclass(frozen=True)
class Mixture(TailDistribution):
    """The inherited fields are the cases' means.

    If `in_turn`, the cases are blocks that every year runs through, and survival is that of the
    block whose repeats have the same yearly maximum.
    """

    cases: Sequence[Case] = ()
    in_turn: bool = False

    @staticmethod
    def of(cases: Sequence[Case], bound: float, rates: TailDistribution | None = None) -> Mixture:
        def mean(name: str, shifted: bool = False) -> Any:
            return sum(
                w * (getattr(distribution, name) + shifted * shift)
                for w, shift, distribution in cases
            )

        means = mean("threshold", True), cases[0].distribution.gamma, mean("g_s"), mean("zeta")
        distribution = Mixture(*means, mean("mu", True), rates=rates, bound=bound, cases=cases)
        return (
            distribution
            if bound == np.inf
            else replace(distribution, mu=distribution.mu - distribution._open_stop_loss(bound))
        )

    def _mean(self, of: Callable[[TailDistribution, Array], Array], level: Any) -> Array:
        return np.asarray(
            sum(w * of(distribution, level - shift) for w, shift, distribution in self.cases)
        )

    @property
    def least(self) -> Any:
        return np.min([distribution.least + shift for _, shift, distribution in self.cases], axis=0)

    def pick(self, index: Any) -> TailDistribution:
        def own(value: Any) -> Any:
            return value.ravel()[index] if np.ndim(value) else value

        cases = [
            Case(own(w), own(shift), distribution.pick(index))
            for w, shift, distribution in self.cases
        ]
        return replace(super().pick(index), cases=cases)  # type: ignore[call-arg]

    def _open_survival(self, level: Any) -> Array:
        if not self.in_turn:
            return self._mean(lambda distribution, x: distribution.survival(x), level)
        with np.errstate(divide="ignore"):
            return -np.expm1(
                self._mean(lambda distribution, x: np.log1p(-distribution.survival(x)), level)
            )

    def survival(self, level: Any) -> Array:
        return self._open_survival(level) * (np.asarray(level) <= self.bound)

    def _open_stop_loss(self, level: Any) -> Array:
        return self._mean(lambda distribution, x: distribution.stop_loss(x), level)

    def _open_cvar(self, var: Array, alpha: float) -> Array:
        return var + self.stop_loss(var) / alpha

    def value_at_risk(self, alpha: Any) -> Array:
        """The cases' own bracket it."""
        low: Any = np.inf
        high: Any = -np.inf
        for _, shift, distribution in self.cases:
            own = shift + distribution.value_at_risk(alpha)
            low, high = np.minimum(low, own), np.maximum(high, own)
        if len(self.cases) > 1:
            high = _root(lambda x: np.log(self._open_survival(x) / alpha + 1e-30), low, high)
        return np.minimum(high, self.bound)

    def one_of_each(self, rng: np.random.Generator) -> Array:
        if self.in_turn:
            return super().one_of_each(rng)
        choice, chance = rng.random((2, *np.shape(self.gamma)))
        found = np.zeros(choice.shape)
        for weight, shift, distribution in self.cases:
            found = np.where(choice >= 0, shift + distribution.value_at_risk(1 - chance), found)
            choice = choice - weight
        return np.minimum(found, self.bound)

    def return_level(self, period: float, per_year: float) -> Array:
        return type(self.cases[0].distribution).return_level(self, period, per_year)

    def period_of(self, rate: Any, per_year: float) -> Any:
        return self.cases[0].distribution.period_of(rate, per_year)


def _root(falling: Callable[[Array], Array], low: Any, high: Any) -> Array:
    """Where a function that may have steps reaches zero, by the Illinois rule of false position."""
    above, below = np.maximum(falling(low), 0), np.minimum(falling(high), 0)
    high, width = np.where(above == 0, low, high), high - low
    miss, was_low = below, None
    for _ in range(80):
        if np.all((miss > -_TOLERANCE) | (high - low <= _TOLERANCE * width)):
            break
        share = np.divide(above, above - below, out=np.ones_like(above), where=above > below)
        x = low + (high - low) * share
        value = falling(x)
        is_low = value > _TOLERANCE
        damping = np.where(is_low == was_low, 0.5, 1.0)
        low, above = np.where(is_low, x, low), np.where(is_low, value, above * damping)
        high, below = np.where(is_low, high, x), np.where(is_low, below * damping, value)
        below, miss, was_low = np.minimum(below, 0), np.where(is_low, miss, value), is_low
    return high
