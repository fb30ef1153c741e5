"""Plots of the prior and the posterior of the shape and the scale."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from .._data.sample import as_sample
from .._diagnostics.gaps_and_seasons import repeated_row_notices
from .._diagnostics.sensitivity import is_group
from .._diagnostics.ties_and_missing import missing_values
from .._models.model_files import ModelLike
from .._models.preprocessing import select_tail
from .._models.specification import Specification
from .._models.tail_data import TailData
from .._sampling.posterior import USER_DRAWS, Posterior
from .._utils.arguments import one_of
from .._utils.errors import InputError, emit_warnings
from ..priors import FromBody, GammaPrior, OneIn, ScalePrior
from . import _style as style
from ._fits import posterior_of
from ._style import BLUE, GREY, ORANGE, Scale

if TYPE_CHECKING:
    from .._api.fit_result import Fit


_SHAPE_LABEL = "tail shape, gamma (below 0 bounded, above 0 heavy)"


def shape(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """The prior and the posterior of the shape parameter, gamma.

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
    return draw_shape(posterior_of(fit), ax)


def draw_shape(posterior: Posterior, ax: Axes | None) -> Axes:
    ax = style.axes(ax)
    if posterior.settings.sampler != USER_DRAWS and not is_group(posterior):
        _add_shape_prior(ax, posterior.model.gamma, posterior.data.stationary)
    density, edges = np.histogram(posterior.draws["gamma"], 36, density=True)
    ax.stairs(density, edges, fill=True, color=BLUE, alpha=0.55, label="posterior")
    if (pwme := posterior.baseline.distribution) is not None:
        name = "PWME" if pwme.gamma >= -1 else f"PWME ({pwme.gamma:.2g}, off the axis)"
        ax.axvline(pwme.gamma, color=ORANGE, ls="--", lw=1.7, label=name)
    return style.finish(ax, _SHAPE_LABEL, "density")


def joint(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """Draws of gamma and g_s, with the PWME, whose g_s is moved to the fit's threshold.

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
    return draw_joint(posterior_of(fit), ax)


def draw_joint(posterior: Posterior, ax: Axes | None) -> Axes:
    ax = style.axes(ax)
    is_gpd = posterior.data.has_threshold
    parameters = posterior.data.parameters(posterior.draws)
    gamma = parameters["gamma"].ravel()
    scale = parameters["g_s" if is_gpd else "scale"].ravel()
    step = max(1, gamma.size // 800)
    ax.plot(
        gamma[::step], scale[::step], "o", ms=2.6, mew=0, alpha=0.4, color=BLUE, label="posterior"
    )
    plotted = [*np.quantile(scale, [0.002, 0.998])]
    if (pwme := posterior.baseline.distribution) is not None:
        # Moving a GPD's threshold from u to v changes its scale to g_s + gamma (v - u).
        shift = posterior.data.threshold - pwme.threshold if is_gpd else 0.0
        pwme_scale, name = pwme.g_s + pwme.gamma * shift, "PWME"
        if not pwme_scale > 0:
            pwme_scale, name = pwme.g_s, "PWME, at its own threshold"
        plotted.append(pwme_scale)
        ax.plot(pwme.gamma, pwme_scale, "D", ms=8, color=ORANGE, mec="white", label=name)
    Scale.of(plotted, float(np.median(scale))).apply(ax, "y")
    ax.locator_params(axis="x", nbins=6)
    y_label = style.quantity(posterior, "GPD scale, g_s" if is_gpd else "GEV scale")
    return style.finish(ax, style.SHAPE, y_label)


def prior(
    model: ModelLike = "default",
    of: str = "gamma",
    y: Any = None,
    *,
    tail: str = "upper",
    ax: Axes | None = None,
) -> Axes:
    """A model's prior, before any fit.

    Parameters
    ----------
    model
        A name, a path or a `Model`.
    of
        "gamma" or "g_s". A `OneIn` statement is drawn as the prior of the value that it speaks of.
    y, tail
        The data, as in `fit`. The default prior on gamma uses them. They are needed for "g_s",
        since they fix the threshold and the scales shown.
    ax
        The axes to draw on. By default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    specification = Specification.of(model, takes_covariates=False)
    data = None
    if y is not None:
        sample = as_sample(y, tail)
        emit_warnings(
            missing_values(sample) + (repeated_row_notices(sample) if sample.copies[0] else [])
        )
        data = select_tail(specification, sample)
    if one_of("parameter", of, ("gamma", "g_s")) == "gamma":
        return draw_shape_prior(specification.model.gamma, data, ax)
    if data is None:
        raise InputError("The prior on g_s depends on the threshold, so pass the data as y.")
    return draw_scale_prior(specification.model.g_s, data, ax)


def draw_shape_prior(gamma_prior: GammaPrior, data: TailData | None, ax: Axes | None) -> Axes:
    ax = style.axes(ax)
    lacks_data = data is None and isinstance(gamma_prior, FromBody)
    label = "prior, before it has read the data (pass them as y)" if lacks_data else "prior"
    ax.set_ylim(0, 1.1 * _add_shape_prior(ax, gamma_prior, data, label))
    return style.finish(ax, _SHAPE_LABEL, "density")


def draw_scale_prior(g_s_prior: ScalePrior, data: TailData, ax: Axes | None) -> Axes:
    log_g = np.linspace(-40, 40, 80_001)
    cdf = g_s_prior._cdf(np.zeros_like(log_g), log_g, data)
    if cdf is None:
        raise InputError("The prior 1/g_s is the same at every scale, so it has no picture.")
    x, name = data.unit * np.exp(log_g), "GPD scale, g_s"
    if isinstance(g_s_prior, OneIn):
        # The 1-in-n value has the same prior for every gamma, so use the formula for gamma = 0:
        # threshold + g_s log(n P(exceedance)).
        x = data.sample.sign * (data.threshold + x * np.log(g_s_prior.n * data.tail_share))
        name, cdf = f"the 1-in-{g_s_prior.n:g} value", (cdf - cdf[0]) / (1 - cdf[0])
    ax = style.axes(ax)
    low, middle, high = np.sort(np.interp([0.001, 0.5, 0.99], cdf, x))
    edges = np.linspace(low, high, 201)
    order = np.argsort(x)
    density = np.abs(np.diff(np.interp(edges, x[order], cdf[order]))) / np.diff(edges)
    ax.plot((edges[1:] + edges[:-1]) / 2, density, color="black", label="prior")
    ax.axvline(middle, color=GREY, ls="--", label="median")
    ax.set_ylim(bottom=0)
    return style.finish(ax, name, "density")


def _add_shape_prior(
    ax: Axes, gamma_prior: GammaPrior, data: TailData | None, label: str = "prior"
) -> float:
    """Add the prior density of gamma to the axes, and return its maximum."""
    edges = np.linspace(-1, 1, 201)
    density = np.diff(gamma_prior._cdf(edges, data)) / np.diff(edges)
    ax.plot((edges[1:] + edges[:-1]) / 2, density, color="black", lw=1.5, label=label)
    ax.set_xlim(-1.03, 1.03)
    ax.set_xticks([-1, -0.5, 0, 0.5, 1])
    return float(density.max())
