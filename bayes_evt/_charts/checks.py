"""Checks of the model against the data, and of the sampler."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._checks.goodness import chance_of_worse
from .._checks.influence import PARETO_K_LIMIT, loo
from .._ground import compat
from .._ground.arguments import one_of
from .._ground.arrays import Array
from .._ground.display import percent
from .._ground.process_state import silenced
from .._kinds.record import Draws
from .._maths.intervals import quantiles as summarise
from .._maths.intervals import thin
from .._posterior.labels import labelled
from .._posterior.posterior import Posterior
from . import style as style
from .risk import histogram
from .style import BLUE, GREY, ORANGE, Scale


def _predicted(posterior: Posterior, ranks: Any) -> Array:
    """Predicted values of the given ranks among k exceedances, 0 the worst, by (draw, rank)."""
    rng = np.random.default_rng([posterior.settings.seed, 5])
    data, picks = posterior.data, rng.integers(posterior.draws["gamma"].size, size=(2000, 1))
    law = data.fitted_law(posterior.draws).pick(picks)
    survival = rng.beta(ranks + 1, posterior.data.k - ranks, (2000, ranks.size))
    excess = data.as_recorded(law.level_in_tail(survival) - data.threshold)
    return posterior.sign * (data.threshold + excess)


def _observed(posterior: Posterior) -> str:
    return "residual" if posterior.data.changing else "observed"


def quantiles(posterior: Posterior, prob: float, ax: Axes | None) -> Axes:
    named, posterior = _observed(posterior), posterior.steady
    ax, tail = style.axes(ax), posterior.data
    costs, counts = tail.ranked
    spread = np.linspace(0, costs.size - 1, min(costs.size, 80)).astype(int)
    at = np.union1d(thin(costs.size, 80), spread)
    places = np.clip(counts[at] * tail.k / tail.count - 1, 0, tail.k - 1).round(9)
    figures = np.array([summarise(column, prob) for column in _predicted(posterior, places).T])
    figures = np.sort(posterior.sign * figures, axis=0)[::-1] * posterior.sign
    seen = posterior.sign * costs[at]
    style.band(ax, figures[:, 0], figures, BLUE, f"predicted, with {percent(prob)} band")
    ax.plot(figures[:, 0], seen, "o", ms=3.5, mew=0, color="black", label=named)
    middle = float(np.median(figures[:, 0]))
    Scale.of([figures[:, 0]], middle).apply(ax, "x")
    Scale.of([figures, seen], middle).apply(ax, "y")
    return style.finish(
        ax, style.quantity(posterior, "predicted"), style.quantity(posterior, named)
    )


def largest(posterior: Posterior, ax: Axes | None) -> Axes:
    named, posterior = _observed(posterior), posterior.steady
    ax, seen = style.axes(ax), posterior.sign * float(posterior.data.peaks.max())
    histogram(ax, _predicted(posterior, np.array([0])), [seen], None)
    share = chance_of_worse(posterior)
    ax.axvline(seen, color="black", lw=1.7, label=f"{named}; {share:.0%} of predictions are worse")
    return style.finish(ax, style.quantity(posterior, "worst value of a record"), "")


def ranks(draws: Draws, parameter: str, ax: Axes | None) -> Axes:
    one_of("parameter", parameter, draws)
    ax = style.axes(ax)
    with silenced():  # about few draws, which has a warning of its own
        x, y = compat.plot_rank(labelled({parameter: draws[parameter]}), parameter, ax)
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
