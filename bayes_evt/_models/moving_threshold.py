"""A threshold that follows the covariates, by quantile regression.

    threshold = exp(c.w) (a.x + u)

The slopes a and c only choose which values are fitted. The effects have their own posterior.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._data.sample import Sample
from .._utils.arrays import Array
from . import regression

MOVING_PARTS = ("scaling", "location")


def threshold_movement(rows: Mapping[str, Array], slopes: Mapping[str, Array]) -> tuple[Any, Any]:
    """The shift and the factor, for centred covariates."""
    scaling, location = (
        rows[part] @ slopes[part] if part in rows else 0.0 for part in MOVING_PARTS
    )
    return np.exp(scaling) * location, np.exp(scaling)


def log_sizes(losses: Array, typical: float) -> Array:
    """log |loss|, where those near 0 or of the other sign count as a hundredth of `typical`."""
    return np.log(np.maximum(losses / typical, 0.01))


def scaling_slopes(x: Array, losses: Array, threshold: float, quantile: float) -> Array:
    """For a negative threshold, the largest losses are the smallest in size."""
    sign = np.sign(threshold)
    return sign * regression.quantile_slopes(x, sign * log_sizes(losses, threshold), quantile)


def detrended_sample(
    sample: Sample, rows: Mapping[str, Array], slopes: Mapping[str, Array]
) -> Sample:
    """With the threshold's movement taken out. The bound moves too, so it becomes censoring."""
    shift, factor = threshold_movement(rows, slopes)
    censored, truncation_points, at_most = sample.censoring
    if (at_bound := sample.losses >= sample.bound).any():
        censored = at_bound if censored is None else censored | at_bound
    if truncation_points is not None:
        truncation_points = (truncation_points - shift) / factor
    return replace(
        sample,
        losses=(sample.losses - shift) / factor,
        censoring=type(sample.censoring)(censored, truncation_points, at_most),
        bound=np.inf,
    )
