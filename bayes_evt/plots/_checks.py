"""Posterior predictive checks, the rank plot of the chains, and PSIS-LOO diagnostics."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._diagnostics.loo import PARETO_K_LIMIT, loo
from .._diagnostics.predictive_check import p_value_of_maximum, predicted_maxima
from .._models.replicates import entry_points, losses_above, rounded
from .._models.tail_data import Draws, TailData
from .._sampling.posterior import Posterior
from .._utils import compat
from .._utils.arguments import one_of
from .._utils.arrays import Array
from .._utils.datasets import as_dataset
from .._utils.formatting import percent
from .._utils.process_state import silenced
from .._utils.quantiles import quantiles as median_and_interval
from .._utils.quantiles import thin
from . import _style as style
from ._fits import is_pooled, pooled_posterior_of, posterior_of
from ._positions import ranks as complete_ranks
from ._risk import histogram
from ._style import BLUE, GREY, ORANGE, Scale

if TYPE_CHECKING:
    from .._api.fit_result import Fit
    from .._api.pooled import PooledFit


_REPLICATES = 2000


def quantiles(fit: Fit, prob: float = 0.9, *, ax: Axes | None = None) -> Axes:
    """A Q-Q plot: the sorted exceedances against their posterior predictive medians, with a band.

    Parameters
    ----------
    fit
        A `Fit`.
    prob
        The probability of the predictive band.
    ax
        The axes to draw on. By default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    return draw_quantiles(posterior_of(fit), prob, ax)


def draw_quantiles(posterior: Posterior, prob: float, ax: Axes | None) -> Axes:
    """Draw the Q-Q plot. For a nonstationary fit it is of the residuals."""
    observed_label, posterior = _observed_label(posterior), posterior.stationary
    ax, tail = style.axes(ax), posterior.data
    losses, counts, size = tail.ranked[0], complete_ranks(tail), _compared_size(tail)
    if tail.has_threshold:
        counts = counts * size / tail.count
    evenly_spaced = np.linspace(0, losses.size - 1, min(losses.size, 80)).astype(int)
    rows = np.union1d(thin(losses.size, 80), evenly_spaced)
    ranks_in_tail = np.clip(counts[rows] - 1, 0, size - 1).round(9)
    predicted = np.array(
        [
            median_and_interval(column, prob)
            for column in _predicted_order_statistics(posterior, ranks_in_tail).T
        ]
    )
    predicted = np.sort(posterior.sign * predicted, axis=0)[::-1] * posterior.sign
    observed = posterior.sign * losses[rows]
    style.band(ax, predicted[:, 0], predicted, BLUE, f"predicted, with {percent(prob)} band")
    ax.plot(predicted[:, 0], observed, "o", ms=3.5, mew=0, color="black", label=observed_label)
    middle = float(np.median(predicted[:, 0]))
    Scale.of([predicted[:, 0]], middle).apply(ax, "x")
    Scale.of([predicted, observed], middle).apply(ax, "y")
    return style.finish(
        ax, style.quantity(posterior, "predicted"), style.quantity(posterior, observed_label)
    )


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
    return draw_largest(posterior_of(fit), ax)


def draw_largest(posterior: Posterior, ax: Axes | None) -> Axes:
    """Draw the posterior predictive distribution of the most extreme value."""
    observed_label, posterior = _observed_label(posterior), posterior.stationary
    ax = style.axes(ax)
    observed = posterior.sign * float(posterior.data.peaks.max())
    predicted = posterior.sign * predicted_maxima(posterior)
    histogram(ax, predicted, [observed], None)
    verdict = f"{p_value_of_maximum(posterior):.0%} of predictions are worse"
    if posterior.data.censored.any() and (tied := np.mean(predicted == observed)):
        worse = np.mean(posterior.sign * (predicted - observed) > 0)
        verdict = f"{tied:.0%} of predictions tie, {worse:.0%} are worse"
    ax.axvline(observed, color="black", lw=1.7, label=f"{observed_label}; {verdict}")
    return style.finish(ax, style.quantity(posterior, "worst value of a record"), "")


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
    draws = pooled_posterior_of(fit).common if is_pooled(fit) else posterior_of(fit).draws
    return draw_ranks(draws, parameter, ax)


def draw_ranks(draws: Draws, parameter: str, ax: Axes | None) -> Axes:
    one_of("parameter", parameter, draws)
    ax = style.axes(ax)
    with silenced():  # ArviZ warns of few draws, and the fit has already done so
        x_label, y_label = compat.plot_rank(
            as_dataset({parameter: draws[parameter]}), parameter, ax
        )
    ax.set_title("")
    ax.tick_params(labelsize="medium")
    style.finish(ax, f"{x_label} of {parameter}", y_label)
    for text in (ax.xaxis.label, ax.yaxis.label):
        text.set_fontsize("medium")
    return ax


def pareto_k(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """PSIS-LOO's Pareto k for each exceedance: its influence on the fit.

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
    return draw_pareto_k(posterior_of(fit), ax)


def draw_pareto_k(posterior: Posterior, ax: Axes | None) -> Axes:
    ax = style.axes(ax)
    loo_result = loo(posterior)
    ax.plot(loo_result.ranks + 1, loo_result.pareto_k, "o", ms=4, mew=0, color=BLUE)
    ax.axhline(
        PARETO_K_LIMIT, color=ORANGE, ls="--", label="above this, a value is highly influential"
    )
    ax.axhline(0, color=GREY, lw=0.8)
    if posterior.data.k > 40:
        style.log_axis(ax)
    else:
        ax.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    return style.finish(ax, "exceedance, from the most extreme", "Pareto k")


def _compared_size(data: TailData) -> int:
    """The size of the sample that the fitted values are ranked in."""
    return data.k if data.has_threshold else data.m - data.low_maxima.size


def _predicted_order_statistics(posterior: Posterior, ranks: Any) -> Array:
    """Posterior predictive order statistics of n values, with the shape (draw, rank).

    Rank 0 is the most extreme. The survival probability at rank r is Beta(r + 1, n - r). Like the
    Kaplan-Meier ranks, it is conditional on passing the threshold and the lowest truncation point.
    """
    data = posterior.data
    rng = np.random.default_rng([posterior.settings.seed, 5])
    draw_indices = rng.integers(posterior.draws["gamma"].size, size=(_REPLICATES, 1))
    distribution = data.fitted_distribution(posterior.draws).pick(draw_indices)
    survival = rng.beta(ranks + 1, _compared_size(data) - ranks, (_REPLICATES, ranks.size))
    losses = losses_above(distribution, entry_points(data).min(keepdims=True), survival)
    return posterior.sign * np.minimum(rounded(data, losses), data.sample.bound)


def _observed_label(posterior: Posterior) -> str:
    return "residual" if posterior.data.nonstationary else "observed"
