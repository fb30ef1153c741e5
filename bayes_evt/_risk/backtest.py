"""Rolling-window backtests: one-step-ahead forecasts of value at risk and expected shortfall."""

from __future__ import annotations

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
from .._utils.progress import Callback
from . import predictive
from .empirical import empirical_risk
from .var_cvar import baseline_risk

METHODS = ("posterior", "pwme", "empirical")


@dataclass(frozen=True)
class Predictions:
    """Forecasts, as losses, for the steps after the first window. A missing forecast is NaN."""

    predicted: Array  # by (step, method, VaR or CVaR)
    scales: Array  # the volatility of each step, or 1 without a volatility model
    failures: list[str]  # the error of each window that could not be fitted
    n_not_converged: int  # the number of GARCH fits that did not converge


@dataclass(frozen=True)
class BacktestPlan:
    """The model and the schedule of refits."""

    specification: Specification
    window: int  # the number of values in each fit
    every: int  # steps between refits; the volatility is updated at every step
    alpha: float
    by_garch: bool

    def run(self, sample: Sample, scales: Array | None, progress: Callback | None) -> Predictions:
        """Roll the window through the sample. `scales` are the user's volatilities, if any.

        The tail is fitted to the residuals z = (y - mean) / volatility, and the forecast for
        step t is mean + volatility_t * risk(z).
        """
        losses, window = sample.losses, self.window
        n_steps = sample.m - window
        predicted = np.full((n_steps, len(METHODS), 2), np.nan)
        step_scales = np.full(n_steps, np.nan)
        failures, not_converged = [], 0
        for start in range(0, n_steps, self.every):
            stop = min(start + self.every, n_steps)
            past, mean = losses[start : start + window], 0.0
            # The volatility covers the window, and then the steps that are forecast from it.
            volatility = np.ones(window + stop - start) if scales is None else scales[start:]
            try:
                if np.ptp(past) == 0:
                    raise UnusableSeries("The window's values are constant.")
                if self.by_garch:
                    garch = Garch.of(past)
                    mean = garch.mean
                    volatility = garch.scales(losses[start : window + stop - 1])
                    not_converged += not garch.converged
                step_scales[start:stop] = volatility[window : window + stop - start]
                residuals = Sample((past - mean) / volatility[:window], sample.sign)
                residual_risk = self._risk_by_method(residuals)
                predicted[start:stop] = mean + step_scales[start:stop, None, None] * residual_risk
            except UnusableSeries as error:
                failures.append(str(error))
            if progress:
                progress(stop, n_steps)
        if np.isnan(predicted[:, 0]).all():
            raise InputError(f"No window could be fitted. {failures[0]}")
        return Predictions(predicted, step_scales, failures, not_converged)

    def _risk_by_method(self, sample: Sample) -> Array:
        """VaR and CVaR for each of METHODS. "posterior" uses the posterior predictive."""
        posterior = sample_posterior(
            select_tail(self.specification, sample),
            self.specification.model,
            self.specification.settings,
        )
        var = sample.sign * predictive.quantile(posterior, self.alpha)
        cvar = var + posterior.distribution.stop_loss(var).mean() / self.alpha
        risks: list[Any] = [
            {"VaR": var, "CVaR": cvar},
            baseline_risk(posterior, self.alpha),
            empirical_risk(sample.losses, self.alpha),
        ]
        return np.array([[risk["VaR"], risk["CVaR"]] for risk in risks])
