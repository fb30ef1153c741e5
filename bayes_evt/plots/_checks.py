"""Checks of the model against the data, and of the sampler."""

from __future__ import annotations

from matplotlib.axes import Axes

from .._api.fit_result import Fit, posterior_of
from .._api.pooled import PooledFit, pooled_posterior_of
from . import _draw_checks as checks


def quantiles(fit: Fit, prob: float = 0.9, *, ax: Axes | None = None) -> Axes:
    """The sorted exceedances against their posterior predictive medians, with a band.

    Parameters
    ----------
    fit
        A `Fit`.
    prob
        The probability of each interval or band.
    ax
        The axes to draw on. By default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    return checks.quantiles(posterior_of(fit), prob, ax)


def largest(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """The most extreme of k predicted exceedances, against the observed one.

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
    return checks.largest(posterior_of(fit), ax)


def ranks(fit: Fit | PooledFit, parameter: str = "gamma", *, ax: Axes | None = None) -> Axes:
    """ArviZ's rank plot of one parameter's chains.

    Parameters
    ----------
    fit
        A `Fit` or a `PooledFit`.
    parameter
        Such as "gamma" or "g_s". For a pooled fit, "gamma_centre" or "gamma_spread".
    ax
        The axes to draw on. By default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    draws = (
        pooled_posterior_of(fit).common if isinstance(fit, PooledFit) else posterior_of(fit).draws
    )
    return checks.ranks(draws, parameter, ax)


def pareto_k(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """PSIS-LOO's Pareto k for each exceedance: how much the fit leans on it.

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
    return checks.pareto_k(posterior_of(fit), ax)
