"""Small numerical functions that NumPy lacks."""

from __future__ import annotations

from typing import Any

import numpy as np

from .arrays import Array

# Below this |x|, Taylor series replace the formulas here and in _models/gpd.py. Their first dropped
# term is then under 1e-16.
SERIES_BELOW = 1e-4


def log_exprel(x: Any, xp: Any = np) -> Any:
    """log(expm1(x) / x), without overflow. `xp` is NumPy or `pytensor.tensor`.

    The stable form is max(x, 0) + log(expm1(-|x|) / -|x|), and the series is x / 2 + x^2 / 24.
    """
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


def local_polynomials(nodes: Array, points: Array, size: int = 6) -> Array:
    """The matrix that interpolates from the nodes to the points."""
    weights = np.zeros((nodes.size, points.size))
    for i, point in enumerate(points):
        near = np.sort(np.argsort(np.abs(nodes - point))[:size])
        weights[near, i] = np.linalg.inv(np.vander(nodes[near] - point))[-1]
    return weights
