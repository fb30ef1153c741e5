"""Rolling through a record, and predicting each step from the window before it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._data.sample import Sample
from .._data.volatility import Garch
from .._models.preprocessing import select_tail
from .._models.specification import Specification
from .._sampling.posterior import sample_posterior
from .._utils.arrays import Array
from .._utils.errors import InputError, UnusableSeries
from . import predictive
from .empirical import empirical_risk
from .var_cvar import VaR

METHODS = ("posterior", "pwme", "empirical")


@dataclass(frozen=True)
class Predictions:
    """All are costs, for the steps after the first window. A method with no answer has NaN."""

    predicted: Array  # by (step, method, VaR or CVaR)
    scales: Array
    failures: list[str]  # why some windows could not be fitted
    unsettled: int  # GARCH fits that did not converge


@dataclass(frozen=True)
class BacktestPlan:
    specification: Specification
    window: int
    every: int  # steps from one fit to the next; the volatility moves at each
    alpha: float
    by_garch: bool

    def through(
        self, sample: Sample, scales: Array | None, progress: Callable[[int, int], None] | None
    ) -> Predictions:
        losses, steps = sample.losses, sample.m - self.window
        predicted, used = np.full((steps, len(METHODS), 2), np.nan), np.full(steps, np.nan)
        failures, unsettled = [], 0
        for first in range(0, steps, self.every):
            last = min(first + self.every, steps)
            past, mean = losses[first : first + self.window], 0.0
            own = np.ones(self.window + last - first) if scales is None else scales[first:]
            try:
                if np.ptp(past) == 0:
                    raise UnusableSeries("The window's values are constant.")
                if self.by_garch:
                    garch = Garch.of(past)
                    mean, own = garch.mean, garch.scales(losses[first : self.window + last - 1])
                    unsettled += not garch.converged
                used[first:last] = own[self.window : self.window + last - first]
                standard = Sample((past - mean) / own[: self.window], sample.sign)
                predicted[first:last] = mean + used[first:last, None, None] * self._risks(standard)
            except UnusableSeries as error:
                failures.append(str(error))
            if progress:
                progress(last, steps)
        if np.isnan(predicted[:, 0]).all():
            raise InputError(f"No window could be fitted. {failures[0]}")
        return Predictions(predicted, used, failures, unsettled)

    def _risks(self, sample: Sample) -> Array:
        """Ours are of the predictive law, in which every draw has its share."""
        posterior = sample_posterior(
            select_tail(self.specification, sample),
            self.specification.model,
            self.specification.settings,
        )
        var = sample.sign * predictive.quantile(posterior, self.alpha)
        cvar = var + posterior.distribution.stop_loss(var).mean() / self.alpha
        rows: list[Any] = [{"VaR": var, "CVaR": cvar}]
        distribution = posterior.baseline.distribution
        exists = distribution is not None and not VaR(self.alpha).obstacle(distribution)
        rows.append(
            distribution.risk(self.alpha)
            if distribution and exists
            else {"VaR": np.nan, "CVaR": np.nan}
        )
        rows.append(empirical_risk(sample.losses, self.alpha))
        return np.array([[row["VaR"], row["CVaR"]] for row in rows])
