"""A model-free check of a verdict: how often the data have already reached the limit."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from .._models.tail_data import TailData
from .._utils.arrays import Array
from .measure import RiskMeasure

_SIGNIFICANCE = 0.1


class ExceedanceCounts(NamedTuple):
    """The risk measure is within a limit only if P(Y >= limit) is at most `allowed_rate`.

    `losses` are known to have been reached, so with censoring the count is a lower bound.
    """

    losses: Array
    trials: int
    allowed_rate: float
    noun: str = "limit"

    def count(self, limit: float) -> int:
        return int(np.count_nonzero(self.losses >= limit))

    def too_often(self, limit: float) -> bool:
        """Whether a one-sided exact binomial test rejects P(Y >= limit) <= allowed_rate."""
        n = self.count(limit)
        return n > 0 and special.bdtrc(n - 1, self.trials, self.allowed_rate) <= _SIGNIFICANCE

    def probability_within(self, limit: float) -> float:
        """P(rate <= allowed_rate). By Jeffreys' prior, rate ~ Beta(n + 1/2, trials - n + 1/2)."""
        n = self.count(limit)
        return float(special.betainc(n + 0.5, self.trials - n + 0.5, self.allowed_rate))

    def largest_rejected_limit(self, start: float) -> float | None:
        """The largest limit, at or above `start`, that has been reached too often."""
        candidates = np.unique(self.losses[self.losses >= start])[::-1]
        return next((float(limit) for limit in candidates if self.too_often(limit)), None)


class LevelCount(NamedTuple):
    """The same test for a limit on the chance of a level, which was reached `reached` times."""

    reached: int
    trials: int
    noun: str = "level"

    def _at(self, limit: float) -> ExceedanceCounts:
        return ExceedanceCounts(np.zeros(self.reached), self.trials, limit)

    def count(self, limit: float) -> int:
        return self.reached

    def too_often(self, limit: float) -> bool:
        return self._at(limit).too_often(0.0)

    def probability_within(self, limit: float) -> float:
        return self._at(limit).probability_within(0.0)

    def largest_rejected_limit(self, start: float) -> float | None:
        if not self.too_often(start):
            return None
        failures = self.trials - self.reached + 1
        return float(special.betaincinv(self.reached, failures, _SIGNIFICANCE)) * (1 + 1e-9)


def exceedance_counts(
    data: TailData, risk_measure: RiskMeasure
) -> ExceedanceCounts | LevelCount | None:
    """None if the measure implies no exceedance rate, or if a raw count does not estimate it."""
    sample, settings = data.sample, risk_measure.for_data(data).settings
    if data.nonstationary or sample.history or sample.weights is not None:
        return None
    truncation_points = sample.censoring.truncation_points
    if truncation_points is not None:
        # The fit is of all blocks, or of all outcomes past the floor, and the count is of fewer.
        cuts_unevenly = truncation_points.max() > max(data.floor, sample.losses.min())
        if not data.has_threshold or cuts_unevenly or truncation_points.max() > data.threshold:
            return None
    if "level" in settings:
        reached = int(np.count_nonzero(data.peaks >= sample.sign * settings["level"]))
        return LevelCount(reached, data.outcomes.size)
    if risk_measure.name in ("VaR", "CVaR"):
        trials, allowed_rate = data.outcomes.size, settings["alpha"]
    elif "period" not in settings:
        return None
    elif data.has_threshold:
        trials, allowed_rate = data.m, 1 / (settings["period"] * settings["per_year"])
    else:  # for n block maxima a year, the rate is 1 - (1 - 1/T)^(1/n)
        trials = data.m
        allowed_rate = -math.expm1(math.log1p(-1 / settings["period"]) / settings["per_year"])
    if allowed_rate * trials < data.k:
        return ExceedanceCounts(data.peaks, trials, allowed_rate)
    return None  # below the threshold the fit is empirical, so it cannot disagree with the counts
