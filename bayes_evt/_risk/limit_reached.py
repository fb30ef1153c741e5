"""What the data alone say of a limit: how often it has already been reached."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from .._models.tail_data import TailData
from .._utils.arrays import Array
from .measure import RiskMeasure

_SIGNIFICANCE = 0.1


class Reached(NamedTuple):
    """A measure is within a limit only if the limit is reached at a rate of at most `allowed`."""

    losses: Array
    trials: int
    allowed: float

    def count(self, limit: float) -> int:
        return int(np.count_nonzero(self.losses >= limit))

    def too_often(self, limit: float) -> bool:
        """By a one-sided binomial test."""
        n = self.count(limit)
        return n > 0 and special.bdtrc(n - 1, self.trials, self.allowed) <= _SIGNIFICANCE

    def probability_within(self, limit: float) -> float:
        """That the rate is at most the allowed one, under Jeffreys' prior."""
        n = self.count(limit)
        return float(special.betainc(n + 0.5, self.trials - n + 0.5, self.allowed))

    def furthest_too_often(self, start: float) -> float | None:
        """The furthest limit, from `start` outwards, that has been reached too often."""
        beyond = np.unique(self.losses[self.losses >= start])[::-1]
        return next((float(limit) for limit in beyond if self.too_often(limit)), None)


def reached(data: TailData, risk_measure: RiskMeasure) -> Reached | None:
    """None for a measure that allows no rate, or if a plain count does not estimate that rate."""
    sample, settings = data.sample, risk_measure.on(data).settings
    if data.nonstationary or sample.history or sample.weights is not None:
        return None
    if (
        sample.censoring.truncation_points is not None
        and sample.censoring.truncation_points.max() > data.threshold
    ):
        return None
    if risk_measure.name in ("VaR", "CVaR"):
        trials, allowed = data.outcomes.size, settings["alpha"]
    elif "period" not in settings:
        return None
    elif data.has_threshold:
        trials, allowed = data.m, 1 / (settings["period"] * settings["per_year"])
    else:
        trials = data.m
        allowed = -math.expm1(math.log1p(-1 / settings["period"]) / settings["per_year"])
    # Short of the fitted tail the distribution is the data's own, so it cannot disagree with them.
    return Reached(data.peaks, trials, allowed) if allowed * trials < data.k else None
