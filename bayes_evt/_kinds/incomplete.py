"""A record whose values may be censored, as by policy limits, or truncated, as by deductibles."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from .._ground.arrays import Array, Mask
from .._ground.errors import UnusableSeries
from .._maths.law import Body, TailLaw
from .._record import product_limit
from .._record.exceedances import split
from .._record.marks import Marks
from .._record.sample import Sample
from .._record.threshold import Threshold, find_threshold
from .observations import Observations
from .record import Draws, Record
from .remedies import as_typed


@dataclass(frozen=True)
class Incomplete(Observations):
    """Its law is that of an uncapped outcome, given that it reaches the floor.

    The body and the tail's share come from the product-limit estimate.
    """

    exact_tail = False

    below: product_limit.Below

    @classmethod
    def of(cls, sample: Sample, threshold: float, **flags: Any) -> Self:
        positions, _ = split(sample, threshold)
        below = product_limit.below(sample.costs, *_filled(sample), threshold)
        body = Body(below.body, threshold, below.body.size)
        return cls(sample, threshold, positions, body, below, **flags)

    def __post_init__(self) -> None:
        if (exact := int(np.count_nonzero(~self.censored))) < 2:
            raise UnusableSeries(
                f"Of the {self.k} exceedances, {'all' if not exact else 'all but one'} are "
                "censored, so they show no shape. Put more values in the tail, and check that "
                "censored is true only for the values that were capped.",
                "few_exceedances",
            )
        if self.sample.history:
            self.check_years()

    @property
    def floor(self) -> float:
        return self.below.floor

    @property
    def count(self) -> float:  # type: ignore[override]
        return self.below.chance * self.m

    @property
    def ranked(self) -> tuple[Array, Array]:  # type: ignore[override]
        costs, chances = product_limit.positions(
            self.peaks, self.censored, self.entries + self.threshold
        )
        return costs, chances * (self.count + 1)

    def _rate_numbers(self) -> tuple[float, float]:
        _, chance, trials, _ = self.below
        return self.worth * chance * trials + 1, self.worth * max((1 - chance) * trials, 1)

    def fitted_law(self, draws: Draws) -> TailLaw:
        """It starts at the floor, if that lies past the threshold."""
        law, start = super().fitted_law(draws), max(self.floor, self.threshold)
        return replace(law, threshold=start, g_s=law.g_s + law.gamma * (start - self.threshold))

    def _tail_mean(self, draws: Draws) -> Array:
        law = self.fitted_law(draws)
        return law.threshold + law.stop_loss(law.threshold)

    def law(self, draws: Draws) -> TailLaw:
        zeta, mu = draws.get("zeta", self.tail_share), self._mean(draws)
        return replace(self.fitted_law(draws), zeta=zeta, mu=mu, body=self.body)

    def _mean(self, draws: Draws) -> Any:
        """The values' mean is blind to the caps, so even a model that fixes mu has the law's."""
        if "mu" in draws:
            return super()._mean(draws)
        zeta = draws.get("zeta", self.tail_share)
        body = self.body.values.mean() if self.body.size else 0.0
        return zeta * self._tail_mean(draws) + (1 - zeta) * body

    def check_level(self, cost: float) -> None:
        if cost < self.floor:
            sign = self.sample.sign
            raise UnusableSeries(
                f"The data say nothing of outcomes short of {sign * self.floor:g}, where they are "
                f"truncated, and so nothing of {sign * cost + 0:g}. Ask about a level past it."
            )

    def years_obstacle(self) -> str:
        entries = self.sample.marks.entries
        if entries is None or entries.max() == entries.min():
            return ""
        furthest = as_typed(self.sample.sign * entries.max())
        other = "Leave out the history, and ask" if self.sample.history else "Ask"
        return (
            "The values are truncated at different points, so their count does not tell how many "
            f"outcomes a year holds, and no figure in years can be given. {other} per observation. "
            f"Or keep only the rows past the furthest point, {furthest}, and give that number as "
            "--truncated-at for them all."
        )

    def extended(self, costs: Array, rule: Threshold, truth: TailLaw, seed: int) -> Record:
        """Further values meet limits like those seen, and are truncated only at the floor."""
        censored, entries = _filled(self.sample)
        rng = np.random.default_rng([seed, 7])
        caps = product_limit.simulated_caps(self.sample.costs, censored, costs.size, rng)
        caps = np.where(caps > self.floor, caps, np.inf)
        marks = Marks(
            np.append(censored, costs >= caps), np.append(entries, np.full(costs.size, self.floor))
        )
        sample = replace(self._undated(np.minimum(costs, caps), None), marks=marks.used())
        return self.of(sample, find_threshold(sample, rule), **self._flags)


def _filled(sample: Sample) -> tuple[Mask, Array]:
    censored, entries = sample.marks
    return (
        np.zeros(sample.m, bool) if censored is None else censored,
        np.full(sample.m, -np.inf) if entries is None else entries,
    )
