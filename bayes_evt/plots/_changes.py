"""A tail that changes, and a backtest."""

from __future__ import annotations

from matplotlib.axes import Axes

from .._api.backtest import Backtest
from .._api.fit_result import Fit, posterior_of
from .._risk.registry import make_measure
from .._utils.arguments import one_of
from .._utils.errors import InputError
from . import _backtest as charts
from . import _covariates as covariates


def covariate(
    fit: Fit,
    name: str | None = None,
    measure: str | None = None,
    alpha: float = 0.01,
    prob: float = 0.9,
    *,
    return_period: float | None = None,
    period: float | None = None,
    per_year: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A level against one covariate, over the data.

    Parameters
    ----------
    fit
        A `Fit` with covariates. The others stay as in its figures.
    name
        The covariate. By default the first.
    measure, alpha, return_period, period, per_year
        As in `Fit.decide`. By default the return level if there is a period, or else VaR.
    prob
        The probability of the band.
    ax
        The axes to draw on. By default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    measure = measure or ("VaR" if period is None and return_period is None else "return_level")
    risk_measure = make_measure(
        measure, alpha=alpha, return_period=return_period, period=period, per_year=per_year
    )
    return covariates.level(posterior_of(fit), name, risk_measure, prob, ax)


def backtest(result: Backtest, of: str = "values", *, ax: Axes | None = None) -> Axes:
    """A backtest, step by step.

    Parameters
    ----------
    result
        The result of `be.backtest`.
    of
        "values", under their predicted VaR; or "breaches", as each method's add up.
    ax
        The axes to draw on. By default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    if not isinstance(result, Backtest):
        raise InputError(f"Expected the result of be.backtest, not a {type(result).__name__}.")
    draw = getattr(charts, one_of("plot", of, ("values", "breaches")))
    return draw(result.table, result.to_dict(), ax)
