"""Checks of the model against the data, and of the sampler."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._diagnostics.loo import PARETO_K_LIMIT, loo
from .._diagnostics.predictive_check import chance_of_worse
from .._models.tail_data import Draws
from .._sampling.posterior import Posterior
from .._utils import compat
from .._utils.arguments import one_of
from .._utils.arrays import Array
from .._utils.datasets import as_dataset
from .._utils.formatting import percent
from .._utils.process_state import silenced
from .._utils.quantiles import quantiles as summarise
from .._utils.quantiles import thin
from . import _style as style
from ._draw_risk import histogram
from ._style import BLUE, GREY, ORANGE, Scale


def _predicted(posterior: Posterior, ranks: Any) -> Array:
    """Predicted values of the given ranks among k exceedances, 0 the worst, by (draw, rank)."""
    rng = np.random.default_rng([posterior.settings.seed, 5])
    data, picks = posterior.data, rng.integers(posterior.draws["gamma"].size, size=(2000, 1))
    distribution = data.fitted_distribution(posterior.draws).pick(picks)
    survival = rng.beta(ranks + 1, posterior.data.k - ranks, (2000, ranks.size))
    excess = data.as_recorded(distribution.level_in_tail(survival) - data.threshold)
    return posterior.sign * (data.threshold + excess)


def _observed(posterior: Posterior) -> str:
    return "residual" if posterior.data.nonstationary else "observed"


def quantiles(posterior: Posterior, prob: float, ax: Axes | None) -> Axes:
    named, posterior = _observed(posterior), posterior.stationary
    ax, tail = style.axes(ax), posterior.data
    losses, counts = tail.ranked
    spread = np.linspace(0, losses.size - 1, min(losses.size, 80)).astype(int)
    at = np.union1d(thin(losses.size, 80), spread)
    places = np.clip(counts[at] * tail.k / tail.count - 1, 0, tail.k - 1).round(9)
    figures = np.array([summarise(column, prob) for column in _predicted(posterior, places).T])
    figures = np.sort(posterior.sign * figures, axis=0)[::-1] * posterior.sign
    seen = posterior.sign * losses[at]
    style.band(ax, figures[:, 0], figures, BLUE, f"predicted, with {percent(prob)} band")
    ax.plot(figures[:, 0], seen, "o", ms=3.5, mew=0, color="black", label=named)
    middle = float(np.median(figures[:, 0]))
    Scale.of([figures[:, 0]], middle).apply(ax, "x")
    Scale.of([figures, seen], middle).apply(ax, "y")
    return style.finish(
        ax, style.quantity(posterior, "predicted"), style.quantity(posterior, named)
    )


def largest(posterior: Posterior, ax: Axes | None) -> Axes:
    named, posterior = _observed(posterior), posterior.stationary
    ax, seen = style.axes(ax), posterior.sign * float(posterior.data.peaks.max())
    histogram(ax, _predicted(posterior, np.array([0])), [seen], None)
    share = chance_of_worse(posterior)
    ax.axvline(seen, color="black", lw=1.7, label=f"{named}; {share:.0%} of predictions are worse")
    return style.finish(ax, style.quantity(posterior, "worst value of a record"), "")


def ranks(draws: Draws, parameter: str, ax: Axes | None) -> Axes:
    one_of("parameter", parameter, draws)
    ax = style.axes(ax)
    with silenced():  # about few draws, which has a warning of its own
        x, y = compat.plot_rank(as_dataset({parameter: draws[parameter]}), parameter, ax)
    ax.set_title("")
    ax.tick_params(labelsize="medium")
    style.finish(ax, f"{x} of {parameter}", y)
    for text in (ax.xaxis.label, ax.yaxis.label):
        text.set_fontsize("medium")
    return ax


def pareto_k(posterior: Posterior, ax: Axes | None) -> Axes:
    ax, found = style.axes(ax), loo(posterior)
    ax.plot(found.ranks + 1, found.pareto_k, "o", ms=4, mew=0, color=BLUE)
    ax.axhline(PARETO_K_LIMIT, color=ORANGE, ls="--", label="above this, one value sways the fit")
    ax.axhline(0, color=GREY, lw=0.8)
    if posterior.data.k > 40:
        style.log_axis(ax)
    else:
        ax.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    return style.finish(ax, "exceedance, from the most extreme", "Pareto k")
