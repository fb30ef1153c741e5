"""Risk curves: VaR and CVaR against 1 / alpha, and the return level plot."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from .._models.tail_data import TailData
from .._risk.return_level import ReturnLevel, at_periods, year_notices
from .._risk.var_cvar import risk_draws
from .._sampling.posterior import Posterior
from .._utils.arguments import check_alpha, resolve_alias
from .._utils.arrays import Array
from .._utils.errors import emit_warnings
from .._utils.quantiles import quantiles, thin
from . import _style as style
from ._fits import posterior_of
from ._style import BLUE, GREY, ORANGE, PURPLE, Scale

if TYPE_CHECKING:
    from .._api.fit_result import Fit


def risk_curve(fit: Fit, alpha: float = 0.01, prob: float = 0.9, *, ax: Axes | None = None) -> Axes:
    """Value at risk (VaR) and expected shortfall (CVaR) against 1 / alpha, with the data.

    Parameters
    ----------
    fit
        A `Fit`.
    alpha
        The curves reach this tail probability, or ten times the record if that is further.
    prob
        The probability of each credible interval or band.
    ax
        The axes to draw on. By default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    return draw_risk_curve(posterior_of(fit), alpha, prob, ax)


def draw_risk_curve(posterior: Posterior, alpha: float, prob: float, ax: Axes | None) -> Axes:
    ax, tail = style.axes(ax), posterior.data
    sample_size = (
        tail.k if tail.nonstationary and not tail.has_body else tail.count
    ) / tail.tail_share
    rarest = max(10 * sample_size, 2 / check_alpha(alpha))
    x = np.geomspace(1 / min(0.98 * tail.tail_share, 0.49), rarest, 24)
    risks = [risk_draws(posterior, [1 / rarity]) for rarity in x]
    bands = [
        np.array([quantiles(draws[name], prob) for draws in risks]) for name in ("VaR", "CVaR")
    ]
    style.band(ax, x, bands[0], BLUE, "VaR")
    style.band(ax, x, bands[1], PURPLE, "CVaR", ls="--")
    _add_observations(ax, posterior, x, bands, (sample_size + 1) / tail.ranked[1], sample_size + 1)
    return style.finish(
        ax, f"1 in so many {posterior.data.basis}s (1 / alpha)", style.quantity(posterior), 4
    )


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
        The probability of each credible interval or band.
    per_year
        Observations a year, as in `Fit.return_level`.
    ax
        The axes to draw on. By default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    period = resolve_alias(return_period, period, "return_period", "period", 100)
    posterior = posterior_of(fit)
    requested = at_periods(period, per_year) or [ReturnLevel()]
    emit_warnings(year_notices(posterior.data.sample, per_year))
    return draw_return_levels(posterior, requested[0], prob, ax)


def draw_return_levels(
    posterior: Posterior, return_level: ReturnLevel, prob: float, ax: Axes | None
) -> Axes:
    ax = style.axes(ax)
    tail = posterior.data
    per_year = return_level.for_data(posterior.data).per_year
    longest_period, observed_periods, historical_periods = (
        posterior.distribution.period_of(rate, per_year)
        for rate in _empirical_rates(tail, per_year)
    )
    shortest_period = 1.02 * max(1 / tail.rate, 2) / per_year if tail.has_threshold else 1.1
    x = np.geomspace(shortest_period, max(return_level.period, 2 * longest_period), 24)
    intervals = np.array(
        [quantiles(ReturnLevel(period, per_year).draws(posterior), prob) for period in x]
    )
    style.band(ax, x, intervals, BLUE, "return level")
    historical_values = posterior.sign * np.sort(tail.sample.historical_losses)[::-1]
    if historical_periods.size:
        ax.plot(
            historical_periods, historical_values, "s", ms=5, mew=0, color=ORANGE, label="history"
        )
    _add_observations(
        ax, posterior, x, [intervals, historical_values], observed_periods, float(longest_period)
    )
    return style.finish(ax, "return period (years)", style.quantity(posterior), 4)


def _add_observations(
    ax: Axes,
    posterior: Posterior,
    x: Array,
    bands: list[Array],
    positions: Array,
    end_of_data: float,
) -> None:
    """Add the ranked exceedances at their plotting positions, and shade the extrapolation."""
    ranks = thin(int(np.count_nonzero(positions >= x[0])), 150)
    observed = posterior.sign * posterior.data.ranked[0][ranks]
    if observed.size:
        ax.plot(positions[ranks], observed, "o", ms=3.5, mew=0, color="black", label="observed")
    ax.axvspan(end_of_data, x[-1], color=GREY, alpha=0.12, lw=0, label="beyond the data")
    ax.set_xlim(x[0], x[-1])
    style.log_axis(ax)
    middle = float(np.interp(end_of_data, x, bands[0][:, 0]))
    Scale.of([*bands, observed], middle).apply(ax, "y")


def _empirical_rates(tail: TailData, per_year: float) -> tuple[float, Array, Array]:
    """Plotting positions, as exceedance rates per observation.

    Returns those of the most extreme value of all, of the ranked exceedances, and of the historical
    values. Without a history, rank i has the rate i / (m + 1). Values beyond a history's perception
    threshold are ranked within the historical and recorded years together (Hirsch and Stedinger
    1987).
    """
    losses, counts = tail.ranked
    history = next(iter(tail.sample.history), None)
    record_size = tail.m + 1
    if history is None:
        return 1 / record_size, counts / record_size, np.empty(0)
    historical = np.sort(tail.sample.historical_losses)[::-1]
    total_size = record_size + history.years * per_year
    is_high = losses >= tail.sample.sign * history.level
    historical_is_larger = historical > losses[:, None]
    high_rate = (is_high.sum() + historical.size) / total_size
    rates_below = high_rate + (1 - high_rate) * (counts - is_high.sum()) / (
        record_size - is_high.sum()
    )
    rates_above = (counts + historical_is_larger.sum(axis=1)) / total_size
    historical_ranks = np.arange(1, historical.size + 1) + (~historical_is_larger).sum(axis=0)
    rates = np.where(is_high, rates_above, rates_below)
    return 1 / total_size, rates, historical_ranks / total_size
