"""The body of a sample: its losses at or below the threshold, as an empirical distribution."""

from __future__ import annotations

import numpy as np

from .._utils.arrays import Array
from .._utils.caching import cached_property


class Body:
    """The empirical distribution of a loss B at or below the threshold.

    The values are sorted only on demand, since most risk measures lie in the tail.
    """

    def __init__(self, losses: Array, threshold: float, size: int) -> None:
        self._losses, self._threshold, self.size = losses, threshold, size

    @cached_property
    def values(self) -> Array:
        return self._losses[self._losses <= self._threshold]

    @cached_property
    def sorted(self) -> Array:
        return np.sort(self.values)

    @cached_property
    def _gaps_above(self) -> Array:
        """Entry i is the sum over j >= i of max(B) - B_(j), with the order statistics from 0."""
        gaps = self.sorted[-1] - self.sorted[::-1]
        return np.concatenate([np.cumsum(gaps)[::-1], [0.0]])

    def mean_and_error(self, likelihood_weight: float) -> tuple[float, float]:
        """The mean, and its standard error sqrt(var(B) / (size * likelihood_weight))."""
        mean = float(self.values.sum()) / self.size
        deviations = self.values - mean
        variance = float(deviations @ deviations) / max(self.size - 1, 1)
        return mean, (variance / (self.size * likelihood_weight)) ** 0.5

    def share_above(self, loss: Array) -> Array:
        """The empirical survival function, P(B > loss)."""
        return 1 - np.searchsorted(self.sorted, loss, side="right") / self.size

    def stop_loss(self, retention: Array) -> Array:
        """The stop-loss transform, E[max(B - retention, 0)]."""
        rank = np.searchsorted(self.sorted, retention, side="right")
        return (
            (self.size - rank) * (self.sorted[-1] - retention) - self._gaps_above[rank]
        ) / self.size

    def quantile(self, p: Array) -> Array:
        """The empirical quantile: the order statistic of rank ceil(p * size)."""
        # The slack keeps a product that should be whole from rounding up to the next rank.
        rank = np.ceil(p * self.size * (1 - 1e-14)).astype(int)
        return self.sorted[np.clip(rank, 1, self.size) - 1]
