"""What the threshold, the prior and pooling decide."""

from __future__ import annotations

from typing import Any

from matplotlib.axes import Axes

from .._charts import choices, decisions
from .._front.fit import Fit, posterior_of
from .._front.pooled import PooledFit, pool_of
from .._ground.errors import InputError
from .._questions.question import Question
from .._questions.registry import ask


def _question_or_shape(of: str, **settings: Any) -> Question | None:
    if of != "gamma":
        return ask(of, **settings)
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
    question = _question_or_shape(
        of, alpha=alpha, return_period=return_period, period=period, per_year=per_year
    )
    return choices.threshold_stability(posterior_of(fit), question, prob, ax)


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
    question = ask(
        measure, alpha=alpha, return_period=return_period, period=period, per_year=per_year
    )
    return choices.prior_sensitivity(posterior_of(fit), question, prob, ax)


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
    question = _question_or_shape(
        of, alpha=alpha, return_period=return_period, period=period, per_year=per_year
    )
    return decisions.forest(pool_of(pooled), question, prob, ax)
