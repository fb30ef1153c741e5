"""The log posterior in NumPy, in coordinates where every point is valid."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._models import gpd
from .._models.coordinates import log_hazard_within
from .._models.marginal_likelihood import StackedLikelihood
from .._models.tail_data import TailData
from .._utils.arrays import Array
from .._utils.errors import UnusableSeries
from ..priors import GammaPrior, ScalePrior


class LogPosterior:
    """The posterior of (z, u), up to a constant.

    z is the logit of gamma's place in its prior's range, and u = log H, where H is the
    cumulative hazard at the largest excess. Scales are in units of that excess. If the prior
    confines the scale, u is the coordinate of `log_hazard_within`.
    """

    def __init__(self, data: TailData, gamma_prior: GammaPrior, scale_prior: ScalePrior) -> None:
        self.likelihood = data.likelihood
        self._gamma_prior, self._scale_prior = gamma_prior, scale_prior
        self._gamma_parameters = gamma_prior._parameters(data)
        self._scale_parameters = scale_prior._parameters(data)
        self.ends, self._limits = (gamma_prior.lower, gamma_prior.upper), None
        if limits := scale_prior._limits:
            self._limits = limits[0] / data.unit, limits[1] / data.unit
            # Under this gamma, even the largest scale ends the tail before the largest excess.
            self.ends = max(gamma_prior.lower, -self._limits[1]), gamma_prior.upper
        if not self.ends[0] < self.ends[1]:
            raise UnusableSeries(
                f"The priors on gamma and g_s allow no tail that reaches the largest excess, "
                f"{data.unit:g}. Check that the prior on g_s is in the data's units, or widen one.",
                "prior_conflict",
            )

    @property
    def is_smooth(self) -> bool:
        """Whether it is smooth enough to try a grid on."""
        return (
            self.likelihood.is_smooth
            and self._gamma_prior._is_smooth
            and not self._scale_parameters
        )

    def shape(self, z: Array) -> tuple[Array, Array]:
        """gamma, and the log prior density of z."""
        prior, (lower, upper) = self._gamma_prior, self.ends
        place = 1 / (1 + np.exp(-z))
        gamma = lower + (upper - lower) * place
        return gamma, prior._log_density(np, gamma, self._gamma_parameters) + 2 * np.log(place) - z

    def given_shape(self, gamma: Array, u: Array) -> tuple[Array, Array]:
        """log g_s, and the terms of the log posterior that depend on u."""
        u = np.minimum(np.maximum(u, -300), 300)
        if self._limits:
            with np.errstate(all="ignore"):  # where the limits leave no room
                log_h, log_slope = log_hazard_within(gamma, u, *self._limits)
                log_g, value = self._given_hazard(gamma, log_h)
                return log_g, np.fmax(value + log_slope, -np.inf)
        return self._given_hazard(gamma, u)

    def _given_hazard(self, gamma: Array, log_h: Array) -> tuple[Array, Array]:
        h = np.exp(log_h)
        log_g, log_jacobian = gpd.scale_from_hazard(gamma, h, log_h)
        value = self.likelihood.logp(log_jacobian, gamma, h, log_g)
        if self._scale_parameters:  # 1/g_s adds nothing
            value += self._scale_prior._log_density(np, gamma, log_g, self._scale_parameters)
        return log_g, value


class LogPosteriors(LogPosterior):
    """Those of several series under one model, along a first axis. Exceedances have one k."""

    def __init__(self, posteriors: Sequence[LogPosterior]) -> None:
        self.likelihood = StackedLikelihood([posterior.likelihood for posterior in posteriors])
        self._gamma_prior, self._scale_parameters = posteriors[0]._gamma_prior, ()
        self._numbers = np.array([posterior._gamma_parameters for posterior in posteriors]).T[
            ..., None
        ]
        self.ends, self._limits = posteriors[0].ends, None

    def take(self, series: Any) -> LogPosteriors:
        if series.size == self._numbers.shape[1]:
            return self
        subset = copy.copy(self)
        subset.likelihood, subset._numbers = self.likelihood.take(series), self._numbers[:, series]  # type: ignore[attr-defined]
        return subset

    def first_guess(self, gamma: Array) -> tuple[Array, Array]:
        """A first guess of the mean and standard deviation of log H, given gamma."""
        centre, log_width = self.likelihood.first_guess(gamma)
        return centre, np.exp(log_width) + 0 * centre

    def log_prior(self, gamma: Array) -> Array:
        return self._gamma_prior._log_density(np, gamma, self._numbers)
