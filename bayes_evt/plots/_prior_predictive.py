"""The plot of what the priors imply for a risk measure."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from .._risk.registry import measure_from
from .._sampling.prior_sampling import sample_prior
from .._utils.arguments import check_proportion
from .._utils.errors import emit_warnings
from .._utils.formatting import percent
from .._utils.quantiles import quantiles
from . import _style as style
from ._fits import posterior_of
from ._style import BLUE, GREY, Scale

if TYPE_CHECKING:
    from .._api.fit_result import Fit


def prior_predictive(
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
    level: float | None = None,
    limit: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """What the priors alone imply for a risk measure, beside its posterior.

    The threshold, the rate of exceeding it and the values short of it are the data's. The priors
    must be proper, which the default on the scale is not: see `priors` in `fit`.

    Parameters
    ----------
    fit
        A `Fit`.
    measure
        A measure's name, as in `Fit.decide`.
    alpha, lam, return_period, period, per_year, attachment, width, level
        The measure's settings, as in `Fit.decide`.
    prob
        The probability of each interval.
    limit
        A limit to mark.
    ax
        The axes to draw on. By default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    risk_measure = measure_from(measure, locals())
    if limit is not None:
        risk_measure.check_limit(limit)
    posterior, prob = posterior_of(fit), check_proportion("prob", prob)
    (prior,), _ = sample_prior([posterior])
    emit_warnings(risk_measure.warnings(posterior))
    draws = {"prior": risk_measure.draws(prior), "posterior": risk_measure.draws(posterior)}
    ends = [quantiles(values.ravel(), max(prob, 0.98))[1:] for values in draws.values()]
    scale = Scale.of(
        [*ends, [] if limit is None else limit], float(np.median(draws["posterior"])), risk_measure
    )
    edges, ax = scale.evenly_spaced(61), style.axes(ax)
    shares = {name: np.histogram(x, edges)[0] / x.size for name, x in draws.items()}
    top = max(share.max() for share in shares.values())
    for row, (name, colour) in enumerate({"prior": GREY, "posterior": BLUE}.items(), 1):
        ax.stairs(shares[name] / top, edges, fill=True, color=colour, alpha=0.45, label=name)
        median, *interval = quantiles(draws[name].ravel(), prob)
        ax.plot(interval, [-0.06 * row] * 2, color=colour, lw=3)
        ax.plot(median, -0.06 * row, "o", color=colour, mec="white", ms=7)
    ax.plot([], [], "-o", color="black", lw=2, ms=5, label=f"median, {percent(prob)} interval")
    if limit is not None:
        ax.axvline(limit, color="black", ls="-.", lw=1.7, label="limit")
    scale.apply(ax, "x")
    ax.set(yticks=[], ylim=(-0.18, 1.1))
    ax.spines["left"].set_visible(False)
    return style.finish(ax, style.quantity(posterior, risk_measure), "", columns=4)
