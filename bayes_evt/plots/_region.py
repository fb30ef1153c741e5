"""The regional growth curve of a pooled fit of block maxima."""

from __future__ import annotations

from itertools import cycle, product

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from .._diagnostics.heterogeneity import of_residuals
from .._models.gev import GevDistribution
from .._risk.return_level import ReturnLevel
from .._sampling.pooled import PooledPosterior
from .._utils.quantiles import quantiles, thin
from . import _style as style
from ._positions import hirsch_stedinger
from ._style import BLUE, GREY, ORANGE, Scale

_MOST_IN_LEGEND = 15
_SHORTEST_PERIOD = 1.1  # years


def draw_growth_curve(
    pool: PooledPosterior, design: ReturnLevel, prob: float, discordant: list[object], ax: Axes
) -> Axes:
    """A typical group's return levels and every group's data, on one scale.

    Values are divided by the group's location if the relative scale is shared. Otherwise they are
    measured from it, in units of the group's scale.
    """
    ax, sign = style.axes(ax), pool.first.sign
    per_year, is_relative = design.for_data(pool.first.data).per_year, "scale_centre" in pool.common
    gamma = pool.common["gamma_centre"]
    scale = np.exp(pool.common["scale_centre"]) if is_relative else np.ones_like(gamma)
    typical = GevDistribution.of(np.full_like(gamma, sign * is_relative), scale, gamma)
    looks = cycle(product("os^", [colormaps["tab10"](i) for i in (1, 2, 4, 5, 6, 7, 8, 9, 3)]))
    is_named, shown, longest = len(pool.members) <= _MOST_IN_LEGEND, [], 0.0
    for (label, member), (marker, colour) in zip(pool.members.items(), looks, strict=False):
        member = of_residuals(member)
        positions = hirsch_stedinger(member, per_year)
        losses = np.append(member.data.ranked[0], positions.historical_limits.mean(axis=1))
        periods = typical.period_of(np.append(positions.of_record, positions.of_history), per_year)
        rows = np.argsort(-periods)[: np.count_nonzero(periods >= _SHORTEST_PERIOD)]
        rows = rows[thin(rows.size, 60 if is_named else 20)]
        location, spread = (np.median(member.draws[name]) for name in ("location", "scale"))
        values = sign * losses[rows]
        shown.append(values / location if is_relative else (values - location) / spread)
        longest = periods.max(initial=longest)
        name = style.label(label, 10).replace("$", r"\$").lstrip("_")
        if not is_named:
            marker, colour = "o", to_rgba(ORANGE if label in discordant else GREY)
            name = name if label in discordant[:_MOST_IN_LEGEND] else ""
        ax.plot(periods[rows], shown[-1], marker, ms=3.8, mew=0, alpha=0.8, c=colour, label=name)
    x = np.geomspace(_SHORTEST_PERIOD, max(1.3 * design.period, 2 * longest), 24)
    curve = np.array([quantiles(sign * typical.return_level(t, per_year), prob) for t in x])
    style.band(ax, x, curve, BLUE, "region", zorder=3)
    ax.axvline(design.period, color="black", lw=0.8, ls=":")
    ax.set_xlim(x[0], x[-1])
    style.log_axis(ax)
    Scale.of([curve, *shown], float(np.interp(longest, x, curve[:, 0]))).apply(ax, "y")
    y_label = "growth factor: value / location" if is_relative else "(value - location) / scale"
    return style.finish(ax, "return period (years)", y_label, 5)
