"""Bringing each value to the next step's volatility, so that they all share one distribution."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._utils.arrays import Array
from .._utils.errors import InputError, Notice, UnusableSeries, need
from .._utils.process_state import exclusive
from .covariate_columns import Columns, check_index
from .dates import dates_of
from .floats import as_floats
from .sample import Sample

GARCH = "garch"
FEWEST = 100  # values, for GARCH
_SCALES = "volatility"


class Garch(NamedTuple):
    """GARCH(1, 1) with a constant mean, by normal quasi-likelihood (McNeil and Frey 2000)."""

    mean: float
    omega: float
    alpha: float
    beta: float
    first: float  # the first value's variance
    converged: bool

    @classmethod
    def of(cls, losses: Array) -> Garch:
        with exclusive():
            arch = need("arch", GARCH, "volatility by GARCH")
        if losses.size < FEWEST:
            raise UnusableSeries(
                f"GARCH needs at least {FEWEST} values, and has {losses.size}. Give more, or your "
                "own scales.",
                "too_short",
            )
        centre, unit = losses.mean(), losses.std()
        with exclusive():  # arch changes the warning filters
            model = arch.arch_model((losses - centre) / unit, rescale=False)
            found = model.fit(disp="off", show_warning=False)
        mean, omega, alpha, beta = found.params.tolist()
        first = float(unit * found.conditional_volatility[0]) ** 2
        own = float(centre + unit * mean), float(omega * unit**2), alpha, beta
        return cls(*own, first, not found.convergence_flag)

    def scales(self, losses: Array) -> Array:
        """Each from the values before it. The last is for the step after them all."""
        from scipy.signal import lfilter

        news = self.omega + self.alpha * (losses - self.mean) ** 2
        return np.sqrt(lfilter([1.0], [1.0, -self.beta], np.append(self.first, news)))


class Volatility:
    """The argument `volatility`."""

    def __init__(self, given: Any, y: Any) -> None:
        self.by_garch = isinstance(given, str)
        self._given, self._y, self._spare = given, y, False
        self._next: float | None = None
        if np.ndim(given) == 0 and not (self.by_garch and given.lower() == GARCH):
            raise InputError(
                f'volatility must be "garch", or a scale for each value, not {given!r}.'
            )

    def columns(self, size: int) -> Columns:
        """One more scale than values, or that of a last blank value, is the next step's."""
        if self.by_garch:
            return {}
        scales, dates = as_floats(self._given), dates_of(self._y)
        last = size - 1 if dates is None else int(np.argmax(dates.times))
        if scales.shape not in ((size,), (size + 1,)) or (scales.size > size and last < size - 1):
            raise InputError(
                f"volatility has {scales.size:,} entries, but there are {size:,} values. Give a "
                "scale for each, and then, if they are in time order, one for the next step."
            )
        check_index("volatility", self._given[:size], self._y)
        if scales.size > size or np.isnan(as_floats(self._y)[last]):
            following = float(scales[size if scales.size > size else last])
            self._next = following if np.isfinite(following) else None
            self._spare = scales.size == size and self._next is not None
        if (scales <= 0).any():
            raise InputError(
                f"volatility is {scales[scales <= 0][0]:g} in row {np.argmax(scales <= 0) + 1}, "
                "counting from 1. A scale must be above 0."
            )
        return {_SCALES: scales[:size]}

    def given_scales(self, sample: Sample) -> Array:
        return sample.covariates[_SCALES]

    def rescaled(self, sample: Sample) -> Sample:
        summary: dict[str, Any] = {"filter": GARCH if self.by_garch else "given"}
        if self.by_garch:
            garch = Garch.of(sample.losses)
            mean, scales = garch.mean, garch.scales(sample.losses)
            summary |= {"omega": garch.omega, "alpha": garch.alpha, "beta": garch.beta}
            summary["converged"] = garch.converged
        else:
            mean, scales = 0.0, self.given_scales(sample)
            scales = np.append(scales, self._next or scales[-1])
            summary["next_given"] = self._next is not None
        summary |= {"mean": sample.sign * mean + 0.0, "next": float(scales[-1])}
        summary |= {"typical": float(np.median(scales)), "prices": bool(like_prices(sample))}
        summary["flat_steps"] = _flat_steps(sample.losses)
        if sample.times is not None:
            summary["after"] = str(np.datetime_as_string(sample.times[-1], "auto"))
        losses = mean + (sample.losses - mean) * scales[-1] / scales[:-1]
        missing = sample.missing - self._spare
        return replace(sample, losses=losses, missing=missing, covariates={}, volatility=summary)


def _flat_steps(returns: Array) -> int:
    """How many of the last returns are all tiny, as from a stale price. 0 if under ten are."""
    moving = np.abs(returns) >= 0.1 * np.median(np.abs(returns))
    steps = int(moving[::-1].argmax())
    return steps if steps >= 10 else 0


def like_prices(sample: Sample) -> list[Notice]:
    """Positive values that wander as a random walk does."""
    values = sample.values
    if (
        values.min() <= 0
        or np.mean(np.diff(values) ** 2) > min(0.5, 60 / sample.m + 0.01) * values.var()
    ):
        return []
    return [PRICES]


PRICES = Notice(
    "looks_like_prices",
    "The values are all positive and each lies near the last, as prices do. Their level has no "
    "stationary tail, so the figures mislead. Give returns, such as the change in the price's "
    'logarithm. For the risk of a fall, add --tail lower, or tail="lower" in Python.',
)
UNSETTLED = Notice(
    "garch_unsettled",
    "A GARCH fit did not converge, so its volatility may be wrong. Check the values for errors and "
    "for long flat stretches, or give scales of your own.",
)
