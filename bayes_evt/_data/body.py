"""The body of a sample: its losses at or below the threshold, as an empirical distribution."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .._utils.arrays import Array


class Body:
    """The values at or below the threshold. Most questions need no sorted copy of them."""

    def __init__(self, losses: Array, threshold: float, size: int) -> None:
        self._costs, self._threshold, self.size = losses, threshold, size

    @cached_property
    def values(self) -> Array:
        return self._costs[self._costs <= self._threshold]

    @cached_property
    def sorted(self) -> Array:
        return np.sort(self.values)

    @cached_property
    def _gaps_above(self) -> Array:
        """Entry i sums the distances to the top of the values from rank i on."""
        gaps = self.sorted[-1] - self.sorted[::-1]
        return np.concatenate([np.cumsum(gaps)[::-1], [0.0]])

    def mean_and_error(self, likelihood_weight: float) -> tuple[float, float]:
        """The standard error counts each value as `worth` independent ones."""
        mean = float(self.values.sum()) / self.size
        apart = self.values - mean
        return mean, (
            float(apart @ apart) / max(self.size - 1, 1) / (self.size * likelihood_weight)
        ) ** 0.5

    def share_above(self, level: Array) -> Array:
        return 1 - np.searchsorted(self.sorted, level, side="right") / self.size

    def stop_loss(self, level: Array) -> Array:
        """E max(B - level, 0)."""
        rank = np.searchsorted(self.sorted, level, side="right")
        return ((self.size - rank) * (self.sorted[-1] - level) - self._gaps_above[rank]) / self.size

    def quantile(self, p: Array) -> Array:
        # The slack keeps a product that should be whole from rounding up to the next rank.
        rank = np.ceil(p * self.size * (1 - 1e-14)).astype(int)
        return self.sorted[np.clip(rank, 1, self.size) - 1]
