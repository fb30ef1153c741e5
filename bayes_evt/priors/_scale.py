"""Priors on the scale g_s of the generalized Pareto distribution (GPD)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .._data.exceedances import Exceedances
from .._utils.arguments import check_proportion, positive
from .._utils.arrays import Array
from .._utils.errors import UnusableSeries
from .._utils.special import log_exprel
from ._base import NARROWEST, Prior


@dataclass(frozen=True)
class ScalePrior(Prior):
    """A prior on g_s, given gamma. Its formulas take log g_s in units of the largest excess."""

    @property
    def _limits(self) -> tuple[float, float] | None:
        """The least and the greatest g_s, unless it may be any positive number."""
        return None

    def _parameters(self, data: Exceedances) -> tuple[float, ...]:
        """The hyperparameters that `_log_density` takes."""
        return ()

    @staticmethod
    def _log_density(xp: Any, gamma: Any, log_g: Any, parameters: Any) -> Any:
        """The log density of log g_s, up to a constant."""
        return 0.0

    def _cdf(self, gamma: Array, log_g: Array, data: Exceedances) -> Array | None:
        """The prior's distribution function, or None if the prior is improper."""
        return None


@dataclass(frozen=True)
class Reciprocal(ScalePrior):
    r"""The improper, scale-invariant prior, which is flat in log g_s.

    .. math::

        p(g_s) \propto 1 / g_s, \qquad g_s > 0.

    References
    ----------
    The reference manual of the R package revdbayes, ``gp_flat``.
    """

    _name = "reciprocal"


@dataclass(frozen=True)
class LogNormal(ScalePrior):
    r"""A log-normal prior on g_s.

    .. math::

        \log g_s \sim \mathrm{Normal}(\log \mathrm{median}, \sigma^2), \qquad g_s > 0.

    Parameters
    ----------
    median
        In the data's units.
    sigma
        The standard deviation of log g_s.

    References
    ----------
    The reference manual of the R package revdbayes, ``gp_norm``, describes a joint normal prior
    on the log scale and the shape.
    """

    _name = "lognormal"
    median: float
    sigma: float

    def _check(self) -> None:
        self._require(
            self.median > 0 and self.sigma >= NARROWEST, f"median > 0 and sigma >= {NARROWEST}"
        )

    def _parameters(self, data: Exceedances) -> tuple[float, ...]:
        return math.log(self.median / data.unit), self.sigma

    @staticmethod
    def _log_density(xp: Any, gamma: Any, log_g: Any, parameters: Any) -> Any:
        return -0.5 * ((log_g - parameters[0]) / parameters[1]) ** 2

    def _cdf(self, gamma: Array, log_g: Array, data: Exceedances) -> Array:
        return special.ndtr((log_g - self._parameters(data)[0]) / self.sigma)


@dataclass(frozen=True)
class Gamma(ScalePrior):
    r"""A gamma-distributed prior on g_s.

    .. math::

        p(g_s) \propto g_s^{\mathrm{shape} - 1} \exp(-g_s / \mathrm{scale}), \qquad g_s > 0.

    Parameters
    ----------
    shape
        The larger it is, the narrower the prior.
    scale
        In the data's units. The prior's mean is shape times scale.
    """

    _name = "gamma"
    shape: float
    scale: float

    def _check(self) -> None:
        self._require(0 < self.shape <= 1e8 and self.scale > 0, "0 < shape <= 1e8 and scale > 0")

    def _parameters(self, data: Exceedances) -> tuple[float, ...]:
        return math.log(self.shape * self.scale / data.unit), self.shape

    @staticmethod
    def _log_density(xp: Any, gamma: Any, log_g: Any, parameters: Any) -> Any:
        from_mean = log_g - parameters[0]
        return parameters[1] * (from_mean - xp.expm1(from_mean))

    def _cdf(self, gamma: Array, log_g: Array, data: Exceedances) -> Array:
        return special.gammainc(self.shape, np.exp(log_g) * data.unit / self.scale)


@dataclass(frozen=True)
class OneIn(ScalePrior):
    r"""The statement "the 1-in-`n` value is `about` this, and `hardly_beyond` that".

    It is a prior on a quantile, which implies one on g_s > 0 given gamma. With k of the m values
    above the threshold s, the quantile is

    .. math::

        q = s + g_s \frac{(n k / m)^\gamma - 1}{\gamma}.

    Its excess q - s is log-normal, so that the median of q is `about`, and q falls short of
    `hardly_beyond` with probability `belief`. If `about` does not exceed the threshold, the
    log-normal is measured from a lower origin, and truncated at the threshold.

    Parameters
    ----------
    n
        The value is exceeded by one outcome in n.
    about, hardly_beyond
        A best guess at it, and a value that it hardly exceeds, in the data's units and sign.
    belief
        The probability that it falls short of `hardly_beyond`.

    References
    ----------
    E. Arsenault, Y. Wang and M. P. Chapman, "Toward Scalable Risk Analysis for Stochastic Systems
    Using Extreme Value Theory", 2022, Section III, for the quantile.

    The reference manual of the R package evdbayes, ``prior.quant``, describes a related prior on
    differences of quantiles.
    """

    _name = "one_in"
    n: float
    about: float
    hardly_beyond: float
    belief: float = 0.95

    def _check(self) -> None:
        check_proportion("belief", self.belief, above=0.5)
        self._require(self.n > 2, "n > 2")
        positive("The distance from about to hardly_beyond", abs(self.hardly_beyond - self.about))

    def _parameters(self, data: Exceedances) -> tuple[float, ...]:
        about, far = (
            (data.sample.sign * value - data.threshold) / data.unit
            for value in (self.about, self.hardly_beyond)
        )
        side = "above" if data.sample.sign > 0 else "below"
        self._require(far > about, f"hardly_beyond {side} about, for the {data.sample.tail} tail")
        if self.n * data.tail_share <= 1:
            raise UnusableSeries(
                f"The 1-in-{self.n:g} value is not in the tail, which holds {data.k} of {data.m} "
                "values. State a rarer value, or put more values in the tail.",
                "few_exceedances",
            )
        # A stated value that falls short of the threshold needs an origin further back.
        offset = 0.0 if about > 0 else far - 2 * about
        sigma = math.log((far + offset) / (about + offset)) / special.ndtri(self.belief)
        return math.log(about + offset), sigma, offset, math.log(self.n * data.tail_share)

    @staticmethod
    def _log_values(xp: Any, gamma: Any, log_g: Any, parameters: Any) -> tuple[Any, Any]:
        """The log of the 1-in-n value's distance from the threshold, and from the origin."""
        log_excess = log_g + xp.log(parameters[3]) + log_exprel(gamma * parameters[3], xp)
        return log_excess, xp.log(xp.exp(log_excess) + parameters[2] + 1e-300)

    @staticmethod
    def _log_density(xp: Any, gamma: Any, log_g: Any, parameters: Any) -> Any:
        log_excess, log_value = OneIn._log_values(xp, gamma, log_g, parameters)
        return log_excess - log_value - 0.5 * ((log_value - parameters[0]) / parameters[1]) ** 2

    def _cdf(self, gamma: Array, log_g: Array, data: Exceedances) -> Array:
        parameters = self._parameters(data)
        log_value = self._log_values(np, gamma, log_g, parameters)[1]
        return special.ndtr((log_value - parameters[0]) / parameters[1])
