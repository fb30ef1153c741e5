"""The log posterior in NumPy, in coordinates where every point is valid."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._models import gpd
from .._models.marginal_likelihood import StackedLikelihood
from .._models.tail_data import TailData
from .._utils.arrays import Array
from ..priors import GammaPrior, ScalePrior


class LogPosterior:
    """The posterior of (z, u), up to a constant.

    z is the logit of gamma's place in its prior's range, and u = log H, where H is the
    cumulative hazard at the largest excess. Scales are in units of that excess.
    """

    def __init__(self, data: TailData, gamma_prior: GammaPrior, scale_prior: ScalePrior) -> None:
        self.likelihood = data.likelihood
        self._gamma_prior, self._scale_prior = gamma_prior, scale_prior
        self._gamma_parameters = gamma_prior._parameters(data)
        self._scale_parameters = scale_prior._parameters(data)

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
        prior = self._gamma_prior
        place = 1 / (1 + np.exp(-z))
        gamma = prior.lower + (prior.upper - prior.lower) * place
        return gamma, prior._log_density(np, gamma, self._gamma_parameters) + 2 * np.log(place) - z

    def given_shape(self, gamma: Array, u: Array) -> tuple[Array, Array]:
        """log g_s, and the terms of the log posterior that depend on u."""
        u = np.minimum(np.maximum(u, -300), 300)
        h = np.exp(u)
        log_g, log_jacobian = gpd.scale_from_hazard(gamma, h, u)
        value = self.likelihood.logp(log_jacobian, gamma, h, log_g)
        if self._scale_parameters:  # 1/g_s adds nothing
            value += self._scale_prior._log_density(np, gamma, log_g, self._scale_parameters)
        return log_g, value


class LogPosteriors(LogPosterior):
    """Those of several series under one model, along a first axis. All have the same k."""

    def __init__(self, posteriors: Sequence[LogPosterior]) -> None:
        self.likelihood = StackedLikelihood([posterior.likelihood for posterior in posteriors])
        self._gamma_prior, self._scale_parameters = posteriors[0]._gamma_prior, ()
        self._numbers = np.array([posterior._gamma_parameters for posterior in posteriors]).T[
            ..., None
        ]
        self.ends = self._gamma_prior.lower, self._gamma_prior.upper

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
