"""Risk against rarity, in outcomes or in years, over the observed values."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from .._models.tail_data import TailData
from .._risk.return_level import ReturnLevel
from .._risk.var_cvar import risk_draws
from .._sampling.posterior import Posterior
from .._utils.arguments import tail_share
from .._utils.arrays import Array
from .._utils.quantiles import quantiles, thin
from . import _style as style
from ._style import BLUE, GREY, ORANGE, PURPLE, Scale


def _against_rarity(
    ax: Axes, posterior: Posterior, x: Array, bands: list[Array], rarity: Array, record: float
) -> None:
    """Add the ranked exceedances at these rarities, and shade what lies past the record."""
    ranks = thin(int(np.count_nonzero(rarity >= x[0])), 150)
    seen = posterior.sign * posterior.data.ranked[0][ranks]
    if seen.size:
        ax.plot(rarity[ranks], seen, "o", ms=3.5, mew=0, color="black", label="observed")
    ax.axvspan(record, x[-1], color=GREY, alpha=0.12, lw=0, label="beyond the data")
    ax.set_xlim(x[0], x[-1])
    style.log_axis(ax)
    middle = float(np.interp(record, x, bands[0][:, 0]))
    Scale.of([*bands, seen], middle).apply(ax, "y")


def risk_curve(posterior: Posterior, alpha: float, prob: float, ax: Axes | None) -> Axes:
    ax, tail = style.axes(ax), posterior.data
    n = (tail.k if tail.nonstationary and not tail.has_body else tail.count) / tail.tail_share
    rarest = max(10 * n, 2 / tail_share(alpha))
    x = np.geomspace(1 / min(0.98 * tail.tail_share, 0.49), rarest, 24)
    risks = [risk_draws(posterior, [1 / value]) for value in x]
    bands = [np.array([quantiles(r[name], prob) for r in risks]) for name in ("VaR", "CVaR")]
    style.band(ax, x, bands[0], BLUE, "VaR")
    style.band(ax, x, bands[1], PURPLE, "CVaR", ls="--")
    _against_rarity(ax, posterior, x, bands, (n + 1) / tail.ranked[1], n + 1)
    return style.finish(
        ax, f"1 in so many {posterior.data.basis}s (1 / alpha)", style.quantity(posterior), 4
    )


def return_levels(posterior: Posterior, level: ReturnLevel, prob: float, ax: Axes | None) -> Axes:
    ax, tail, count = style.axes(ax), posterior.data, level.on(posterior.data).per_year
    record, own, old = (
        posterior.distribution.period_of(rate, count) for rate in _rates(tail, count)
    )
    first = 1.02 * max(1 / tail.rate, 2) / count if tail.has_threshold else 1.1
    x = np.geomspace(first, max(level.period, 2 * record), 24)
    figures = np.array([quantiles(ReturnLevel(t, count).draws(posterior), prob) for t in x])
    style.band(ax, x, figures, BLUE, "return level")
    floods = posterior.sign * np.sort(tail.sample.historical_losses)[::-1]
    if old.size:
        ax.plot(old, floods, "s", ms=5, mew=0, color=ORANGE, label="history")
    _against_rarity(ax, posterior, x, [figures, floods], own, float(record))
    return style.finish(ax, "return period (years)", style.quantity(posterior), 4)


def _rates(tail: TailData, per_year: float) -> tuple[float, Array, Array]:
    """Per observation: of the worst value of all, of the ranked exceedances, and of the old ones.

    Values past a history's level are ranked in all the years (Hirsch and Stedinger 1987).
    """
    (losses, counts), history, own = tail.ranked, tail.sample.history, tail.m + 1
    if history is None:
        return 1 / own, counts / own, np.empty(0)
    old, span = np.sort(tail.sample.historical_losses)[::-1], own + history.years * per_year
    high, older = losses >= tail.sample.sign * history.level, old > losses[:, None]
    passed = (high.sum() + old.size) / span
    rest = passed + (1 - passed) * (counts - high.sum()) / (own - high.sum())
    rates = np.where(high, (counts + older.sum(axis=1)) / span, rest)
    return 1 / span, rates, (np.arange(1, old.size + 1) + (~older).sum(axis=0)) / span
