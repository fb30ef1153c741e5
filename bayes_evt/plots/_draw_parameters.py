"""The tail's shape and scale, before and after the data."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from .._models.tail_data import TailData
from .._sampling.posterior import OWN, Posterior
from .._utils.errors import InputError
from ..priors import FromBody, GammaPrior, OneIn, ScalePrior
from . import _style as style
from ._style import BLUE, GREY, ORANGE, Scale

_SHAPE = "tail shape, gamma (below 0 bounded, above 0 heavy)"


def _draw_prior(ax: Axes, belief: GammaPrior, data: TailData | None, label: str = "prior") -> float:
    edges = np.linspace(-1, 1, 201)
    density = np.diff(belief._cdf(edges, data)) / np.diff(edges)
    ax.plot((edges[1:] + edges[:-1]) / 2, density, color="black", lw=1.5, label=label)
    ax.set_xlim(-1.03, 1.03)
    ax.set_xticks([-1, -0.5, 0, 0.5, 1])
    return float(density.max())


def shape(posterior: Posterior, ax: Axes | None) -> Axes:
    ax = style.axes(ax)
    if posterior.settings.sampler != OWN:
        _draw_prior(ax, posterior.model.gamma, posterior.data.stationary)
    density, edges = np.histogram(posterior.draws["gamma"], 36, density=True)
    ax.stairs(density, edges, fill=True, color=BLUE, alpha=0.55, label="posterior")
    if (distribution := posterior.baseline.distribution) is not None:
        name = (
            "PWME" if distribution.gamma >= -1 else f"PWME ({distribution.gamma:.2g}, off the axis)"
        )
        ax.axvline(distribution.gamma, color=ORANGE, ls="--", lw=1.7, label=name)
    return style.finish(ax, _SHAPE, "density")


def joint(posterior: Posterior, ax: Axes | None) -> Axes:
    ax, distribution = style.axes(ax), posterior.baseline.distribution
    scale = "g_s" if posterior.data.has_threshold else "scale"
    gamma, g_s = (posterior.data.parameters(posterior.draws)[n].ravel() for n in ("gamma", scale))
    some = slice(None, None, max(1, gamma.size // 800))
    ax.plot(gamma[some], g_s[some], "o", ms=2.6, mew=0, alpha=0.4, color=BLUE, label="posterior")
    shown = [*np.quantile(g_s, [0.002, 0.998])]
    if distribution is not None:
        moved = distribution.g_s + distribution.gamma * (
            posterior.data.threshold - distribution.threshold
        ) * (scale == "g_s")
        name = "PWME" if moved > 0 else "PWME, at its own threshold"
        shown.append(moved if moved > 0 else distribution.g_s)
        ax.plot(distribution.gamma, shown[-1], "D", ms=8, color=ORANGE, mec="white", label=name)
    Scale.of(shown, float(np.median(g_s))).apply(ax, "y")
    ax.locator_params(axis="x", nbins=6)
    return style.finish(
        ax, style.SHAPE, style.quantity(posterior, "tail scale, g_s" if scale == "g_s" else scale)
    )


def shape_prior(belief: GammaPrior, data: TailData | None, ax: Axes | None) -> Axes:
    ax, blind = style.axes(ax), data is None and isinstance(belief, FromBody)
    label = "prior, before it has read the data (pass them as y)" if blind else "prior"
    ax.set_ylim(0, 1.1 * _draw_prior(ax, belief, data, label))
    return style.finish(ax, _SHAPE, "density")


def scale_prior(belief: ScalePrior, data: TailData, ax: Axes | None) -> Axes:
    log_g = np.linspace(-40, 40, 80_001)
    cdf = belief._cdf(np.zeros_like(log_g), log_g, data)
    if cdf is None:
        raise InputError("The prior 1/g_s is the same at every scale, so it has no picture.")
    x, name = data.unit * np.exp(log_g), "tail scale, g_s"
    if isinstance(belief, OneIn):  # at gamma = 0, which gives the same law as any other gamma
        x = data.sample.sign * (data.threshold + x * np.log(belief.n * data.tail_share))
        name, cdf = f"the 1-in-{belief.n:g} value", (cdf - cdf[0]) / (1 - cdf[0])
    ax = style.axes(ax)
    low, middle, high = np.sort(np.interp([0.001, 0.5, 0.99], cdf, x))
    edges = np.linspace(low, high, 201)
    order = np.argsort(x)
    density = np.abs(np.diff(np.interp(edges, x[order], cdf[order]))) / np.diff(edges)
    ax.plot((edges[1:] + edges[:-1]) / 2, density, color="black", label="prior")
    ax.axvline(middle, color=GREY, ls="--", label="median")
    ax.set_ylim(bottom=0)
    return style.finish(ax, name, "density")
