"""Volatility filtering for conditional value at risk and expected shortfall, one step ahead.

Each loss x_t, with volatility sigma_t, is rescaled to the volatility of the next step:

    z_t = mu + (x_t - mu) sigma_(m+1) / sigma_t

The z_t then share the distribution of the next loss, and the tail is fitted to them. The
volatilities come from GARCH(1, 1), or from the user, in which case mu = 0.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._utils.arrays import Array
from .._utils.errors import InputError, Notice, UnusableSeries, import_extra
from .._utils.process_state import exclusive
from .covariate_columns import Columns, check_index
from .dates import dates_of
from .floats import as_floats
from .sample import Sample

GARCH = "garch"
MIN_GARCH_VALUES = 100  # the fewest values that GARCH is fitted to
_SCALES = "volatility"


class Garch(NamedTuple):
    """GARCH(1, 1) with a constant mean mu, as in the GARCH-EVT method of McNeil and Frey (2000).

    The conditional variance is

        sigma_t^2 = omega + alpha (x_(t-1) - mu)^2 + beta sigma_(t-1)^2
    """

    mean: float
    omega: float
    alpha: float
    beta: float
    first: float  # the initial conditional variance, sigma_1^2
    converged: bool

    @classmethod
    def of(cls, losses: Array) -> Garch:
        """Fit by Gaussian quasi-maximum likelihood, on standardised losses."""
        with exclusive():
            arch = import_extra("arch", GARCH, "volatility by GARCH")
        if losses.size < MIN_GARCH_VALUES:
            raise UnusableSeries(
                f"GARCH needs at least {MIN_GARCH_VALUES} values, and has {losses.size}. Give "
                "more, or your own scales.",
                "too_short",
            )
        centre, unit = losses.mean(), losses.std()
        with exclusive():  # arch changes the warning filters
            model = arch.arch_model((losses - centre) / unit, rescale=False)
            result = model.fit(disp="off", show_warning=False)
        mean, omega, alpha, beta = result.params.tolist()
        initial_variance = float(unit * result.conditional_volatility[0]) ** 2
        return cls(
            mean=float(centre + unit * mean),
            omega=float(omega * unit**2),
            alpha=alpha,
            beta=beta,
            first=initial_variance,
            converged=not result.convergence_flag,
        )

    def scales(self, losses: Array) -> Array:
        """The conditional volatilities sigma_1, ..., sigma_(m+1). The last one is the forecast."""
        from scipy.signal import lfilter

        shock_terms = self.omega + self.alpha * (losses - self.mean) ** 2
        return np.sqrt(lfilter([1.0], [1.0, -self.beta], np.append(self.first, shock_terms)))


class Volatility:
    """The filter that the argument `volatility` asks for: GARCH, or the user's own scales."""

    def __init__(self, volatility: Any, y: Any) -> None:
        self.by_garch = isinstance(volatility, str)
        self._argument, self._y, self._last_row_is_forecast = volatility, y, False
        self._next_scale: float | None = None
        if np.ndim(volatility) == 0 and not (self.by_garch and volatility.lower() == GARCH):
            raise InputError(
                f'volatility must be "garch", or a scale for each value, not {volatility!r}.'
            )

    def columns(self, size: int) -> Columns:
        """The user's scales as a column, to be sorted and filtered along with the values.

        An extra scale at the end, or the scale of a last value that is missing, is the forecast for
        the next step.
        """
        if self.by_garch:
            return {}
        scales, dates = as_floats(self._argument), dates_of(self._y)
        last = size - 1 if dates is None else int(np.argmax(dates.times))
        if scales.shape not in ((size,), (size + 1,)) or (scales.size > size and last < size - 1):
            raise InputError(
                f"volatility has {scales.size:,} entries, but there are {size:,} values. Give a "
                "scale for each, and then, if they are in time order, one for the next step."
            )
        check_index("volatility", self._argument[:size], self._y)
        if scales.size > size or np.isnan(as_floats(self._y)[last]):
            next_scale = float(scales[size if scales.size > size else last])
            self._next_scale = next_scale if np.isfinite(next_scale) else None
            self._last_row_is_forecast = scales.size == size and self._next_scale is not None
        if (scales <= 0).any():
            raise InputError(
                f"volatility is {scales[scales <= 0][0]:g} in row {np.argmax(scales <= 0) + 1}, "
                "counting from 1. A scale must be above 0."
            )
        return {_SCALES: scales[:size]}

    def given_scales(self, sample: Sample) -> Array:
        return sample.covariates[_SCALES]

    def rescaled(self, sample: Sample) -> Sample:
        """The sample rescaled to the next step's volatility, with a summary of the filter."""
        summary: dict[str, Any] = {"filter": GARCH if self.by_garch else "given"}
        if self.by_garch:
            garch = Garch.of(sample.losses)
            mean, scales = garch.mean, garch.scales(sample.losses)
            summary |= {"omega": garch.omega, "alpha": garch.alpha, "beta": garch.beta}
            summary["converged"] = garch.converged
        else:
            mean, scales = 0.0, self.given_scales(sample)
            scales = np.append(scales, self._next_scale or scales[-1])
            summary["next_given"] = self._next_scale is not None
        summary |= {"mean": sample.sign * mean + 0.0, "next": float(scales[-1])}
        summary |= {"typical": float(np.median(scales)), "prices": bool(price_warnings(sample))}
        summary["flat_steps"] = _flat_steps(sample.losses)
        if sample.times is not None:
            summary["after"] = str(np.datetime_as_string(sample.times[-1], "auto"))
        losses = mean + (sample.losses - mean) * scales[-1] / scales[:-1]
        missing = sample.missing - self._last_row_is_forecast
        return replace(sample, losses=losses, missing=missing, covariates={}, volatility=summary)


def _flat_steps(returns: Array) -> int:
    """How many of the last returns are all tiny, as from a stale price. 0 if under ten are."""
    moving = np.abs(returns) >= 0.1 * np.median(np.abs(returns))
    steps = int(moving[::-1].argmax())
    return steps if steps >= 10 else 0


def price_warnings(sample: Sample) -> list[Notice]:
    """A warning if the values are positive and wander like a random walk, as prices do.

    The test is that von Neumann's ratio, mean((x_t - x_(t-1))^2) / var(x), is small. It is about 2
    for independent values.
    """
    values = sample.values
    if values.min() <= 0:
        return []
    max_ratio = min(0.5, 60 / sample.m + 0.01)
    if np.mean(np.diff(values) ** 2) > max_ratio * values.var():
        return []
    return [PRICES]


PRICES = Notice(
    "looks_like_prices",
    "The values are all positive and each lies near the last, as prices do. Prices have no "
    "stationary tail, so the figures mislead. Give returns, such as the change in the price's "
    'logarithm. For the risk of a fall, add --tail lower, or tail="lower" in Python.',
)
GARCH_NOT_CONVERGED = Notice(
    "garch_unsettled",
    "A GARCH fit did not converge, so its volatility may be wrong. Check the values for errors and "
    "for long flat stretches, or give scales of your own.",
)
