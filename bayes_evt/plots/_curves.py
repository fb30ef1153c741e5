"""Risk curves: VaR and CVaR against 1 / alpha, and the return level plot."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from .._risk.return_level import ReturnLevel, at_periods, year_notices
from .._risk.var_cvar import risk_draws
from .._sampling.posterior import Posterior
from .._utils.arguments import check_alpha, resolve_alias
from .._utils.arrays import Array
from .._utils.errors import emit_warnings
from .._utils.quantiles import quantiles, thin
from . import _style as style
from ._fits import posterior_of
from ._positions import Positions, hirsch_stedinger, ranks, share_recorded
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
    sample_size = (tail.k if tail.nonstationary and not tail.has_body else tail.count) / (
        tail.tail_share * share_recorded(posterior)
    )
    rarest = max(10 * sample_size, 2 / check_alpha(alpha))
    x = np.geomspace(1 / min(0.98 * tail.tail_share, 0.49), rarest, 24)
    risks = [risk_draws(posterior, [1 / rarity]) for rarity in x]
    bands = [
        np.array([quantiles(draws[name], prob) for draws in risks]) for name in ("VaR", "CVaR")
    ]
    style.band(ax, x, bands[0], BLUE, "VaR")
    style.band(ax, x, bands[1], PURPLE, "CVaR", ls="--")
    rarities = (sample_size + 1) / ranks(tail)
    if tail.sample.history and tail.sample.observed:  # the historical values take ranks too
        rates = hirsch_stedinger(posterior, tail.sample.observed.per_year).of_record
        rarities = sample_size / tail.m * share_recorded(posterior) / rates
    _add_observations(ax, posterior, x, bands, rarities, rarities.max(initial=sample_size + 1))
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
    posterior: Posterior,
    return_level: ReturnLevel,
    prob: float,
    ax: Axes | None,
    design: ReturnLevel | None = None,
    limit: float | None = None,
) -> Axes:
    """Draw the curve out to `return_level`, and mark the `design` level and a `limit` on it."""
    ax = style.axes(ax)
    tail = posterior.data
    per_year = return_level.for_data(posterior.data).per_year
    positions = hirsch_stedinger(posterior, per_year)
    longest_period, observed_periods, historical_periods = (
        posterior.distribution.period_of(rate, per_year)
        for rate in (positions.rarest, positions.of_record, positions.of_history)
    )
    shortest_period = 1.02 * max(1 / tail.rate, 2) / per_year if tail.has_threshold else 1.1
    reach = max(return_level.period, 1.3 * design.period if design else 0)
    x = np.geomspace(shortest_period, max(reach, 2 * longest_period), 24)
    intervals = np.array(
        [quantiles(ReturnLevel(period, per_year).draws(posterior), prob) for period in x]
    )
    style.band(ax, x, intervals, BLUE, "return level")
    historical_values = posterior.sign * positions.historical_limits
    _add_history(ax, historical_periods, historical_values)
    shown = [intervals, historical_values, _add_censored(ax, posterior, positions, per_year, x[0])]
    if design is not None and design.period >= x[0]:
        median, *ends = quantiles(design.draws(posterior), prob)
        ax.plot([design.period] * 2, ends, "_-", color=BLUE, lw=1.2, ms=7)
        ax.plot(design.period, median, "D", ms=6, color=BLUE, mec="white", label=str(design))
    if limit is not None:
        ax.axhline(limit, color="black", ls="-.", lw=1.2, label="limit")
        shown.append(np.array([limit]))
    _add_observations(ax, posterior, x, shown, observed_periods, float(longest_period))
    return style.finish(ax, "return period (years)", style.quantity(posterior), 3)


def _add_history(ax: Axes, periods: Array, limits: Array) -> None:
    """A square for each exact historical value, and a bar for each interval."""
    is_exact = limits[:, 0] == limits[:, 1]
    if is_exact.any():
        values = limits[is_exact, 0]
        ax.plot(periods[is_exact], values, "s", ms=5, mew=0, color=ORANGE, label="history")
    if not is_exact.all():
        ends = limits[~is_exact].T
        ax.vlines(periods[~is_exact], *ends, color=ORANGE, lw=3, label="history (interval)")


def _add_censored(
    ax: Axes, posterior: Posterior, positions: Positions, per_year: float, shortest_period: float
) -> Array:
    """A triangle for each censored value, which points to the true one. Returns those drawn."""
    sign, drawn = posterior.sign, [np.empty(0)]
    harmful, mild = [("^", "at least this"), ("v", "at most this")][::sign]
    kinds = [
        (positions.at_least, *harmful, ORANGE),
        (positions.at_most, *mild, PURPLE),
        (positions.low_maxima, mild[0], "censored", GREY),
    ]
    for (losses, rates), marker, label, colour in kinds:
        periods = posterior.distribution.period_of(rates, per_year)
        rows = np.argsort(rates)[: np.count_nonzero(periods >= shortest_period)]
        if rows.size:
            rows = rows[thin(rows.size, 150)]
            drawn.append(sign * losses[rows])
            ax.plot(periods[rows], drawn[-1], marker, ms=5.5, mew=0, color=colour, label=label)
    return np.concatenate(drawn)


def _add_observations(
    ax: Axes,
    posterior: Posterior,
    x: Array,
    bands: list[Array],
    positions: Array,
    end_of_data: float,
) -> None:
    """Add the ranked exceedances at their plotting positions, and shade the extrapolation."""
    rows = thin(int(np.count_nonzero(positions >= x[0])), 150)
    observed = posterior.sign * posterior.data.ranked[0][rows]
    if observed.size:
        ax.plot(positions[rows], observed, "o", ms=3.5, mew=0, color="black", label="observed")
    ax.axvspan(end_of_data, x[-1], color=GREY, alpha=0.12, lw=0, label="beyond the data")
    ax.set_xlim(x[0], x[-1])
    style.log_axis(ax)
    middle = float(np.interp(end_of_data, x, bands[0][:, 0]))
    Scale.of([*bands, observed], middle).apply(ax, "y")
