"""The data, and the risk that follows from them."""

from __future__ import annotations

from matplotlib.axes import Axes

from .._api.fit_result import Fit, posterior_of
from .._risk.registry import make_measure
from .._risk.return_level import ReturnLevel, at_periods, year_notices
from .._utils.arguments import either
from .._utils.errors import emit_warnings
from . import _curves as curves
from . import _draw_risk as risk


def data(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """The values in order, with the threshold. A long record is thinned, except its extremes.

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
    return risk.data(posterior_of(fit), ax)


def posterior(
    fit: Fit,
    measure: str = "CVaR",
    alpha: float = 0.01,
    prob: float = 0.9,
    *,
    lam: float = 1.0,
    return_period: float | None = None,
    period: float | None = None,
    per_year: float | None = None,
    attachment: float | None = None,
    width: float | None = None,
    limit: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The posterior of one measure, with the baselines or a limit.

    Parameters
    ----------
    fit
        A `Fit`.
    measure
        A measure's name, as in `Fit.decide`.
    alpha, lam, return_period, period, per_year, attachment, width
        The measure's settings, as in `Fit.decide`.
    prob
        The probability of each interval or band.
    limit
        A limit to mark, in place of the empirical figure.
    ax
        The axes to draw on. By default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    risk_measure = make_measure(
        measure,
        lam=lam,
        alpha=alpha,
        return_period=return_period,
        period=period,
        per_year=per_year,
        attachment=attachment,
        width=width,
    )
    emit_warnings(risk_measure.warnings(posterior_of(fit)))
    return risk.answer(posterior_of(fit), risk_measure, prob, limit, ax)


def risk_curve(fit: Fit, alpha: float = 0.01, prob: float = 0.9, *, ax: Axes | None = None) -> Axes:
    """VaR and CVaR against 1 / alpha, with the observed values.

    Parameters
    ----------
    fit
        A `Fit`.
    alpha
        The curves reach this share, or ten times the record if that is further.
    prob
        The probability of each interval or band.
    ax
        The axes to draw on. By default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    return curves.risk_curve(posterior_of(fit), alpha, prob, ax)


def return_levels(
    fit: Fit,
    period: float = 100,
    prob: float = 0.9,
    *,
    return_period: float | None = None,
    per_year: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The return level against the return period, with the observed values.

    Parameters
    ----------
    fit
        A `Fit`.
    return_period, period
        The curve reaches this many years, or twice the record if that is further.
    prob
        The probability of each interval or band.
    per_year
        Observations a year, as in `Fit.return_level`.
    ax
        The axes to draw on. By default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    period = either(return_period, period, "return_period", "period", 100)
    found, levels = posterior_of(fit), at_periods(period, per_year) or [ReturnLevel()]
    emit_warnings(year_notices(found.data.sample, per_year))
    return curves.return_levels(found, levels[0], prob, ax)
