"""What the threshold, the prior and pooling decide."""

from __future__ import annotations

from typing import Any

from matplotlib.axes import Axes

from .._api.fit_result import Fit, posterior_of
from .._api.pooled import PooledFit, pooled_posterior_of
from .._risk.measure import RiskMeasure
from .._risk.registry import make_measure
from .._utils.errors import InputError
from . import _draw_choices as choices
from . import _draw_decisions as decisions


def _measure_or_shape(of: str, **settings: Any) -> RiskMeasure | None:
    if of != "gamma":
        return make_measure(of, **settings)
    if any(settings[name] is not None for name in ("return_period", "period", "per_year")):
        raise InputError(
            'gamma takes no period or per_year. Leave them out, or plot "return_level".'
        )
    return None


def mean_excess(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """The mean excess against the threshold, with two standard errors to each side.

    Parameters
    ----------
    fit
        A `Fit`.
    ax
        The axes to draw on. By default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    return choices.mean_excess(posterior_of(fit), ax)


def threshold_stability(
    fit: Fit,
    of: str = "gamma",
    alpha: float = 0.01,
    prob: float = 0.9,
    *,
    return_period: float | None = None,
    period: float | None = None,
    per_year: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The posterior of gamma, or of a measure, refitted at other thresholds.

    Parameters
    ----------
    fit
        A `Fit`.
    of
        "gamma", or a measure's name as in `Fit.decide`.
    alpha, return_period, period, per_year
        The measure's settings, as in `Fit.decide`.
    prob
        The probability of each interval or band.
    ax
        The axes to draw on. By default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    risk_measure = _measure_or_shape(
        of, alpha=alpha, return_period=return_period, period=period, per_year=per_year
    )
    return choices.threshold_stability(posterior_of(fit), risk_measure, prob, ax)


def prior_sensitivity(
    fit: Fit,
    measure: str = "CVaR",
    alpha: float = 0.01,
    prob: float = 0.9,
    *,
    return_period: float | None = None,
    period: float | None = None,
    per_year: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A measure's median and interval under this fit's prior, and under a few others.

    Parameters
    ----------
    fit
        A `Fit`.
    measure
        A measure's name, as in `Fit.decide`.
    alpha, return_period, period, per_year
        The measure's settings, as in `Fit.decide`.
    prob
        The probability of each interval or band.
    ax
        The axes to draw on. By default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    risk_measure = make_measure(
        measure, alpha=alpha, return_period=return_period, period=period, per_year=per_year
    )
    return choices.prior_sensitivity(posterior_of(fit), risk_measure, prob, ax)


def forest(
    pooled: PooledFit,
    of: str = "CVaR",
    alpha: float = 0.01,
    prob: float = 0.9,
    *,
    return_period: float | None = None,
    period: float | None = None,
    per_year: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Each group's gamma, or a measure, pooled and fitted separately.

    Parameters
    ----------
    pooled
        A `PooledFit`.
    of
        "gamma", or a measure's name as in `Fit.decide`.
    alpha, return_period, period, per_year
        The measure's settings, as in `Fit.decide`.
    prob
        The probability of each interval or band.
    ax
        The axes to draw on. By default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    risk_measure = _measure_or_shape(
        of, alpha=alpha, return_period=return_period, period=period, per_year=per_year
    )
    return decisions.forest(pooled_posterior_of(pooled), risk_measure, prob, ax)
