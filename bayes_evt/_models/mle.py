"""Maximum likelihood estimates of the GPD for many samples at once.

Given theta = gamma / g_s, the best gamma is mean(log(1 + theta e_i)). The resulting profile
likelihood is maximized on a grid that is refined around its best point.
"""

from __future__ import annotations

import numpy as np

from .._utils.arrays import Array

_GRID = 2 * np.sinh(np.linspace(-3.3, 3.1, 28))  # x = log1p(gamma e_0 / g_s), never exactly 0
_ZOOM = np.linspace(0, 1, 8)


def mle_parameters(excess: Array, highest: float) -> tuple[Array, Array]:
    """gamma in [-1, highest] and g_s for each row. Rows are descending, and zeros are padding."""
    k = np.count_nonzero(excess, axis=1)[:, None]
    scaled_excess = excess / excess[:, :1]
    rows = np.arange(len(excess))
    x = np.broadcast_to(_GRID, (len(excess), _GRID.size))
    for _ in range(5):
        theta = np.expm1(np.where(x == 0, 1e-12, x))
        total = np.stack(
            [np.log1p(t[:, None] * scaled_excess).sum(axis=1) for t in theta.T], axis=1
        )
        gamma = np.clip(total / k, -1, highest)
        best = (-k * np.log(gamma / theta) - total - total / gamma).argmax(axis=1)
        low, high = (x[rows, np.clip(best + step, 0, x.shape[1] - 1)] for step in (-1, 1))
        x = low[:, None] + (high - low)[:, None] * _ZOOM
    return gamma[rows, best], gamma[rows, best] / theta[rows, best] * excess[:, 0]
