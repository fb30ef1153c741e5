"""Small regressions for thresholds and starting values, and the grouping of similar rows.

The columns of every design matrix must be centred.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .._utils.arrays import Array

_QUANTILE_ROWS = 20_000  # enough to place a threshold


def quantile_slopes(x: Array, y: Array, quantile: float) -> Array:
    """Quantile regression (Koenker and Bassett 1978), by its dual linear programme."""
    from scipy.optimize import linprog

    rows = np.linspace(0, y.size - 1, min(y.size, _QUANTILE_ROWS)).astype(int)
    design = np.column_stack([np.ones(rows.size), x[rows] / x.std(axis=0)])
    values, totals = (y[rows] - y.mean()) / y.std(), (1 - quantile) * design.sum(axis=0)
    solution = linprog(-values, A_eq=design.T, b_eq=totals, bounds=(0, 1), method="highs-ipm")
    return -solution.eqlin.marginals[1:] * y.std() / x.std(axis=0)


def ridge(x: Array, y: Array, variance: float) -> Array:
    """The slopes' posterior mean, if they are unit normals and the noise has this variance."""
    return np.linalg.solve(x.T @ x + variance * np.eye(x.shape[1]), x.T @ (y - y.mean()))


def logistic(x: Array, exceeded: Array, offset: Array | float = 0.0) -> Array:
    """The intercept and the slopes at the posterior's mode, if the slopes are unit normals."""
    design, penalty = np.column_stack([np.ones(len(x)), x]), np.append(0.0, np.ones(x.shape[1]))
    coefficients = np.append(
        special.logit(exceeded.sum() / (exceeded.size + 1)), np.zeros(x.shape[1])
    )
    for _ in range(50):
        p = special.expit(offset + design @ coefficients)
        curvature = (design.T * (p * (1 - p))) @ design + np.diag(penalty + 1e-9)
        step = np.linalg.solve(curvature, design.T @ (exceeded - p) - penalty * coefficients)
        largest_change = np.abs(design @ step).max()
        coefficients += step / max(largest_change / 2, 1)
        if largest_change < 1e-6:
            break
    return coefficients


def groups(points: Array, most: int, loss: float = 0.0) -> NDArray[np.intp]:
    """A label for each row. Up to `most` distinct rows are kept apart.

    More are halved, each group at the mean of its widest column, until that many groups are
    reached. With a `loss`, halving goes on until no more of any column's variance is lost.
    """
    distinct, labels = np.unique(points, axis=0, return_inverse=True)
    if len(distinct) <= most:
        return labels.ravel()
    labels, rows = np.zeros(len(points), np.intp), np.arange(len(points))
    for halvings in range(40):
        deviations = points - means(points, labels)[labels]
        variance_kept = (
            not loss or (deviations.var(axis=0) <= loss * points.var(axis=0) + 1e-20).all()
        )
        if 2 ** (halvings + 1) > most and variance_kept:
            break
        widest = means(deviations**2, labels).argmax(axis=1)[labels]
        labels = np.unique(2 * labels + (deviations[rows, widest] > 0), return_inverse=True)[1]
    return labels


def means(points: Array, labels: NDArray[np.intp], weights: Array | None = None) -> Array:
    """The mean row of each group."""
    weights = np.ones(len(points)) if weights is None else weights
    sums = np.zeros((labels.max() + 1, points.shape[1]))
    np.add.at(sums, labels, points * weights[:, None])
    return sums / np.bincount(labels, weights)[:, None]
