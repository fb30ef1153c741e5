"""A special function that NumPy and PyTensor both lack."""

from __future__ import annotations

from typing import Any

import numpy as np

SERIES_BELOW = 1e-4  # here the first dropped term of the series here and in gpd.py is under 1e-16


def log_exprel(x: Any, xp: Any = np) -> Any:
    """log(expm1(x) / x), without overflow."""
    if xp is np:  # only gradients need the series
        x = np.asarray(x)
        if x.all() and x.max() < 700:
            return np.log(np.expm1(x) / x)
        size = np.maximum(np.abs(x), 1e-300)
        return np.maximum(x, 0.0) + np.log(np.expm1(-size) / -size)
    small = xp.abs(x) < SERIES_BELOW
    size = xp.where(small, 1.0, xp.abs(x))
    exact = xp.maximum(x, 0.0) + xp.log(-xp.expm1(-size) / size)
    return xp.where(small, x * (0.5 + x / 24), exact)
