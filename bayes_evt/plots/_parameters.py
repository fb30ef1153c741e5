"""The tail's shape and scale, before and after the data."""

from __future__ import annotations

from typing import Any

from matplotlib.axes import Axes

from .._api.baselines import sample_with_warning
from .._api.fit_result import Fit, posterior_of
from .._models.model_files import ModelLike
from .._models.preprocessing import select_tail
from .._models.specification import Specification
from .._utils.arguments import one_of
from .._utils.errors import InputError
from . import _draw_parameters as parameters


def shape(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """The prior and the posterior of gamma.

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
    return parameters.shape(posterior_of(fit), ax)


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
    return parameters.joint(posterior_of(fit), ax)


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
        The data, as in `fit`. The default prior on gamma reads them. They are needed for "g_s",
        since they fix the threshold and the scales shown.
    ax
        The axes to draw on. By default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    specification = Specification.of(model, takes_covariates=False)
    data = None if y is None else select_tail(specification, sample_with_warning(y, tail))
    if one_of("parameter", of, ("gamma", "g_s")) == "gamma":
        return parameters.shape_prior(specification.model.gamma, data, ax)
    if data is None:
        raise InputError("The prior on g_s depends on the threshold, so pass the data as y.")
    return parameters.scale_prior(specification.model.g_s, data, ax)
